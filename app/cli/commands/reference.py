"""`cyclefront reference`."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cyclefront.cli import options
from cyclefront.cli.instance_options import InstanceOptions, reads_instance
from cyclefront.model.errors import CyclefrontError, InputError

if TYPE_CHECKING:
    from cyclefront.model.instance import Instance

Entry = dict[str, Any]


@reads_instance
def reference(
    reading: InstanceOptions,
    which: Annotated[
        str | None,
        typer.Argument(metavar="[INSTANCE]", help="A name from the list, or an instance file."),
    ] = None,
    csv: Annotated[
        str | None,
        typer.Option(
            "--csv", metavar="FILE", help="A row per point of one front or all: CSV or xlsx."
        ),
    ] = None,
    out: Annotated[
        str | None,
        typer.Option("--out", metavar="FILE", help="Save one front with its schedules, as JSON."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List or export the reference fronts that come with the package."""
    from cyclefront.benchmarks.reference import entries, reference_front
    from cyclefront.benchmarks.reference.certification import records
    from cyclefront.benchmarks.reference.tables import COLUMNS, point_rows
    from cyclefront.benchmarks.reporting.tables import write_table
    from cyclefront.cli.destinations import check_destinations
    from cyclefront.cli.views.result import print_result
    from cyclefront.model.io.documents import FORMAT
    from cyclefront.model.io.results.native import result_to_json, save_result
    from cyclefront.solvers.front.checkpoint import check_replaceable

    check_destinations(inputs=[which or ""], tables=[csv], documents=[out])
    listed, instance = (entries(), None) if which is None else _find(which, reading)
    passed = {key: record["passed"] for key, record in records().items()}
    listed = [entry | {"certified": passed.get(entry["hash"])} for entry in listed]
    front = reference_front(instance) if instance else None
    if out is not None:
        if front is None:
            raise InputError(
                "--out saves one front with its schedules: name a generated instance, or give the "
                "file of a public one, which the package does not hold. --csv needs neither"
            )
        check_replaceable(out, front.instance)
        save_result(front, out)
    if csv is not None:
        write_table(csv, COLUMNS, point_rows(listed))
    if as_json:
        print(json.dumps(result_to_json(front) if front else {"format": FORMAT, "fronts": listed}))
    elif front:
        print_result(front)
    else:
        _print_list(listed)


def _find(which: str, reading: InstanceOptions) -> tuple[list[Entry], Instance | None]:
    from cyclefront.benchmarks.reference import entries
    from cyclefront.model.io.instances.named import named_instance

    if os.path.exists(which) or which == "example1":
        instance = reading.read(which)
        if listed := [entry for entry in entries() if entry["hash"] == instance.hash]:
            return listed, instance
        raise CyclefrontError(f"the library has no front of {which}; `front` computes one")
    if listed := [entry for entry in entries() if entry["name"] == which.lower()]:
        with suppress(InputError):  # A public instance needs an optional package.
            if (named := named_instance(which.lower())) and named.hash == listed[0]["hash"]:
                return listed, named
        return listed, None
    raise InputError(f"{which} is neither a file nor a name that `cyclefront reference` lists")


def _print_list(listed: list[Entry]) -> None:
    from cyclefront.benchmarks.reporting.wording import percent_up, span
    from cyclefront.cli.views.terminal import print_table, say

    rows = [
        [
            entry["name"],
            str(entry["bottleneck"]),
            span(str(entry["bound_at_bottleneck"]), str(entry["flow_time_at_bottleneck"])),
            "every real cycle"
            if entry["continuous"]
            else f"{entry['proven']:,} of {entry['points']:,} cycles",
            "" if entry["status"] == "optimal" else percent_up(_widest_gap(entry)),
            "" if entry["certified"] is None else f"{entry['certified']:,}",
            ", ".join(f"{engine} {count:,}" for engine, count in entry["proven_by"].items()),
        ]
        for entry in listed
    ]
    headers = ["instance", "C*", "flow time at C*", "proven", "widest gap", "certified"]
    print_table([*headers, "points proven by"], rows, left=["instance", "points proven by"])
    whole = sum(entry["status"] == "optimal" for entry in listed)
    say(
        f"\nWholly proven: {whole} of {len(listed)}. A range runs from the bound to the best known."
    )
    if certified := [entry for entry in listed if entry["certified"] is not None]:
        proven = sum(entry["proven"] for entry in listed)
        say(
            f"Certified: {sum(entry['certified'] for entry in certified):,} of {proven:,} proven "
            "points have passed an exact check of a certificate, or have no waiting."
        )


def _widest_gap(entry: Entry) -> Fraction:
    """The index rounds it, but the gap of an open front must not read as none."""
    return max(Fraction(str(entry["widest_gap"])), Fraction(1, 10**4))
