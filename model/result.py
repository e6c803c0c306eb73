"""What a solve or a front returns."""

from __future__ import annotations

import json
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.notebook import html_table
from cyclefront.model.piece import Piece, point_on
from cyclefront.model.point import Point, best_by_cycle, non_dominated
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

    Attributes:
        instance: The shop.
        solver: The solver's name.
        status: "optimal" (all of it is proven), "feasible" (schedules, not all proven),
            "infeasible" (proven that none exists), "unknown" (none was found) or "failed".
        points: A front's rise in cycle; a heuristic's are in the order it found them.
        pieces: A continuous front's straight pieces.
        bounds: Proven bounds at cycles that have no point.
        notes: Remarks for the user, from the instance's reader and from the solver.
        error: Why it failed, or is infeasible.
        interrupted: Whether Ctrl-C ended the run.
        seconds: How long the run took.
        seed: The seed that it was given.
        workers: How many cores it was given.
        versions: Those of cyclefront and of the libraries behind the solver.
        params: The solver's own parameters, as given.
        history: The (seconds, cycle, flow time) of verified schedules, as they arrived.
        cycle_bound: If set, no schedule has a shorter cycle. A search for the shortest cycle is
            "optimal" when its point meets this, whatever is proven of the point's flow time.
        infeasible_at: If set, no schedule has this cycle or a shorter one.

    Examples:
        >>> import cyclefront
        >>> result = cyclefront.solve("example1", "list")
        >>> result.status, result.at(17).flow_time
        ('feasible', Fraction(147, 1))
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
    cycle_bound: Fraction | None = None
    infeasible_at: Fraction | None = None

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
        return best_by_cycle(self.points)

    def rules_out(self, cycle: Fraction) -> bool:
        """Whether the shop's loads or this result prove that no schedule has this cycle."""
        shortest = max(self.instance.bottleneck, self.cycle_bound or 0)
        return cycle < shortest or cycle <= (self.infeasible_at or 0)

    def non_dominated(self) -> tuple[bool, ...]:
        """For each point, whether it is Pareto-optimal among this result's points."""
        return tuple(non_dominated((point.cycle, point.wip) for point in self.points))

    def to_frame(self) -> pd.DataFrame:
        """A row for each of `points`. Measures are floats; `exact_` columns hold "p/q" text."""
        import pandas as pd

        rows = [
            (
                *(float(getattr(point, measure)) for measure in _MEASURES),
                point.status,
                kept,
                str(to_json(point.cycle)),
                str(to_json(point.flow_time)),
                float(point.gap),
            )
            for point, kept in zip(self.points, self.non_dominated(), strict=True)
        ]
        columns = [*_MEASURES, "status", "non_dominated", "exact_cycle", "exact_flow_time"]
        return pd.DataFrame(rows, columns=[*columns, "gap"])

    def _repr_html_(self) -> str:
        distinct = {(point.cycle, point.flow_time): point for point in self.points}
        rows = [
            (*key, f"{float(p.wip):.3f}", p.flow_time_bound, f"{float(p.gap):.1%}", p.status)
            for key, p in sorted(distinct.items())
        ]
        return html_table(
            f"{label(self.solver, self.params)} on {self.instance.name}: {self.status}",
            filter(None, (self.error, *self.notes)),
            ("cycle", "flow time", "WIP", "bound", "gap", "status"),
            rows,
        )


def label(solver: str, params: Mapping[str, object]) -> str:
    """A solver's name with its parameters, as tables and plots give it.

    >>> label("ga", {"size": 100, "elitist": True, "rule": "mwr"})
    'ga[elitist=true,rule=mwr,size=100]'
    """
    settings = ",".join(
        f"{key}={value if isinstance(value, str) else json.dumps(value, default=str)}"
        for key, value in sorted(params.items())
    )
    suffix = f"[{settings}]" if settings else ""
    return solver.removesuffix(suffix) + suffix
