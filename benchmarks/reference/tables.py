"""The library's figures as one table. This needs no instance, so it covers the public ones too."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from cyclefront.benchmarks import reference
from cyclefront.model.io.files import FilePath, write_atomically

_COLUMNS = ("cycle", "flow_time", "flow_time_bound", "wip", "status", "proven_by")


def write_points(entries: Iterable[Mapping[str, Any]], path: FilePath) -> None:
    """A row per point. Times are floats, and exact in the last two columns."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["instance", "instance_hash", *_COLUMNS, "exact_cycle", "exact_flow_time"])
    for entry in entries:
        packed = reference.packed_front(entry["hash"], reference.LIBRARY) or {}
        columns = (packed[key] for key in ("cycles", "flow_times", "bounds", "proven_by"))
        for cycle, flow_time, bound, engines in zip(*columns, strict=True):
            times = [_number(time) for time in (cycle, flow_time, bound)]
            measures = [*times, times[1] / times[0], "optimal" if engines else "feasible", engines]
            table.writerow([entry["name"], entry["hash"], *measures, cycle, flow_time])
    write_atomically(path, text.getvalue())


def _number(time: int | str) -> float:
    return time if isinstance(time, int) else float(Fraction(time))
