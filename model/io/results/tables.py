"""Tables of results made elsewhere: start times, or bare points. Each becomes JSON-like claims."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.columns import DURATION, PRODUCT, RESOURCE, STEP, Columns
from cyclefront.model.io.documents import at
from cyclefront.model.io.numerals import plain_numbers
from cyclefront.model.io.results.claims import Claim, printed
from cyclefront.model.io.sheets import (
    Row,
    Table,
    delimited_rows,
    distinct,
    find_delimited_table,
    find_table,
    is_comment,
    is_total,
    is_unit_row,
    label,
    step_number,
)
from cyclefront.model.io.source import Source
from cyclefront.model.io.xlsx import sheet_rows, workbook_sheets
from cyclefront.model.rational import Time, exact, show
from cyclefront.model.schedule import Schedule
from cyclefront.model.schedule_table import COLUMNS, task_rows

_CYCLE = ("exactcycle", "cycle cycletime cyclelength period takt zykluszeit taktzeit", "c ct")
_FLOW_TIME = ("exactflowtime", "flowtime totalflowtime", "flow")
_WIP = ("wip workinprocess workinprogress", "avgwip averagewip meanwip w")
_THROUGHPUT = ("throughput", "th")
_FIGURES = ("cycle", "flow_time", "wip", "throughput")
# What only a table with our `cycle_offset` column is known to mean as we do.
_OURS = ("cycle_offset", "wait", "rounded_start", "rounded_cycle")
_NUMBERS = ("start", "end", "duration", *_OURS, *_FIGURES)

_STARTS = Columns(
    ("start",),
    start=(
        "exactstart",
        "start starttime startingtime begin beginn startzeit debut inicio",
        "x from offset",
    ),
    end=("end endtime finish finishtime completion completiontime ende fin",),
    cycle=_CYCLE,
    flow_time=_FLOW_TIME,
    wip=_WIP,
    throughput=_THROUGHPUT,
    product=PRODUCT,
    resource=RESOURCE,
    duration=DURATION[:1],
    step=STEP,
    schedule=("schedule solution point run", "solver algorithm heuristic"),
    cycle_offset=("cycleoffset",),
    wait=("wait",),
    rounded_start=("start",),
    rounded_cycle=("cycle",),
)
_POINTS = [
    Columns(
        (first, second),
        cycle=_CYCLE,
        flow_time=_FLOW_TIME,
        wip=_WIP,
        throughput=_THROUGHPUT,
        solver=("solver algorithm heuristic method",),
    )
    for first, second in (("cycle", "wip"), ("cycle", "flow_time"), ("throughput", "wip"))
]


def table_claims(source: Source, instance: Instance, cycle: Time | None) -> list[Claim]:
    sheets = workbook_sheets(source) if source.is_workbook else []
    for kind in (_STARTS, *_POINTS):
        if sheets:
            found = [(sheet.title, find_table(sheet_rows(sheet), kind, "row")) for sheet in sheets]
        else:
            found = [("", find_delimited_table(source.text, kind))]
        claims: list[Claim] = []
        for title, table in found:
            if table:
                table.row_word = f"sheet {title!r} row" if title else "line"
                records = _records(source, table, instance)
                if not records and not sheets:
                    raise InputError("there are no rows under the header")
                if kind is _STARTS:
                    claims += _schedules(table, records, instance, cycle)
                else:
                    filled = (each for each in records if each.keys() & _FIGURES)
                    claims += (
                        Claim(table.place(each["row"]), each, each.get("solver", ""))
                        for each in filled
                    )
        if claims:
            return claims
    rows = list(sheet_rows(sheets[0])) if sheets else _untitled_rows(source.text)
    return _without_header(rows, instance, cycle)


def _records(source: Source, table: Table, instance: Instance) -> list[dict[str, Any]]:
    """Each row's filled cells by role, with its numbers in plain form."""
    columns = {role: found[0] for role, found in table.columns.items()}
    if "cycle_offset" not in columns:
        columns = {role: column for role, column in columns.items() if role not in _OURS}
    for role in columns.keys() & {"start", "cycle", "wip"}:
        table.only(role)
    rows = [
        row
        for row in table.rows
        if list(row.cells) != list(table.header)
        and not is_unit_row(row)
        and not (is_comment(row) and label(row.cell(0)) not in instance.product_names)
        and not is_total(row, columns.get("step", columns.get("resource", 0)))
        and not ("start" in columns and is_total(row, columns["start"]))
        and any(map(row.cell, columns.values()))
    ]
    records: list[dict[str, Any]] = [{"row": row.number} for row in rows]
    for row in rows:
        if table.delimiter == "," and any(map(str.strip, row.cells[len(table.header) :])):
            raise InputError(f"{table.place(row.number)}: the row has more cells than the header")
    for role, column in columns.items():
        cells = {row.cells[column]: row.number for row in rows if row.cell(column)}
        read: Callable[[str], str] = label
        if role in _NUMBERS:
            read = _plain(source, table, cells).__getitem__
        for record, row in zip(records, rows, strict=True):
            if row.cell(column):
                record[role] = read(row.cells[column])
    return records


