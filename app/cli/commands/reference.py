"""`cyclefront reference`."""

from __future__ import annotations

import json
import os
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
        typer.Option(
            "--out",
            metavar="FILE",
            help="Save one front's schedules: JSON, CSV or xlsx.",
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List or export the reference fronts that come with the package."""
    from cyclefront.benchmarks.reference import entries, reference_front
    from cyclefront.benchmarks.reference.certification import records
    from cyclefront.benchmarks.reference.tables import COLUMNS, point_rows
    from cyclefront.benchmarks.reporting.exports import check_holds_schedules, write_schedules
    from cyclefront.benchmarks.reporting.tables import write_table
    from cyclefront.cli.destinations import check_destinations
    from cyclefront.cli.views.result import print_result
    from cyclefront.model.io.documents import FORMAT
    from cyclefront.model.io.results.native import result_to_json

    check_destinations(inputs=[which or ""], tables=[csv], schedules=[out])
    listed, instance = (entries(), None) if which is None else _find(which, reading)
    passed = {key: record["passed"] for key, record in records().items()}
    listed = [entry | {"certified": passed.get(entry["hash"])} for entry in listed]
    front = reference_front(instance) if instance else None
    if out is not None:
        if front is None:
            raise InputError(
                "--out saves one front with its schedules: name a generated instance, or for a "
                "public one give its file or pip install job-shop-lib. --csv needs neither"
            )
        check_holds_schedules(out, front.instance)
        write_schedules(front, out)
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

    try:
        instance = reading.read(which)
    except InputError:
        # A public instance needs an optional package, but its figures are listed without it.
        listed = [entry for entry in entries() if entry["name"] == which.lower()]
        if not listed or os.path.exists(which) or reading.pallets or reading.height:
            raise
        return listed, None
    if listed := [entry for entry in entries() if entry["hash"] == instance.hash]:
        return listed, instance
    limits = " with these limits" if reading.pallets or reading.height else ""
    raise CyclefrontError(f"the library has no front of {which}{limits}; `front` computes one")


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
