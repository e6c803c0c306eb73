"""Where a user's code is. Finding it runs none of it: only `load` does, in a child process."""

from __future__ import annotations

import ast
import functools
import importlib
import importlib.util
import os
import re
import sys
import types
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from cyclefront.model.errors import InputError


@dataclass(frozen=True)
class Location:
    """`name` in a Python file, or in a module. `folder` comes first in the search for imports."""

    name: str
    folder: Path
    file: Path | None
    module: str | None = None

    def load(self) -> Any:
        sys.path.insert(0, str(self.folder))
        sys.dont_write_bytecode = True
        module = importlib.import_module(self.module) if self.module else self._run_file()
        try:
            return functools.reduce(getattr, self.name.split("."), module)
        except AttributeError:
            offered = [
                name
                for name, value in vars(module).items()
                if callable(value) and getattr(value, "__module__", "") == module.__name__
            ]
            hint = f"; it defines {', '.join(offered[:20])}" if offered else ""
            raise InputError(f"{self.module or self.file} has no {self.name!r}{hint}") from None

    def defines_name(self) -> bool:
        """Whether the source plainly defines the name, which saves running it to find out."""
        for node in parsed(self.file).body if self.file else ():
            targets = node.targets if isinstance(node, ast.Assign) else [node]
            if any(self.name in (getattr(t, "name", ""), getattr(t, "id", "")) for t in targets):
                return True
        return False

    def _run_file(self) -> types.ModuleType:
        assert self.file is not None
        name = re.sub(r"\W", "_", self.file.stem)
        if name in sys.modules or name in sys.stdlib_module_names:
            name = f"user_{name}"
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = str(self.file)
        # Compiling afresh matters: cached bytecode misses an edit made within the same second.
        exec(compile(self.file.read_bytes(), self.file, "exec", dont_inherit=True), vars(module))
        return module


def locate(spec: str) -> Location:
    """Find FILE.py:NAME or MODULE:NAME. Modules are sought in the current folder too."""
    place, _, name = spec.rpartition(":")
    if not place or not _is_dotted(name):
        raise InputError(f"{spec!r} must be FILE.py:NAME or MODULE:NAME")
    if place.lower().endswith(".py") or not _is_dotted(place):
        file = Path(os.path.abspath(os.path.expanduser(place)))
        if not os.path.isfile(file):
            raise InputError(f"cannot read the solver file {place}: there is no such file")
        return Location(name, file.parent, file)
    folder = Path.cwd()
    package = place.partition(".")[0]
    importlib.invalidate_caches()
    if not (
        package in sys.modules
        or PathFinder.find_spec(package, [str(folder)])
        or importlib.util.find_spec(package)
    ):
        raise InputError(f"there is no module {package!r}, installed or in the current folder")
    return Location(name, folder, _module_file(place, folder), place)


def parsed(file: Path) -> ast.Module:
    """The file's syntax tree; an empty one if it has none, for running it will say why."""
    try:
        return _parsed(file.read_bytes())
    except (OSError, SyntaxError, ValueError, RecursionError):
        return ast.Module([], [])


@functools.lru_cache(maxsize=64)
def _parsed(source: bytes) -> ast.Module:
    return ast.parse(source)


def _is_dotted(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _module_file(module: str, folder: Path) -> Path | None:
    """The module's source, found without importing the packages that hold it."""
    origin = getattr(sys.modules.get(module), "__file__", None)
    if origin is None:
        package, *inner = module.split(".")
        found = PathFinder.find_spec(package, [str(folder), *sys.path])
        if found is None and package not in sys.modules:
            found = importlib.util.find_spec(package)
        for part in inner:
            folders = list(found.submodule_search_locations or ()) if found else []
            found = PathFinder.find_spec(part, folders)
        origin = found.origin if found else None
    return Path(origin) if origin and os.path.isfile(origin) else None
