"""The commands about files: `info` and `convert`."""

from __future__ import annotations

import json
import os
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from cyclefront.cli.instance_options import InstanceOptions, reads_instance
from cyclefront.cli.options import InstanceArgument, Json
from cyclefront.model.errors import InputError

if TYPE_CHECKING:
    from cyclefront.model.instance import Instance

_MOST_ROWS = 30
_MOST_STEPS = 20


@reads_instance
def info(reading: InstanceOptions, instance: InstanceArgument, as_json: Json = False) -> None:
    """Show what was read from an instance file, and its bounds."""
    from cyclefront.model.io.files import printable
    from cyclefront.model.io.instances import read_with_notes
    from cyclefront.model.rational import to_json

    shop, layout, notes = read_with_notes(instance, reading.name, reading.format)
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


@reads_instance
def convert(
    reading: InstanceOptions,
    instance: InstanceArgument,
    output: Annotated[
        str, typer.Argument(metavar="OUTPUT", help="A .json, .csv or .txt file; - to print.")
    ],
    to: Annotated[
        str | None, typer.Option("--to", help="json, csv or standard, if not by OUTPUT's suffix.")
    ] = None,
) -> None:
    """Write an instance as JSON, CSV or standard text."""
    from cyclefront.model.io.files import check_writable, printable
    from cyclefront.model.io.instances import (
        instance_text,
        output_layout,
        write_instance,
    )

    layout = output_layout(output, to)
    if output == "-":
        sys.stdout.buffer.write(instance_text(reading.read(instance), layout).encode())
        return
    check_writable(output)
    if os.path.isfile(instance) and os.path.exists(output) and os.path.samefile(instance, output):
        raise InputError(f"cannot write {output}: it is the file being read")
    shop = reading.read(instance)
    write_instance(shop, output, layout)
    named = shop.unit or not "".join((*shop.product_names, *shop.resource_names)).isdigit()
    lost = " (this layout keeps no names and no unit)" if named and layout == "standard" else ""
    print(printable(f"wrote {output}{lost}"), file=sys.stderr)


def _print_instance(instance: Instance, layout: str) -> None:
    from cyclefront.benchmarks.reporting.wording import count, one_line
    from cyclefront.cli.views.result import print_instance
    from cyclefront.cli.views.terminal import print_table, say
    from cyclefront.model.rational import show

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
