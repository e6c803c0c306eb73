"""The commands about files: `info` and `convert`."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from cyclefront.cli.instance_options import InstanceOptions, reads_instance
from cyclefront.cli.options import InstanceArgument, Json
from cyclefront.model.errors import InputError

if TYPE_CHECKING:
    from cyclefront.model.instance import Instance

_MOST_ROWS = 30
_MOST_STEPS = 20
_LONGEST_LINE = 2000


@reads_instance
def info(reading: InstanceOptions, instance: InstanceArgument, as_json: Json = False) -> None:
    """Show what was read from an instance file, and its bounds."""
    from cyclefront.model.io.files import printable
    from cyclefront.model.io.instances import read_with_roles
    from cyclefront.model.io.instances.options import Options
    from cyclefront.model.rational import to_json

    options = Options.parse(
        reading.format, reading.keywords["columns"], reading.ignore, reading.sheet
    )
    shop, layout, roles = read_with_roles(
        instance, reading.name, options, reading.pallets, reading.height
    )
    for note in shop.notes:
        print(f"note: {printable(note)}", file=sys.stderr)
    if not as_json:
        _print_instance(shop, layout, roles)
        return
    document = {
        "format": 2 if shop.features else 1,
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
        "notes": shop.notes,
        "layout": layout,
        "columns": [{"title": title, "role": role} for title, role in roles],
        "features": sorted(shop.features),
        "least_flow_time": to_json(shop.least_flow_time),
        "height": shop.height,
        "pallets": shop.pallets,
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
    from cyclefront.model.io.instances.writing import (
        instance_text,
        left_out,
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
    lost = " and no ".join(left_out(shop, layout))
    print(printable(f"wrote {output}{lost and f' (this layout keeps no {lost})'}"), file=sys.stderr)


def _print_instance(instance: Instance, layout: str, roles: Sequence[tuple[str, str]]) -> None:
    from cyclefront.benchmarks.reporting.wording import count, one_line
    from cyclefront.cli.views.result import print_instance
    from cyclefront.cli.views.terminal import print_table, say
    from cyclefront.model.rational import show

    names, loads = instance.resource_names, instance.loads
    print_instance(instance)
    throughput = "throughput at C*" if instance.constrained else "greatest throughput"
    say(
        f"{count(len(names), 'resource')}; {throughput} TH* = "
        f"{float(instance.max_throughput):.4g}; WIP at C* if nothing waited W* = "
        f"{float(instance.ideal_wip):.4g}"
    )
    say(f"Layout: {layout}. Hash: {instance.hash:.16}\n")
    if roles:
        print_table(["Column", "Read as"], list(map(list, roles)), left=["Column", "Read as"])
        say()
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
    for product in range(min(len(instance.routes), _MOST_ROWS)):
        say(one_line(_route(instance, product), _LONGEST_LINE))
    if len(instance.routes) > _MOST_ROWS:
        say(f"... and {len(instance.routes) - _MOST_ROWS:,} more")
    for resource, before, after, time in instance.changeovers[:_MOST_ROWS]:
        line = f"Changeover on {names[resource]} from {before} to {after}: {show(time)}"
        say(one_line(line, _LONGEST_LINE))
    if len(instance.changeovers) > _MOST_ROWS:
        say(f"... and {len(instance.changeovers) - _MOST_ROWS:,} more")
    if instance.height:
        say(f"Height: {instance.height}")


def _route(instance: Instance, product: int) -> str:
    from cyclefront.model.rational import show

    route, steps = instance.routes[product], []
    for step, (resource, time) in enumerate(route[:_MOST_STEPS]):
        extras = {"set-up": instance.setups[product][step], "delay": instance.delays[product][step]}
        times = [show(time), *(f"{what} {show(value)}" for what, value in extras.items() if value)]
        name = instance.task_names[product][step] if instance.task_names else ""
        steps.append(
            f"{name and f'{name} on '}{instance.resource_names[resource]} ({', '.join(times)})"
        )
    own = {"family": instance.families[product], "pallets": instance.pallets[product]}
    about = ", ".join(f"{what} {value}" for what, value in own.items() if value)
    more = ", ..." if len(route) > _MOST_STEPS else ""
    title = f"Product {instance.product_names[product]}{about and f' ({about})'}"
    return f"{title}: {', '.join(steps)}{more}"
