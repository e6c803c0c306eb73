"""The shortest cycles of public job shops under a height or pallets."""

from __future__ import annotations

from cyclefront.benchmarks.speed.bench import Bench, Rows, seconds
from cyclefront.model.rational import show
from cyclefront.model.solver import Request
from cyclefront.solvers.shortest_cycle import shortest_cycle

# The optimal makespans in the literature, which are the shortest cycles at height 1.
_MAKESPANS = {
    "ft06": 55,
    "ft10": 930,
    "la01": 666,
    "la02": 655,
    "la03": 597,
    "la04": 590,
    "la05": 593,
    "la06": 926,
    "la07": 890,
    "la08": 863,
    "la09": 951,
    "la10": 958,
}
_LIMITS = {"Height 1": {"height": 1}, "Height 2": {"height": 2}, "One pallet": {"pallets": 1}}
# Sixty solves' worth is ten minutes by default. Only an open cycle takes it all.
_SOLVES_PER_CYCLE = 60


def shortest_cycles(bench: Bench) -> Rows:
    yield "Instance", "C\\*", "Published makespan", *(c for name in _LIMITS for c in (name, "s"))
    for name, [instance] in bench.public(*_MAKESPANS).items():
        cells = []
        for limit in _LIMITS.values():
            request = Request(time_limit=_SOLVES_PER_CYCLE * bench.seconds)
            found = shortest_cycle(instance.replace(**limit), request)
            cycles = dict.fromkeys([show(found.bound), show(found.best.cycle)])
            cells += [" to ".join(cycles), seconds(request.deadline.elapsed())]
        yield name, show(instance.bottleneck), _MAKESPANS[name], *cells
