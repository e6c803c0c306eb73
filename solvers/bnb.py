"""`bnb`: the branch and bound, fed with schedules by the search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from cyclefront.heuristics.base import Heuristic
from cyclefront.model.instance import Instance
from cyclefront.model.solver import Answer, Bound, Request
from cyclefront.solvers.attempt import Attempt, ProofShare
from cyclefront.solvers.crew import Crew
from cyclefront.solvers.layout import MAX_TREE_TASKS, Layout
from cyclefront.solvers.standing import Standing
from cyclefront.solvers.warm_starts import QUICK_HEURISTICS, WarmStarts


@dataclass(frozen=True)
class CompiledSolver:
    """The least flow time at the cycle `request.max_cycle`, where WIP is least under that bound."""

    name: str
    proof_share: ProofShare
    heuristics: Sequence[Heuristic]

    def solve(self, instance: Instance, request: Request) -> Answer:
        layout, warm = Layout(instance), WarmStarts(instance, request, self.heuristics)
        standing = Standing(layout, request.max_cycle or instance.bottleneck)
        attempt = Attempt(standing, warm, request.seed, self.proof_share)
        attempt.run(request.deadline, Crew(request.workers), request.iterations)
        if not standing.closed:
            attempt.take_warm_starts()
        schedule = standing.schedule()
        return Answer(
            [schedule] if schedule else [],
            [Bound(standing.length, standing.bound * standing.step)],
            [] if standing.closed else [*self.size_notes(layout), *warm.notes],
        )

    def size_notes(self, layout: Layout) -> list[str]:
        if layout.fits_tree:
            return []
        return [
            f"the branch and bound takes up to {MAX_TREE_TASKS} tasks and this instance has "
            f"{layout.tasks:,}, so {self.name} fell back to heuristic search and the bound ΣD"
        ]


BNB = CompiledSolver("bnb", ProofShare(far=0.35, near=0.95), QUICK_HEURISTICS)
