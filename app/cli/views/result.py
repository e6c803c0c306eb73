"""The terminal view of a solve or a front."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise

from cyclefront.benchmarks.reporting.wording import (
    count,
    decimal,
    line_text,
    one_line,
    outcome,
    span,
    spread,
)
from cyclefront.cli.views.terminal import print_table, progress_bar, say
from cyclefront.model.instance import Instance
from cyclefront.model.piece import Piece
from cyclefront.model.point import Point
from cyclefront.model.rational import Time, show
from cyclefront.model.result import Result

__all__ = ["print_instance", "print_result", "print_starts", "progress_bar", "say_shown"]

_MOST_ROWS = 40
_LISTED_IN_FULL = 12
_MOST_STARTS = 200


def print_instance(instance: Instance) -> None:
    unit = f" {one_line(instance.unit)}" if instance.unit else ""
    say(
        f"{one_line(instance.name)}: {count(len(instance.routes), 'product')}, "
        f"{count(instance.task_count, 'task')}, shortest cycle C* = "
        f"{show(instance.bottleneck)}{unit}, total work {show(instance.work)}{unit}",
        "bold",
    )


def print_result(result: Result) -> None:
    """Print any result on standard output: its outcome, points or pieces, and notes."""
    print_instance(result.instance)
    say(f"{one_line(result.solver)}, {result.seconds:.2f} s. {outcome(result)}")
    if result.interrupted:
        say("Interrupted: this is what had been found.", "yellow")
    if result.error:
        say(result.error.rstrip(), "red")
    points = result.points
    if points or result.pieces:
        say()
    if result.pieces:
        _print_pieces(result.pieces)
    elif len(points) > _LISTED_IN_FULL and all(a.cycle < b.cycle for a, b in pairwise(points)):
        _print_runs(points)
    elif points:
        _print_points(result)
    if not result.pieces:
        print_starts(points)
    for cycle, flow_time in spread(result.bounds, _LISTED_IN_FULL):
        say(f"Proven: at cycle {show(cycle)} the flow time is at least {show(flow_time)}.")
    for note in result.notes:
        say(f"Note: {note}")


def _print_points(result: Result) -> None:
    steps = list(enumerate(zip(result.points, result.non_dominated(), strict=True), 1))
    rows = [
        [
            str(step) if len(steps) > 1 else "",
            *_figures([point]),
            _status([point]) + ("" if kept else ", dominated"),
        ]
        for step, (point, kept) in spread(steps, _MOST_ROWS)
    ]
    print_table(["#", *_FIGURES, "status"], rows, left=["status"])
    say_shown(len(rows), len(steps), "point")


def _print_runs(points: Sequence[Point]) -> None:
    runs = _runs(points)
    size = math.ceil(len(runs) / _MOST_ROWS)
    groups = [
        [point for run in runs[first : first + size] for point in run]
        for first in range(0, len(runs), size)
    ]
    rows = [[f"{len(group):,}", *_figures(group), _status(group)] for group in groups]
    print_table(["points", *_FIGURES, "status"], rows, left=["status"])
    if len(rows) < len(points):
        say("A row gives the first and last of its points; --json has every point.", "dim")


def _runs(points: Sequence[Point]) -> list[list[Point]]:
    """Neighbours of one status whose flow times are equal, or lie three or more on a line."""
    slopes: list[Fraction | None] = [
        (b.flow_time - a.flow_time) / (b.cycle - a.cycle) if a.status == b.status else None
        for a, b in pairwise(points)
    ]
    runs = []
    first = 0
    while first < len(points):
        last = first
        while last < len(slopes) and slopes[last] is not None and slopes[last] == slopes[first]:
            last += 1
        if last == first + 1 and slopes[first] != 0:
            last = first
        runs.append(list(points[first : last + 1]))
        first = last + 1
    return runs


_FIGURES = ("cycle", "flow time", "lower bound", "WIP", "throughput")


def _figures(points: Sequence[Point]) -> list[str]:
    def ends(measure: str, text: Callable[[Time], str]) -> str:
        return span(text(getattr(points[0], measure)), text(getattr(points[-1], measure)))

    proven = all(point.proven_by for point in points)
    return [
        ends("cycle", show),
        ends("flow_time", show),
        "" if proven else ends("flow_time_bound", show),
        ends("wip", decimal),
        ends("throughput", lambda value: decimal(value, 4)),
    ]


def _status(points: Sequence[Point]) -> str:
    proven = sum(bool(point.proven_by) for point in points)
    if proven == len(points):
        return "optimal"
    return f"{proven:,} proven" if proven else "not proven"


def _print_pieces(pieces: Sequence[Piece]) -> None:
    rows = [
        [
            show(piece.start),
            show(piece.end),
            line_text(piece.slope, piece.intercept),
            "" if piece.proven_by else line_text(piece.bound_slope, piece.bound_intercept),
            span(*(decimal(piece.flow_time(end) / end) for end in (piece.start, piece.end))),
            "optimal" if piece.proven_by else "not proven",
        ]
        for piece in spread(pieces, 2 * _MOST_ROWS)
    ]
    headers = ["cycle C from", "up to", "flow time", "lower bound", "WIP", "status"]
    print_table(headers, rows, left=["status"])
    say_shown(len(rows), len(pieces), "piece")


def print_starts(points: Sequence[Point]) -> None:
    """Print the start times, if there is one schedule and it is small enough to read."""
    if len(points) != 1 or points[0].instance.task_count > _MOST_STARTS:
        return
    point, instance = points[0], points[0].instance
    rows = [
        [
            one_line(name, 30),
            *(
                f"{show(start)} on {one_line(instance.resource_names[task.resource], 30)}"
                for task, start in zip(route, starts, strict=True)
            ),
        ]
        for name, route, starts in zip(
            instance.product_names, instance.routes, point.starts, strict=True
        )
    ]
    say()
    say("Starts within the cycle, with their resources", "bold")
    for name, *starts_text in rows:
        say(f"product {name}: {', '.join(starts_text)}")


def say_shown(shown: int, total: int, noun: str) -> None:
    if shown < total:
        say(f"{shown} of {count(total, noun)} are shown; --json has them all.", "dim")
