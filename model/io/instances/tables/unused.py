"""The columns that got no role. Each either stops the reading or is named in a note."""

from __future__ import annotations

import re
from itertools import filterfalse

from cyclefront.model.io.instances.options import InstanceSource, Unsettled, Way, ignoring
from cyclefront.model.io.instances.tables.grid import Grid
from cyclefront.model.io.instances.tables.precedence import check_precedence
from cyclefront.model.io.instances.tables.splitting import check_split
from cyclefront.model.io.instances.tables.steps import check_other_order
from cyclefront.model.io.instances.tables.tasks import IGNORED, Tasks, determines
from cyclefront.model.io.instances.tables.titles import (
    ALTERNATIVE,
    BASIS,
    CAPACITY,
    COUNT,
    DELAY,
    HARMLESS,
    LINKS,
    PARALLEL,
    SETUP,
    SWITCH,
    UNIT_TITLE,
    claims,
    counts_machines,
    is_amount,
    mentions,
    stem,
    words,
)
from cyclefront.model.io.source import FLEXIBLE

SEVERAL = (
    "gives some resource several machines. That makes them parallel machines; here a resource "
    "does one task at a time"
)
LINKED = (
    "seems to hold precedences or a choice of machines. Here a product's tasks follow one another, "
    "each on exactly one resource"
)
_NO = re.compile(r"|[-–—]+|0+([.,]0*)?%?|no?|nein|non|false|none|null|\[\]", re.IGNORECASE)


def check_unused(tasks: Tasks) -> None:
    """Stop if a column without a role could change the shop."""
    amounts = tasks.candidates("quantity")
    rest = [each for each in tasks.free() if each in amounts or not check_precedence(tasks, each)]
    for check in (_check_machines, check_split, check_other_order, _check_meaning):
        for column in rest:
            check(tasks, column)


def check_other_table(source: InstanceSource, grid: Grid) -> None:
    """Stop if a table beside the tasks holds precedences, or counts the machines of a kind."""
    if source.ignores(grid.name) or not grid.head:
        return
    titles = [cell.strip() for cell in grid.head[0].cells[:20]]
    leave = Way(f"if {grid.name!r:.60} does not matter", ignoring(grid.name))
    if len(grid.head) > 1 and any(text in LINKS for text in (grid.name, *titles)):
        raise Unsettled(f"{grid.name!r:.60} {LINKED}", leave)
    if mentions(grid.name, "resource") or "resource" in claims(titles[0]):
        for column, title in enumerate(titles):
            if counts_machines(title, {row.cell(column) for row in grid.head[1:]}):
                raise Unsettled(f"{title!r:.60} in {grid.name!r:.60} {SEVERAL}", leave)


def note_unused(tasks: Tasks) -> None:
    """Record every column's role, and name those that have none."""
    source, plain, ignored = tasks.source, [], []
    for column, title in enumerate(tasks.header):
        role, name = tasks.roles.get(column), " ".join(title.split()) or f"#{column + 1}"
        if not (title or role or any(tasks.cells(column))):
            continue
        source.roles.append((name, role or "not used"))
        if role == IGNORED:
            ignored.append(name)
        elif role is None and (note := _advice(tasks, column)):
            source.notes.append(f"the {source.column_word} {tasks.title(column)} {note}")
        elif role is None:
            plain.append(name)
    source.note_unused(source.column_word, plain + ignored)


def _advice(tasks: Tasks, column: int) -> str:
    """How to use a column that the model has a place for."""
    title, values = tasks.header[column], _values(tasks, column)
    if not values or not all(value[0].isdigit() for value in values) or title in UNIT_TITLE:
        return ""
    for role, topic, what in (("setup", SETUP, "set-ups"), ("delay", DELAY, "delays")):
        if title in topic and title not in HARMLESS and tasks.column(role) is None:
            return (
                f"is not part of the durations, and was not used; for {what}, say "
                f"{tasks.hint(role, column)}"
            )
    if all(map(str.isdigit, values)) and title not in BASIS and tasks.is_per_product(column):
        if "pallet" in title.lower() and tasks.column("pallets") is None:
            return f"was not used; to limit the pallets, say {tasks.hint('pallets', column)}"
        if is_amount(title) and tasks.column("quantity") is None:
            return (
                "was not used; if it gives the units of a product in each cycle, say "
                f"{tasks.hint('quantity', column)}"
            )
    return ""


def _values(tasks: Tasks, column: int) -> set[str]:
    """The distinct cells that say anything but "no"."""
    return set(filterfalse(_NO.fullmatch, set(tasks.names(column))))


def _check_machines(tasks: Tasks, column: int) -> None:
    title, values = tasks.header[column], _values(tasks, column)
    resource = tasks.column("resource") or 0
    own, names = tasks.names(resource), tasks.names(column)
    if all(name not in values or name == ours for name, ours in zip(names, own, strict=True)):
        return
    of_machines = mentions(title, "resource") and title not in HARMLESS
    numbers = all(map(str.isdigit, values))
    plural = of_machines and words(title)[-1].endswith(("s", "maschinen"))
    counts = of_machines and title not in ALTERNATIVE and (plural or title in COUNT)
    capacity = title in CAPACITY and counts_machines(title, values) and determines(own, names)
    if numbers and (counts or capacity):
        if values != {"1"} and not mentions(title, "duration"):
            raise Unsettled(
                f"{tasks.title(column)} {SEVERAL}",
                tasks.way_without(column, "to take each resource for one machine"),
            )
        return
    second = stem(title) != title and "resource" in claims(stem(title))
    lists_machines = not numbers and 2 * len(values & set(own)) > len(values)
    plainly = title in LINKS and words(title)[-1].endswith("s")
    titled = title in ALTERNATIVE and (of_machines or lists_machines or plainly)
    untitled = lists_machines and "resource" not in tasks.settled and title not in HARMLESS
    untitled = untitled and "step" not in claims(title)  # "Drill" may be done on the lathe.
    if second or titled or untitled:
        raise Unsettled(
            f"{tasks.title(column)} names other resources than {tasks.title(resource)}, as a "
            f"choice of machines would. {FLEXIBLE}",
            tasks.way_without(column, f"to keep each task on its {tasks.title(resource)}"),
        )


def _check_meaning(tasks: Tasks, column: int) -> None:
    title, values = tasks.header[column], _values(tasks, column)
    tasks.source.refuse_open_shop(f"{title}\n{' '.join(values)}", tasks.title(column))
    if title in PARALLEL and values - {"1"}:
        raise Unsettled(
            f"{tasks.title(column)} lets tasks or machines work side by side; here a resource "
            "does one task at a time, and a product's tasks follow one another",
            tasks.way_without(column),
        )
    basis = title in BASIS or words(title) in (("per",), ("pro",), ("je",))
    if basis and len(values) > 1 and not mentions(title, "duration"):
        raise Unsettled(
            f"the times may be for different amounts, as {tasks.title(column)} varies",
            tasks.way_without(column, "if each time is that of one unit"),
        )
    if title in SWITCH and len(set(tasks.names(column))) == 2:
        rare = min(dict.fromkeys(tasks.names(column)), key=tasks.names(column).count)
        raise Unsettled(
            f"{tasks.title(column)} may switch some tasks off",
            tasks.way_without_rows(column, rare),
            tasks.way_without(column, "if every row is a task"),
        )
