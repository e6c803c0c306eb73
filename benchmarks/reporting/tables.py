"""Results and comparisons as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence

from cyclefront.benchmarks.comparison.scores import COLUMNS, INDICATORS, Comparison, point_values
from cyclefront.model.io.files import FilePath, spreadsheet_text, write_atomically
from cyclefront.model.result import Result


def write_csv(subject: Result | Comparison, path: FilePath) -> None:
    """Write a row per point, with the columns of `to_frame`.

    A comparison's rows also carry their solver's outcome and indicators, and a solver without
    points gets one row, so that failures stay in view.
    """
    text = io.StringIO()
    rows = _comparison_rows(subject) if isinstance(subject, Comparison) else _result_rows(subject)
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    write_atomically(path, text.getvalue())


def _result_rows(result: Result) -> Iterable[Sequence[object]]:
    frame = result.to_frame()
    yield list(frame.columns)
    yield from frame.itertuples(index=False)


def _comparison_rows(comparison: Comparison) -> Iterable[Sequence[object]]:
    yield (*COLUMNS, "solver_status", *INDICATORS, "indicators_proven")
    for solver in comparison.solvers:
        indicators = [getattr(solver, name) for name in INDICATORS]
        empty = (solver.name, *[None] * (len(COLUMNS) - 1))
        for row in [point_values(point) for point in solver.points] or [empty]:
            yield (*row, solver.status, *indicators, comparison.indicators_proven)


def _cell(value: object) -> object:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return spreadsheet_text(value) if isinstance(value, str) else value
