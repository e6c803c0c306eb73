"""Judging one instance's runs against its front, as a worker process does it."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cyclefront.benchmarks.comparison.compare import score
from cyclefront.benchmarks.comparison.judging import retime_all
from cyclefront.benchmarks.comparison.reference_set import reference_set
from cyclefront.benchmarks.comparison.scores import COLUMNS, INDICATORS, SolverScore, point_values
from cyclefront.benchmarks.study.design import LIBRARY, Reference
from cyclefront.benchmarks.study.execution.machine import hardware
from cyclefront.benchmarks.study.execution.run import OVERRUN, loaded
from cyclefront.benchmarks.study.execution.sandbox import Crash
from cyclefront.benchmarks.study.execution.shipped import Front, shipped_front
from cyclefront.benchmarks.study.folder import digest
from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import CyclefrontError, ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.io.results.native import result_from_json, result_to_json
from cyclefront.model.point import Point
from cyclefront.model.result import Result
from cyclefront.model.solver import Request
from cyclefront.solvers.front.options import FrontOptions

_SCORING_SECONDS = 600.0
_RETIMING_SECONDS = 30.0
# Fronts stored by 0.1.0 say that they came from the library only in a note with these words.
_OLD_LIBRARY_NOTE = "reference library"


@dataclass(frozen=True)
class Scoring:
    """`runs` has the text of each run's file, and `stored` the front of an earlier command."""

    instance: Instance
    runs: dict[str, str]
    reference: Reference
    source: str | None
    stored: dict[str, Any]

    def prepare(self) -> float:
        if self.reference.engine != LIBRARY:
            loaded(self.reference.engine, self.source)
        return OVERRUN * self.reference.time_limit + _SCORING_SECONDS

    def perform(self) -> tuple[dict[str, Any] | None, dict[str, Any]] | Crash:
        """The front's document, if it was computed now, and the scores' document."""
        results = [result_from_json(json.loads(text), self.instance) for text in self.runs.values()]
        points = [point for result in results for point in result.points]
        kept = self._stored_front(points)
        try:
            found = kept or self._new_front(results)
        except ProofError:
            raise
        except CyclefrontError as error:
            return Crash(str(error))
        if found is None:
            return None, {}
        if not found.result.points:
            return Crash(found.result.error or "no schedule was found")
        scores = self._scores(results, found)
        if kept or self.reference.engine == LIBRARY:
            return None, scores
        about = {"hardware": hardware(), "key": _key(points), "from_library": found.from_library}
        return result_to_json(found.result) | about, scores

    def _stored_front(self, points: list[Point]) -> Front | None:
        """A front serves the points that it was made for, and any at cycles that it proves."""
        with suppress(CyclefrontError):
            front = result_from_json(self.stored, self.instance)
            proven = {point.cycle for point in front.points if point.proven_by}
            least = self.instance.least_flow_time
            if self.stored.get("key") == _key(points) or (
                front.status == "optimal"
                and all(each.cycle in proven or each.flow_time == least for each in points)
            ):
                notes = tuple(note for note in front.notes if _OLD_LIBRARY_NOTE not in note)
                shipped = self.stored.get("from_library", notes != front.notes)
                return Front(replace(front, notes=notes), shipped)
        return None

    def _new_front(self, results: list[Result]) -> Front | None:
        if self.reference.engine == LIBRARY:
            return shipped_front(self.instance, results)
        options = FrontOptions(engine=self.reference.engine)
        request = Request(time_limit=self.reference.time_limit)
        front, source = reference_set(
            self.instance, results, options, request, self.reference.library
        )
        return Front(front, bool(source))

    def _scores(self, results: list[Result], found: Front) -> dict[str, Any]:
        front = found.result
        retimed = retime_all(results, Deadline(_RETIMING_SECONDS))
        options = FrontOptions(points=found.points, continuous=bool(front.pieces))
        comparison = score(self.instance, results, front, options, retimed=retimed)
        parts = front.pieces or comparison.front.points
        proven, total = found.proven_and_total or (
            sum(bool(part.proven_by) for part in parts),
            len(parts),
        )
        return {
            "front": {
                "proven": proven,
                "total": total,
                "seconds": front.seconds,
                "notes": [note for note in front.notes if note not in self.instance.notes],
                "from_library": found.from_library,
                "curve": [_in_plane(point) for point in comparison.front.points],
            },
            # With pallets, say, all points can be proven while the shortest cycle is not.
            "complete": proven == total and comparison.indicators_proven,
            "version": front.versions.get("cyclefront"),
            "columns": COLUMNS[1:],
            "runs": dict(zip(self.runs, map(_of_run, comparison.solvers), strict=True)),
        }


def _of_run(run: SolverScore) -> dict[str, Any]:
    """Its points stay in the order in which they came, which the paper's Figure 6 needs."""
    judged = {(point.cycle, point.flow_time): point for point in run.points}
    points = [
        replace(judged[point.cycle, point.flow_time], non_dominated=kept)
        for point, kept in zip(run.result.points, run.result.non_dominated(), strict=True)
    ]
    return {
        **{indicator: getattr(run, indicator) for indicator in INDICATORS},
        "points": [point_values(point)[1:] for point in points],
        "anytime": [list(progress) for progress in run.anytime],
    }


def _key(points: list[Point]) -> str:
    return digest(sorted({f"{point.cycle} {point.flow_time}" for point in points}))


def _in_plane(point: Point) -> tuple[float, float, float, bool]:
    wip = point.relative_wip
    bound = wip * point.flow_time_bound / point.flow_time
    return float(point.relative_throughput), float(wip), float(bound), bool(point.proven_by)
