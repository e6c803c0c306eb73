"""A verified schedule with its measures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from cyclefront.model.errors import ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import Time, show
from cyclefront.model.schedule import Schedule
from cyclefront.model.verifier import verify

PointStatus = Literal["optimal", "feasible"]


class Measures:
    """What follows from a cycle and a total flow time."""

    instance: Instance
    cycle: Fraction
    flow_time: Fraction

    @property
    def wip(self) -> Fraction:
        return self.flow_time / self.cycle

    @property
    def throughput(self) -> Fraction:
        return len(self.instance.routes) / self.cycle

    @property
    def relative_wip(self) -> Fraction:
        return self.wip / self.instance.ideal_wip

    @property
    def relative_throughput(self) -> Fraction:
        return self.instance.bottleneck / self.cycle


@dataclass(frozen=True)
class Point(Measures):
    """A verified schedule, and what is proven about the least flow time at its cycle.

    `proven_by` names the engines that each proved it optimal. Points come from `measure`.
    """

    instance: Instance = field(repr=False, compare=False)
    schedule: Schedule = field(repr=False)
    cycle: Fraction
    flow_time: Fraction
    flow_time_bound: Fraction
    proven_by: tuple[str, ...] = ()

    @property
    def status(self) -> PointStatus:
        return "optimal" if self.proven_by else "feasible"

    @property
    def starts(self) -> tuple[tuple[Time, ...], ...]:
        return self.schedule.starts


def measure(instance: Instance, schedule: Schedule) -> Point:
    """Verify a schedule and measure it. Nothing is proven about the point yet."""
    return Point(instance, schedule, schedule.cycle, verify(instance, schedule), instance.work)


def with_bound(point: Point, bound: Fraction, engine: str) -> Point:
    """Add an engine's proven bound at the point's cycle. Meeting it makes the point optimal."""
    if bound > point.flow_time:
        raise ProofError(
            f"{engine} proved a flow time of at least {show(bound)} at cycle {show(point.cycle)} "
            f"of {point.instance.name}, but a verified schedule has {show(point.flow_time)}. "
            "This is a fault in the engine: do not use its results, and please report it"
        )
    proves = bound == point.flow_time and engine not in point.proven_by
    proven_by = (*point.proven_by, engine) if proves else point.proven_by
    bound = bound if proves else max(bound, point.flow_time_bound)
    return Point(point.instance, point.schedule, point.cycle, point.flow_time, bound, proven_by)


def non_dominated(points: Iterable[tuple[Time, Time]]) -> Sequence[bool]:
    """For each (cycle, WIP), whether no other is as good in both and better in one."""
    pairs = list(points)
    kept: set[tuple[Time, Time]] = set()
    least_wip: Time | None = None
    for cycle, wip in sorted(pairs):
        if least_wip is None or wip < least_wip:
            kept.add((cycle, wip))
            least_wip = wip
    return [pair in kept for pair in pairs]
