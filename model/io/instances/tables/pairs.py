"""Tables with a row per product and a machine and a time for each step, side by side."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.io.instances.options import InstanceSource, Options, spelling
from cyclefront.model.io.instances.tables.grid import has_named, names_tasks, naming_column
from cyclefront.model.io.instances.tables.titles import HARMLESS, claims, stem
from cyclefront.model.io.sheets import Row, Table, is_total
from cyclefront.model.io.source import FLEXIBLE, check_task_count


class Repeats(NamedTuple):
    """The columns that stand alone, and by their common title those that come once per step."""

    single: list[int]
    repeated: dict[str, list[int]]


def repeats(options: Options, titles: Sequence[str], surely: bool) -> Repeats | None:
    """The header's repeated titles, if they are those of tasks. `surely` asks for known ones."""
    families: dict[str, list[int]] = {}
    for column, title in enumerate(titles):
        if common := spelling(stem(title)):
            families.setdefault(common, []).append(column)
    size = max(map(len, families.values()), default=0)
    repeated = {
        stem(titles[columns[0]]): _by_number(titles, columns)
        for columns in families.values()
        if len(columns) == size
    }
    if size < 2 or len(repeated) < 2:
        return None
    taken = set(chain(*repeated.values()))
    found = Repeats([column for column in range(len(titles)) if column not in taken], repeated)
    named = [options.columns.get(role, "") for role in ("resource", "duration")]
    header = [*(titles[column] for column in found.single), *repeated]
    if any(title.startswith("#") for title in named) or not has_named(options, header):
        return None
    if _family(found, "duration") and (_family(found, "resource") or _family(found, "step")):
        return found
    if all(spelling(title) in map(spelling, repeated) for title in named):
        return found
    # "Saw 1, Saw 2, Mill 1, Mill 2" are machines; steps alternate.
    first, second, *_ = map(sorted, repeated.values())
    alternate = first[0] < second[0] < first[1]
    return found if alternate and not (surely or names_tasks(options, titles)) else None


def pairs_table(source: InstanceSource, table: Table, found: Repeats) -> Table:
    """The same table with a row per task."""
    single = [table.header[column] or f"#{column + 1}" for column in found.single]
    header, rows = [*single, *found.repeated], list(table.rows)
    columns: dict[str, list[int]] = {}
    for role, like in (("duration", "duration"), ("resource", "resource"), ("resource", "step")):
        titles = _family(found, like)
        # "Op 1, Time 1" has the machines under "Op", unless another title has them.
        is_open = like == role or not _family(found, role)
        if len(titles) == 1 and is_open and role not in source.options.columns:
            columns[role] = [header.index(titles[0], len(single))]
    if _family(found, "product"):
        # Two tables of tasks, side by side.
        parts = (each for step in _steps(found) for row in rows for each in _task(row, found, step))
        return replace(table, header=header, columns=columns, rows=parts)
    titled = [at for at, title in enumerate(single) if "product" in claims(title)]
    if "product" not in source.options.columns:
        named = naming_column(table.header, rows, found.single)
        if titled:
            _refuse_repeats(table, rows, found.single[titled[0]])
        elif named is not None or (found.single[:1] == [0] and table.header[0] not in HARMLESS):
            _refuse_repeats(table, rows, named or 0)
            columns["product"] = [found.single.index(named or 0)]
        else:
            rows = [Row(row.number, [str(at), *row.cells]) for at, row in enumerate(rows, 1)]
            moved = {title: [c + 1 for c in own] for title, own in found.repeated.items()}
            found = Repeats([0, *(column + 1 for column in found.single)], moved)
            columns = {"product": [0]} | {role: [own[0] + 1] for role, own in columns.items()}
            header.insert(0, "(the row)")
    check_task_count(len(rows))
    return replace(table, header=header, columns=columns, rows=_tasks(table, rows, found))


def _family(found: Repeats, role: str) -> list[str]:
    short = ("t",) if role == "duration" else ()
    return [title for title in found.repeated if role in claims(title) or title.lower() in short]


def _by_number(titles: Sequence[str], columns: list[int]) -> list[int]:
    numbers = {c: list(map(int, re.findall(r"\d{1,9}", titles[c][:200]))) for c in columns}
    return sorted(columns, key=numbers.__getitem__)


def _steps(found: Repeats) -> list[tuple[int, ...]]:
    return list(zip(*found.repeated.values(), strict=True))


def _task(row: Row, found: Repeats, step: tuple[int, ...]) -> list[Row]:
    if not any(row.cell(column).strip("-–—") for column in step):
        return []
    cells = [row.cells[c] if c < len(row.cells) else "" for c in (*found.single, *step)]
    return [Row(row.number, cells)]


def _tasks(table: Table, rows: list[Row], found: Repeats) -> Iterator[Row]:
    steps = _steps(found)
    for row in rows:
        if any(map(str.strip, row.cells[len(found.single) + len(steps) * len(steps[0]) :])):
            raise InputError(f"{table.place(row.number)}: the row has more cells than the header")
        tasks = [task for step in steps for task in _task(row, found, step)]
        yield from tasks or [Row(row.number, list(map(row.cell, found.single)))]


def _refuse_repeats(table: Table, rows: list[Row], column: int) -> None:
    """On a row per task, a second machine and time are an alternative, not the next step."""
    seen = set()
    for row in rows:
        name = row.cell(column)
        has_tasks = sum(map(bool, row.cells)) > 2 and not is_total(row, len(row.cells))
        if has_tasks and (name in seen or not name) and name != table.header[column]:
            raise InputError(
                f"{table.place(row.number)}: a product has several rows under "
                f"{table.title(column)}, each with several "
                f"machines. If they are steps, give each product one row. {FLEXIBLE}"
            )
        seen.add(name)
