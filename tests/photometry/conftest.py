import socket
import warnings

import pytest

from pyroche.errors import PyrocheWarning


@pytest.fixture(autouse=True)
def offline_and_strict(monkeypatch):
    """Fail a test that would use the network, or that warns without expecting to."""
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("network use"))
    with warnings.catch_warnings():
        warnings.simplefilter("error", PyrocheWarning)
        yield


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes as a file, and return its path."""

    def save(content, name="data.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
