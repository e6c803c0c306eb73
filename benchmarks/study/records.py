"""A finished study's points, runs and fronts, read back from its folder as rows."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any, Self

from cyclefront.benchmarks.comparison.indicators import reference_point
from cyclefront.benchmarks.comparison.scores import (
    COLUMNS,
    INDICATORS,
    MEASURES,
    ScoredPoint,
    point_values,
)
from cyclefront.benchmarks.study.folder import Folder, InstanceEntry, Manifest, digest, unfinished
from cyclefront.model.io.files import FilePath
from cyclefront.model.result import Result

if TYPE_CHECKING:
    import pandas as pd

# Relative throughput, relative WIP, its lower bound, and whether the point is proven.
Curve = Sequence[tuple[float, float, float, bool]]

_CURVE_STEP = 0.005
_RUN = ("instance", "case", "solver", "seed")
_GAPS = ("wip_gap_min", "wip_gap_max")
_RUN_FIGURES = ("seconds", "ideal_ratio", *INDICATORS, *_GAPS, "c_star_gap_min", "c_star_gap_max")
POINT_COLUMNS = (*_RUN, "step", *COLUMNS[1:])
RUN_COLUMNS = (*_RUN, "status", "points", *_RUN_FIGURES, "front_proven", "error", "notes", "file")


@dataclass(frozen=True)
class ReferenceSummary:
    """An instance's exact front: how many of its points or pieces are proven, and its shape."""

    proven: int
    total: int
    seconds: float
    from_library: bool
    notes: Sequence[str]
    curve: Curve = field(repr=False)

    @property
    def complete(self) -> bool:
        return self.proven == self.total


@dataclass(frozen=True)
class StudyRecords:
    """A study's points and runs. `executed` counts the runs that the last call had to do."""

    folder: Path
    manifest: Manifest = field(repr=False)
    point_rows: list[tuple[Any, ...]] = field(repr=False, default_factory=list)
    run_rows: list[tuple[Any, ...]] = field(repr=False, default_factory=list)
    references: dict[str, ReferenceSummary] = field(repr=False, default_factory=dict)
    reference_errors: dict[str, str] = field(repr=False, default_factory=dict)
    machines: list[dict[str, Any]] = field(repr=False, default_factory=list)
    executed: int = 0

    @classmethod
    def read(cls, folder: FilePath) -> Self:
        store = Folder(folder)
        study = cls(store.path, store.read_manifest())
        for entry in study.manifest.instances:
            _read_instance(study, store, entry)
        return study

    @property
    def solvers(self) -> list[str]:
        return [solver.name for solver in self.manifest.solvers]

    def to_frame(self) -> pd.DataFrame:
        """A row per point, as in results.csv."""
        import pandas as pd

        frame = pd.DataFrame(self.point_rows, columns=list(POINT_COLUMNS))
        return frame.astype({**dict.fromkeys(MEASURES, float), "non_dominated": bool})

    def runs_frame(self) -> pd.DataFrame:
        """A row per run, failures included, as in runs.csv."""
        import pandas as pd

        frame = pd.DataFrame(self.run_rows, columns=list(RUN_COLUMNS))
        return frame.astype(dict.fromkeys(_RUN_FIGURES, float))


def scores_key(folder: Folder, manifest: Manifest, entry: InstanceEntry) -> str:
    """Identifies all that an instance's scores depend on."""
    runs = [folder.run_file(entry, *run) for run in manifest.runs()]
    contents = [(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in runs]
    return digest(manifest.reference, sorted(contents))


def _read_instance(study: StudyRecords, folder: Folder, entry: InstanceEntry) -> None:
    instance = folder.read_instance(entry)
    results = []
    for solver, seed in study.manifest.runs():
        path = folder.run_file(entry, solver, seed)
        stored = folder.read_run(path, instance)
        if stored is None:
            raise unfinished(path)
        if stored.hardware not in study.machines:
            study.machines.append(stored.hardware)
        results.append(((entry.name, entry.case, solver.name, seed), path, stored.result))

    scores = _read_scores(study, folder, entry)
    for run, path, result in results:
        score = scores["runs"][path.stem] if scores else {}
        if scores:
            points = [dict(zip(scores["columns"], row, strict=True)) for row in score["points"]]
        else:
            points = list(_unscored(result))
        for step, point in enumerate(points):
            study.point_rows.append((*run, step, *map(point.get, COLUMNS[1:])))
        judged = [p for p in points if p["non_dominated"] and p["wip_gap_min"] is not None]
        study.run_rows.append(
            (
                *run,
                result.status,
                len(points),
                result.seconds,
                _ideal_ratio(result),
                *map(score.get, INDICATORS),
                *_mean_gaps(judged),
                *_mean_gaps(
                    [p for p in judged if Fraction(p["exact_cycle"]) == instance.bottleneck]
                ),
                bool(scores) and study.references[entry.name].complete,
                result.error or "",
                "; ".join(result.notes),
                path.relative_to(folder.path).as_posix(),
            )
        )


def _mean_gaps(points: Sequence[dict[str, Any]]) -> list[float | None]:
    return [fmean(point[gap] for point in points) if points else None for gap in _GAPS]


def _read_scores(study: StudyRecords, folder: Folder, entry: InstanceEntry) -> dict[str, Any]:
    if study.manifest.reference is None:
        return {}
    scores = folder.read_document(folder.scores_file(entry))
    if scores is None or scores.get("key") != scores_key(folder, study.manifest, entry):
        raise unfinished(folder.scores_file(entry))
    if "error" in scores:
        study.reference_errors[entry.name] = scores["error"]
    if "front" not in scores:
        return {}
    study.references[entry.name] = ReferenceSummary(
        **scores["front"] | {"curve": _thinned(scores["front"]["curve"])}
    )
    return scores


def _thinned(curve: Curve) -> Curve:
    """Enough points to draw. One counts as proven only if those left out before it are too."""
    kept: list[tuple[float, float, float, bool]] = []
    all_proven = True
    for place, (throughput, wip, bound, proven) in enumerate(curve, 1):
        all_proven = all_proven and proven
        if place in (1, len(curve)) or kept[-1][0] - throughput >= _CURVE_STEP:
            kept.append((throughput, wip, bound, all_proven))
            all_proven = True
    return kept


def _unscored(result: Result) -> Iterator[dict[str, Any]]:
    for point, kept in zip(result.points, result.non_dominated(), strict=True):
        bare = ScoredPoint(
            instance=result.instance,
            solver=result.solver,
            cycle=point.cycle,
            flow_time=point.flow_time,
            status=point.status,
            non_dominated=kept,
        )
        yield dict(zip(COLUMNS, point_values(bare), strict=True))


def _ideal_ratio(result: Result) -> float:
    """The hypervolume ratio against a front on which nothing waits, which needs no solving.

    That front is relative WIP = relative throughput, from C* / ΣD to 1.
    """
    import moocore

    if not result.points:
        return 0.0
    corner = [float(value) for value in reference_point(result.instance)]
    slowest = float(1 / result.instance.ideal_wip)
    points = [(float(p.relative_wip), float(p.relative_throughput)) for p in result.points]
    covered = moocore.hypervolume(points, ref=corner, maximise=[False, True])
    return float(covered) / (corner[0] - (1 + slowest**2) / 2)
