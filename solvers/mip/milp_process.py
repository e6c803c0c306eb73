"""PuLP runs in a child process. Idle ones are kept for reuse.

Many back ends cannot be stopped from Python, and some overrun their time limit or print. A process
can be ended whatever it does, and what it has reported is kept.
"""

from __future__ import annotations

import atexit
import os
import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any, NamedTuple

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import CyclefrontError
from cyclefront.solvers.runtime.child import Send
from cyclefront.solvers.runtime.process import Child, Overran

_SECONDS_TO_START = 120.0
_SECONDS_TO_WIND_UP = 0.8

_idle: list[Child] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


class Job(NamedTuple):
    """Without `minimise`, any solution will do."""

    grid: Grid
    hint: Sequence[int] | None
    back_end: str
    seed: int
    workers: int
    folder: str
    params: Mapping[str, Any]
    minimise: bool


class Solution(NamedTuple):
    """A back end's integer decisions, and its starts rounded, which need not be feasible."""

    laps: dict[tuple[int, int], int]
    rough_starts: dict[int, int]


class Report(NamedTuple):
    """A solution, a bound on the total wait, a note, or the error that ended a job.

    A `stamp` has the seconds at which a solution was found, and its total wait.
    """

    solution: Solution | None = None
    bound: float | None = None
    note: str | None = None
    error: str | None = None
    infeasible: bool = False
    stamp: tuple[float, int] | None = None


def run_job(job: Job, deadline: Deadline) -> list[Report]:
    """All that is reported about the job, by the deadline or within a second of it.

    Starting the process is left out of the deadline.
    """
    with suppress(IndexError):
        if (reports := _run_on(_idle.pop(), job, deadline, reused=True)) is not None:
            return reports
    return _run_on(Child(), job, deadline, reused=False) or []


def _run_on(child: Child, job: Job, deadline: Deadline, reused: bool) -> list[Report] | None:
    """None if the process had died while it was idle."""
    reports: list[Report] = []
    started = False
    deadline.pause()
    try:
        child.submit(pickle.dumps(partial(_solve, job, deadline)))
        started = next(child.messages(Deadline(_SECONDS_TO_START), grace=0))
        deadline.resume()
        for report in child.messages(deadline, _SECONDS_TO_WIND_UP, interrupt=True):
            reports.append(report)
    except Overran:
        pass
    except CyclefrontError as error:
        if reused and not started:
            return None
        reports.append(Report(error=f"{error}\n{child.output}".strip()))
    finally:
        deadline.resume()
        if child.idle:
            _idle.append(child)
        else:
            child.close()
    return reports


def _solve(job: Job, deadline: Deadline, send: Send) -> None:
    solve = resolve_name("cyclefront.solvers.mip.milp_worker:solve")
    send(True)
    deadline.resume()
    solve(job, deadline, send)


@atexit.register
def _end_idle_processes() -> None:
    while _idle:
        _idle.pop().close()
