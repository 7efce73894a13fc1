import _thread
import threading

import pytest

from pyroche.native.workers import Workers


def test_each_item_has_its_own_result_or_error():
    with Workers(lambda x: 12 // x, [3, 0, 4], 2) as workers:
        assert (workers.result(2), workers.result(0)) == (3, 4)
        with pytest.raises(ZeroDivisionError):
            workers.result(1)


def test_leaving_waits_for_the_item_under_way_and_drops_the_rest():
    begun, done = threading.Event(), []

    def work(item):
        begun.set()
        threading.Event().wait(0.2)
        done.append(item)

    with Workers(work, range(100), 1):
        begun.wait()
    assert done == list(range(len(done)))
    assert 0 < len(done) < 100


def test_a_thread_that_dies_as_it_starts_is_an_error(monkeypatch):
    start = _thread.start_new_thread
    monkeypatch.setattr(_thread, "start_new_thread", lambda work, _: start(id, (work,)))
    with Workers(abs, [1, 2], 2) as workers, pytest.raises(MemoryError):
        workers.result(0)


def test_a_thread_that_cannot_start_is_an_error(monkeypatch):
    monkeypatch.setattr(_thread, "start_new_thread", lambda work, _: int(work))
    with pytest.raises(TypeError), Workers(abs, [1, 2], 2):
        pass
