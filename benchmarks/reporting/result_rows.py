"""A result as a short table, however many points it has. The terminal and the page share it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import groupby, islice
from typing import NamedTuple

from cyclefront.benchmarks.reporting.summary import (
    Part,
    is_front,
    longest_proven,
    part_of,
    parts_of,
)
from cyclefront.benchmarks.reporting.wording import (
    Cell,
    Row,
    count,
    decimal,
    line_text,
    percent_up,
    span,
    spread,
    time_text,
)
from cyclefront.model.piece import Piece
from cyclefront.model.point import non_dominated
from cyclefront.model.result import Result

_LISTED_IN_FULL = 12
_MOST_ROWS = 30
_RANGES = 16
_FIGURES = ("flow time", "lower bound", "gap", "WIP", "throughput", "status")
_PIECE_HEADERS = ("cycle C from", "up to", "flow time", "lower bound", "gap", "WIP", "status")


class ResultTable(NamedTuple):
    """`cycles` has each row's first cycle, and `key` tells how to read the rows."""

    headers: Sequence[str]
    rows: list[Row]
    cycles: list[Fraction]
    key: str = ""


def result_table(result: Result) -> ResultTable:
    if not is_front(result):
        return _heuristic_table(result)
    parts, products = parts_of(result), len(result.instance.routes)
    if result.pieces and len(parts) <= _MOST_ROWS:
        rows = list(map(_piece_row, result.pieces))
        return ResultTable(_PIECE_HEADERS, rows, [part.start for part in parts])
    if len(parts) <= _LISTED_IN_FULL:
        rows = [_row([part], part, products) for part in parts]
        return ResultTable(("cycle", *_FIGURES), rows, [part.start for part in parts])

    groups = [] if result.pieces else list(islice(_lines(parts), _MOST_ROWS + 1))
    if straight := 0 < len(groups) <= _MOST_ROWS:
        key = "Along a row, the flow time and its bound are straight."
    else:
        groups = _ranges(parts)
        key = "A row has the figures of its first cycle, and the widest gap of all its cycles."
    rows = [
        [Cell(f"{len(group):,}", len(group)), *_row(group, group[-1 if straight else 0], products)]
        for group in groups
    ]
    headers = ("pieces" if result.pieces else "points", "cycle", *_FIGURES)
    cycles = [group[0].start for group in groups]
    return ResultTable(headers, rows, cycles, key if len(rows) < len(parts) else "")


def _heuristic_table(result: Result) -> ResultTable:
    """By cycle, without repeats. Dominated points are the first to go if there are too many."""
    distinct = {(point.cycle, point.flow_time): point for point in result.points}
    points = [distinct[key] for key in sorted(distinct)]
    marked = list(zip(points, non_dominated((p.cycle, p.wip) for p in points), strict=True))
    kept = [pair for pair in marked if pair[1]]
    shown = marked if len(marked) <= _MOST_ROWS else spread(kept, _MOST_ROWS)
    rows: list[Row] = []
    for point, is_kept in shown:
        part = part_of(point)
        *figures, status = _row([part], part, len(result.instance.routes))
        if not point.proven_by and point.flow_time == result.instance.least_flow_time:
            status = "nothing waits"
        rows.append([*figures, f"{status}{'' if is_kept else ', dominated'}"])
    key = ""
    if len(rows) < len(result.points):
        key = (
            f"{len(rows)} of {count(len(result.points), 'point')} are shown: "
            f"{len(points):,} differ, and {len(kept):,} of those are not dominated."
        )
    return ResultTable(("cycle", *_FIGURES), rows, [point.cycle for point, _ in shown], key)


def _lines(parts: Sequence[Part]) -> Iterator[Sequence[Part]]:
    """Neighbours of one status whose times are equal, or lie three or more on a line."""

    def slopes(place: int) -> tuple[Fraction, Fraction] | None:
        if place + 1 == len(parts):
            return None
        a, b = parts[place : place + 2]
        if bool(a.proven_by) != bool(b.proven_by):
            return None
        run = b.start - a.start
        return (b.flow_time - a.flow_time) / run, (b.bound - a.bound) / run

    first = 0
    while first < len(parts):
        last, own = first, slopes(first)
        while own is not None and slopes(last) == own:
            last += 1
        if last == first + 1 and any(own or ()):
            last = first
        yield parts[first : last + 1]
        first = last + 1


def _ranges(parts: Sequence[Part]) -> list[Sequence[Part]]:
    """Equal steps of throughput, as on the plots, cut also where the summary's stretch ends."""
    proven = longest_proven(parts)
    fastest, slowest = 1 / float(parts[0].start), 1 / float(parts[-1].start)
    step = (fastest - slowest) / _RANGES or 1

    def group(place: int) -> tuple[int, bool, bool]:
        number = int((fastest - 1 / float(parts[place].start)) / step)
        return min(number, _RANGES - 1), place < proven.start, place < proven.stop

    return [[parts[place] for place in each] for _, each in groupby(range(len(parts)), group)]


def _row(group: Sequence[Part], last: Part, products: int) -> Row:
    """The figures run from those of the group's first part to those of `last`."""
    first, proven = group[0], sum(bool(part.proven_by) for part in group)
    is_open, gap = proven < len(group), max(part.gap for part in group)

    def ends(value: Callable[[Part], Fraction], text: Callable[[Fraction], str]) -> Cell:
        return Cell(span(text(value(first)), text(value(last))), float(value(first)))

    return [
        Cell(span(time_text(first.start), time_text(group[-1].end)), float(first.start)),
        ends(lambda part: part.flow_time, time_text),
        ends(lambda part: part.bound, time_text) if is_open else Cell(""),
        Cell(percent_up(gap), float(gap)),
        ends(lambda part: part.flow_time / part.start, decimal),
        ends(lambda part: products / part.start, lambda value: decimal(value, 4)),
        (f"{proven:,} proven" if proven else "not proven") if is_open else "optimal",
    ]


def _piece_row(piece: Piece) -> Row:
    ends, gap = (piece.start, piece.end), part_of(piece).gap
    wips = [piece.flow_time(end) / end for end in ends]
    return [
        *(Cell(time_text(end), float(end)) for end in ends),
        Cell(line_text(piece.slope, piece.intercept), float(piece.flow_time(piece.start))),
        Cell("" if piece.proven_by else line_text(piece.bound_slope, piece.bound_intercept)),
        Cell(percent_up(gap), float(gap)),
        Cell(span(*map(decimal, wips)), float(wips[0])),
        "optimal" if piece.proven_by else "not proven",
    ]
