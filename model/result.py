"""What a solve or a front returns."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.piece import Piece, point_on
from cyclefront.model.point import Point, non_dominated
from cyclefront.model.rational import Number, exact, show, to_json
from cyclefront.model.solver import Bound, Stamp

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "infeasible", "unknown", "failed"]

_MEASURES = (
    "cycle",
    "flow_time",
    "flow_time_bound",
    "wip",
    "throughput",
    "relative_wip",
    "relative_throughput",
)


@dataclass(frozen=True, kw_only=True)
class Result:
    """Verified points, and what is proven about them.

    `status` is "optimal" (all of it is proven), "feasible" (schedules, not all proven),
    "infeasible" (proven that none exists), "unknown" (none was found) or "failed" (see `error`).
    A front's points rise in cycle; a heuristic's are in the order it found them. `bounds` keeps
    proven bounds at cycles that have no point. A continuous front also has `pieces`.
    """

    instance: Instance
    solver: str
    status: Status
    points: tuple[Point, ...] = field(default=(), repr=False)
    pieces: tuple[Piece, ...] = field(default=(), repr=False)
    bounds: tuple[Bound, ...] = ()
    notes: tuple[str, ...] = ()
    error: str | None = None
    interrupted: bool = False
    seconds: float = 0.0
    seed: int = 0
    workers: int = 1
    versions: Mapping[str, str] = field(default_factory=dict, repr=False)
    params: Mapping[str, object] = field(default_factory=dict)
    history: tuple[Stamp, ...] = field(default=(), repr=False)

    def at(self, cycle: Number) -> Point:
        """The best point with exactly this cycle. Pieces give one at any cycle they cover."""
        length = Fraction(exact(cycle, "the cycle"))
        if length in self._best_points:
            return self._best_points[length]
        if self.pieces and self.pieces[0].start <= length <= self.pieces[-1].end:
            position = bisect_right(self.pieces, length, key=lambda piece: piece.start) - 1
            return point_on(self.pieces[position], length)
        raise InputError(f"the result has no point at cycle {show(length)}")

    @cached_property
    def _best_points(self) -> dict[Fraction, Point]:
        worst_first = sorted(self.points, key=lambda point: point.flow_time)[::-1]
        return {point.cycle: point for point in worst_first}

    def non_dominated(self) -> tuple[bool, ...]:
        """For each point, whether it is Pareto-optimal among this result's points."""
        return tuple(non_dominated((point.cycle, point.wip) for point in self.points))

    def to_frame(self) -> pd.DataFrame:
        """A row per point. Measures are floats; the `exact_` columns hold "p/q" text."""
        import pandas as pd

        rows = [
            (
                *(float(getattr(point, measure)) for measure in _MEASURES),
                point.status,
                kept,
                str(to_json(point.cycle)),
                str(to_json(point.flow_time)),
            )
            for point, kept in zip(self.points, self.non_dominated(), strict=True)
        ]
        columns = [*_MEASURES, "status", "non_dominated", "exact_cycle", "exact_flow_time"]
        return pd.DataFrame(rows, columns=columns)
