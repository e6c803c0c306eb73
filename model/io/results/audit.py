"""Checking a results file against its instance. No solver runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby, islice, pairwise
from typing import Any, NamedTuple

from cyclefront.model.errors import ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at, number
from cyclefront.model.io.files import FilePath
from cyclefront.model.io.results.claims import (
    Claim,
    Claims,
    claimed_schedule,
    false_claims,
    printed,
    starts_outside,
    status_of,
)
from cyclefront.model.io.results.foreign import bare_points, has_schedule
from cyclefront.model.io.results.native import bound_from_json, piece_from_json
from cyclefront.model.piece import Piece
from cyclefront.model.point import Point, measure, non_dominated
from cyclefront.model.proofs.contradictions import contradictions
from cyclefront.model.proofs.coverage import Assertion, cover
from cyclefront.model.proofs.implication import Knowledge
from cyclefront.model.proofs.statement import Statement
from cyclefront.model.rational import show
from cyclefront.model.schedule import Schedule
from cyclefront.model.verifier import Overlap, violations

MAX_FAULTS_PER_SCHEDULE = 1000


class Fault(NamedTuple):
    place: str
    message: str


@dataclass
class Audit:
    """What `check` found. `points` and `pieces` are the feasible ones, as we measure them.

    `optimal_claims` counts all that the file calls optimal, and `certified` those of them that
    certificates prove. `assertions` are these and the file's other bounds.
    """

    schedules: int = 0
    optimal_claims: int = 0
    points: list[tuple[str, Point]] = field(default_factory=list, repr=False)
    pieces: list[tuple[str, Piece]] = field(default_factory=list, repr=False)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    assertions: list[Assertion] = field(default_factory=list, repr=False)
    certificates: int = 0
    certified: int = 0
    certified_bounds: int = 0
    unchecked_bounds: int = 0

    @property
    def ok(self) -> bool:
        return not self.faults

    @property
    def unchecked_optimal_claims(self) -> int:
        return self.optimal_claims - self.certified

    def needing_proof(self, instance: Instance) -> list[Assertion]:
        counted = Knowledge(instance)
        return [each for each in self.assertions if any(map(counted.rest_of, each.statements))]

    def hold_against(
        self, instance: Instance, folder: FilePath, progress: Callable[[int, int], None] | None
    ) -> None:
        """Replay a folder's certificates, and count the claims that follow from them."""
        found = cover(instance, self.assertions, folder, progress)
        refuted = contradictions(instance, self.points, self.pieces, found.proven)
        self.faults += (Fault(*fault) for fault in (*found.faults, *refuted))
        self.certificates = len(found.proven)
        self.certified = sum(each.optimal for each in found.certified)
        left = sum(not each.optimal for each in found.unchecked)
        self.certified_bounds, self.unchecked_bounds = self.unchecked_bounds - left, left


def audit_claims(instance: Instance, claims: Claims, with_proofs: bool) -> Audit:
    """Verify every schedule and figure. What is malformed raises; what is false is a fault.

    `with_proofs`, a file that has only bounds or infeasible cycles still has something to check.
    """
    audit = Audit()
    for claim in claims.points:
        with at(claim.place):
            point = None
            if has_schedule(claim):
                point = _check_schedule(audit, instance, claim, claims.is_table)
            if claim.figures.get("best_starts") is not None:
                _check_schedule(audit, instance, _best_beside(claim), False)
            audit.assertions += _assertions_of(claim, point)
    _check_bare_points(audit, instance, claims)
    for _, pieces in groupby(claims.pieces, key=lambda claim: claim.owner):
        _check_pieces(audit, instance, list(pieces))
    for claim in claims.bounds:
        with at(claim.place):
            audit.assertions.append(_assertion_at(claim.place, *bound_from_json(claim.figures)))
    for claim in claims.results:
        with at(claim.place):
            _check_summary(audit, claim)
    audit.optimal_claims += sum(
        status_of(claim.figures) == "optimal" for claim in (*claims.points, *claims.pieces)
    )
    stated = ((each.place, claim) for each in audit.assertions for claim in each.statements)
    refuted = contradictions(instance, audit.points, audit.pieces, stated)
    audit.faults += (Fault(*fault) for fault in refuted)
    if not (audit.schedules or audit.pieces or audit.faults or (with_proofs and audit.assertions)):
        audit.faults.append(Fault("the file", "it holds no schedule to check"))
    audit.unchecked_bounds = sum(not each.optimal for each in audit.needing_proof(instance))
    audit.notes = list(dict.fromkeys(audit.notes))
    return audit


