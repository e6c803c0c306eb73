"""A verified schedule with its measures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from cyclefront.model.errors import ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.notebook import html_table
from cyclefront.model.rational import Time, show
from cyclefront.model.schedule import Schedule
from cyclefront.model.schedule_table import COLUMNS, TIMES, task_rows
from cyclefront.model.verifier import verify

if TYPE_CHECKING:
    import pandas as pd

    from cyclefront.model.io.files import FilePath

PointStatus = Literal["optimal", "feasible"]


class Measures:
    """What follows from a cycle and a total flow time."""

    instance: Instance
    cycle: Fraction
    flow_time: Fraction

    @property
    def wip(self) -> Fraction:
        """The mean number of units in the shop."""
        return self.flow_time / self.cycle

    @property
    def throughput(self) -> Fraction:
        """Units finished per unit of time."""
        return len(self.instance.routes) / self.cycle

    @property
    def relative_wip(self) -> Fraction:
        """The WIP over the instance's `ideal_wip`."""
        return self.wip / self.instance.ideal_wip

    @property
    def relative_throughput(self) -> Fraction:
        """The throughput over the instance's `max_throughput`."""
        return self.instance.bottleneck / self.cycle


@dataclass(frozen=True)
class Point(Measures):
    """A verified schedule, and what is proven about the least flow time at its cycle.

    Points come from `measure` and from solvers. Each also has `wip`, `throughput`, `relative_wip`
    and `relative_throughput`, all exact.

    Attributes:
        instance: The shop.
        schedule: The cycle and the starts.
        cycle: The cycle length.
        flow_time: The total over the products of the time from first start to last end.
        flow_time_bound: No schedule with this cycle has a lower flow time.
        proven_by: The engines that each proved it optimal.

    Examples:
        >>> point = measure(Instance([[(0, 2), (1, 3)]]), Schedule(4, [[0, 3]]))
        >>> point.flow_time, point.status, point.gap
        (Fraction(6, 1), 'feasible', Fraction(1, 5))
    """

    instance: Instance = field(repr=False, compare=False)
    schedule: Schedule = field(repr=False)
    cycle: Fraction
    flow_time: Fraction
    flow_time_bound: Fraction
    proven_by: tuple[str, ...] = ()

    @property
    def status(self) -> PointStatus:
        """Whether it is proven "optimal", or only "feasible"."""
        return "optimal" if self.proven_by else "feasible"

    @property
    def starts(self) -> tuple[tuple[Time, ...], ...]:
        """Per product, the start of each task within the cycle."""
        return self.schedule.starts

    @property
    def gap(self) -> Fraction:
        """Flow time / bound − 1: at most this much of the WIP is excess."""
        return self.flow_time / self.flow_time_bound - 1

    def to_frame(self) -> pd.DataFrame:
        """The schedule as a table with a row per task, which `check` reads back.

        Returns:
            The columns `product`, `step` (from 1), `operation` (its own name, or empty),
                `resource`, `start` (within the cycle), `end`, `wait` (before the task, beyond any
                delay), `cycle_offset` (in which cycle it starts, from 0 for the unit's first task)
                and `cycle`. Times are floats; `exact_start` and `exact_cycle` hold "p/q" text.

        Examples:
            >>> point = measure(Instance([[(0, 2), (1, 3)]]), Schedule(4, [[0, 1]]))
            >>> point.to_frame()[["step", "start", "end", "wait", "cycle_offset"]]
               step  start  end  wait  cycle_offset
            0     1    0.0  2.0   0.0             0
            1     2    1.0  4.0   3.0             1
        """
        import pandas as pd

        frame = pd.DataFrame(task_rows(self.instance, self.schedule), columns=list(COLUMNS))
        starts = [str(start) for row in self.starts for start in row]
        frame = frame.assign(exact_start=starts, exact_cycle=str(self.cycle))
        return frame.astype(dict.fromkeys((*TIMES, "cycle"), float))

    def _repr_html_(self) -> str:
        title = (
            f"{self.instance.name}: cycle {show(self.cycle)}, flow time {show(self.flow_time)}, "
            f"WIP {float(self.wip):.3f}, {self.status}"
        )
        rows = [row[:-1] for row in task_rows(self.instance, self.schedule)]
        return html_table(title, (), COLUMNS[:-1], rows)


def measure(instance: Instance | FilePath, schedule: Schedule) -> Point:
    """Verify a schedule and measure it.

    Args:
        instance: The shop, or its file or name.
        schedule: A cycle and the start of every task.

    Returns:
        The schedule with its flow time, WIP and throughput. Nothing is proven about it yet.

    Raises:
        InputError: If the instance cannot be read.
        ScheduleError: If the schedule is infeasible. The message names the tasks.

    Examples:
        >>> measure(Instance([[(0, 2), (1, 3)]]), Schedule(4, [[0, 3]])).wip
        Fraction(3, 2)
    """
    if not isinstance(instance, Instance):
        from cyclefront.model.io.instances import as_instance

        instance = as_instance(instance)
    flow_time = verify(instance, schedule)
    return Point(instance, schedule, schedule.cycle, flow_time, instance.least_flow_time)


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


def best_by_cycle(points: Iterable[Point]) -> dict[Fraction, Point]:
    """At each cycle, the first of the points with the least flow time."""
    worst_first = sorted(points, key=lambda point: point.flow_time)[::-1]
    return {point.cycle: point for point in worst_first}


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
