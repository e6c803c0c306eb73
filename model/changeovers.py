"""Changeovers between product families, and the condition that a table of them must meet."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any, NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.rational import Time, exact, show


class Changeover(NamedTuple):
    """The extra set-up on `resource` when a task of family `after` follows one of `before`."""

    resource: int
    before: str
    after: str
    duration: Time


class Holder(NamedTuple):
    """A family's shortest task on a resource: its set-up plus duration, and its name."""

    hold: Time
    name: str


def read_changeovers(
    rows: Iterable[Iterable[Any]], resource_count: int, families: Iterable[str | None]
) -> tuple[Changeover, ...]:
    known = set(families)
    table: dict[tuple[int, str, str], Changeover] = {}
    for number, row in enumerate(rows, 1):
        try:
            resource, before, after, duration = row
            entry = Changeover(
                operator.index(resource), str(before), str(after), exact(duration, "the duration")
            )
            if not 0 <= entry.resource < resource_count:
                raise InputError(f"there is no resource {entry.resource}")
            if unknown := [name for name in (entry.before, entry.after) if name not in known]:
                raise InputError(f"no product has the family {unknown[0]!r}")
            if entry.duration < 0:
                raise InputError("the duration cannot be negative")
            if entry.duration and entry.before == entry.after:
                raise InputError("a family needs no changeover to itself; give its tasks a set-up")
            if table.setdefault(entry[:3], entry) != entry:
                raise InputError("an earlier changeover gives this change another duration")
        except (TypeError, ValueError) as error:
            expected = "expected (resource number, family before, family after, duration)"
            cause = error if isinstance(error, InputError) else expected
            raise InputError(f"changeover {number}: {cause}") from None
    return tuple(table.values())


def refuse_shortcuts(
    changeovers: Iterable[Changeover],
    holders: dict[int, dict[str | None, Holder]],
    resource_names: tuple[str, ...],
) -> None:
    """No changeover may take longer than going by way of a third task on its resource.

    Only then is a gap between every two tasks the same as a gap between neighbours.
    """
    table: dict[tuple[int, str | None, str | None], Time] = {
        each[:3]: each.duration for each in changeovers
    }
    for (resource, before, after), direct in table.items():
        present = holders[resource]
        for between, (hold, name) in present.items():
            if hold >= direct:
                continue
            there, back = (resource, before, between), (resource, between, after)
            detour = table.get(there, 0) + hold + table.get(back, 0)
            if detour < direct:
                raise InputError(
                    f"on resource {resource_names[resource]}, the changeover from "
                    f"{present[before].name} (family {before!r}) to {present[after].name} "
                    f"(family {after!r}) takes {show(direct)}, but only {show(detour)} with "
                    f"{name} run between them. No changeover may be longer than such a detour"
                )
