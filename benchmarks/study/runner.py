"""Running a study: whatever its folder lacks, and then the reports."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cyclefront.benchmarks.reference import entries
from cyclefront.benchmarks.study.design import LIBRARY, Design, Reference, read_design
from cyclefront.benchmarks.study.execution import machine
from cyclefront.benchmarks.study.execution.pools import LocalPool, Pool, finished
from cyclefront.benchmarks.study.execution.run import Run, compile_engines
from cyclefront.benchmarks.study.execution.sandbox import Crash
from cyclefront.benchmarks.study.execution.solver_sources import SolverSource, sources_of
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
from cyclefront.model.io.files import FilePath, printable
from cyclefront.model.io.instances.native import instance_to_json
from cyclefront.model.solver import Request
from cyclefront.model.version import VERSION
from cyclefront.solvers.registry import capabilities_of, fingerprint

if TYPE_CHECKING:
    from cyclefront.benchmarks.study.execution.scoring import Scoring

Progress = Callable[[str, int, int], None]


def run_study(
    study: FilePath | Mapping[str, Any],
    out: FilePath,
    *,
    exact: bool | None = None,
    time_limit: float | None = None,
    seeds: Sequence[int] | None = None,
    measure: str | None = None,
    pallets: int | None = None,
    height: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Progress | None = None,
) -> StudyResults:
    """Run what the folder `out` lacks of a study, and write its reports there.

    Args:
        study: "paper", a TOML file, or that file's tables as a dict. In a dict, instances may also
            be `Instance`s, and solvers functions or objects.
        out: The study's folder. Runs that it already holds are not done again.
        exact: Whether to find exact fronts. This and the next five replace what the study says.
        time_limit: Seconds for each run and each front.
        seeds: The seeds of each solver on each instance.
        measure: What the paired tests compare, such as "igd_plus".
        pallets: The pallets of every product of every instance.
        height: The height of every instance.
        workers: How many local processes to use. The default is one for each core.
        scheduler: The address of a Dask cluster to use instead.
        retry_failed: Whether to do the runs that failed before again.
        progress: Called with ("runs" or "fronts", done, total).

    Returns:
        The study, as `read_study` gives it. Its `executed` counts the runs that this call did.

    Raises:
        InputError: If the study is faulty or the folder cannot be written. A solver that fails
            raises nothing: its run is stored as failed.
        ProofError: If a verified schedule beats a proven value.

    Examples:
        >>> import tempfile
        >>> def padded(instance, slack):
        ...     return 9 + slack, [[0, 4]]
        >>> design = {
        ...     "instances": [Instance([[(0, 4), (1, 5)]], "line")],
        ...     "solvers": [{"solver": padded, "grid": {"slack": [0, 3]}}],
        ... }
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     study = run_study(design, folder, exact=False, workers=1)
        >>> study.to_frame()[["solver", "cycle"]].values.tolist()
        [['padded[slack=0]', 9.0], ['padded[slack=3]', 12.0]]
    """
    if workers is not None and scheduler is not None:
        raise InputError("give a number of workers or a scheduler, not both")
    workers = Request(workers=machine.usable_cores() if workers is None else workers).workers
    design = read_design(
        study,
        exact,
        time_limit=time_limit,
        seeds=seeds,
        measure=measure,
        pallets=pallets,
        height=height,
    )
    sources_of(design)  # A faulty solver is refused before anything is written.
    folder = Folder(out)
    with folder.claimed(_note):
        try:
            filling = _Filling(design, folder, workers, scheduler, retry_failed, progress)
            with closing(filling):
                executed = filling.run()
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


class _Missing(NamedTuple):
    instance: Instance
    solver: SolverSource
    seed: int
    path: Path


class _Filling:
    """One command's work on a folder: the runs that it lacks, and then the scores."""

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
        earlier = folder.earlier_manifest()
        self.solvers = sources_of(design, earlier.solvers if earlier else ())
        self.instances = {_entry(instance, case): instance for instance, case in design.instances}
        self.manifest = Manifest(
            design.name,
            list(self.instances),
            [each.entry for each in self.solvers],
            list(design.seeds),
            _reference_entry(design.reference, earlier) if design.reference else None,
            machine.software(),
            machine.hardware(),
            design.measure,
            {each.name: list(each.notes) for each in self.instances.values() if each.notes},
            {each.name: _variant(each) for each in self.instances.values() if each.features},
        )

    @cached_property
    def pool(self) -> Pool:
        if self.scheduler is None:
            return LocalPool(self.workers, self.design.home)
        from cyclefront.benchmarks.study.execution.cluster import ClusterPool, pack

        files = [path for each in self.solvers for path in each.files]
        solver_files = pack(self.design.home, files)
        for each in self.solvers:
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

    def _missing_runs(self) -> Iterator[_Missing]:
        for entry, instance in self.instances.items():
            for solver in self.solvers:
                for seed in self.design.seeds:
                    path = self.folder.run_file(entry, solver.entry, seed)
                    stored = self.folder.read_run(path, instance)
                    if stored is None and path.exists():
                        _note(f"{path} is damaged, so that run is done again.")
                    if stored is None or (self.retry_failed and stored.result.status == "failed"):
                        yield _Missing(instance, solver, seed, path)

    def _execute(self, missing: list[_Missing]) -> None:
        total = self.manifest.run_count
        done = total - len(missing)
        self.progress("runs", done, total)
        if any(capabilities_of(each.solver.setting.solver).exact for each in missing):
            self._compile()
        home = self.design.home
        forms = {
            each.entry.key: (each.portable(home), each.imports(home))
            if self.scheduler
            else (each.setting, ())
            for each in self.solvers
        }

        def run_of(each: _Missing) -> Run:
            setting, imports = forms[each.solver.entry.key]
            return Run(each.instance, setting, each.seed, each.solver.expected, imports)

        for each, reply in finished(self.pool, ((each, run_of(each)) for each in missing)):
            if not self.scheduler:
                each.solver.check_unchanged()
            text = run_of(each).failed(reply) if isinstance(reply, Crash) else reply
            self.folder.write(each.path, text)
            done += 1
            self.progress("runs", done, total)

    def _score(self, reference: Reference) -> None:
        unscored = {}
        for entry in self.instances:
            key = scores_key(self.folder, self.manifest, entry)
            stored = self.folder.read_document(self.folder.scores_file(entry)) or {}
            path = self.folder.reference_file(entry, self.manifest)
            has_front = reference.engine == LIBRARY or path.exists()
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
        scorings = ((entry, self._scoring(entry, reference)) for entry in unscored)
        for entry, reply in finished(self.pool, scorings):
            front, scores = (None, {"error": reply.report}) if isinstance(reply, Crash) else reply
            if front:
                self.folder.write(self.folder.reference_file(entry, self.manifest), compact(front))
            document = {"format": self.manifest.format, "key": unscored[entry], **scores}
            self.folder.write(self.folder.scores_file(entry), compact(document))
            done += 1
            self.progress("fronts", done, total)

    def _scoring(self, entry: InstanceEntry, reference: Reference) -> Scoring:
        from cyclefront.benchmarks.study.execution.scoring import Scoring  # It is slow to import.

        paths = [self.folder.run_file(entry, *run) for run in self.manifest.runs()]
        runs = {path.stem: path.read_text() for path in paths}
        stored = self.folder.read_document(self.folder.reference_file(entry, self.manifest)) or {}
        return Scoring(self.instances[entry], runs, reference, _source_of(reference), stored)

    def _compile(self) -> None:
        """Compile once here, not in every process at the same time."""
        if self.scheduler is None:
            compile_engines()


