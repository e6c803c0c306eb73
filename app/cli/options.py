"""Arguments and options that mean the same in every command."""

from __future__ import annotations

from typing import Annotated

import typer

InstanceArgument = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="An instance file, or the built-in example1.")
]
TimeLimit = Annotated[
    float, typer.Option("--time-limit", metavar="SECONDS", help="For the whole run; inf for none.")
]
Seed = Annotated[int, typer.Option("--seed", help="Seed for every random choice.")]
Workers = Annotated[int, typer.Option("--workers", help="How many cores to use.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]
MinCycle = Annotated[
    str | None, typer.Option("--min-cycle", metavar="A", help="The front's shortest cycle [C*].")
]
MaxCycle = Annotated[
    str | None,
    typer.Option("--max-cycle", metavar="B", help="The front's longest cycle [the total work]."),
]
Points = Annotated[
    int | None,
    typer.Option("--points", metavar="N", help="At most this many cycles, densest near the first."),
]
Continuous = Annotated[
    bool, typer.Option("--continuous", help="Prove every real cycle, as straight pieces.")
]
