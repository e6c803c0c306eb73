"""Reading the front off an archive: a point at each wanted cycle, and pieces for all cycles."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from cyclefront.model.deadline import Deadline
from cyclefront.model.piece import Piece, Timing
from cyclefront.model.piece_verifier import verify_piece
from cyclefront.model.point import Point, measure, with_bound
from cyclefront.model.rational import Time
from cyclefront.model.schedule import Schedule
from cyclefront.solvers.bnb.affine_schedule import AffineSchedule, Segment
from cyclefront.solvers.front.archive import Archive, merged, segments_of
from cyclefront.solvers.front.lines import line_from


class _ScheduleOnLine(Schedule):
    """Its starts are worked out when first asked for, as those of most points never are."""

    def __init__(self, timing: Timing, cycle: Fraction) -> None:
        vars(self).update(cycle=cycle, _timing=timing)

    @cached_property
    def starts(self) -> tuple[tuple[Time, ...], ...]:
        timing: Timing = vars(self)["_timing"]
        return timing.at(self.cycle).starts

    def __eq__(self, other: object) -> bool:
        same_cycle = isinstance(other, Schedule) and self.cycle == other.cycle
        return same_cycle and self.starts == other.starts  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash((self.cycle, self.starts))

    def __repr__(self) -> str:
        return repr(Schedule(self.cycle, self.starts))


class BestKnown:
    """The best schedules of an archive, for cycles that are asked for in rising order.

    Once `retiming` has expired, lines are only those that are quick to find.
    """

    def __init__(self, archive: Archive, retiming: Deadline) -> None:
        self._archive, self._retiming = archive, retiming
        self._ahead = archive.warm.staircase()[::-1]
        # The schedule with the least WIP so far, and a line that may be better still.
        self._source: Point | None = None
        self._line: Segment | None = None

    def next_change(self) -> Fraction | None:
        """The next cycle at which the line in hand may cease to be the best."""
        ends = [self._line.end] if self._line else []
        shop, tick = self._archive.shop, self._archive.instance.flat.tick
        for point in self._ahead[-1:]:
            # No line can start at a cycle with too many digits for the kernels.
            fits = shop.fits(*(point.cycle / tick).as_integer_ratio())
            ends.append(point.cycle if fits else math.ceil(point.cycle / tick) * tick)
        return min(ends, default=None)

    def point(self, cycle: Fraction) -> Point:
        self._catch_up(cycle)
        if self._line or not self._source or self._source.cycle != cycle:
            return _point_on(self._archive, self.line(cycle), cycle)
        return self._source

    def line(self, cycle: Fraction) -> Segment:
        self._catch_up(cycle)
        if self._line is None:
            archive = self._archive
            source = self._source or archive.around(cycle)[0]
            line = line_from(archive.shop, source.schedule, cycle, not self._retiming.expired())
            self._line = verified(archive, _whole(line, archive))
        return self._line

    def offer(self, point: Point) -> None:
        """A schedule at or beyond the last cycle asked for."""
        line = self._line
        if line and point.cycle < line.end and _value(line.flow, point.cycle) <= point.flow_time:
            return
        self._end_line(point.cycle)
        if self._source is None or point.wip <= self._source.wip:
            self._source = point

    def _catch_up(self, cycle: Fraction) -> None:
        while self._ahead and self._ahead[-1].cycle <= cycle:
            self.offer(self._ahead.pop())
        if self._line and self._line.end <= cycle:
            self._end_line(cycle)

    def _end_line(self, cycle: Fraction) -> None:
        if line := self._line:
            last = min(cycle, line.end)
            self._line, self._source = None, _point_on(self._archive, line, last)


def _whole(line: AffineSchedule, archive: Archive) -> Segment:
    beyond = max(archive.cycles[-1], line.start) + 1
    return line.segment(line.start, min(line.until or beyond, beyond), (Fraction(0), archive.floor))


def verified(archive: Archive, line: Segment) -> Segment:
    timing = replace(line.timing, start=line.start)
    verify_piece(Piece(archive.instance, line.start, line.end, *line.flow, *line.bound, (timing,)))
    return line


def _value(line: tuple[Fraction, Fraction], cycle: Fraction) -> Fraction:
    return line[0] * cycle + line[1] if line[0] else line[1]


def _point_on(archive: Archive, line: Segment, cycle: Fraction) -> Point:
    """A verified line vouches for every cycle up to its end, where a wait may fall away."""
    if cycle == line.end:
        return measure(archive.instance, line.timing.at(cycle))
    schedule, flow_time = _ScheduleOnLine(line.timing, cycle), _value(line.flow, cycle)
    return Point(archive.instance, schedule, cycle, flow_time, archive.instance.least_flow_time)


def disjoint(segments: Sequence[Segment], low: Fraction, high: Fraction) -> Iterator[Segment]:
    """By cycle, cut to the range, and each from where those before it end."""
    for segment in sorted(segments, key=lambda segment: (segment.start, -segment.end)):
        start, end = max(low, segment.start), min(high, segment.end)
        if start < end:
            yield segment._replace(start=start, end=end)
            low = end


def points_of(
    archive: Archive, cycles: Sequence[Fraction], retiming: Deadline, pieces: Sequence[Piece] = ()
) -> list[Point]:
    """The best schedule and bound at each of these rising cycles. No point dominates another.

    Within `pieces`, which are verified already, the points lie on them.
    """
    best, engine = BestKnown(archive, retiming), archive.engine
    lines = [segment for piece in pieces for segment in segments_of(piece)] or [
        verified(archive, line)
        for line in disjoint(archive.proven.copy(), cycles[0], cycles[-1] + 1)
    ]
    lines.reverse()
    points: list[Point] = []
    for cycle in cycles:
        while lines and lines[-1].end <= cycle:
            lines.pop()
        known = archive.points.get(cycle)
        line = lines[-1] if lines and lines[-1].start <= cycle else None
        if line and line.flow == line.bound:
            least, schedule = _value(line.flow, cycle), _ScheduleOnLine(line.timing, cycle)
            point = Point(archive.instance, schedule, cycle, least, least, (engine,))
            points.append(merged(known, point, engine) if known else point)
        elif known and known.proven_by:
            points.append(known)
        else:
            if points and points[-1].proven_by:
                best.offer(points[-1])
            point = _point_on(archive, line, cycle) if line else best.point(cycle)
            bound = max(archive.floor, archive.bounds.flow_time(cycle))
            points.append(with_bound(point, bound, engine))
    return points


def pieces_of(archive: Archive, low: Fraction, high: Fraction, retiming: Deadline) -> list[Piece]:
    """Maximal, verified pieces from `low` to `high`."""
    best, at = BestKnown(archive, retiming), low
    segments: list[Segment] = []
    ranges = list(disjoint(archive.proven.copy(), low, high))
    for proven in [*ranges, None]:
        segments += _open_segments(archive, best, at, proven.start if proven else high)
        if proven:
            segments.append(proven)
            at = proven.end
            if at < high and not any(each.start == at for each in ranges):
                best.offer(_point_on(archive, proven, at))

    # The last piece includes its end, where the flow time may drop or be proven no further.
    if segments:
        best.offer(_point_on(archive, segments[-1], high))
    (final,) = points_of(archive, [high], retiming)
    archive.keep(final)
    best.offer(final)
    line = best.line(high)
    archive.keep(_point_on(archive, line, high))
    flow_time, last = _value(line.flow, high), segments[-1] if segments else None
    if (
        last is None
        or _value(last.flow, high) != flow_time
        or (last.flow == last.bound) != (final.flow_time_bound == flow_time)
    ):
        flow, bound = (Fraction(0), flow_time), (Fraction(0), final.flow_time_bound)
        segments.append(Segment(high, high, flow, bound, line.timing, high))
    pieces = list(_joined(archive, segments))
    for piece in pieces:
        verify_piece(piece)
    return pieces


def _open_segments(
    archive: Archive, best: BestKnown, start: Fraction, end: Fraction
) -> Iterator[Segment]:
    """Above, the best line. Below, the least flow time of all, or the least WIP proven beyond."""
    steps = archive.bounds.steps() if start < end else []
    while start < end:
        line, beyond = best.line(start), bisect_right(steps, start, key=lambda step: step.cycle)
        stop, bound = min(end, best.next_change() or end), (Fraction(0), archive.floor)
        if beyond < len(steps):
            wip, cycle, _ = steps[beyond]
            if start < archive.floor / wip:
                stop = min(stop, cycle, archive.floor / wip)
            else:
                stop, bound = min(stop, cycle), (wip, Fraction(0))
        yield line._replace(start=start, end=stop, bound=bound)
        start = stop


def _joined(archive: Archive, segments: Sequence[Segment]) -> Iterator[Piece]:
    """Join neighbours on the same lines, with a new timing only where the last one runs out."""
    runs: list[list[Segment]] = []
    for segment in segments:
        if runs and (segment.flow, segment.bound) == (runs[-1][0].flow, runs[-1][0].bound):
            runs[-1].append(segment)
        else:
            runs.append([segment])
    for run in runs:
        first = run[0]
        timings, until = [replace(first.timing, start=first.start)], first.until
        for segment in run[1:]:
            if until is not None and until < segment.end:
                timings.append(replace(segment.timing, start=segment.start))
                until = segment.until
        proven_by = (archive.engine,) if first.flow == first.bound else ()
        yield Piece(
            archive.instance,
            first.start,
            run[-1].end,
            *first.flow,
            *first.bound,
            tuple(timings),
            proven_by,
        )
