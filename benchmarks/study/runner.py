"""Running a study: whatever its folder lacks, and then the reports."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from cyclefront.benchmarks.reference import entries
from cyclefront.benchmarks.study.design import (
    LIBRARY,
    Design,
    Reference,
    read_design,
    with_overrides,
)
from cyclefront.benchmarks.study.execution import machine
from cyclefront.benchmarks.study.execution.jobs import RunJob, compile_engines
from cyclefront.benchmarks.study.execution.pools import LocalPool, Pool, finished
from cyclefront.benchmarks.study.execution.sandbox import Crash, Job
from cyclefront.benchmarks.study.execution.solver_sources import SolverSource, contestants
from cyclefront.benchmarks.study.folder import (
    Folder,
    InstanceEntry,
    Manifest,
    compact,
    digest,
    file_stem,
)
from cyclefront.benchmarks.study.records import scores_key
from cyclefront.benchmarks.study.results import StudyResults, read_study
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import FORMAT
from cyclefront.model.io.files import FilePath, printable
from cyclefront.model.io.instances.native import instance_to_json
from cyclefront.model.rational import to_json
from cyclefront.model.solver import Request
from cyclefront.model.version import VERSION
from cyclefront.solvers.registry import fingerprint
from cyclefront.solvers.runner import is_engine

Progress = Callable[[str, int, int], None]


def run_study(
    study: FilePath | Mapping[str, Any],
    out: FilePath,
    *,
    exact: bool | None = None,
    time_limit: float | None = None,
    seeds: Sequence[int] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Progress | None = None,
) -> StudyResults:
    """Run what the folder `out` lacks of a study, and write its reports there.

    `study` is "paper", a TOML file, or that file's tables as a dict. `exact` (whether to find exact
    fronts), `time_limit` (of each run and each front) and `seeds` replace what the study says.
    Runs go to `workers` local processes, by default one a core, or to the Dask cluster at
    `scheduler`. `progress` gets ("runs" or "fronts", done, total).
    """
    if workers is not None and scheduler is not None:
        raise InputError("give a number of workers or a scheduler, not both")
    workers = Request(workers=machine.usable_cores() if workers is None else workers).workers
    design = with_overrides(read_design(study, exact), time_limit, seeds)
    folder = Folder(out)
    session = _Session(design, folder, workers, scheduler, retry_failed, progress)
    with folder.claimed(_note):
        try:
            with closing(session):
                executed = session.run()
            results = replace(read_study(out), executed=executed)
            from cyclefront.benchmarks.study.analysis.report import write_reports

            write_reports(results, folder)
        except InputError as error:
            if not isinstance(error.__cause__, OSError):
                raise
            advice = "The finished runs are stored, and the same command goes on from them"
            raise InputError(f"{error}. {advice}") from error
    return results


def _note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


class _Run(NamedTuple):
    instance: Instance
    contestant: SolverSource
    seed: int
    path: Path


class _Scoring(NamedTuple):
    entry: InstanceEntry
    key: str
    front_key: str


class _Session:
    def __init__(
        self,
        design: Design,
        folder: Folder,
        workers: int,
        scheduler: str | None,
        retry_failed: bool,
        progress: Progress | None,
    ) -> None:
        self.design, self.folder = design, folder
        self.workers, self.scheduler = workers, scheduler
        self.retry_failed = retry_failed
        self.progress: Progress = progress or (lambda stage, done, total: None)
        self.contestants = contestants(design)
        self.instances = {_entry(instance, case): instance for instance, case in design.instances}
        self.manifest = Manifest(
            design.name,
            list(self.instances),
            [each.entry for each in self.contestants],
            list(design.seeds),
            _reference_entry(design.reference) if design.reference else None,
            machine.software(),
            machine.hardware(),
        )

    @cached_property
    def pool(self) -> Pool:
        if self.scheduler is None:
            return LocalPool(self.workers, self.design.home)
        from cyclefront.benchmarks.study.execution.cluster import ClusterPool, pack

        files = [path for each in self.contestants for path in each.files]
        solver_files = pack(self.design.home, files)
        for each in self.contestants:
            each.check_unchanged()
        return ClusterPool(self.scheduler, solver_files, _note)

    def close(self) -> None:
        if "pool" in vars(self):
            self.pool.close()

    def run(self) -> int:
        """Fill the folder, and return how many runs that took."""
        self.folder.write_manifest(self.manifest)
        for entry, instance in self.instances.items():
            self.folder.update(
                self.folder.instance_file(entry), compact(instance_to_json(instance))
            )
        missing = list(self._missing_runs())
        if missing:
            self._execute(missing)
        if self.design.reference:
            self._score(self.design.reference)
        return len(missing)

    def _missing_runs(self) -> Iterator[_Run]:
        for entry, instance in self.instances.items():
            for contestant in self.contestants:
                for seed in self.design.seeds:
                    path = self.folder.run_file(entry, contestant.entry, seed)
                    stored = self.folder.read_run(path, instance)
                    if stored is None and path.exists():
                        _note(f"{path} is damaged, so that run is done again.")
                    if stored is None or (self.retry_failed and stored.result.status == "failed"):
                        yield _Run(instance, contestant, seed, path)

    def _execute(self, missing: list[_Run]) -> None:
        total = self.manifest.run_count
        done = total - len(missing)
        self.progress("runs", done, total)
        if any(is_engine(each.contestant.entrant.solver) for each in missing):
            self._compile()
        home = self.design.home
        forms = {
            each.entry.key: (each.portable(home), each.imports(home))
            if self.scheduler
            else (each.entrant, ())
            for each in self.contestants
        }

        def job(run: _Run) -> RunJob:
            entrant, imports = forms[run.contestant.entry.key]
            return RunJob(run.instance, entrant, run.seed, run.contestant.entry.source, imports)

        for run, reply in finished(self.pool, ((run, job(run)) for run in missing)):
            if not self.scheduler:
                run.contestant.check_unchanged()
            self.folder.write(
                run.path, job(run).failed(reply) if isinstance(reply, Crash) else reply
            )
            done += 1
            self.progress("runs", done, total)

    def _score(self, reference: Reference) -> None:
        unscored = {}
        for entry in self.instances:
            key = scores_key(self.folder, self.manifest, entry)
            stored = self.folder.read_document(self.folder.scores_file(entry)) or {}
            front = self.folder.reference_file(entry, self.manifest)
            has_front = reference.engine == LIBRARY or front.exists()
            usable = not self.retry_failed if "error" in stored else has_front
            if not usable or stored.get("key") != key:
                unscored[entry] = key
        if not unscored:
            return
        total = len(self.instances)
        done = total - len(unscored)
        self.progress("fronts", done, total)
        if reference.engine != LIBRARY:
            self._compile()
        jobs = (self._score_job(entry, key, reference) for entry, key in unscored.items())
        for (entry, key, front_key), reply in finished(self.pool, jobs):
            found, scores = (None, {"error": reply.report}) if isinstance(reply, Crash) else reply
            if found:
                path = self.folder.reference_file(entry, self.manifest)
                self.folder.write(path, compact(found | {"key": front_key}))
            document = {"format": FORMAT, "key": key, **scores}
            self.folder.write(self.folder.scores_file(entry), compact(document))
            done += 1
            self.progress("fronts", done, total)

    def _score_job(
        self, entry: InstanceEntry, key: str, reference: Reference
    ) -> tuple[_Scoring, Job]:
        from cyclefront.benchmarks.study.execution.scoring import ScoreJob  # It is slow to import.

        instance = self.instances[entry]
        work = to_json(instance.work)
        paths = [self.folder.run_file(entry, *run) for run in self.manifest.runs()]
        runs = {path.stem: path.read_text() for path in paths}
        points = [point for text in runs.values() for point in json.loads(text)["points"]]
        front_key = digest(sorted({f"{point['cycle']} {point['flow_time']}" for point in points}))
        front = self.folder.read_document(self.folder.reference_file(entry, self.manifest)) or {}
        # A front serves the points that it was made for, and any others at cycles that it proves.
        proven = {point["cycle"] for point in front.get("points", ()) if point["proven_by"]}
        fits = front.get("key") == front_key or (
            front.get("status") == "optimal"
            and all(each["cycle"] in proven or each["flow_time"] == work for each in points)
        )
        stored = front if fits else None
        job = ScoreJob(instance, runs, reference, _source_of(reference), stored)
        return _Scoring(entry, key, front_key), job

    def _compile(self) -> None:
        """Compile once here, not in every process at the same time."""
        if self.scheduler is None:
            compile_engines()


def _entry(instance: Instance, case: str) -> InstanceEntry:
    # Unlike the hash, the key covers names and resources' numbers, which a solver can see.
    key = f"{file_stem(instance.name).partition('.')[0]}-{digest(instance_to_json(instance))}"
    return InstanceEntry(instance.name, case, instance.hash, key)


def _reference_entry(reference: Reference) -> dict[str, Any]:
    return {
        "engine": reference.engine,
        "time_limit": None if reference.time_limit == math.inf else reference.time_limit,
        "library": digest(entries()) if reference.library else None,
        "source": _source_of(reference),
    }


def _source_of(reference: Reference) -> str:
    return VERSION if reference.engine == LIBRARY else fingerprint(reference.engine)
