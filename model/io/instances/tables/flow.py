"""Tables of times with a row per product and a column per machine, or the other way round."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from cyclefront.model.errors import InputError
from cyclefront.model.io.columns import BRACKETS, unit_of
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.options import (
    ROLES,
    InstanceSource,
    Unsettled,
    Way,
    ignoring,
    places,
    reference,
    saying,
)
from cyclefront.model.io.instances.tables.grid import (
    Header,
    is_numeric,
    mostly_numeric,
    naming_column,
)
from cyclefront.model.io.instances.tables.titles import (
    NO_MACHINE,
    claims,
    is_amount,
    is_other_time,
    is_summary,
    mentions,
    stem,
    words,
)
from cyclefront.model.io.sheets import (
    Row,
    Table,
    counts_up,
    is_comment,
    is_total,
    label,
    step_number,
)
from cyclefront.model.io.source import check_task_count, refuse_choice
from cyclefront.model.io.units import seconds_in

BY_PRODUCT = Way("for a flow shop with a row per product", saying("flowshop"))
BY_MACHINE = Way("for a flow shop with a row per machine", saying("taillard-flowshop"))

ROUTE = re.compile(r" ?(?:--?>|=>|[-–>→,;|/]) ?")


def is_flow_table(source: InstanceSource, header: Header) -> bool:
    """Whether each row has a name of its own and times, under titles that name no other role."""
    if source.says_flow_shop:
        return True
    if not {"resource", "duration"}.isdisjoint(source.options.columns):
        return False
    titles, rows = header.titles, _full(header.sample)
    numeric = [c for c in range(len(titles)) if mostly_numeric([row.cell(c) for row in rows])]
    first = _name_column(source, titles, rows)
    if first is None and len({stem(title) for title in titles if not _is_about_product(title)}) > 1:
        return False  # Bare numbers under unknown titles may as well be tasks.
    names = [str(row.number) if first is None else row.cell(first) for row in rows]
    others = [title for column, title in enumerate(titles) if column != first]
    roles = {role for title in others for role in claims(title) if not _is_machine_time(title)}
    return (
        len(set(names) - {""}) == len(names)
        and sum(column != first and bool(titles[column]) for column in numeric) > 1
        and roles.isdisjoint(("resource", "duration"))
    )


def refuse_times_by_machine(source: InstanceSource, header: Header) -> None:
    """Stop at a row per operation that has a time for each machine that could do it."""
    titles = header.titles
    machines = [c for c, title in enumerate(titles) if "resource" in claims(stem(title))]
    machines = [column for column in machines if stem(titles[column]) != titles[column]]
    steps = any("step" in claims(title) for title in titles)
    for row in header.sample if steps and "resource" not in source.options.columns else ():
        times = [cell for cell in map(row.cell, machines) if is_numeric(cell) and cell != "0"]
        if len(times) > 1:
            with at(f"{header.grid.row_word} {row.number}"):
                raise refuse_choice(len(times))


def flow_table(source: InstanceSource, table: Table) -> Table:
    """The same table with a row per task."""
    titles, rows = list(table.header), list(table.rows)
    first = _name_column(source, titles, _full(rows))
    if not any(titles):
        first = naming_column(titles, _full(rows), [0])
        titles = [str(column + (first is None)) for column in range(len(titles))]
    if first is None:
        titles, first = ["(the row)", *titles], 0
        rows = [Row(row.number, [str(at), *row.cells]) for at, row in enumerate(rows, 1)]
    if _has_row_per_machine(source, titles, first, _full(rows)):
        if others := [row for row in rows if row not in _full([row])]:
            source.notes.append(
                f"{table.place(others[0].number)} names no machine, and was skipped"
            )
        turned = zip_longest(titles, *(row.cells for row in _full(rows)), fillvalue="")
        top, *below = list(turned)[first:]
        titles, first = [cell.strip() for cell in top], 0
        rows = [
            Row(at, cells) for at, cells in enumerate(below, first + 2) if "".join(cells).strip()
        ]
        table = replace(table, row_word="column")
    _refuse_summaries(source, replace(table, rows=rows), reference(titles, first), first)
    named = {
        role: found[0]
        for role in ROLES
        if (found := places(titles, source.options.columns.get(role, "")))
    } | {"product": first}
    machines = _machine_columns(source, titles, set(named.values()), _full(rows))
    filled = (c for c, title in enumerate(titles) if title or any(row.cell(c) for row in rows))
    rest = sorted({*filled, *named.values()} - set(machines))
    route = next((c for c in rest if c != first and _holds_routes(titles, machines, rows, c)), None)
    if route is None:
        listed = ", ".join(_machine_name(titles[column]) for column in machines)
        source.notes.append(
            "a flow shop was assumed: every product visits the machines in the order "
            f"{listed:.300}, less those where it has no time"
        )
    source.roles += [(titles[column], "times on one machine") for column in machines]
    header = [titles[column] or f"#{column + 1}" for column in rest]
    columns = {role: [rest.index(column)] for role, column in named.items()}
    columns |= {"resource": [len(rest)], "duration": [len(rest) + 1]}
    columns["step"] = []
    columns |= {} if route is None else {"route": [rest.index(route)]}
    if any(_unit(titles[column]) for column in machines):
        columns["unit"] = [len(rest) + 2]
    header += ["the machines", "the machines' times", ""]
    tasks = _tasks(table, titles, rows, rest, machines, route, first)
    return replace(table, header=header, columns=columns, rows=tasks)


def _full(rows: Sequence[Row]) -> list[Row]:
    """The rows that are no totals, comments or remarks."""
    return [
        row
        for row in rows
        if sum(map(bool, map(str.strip, row.cells))) > 1
        and any(map(is_numeric, row.cells))
        and not (is_comment(row) or is_total(row, len(row.cells)))
    ]


def _refuse_summaries(source: InstanceSource, table: Table, title: str, column: int) -> None:
    """A row of averages or capacities has a number for each machine, just as a product has."""
    for row in table.rows if not source.says("literal-names") else ():
        name = row.cell(column)
        if is_summary(name) and _full([row]) and not source.ignores(f"{title}={name}"):
            raise Unsettled(
                f"{table.place(row.number)}: {name!r:.60} could be a product, or something else",
                Way("if it is no product", ignoring(f"{title}={name}")),
                Way("if it is one", saying("literal-names")),
            )


def _name_column(source: InstanceSource, titles: Sequence[str], rows: list[Row]) -> int | None:
    if found := places(titles, source.options.columns.get("product", "")):
        return found[0]
    filled = [c for c in range(len(titles)) if titles[c] or any(row.cell(c) for row in rows)]
    titled = [column for column in filled if "product" in claims(titles[column])]
    if titled or not filled:
        return titled[0] if titled else None
    if (column := naming_column(titles, rows, filled)) is not None:
        return column
    cells = [row.cell(filled[0]) for row in rows]
    stems = {stem(titles[column]) for column in filled}
    counting = counts_up(cells) and len(stems) > 1
    corner = not titles[filled[0]] or mentions(titles[filled[0]], "product")
    return filled[0] if corner or counting or not mostly_numeric(cells) else None


def _is_machine_time(title: str) -> bool:
    """Such as "Machining (min)" or "Assembly time", beside "Painting (min)"."""
    return "machining" in words(title) or "processing" in words(title)


def _has_row_per_machine(
    source: InstanceSource, titles: Sequence[str], first: int, rows: list[Row]
) -> bool:
    if source.says_flow_shop:
        return source.says("taillard-flowshop")

    def votes(names: Sequence[str]) -> int:
        """Above 0 if the names are those of products, below if those of machines."""
        stems = [re.sub(r"[ _-][A-Z]$", "", stem(name)) for name in names]
        common = Counter(stems).most_common(1)[0] if stems else ("", 0)
        roles = claims(common[0]) if 2 * common[1] > len(stems) else {}
        return ("product" in roles) - ("resource" in roles or "step" in roles)

    down = [row.cell(first) for row in rows]
    across = [title for column, title in enumerate(titles) if column != first and title]
    named = "product" in source.options.columns or titles[first] == "(the row)"
    score = 2 * named + votes([titles[first]]) + votes(down) - votes(across)
    if score == 0:
        raise Unsettled(
            "the table has times by product and machine, but which of them are its rows is unsaid",
            BY_PRODUCT,
            BY_MACHINE,
        )
    return score < 0


def _machine_columns(
    source: InstanceSource, titles: Sequence[str], taken: set[int], rows: list[Row]
) -> list[int]:
    machines = [
        column
        for column, title in enumerate(titles)
        if title
        and column not in taken
        and not (source.ignores(title) or source.ignores(f"#{column + 1}"))
        and not _is_about_product(title)
        and mostly_numeric([row.cell(column) for row in rows])
    ]
    if not machines:
        raise InputError("no column holds the times of a machine")
    if source.says("all-machines"):
        return machines
    [(common, count)] = Counter(stem(titles[column]) for column in machines).most_common(1)
    patterned = count > 1 and count >= len(machines) - 2 and (claims(common) or not common)
    numbers = [[step_number(row.cell(c)) or ("", 0) for c in machines] for row in rows[:200]]
    times = [[number for _, number in row] for row in numbers]
    orders = ([*range(len(machines))], [*range(1, len(machines) + 1)])
    if len(machines) > 2 and len(rows) > 1 and all(sorted(row) in orders for row in times):
        raise Unsettled(
            "each row counts the machines, so this seems to be their order, without any times",
            Way("if these are the times of a flow shop", saying("all-machines")),
        )
    for place, column in enumerate(machines):
        title = titles[column]
        total = (
            len(machines) > 2 and len(rows) > 1 and all(2 * row[place] == sum(row) for row in times)
        )
        odd = stem(title) != common if patterned else is_other_time(title) or bool(claims(title))
        alone = len(machines) > 2 and not {column - 1, column + 1} & set(machines)
        if ((total or alone) and not patterned) or (odd and not _is_machine_time(title)):
            raise Unsettled(
                f"{title!r:.60} could be a machine of a flow shop, or something else",
                Way(f"if {title!r:.60} is no machine", ignoring(reference(titles, column))),
                Way("if every column of numbers is one", saying("all-machines")),
            )
    return machines


def _is_about_product(title: str) -> bool:
    roles = claims(title)
    counted = is_amount(title) or "pallet" in title.lower()
    return counted or title in NO_MACHINE or ("product" in roles and "assembly" not in words(title))


def _machine_name(title: str) -> str:
    return label(BRACKETS.sub("", title) if _unit(title) else title) or title


def _unit(title: str) -> str:
    """The unit of time in a machine's title. "Line D" has none."""
    unit = unit_of(title)
    return unit if seconds_in(unit) and (len(unit) > 1 or BRACKETS.search(title)) else ""


