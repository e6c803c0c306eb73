"""The search for better schedules over a whole front: what each of its turns does."""

from __future__ import annotations

import itertools
import math
from collections import deque
from contextlib import suppress
from fractions import Fraction

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.model.point import Point
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.front.carried_search import CarriedSearch
from cyclefront.solvers.front.sweeps import Sweeps
from cyclefront.solvers.search.lns import Experience
from cyclefront.solvers.search.local_search import LocalSearch, Slices, once_squeezed, usual_effort

# How often polishing starts from a longer cycle's schedule.
_FROM_LONGER = 0.3
_NEARBY, _SQUEEZABLE = Fraction(99, 100), Fraction(105, 100)
_NEARLY_PROVEN = 0.6
_MEMORY_OF_STALLING = 0.95


class GapSearch:
    """Each worker carries an overlap search along the front. The local search polishes."""

    def __init__(self, archive: Archive, seed: int, workers: int, deadline: Deadline) -> None:
        self._archive, self._seed, self._numbers = archive, seed, itertools.count()
        self._sweeps, self._experience = Sweeps(archive, deadline), Experience(archive.shop)
        self._random, *others = np.random.default_rng(seed).spawn(workers + 1)
        # A deque's ends are atomic, so no two threads ever hold one search.
        self._idle = deque(
            (place / workers, CarriedSearch(archive, random, deadline))
            for place, random in enumerate(others)
        )
        self._stalled = 0.0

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
        """The workers sweep at once, evenly apart."""
        ahead, carried = self._idle.popleft()
        place, opening = self._sweeps.next_place(ahead)
        cycle = self._archive.cycles[place]
        with suppress(LimitError):  # Some cycle may have too many digits for the kernels.
            if opening:
                self._open_sweep(cycle, self._sweeps.opening_effort(share), deadline)
            else:
                gained = carried.turn(cycle, self._sweeps.turn_effort(share), deadline)
                if carried.polishing_due > usual_effort(self._archive.shop) // 5:
                    effort, carried.polishing_due = carried.polishing_due, 0
                    gained |= self._polish(cycle, effort, deadline)
                self._stalled += (1 - _MEMORY_OF_STALLING) * ((not gained) - self._stalled)
        self._idle.append((ahead, carried))

    def _open_sweep(self, cycle: Fraction, effort: int, deadline: Deadline) -> None:
        shop, search = self._archive.shop, self._search_at(cycle, deadline)
        if shop.fits_tree:
            longer = self._to_squeeze(cycle) if self._sweeps.count > 1 else None
            runs = math.ceil(math.sqrt(effort / usual_effort(shop)) / 2)
            effort //= runs + bool(longer)
            slices = [search.through_overlaps(effort) for _ in range(runs)]
            slices += [search.from_longer(longer, effort)] if longer else []
        else:
            # On full resources, so many tasks gain most from one long and hot run of annealing.
            slices = [search.from_nothing(effort)]
        self._finish(search, itertools.chain(*slices), deadline)
        self._sweeps.set_out()

    def _polish(self, cycle: Fraction, effort: int, deadline: Deadline) -> bool:
        """A schedule that lies just below the cycle is polished where it is."""
        archive = self._archive
        if (shorter := archive.around(cycle)[0].cycle) > cycle * _NEARBY:
            cycle = archive.cycles[archive.place_of(shorter)]
        search = self._search_at(cycle, deadline)
        if self._random.random() < _FROM_LONGER and (longer := self._to_squeeze(cycle)):
            return self._finish(search, search.from_longer(longer, effort), deadline)
        return self._finish(search, search.from_best(effort), deadline)

    def _to_squeeze(self, cycle: Fraction) -> Point | None:
        """The most promising schedule at a slightly longer cycle."""
        near, longer = list[Point](), self._archive.around(cycle)[1]
        while longer and (not near or longer.cycle < cycle * _SQUEEZABLE):
            near.append(longer)
            longer = self._archive.around(longer.cycle)[1]
        return min(
            near,
            key=lambda p: once_squeezed(float(p.flow_time), float(p.cycle / cycle)),
            default=None,
        )

    def _search_at(self, cycle: Fraction, deadline: Deadline) -> LocalSearch:
        (shorter, longer), incumbent = (
            self._archive.around(cycle),
            Incumbent(self._archive.shop, cycle),
        )
        incumbent.offer(incumbent.starts_of(shorter.schedule))
        incumbent.raise_bound(self._archive.bounds.flow_time(cycle))
        search = LocalSearch(incumbent, self._seed, next(self._numbers), self._experience, deadline)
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
