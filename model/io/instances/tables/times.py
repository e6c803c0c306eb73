"""A column of times as exact numbers in one unit, whatever units its cells come in."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.io.columns import unit_of
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.options import Unsettled, Way, naming
from cyclefront.model.io.instances.tables.roles import rivalry
from cyclefront.model.io.instances.tables.tasks import Tasks
from cyclefront.model.io.instances.tables.titles import (
    HARMLESS,
    UNIT_TITLE,
    UNIT_WORDS,
    is_other_time,
    mentions,
    words,
)
from cyclefront.model.io.numerals import Stored, plain_numbers
from cyclefront.model.io.sheets import label
from cyclefront.model.io.source import check_durations, duration
from cyclefront.model.io.units import DAY, HOUR, MINUTE, RATE, UNIT, seconds_in
from cyclefront.model.rational import Time, exact, simplest

_WITH_UNIT = re.compile(r"(.*\d) ?(\D+)")
_CLOCK = re.compile(
    r"(?:(\d{1,6}) days?,? |1900-01-(\d\d)[ T])?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?"
)
_PART = re.compile(rf"(\d{{1,18}}(?:[.,]\d{{1,2}})?) ?({UNIT.pattern}|m)\.? ?", re.IGNORECASE)
_ISO = re.compile(r"P(\d+D)?T(\d+H)?(\d+M)?(\d+(?:\.\d+)?S)?")
_CLOCK_TITLES = {"h:mm": "h", "hh:mm": "h", "m:ss": "min", "mm:ss": "min"}
_NO_TIMES = re.compile(r"pcs?|pce|pieces?|ea|each|st|stk|stück|units?|kg|g|t|lbs?|l|m|mm|sets?|-")


class Times(NamedTuple):
    values: list[Time]
    unit: str


def read_durations(tasks: Tasks, column: int, stated: str) -> Times:
    """The times in the smallest unit that any of them has. `stated` is the whole file's unit."""
    default = _given_unit(tasks) or unit_of(tasks.header[column]) or stated
    return _read(tasks, column, _unit_column(tasks, column, "duration"), default, None)


def read_extra_times(tasks: Tasks, role: str, column: int, durations: Times) -> list[Time]:
    """Set-ups or delays, in the unit of the durations. An empty cell is 0."""
    units, default = _unit_column(tasks, column, role), unit_of(tasks.header[column])
    if units is None and not seconds_in(default):
        units, default = tasks.column("unit"), durations.unit
        if units is not None and _subject(tasks.header[units]) and len({*tasks.names(units)}) > 1:
            raise InputError(
                f"{tasks.title(column)} has no unit, and the durations have several; "
                "put one in its title, as in (min)"
            )
        if default:
            tasks.source.notes.append(f"{tasks.title(column)} was read in the durations' unit")
    return _read(tasks, column, units, default, durations.unit).values


def _read(tasks: Tasks, column: int, units: int | None, default: str, target: str | None) -> Times:
    cells = [cells[column] if column < len(cells) else "" for _, cells in tasks.rows]
    beside = [""] * len(cells) if units is None else tasks.names(units)
    if len(kinds := set(beside) - {""}) == 1:
        default = default if seconds_in(default) else kinds.pop()
    spelled = {unit: unit.lower() if seconds_in(unit) else unit for unit in set(beside)}
    first: dict[tuple[str, str], int] = {}
    for index, key in enumerate(zip(cells, beside, strict=True)):
        first.setdefault(key, index)
    parts: dict[tuple[str, str], tuple[str, str]] = {}
    times: dict[tuple[str, str], tuple[Time, str]] = {}
    rows: dict[str, int] = {}
    for (cell, unit), index in first.items():
        blank = target is not None and not cell.strip(" -–")
        with at(tasks.place(index)):
            parts[cell, unit] = ("0", "") if blank else _split(cell, spelled[unit], default)
        rows.setdefault(parts[cell, unit][0], tasks.rows[index].number)
    numbers = plain_numbers(tasks.source, tasks.table, rows)
    used: dict[str, int] = {}
    for key, (number, unit) in parts.items():
        try:
            times[key] = duration(numbers[number]), unit
        except InputError as error:
            text = str(error) if target is None else f"under {tasks.title(column)}, {error}"
            raise InputError(f"{tasks.place(first[key])}: {text}") from None
        if times[key][0]:
            used.setdefault(unit, first[key])
    target, factors = _common_unit(tasks, column, used, target)
    values = {key: simplest(time * factors.get(unit, 1)) for key, (time, unit) in times.items()}
    check_durations(values.values())
    return Times(list(map(values.__getitem__, zip(cells, beside, strict=True))), target or default)


