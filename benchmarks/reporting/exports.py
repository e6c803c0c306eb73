"""Results, comparisons and schedules as table files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from cyclefront.benchmarks.comparison.scores import COLUMNS, INDICATORS, Comparison, point_values
from cyclefront.benchmarks.reporting.suffixes import (
    JSON,
    TABLE,
    format_of,
    holds_result,
    names_table,
)
from cyclefront.benchmarks.reporting.tables import first_row, write_frame, write_table
from cyclefront.model import schedule_table
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.io.results.native import save_result
from cyclefront.model.result import Result
from cyclefront.solvers.front.checkpoint import check_replaceable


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


def write_schedules(result: Result, path: FilePath) -> None:
    """Save a result as JSON, or under a table's name its schedules with a row per task."""
    if format_of(path, JSON + TABLE) in JSON:
        save_result(result, path)
        return
    tables = [schedule_table.task_rows(each.instance, each.schedule) for each in result.points]
    if len(tables) == 1:
        write_table(path, schedule_table.COLUMNS, tables[0])
    elif tables:
        rows = ((number, *row) for number, own in enumerate(tables, 1) for row in own)
        write_table(path, ("schedule", *schedule_table.COLUMNS), rows)


def check_holds_schedules(path: FilePath, instance: Instance) -> None:
    """Refuse to replace a file, unless `write_schedules` made it, and never a saved front."""
    headers = schedule_table.COLUMNS, ("schedule", *schedule_table.COLUMNS)
    if holds_result(path) or not names_table(path):
        check_replaceable(path, instance)
    elif os.path.isfile(path) and os.path.getsize(path) and first_row(path) not in headers:
        raise InputError(
            f"{os.fspath(path)} holds something else than a table of schedules. "
            "The file is left as it is: remove it, or choose another"
        )


def _comparison_rows(comparison: Comparison) -> Iterator[Sequence[object]]:
    for solver in comparison.solvers:
        indicators = [getattr(solver, name) for name in INDICATORS]
        empty = (solver.name, *[None] * (len(COLUMNS) - 1))
        for row in [point_values(point) for point in solver.distinct_points] or [empty]:
            yield (*row, solver.status, *indicators, comparison.indicators_proven)