def _plain(source: Source, table: Table, cells: dict[str, int]) -> dict[str, str]:
    """Results are often rounded to three decimals, so 3.529 and 3,529 both mean decimals here."""
    try:
        return plain_numbers(source, table, cells)
    except InputError:
        mark = "." if table.delimiter == ";" else ","
        return plain_numbers(Source(b"", decimal_mark=mark), table, cells)


def _schedules(
    table: Table, records: list[dict[str, Any]], instance: Instance, cycle: Time | None
) -> Iterator[Claim]:
    """Rows belong to one schedule while they share their cycle and any schedule column."""
    groups: dict[tuple[object, Time], list[dict[str, Any]]] = {}
    carried: dict[str, Any] = {}
    first_cycle = next((record["cycle"] for record in records if "cycle" in record), cycle)
    for record in records:
        for role in ("product", "schedule", "cycle"):
            carried[role] = record.setdefault(role, carried.get(role))
        with at(table.place(record["row"])):
            if "start" not in record:
                raise InputError("the row has no start")
            record["start"] = exact(record["start"], "the start")
            if (length := record["cycle"] or first_cycle) is None:
                raise InputError("the table has no cycle column; give the cycle with --cycle")
            record["cycle"] = exact(length, "the cycle")
        groups.setdefault((record["schedule"], record["cycle"]), []).append(record)
    for (name, length), group in groups.items():
        place = f"the schedule from {table.place(group[0]['row'])}"
        routes = _by_product(table, group, instance)
        starts = [[record["start"] for record in route] for route in routes]
        claim = Claim(f"{place} ({name!s:.40})" if name else place, {"cycle": length})
        claim.figures["starts"] = starts
        for role in _FIGURES[1:]:
            # A figure that differs between rows is each product's own, not the schedule's.
            if len(values := {record[role] for record in group if role in record}) == 1:
                claim.figures[role] = values.pop()
        if list(map(len, routes)) == list(map(len, instance.routes)):
            claim.faults += _task_faults(table, routes, instance)
            if "cycle_offset" in table.columns and length > 0:
                claim.faults += _plan_faults(table, routes, instance, Schedule(length, starts))
        yield claim


def _by_product(
    table: Table, records: list[dict[str, Any]], instance: Instance
) -> list[Sequence[dict[str, Any]]]:
    if "product" not in table.columns:
        if len(records) != instance.task_count:
            raise InputError(
                f"the table has no product column, and {len(records)} starts for "
                f"{instance.task_count} tasks"
            )
        return instance.flat.by_product(_in_step_order(table, records))
    position = _positions(table, records, distinct(instance.product_names))
    routes: list[list[dict[str, Any]]] = [[] for _ in instance.routes]
    for record in records:
        routes[position[record["product"]]].append(record)
    for route, tasks in zip(routes, instance.routes, strict=True):
        names = [instance.resource_names[task.resource] for task in tasks]
        given = [record.get("resource", "") for record in route]
        if any(step_number(record.get("step", "")) for record in route):
            route[:] = _in_step_order(table, route)
        elif sorted(given) == sorted(names) and len(set(names)) == len(names):
            route.sort(key=lambda record: names.index(record["resource"]))
    return list(routes)


def _positions(table: Table, records: list[dict[str, Any]], names: list[str]) -> dict[Any, int]:
    """Products go by their names, or else by their places, counted from 0 or from 1."""
    given = {record["product"] for record in records}
    for known in (names, [name.casefold() for name in names]):
        places = {name: place for place, name in enumerate(known)}
        spelled = {name: name if known is names else str(name).casefold() for name in given}
        if len(places) == len(names) and all(name in places for name in spelled.values()):
            return {name: places[spelling] for name, spelling in spelled.items()}
    numbers = {name: step[1] for name in given if (step := step_number(name or ""))}
    for first in (0, 1):
        if sorted(numbers.values()) == list(range(first, first + len(names))) and (
            len(numbers) == len(given)
        ):
            return {name: int(number) - first for name, number in numbers.items()}
    stranger = next(record for record in records if record["product"] not in names)
    raise InputError(
        f"{table.place(stranger['row'])}: the instance has no product {stranger['product']!r:.40}; "
        f"its products are {', '.join(names[:10]):.200}{', ...' if len(names) > 10 else ''}"
    )