def _assertion_at(
    place: str, cycle: Fraction, flow_time: Fraction | None, optimal: bool = False
) -> Assertion:
    return Assertion(place, (Statement.at(cycle, flow_time),), optimal)


def _check_schedule(audit: Audit, instance: Instance, claim: Claim, is_table: bool) -> Point | None:
    schedule, starts = claimed_schedule(claim.figures)
    place = f"{claim.place}, cycle {show(schedule.cycle)}"
    audit.schedules += 1
    point = None
    try:
        point = measure(instance, schedule)
    except ScheduleError:
        faults = [*_violations(audit, instance, schedule), *claim.faults]
    else:
        faults = list(claim.faults)
        audit.points.append((claim.place, point))
        outside = list(starts_outside(point, starts))
        if outside and is_table:
            audit.notes.append("starts outside [0, cycle) were taken modulo the cycle")
        faults += [] if is_table else outside
        faults += [*false_claims(point, claim.figures), *_false_gap(point, claim.figures)]
    if len(faults) > MAX_FAULTS_PER_SCHEDULE:
        faults[MAX_FAULTS_PER_SCHEDULE:] = ["and more"]
    audit.faults += (Fault(place, text) for text in faults)
    return point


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


def _violations(audit: Audit, instance: Instance, schedule: Schedule) -> list[str]:
    try:
        found = list(islice(violations(instance, schedule), MAX_FAULTS_PER_SCHEDULE + 1))
    except ScheduleError as error:
        return [str(error)]
    if all(isinstance(each, Overlap) and each.length < instance.flat.tick / 50 for each in found):
        audit.notes.append("overlaps this short may come from rounding; write times as p/q")
    return [each.describe(instance) for each in found]


def _false_gap(point: Point, figures: dict[str, Any]) -> Iterator[str]:
    if figures.get("optimal_flow_time") is None:
        return
    least = number(figures, "optimal_flow_time")
    if least < point.instance.least_flow_time:
        yield f"optimal_flow_time {show(least)} is below the total work"
    elif figures.get("wip_gap") is not None:
        claim, gap = printed(figures["wip_gap"], '"wip_gap"'), point.flow_time / least - 1
        if abs(claim.value - gap) > claim.rounding + Fraction(1, 10**14):
            yield f"wip_gap is given as {claim.text}, but flow / optimal − 1 is {show(gap)}"


def _assertions_of(claim: Claim, point: Point | None) -> Iterator[Assertion]:
    figures = claim.figures
    keys = [key for key in ("flow_time_bound", "optimal_flow_time") if figures.get(key)]
    bounds = [printed(figures[key], f'"{key}"').low for key in keys]
    if point and status_of(figures) == "optimal":
        place = f"{claim.place}, cycle {show(point.cycle)}"
        yield _assertion_at(place, point.cycle, point.flow_time, optimal=True)
        bounds = [bound for bound in bounds if bound > point.flow_time]
    if bounds and figures.get("cycle") is not None:
        cycle = number(figures, "cycle")
        yield _assertion_at(f"{claim.place}, cycle {show(cycle)}", cycle, max(bounds))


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
        elif point.most_wip * point.longest_cycle < instance.least_flow_time:
            text = f"its flow time is below the total work {show(instance.least_flow_time)}"
        else:
            continue
        audit.faults.append(Fault(claim.place, text))


