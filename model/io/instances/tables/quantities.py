"""Whole numbers by product, from a column of the tasks or from a table of demand beside them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cyclefront.model.errors import InputError
from cyclefront.model.io.instances.options import Unsettled, Way, naming, places, reference
from cyclefront.model.io.instances.tables.grid import Grid, find_header
from cyclefront.model.io.instances.tables.roles import rivalry
from cyclefront.model.io.instances.tables.tasks import Tasks
from cyclefront.model.io.instances.tables.titles import (
    COMPOSED,
    STOCK,
    Topic,
    claims,
    is_amount,
    may_be_demand,
)
from cyclefront.model.io.sheets import is_total, label
from cyclefront.model.io.source import whole

_DEMAND = Topic(
    "order orders mix plan products jobs parts items qty",
    "demand quantit bedarf nachfrage menge auftrag stuckzahl produkte commande pedido cantidad",
)
ONE_EACH = Way("for one unit of each product in a cycle", naming(quantity=""))


def read_quantities(tasks: Tasks, beside: list[Grid]) -> dict[str, int]:
    """The units of each product in a cycle. A table that gives them is removed from `beside`."""
    wanted = tasks.source.named("quantity")
    column = tasks.settled["quantity"] if "quantity" in tasks.settled else _quantity_column(tasks)
    if column is not None:
        try:
            counts = by_product(tasks, tasks.use("quantity", column), "quantity")
        except InputError as error:
            if "quantity" in tasks.settled:
                raise
            raise Unsettled(str(error), ONE_EACH) from None
        if missing := [product for product in tasks.products if product not in counts]:
            tasks.source.notes.append(f"product {missing[0]!r:.40} has no quantity; 1 was taken")
        return counts
    for grid in beside if wanted != "" else ():
        if (found := _from_table(tasks, grid, wanted)) is not None:
            beside.remove(grid)
            return found
    if wanted:
        raise InputError(f"there is no column {wanted!r:.60} to give the quantity of each product")
    for column in tasks.free() if wanted is None else ():
        if may_be_demand(tasks.header[column]) and tasks.is_per_product(column):
            counts_given = set(tasks.names(column)) - {"", "0", "1"}
            if counts_given and all(map(str.isdigit, counts_given)):
                raise undecided(tasks.title(column), tasks.reference(column))
    return {}


def by_product(tasks: Tasks, column: int, what: str) -> dict[str, int]:
    """The one whole number that each product has on any of its rows."""
    cells = tasks.cells(column)
    counts: dict[str, int] = {}
    for product, own in tasks.products.items():
        first = {cells[index]: index for index in sorted(own, reverse=True) if cells[index]}
        for cell, index in sorted(first.items(), key=lambda item: item[1]):
            try:
                count = _count(cell, what)
            except InputError as error:
                raise InputError(f"{tasks.place(index)}: {error}") from None
            if counts.setdefault(product, count) != count:
                raise InputError(
                    f"{tasks.place(index)}: product {product!r:.40} has {what} {count}, but "
                    f"{counts[product]} on {tasks.place(min(first.values()))}"
                )
    return counts


def undecided(where: str, title: str) -> Unsettled:
    return Unsettled(
        f"{where} could be the quantity of each product in a cycle",
        Way("if it is", naming(quantity=title)),
        ONE_EACH,
    )


def _count(cell: str, what: str) -> int:
    if re.fullmatch(r"[1-9]\d{0,2}[.,]000", cell):
        raise InputError(f"the {what} {cell!r} is ambiguous; write it in digits alone")
    return whole(re.sub(r",0+$", "", label(cell[:100]).removeprefix("'")), f"the {what}")


def _quantity_column(tasks: Tasks) -> int | None:
    found = {}
    for column in tasks.candidates("quantity"):
        try:
            found[column] = by_product(tasks, column, "quantity")
        except InputError:
            # Under a less sure title, what cannot be a quantity is none.
            if tasks.tier("quantity", column) < COMPOSED and not found:
                return column
    found = {column: counts for column, counts in found.items() if counts}
    if any(counts != found[next(iter(found))] for counts in found.values()):
        raise rivalry(tasks, "quantity", list(found))
    return next(iter(found), None)


def _from_table(tasks: Tasks, grid: Grid, wanted: str | None) -> dict[str, int] | None:
    """The quantities in a table with a row for each product, if it surely means them."""

    def amounts(titles: Sequence[str]) -> list[int]:
        if wanted:
            return places(titles, wanted)
        return [at for at, each in enumerate(titles) if is_amount(each)]

    header = find_header(grid, lambda titles: len(titles) > 1 and bool(amounts(titles)))
    if header is None:
        return None
    rows = [row for row in header.table().rows if not is_total(row, len(row.cells))]
    column, *others = amounts(header.titles)
    title, known = header.titles[column], set(tasks.products)
    keys = (
        [label(row.cell(at)) for row in rows] for at in range(len(header.titles)) if at != column
    )
    names = max(keys, key=lambda names: len(known.intersection(names)))
    if known.isdisjoint(names):
        return None
    where = f"{title!r:.60} in {grid.name!r:.60}"
    meant = "quantity" in claims(title) and (grid.name in _DEMAND or claims(title)["quantity"])
    fits = sorted(names) == sorted(known) and not others
    if not wanted and not (meant and fits and grid.name not in STOCK):
        if may_be_demand(title) and grid.name not in STOCK:
            raise undecided(where, reference(header.titles, column))
        hint = tasks.source.spell(naming(quantity=reference(header.titles, column)))
        tasks.source.notes.append(
            f"one unit of each product is made in a cycle; if {where} gives the units, say {hint}"
        )
        return None
    counts = dict.fromkeys(known, 0)
    for row, name in zip(rows, names, strict=True):
        try:
            if name not in known:
                raise InputError(f"product {name!r:.40} has no tasks")
            counts[name] += _count(row.cell(column), "quantity")
        except InputError as error:
            place = f"{grid.name!r:.60} {grid.row_word} {row.number}"
            raise Unsettled(f"{place}: {error}", ONE_EACH) from None
    tasks.source.notes.append(f"the units of each product in a cycle were taken from {where}")
    rest = [t for t in header.titles if t and t != title and "product" not in claims(t)]
    tasks.source.note_unused(f"{grid.name!r:.60} column", rest)
    tasks.source.roles.append((f"{grid.name}: {title}", "quantity"))
    return counts
