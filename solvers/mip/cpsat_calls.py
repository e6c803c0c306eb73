"""Calling CP-SAT: within the request's limits, with its parameters, and open to Ctrl-C."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from cyclefront.model.errors import CyclefrontError
from cyclefront.model.solver import Request
from cyclefront.solvers.mip.cpsat_params import as_text

_POLL_SECONDS = 0.05


class Call(NamedTuple):
    """The best solution's `values`, if there is one, and a `bound` that is infinite if none can be.

    A call is `finished` if its solution is proven best, or none exists.
    """

    values: dict[int, int]
    bound: float
    finished: bool

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


class _OnSolution(cp_model.CpSolverSolutionCallback):
    def __init__(self, report: Callable[[int], None]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(round(self.objective_value))


class Calls:
    """The calls of one request. A user's limits on time, effort and gap are for all together."""

    def __init__(self, request: Request, settings: Mapping[str, Any]) -> None:
        self.effort, self._ended = 0.0, False
        self._solver, self._request = cp_model.CpSolver(), request
        parameters = self._solver.parameters
        ours = {"num_workers": request.workers, "random_seed": request.seed, **settings}
        parameters.merge_text_format(as_text({**ours, "absolute_gap_limit": 0, **request.params}))
        self._gaps = parameters.absolute_gap_limit, parameters.relative_gap_limit
        parameters.absolute_gap_limit = parameters.relative_gap_limit = 0
        self._most_effort = parameters.max_deterministic_time
        self._deadline = request.deadline
        self._most_seconds = parameters.max_time_in_seconds
        # Its own handler swallows Ctrl-C, and leaves the next one fatal.
        parameters.catch_sigint_signal = False
        if parameters.log_search_progress and parameters.log_to_stdout:
            parameters.log_to_stdout = False  # Results go there.
            self._solver.log_callback = lambda line: print(line, file=sys.stderr)

    @property
    def _seconds_left(self) -> float:
        return min(self._deadline.remaining(), self._most_seconds - self._deadline.elapsed())

    @property
    def stopped(self) -> bool:
        return self._ended or self._seconds_left <= 0 or self.effort >= self._most_effort

    def allowed_gap(self, objective: Fraction) -> Fraction:
        absolute, relative = self._gaps
        return max(
            Fraction(min(absolute, sys.float_info.max)), Fraction(min(relative, 1)) * objective
        )

    def solve(
        self,
        model: cp_model.CpModel,
        wanted: Mapping[int, cp_model.IntVar],
        on_objective: Callable[[int], None] | None = None,
        effort: float = math.inf,
    ) -> Call:
        if self.stopped:
            return Call({}, 0, finished=False)
        solver = self._solver
        callback = _OnSolution(on_objective) if on_objective and model.has_objective() else None
        effort = min(effort, self._most_effort - self.effort)
        solver.parameters.max_deterministic_time = effort
        solver.parameters.max_time_in_seconds = max(0.0, self._seconds_left)
        # Python handles signals only between its own instructions, so this thread must stay free.
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, model, callback)
            try:
                while not (wait([solving], _POLL_SECONDS).done or self._deadline.expired()):
                    pass
            finally:
                while not solving.done():  # A stop that comes before the start is lost.
                    solver.stop_search()
                    wait([solving], _POLL_SECONDS)
        status = solving.result()
        self.effort += solver.deterministic_time

        if status == cp_model.MODEL_INVALID:
            raise CyclefrontError(f"CP-SAT refused the model: {solver.solution_info()}")
        if status == cp_model.INFEASIBLE:
            return Call({}, math.inf, finished=True)
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        values = {key: solver.value(variable) for key, variable in wanted.items()} if found else {}
        finished, bound = status == cp_model.OPTIMAL, solver.best_objective_bound
        # Some other limit of the user's, such as on solutions or conflicts, ends the request.
        if self._request.params and not finished and solver.deterministic_time < effort / 2:
            self._ended = True
        return Call(values, round(bound) if math.isfinite(bound) else 0, finished)
