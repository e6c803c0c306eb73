"""Better schedules at one cycle: annealing, then neighbourhoods that the tree solves."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.model.point import Point
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.annealing import Annealing, Cooling, packed
from cyclefront.solvers.search.lns import Experience, Neighbourhoods

# Work is done in steps, each of which yields the effort that it took.
Steps = Iterator[int]

Q = {
    "cold": 0.2,
    "cold2": 0.8,
    "fails": 25,
    "kT": 0.5,
    "kE": 2e4,
    "acc": 4,
    "rT": 0.7,
    "rS": 0.15,
    "wT": 0.8,
    "wS": 0.1,
    "epoch": 2,
}
_SLICE = 4_000_000


class LocalSearch:
    """Reads the incumbent and never changes it, so that several can work beside each other.

    With a `deadline`, a run of annealing cools faster if it would not end in time.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        seed: int,
        stream: int,
        experience: Experience | None = None,
        deadline: Deadline | None = None,
    ) -> None:
        self._incumbent, self._shop, self._deadline = incumbent, incumbent.shop, deadline
        shop, self._random = self._shop, np.random.default_rng([seed, stream])
        self._seed = int(self._random.integers(2**62))
        self._tree: Neighbourhoods | None = None
        if shop.fits_tree:
            self._tree = Neighbourhoods(incumbent, self._random, experience or Experience(shop))
        self.best: Array = incumbent.starts
        self._best_flow = incumbent.flow
        self._mean_duration = float(shop.hold.mean()) * incumbent.scale
        # About the least that is worth spending on one start.
        self.usual_effort = 1500 * shop.tasks**2 if self._tree else 200_000 * shop.tasks
        self._steps = self._restarts()

    def advance(self, effort: int) -> None:
        """Go on with ever longer searches, from nothing and from the best schedule in turn."""
        self._catch_up()
        while effort > 0 and not self._unbeatable:
            effort -= next(self._steps)

    def retime(self, longer: Point | None) -> int:
        """Time the best structure, and a longer cycle's if it fits. Returns the best flow time."""
        self._catch_up()
        shrunk = [(self._shares(longer) * self._incumbent.cycle).astype(np.int64)] if longer else []
        for starts in (self.best, *shrunk):
            if self._tree and not self._unbeatable:
                self._note(self._tree.retime(starts, self._best_flow))
        return self._best_flow

    def from_nothing(self, effort: int, share: float) -> Steps:
        """The products are released evenly round the cycle, in a random order."""
        shop, incumbent = self._shop, self._incumbent
        before = np.cumsum(shop.lag) - shop.lag
        along = (before - before[shop.first[shop.product]]) * (
            1.5 * incumbent.scale / incumbent.cycle
        )
        releases = self._random.permutation(shop.products) / shop.products
        starts = packed(shop, incumbent.cycle, incumbent.scale, releases[shop.product] + along)
        # Many tasks on full resources freeze early, and must start hotter.
        hottest = max(2.0, shop.tasks**0.5 / 6)
        return self._search(starts, min(max(4.5 * self._mean_wait, 1.5), hottest), 3, share, effort)

    def from_longer(self, longer: Point, effort: int) -> Steps:
        incumbent = self._incumbent
        starts = packed(self._shop, incumbent.cycle, incumbent.scale, self._shares(longer))
        return self._search(starts, Q["rT"] * self._warmth, 6, Q["rS"], effort)

    def from_best(self, effort: int) -> Steps:
        self._catch_up()
        if self._tree and self._random.random() > Q["wS"] * 3:
            return self._iterated(self.best, effort)
        return self._search(self.best, Q["wT"] * self._warmth, 6, Q["rS"], effort)

    @property
    def _unbeatable(self) -> bool:
        return self._best_flow <= self._incumbent.bound

    @property
    def _mean_wait(self) -> float:
        """In mean durations."""
        waiting = self._best_flow - self._incumbent.least
        return waiting / max(len(self._shop.moves), 1) / self._mean_duration

    @property
    def _warmth(self) -> float:
        return min(max(1.0, 2 * self._mean_wait), 3.0)

    def _catch_up(self) -> None:
        if self._incumbent.flow < self._best_flow:
            self.best, self._best_flow = self._incumbent.starts, self._incumbent.flow

    def _shares(self, point: Point) -> Array:
        """The moments at which tasks take their resources, as shares of the point's cycle."""
        starts = np.array([float(start) for row in point.starts for start in row])
        return (starts - self._shop.setup * float(self._shop.instance.flat.tick)) / float(
            point.cycle
        )

    def _restarts(self) -> Steps:
        effort = self.usual_effort
        while True:
            yield from self.from_nothing(effort, Q["cold"])
            if self._tree:
                yield from self.from_nothing(effort, Q["cold2"])
                yield from self.from_best(effort)
            yield 1
            effort = int(effort * (Q["epoch"] if self._tree else 4))

    def _search(self, starts: Array, heat: float, price: float, share: float, effort: int) -> Steps:
        share = share if self._tree else 1.0
        # Annealing knows of no changeovers, pallets or height, so there it may come to nothing.
        cooling = Cooling(heat, max(0.3, heat / 9), price, 22, 0.25 if self._tree else 0.1)
        annealed = yield from self._anneal(starts, cooling, int(effort * share))
        yield from self._iterated(annealed, int(effort * (1 - share)))

    def _iterated(self, starts: Array, effort: int) -> Steps:
        """Descend by neighbourhoods; when they stop gaining, shake the schedule and go on."""
        incumbent = self._incumbent
        flow = self._note(starts)
        if not self._shop.admits(starts, incumbent.cycle, incumbent.scale):
            starts, flow = self.best, self._best_flow
        home, home_flow, failures = starts, flow, 0
        while self._tree and effort > 0 and not self._unbeatable:
            if failures < Q["fails"]:
                found, spent = self._tree.step(starts, flow)
                failures += 1
                if found is not None:
                    before, starts, flow = flow, found, self._note(found)
                    failures *= flow >= before
                yield spent
            else:
                if flow <= home_flow:
                    home, home_flow = starts, flow
                elif flow > home_flow + Q["acc"] * self._mean_duration:
                    starts, flow = home, home_flow
                spent, failures = int(Q["kE"] * self._shop.tasks), 0
                shaken = yield from self._anneal(starts, Cooling(Q["kT"], 0.3, 10, 30, 0.4), spent)
                if self._shop.admits(shaken, incumbent.cycle, incumbent.scale):
                    starts, flow = shaken, self._note(shaken)
            effort -= spent

    def _anneal(self, starts: Array, cooling: Cooling, effort: int) -> Generator[int, None, Array]:
        incumbent, deadline = self._incumbent, self._deadline
        self._seed += 1
        run = Annealing(self._shop, incumbent.cycle, incumbent.scale, self._seed)
        run.start(starts, cooling, effort)
        seconds = deadline.remaining() if deadline else math.inf
        while run.running:
            if deadline and seconds < math.inf:
                run.hurry(1.03 * (1 - deadline.remaining() / max(seconds, 1e-9)))
            spent = run.advance(_SLICE)
            self._note(run.best)
            yield spent
        return run.best

    def _note(self, starts: Array | None) -> int:
        if starts is None:
            return self._best_flow
        flow = self._incumbent.flow_of(starts)
        if flow < self._best_flow:
            self.best, self._best_flow = starts % self._incumbent.cycle, flow
        return flow