def _in_step_order(table: Table, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    if "step" not in table.columns:
        return records
    for record in records:
        if (step := step_number(record.get("step", ""))) is None:
            raise InputError(f"{table.place(record['row'])}: the step must be a number")
        record["order"] = step[1]
    ordered = sorted(records, key=lambda record: record["order"])
    for record, following in pairwise(ordered):
        if record["order"] == following["order"]:
            raise InputError(
                f"{table.place(following['row'])}: it repeats the task of "
                f"{table.place(record['row'])}; tell several schedules apart by a schedule column"
            )
    return ordered


def _task_faults(
    table: Table, routes: Sequence[Sequence[dict[str, Any]]], instance: Instance
) -> Iterator[str]:
    """Where the table's own resources, durations and ends differ from the instance's."""
    given = {record.get("resource") for route in routes for record in route} - {None}
    used = {instance.resource_names[task.resource] for route in instance.routes for task in route}
    # A table may name or number the resources its own way, as long as it keeps to it.
    meaning = {name: name for name in used} if given <= used else {}
    for product, (records, route) in enumerate(zip(routes, instance.routes, strict=True)):
        for step, (record, (resource, time)) in enumerate(zip(records, route, strict=True)):
            task, name = instance.describe_task(product, step), instance.resource_names[resource]
            if "resource" in record and meaning.setdefault(record["resource"], name) != name:
                yield f"{task} is put on resource {record['resource']:.40}, but belongs on {name}"
            end = record["start"] + time
            wrapped = end % record["cycle"] if record["cycle"] > 0 else end
            for role, truths in (("duration", [time]), ("end", [end, wrapped])):
                if role in record:
                    with at(table.place(record["row"])):
                        claim = printed(record[role], f"the {role}")
                    if not any(claim.low <= each <= claim.high for each in truths):
                        truth = show(truths[0])
                        yield f"the {role} of {task} is given as {claim.text}, not {truth}"


def _plan_faults(
    table: Table, routes: Sequence[Sequence[dict[str, Any]]], instance: Instance, schedule: Schedule
) -> Iterator[str]:
    """Where the other columns of one of our own tables do not follow from its exact starts."""
    for record, row in zip(chain(*routes), task_rows(instance, schedule), strict=True):
        truths = dict(zip(COLUMNS, row, strict=True))
        for role in filter(record.__contains__, _OURS):
            column, place = role.removeprefix("rounded_"), table.place(record["row"])
            with at(place):
                claim, truth = printed(record[role], f"the {column}"), exact(truths[column])
            if not claim.low <= truth <= claim.high:
                yield f"{place}: the {column} is given as {claim.text}, not {show(truth)}"


def _untitled_rows(text: str) -> list[Row]:
    data = "\n".join(line.partition("#")[0] for line in text.split("\n"))
    spaced = any(len(line.replace(", ", ",").split()) > 1 for line in data.split("\n")[-3:])
    delimiter = next((mark for mark in ";\t" if mark in data), " " if spaced else ",")
    return [
        Row(row.number, [cell.strip().replace(",", ".") for cell in row.cells])
        for row in delimited_rows(data, delimiter if delimiter in data else " ")
    ]


def _without_header(rows: list[Row], instance: Instance, cycle: Time | None) -> list[Claim]:
    """A row of starts per product if the cycle is given, or else rows of cycle and WIP."""
    numeric = []
    for row in rows:
        cells = [cell for cell in row.cells if cell.strip()]
        plain = [(step := step_number(cell)) is not None and not step[0] for cell in cells]
        if len(cells) > 1 and not plain[0]:
            cells, plain = cells[1:], plain[1:]
        if cells and all(plain):
            numeric.append(Row(row.number, cells))
        elif numeric:
            raise InputError(f"line {row.number}: expected only numbers")
    widths, lengths = [len(row.cells) for row in numeric], list(map(len, instance.routes))
    if cycle is not None and numeric:
        numbered = widths == [length + 1 for length in lengths]
        starts = [list(row.cells[numbered:]) for row in numeric]
        return [Claim("the schedule", {"cycle": cycle, "starts": starts})]
    if set(widths) == {2} and len(rows) == len(numeric):
        return [
            Claim(f"line {row.number}", dict(zip(("cycle", "wip"), row.cells, strict=True)))
            for row in numeric
        ]
    if widths == lengths:
        raise InputError("these look like start times; give their cycle with --cycle")
    raise InputError(
        "no known layout of results: expected JSON, a table with product, step and start columns, "
        "or a table with cycle and WIP columns"
    )
