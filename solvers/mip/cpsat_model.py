"""The CP-SAT model: unwrapped times, and a Boolean for each hole in the distance of two tasks."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, pairwise

from ortools.sat.python import cp_model

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.solvers.mip.windows import ORIGIN, Windows

# Past this, no-overlap constraints replace the Booleans, which would take seconds to make.
MOST_HOLES = 20_000
_WAITING_LEVELS = 6


def resources_with_changeovers(grid: Grid) -> set[int]:
    return {resource for resource, _, _ in grid.instance.flat.changeovers}


class CpModel:
    """The products of `windows`, beside any others at their `kept` times.

    Nearly every constraint is on a difference of two times, and CP-SAT finds their circuits at
    once. Summing a variable for each wait instead took it some eighty times as many conflicts.
    """

    def __init__(self, windows: Windows, kept: Sequence[int] = ()) -> None:
        self._windows, self._grid, self.model = windows, windows.grid, cp_model.CpModel()
        grid, model = self._grid, self.model
        times = self.times = {
            task: model.new_int_var(*window, "origin" if task == ORIGIN else f"start_{task + 1}")
            for task, window in windows.of.items()
        }
        self._moves = [move for chain in windows.chains for move in pairwise(chain)]
        for tail, head in self._moves:
            lag = grid.lags[tail]
            model.add_linear_constraint(times[head] - times[tail], lag, lag + windows.longest_wait)
        for tail, head, least, most in windows.limits:
            model.add_linear_constraint(times[head] - times[tail], least, most)

        users = [[task for task in tasks if task in times] for tasks in grid.users.values()]
        self._changing = resources_with_changeovers(grid)
        by_intervals = self._too_many_holes(users)
        for tasks in users:
            if by_intervals:
                self._add_intervals(tasks)
            else:
                for one, other in combinations(tasks, 2):
                    self._add_holes(one, other)
            if grid.instance.height == 1:  # Implied, but it bounds whole sets of tasks at once.
                model.add_no_overlap(self._interval(task, times[task]) for task in tasks)
            for task in tasks if kept else ():
                self._avoid(task, kept)

    def minimise(self, least: int = 0) -> None:
        """Minimise the total wait within the budget, given that `least` of it is proven."""
        waits = [self._waiting_of(chain) for chain in self._windows.chains]
        self.model.minimize(cp_model.LinearExpr.sum(waits))
        self.model.proto.objective.domain.extend([least, self._windows.budget])

    def _waiting_of(self, chain: Sequence[int]) -> cp_model.IntVar:
        model, most = self.model, self._windows.most_waiting(chain[0])
        lags = sum(self._grid.lags[task] for task in chain[:-1])
        waited = self.times[chain[-1]] - self.times[chain[0]] - lags
        waiting = model.new_int_var(0, most, f"waiting_from_{chain[0] + 1}")
        model.add(waiting == waited)
        # With these, CP-SAT learns clauses on a product's waiting that hold wherever it starts.
        levels = {1 + most * part // _WAITING_LEVELS for part in range(_WAITING_LEVELS)}
        for level in sorted(levels) if most else ():
            reached = model.new_bool_var("")
            for amount in (waiting, waited):
                model.add(amount >= level).only_enforce_if(reached)
                model.add(amount < level).only_enforce_if(~reached)
        return waiting

    def name_waits(self) -> None:
        """Add a variable for each wait, for those who read the solutions of an exported model."""
        for tail, head in self._moves:
            wait = self.model.new_int_var(0, self._grid.cycle - 1, f"wait_{head + 1}")
            self.model.add(self.times[head] - self.times[tail] - wait == self._grid.lags[tail])

    def _holes(self, one: int, other: int) -> range:
        """Each k for which the distance can fall between kC − gap(j, i) and kC + gap(i, j)."""
        grid, (least, most) = self._grid, self._windows.distance(one, other)
        first = (least - grid.gap(one, other)) // grid.cycle + 1
        return range(first, -((-most - grid.gap(other, one)) // grid.cycle))

    def _too_many_holes(self, users: Sequence[Sequence[int]]) -> bool:
        count = 0
        for tasks in users:
            for one, other in combinations(tasks, 2):
                count += max(1, len(self._holes(one, other)))
                if count > MOST_HOLES:
                    return True
        return False

    def _add_holes(self, one: int, other: int) -> None:
        grid, model, distance = self._grid, self.model, self.times[other] - self.times[one]
        least, most = self._windows.distance(one, other)
        after, before = grid.gap(one, other), grid.gap(other, one)
        past_previous = None
        for lap in self._holes(one, other):
            below, above = lap * grid.cycle - before, lap * grid.cycle + after
            if below < least:
                model.add(distance >= above)
            elif above > most:
                model.add(distance <= below)
            else:
                past = model.new_bool_var(f"past_{one + 1}_{other + 1}_{lap}")
                model.add(distance >= above).only_enforce_if(past)
                model.add(distance <= below).only_enforce_if(~past)
                if past_previous is not None:
                    model.add_implication(past, past_previous)
                past_previous = past

    def _add_intervals(self, tasks: Sequence[int]) -> None:
        """Each task within the cycle, and its copy one cycle later."""
        grid, cycle, model = self._grid, self._grid.cycle, self.model
        starts = {task: model.new_int_var(0, cycle - 1, "") for task in tasks}
        for task, start in starts.items():
            earliest, latest = self._windows.of[task]
            laps = model.new_int_var(earliest // cycle, latest // cycle, "")
            model.add(self.times[task] == start + cycle * laps)
        model.add_no_overlap(
            self._interval(task, starts[task] + shift) for task in tasks for shift in (0, cycle)
        )
        changes_over = tasks and grid.resource[tasks[0]] in self._changing
        for one, other in combinations(tasks, 2) if changes_over else ():
            ahead = model.new_bool_var("")
            for first, second, chosen in ((one, other, ahead), (other, one, ~ahead)):
                distance = starts[second] - starts[first]
                model.add(distance >= grid.gap(first, second)).only_enforce_if(chosen)
                model.add(distance <= cycle - grid.gap(second, first)).only_enforce_if(chosen)

    def _interval(self, task: int, start: cp_model.LinearExprT) -> cp_model.IntervalVar:
        return self.model.new_fixed_size_interval_var(start, self._grid.durations[task], "")

    def _avoid(self, task: int, kept: Sequence[int]) -> None:
        """Take out of a task's window the times at which it would meet a task that is kept."""
        grid, (earliest, latest) = self._grid, self._windows.of[task]
        taken = []
        for other in grid.users[grid.resource[task]]:
            if other not in self.times:
                before, after = grid.gap(task, other), grid.gap(other, task)
                first = earliest - after + (kept[other] - earliest + after) % grid.cycle
                repeats = range(first, latest + before, grid.cycle)
                taken += [[time - before + 1, time + after - 1] for time in repeats]
        free = cp_model.Domain.from_intervals(taken).complement()
        self.model.add_linear_expression_in_domain(self.times[task], free)
