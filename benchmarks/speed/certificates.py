"""The table about certificates: their size, and the time to write and to check them."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from cyclefront.benchmarks.checking import certify, check
from cyclefront.benchmarks.speed.bench import Bench, Rows, seconds, timed
from cyclefront.model.instance import example1
from cyclefront.model.result import Result
from cyclefront.solvers.front.api import exact_front

_SECONDS_TO_CERTIFY = 300


def certificates(bench: Bench) -> Rows:
    yield "Results", "Certified", "Files", "KB", "`certify`, s", "`check`, s"
    # One cycle and a range have a kernel each to load.
    front = exact_front(example1(), continuous=True)
    _measure(front), _measure(replace(front, pieces=()))
    for name, results in _results(bench):
        certified, claims, *columns = zip(*map(_measure, results), strict=True)
        files, size, writing, checking = map(max, columns)
        share = f"{sum(certified):,} of {sum(claims):,}"
        yield name, share, files, f"{size / 1000:,.0f}", seconds(writing), seconds(checking)


def _results(bench: Bench) -> Iterator[tuple[str, list[Result]]]:
    """A row of several results gives the worst of each figure."""
    front = partial(exact_front, time_limit=bench.seconds)
    for name, instances in (bench.fresh("PA", 1) | bench.public("ft06")).items():
        yield f"{name}: whole cycles", [front(each) for each in instances]
        yield f"{name}: every real cycle", [front(each, continuous=True) for each in instances]
    groups = bench.fresh("PA", 1) | bench.public("ft06", "la01")
    for name, instances in groups.items():
        yield f"{name}: at C*", [bench.at_c_star(each, "bnb") for each in instances]


def _measure(result: Result) -> tuple[int, int, int, int, float, float]:
    instance = result.instance
    with tempfile.TemporaryDirectory() as folder:
        write = partial(certify, instance, result, out=folder, time_limit=_SECONDS_TO_CERTIFY)
        done, writing = timed(write)
        audit, checking = timed(partial(check, instance, result, certificates=folder))
        size = sum(path.stat().st_size for path in done.written)
    certified = audit.certified if audit.ok else 0
    return certified, audit.optimal_claims, len(done.written), size, writing, checking
