"""The pieces of a continuous front: proven segments, and two envelopes where there are none."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from cyclefront.model.piece import Piece
from cyclefront.model.piece_verifier import verify_piece
from cyclefront.model.schedule import Schedule
from cyclefront.solvers.bnb.affine_schedule import AffineSchedule, Segment, with_idle_time
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.front.archive import Archive

# Each open cell costs a timing of every task.
_MOST_TASKS_TIMED = 60_000


def segments_of(piece: Piece) -> Iterator[Segment]:
    flow, bound = (piece.slope, piece.intercept), (piece.bound_slope, piece.bound_intercept)
    ends = [*(timing.start for timing in piece.timings[1:]), piece.end]
    for timing, end in zip(piece.timings, ends, strict=True):
        yield Segment(timing.start, end, flow, bound, timing, end)


def open_ranges(
    proven: Sequence[Segment], low: Fraction, high: Fraction
) -> Iterator[tuple[Fraction, Fraction]]:
    for segment in sorted(proven, key=lambda segment: segment.start):
        if low < segment.start:
            yield low, segment.start
        low = max(low, segment.end)
    if low < high:
        yield low, high


def pieces_of(
    shop: ShopArrays, archive: Archive, proven: Sequence[Segment], low: Fraction, high: Fraction
) -> list[Piece]:
    """Maximal, verified pieces from `low` to `high`."""
    segments = list(proven)
    cycles = sorted(archive.points.copy())
    cycles = cycles[:: 1 + len(cycles) * shop.tasks // _MOST_TASKS_TIMED // 2]
    for start, end in open_ranges(proven, low, high):
        inside = cycles[bisect_right(cycles, start) : bisect_left(cycles, end)]
        for cell in pairwise([start, *inside, end]):
            segments += _open_cell(shop, archive, *cell)
    segments.sort(key=lambda segment: segment.start)

    # The last piece includes its end, where the flow time may drop or be proven no further.
    lines = _best_lines(shop, high, archive.warm.around(high)[0].schedule)
    least = archive.points[high].flow_time if archive.is_proven(high) else archive.bound_at(high)
    last = segments[-1] if segments else None
    if (
        last is None
        or _value(last.flow, high) != lines.flow_time(high)
        or (last.flow == last.bound) != (least == lines.flow_time(high))
    ):
        flow, bound = (Fraction(0), lines.flow_time(high)), (Fraction(0), least)
        segments.append(Segment(high, high, flow, bound, lines.timing, high))
    pieces = list(_merged(archive, segments))
    for piece in pieces:
        verify_piece(piece)
    return pieces


def _value(line: tuple[Fraction, Fraction], cycle: Fraction) -> Fraction:
    return line[0] * cycle + line[1]


def _best_lines(shop: ShopArrays, cycle: Fraction, schedule: Schedule) -> AffineSchedule:
    return with_idle_time(shop, cycle, Incumbent(shop, cycle).starts_of(schedule))


def _open_cell(
    shop: ShopArrays, archive: Archive, start: Fraction, end: Fraction
) -> Iterator[Segment]:
    """Above, the best schedule with idle time added. Below, ΣD or the least WIP proven beyond."""
    work, wip = archive.instance.work, archive.least_wip(end)
    crossing = work / wip if wip else end
    lines = _best_lines(shop, start, archive.warm.around(start)[0].schedule)
    while start < end:
        if lines.until == start:
            lines = _best_lines(shop, start, lines.timing.at(start))
        stop = min(end, lines.until or end, crossing if start < crossing else end)
        bound = (Fraction(0), work) if start < crossing else (wip, Fraction(0))
        yield lines.segment(start, stop, bound)
        start = stop


def _merged(archive: Archive, segments: Sequence[Segment]) -> Iterator[Piece]:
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
