"""`cyclefront stress`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated

import typer

from cyclefront.cli import options
from cyclefront.model.errors import Interrupted

if TYPE_CHECKING:
    from cyclefront.benchmarks.stress.search import Finding, StressResult


def stress(
    solver: Annotated[
        str,
        typer.Option(
            "--solver",
            metavar="SOLVER",
            help="A solver's name, FILE.py:NAME, MODULE:NAME or exec:COMMAND.",
        ),
    ],
    out: Annotated[
        str, typer.Option("--out", metavar="FOLDER", help="Where to save what is found.")
    ] = "counterexample",
    instances: Annotated[int, typer.Option("--instances", help="How many to try.")] = 300,
    products: Annotated[int, typer.Option("--products", help="At most this many.")] = 4,
    tasks: Annotated[int, typer.Option("--tasks", help="At most this many per product.")] = 4,
    resources: Annotated[int, typer.Option("--resources", help="At most this many.")] = 4,
    plain: Annotated[
        bool, typer.Option("--plain", help="Leave out re-entrant routes and zero durations.")
    ] = False,
    run_time_limit: Annotated[
        float | None,
        typer.Option(
            "--run-time-limit",
            metavar="SECONDS",
            parser=options.seconds,
            help="For one run of the solver: 5, or a quarter of --time-limit if that is less.",
        ),
    ] = None,
    time_limit: options.TimeLimit = 60.0,
    seed: options.Seed = 0,
    workers: options.Workers = 1,
    param: options.Params = None,
    as_json: options.Json = False,
) -> None:
    """Find a small instance on which a solver is infeasible or furthest from the optimum."""
    from cyclefront.benchmarks.stress import counterexample
    from cyclefront.benchmarks.stress import search as stressing
    from cyclefront.cli.views.terminal import progress_bar

    counterexample.check_folder(out)
    interrupted = False
    try:
        with progress_bar("trying instances") as progress:
            outcome = stressing.stress(
                solver,
                instances=instances,
                products=products,
                tasks=tasks,
                resources=resources,
                plain=plain,
                time_limit=time_limit,
                run_time_limit=run_time_limit,
                seed=seed,
                workers=workers,
                params=options.parse_params(param),
                progress=progress,
            )
    except Interrupted as stop:
        outcome, interrupted = stop.result, True
    files = counterexample.save(outcome, out)
    if as_json:
        print(json.dumps(counterexample.stress_to_json(outcome) | {"files": files}))
    else:
        _print_outcome(outcome, files)
    if interrupted:
        raise typer.Exit(130)
    if not outcome.tried or (outcome.smallest and outcome.smallest.kind != "gap"):
        raise typer.Exit(1)


def _print_outcome(outcome: StressResult, files: list[str]) -> None:
    from cyclefront.benchmarks.reporting.wording import count, one_line
    from cyclefront.cli.views.terminal import say

    name, worst, smallest = one_line(outcome.solver), outcome.worst, outcome.smallest
    if not outcome.tried:
        say(f"{name} finished no instance in the time given.")
        return
    if worst is None or smallest is None:
        say(f"No counterexample: {name} was never beaten on {count(outcome.tried, 'instance')}.")
        return
    say(f"Tried {count(outcome.tried, 'instance')}. The worst has {_described(name, worst)}")
    cut_short = "" if outcome.minimal else " until the time ran out"
    say(f"Shrunk{cut_short} to {_described(name, smallest)}", "bold")
    say()
    for product, route in enumerate(smallest.instance.routes, 1):
        steps = ", then ".join(f"{time} on resource {resource}" for resource, time in route)
        say(f"product {product}: {steps}")
    if smallest.error:
        say(f"\n{smallest.error}", "red")
    say(f"\nSaved {', '.join(files)}")


def _described(name: str, finding: Finding) -> str:
    from cyclefront.benchmarks.reporting.wording import count, percent
    from cyclefront.model.rational import show

    size = count(finding.instance.task_count, "task")
    point, best = finding.point, finding.best
    if point is None or best is None:
        return f"{size}: {name} {'is infeasible' if finding.kind == 'infeasible' else 'fails'}."
    return (
        f"{size}: {name} has flow time {show(point.flow_time)} at cycle {show(point.cycle)} where "
        f"{show(best.flow_time)} is {'optimal' if best.proven_by else 'possible'}: "
        f"a gap of {'' if best.proven_by else 'at least '}{percent(finding.wip_gap)}."
    )
