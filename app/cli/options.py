"""Arguments and options that mean the same in every command."""

from __future__ import annotations

from typing import Annotated

import typer

InstanceArgument = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="An instance file, or the built-in example1.")
]
Name = Annotated[
    str | None,
    typer.Option("--name", help="Which instance of a file of several: a name, or a place from 1."),
]
Format = Annotated[
    str | None, typer.Option("--format", help="The file's layout, if its content misleads.")
]
TimeLimit = Annotated[
    float, typer.Option("--time-limit", metavar="SECONDS", help="For the whole run; inf for none.")
]
Seed = Annotated[int, typer.Option("--seed", help="Seed for every random choice.")]
Workers = Annotated[int, typer.Option("--workers", help="How many cores to use.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]
