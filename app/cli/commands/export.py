"""`cyclefront export`."""

from __future__ import annotations

import json
from typing import Annotated

import typer

from cyclefront.cli.instance_options import InstanceOptions, reads_instance
from cyclefront.cli.options import InstanceArgument, Json


@reads_instance
def export(
    reading: InstanceOptions,
    instance: InstanceArgument,
    file: Annotated[
        str, typer.Argument(metavar="FILE", help=".mps or .lp for milp; .pb or .pbtxt for cpsat.")
    ],
    solver: Annotated[
        str | None, typer.Option("--solver", help="cpsat or milp. By default, by FILE's ending.")
    ] = None,
    max_cycle: Annotated[
        str | None,
        typer.Option("--max-cycle", metavar="B", help="The cycle. By default, the shortest."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write the CP-SAT or MILP model at one cycle, for your own solver."""
    from cyclefront.cli.views.terminal import say
    from cyclefront.heuristics.timing.grid import Grid
    from cyclefront.model.errors import CyclefrontError
    from cyclefront.model.rational import exact, show, to_json
    from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request
    from cyclefront.solvers.mip.export import export_model
    from cyclefront.solvers.shortest_cycle import shortest_cycle

    shop = reading.read(instance)
    cycle = shop.bottleneck if max_cycle is None else exact(max_cycle, "the cycle bound")
    unproven = False
    if max_cycle is None and shop.constrained:
        bracket = shortest_cycle(shop, Request(time_limit=DEFAULT_TIME_LIMIT))
        cycle, unproven = bracket.best.cycle, not bracket.settled
    if 0 < cycle < shop.bottleneck:
        raise CyclefrontError(
            f"no schedule has a cycle of {show(cycle)} or less: C* = {show(shop.bottleneck)}"
        )
    grid = Grid(shop, cycle)
    solver = export_model(grid, file, solver)
    if as_json:
        times = {"cycle": to_json(cycle), "step": to_json(grid.resolution)}
        print(json.dumps({"format": 1, "file": file, "solver": solver, **times}))
    else:
        say(f"Wrote the {solver} model at cycle {show(cycle)} to {file}.")
        if unproven:
            say("That is the shortest cycle found; a shorter one may exist.")
        say(f"The objective is the total flow time. Variables count in {show(grid.resolution)}.")
