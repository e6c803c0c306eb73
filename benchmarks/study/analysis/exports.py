"""A study's points for other programs: CSV, and moocore's format."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from cyclefront.benchmarks.study.analysis.gaps import Gap
from cyclefront.benchmarks.study.folder import Folder, file_stem
from cyclefront.benchmarks.study.records import POINT_COLUMNS, RUN_COLUMNS
from cyclefront.benchmarks.study.results import StudyResults
from cyclefront.model.io.files import spreadsheet_text

_HEADER = "# cyclefront: relative WIP (minimise), relative throughput (maximise)"


def write_tables(study: StudyResults, folder: Folder) -> None:
    folder.write(folder.path / "results.csv", _csv(POINT_COLUMNS, study.point_rows))
    folder.write(folder.path / "runs.csv", _csv(RUN_COLUMNS, study.run_rows))
    gaps = [
        (row.case, row.solver, points, *(None if math.isnan(value) else value for value in gap))
        for row in study.analysis.case_gaps
        for points, gap in (("all", row.overall), ("c_star", row.at_c_star))
    ]
    folder.write(folder.path / "gaps.csv", _csv(("case", "solver", "points", *Gap._fields), gaps))


def _csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for row in rows:
        writer.writerow(spreadsheet_text(cell) if type(cell) is str else cell for cell in row)
    return text.getvalue()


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
