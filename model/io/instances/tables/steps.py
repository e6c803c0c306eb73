"""The order of a product's rows: the step column, and any other column that could be one."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from enum import IntEnum
from itertools import pairwise

from cyclefront.model.errors import InputError
from cyclefront.model.io.columns import plain
from cyclefront.model.io.instances.options import Unsettled, Way, naming
from cyclefront.model.io.instances.tables.roles import rivalry
from cyclefront.model.io.instances.tables.splitting import ways_to_split
from cyclefront.model.io.instances.tables.tasks import Tasks, determines
from cyclefront.model.io.instances.tables.titles import (
    HARMLESS,
    MOMENT,
    RANK,
    claims,
    is_other_time,
    mentions,
)
from cyclefront.model.io.sheets import step_number
from cyclefront.model.rational import Time

Keys = Mapping[str, Time]

FILE_ORDER = Way("if the rows are separate tasks, in the file's order", naming(step=""))

_ROMAN = "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx"
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth"
_LETTERS = " ".join("abcdefghijklmnopqrstuvwxyz")
_LEADING = re.compile(r"([^\W\d]{0,10})\W?(\d{1,9})(?:([a-z])|st|nd|rd|th|[\W_]+\D.*|\.)?", re.I)
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d[ T]?)?(\d{1,2}:\d\d(:\d\d)?)?(\.0+)?", re.ASCII)


class Likeness(IntEnum):
    """How much a column's numbers look like those of steps."""

    NONE = 0
    SOME = 1
    EXACT = 2


def order_by_steps(tasks: Tasks) -> None:
    """Find the step column, if there is one, and sort each product's tasks by it."""
    column = tasks.settled["step"] if "step" in tasks.settled else _step_column(tasks)
    if column is None:
        return
    cells = tasks.cells(tasks.use("step", column))
    keys = _keys(cells) or {c: step[1] for c in set(cells) if (step := step_number(c))}
    if len(keys) < len(set(cells)):
        index = next(index for index, cell in enumerate(cells) if cell not in keys)
        raise Unsettled(
            f"{tasks.place(index)}: the step under {tasks.title(column)} must be a number, "
            f"not {cells[index]!r:.40}",
            FILE_ORDER,
        )
    moved = False
    for product, own in tasks.products.items():
        own.sort(key=lambda index: keys[cells[index]])
        for index, following in pairwise(own):
            moved |= following < index
            if keys[cells[index]] == keys[cells[following]]:
                raise _repeated(tasks, column, product, index, following)
    if moved and "step" not in tasks.settled and tasks.tier("step", column):
        tasks.source.notes.append(
            f"the tasks were put in the order of {tasks.title(column)}; for the file's order, "
            f"say {tasks.source.spell(FILE_ORDER.options)}"
        )


def check_other_order(tasks: Tasks, column: int) -> None:
    """Stop if an unused column would reorder the tasks, and may well be meant to."""
    keys = None if "step" in tasks.settled else _order_keys(tasks, column)
    if keys is None or not _reorders(tasks, column, keys):
        return
    title, step = tasks.header[column], tasks.column("step")
    likeness = _likeness(tasks, column, keys)
    if step is not None:
        own = _likeness(tasks, step, _order_keys(tasks, step) or {})
        titled = "step" in claims(title) and not plain(title).endswith(("id", "code"))
        weak = own < Likeness.EXACT or (tasks.tier("step", step) and title not in HARMLESS)
        meant = titled or (weak and not _follows_resource(tasks, column))
        if meant and likeness == Likeness.EXACT and _restarts(tasks, column, keys):
            raise rivalry(tasks, "step", [step, column])
    elif _could_be_steps(tasks, column, keys, likeness):
        raise Unsettled(
            f"{tasks.title(column)} could be the step column, and would put the tasks in another "
            "order than the file's",
            tasks.way_as("step", column),
            FILE_ORDER,
        )
    elif title not in HARMLESS and not is_other_time(title):
        tasks.source.notes.append(
            f"the tasks are in the file's order; for that of {tasks.title(column)}, say "
            f"{tasks.hint('step', column)}"
        )


