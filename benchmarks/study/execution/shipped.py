"""A shipped front at the cycles that a study needs. Verifying all of them would take minutes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from cyclefront.benchmarks import reference
from cyclefront.benchmarks.comparison.reference_set import wanted_cycles
from cyclefront.benchmarks.reference.packing import unpack
from cyclefront.model.instance import Instance
from cyclefront.model.result import Result
from cyclefront.solvers.front.options import FrontOptions

GRID_POINTS = 200


class Front(NamedTuple):
    """`points` is the front option that gives its grid. The counts are of the whole front."""

    result: Result
    from_library: bool
    points: int | None = None
    proven_and_total: tuple[int, int] | None = None


def shipped_front(instance: Instance, results: Sequence[Result]) -> Front | None:
    """The library's front on a grid for the indicators, and at or around each point's cycle."""
    packed = reference.packed_front(instance.hash, reference.LIBRARY)
    if packed is None:
        return None
    cycles = list(map(Fraction, packed["cycles"]))
    continuous = bool(packed["pieces"])
    wanted = set(wanted_cycles(instance, FrontOptions(points=GRID_POINTS, continuous=continuous)))
    if not wanted <= set(cycles):
        return Front(unpack(packed, instance), True)
    for cycle in (point.cycle for result in results for point in result.points):
        wanted |= {cycle, Fraction(math.floor(cycle)), Fraction(math.ceil(cycle))}

    columns = {key: packed[key] for key in ("cycles", "flow_times", "bounds", "proven_by")}
    # A null stands for the schedule before it, which may be left out.
    columns["schedules"] = list(accumulate(packed["schedules"], lambda last, own: own or last))
    kept = [place for place, cycle in enumerate(cycles) if cycle in wanted]
    part = {key: [column[place] for place in kept] for key, column in columns.items()}
    counts = sum(map(bool, packed["proven_by"])), len(cycles)
    return Front(unpack(packed | part, instance), True, GRID_POINTS, None if continuous else counts)
