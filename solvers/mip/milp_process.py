"""Starting, asking and stopping the processes of `milp_worker`. Idle ones are kept for reuse."""

from __future__ import annotations

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, NamedTuple, cast

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.model.deadline import Deadline

_POLL_SECONDS = 0.05
_SECONDS_TO_WIND_UP = 0.8


class Job(NamedTuple):
    grid: Grid
    hint: Sequence[int] | None
    back_end: str
    seed: int
    workers: int
    folder: str
    seconds: float = 0.0


class Solution(NamedTuple):
    """A back end's integer decisions, and its starts rounded, which need not be feasible."""

    laps: dict[tuple[int, int], int]
    rough_starts: dict[int, int]


class Report(NamedTuple):
    """A solution, a bound on the total wait, or the end of a job."""

    solution: Solution | None = None
    bound: float | None = None
    note: str | None = None
    idle: bool = False
    error: str | None = None


class _Worker:
    def __init__(self) -> None:
        # -P keeps a user's own files in the current folder from shadowing any library.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cyclefront.solvers.mip.milp_worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self._jobs = cast(IO[bytes], self._process.stdin)
        self._reports: SimpleQueue[Report] = SimpleQueue()
        self.started = self.busy = False
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def _read(self) -> None:
        with (
            cast(IO[bytes], self._process.stdout) as reports,
            suppress(EOFError, pickle.PickleError),
        ):
            while True:
                self._reports.put(pickle.load(reports))
        ended = f"its process ended with status {self._process.wait()}"
        self._reports.put(Report(idle=True, error=ended))

    def _until_idle(self, give_up: Callable[[], bool], reports: list[Report]) -> bool:
        while not give_up():
            with suppress(Empty):
                reports.append(self._reports.get(timeout=_POLL_SECONDS))
                if reports[-1].idle:
                    return True
        return False

    def run(self, job: Job, deadline: Deadline) -> list[Report]:
        reports: list[Report] = []
        self.started = self.started or self._until_idle(deadline.expired, reports)
        if not (self.started and self.alive):
            return reports
        self.busy = True
        pickle.dump(job._replace(seconds=deadline.remaining()), self._jobs)
        self._jobs.flush()
        self.busy = not self._until_idle(deadline.expired, reports)
        if self.busy:
            self._signal("SIGINT")
            # After Ctrl-C every deadline is expired, but elapsed time still counts.
            clock = Deadline(None)
            self.busy = not self._until_idle(lambda: clock.elapsed() > _SECONDS_TO_WIND_UP, reports)
        return reports

    def _signal(self, name: str) -> None:
        """Signal the worker and any back end that it started."""
        if hasattr(os, "killpg") and self.alive:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, getattr(signal, name))

    def end(self) -> None:
        self._signal("SIGKILL")
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._jobs.close()


_idle: list[_Worker] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _end_idle_workers() -> None:
    while _idle:
        _idle.pop().end()


def _take_worker() -> _Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).alive:
            worker.end()
        return worker
    return _Worker()


def run_job(job: Job, deadline: Deadline) -> list[Report]:
    """All that a worker reports about the job, by the deadline or within a second of it."""
    try:
        return _run_on(_take_worker(), job, deadline)
    except BrokenPipeError:  # An idle worker can die just after it is found alive.
        return _run_on(_Worker(), job, deadline)


def _run_on(worker: _Worker, job: Job, deadline: Deadline) -> list[Report]:
    try:
        return worker.run(job, deadline)
    finally:
        if worker.busy or not worker.alive:
            worker.end()
        else:
            _idle.append(worker)
