"""What a comparison returns: each solver's points, judged against the front."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from cyclefront.model.instance import Instance
from cyclefront.model.io.results.native import result_to_json
from cyclefront.model.point import Measures, Point
from cyclefront.model.rational import Time, to_json
from cyclefront.model.result import Result

if TYPE_CHECKING:
    import pandas as pd

ScoredStatus = Literal["optimal", "feasible", "unverified", "impossible"]

MEASURES = (
    "cycle",
    "flow_time",
    "wip",
    "throughput",
    "relative_wip",
    "relative_throughput",
    "optimal_flow_time",
    "flow_time_bound",
    "best_flow_time",
    "wip_gap",
    "wip_gap_min",
    "wip_gap_max",
    "shortest_cycle",
    "retimed_flow_time",
    "timing_gap",
    "sequencing_gap",
)
COLUMNS = ("solver", *MEASURES, "status", "non_dominated", "exact_cycle", "exact_flow_time")
INDICATORS = ("hypervolume_ratio", "epsilon", "igd_plus")


@dataclass(frozen=True, kw_only=True)
class ScoredPoint(Measures):
    """A solver's point, judged at its own cycle.

    The least flow time there lies from `flow_time_bound` to `best_flow_time`, which `best` attains.
    `point` is the solver's verified schedule; a bare point from a file has none.
    """

    instance: Instance = field(repr=False, compare=False)
    solver: str
    cycle: Fraction
    flow_time: Fraction
    status: ScoredStatus
    non_dominated: bool = False
    point: Point | None = field(default=None, repr=False)
    best: Point | None = field(default=None, repr=False)
    flow_time_bound: Fraction | None = None
    shortest_cycle: Fraction | None = None
    retimed_flow_time: Fraction | None = None

    @property
    def starts(self) -> tuple[tuple[Time, ...], ...] | None:
        return self.point.starts if self.point else None

    @property
    def best_flow_time(self) -> Fraction | None:
        return self.best.flow_time if self.best else None

    @property
    def optimal_flow_time(self) -> Fraction | None:
        """The least flow time at this cycle, if it is proven."""
        return self.best_flow_time if self.best_flow_time == self.flow_time_bound else None

    @property
    def wip_gap(self) -> Fraction | None:
        """Flow time / optimal flow time − 1, if the optimum is proven."""
        return self._gap_to(self.optimal_flow_time)

    @property
    def wip_gap_min(self) -> Fraction | None:
        return self._gap_to(self.best_flow_time)

    @property
    def wip_gap_max(self) -> Fraction | None:
        return self._gap_to(self.flow_time_bound)

    @property
    def timing_gap(self) -> Fraction | None:
        """The part of `wip_gap_min` that better start times alone remove."""
        if self.retimed_flow_time is None or self.best is None:
            return None
        return (self.flow_time - self.retimed_flow_time) / self.best.flow_time

    @property
    def sequencing_gap(self) -> Fraction | None:
        """The rest of `wip_gap_min`, which takes another structure."""
        if self.retimed_flow_time is None or self.best is None:
            return None
        return self.retimed_flow_time / self.best.flow_time - 1

    def _gap_to(self, flow_time: Fraction | None) -> Fraction | None:
        return None if flow_time is None else self.flow_time / flow_time - 1


@dataclass(frozen=True, kw_only=True)
class SolverScore:
    """One solver's outcome, points and indicators. ε and IGD+ are None if it has no point."""

    result: Result = field(repr=False)
    name: str
    status: str
    points: tuple[ScoredPoint, ...] = field(repr=False)
    hypervolume_ratio: float | None
    epsilon: float | None
    igd_plus: float | None

    @property
    def error(self) -> str | None:
        return self.result.error


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Solvers beside the front of one instance.

    `reference_point` is the hypervolume's corner, as (relative WIP, relative throughput).
    """

    instance: Instance
    front: Result
    solvers: tuple[SolverScore, ...]
    reference_point: tuple[Fraction, Fraction]
    interrupted: bool = False

    @property
    def points(self) -> tuple[ScoredPoint, ...]:
        """Every solver's points, in the solvers' order."""
        return tuple(point for solver in self.solvers for point in solver.points)

    @property
    def indicators_proven(self) -> bool:
        """Whether the indicators rest on a wholly proven front, not just the best one known."""
        return self.front.status == "optimal"

    def to_frame(self) -> pd.DataFrame:
        """A row per solver's point. Measures are floats; the `exact_` columns hold "p/q" text."""
        import pandas as pd

        frame = pd.DataFrame([point_values(point) for point in self.points], columns=list(COLUMNS))
        return frame.astype(dict.fromkeys(MEASURES, float))

    def indicators_frame(self) -> pd.DataFrame:
        """A row per solver, with its outcome and indicators."""
        import pandas as pd

        rows = [
            (each.name, each.status, len(each.points), *(getattr(each, key) for key in INDICATORS))
            for each in self.solvers
        ]
        frame = pd.DataFrame(rows, columns=["solver", "status", "points", *INDICATORS])
        floats = frame.astype(dict.fromkeys(INDICATORS, float))
        return floats.assign(indicators_proven=self.indicators_proven)


def point_values(point: ScoredPoint) -> tuple[str | float | bool | None, ...]:
    """The point's values under `COLUMNS`."""
    values = (getattr(point, measure) for measure in MEASURES)
    return (
        point.solver,
        *(None if value is None else float(value) for value in values),
        point.status,
        point.non_dominated,
        str(point.cycle),
        str(point.flow_time),
    )


def comparison_to_json(comparison: Comparison) -> dict[str, Any]:
    """What `compare --json` prints."""
    front = result_to_json(comparison.front)
    wip, throughput = map(to_json, comparison.reference_point)
    return {
        **{key: front[key] for key in ("format", "instance", "instance_hash", "unit")},
        "interrupted": comparison.interrupted,
        "reference_point": {"relative_wip": wip, "relative_throughput": throughput},
        "indicators_proven": comparison.indicators_proven,
        "front": front,
        "solvers": [
            {
                "name": solver.name,
                "status": solver.status,
                "error": solver.error,
                "notes": list(solver.result.notes),
                "seconds": round(solver.result.seconds, 6),
                **{key: getattr(solver, key) for key in INDICATORS},
                "points": [_point_to_json(point) for point in solver.points],
            }
            for solver in comparison.solvers
        ],
    }


def _point_to_json(point: ScoredPoint) -> dict[str, Any]:
    values = {measure: getattr(point, measure) for measure in MEASURES}
    return {
        **{key: None if value is None else to_json(value) for key, value in values.items()},
        "status": point.status,
        "non_dominated": point.non_dominated,
        "starts": _starts_to_json(point.point),
        "best_starts": _starts_to_json(point.best),
    }


def _starts_to_json(point: Point | None) -> list[list[int | str]] | None:
    return None if point is None else [list(map(to_json, row)) for row in point.starts]