def _check_pieces(audit: Audit, instance: Instance, claims: list[Claim]) -> None:
    ranges = []
    for claim in claims:
        figures, optimal = claim.figures, False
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
                    optimal = piece.status == "optimal"
                else:
                    audit.notes.append("pieces without timings were only held against the points")
                    _check_bare_piece(instance, start, end, *line)
                    if figures.get("status") != "optimal":
                        continue
            except ScheduleError as error:
                audit.faults.append(Fault(claim.place, str(error)))
                continue
        statements = [Statement(start, end, *line)] if start < end else []
        if claim is claims[-1] or start == end:
            statements.append(Statement.at(end, line[0] * end + line[1]))
        audit.assertions.append(Assertion(claim.place, tuple(statements), optimal))
    for (_, _, end), (place, start, _) in pairwise(ranges):
        if start != end:
            text = f"it begins at {show(start)}, but the piece before it ends at {show(end)}"
            audit.faults.append(Fault(place, text))


def _check_bare_piece(
    instance: Instance, start: Fraction, end: Fraction, slope: Fraction, intercept: Fraction
) -> None:
    if not instance.bottleneck <= start <= end:
        raise ScheduleError(f"no piece can run from {show(start)} to {show(end)}")
    if min(slope * start, slope * end) + intercept < instance.least_flow_time:
        raise ScheduleError(
            f"its flow time falls below the total work {show(instance.least_flow_time)}"
        )


def _check_summary(audit: Audit, claim: Claim) -> None:
    """A search for the shortest cycle is "optimal" by its `cycle_bound`, whatever its point is."""
    document, place, is_shortest = claim.figures, claim.place, False
    if document.get("cycle_bound") is not None:
        bound = number(document, "cycle_bound")
        listed = [part for part in document.get("points") or () if isinstance(part, dict)]
        if status_of(document) == "optimal" and len(listed) == 1:
            is_shortest = number(listed[0], "cycle") == bound
        met = is_shortest and any(point.cycle == bound for _, point in audit.points)
        audit.optimal_claims += is_shortest
        audit.assertions.append(Assertion(place, (Statement(Fraction(0), bound),), met))
    if status_of(document) == "optimal" and not is_shortest:
        # The result's status also speaks for the parts that have none of their own.
        keys = ("points", "schedules", "pieces")
        parts = (part for key in keys for part in document.get(key) or ())
        statuses = (status_of(part) if isinstance(part, dict) else "" for part in parts)
        audit.optimal_claims += sum(each not in ("optimal", "feasible") for each in statuses)
    if document.get("infeasible_at") is not None:
        audit.assertions.append(_assertion_at(place, number(document, "infeasible_at"), None))
    audit.faults += (Fault(place, text) for text in _false_summary(document, is_shortest))


def _false_summary(document: dict[str, Any], is_shortest: bool) -> Iterator[str]:
    """Claims about a whole result: its status, and which of its points are non-dominated."""
    points, pieces, schedules = (
        [part for part in document.get(key) or () if isinstance(part, dict)]
        for key in ("points", "pieces", "schedules")
    )
    status = status_of(document)
    unproven = "feasible" in map(status_of, points + pieces + schedules)
    if status == "optimal" and unproven and not is_shortest:
        yield 'status is "optimal", but not every point and piece is'
    if status == "infeasible" and points:
        yield 'status is "infeasible", but it has schedules'
    for position, point in enumerate(points, 1):
        if "proven_by" in point and bool(point["proven_by"]) != (point.get("status") == "optimal"):
            yield f"the status of point {position} does not agree with its proven_by"
    if points and all(point.keys() >= {"non_dominated", "cycle", "wip"} for point in points):
        # A point that a comparison found impossible beats nothing.
        counted = [each for each in enumerate(points, 1) if status_of(each[1]) != "impossible"]
        truths = non_dominated((number(p, "cycle"), number(p, "wip")) for _, p in counted)
        for (position, point), truth in zip(counted, truths, strict=True):
            if point["non_dominated"] != truth:
                yield f"non_dominated of point {position} should be {str(truth).lower()}"