def _common_unit(
    tasks: Tasks, column: int, used: dict[str, int], target: str | None
) -> tuple[str, dict[str, Fraction]]:
    """The unit for all, and the factor from each other one. `used` gives a task with each unit."""
    units = [*used, *([] if target is None else [target])]
    if len(set(units)) < 2:
        return (units or [""])[0], {}
    seconds = {unit: length for unit in units if (length := seconds_in(unit))}
    if unknown := [unit for unit in units if unit not in seconds]:
        index = used.get(unknown[0], next(iter(used.values())))
        problem = f"{tasks.place(index)}: the times under {tasks.title(column)} are not in the same"
        if unknown[0] or not seconds:
            raise InputError(f"{problem} unit, and {unknown[0]!r:.40} is no known unit of time")
        raise Unsettled(
            f"{problem} unit as the others, or have none",
            *(
                Way(f"if durations without a unit are in {unit}", naming(unit=unit))
                for unit in dict.fromkeys([*seconds, "min", "h"])
            ),
        )
    target = target or min(seconds, key=seconds.__getitem__)
    if others := [unit for unit in used if seconds[unit] != seconds[target]]:
        days = "; a day counts as 24 hours" if max(seconds.values()) >= DAY else ""
        tasks.source.notes.append(
            f"times in {' and '.join(others)} under {tasks.title(column)} were converted to "
            f"{target}{days}"
        )
    return target, {unit: Fraction(seconds[unit]) / seconds[target] for unit in used}


def _split(cell: str, beside: str, default: str) -> tuple[str, str]:
    """The number and the unit of a cell such as "2.5 min", "1 h 30 min", "1h30" or "0:02:30"."""
    if isinstance(cell, Stored) or cell.isdigit():
        return cell, beside or default
    text = label(cell[:200]).replace(" and ", " ")
    text = re.sub(r"^\d+ ?h ?[0-5]\d$", r"\g<0>min", text)
    if (written := _WITH_UNIT.fullmatch(text)) and ":" in text and seconds_in(written[2]):
        text, beside = written[1], _spelled(written[2])
    if clock := _CLOCK.fullmatch(text):
        seconds = _clock_seconds(clock, beside or _CLOCK_TITLES.get(default.lower(), default))
        unit = beside if seconds_in(beside) else "s"
        return Stored(Fraction(seconds) / (seconds_in(unit) or 1)), unit
    text = "".join(filter(None, iso.groups())) if (iso := _ISO.fullmatch(text)) else text
    if len(parts := _PART.findall(text)) > 1 and not _PART.sub("", text):
        lengths = [Fraction(seconds_in(unit) or 0) for _, unit in parts]
        numbers = (exact(number.replace(",", ".")) for number, _ in parts)
        total = sum(number * length for number, length in zip(numbers, lengths, strict=True))
        return Stored(total / lengths[-1]), _spelled(parts[-1][1])
    written = _WITH_UNIT.fullmatch(text)
    if written and seconds_in(written[2]):
        return written[1], _spelled(written[2])
    return cell, beside or default


def _spelled(unit: str) -> str:
    return "min" if unit.strip().lower() == "m" else unit.strip(" .").lower()


def _clock_seconds(clock: re.Match[str], unit: str) -> Time:
    days, date, first, second, third = clock.groups()
    if third is None and not (days or date):
        if (length := seconds_in(unit)) not in (HOUR, MINUTE):
            raise Unsettled(
                f"{clock[0]!r} could be h:mm or m:ss",
                Way("for hours and minutes", naming(unit="h")),
                Way("for minutes and seconds", naming(unit="min")),
            )
        return (int(first) * 60 + int(second)) * (60 if length == HOUR else 1)
    whole = int(days or date or 0) * DAY + int(first) * HOUR + int(second) * MINUTE
    return whole + exact((third or "0").replace(",", "."))


