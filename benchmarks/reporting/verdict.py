"""A comparison in sentences, for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from cyclefront.benchmarks.comparison.scores import Comparison, ScoredPoint, SolverScore
from cyclefront.benchmarks.reporting.wording import (
    count,
    one_line,
    percent,
    solver_text,
    span,
    time_text,
)
from cyclefront.model.errors import gist
from cyclefront.model.rational import show
from cyclefront.solvers.registry import built_in_name

_MOST_NAMED = 3


class Sentence(NamedTuple):
    text: str
    tone: Literal["", "warning", "failure"] = ""


def verdict(comparison: Comparison) -> list[Sentence]:
    """What a reader should know first."""
    sentences = [Sentence(text) for text in (*_standings(comparison), _tally(comparison))]
    for solver in comparison.solvers:
        sentences += _troubles(solver)
    if not comparison.indicators_proven:
        text = (
            "The front is not all proven: indicators are against the best one known, "
            "and where the optimum is unproven a gap is a range."
        )
        sentences.append(Sentence(text, "warning"))
    elif any(point.best and point.wip_gap is None for point in comparison.points):
        sentences.append(Sentence("Where the optimum is unproven, a gap is a range.", "warning"))
    if comparison.interrupted:
        sentences.append(Sentence("Interrupted: this is what had been found.", "warning"))
    return sentences


def notes(comparison: Comparison) -> list[str]:
    """The notes of the reader, the front and the solvers, each once."""
    common = list(comparison.notes)
    return common + [
        f"{solver_text(solver.name)}: {note}"
        for solver in comparison.solvers
        for note in solver.result.notes
        if note not in common
    ]


def furthest(points: Sequence[ScoredPoint]) -> ScoredPoint | None:
    """Of the verified points that their own solver does not beat, the one furthest from optimal."""
    verified = (point for point in points if point.point)
    return max(verified, key=lambda p: (p.non_dominated, p.wip_gap_min or 0), default=None)


def gap_text(point: ScoredPoint) -> str:
    return span(percent(point.wip_gap_min), percent(point.wip_gap_max))


def excess_interval(solver: SolverScore) -> str:
    """What is proven about the excess WIP, or nothing if that is the figure itself."""
    interval = span(percent(solver.excess_wip_min), percent(solver.excess_wip_max))
    return "" if interval == percent(solver.excess_wip) else interval


def coverage_text(share: float | None) -> str:
    """A share of which only the whole reads as 100%."""
    if share == 1:
        return "100%"
    return percent(share and min(share, 0.999))


def _standings(comparison: Comparison) -> Iterator[str]:
    """The user's own solvers, which are what the reader came for, and then the best of all."""
    ranked = [solver for solver in comparison.ranked if solver.points]
    own = [solver for solver in ranked if not built_in_name(solver.result.solver)][:_MOST_NAMED]
    for solver in own + [best for best in ranked[:1] if not any(best is each for each in own)]:
        name = solver_text(solver.name)
        if solver.excess_wip is None:
            text = f"{name} covers none of the front's throughput range"
        else:
            interval = excess_interval(solver)
            against = f"the best front known (proven: {interval} more than needed)"
            share = "all" if solver.coverage == 1 else coverage_text(solver.coverage)
            text = (
                f"{name} holds on average {percent(solver.excess_wip)} more WIP than "
                f"{against if interval else 'needed'}, "
                f"and covers {share} of the front's throughput range"
            )
        tied = sum(other.rank == solver.rank for other in comparison.solvers) > 1
        rank = f" It {'shares' if tied else 'has'} rank {solver.rank} of {len(comparison.solvers)}."
        yield f"{text}.{rank if len(comparison.solvers) > 1 else ''}"


def _tally(comparison: Comparison) -> str:
    verified = [p for solver in comparison.solvers for p in solver.distinct_points if p.point]
    worst = furthest(verified)
    if worst is None:
        return "There is no verified schedule to judge."
    optimal = sum(point.status == "optimal" for point in verified)
    text = f"Proven optimal: {optimal:,} of the solvers' {count(len(verified), 'verified point')}."
    if worst.wip_gap_min:
        text += (
            f" The largest gap: {solver_text(worst.solver)} holds {gap_text(worst)} more WIP than "
            f"needed at cycle {time_text(worst.cycle)}."
        )
    return text


def _troubles(solver: SolverScore) -> Iterator[Sentence]:
    name = solver_text(solver.name)
    if solver.status == "failed":
        cause = one_line(gist(solver.error or "no cause was given"), 400)
        yield Sentence(f"{name} failed: {cause}", "failure")
    elif not solver.points:
        yield Sentence(f"{name} found no schedule.", "warning")
    impossible = [point for point in solver.distinct_points if point.status == "impossible"]
    yield from (Sentence(_refutation(point), "failure") for point in impossible[:_MOST_NAMED])
    if len(impossible) > _MOST_NAMED:
        total = count(len(impossible), "impossible point")
        yield Sentence(f"{name} has {total} in all.", "failure")
    if bare := sum(point.status == "unverified" for point in solver.distinct_points):
        text = f"{name} has {count(bare, 'point')} without a schedule, taken on trust."
        yield Sentence(text, "warning")


def _refutation(point: ScoredPoint) -> str:
    name = solver_text(point.solver)
    claim = f"{name} claims WIP {float(point.wip):.10g} at cycle {show(point.cycle)}"
    if point.cycle < point.instance.bottleneck:
        return f"{claim}: impossible, as no cycle is below C* = {show(point.instance.bottleneck)}."
    if point.flow_time_bound is None:
        return f"{claim}: impossible, as no schedule has so short a cycle."
    least = float(point.flow_time_bound / point.cycle)
    return f"{claim}: impossible even allowing for rounding, as it takes at least {least:.6g}."
