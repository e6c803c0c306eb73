"""What the user says about a file, and the refusal that asks for more of it."""

from __future__ import annotations

import codecs
import gc
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.columns import BRACKETS
from cyclefront.model.io.sheets import label
from cyclefront.model.io.source import Entry, Source

ROLES = (
    *("product", "resource", "duration", "step", "quantity", "unit", "operation"),
    *("delay", "setup", "family", "pallets"),
)
REQUIRED = ROLES[:3]
LAYOUTS = ("standard", "taillard", "fjs", "dzn", "json", "csv", "xlsx")
# How to take what a layout holds, where the file itself may not show it.
MEANINGS = (
    *("flowshop", "taillard-flowshop", "jobshop", "literal-names", "all-machines"),
    *("times-by-step", "times-by-machine", "positions"),
)

Columns = str | Mapping[str, str]
Titles = str | Iterable[str]

_ALIASES = {"tsv": "csv", "txt": "standard", "text": "standard", "orlib": "standard"}
_ROLE_ALIASES = {"job": "product", "machine": "resource", "time": "duration", "set-up": "setup"}
_DECIMAL_MARKS = {"decimal-point": ".", "decimal-comma": ","}
# "Open shop orders" are orders that are still open.
_OPEN_SHOP = re.compile(r"open[ _-]?shop(?![ _-]?(order|floor))|in any order", re.IGNORECASE)
_JOB_SHOP = re.compile(r"job[ _-]?shop", re.IGNORECASE)


@dataclass(frozen=True)
class Options:
    """`--format` as its words, `--columns` as titles by role, `--ignore` and `--sheet`."""

    format: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    sheet: str | None = None

    @staticmethod
    def parse(
        format: str | None = None,
        columns: Columns | None = None,
        ignore: Titles | None = None,
        sheet: str | int | None = None,
    ) -> Options:
        words = filter(None, re.split(r"[,\s]+", (format or "").lower()))
        titles = ignore if isinstance(ignore, Iterable) and type(ignore) is not str else [ignore]
        return Options(
            tuple(map(_format_word, words)),
            _roles(columns),
            tuple(str(title) for title in titles if title is not None),
            None if sheet is None else str(sheet),
        )

    def __or__(self, more: Options) -> Options:
        return Options(
            tuple(dict.fromkeys((*self.format, *more.format))),
            {**self.columns, **more.columns},
            tuple(dict.fromkeys((*self.ignore, *more.ignore))),
            more.sheet or self.sheet,
        )

    @property
    def layout(self) -> str | None:
        return next((word for word in reversed(self.format) if word in LAYOUTS), None)

    @property
    def decimal_mark(self) -> str | None:
        return next(filter(None, map(_DECIMAL_MARKS.get, reversed(self.format))), None)

    @property
    def encoding(self) -> str | None:
        known = {*LAYOUTS, *MEANINGS, *_DECIMAL_MARKS}
        return next((word for word in reversed(self.format) if word not in known), None)

    def spelled(self, in_python: bool = False) -> str:
        """As flags to paste into a shell, or as keywords."""
        columns = ",".join(f"{role}={title}" for role, title in self.columns.items())
        given = {"format": ",".join(self.format), "sheet": self.sheet, "columns": columns}
        if in_python:
            keywords = {**given, "ignore": list(self.ignore)}
            return ", ".join(f"{key}={value!r}" for key, value in keywords.items() if value)
        flags = [*given.items(), *(("ignore", title) for title in self.ignore)]
        return " ".join(
            f"--{flag} {value if flag == 'format' else quoted(value)}"
            for flag, value in flags
            if value
        )


class Way(NamedTuple):
    """One reading of a doubtful file: when it is right, and the options that ask for it."""

    when: str
    options: Options


class Unsettled(InputError):
    """The file can be read in several ways, the likeliest first, and only the user can choose."""

    def __init__(self, problem: str, *ways: Way) -> None:
        super().__init__(problem)
        self.ways = ways


@dataclass
class InstanceSource(Source):
    """A source with the user's options. `roles` collects each column's title and role."""

    options: Options = field(default_factory=Options)
    in_python: bool = False
    column_word: str = "column"
    roles: list[tuple[str, str]] = field(default_factory=list)
    heeded: set[str] = field(default_factory=set)
    """The roles of `--columns`, and the titles of `--ignore`, that met something in the file."""

    def says(self, word: str) -> bool:
        return word in self.options.format

    @property
    def says_flow_shop(self) -> bool:
        return self.says("flowshop") or self.says("taillard-flowshop")

    def named(self, role: str) -> str | None:
        self.heeded.add(f"{role}=")
        return self.options.columns.get(role)

    def ignores(self, title: str) -> bool:
        """Whether `--ignore` names this title, alone or in a list with commas."""
        found = [
            given
            for given in self.options.ignore
            if title.strip() and spelling(title) in map(spelling, (given, *given.split(",")))
        ]
        self.heeded.update(found)
        return bool(found)

    def read(self, entry: Entry) -> Instance:
        """The entry's instance, with the notes on the whole file and those on this entry."""
        general, self.roles = list(self.notes), []
        with _collector_paused():
            instance = entry.read()
        self.refuse_open_shop(self.stem, "its name")
        for role, title in self.options.columns.items():
            if f"{role}=" not in self.heeded:
                raise InputError(f"this layout has no column {title!r:.60} to be the {role}")
        if self.options.sheet is not None and not self.is_workbook:
            raise InputError("only a workbook has sheets to choose from")
        unmet = [title for title in self.options.ignore if title not in self.heeded]
        self.notes += [f"there is no {title!r:.60} to ignore" for title in unmet]
        # `replace` would check every task again, and nobody else has this instance yet.
        vars(instance)["notes"] = tuple(dict.fromkeys((*self.notes, *instance.notes)))
        self.notes = general
        return instance

    def refuse_open_shop(self, text: str, where: str) -> None:
        """Stop if this text of the file says that its tasks may be done in any order."""
        said = _OPEN_SHOP.search(text)
        if said and not (_JOB_SHOP.search(text) or self.says_flow_shop or self.says("jobshop")):
            raise Unsettled(
                f"{where} says {said[0]!r}. In an open shop a product's tasks may be done in any "
                "order; here each product has a fixed route",
                Way("if the tasks are done in the order given", saying("jobshop")),
            )

    def spell(self, way: Options) -> str:
        return (self.options | way).spelled(self.in_python)


