"""One run of a study, as a sandbox performs it."""

from __future__ import annotations

import os
import re
import sys
from dataclasses import dataclass, replace
from functools import cache

from cyclefront.benchmarks.study.design import SolverSetting
from cyclefront.benchmarks.study.execution.machine import hardware
from cyclefront.benchmarks.study.execution.sandbox import Crash
from cyclefront.benchmarks.study.folder import compact
from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.io.results.native import result_to_json
from cyclefront.model.result import Result
from cyclefront.model.solver import Request
from cyclefront.solvers.registry import NamedSolver, fingerprint, resolve_solver
from cyclefront.solvers.runner import is_engine, result_of, run

# Every solver should stop within 10% and 2 s of its limit. This is for those that do not.
OVERRUN = 1.5
_GRACE_SECONDS = 15.0
_SECONDS_PER_TASK = 1e-3
_KILLED_FROM_OUTSIDE = re.compile(r"(it|the program) was killed by signal (1|2|9|15) ")


@dataclass(frozen=True)
class RunJob:
    """`source` is the solver's fingerprint, and `imports` are folders that it may import from."""

    instance: Instance
    entrant: SolverSetting
    seed: int
    source: str
    imports: tuple[str, ...] = ()

    def prepare(self) -> float:
        sys.path += [path for path in map(os.path.abspath, self.imports) if path not in sys.path]
        loaded(self.entrant.solver, self.source)
        grace = _GRACE_SECONDS + _SECONDS_PER_TASK * self.instance.task_count
        return OVERRUN * self.entrant.time_limit + grace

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
            from cyclefront.solvers.front.api import exact_front

            return exact_front(
                self.instance,
                solver=self.entrant.solver,
                time_limit=self.entrant.time_limit,
                seed=self.seed,
                max_cycle=request.max_cycle,
            )
        return run(self.instance, loaded(self.entrant.solver, self.source), request)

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
def loaded(solver: str, source: str) -> NamedSolver:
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
    from cyclefront.solvers.warm_up import warm_up

    warm_up()
