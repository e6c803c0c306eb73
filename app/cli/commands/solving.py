"""`cyclefront front` and `cyclefront solve`."""

from __future__ import annotations

import json
import shlex
import sys
import time
from typing import TYPE_CHECKING, Annotated, cast

import typer

from cyclefront.cli import options
from cyclefront.cli.instance_options import InstanceOptions, reads_instance
from cyclefront.model.errors import InputError, Interrupted

if TYPE_CHECKING:
    from cyclefront.model.result import Result
    from cyclefront.solvers.solve import Goal

_SECONDS_PER_CSV = 0.5

Csv = Annotated[
    str | None, typer.Option("--csv", metavar="FILE", help="Write a row per point: CSV or xlsx.")
]


@reads_instance
def front(
    reading: InstanceOptions,
    context: typer.Context,
    path: options.InstanceArgument,
    solver: Annotated[
        str, typer.Option("--solver", help="bnb, cpsat, milp, or search for good schedules first.")
    ] = "bnb",
    min_cycle: options.MinCycle = None,
    max_cycle: options.MaxCycle = None,
    points: options.Points = None,
    continuous: options.Continuous = False,
    confirm: Annotated[
        str | None,
        typer.Option("--confirm", metavar="ENGINE", help="Prove each point again: cpsat or milp."),
    ] = None,
    out: Annotated[
        str | None,
        typer.Option("--out", metavar="FILE", help="Save as JSON as it goes; a rerun resumes."),
    ] = None,
    csv: Csv = None,
    plot: Annotated[
        str | None, typer.Option("--plot", metavar="FILE", help="Draw the front: PNG, SVG, PDF.")
    ] = None,
    time_limit: options.TimeLimit = 60.0,
    seed: options.Seed = 0,
    workers: options.Workers = 1,
    as_json: options.Json = False,
) -> None:
    """Prove the least WIP at every cycle from the shortest to that of one unit at a time."""
    from cyclefront.benchmarks.reporting.suffixes import holds_result, names_table
    from cyclefront.cli.destinations import check_destinations
    from cyclefront.cli.views.terminal import progress_bar
    from cyclefront.solvers.front.api import exact_front

    if out is not None and names_table(out) and not holds_result(out):
        raise InputError(
            f"cannot write {out}: --out saves a front as JSON, for a rerun to resume. "
            f"For a table, use --csv {shlex.quote(out)}"
        )
    check_destinations(inputs=[path], documents=[out], tables=[csv], figures=[plot])
    instance = reading.read(path)
    try:
        with progress_bar("proving") as progress:
            result = exact_front(
                instance,
                solver=solver,
                time_limit=_time_to_solve(time_limit, csv, plot),
                workers=workers,
                seed=seed,
                min_cycle=min_cycle,
                max_cycle=max_cycle,
                points=points,
                continuous=continuous,
                confirm=confirm,
                out=out,
                progress=progress,
            )
    except Interrupted as stop:
        result = stop.result
    _finish(context, result, as_json, csv, plot, gantt=False)


@reads_instance
def solve(
    reading: InstanceOptions,
    context: typer.Context,
    path: options.InstanceArgument,
    solver: Annotated[
        str,
        typer.Option(
            "--solver", help="A solver's name, FILE.py:NAME, MODULE:NAME or exec:COMMAND."
        ),
    ] = "bnb",
    max_cycle: Annotated[
        str | None,
        typer.Option(
            "--max-cycle", metavar="B", help="A cycle bound. Exact solvers default to the shortest."
        ),
    ] = None,
    max_wip: Annotated[
        str | None,
        typer.Option(
            "--max-wip", metavar="W", help="Find the shortest cycle with at most this WIP."
        ),
    ] = None,
    goal: Annotated[
        str,
        typer.Option(
            "--goal",
            help="wip: the least WIP under the bound. flow-time: the least flow time under it. "
            "no-wait: the shortest cycle in which nothing waits. cycle: the shortest cycle.",
        ),
    ] = "wip",
    iterations: options.Iterations = None,
    param: options.Params = None,
    out: Annotated[
        str | None,
        typer.Option(
            "--out", metavar="FILE", help="Save as JSON, or as CSV or xlsx with a row per task."
        ),
    ] = None,
    csv: Csv = None,
    plot: Annotated[
        str | None,
        typer.Option(
            "--plot", metavar="FILE", help="Draw a Gantt chart of the least WIP: PNG, SVG, PDF."
        ),
    ] = None,
    time_limit: options.TimeLimit = 60.0,
    seed: options.Seed = 0,
    workers: options.Workers = 1,
    as_json: options.Json = False,
) -> None:
    """Run one solver, under a cycle bound or a WIP cap."""
    from cyclefront.benchmarks.reporting.exports import check_holds_schedules, write_schedules
    from cyclefront.cli.destinations import check_destinations
    from cyclefront.cli.views.terminal import progress_bar
    from cyclefront.solvers import solve as solving

    inputs, params = [path, solver.rpartition(":")[0]], options.parse_params(param)
    check_destinations(inputs=inputs, schedules=[out], tables=[csv], figures=[plot])
    instance = reading.read(path)
    if out is not None:
        check_holds_schedules(out, instance)
    try:
        with progress_bar("solving"):
            result = solving.solve(
                instance,
                solver,
                max_cycle=max_cycle,
                max_wip=max_wip,
                goal=cast("Goal", goal),
                time_limit=_time_to_solve(time_limit, csv, plot),
                seed=seed,
                workers=workers,
                iterations=iterations,
                params=params,
            )
    except Interrupted as stop:
        result = stop.result
    try:
        if out is not None:
            write_schedules(result, out)
    finally:
        _finish(context, result, as_json, csv, plot, gantt=True)


def _time_to_solve(limit: float, csv: str | None, plot: str | None) -> float:
    """What is left after the outputs. A workbook takes as long as a figure."""
    workbook = csv if csv and csv.lower().endswith(".xlsx") else None
    as_if_began = time.monotonic() - (_SECONDS_PER_CSV if csv and not workbook else 0)
    return options.time_left(limit, as_if_began, [plot, workbook])


def _finish(
    context: typer.Context,
    result: Result,
    as_json: bool,
    csv: str | None,
    plot: str | None,
    gantt: bool,
) -> None:
    from cyclefront.benchmarks.reporting.summary import notes_of
    from cyclefront.cli.views.next_step import print_next_step
    from cyclefront.cli.views.result import print_result
    from cyclefront.model.io.files import printable
    from cyclefront.model.io.results.native import result_to_json

    # Neither a closed pipe nor a full disk may cost the other its output.
    try:
        if as_json:
            print(json.dumps(result_to_json(result)), flush=True)
        elif not result.error:
            print_result(result)
            print_next_step(context, result)
    finally:
        if result.points:
            _write_files(result, csv, plot, gantt)
    if result.error:
        for note in notes_of(result):
            print(printable(f"note: {note}"), file=sys.stderr)
        what = "infeasible" if result.status == "infeasible" else f"{result.solver} failed"
        print(printable(f"error: {what}: {result.error.rstrip()}"), file=sys.stderr)
    if result.interrupted:
        raise typer.Exit(130)
    if not result.points:
        raise typer.Exit(1)


def _write_files(result: Result, csv: str | None, plot: str | None, gantt: bool) -> None:
    if csv is not None:
        from cyclefront.benchmarks.reporting.exports import write_points

        write_points(result, csv)
    if plot is not None:
        from cyclefront.benchmarks.reporting.plots import plot_front, plot_gantt

        if gantt:
            plot_gantt(min(result.points, key=lambda point: point.wip), plot)
        else:
            plot_front(result, plot)
