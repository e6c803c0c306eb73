"""The search for better schedules over a whole front. It spends its time where the gap is."""

from __future__ import annotations

import itertools
import math

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.search.lns import Experience
from cyclefront.solvers.search.local_search import LocalSearch

# Multiples of it fill [0, 1) evenly, however many are taken.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
P = {
    "first": 0.08,
    "pace": 20,
    "spread": 6,
    "power": 0.5,
    "right": 0.3,
    "cold": 0.1,
    "least": 1500,
    "heat": 0.5,
}
_MEMORY_OF_STALLING = 0.95


class GapSearch:
    """Each turn takes a cycle, and starts there from the best schedule on one side of it.

    Turns grow with the time spent, so that the first soon cover the whole front.
    """

    def __init__(self, archive: Archive, seed: int, deadline: Deadline) -> None:
        self._archive, self._seed, self._deadline = archive, seed, deadline
        self._numbers = itertools.count()
        self._experience = Experience(archive.shop)
        self._seconds = self.stalled = 0.0
        throughputs = 1 / np.array([float(cycle) for cycle in archive.cycles])
        self._widths = -np.gradient(throughputs) if len(throughputs) > 1 else throughputs

    def turn(self, deadline: Deadline) -> None:
        archive, number = self._archive, next(self._numbers)
        cycle = archive.cycles[self._place(number)]
        try:
            incumbent = Incumbent(archive.shop, cycle)
        except LimitError:
            return
        shorter, longer = archive.warm.around(cycle)
        assert shorter is not None, "a front starts at a cycle that has a schedule"
        incumbent.offer(incumbent.starts_of(shorter.schedule))
        incumbent.bound = max(
            incumbent.bound, archive.bounds.flow_time(cycle) // incumbent.resolution
        )
        search = LocalSearch(incumbent, self._seed, number, self._experience, deadline)
        before = search.retime(longer)
        random = np.random.default_rng([self._seed, number, 1])
        longest = self._seconds * 1e9 / P["pace"]
        effort = int(
            max(longest * P["spread"] ** -random.random(), search.usual_effort * P["least"] / 1500)
        )
        own, kind = deadline.within(math.inf), random.random()
        if kind < P["cold"] or number == 0:
            steps = search.from_nothing(effort, 0.3)
        elif longer is not None and kind < P["cold"] + P["right"]:
            steps = search.from_longer(longer, effort)
        else:
            steps = search.from_best(effort)
        for _ in steps:
            if own.expired():
                break
        incumbent.offer(search.best)
        self._seconds += own.elapsed()
        gained = incumbent.flow < before
        self.stalled += (1 - _MEMORY_OF_STALLING) * ((not gained) - self.stalled)
        archive.record(cycle, incumbent.schedule(), archive.floor)

    def _place(self, number: int) -> int:
        """Cycles are weighed by their width in throughput and by their gap."""
        weights = np.cumsum(self._archive.gaps() ** P["power"] * self._widths)
        # The first open cycle is the hardest and the most looked at, and its schedules serve all.
        share = max(0.0, (number * _GOLDEN_RATIO % 1 - P["first"]) / (1 - P["first"]))
        return min(int(weights.searchsorted(share * weights[-1], "right")), len(weights) - 1)
