"""A comparison's rows, one for each solver and each point, for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TypeVar

from cyclefront.benchmarks.comparison.scores import ScoredPoint, SolverScore
from cyclefront.benchmarks.reporting.verdict import coverage_text, excess_interval, gap_text
from cyclefront.benchmarks.reporting.wording import (
    MISSING,
    Cell,
    Row,
    decimal,
    percent,
    solver_text,
    span,
    time_text,
)

Value = TypeVar("Value", Fraction, float)

SOLVER_HEADERS = (
    *("solver", "rank", "excess WIP", "proven range", "coverage", "efficiency", "points"),
    *("optimal", "hypervolume", "epsilon", "IGD+", "remark"),
)
POINT_HEADERS = (
    *("solver", "cycle", "flow", "WIP", "optimum", "gap", "timing", "sequencing", "shortest"),
    "remark",
)

_OUTCOMES = {"failed": "failed", "unknown": "no schedule", "unverified": "unverified"}


def solver_row(solver: SolverScore) -> Row:
    points = solver.distinct_points
    indicators = (solver.hypervolume_ratio, solver.epsilon, solver.igd_plus)
    return [
        solver_text(solver.name),
        Cell(str(solver.rank), solver.rank),
        _cell(percent, solver.excess_wip),
        Cell(excess_interval(solver), solver.excess_wip_max),
        _cell(coverage_text, solver.coverage),
        _cell("{:.4f}".format, solver.wip_efficiency),
        *(Cell(f"{n:,}", n) for n in (len(points), sum(p.status == "optimal" for p in points))),
        *(_cell("{:.4f}".format, value) for value in indicators),
        _OUTCOMES.get(solver.status, ""),
    ]


def point_row(point: ScoredPoint) -> Row:
    bound, best = (_cell(time_text, end) for end in (point.flow_time_bound, point.best_flow_time))
    remark: str = "" if point.status == "feasible" else point.status
    if not point.non_dominated and point.status != "impossible":
        remark = f"{remark}, dominated".lstrip(", ")
    return [
        solver_text(point.solver),
        _cell(time_text, point.cycle),
        _cell(time_text, point.flow_time),
        _cell(decimal, point.wip),
        Cell(span(bound.text, best.text), best.value),
        _cell(lambda _: gap_text(point), point.wip_gap_min),
        _cell(percent, point.timing_gap),
        _cell(percent, point.sequencing_gap),
        _cell(time_text, point.shortest_cycle),
        remark,
    ]


def _cell(text: Callable[[Value], str], value: Value | None) -> Cell:
    return Cell(MISSING) if value is None else Cell(text(value), float(value))
