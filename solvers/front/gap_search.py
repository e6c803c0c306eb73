"""The search for better schedules over a whole front: what each of its turns does."""

from __future__ import annotations

import itertools
import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.model.point import Point
from cyclefront.model.schedule import schedule_from_ticks
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.front.sweeps import Sweeps
from cyclefront.solvers.search.lns import Experience
from cyclefront.solvers.search.local_search import (
    SLICE,
    LocalSearch,
    Slices,
    once_squeezed,
    usual_effort,
)
from cyclefront.solvers.search.overlap_search import Find, OverlapSearch, Trail, can_overlap
from cyclefront.solvers.search.packing import moments_of

# The effort for polishing, over that of the overlap search and its difficulty.
_POLISHING = 0.08
# How often the overlap search goes back to the best schedule, and polishing starts from the next.
_FROM_BEST, _FROM_LONGER = 0.1, 0.3
_NEARBY, _SQUEEZABLE = Fraction(99, 100), Fraction(105, 100)
_NEARLY_PROVEN = 0.6
_SHARE_FOR_LINES, _SECONDS_FOR_LINES, _SECONDS_PER_TASK_OF_LINE = 0.05, 0.15, 1e-5
_MEMORY_OF_STALLING = 0.95


@dataclass
class _Walker:
    """One of the searches that sweep at once, evenly apart."""

    ahead: float
    trail: Trail | None = None
    owed_to_polishing: float = 0


