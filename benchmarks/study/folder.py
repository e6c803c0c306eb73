"""The study folder. Every file in it is written whole or not at all."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, fields
from dataclasses import field as dataclass_field
from pathlib import Path
from typing import Any

from cyclefront.model.errors import CyclefrontError, InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import FORMAT, VARIANTS_FORMAT, at, check_format, field
from cyclefront.model.io.files import FilePath, check_writable, read_bytes, write_atomically
from cyclefront.model.io.instances.native import instance_from_json
from cyclefront.model.io.results.native import MAX_RESULT_BYTES, result_from_json
from cyclefront.model.result import Result

_KIND = "cyclefront study"
_FILES = ("results.csv", "runs.csv", "gaps.csv", "anytime.csv", "report.html")
_FOLDERS = ("instances", "runs", "references", "scores", "fronts", "tables", "figures")


@dataclass(frozen=True)
class InstanceEntry:
    name: str
    case: str
    hash: str
    key: str


@dataclass(frozen=True)
class SolverEntry:
    """`key` covers the solver, its options and `source`, a hash of its code."""

    name: str
    solver: str
    options: dict[str, Any]
    source: str
    key: str


@dataclass(frozen=True)
class Manifest:
    """study.json: what the last command asked for, and where it ran.

    `notes` are the readers' notes and `variants` the features beyond a plain shop, by instance.
    """

    name: str
    instances: list[InstanceEntry]
    solvers: list[SolverEntry]
    seeds: list[int]
    reference: dict[str, Any] | None
    versions: dict[str, str]
    hardware: dict[str, Any]
    measure: str | None = None
    notes: dict[str, list[str]] = dataclass_field(default_factory=dict)
    variants: dict[str, str] = dataclass_field(default_factory=dict)

    @property
    def format(self) -> int:
        return VARIANTS_FORMAT if self.variants else FORMAT

    def runs(self) -> Iterator[tuple[SolverEntry, int]]:
        """The runs of one instance, in the order of every report."""
        return ((solver, seed) for solver in self.solvers for seed in self.seeds)

    @property
    def run_count(self) -> int:
        return len(self.instances) * len(self.solvers) * len(self.seeds)


@dataclass(frozen=True)
class StoredRun:
    """`unsupported` marks a failure because the solver does not model a part of the shop."""

    result: Result
    hardware: dict[str, Any]
    unsupported: bool


def digest(*parts: object) -> str:
    """A short hash of JSON values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def file_stem(name: str) -> str:
    """A user's name as a file name that is harmless, and distinct, on any file system."""
    plain = re.sub(r"[^a-z0-9_-]+", "_", name.lower()).strip("_-")[:60]
    if plain == name and not re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", plain):
        return plain
    return f"{plain or 'name'}.{digest(name)[:8]}"


def unfinished(path: Path) -> InputError:
    return InputError(f"the study is not finished: {path} is missing or damaged. Run it again")


def compact(document: object) -> str:
    return json.dumps(document, separators=(",", ":")) + "\n"


