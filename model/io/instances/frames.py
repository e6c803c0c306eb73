"""Instances from pandas tables and back, through the reader that tables in files have."""

from __future__ import annotations

import datetime
import logging
from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import printable
from cyclefront.model.io.instances.options import (
    Columns,
    InstanceSource,
    Options,
    Titles,
    with_limits,
)
from cyclefront.model.io.instances.settling import settled
from cyclefront.model.io.instances.tables.grid import Grid, Header
from cyclefront.model.io.instances.tables.shapes import read_table
from cyclefront.model.io.numerals import Stored
from cyclefront.model.io.sheets import Row, distinct
from cyclefront.model.io.source import Entry, check_task_count
from cyclefront.model.io.xlsx import cell_text
from cyclefront.model.rational import Time, exact

if TYPE_CHECKING:
    import pandas as pd

# The key in a frame's `attrs` for what its columns cannot say.
_KEPT = "cyclefront"
_SMALL_ROWS = 20_000


def from_frame(
    frame: pd.DataFrame,
    name: str | None = None,
    format: str | None = None,
    *,
    columns: Columns | None = None,
    ignore: Titles | None = None,
    pallets: int | None = None,
    height: int | None = None,
) -> Instance:
    """The instance in a table, which is called `name`. The rest is as in `read_instance`."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a pandas DataFrame, not {frame!r:.60}")
    check_task_count(len(frame))
    kept = frame.attrs.get(_KEPT, {})
    titles, rows = _cells(frame)
    own = {role: role for role in kept.get("roles", ()) if role in titles}
    options = Options(("literal-names",) if kept else ()) | Options.parse(format, columns, ignore)
    own = {role: title for role, title in own.items() if title not in options.ignore}
    header = Header(Grid(partial(iter, rows), row_word="row"), titles, 0, 0)
    name = name or kept.get("name", "instance")

    def read(said: Options) -> Instance:
        source = InstanceSource(b"", decimal_mark=said.decimal_mark, options=said, in_python=True)
        return source.read(Entry(name, partial(read_table, source, header, name)))

    small = len(rows) <= _SMALL_ROWS
    instance = settled(read, Options(columns=own) | options, small=small, in_python=True)
    for note in instance.notes:
        logging.getLogger("cyclefront").warning("note: %s", printable(note))
    if changeovers := kept.get("changeovers"):
        numbers = {resource: number for number, resource in enumerate(instance.resource_names)}
        instance = instance.replace(
            changeovers=[
                (numbers[resource], before, after, time)
                for resource, before, after, time in changeovers
                if resource in numbers and {before, after} <= set(instance.families)
            ]
        )
    return with_limits(instance, pallets, kept.get("height") if height is None else height)


def to_frame(instance: Instance) -> pd.DataFrame:
    """A row per task. The name, the height and the changeovers are in the frame's `attrs`."""
    import pandas as pd

    def by_task(values: Sequence[object]) -> list[Any]:
        return [value for value, route in zip(values, instance.routes, strict=True) for _ in route]

    tasks, resources = list(chain(*instance.routes)), distinct(instance.resource_names)
    data: dict[str, Any] = {
        "product": by_task(distinct(instance.product_names)),
        "step": [step for route in instance.routes for step in range(1, len(route) + 1)],
        "resource": [resources[task.resource] for task in tasks],
        "duration": _numbers([task.duration for task in tasks]),
    }
    if instance.unit:
        data["unit"] = instance.unit
    if instance.task_names:
        data["operation"] = list(chain(*instance.task_names))
    for role, times in (("setup", instance.setups), ("delay", instance.delays)):
        if role in instance.features:
            data[role] = _numbers(list(chain(*times)))
    if any(instance.families):
        data["family"] = by_task(instance.families)
    if "pallets" in instance.features:
        data["pallets"] = pd.array(by_task(instance.pallets), dtype="Int64")
    frame = pd.DataFrame(data)
    frame.attrs[_KEPT] = {
        "name": instance.name,
        "roles": list(data),
        "height": instance.height,
        "changeovers": [
            (resources[resource], before, after, str(time))
            for resource, before, after, time in instance.changeovers
        ],
    }
    return frame


def _numbers(times: list[Time]) -> Sequence[object]:
    """Floats where they print as the exact times, and otherwise the fractions themselves."""
    if all(time.denominator == 1 for time in times):
        return list(map(int, times))
    plain = all(1e-30 < time < 1e30 and exact(float(time)) == time for time in set(times) - {0})
    return list(map(float, times)) if plain else times


def _cells(frame: pd.DataFrame) -> tuple[list[str], list[Row]]:
    """An index that says anything comes first, as columns. Rows count from 1."""
    import pandas as pd

    index = frame.index
    counts = index.nlevels == 1 and index.name is None and pd.api.types.is_integer_dtype(index)
    levels = [] if counts else [index.get_level_values(level) for level in range(index.nlevels)]
    titles = [*(level.name for level in levels), *frame.columns]
    series: list[Any] = [*levels, *(frame.iloc[:, column] for column in range(frame.shape[1]))]
    columns = [
        [
            "" if missing else _text(value)
            for value, missing in zip(each.array, each.isna(), strict=True)
        ]
        for each in series
    ]
    rows = (Row(number, cells) for number, cells in enumerate(zip(*columns, strict=True), 1))
    return list(map(_title, titles)), [row for row in rows if "".join(row.cells).strip()]


def _title(title: object) -> str:
    parts = title if isinstance(title, tuple) else [title]
    return " ".join(str(part) for part in parts if part is not None).strip()


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, datetime.time | datetime.timedelta):
        return cell_text(value)
    return Stored(str(value).removesuffix(".0"))
