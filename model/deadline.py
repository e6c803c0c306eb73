"""Time limits and Ctrl-C. Solvers poll a `Deadline`, and so stop for either with what they have."""

from __future__ import annotations

import functools
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import ParamSpec, TypeVar

from cyclefront.model.errors import Interrupted

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


class _Clock:
    """Monotonic seconds that stand still while any thread on this clock is in `stopped`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stops = 0
        # The latest reading allowed, and the seconds left out. One tuple, so reading needs no lock.
        self._state = math.inf, 0.0

    def now(self) -> float:
        stopped_at, left_out = self._state
        return min(stopped_at, time.monotonic() - left_out)

    @contextmanager
    def stopped(self) -> Iterator[None]:
        with self._lock:
            self._stops += 1
            self._state = self.now(), self._state[1]
        try:
            yield
        finally:
            with self._lock:
                self._stops -= 1
                if not self._stops:
                    self._state = math.inf, time.monotonic() - self.now()


class _Thread(threading.local):
    """Each thread has a clock of its own, so that concurrent calls leave each other's limits be."""

    def __init__(self) -> None:
        self.clock = _Clock()


class _Process:
    interrupted = False


_thread, _process = _Thread(), _Process()


def interrupted() -> bool:
    """Whether Ctrl-C was pressed inside the current `catch_interrupt`."""
    return _process.interrupted


class Deadline:
    """A time limit that starts now. `None` means no limit."""

    def __init__(self, seconds: float | None) -> None:
        self._clock = _thread.clock
        self._began = self._clock.now()
        self._seconds = math.inf if seconds is None else seconds
        self._paused_at = math.inf

    def elapsed(self) -> float:
        return min(self._paused_at, self._clock.now() - self._began)

    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 after Ctrl-C."""
        return 0.0 if _process.interrupted else max(0.0, self._seconds - self.elapsed())

    def expired(self) -> bool:
        return _process.interrupted or self.elapsed() >= self._seconds

    def within(self, seconds: float) -> Deadline:
        """A deadline `seconds` from now, or this one if that is sooner."""
        return Deadline(min(seconds, self.remaining()))

    def cancel(self) -> None:
        self._seconds = -math.inf

    def pause(self) -> None:
        """Leave what follows, such as a solver's start-up, out of this deadline and no other."""
        self._paused_at = self.elapsed()

    def resume(self, ago: float = 0.0) -> None:
        self._began, self._paused_at = self._clock.now() - self.elapsed() - ago, math.inf

    def __getstate__(self) -> tuple[float, float, float]:
        return self._seconds, self.elapsed(), self._paused_at

    def __setstate__(self, state: tuple[float, float, float]) -> None:
        """In another process it goes on from where it was pickled."""
        self._clock = _thread.clock
        self._seconds, elapsed, self._paused_at = state
        self._began = self._clock.now() - elapsed


def off_the_clock() -> AbstractContextManager[None]:
    """Leave one-off compilation out of the time limits of this thread and of its helpers."""
    return _thread.clock.stopped()


def on_this_clock(function: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """`function`, for a helper thread to call under the present thread's time limits."""
    clock = _thread.clock

    def helping(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Outcome:
        own, _thread.clock = _thread.clock, clock
        try:
            return function(*args, **kwargs)
        finally:
            _thread.clock = own

    return helping


def _note_interrupt(number: int, frame: object) -> None:
    if _process.interrupted:
        raise KeyboardInterrupt
    _process.interrupted = True


def _handled_by(handler: object) -> bool:
    on_main_thread = threading.current_thread() is threading.main_thread()
    return on_main_thread and signal.getsignal(signal.SIGINT) is handler


@contextmanager
def catch_interrupt() -> Iterator[bool]:
    """Make a first Ctrl-C expire every deadline; a second one raises as usual.

    Yields whether this block took over the signal. An enclosing block, or a host program's own
    handler, keeps it.
    """
    if not _handled_by(signal.default_int_handler):
        yield False
        return
    signal.signal(signal.SIGINT, _note_interrupt)
    try:
        yield True
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _process.interrupted = False


def interruptible(function: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """On Ctrl-C, let `function` wind up; then the outermost such call raises `Interrupted`."""

    @functools.wraps(function)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Outcome:
        with catch_interrupt() as outermost:
            outcome = function(*args, **kwargs)
            if outermost and interrupted():
                raise Interrupted(outcome)
            return outcome

    return guarded