def _could_be_steps(tasks: Tasks, column: int, keys: Keys, likeness: Likeness) -> bool:
    title = tasks.header[column]
    follows_resource = _follows_resource(tasks, column)
    if title in MOMENT:
        return True
    about_more = mentions(title, "resource") or mentions(title, "duration") or is_other_time(title)
    if title in HARMLESS or (about_more and title not in RANK):
        return (
            likeness == Likeness.EXACT and _restarts(tasks, column, keys) and not follows_resource
        )
    if mentions(title, "step") or title in RANK:
        return not follows_resource or tasks.cells(column)[0][0].isdigit()
    if follows_resource:
        # Such as a machine's number. As steps, it would make a flow shop of shuffled rows.
        return likeness == Likeness.EXACT and tasks.cells(column)[0].isdigit()
    scattered = any(max(own) - min(own) >= len(own) for own in tasks.products.values())
    return likeness > Likeness.NONE or scattered


def _step_column(tasks: Tasks) -> int | None:
    """A column such as "Operation" may hold names rather than numbers; it then gives no order."""
    titled = tasks.candidates("step")
    numbered = [column for column in titled if _is_numbered(tasks, column)]
    # A number that never changes along a route belongs to the product, as an order's does.
    long = any(len(own) > 1 for own in tasks.products.values())
    varying = [column for column in numbered if not (long and tasks.is_per_product(column))]
    numbered = varying or [c for c in numbered if "product" not in claims(tasks.header[c])]
    tier = tasks.tier("step", numbered[0]) if numbered else 0
    best = [column for column in numbered if tasks.tier("step", column) == tier]
    if best and tier > tasks.tier("step", titled[0]):
        best = [column for column in best if _order_keys(tasks, column)]
    if len(best) > 1:
        best = [c for c in best if not plain(tasks.header[c]).endswith(("id", "code"))] or best
        best = [column for column in best if _order_keys(tasks, column)] or best[:1]
    if len(best) > 1 and len({_order(tasks, column) for column in best}) > 1:
        raise rivalry(tasks, "step", best)
    return best[0] if best else None


def _is_numbered(tasks: Tasks, column: int) -> bool:
    cells = set(tasks.cells(column)) - {""}
    if not cells or plain(tasks.header[column]).endswith("name"):
        return False
    steps = [step for step in map(step_number, cells) if step]
    surely = tasks.tier("step", column) == 0
    prefixes = {prefix.rstrip("0123456789") for prefix, _ in steps}
    alike = "" in prefixes or len({re.sub(r"\d", "", prefix) for prefix in prefixes}) == 1
    if alike and ((surely and "" in prefixes) or 2 * len(steps) > len(cells)):
        return True
    return surely and _order_keys(tasks, column) is not None


def _repeated(tasks: Tasks, column: int, product: str, first: int, second: int) -> InputError:
    resources = tasks.resources
    problem = (
        f"{tasks.place(second)}: product {product!r:.40} repeats step "
        f"{tasks.cells(column)[second]:.40} of {tasks.place(first)}"
    )
    apart, ways = ways_to_split(tasks, column)
    if apart:
        problem += f", with another {apart}: two orders or two versions of one routing"
    elif resources[first] != resources[second]:
        problem += ". That may be a choice of machines; here each task has exactly one resource"
    others = [each for each in tasks.candidates("step") if _is_numbered(tasks, each)]
    return Unsettled(problem, *ways, *(tasks.way_as("step", each) for each in others), FILE_ORDER)


def _keys(cells: Iterable[str]) -> Keys | None:
    """A number for each cell to be sorted by, if all are of one kind that has an order."""
    distinct = set(cells)
    readers: list[Callable[[str], tuple[str, Time] | None]] = [_moment, _number, _leading]
    readers += [_listed(words.split()) for words in (_ROMAN, _LETTERS, _ORDINALS)]
    for read in readers:
        keys, kinds = {}, set()
        for cell in distinct:
            if (key := read(cell)) is None:
                break
            kinds.add(key[0])
            keys[cell] = key[1]
        else:
            if len(kinds) == 1:
                return keys
    return None


