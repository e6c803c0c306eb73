"""What a results file claims, part by part, and how that compares with what the verifier finds."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.io import documents
from cyclefront.model.io.documents import at, check_format
from cyclefront.model.point import Point
from cyclefront.model.rational import Time, exact, show, simplest
from cyclefront.model.schedule import Schedule

MEASURES = ("flow_time", "wip", "throughput", "relative_wip", "relative_throughput")
MAX_DIGITS = 1000

Rows = tuple[tuple[Time, ...], ...]

_TOO_LARGE = 10**MAX_DIGITS
_RATIO = re.compile(r"(-?[0-9]{1,100})/([1-9][0-9]{0,99})")
_SYNONYMS = {
    **dict.fromkeys(("c", "cycle", "cycletime", "cyclelength"), "cycle"),
    **dict.fromkeys(("flow", "flowtime"), "flow_time"),
    **dict.fromkeys(("starts", "starttimes"), "starts"),
    "wip": "wip",
}


@dataclass
class Claim:
    """A part of a file: its figures by their JSON keys, its solver's name, and any faults."""

    place: str
    figures: dict[str, Any]
    owner: str = ""
    faults: list[str] = field(default_factory=list)


@dataclass
class Claims:
    """All that a results file says, each part with its place in the file."""

    points: list[Claim] = field(default_factory=list)
    pieces: list[Claim] = field(default_factory=list)
    bounds: list[Claim] = field(default_factory=list)
    results: list[Claim] = field(default_factory=list)
    is_table: bool = False


def claims_in(document: Any, instance: Instance, cycle: Time | None = None) -> Claims:
    """The parts of a result, a comparison, a schedule, or a list of schedules or points."""
    if isinstance(document, list):
        is_matrix = all(isinstance(row, list) and list not in map(type, row) for row in document)
        document = {"points": [{"starts": document}] if cycle and is_matrix else document}
    claims = Claims()
    _gather(document, instance, claims, "")
    if (front := document.get("front")) is not None:
        _gather({"points": front} if isinstance(front, list) else front, instance, claims, "front")
    for number, solver in enumerate(documents.field(document, "solvers", list, []), 1):
        name = documents.field(solver, "name", str, f"solver {number}")
        _gather({"points": []} | solver, instance, claims, name)
    return claims


def _gather(document: Any, instance: Instance, claims: Claims, owner: str) -> None:
    within = f"{owner:.60} " if owner else ""
    if not isinstance(document, dict):
        raise InputError(f"{within}must be an object, not {document!r:.40}")
    check_format(document)
    check_instance(document, instance)
    if not document.keys() & {"points", "schedules", "pieces", "front", "solvers"}:
        claims.points.append(Claim(f"{within}point 1", _figures(document), owner))
        return
    claims.results.append(Claim(f"{within}result", document, owner))
    for word, found in (
        ("point", claims.points),
        ("schedule", claims.points),
        ("piece", claims.pieces),
        ("bound", claims.bounds),
    ):
        for number, entry in enumerate(documents.field(document, f"{word}s", list, []), 1):
            with at(place := f"{within}{word} {number}"):
                found.append(Claim(place, _figures(entry), owner))


def check_instance(document: Mapping[str, Any], instance: Instance) -> None:
    """Refuse a document that says it belongs to another instance."""
    if document.get("instance_hash", instance.hash) != instance.hash:
        raise InputError(
            f"it holds results for another instance ({document.get('instance')!s:.60}, hash "
            f"{document['instance_hash']!s:.12}), not for {instance.name} "
            f"(hash {instance.hash:.12})"
        )


def _figures(entry: Any) -> dict[str, Any]:
    if isinstance(entry, list) and len(entry) == 2:
        return {"cycle": entry[0], "starts" if isinstance(entry[1], list) else "wip": entry[1]}
    if not isinstance(entry, dict):
        raise InputError(f"expected an object or a pair [cycle, WIP], not {entry!r:.40}")
    return {_our_key(key): value for key, value in entry.items()} | entry


@lru_cache
def _our_key(key: str) -> str:
    return _SYNONYMS.get(key.lower().replace("_", "").replace(" ", ""), key)


class Printed(NamedTuple):
    """A number as it was printed. The true value lies within `rounding` of `value`."""

    value: Fraction
    rounding: Fraction
    text: str

    @property
    def low(self) -> Fraction:
        return self.value - self.rounding

    @property
    def high(self) -> Fraction:
        return self.value + self.rounding


