"""Which columns are the product, the resource and the duration, by their titles and their cells."""

from __future__ import annotations

from collections.abc import Sequence

from cyclefront.model.io.columns import plain
from cyclefront.model.io.instances.options import REQUIRED, Unsettled, Way, naming
from cyclefront.model.io.instances.tables.grid import mostly_numeric
from cyclefront.model.io.instances.tables.tasks import Tasks, determines, in_blocks
from cyclefront.model.io.instances.tables.titles import (
    HARMLESS,
    UNIT_TITLE,
    claims,
    is_other_time,
    mentions,
)
from cyclefront.model.io.sheets import step_number
from cyclefront.model.io.units import RATE, seconds_in
from cyclefront.model.rational import Time


def rivalry(tasks: Tasks, role: str, columns: Sequence[int]) -> Unsettled:
    titles = " and ".join(map(tasks.title, columns[:4]))
    return Unsettled(
        f"the table is ambiguous: {titles} could each be the {role} column",
        *(tasks.way_as(role, column) for column in columns[:4]),
    )


def duration_column(tasks: Tasks) -> int:
    titled = tasks.candidates("duration")
    best, *others = [c for c in titled if mostly_numeric(tasks.cells(c))] or titled[:1]
    if tasks.tier("duration", best) > 1:
        others += [
            column
            for column in tasks.free()
            if column not in titled and _could_be_duration(tasks, column)
        ]
    rivals = [column for column in others if _differs_as_time(tasks, best, column)]
    if rivals:
        raise rivalry(tasks, "duration", [best, *rivals])
    return best


def resource_column(tasks: Tasks) -> int:
    columns = tasks.candidates("resource")
    columns = [column for column in columns if not _counts_machines(tasks, column, columns)]
    best = _finest(tasks, "resource", columns, [tasks.names(column) for column in columns])
    # A work centre that only groups the machines tells nothing more.
    rivals = [c for c in columns if not determines(tasks.names(best), tasks.names(c))]
    if rivals:
        finer = [c for c in rivals if determines(tasks.names(c), tasks.names(best))]
        raise rivalry(tasks, "resource", list(dict.fromkeys([*finer, best, *rivals])))
    return best


def product_column(tasks: Tasks) -> int:
    """Any other column that would split a product's rows is for `splitting` to find."""
    columns = tasks.candidates("product")
    columns = [column for column in columns if not _is_a_number_of(tasks, column)] or columns
    best = _finest(tasks, "product", columns, [tasks.carried(column) for column in columns])
    names = tasks.carried(best)
    alone = len(set(names)) == len(names) > 2
    # "Item" may number the lines of an order.
    for column in tasks.free() if alone else columns if not in_blocks(names) else ():
        other = tasks.carried(column)
        grouped = 1 < len(set(other)) <= len(other) / 2 and in_blocks(other)
        crosses = not determines(other, names) and (alone or not determines(names, other))
        if grouped and crosses and tasks.header[column] not in HARMLESS:
            raise rivalry(tasks, "product", [column, best])
    return best


def guess_missing(tasks: Tasks, missing: Sequence[str]) -> list[Way]:
    """Ways to fill the roles that no title names, going by the cells."""
    guessed = {role: tasks.settled.get(role) for role in REQUIRED if role in tasks.settled}
    for role in set(REQUIRED) - {*missing, *guessed}:
        # Beside a work centre, the numbers under "Machine" may be its time.
        worded = [c for c in tasks.candidates(role) if not mostly_numeric(tasks.cells(c))]
        guessed[role] = (worded if role == "resource" and worded else tasks.candidates(role))[0]
    ranked: list[int] = []
    for role in missing:
        free = [column for column in tasks.free() if column not in guessed.values()]
        # A shop may know its resources by their operations, but steps are nothing else.
        named = [c for c in free if role == "resource" and not mostly_numeric(tasks.cells(c))]
        free = [c for c in free if c in named or "step" not in claims(tasks.header[c])]
        free = [c for c in free if not all(map(seconds_in, set(tasks.cells(c))))]
        product = guessed.get("product")
        owners = tasks.carried(product) if product is not None else []
        if role == "duration":
            free = [column for column in free if mostly_numeric(tasks.cells(column))]
            free = [column for column in free if not RATE.search(tasks.header[column][:200])]
        ranked = sorted(free, key=lambda column: _unlikeliness(tasks, role, column, owners))
        if not ranked:
            return []
        guessed[role] = ranked[0]
    ways = []
    for column in ranked[:3]:
        chosen = {role: guessed[role] or 0 for role in missing} | {missing[-1]: column}
        when = ", ".join(f"{tasks.title(at)} is the {role}" for role, at in chosen.items())
        titles = {role: tasks.reference(at) for role, at in chosen.items()}
        ways.append(Way(f"if {when}", naming(**titles)))
    return ways


