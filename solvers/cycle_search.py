"""All the work at one cycle: the proof and the hunt for schedules take turns."""

from __future__ import annotations

from typing import NamedTuple

from cyclefront.model.deadline import Deadline
from cyclefront.model.point import Point
from cyclefront.solvers.bnb.deepening import Deepening
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.runtime.threads import Threads
from cyclefront.solvers.search.local_search import LocalSearch, usual_bytes
from cyclefront.solvers.search.warm_starts import WarmStarts

# An iteration is a fixed amount of work, so a number of them is repeatable. The first are short,
# since most cycles need no more.
_FIRST_EFFORT = 2_000_000
_MOST_EFFORT = 16_000_000
# Workers meet after each iteration, which is costly.
_MOST_SHARED_EFFORT = 128_000_000
# A proof that has lifted its bound in its first iterations usually ends in a few more.
_PROOF_ONLY_ITERATIONS, _IF_BOUND_HAS_RISEN = 2, 8


class ProofShare(NamedTuple):
    """The part of the effort that goes to the proof, while its end is far off and once near."""

    far: float
    near: float


class CycleSearch:
    def __init__(
        self,
        incumbent: Incumbent,
        warm: WarmStarts,
        seed: int,
        proof_share: ProofShare,
        end: Deadline | None = None,
    ) -> None:
        """With an `end`, long runs of the search are fitted to it, and so do not repeat."""
        self._end = end
        self.incumbent, self._warm, self._seed = incumbent, warm, seed
        self._proof_share = proof_share
        self._proof = Deepening(incumbent) if incumbent.shop.fits_tree else None
        self._searchers: list[LocalSearch] = []
        self._borrowed: tuple[Point | None, Point | None] = (None, None)
        self._owed_to_proof, self.iterations = 0.0, 0

    @property
    def bytes_held(self) -> int:
        searching = len(self._searchers) * usual_bytes(self.incumbent.shop)
        return searching + (self._proof.bytes_held if self._proof else 0)

    def release(self) -> None:
        """Free the memory. The proof loses its current round; bounds and schedules stay."""
        self._searchers = []
        if self._proof:
            self._proof.release()

    def run(self, deadline: Deadline, threads: Threads, iterations: int | None = None) -> None:
        """Work until the cycle is proven, the deadline passes or `iterations` are done in all."""
        while not self.incumbent.closed and self.iterations != iterations:
            most = _MOST_SHARED_EFFORT if threads.size > 1 else _MOST_EFFORT
            effort = min(_FIRST_EFFORT << min(self.iterations // 2, 8), most)
            proof = self._proof if self._proof and not self._proof.out_of_memory else None
            risen = self.incumbent.bound > self.incumbent.least
            early = self.iterations < (_IF_BOUND_HAS_RISEN if risen else _PROOF_ONLY_ITERATIONS)
            if proof and (early or self._owed_to_proof > 0):
                proof.advance(effort * threads.size, threads)
                self._owed_to_proof -= effort
            else:
                self._improve(effort, threads)
            far, near = self._proof_share
            self._owed_to_proof += effort * (far + (near - far) * proof.nearness) if proof else 0
            self.iterations += 1
            if deadline.expired():
                return

    def take_warm_starts(self) -> None:
        incumbent = self.incumbent
        shorter, longer = self._warm.around(incumbent.length)
        if shorter is not None and shorter is not self._borrowed[0]:
            incumbent.offer(incumbent.starts_of(shorter.schedule))
        if self._searchers and longer is not None and longer is not self._borrowed[1]:
            self._searchers[0].retime(longer)
            incumbent.offer(self._searchers[0].best)
        self._borrowed = shorter, longer

    def _improve(self, effort: int, threads: Threads) -> None:
        self.take_warm_starts()
        if self.incumbent.starts is None:
            return
        while len(self._searchers) < threads.size:
            stream = self.iterations * threads.size + len(self._searchers)
            self._searchers.append(
                LocalSearch(self.incumbent, self._seed, stream, deadline=self._end)
            )
        searchers = self._searchers[: threads.size]
        threads.map(lambda searcher: searcher.advance(effort), searchers)
        for searcher in searchers:
            self.incumbent.offer(searcher.best)
