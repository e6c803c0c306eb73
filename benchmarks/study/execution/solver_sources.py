"""A study's solvers as they are on disk: their keys, and the files that travel with them."""

from __future__ import annotations

import hashlib
import math
import os
import site
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import chdir
from dataclasses import dataclass, replace
from pathlib import Path

from cyclefront.benchmarks.study.design import Design, SolverSetting
from cyclefront.benchmarks.study.fields import matching
from cyclefront.benchmarks.study.folder import SolverEntry, digest
from cyclefront.model.errors import InputError
from cyclefront.model.rational import to_json
from cyclefront.solvers.registry import (
    built_in_name,
    fingerprint,
    resolve_solver,
    source_files,
)


@dataclass(frozen=True)
class SolverSource:
    """`files` has the hash of each of the user's files behind the solver.

    `expected` is the fingerprint that a worker must find, if it can be the same everywhere.
    """

    setting: SolverSetting
    entry: SolverEntry
    files: dict[Path, str]
    expected: str | None

    def check_unchanged(self) -> None:
        """Keep an edited solver's answer from being stored under the old source's key."""
        for path, content in self.files.items():
            if _hash_of(path) != content:
                raise InputError(
                    f"{path} changed while the study was running. The finished runs are stored; "
                    "the same command goes on with the new source"
                )

    def portable(self, home: Path) -> SolverSetting:
        """The solver with the user's files named from `home`, as they are on a cluster."""
        solver = self.setting.solver
        if not isinstance(solver, str):
            return self.setting
        for path in self.files:
            relative = os.path.join(".", os.path.relpath(path, home))
            for written in (str(path), f"~/{os.path.relpath(path, Path.home())}"):
                for before in ("", ":", " ", '"', "'"):
                    solver = f"\0{solver}".replace(
                        (before or "\0") + written, (before or "\0") + relative
                    )[1:]
        return replace(self.setting, solver=solver)

    def imports(self, home: Path) -> tuple[str, ...]:
        """The folders of Python's search path that hold its files, named from `home`."""
        folders = [Path(os.path.abspath(folder)) for folder in sys.path]
        return tuple(
            os.path.relpath(folder, home)
            for folder in folders
            if any(folder in path.parents for path in self.files)
        )


def sources_of(design: Design, earlier: Sequence[SolverEntry] = ()) -> list[SolverSource]:
    """`earlier` are the folder's solvers. A built-in one keeps its runs through any upgrade."""
    kept = {each.solver: each.source for each in earlier if built_in_name(each.solver)}
    with chdir(design.home):
        return [_source(setting, design.home, kept) for setting in design.solvers]


def _source(setting: SolverSetting, home: Path, kept: dict[str, str]) -> SolverSource:
    spec = setting.solver
    extras = [path for pattern in setting.files for path in matching(pattern, home)]
    used = source_files(spec)
    own = [path for path in used if not _is_installed(path)]
    files = {
        Path(os.path.abspath(path)): _hash_of(Path(path)) for path in [*map(str, own), *extras]
    }
    options = {
        "time_limit": None if setting.time_limit == math.inf else setting.time_limit,
        "iterations": setting.iterations,
        "max_cycle": setting.max_cycle and to_json(setting.max_cycle),
        "relative_cycle": setting.relative_cycle and to_json(setting.relative_cycle),
        "front": setting.front,
        "files": {path: _hash_of(Path(path)) for path in extras},
        # Left out when empty, so that keys from before there were parameters still hold.
        **({"params": setting.params} if setting.params else {}),
    }
    text = spec if isinstance(spec, str) else f"<Python object {resolve_solver(spec).name}>"
    current = fingerprint(spec)
    source = kept.get(text, current)
    key = digest(setting.name, text, options, source)
    # An installed program, such as an interpreter, rightly differs between machines.
    comparable = all(path in own or path.suffix == ".py" for path in used)
    entry = SolverEntry(setting.name, text, options, source, key)
    return SolverSource(setting, entry, files, current if comparable else None)


def _is_installed(path: Path) -> bool:
    """Whether it is a package or a program that a cluster's machines have their own copy of."""
    packages = [*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), site.USER_SITE]
    programs = [os.path.dirname(sys.executable), *os.get_exec_path()]
    on_path = str(path.parent) in programs and not path.is_relative_to(Path.cwd())
    return (
        (on_path and path.suffix != ".py")
        or str(path) == sys.executable
        or any(folder and path.is_relative_to(folder) for folder in packages)
    )


_hashes: dict[str, tuple[tuple[int, ...], str]] = {}


def _hash_of(path: Path) -> str:
    """Read again only after a change, since every stored run asks."""
    name = os.path.abspath(path)
    try:
        status = os.stat(name)
        stamp = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        if name not in _hashes or _hashes[name][0] != stamp:
            with open(name, "rb") as file:
                _hashes[name] = stamp, hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {str(error.strerror).lower()}") from None
    return _hashes[name][1]
