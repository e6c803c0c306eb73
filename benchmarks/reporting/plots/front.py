"""Fronts and solvers' points in the paper's plane of WIP and throughput."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from math import nan
from typing import TYPE_CHECKING, Any

from cyclefront.benchmarks.comparison.scores import Comparison, ScoredPoint
from cyclefront.benchmarks.reporting.plots.canvas import (
    COLOURS,
    MARKERS,
    add_legend,
    canvas,
    check_plot_path,
    save,
)
from cyclefront.benchmarks.reporting.wording import one_line
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.piece import Piece
from cyclefront.model.point import Point, non_dominated
from cyclefront.model.result import Result
from cyclefront.solvers.registry import EXACT_ENGINES

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Legend = dict[str, "Artist"]

FRONT_SIZE = (7.6, 4.4)
_PROVEN, _OPEN, _BAND = "#111111", "#b8860b", "#f6e7b4"
_PROVEN_LABEL, _OPEN_LABEL, _BOUND_LABEL = "optimal (proven)", "best known", "lower bound"
_MOST_DOTS = 150
_MOST_LEGEND_ROWS = 22
_WIDE_RANGE = 6


def plot_front(subject: Result | Comparison, path: FilePath) -> None:
    """Draw a front, a heuristic's points, or a comparison of both, as PNG, SVG or PDF."""
    check_plot_path(path)
    with canvas(*FRONT_SIZE) as figure:
        draw_plane(figure, subject)
        save(figure, path)


def draw_plane(figure: Figure, subject: Result | Comparison) -> Axes:
    axes = figure.add_subplot()
    legend: Legend = {}
    solvers: list[tuple[str, Sequence[Point | ScoredPoint]]] = []
    if isinstance(subject, Comparison):
        legend = _draw_front(axes, subject.front)
        solvers = [(solver.name, solver.points) for solver in subject.solvers]
    elif subject.pieces or subject.solver in EXACT_ENGINES or subject.status == "optimal":
        legend = _draw_front(axes, subject)
    else:
        solvers = [(subject.solver, subject.points)]
    entries = [(artist, label) for label, artist in legend.items()]
    for number, (name, points) in enumerate(solvers):
        if points:
            entries.append(_draw_solver(axes, number, name, points))
    entries += _marker_keys(axes, [points for _, points in solvers])
    if entries:
        columns = 1 + (len(entries) - 1) // _MOST_LEGEND_ROWS
        add_legend(figure, entries, loc="outside right center", ncols=columns)
    else:
        axes.text(0.5, 0.5, "no schedule", ha="center", transform=axes.transAxes)
    _label_axes(axes, subject.instance)
    return axes


def _draw_front(axes: Axes, front: Result) -> Legend:
    if front.pieces:
        return _draw_pieces(axes, front.pieces)
    points = sorted(front.points, key=lambda point: point.cycle)
    legend: Legend = {}
    # Steps, not slopes: between two cycles only the shorter one's WIP is known to be within reach.
    axes.plot(*_plane(points), color="#9a9a9a", linewidth=0.7, drawstyle="steps-pre", zorder=2)
    size = 3.5 if len(points) <= _MOST_DOTS else 1.8
    proven = [point for point in points if point.proven_by]
    unproven = [point for point in points if not point.proven_by]
    if proven:
        (legend[_PROVEN_LABEL],) = axes.plot(*_plane(proven), "o", color=_PROVEN, ms=size, mew=0)
    if unproven:
        (legend[_OPEN_LABEL],) = axes.plot(
            *_plane(unproven), "o", color=_OPEN, ms=size, mfc="white", mew=size / 4
        )
    for is_proven, group in groupby(points, key=lambda point: bool(point.proven_by)):
        if not is_proven:
            run = list(group)
            wips, throughputs = _plane(run)
            bounds = [float(point.flow_time_bound / point.cycle) for point in run]
            legend[_BOUND_LABEL] = _draw_bound(axes, throughputs, bounds, wips)
    return legend


def _draw_bound(
    axes: Axes, throughputs: Sequence[float], bounds: Sequence[float], wips: Sequence[float]
) -> Artist:
    axes.fill_betweenx(throughputs, bounds, wips, color=_BAND, linewidth=1, zorder=1)
    marker = "|" if len(bounds) == 1 else ""
    return axes.plot(bounds, throughputs, color=_OPEN, linewidth=1, ls="--", marker=marker)[0]


