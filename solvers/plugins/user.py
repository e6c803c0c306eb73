"""A user's solver behind our interface. Whatever it does, it gives an answer or a clear failure."""

from __future__ import annotations

import importlib
import os
import random
import re
import signal
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cyclefront.model.deadline import Deadline, interrupted
from cyclefront.model.errors import CyclefrontError, InputError, ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point, measure, non_dominated
from cyclefront.model.rational import show
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import Answer, Bound, Request
from cyclefront.solvers.plugins.calling import call, items
from cyclefront.solvers.plugins.locate import Location
from cyclefront.solvers.runtime.process import Child

MAX_SCHEDULES = 20_000
MAX_STARTS = 5_000_000
_MAX_NOTES = 20
_PROBE_SECONDS = 10.0

# Libraries that are slow to import and safe to fork. Once a solver has used one we import it here,
# and later children inherit it.
_INHERITABLE = {"cyclefront", "networkx", "numba", "numpy", "pandas", "scipy"}
_to_inherit: list[str] = []

_OUR_FOLDER = str(Path(__file__).parent)


class SolverError(CyclefrontError):
    """A user's solver raised, crashed, hung, or returned something that is no schedule."""


@dataclass(frozen=True)
class Measured(Answer):
    """An answer whose schedules went through the verifier as they arrived."""

    points: Sequence[Point] = ()


class _Failure(NamedTuple):
    cause: str


class _Imported(NamedTuple):
    modules: list[str]


@dataclass(frozen=True)
class UserSolver:
    """Runs `source`, a Python object or the location of one, in a process of its own.

    With `algorithm`, the source is a dispatch rule for "shop", "mps", "mps-late" or "tradeoff".
    """

    source: Any
    algorithm: str | None = None

    def solve(self, instance: Instance, request: Request) -> Measured:
        found = _Findings(instance, request)
        if not hasattr(os, "fork"):
            with redirect_stdout(sys.stderr):
                found.take(self._work(instance, request))
            return found.answer()
        while _to_inherit:
            with suppress(ImportError, IndexError):
                importlib.import_module(_to_inherit.pop())
        child = Child(lambda: self._work(instance, request))
        try:
            with closing(child.messages(request.deadline)) as messages:
                found.take(messages)
        except SolverError as error:
            raise SolverError(f"{error}{_last_output(child, str(error))}") from None
        if child.printed:
            found.notes.append("it printed to standard output; that text went to standard error")
        if child.overran and interrupted():
            found.notes.append("it was stopped by Ctrl-C")
        elif child.overran and found.count:
            found.notes.append("it was stopped at the time limit; what it had given is kept")
        elif not child.finished:
            raise SolverError(_how_it_ended(child, request))
        return found.answer()

    def _work(self, instance: Instance, request: Request) -> Iterator[Any]:
        known = set(sys.modules)
        try:
            solver = self.source.load() if isinstance(self.source, Location) else self.source
            if self.algorithm:
                solver = _with_rule(self.algorithm, solver)
            _seed_shared_generators(request.seed)
            yield from items(call(solver, instance, request), instance, request)
        except GeneratorExit:
            raise
        except BaseException as error:
            yield _Failure(_explained(error))
        if len(sys.modules) > len(known):
            yield _Imported([name for name in list(sys.modules) if _inheritable(name, known)])


def check_name(location: Location) -> None:
    """Raise `InputError` if the name is not there. Any other trouble is left for the run."""

    def probe() -> Iterator[str]:
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        try:
            location.load()
        except InputError as error:
            if _is_ours(error):
                yield str(error)
        except ModuleNotFoundError as error:
            if f"{location.module}.".startswith(f"{error.name}."):
                yield f"there is no module {error.name!r}"

    if hasattr(os, "fork") and not location.defines_name():
        for cause in list(Child(probe).messages(Deadline(_PROBE_SECONDS))):
            raise InputError(cause)


