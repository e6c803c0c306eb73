"""Checking a results file against its instance. No solver runs, so no proof is repeated."""

from __future__ import annotations

import os
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, islice, pairwise
from typing import Any, NamedTuple

from cyclefront.model.errors import ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at, number
from cyclefront.model.io.files import FilePath
from cyclefront.model.io.results.claims import (
    claimed_schedule,
    false_claims,
    printed,
    starts_outside,
    status_of,
)
from cyclefront.model.io.results.foreign import Claims, bare_points, has_schedule, read_claims
from cyclefront.model.io.results.native import bound_from_json, piece_from_json
from cyclefront.model.io.results.tables import Claim
from cyclefront.model.piece import Piece
from cyclefront.model.point import Point, measure, non_dominated
from cyclefront.model.rational import Number, show
from cyclefront.model.schedule import Schedule
from cyclefront.model.verifier import overlaps

MAX_FAULTS_PER_SCHEDULE = 1000


class Fault(NamedTuple):
    place: str
    message: str


@dataclass
class Audit:
    """What `check` found. `points` and `pieces` are the feasible ones, as we measure them.

    `optimal_claims` counts the points and pieces that the file calls optimal. None is verified.
    """

    schedules: int = 0
    optimal_claims: int = 0
    points: list[tuple[str, Point]] = field(default_factory=list)
    pieces: list[tuple[str, Piece]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.faults


class _Floor(NamedTuple):
    """A claim that from `start` up to `end` no flow time is below slope × C + intercept."""

    place: str
    start: Fraction
    end: Fraction
    slope: Fraction
    intercept: Fraction
    closed: bool = True


def check(instance: Instance, path: FilePath, cycle: Number | None = None) -> Audit:
    """Verify every schedule and figure in a saved result, or in a table of start times.

    A file that cannot be read raises `InputError`; all else that is wrong is in `faults`.
    """
    claims = read_claims(path, instance, cycle)
    audit = Audit()
    floors: list[_Floor] = []
    with at(os.fspath(path)):
        for claim in claims.points:
            with at(claim.place):
                if has_schedule(claim):
                    _check_schedule(audit, instance, claim, claims.is_table, floors)
                if claim.figures.get("best_starts") is not None:
                    _check_schedule(audit, instance, _best_beside(claim), False, floors)
                floors += _floors_of(claim)
        _check_bare_points(audit, instance, claims)
        floors += _check_pieces(audit, instance, claims.pieces)
        for claim in claims.bounds:
            with at(claim.place):
                length, flow_time = bound_from_json(claim.figures)
            floors.append(_Floor(claim.place, length, length, Fraction(0), flow_time))
        for claim in claims.results:
            with at(claim.place):
                audit.faults += (Fault(claim.place, text) for text in _false_summary(claim.figures))
    if any("solvers" in claim.figures for claim in claims.results):
        audit.notes.append("a comparison's indicators and split gaps are not computed again")
    audit.optimal_claims = sum(
        status_of(claim.figures) == "optimal" for claim in (*claims.points, *claims.pieces)
    )
    audit.faults += _contradictions(audit, instance, floors)
    if not audit.schedules and not audit.pieces and not audit.faults:
        audit.faults.append(Fault("the file", "it holds no schedule to check"))
    audit.notes = list(dict.fromkeys(audit.notes))
    return audit


def _check_schedule(
    audit: Audit, instance: Instance, claim: Claim, is_table: bool, floors: list[_Floor]
) -> None:
    schedule, starts = claimed_schedule(claim.figures)
    place = f"{claim.place}, cycle {show(schedule.cycle)}"
    audit.schedules += 1
    try:
        point = measure(instance, schedule)
    except ScheduleError:
        faults = [*_clashes(audit, instance, schedule), *claim.faults]
    else:
        faults = list(claim.faults)
        audit.points.append((claim.place, point))
        if status_of(claim.figures) == "optimal":
            floors.append(_Floor(place, point.cycle, point.cycle, Fraction(0), point.flow_time))
        outside = list(starts_outside(point, starts))
        if outside and is_table:
            audit.notes.append("starts outside [0, cycle) were taken modulo the cycle")
        faults += [] if is_table else outside
        faults += [*false_claims(point, claim.figures), *_false_gap(point, claim.figures)]
    if len(faults) > MAX_FAULTS_PER_SCHEDULE:
        faults[MAX_FAULTS_PER_SCHEDULE:] = ["and more"]
    audit.faults += (Fault(place, text) for text in faults)


def _best_beside(claim: Claim) -> Claim:
    """The front's schedule that a saved comparison sets beside a solver's point."""
    figures = claim.figures
    return Claim(
        f"the best schedule for {claim.place}",
        {
            "cycle": figures.get("cycle"),
            "starts": figures["best_starts"],
            "flow_time": figures.get("optimal_flow_time") or figures.get("best_flow_time"),
        },
    )


def _clashes(audit: Audit, instance: Instance, schedule: Schedule) -> list[str]:
    try:
        found = list(islice(overlaps(instance, schedule), MAX_FAULTS_PER_SCHEDULE + 1))
    except ScheduleError as error:
        return [str(error)]
    if all(overlap.length < instance.flat.tick / 50 for overlap in found):
        audit.notes.append("overlaps this short may come from rounding; write times as p/q")
    return [overlap.describe(instance) for overlap in found]


def _false_gap(point: Point, figures: dict[str, Any]) -> Iterator[str]:
    if figures.get("optimal_flow_time") is None:
        return
    least = number(figures, "optimal_flow_time")
    if least < point.instance.work:
        yield f"optimal_flow_time {show(least)} is below the total work"
    elif figures.get("wip_gap") is not None:
        claim, gap = printed(figures["wip_gap"], '"wip_gap"'), point.flow_time / least - 1
        if abs(claim.value - gap) > claim.rounding + Fraction(1, 10**14):
            yield f"wip_gap is given as {claim.text}, but flow / optimal − 1 is {show(gap)}"


def _floors_of(claim: Claim) -> Iterator[_Floor]:
    keys = [key for key in ("flow_time_bound", "optimal_flow_time") if claim.figures.get(key)]
    if keys and claim.figures.get("cycle") is not None:
        cycle = number(claim.figures, "cycle")
        least = max(printed(claim.figures[key], f'"{key}"').low for key in keys)
        yield _Floor(f"{claim.place}, cycle {show(cycle)}", cycle, cycle, Fraction(0), least)


def _check_bare_points(audit: Audit, instance: Instance, claims: Claims) -> None:
    bare = [claim for claim in claims.points if not has_schedule(claim)]
    if bare:
        audit.notes.append(f"points with no schedule, which cannot be verified: {len(bare):,}")
    for claim, point in zip(bare, bare_points(bare, instance), strict=True):
        status = status_of(claim.figures)
        if status in ("optimal", "feasible"):
            text = f'status is "{status}", but it has no starts'
        elif status in ("impossible", "unverified"):
            continue  # A comparison has judged it, knowing how it was rounded.
        elif point.longest_cycle < instance.bottleneck:
            text = f"its cycle is below C* = {show(instance.bottleneck)}"
        elif point.most_wip * point.longest_cycle < instance.work:
            text = f"its flow time is below the total work {show(instance.work)}"
        else:
            continue
        audit.faults.append(Fault(claim.place, text))


def _check_pieces(audit: Audit, instance: Instance, claims: list[Claim]) -> list[_Floor]:
    floors, ranges = [], []
    for claim in claims:
        figures = claim.figures
        with at(claim.place):
            start, end, *line = (
                number(figures, key) for key in ("from", "to", "slope", "intercept")
            )
            ranges.append((claim.place, start, end))
            try:
                if "timings" in figures:
                    piece = piece_from_json(figures, instance)
                    audit.pieces.append((claim.place, piece))
                    line = [piece.bound_slope, piece.bound_intercept]
                else:
                    audit.notes.append("pieces without timings were only held against the points")
                    _check_bare_piece(instance, start, end, *line)
                    if figures.get("status") != "optimal":
                        continue
            except ScheduleError as error:
                audit.faults.append(Fault(claim.place, str(error)))
                continue
        floors.append(_Floor(claim.place, start, end, line[0], line[1], claim is claims[-1]))
    for (_, _, end), (place, start, _) in pairwise(ranges):
        if start != end:
            text = f"it begins at {show(start)}, but the piece before it ends at {show(end)}"
            audit.faults.append(Fault(place, text))
    return floors


def _check_bare_piece(
    instance: Instance, start: Fraction, end: Fraction, slope: Fraction, intercept: Fraction
) -> None:
    if not instance.bottleneck <= start <= end:
        raise ScheduleError(f"no piece can run from {show(start)} to {show(end)}")
    if min(slope * start, slope * end) + intercept < instance.work:
        raise ScheduleError(f"its flow time falls below the total work {show(instance.work)}")


def _false_summary(document: dict[str, Any]) -> Iterator[str]:
    """Claims about a whole result: its status, and which of its points are non-dominated."""
    points, pieces = (
        [part for part in document.get(key) or () if isinstance(part, dict)]
        for key in ("points", "pieces")
    )
    status = status_of(document)
    if status == "optimal" and any(status_of(part) == "feasible" for part in points + pieces):
        yield 'status is "optimal", but not every point and piece is'
    if status == "infeasible" and points:
        yield 'status is "infeasible", but it has schedules'
    for position, point in enumerate(points, 1):
        if "proven_by" in point and bool(point["proven_by"]) != (point.get("status") == "optimal"):
            yield f"the status of point {position} does not agree with its proven_by"
    if points and all(point.keys() >= {"non_dominated", "cycle", "wip"} for point in points):
        truths = non_dominated((number(point, "cycle"), number(point, "wip")) for point in points)
        for position, (point, truth) in enumerate(zip(points, truths, strict=True), 1):
            if point["non_dominated"] != truth:
                yield f"non_dominated of point {position} should be {str(truth).lower()}"


def _contradictions(audit: Audit, instance: Instance, floors: Iterable[_Floor]) -> Iterator[Fault]:
    """Claimed bounds that a verified schedule of the same file refutes.

    Multiplying a schedule's cycle and starts by a factor above 1 keeps it feasible and does not
    raise its WIP, so a schedule also refutes claims at longer cycles.
    """
    witnesses = [(point.cycle, point.wip, place) for place, point in audit.points]
    witnesses += [(p.start, p.flow_time(p.start) / p.start, place) for place, p in audit.pieces]
    for place, piece in audit.pieces:
        last = measure(instance, piece.timings[-1].at(piece.end))
        witnesses.append((last.cycle, last.wip, place))
    witnesses.sort()
    cycles = [cycle for cycle, _, _ in witnesses]
    best = list(accumulate(((wip, cycle, place) for cycle, wip, place in witnesses), min))
    pieces = sorted(audit.pieces, key=lambda placed: placed[1].start)

    def refutations(cycle: Fraction) -> Iterator[tuple[Fraction, str]]:
        if shorter := bisect_right(cycles, cycle):
            wip, own, place = best[shorter - 1]
            stretched = "" if own == cycle else f", stretched from cycle {show(own)},"
            yield wip * cycle, f"{place}{stretched}"
        if inside := bisect_right(pieces, cycle, key=lambda placed: placed[1].start):
            place, piece = pieces[inside - 1]
            if cycle <= piece.end:
                yield piece.flow_time(cycle), place
        if cycle >= instance.work:
            yield instance.work, "making one task at a time"

    for floor in dict.fromkeys(floors):
        within = cycles[bisect_right(cycles, floor.start) : bisect_right(cycles, floor.end)]
        tried = [floor.start, *within, (floor.start + floor.end) / 2, floor.end]
        for cycle in dict.fromkeys(tried):
            claimed = floor.slope * cycle + floor.intercept
            flow_time, place = min(refutations(cycle), default=(claimed, ""))
            if flow_time < claimed and (floor.closed or cycle < floor.end):
                yield Fault(
                    floor.place,
                    f"it claims that no flow time at cycle {show(cycle)} is below "
                    f"{show(claimed)}, but {place} gives {show(flow_time)}",
                )
                break