def _number(cell: str) -> tuple[str, Time] | None:
    step = step_number(cell)
    return step and (re.sub(r"\d", "", step[0]), step[1])


def _moment(cell: str) -> tuple[str, Time] | None:
    if not (cell and _MOMENT.fullmatch(cell)):
        return None
    parts = re.findall(r"\d+", cell)
    return str(len(parts)), int("".join(part.zfill(2) for part in parts))


def _leading(cell: str) -> tuple[str, Time] | None:
    """Such as "10 Sawing", "2nd" or "20b"."""
    found = _LEADING.fullmatch(cell[:200])
    if not found:
        return None
    letter = ord(found[3].lower()) - ord("a") + 1 if found[3] else 0
    return found[1].lower(), 100 * int(found[2]) + letter


def _listed(words: list[str]) -> Callable[[str], tuple[str, Time] | None]:
    return lambda cell: ("", words.index(cell.lower()) + 1) if cell.lower() in words else None


def _order_keys(tasks: Tasks, column: int) -> Keys | None:
    """The column's keys, if they put each product's tasks in one order."""
    cells = tasks.cells(column)
    if any(len({cells[at] for at in own}) < len(own) for own in tasks.products.values()):
        return None
    if keys := _keys(cells):
        return keys
    # Such as "Gear-10" and "Axle-10": what stands before the number may go by product.
    numbers: dict[str, Time] = {}
    for own in tasks.products.values():
        steps = {cells[at]: step for at in own if (step := _number(cells[at]))}
        if len(steps) < len(own) or len({prefix for prefix, _ in steps.values()}) > 1:
            return None
        numbers |= {cell: number for cell, (_, number) in steps.items()}
    return numbers


def _runs(tasks: Tasks, column: int, keys: Keys) -> list[list[Time]]:
    cells = tasks.cells(column)
    routes = (own for own in tasks.products.values() if len(own) > 1)
    return [[keys.get(cells[at], 0) for at in own] for own in routes]


def _order(tasks: Tasks, column: int) -> tuple[int, ...]:
    runs = _runs(tasks, column, _order_keys(tasks, column) or {})
    return tuple(at for run in runs for at in sorted(range(len(run)), key=run.__getitem__))


def _reorders(tasks: Tasks, column: int, keys: Keys) -> bool:
    return any(run != sorted(run) for run in _runs(tasks, column, keys))


def _restarts(tasks: Tasks, column: int, keys: Keys) -> bool:
    runs = _runs(tasks, column, keys)
    return len(set(map(min, runs))) == 1 < len(runs)


def _follows_resource(tasks: Tasks, column: int) -> bool:
    resources = tasks.resources
    return len(set(resources)) < len(resources) and determines(resources, tasks.cells(column))


def _likeness(tasks: Tasks, column: int, keys: Keys) -> Likeness:
    """Steps count evenly from one start. Costs and weights, which also have an order, do not."""
    runs = _runs(tasks, column, keys)
    gaps = Counter(later - earlier for run in runs for earlier, later in pairwise(sorted(run)))
    if not gaps:
        return Likeness.NONE
    [(gap, even)] = gaps.most_common(1)
    [(start, alike)] = Counter(map(min, runs)).most_common(1)
    numbered_through = len(keys) == len(tasks.rows)
    if even == gaps.total() and (alike == len(runs) or numbered_through):
        if even > 2:
            return Likeness.EXACT
        return Likeness(gap in (1, 10) and start in (0, gap))
    span = max(keys.values()) - min(keys.values())
    ascending = sum(len(run) - 1 for run in runs if run == sorted(run))
    return Likeness(
        (2 * even > gaps.total() > 2 and (3 * alike >= 2 * len(runs) or numbered_through))
        or (alike == len(runs) > 1 and (start in (0, 1, 10) or not any(g % 5 for g in gaps)))
        or not any(key % 10 for key in keys.values())
        or (numbered_through and span == len(keys) - 1)
        or (ascending > 5 and 3 * ascending >= 2 * gaps.total())
    )
