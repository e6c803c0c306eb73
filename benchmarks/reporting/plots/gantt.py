"""Gantt charts of one cycle. A task that wraps round its end is drawn in two hatched parts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from cyclefront.benchmarks.comparison.scores import ScoredPoint
from cyclefront.benchmarks.reporting.plots import gantt_layout as layout
from cyclefront.benchmarks.reporting.plots.canvas import GRID_COLOUR, add_legend, drawing
from cyclefront.benchmarks.reporting.plots.gantt_layout import Bar, product_colour
from cyclefront.benchmarks.reporting.wording import decimal, one_line, percent_up, time_text
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.point import Point
from cyclefront.model.schedule import Schedule
from cyclefront.model.verifier import overlaps

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_NAMED_ROWS = 50
_MOST_NAMED_PRODUCTS = 20
_MOST_OUTLINED = 600
_MOST_VECTOR_BARS = 20_000
_CHARACTER_INCHES = 0.062
_EDGE = "#444444"


class Panel(NamedTuple):
    """A schedule to draw, which may be infeasible: its overlaps are then marked."""

    title: str
    schedule: Schedule


def plot_gantt(
    point: Point | ScoredPoint, path: FilePath | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw one cycle of a schedule, with a row per resource.

    Set-ups and changeovers are grey bars before their task, and a delay is a line after it.

    Args:
        point: A point of a result or of a comparison. A comparison's point gets the best
            schedule at its cycle beside it, unless `ax` is given.
        path: A .png, .svg or .pdf file to write.
        ax: Matplotlib axes to draw on, in their own style. Without these or a path, pyplot
            gets a new figure, which a notebook shows.

    Returns:
        The axes; the first, if there are two.

    Raises:
        InputError: If the point has no schedule, or the file cannot be written or has another
            suffix.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> from cyclefront import solve
        >>> point = solve("example1", "no-wait").points[0]
        >>> plot_gantt(point, ax=Figure().add_subplot()).get_ylabel()
        'resource'
    """
    if isinstance(point, Point):
        panels = [panel_of(point.instance.name, point)]
    elif isinstance(point, ScoredPoint):
        best = "optimal" if point.optimal_flow_time else "best known"
        sides = [(point.solver, point.point), (best, point.best)][: 1 if ax else 2]
        panels = [panel_of(name, side, marked=False) for name, side in sides if side]
    else:
        raise InputError(f"plot_gantt draws one point, such as result.points[0], not {point!r:.60}")
    if not panels:
        raise InputError("the point has no schedule to draw")
    return plot_panels(point.instance, panels, path, ax)


def panel_of(name: str, point: Point, *, marked: bool = True) -> Panel:
    standing = f"not proven; gap at most {percent_up(point.gap)}" if point.gap else "nothing waits"
    mark = f" ({'optimal' if point.proven_by else standing})" if marked else ""
    figures = f"cycle {time_text(point.cycle)}, flow time {time_text(point.flow_time)}"
    return Panel(f"{one_line(name, 40)}\n{figures}, WIP {decimal(point.wip)}{mark}", point.schedule)


