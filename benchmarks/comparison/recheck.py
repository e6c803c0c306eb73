"""Computing a saved comparison's figures again, from the front and the points that it holds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from cyclefront.benchmarks.comparison.indicators import Found, measure_all, reference_point
from cyclefront.model.errors import ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at, field, number
from cyclefront.model.io.results.native import history_from_json, piece_from_json, result_from_json
from cyclefront.model.rational import to_json

# Each gap is (the first − the second) / the third.
_GAPS = {
    "wip_gap_min": ("flow_time", "best_flow_time", "best_flow_time"),
    "wip_gap_max": ("flow_time", "flow_time_bound", "flow_time_bound"),
    "timing_gap": ("flow_time", "retimed_flow_time", "best_flow_time"),
    "sequencing_gap": ("retimed_flow_time", "best_flow_time", "best_flow_time"),
}


def false_indicators(document: Mapping[str, Any], instance: Instance) -> list[tuple[str, str]]:
    """The place and a message for each figure that does not follow. Absent keys claim nothing."""
    solvers = field(document, "solvers", list, [])
    try:
        with at("front"):
            front = result_from_json(field(document, "front", dict), instance)
        found = [_found(solver, instance) for solver in solvers]
    except ScheduleError as error:
        return [("the indicators", f"they rest on false figures: {error}")]
    wip, throughput = map(to_json, reference_point(instance))
    overall = {
        "reference_point": {"relative_wip": wip, "relative_throughput": throughput},
        "indicators_proven": front.status == "optimal",
    }
    faults = [("the comparison", text) for text in _differences(document, overall)]
    for solver, figures in zip(solvers, measure_all(front, found), strict=True):
        name = f"{solver.get('name')!s:.60}"
        figures["anytime"] = [progress._asdict() for progress in figures["anytime"]]
        faults += ((name, text) for text in _differences(solver, figures))
        for position, point in enumerate(field(solver, "points", list, []), 1):
            with at(place := f"{name} point {position}"):
                faults += ((place, text) for text in _differences(point, dict(_gaps(point))))
    return faults


def _found(solver: Any, instance: Instance) -> Found:
    with at(field(solver, "name", str, "a solver")):
        pairs = []
        for point in field(solver, "points", list, []):
            if field(point, "status", str) != "impossible":
                cycle, flow_time = number(point, "cycle"), number(point, "flow_time")
                if min(cycle, flow_time) <= 0:
                    raise ScheduleError("a cycle or a flow time is not above 0")
                pairs.append((cycle, flow_time / cycle))
        pieces = [piece_from_json(each, instance) for each in field(solver, "pieces", list, [])]
        seconds = float(number(solver, "seconds")) if "seconds" in solver else 0.0
        return Found(pairs, pieces, history_from_json(solver), seconds)


def _gaps(point: Mapping[str, Any]) -> Iterator[tuple[str, int | str | None]]:
    for gap, keys in _GAPS.items():
        first, second, base = (number(point, k) if point.get(k) else Fraction(0) for k in keys)
        yield gap, to_json((first - second) / base) if first and second and base else None


def _differences(saved: Mapping[str, Any], actual: Mapping[str, Any]) -> Iterator[str]:
    for key, value in actual.items():
        if key in saved and not _same(saved[key], value):
            if isinstance(value, list | dict):
                yield f"{key} is not what the saved points give"
            else:
                yield f"{key} is given as {saved[key]!s:.40}, but the saved points give {value}"


def _same(saved: Any, actual: Any) -> bool:
    if isinstance(actual, dict) and isinstance(saved, dict):
        return saved.keys() == actual.keys() and not any(_differences(saved, actual))
    if isinstance(actual, list) and isinstance(saved, list):
        return len(saved) == len(actual) and all(map(_same, saved, actual))
    if isinstance(actual, float) and type(saved) in (int, float, Decimal):
        return math.isclose(Decimal(saved), actual, rel_tol=1e-9, abs_tol=1e-9)
    return bool(saved == actual)
