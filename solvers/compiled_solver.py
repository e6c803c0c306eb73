"""`bnb` and `search`: one method, with most of the work going to the proof or to schedules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cyclefront.heuristics.base import Heuristic
from cyclefront.model.instance import FEATURES, Instance
from cyclefront.model.solver import Answer, Bound, Capabilities, Request
from cyclefront.solvers.bnb.arrays import MAX_TREE_TASKS, ShopArrays
from cyclefront.solvers.bnb.descent import Descent
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.cycle_search import CycleSearch, ProofShare
from cyclefront.solvers.runtime.history import History
from cyclefront.solvers.runtime.threads import Threads
from cyclefront.solvers.search.warm_starts import ALL_HEURISTICS, QUICK_HEURISTICS, WarmStarts


@dataclass(frozen=True)
class CompiledSolver:
    """The least flow time at the cycle `request.max_cycle`, where WIP is least under that bound."""

    name: str
    proof_share: ProofShare
    heuristics: Sequence[Heuristic]
    capabilities = Capabilities(
        exact=True, anytime=True, whole_fronts=True, takes_seed=True, features=FEATURES
    )

    def solve(self, instance: Instance, request: Request) -> Answer:
        shop, warm = ShopArrays(instance), WarmStarts(instance, request, self.heuristics)
        incumbent = Incumbent(shop, request.max_cycle or instance.bottleneck)
        if shop.constrained and not incumbent.closed:
            first = replace(
                request, max_cycle=incumbent.length, time_limit=request.deadline.remaining()
            )
            Descent(shop, first).run().report_to(incumbent)
        if incumbent.infeasible:
            return Answer(infeasible_at=incumbent.length)
        if shop.constrained and incumbent.starts is None:
            return Answer(notes=size_notes(self.name, shop))
        deadline, threads, history = request.deadline, Threads(request.workers), History()
        end = deadline if request.iterations is None else None
        search, stamped = CycleSearch(incumbent, warm, request.seed, self.proof_share, end), None
        while not incumbent.closed and search.iterations != request.iterations:
            search.run(deadline, threads, search.iterations + 1)
            if incumbent.starts is not None and incumbent.flow != stamped:
                stamped = incumbent.flow
                history.add(deadline.elapsed(), incumbent.length, stamped * incumbent.resolution)
            if deadline.expired():
                break
        if not incumbent.closed:
            search.take_warm_starts()
        schedule = incumbent.schedule()
        return Answer(
            [schedule] if schedule else [],
            [Bound(incumbent.length, incumbent.bound * incumbent.resolution)],
            [] if incumbent.closed else [*size_notes(self.name, shop), *warm.notes],
            history.stamps,
        )


def size_notes(solver: str, shop: ShopArrays) -> list[str]:
    if shop.fits_tree:
        return []
    return [
        f"the branch and bound takes up to {MAX_TREE_TASKS} tasks and this instance has "
        f"{shop.tasks:,}, so {solver} fell back to heuristic search and the bound ΣD"
    ]


BNB = CompiledSolver("bnb", ProofShare(far=0.35, near=0.95), QUICK_HEURISTICS)
SEARCH = CompiledSolver("search", ProofShare(far=0.05, near=0.5), ALL_HEURISTICS)