def plot_panels(
    instance: Instance, panels: Sequence[Panel], path: FilePath | None, ax: Axes | None = None
) -> Axes:
    """Draw schedules of one instance side by side, or the only one on the caller's axes."""
    rows = layout.resource_rows(instance)
    named = len(instance.routes) <= _MOST_NAMED_PRODUCTS
    width = (7.6 if instance.task_count <= 60 else 11.0) * (1 + 0.45 * (len(panels) - 1))
    row_inches = 0.5 if "delay" in instance.features else 0.36
    height = 1.5 + min(row_inches * len(rows), 9) + named * 0.2 * (len(instance.routes) // 5)
    with drawing((width, height), path, ax) as figure:
        grid: list[Axes] = (
            [ax] if ax else [*figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]]
        )
        inches = ax.bbox.width / figure.dpi if ax else (width - 1) / len(panels)
        marks: set[str] = set()
        for axes, panel in zip(grid, panels, strict=True):
            marks |= _draw_panel(axes, instance, panel, inches)
        ticks = list(rows)[:: math.ceil(len(rows) / _MOST_NAMED_ROWS)]
        names = [one_line(instance.resource_names[resource], 24) for resource in ticks]
        grid[0].set_yticks([rows[resource] for resource in ticks], names, parse_math=False)
        grid[0].set(ylim=(len(rows) - 0.4, -0.6), ylabel="resource")
        keys = _keys(instance.product_names if named else (), marks)
        if keys and ax:
            beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
            add_legend(ax, keys, ncols=1 + len(keys) // 13, fontsize="small", **beside)
        elif keys:
            longest = max(len(label) for _, label in keys)
            columns = max(1, int(width / (0.65 + 0.075 * longest)))
            add_legend(figure, keys, loc="outside lower center", ncols=columns)
    return grid[0]


def _draw_panel(axes: Axes, instance: Instance, panel: Panel, inches: float) -> set[str]:
    """Draw a schedule on axes of this width, and return the marks that need a key."""
    bars, cycle = layout.bars(instance, panel.schedule), float(panel.schedule.cycle)
    tasks = [bar for bar in bars if bar.span.kind == "task"]
    _draw_bars(axes, [bar for bar in bars if bar.span.kind != "delay"])
    _draw_delays(axes, [bar for bar in bars if bar.span.kind == "delay"], panel.schedule)
    _label_tasks(axes, instance, tasks, inches / cycle)
    unit = f" ({one_line(instance.unit, 20)})" if instance.unit else ""
    axes.set(xlim=(0, cycle), axisbelow=True)
    axes.set_title(panel.title, parse_math=False)
    axes.set_xlabel(f"time in the cycle{unit}", parse_math=False)
    axes.grid(True, axis="x", color=GRID_COLOUR)
    marks = {bar.span.kind for bar in bars} | {"wraps round" for bar in tasks if bar.wraps}
    return marks | ({"overlap"} if _draw_overlaps(axes, instance, panel.schedule) else set())


def _draw_bars(axes: Axes, bars: Sequence[Bar]) -> None:
    from matplotlib.collections import PolyCollection

    for hatched in (False, True):
        chosen = [bar for bar in bars if (bar.wraps and bar.span.kind == "task") == hatched]
        boxes = PolyCollection(
            [_box(bar.level, bar.begin, bar.end, bar.half) for bar in chosen],
            facecolors=[
                layout.PREPARATION_COLOURS.get(bar.span.kind) or product_colour(bar.span.product)
                for bar in chosen
            ],
            edgecolors=_EDGE,
            linewidths=0.5 if hatched or len(bars) <= _MOST_OUTLINED else 0,
            hatch="////" if hatched else None,
            rasterized=len(chosen) > _MOST_VECTOR_BARS,
        )
        axes.add_collection(boxes)


def _draw_delays(axes: Axes, bars: Sequence[Bar], schedule: Schedule) -> None:
    """A line in the product's colour. One that outlasts the cycle says how long it is."""
    if not bars:
        return
    levels, begins, ends = zip(*(bar[:3] for bar in bars), strict=True)
    colours = [product_colour(bar.span.product) for bar in bars]
    axes.hlines(levels, begins, ends, colors=colours, linewidths=2)
    for bar in bars[:_MOST_OUTLINED]:
        if bar.span.length > schedule.cycle and 2 * (bar.end - bar.begin) >= schedule.cycle:
            text, middle = f"delay {time_text(bar.span.length)}", (bar.begin + bar.end) / 2
            backing = {"fc": "white", "lw": 0, "pad": 0.5}
            axes.text(middle, bar.level, text, ha="center", va="center", size=6, bbox=backing)


def _box(row: float, begin: float, end: float, half: float) -> list[tuple[float, float]]:
    return [(begin, row - half), (end, row - half), (end, row + half), (begin, row + half)]


def _label_tasks(axes: Axes, instance: Instance, bars: Sequence[Bar], inches: float) -> None:
    """Write "product.step" in each bar that has room for it, or else the step alone."""
    if len(bars) > _MOST_OUTLINED or max(bar.level for bar in bars) >= _MOST_NAMED_ROWS:
        return
    for bar in bars:
        _, product, step, _, _ = bar.span
        room = (bar.end - bar.begin) * inches / _CHARACTER_INCHES
        labels = [f"{one_line(instance.product_names[product], 24)}.{step + 1}"]
        if len(instance.routes) <= _MOST_NAMED_PRODUCTS:
            labels.append(f".{step + 1}")
        if label := next((label for label in labels if len(label) <= room), None):
            backing = {"fc": product_colour(product), "lw": 0, "pad": 1} if bar.wraps else None
            middle = (bar.begin + bar.end) / 2
            axes.text(middle, bar.level, label, ha="center", va="center", size=7, bbox=backing)


def _draw_overlaps(axes: Axes, instance: Instance, schedule: Schedule) -> bool:
    from matplotlib.collections import PolyCollection

    rows = layout.resource_rows(instance)
    boxes = [
        _box(rows[each.resource], float(begin), float(begin + each.length), 0.45)
        for each in islice(overlaps(instance, schedule), _MOST_OUTLINED)
        for begin in (each.begin, each.begin - schedule.cycle)
    ]
    axes.add_collection(PolyCollection(boxes, facecolors="#c0000020", edgecolors="#c00000"))
    return bool(boxes)


def _keys(products: Sequence[str], marks: set[str]) -> list[tuple[Artist, str]]:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    others: dict[str, Artist] = {
        **{kind: Patch(fc=fc, ec=_EDGE, lw=0.5) for kind, fc in layout.PREPARATION_COLOURS.items()},
        "delay": Line2D([], [], color="#999999", lw=2),
        "wraps round": Patch(fc="white", ec=_EDGE, lw=0.5, hatch="////"),
        "overlap": Patch(fc="#c0000020", ec="#c00000"),
    }
    keys: list[tuple[Artist, str]] = [
        (Patch(fc=product_colour(product), ec=_EDGE, lw=0.5), f"product {one_line(name, 24)}")
        for product, name in enumerate(products)
    ]
    return keys + [(artist, mark) for mark, artist in others.items() if mark in marks]
