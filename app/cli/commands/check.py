"""`cyclefront check`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cyclefront.cli.instance_options import InstanceOptions, reads_instance
from cyclefront.cli.options import InstanceArgument, Json

if TYPE_CHECKING:
    from cyclefront.model.io.results.audit import Audit

_MOST_ROWS = 30
_SCOPE = "This checks schedules and their figures. It does not repeat any proof of optimality."


@reads_instance
def check(
    reading: InstanceOptions,
    instance: InstanceArgument,
    result: Annotated[
        str, typer.Argument(metavar="RESULT", help="Saved JSON, or a table of start times.")
    ],
    cycle: Annotated[
        str | None, typer.Option("--cycle", help="The cycle length, if the table has none.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Verify saved or foreign schedules, with no solver."""
    from cyclefront.model.io.results import audit

    found = audit.check(reading.read(instance), result, cycle)
    if as_json:
        print(json.dumps(_audit_to_json(found)))
    else:
        _print_audit(found)
    raise typer.Exit(0 if found.ok else 1)


def _audit_to_json(audit: Audit) -> dict[str, Any]:
    from cyclefront.model.rational import to_json

    measures = ("cycle", "flow_time", "wip", "throughput")
    return {
        "format": 1,
        "ok": audit.ok,
        "schedules": audit.schedules,
        "verified_pieces": len(audit.pieces),
        "unchecked_optimal_claims": audit.optimal_claims,
        "faults": [fault._asdict() for fault in audit.faults],
        "points": [
            {"place": place} | {measure: to_json(getattr(point, measure)) for measure in measures}
            for place, point in audit.points
        ],
        "notes": [*audit.notes, _SCOPE],
    }


def _print_audit(audit: Audit) -> None:
    from cyclefront.benchmarks.reporting.wording import count
    from cyclefront.cli.views.terminal import print_table, say
    from cyclefront.model.rational import show

    checked = count(audit.schedules, "schedule")
    checked += f" and {count(len(audit.pieces), 'piece')}" if audit.pieces else ""
    if audit.ok:
        say(f"Passed: {checked} feasible, with the figures given.", "bold green")
    else:
        say(f"Failed: {count(len(audit.faults), 'fault')} ({checked} checked).", "bold red")
        say("\n".join(f"  {fault.place}: {fault.message}" for fault in audit.faults))
    if 0 < len(audit.points) <= _MOST_ROWS:
        say()
        print_table(
            ["Feasible", "Cycle", "Flow time", "WIP"],
            [
                [place, show(point.cycle), show(point.flow_time), f"{float(point.wip):.3f}"]
                for place, point in audit.points
            ],
            left=["Feasible"],
        )
        say()
    for note in audit.notes:
        say(f"Note: {note}.")
    if audit.optimal_claims:
        claims = count(audit.optimal_claims, "claim")
        say(f'Not verified: {claims} of "optimal". `front --confirm` proves them anew.')
    say(_SCOPE)
