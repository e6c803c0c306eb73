"""One run of a study, as a worker process performs it."""

from __future__ import annotations

import math
import os
import sys
from dataclasses import dataclass, replace
from functools import cache

from cyclefront.benchmarks.study.design import SolverSetting
from cyclefront.benchmarks.study.execution.machine import hardware
from cyclefront.benchmarks.study.execution.sandbox import Crash
from cyclefront.benchmarks.study.folder import compact
from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.results.native import result_to_json
from cyclefront.model.result import Result
from cyclefront.model.solver import Request
from cyclefront.solvers.plugins.user import LOADING_SECONDS
from cyclefront.solvers.registry import NamedSolver, fingerprint, resolve_solver
from cyclefront.solvers.runner import check_fit, result_of, run

# Every solver should stop within 10% and 2 s of its limit. This is for those that do not.
OVERRUN = 1.5
_GRACE_SECONDS = 15.0
_SECONDS_PER_TASK = 1e-3


@dataclass(frozen=True)
class Run:
    """`source` is the fingerprint that the solver must have, and `imports` its import folders."""

    instance: Instance
    setting: SolverSetting
    seed: int
    source: str | None
    imports: tuple[str, ...] = ()

    def prepare(self) -> float:
        sys.path += [path for path in map(os.path.abspath, self.imports) if path not in sys.path]
        loading = 0 if self._solver().built_in else max(LOADING_SECONDS, self.setting.time_limit)
        grace = loading + _GRACE_SECONDS + _SECONDS_PER_TASK * self.instance.task_count
        return OVERRUN * self.setting.time_limit + grace

    def perform(self) -> str:
        """The text of the run's file."""
        solver = self._solver()
        try:
            check_fit(self.instance, solver)
        except InputError as refusal:
            return self.failed(Crash(str(refusal)), unsupported=True)
        try:
            with at(f"{self.setting.name} on {self.instance.name}"):
                return self._document(self._solve(solver))
        except LimitError as error:
            return self.failed(Crash(str(error)))

    def failed(self, crash: Crash, **marks: bool) -> str:
        spec = self.setting.solver
        name = spec if isinstance(spec, str) else ""
        result = result_of(self.instance, name, self._request(), "failed", error=crash.report)
        return self._document(replace(result, seconds=crash.seconds), **marks)

    def _solver(self) -> NamedSolver:
        spec = self.setting.solver
        return loaded(spec, self.source) if isinstance(spec, str) else resolve_solver(spec)

    def _solve(self, solver: NamedSolver) -> Result:
        request = self._request()
        if self.setting.front and (request.max_cycle or math.inf) >= self.instance.bottleneck:
            from cyclefront.solvers.front.api import exact_front

            return exact_front(
                self.instance,
                solver=solver.name,
                time_limit=self.setting.time_limit,
                seed=self.seed,
                max_cycle=request.max_cycle,
            )
        return run(self.instance, solver, request, retry_if_killed=True)

    def _request(self) -> Request:
        relative = self.setting.relative_cycle
        return Request(
            max_cycle=relative * self.instance.bottleneck if relative else self.setting.max_cycle,
            time_limit=self.setting.time_limit,
            seed=self.seed,
            iterations=self.setting.iterations,
            params=self.setting.params,
        )

    def _document(self, result: Result, **marks: bool) -> str:
        named = replace(result, solver=self.setting.name)
        return compact(result_to_json(named) | {"hardware": hardware(), **marks})


@cache
def loaded(solver: str, source: str | None) -> NamedSolver:
    """The solver, imported and compiled, once it is known to be the one that the study means."""
    named = resolve_solver(solver)
    if source is not None and fingerprint(solver) != source:
        raise InputError(
            f"{solver} is not the same on a worker as when the study began: it was edited, or "
            "the worker has other versions of cyclefront or its libraries"
        )
    if named.built_in and named.capabilities.exact:
        compile_engines()
    return named


def compile_engines() -> None:
    from cyclefront.solvers.warm_up import warm_up

    warm_up()
