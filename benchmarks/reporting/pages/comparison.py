"""The page for one instance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cyclefront.benchmarks.comparison.scores import Comparison, ScoredPoint
from cyclefront.benchmarks.reporting import verdict
from cyclefront.benchmarks.reporting.pages import Cell, figure_markup, write_page
from cyclefront.benchmarks.reporting.plots.canvas import canvas
from cyclefront.benchmarks.reporting.plots.front import FRONT_SIZE, draw_plane
from cyclefront.benchmarks.reporting.plots.gantt import product_colour, used_resources
from cyclefront.benchmarks.reporting.wording import decimal, line_text, one_line, outcome, spread
from cyclefront.model.io.files import FilePath
from cyclefront.model.point import Point
from cyclefront.model.rational import show
from cyclefront.model.result import Result

# Start times per page, which keeps it to some ten megabytes.
_MOST_STARTS = 1_500_000
_MOST_FRONT_CHARTS = 500
_POINTS_PER_INCH = 72


def write_report(comparison: Comparison, path: FilePath) -> None:
    """Write a comparison as one offline HTML page."""
    instance, front, points = comparison.instance, comparison.front, comparison.points
    charts = _Charts(_MOST_STARTS // instance.task_count)
    worst = verdict.furthest(points)
    # With too little room for every chart, each solver still gets an even sample.
    share = max(2, charts.room // (3 * max(1, len(comparison.solvers))))
    sample = [point for solver in comparison.solvers for point in spread(solver.points, share)]
    drawn = {id(point) for point in (worst, *sample)}
    choices = [_solver_choice(point, charts, id(point) in drawn) for point in points]
    drawn = {
        id(point) for point in spread(front.points, max(2, min(charts.room, _MOST_FRONT_CHARTS)))
    }
    choices += [_front_choice(point, charts, id(point) in drawn) for point in front.points]

    with canvas(*FRONT_SIZE) as figure:
        axes = draw_plane(figure, comparison)
        plane = figure_markup(figure)
        everything: Sequence[Point | ScoredPoint] = [*points, *front.points]
        for choice, point in zip(choices, everything, strict=True):
            x, y = (
                axes.transData.transform((float(point.wip), float(point.throughput))) / figure.dpi
            )
            choice["at"] = [round(value * _POINTS_PER_INCH, 2) for value in (x, FRONT_SIZE[1] - y)]

    rows = {resource: row for row, resource in enumerate(used_resources(instance))}
    write_page(
        "comparison.html",
        path,
        comparison=comparison,
        instance=instance,
        show=show,
        decimal=decimal,
        sentences=verdict.verdict(comparison),
        front_outcome=outcome(front),
        plane=plane,
        solver_headers=[*verdict.SOLVER_HEADERS[:-1], "remark", "seconds"],
        solver_rows=[
            [*verdict.solver_row(each), Cell(f"{each.result.seconds:.3f}", each.result.seconds)]
            for each in comparison.solvers
        ],
        point_headers=[*verdict.POINT_HEADERS[:-1], "remark"],
        point_rows=[verdict.point_row(point) for point in points],
        front_rows=_front_rows(front),
        piece_rows=_piece_rows(front),
        data={
            "resources": [one_line(instance.resource_names[resource]) for resource in rows],
            "products": [
                {
                    "name": one_line(name),
                    "colour": product_colour(product),
                    "tasks": [(rows.get(resource), float(time)) for resource, time in route],
                }
                for product, (name, route) in enumerate(
                    zip(instance.product_names, instance.routes, strict=True)
                )
            ],
            "schedules": charts.schedules,
            "choices": choices,
            "firstOfFront": len(points),
            "opening": next((place for place, point in enumerate(points) if point is worst), 0),
        },
    )


class _Charts:
    """The schedules that the page can draw, each stored once."""

    def __init__(self, room: int) -> None:
        self.room = room
        self.schedules: list[dict[str, Any]] = []
        self._places: dict[int, int] = {}

    def panel(self, name: str, point: Point, drawn: bool) -> dict[str, Any]:
        title = f"{name}: flow time {show(point.flow_time)}, WIP {decimal(point.wip)}"
        if not drawn:
            return {"title": title, "missing": "This chart is left out to keep the page small."}
        if id(point) not in self._places:
            self._places[id(point)] = len(self.schedules)
            self.room -= 1
            starts = [[t if type(t) is int else float(t) for t in row] for row in point.starts]
            self.schedules.append({"cycle": float(point.cycle), "starts": starts})
        return {"title": title, "schedule": self._places[id(point)]}


def _solver_choice(point: ScoredPoint, charts: _Charts, drawn: bool) -> dict[str, Any]:
    name = one_line(point.solver)
    panels = [
        charts.panel(name, point.point, drawn)
        if point.point
        else {"title": f"{name}: WIP {decimal(point.wip)}", "missing": "No schedule was given."}
    ]
    if point.best:
        best = "Optimal" if point.optimal_flow_time else "Best known, not proven"
        panels.append(charts.panel(best, point.best, drawn))
    standing = f"gap {verdict.gap_text(point)}" if point.status == "feasible" else point.status
    return {"title": f"{name} at cycle {show(point.cycle)}: {standing}", "panels": panels}


def _front_choice(point: Point, charts: _Charts, drawn: bool) -> dict[str, Any]:
    name = "Optimal" if point.proven_by else "Best known, not proven"
    return {
        "title": f"The front at cycle {show(point.cycle)}",
        "panels": [charts.panel(name, point, drawn)],
    }


def _front_rows(front: Result) -> list[verdict.Row]:
    return [
        [
            *(
                Cell(show(t), float(t))
                for t in (point.cycle, point.flow_time, point.flow_time_bound)
            ),
            Cell(decimal(point.wip), float(point.wip)),
            Cell(decimal(point.throughput, 4), float(point.throughput)),
            ", ".join(point.proven_by) or "not proven",
        ]
        for point in front.points
    ]


def _piece_rows(front: Result) -> list[verdict.Row]:
    return [
        [
            *(Cell(show(end), float(end)) for end in (piece.start, piece.end)),
            line_text(piece.slope, piece.intercept),
            line_text(piece.bound_slope, piece.bound_intercept),
            ", ".join(piece.proven_by) or "not proven",
        ]
        for piece in front.pieces
    ]