def _route(cell: str, by_name: dict[str, int]) -> list[int] | None:
    names = ROUTE.split(label(cell).strip("[]()"))
    names = names if len(names) > 1 or names[0] in by_name else names[0].split()
    return [by_name[name] for name in names] if by_name.keys() >= set(names) else None


def _by_name(titles: Sequence[str], machines: list[int]) -> dict[str, int]:
    numbered = ((step_number(titles[column]), column) for column in machines)
    numbers = {str(step[1]): column for step, column in numbered if step}
    return numbers | {_machine_name(titles[column]): column for column in machines}


def _holds_routes(titles: Sequence[str], machines: list[int], rows: list[Row], column: int) -> bool:
    by_name = _by_name(titles, machines)
    cells = [row.cell(column) for row in _full(rows[:50])]
    routes = [_route(cell, by_name) or [] for cell in cells]
    titled = not {"route", "routing", "sequence", "reihenfolge"}.isdisjoint(words(titles[column]))
    listed = any(len(re.split(r"\W+", cell)) > 2 for cell in cells)
    return any(len(route) > 1 for route in routes) or (titled and listed)


def _tasks(
    table: Table,
    titles: Sequence[str],
    rows: list[Row],
    rest: list[int],
    machines: list[int],
    route: int | None,
    first: int,
) -> Iterator[Row]:
    by_name, count, seen = _by_name(titles, machines), 0, set()
    names = {column: _machine_name(titles[column]) for column in machines}
    units = {column: _unit(titles[column]) for column in machines}
    for row in rows:
        own, place = list(map(row.cell, rest)), table.place(row.number)
        visited = [column for column in machines if row.cell(column).strip("-–—")]
        if is_total(row, len(row.cells)) or not visited:
            yield Row(row.number, own)
            continue
        if any(map(str.strip, row.cells[len(titles) :])):
            raise InputError(f"{place}: the row has more cells than the header")
        if table.delimiter and len(row.cells) <= machines[-1]:
            raise InputError(f"{place}: the row is cut short")
        if row.cell(first) in seen or not row.cell(first):
            raise InputError(f"{place}: the row has no name of its own")
        seen.add(row.cell(first))
        if route is not None:
            order = _route(row.cell(route), by_name)
            left = {c for c in visited if row.cell(c).strip("0.,")} - set(order or ())
            if order is None or left or not set(order) <= set(visited):
                raise InputError(
                    f"{place}: the route {row.cell(route)!r:.60} is not that of the machines "
                    "with a time in this row"
                )
            visited = order
        check_task_count(count := count + len(visited))
        for column in visited:
            yield Row(row.number, [*own, names[column], row.cells[column], units[column]])
