"""The shortest cycle by the tree: neighbourhoods shorten a schedule, and whole trees refute."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cyclefront.heuristics.cycle_bracket import CycleBracket
from cyclefront.model.cycle_bounds import cycle_before
from cyclefront.model.deadline import Deadline
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.solver import Request
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.runtime.jit import Array

_SLICE = 1_000_000
_EFFORT_PER_ITERATION = 16_000_000
# Neighbourhoods that keep the cycle lead across plateaus.
_SHARE_AT_SAME_CYCLE = 0.2
_FIRST_RESTART, _RESTART_GROWTH = 2_000_000, 1.5
_EFFORT_PER_PAIR = 300
# What Python adds to each neighbourhood, and to each task of a schedule that is found.
_EFFORT_PER_ROOT, _EFFORT_PER_TASK_FOUND = 100_000, 20_000


class _Probe:
    """A tree that seeks any schedule at one cycle. It restarts to use what it has learnt."""

    def __init__(self, shop: ShopArrays, length: Fraction, teacher: _Probe | None = None) -> None:
        self.length, (cycle, scale) = length, shop.scaled(length)
        self.tree = Tree(shop, cycle, scale)
        self.cutoff = self.tree.least + shop.most_waiting(cycle, scale) + 1
        self.tree.open_root(self.cutoff)
        if teacher:
            self.tree.learn_from(teacher.tree)
        self._allowed = self._left = _FIRST_RESTART

    def advance(self) -> int:
        if self._left <= 0 or self.tree.out_of_memory:
            self._allowed = self._left = int(self._allowed * _RESTART_GROWTH)
            self.tree.open_root(self.cutoff)
        spent = self.tree.explore(_SLICE)
        self._left -= spent
        return spent

    def found(self) -> Schedule | None:
        tree, times = self.tree, self.tree.take_found()
        if times is None:
            return None
        return schedule_from_ticks(
            tree.shop.instance, tree.cycle, times.tolist(), self.length / tree.cycle
        )


class Descent:
    """Narrows a `CycleBracket`. Three kinds of work take turns, by the effort each has had."""

    def __init__(
        self, shop: ShopArrays, request: Request, bracket: CycleBracket | None = None
    ) -> None:
        self._shop, self._request = shop, request
        self.bracket = bracket or CycleBracket(shop.instance, request)
        self._random = np.random.default_rng(request.seed)
        self._high: _Probe | None = None
        self._low: _Probe | None = None
        self._near: dict[bool, _Probe] = {}
        self._freed = [min(0.9, 20 / shop.tasks)] * 3
        self._shares = {self._decide: 4, self._shorten: 4}
        if request.max_cycle is None:
            self._shares[self._raise_bound] = 2
        self._spent = dict.fromkeys(self._shares, 0.0)

    @property
    def finished(self) -> bool:
        return self.bracket.settled or not self._shop.fits_tree

    def run(self, deadline: Deadline | None = None) -> Descent:
        """Work until finished, or until the request's time or iterations are spent."""
        deadline, done = deadline or self._request.deadline, 0
        while not (self.finished or done == self._request.iterations or deadline.expired()):
            self.advance(_EFFORT_PER_ITERATION)
            done += 1
        return self

    def advance(self, effort: int) -> None:
        while effort > 0 and not self.finished:
            work = min(self._spent, key=self._spent.__getitem__)
            spent = work()
            self._spent[work] += spent / self._shares[work]
            effort -= spent

    def report_to(self, incumbent: Incumbent) -> None:
        if self.bracket.best.cycle <= incumbent.length:
            incumbent.offer(incumbent.starts_of(self.bracket.best))
        elif self.bracket.bound > incumbent.length:
            incumbent.refute()

    def _decide(self) -> int:
        if self._high is None or self._high.length != self.bracket.decisive:
            self._high = _Probe(self._shop, self.bracket.decisive, self._high)
        return self._run(self._high)

    def _raise_bound(self) -> int:
        """Try the bound itself, which often has a schedule, then a quarter of the way up."""
        bracket, low, tick = self.bracket, self._low, self._shop.instance.flat.tick
        if low is None or not bracket.bound <= low.length < bracket.best.cycle:
            rise = (bracket.best.cycle - bracket.bound) / 4 // tick * tick if low else 0
            low = self._low = _Probe(self._shop, bracket.bound + rise, low)
        return self._run(low)

    def _run(self, probe: _Probe) -> int:
        spent = probe.advance()
        if schedule := probe.found():
            self.bracket.offer(schedule)
        elif not probe.tree.open_nodes:
            self.bracket.refute(probe.length)
        return spent

    def _shorten(self) -> int:
        """Free some tasks of the best schedule, and place them at a shorter cycle or the same."""
        shop, best, random = self._shop, self.bracket.best, self._random
        level = random.random() < _SHARE_AT_SAME_CYCLE
        length = best.cycle if level else cycle_before(shop.instance, best.cycle)
        probe = self._near.get(level)
        if probe is None or probe.length != length:
            probe = self._near[level] = _Probe(shop, length, probe)
        tree, kind = probe.tree, random.integers(len(self._freed))
        times = _carried(shop, best, tree)
        distance = (
            (times - random.integers(tree.cycle)) % tree.cycle,
            random.random(shop.products)[shop.product],
            random.random(shop.resources)[shop.resource],
        )[kind]
        kept = np.ones(shop.tasks, np.bool_)
        kept[np.argsort(distance, kind="stable")[: round(self._freed[kind] * shop.tasks)]] = False
        order = shop.blocks.order
        spent = tree.open_root(probe.cutoff, times[order], kept[order])
        spent += tree.explore(_EFFORT_PER_PAIR * shop.tasks**2) + _EFFORT_PER_ROOT
        if schedule := probe.found():
            self.bracket.offer(schedule)
            return spent + _EFFORT_PER_TASK_FOUND * shop.tasks
        self._freed[kind] = min(1.0, self._freed[kind] * (0.97 if tree.open_nodes else 1.03))
        return spent


def _carried(shop: ShopArrays, schedule: Schedule, tree: Tree) -> Array:
    """The schedule's unwrapped times, scaled to the tree's cycle."""
    known = Incumbent(shop, schedule.cycle)
    times = shop.unwrapped(known.starts_of(schedule), known.cycle, known.scale)
    return np.floor(times * (tree.cycle / known.cycle)).astype(np.int64)