def _draw_pieces(axes: Axes, pieces: Sequence[Piece]) -> Legend:
    products = len(pieces[0].instance.routes)
    legend: Legend = {}
    for piece in sorted(pieces, key=lambda piece: not piece.proven_by):
        # A piece is straight in this plane, but bends on a logarithmic axis.
        first, last = products / float(piece.start), products / float(piece.end)
        throughputs = [first + (last - first) * step / 16 for step in range(17)]
        wips = _along(piece.slope, piece.intercept / products, throughputs)
        label, colour = (_PROVEN_LABEL, _PROVEN) if piece.proven_by else (_OPEN_LABEL, _OPEN)
        (legend[label],) = axes.plot(wips, throughputs, color=colour, linewidth=1.5)
        if piece is pieces[-1] and piece.start == piece.end:
            axes.plot(wips[0], first, "o", color=colour, ms=3.5, mew=0)
        if not piece.proven_by:
            bounds = _along(piece.bound_slope, piece.bound_intercept / products, throughputs)
            legend[_BOUND_LABEL] = _draw_bound(axes, throughputs, bounds, wips)
    jumps = [
        (float(a.flow_time(a.end) / a.end), float(b.flow_time(a.end) / a.end), products / a.end)
        for a, b in pairwise(pieces)
        if a.flow_time(a.end) != b.flow_time(a.end)
    ]
    if jumps:
        before, after, levels = (list(map(float, column)) for column in zip(*jumps, strict=True))
        across = [wip for ends in zip(before, after, strict=True) for wip in (*ends, nan)]
        heights = [level for level in levels for _ in range(3)]
        (legend["jump"],) = axes.plot(across, heights, ":", color="#777777", linewidth=0.9)
        if len(jumps) <= _MOST_DOTS:
            axes.plot(before, levels, "o", color=_PROVEN, ms=3, mfc="white", mew=0.7)
            axes.plot(after, levels, "o", color=_PROVEN, ms=3.5, mew=0)
    return legend


def _along(slope: Fraction, rate: Fraction, throughputs: Sequence[float]) -> list[float]:
    return [float(slope) + float(rate) * throughput for throughput in throughputs]


def _draw_solver(
    axes: Axes, number: int, name: str, points: Sequence[Point | ScoredPoint]
) -> tuple[Artist, str]:
    colour = COLOURS[number % len(COLOURS)]
    # Earlier solvers get larger markers, so that equal points stay visible beneath later ones.
    size = max(6.5, 11 - 0.75 * number) if len(points) <= 30 else 4.0
    look: dict[str, Any] = {
        "marker": MARKERS[number % len(MARKERS)],
        "ms": size,
        "color": colour,
        "ls": "",
        "zorder": 3,
    }
    kept = non_dominated((point.cycle, point.wip) for point in points)
    axes.plot(*_plane(points), color=colour, linewidth=0.7, alpha=0.45, zorder=2)
    axes.plot(*_plane([p for p, k in zip(points, kept, strict=True) if not k]), mfc="none", **look)
    (marks,) = axes.plot(
        *_plane([p for p, k in zip(points, kept, strict=True) if k]), mec="white", mew=0.5, **look
    )
    unverified = any(point.starts is None for point in points)
    return marks, one_line(name, 30) + (" (unverified)" if unverified else "")


def _marker_keys(
    axes: Axes, solvers: Sequence[Sequence[Point | ScoredPoint]]
) -> list[tuple[Artist, str]]:
    keys: list[tuple[Artist, str]] = []
    if not all(all(non_dominated((p.cycle, p.wip) for p in points)) for points in solvers):
        keys.append((axes.plot([], [], "o", color="#555555", mfc="none")[0], "hollow: dominated"))
    impossible = [point for points in solvers for point in points if point.status == "impossible"]
    if impossible:
        crosses = axes.plot(*_plane(impossible), "x", color="#c00000", ms=13, zorder=4)[0]
        keys.append((crosses, "impossible"))
    return keys


def _plane(points: Sequence[Point | ScoredPoint]) -> tuple[list[float], list[float]]:
    return [float(point.wip) for point in points], [float(point.throughput) for point in points]


def _label_axes(axes: Axes, instance: Instance) -> None:
    from matplotlib import ticker

    ideal, fastest = float(instance.ideal_wip), float(instance.max_throughput)
    least, most = axes.dataLim.intervalx
    # List scheduling's WIP would otherwise squeeze the front against the axis.
    logarithmic = least > 0 and most > _WIDE_RANGE * least
    if logarithmic:
        axes.set_xscale("log")
    axes.grid(True)
    axes.set_title(one_line(instance.name, 50), fontweight="bold")
    axes.set_xlabel("WIP (log scale)" if logarithmic else "WIP")
    axes.set_ylabel(f"throughput (products per {one_line(instance.unit, 20) or 'unit of time'})")
    top = axes.secondary_xaxis("top", functions=_in_units_of(ideal))
    top.set_xlabel("relative WIP")
    side = axes.secondary_yaxis("right", functions=_in_units_of(fastest))
    side.set_ylabel("relative throughput")
    axes.yaxis.set_major_formatter("{x:g}")
    if logarithmic:
        for axis in (axes.xaxis, top.xaxis):
            axis.set_major_locator(
                ticker.LogLocator(subs=(1, 2, 5) if most < 1e3 * least else (1,))
            )
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(ticker.NullFormatter())


def _in_units_of(unit: float) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    return lambda value: value / unit, lambda value: value * unit
