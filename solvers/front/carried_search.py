"""An overlap search that is carried from cycle to cycle of a front, and hands in what it finds."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.model.schedule import schedule_from_ticks
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.search.local_search import SLICE
from cyclefront.solvers.search.overlap_search import Find, OverlapSearch, Snapshot, can_overlap
from cyclefront.solvers.search.packing import moments_of

# The effort for polishing, over that of the overlap search and its difficulty.
_POLISHING = 0.08
# How often a turn starts from the best schedule, and not where the last one ended.
_FROM_BEST = 0.1
_SHARE_FOR_LINES, _SECONDS_FOR_LINES, _SECONDS_PER_TASK_OF_LINE = 0.05, 0.15, 1e-5


class CarriedSearch:
    """`polishing_due` adds up the effort that its finds deserve from the local search."""

    def __init__(self, archive: Archive, random: np.random.Generator, deadline: Deadline) -> None:
        self._archive, self._random, self.polishing_due = archive, random, 0
        self._snapshot: Snapshot | None = None
        # At the end, each step down of the front costs a line, which must be verified in time.
        seconds = _SHARE_FOR_LINES * deadline.remaining() + _SECONDS_FOR_LINES
        self._least_step = _SECONDS_PER_TASK_OF_LINE * archive.shop.tasks / seconds

    def turn(self, length: Fraction, effort: int, deadline: Deadline) -> bool:
        """Whether it gains."""
        shop, snapshot = self._archive.shop, self._snapshot
        cycle, scale = shop.scaled(length)
        if not can_overlap(shop, cycle, scale):
            self.polishing_due += effort
            return False
        if snapshot is None or self._random.random() < _FROM_BEST:
            moments = moments_of(shop, self._archive.around(length)[0])
            snapshot = snapshot._replace(moments=moments) if snapshot else Snapshot(moments)
        run, left = OverlapSearch(shop, cycle, scale, snapshot), effort
        while left > 0 and not (run.unbeatable or deadline.expired()):
            left -= run.advance(min(left, SLICE), self._random)
        self._snapshot = run.snapshot
        self.polishing_due += int((effort - left) * _POLISHING * run.difficulty)
        return sum(self._hand_in(find, length / cycle) for find in run.finds()) > 0

    def _hand_in(self, find: Find, unit: Fraction) -> bool:
        archive, length, wip = self._archive, find.cycle * unit, Fraction(find.flow, find.cycle)
        shorter, longer = archive.around(length)
        adds_step = shorter.cycle < length and (longer is None or longer.wip < wip)
        proves = find.flow * unit == archive.floor and not archive.is_proven(length)
        if wip >= shorter.wip * (1 - self._least_step if adds_step and not proves else 1):
            return False
        archive.offer(schedule_from_ticks(archive.instance, find.cycle, find.times.tolist(), unit))
        return True
