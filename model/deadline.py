"""Time limits and Ctrl-C. Solvers poll a `Deadline`, and so stop for either with what they have."""

from __future__ import annotations

import functools
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

from cyclefront.model.errors import Interrupted

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


@dataclass
class _Process:
    interrupted: bool = False
    off_the_clock: float = 0.0


_process = _Process()


def now() -> float:
    """Monotonic seconds, less the time spent in `off_the_clock`."""
    return time.monotonic() - _process.off_the_clock


def interrupted() -> bool:
    """Whether Ctrl-C was pressed inside the current `catch_interrupt`."""
    return _process.interrupted


class Deadline:
    """A time limit that starts now. `None` means no limit."""

    def __init__(self, seconds: float | None) -> None:
        self._began = now()
        self._end = math.inf if seconds is None else self._began + seconds

    def elapsed(self) -> float:
        return now() - self._began

    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 after Ctrl-C."""
        return 0.0 if _process.interrupted else max(0.0, self._end - now())

    def expired(self) -> bool:
        return _process.interrupted or now() >= self._end

    def within(self, seconds: float) -> Deadline:
        """A deadline `seconds` from now, or this one if that is sooner."""
        return Deadline(min(seconds, self.remaining()))

    def cancel(self) -> None:
        self._end = -math.inf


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


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Leave one-off compilation out of every time limit."""
    began = time.monotonic()
    try:
        yield
    finally:
        _process.off_the_clock += time.monotonic() - began
