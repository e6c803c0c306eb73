"""Better schedules at one cycle: the overlap search, annealing, and the tree on neighbourhoods."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import suppress

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.model.point import Point
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.annealing import Annealing, Cooling
from cyclefront.solvers.search.lns import Experience, Neighbourhoods
from cyclefront.solvers.search.overlap_search import OverlapSearch, Snapshot, can_overlap
from cyclefront.solvers.search.packing import evenly_released, moments_of, packed
from cyclefront.solvers.search.retiming import retimed

# Work is done in slices, each of which yields the effort that it took.
Slices = Iterator[int]

SLICE = 4_000_000
_FAILURES_BEFORE_SHAKING = 20
_SHAKING = Cooling(0.55, 0.3, 10, 20, reinserting=0.4)
_SHAKING_EFFORT_PER_TASK = 25_000
# In mean durations: how far above its best a search may wander before it goes back.
_WANDERING = 6
# The part of a warm start's effort that anneals, and how often the best schedule gets that.
_WARM_SHARE = 0.2
# The effort for polishing, over that of the overlap search and its difficulty.
_POLISHING = 0.3


def usual_effort(shop: ShopArrays) -> int:
    """About the least that is worth spending on one start."""
    return 1500 * shop.tasks**2 if shop.fits_tree else 200_000 * shop.tasks


def usual_bytes(shop: ShopArrays) -> int:
    """About what a search holds while it is paused."""
    return 2**20 + 3500 * shop.tasks


def once_squeezed(flow: float, stretch: float) -> float:
    """A guess at what a flow time comes to, when a cycle `stretch` times too long is shortened."""
    return flow * stretch**3


class LocalSearch:
    """Reads the incumbent and never changes it, so that several can work beside each other.

    With a `deadline`, a run is cut to the time that is left. Annealing knows of no changeovers,
    pallets or height, so what it finds is dropped if it breaks them.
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
        self._snapshot: Snapshot | None = None

    def advance(self, effort: int) -> None:
        """Go on with ever longer searches, through overlaps and from the best schedule."""
        self._catch_up()
        self._slices = self._slices or self._restarts()
        while effort > 0 and not self._unbeatable:
            effort -= next(self._slices)

    def retime(self, longer: Point | None) -> None:
        """Time the best structure, and a longer cycle's if it fits."""
        self._catch_up()
        shop, own = self._shop, self.incumbent
        times = shop.unwrapped(self.best, own.cycle, own.scale)
        self._note(retimed(shop, times, own.cycle, own.cycle, own.scale, fits=True))
        with suppress(LimitError):  # A hint's cycle may have too many digits for the kernels.
            if longer:
                other = Incumbent(shop, longer.cycle)
                times = shop.unwrapped(other.starts_of(longer.schedule), other.cycle, other.scale)
                self._note(retimed(shop, times, other.cycle, own.cycle, own.scale, fits=False))

    def from_nothing(self, effort: int) -> Slices:
        return self._search(packed(self.incumbent, self._released().moments), self._hot, effort)

    def from_longer(self, longer: Point, effort: int) -> Slices:
        starts = packed(self.incumbent, moments_of(self._shop, longer))
        return self._search(starts, self._warm(0.5), effort)

    def from_best(self, effort: int) -> Slices:
        self._catch_up()
        if self._tree and self._random.random() > _WARM_SHARE:
            return self._descents(self.best, effort)
        return self._search(self.best, self._warm(0.8), effort)

    def through_overlaps(self, effort: int) -> Slices:
        """Go on with the overlap search, then bring its best find to this cycle and polish it."""
        incumbent, cycle = self.incumbent, self.incumbent.cycle
        if not can_overlap(self._shop, cycle, incumbent.scale):
            yield from self.from_nothing(effort)
            return
        run = OverlapSearch(self._shop, cycle, incumbent.scale, self._snapshot or self._released())
        done, clock = 0.0, self._share_of_time()
        while done * (1 + _POLISHING * run.difficulty) < 1 and not self._unbeatable:
            spent = run.advance(min(SLICE, effort // 8), self._random)
            self._note(run.best)
            done = max(done + spent / effort, clock())
            yield spent
        self._snapshot, effort = run.snapshot, int(effort * max(1 - done, 0))
        find = min(run.finds(), key=lambda f: once_squeezed(f.flow, f.cycle / cycle), default=None)
        if find is None:
            yield from self._search(packed(incumbent, run.snapshot.moments), self._hot, effort)
        elif find.cycle == cycle and self._tree:
            yield from self._descents(find.times % cycle, effort)
        else:
            starts = packed(incumbent, find.times / find.cycle)
            yield from self._search(starts, self._warm(0.5), effort)

    def _released(self) -> Snapshot:
        length = self.incumbent.cycle / self.incumbent.scale
        return Snapshot(evenly_released(self._shop, length, self._random))

    def _share_of_time(self) -> Callable[[], float]:
        """Tells how much is gone of the time that is left now."""
        left = Deadline(self._deadline.remaining() if self._deadline else None)
        seconds = max(left.remaining(), 1e-9)
        return lambda: left.elapsed() / seconds

    @property
    def _unbeatable(self) -> bool:
        return self._best_flow <= self.incumbent.bound

    @property
    def _mean_wait(self) -> float:
        """That of the best schedule, in mean durations."""
        waiting = self._best_flow - self.incumbent.least
        return waiting / max(len(self._shop.moves), 1) / self._mean_duration

    @property
    def _hot(self) -> Cooling:
        """Many tasks on full resources freeze early, and must start hotter."""
        heat = min(max(4.5 * self._mean_wait, 1.5), max(self._shop.tasks**0.5 / 8, 1.8))
        return Cooling(heat, max(0.35, heat / 9), 3, 22)

    def _warm(self, heat: float) -> Cooling:
        heat *= min(max(1.0, 2 * self._mean_wait), 3.0)
        return Cooling(heat, 0.4, 6, 14 if self._tree else 22)

    def _catch_up(self) -> None:
        if self.incumbent.flow < self._best_flow:
            self.best, self._best_flow = self.incumbent.starts, self.incumbent.flow

    def _restarts(self) -> Slices:
        effort = usual_effort(self._shop)
        while True:
            for _ in range(4 if self._tree else 1):
                yield from self.through_overlaps(effort)
            if self._tree:
                yield from self.from_best(effort)
            yield 1
            # Runs that end at once, as at the deadline, must not take this past 64 bits.
            effort = min(effort * 5 // 4 if self._tree else effort * 3, 2**50)

    def _search(self, starts: Array, cooling: Cooling, effort: int) -> Slices:
        share = _WARM_SHARE if self._tree else 1.0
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
        seed, clock = int(self._random.integers(2**62)), self._share_of_time()
        run = Annealing(self._shop, self.incumbent.cycle, self.incumbent.scale, seed)
        run.start(starts, cooling, effort)
        while run.running:
            run.hurry(min(1.03 * clock(), 1))
            spent = run.advance(SLICE)
            self._note(run.best)
            yield spent
        return run.best

    def _admits(self, starts: Array) -> bool:
        return self._shop.admits(starts, self.incumbent.cycle, self.incumbent.scale)

    def _note(self, starts: Array | None) -> int:
        if starts is None:
            return self._best_flow
        flow = self.incumbent.flow_of(starts)
        if flow < self._best_flow:
            self.best, self._best_flow = starts % self.incumbent.cycle, flow
        return flow