def with_limits(instance: Instance, pallets: int | None, height: int | None) -> Instance:
    limits = {"pallets": pallets, "height": height}
    given = {key: value for key, value in limits.items() if value is not None}
    return instance.replace(**given) if given else instance


def naming(**titles: str) -> Options:
    return Options(columns=titles)


def ignoring(*titles: str) -> Options:
    return Options(ignore=titles)


def saying(word: str) -> Options:
    return Options(format=(word,))


def spelling(title: str) -> str:
    """A title as it is compared with what the user typed: case and spacing do not count."""
    return " ".join(label(title).casefold().split())


def places(titles: Sequence[str], wanted: str) -> list[int]:
    """Where the title is, with or without what it has in brackets; or a position such as #3."""
    for alike in (str.strip, spelling, lambda title: spelling(BRACKETS.sub("", title))):
        key = spelling(wanted) if alike is not str.strip else wanted.strip()
        if found := [at for at, title in enumerate(titles) if key and alike(title[:300]) == key]:
            return found
    position = re.fullmatch(r"#([1-9]\d{0,5})", wanted.strip(), re.ASCII)
    return [int(position[1]) - 1] if position and int(position[1]) <= len(titles) else []


def pick(titles: Sequence[str], wanted: str, kind: str) -> int:
    """The one place of the column, sheet or array that the user named."""
    found = places(titles, wanted)
    if len(found) > 1:
        positions = " or ".join(f"#{at + 1}" for at in found[:5])
        raise InputError(f"several {kind}s are called {wanted!r:.60}; say {positions} instead")
    if not found:
        listed = ", ".join(f"{title.strip()!r:.40}" for title in titles[:40] if title.strip())
        raise InputError(f"there is no {kind} {wanted!r:.60}; the {kind}s are {listed}")
    return found[0]


def reference(titles: Sequence[str], at: int) -> str:
    """What `pick` finds this place by: its title if that is safe to type, or else its position."""
    title = " ".join(titles[at].split())
    unique = sum(spelling(other) == spelling(title) for other in titles) == 1
    typable = title.isprintable() and len(title) < 80 and "=" not in title
    return title if title and unique and typable else f"#{at + 1}"


def quoted(text: str) -> str:
    """For a shell. Double quotes serve on Windows too, so they are used wherever they are safe."""
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows form no cycles, and searching them for some takes a quarter of the time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def _format_word(word: str) -> str:
    word = _ALIASES.get(word, word)
    if word in (*LAYOUTS, *MEANINGS, *_DECIMAL_MARKS):
        return word
    try:
        return codecs.lookup(word).name
    except (LookupError, ValueError):
        raise InputError(
            f"unknown format {word!r:.40}; give a layout ({', '.join(LAYOUTS)}), an encoding "
            f"such as cp1250, or one of {', '.join((*_DECIMAL_MARKS, *MEANINGS))}"
        ) from None


def _roles(columns: Columns | None) -> dict[str, str]:
    if isinstance(columns, str):
        # A title may hold commas, so only one before "role=" separates.
        parts = re.split(r",(?=\s*[A-Za-z-]+\s*=)", columns) if columns.strip() else []
        if parts and "=" not in parts[0]:
            raise InputError(f'columns are named as "role=title,...", not as {columns!r:.60}')
        pairs = [part.partition("=")[::2] for part in parts]
    elif columns is None or isinstance(columns, Mapping):
        pairs = [(str(role), str(title)) for role, title in (columns or {}).items()]
    else:
        raise InputError(f"columns must give a title for each role, not {columns!r:.60}")
    roles: dict[str, str] = {}
    for given, title in pairs:
        role = _ROLE_ALIASES.get(given.strip().lower(), given.strip().lower())
        if role not in ROLES:
            raise InputError(f"{given!r:.40} is no role of a column; they are {', '.join(ROLES)}")
        if role in roles:
            raise InputError(f"the {role} column is named twice")
        if role in REQUIRED and not title.strip():
            raise InputError(f"the {role} column needs a title")
        roles[role] = title.strip()
    return roles
