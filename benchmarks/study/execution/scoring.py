"""The job that judges one instance's runs against its front."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cyclefront.benchmarks.comparison.compare import score
from cyclefront.benchmarks.comparison.judging import retime_all
from cyclefront.benchmarks.comparison.reference_set import reference_for
from cyclefront.benchmarks.comparison.scores import COLUMNS, INDICATORS, point_values
from cyclefront.benchmarks.study.design import LIBRARY, Reference
from cyclefront.benchmarks.study.execution.jobs import OVERRUN, loaded
from cyclefront.benchmarks.study.execution.machine import hardware
from cyclefront.benchmarks.study.execution.sandbox import Crash
from cyclefront.benchmarks.study.execution.shipped import Front, shipped_front
from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import CyclefrontError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.io.results.native import result_from_json, result_to_json
from cyclefront.model.point import Point
from cyclefront.model.result import Result

_SCORING_SECONDS = 600.0
_RETIMING_SECONDS = 30.0


@dataclass(frozen=True)
class ScoreJob:
    """Judges an instance's runs, given as their files' text, against its exact front.

    `stored` is the front of an earlier command, if it still serves.
    """

    instance: Instance
    runs: dict[str, str]
    reference: Reference
    source: str
    stored: dict[str, Any] | None = None

    def prepare(self) -> float:
        if self.reference.engine != LIBRARY:
            loaded(self.reference.engine, self.source)
        return OVERRUN * self.reference.time_limit + _SCORING_SECONDS

    def perform(self) -> tuple[dict[str, Any] | None, dict[str, Any]] | Crash:
        """The front's document, if it was computed now, and the scores' document."""

        results = [result_from_json(json.loads(text), self.instance) for text in self.runs.values()]
        kept = self._stored_front()
        try:
            found = Front(kept) if kept else self._new_front(results)
        except LimitError as error:
            return Crash(str(error))
        if found is None:
            return None, {}
        front = found.result
        if not front.points:
            return Crash(front.error or "no schedule was found")
        retimed = retime_all(results, Deadline(_RETIMING_SECONDS))
        comparison = score(self.instance, results, front, points=found.points, retimed=retimed)
        shipped = [note for note in front.notes if "reference library" in note]
        parts = front.pieces or comparison.front.points
        proven, total = found.proven_and_total or (
            sum(bool(part.proven_by) for part in parts),
            len(parts),
        )
        scores = {
            "front": {
                "proven": proven,
                "total": total,
                "seconds": front.seconds,
                "notes": [note for note in front.notes if note not in shipped],
                "from_library": bool(shipped) or self.reference.engine == LIBRARY,
                "curve": [_in_plane(point) for point in comparison.front.points],
            },
            "columns": COLUMNS[1:],
            "runs": {
                name: {
                    **{indicator: getattr(each, indicator) for indicator in INDICATORS},
                    "points": [point_values(point)[1:] for point in each.points],
                }
                for name, each in zip(self.runs, comparison.solvers, strict=True)
            },
        }
        if kept or self.reference.engine == LIBRARY:
            return None, scores
        return result_to_json(front) | {"hardware": hardware()}, scores

    def _stored_front(self) -> Result | None:
        with suppress(CyclefrontError):
            return result_from_json(self.stored or {}, self.instance)
        return None

    def _new_front(self, results: list[Result]) -> Front | None:

        if self.reference.engine == LIBRARY:
            return shipped_front(self.instance, results)
        front = reference_for(
            self.instance,
            results,
            engine=self.reference.engine,
            time_limit=self.reference.time_limit,
            use_library=self.reference.library,
        )
        return Front(front)


def _in_plane(point: Point) -> tuple[float, float, float, bool]:
    wip = point.relative_wip
    bound = wip * point.flow_time_bound / point.flow_time
    return float(point.relative_throughput), float(wip), float(bound), bool(point.proven_by)
