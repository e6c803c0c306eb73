"""Better schedules at one cycle: annealing, then neighbourhoods that the tree solves."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.model.point import Point
from cyclefront.model.schedule import Schedule
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.annealing import Annealing, Cooling
from cyclefront.solvers.search.fitting import fitted
from cyclefront.solvers.search.lns import Experience, Neighbourhoods
from cyclefront.solvers.search.packing import evenly_released, shrunk

# Work is done in slices, each of which yields the effort that it took.
Slices = Iterator[int]

_SLICE = 4_000_000
_FAILURES_BEFORE_SHAKING = 20
_SHAKING = Cooling(0.55, 0.3, 10, 20, reinserting=0.4)
_SHAKING_EFFORT_PER_TASK = 25_000
# In mean durations: how far above its best a search may wander before it goes back.
_WANDERING = 6
# The part of a warm start's effort that anneals, and how often the best schedule gets that.
_WARM_SHARE = 0.15


def usual_effort(shop: ShopArrays) -> int:
    """About the least that is worth spending on one start."""
    return 1500 * shop.tasks**2 if shop.fits_tree else 200_000 * shop.tasks


class LocalSearch:
    """Reads the incumbent and never changes it, so that several can work beside each other.

    With a `deadline`, a run of annealing cools faster if it would not end in time. Annealing knows
    of no changeovers, pallets or height, so what it finds is dropped if it breaks them.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        seed: int,
        stream: int,
        experience: Experience | None = None,
        deadline: Deadline | None = None,
    ) -> None:
        self.incumbent, self._shop, self._deadline = incumbent, incumbent.shop, deadline
        shop, self._random = self._shop, np.random.default_rng([seed, stream])
        self._tree: Neighbourhoods | None = None
        if shop.fits_tree:
            self._tree = Neighbourhoods(incumbent, self._random, experience or Experience(shop))
        self.best: Array = incumbent.starts
        self._best_flow = incumbent.flow
        self._mean_duration = float(shop.hold.mean()) * incumbent.scale
        self._slices: Slices | None = None

    def advance(self, effort: int) -> None:
        """Go on with ever longer searches, from nothing and from the best schedule in turn."""
        self._catch_up()
        self._slices = self._slices or self._restarts()
        while effort > 0 and not self._unbeatable:
            effort -= next(self._slices)

    def retime(self, longer: Point | None) -> int:
        """Time the best structure, and a longer cycle's if it fits. Returns the best flow time."""
        self._catch_up()
        others = [shrunk(self.incumbent, longer, overlapping=True)] if longer else []
        for starts in (self.best, *others):
            if self._tree and not self._unbeatable:
                self._note(self._tree.retime(starts, self._best_flow))
        return self._best_flow

    def from_nothing(self, effort: int, annealing_share: float = 0.4) -> Slices:
        if self._tree:
            cooling = Cooling(1.8, 0.4, 1.8, 14)
        else:
            # Many tasks on full resources freeze early, and must start hotter.
            heat = min(max(4.5 * self._mean_wait, 1.5), self._shop.tasks**0.5 / 8)
            cooling = Cooling(heat, max(0.35, heat / 9), 3, 22)
        starts = evenly_released(self.incumbent, self._random)
        return self._search(starts, cooling, annealing_share, effort)

    def from_longer(self, longer: Point, effort: int) -> Slices:
        return self._search(shrunk(self.incumbent, longer), self._warm(0.5), _WARM_SHARE, effort)

    def from_best(self, effort: int) -> Slices:
        self._catch_up()
        if self._tree and self._random.random() > _WARM_SHARE:
            return self._descents(self.best, effort)
        return self._search(self.best, self._warm(0.8), _WARM_SHARE, effort)

    def relaxed(self, afresh: bool, effort: int, deadline: Deadline) -> Schedule | None:
        """Anneal while early starts stay cheap, and take the cycle at which that structure fits.

        The timetable stays far more mobile than when it must end feasible at a given cycle.
        """
        reinserting = 0.3 if self._mean_wait < 0.2 else 0.1
        price = min(1.4 + 2 * self._mean_wait, 2.6)
        cooling = Cooling(1.6 if afresh else 0.85, 0.4, price, 1.3 * price, reinserting, 0)
        starts = evenly_released(self.incumbent, self._random) if afresh else self.best
        run = self._started(starts, cooling, effort)
        while run.running and not deadline.expired():
            run.advance(_SLICE)
        found = None if run.running else fitted(self._shop, self.incumbent.cycle, run.relaxed)
        return found.schedule() if found else None

    @property
    def _unbeatable(self) -> bool:
        return self._best_flow <= self.incumbent.bound

    @property
    def _mean_wait(self) -> float:
        """That of the best schedule, in mean durations."""
        waiting = self._best_flow - self.incumbent.least
        return waiting / max(len(self._shop.moves), 1) / self._mean_duration

    def _warm(self, heat: float) -> Cooling:
        heat *= min(max(1.0, 2 * self._mean_wait), 3.0)
        return Cooling(heat, 0.4, 6, 14 if self._tree else 22)

    def _catch_up(self) -> None:
        if self.incumbent.flow < self._best_flow:
            self.best, self._best_flow = self.incumbent.starts, self.incumbent.flow

    def _restarts(self) -> Slices:
        effort = usual_effort(self._shop)
        while True:
            yield from self.from_nothing(effort, 0.25)
            if self._tree:
                yield from self.from_best(effort)
                yield from self.from_nothing(effort, 0.6)
            yield 1
            # Runs that end at once, as at the deadline, must not take this past 64 bits.
            effort = min(effort * (2 if self._tree else 4), 2**50)

    def _search(self, starts: Array, cooling: Cooling, share: float, effort: int) -> Slices:
        share = share if self._tree else 1.0
        annealed = yield from self._anneal(starts, cooling, int(effort * share))
        yield from self._descents(annealed, int(effort * (1 - share)))

    def _descents(self, starts: Array, effort: int) -> Slices:
        """Descend by neighbourhoods; when they stop gaining, shake the schedule and go on."""
        flow = self._note(starts)
        if not self._admits(starts):
            starts, flow = self.best, self._best_flow
        home, home_flow, failures = starts, flow, 0
        while self._tree and effort > 0 and not self._unbeatable:
            if failures < _FAILURES_BEFORE_SHAKING:
                found, spent = self._tree.step(starts, flow)
                failures += 1
                if found is not None:
                    before, starts, flow = flow, found, self._note(found)
                    failures = 0 if flow < before else failures
                yield spent
            else:
                if flow <= home_flow:
                    home, home_flow = starts, flow
                elif flow > home_flow + _WANDERING * self._mean_duration:
                    starts, flow = home, home_flow
                spent, failures = _SHAKING_EFFORT_PER_TASK * self._shop.tasks, 0
                shaken = yield from self._anneal(starts, _SHAKING, spent)
                if self._admits(shaken):
                    starts, flow = shaken, self._note(shaken)
            effort -= spent

    def _anneal(self, starts: Array, cooling: Cooling, effort: int) -> Generator[int, None, Array]:
        run, deadline = self._started(starts, cooling, effort), self._deadline
        seconds = deadline.remaining() if deadline else math.inf
        while run.running:
            if deadline and 0 < seconds < math.inf:
                run.hurry(1.03 * (1 - deadline.remaining() / seconds))
            spent = run.advance(_SLICE)
            self._note(run.best)
            yield spent
        return run.best

    def _started(self, starts: Array, cooling: Cooling, effort: int) -> Annealing:
        seed = int(self._random.integers(2**62))
        run = Annealing(self._shop, self.incumbent.cycle, self.incumbent.scale, seed)
        run.start(starts, cooling, effort)
        return run

    def _admits(self, starts: Array) -> bool:
        return self._shop.admits(starts, self.incumbent.cycle, self.incumbent.scale)

    def _note(self, starts: Array | None) -> int:
        if starts is None:
            return self._best_flow
        flow = self.incumbent.flow_of(starts)
        if flow < self._best_flow:
            self.best, self._best_flow = starts % self.incumbent.cycle, flow
        return flow