def printed(number: object, what: str) -> Printed:
    """Integers and p/q are exact; a decimal is good to half a unit of its last digit.

    >>> printed("3.53", "the WIP").rounding, printed("60/17", "the WIP").rounding
    (Fraction(1, 200), Fraction(0, 1))
    """
    value, text = Fraction(exact(number, what)), str(number).strip()
    if "/" in text or text.lstrip("+-").isdigit():
        return Printed(value, Fraction(0), text)
    half_unit = Fraction(10) ** int(Decimal(text).as_tuple().exponent) / 2
    # A double printed in full carries its arithmetic's error in the last digits.
    return Printed(value, max(half_unit, abs(value) / 10**13), text)


def claimed_schedule(entry: Mapping[str, Any]) -> tuple[Schedule, Rows]:
    """The schedule under "cycle" and "starts", and its starts before reduction to the cycle."""
    rows = entry.get("starts")
    if not isinstance(rows, list | tuple) or not all(isinstance(r, list | tuple) for r in rows):
        raise InputError('"starts" must be one list of numbers per product')
    if entry.get("cycle") is None:
        raise InputError('"cycle" is missing')
    starts = exact_rows(rows, "a start")
    schedule = Schedule(entry["cycle"], ())
    top, bottom = schedule.cycle.as_integer_ratio()
    if not all(0 <= s.numerator * bottom < top * s.denominator for row in starts for s in row):
        return Schedule(schedule.cycle, starts), starts
    # Saved starts are reduced already, and reducing them again would take most of the reading.
    vars(schedule).update(starts=starts)
    return schedule, starts


def exact_rows(rows: Iterable[Iterable[object]], what: str) -> Rows:
    """`exact` of each value, but quick for the integers and "p/q" that we write."""
    times = tuple(
        tuple(
            each if type(each) is int else (type(each) is str and _ratio(each)) or exact(each, what)
            for each in row
        )
        for row in rows
    )
    # Exact sums of unrelated fractions grow without end.
    denominators = {time.denominator for row in times for time in row}
    if any(common >= _TOO_LARGE for common in accumulate(denominators, math.lcm)):
        raise LimitError(f"the times' common denominator is limited to {MAX_DIGITS:,} digits")
    return times


@lru_cache(maxsize=1 << 16)
def _ratio(text: str) -> Time | None:
    parts = _RATIO.fullmatch(text)
    return simplest(Fraction(int(parts[1]), int(parts[2]))) if parts else None


def starts_outside(point: Point, starts: Rows) -> Iterator[str]:
    """A message for each start that is not in [0, cycle)."""
    for product, (given, reduced) in enumerate(zip(starts, point.starts, strict=True)):
        if given != reduced:
            for step, start in enumerate(given):
                if start != reduced[step]:
                    yield (
                        f"{point.instance.describe_task(product, step)} starts at {show(start)}, "
                        f"outside [0, {show(point.cycle)})"
                    )


def false_claims(point: Point, entry: Mapping[str, Any]) -> Iterator[str]:
    """A message for each figure in `entry` that the verified point does not have."""
    for measure in MEASURES:
        if entry.get(measure) is not None:
            claim, actual = printed(entry[measure], f'"{measure}"'), getattr(point, measure)
            if abs(claim.value - actual) > claim.rounding:
                yield f"{measure} is given as {claim.text}, but the schedule has {_both(actual)}"
    flow = show(point.flow_time)
    given = entry.get("flow_time_bound")
    bound = None if given is None else printed(given, '"flow_time_bound"')
    if bound is not None and bound.low > point.flow_time:
        yield f"flow_time_bound is {bound.text}, above the schedule's own flow time {flow}"
    status = status_of(entry)
    if status in ("infeasible", "impossible"):
        yield f'status is "{status}", but the schedule is feasible'
    elif status == "optimal" and bound is not None and bound.high < point.flow_time:
        yield f'status is "optimal", but flow_time_bound {bound.text} is below the flow time {flow}'


def status_of(entry: Mapping[str, Any]) -> str:
    return str(entry.get("status") or "").strip().lower()


def _both(value: Fraction) -> str:
    text = show(value)
    return f"{text} (about {float(value):.6g})" if "/" in text and value < 10**300 else text
