"""From a table with a row per task to an instance, with every column accounted for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice, pairwise
from typing import Any, TypeVar

from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.io.instances.options import (
    REQUIRED,
    ROLES,
    InstanceSource,
    Unsettled,
    pick,
    places,
    spelling,
)
from cyclefront.model.io.instances.tables import names, roles
from cyclefront.model.io.instances.tables.flow import BY_MACHINE, BY_PRODUCT
from cyclefront.model.io.instances.tables.grid import WIDEST, Grid, mostly_numeric
from cyclefront.model.io.instances.tables.quantities import ONE_EACH, by_product, read_quantities
from cyclefront.model.io.instances.tables.rows import RowSorter
from cyclefront.model.io.instances.tables.steps import FILE_ORDER, order_by_steps
from cyclefront.model.io.instances.tables.tasks import IGNORED, Tasks
from cyclefront.model.io.instances.tables.times import Times, read_durations, read_extra_times
from cyclefront.model.io.instances.tables.unused import check_other_table, check_unused, note_unused
from cyclefront.model.io.sheets import Row, Table, distinct
from cyclefront.model.io.source import MAX_TASKS, check_task_count
from cyclefront.model.io.units import RATE, seconds_in

Value = TypeVar("Value")

_SAMPLE = 300
_DITTO = {"-", "–", '"', "''", "”", "〃", "ditto", "dito"}


def read_tasks(
    source: InstanceSource,
    table: Table,
    name: str,
    beside: list[Grid] | None = None,
    unit: str = "",
    place: str = "",
) -> Instance:
    """Read a task table. Its `columns` are the roles that its layout has settled already.

    `beside` are the file's other tables; one that is used is removed from it. `unit` holds for
    times that have none of their own, and `place` is that of the header.
    """
    rest = iter(table.rows)
    sample = list(islice(rest, _SAMPLE))
    if not sample:
        raise InputError("there are no tasks under the header")
    tasks = Tasks(source, replace(table, rows=chain(sample, rest)), sample)
    parts = _settle_named(tasks)
    sorter = _sorted_rows(tasks, place, len(table.header))
    below = [Grid(rows.__iter__, _below(table, rows), table.row_word) for rows in sorter.others]

    resource = _required(tasks, "resource")
    names.refuse_placeholders(tasks, resource)
    _group(tasks, parts or [_required(tasks, "product")])
    order_by_steps(tasks)
    resources = names.resource_names(tasks, resource)
    durations = read_durations(tasks, sorter.time, unit)
    extras = _variants(tasks, durations)
    tables = [*(beside or ()), *below]
    check_unused(tasks)
    counts = read_quantities(tasks, tables)
    for grid in tables:
        check_other_table(source, grid)
    _check_interruptions(tasks, sorter.breaks)
    if (operation := names.operation_column(tasks)) is not None:
        tasks.roles.setdefault(operation, "operation")
        names.check_repeated_operations(tasks, operation)
        extras["task_names"] = tasks.names(operation)

    names.note_doubtful(source, list(tasks.products))
    names.note_doubtful(source, resources)
    note_unused(tasks)
    source.note_unused("table", [grid.name for grid in below if grid in tables])
    if beside:
        beside[:] = [grid for grid in beside if grid in tables]
    numbers = {resource: number for number, resource in enumerate(resources)}
    steps = zip(map(numbers.__getitem__, tasks.names(resource)), durations.values, strict=True)
    extras["routes"] = list(steps)
    return Instance(
        name=name, resource_names=resources, unit=durations.unit, **_copies(tasks, counts, extras)
    )


def _below(table: Table, rows: Sequence[Row]) -> str:
    titles = ", ".join(filter(None, map(str.strip, rows[0].cells)))
    return f"{titles:.40} from {table.place(rows[0].number)}"


def _settle_named(tasks: Tasks) -> list[int]:
    """Record what the layout and the user say. Returns the columns that name the product."""
    source, header = tasks.source, tasks.header
    header += [""] * (min(max(len(row.cells) for row in tasks.rows), WIDEST) - len(header))
    for column, title in enumerate(header):
        if source.ignores(title) or source.ignores(f"#{column + 1}"):
            tasks.roles[column] = IGNORED
    parts = []
    for role in dict.fromkeys((*ROLES, *tasks.table.columns)):
        wanted, found = source.named(role), tasks.table.columns.get(role)
        if found is None and wanted is None:
            continue
        if found is None:
            found = _named_columns(tasks, role, wanted or "")
        tasks.settled[role] = found[0] if found else None
        for column in found:
            # An operation may be named after its step or its machine.
            both = {role, tasks.roles.get(column)}
            shared = role in ("operation", "family") or both == {"product", "resource"}
            if column in tasks.roles and not shared:
                raise InputError(
                    f"{tasks.title(column)} is named both {tasks.roles[column]} and {role}"
                )
            tasks.roles.setdefault(column, role)
        parts += found if role == "product" else []
    return parts


def _named_columns(tasks: Tasks, role: str, wanted: str) -> list[int]:
    found = places(tasks.header, wanted)
    if role == "unit" and seconds_in(wanted) and all(column in tasks.roles for column in found):
        return []
    if not wanted or (role == "quantity" and not found):
        return []
    titles = wanted.split("+") if role == "product" and not found else [wanted]
    return [pick(tasks.header, title, tasks.source.column_word) for title in titles]


def _sorted_rows(tasks: Tasks, place: str, width: int) -> RowSorter:
    """Choose the duration by the first rows, and with its help tell tasks from other rows."""
    likeliest = {
        role: [tasks.settled[role] or 0] if role in tasks.settled else tasks.candidates(role)
        for role in REQUIRED
    }
    if missing := [role for role in REQUIRED if not likeliest[role]]:
        titles = ", ".join(filter(None, tasks.header[:20]))
        problem = f"{place}the header ({titles:.200}) has no {' or '.join(missing)} column"
        if not titles:
            problem = "no header names the product, resource and duration columns"
        if "duration" in missing and (rate := next(filter(RATE.search, tasks.header), None)):
            problem += f"; {rate!r:.60} is a rate, so add a column with the time for one piece"
        ways = roles.guess_missing(tasks, missing)
        if all(mostly_numeric(tasks.cells(column)) for column in tasks.free()[1:]):
            repeats = len(set(tasks.cells(0))) < len(tasks.rows) * 2 / 3
            ways = [*ways, BY_PRODUCT] if repeats else [BY_PRODUCT, BY_MACHINE, *ways]
        raise Unsettled(problem, *ways) if ways else InputError(problem)
    # Totals may be unsaved formulas, so the duration's cells are checked after the rows are sorted.
    time = tasks.settled.get("duration")
    time = roles.duration_column(tasks) if time is None else time
    tasks.roles[time] = "duration"
    resource = max(likeliest["resource"], key=lambda column: sum(map(bool, tasks.cells(column))))
    step = tasks.settled.get("step")
    steps = tasks.candidates("step") if step is None else [step]
    steps = [column for column in steps if column not in likeliest["product"]]
    product = likeliest["product"][0]
    sorter = RowSorter(tasks.source, tasks.table, product, resource, time, steps, width)
    sorter.sort()
    if not sorter.tasks:
        raise InputError("there are no tasks under the header")
    tasks.take(sorter.tasks)
    width = max(len(row.cells) for row in tasks.rows)
    if width > WIDEST and any("".join(row.cells[WIDEST:]).strip() for row in tasks.rows):
        raise LimitError(f"a table is limited to {WIDEST:,} columns")
    tasks.header += [""] * (min(width, WIDEST) - len(tasks.header))
    tasks.use("duration", time)
    return sorter


def _required(tasks: Tasks, role: str) -> int:
    choose = roles.product_column if role == "product" else roles.resource_column
    column = tasks.settled.get(role)
    if column is None and not tasks.candidates(role):
        raise InputError(f"the header has no {role} column of its own")
    column = choose(tasks) if column is None else column
    if role == "resource" and not all(tasks.cells(column)):
        index = tasks.cells(column).index("")
        raise InputError(f"{tasks.place(index)}: there is nothing under {tasks.title(column)}")
    return tasks.use(role, column)


def _group(tasks: Tasks, columns: list[int]) -> None:
    """Gather the rows by product, less those that `--ignore TITLE=VALUE` leaves out."""
    names.refuse_placeholders(tasks, columns[0])
    owners = tasks.carried(tasks.use("product", columns[0]))
    if "product" not in tasks.settled and (marks := _DITTO.intersection(owners[1:]) - {owners[0]}):
        tasks.source.notes.append(
            f"{min(marks)!r} was read as the product of the row above; if it is a name, say "
            f"{tasks.hint('product', columns[0])}"
        )
        above = ""
        owners = [above := above if own in marks else own for own in owners]
    if not owners[0]:
        raise InputError(f"{tasks.place(0)}: the first task has no product")
    _gather(tasks, owners)
    if len(columns) > 1:
        parts = zip(owners, *map(tasks.carried, columns[1:]), strict=True)
        owners = [" ".join(filter(None, each)) for each in parts]
    unwanted: set[int] = set()
    for given in tasks.source.options.ignore:
        title, equals, value = given.partition("=")
        for column in places(tasks.header, title) if equals else ():
            cells, wanted = tasks.carried(column), spelling(value)
            alike = {cell for cell in set(cells) if spelling(cell) == wanted}
            if rows := {index for index, cell in enumerate(cells) if cell in alike}:
                tasks.source.heeded.add(given)
                tasks.source.notes.append(f"the rows with {given!r:.60} were left out: {len(rows)}")
                unwanted |= rows
    if unwanted:
        owners = [owner for index, owner in enumerate(owners) if index not in unwanted]
        tasks.take([row for index, row in enumerate(tasks.rows) if index not in unwanted])
        if not owners:
            raise InputError("every row was left out")
    if unwanted or len(columns) > 1:
        _gather(tasks, owners)


def _gather(tasks: Tasks, owners: list[str]) -> None:
    tasks.products = {}
    for index, owner in enumerate(owners):
        tasks.products.setdefault(owner, []).append(index)


def _check_interruptions(tasks: Tasks, breaks: list[int]) -> None:
    """Without steps, rows of a product that stand apart may be a second order of it."""
    if tasks.column("step") is not None or "step" in tasks.settled:
        return
    resources, scattered = tasks.resources, []
    for product, own in tasks.products.items():
        route = [resources[index] for index in own]
        half = len(route) // 2
        twice = half > 1 and route[:half] == route[half:]
        gaps = [(a, b) for a, b in pairwise(own) if b > a + 1 and own[-1] - own[0] >= len(own)]
        apart = twice and gaps == [(own[half - 1], own[half])]
        if apart or (len(gaps) == 1 and any(gaps[0][0] < at <= gaps[0][1] for at in breaks)):
            raise Unsettled(
                f"{tasks.place(gaps[0][1])}: product {product!r:.40} begins again. A second order "
                "of it needs a name of its own, or a quantity",
                FILE_ORDER,
            )
        scattered += [product] * bool(gaps)
        if twice and len({tasks.cells(tasks.column("duration") or 0)[at] for at in own}) <= half:
            tasks.source.notes.append(f"product {product!r:.40} goes twice along the same route")
    if scattered:
        tasks.source.notes.append(
            f"the rows of product {scattered[0]!r:.40} stand apart, and no column gives their "
            "steps; they were taken in the file's order"
        )


def _by_route(tasks: Tasks, values: Sequence[Value]) -> dict[str, list[Value]]:
    return {product: [values[index] for index in own] for product, own in tasks.products.items()}


def _variants(tasks: Tasks, durations: Times) -> dict[str, Any]:
    """The arguments of `Instance`, by product, for the columns that only the user can name."""
    found: dict[str, Any] = {}
    for role in ("setup", "delay"):
        if (column := tasks.settled.get(role)) is not None:
            found[f"{role}s"] = read_extra_times(tasks, role, tasks.use(role, column), durations)
    if (column := tasks.settled.get("pallets")) is not None:
        found["pallets"] = by_product(tasks, tasks.use("pallets", column), "pallets")
    if (column := tasks.settled.get("family")) is not None:
        cells, found["families"] = tasks.names(column), {}
        for product, own in tasks.products.items():
            for index in filter(cells.__getitem__, own):
                if found["families"].setdefault(product, cells[index]) != cells[index]:
                    raise InputError(
                        f"{tasks.place(index)}: product {product!r:.40} changes its family"
                    )
    return found


def _copies(tasks: Tasks, counts: dict[str, int], values: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `Instance` that go by product, with an entry for each of its units."""
    counts = {product: counts.get(product, 1) for product in tasks.products}
    total = sum(counts[product] * len(own) for product, own in tasks.products.items())
    if total > MAX_TASKS >= len(tasks.rows):
        hint = tasks.source.spell(ONE_EACH.options)
        raise LimitError(
            f"with its quantities it is over the limit of {MAX_TASKS:,} tasks; "
            f"{ONE_EACH.when}: {hint}"
        )
    check_task_count(total)
    if none := [product for product, count in counts.items() if not count]:
        more = f", as are {len(none) - 1:,} more" if len(none) > 1 else ""
        tasks.source.notes.append(f"product {none[0]!r:.40} has quantity 0, and is left out{more}")
    if any(counts[product] > 1 for product in values.get("pallets", ())):
        tasks.source.notes.append("each unit that a quantity adds has pallets of its own")
    units = [(product, copy) for product, count in counts.items() for copy in range(1, count + 1)]
    labels = [product if counts[product] == 1 else f"{product} #{copy}" for product, copy in units]
    # Times by task are gathered last, since precedences may have reordered the tasks.
    own = {key: _by_route(tasks, v) if isinstance(v, list) else v for key, v in values.items()}
    copied = {key: [each.get(product) for product, _ in units] for key, each in own.items()}
    return {"product_names": distinct(labels), **copied}
