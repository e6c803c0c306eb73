"""The source behind a solver, as files and as a hash. Stored runs are keyed by that hash."""

from __future__ import annotations

import ast
import functools
import hashlib
import inspect
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

from cyclefront.solvers.plugins.executable import Executable
from cyclefront.solvers.plugins.locate import Location, parsed
from cyclefront.solvers.plugins.user import UserSolver
from cyclefront.solvers.runtime.modules import INSTALLED, is_users

# What stood for our own code in the first release's hashes. They stay as they are, so that an
# upgrade loses no stored run; each run records the version that made it.
_HEURISTICS = "da008d8649b39f53bb2d9c54fbcb301027c86737d2d05cc584d03a1d6b018d2e"
_ENGINES = "5e5c515ca6512267af4c07e150eb443cb6a42941eda7e098f74145a42ad6c2b7"


def built_in_digest(name: str, engine: bool, versions: Mapping[str, str]) -> str:
    """It follows the versions of the libraries behind the solver, and not ours."""
    ours = [_HEURISTICS, _ENGINES] if engine else [_HEURISTICS]
    return _hashed([name, repr({**versions, "cyclefront": "0.1.0"}), *ours])


def digest(solver: object) -> str:
    """The same for the same source, wherever its folder is."""
    if not isinstance(solver, UserSolver):
        return _hashed(_described(solver, set()))
    source = solver.source
    parts = [_file_digest(file) for file in files_of(source)]
    if solver.algorithm:
        parts += [solver.algorithm, _HEURISTICS]
    if isinstance(source, Location):
        parts += [source.module or "", source.name]
    elif isinstance(source, Executable):
        parts += [os.path.basename(w) if os.path.isfile(w) else w for w in source.command]
    else:
        parts += _described(source, set())
    return _hashed(parts)


def files_of(source: object) -> list[Path]:
    if isinstance(source, Executable):
        named = [Path(word).absolute() for word in source.command if os.path.isfile(word)]
        return [each for file in named for each in _with_imports(file, file.parent)]
    if isinstance(source, Location) and source.file:
        depth = (source.module or "").count(".") + (source.file.stem == "__init__")
        return _with_imports(source.file, source.file.parents[depth if source.module else 0])
    return []


def _with_imports(first: Path, root: Path) -> list[Path]:
    # Among installed packages, only the solver's own one counts.
    within = root / first.relative_to(root).parts[0] if str(root).startswith(INSTALLED) else root
    files = [first]
    for file in files:
        for module in _imported(file, root) if file.suffix == ".py" else ():
            for candidate in (module.parent / f"{module.name}.py", module / "__init__.py"):
                if candidate not in files and within in candidate.parents and candidate.is_file():
                    files.append(candidate)
    return files


def _imported(file: Path, root: Path) -> Iterator[Path]:
    """Where each module that the file imports would be, if it is the user's own."""
    yield from (folder for folder in file.parents if root in folder.parents)
    for node in ast.walk(parsed(file)):
        if isinstance(node, ast.Import):
            yield from (root.joinpath(*alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(file.parents):
            base = file.parents[node.level - 1] if node.level else root
            module = base.joinpath(*(node.module or "").split("."))
            yield from (module, *(module / alias.name for alias in node.names))


def _described(value: object, seen: set[int]) -> Iterator[str]:
    """A Python object by its code and by the values that code reaches, free of addresses."""
    if value is None or isinstance(value, int | float | str | bytes):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted(_hashed(_described(each, set(seen))) for each in value)
    elif isinstance(value, tuple):
        for each in value:
            yield from _described(each, seen)
    elif id(value) not in seen:
        seen.add(id(value))
        yield type(value).__name__
        yield from _described(_parts(value), seen)


def _parts(value: object) -> tuple[object, ...]:
    if isinstance(value, ModuleType):
        file = Path(getattr(value, "__file__", None) or "")
        own = _with_imports(file, file.parent) if is_users(value.__name__) and file.name else []
        return value.__name__, *map(_file_digest, own)
    if isinstance(value, FunctionType | type) and not is_users(value.__module__):
        ours = str(value.__module__).startswith("cyclefront.")
        return value.__module__, value.__qualname__, ours and _HEURISTICS
    if isinstance(value, FunctionType):
        cells = inspect.getclosurevars(value).nonlocals.values()
        used = [value.__globals__.get(name) for name in _names_in(value.__code__)]
        keywords = tuple((value.__kwdefaults__ or {}).items())
        return value.__code__, value.__defaults__, keywords, *cells, *used
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, type):
        members = [getattr(member, "__func__", member) for member in vars(value).values()]
        plain = (FunctionType, int, float, str, list, tuple)
        return *value.__bases__, *(member for member in members if isinstance(member, plain))
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, functools.partial):
        return value.func, value.args, value.keywords
    if isinstance(value, Mapping | list):
        return tuple(value.items() if isinstance(value, Mapping) else value)
    if getattr(value, "__dict__", None) or is_users(type(value).__module__):
        wrapped = getattr(value, "__wrapped__", None)
        return (wrapped,) if wrapped else (type(value), getattr(value, "__dict__", None))
    try:
        return (pickle.dumps(value),)
    except Exception:
        return (type(value),)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _file_digest(file: Path) -> str:
    try:
        with open(file, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def _hashed(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="backslashreplace")).hexdigest()
