"""The shortest cycle under a cap on WIP."""

from __future__ import annotations

from fractions import Fraction

from cyclefront.model.errors import LimitError
from cyclefront.model.point import Point, measure, with_bound
from cyclefront.model.rational import show
from cyclefront.model.result import Result
from cyclefront.solvers.bnb.parametric import RangeProof
from cyclefront.solvers.goals.probes import FIRST_PROBE_SECONDS, Probes


def shortest_cycle_under(probes: Probes, max_wip: Fraction) -> Result:
    """Least WIP falls as the cycle grows: bisect to one tick, then prove that tick's range."""
    instance, deadline = probes.instance, probes.request.deadline
    low = max(probes.shortest, probes.floor / max_wip)
    if not probes.shop.fits(*(low / instance.flat.tick).as_integer_ratio()):
        raise LimitError("the WIP cap has too many digits: round it, or give it as p/q")
    best = probes.point(max(low, instance.serial_cycle))
    seconds, refuted = FIRST_PROBE_SECONDS, low

    def meets(cycle: Fraction) -> bool | None:
        return probes.meets(cycle, max_wip * cycle, deadline.within(seconds))

    while (first := meets(low)) is not True and not deadline.expired():
        shortest, proven = probes.bisect(refuted, best.cycle, meets)
        best, refuted = probes.point(shortest), max(refuted, proven)
        if shortest - refuted <= instance.flat.tick and (first is False or refuted > low):
            break
        seconds *= 4
    if first:
        best = probes.point(low)
    with probes.within_limits():
        answer = probes.proven(low) if first else _crossing(probes, refuted, best.cycle, max_wip)
        if answer is not None:
            return probes.settled(answer)
    return probes.unsettled(best, f"the shortest cycle is proven to be at least {show(refuted)}")


def _crossing(probes: Probes, low: Fraction, high: Fraction, max_wip: Fraction) -> Point | None:
    """Where least WIP first meets the cap, given that it does at `high` and not at `low`."""
    deadline = probes.request.deadline
    start = None if deadline.expired() or not probes.shop.fits_tree else probes.proven(low)
    if start is None:
        return None
    for segment in RangeProof(probes.shop, low, high, start.flow_time).steps():
        if deadline.expired():
            return None
        if segment is not None and segment.flow[0] < max_wip:
            slope, intercept = segment.flow
            cycle = max(segment.start, intercept / (max_wip - slope))
            if cycle < segment.end:
                point = measure(probes.instance, segment.timing.at(cycle))
                return with_bound(point, slope * cycle + intercept, probes.solver.name)
    return probes.proven(high)
