"""`cyclefront compare`."""

from __future__ import annotations

import json
import sys
import time
from typing import TYPE_CHECKING, Annotated

import typer

from cyclefront.cli import options
from cyclefront.cli.instance_options import InstanceOptions, reads_instance
from cyclefront.model.errors import InputError, Interrupted

if TYPE_CHECKING:
    from cyclefront.benchmarks.comparison.scores import Comparison


@reads_instance
def compare(
    reading: InstanceOptions,
    context: typer.Context,
    path: options.InstanceArgument,
    solver: Annotated[
        list[str] | None,
        typer.Option(
            "--solver",
            metavar="SOLVER",
            help="A solver's name, FILE.py:NAME, MODULE:NAME or exec:COMMAND. Repeatable. "
            "Without --solver or --results, the paper's seven algorithms run.",
        ),
    ] = None,
    results: Annotated[
        list[str] | None,
        typer.Option(
            "--results",
            metavar="FILE",
            help="Schedules or bare (cycle, WIP) points made elsewhere. Repeatable.",
        ),
    ] = None,
    cycle: Annotated[
        str | None, typer.Option("--cycle", help="The cycle of a --results table that has none.")
    ] = None,
    engine: Annotated[
        str, typer.Option("--engine", help="What proves the front: bnb, cpsat or milp.")
    ] = "bnb",
    min_cycle: options.MinCycle = None,
    max_cycle: options.MaxCycle = None,
    points: options.Points = None,
    continuous: options.Continuous = False,
    no_reference: Annotated[
        bool, typer.Option("--no-reference", help="Compute the front even if one is shipped.")
    ] = False,
    csv: Annotated[
        str | None,
        typer.Option("--csv", metavar="FILE", help="Write a row per point: CSV or xlsx."),
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(
            "--plot", metavar="FILE", help="Draw the solvers on the front: PNG, SVG, PDF."
        ),
    ] = None,
    gantt: Annotated[
        str | None,
        typer.Option(
            "--gantt",
            metavar="FILE",
            help="Draw the schedule with the largest gap beside the optimal one.",
        ),
    ] = None,
    report: Annotated[
        str | None, typer.Option("--report", metavar="FILE.html", help="Write one offline page.")
    ] = None,
    time_limit: options.TimeLimit = 60.0,
    iterations: options.Iterations = None,
    param: options.Params = None,
    seed: options.Seed = 0,
    workers: options.Workers = 1,
    as_json: options.Json = False,
) -> None:
    """Run heuristics, prove the exact front, and show how far each point is from it."""
    began = time.monotonic()
    from cyclefront.benchmarks.comparison import compare as comparing
    from cyclefront.benchmarks.comparison.scores import comparison_to_json
    from cyclefront.cli.destinations import check_destinations
    from cyclefront.cli.views.comparison import print_comparison
    from cyclefront.cli.views.next_step import print_next_step
    from cyclefront.cli.views.terminal import progress_bar
    from cyclefront.model.io.results.foreign import read_reported

    solver_files = [spec.rpartition(":")[0] for spec in solver or ()]
    inputs = [path, *(results or ()), *solver_files]
    check_destinations(inputs=inputs, tables=[csv], figures=[plot, gantt], pages=[report])
    params = options.parse_params(param)
    if cycle is not None and not results:
        raise InputError(
            "--cycle goes with --results; --min-cycle and --max-cycle choose the front"
        )
    instance = reading.read(path)
    ready = [result for file in results or () for result in read_reported(file, instance, cycle)]
    try:
        with progress_bar("comparing") as progress:
            comparison = comparing.compare(
                instance,
                solver or None,
                results=ready,
                engine=engine,
                time_limit=options.time_left(time_limit, began, [plot, gantt, report]),
                seed=seed,
                workers=workers,
                iterations=iterations,
                params=params,
                min_cycle=min_cycle,
                max_cycle=max_cycle,
                points=points,
                continuous=continuous,
                use_library=not no_reference,
                progress=progress,
            )
    except Interrupted as stop:
        comparison = stop.result

    # Neither a closed pipe nor a full disk may cost the other its output.
    try:
        if as_json:
            print(json.dumps(comparison_to_json(comparison)), flush=True)
        else:
            print_comparison(comparison)
            print_next_step(context, comparison.front)
    finally:
        _write_files(comparison, csv, plot, gantt, report)
    if comparison.interrupted:
        raise typer.Exit(130)
    if any(each.status in ("failed", "impossible") for each in comparison.solvers):
        raise typer.Exit(1)


def _write_files(
    comparison: Comparison, csv: str | None, plot: str | None, gantt: str | None, report: str | None
) -> None:
    from cyclefront.benchmarks.reporting.exports import write_points
    from cyclefront.benchmarks.reporting.pages.comparison import write_report
    from cyclefront.benchmarks.reporting.plots import plot_front, plot_gantt
    from cyclefront.benchmarks.reporting.verdict import furthest

    if csv:
        write_points(comparison, csv)
    if plot:
        plot_front(comparison, plot)
    if gantt:
        worst = furthest(comparison.points)
        if worst:
            plot_gantt(worst, gantt)
        elif comparison.front.points:
            print("note: no solver gave a schedule, so the chart is the front's", file=sys.stderr)
            plot_gantt(comparison.front.points[0], gantt)
        else:
            print(f"note: no schedule was found, so {gantt} is not written", file=sys.stderr)
    if report:
        write_report(comparison, report)
