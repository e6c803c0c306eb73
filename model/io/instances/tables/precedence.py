"""Columns of predecessors or successors. They are in order if they make a chain of each product."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from cyclefront.model.io.instances.options import Unsettled
from cyclefront.model.io.instances.tables.tasks import Tasks
from cyclefront.model.io.instances.tables.titles import (
    HARMLESS,
    LINKS,
    SUCCESSOR,
    is_link,
    is_other_time,
)

Links = dict[int, set[int]]

_NOTHING = re.compile(r"|[-–—]+|none|null|nil|start|end|keine?r?|0|-1", re.IGNORECASE)
_SEPARATORS = re.compile(r"""[,;|/+&\[\](){}'"]+""")
_MOST_KEYS = 12


def check_precedence(tasks: Tasks, column: int) -> bool:
    """Whether the column links tasks. Stops unless the links make each product a chain.

    A chain gives the order where no column surely does.
    """
    title = tasks.header[column]
    if (title in HARMLESS or is_other_time(title)) and title not in LINKS:
        return False
    titled, cells = is_link(title), tasks.names(column)
    if not (titled or _has_ends(tasks, cells)) or (len(set(cells)) == 1 and _is_empty(cells[0])):
        return False
    readings = list(_readings(tasks, column, titled))
    if not readings and not titled:
        return False
    directions = [title in SUCCESSOR] if titled else [False, True]
    routes = list(tasks.products.values())
    chains = [
        [_chain(own, links, backwards) for own in routes]
        for links in readings
        for backwards in directions
    ]
    if routes in chains:
        tasks.source.notes.append(f"{tasks.title(column)} agrees with the order of the tasks")
        return True
    whole = next((chain for chain in chains if all(chain)), None)
    step = tasks.column("step")
    if whole and "step" in tasks.settled:
        return True
    if whole and titled and (step is None or tasks.tier("step", step)):
        tasks.products = dict(zip(tasks.products, whole, strict=True))
        tasks.roles[column] = "step"
        tasks.settled["step"] = column
        tasks.source.notes.append(f"the tasks were put in the order of {tasks.title(column)}")
        return True
    fault = (
        "contradict the order of the steps" if whole else "make no chain of each product's tasks"
    )
    raise Unsettled(
        f"the precedences under {tasks.title(column)} {fault}. Here a product's tasks follow one "
        "another, and none waits for another product",
        tasks.way_without(column, "to take each product's tasks one after another all the same"),
    )


def _is_empty(cell: str) -> bool:
    return bool(_NOTHING.fullmatch(_SEPARATORS.sub("", cell).strip()))


def _has_ends(tasks: Tasks, cells: Sequence[str]) -> bool:
    """Whether each product has a task without a link, and a third of all tasks have one."""
    empty = {cell for cell in set(cells) if _is_empty(cell)}
    return all(any(cells[at] in empty for at in own) for own in tasks.products.values()) and (
        3 * sum(cell not in empty for cell in cells) >= max(len(cells), 6)
    )


def _readings(tasks: Tasks, column: int, titled: bool) -> Iterator[Links]:
    """The links for each way to name a task that accounts for every cell."""
    others = (each for each in range(len(tasks.header)) if each != column)
    keys = [tasks.names(each) for each in islice(others, _MOST_KEYS)]
    if not titled:
        duration = tasks.column("duration") or 0
        keys = [names for names in keys if names is not tasks.names(duration)]
    for first in (1, 0) if titled else ():
        steps = {at: step for own in tasks.products.values() for step, at in enumerate(own, first)}
        keys.append([str(steps[at]) for at in range(len(steps))])
        keys.append([str(at + first) for at in range(len(steps))])
    for names in keys:
        if links := _links(tasks, tasks.names(column), names):
            yield links


def _links(tasks: Tasks, cells: Sequence[str], names: Sequence[str]) -> Links | None:
    links: Links = {}
    for own in tasks.products.values():
        known = {names[at].lstrip("0") or "0": at for at in own if names[at]}
        if len(known) < len(own):
            return None
        for at in own:
            parts = [cells[at]] if cells[at] in known else _SEPARATORS.split(cells[at])
            words = [w for p in parts for w in ([p.strip()] if p.strip() in known else p.split())]
            words = [word.lstrip("0") or "0" for word in words]
            links[at] = {known[word] for word in words if word in known}
            if at in links[at] or not all(w in known or _NOTHING.fullmatch(w) for w in words):
                return None
    return links


def _chain(own: list[int], links: Links, backwards: bool) -> list[int]:
    """The one order that the links allow, or nothing."""
    waits = {at: len(links[at]) for at in own}
    frees: dict[int, list[int]] = {at: [] for at in own}
    for at in own:
        for earlier in links[at]:
            frees[earlier].append(at)
    order, ready = [], [at for at in own if not waits[at]]
    while len(ready) == 1:
        order.append(ready.pop())
        for later in frees[order[-1]]:
            waits[later] -= 1
            ready += [later] * (not waits[later])
    return (order[::-1] if backwards else order) if len(order) == len(own) else []
