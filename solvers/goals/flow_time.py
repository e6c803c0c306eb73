"""The least flow time at any cycle up to a bound."""

from __future__ import annotations

from dataclasses import replace

from cyclefront.model.point import with_bound
from cyclefront.model.rational import show
from cyclefront.model.result import Result
from cyclefront.solvers.front.driver import run_front
from cyclefront.solvers.front.options import FrontOptions
from cyclefront.solvers.goals.no_wait import shortest_no_wait
from cyclefront.solvers.goals.probes import Probes

_SHARE_FOR_NO_WAIT = 0.3
_POINTS_SEARCHED = 200


def least_flow_time(probes: Probes) -> Result:
    """Flow time is not monotone, so the least up to a bound needs the front up to it."""
    request, deadline, name = probes.request, probes.request.deadline, probes.solver.name
    no_wait = shortest_no_wait(probes, deadline.within(deadline.remaining() * _SHARE_FOR_NO_WAIT))
    if no_wait.points:
        return probes.settled(no_wait.points[0])
    options = FrontOptions(
        engine=name, max_cycle=request.max_cycle, points=_POINTS_SEARCHED, continuous=True
    )
    hints = [point.schedule for point in probes.warm.staircase()]
    front = run_front(
        probes.instance, options, replace(request, time_limit=deadline.remaining(), hints=hints)
    )
    if not front.points:
        return front
    # Each piece's start is a point, and no piece ends lower than the next one starts.
    best = min(front.points, key=lambda point: point.flow_time)
    ends = ((piece, end) for piece in front.pieces for end in (piece.start, piece.end))
    least = min(piece.flow_time_bound(end) for piece, end in ends)
    if (front.cycle_bound or front.pieces[0].start) < front.pieces[0].start:
        least = probes.floor
    if least == best.flow_time:
        return probes.settled(with_bound(best, least, name))
    return probes.unsettled(best, f"no cycle within the bound has a flow time below {show(least)}")
