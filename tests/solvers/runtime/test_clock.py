"""What is left out of a time limit, and whose limit that is."""

import pickle
import threading
from types import SimpleNamespace

import pytest

from cyclefront.model import deadline
from cyclefront.model.deadline import Deadline, off_the_clock
from cyclefront.solvers.runtime.threads import Threads


@pytest.fixture
def wall(monkeypatch):
    wall = SimpleNamespace(seconds=0)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: wall.seconds))
    monkeypatch.setattr(deadline, "_thread", deadline._Thread())
    return wall


def test_compiling_is_left_out_of_this_threads_limits_alone(wall):
    def other_call():
        own = Deadline(10)
        with off_the_clock():
            wall.seconds += 7
        wall.seconds += 1
        seen.append(own.elapsed())

    mine, seen = Deadline(5), []
    thread = threading.Thread(target=other_call)
    thread.start()
    thread.join()
    assert (seen, mine.elapsed(), mine.expired()) == ([1], 8, True)


def test_helpers_that_compile_at_once_stop_their_callers_clock_once(wall):
    both = threading.Barrier(2, timeout=30)

    def compile_for(seconds):
        with off_the_clock():
            if both.wait():
                wall.seconds += seconds
            both.wait()

    limit = Deadline(5)
    wall.seconds += 2
    Threads(2).map(compile_for, [60, 60])
    wall.seconds += 1
    assert (wall.seconds, limit.remaining()) == (63, 2)


def test_a_pause_holds_one_deadline_and_travels_with_it(wall):
    outer, own = Deadline(100), Deadline(5)
    wall.seconds += 1
    own.pause()
    sent = pickle.dumps(own)
    wall.seconds += 20
    copy = pickle.loads(sent)
    wall.seconds += 20
    own.resume()
    copy.resume()
    wall.seconds += 1
    assert (own.remaining(), copy.remaining(), outer.elapsed()) == (3, 3, 42)
