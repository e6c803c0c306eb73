"""A study's points for other programs: CSV, and moocore's format."""

from __future__ import annotations

import json
from collections.abc import Iterable
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from cyclefront.benchmarks.reporting.tables import table_bytes
from cyclefront.benchmarks.study.analysis.gaps import Gap
from cyclefront.benchmarks.study.folder import Folder, file_stem
from cyclefront.benchmarks.study.records import ANYTIME_COLUMNS, POINT_COLUMNS, RUN_COLUMNS
from cyclefront.benchmarks.study.results import StudyResults

_HEADER = "# cyclefront: relative WIP (minimise), relative throughput (maximise)"


def write_tables(study: StudyResults, folder: Folder) -> None:
    gaps = [
        (row.case, row.solver, points, *gap)
        for row in study.analysis.case_gaps
        for points, gap in (("all", row.overall), ("c_star", row.at_c_star))
    ]
    for name, columns, rows in (
        ("results.csv", POINT_COLUMNS, study.point_rows),
        ("runs.csv", RUN_COLUMNS, study.run_rows),
        ("anytime.csv", ANYTIME_COLUMNS, study.anytime_rows),
        ("gaps.csv", ("case", "solver", "points", *Gap._fields), gaps),
    ):
        folder.write(folder.path / name, table_bytes(name, columns, rows))


def write_fronts(study: StudyResults, folder: Folder) -> None:
    """A file per instance and solver with a set per seed, and one for each exact front."""
    names = ("instance", "solver", "seed", "relative_wip", "relative_throughput", "non_dominated")
    rows = map(itemgetter(*map(POINT_COLUMNS.index, names)), study.point_rows)
    written = set()

    def write(instance: str, stem: str, about: str, sets: list[str]) -> None:
        path = folder.path / "fronts" / file_stem(instance) / f"{stem}.dat"
        # In this format a comment ends a set, so they all go first.
        folder.update(path, f"{_HEADER}\n# {json.dumps(instance)}, {about}\n" + "\n".join(sets))
        written.add(path)

    for (instance, solver), points in groupby(rows, itemgetter(0, 1)):
        sets = {
            seed: _lines(point[3:5] for point in own if point[5])
            for seed, own in groupby(points, itemgetter(2))
        }
        about = f"{json.dumps(solver)}, a set for each of the seeds {list(sets)}"
        write(instance, file_stem(solver), about, list(sets.values()))
    for entry in study.manifest.instances:
        if front := study.references.get(entry.name):
            about = f"{front.proven} of {front.total} proven"
            curve = json.loads(folder.scores_file(entry).read_bytes())["front"]["curve"]
            pairs = [(wip, throughput) for throughput, wip, _, _ in curve]
            write(entry.name, "exact.front", about, [_lines(pairs)])
    for path in set(folder.path.glob("fronts/*/*.dat")) - written:
        _remove_if_ours(path)


def _lines(points: Iterable[tuple[float, float]]) -> str:
    return "".join(f"{wip!r} {throughput!r}\n" for wip, throughput in sorted(set(points)))


def _remove_if_ours(path: Path) -> None:
    with suppress(OSError):
        if path.read_bytes().startswith(_HEADER.encode()):
            path.unlink()
            path.parent.rmdir()
