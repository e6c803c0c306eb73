"""The names of products and resources in a table, and what is doubtful about them."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Sequence
from itertools import pairwise
from string import ascii_uppercase

from cyclefront.model.errors import InputError
from cyclefront.model.io.instances.options import InstanceSource, Unsettled, Way, saying
from cyclefront.model.io.instances.tables.steps import FILE_ORDER
from cyclefront.model.io.instances.tables.tasks import Tasks
from cyclefront.model.io.instances.tables.titles import DESCRIPTION, claims, mentions
from cyclefront.model.io.sheets import NUMBERED, is_placeholder
from cyclefront.model.io.source import FLEXIBLE

_CHOICE = re.compile(r"\||\w; ?\w|\s(?:or|oder|ou|o|или)\s|或|^[\[{].*[,;].*[\]}]$", re.IGNORECASE)
_LIST = re.compile(r" ?[/,;+&\n] ?")
_NUMBER = re.compile(r"(?:^|(?<=[^\W\d_])[ _#-]?)\d+$|(?:^| )[A-Z]$")


def refuse_placeholders(tasks: Tasks, column: int) -> None:
    cells = tasks.cells(column)
    if missing := [cell for cell in dict.fromkeys(cells) if is_placeholder(cell)]:
        place = tasks.place(cells.index(missing[0]))
        raise InputError(f"{place}: {missing[0]!r} stands for a missing value, not for a name")


def resource_names(tasks: Tasks, column: int) -> list[str]:
    """Resources such as M1, M2, M10 by their numbers; any others as the routes first meet them."""
    cells = tasks.names(column)
    names = dict.fromkeys(cells[index] for own in tasks.products.values() for index in own)
    if not tasks.source.says("literal-names"):
        _refuse_choice(tasks, cells, names)
    found = {name: NUMBERED.fullmatch(name[:100]) for name in names}
    numbers = {name: int(match[2]) for name, match in found.items() if match}
    if len(numbers) == len(found) and len({match[1] for match in found.values() if match}) == 1:
        return sorted(numbers, key=numbers.__getitem__)
    return list(found)


def operation_column(tasks: Tasks) -> int | None:
    """The column with each operation's own name."""
    if "operation" in tasks.settled:
        return tasks.settled["operation"]
    found = []
    for column in tasks.free():
        title, names = tasks.header[column], set(tasks.names(column))
        of_steps = "step" in claims(title) or (title in DESCRIPTION and mentions(title, "step"))
        of_others = any(mentions(title, role) for role in ("product", "resource", "duration"))
        described = title in DESCRIPTION and not of_others and not tasks.is_per_product(column)
        worded = any(map(str.isalpha, "".join(names))) or title in DESCRIPTION
        if worded and (of_steps or described):
            found.append((not of_steps, title not in DESCRIPTION, column))
    return min(found)[-1] if found else None


def check_repeated_operations(tasks: Tasks, column: int) -> None:
    """Without steps, one operation on two rows and two machines may be a choice between them."""
    names, resources = tasks.names(column), tasks.resources
    if "step" in tasks.settled or tasks.column("step") is not None:
        return
    twins = [
        (first, second)
        for own in tasks.products.values()
        for first, second in pairwise(own)
        if names[first] == names[second] != "" and resources[first] != resources[second]
    ]
    kinds = {name: _NUMBER.sub("", name) for name in set(resources)}
    for first, second in twins if len(set(kinds.values())) > 1 else ():
        if kinds[resources[first]] == kinds[resources[second]]:
            raise Unsettled(
                f"{tasks.place(second)}: {names[first]!r:.40} is listed again, on another machine "
                f"of the same kind. {FLEXIBLE}",
                FILE_ORDER,
            )
    if twins:
        tasks.source.notes.append(
            f"{tasks.place(twins[0][1])} repeats {names[twins[0][1]]!r:.40} on another machine, "
            "and was read as a further task, not as a choice"
        )


def note_doubtful(source: InstanceSource, names: Sequence[str]) -> None:
    words = [name for name in names if not name.isdigit()]
    if len(words) == 1 and len(names) > 4:
        source.notes.append(f"{words[0]!r:.40} stands among numbers, and was read as a name")
    elif commented := [name for name in words if name.startswith("# ")]:
        source.notes.append(f"{commented[0]!r:.40} was read as a name, not as a comment")
    alike = (unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in names)
    spellings = ["".join(name.split()) for name in alike]
    counts = Counter(spellings)
    if twins := [name for name, each in zip(names, spellings, strict=True) if counts[each] > 1]:
        listed = ", ".join(f"{name!r:.40}" for name in twins[:4])
        source.notes.append(f"{listed} differ only in case or spaces, and were kept apart")


def _refuse_choice(tasks: Tasks, cells: list[str], names: dict[str, None]) -> None:
    for name in names:
        if _is_several(name[:200], names):
            raise Unsettled(
                f"{tasks.place(cells.index(name))}: {name!r:.60} names several machines for one "
                f"task. {FLEXIBLE}",
                Way("if that is the name of one machine", saying("literal-names")),
            )
    if listed := next(filter(_LIST.search, names), None):
        tasks.source.notes.append(f"{listed!r:.60} was read as one resource, not as a choice")


def _is_several(name: str, names: Container[str]) -> bool:
    """One machine may be called "Cut/Deburr", but not "M1/M2", nor "Saw/Mill" beside "Saw"."""
    parts = [part for part in _LIST.split(name) if part]
    listed = len(parts) > 1
    parts = parts if listed else name.split()
    if _CHOICE.search(name) or len(set(parts)) < 2:
        return bool(_CHOICE.search(name))
    if listed and set(parts) <= set(ascii_uppercase):
        return any(letter in names for letter in ascii_uppercase)  # Or else it is like "Q/A".
    stems = [_NUMBER.sub("", part).strip() for part in parts]
    numbered = all(stem != part for stem, part in zip(stems, parts, strict=True))
    alike = numbered and set(stems) <= {stems[0], "" if listed else stems[0]}
    return alike or (any if listed else all)(part in names for part in parts)
