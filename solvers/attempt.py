"""All the work at one cycle: the proof and the hunt for schedules take turns."""

from __future__ import annotations

from typing import NamedTuple

from cyclefront.model.clock import Deadline
from cyclefront.model.point import Point
from cyclefront.solvers.crew import Crew
from cyclefront.solvers.improving import Improver
from cyclefront.solvers.proving import Prover
from cyclefront.solvers.standing import Standing
from cyclefront.solvers.warm_starts import WarmStarts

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


class Attempt:
    def __init__(
        self, standing: Standing, warm: WarmStarts, seed: int, proof_share: ProofShare
    ) -> None:
        self.standing, self._warm, self._seed = standing, warm, seed
        self._proof_share = proof_share
        self._prover = Prover(standing) if standing.layout.fits_tree else None
        self._improvers: list[Improver] = []
        self._borrowed: tuple[Point | None, Point | None] = (None, None)
        self._owed_to_proof, self.iterations = 0.0, 0

    @property
    def bytes_held(self) -> int:
        return self._prover.bytes_held if self._prover else 0

    def release(self) -> None:
        """Free the memory. The proof loses its current round; bounds and schedules stay."""
        self._improvers = []
        if self._prover:
            self._prover.release()

    def run(self, deadline: Deadline, crew: Crew, iterations: int | None = None) -> None:
        """Work until the cycle is proven, the deadline passes or `iterations` are done in all."""
        while not self.standing.closed and self.iterations != iterations:
            most = _MOST_SHARED_EFFORT if crew.size > 1 else _MOST_EFFORT
            effort = min(_FIRST_EFFORT << min(self.iterations // 2, 8), most)
            prover = self._prover if self._prover and not self._prover.out_of_memory else None
            risen = self.standing.bound > self.standing.least
            early = self.iterations < (_IF_BOUND_HAS_RISEN if risen else _PROOF_ONLY_ITERATIONS)
            if prover and (early or self._owed_to_proof > 0):
                prover.advance(effort * crew.size, crew)
                self._owed_to_proof -= effort
            else:
                self._improve(effort, crew)
            far, near = self._proof_share
            self._owed_to_proof += effort * (far + (near - far) * prover.nearness) if prover else 0
            self.iterations += 1
            if deadline.expired():
                return

    def take_warm_starts(self) -> None:
        standing = self.standing
        shorter, longer = self._warm.around(standing.length)
        if shorter is not self._borrowed[0]:
            standing.offer(standing.starts_of(shorter.schedule))
        if self._improvers and longer is not None and longer is not self._borrowed[1]:
            found = self._improvers[0].borrow(longer)
            if found is not None:
                standing.offer(found)
        self._borrowed = shorter, longer

    def _improve(self, effort: int, crew: Crew) -> None:
        while len(self._improvers) < crew.size:
            stream = self.iterations * crew.size + len(self._improvers)
            self._improvers.append(Improver(self.standing, self._seed, stream))
        self.take_warm_starts()
        improvers = self._improvers[: crew.size]
        crew.map(lambda improver: improver.advance(effort), improvers)
        for improver in improvers:
            self.standing.offer(improver.best)