def _entry(instance: Instance, case: str) -> InstanceEntry:
    # Unlike the hash, the key covers names and resources' numbers, which a solver can see. It
    # leaves out what 0.1.0 did not read from the same file.
    unread = instance.task_names or instance.notes
    document = instance_to_json(instance.replace(task_names=None, notes=()) if unread else instance)
    key = f"{file_stem(instance.name).partition('.')[0]}-{digest(document)}"
    return InstanceEntry(instance.name, case, instance.hash, key)


def _variant(instance: Instance) -> str:
    """Its features in words, such as "delay, height 2"."""
    pallets = set(instance.pallets)
    counts = {"height": instance.height, "pallets": pallets.pop() if len(pallets) == 1 else None}
    return ", ".join(
        f"{each} {counts.get(each) or ''}".strip() for each in sorted(instance.features)
    )


def _reference_entry(reference: Reference, earlier: Manifest | None) -> dict[str, Any]:
    """Names the stored fronts. While the study asks for the same, they outlast any upgrade."""
    limit = None if reference.time_limit == math.inf else reference.time_limit
    kept = earlier.reference if earlier and reference.engine != LIBRARY else None
    asked = (reference.engine, limit, reference.library)
    if kept and (kept["engine"], kept["time_limit"], bool(kept["library"])) == asked:
        return kept
    return {
        "engine": reference.engine,
        "time_limit": limit,
        "library": digest(entries()) if reference.library else None,
        "source": _source_of(reference),
    }


def _source_of(reference: Reference) -> str:
    return VERSION if reference.engine == LIBRARY else fingerprint(reference.engine)