class Folder:
    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)
        self._manifest = self.path / "study.json"

    def instance_file(self, entry: InstanceEntry) -> Path:
        return self.path / "instances" / f"{entry.key}.json"

    def run_file(self, entry: InstanceEntry, solver: SolverEntry, seed: int) -> Path:
        return self.path / "runs" / entry.key / f"{solver.key}-s{seed}.json"

    def reference_file(self, entry: InstanceEntry, manifest: Manifest) -> Path:
        """One for each way of finding the front, so that trying another loses no proofs."""
        return self.path / "references" / entry.key / f"{digest(manifest.reference)}.json"

    def scores_file(self, entry: InstanceEntry) -> Path:
        return self.path / "scores" / f"{entry.key}.json"

    def write(self, path: Path, content: str | bytes) -> None:
        self.make(path.parent)
        write_atomically(path, content)

    def update(self, path: Path, text: str) -> None:
        """Write the file unless it already has this text."""
        with suppress(OSError):
            if path.read_bytes() == text.encode():
                return
        self.write(path, text)

    def make(self, path: Path) -> None:
        try:
            path.mkdir(parents=True, exist_ok=True)
        except (OSError, ValueError) as error:
            cause = "it is a file" if os.path.isfile(path) else getattr(error, "strerror", error)
            raise InputError(f"cannot make the folder {path}: {str(cause).lower()}") from error

    def read_instance(self, entry: InstanceEntry) -> Instance:
        path = self.instance_file(entry)
        with suppress(InputError):
            instance = instance_from_json(self.read_document(path) or {})
            if instance.hash == entry.hash:
                return instance
        raise unfinished(path)

    def read_run(self, path: Path, instance: Instance) -> StoredRun | None:
        """A run with its schedules verified again. None if it is missing or damaged."""
        document = self.read_document(path)
        with suppress(CyclefrontError):
            if document:
                result = result_from_json(document, instance)
                return StoredRun(
                    result, field(document, "hardware", dict), "unsupported" in document
                )
        return None

    def read_document(self, path: Path) -> dict[str, Any] | None:
        with suppress(OSError, ValueError, RecursionError):
            document = json.loads(path.read_bytes())
            if isinstance(document, dict) and document.get("format") in (FORMAT, VARIANTS_FORMAT):
                return document
        return None

    def write_manifest(self, manifest: Manifest) -> None:
        document = {"format": manifest.format, "kind": _KIND, **asdict(manifest)}
        self.write(self._manifest, json.dumps(document, indent=1) + "\n")

    def read_manifest(self) -> Manifest:
        document = self._manifest_document()
        try:
            known = {
                each.name: document[each.name] for each in fields(Manifest) if each.name in document
            }
            known["instances"] = [InstanceEntry(**entry) for entry in known["instances"]]
            known["solvers"] = [SolverEntry(**entry) for entry in known["solvers"]]
            return Manifest(**known)
        except (KeyError, TypeError):
            raise InputError(f"{self._manifest} is damaged; run the study again") from None

    def earlier_manifest(self) -> Manifest | None:
        with suppress(InputError):
            return self.read_manifest()
        return None

    def _manifest_document(self) -> dict[str, Any]:
        data = read_bytes(self._manifest, MAX_RESULT_BYTES)
        with at(self._manifest):
            try:
                document = json.loads(data)
            except (ValueError, RecursionError):
                document = None
            if not isinstance(document, dict) or document.get("kind") != _KIND:
                raise InputError("this is not a study's file; move it, or choose another folder")
            check_format(document)
        return document

    @contextmanager
    def claimed(self, note: Callable[[str], None]) -> Iterator[None]:
        """Keep other commands out. The system lifts the lock however its holder ends."""
        from filelock import FileLock, Timeout

        self.make(self.path)
        check_writable(self._manifest)
        lock_file = self.path / ".study.lock"
        self._refuse_if_foreign(lock_file)
        lock = FileLock(lock_file)
        try:
            try:
                lock.acquire(timeout=0)
            except Timeout:
                note(f"Another command is working in {self.path}; waiting for it to end.")
                lock.acquire()
        except (OSError, NotImplementedError) as error:
            raise InputError(f"cannot lock {lock_file}: {error}") from error
        try:
            self._sweep()
            yield
        finally:
            lock.release()

    def _refuse_if_foreign(self, lock_file: Path) -> None:
        taken = [name for name in (*_FILES, *_FOLDERS) if os.path.lexists(self.path / name)]
        if self._manifest.exists():
            self._manifest_document()
        elif taken and not lock_file.exists():
            raise InputError(
                f"{self.path} is not a study folder, and a study would write over its "
                f"{taken[0]}; choose a new or empty folder"
            )

    def _sweep(self) -> None:
        """Remove the half-written files of a command that was killed."""
        pattern = f".*.{'[0-9a-f]' * 8}.tmp"
        found = [*self.path.glob(pattern)]
        found += [path for name in _FOLDERS for path in (self.path / name).rglob(pattern)]
        for path in found:
            with suppress(OSError):
                path.unlink()
