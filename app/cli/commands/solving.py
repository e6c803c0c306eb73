"""`cyclefront front` and `cyclefront solve`."""

from __future__ import annotations

import json
import sys
from typing import TYPE_CHECKING, Annotated, cast

import typer

from cyclefront.cli import options
from cyclefront.cli.instance_options import InstanceOptions, reads_instance
from cyclefront.model.errors import Interrupted

if TYPE_CHECKING:
    from cyclefront.model.result import Result
    from cyclefront.solvers.solve import Goal

Csv = Annotated[str | None, typer.Option("--csv", metavar="FILE", help="Write a row per point.")]


@reads_instance
def front(
    reading: InstanceOptions,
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
        typer.Option("--out", metavar="FILE", help="Save as it goes; a rerun resumes from it."),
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
    """Prove the least WIP at every cycle from C* to the total work."""
    from cyclefront.cli.views.terminal import progress_bar
    from cyclefront.solvers.front.api import exact_front

    _check_outputs([path], out, csv, plot)
    instance = reading.read(path)
    try:
        with progress_bar("proving") as progress:
            result = exact_front(
                instance,
                solver=solver,
                time_limit=time_limit,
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
    _finish(result, as_json, csv, plot, gantt=False)


@reads_instance
def solve(
    reading: InstanceOptions,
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
            "--max-cycle", metavar="B", help="A cycle bound. Exact solvers default to C*."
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
            "no-wait: the shortest cycle in which nothing waits.",
        ),
    ] = "wip",
    iterations: Annotated[
        int | None, typer.Option("--iterations", help="A repeatable budget for search and bnb.")
    ] = None,
    out: Annotated[
        str | None, typer.Option("--out", metavar="FILE", help="Save the result as JSON.")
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
    from cyclefront.cli.views.terminal import progress_bar
    from cyclefront.model.io.results.native import save_result
    from cyclefront.solvers import solve as solving
    from cyclefront.solvers.front.checkpoint import check_replaceable

    _check_outputs([path, solver.rpartition(":")[0]], out, csv, plot)
    instance = reading.read(path)
    if out is not None:
        check_replaceable(out, instance)
    try:
        with progress_bar("solving"):
            result = solving.solve(
                instance,
                solver,
                max_cycle=max_cycle,
                max_wip=max_wip,
                goal=cast("Goal", goal),
                time_limit=time_limit,
                seed=seed,
                workers=workers,
                iterations=iterations,
            )
    except Interrupted as stop:
        result = stop.result
    try:
        if out is not None:
            save_result(result, out)
    finally:
        _finish(result, as_json, csv, plot, gantt=True)


def _check_outputs(inputs: list[str], out: str | None, csv: str | None, plot: str | None) -> None:
    from cyclefront.cli.destinations import check_destinations

    if plot is not None:
        from cyclefront.benchmarks.reporting.plots import check_plot_path

        check_plot_path(plot)
    check_destinations([out, csv, plot], inputs=inputs)


def _finish(result: Result, as_json: bool, csv: str | None, plot: str | None, gantt: bool) -> None:
    from cyclefront.cli.views.result import print_result
    from cyclefront.model.io.files import printable
    from cyclefront.model.io.results.native import result_to_json

    # Neither a closed pipe nor a full disk may cost the other its output.
    try:
        if as_json:
            print(json.dumps(result_to_json(result)), flush=True)
        elif not result.error:
            print_result(result)
    finally:
        if result.points:
            _write_files(result, csv, plot, gantt)
    if result.error:
        failed = f"{result.solver} failed: " if result.status == "failed" else ""
        print(printable(f"error: {failed}{result.error.rstrip()}"), file=sys.stderr)
    if result.interrupted:
        raise typer.Exit(130)
    if not result.points:
        raise typer.Exit(1)


def _write_files(result: Result, csv: str | None, plot: str | None, gantt: bool) -> None:
    if csv is not None:
        from cyclefront.benchmarks.reporting.tables import write_csv

        write_csv(result, csv)
    if plot is not None:
        from cyclefront.benchmarks.reporting.plots import plot_front, plot_gantt

        if gantt:
            plot_gantt(min(result.points, key=lambda point: point.wip), plot)
        else:
            plot_front(result, plot)
