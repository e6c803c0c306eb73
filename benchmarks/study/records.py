"""A finished study's points, runs and fronts, read back from its folder as rows."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any, Self

from cyclefront.benchmarks.comparison.excess import Excess, ExcessWip, Progress
from cyclefront.benchmarks.comparison.indicators import reference_point
from cyclefront.benchmarks.comparison.scores import COLUMNS, MEASURES, ScoredPoint, point_values
from cyclefront.benchmarks.study.folder import Folder, InstanceEntry, Manifest, digest, unfinished
from cyclefront.model.instance import Instance
from cyclefront.model.result import Result

if TYPE_CHECKING:
    import pandas as pd

# Relative throughput, relative WIP, its lower bound, and whether the point is proven.
Curve = Sequence[tuple[float, float, float, bool]]

_CURVE_STEP = 0.005
_RUN = ("instance", "case", "solver", "seed")
_RUN_FIGURES = (
    *("seconds", "ideal_ratio", "hypervolume_ratio", "epsilon", "igd_plus"),
    *("wip_gap_min", "wip_gap_max", "c_star_gap_min", "c_star_gap_max"),
)
POINT_COLUMNS = (*_RUN, "step", *COLUMNS[1:])
RUN_COLUMNS = (
    *(*_RUN, "status", "points", *_RUN_FIGURES, "front_proven", "error", "notes", "file"),
    *(*Excess._fields, "params", "versions"),
)
ANYTIME_COLUMNS = (*_RUN, *Progress._fields)


@dataclass(frozen=True)
class ReferenceSummary:
    """An instance's exact front: how many of its points or pieces are proven, and its shape.

    `widest_gap` is the most that one of its points lies above its lower bound, as a share.
    """

    proven: int
    total: int
    seconds: float
    from_library: bool
    notes: Sequence[str]
    complete: bool
    widest_gap: float
    version: str | None
    curve: Curve = field(repr=False)


@dataclass(frozen=True)
class StudyRecords:
    """`executed` counts the runs that the last call had to do.

    `unstamped` names the solvers with a run whose schedules have no times of arrival.
    """

    folder: Path
    manifest: Manifest = field(repr=False)
    point_rows: list[tuple[Any, ...]] = field(repr=False, default_factory=list)
    run_rows: list[tuple[Any, ...]] = field(repr=False, default_factory=list)
    anytime_rows: list[tuple[Any, ...]] = field(repr=False, default_factory=list)
    unstamped: set[str] = field(repr=False, default_factory=set)
    references: dict[str, ReferenceSummary] = field(repr=False, default_factory=dict)
    reference_errors: dict[str, str] = field(repr=False, default_factory=dict)
    machines: list[dict[str, Any]] = field(repr=False, default_factory=list)
    executed: int = 0

    @classmethod
    def read(cls, folder: Folder, manifest: Manifest) -> Self:
        study = cls(folder.path, manifest)
        for entry in manifest.instances:
            _read_instance(study, folder, entry)
        return study

    @property
    def solvers(self) -> list[str]:
        return [solver.name for solver in self.manifest.solvers]

    def to_frame(self) -> pd.DataFrame:
        """A row per point, as in results.csv."""
        return _frame(self.point_rows, POINT_COLUMNS, MEASURES).astype({"non_dominated": bool})

    def runs_frame(self) -> pd.DataFrame:
        """A row per run, failures included, as in runs.csv."""
        return _frame(self.run_rows, RUN_COLUMNS, (*_RUN_FIGURES, *Excess._fields))

    def anytime_frame(self) -> pd.DataFrame:
        """A row for each time at which a run improved, as in anytime.csv."""
        return _frame(self.anytime_rows, ANYTIME_COLUMNS, Progress._fields)


def _frame(rows: list[Any], columns: Sequence[str], floats: Sequence[str]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(rows, columns=list(columns)).astype(dict.fromkeys(floats, float))


def scores_key(folder: Folder, manifest: Manifest, entry: InstanceEntry) -> str:
    """Identifies all that an instance's scores depend on."""
    runs = [folder.run_file(entry, *run) for run in manifest.runs()]
    contents = [(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in runs]
    return digest(manifest.reference, sorted(contents))


def _read_instance(study: StudyRecords, folder: Folder, entry: InstanceEntry) -> None:
    instance = folder.read_instance(entry)
    runs = []
    for solver, seed in study.manifest.runs():
        path = folder.run_file(entry, solver, seed)
        stored = folder.read_run(path, instance)
        if stored is None:
            raise unfinished(path)
        if stored.hardware not in study.machines:
            study.machines.append(stored.hardware)
        runs.append((solver, seed, path, stored))

    scores = _read_scores(study, folder, entry, instance)
    front = study.references.get(entry.name)
    for solver, seed, path, stored in runs:
        run, result = (entry.name, entry.case, solver.name, seed), stored.result
        score = scores.get(path.stem) or {"points": list(_unscored(result))}
        points = score["points"]
        for step, point in enumerate(points):
            study.point_rows.append((*run, step, *map(point.get, COLUMNS[1:])))
        if front and points:
            # Without stamps, all that is known is that the run had its answer when it ended.
            at_end = [result.seconds, *map(score.get, Progress._fields[1:])]
            study.anytime_rows.extend((*run, *row) for row in score.get("anytime") or [at_end])
            if not result.history:
                study.unstamped.add(solver.name)
        judged = [p for p in points if p["non_dominated"] and p["wip_gap_min"] is not None]
        fastest = [p for p in judged if front and p["relative_throughput"] >= front.curve[0][0]]
        figures = {
            **score,
            **dict(zip(_RUN, run, strict=True)),
            **_mean_gaps("wip_gap", judged),
            **_mean_gaps("c_star_gap", fastest),
            "status": "unsupported" if stored.unsupported else result.status,
            "points": len(points),
            "seconds": result.seconds,
            "ideal_ratio": _ideal_ratio(result),
            "front_proven": bool(front and front.complete),
            "error": result.error or "",
            "notes": "; ".join(result.notes),
            "file": path.relative_to(folder.path).as_posix(),
            "params": json.dumps(solver.options.get("params", {}), sort_keys=True),
            "versions": ", ".join(map(" ".join, result.versions.items())),
        }
        study.run_rows.append(tuple(map(figures.get, RUN_COLUMNS)))


def _mean_gaps(name: str, points: Sequence[dict[str, Any]]) -> dict[str, float]:
    ends = ("min", "max") if points else ()
    return {f"{name}_{end}": fmean(point[f"wip_gap_{end}"] for point in points) for end in ends}


def _read_scores(
    study: StudyRecords, folder: Folder, entry: InstanceEntry, instance: Instance
) -> dict[str, dict[str, Any]]:
    """Each run's scores by its file's stem, if the instance has a front."""
    if study.manifest.reference is None:
        return {}
    scores = folder.read_document(folder.scores_file(entry))
    if scores is None or scores.get("key") != scores_key(folder, study.manifest, entry):
        raise unfinished(folder.scores_file(entry))
    if "error" in scores:
        study.reference_errors[entry.name] = scores["error"]
    if "front" not in scores:
        return {}
    front, runs = scores["front"], dict(scores["runs"])
    study.references[entry.name] = ReferenceSummary(
        **front | {"curve": _thinned(front["curve"])},
        complete=scores.get("complete", front["proven"] == front["total"]),
        widest_gap=max(wip / bound - 1 for _, wip, bound, _ in front["curve"]),
        version=scores.get("version", "0.1.0"),
    )
    for run in runs.values():
        run["points"] = [dict(zip(scores["columns"], row, strict=True)) for row in run["points"]]
    if older := [run for run in runs.values() if "excess_wip" not in run]:
        _add_excess(older, front["curve"], instance)
    return runs


def _add_excess(runs: list[dict[str, Any]], curve: Curve, instance: Instance) -> None:
    """Scores stored by 0.1.0 lack the excess WIP, but hold all that it follows from."""
    rows = [(1 / throughput, wip, bound) for throughput, wip, bound, _ in curve]
    step = Fraction(1, instance.flat.tick.denominator) / instance.bottleneck
    front = ExcessWip.of_rows(rows, step, 1)
    for run in runs:
        own = [(1 / p["relative_throughput"], p["relative_wip"]) for p in run["points"]]
        run |= front.measure(own)._asdict()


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
