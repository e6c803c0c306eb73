"""Fronts and solvers' points in the paper's plane of WIP and throughput."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from cyclefront.benchmarks.comparison.scores import Comparison, ScoredPoint
from cyclefront.benchmarks.reporting.plots.canvas import (
    COLOURS,
    GRID_COLOUR,
    MARKERS,
    add_legend,
    drawing,
)
from cyclefront.benchmarks.reporting.plots.front_curve import draw_front, plane
from cyclefront.benchmarks.reporting.summary import is_front
from cyclefront.benchmarks.reporting.wording import distinct_labels, one_line
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.point import Point, non_dominated
from cyclefront.model.result import Result, label

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

FRONT_SIZE = (7.6, 4.4)
_MOST_LEGEND_ROWS = 22
_MOST_LARGE_MARKERS = 10
_WIDE_RANGE = 6
_FAINT = 0.25


def plot_front(
    subject: Result | Comparison, path: FilePath | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a front, a heuristic's points, or a comparison, as throughput against WIP.

    A band lies between the best known front and its lower bound. A solver's steps enclose what
    its schedules attain, and its dominated points are faint.

    Args:
        subject: What `exact_front`, `solve` or `compare` returned.
        path: A .png, .svg or .pdf file to write.
        ax: Matplotlib axes to draw on, in their own style. Without these or a path, pyplot
            gets a new figure, which a notebook shows.

    Returns:
        The axes.

    Raises:
        InputError: If the file cannot be written, or has another suffix.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from cyclefront import solve
        >>> result = solve("example1", "tradeoff")
        >>> plot_front(result, ax=Figure().add_subplot()).get_xlabel()
        'WIP'
    """
    if not isinstance(subject, Result | Comparison):
        raise InputError(
            f"plot_front draws what exact_front, solve or compare returned, not {subject!r:.60}"
        )
    with drawing(FRONT_SIZE, path, ax) as figure:
        axes = ax or figure.add_subplot()
        draw_plane(axes, subject, legend_outside=ax is None)
    return axes


def draw_plane(axes: Axes, subject: Result | Comparison, *, legend_outside: bool = True) -> None:
    front: Result | None = None
    solvers: list[tuple[str, Sequence[Point | ScoredPoint]]] = []
    if isinstance(subject, Comparison):
        front, solvers = subject.front, [(each.name, each.points) for each in subject.solvers]
    elif is_front(subject):
        front = subject
    else:
        solvers = [(label(subject.solver, subject.params), subject.points)]
    entries = draw_front(axes, front) if front else []
    everything = [point for _, points in solvers for point in points]
    ends = [*everything, *(front.points[-1:] if front else ())]
    slowest = min((float(point.throughput) for point in ends), default=0.0)
    entries += _draw_solvers(axes, solvers, slowest)
    if impossible := [point for point in everything if point.status == "impossible"]:
        crosses = axes.plot(*plane(impossible), "x", color="#c00000", ms=11, zorder=5)
        entries.append((crosses[0], "impossible"))

    _label_axes(axes, subject.instance)
    if not entries:
        infeasible = isinstance(subject, Result) and subject.status == "infeasible"
        text = "infeasible" if infeasible else "no schedule was found"
        axes.text(0.5, 0.5, text, ha="center", transform=axes.transAxes)
    elif legend_outside:
        columns = 1 + (len(entries) - 1) // _MOST_LEGEND_ROWS
        add_legend(axes.figure.figure, entries, loc="outside right center", ncols=columns)
    else:
        add_legend(axes, entries, loc="best", fontsize="small")


def solver_look(number: int) -> dict[str, Any]:
    """The colour and marker of a comparison's solver, the same in all its figures."""
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def _draw_solvers(
    axes: Axes, solvers: Sequence[tuple[str, Sequence[Point | ScoredPoint]]], slowest: float
) -> list[tuple[Artist, str]]:
    entries: list[tuple[Artist, str]] = []
    any_dominated = False
    names = distinct_labels([name for name, _ in solvers], 30)
    for number, (_, points) in enumerate(solvers):
        possible = {(p.cycle, p.wip): p for p in points if p.status != "impossible"}
        keys = sorted(possible)
        kept = dict(zip(keys, non_dominated(keys), strict=True))
        best = [possible[key] for key in keys if kept[key]]
        dominated = [possible[key] for key in keys if not kept[key]]
        if not best:
            continue
        # Earlier solvers get larger markers, so that equal points stay visible beneath later ones.
        large = min(11, 6.3 + 0.7 * (len(solvers) - number))
        size = large if len(best) <= _MOST_LARGE_MARKERS else 5.5 if len(best) <= 60 else 3.5
        look = solver_look(number)
        axes.plot(*plane(dominated), **look, ls="", ms=4.5, alpha=_FAINT, mew=0, zorder=3)
        # Down, then left: a schedule serves any lower throughput, but no less WIP than its own.
        wips, throughputs = plane(best)
        steps = [*wips, wips[-1]], [*throughputs, min(slowest, throughputs[-1])]
        axes.plot(*steps, color=look["color"], lw=0.9, alpha=0.8, drawstyle="steps-pre", zorder=3)
        (marks,) = axes.plot(
            wips, throughputs, **look, ls="", ms=size, mec="white", mew=0.5, zorder=4
        )
        unverified = any(point.starts is None for point in points)
        entries.append((marks, names[number] + " (unverified)" * unverified))
        any_dominated |= bool(dominated)
    if any_dominated:
        (key,) = axes.plot([], [], "o", color="#333333", ms=4.5, alpha=_FAINT, mew=0)
        entries.append((key, "faint: dominated"))
    return entries


def _label_axes(axes: Axes, instance: Instance) -> None:
    from matplotlib import ticker

    ideal, fastest = float(instance.ideal_wip), float(instance.max_throughput)
    least, most = axes.dataLim.intervalx
    # List scheduling's WIP would otherwise squeeze the front against the axis.
    logarithmic = least > 0 and most > _WIDE_RANGE * max(least, ideal / 2)
    if logarithmic:
        axes.set_xscale("log")
    unit = one_line(instance.unit, 20) or "unit of time"
    axes.set_axisbelow(True)
    axes.grid(True, color=GRID_COLOUR)
    axes.set_title(one_line(instance.name, 50), fontweight="bold", parse_math=False)
    axes.set_xlabel("WIP (log scale)" if logarithmic else "WIP")
    axes.set_ylabel(f"throughput (products per {unit})", parse_math=False)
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
            axis.set_minor_locator(ticker.NullLocator())


def _in_units_of(unit: float) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    return lambda value: value / unit, lambda value: value * unit
