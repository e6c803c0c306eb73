"""Results, comparisons and schedules as table files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cyclefront.benchmarks.comparison.scores import COLUMNS, INDICATORS, Comparison, point_values
from cyclefront.benchmarks.reporting.tables import write_frame, write_table
from cyclefront.model.io.files import FilePath
from cyclefront.model.result import Result


def write_points(subject: Result | Comparison, path: FilePath) -> None:
    """Write a row per point, with the columns of `to_frame`.

    A comparison's rows also carry their solver's outcome and indicators, and a solver without
    points gets one row, so that failures stay in view.
    """
    if isinstance(subject, Result):
        write_frame(path, subject.to_frame())
    else:
        columns = (*COLUMNS, "solver_status", *INDICATORS, "indicators_proven")
        write_table(path, columns, _comparison_rows(subject))


def _comparison_rows(comparison: Comparison) -> Iterator[Sequence[object]]:
    for solver in comparison.solvers:
        indicators = [getattr(solver, name) for name in INDICATORS]
        empty = (solver.name, *[None] * (len(COLUMNS) - 1))
        for row in [point_values(point) for point in solver.points] or [empty]:
            yield (*row, solver.status, *indicators, comparison.indicators_proven)
