"""The page for one instance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cyclefront.benchmarks.comparison.scores import TARGETS, Comparison, ScoredPoint
from cyclefront.benchmarks.reporting import score_rows, verdict
from cyclefront.benchmarks.reporting.pages import figure_markup, write_page
from cyclefront.benchmarks.reporting.plots import gantt_layout as layout
from cyclefront.benchmarks.reporting.plots.anytime import ANYTIME_SIZE, draw_anytime
from cyclefront.benchmarks.reporting.plots.canvas import canvas
from cyclefront.benchmarks.reporting.plots.front import FRONT_SIZE, draw_plane
from cyclefront.benchmarks.reporting.result_rows import result_table
from cyclefront.benchmarks.reporting.summary import describe, summary
from cyclefront.benchmarks.reporting.wording import (
    MISSING,
    Cell,
    decimal,
    one_line,
    percent_up,
    solver_text,
    spread,
    time_text,
)
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.point import Measures, Point

# Start times per page, which keeps it to some ten megabytes.
_MOST_STARTS = 1_500_000
_MOST_FRONT_CHARTS = 300
_POINTS_PER_INCH = 72


def write_report(comparison: Comparison, path: FilePath) -> None:
    """Write a comparison as one HTML page that needs no network.

    It has the verdict, the plot, sortable tables, each solver's quality against time, and the
    Gantt chart of any chosen point beside the best one known at its cycle.

    Args:
        comparison: What `compare` returned.
        path: The file to write, usually ending in .html.

    Raises:
        InputError: If the file cannot be written, or its suffix is that of another format.

    Examples:
        >>> import pathlib, tempfile
        >>> from cyclefront import compare
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     page = pathlib.Path(folder, "report.html")
        ...     write_report(compare("example1", ["list"]), page)
        ...     page.read_text(encoding="utf-8").splitlines()[0]
        '<!DOCTYPE html>'
    """
    if not isinstance(comparison, Comparison):
        raise InputError(f"write_report takes what compare returned, not {comparison!r:.60}")
    instance, front, table = comparison.instance, comparison.front, result_table(comparison.front)
    points = [point for solver in comparison.solvers for point in solver.distinct_points]
    worst = verdict.furthest(points)
    charts = _Charts(_MOST_STARTS // instance.task_count // (4 if instance.features else 1))
    # With too little room for every chart, each solver still gets an even sample.
    share = max(2, charts.room // (3 * max(1, len(comparison.solvers))))
    sample = [point for each in comparison.solvers for point in spread(each.distinct_points, share)]
    drawn = {id(point) for point in (worst, *sample)}
    choices = [_solver_choice(point, charts, id(point) in drawn) for point in points]
    # The table's rows come first, so that a row's number finds its choice.
    more = spread(front.points, max(2, min(charts.room, _MOST_FRONT_CHARTS)))
    on_front = [*map(front.at, table.cycles), *(p for p in more if p.cycle not in table.cycles)]
    choices += [_front_choice(point, charts) for point in on_front]
    plane = _plane(comparison, [*points, *on_front], choices)

    write_page(
        "comparison.html",
        path,
        comparison=comparison,
        instance=instance,
        description=describe(instance),
        sentences=verdict.verdict(comparison),
        notes=verdict.notes(comparison),
        front_summary=summary(front),
        front_table=table,
        plane=plane,
        anytime=_anytime(comparison),
        corner=decimal(comparison.reference_point[0]),
        solver_headers=[*score_rows.SOLVER_HEADERS, "seconds"],
        solver_rows=[
            [*score_rows.solver_row(each), _seconds(each.result.seconds)]
            for each in comparison.ranked
        ],
        point_headers=score_rows.POINT_HEADERS,
        point_rows=[score_rows.point_row(point) for point in points],
        data={
            **_shop(instance),
            "schedules": charts.schedules,
            "choices": choices,
            "firstOfFront": len(points),
            "opening": next((place for place, point in enumerate(points) if point is worst), 0),
        },
    )


def _plane(comparison: Comparison, points: Sequence[Measures], choices: list[Any]) -> str:
    """The plot's markup. Each choice learns where on it its point lies."""
    with canvas(*FRONT_SIZE) as figure:
        axes = figure.add_subplot()
        draw_plane(axes, comparison)
        markup = figure_markup(figure)
        for choice, point in zip(choices, points, strict=True):
            place = float(point.wip), float(point.throughput)
            x, y = axes.transData.transform(place) / figure.dpi
            choice["at"] = [round(value * _POINTS_PER_INCH, 2) for value in (x, FRONT_SIZE[1] - y)]
    return markup


