"""CP-SAT at one cycle: proofs under a growing budget, in turn with a neighbourhood search.

A small budget for the total wait makes every window narrow, and so the model small. Efforts are in
CP-SAT's deterministic seconds, so a run with one worker repeats whatever the machine.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.heuristics.timing.retime import retime
from cyclefront.model.solver import Request
from cyclefront.solvers.mip.cpsat_calls import Call, Calls
from cyclefront.solvers.mip.cpsat_model import CpModel
from cyclefront.solvers.mip.engine import Outcome
from cyclefront.solvers.mip.windows import ORIGIN, Windows

# With longer tasks, bounds creep up a step at a time unless the pairs are in the linear relaxation.
_LONG_MEAN_TASK = 100
_FIRST_EFFORT = 0.25
_EFFORT_GROWTH = 4
_SHARE_BEFORE_PAUSE = 0.125
_FIRST_BUDGET_IN_TASKS = 3
_BUDGET_GROWTH = 1.35
# A neighbourhood search ends after this share of its effort without a gain.
_PATIENCE = 0.15
_NEIGHBOURHOOD_EFFORT = 0.01
# What making and loading a neighbourhood's model counts as, per task of the shop.
_EFFORT_PER_TASK = 5e-6
_NEIGHBOURHOODS_PER_RETIMING = 10


class Search:
    """The best schedule so far, and the waiting that is proven needed."""

    def __init__(self, grid: Grid, hint: Sequence[int] | None, request: Request) -> None:
        self._grid, self._deadline, self._best = grid, request.deadline, hint
        self._waiting = grid.waiting(hint) if hint else len(grid.moves) * grid.cycle + 1
        self._least = 0
        self._history: list[tuple[float, int]] = []
        mean_task = sum(grid.durations) // len(grid.durations)
        self._first_budget = _FIRST_BUDGET_IN_TASKS * mean_task
        self._calls = Calls(request, _settings(mean_task > _LONG_MEAN_TASK, request.workers))
        self._random, self._neighbourhood_size = random.Random(request.seed), 2.0

    def optimise(self) -> Outcome:
        effort = _FIRST_EFFORT
        while self._open:
            if not self._best:
                self._find_any(effort)
            began = self._calls.effort
            enough = self._deepen(effort)
            self._improve(self._calls.effort - began)
            effort *= 1 if enough else _EFFORT_GROWTH
        return self._outcome()

    def satisfy(self) -> Outcome:
        self._find_any(math.inf)
        return self._outcome()

    def _outcome(self) -> Outcome:
        infeasible = not self._best and self._least >= self._waiting
        return Outcome(self._best, self._least, (), infeasible, self._history)

    @property
    def _worth_finding(self) -> int:
        """The most waiting that would improve on the best schedule, by more than the user's gap."""
        grid = self._grid
        flow_time = grid.instance.least_flow_time + self._waiting * grid.resolution
        gap = self._calls.allowed_gap(flow_time) if self._best else 0
        return self._waiting - 1 - gap // grid.resolution

    @property
    def _open(self) -> bool:
        return self._least <= self._worth_finding and not self._calls.stopped

    def _find_any(self, effort: float) -> None:
        if self._solve(CpModel(Windows(self._grid)), effort).infeasible:
            self._least = self._waiting

    def _deepen(self, effort: float) -> bool:
        """Raise the bound for a while. False if one budget took more than this effort."""
        pause = self._calls.effort + _SHARE_BEFORE_PAUSE * effort
        while self._open and self._calls.effort < pause:
            budget = max(self._first_budget, int(self._least * _BUDGET_GROWTH))
            if budget * _BUDGET_GROWTH >= self._worth_finding:
                budget = self._worth_finding
            built = CpModel(Windows(self._grid, budget))
            built.minimise(self._least)
            call = self._solve(built, effort)
            # A schedule outside the model has more waiting than the budget.
            self._least = max(self._least, int(min(call.bound, budget + 1)))
            if not call.finished:
                self._first_budget //= 4
                return False
        return True

    def _improve(self, effort: float) -> None:
        """Search neighbourhoods while they pay, for up to twice this effort."""
        calls, grid = self._calls, self._grid
        began = last_gain = calls.effort
        while self._best and self._open and len(grid.chains) > 1:
            waiting = self._waiting
            for _ in range(_NEIGHBOURHOODS_PER_RETIMING):
                if self._open:
                    self._place_again(self._best)
            if self._waiting < waiting:
                timed = retime(grid.instance, grid.schedule(self._best), deadline=self._deadline)
                self._offer(grid.starts(timed))
                last_gain = calls.effort
            if calls.effort > min(began + 2 * effort, last_gain + _PATIENCE * effort):
                return

    def _place_again(self, starts: Sequence[int]) -> None:
        """Place a few products afresh among the others: as many as CP-SAT can just manage."""
        grid = self._grid
        times = grid.unwrapped(starts)
        origin = min(times[chain[0]] + grid.setups[chain[0]] for chain in grid.chains)
        times = [time - origin for time in times]
        products = self._neighbourhood(times)
        budget = sum(
            grid.wait(times, *move) for each in products for move in pairwise(grid.chains[each])
        )
        built = CpModel(Windows(grid, budget, products), times)
        built.minimise()
        call = self._solve(built, _NEIGHBOURHOOD_EFFORT, times, self._waiting - budget)
        self._calls.effort += _EFFORT_PER_TASK * len(times)
        size = self._neighbourhood_size + (0.2 if call.finished else -0.5)
        self._neighbourhood_size = max(1, min(len(grid.chains) - 1, size))

    def _neighbourhood(self, times: Sequence[int]) -> list[int]:
        """Products at random, or those that follow one another on a resource."""
        grid, rng = self._grid, self._random
        count = min(round(self._neighbourhood_size), len(grid.chains) - 1)
        products = rng.sample(range(len(grid.chains)), len(grid.chains))
        if rng.random() < 0.5:
            first = rng.choice(rng.choice(grid.chains))
            tasks = grid.users.get(grid.resource[first], ())
            behind = {task: (times[task] - times[first]) % grid.cycle for task in tasks}
            products.sort(key=lambda b: min(behind.get(t, grid.cycle) for t in grid.chains[b]))
        return products[:count]

    def _solve(
        self, built: CpModel, effort: float, kept: Sequence[int] = (), kept_waiting: int = 0
    ) -> Call:
        call = self._calls.solve(
            built.model, built.times, lambda waiting: self._stamp(kept_waiting + waiting), effort
        )
        if call.values:
            starts = list(kept) or [0] * len(self._grid.durations)
            for task in call.values.keys() - {ORIGIN}:
                starts[task] = call.values[task]
            self._offer(starts)
        return call

    def _offer(self, starts: Sequence[int]) -> None:
        """An equal schedule is taken too, which lets the neighbourhood search drift."""
        waiting = self._grid.waiting(starts)
        if waiting <= self._waiting:
            self._stamp(waiting)
            self._best, self._waiting = starts, waiting

    def _stamp(self, waiting: int) -> None:
        if waiting < (self._history[-1][1] if self._history else self._waiting):
            self._history.append((self._deadline.elapsed(), waiting))


def _settings(long_tasks: bool, workers: int) -> dict[str, Any]:
    """On this model, all of CP-SAT's preparation takes more time than it saves."""
    settings: dict[str, Any] = {
        "cp_model_presolve": False,
        "cp_model_probing_level": 0,
        "symmetry_level": 0,
        "transitive_precedences_work_limit": 0,
        "use_sat_inprocessing": False,
        "default_restart_algorithms": "LUBY_RESTART",
        "linearization_level": 2 if long_tasks else 0,
    }
    if workers > 1:  # Each worker has a level of its own, and these come first.
        settings["extra_subsolvers"] = ["max_lp" if long_tasks else "no_lp"]
    return settings
