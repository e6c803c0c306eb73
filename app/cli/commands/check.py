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
        str | None,
        typer.Argument(
            metavar="[RESULT]", help="Saved JSON, or a table of start times [the library's front]."
        ),
    ] = None,
    certificates: Annotated[
        str | None,
        typer.Option("--certificates", metavar="DIR", help="Verify the proofs that certify wrote."),
    ] = None,
    cycle: Annotated[
        str | None, typer.Option("--cycle", help="The cycle length, if the table has none.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Verify saved or foreign schedules and their proofs, with no solver."""
    from cyclefront.benchmarks import checking
    from cyclefront.cli.views.terminal import progress_bar

    shop = reading.read(instance)
    with progress_bar("checking") as progress:
        found = checking.check(
            shop, result, certificates=certificates, cycle=cycle, progress=progress
        )
    scope = [_SCOPE] if certificates is None else []
    if as_json:
        print(json.dumps(_audit_to_json(found, scope)))
    else:
        _print_audit(found, scope)
    raise typer.Exit(0 if found.ok else 1)


def _audit_to_json(audit: Audit, scope: list[str]) -> dict[str, Any]:
    from cyclefront.model.rational import to_json

    measures = ("cycle", "flow_time", "wip", "throughput")
    return {
        "format": 1,
        "ok": audit.ok,
        "schedules": audit.schedules,
        "verified_pieces": len(audit.pieces),
        "certificates": audit.certificates,
        "certified": audit.certified,
        "unchecked_optimal_claims": audit.unchecked_optimal_claims,
        "certified_bounds": audit.certified_bounds,
        "unchecked_bounds": audit.unchecked_bounds,
        "faults": [fault._asdict() for fault in audit.faults],
        "points": [
            {"place": place} | {measure: to_json(getattr(point, measure)) for measure in measures}
            for place, point in audit.points
        ],
        "notes": [*audit.notes, *scope],
    }


def _print_audit(audit: Audit, scope: list[str]) -> None:
    from cyclefront.benchmarks.reporting.wording import count
    from cyclefront.cli.views.terminal import print_table, say
    from cyclefront.model.rational import show

    checked = count(audit.schedules, "schedule")
    checked += f" and {count(len(audit.pieces), 'piece')}" if audit.pieces else ""
    if audit.ok and not (audit.schedules or audit.pieces):
        say("Passed: it holds no schedule, only bounds.", "bold green")
    elif audit.ok:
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
    if not scope:
        passed = count(audit.certificates, "certificate")
        say(f"Certified: {_claims(audit.certified, audit.certified_bounds)} ({passed} passed).")
    if audit.unchecked_optimal_claims or audit.unchecked_bounds:
        claims = _claims(audit.unchecked_optimal_claims, audit.unchecked_bounds)
        say(f"Not verified: {claims}. `certify` writes proofs for --certificates.")
    for line in scope:
        say(line)


def _claims(optimal: int, bounds: int) -> str:
    from cyclefront.benchmarks.reporting.wording import count

    parts = [f'{count(optimal, "claim")} of "optimal"'] * bool(optimal)
    return " and ".join(parts + [count(bounds, "bound")] * bool(bounds)) or "nothing"
