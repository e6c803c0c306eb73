"""`cyclefront compare`."""

from __future__ import annotations

import atexit
import gc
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

_SECONDS_PER_FIGURE = 1.5
_OBJECTS_PER_COLLECTION = 100_000


@reads_instance
def compare(
    reading: InstanceOptions,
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
        str | None, typer.Option("--csv", metavar="FILE", help="Write a row per point.")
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
    seed: options.Seed = 0,
    workers: options.Workers = 1,
    as_json: options.Json = False,
) -> None:
    """Run heuristics, prove the exact front, and show how far each point is from it."""
    began = time.monotonic()
    # Sweeping numba's many objects, while it loads and again at exit, is a third of a short run.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    from cyclefront.benchmarks.comparison import compare as comparing
    from cyclefront.benchmarks.comparison.reported import read_reported
    from cyclefront.benchmarks.comparison.scores import comparison_to_json
    from cyclefront.benchmarks.reporting.plots import check_plot_path
    from cyclefront.cli.destinations import check_destinations
    from cyclefront.cli.views.comparison import print_comparison
    from cyclefront.cli.views.terminal import progress_bar

    for figure in (plot, gantt):
        if figure is not None:
            check_plot_path(figure)
    solver_files = [spec.rpartition(":")[0] for spec in solver or ()]
    check_destinations([csv, plot, gantt, report], inputs=[path, *(results or ()), *solver_files])
    if cycle is not None and not results:
        raise InputError(
            "--cycle goes with --results; --min-cycle and --max-cycle choose the front"
        )
    instance = reading.read(path)
    ready = [entrant for file in results or () for entrant in read_reported(file, instance, cycle)]
    if time_limit > 0:
        # Loading and drawing count against the limit too, but never take more than half of it.
        drawing = _SECONDS_PER_FIGURE * sum(file is not None for file in (plot, gantt, report))
        time_limit = max(time_limit - (time.monotonic() - began) - drawing, time_limit / 2)
    try:
        with progress_bar("comparing") as progress:
            comparison = comparing.compare(
                instance,
                solver or None,
                results=ready,
                engine=engine,
                time_limit=time_limit,
                seed=seed,
                workers=workers,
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
    finally:
        _write_files(comparison, csv, plot, gantt, report)
    if comparison.interrupted:
        raise typer.Exit(130)
    if any(each.status in ("failed", "impossible") for each in comparison.solvers):
        raise typer.Exit(1)


def _write_files(
    comparison: Comparison, csv: str | None, plot: str | None, gantt: str | None, report: str | None
) -> None:
    from cyclefront.benchmarks.reporting.pages.comparison import write_report
    from cyclefront.benchmarks.reporting.plots import plot_front, plot_gantt
    from cyclefront.benchmarks.reporting.tables import write_csv
    from cyclefront.benchmarks.reporting.verdict import furthest

    if csv:
        write_csv(comparison, csv)
    if plot:
        plot_front(comparison, plot)
    if gantt:
        worst = furthest(comparison.points)
        if worst is None:
            print("note: no solver gave a schedule, so the chart is the front's", file=sys.stderr)
        plot_gantt(worst or comparison.front.points[0], gantt)
    if report:
        write_report(comparison, report)
