"""Gantt charts of one cycle. A task that wraps round its end is drawn in two hatched parts."""

from __future__ import annotations

import colorsys
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from cyclefront.benchmarks.comparison.scores import ScoredPoint
from cyclefront.benchmarks.reporting.plots.canvas import add_legend, canvas, check_plot_path, save
from cyclefront.benchmarks.reporting.wording import decimal, one_line
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.point import Point
from cyclefront.model.rational import show
from cyclefront.model.schedule import Schedule
from cyclefront.model.verifier import overlaps

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_NAMED_ROWS = 50
_MOST_NAMED_PRODUCTS = 20
_MOST_OUTLINED = 600
_MOST_VECTOR_BARS = 20_000
_HALF_BAR = 0.36
_CHARACTER_INCHES = 0.062


class Panel(NamedTuple):
    """A schedule to draw, which may be infeasible: its overlaps are then marked."""

    title: str
    schedule: Schedule


class _Bar(NamedTuple):
    row: int
    begin: float
    end: float
    product: int
    step: int
    wraps: bool
    shift: float = 0.0
    half: float = _HALF_BAR


def plot_gantt(point: Point | ScoredPoint, path: FilePath) -> None:
    """Draw a point's schedule as PNG, SVG or PDF. A comparison's point gets the best beside it."""
    if isinstance(point, Point):
        panels = [panel_of(point.instance.name, point)]
    else:
        best = "optimal" if point.optimal_flow_time else "best known"
        sides = [(point.solver, point.point), (best, point.best)]
        panels = [panel_of(name, side, marked=False) for name, side in sides if side]
    if not panels:
        raise InputError("the point has no schedule to draw")
    plot_panels(point.instance, panels, path)


def panel_of(name: str, point: Point, *, marked: bool = True) -> Panel:
    mark = (" (optimal)" if point.proven_by else " (not proven optimal)") if marked else ""
    figures = f"cycle {show(point.cycle)}, flow time {show(point.flow_time)}"
    return Panel(f"{one_line(name, 40)}\n{figures}, WIP {decimal(point.wip)}{mark}", point.schedule)


