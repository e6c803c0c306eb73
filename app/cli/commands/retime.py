"""`cyclefront retime`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated

import typer

from cyclefront.cli import options
from cyclefront.cli.instance_options import InstanceOptions, reads_instance
from cyclefront.model.errors import InputError, ScheduleError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from cyclefront.model.point import Point
    from cyclefront.model.result import Result
    from cyclefront.model.solver import Request

_MOST_ROWS = 40


@reads_instance
def retime(
    reading: InstanceOptions,
    path: options.InstanceArgument,
    schedules: Annotated[
        str, typer.Argument(metavar="RESULT", help="Saved JSON, or a table of start times.")
    ],
    cycle: Annotated[
        str | None, typer.Option("--cycle", help="The cycle length, if the table has none.")
    ] = None,
    to_cycle: Annotated[
        str | None, typer.Option("--to-cycle", help="Retime at this cycle instead of their own.")
    ] = None,
    out: Annotated[
        str | None,
        typer.Option(
            "--out", metavar="FILE", help="Save as JSON, or as CSV or xlsx with a row per task."
        ),
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(
            "--plot", metavar="FILE", help="Draw the most improved schedule, before and after."
        ),
    ] = None,
    time_limit: options.TimeLimit = 60.0,
    as_json: options.Json = False,
) -> None:
    """Keep each schedule's structure, and give it the start times with the least WIP."""
    from cyclefront.benchmarks.reporting.exports import write_schedules
    from cyclefront.benchmarks.reporting.plots.gantt import panel_of, plot_panels
    from cyclefront.cli.destinations import check_destinations
    from cyclefront.cli.views.terminal import progress_bar
    from cyclefront.model.deadline import catch_interrupt
    from cyclefront.model.io.results.foreign import read_reported
    from cyclefront.model.io.results.native import result_to_json
    from cyclefront.model.rational import to_json
    from cyclefront.model.solver import Request

    request = Request(time_limit=time_limit)
    check_destinations(inputs=[path, schedules], schedules=[out], figures=[plot])
    instance = reading.read(path)
    reported = read_reported(schedules, instance, cycle)
    if errors := [each.error for each in reported if each.error]:
        raise ScheduleError(f"{schedules}: {errors[0]}")
    given = [point for each in reported for point in each.points]
    if not given:
        raise InputError(f"{schedules}: its points have no start times to retime")

    with catch_interrupt(), progress_bar("retiming"):
        result = _retimed(given, to_cycle, request)
    if out:
        write_schedules(result, out)
    if plot:
        pairs = zip(given, result.points, strict=True)
        before, after = max(pairs, key=lambda pair: pair[0].wip / pair[1].wip)
        panels = [panel_of("given", before, marked=False), panel_of("retimed", after, marked=False)]
        plot_panels(instance, panels, plot)
    if as_json:
        document = result_to_json(result)
        for entry, point in zip(document["points"], given, strict=True):
            entry.update(given_cycle=to_json(point.cycle), given_flow_time=to_json(point.flow_time))
        print(json.dumps(document))
    else:
        _print_changes(given, result)
    raise typer.Exit(130 if result.interrupted else 0)


def _retimed(given: Sequence[Point], cycle: str | None, request: Request) -> Result:
    from cyclefront.heuristics.timing import retime as timing
    from cyclefront.model.io.documents import at
    from cyclefront.model.point import measure
    from cyclefront.solvers.runner import result_of

    instance, deadline = given[0].instance, request.deadline
    points, finished = [], 0
    for number, point in enumerate(given, 1):
        if cycle is None and deadline.expired():
            points.append(point)
            continue
        with at(f"schedule {number}"):
            schedule = timing.retime(instance, point.schedule, cycle, deadline=deadline)
        points.append(measure(instance, schedule))
        finished += not deadline.expired()
    late = [f"the time ran out: only {finished:,} of {len(given):,} have their best timing"]
    notes = tuple(late if finished < len(given) else ())
    return result_of(instance, "retime", request, "feasible", points=tuple(points), notes=notes)


def _print_changes(given: Sequence[Point], result: Result) -> None:
    from cyclefront.benchmarks.reporting.wording import decimal, percent, span, spread
    from cyclefront.cli.views.result import print_instance, print_notes, print_starts
    from cyclefront.cli.views.terminal import print_table, say
    from cyclefront.model.rational import show

    pairs = spread(list(zip(given, result.points, strict=True)), _MOST_ROWS)
    print_instance(result.instance)
    say()
    print_table(
        ["cycle", "flow time", "retimed", "WIP", "retimed", "WIP saved"],
        [
            [
                span(show(before.cycle), show(after.cycle)),
                *(show(point.flow_time) for point in (before, after)),
                *(decimal(point.wip) for point in (before, after)),
                percent(1 - after.wip / before.wip),
            ]
            for before, after in pairs
        ],
    )
    if len(pairs) < len(given):
        say(f"{len(pairs)} of {len(given):,} schedules are shown; --json has them all.", "dim")
    print_starts(result.points)
    print_notes(result)