def _given_unit(tasks: Tasks) -> str:
    """`unit=min` gives the unit itself, where it names no column."""
    given = tasks.source.named("unit")
    return given if given and tasks.settled.get("unit") is None else ""


def _subject(title: str) -> set[str]:
    """What a column of units says that it is about, such as "run" in "Run Time Unit"."""
    general = {*UNIT_WORDS, "time", "zeit", "zeiteinheit"}
    return {word for word in words(title) if word not in general and not word.isdigit()}


def _unit_column(tasks: Tasks, column: int, role: str) -> int | None:
    """The column that gives the unit of these times, going by its cells, title and place."""
    if role == "duration" and "unit" in tasks.settled:
        return tasks.settled["unit"]
    own = set(words(tasks.header[column]))
    found = []
    for other in tasks.free():
        title, subject = tasks.header[other], _subject(tasks.header[other])
        ours = bool(subject) and subject <= own
        foreign = not ours and (title in HARMLESS or is_other_time(title))
        close = ours or other == column + 1
        if not foreign and (close or role == "duration") and _holds_units(tasks, other, close):
            found.append((not ours, other != column + 1, other))
    if not found:
        return None
    *rank, best = min(found)
    names, title_unit = set(tasks.names(best)) - {""}, unit_of(tasks.header[column])
    lengths = set(map(seconds_in, names))
    if all(rank):
        rivals = [each for *_, each in found if tasks.names(each) != tasks.names(best)]
        if rivals:
            raise rivalry(tasks, "unit", [best, *rivals])
        before = tasks.header[best - 1] if best else ""
        if is_other_time(before) and seconds_in(title_unit):
            return None
        if tasks.header[best] not in UNIT_TITLE and len(lengths) == 1 and seconds_in(title_unit):
            return None
        if is_other_time(before) and best < column and len(lengths) > 1:
            raise Unsettled(
                f"{tasks.title(best)} could give the unit of {tasks.title(column)}, or only that "
                f"of {tasks.title(best - 1)}",
                tasks.way_as("unit", best),
                tasks.way_without(best, "if the durations are all in one unit"),
            )
    if role == "duration" and seconds_in(title_unit) and lengths != {seconds_in(title_unit)}:
        raise Unsettled(
            f"{tasks.title(column)} and the cells under {tasks.title(best)} give different units",
            tasks.way_as("unit", best),
            tasks.way_without(best, f"if all durations are in {title_unit}"),
        )
    return tasks.use("unit" if role == "duration" else f"unit of {role}", best)


def _holds_units(tasks: Tasks, column: int, close: bool) -> bool:
    """Whether the cells are units of time. Stops if they should be, but are not known as such."""
    title = tasks.header[column]
    if tasks.cells(column)[0][:1].isdigit():
        return False
    names = {name.lower() for name in set(tasks.names(column))} - {""}
    if not names or any(name[0].isdigit() for name in names):
        return False
    titled, known = title in UNIT_TITLE, {name for name in names if seconds_in(name)} - {"m"}
    if known and names - known <= {"m"}:
        # Sizes and classes are single letters too.
        return titled or max(map(len, names)) > 1 or (close and names == set(tasks.names(column)))
    strange = sorted(name for name in names - known if not _NO_TIMES.fullmatch(name))
    of_time = titled and (close or mentions(title, "duration"))
    rate = of_time and any(map(RATE.search, names))
    if (
        rate
        or ((titled or close) and len(names) < 5 and known - {"s", "d", "h"})
        or (of_time and len(names) > 1 and (strange or known) and not tasks.is_per_product(column))
    ):
        raise Unsettled(
            f"{tasks.title(column)} could give the unit of the durations, but "
            f"{min(strange or names - known)!r:.40} is no known unit of time",
            tasks.way_without(column, "if the durations are times, all in one unit"),
        )
    return False