def product_colour(product: int) -> str:
    """Light colours for dark labels; golden-angle steps keep neighbours apart at any count."""
    hue = (0.58 + product * 0.381966) % 1
    channels = colorsys.hls_to_rgb(hue, (0.74, 0.66, 0.82)[product // 5 % 3], 0.6)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def used_resources(instance: Instance) -> list[int]:
    return [resource for resource, load in enumerate(instance.loads) if load]


def plot_panels(instance: Instance, panels: Sequence[Panel], path: FilePath) -> None:
    """Draw schedules of one instance side by side."""
    check_plot_path(path)
    rows = {resource: row for row, resource in enumerate(used_resources(instance))}
    named = len(instance.routes) <= _MOST_NAMED_PRODUCTS
    width = (7.6 if instance.task_count <= 60 else 11.0) * (1 + 0.45 * (len(panels) - 1))
    height = 1.5 + min(0.36 * len(rows), 9) + named * 0.2 * (len(instance.routes) // 5)
    with canvas(width, height) as figure:
        grid = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        wrapped = clashing = False
        for axes, panel in zip(grid, panels, strict=True):
            bars = _in_lanes(_bars(instance, panel.schedule, rows))
            _draw_bars(axes, bars)
            _label_bars(axes, instance, bars, (width - 1) / len(panels) / panel.schedule.cycle)
            clashing |= _draw_overlaps(axes, instance, panel.schedule, rows)
            wrapped |= any(bar.wraps for bar in bars)
            axes.set(xlim=(0, float(panel.schedule.cycle)), title=panel.title)
            unit = f" ({one_line(instance.unit, 20)})" if instance.unit else ""
            axes.set_xlabel(f"time in the cycle{unit}")
            axes.grid(True, axis="x")
        ticks = list(rows)[:: math.ceil(len(rows) / _MOST_NAMED_ROWS)]
        names = [one_line(instance.resource_names[resource], 24) for resource in ticks]
        grid[0].set_yticks([rows[resource] for resource in ticks], names)
        grid[0].set(ylim=(len(rows) - 0.4, -0.6), ylabel="resource")
        keys = _keys(instance if named else None, wrapped, clashing)
        if keys:
            longest = max(len(label) for _, label in keys)
            columns = max(1, int(width / (0.65 + 0.075 * longest)))
            add_legend(figure, keys, loc="outside lower center", ncols=columns)
        save(figure, path)


def _bars(instance: Instance, schedule: Schedule, rows: dict[int, int]) -> Iterator[_Bar]:
    cycle = schedule.cycle
    for product, (route, starts) in enumerate(zip(instance.routes, schedule.starts, strict=True)):
        for step, ((resource, duration), start) in enumerate(zip(route, starts, strict=True)):
            end = start + duration
            if duration:
                parts = [(start, cycle), (0, end - cycle)] if end > cycle else [(start, end)]
                for begin, stop in parts:
                    yield _Bar(
                        rows[resource], float(begin), float(stop), product, step, end > cycle
                    )


def _in_lanes(bars: Iterable[_Bar]) -> list[_Bar]:
    """Split a row whose tasks overlap into lanes, so that none hides another."""
    placed = []
    for _, row in groupby(sorted(bars), key=lambda bar: bar.row):
        lanes: list[list[_Bar]] = []
        for bar in row:
            lane = next((lane for lane in lanes if lane[-1].end <= bar.begin), [])
            if not lane:
                lanes.append(lane)
            lane.append(bar)
        half = _HALF_BAR / len(lanes)
        for number, lane in enumerate(lanes):
            shift = (2 * number + 1) * half - _HALF_BAR
            placed += [bar._replace(shift=shift, half=half) for bar in lane]
    return placed


def _draw_bars(axes: Axes, bars: Sequence[_Bar]) -> None:
    from matplotlib.collections import PolyCollection

    for wraps in (False, True):
        chosen = [bar for bar in bars if bar.wraps == wraps]
        boxes = PolyCollection(
            [_box(bar.row + bar.shift, bar.begin, bar.end, bar.half) for bar in chosen],
            facecolors=[product_colour(bar.product) for bar in chosen],
            edgecolors="#444444",
            linewidths=0.5 if wraps or len(bars) <= _MOST_OUTLINED else 0,
            hatch="////" if wraps else None,
            rasterized=len(chosen) > _MOST_VECTOR_BARS,
        )
        axes.add_collection(boxes)


def _box(row: float, begin: float, end: float, half: float) -> list[tuple[float, float]]:
    return [(begin, row - half), (end, row - half), (end, row + half), (begin, row + half)]


def _label_bars(axes: Axes, instance: Instance, bars: Sequence[_Bar], inches: float) -> None:
    """Write "product.step" in each bar that has room for it, or else the step alone."""
    if len(bars) > _MOST_OUTLINED or max(bar.row for bar in bars) >= _MOST_NAMED_ROWS:
        return
    for bar in bars:
        room = (bar.end - bar.begin) * inches / _CHARACTER_INCHES
        labels = [f"{one_line(instance.product_names[bar.product], 24)}.{bar.step + 1}"]
        if len(instance.routes) <= _MOST_NAMED_PRODUCTS:
            labels.append(f".{bar.step + 1}")
        label = next((label for label in labels if len(label) <= room), None)
        if label:
            backing = {"fc": product_colour(bar.product), "lw": 0, "pad": 1} if bar.wraps else None
            middle, level = (bar.begin + bar.end) / 2, bar.row + bar.shift
            axes.text(middle, level, label, ha="center", va="center", size=7, bbox=backing)


def _draw_overlaps(
    axes: Axes, instance: Instance, schedule: Schedule, rows: dict[int, int]
) -> bool:
    from matplotlib.collections import PolyCollection

    boxes = [
        _box(rows[each.resource], float(begin), float(begin + each.length), 0.45)
        for each, _ in zip(overlaps(instance, schedule), range(_MOST_OUTLINED), strict=False)
        for begin in (each.begin, each.begin - schedule.cycle)
    ]
    axes.add_collection(PolyCollection(boxes, facecolors="#c0000020", edgecolors="#c00000"))
    return bool(boxes)


def _keys(instance: Instance | None, wrapped: bool, clashing: bool) -> list[tuple[Artist, str]]:
    from matplotlib.patches import Patch

    keys: list[tuple[Artist, str]] = [
        (Patch(fc=product_colour(product), ec="#444444", lw=0.5), f"product {one_line(name, 24)}")
        for product, name in enumerate(instance.product_names if instance else ())
    ]
    if wrapped:
        keys.append((Patch(fc="white", ec="#444444", lw=0.5, hatch="////"), "wraps round"))
    if clashing:
        keys.append((Patch(fc="#c0000020", ec="#c00000"), "overlap"))
    return keys
