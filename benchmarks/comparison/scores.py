"""What a comparison returns: each solver's points, judged against the front."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from cyclefront.benchmarks.comparison.excess import Excess, Progress
from cyclefront.benchmarks.comparison.indicators import Indicators
from cyclefront.model.errors import gist
from cyclefront.model.instance import Instance
from cyclefront.model.io.results.native import history_to_json, piece_to_json, result_to_json
from cyclefront.model.notebook import html_table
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
INDICATORS = (*Indicators._fields, *Excess._fields)
# The values of `wip_efficiency` for which reports give the time to reach them.
TARGETS = (0.5, 0.8, 0.9, 0.95, 0.99)


@dataclass(frozen=True, kw_only=True)
class ScoredPoint(Measures):
    """A solver's point, judged at its own cycle.

    Attributes:
        solver: The solver's name.
        cycle: The point's cycle length.
        flow_time: Its total flow time. `wip`, `throughput` and their relative forms follow.
        status: "optimal" or "feasible"; for a bare point from a file, "unverified" or "impossible".
        non_dominated: Whether no other point of this solver beats it.
        point: The solver's verified schedule. A bare point has none.
        best: The best schedule known at this cycle.
        flow_time_bound: No schedule with this cycle has a lower flow time.
        shortest_cycle: The shortest cycle known to need no more WIP.
        retimed_flow_time: The flow time with the best start times, if there was time to find it.

    Examples:
        >>> import cyclefront
        >>> point = cyclefront.compare("example1", "list").points[0]
        >>> point.flow_time, point.optimal_flow_time, float(point.wip_gap)
        (Fraction(147, 1), Fraction(60, 1), 1.45)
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
    """One solver's outcome, points and indicators.

    Attributes:
        result: What the solver returned.
        name: Its name, with any parameters.
        status: The worst status of its points and pieces, or "failed" or "unknown".
        points: Its points, judged, in the order it found them.
        hypervolume_ratio: The area that it dominates, over the front's.
        epsilon: Additive ε. None if it has no point.
        igd_plus: IGD+. None if it has no point.
        excess_wip: How much more WIP it holds than the best front known, on average over the
            throughputs that it covers. None if it covers none.
        excess_wip_min: The least that the excess over the true front can be.
        excess_wip_max: The most that it can be.
        coverage: The share of the front's range of throughput that it reaches.
        wip_efficiency: The front's WIP over its own, on average over the whole range, with 0
            where it has no schedule.
        rank: Its place by `wip_efficiency`, from 1. Never below that of a solver it dominates.
        anytime: The (seconds, excess_wip, coverage, wip_efficiency) after each improvement.

    Examples:
        >>> import cyclefront
        >>> (score,) = cyclefront.compare("example1", "shop-mwr").solvers
        >>> f"{score.excess_wip:.0%} more WIP over {score.coverage:.0%} of the range"
        '39% more WIP over 32% of the range'
    """

    result: Result = field(repr=False)
    name: str
    status: str
    points: tuple[ScoredPoint, ...] = field(repr=False)
    hypervolume_ratio: float | None
    epsilon: float | None
    igd_plus: float | None
    excess_wip: float | None = None
    excess_wip_min: float | None = None
    excess_wip_max: float | None = None
    coverage: float | None = None
    wip_efficiency: float | None = None
    rank: int = 1
    anytime: tuple[Progress, ...] = field(default=(), repr=False)

    @property
    def error(self) -> str | None:
        return self.result.error

    @property
    def distinct_points(self) -> tuple[ScoredPoint, ...]:
        """`points` by cycle and then flow time, each pair of these once."""
        return tuple(self.points[place] for place in _distinct_places(self.points))

    def time_to_target(self, wip_efficiency: float) -> float | None:
        """The seconds after which it had this `wip_efficiency`. None if never, or if unknown."""
        times = (each.seconds for each in self.anytime if each.wip_efficiency >= wip_efficiency)
        return next(times, None)


def _distinct_places(points: Sequence[ScoredPoint]) -> list[int]:
    first = {(p.cycle, p.flow_time, p.status): at for at, p in reversed(list(enumerate(points)))}
    return [first[key] for key in sorted(first)]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Solvers beside the front of one instance.

    Attributes:
        instance: The shop.
        front: The front against which the solvers are measured.
        solvers: A score for each, in the order given.
        reference_point: The hypervolume's corner, as (relative WIP, relative throughput).
        interrupted: Whether Ctrl-C ended the comparison.

    Examples:
        >>> import cyclefront
        >>> comparison = cyclefront.compare("example1", ["no-wait", "list", "tradeoff"])
        >>> [solver.name for solver in comparison.ranked]
        ['tradeoff', 'list', 'no-wait']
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
    def ranked(self) -> tuple[SolverScore, ...]:
        """The solvers, best first."""
        return tuple(sorted(self.solvers, key=lambda solver: solver.rank))

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the instance's file and on the front."""
        return tuple(dict.fromkeys((*self.instance.notes, *self.front.notes)))

    @property
    def indicators_proven(self) -> bool:
        """Whether the indicators rest on a wholly proven front, not just the best one known."""
        return self.front.status == "optimal"

    def to_frame(self) -> pd.DataFrame:
        """A row for each solver's `distinct_points`, indexed by their places in `points`.

        Measures are floats; the `exact_` columns hold "p/q" text.
        """
        import pandas as pd

        rows: dict[int, Sequence[object]] = {}
        before = 0
        for solver in self.solvers:
            places = _distinct_places(solver.points)
            rows |= {before + place: point_values(solver.points[place]) for place in places}
            before += len(solver.points)
        frame = pd.DataFrame(list(rows.values()), index=list(rows), columns=list(COLUMNS))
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
        ranks = [solver.rank for solver in self.solvers]
        floats.insert(3 + len(Indicators._fields), "indicators_proven", self.indicators_proven)
        return floats.assign(rank=ranks)

    def _repr_html_(self) -> str:
        rows = [
            (
                solver.rank,
                solver.name,
                _percents(solver.excess_wip_min, solver.excess_wip_max),
                _percents(solver.coverage),
                _percents(solver.wip_efficiency),
                len(solver.distinct_points),
                solver.status,
            )
            for solver in self.ranked
        ]
        front = "the proven front" if self.indicators_proven else "the best front known"
        errors = (f"{each.name}: {gist(each.error)}" for each in self.solvers if each.error)
        return html_table(
            f"{self.instance.name}: solvers against {front}",
            (*self.notes, *errors),
            ("rank", "solver", "excess WIP", "coverage", "efficiency", "points", "status"),
            rows,
        )


def _percents(*ends: float | None) -> str:
    return " to ".join(dict.fromkeys("–" if end is None else f"{end:.1%}" for end in ends))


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
        "notes": list(comparison.notes),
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
                "rank": solver.rank,
                "params": dict(solver.result.params),
                "anytime": [progress._asdict() for progress in solver.anytime],
                "history": history_to_json(solver.result.history),
                "points": [_point_to_json(point) for point in solver.points],
                "pieces": [piece_to_json(piece) for piece in solver.result.pieces],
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
