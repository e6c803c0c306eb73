"""Arguments and options that mean the same in every command."""

from __future__ import annotations

import json
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated

import typer

from cyclefront.model.errors import InputError
from cyclefront.model.time_limit import read_seconds

_SECONDS_PER_FIGURE = 1.5


def seconds(text: str | float) -> float:
    try:
        return read_seconds(text)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


def time_left(limit: float, began: float, figures: Iterable[str | None] = ()) -> float:
    """The time for solving, in a command that began at this `time.monotonic()`.

    Loading, and drawing the figures that were asked for, take at most half of the limit.
    """
    drawing = _SECONDS_PER_FIGURE * sum(file is not None for file in figures)
    return max(limit - (time.monotonic() - began) - drawing, limit / 2) if limit > 0 else limit


def parse_params(pairs: list[str] | None) -> dict[str, object]:
    """The values of `--param`: JSON where they are JSON, True or False, and otherwise text.

    >>> parse_params(["size=100", "rate=0.5", "elitist=true", "rule=mwr"])
    {'size': 100, 'rate': 0.5, 'elitist': True, 'rule': 'mwr'}
    """
    params: dict[str, object] = {}
    for pair in pairs or ():
        key, sign, text = (part.strip() for part in pair.partition("="))
        if not (key and sign):
            raise InputError(f"--param takes KEY=VALUE, not {pair!r:.60}")
        if key in params:
            raise InputError(f"--param {key:.60} is given twice")
        params[key] = _value(text)
    return params


def _value(text: str) -> object:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[+-]?(\d+\.|\.\d+)", text):  # JSON has neither 5. nor .5.
        return float(text)
    with suppress(ValueError, RecursionError):
        return json.loads(text, parse_constant=str)
    return text


InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="An instance file, example1, or a generated one such as pa00-s0."
    ),
]
TimeLimit = Annotated[
    float,
    typer.Option(
        "--time-limit",
        metavar="TIME",
        parser=seconds,
        help="For the whole run: seconds, or 90s, 10m, 1.5h; inf for none.",
    ),
]
Iterations = Annotated[
    int | None,
    typer.Option("--iterations", metavar="N", help="A repeatable budget, for solvers with one."),
]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="KEY=VALUE", help="A solver's own parameter. Repeatable."),
]
Seed = Annotated[int, typer.Option("--seed", help="Seed for every random choice.")]
Workers = Annotated[int, typer.Option("--workers", help="How many cores to use.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]
MinCycle = Annotated[
    str | None,
    typer.Option("--min-cycle", metavar="A", help="The front's first cycle [the shortest]."),
]
MaxCycle = Annotated[
    str | None,
    typer.Option("--max-cycle", metavar="B", help="The front's last cycle [one unit at a time]."),
]
Points = Annotated[
    int | None,
    typer.Option("--points", metavar="N", help="At most this many cycles, densest near the first."),
]
Continuous = Annotated[
    bool, typer.Option("--continuous", help="Prove every real cycle, as straight pieces.")
]
