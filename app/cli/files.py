"""The commands about files: `info`, `convert` and `check`."""

from __future__ import annotations

import json
import os
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cyclefront.cli.options import Format, InstanceArgument, Json, Name
from cyclefront.model.errors import InputError

if TYPE_CHECKING:
    from cyclefront.model.audit import Audit
    from cyclefront.model.instance import Instance

_MOST_ROWS = 30
_MOST_STEPS = 20
_SCOPE = "This checks schedules and their figures. It does not repeat any proof of optimality."


def info(
    instance: InstanceArgument, name: Name = None, format: Format = None, as_json: Json = False
) -> None:
    """Show what was read from an instance file, and its bounds."""
    from cyclefront.model.exact import to_json
    from cyclefront.model.files import printable
    from cyclefront.model.formats import read_with_notes

    shop, layout, notes = read_with_notes(instance, name, format)
    for note in notes:
        print(f"note: {printable(note)}", file=sys.stderr)
    if not as_json:
        _print_instance(shop, layout)
        return
    document = {
        "format": 1,
        "instance": shop.name,
        "instance_hash": shop.hash,
        "unit": shop.unit,
        "products": len(shop.routes),
        "tasks": shop.task_count,
        "resources": len(shop.resource_names),
        "work": to_json(shop.work),
        "bottleneck": to_json(shop.bottleneck),
        "max_throughput": to_json(shop.max_throughput),
        "ideal_wip": to_json(shop.ideal_wip),
        "product_names": shop.product_names,
        "resource_names": shop.resource_names,
        "loads": list(map(to_json, shop.loads)),
        "notes": list(notes),
    }
    print(json.dumps(document))


def convert(
    instance: InstanceArgument,
    output: Annotated[
        str, typer.Argument(metavar="OUTPUT", help="A .json, .csv or .txt file; - to print.")
    ],
    to: Annotated[
        str | None, typer.Option("--to", help="json, csv or standard, if not by OUTPUT's suffix.")
    ] = None,
    name: Name = None,
    format: Format = None,
) -> None:
    """Write an instance as JSON, CSV or standard text."""
    from cyclefront.model.files import check_writable, printable
    from cyclefront.model.formats import instance_text, output_layout, read_instance, write_instance

    layout = output_layout(output, to)
    if output == "-":
        sys.stdout.buffer.write(
            instance_text(read_instance(instance, name, format), layout).encode()
        )
        return
    check_writable(output)
    if os.path.isfile(instance) and os.path.exists(output) and os.path.samefile(instance, output):
        raise InputError(f"cannot write {output}: it is the file being read")
    shop = read_instance(instance, name, format)
    write_instance(shop, output, layout)
    named = shop.unit or not "".join((*shop.product_names, *shop.resource_names)).isdigit()
    lost = " (this layout keeps no names and no unit)" if named and layout == "standard" else ""
    print(printable(f"wrote {output}{lost}"), file=sys.stderr)


def check(
    instance: InstanceArgument,
    result: Annotated[
        str, typer.Argument(metavar="RESULT", help="Saved JSON, or a table of start times.")
    ],
    cycle: Annotated[
        str | None, typer.Option("--cycle", help="The cycle length, if the table has none.")
    ] = None,
    name: Name = None,
    format: Format = None,
    as_json: Json = False,
) -> None:
    """Verify saved or foreign schedules, with no solver."""
    from cyclefront.model import audit
    from cyclefront.model.formats import read_instance

    found = audit.check(read_instance(instance, name, format), result, cycle)
    if as_json:
        print(json.dumps(_audit_to_json(found)))
    else:
        _print_audit(found)
    raise typer.Exit(0 if found.ok else 1)


def _print_instance(instance: Instance, layout: str) -> None:
    from cyclefront.benchmarks.wording import count, one_line
    from cyclefront.cli.display import print_instance
    from cyclefront.cli.terminal import print_table, say
    from cyclefront.model.exact import show

    names, loads = instance.resource_names, instance.loads
    print_instance(instance)
    say(
        f"{count(len(names), 'resource')}; greatest throughput TH* = "
        f"{float(instance.max_throughput):.4g}; WIP at C* if nothing waited W* = "
        f"{float(instance.ideal_wip):.4g}"
    )
    say(f"Layout: {layout}. Hash: {instance.hash:.16}\n")
    busiest = sorted(range(len(names)), key=loads.__getitem__, reverse=True)[:_MOST_ROWS]
    print_table(
        ["Resource", "Load", "Use at C*"],
        [
            [names[each], show(loads[each]), f"{float(loads[each] / instance.bottleneck):.0%}"]
            for each in sorted(busiest)
        ],
        left=["Resource"],
    )
    if len(names) > _MOST_ROWS:
        say(f"These are the {_MOST_ROWS} busiest.")
    say()
    for product, route in zip(instance.product_names, instance.routes[:_MOST_ROWS], strict=False):
        steps = [f"{one_line(names[at])} ({show(time)})" for at, time in route[:_MOST_STEPS]]
        more = ", ..." if len(route) > _MOST_STEPS else ""
        say(f"Product {one_line(product)}: {', '.join(steps)}{more}")
    if len(instance.routes) > _MOST_ROWS:
        say(f"... and {len(instance.routes) - _MOST_ROWS:,} more")


def _audit_to_json(audit: Audit) -> dict[str, Any]:
    from cyclefront.model.exact import to_json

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
    from cyclefront.benchmarks.wording import count
    from cyclefront.cli.terminal import print_table, say
    from cyclefront.model.exact import show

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
