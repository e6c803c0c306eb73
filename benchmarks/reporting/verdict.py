"""A comparison in words and cells, for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from cyclefront.benchmarks.comparison.scores import Comparison, ScoredPoint, SolverScore
from cyclefront.benchmarks.reporting.pages import Cell
from cyclefront.benchmarks.reporting.wording import MISSING, count, decimal, one_line, percent, span
from cyclefront.model.rational import show

Row = list[str | Cell]

SOLVER_HEADERS = ("solver", "points", "optimal", "mean gap", "hypervolume", "epsilon", "IGD+", "")
POINT_HEADERS = (
    "solver",
    "cycle",
    "flow",
    "WIP",
    "optimum",
    "gap",
    "timing",
    "sequencing",
    "shortest",
    "",
)

_MOST_NAMED = 3
_OUTCOMES = {"failed": "failed", "unknown": "no schedule", "unverified": "unverified"}


class Sentence(NamedTuple):
    text: str
    tone: Literal["", "warning", "failure"] = ""


def verdict(comparison: Comparison) -> list[Sentence]:
    """What a reader should know first."""
    sentences = [Sentence(text) for text in _standing(comparison)]
    for solver in comparison.solvers:
        name = one_line(solver.name)
        if solver.status == "failed":
            sentences.append(Sentence(f"{name} failed: {_cause(solver)}", "failure"))
        elif not solver.points:
            sentences.append(Sentence(f"{name} found no schedule.", "warning"))
        impossible = [point for point in solver.points if point.status == "impossible"]
        sentences += [Sentence(_refutation(point), "failure") for point in impossible[:_MOST_NAMED]]
        if len(impossible) > _MOST_NAMED:
            total = count(len(impossible), "impossible point")
            sentences.append(Sentence(f"{name} has {total} in all.", "failure"))
        if bare := sum(point.status == "unverified" for point in solver.points):
            text = f"{name} has {count(bare, 'point')} without a schedule, taken on trust."
            sentences.append(Sentence(text, "warning"))
    if not comparison.indicators_proven:
        text = "The front is not all proven, so the indicators are against the best one known."
        sentences.append(Sentence(text, "warning"))
    if any(point.best and point.wip_gap is None for point in comparison.points):
        sentences.append(Sentence("Where the optimum is unproven, a gap is a range.", "warning"))
    if comparison.interrupted:
        sentences.append(Sentence("Interrupted: this is what had been found.", "warning"))
    return sentences


def furthest(points: Sequence[ScoredPoint]) -> ScoredPoint | None:
    """The verified point with the largest certain gap."""
    verified = (point for point in points if point.point)
    return max(verified, key=lambda point: point.wip_gap_min or 0, default=None)


def solver_row(solver: SolverScore) -> Row:
    judged = [point for point in solver.points if point.status != "impossible"]
    optimal = sum(point.status == "optimal" for point in judged)
    least = _mean([point.wip_gap_min for point in judged])
    most = _mean([point.wip_gap_max for point in judged])
    return [
        solver.name,
        Cell(f"{len(solver.points):,}", len(solver.points)),
        Cell(f"{optimal:,}", optimal),
        _cell(span(percent(least), percent(most)), least),
        *(
            Cell(MISSING if value is None else f"{value:.4f}", value)
            for value in (solver.hypervolume_ratio, solver.epsilon, solver.igd_plus)
        ),
        _OUTCOMES.get(solver.status, ""),
    ]


def point_row(point: ScoredPoint) -> Row:
    ends = [MISSING if end is None else _time(end) for end in _optimum(point)]
    remark: str = "" if point.status == "feasible" else point.status
    if not point.non_dominated and point.status != "impossible":
        remark = f"{remark}, dominated".lstrip(", ")
    shortest = point.shortest_cycle
    return [
        point.solver,
        _cell(show(point.cycle), point.cycle),
        _cell(_time(point.flow_time), point.flow_time),
        _cell(decimal(point.wip), point.wip),
        _cell(span(*ends), point.best_flow_time),
        _cell(gap_text(point), point.wip_gap_min),
        _cell(percent(point.timing_gap), point.timing_gap),
        _cell(percent(point.sequencing_gap), point.sequencing_gap),
        _cell(MISSING if shortest is None else _time(shortest), shortest),
        remark,
    ]


def gap_text(point: ScoredPoint) -> str:
    return span(percent(point.wip_gap_min), percent(point.wip_gap_max))


def _optimum(point: ScoredPoint) -> tuple[Fraction | None, Fraction | None]:
    return point.flow_time_bound, point.best_flow_time


def _time(value: Fraction) -> str:
    """Exact where that is short enough to read."""
    text = show(value)
    return text if "/" not in text or value.denominator < 100 else f"~{decimal(value)}"


def _cell(text: str, value: Fraction | None) -> Cell:
    return Cell(text, None if value is None else float(value))


def _mean(values: Sequence[Fraction | None]) -> Fraction | None:
    known = [float(value) for value in values if value is not None]
    return Fraction(sum(known) / len(known)) if known else None


def _standing(comparison: Comparison) -> list[str]:
    verified = [point for point in comparison.points if point.point]
    worst = furthest(verified)
    if worst is None:
        return ["There is no verified schedule to judge."]
    optimal = sum(point.status == "optimal" for point in verified)
    total = count(len(verified), "verified point")
    sentences = [f"Proven optimal: {optimal:,} of {total}."]
    if worst.wip_gap_min:
        sentences[0] += (
            f" The largest gap: {one_line(worst.solver)} holds {gap_text(worst)} more WIP than "
            f"needed at cycle {show(worst.cycle)}."
        )
    ranked = [each for each in comparison.solvers if any(point.point for point in each.points)]
    top = max(each.hypervolume_ratio or 0 for each in ranked)
    if top:
        names = [one_line(each.name) for each in ranked if each.hypervolume_ratio == top]
        verb = "covers" if len(names) == 1 else "each cover"
        rank = ", the most of any solver" if len(ranked) > len(names) else ""
        sentences.append(f"{', '.join(names)} {verb} {top:.1%} of the front's hypervolume{rank}.")
    return sentences


def _cause(solver: SolverScore) -> str:
    """One line of an error: a traceback's last, or else the first."""
    lines = (solver.error or "no cause was given").strip().splitlines()
    return one_line(lines[-1] if lines[0].startswith("Traceback") else lines[0], 400)


def _refutation(point: ScoredPoint) -> str:
    claim = (
        f"{one_line(point.solver)} claims WIP {float(point.wip):.10g} at cycle {show(point.cycle)}"
    )
    if point.flow_time_bound is None:
        return f"{claim}: impossible, as no cycle is below C* = {show(point.instance.bottleneck)}."
    least = float(point.flow_time_bound / point.cycle)
    return f"{claim}: impossible even allowing for rounding, as it takes at least {least:.6g}."