class GapSearch:
    """An overlap search travels along the front, and the local search polishes what it finds."""

    def __init__(self, archive: Archive, seed: int, workers: int, deadline: Deadline) -> None:
        self._archive, self._seed, self._numbers = archive, seed, itertools.count()
        self._sweeps, self._experience = Sweeps(archive, deadline), Experience(archive.shop)
        self._walkers = [_Walker(each / workers) for each in range(workers)]
        self._stalled = 0.0
        # At the end, each step down of the front costs a line, which must be verified in time.
        seconds = _SHARE_FOR_LINES * deadline.remaining() + _SECONDS_FOR_LINES
        self._least_step = _SECONDS_PER_TASK_OF_LINE * archive.shop.tasks / seconds

    @property
    def urgent(self) -> bool:
        return bool(self._archive.is_open[0])

    @property
    def needlessness(self) -> float:
        """High if few turns gain, or if the first cycle's bound is well on its way to the best."""
        archive, way = self._archive, 0.0
        first = archive.points.get(archive.cycles[0])
        if first and first.flow_time > archive.floor:
            way = float((first.flow_time_bound - archive.floor) / (first.flow_time - archive.floor))
        return max(self._stalled**6, min(1.0, (way / _NEARLY_PROVEN) ** 3))

    def turn(self, deadline: Deadline, share: float) -> None:
        number, sweeps = next(self._numbers), self._sweeps
        walker = self._walkers[number % len(self._walkers)]
        place, opening = sweeps.next_place(walker.ahead)
        cycle, random = self._archive.cycles[place], np.random.default_rng([self._seed, number, 1])
        with suppress(LimitError):  # Some cycle may have too many digits for the kernels.
            if opening:
                search = self._search_at(cycle, number, deadline)
                longer = self._to_squeeze(cycle) if number else None
                self._finish(
                    search, _opening(search, longer, sweeps.opening_effort(share)), deadline
                )
                sweeps.set_out()
                return
            gained = self._travel(walker, cycle, sweeps.turn_effort(share), random, deadline)
            effort = int(walker.owed_to_polishing)
            if effort > usual_effort(self._archive.shop) // 5:
                walker.owed_to_polishing = 0
                gained |= self._polish(cycle, number, effort, deadline)
            self._stalled += (1 - _MEMORY_OF_STALLING) * ((not gained) - self._stalled)

    def _around(self, cycle: Fraction) -> tuple[Point, Point | None]:
        shorter, longer = self._archive.warm.around(cycle)
        assert shorter is not None, "a front starts at a cycle that has a schedule"
        return shorter, longer

    def _to_squeeze(self, cycle: Fraction) -> Point | None:
        """The most promising schedule at a slightly longer cycle."""
        near, longer = [], self._around(cycle)[1]
        while longer and (not near or longer.cycle < cycle * _SQUEEZABLE):
            near.append(longer)
            longer = self._around(longer.cycle)[1]
        return min(
            near,
            key=lambda p: once_squeezed(float(p.flow_time), float(p.cycle / cycle)),
            default=None,
        )

    def _travel(
        self,
        walker: _Walker,
        length: Fraction,
        effort: int,
        random: np.random.Generator,
        deadline: Deadline,
    ) -> bool:
        """Move the walker's overlap search to this cycle for a turn. Whether that gains."""
        shop = self._archive.shop
        cycle, scale = shop.scaled(length)
        if not can_overlap(shop, cycle, scale):
            walker.owed_to_polishing += effort
            return False
        trail = walker.trail
        if trail is None or random.random() < _FROM_BEST:
            moments = moments_of(shop, self._around(length)[0])
            trail = Trail(moments, trail.strictness) if trail else Trail(moments)
        run, left = OverlapSearch(shop, cycle, scale, trail), effort
        while left > 0 and not (run.unbeatable or deadline.expired()):
            left -= run.advance(min(left, SLICE), random)
        walker.trail = run.trail
        walker.owed_to_polishing += effort * _POLISHING * run.difficulty
        unit = shop.instance.flat.tick / scale
        return sum(self._record(find, unit) for find in run.finds()) > 0

    def _record(self, find: Find, unit: Fraction) -> bool:
        archive, length, wip = self._archive, find.cycle * unit, Fraction(find.flow, find.cycle)
        shorter, longer = self._around(length)
        adds_step = shorter.cycle < length and (longer is None or longer.wip < wip)
        if wip >= shorter.wip * (1 - adds_step * self._least_step):
            return False
        archive.offer(schedule_from_ticks(archive.instance, find.cycle, find.times.tolist(), unit))
        return True

    def _polish(self, cycle: Fraction, number: int, effort: int, deadline: Deadline) -> bool:
        """A schedule that lies just below the cycle is polished where it is."""
        archive, (shorter, _) = self._archive, self._around(cycle)
        if shorter.cycle > cycle * _NEARBY:
            cycle = archive.cycles[archive.place_of(shorter.cycle)]
        search, longer = self._search_at(cycle, number, deadline), self._to_squeeze(cycle)
        if longer and np.random.default_rng([self._seed, number, 2]).random() < _FROM_LONGER:
            return self._finish(search, search.from_longer(longer, effort), deadline)
        return self._finish(search, search.from_best(effort), deadline)

    def _search_at(self, cycle: Fraction, number: int, deadline: Deadline) -> LocalSearch:
        (shorter, longer), incumbent = self._around(cycle), Incumbent(self._archive.shop, cycle)
        incumbent.offer(incumbent.starts_of(shorter.schedule))
        incumbent.raise_bound(self._archive.bounds.flow_time(cycle))
        search = LocalSearch(incumbent, self._seed, number, self._experience, deadline)
        search.retime(longer)
        incumbent.offer(search.best)
        return search

    def _finish(self, search: LocalSearch, slices: Slices, deadline: Deadline) -> bool:
        """Whether the slices gain."""
        for _ in slices:
            if deadline.expired():
                break
        incumbent = search.incumbent
        gained = incumbent.offer(search.best)
        self._archive.record(incumbent.length, incumbent.schedule(), self._archive.floor)
        return gained


def _opening(search: LocalSearch, longer: Point | None, effort: int) -> Slices:
    shop = search.incumbent.shop
    if not shop.fits_tree:
        # On full resources, so many tasks gain most from one long and hot run of annealing.
        yield from search.from_nothing(effort)
        return
    runs = math.ceil(math.sqrt(effort / usual_effort(shop)) / 2)
    for _ in range(runs):
        yield from search.through_overlaps(effort // (runs + bool(longer)))
    if longer:
        yield from search.from_longer(longer, effort // (runs + 1))