def _unlikeliness(tasks: Tasks, role: str, column: int, owners: list[str]) -> tuple[float, ...]:
    title, names = tasks.header[column], tasks.carried(column)
    elsewhere = title in HARMLESS or is_other_time(title)
    by_title = (elsewhere or bool(claims(title)), not mentions(title, role))
    constant, numeric = len(set(names)) == 1, mostly_numeric(names)
    if role == "product":
        repeats = len(set(names)) < len(names)
        # Of an order and its part, the order tells more routes apart.
        fit = (False, -len(set(names))) if in_blocks(names) else (True, numeric)
        return *by_title, constant, not repeats, *fit, column
    per_product = bool(owners) and determines(owners, names)
    counts = bool(owners) and _ascends(owners, names)
    if role == "resource":
        shared = not (owners and determines(names, owners))
        unfit = constant or per_product or not shared
        return *by_title, unfit, counts, numeric, len(set(names)), column
    fixed = constant or per_product
    unfit = fixed and not mentions(title, role)
    return unfit, *by_title, elsewhere, fixed, counts or _is_even(names), -len(set(names)), -column


def _ascends(owners: list[str], names: list[str]) -> bool:
    last: dict[str, tuple[str, Time]] = {}
    for owner, name in zip(owners, names, strict=True):
        number = step_number(name)
        if number is None or (owner in last and number <= last[owner]):
            return False
        last[owner] = number
    return True


def _is_even(names: list[str]) -> bool:
    """Whether the numbers are 10, 20, 30 and so on, as steps are."""
    return set(names) == {str(10 * at) for at in range(1, len(set(names)) + 1)}


def _finest(tasks: Tasks, role: str, columns: list[int], names: list[list[str]]) -> int:
    """Of a code and a name for the same things take the name, unless names repeat."""
    tier = tasks.tier(role, columns[0])
    tied = {c: own for c, own in zip(columns, names, strict=True) if tasks.tier(role, c) == tier}
    if len(tied) == 1:
        return columns[0]
    codes = [column for column in tied if not plain(tasks.header[column]).endswith("name")]
    kinds = len(set(zip(*tied.values(), strict=True)))
    finest = [column for column, own in tied.items() if len(set(own)) == kinds]
    if len(finest) == len(tied):
        return next((column for column in tied if column not in codes), columns[0])
    if len(codes) == 1:
        return codes[0]
    grouped = [column for column in finest if kinds < len(tasks.rows)]
    raise rivalry(tasks, role, list(dict.fromkeys([*grouped, *tied])))


def _is_a_number_of(tasks: Tasks, column: int) -> bool:
    """Whether it is a plural over small whole numbers, such as "Machines" or "Pieces"."""
    plural = plain(tasks.header[column]).endswith(("s", "maschinen"))
    return plural and all(
        name.isdigit() and len(name) < 4 for name in set(tasks.names(column)) - {""}
    )


def _counts_machines(tasks: Tasks, column: int, columns: Sequence[int]) -> bool:
    return _is_a_number_of(tasks, column) and any(
        not _is_a_number_of(tasks, other) and determines(tasks.names(other), tasks.names(column))
        for other in columns
    )


def _could_be_duration(tasks: Tasks, column: int) -> bool:
    title = tasks.header[column]
    return (
        mentions(title, "duration")
        and not (is_other_time(title) or title in HARMLESS or title in UNIT_TITLE or claims(title))
        and mostly_numeric(tasks.cells(column))
    )


def _differs_as_time(tasks: Tasks, best: int, other: int) -> bool:
    ours, theirs = tasks.cells(best), tasks.cells(other)
    if ours == theirs and claims(tasks.header[best]) != claims(tasks.header[other]):
        return False
    if claims(tasks.header[other]).get("duration") == tasks.tier("duration", best):
        return True
    # A surer title holds against a constant, the time of day, or itself in another unit.
    if len(set(theirs)) == 1 < len(set(ours)) or (":" in theirs[0] and ":" not in ours[0]):
        return False
    pairs = [(step_number(a), step_number(b)) for a, b in set(zip(ours, theirs, strict=True))]
    ratios = [a[1] / b[1] for a, b in pairs if a and b and b[1]]
    return len(ratios) < len(pairs) / 2 or max(ratios) > min(ratios) * 21 / 20