class _Findings:
    """What has arrived from the solver so far."""

    def __init__(self, instance: Instance, request: Request) -> None:
        self.instance, self.max_cycle = instance, request.max_cycle
        self.room = max(100, min(MAX_SCHEDULES, MAX_STARTS // instance.task_count))
        self.count = 0
        self.thinned = False
        self.points: list[Point] = []
        self.bounds: list[Bound] = []
        self.notes: list[str] = []

    def take(self, messages: Iterable[Any]) -> None:
        for message in messages:
            if isinstance(message, _Failure):
                raise SolverError(message.cause)
            if isinstance(message, _Imported):
                _to_inherit.extend(reversed(message.modules))
            elif isinstance(message, Schedule):
                self._add(message)
            elif isinstance(message, Bound):
                self.bounds.append(message)
            elif len(self.notes) < _MAX_NOTES and message not in self.notes:
                self.notes.append(message)

    def _add(self, schedule: Schedule) -> None:
        self.count += 1
        try:
            point = measure(self.instance, schedule)
        except ScheduleError as error:
            which = f"its schedule {self.count}: " if self.count > 1 else ""
            raise SolverError(f"{which}{error}") from None
        if self.max_cycle is None or point.cycle <= self.max_cycle:
            self.points.append(point)
        if len(self.points) > self.room:
            self._thin()

    def _thin(self) -> None:
        """Keep memory bounded under a generator that never ends."""
        distinct = {(point.cycle, point.wip): point for point in self.points}
        best = sorted(
            pair for pair, kept in zip(distinct, non_dominated(distinct), strict=True) if kept
        )
        if len(best) > self.room // 2:
            best = [*best[:-1:2], best[-1]]
        self.points, self.thinned = [distinct[pair] for pair in best], True

    def answer(self) -> Measured:
        if self.thinned:
            self._thin()
            self.notes.append(
                f"of its {self.count:,} schedules, {len(self.points):,} non-dominated ones are kept"
            )
        if self.count and not self.points:
            self.notes.append(
                f"none of its schedules has a cycle within {show(self.max_cycle or 0)}"
            )
        elif not self.count and not self.notes:
            self.notes.append("it returned no schedule")
        schedules = [point.schedule for point in self.points]
        return Measured(schedules, self.bounds, self.notes, points=self.points)


def _with_rule(algorithm: str, rule: Callable[..., Any]) -> Any:
    from cyclefront.heuristics.mps import MpsScheduling
    from cyclefront.heuristics.shop import ShopScheduling
    from cyclefront.heuristics.tradeoff import TradeoffSearch

    if isinstance(rule, type):
        rule = rule()
    if algorithm in ("mps", "mps-late"):
        return MpsScheduling(rule, late_start=algorithm == "mps-late")
    return ShopScheduling(rule) if algorithm == "shop" else TradeoffSearch(rule)


def _seed_shared_generators(seed: int) -> None:
    random.seed(int(seed))
    if "numpy" in sys.modules:
        sys.modules["numpy"].random.seed(seed)


def _inheritable(module: str, known: set[str]) -> bool:
    public = module not in known and "._" not in module
    return public and module.partition(".")[0] in _INHERITABLE


def _is_ours(error: BaseException) -> bool:
    """Whether we raised it about the solver, rather than the solver's own code."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    return isinstance(error, CyclefrontError) and all(
        str(frame.f_globals.get("__name__")).startswith("cyclefront.") for frame in frames
    )


def _explained(error: BaseException) -> str:
    if _is_ours(error):
        return str(error)
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not _is_plumbing(frame.filename)]
    exited = "it exited instead of returning\n" if isinstance(error, SystemExit) else ""
    return exited + "".join(report.format()).rstrip()


def _is_plumbing(file: str) -> bool:
    return file.startswith((_OUR_FOLDER, "<frozen importlib"))


def _how_it_ended(child: Child, request: Request) -> str:
    if child.overran:
        cause = f"it gave no schedule within the time limit ({request.time_limit or 0:.3g} s)"
        cause += " and was stopped"
    else:
        cause = f"it {describe_exit(child.exit_code or 0)} before it had finished"
    # The stack comes innermost first, and goes on through the code that forked.
    frames = []
    for file, line, function in re.findall(r'File "(.*)", line (\d+) in (.*)', child.stack):
        if function == "_serve":
            break
        if not _is_plumbing(file):
            frames.append(traceback.FrameSummary(file, int(line), function))
    if frames:
        stack = "".join(traceback.format_list(frames[::-1])).rstrip()
        cause += f"\nTraceback (most recent call last):\n{stack}"
    return cause + _last_output(child, cause)


def _last_output(child: Child, cause: str) -> str:
    """The end of its standard error, unless the cause has a traceback that says more."""
    if "Traceback" in cause or not child.stderr.strip():
        return ""
    return f"\nIts standard error ended with:\n{child.stderr.rstrip()}"


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with status {code}"
    return f"was killed by signal {-code} ({signal.strsignal(-code)})"
