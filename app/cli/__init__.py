"""The `cyclefront` command. Each command imports its machinery when it runs, so help is quick."""

from __future__ import annotations

import atexit
import gc
import sys
from typing import Annotated

import typer

from cyclefront.cli.commands import (
    certify,
    check,
    compare,
    export,
    files,
    generate,
    reference,
    retime,
    solving,
    stress,
    study,
)
from cyclefront.model.errors import CyclefrontError, InputError
from cyclefront.model.version import VERSION

app = typer.Typer(
    help="Cyclic job shops: heuristics beside the exact front of throughput and WIP.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

app.command()(compare.compare)
app.command()(solving.front)
app.command()(solving.solve)
app.command()(certify.certify)
app.command()(check.check)
app.command()(retime.retime)
app.command()(stress.stress)
app.command()(files.info)
app.command()(files.convert)
app.command()(generate.generate)
app.command()(export.export)
app.command()(study.study)
app.command()(reference.reference)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cyclefront {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Exit with 0 if done, 1 for a failed check or no schedule, 2 for bad input, 130 on Ctrl-C."""
    # Sweeping numba's many objects, while it loads and again at exit, is a third of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="cyclefront")
    except CyclefrontError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
