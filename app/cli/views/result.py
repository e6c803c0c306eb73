"""The terminal view of a solve or a front."""

from __future__ import annotations

from collections.abc import Sequence

from cyclefront.benchmarks.reporting.result_rows import result_table
from cyclefront.benchmarks.reporting.summary import describe, notes_of, summary
from cyclefront.benchmarks.reporting.wording import one_line, spread
from cyclefront.cli.views.terminal import print_table, say
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point
from cyclefront.model.rational import show
from cyclefront.model.result import Result, label

_MOST_BOUNDS = 12
_MOST_STARTS = 200


def print_instance(instance: Instance) -> None:
    say(f"{one_line(instance.name)}: {describe(instance)}", "bold")


def print_result(result: Result) -> None:
    """Print a result's summary, table and notes. Its error is for standard error, not for here."""
    print_instance(result.instance)
    name = one_line(label(result.solver, result.params))
    say(f"{name}, {result.seconds:.2f} s. {summary(result)}")
    if result.interrupted:
        say("Interrupted: this is what had been found.", "yellow")
    if result.points or result.pieces:
        headers, rows, _, key = result_table(result)
        say()
        print_table(headers, rows, left=["status"])
        if key:
            say(f"{key} --csv and --json have every point.", "dim")
    if not result.pieces:
        print_starts(result.points)
    for cycle, flow_time in spread(result.bounds, _MOST_BOUNDS):
        say(f"Proven: at cycle {show(cycle)} the flow time is at least {show(flow_time)}.")
    print_notes(result)


def print_notes(result: Result) -> None:
    for note in notes_of(result):
        say(f"Note: {note}")


def print_starts(points: Sequence[Point]) -> None:
    """Print the start times, if there is one schedule and it is small enough to read."""
    if len(points) != 1 or points[0].instance.task_count > _MOST_STARTS:
        return
    instance = points[0].instance
    say()
    say("Starts within the cycle, with their resources", "bold")
    for name, route, starts in zip(
        instance.product_names, instance.routes, points[0].starts, strict=True
    ):
        tasks = (
            f"{show(start)} on {one_line(instance.resource_names[task.resource], 30)}"
            for task, start in zip(route, starts, strict=True)
        )
        say(f"product {one_line(name, 30)}: {', '.join(tasks)}")
