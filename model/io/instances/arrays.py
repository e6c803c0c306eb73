"""Layouts of named arrays, in MiniZinc or JSON: which are the machines, the times and the rest."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Mapping, Sequence

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.options import (
    InstanceSource,
    Unsettled,
    Way,
    ignoring,
    naming,
    pick,
)
from cyclefront.model.io.instances.tables.flow import BY_MACHINE, BY_PRODUCT
from cyclefront.model.io.instances.tables.quantities import undecided
from cyclefront.model.io.instances.tables.titles import (
    CAPACITY,
    HARMLESS,
    LINKS,
    claims,
    counts_machines,
    is_link,
    is_other_time,
    may_be_demand,
    mentions,
)
from cyclefront.model.io.instances.tables.unused import LINKED, SEVERAL
from cyclefront.model.io.source import check_task_count, matrix_instance, whole

Rows = Sequence[tuple[str, Sequence[object]]]

_NAMES = {
    "resource": re.compile(r".*(mach|resource).*|mc?|mch|route|routes|routing|order", re.I),
    "duration": re.compile(r".*(dur|proc|time).*|d|pt?", re.IGNORECASE),
}


def named_arrays(source: InstanceSource, arrays: Mapping[str, str], kind: str) -> tuple[str, str]:
    """The names of the machines and the durations, given each array's text.

    Only a flow shop may lack the first.
    """
    free = [name for name in arrays if not source.ignores(name)]
    times = _array(source, free, "duration", kind)
    if times is None:
        problem = f"no {kind} is named as that of the durations"
        names = _likeliest(arrays, free, -1)
        ways = [Way(f"if {name!r:.40} has them", naming(duration=name)) for name in names]
        raise Unsettled(problem, *ways) if ways else InputError(problem)
    free.remove(times)
    machines = _array(source, free, "resource", kind)
    if machines or source.says_flow_shop:
        return machines or "", times
    others = _likeliest(arrays, free, 1)
    ways = [Way(f"if {name!r:.40} has the machines", naming(resource=name)) for name in others]
    raise Unsettled(
        f"{times!r:.40} gives times, but no {kind} gives the order of the machines. That is an "
        "open shop, in which a product's tasks may be done in any order, or a flow shop; here "
        "each product has a fixed route",
        *ways,
        BY_PRODUCT,
        BY_MACHINE,
    )


def check_other_arrays(
    source: InstanceSource, unused: Sequence[str], filled: Mapping[str, Iterable[object]], kind: str
) -> None:
    """Name what is unused. Stop if any of the `filled` ones could change the routes."""
    ignored = list(filter(source.ignores, unused))
    for name in (name for name in filled if name not in ignored):
        leave = Way("if it does not matter", ignoring(name))
        if name in LINKS or is_link(name):
            raise Unsettled(f"the {kind} {name!r:.60} {LINKED}", leave)
        of_machines = mentions(name, "resource") and not mentions(name, "step")
        if (of_machines or name in CAPACITY) and counts_machines(name, set(map(str, filled[name]))):
            raise Unsettled(f"the {kind} {name!r:.60} {SEVERAL}", leave)
    source.note_unused(kind, unused)


def with_quantities(
    source: InstanceSource, instance: Instance, arrays: Mapping[str, Sequence[object]], kind: str
) -> tuple[Instance, list[str]]:
    """Each product as often as a list of quantities says, and the name of that list."""
    names = [name for name in arrays if len(arrays[name]) == len(instance.routes)]
    if wanted := source.named("quantity"):
        names = [names[pick(names, wanted, f"{kind} with a number for each product")]]
    else:
        names = [name for name in names if may_be_demand(name) or "quantity" in claims(name)]
        names = [name for name in names if not source.ignores(name)]
    if not names or wanted == "" or instance.features:
        return instance, []
    if not wanted and (len(names) > 1 or "quantity" not in claims(names[0])):
        raise undecided(f"the {kind} {names[0]!r:.60}", names[0])
    with at(names[0]):
        counts = [whole(count, "a quantity") for count in arrays[names[0]]]
    check_task_count(sum(map(operator.mul, counts, map(len, instance.routes))))
    units = [(own, copy) for own, count in enumerate(counts) for copy in range(1, count + 1)]
    labels = [instance.product_names[own] + f" #{copy}" * (counts[own] > 1) for own, copy in units]
    source.notes.append(f"the units of each product in a cycle were taken from {names[0]!r:.60}")
    copied = Instance(
        [instance.routes[own] for own, _ in units],
        instance.name,
        product_names=labels,
        resource_names=instance.resource_names,
        unit=instance.unit,
        task_names=instance.task_names and [instance.task_names[own] for own, _ in units],
    )
    return copied, names


def flow_instance(
    source: InstanceSource, name: str, rows: Rows, by_machine: bool = False
) -> Instance:
    """A flow shop from its times, with a row per product unless the layout or the user differs."""
    by_machine = by_machine or source.says("taillard-flowshop")
    for place, row in rows:
        if len(row) != len(rows[0][1]):
            raise InputError(f"{place}: {len(row)} times, but {rows[0][0]} has {len(rows[0][1])}")
    if by_machine:
        columns = zip(*(row for _, row in rows), strict=True)
        rows = [(f"{rows[0][0]} and below, column {at}", own) for at, own in enumerate(columns, 1)]
    machines = [(place, range(1, len(row) + 1)) for place, row in rows]
    source.notes.append(
        f"a flow shop was assumed, with a row of times per {'machine' if by_machine else 'product'}"
        ": every product visits the machines in the same order"
    )
    return matrix_instance(name, machines, rows)


def _array(source: InstanceSource, names: Sequence[str], role: str, kind: str) -> str | None:
    if wanted := source.named(role):
        return names[pick(names, wanted, kind)]
    found = [
        name
        for name in names
        if (_NAMES[role].fullmatch(name) or mentions(name, role)) and name not in LINKS
        if not is_other_time(name)
    ]
    if role == "duration":
        # "machine_time" is a time, but "processing_machine" is none.
        found = [name for name in found if mentions(name, role)] or found
    if len(found) > 1:
        raise Unsettled(
            f"the {kind}s {' and '.join(map(repr, found[:4])):.200} could each be the {role}s",
            *(Way(f"if {name!r:.40} is", naming(**{role: name})) for name in found[:4]),
        )
    return found[0] if found else None


def _likeliest(arrays: Mapping[str, str], names: Sequence[str], sign: int) -> list[str]:
    """Machines take few distinct values, and times (with the `sign` -1) many."""

    def rank(name: str) -> tuple[bool, int]:
        variety = len(set(re.findall(r"\d+", arrays[name][:10_000])))
        return name in HARMLESS or is_other_time(name), sign * variety

    return sorted(names, key=rank)[:3]
