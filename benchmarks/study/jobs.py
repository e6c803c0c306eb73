"""The two jobs of a study, as a sandbox performs them: one run, and one instance's scoring."""

from __future__ import annotations

import json
import os
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from cyclefront.benchmarks.study.design import LIBRARY, Entrant, Reference
from cyclefront.benchmarks.study.folder import compact
from cyclefront.benchmarks.study.machine import hardware
from cyclefront.benchmarks.study.sandbox import Crash
from cyclefront.model.clock import Deadline
from cyclefront.model.errors import CyclefrontError, InputError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point
from cyclefront.model.result import Result
from cyclefront.model.solver import Request
from cyclefront.model.storage import result_from_json, result_to_json
from cyclefront.solvers.registry import NamedSolver, fingerprint, resolve_solver
from cyclefront.solvers.run import is_engine, result_of, run

# Every solver should stop within 10% and 2 s of its limit. This is for those that do not.
_OVERRUN = 1.5
_GRACE_SECONDS = 15.0
_SECONDS_PER_TASK = 1e-3
_SCORING_SECONDS = 600.0
_RETIMING_SECONDS = 30.0
_KILLED_FROM_OUTSIDE = re.compile(r"(it|the program) was killed by signal (1|2|9|15) ")


@dataclass(frozen=True)
class RunJob:
    """`source` is the solver's fingerprint, and `imports` are folders that it may import from."""

    instance: Instance
    entrant: Entrant
    seed: int
    source: str
    imports: tuple[str, ...] = ()

    def prepare(self) -> float:
        sys.path += [path for path in map(os.path.abspath, self.imports) if path not in sys.path]
        _loaded(self.entrant.solver, self.source)
        grace = _GRACE_SECONDS + _SECONDS_PER_TASK * self.instance.task_count
        return _OVERRUN * self.entrant.time_limit + grace

    def perform(self) -> str:
        """The text of the run's file."""
        try:
            result = self._solve()
            if _KILLED_FROM_OUTSIDE.match(result.error or ""):
                result = self._solve()
        except LimitError as error:
            return self.failed(Crash(str(error)))
        return self._document(result)

    def failed(self, crash: Crash) -> str:
        result = result_of(
            self.instance, self.entrant.solver, self._request(), "failed", error=crash.report
        )
        return self._document(replace(result, seconds=crash.seconds))

    def _solve(self) -> Result:
        request = self._request()
        if (
            self.entrant.front
            and (request.max_cycle or self.instance.work) >= self.instance.bottleneck
        ):
            from cyclefront.solvers.front import exact_front

            return exact_front(
                self.instance,
                solver=self.entrant.solver,
                time_limit=self.entrant.time_limit,
                seed=self.seed,
                max_cycle=request.max_cycle,
            )
        return run(self.instance, _loaded(self.entrant.solver, self.source), request)

    def _request(self) -> Request:
        relative = self.entrant.relative_cycle
        return Request(
            max_cycle=relative * self.instance.bottleneck if relative else self.entrant.max_cycle,
            time_limit=self.entrant.time_limit,
            seed=self.seed,
            iterations=self.entrant.iterations,
        )

    def _document(self, result: Result) -> str:
        named = replace(result, solver=self.entrant.name or result.solver)
        return compact(result_to_json(named) | {"hardware": hardware()})


@cache
def _loaded(solver: str, source: str) -> NamedSolver:
    """The solver, imported and compiled, once it is known to be the one that the study means."""
    named = resolve_solver(solver)
    # A program's fingerprint covers its interpreter, which rightly differs between machines.
    if not solver.startswith("exec:") and fingerprint(solver) != source:
        raise InputError(
            f"{solver} is not the same on a worker as when the study began: it was edited, or "
            "the worker has other versions of cyclefront or its libraries"
        )
    if is_engine(solver):
        compile_engines()
    return named


def compile_engines() -> None:
    from cyclefront.solvers.compiled import warm_up

    warm_up()


@dataclass(frozen=True)
class ScoreJob:
    """Judges an instance's runs, given as their files' text, against its exact front.

    `stored` is the front of an earlier command, if it still serves.
    """

    instance: Instance
    runs: dict[str, str]
    reference: Reference
    source: str
    stored: dict[str, Any] | None = None

    def prepare(self) -> float:
        if self.reference.engine != LIBRARY:
            _loaded(self.reference.engine, self.source)
        return _OVERRUN * self.reference.time_limit + _SCORING_SECONDS

    def perform(self) -> tuple[dict[str, Any] | None, dict[str, Any]] | Crash:
        """The front's document, if it was computed now, and the scores' document."""
        from cyclefront.benchmarks.comparison import score
        from cyclefront.benchmarks.judging import retime_all
        from cyclefront.benchmarks.scores import COLUMNS, INDICATORS, point_values

        results = [result_from_json(json.loads(text), self.instance) for text in self.runs.values()]
        kept = self._stored_front()
        try:
            front = kept or self._new_front(results)
        except LimitError as error:
            return Crash(str(error))
        if front is None:
            return None, {}
        if not front.points:
            return Crash(front.error or "no schedule was found")
        retimed = retime_all(results, Deadline(_RETIMING_SECONDS))
        comparison = score(self.instance, results, front, retimed=retimed)
        shipped = [note for note in front.notes if "reference library" in note]
        parts = front.pieces or comparison.front.points
        scores = {
            "front": {
                "proven": sum(bool(part.proven_by) for part in parts),
                "total": len(parts),
                "seconds": front.seconds,
                "notes": [note for note in front.notes if note not in shipped],
                "from_library": bool(shipped) or self.reference.engine == LIBRARY,
                "curve": [_in_plane(point) for point in comparison.front.points],
            },
            "columns": COLUMNS[1:],
            "runs": {
                name: {
                    **{indicator: getattr(each, indicator) for indicator in INDICATORS},
                    "points": [point_values(point)[1:] for point in each.points],
                }
                for name, each in zip(self.runs, comparison.solvers, strict=True)
            },
        }
        if kept or self.reference.engine == LIBRARY:
            return None, scores
        return result_to_json(front) | {"hardware": hardware()}, scores

    def _stored_front(self) -> Result | None:
        with suppress(CyclefrontError):
            return result_from_json(self.stored or {}, self.instance)
        return None

    def _new_front(self, results: list[Result]) -> Result | None:
        from cyclefront.benchmarks.measuring_front import reference_for
        from cyclefront.benchmarks.reference import reference_front

        if self.reference.engine == LIBRARY:
            return reference_front(self.instance)
        return reference_for(
            self.instance,
            results,
            engine=self.reference.engine,
            time_limit=self.reference.time_limit,
            use_library=self.reference.library,
        )


def _in_plane(point: Point) -> tuple[float, float, float, bool]:
    wip = point.relative_wip
    bound = wip * point.flow_time_bound / point.flow_time
    return float(point.relative_throughput), float(wip), float(bound), bool(point.proven_by)
