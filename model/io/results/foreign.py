"""Results from anywhere: schedules, and bare (cycle, WIP) points with their printed precision."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io import documents
from cyclefront.model.io.documents import at, check_format, parse_json
from cyclefront.model.io.files import FilePath, read_bytes
from cyclefront.model.io.results.claims import Printed, claimed_schedule, printed
from cyclefront.model.io.results.native import MAX_RESULT_BYTES, check_instance
from cyclefront.model.io.results.tables import Claim, table_claims
from cyclefront.model.io.source import Source
from cyclefront.model.rational import Number, Time, exact, show
from cyclefront.model.schedule import Schedule

_SYNONYMS = {
    "c": "cycle",
    "cycletime": "cycle",
    "cyclelength": "cycle",
    "wip": "wip",
    "cycle": "cycle",
    "flow": "flow_time",
    "flowtime": "flow_time",
    "starttimes": "starts",
    "starts": "starts",
}


@dataclass(frozen=True)
class BarePoint:
    """A claimed point with no schedule. Before rounding, its figures were at most the last two."""

    cycle: Fraction
    wip: Fraction
    longest_cycle: Fraction
    most_wip: Fraction


class Foreign(NamedTuple):
    """What a results file holds. The schedules have not been verified."""

    schedules: list[Schedule]
    points: list[BarePoint]


@dataclass
class Claims:
    """All that a results file says, each part with its place in the file."""

    points: list[Claim] = field(default_factory=list)
    pieces: list[Claim] = field(default_factory=list)
    bounds: list[Claim] = field(default_factory=list)
    results: list[Claim] = field(default_factory=list)
    is_table: bool = False


def read_foreign(path: FilePath, instance: Instance, cycle: Number | None = None) -> Foreign:
    """Read JSON, a table of start times, or a table of cycles and WIPs."""
    claims = read_claims(path, instance, cycle).points
    schedules = []
    with at(os.fspath(path)):
        if not claims:
            raise InputError("it holds no schedule and no point")
        for claim in claims:
            if has_schedule(claim):
                with at(claim.place):
                    schedules.append(claimed_schedule(claim.figures)[0])
        return Foreign(schedules, bare_points([c for c in claims if not has_schedule(c)], instance))


def read_claims(path: FilePath, instance: Instance, cycle: Number | None = None) -> Claims:
    """`cycle` serves the schedules that have none of their own."""
    length = None if cycle is None else exact(cycle, "the cycle")
    source = Source(read_bytes(path, MAX_RESULT_BYTES))
    with at(os.fspath(path)):
        if not source.is_workbook and re.match(r"\s*[\[{]", source.text):
            claims = Claims()
            _gather(_parse(source.text), instance, length, claims)
        else:
            claims = Claims(table_claims(source, instance, length), is_table=True)
        for claim in claims.points if length is not None else ():
            with at(claim.place):
                if (own := exact(claim.figures.setdefault("cycle", length))) != length:
                    raise InputError(f"its cycle is {show(own)}, which contradicts --cycle")
    return claims


def has_schedule(claim: Claim) -> bool:
    return claim.figures.get("starts") is not None


def bare_points(claims: list[Claim], instance: Instance) -> list[BarePoint]:
    wips: dict[int, Printed] = {}
    for position, claim in enumerate(claims):
        if claim.figures.get("wip") is not None:
            with at(claim.place):
                wips[position] = printed(claim.figures["wip"], "the WIP")
    # A whole WIP among decimals has only lost its zeros; among whole numbers it may be rounded.
    lost = max((wip.rounding for wip in wips.values() if wip.rounding), default=Fraction(1, 2))
    points = []
    for position, claim in enumerate(claims):
        wip = wips.get(position)
        if wip is not None and wip.text.isdigit():
            wip = wip._replace(rounding=lost)
        with at(claim.place):
            points.append(_bare_point(claim.figures, wip, instance))
    return points


def _bare_point(figures: dict[str, Any], wip: Printed | None, instance: Instance) -> BarePoint:
    if figures.get("cycle") is not None:
        cycle, shortest, longest = _positive(printed(figures["cycle"], "the cycle"), "cycle")
    elif figures.get("throughput") is not None:
        rates = _positive(printed(figures["throughput"], "the throughput"), "throughput")
        cycle, longest, shortest = (len(instance.routes) / rate for rate in rates)
    else:
        raise InputError('expected a "cycle" with "starts", or with a "wip" or a "flow_time"')
    readings = [] if wip is None else [(wip.high, _positive(wip, "WIP")[0])]
    if figures.get("flow_time") is not None:
        flow, _, most = _positive(printed(figures["flow_time"], "the flow time"), "flow time")
        readings.append((most / shortest, flow / cycle))
    if not readings:
        raise InputError('it has a cycle, but no "starts", "wip" or "flow_time"')
    most_wip, value = min(readings)
    return BarePoint(cycle, value, longest, most_wip)


def _positive(number: Printed, what: str) -> tuple[Fraction, Fraction, Fraction]:
    if number.low <= 0:
        raise InputError(f"the {what} must be above 0, not {number.text}")
    return number.value, number.low, number.high


def _parse(text: str) -> Any:
    """One JSON value, or one on each line."""
    try:
        return parse_json(text)
    except InputError as error:
        if "Extra data" not in str(error):
            raise
        try:
            return [parse_json(line) for line in text.split("\n") if line.strip()]
        except InputError:
            raise error from None


def _gather(
    document: Any, instance: Instance, cycle: Time | None, claims: Claims, within: str = ""
) -> None:
    if isinstance(document, list):
        document = {
            "points": [{"starts": document}] if cycle and _is_matrix(document) else document
        }
    if not isinstance(document, dict):
        raise InputError(f"{within}must be an object, not {document!r:.40}")
    check_format(document)
    check_instance(document, instance)
    if not document.keys() & {"points", "schedules", "pieces", "front", "solvers"}:
        claims.points.append(Claim(f"{within}point 1", _figures(document)))
        return
    claims.results.append(Claim(f"{within}result".strip(), document))
    for key, word, found in (
        ("points", "point", claims.points),
        ("schedules", "schedule", claims.points),
        ("pieces", "piece", claims.pieces),
        ("bounds", "bound", claims.bounds),
    ):
        for number, entry in enumerate(documents.field(document, key, list, []), 1):
            with at(place := f"{within}{word} {number}"):
                found.append(Claim(place, _figures(entry)))
    if within:
        return
    if (front := document.get("front")) is not None:
        _gather(front, instance, None, claims, "front ")
    for number, solver in enumerate(documents.field(document, "solvers", list, []), 1):
        name = documents.field(solver, "name", str, f"solver {number}")
        _gather({"points": []} | solver, instance, None, claims, f"{name:.60} ")


def _is_matrix(rows: list[Any]) -> bool:
    return all(isinstance(row, list) and not any(isinstance(v, list) for v in row) for row in rows)


def _figures(entry: Any) -> dict[str, Any]:
    if isinstance(entry, list) and len(entry) == 2:
        return {"cycle": entry[0], "starts" if isinstance(entry[1], list) else "wip": entry[1]}
    if not isinstance(entry, dict):
        raise InputError(f"expected an object or a pair [cycle, WIP], not {entry!r:.40}")
    renamed = {
        _SYNONYMS[spelling]: value
        for key, value in entry.items()
        if (spelling := key.lower().replace("_", "").replace(" ", "")) in _SYNONYMS
    }
    return renamed | entry
