"""A table of machines beside a table of times, each with a row per product."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.columns import unit_of
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.options import (
    InstanceSource,
    Unsettled,
    Way,
    ignoring,
    places,
    saying,
    spelling,
)
from cyclefront.model.io.instances.tables.flow import ROUTE
from cyclefront.model.io.instances.tables.grid import Grid, is_numeric
from cyclefront.model.io.instances.tables.reader import read_tasks
from cyclefront.model.io.instances.tables.rows import note_rows
from cyclefront.model.io.instances.tables.titles import (
    HARMLESS,
    NO_MACHINE,
    Topic,
    claims,
    mentions,
    stem,
)
from cyclefront.model.io.sheets import Row, Table, counts_up, is_total, label, step_number
from cyclefront.model.io.source import check_task_count, whole

MACHINES = Topic("order orders", "machine resource maschine sequence rout reihenfolge maquina")
TIMES = Topic("", "time duration zeit dauer temps duree tiempo")

_STEP_WORDS = ("o", "op", "step", "operation")
_MEANINGS = {
    "times-by-step": "if the cells are machines, and the times follow the steps",
    "times-by-machine": "if the cells are machines, and each has its column of times",
    "positions": "if each cell is the step at which its column's machine is visited",
}


class Matrix(NamedTuple):
    """The titles over the cells, if there are any, and the rows by product."""

    name: str
    titles: list[str]
    rows: dict[str, Row]
    labelled: bool = True

    @property
    def cells(self) -> set[str]:
        return {label(cell) for row in self.rows.values() for cell in row.cells} - {""}


def read_matrices(
    source: InstanceSource, machine_grid: Grid, time_grid: Grid, name: str, beside: list[Grid]
) -> Instance:
    machines, times = _without_counts(
        source, matrix(source, machine_grid), matrix(source, time_grid)
    )
    meaning, from_zero, rows = _meaning(source, machines, times), "0" in machines.cells, []
    for product in {**machines.rows, **times.rows}:
        for each in (machines, times):
            if product not in each.rows:
                raise InputError(f"{each.name} has no row for product {product!r:.40}")
        number = times.rows[product].number
        with at(f"{times.name} {time_grid.row_word} {number}"):
            route = _route(meaning, machines, times, product, from_zero)
        rows += [Row(number, [product, *task]) for task in route]
        check_task_count(len(rows))
    columns = {"product": [0], "resource": [1], "duration": [2], "step": []}
    header = ["the rows", machine_grid.name, time_grid.name]
    table = Table(header, columns, rows, time_grid.row_word, time_grid.delimiter)
    with at(times.name):
        return read_tasks(source, table, name, beside, unit_of(time_grid.name))


def gives_order(source: InstanceSource, grid: Grid, time_grid: Grid) -> bool:
    """Whether the grid's cells are the machines of the other's products, or count them."""
    scratch = InstanceSource(b"", options=source.options)
    try:
        machines, times = matrix(scratch, grid), matrix(scratch, time_grid)
    except InputError:
        return False
    if machines.rows.keys() != times.rows.keys() or len(machines.cells) < 2:
        return False
    shapes = ([len(row.cells) for row in each.rows.values()] for each in (machines, times))
    return machines.cells <= set(times.titles) or next(shapes) == next(shapes)


def matrix(source: InstanceSource, grid: Grid) -> Matrix:
    """The grid without its title, its header row, its column of names and its totals."""
    name = f"{'table' if grid.delimiter else 'sheet'} {grid.name!r:.60}"
    every = [Row(row.number, _trimmed(row.cells)) for row in grid.read()]
    start = next((at for at, row in enumerate(every[:20]) if _counts_steps(row.cells)), 0)
    rows = [row for row in every[start:] if not is_total(row, 0)]
    while len(rows) > 1 and _width(rows[0]) == 1 < _width(rows[1]):
        if _is_number(rows[0].cells[-1]):
            break
        del rows[0]
    while len(rows) > 1 and _width(rows[-1]) == 1 and len(rows[-1].cells[-1].split()) > 2:
        del rows[-1]
    if not rows:
        raise InputError(f"{name} is empty")
    kept = {row.number for row in rows}
    skipped = [row for row in every if row.number not in kept]
    note_rows(source, Table([], {}, [], f"{name} {grid.row_word}"), skipped, "not used")
    source.refuse_open_shop(" ".join(cell for row in skipped for cell in row.cells), name)
    margin = min(next(at for at, cell in enumerate(row.cells) if cell.strip()) for row in rows)
    rows = [Row(row.number, row.cells[margin:]) for row in rows]
    titled, labelled = _frame(rows)
    titles = [label(cell) for cell in rows.pop(0).cells[labelled:]] if titled else []
    unused = _other_columns(source, titles, [row.cells[labelled:] for row in rows])
    source.note_unused(f"{name} column", [titles[at] for at in unused])
    products: dict[str, Row] = {}
    for position, row in enumerate(rows, 1):
        product = label(row.cells[0]) if labelled else str(position)
        if not product or product in products:
            raise InputError(f"{name} {grid.row_word} {row.number}: no product name of its own")
        cells = [cell for at, cell in enumerate(row.cells[labelled:]) if at not in unused]
        if len(cells) == 1 and not is_numeric(cells[0]):
            cells = ROUTE.split(cells[0].strip())
        products[product] = Row(row.number, _trimmed(cells))
    titles = [title for at, title in enumerate(titles) if at not in unused]
    return Matrix(name, titles, products, labelled)


def _other_columns(
    source: InstanceSource, titles: list[str], rows: list[Sequence[str]]
) -> list[int]:
    """The columns that are neither steps nor machines, such as totals and remarks."""
    steps = [bool(step and step[0] in _STEP_WORDS) for step in map(step_number, titles)]
    numeric = {at for row in rows[:50] for at, cell in enumerate(row) if is_numeric(cell)}
    return [
        column
        for column, title in enumerate(titles)
        if source.ignores(title)
        or title in NO_MACHINE
        or (sum(steps) > 1 and title and not (steps[column] or step_number(title)))
        or (title in HARMLESS and column not in numeric)
    ]


def _frame(rows: list[Row]) -> tuple[bool, bool]:
    """Whether the first row holds titles, and whether the first column holds names."""
    corner, *others = rows[0].cells
    if _is_number(corner):
        return False, False
    if step_number(corner) is None and (
        counts_up(others) or not corner.strip() or "product" in claims(corner)
    ):
        return True, True
    if all(step and step[0] in _STEP_WORDS for step in map(step_number, others)):
        return True, False
    if (
        len(rows) > 1
        and not any(map(is_numeric, others))
        and any(map(is_numeric, rows[1].cells[1:]))
    ):
        return True, not is_numeric(rows[1].cells[0])
    # Named machines with no products before them: M2, M1, M3.
    inner = {cell for row in rows for cell in row.cells[1:]}
    return False, not all(row.cells[0] in inner and not is_numeric(row.cells[0]) for row in rows)


def _without_counts(source: InstanceSource, *both: Matrix) -> list[Matrix]:
    """A data frame saved without its index has the titles 0, 1, 2 over bare numbers."""
    tops = [next(iter(each.rows.values()), Row(0, [])).cells for each in both]
    counts = all(map(str.isdigit, tops[0])) and counts_up(tops[0])
    if tops[0] != tops[1] or len(tops[0]) < 2 or not counts:
        return list(both)
    if any(each.titles or each.labelled or len(each.rows) < 2 for each in both):
        return list(both)
    source.notes.append(
        "both tables begin with a row that counts, which was taken for their titles"
    )
    return [
        Matrix(each.name, [], {str(at): row for at, row in enumerate(each.rows.values()) if at})
        for each in both
    ]


def _meaning(source: InstanceSource, machines: Matrix, times: Matrix) -> str:
    if said := [word for word in _MEANINGS if source.says(word)]:
        return said[-1]
    numbered = bool(times.titles) and all("resource" in claims(stem(t)) for t in times.titles)
    named = bool(times.titles) and not any(map(step_number, times.titles))
    cells, titles = ({*map(spelling, each)} for each in (machines.cells, times.titles))
    listed = cells <= titles and not all(map(_is_number, times.titles))
    if not (numbered or listed):
        if named and machines.titles != times.titles and cells & titles:
            return "times-by-machine"
        ranks = machines.titles == times.titles and all(map(str.isdigit, machines.cells))
        ranks = ranks and not any(mentions(title, "step") for title in times.titles)
        return "positions" if named and ranks else "times-by-step"
    if machines.titles != times.titles and (listed or machines.titles):
        return "times-by-machine"
    raise Unsettled(
        f"the titles of {times.name} name machines, but it is unsaid how {machines.name} refers "
        "to them",
        *(Way(when, saying(word)) for word, when in _MEANINGS.items()),
    )


def _route(
    meaning: str, machines: Matrix, times: Matrix, product: str, from_zero: bool
) -> list[tuple[str, str]]:
    row, durations = machines.rows[product], times.rows[product].cells
    route = [label(cell) for cell in row.cells]
    if meaning == "times-by-step":
        if len(route) != len(durations) or not all(route):
            raise InputError(
                f"it has {len(durations)} times, but row {row.number} of {machines.name} has "
                f"{sum(map(bool, route))} machines"
            )
        return list(zip(route, durations, strict=True))
    titles = times.titles or [str(number) for number in range(1, len(durations) + 1)]
    if meaning == "positions":
        steps = {at: whole(cell, "a step") for at, cell in enumerate(route) if cell.strip("-–")}
        if len(set(steps.values())) < len(steps):
            raise InputError(f"row {row.number} of {machines.name} repeats a step")
        columns = sorted(steps, key=steps.__getitem__)
    else:
        columns = [_column(titles, machine, from_zero) for machine in route if machine]
    for column, time in enumerate(durations):
        if column not in columns and time.strip(" -–0.,"):
            title = titles[column] if column < len(titles) else ""
            problem = f"there is a time under {title!r:.40}, which is not on the product's route"
            if not (title and times.titles):
                raise InputError(problem)
            raise Unsettled(problem, Way("if that is no machine", ignoring(title)))
    if max(columns, default=0) >= min(len(titles), len(durations)):
        raise InputError("a machine on the product's route has no time")
    return [(titles[column], durations[column]) for column in columns]


def _column(titles: list[str], machine: str, from_zero: bool) -> int:
    if not machine.isdigit() and len(found := places(titles, machine)) == 1:
        return found[0]
    numbers = [step and step[1] for step in map(step_number, titles)]
    if (step := step_number(machine)) is not None:
        # The cells may count from 0 while the titles count from 1.
        shift = from_zero and 0 not in numbers
        if step[1] + shift in numbers:
            return numbers.index(step[1] + shift)
    raise InputError(f"machine {machine!r:.40} has no column of times")


def _counts_steps(cells: Sequence[str]) -> bool:
    """Whether the row has titles such as O1, O2, O3. Machines M1, M2, M3 are no titles."""
    steps = [step for step in map(step_number, cells[1:]) if step and step[0] in _STEP_WORDS]
    return len(steps) > 1


def _is_number(cell: str) -> bool:
    step = step_number(cell)
    return step is not None and not step[0]


def _width(row: Row) -> int:
    return sum(map(bool, row.cells))


def _trimmed(cells: Sequence[str]) -> Sequence[str]:
    return cells[: max((at for at, cell in enumerate(cells) if cell.strip()), default=-1) + 1]
