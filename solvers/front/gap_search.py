"""The search for better schedules over a whole front. It spends its time where the gap is."""

from __future__ import annotations

import itertools
import math
import threading
from contextlib import suppress
from fractions import Fraction

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.model.point import Point
from cyclefront.model.schedule import Schedule
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.lns import Experience
from cyclefront.solvers.search.local_search import LocalSearch, Slices, usual_effort

# The first sweep lasts this many usual efforts, and each later one this many times the last.
_FIRST_SWEEP, _GROWTH = 8, 4
# A sweep of n usual efforts has this many times √n turns.
_TURNS = 14
# The first open cycle is the hardest and the most quoted, and a sweep sets out from it.
_SHARE_FOR_FIRST = 0.11
# How often a turn relaxes the cycle, does so afresh, or starts from the longer side.
_RELAXING, _AFRESH, _FROM_LONGER = 0.35, 0.12, 0.15
_NEARBY = Fraction(103, 100)
_NEARLY_PROVEN = 0.6
_MEMORY_OF_STALLING = 0.95


class GapSearch:
    """Sweeps from the shortest open cycle up, each turn starting from the schedule before it.

    A sweep lingers where the gap is wide. The first soon covers the front,
    each later one is slower, and the last ends at the deadline.
    """

    def __init__(self, archive: Archive, seed: int, workers: int, deadline: Deadline) -> None:
        self._archive, self._seed, self._workers, self._deadline = archive, seed, workers, deadline
        self._numbers, self._lock = itertools.count(), threading.Lock()
        self._experience, self._usual = Experience(archive.shop), usual_effort(archive.shop)
        lengths = archive.lengths
        self._widths = np.gradient(np.log(lengths)) if len(lengths) > 1 else np.ones(1)
        # Before any search the gaps say little. Most shops' fall about as fast as this.
        self._likely_gaps: Array = (lengths[0] / lengths) ** 4
        self._weights = np.cumsum(self._widths)
        self._sweep, self._seconds = Deadline(0), _FIRST_SWEEP * self._usual / 1e9 / _GROWTH
        self._stalled = self._set_out = 0.0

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

    def turn(self, deadline: Deadline) -> None:
        archive, number = self._archive, next(self._numbers)
        place, at_first = self._next_place(number)
        shorter, longer = archive.warm.around(archive.cycles[place])
        assert shorter is not None, "a front starts at a cycle that has a schedule"
        usual, random = self._usual, np.random.default_rng([self._seed, number, 1])
        effort = int(max(usual / 2, math.sqrt(self._seconds * 1e9 * usual) / _TURNS))
        with suppress(LimitError):  # Some cycle may have too many digits for the kernels.
            search = self._search_at(place, shorter.schedule, number, deadline)
            before, kind = search.retime(longer), random.random()
            if at_first:
                half = int(max(_SHARE_FOR_FIRST * self._seconds * 1e9 / 2, 0.8 * usual))
                slices = _from_every_side(search, longer if number else None, half)
            elif kind < _RELAXING and self._may_relax(place, search):
                self._finish(search, iter(()), deadline)
                afresh = random.random() < _AFRESH
                effort = int(effort * (2 if afresh else 0.6))
                relaxed = search.relaxed(afresh, effort, deadline)
                place = archive.place_of(relaxed.cycle) if relaxed else 0
                if relaxed and archive.is_open[place : place + 1].any():
                    search = self._search_at(place, relaxed, number, deadline)
                    self._finish(search, search.from_best(effort // 2), deadline)
                return
            elif longer is not None and kind > 1 - _FROM_LONGER:
                slices = search.from_longer(longer, effort)
            else:
                slices = search.from_best(effort)
            self._finish(search, slices, deadline)
            if at_first:
                # However long that took, the sweep must skip no cycle.
                self._set_out = min(self._sweep.elapsed() / self._seconds, 0.9)
            failed = search.incumbent.flow >= before
            self._stalled += (1 - _MEMORY_OF_STALLING) * (failed - self._stalled)

    def _search_at(
        self, place: int, schedule: Schedule, number: int, deadline: Deadline
    ) -> LocalSearch:
        archive, cycle = self._archive, self._archive.cycles[place]
        incumbent = Incumbent(archive.shop, cycle)
        incumbent.offer(incumbent.starts_of(schedule))
        carried = archive.bounds.flow_time(cycle) // incumbent.resolution
        incumbent.bound = max(incumbent.bound, carried)
        return LocalSearch(incumbent, self._seed, number, self._experience, deadline)

    def _may_relax(self, place: int, search: LocalSearch) -> bool:
        """A relaxed search ends at a slightly longer cycle, which must be of use."""
        nearby = self._archive.cycles[place + 1 : place + 2]
        dense = any(cycle < self._archive.cycles[place] * _NEARBY for cycle in nearby)
        return dense and search.incumbent.scale == 1 and self._archive.shop.fits_tree

    def _finish(self, search: LocalSearch, slices: Slices, deadline: Deadline) -> None:
        for _ in slices:
            if deadline.expired():
                break
        incumbent = search.incumbent
        incumbent.offer(search.best)
        self._archive.record(incumbent.length, incumbent.schedule(), self._archive.floor)

    def _next_place(self, number: int) -> tuple[int, bool]:
        """Also whether it opens a sweep."""
        archive = self._archive
        with self._lock:
            if fresh := self._sweep.expired():
                self._start_sweep()
            # Workers sweep at once, evenly apart.
            done = max(0, self._sweep.elapsed() / self._seconds - self._set_out) / (
                1 - self._set_out
            )
            share = 0 if fresh else (done + number % self._workers / self._workers) % 1
            place = int(self._weights.searchsorted(share * self._weights[-1], "right"))
        place = min(place, len(archive.cycles) - 1)
        return place + int(archive.is_open[place:].argmax()), fresh

    def _start_sweep(self) -> None:
        seconds, left = self._seconds * _GROWTH, self._deadline.remaining()
        self._seconds = max(left if left < 2.5 * seconds else seconds, 1e-6)
        self._sweep = Deadline(self._seconds)
        gaps, self._likely_gaps = np.minimum(self._archive.gaps(), self._likely_gaps), 1
        self._weights = np.cumsum(np.sqrt(gaps) * self._widths)


def _from_every_side(search: LocalSearch, longer: Point | None, half: int) -> Slices:
    if longer is None or not search.incumbent.shop.fits_tree:
        yield from search.from_nothing(2 * half)
        return
    yield from search.from_nothing(half)
    yield from search.from_longer(longer, half // 2)
    yield from search.from_best(half // 2)