def _anytime(comparison: Comparison) -> dict[str, Any] | None:
    timed = [solver for solver in comparison.ranked if solver.anytime]
    if not timed:
        return None
    with canvas(*ANYTIME_SIZE) as figure:
        draw_anytime(figure, comparison)
        markup = figure_markup(figure)
    return {
        "figure": markup,
        "headers": ["solver", *(f"seconds to {target:g}" for target in TARGETS)],
        "rows": [
            [solver_text(solver.name), *(_seconds(solver.time_to_target(t)) for t in TARGETS)]
            for solver in timed
        ],
    }


def _seconds(seconds: float | None) -> Cell:
    if seconds is None:
        return Cell(MISSING)
    return Cell("<0.001" if seconds < 0.001 else f"{seconds:.3f}", seconds)


def _shop(instance: Instance) -> dict[str, Any]:
    rows, names = layout.resource_rows(instance), instance.task_names
    return {
        "resources": [one_line(instance.resource_names[resource]) for resource in rows],
        "products": [
            {
                "name": one_line(instance.product_names[product]),
                "colour": layout.product_colour(product),
                "tasks": [(rows.get(resource), float(time)) for resource, time in route],
                "operations": [one_line(name) for name in names[product]] if names else [],
            }
            for product, route in enumerate(instance.routes)
        ],
        "preparationColours": layout.PREPARATION_COLOURS,
    }


class _Charts:
    """The schedules that the page can draw, each stored once."""

    def __init__(self, room: int) -> None:
        self.room = room
        self.schedules: list[dict[str, Any]] = []
        self._places: dict[int, int] = {}

    def panel(self, name: str, point: Point, drawn: bool) -> dict[str, Any]:
        title = f"{name}: flow time {time_text(point.flow_time)}, WIP {decimal(point.wip)}"
        if not drawn:
            return {"title": title, "missing": "This chart is left out to keep the page small."}
        if id(point) not in self._places:
            self._places[id(point)] = len(self.schedules)
            self.room -= 1
            starts = [[t if type(t) is int else float(t) for t in row] for row in point.starts]
            extras = [
                (*span[:3], float(span.begin % point.cycle), float(span.length))
                for span in layout.extras(point.instance, point.schedule)
            ]
            self.schedules.append({"cycle": float(point.cycle), "starts": starts, "extras": extras})
        return {"title": title, "schedule": self._places[id(point)]}


def _solver_choice(point: ScoredPoint, charts: _Charts, drawn: bool) -> dict[str, Any]:
    name = solver_text(point.solver)
    panels = [
        charts.panel(name, point.point, drawn)
        if point.point
        else {"title": f"{name}: WIP {decimal(point.wip)}", "missing": "No schedule was given."}
    ]
    if point.best:
        best = "Optimal" if point.optimal_flow_time else "Best known, not proven"
        panels.append(charts.panel(best, point.best, drawn))
    standing = f"gap {verdict.gap_text(point)}" if point.status == "feasible" else point.status
    return {"title": f"{name} at cycle {time_text(point.cycle)}: {standing}", "panels": panels}


def _front_choice(point: Point, charts: _Charts) -> dict[str, Any]:
    above = f"at most {percent_up(point.gap)} above the bound"
    name = "Optimal" if point.proven_by else f"Best known, {above}"
    return {
        "title": f"The front at cycle {time_text(point.cycle)}",
        "panels": [charts.panel(name, point, drawn=True)],
    }
