"""Results from anywhere: schedules, and bare (cycle, WIP) points with their printed precision."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from cyclefront.model.errors import InputError, ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at, parse_json
from cyclefront.model.io.files import FilePath, read_bytes
from cyclefront.model.io.results.claims import (
    MEASURES,
    Claim,
    Claims,
    Printed,
    claimed_schedule,
    claims_in,
    false_claims,
    printed,
)
from cyclefront.model.io.results.native import MAX_RESULT_BYTES, history_from_json, read_pieces
from cyclefront.model.io.results.tables import table_claims
from cyclefront.model.io.source import Source
from cyclefront.model.point import measure
from cyclefront.model.rational import Number, exact, show
from cyclefront.model.result import Result

_MOST_LISTED = 10


@dataclass(frozen=True)
class BarePoint:
    """A claimed point with no schedule. Before rounding, its figures were at most the last two."""

    cycle: Fraction
    wip: Fraction
    longest_cycle: Fraction
    most_wip: Fraction


@dataclass(frozen=True, kw_only=True, repr=False)
class Reported(Result):
    """A file's verified schedules, and its points that came without one."""

    bare: tuple[BarePoint, ...] = ()


def bare_points_of(result: Result) -> tuple[BarePoint, ...]:
    return result.bare if isinstance(result, Reported) else ()


def read_reported(
    path: FilePath, instance: Instance, cycle: Number | None = None
) -> list[Reported]:
    """The file as one result, or one per solver if it names several. It proves nothing.

    An infeasible schedule makes its result "failed"; the feasible ones are still kept.
    """
    claims, file = read_claims(path, instance, cycle), os.path.basename(path)
    owners: dict[str, Claims] = {}
    for claim in claims.points:
        owners.setdefault(claim.owner, Claims()).points.append(claim)
    for claim in claims.pieces:
        if "timings" in claim.figures:
            owners.setdefault(claim.owner, Claims()).pieces.append(claim)
    for claim in claims.results:
        owners.get(claim.owner, Claims()).results.append(claim)
    with at(os.fspath(path)):
        if not owners:
            raise InputError("it holds no schedule and no point")
        return [
            _reported(f"{file}: {owner}" if owner else file, instance, own)
            for owner, own in owners.items()
        ]


def _reported(name: str, instance: Instance, claims: Claims) -> Reported:
    points, pieces, faults, notes = [], [], [], []
    for claim in filter(has_schedule, claims.points):
        with at(claim.place):
            try:
                point = measure(instance, claimed_schedule(claim.figures)[0])
            except ScheduleError as error:
                faults.append(f"{claim.place}: {error}")
                continue
            figures = {key: claim.figures.get(key) for key in MEASURES}
            notes += [
                f"{claim.place}: {text}" for text in (*claim.faults, *false_claims(point, figures))
            ]
        points.append(point)
    try:
        flat, least = Fraction(0), instance.least_flow_time
        for piece in read_pieces(claims.pieces, instance):
            pieces.append(replace(piece, bound_slope=flat, bound_intercept=least, proven_by=()))
    except ScheduleError as error:
        faults.append(str(error))
    # Only in a file of ours does "history" have a known meaning.
    ours = (each.figures for each in claims.results if {"status", "params"} <= each.figures.keys())
    saved = next(ours, {})
    return Reported(
        instance=instance,
        solver=name,
        status="failed" if faults else "feasible" if points or pieces else "unknown",
        points=tuple(points),
        pieces=tuple(pieces),
        bare=tuple(bare_points([c for c in claims.points if not has_schedule(c)], instance)),
        notes=_first_few(notes),
        error="\n".join(_first_few(faults)) or None,
        history=history_from_json(saved),
        seconds=float(exact(saved.get("seconds", 0), '"seconds"')),
    )


def _first_few(messages: list[str]) -> tuple[str, ...]:
    more = len(messages) - _MOST_LISTED
    return (*messages[:_MOST_LISTED], *([f"and {more:,} more"] if more > 0 else []))


def read_claims(path: FilePath, instance: Instance, cycle: Number | None = None) -> Claims:
    """`cycle` serves the schedules that have none of their own."""
    length = None if cycle is None else exact(cycle, "the cycle")
    source = Source(read_bytes(path, MAX_RESULT_BYTES))
    with at(os.fspath(path)):
        if not source.is_workbook and re.match(r"\s*[\[{]", source.text):
            claims = claims_in(_parse(source.text), instance, length)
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
        try:
            return [parse_json(line) for line in text.split("\n") if line.strip()]
        except InputError:
            raise error from None
