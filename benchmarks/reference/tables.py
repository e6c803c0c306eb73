"""The library's figures as one table. This needs no instance, so it covers the public ones too."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from cyclefront.benchmarks import reference

COLUMNS = (
    *("instance", "instance_hash", "cycle", "flow_time", "flow_time_bound", "wip", "status"),
    *("proven_by", "exact_cycle", "exact_flow_time", "gap"),
)


def point_rows(entries: Iterable[Mapping[str, Any]]) -> Iterator[Sequence[object]]:
    """A row per point. Times are floats, and exact in the `exact_` columns."""
    for entry in entries:
        packed = reference.packed_front(entry["hash"], reference.LIBRARY) or {}
        columns = (packed[key] for key in ("cycles", "flow_times", "bounds", "proven_by"))
        for cycle, flow_time, bound, engines in zip(*columns, strict=True):
            times = [_number(time) for time in (cycle, flow_time, bound)]
            measures = [*times, times[1] / times[0], "optimal" if engines else "feasible", engines]
            gap = times[1] / times[2] - 1
            yield entry["name"], entry["hash"], *measures, cycle, flow_time, gap


def _number(time: int | str) -> float:
    return time if isinstance(time, int) else float(Fraction(time))
