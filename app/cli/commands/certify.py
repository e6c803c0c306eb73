"""`cyclefront certify`."""

from __future__ import annotations

import json
import math
import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cyclefront.cli import options
from cyclefront.cli.instance_options import InstanceOptions, reads_instance

if TYPE_CHECKING:
    from cyclefront.benchmarks.checking import Certification

_MOST_LINES = 20


@reads_instance
def certify(
    reading: InstanceOptions,
    instance: options.InstanceArgument,
    out: Annotated[
        str, typer.Option("--out", metavar="DIR", help="The folder to fill, or to go on filling.")
    ],
    result: Annotated[
        str | None,
        typer.Argument(metavar="[RESULT]", help="Saved JSON [the library's front]."),
    ] = None,
    time_limit: options.TimeLimit = math.inf,
    max_size: Annotated[
        float, typer.Option("--max-size", metavar="MB", help="The largest certificate to write.")
    ] = 100,
    workers: options.Workers = 1,
    as_json: options.Json = False,
) -> None:
    """Write proofs of a result's bounds that anyone can check."""
    began = time.monotonic()
    from cyclefront.benchmarks import checking
    from cyclefront.cli.views.terminal import progress_bar
    from cyclefront.model.errors import Interrupted

    shop, status = reading.read(instance), 0
    try:
        with progress_bar("certifying") as progress:
            done = checking.certify(
                shop,
                result,
                out=out,
                time_limit=options.time_left(time_limit, began),
                max_size=max_size,
                workers=workers,
                progress=progress,
            )
    except Interrupted as stop:
        done, status = stop.result, 130
    if as_json:
        print(json.dumps(_to_json(done)))
    else:
        _print(done, out)
    raise typer.Exit(status)


def _bytes_in(done: Certification) -> int:
    return sum(path.stat().st_size for path in (*done.written, *done.kept))


def _to_json(done: Certification) -> dict[str, Any]:
    return {
        "format": 1,
        "claims": done.claims,
        "written": list(map(str, done.written)),
        "kept": list(map(str, done.kept)),
        "bytes": _bytes_in(done),
        "uncertified": [each._asdict() for each in done.uncertified],
    }


def _print(done: Certification, out: str) -> None:
    from cyclefront.benchmarks.reporting.wording import count
    from cyclefront.cli.views.terminal import say

    if not done.claims:
        say("Nothing to certify: the result claims no bound beyond the routes' own times.")
        return
    left, files = done.uncertified, count(len(done.written) + len(done.kept), "certificate")
    kept = f"; {len(done.kept):,} from before" if done.kept else ""
    say(
        f"Certified {done.claims - len(left):,} of {count(done.claims, 'claim')} in need of proof: "
        f"{files} in {out} ({math.ceil(_bytes_in(done) / 1000):,} KB{kept}).",
        "bold yellow" if left else "bold green",
    )
    if left:
        say("Left uncertified:")
        say("\n".join(f"  {place}: {claim}: {why}" for place, claim, why in left[:_MOST_LINES]))
        if len(left) > _MOST_LINES:
            say(f"  and {len(left) - _MOST_LINES:,} more, which --json lists")
        say("Run it again, with a higher --time-limit or --max-size, to go on.")
    say("`cyclefront check` with --certificates verifies them.")
