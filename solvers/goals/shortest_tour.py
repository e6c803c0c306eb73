"""The shortest tour of a flow shop's products, proven by CP-SAT's circuit constraint."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, permutations

from ortools.sat.python import cp_model

from cyclefront.model.deadline import Deadline
from cyclefront.model.solver import Request
from cyclefront.solvers.mip.cpsat_calls import Calls
from cyclefront.solvers.runtime.jit import Array

_MOST_PRODUCTS = 200
# CP-SAT 9.15 has reported wrong optima with numbers past this.
_LONGEST_TOUR = 2**30


def shortest_tour(
    distance: Array, known: Sequence[int], request: Request, deadline: Deadline
) -> tuple[list[int], int]:
    """A tour that is no longer than the `known` one, and a length that no tour is below."""
    if len(known) > _MOST_PRODUCTS or distance.max() * len(known) >= _LONGEST_TOUR:
        return list(known), 0
    model, hinted = cp_model.CpModel(), set(pairwise([*known, known[0]]))
    arcs = {pair: model.new_bool_var("") for pair in permutations(range(len(known)), 2)}
    model.add_circuit([(*pair, used) for pair, used in arcs.items()])
    model.minimize(
        cp_model.LinearExpr.weighted_sum([*arcs.values()], [int(distance[p]) for p in arcs])
    )
    for pair, used in arcs.items():
        model.add_hint(used, pair in hinted)
    own = Request(time_limit=deadline.remaining(), seed=request.seed, workers=request.workers)
    # The false proofs that are known of CP-SAT 9.15 come from its presolve.
    settings = {"linearization_level": 2, "cp_model_presolve": False}
    call = Calls(own, settings).solve(model, dict(enumerate(arcs.values())))
    if not call.values:
        return list(known), 0
    following = dict(pair for number, pair in enumerate(arcs) if call.values[number])
    tour = [0]
    while len(tour) < len(known):
        tour.append(following[tour[-1]])
    best = min(tour, list(known), key=lambda each: distance[each, [*each[1:], each[0]]].sum())
    return best, int(call.bound)
