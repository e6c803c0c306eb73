"""The front itself: black where it is proven, and elsewhere a band from the bound to the best."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise
from math import nan
from typing import TYPE_CHECKING, NamedTuple

from cyclefront.benchmarks.reporting.summary import parts_of
from cyclefront.benchmarks.reporting.wording import percent_up, spread
from cyclefront.model.piece import Piece
from cyclefront.model.point import Measures, Point
from cyclefront.model.result import Result

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_PROVEN, _OPEN, _BAND, _BETWEEN = "#111111", "#8a6d00", "#f6e7b4", "#9a9a9a"
_PROVEN_LABEL, _OPEN_LABEL = "optimal (proven)", "best known"
_MOST_DOTS = 150
# A piece is straight in this plane, but bends on a logarithmic axis.
_SEGMENTS = 400


class _Corner(NamedTuple):
    throughput: float
    best: float
    bound: float


# A line's corners, and whether it is proven.
_Stretch = tuple[list[_Corner], bool]


def plane(points: Sequence[Measures]) -> tuple[list[float], list[float]]:
    """The points' WIP and throughput."""
    return [float(point.wip) for point in points], [float(point.throughput) for point in points]


def draw_front(axes: Axes, front: Result) -> list[tuple[Artist, str]]:
    """Draw a front, and return its entries for a legend."""
    stretches = _along(front.pieces) if front.pieces else _steps(front)
    dotted = not front.pieces and len(front.points) <= _MOST_DOTS
    entries: list[tuple[Artist, str]] = []
    for proven, colour, name in ((True, _PROVEN, _PROVEN_LABEL), (False, _OPEN, _OPEN_LABEL)):
        if any(bool(each.proven_by) == proven for each in front.pieces or front.points):
            throughputs, best, _ = _joined(stretches, proven)
            shade, width = (_BETWEEN, 0.7) if dotted else (colour, 1.5)
            (artist,) = axes.plot(best, throughputs, color=shade, lw=width, zorder=2 + proven / 10)
            if dotted:
                own = [point for point in front.points if bool(point.proven_by) == proven]
                inside = colour if proven else "white"
                (artist,) = axes.plot(*plane(own), "o", color=colour, ms=3.2, mfc=inside, mew=0.8)
                artist.set_zorder(2.2)
            entries.append((artist, name))
    if not (dotted or front.pieces):
        runs = [list(run) for _, run in groupby(front.points, lambda point: bool(point.proven_by))]
        alone = [run[0] for run in runs if len(run) == 1 and run[0].proven_by]
        axes.plot(*plane(spread(alone, _MOST_DOTS)), "o", color=_PROVEN, ms=1.5, mew=0, zorder=2.2)
    if front.pieces:
        entries += _draw_jumps(axes, front.pieces)
    if gap := max((part.gap for part in parts_of(front)), default=None):
        throughputs, best, bounds = _joined(stretches, False)
        band = axes.fill_betweenx(throughputs, bounds, best, color=_BAND, lw=0, zorder=1)
        (bound,) = axes.plot(bounds, throughputs, color=_OPEN, lw=0.9, ls="--", zorder=1.5)
        if dotted:
            corners = [_corner(point) for point in front.points if not point.proven_by]
            levels, ends, starts = zip(*corners, strict=True)
            axes.hlines(levels, starts, ends, color=_BAND, lw=3, zorder=1)
            axes.plot(starts, levels, "|", color=_OPEN, zorder=1.5)
        widest = f"gap, at most {percent_up(gap)}" + "\nat the points" * dotted
        entries += [(bound, "lower bound"), (band, widest)]
    return entries


def _corner(point: Point) -> _Corner:
    cycle, products = float(point.cycle), len(point.instance.routes)
    times = products, float(point.flow_time), float(point.flow_time_bound)
    return _Corner(*(time / cycle for time in times))


def _steps(front: Result) -> list[_Stretch]:
    """Between two cycles, the shorter one's schedule serves and the longer one's bound holds."""
    instance, corners = front.instance, list(map(_corner, front.points))
    wip_per_throughput = float(instance.least_flow_time) / len(instance.routes)
    attained = accumulate((corner.best for corner in corners), min)
    corners = [each._replace(best=wip) for each, wip in zip(corners, attained, strict=True)]
    stretches: list[_Stretch] = []
    for (a, b), (shorter, longer) in zip(pairwise(corners), pairwise(front.points), strict=True):
        # Nor is any WIP below that without waiting, which rises with the throughput.
        crossing = min(b.bound / wip_per_throughput, a.throughput)
        between = [
            _Corner(level, a.best, max(b.bound, wip_per_throughput * level))
            for level in dict.fromkeys((a.throughput, crossing, b.throughput))
        ]
        stretches.append(([a, *between, b], bool(shorter.proven_by and longer.proven_by)))
    return stretches


def _along(pieces: Sequence[Piece]) -> list[_Stretch]:
    products, stretches = len(pieces[0].instance.routes), []
    least = float(pieces[0].instance.least_flow_time)
    count = max(1, min(16, _SEGMENTS // len(pieces)))
    for piece in pieces:
        fastest, slowest = 1 / float(piece.start), 1 / float(piece.end)
        lines = piece.slope, piece.intercept, piece.bound_slope, piece.bound_intercept
        slope, intercept, bound_slope, bound_intercept = map(float, lines)
        corners = [
            _Corner(
                products * rate,
                slope + intercept * rate,
                max(bound_slope + bound_intercept * rate, least * rate),
            )
            for rate in (fastest + (slowest - fastest) * n / count for n in range(count + 1))
        ]
        stretches.append((corners, bool(piece.proven_by)))
    return stretches


def _joined(stretches: Sequence[_Stretch], proven: bool) -> list[list[float]]:
    """Throughput, best and bound along the stretches of one kind, with NaN between the runs."""
    corners: list[_Corner] = []
    for is_proven, run in groupby(stretches, key=lambda stretch: stretch[1]):
        if is_proven == proven:
            corners += [corner for own, _ in run for corner in own]
            corners.append(_Corner(nan, nan, nan))
    return [[corner[place] for corner in corners] for place in range(3)]


def _draw_jumps(axes: Axes, pieces: Sequence[Piece]) -> list[tuple[Artist, str]]:
    """At a jump, the lower end is attained and the upper one is not."""
    products, last = len(pieces[0].instance.routes), pieces[-1]
    if last.start == last.end:
        end = float(last.flow_time(last.end) / last.end), float(products / last.end)
        axes.plot(*end, "o", color=_PROVEN if last.proven_by else _OPEN, ms=3.2)
    jumps = [
        [float(time / a.end) for time in (a.flow_time(a.end), b.flow_time(a.end), products)]
        for a, b in pairwise(pieces)
        if a.proven_by and b.proven_by and a.flow_time(a.end) != b.flow_time(a.end)
    ]
    if not jumps or len(jumps) > _MOST_DOTS:
        return []
    before, after, levels = zip(*jumps, strict=True)
    (hollow,) = axes.plot(before, levels, "o", color=_PROVEN, ms=4, mfc="w", mew=0.7, zorder=3)
    axes.plot(after, levels, "o", color=_PROVEN, ms=4, mew=0.7)
    return [(hollow, "jump")]
