"""Optional packages."""

import importlib
from typing import Any

from pyroche.errors import MissingExtra


def require(module: str, extra: str, purpose: str) -> Any:
    """Import `module`, or say which of pyroche's extras brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"{purpose} needs {module.partition('.')[0]}, which could not be imported ({error}); "
            f'install the extra from a clone of pyroche with: pip install ".[{extra}]"'
        ) from error
