"""What a study asks for, read from a TOML file or from the same tables in Python."""

from __future__ import annotations

import glob
import logging
import math
import os
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

from cyclefront.benchmarks import generator
from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.io.decoding import decode
from cyclefront.model.io.documents import at, check_format
from cyclefront.model.io.files import FilePath, read_bytes
from cyclefront.model.io.instances import read_instance, read_instances
from cyclefront.model.rational import exact
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request
from cyclefront.solvers.registry import EXACT_ENGINES, PAPER_HEURISTICS
from cyclefront.solvers.runner import is_engine

MAX_RUNS = 1_000_000
REFERENCE_TIME_LIMIT = 10.0
# In place of an engine: take the shipped fronts, and compute none.
LIBRARY = "library"

_MAX_FILE_BYTES = 16 << 20
_PAPER = {
    "name": "paper",
    "generate": [{"case": list(generator.CASES)}],
    "solvers": list(PAPER_HEURISTICS),
    "reference": LIBRARY,
}


@dataclass(frozen=True)
class SolverSetting:
    """A solver with its options. `name` is None until the solver has said its own."""

    solver: str
    name: str | None = None
    time_limit: float = DEFAULT_TIME_LIMIT
    iterations: int | None = None
    max_cycle: Fraction | None = None
    relative_cycle: Fraction | None = None
    front: bool = False
    files: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reference:
    """How each instance's exact front is found."""

    engine: str = "bnb"
    time_limit: float = REFERENCE_TIME_LIMIT
    library: bool = True


@dataclass(frozen=True)
class Design:
    """`instances` pairs each one with its case. Relative paths start at `home`."""

    name: str
    home: Path
    instances: tuple[tuple[Instance, str], ...]
    entrants: tuple[SolverSetting, ...]
    seeds: tuple[int, ...]
    reference: Reference | None


def is_exact(solver: str) -> bool:
    return solver in EXACT_ENGINES or solver.startswith("milp:")


def read_design(study: FilePath | Mapping[str, Any], exact: bool | None = None) -> Design:
    """Read "paper", a TOML file or its tables. `exact` turns the exact fronts on or off."""
    if isinstance(study, Mapping):
        return _design(study, "study", Path.cwd(), exact)
    if os.fspath(study) == "paper" and not os.path.isfile(study):
        return _design(_PAPER, "paper", Path.cwd(), exact)
    if not os.path.exists(study):
        raise InputError(f'no study file {os.fspath(study)}; the built-in study is "paper"')
    data = read_bytes(study, _MAX_FILE_BYTES)
    with at(os.fspath(study)):
        text, guessed = decode(data)
        if guessed:
            log = logging.getLogger("cyclefront")
            log.warning("note: the study file is not UTF-8, and was read as %s", guessed)
        try:
            table = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        return _design(table, Path(study).stem, Path(study).absolute().parent, exact)


def with_overrides(design: Design, time_limit: float | None, seeds: Sequence[int] | None) -> Design:
    """The study with another time limit for every run and every front, or with other seeds."""
    if seeds is not None:
        design = replace(design, seeds=_seeds(seeds))
        _check_count(len(design.instances) * len(design.entrants) * len(design.seeds), MAX_RUNS)
    if time_limit is None:
        return design
    seconds = _seconds({"time_limit": time_limit}, time_limit)
    return replace(
        design,
        entrants=tuple(replace(entrant, time_limit=seconds) for entrant in design.entrants),
        reference=design.reference and replace(design.reference, time_limit=seconds),
    )


def _design(table: Mapping[str, Any], name: str, home: Path, exact: bool | None) -> Design:
    _only(table, "format name instances generate solvers seeds time_limit reference")
    check_format(table)
    seeds = _seeds(table.get("seeds", [0]))
    time_limit = _seconds(table, DEFAULT_TIME_LIMIT)
    entrants = []
    for number, entry in enumerate(_list(table, "solvers", list(PAPER_HEURISTICS)), 1):
        with at(f"solvers, entry {number}"):
            entrants.append(_entrant(entry, time_limit))
    if not entrants:
        raise InputError('"solvers" is empty')
    with at("reference"):
        reference = _reference(table.get("reference", True), exact)

    most = MAX_RUNS // (len(entrants) * len(seeds))
    instances: list[tuple[Instance, str]] = []
    for number, entry in enumerate(_list(table, "instances", []), 1):
        with at(f"instances, entry {number}"):
            instances += _read(entry, home)
    for number, entry in enumerate(_list(table, "generate", []), 1):
        with at(f"generate, entry {number}"):
            instances += _generate(entry, most - len(instances))
    if not instances:
        raise InputError('the study has no instances: give "instances" or a [[generate]] table')
    _check_count(len(instances), most)
    return Design(
        _text(table, "name") or name, home, _distinct(instances), tuple(entrants), seeds, reference
    )


def _entrant(entry: object, time_limit: float) -> SolverSetting:
    table = _table(entry, "solver")
    _only(table, "solver name time_limit iterations max_cycle relative_cycle front files")
    solver = _text(table, "solver")
    if solver is None:
        raise InputError('"solver" is missing')
    max_cycle, relative_cycle = (
        Fraction(exact(table[key], f'"{key}"')) if key in table else None
        for key in ("max_cycle", "relative_cycle")
    )
    if max_cycle is not None and relative_cycle is not None:
        raise InputError('give "max_cycle" or "relative_cycle", not both')
    if relative_cycle is not None and relative_cycle < 1:
        raise InputError('"relative_cycle" must be 1 or more: no cycle is shorter than C*')
    iterations = _whole(table["iterations"], "iterations", 0) if "iterations" in table else None
    Request(max_cycle=max_cycle, iterations=iterations)
    front = _flag(table, "front", False)
    if front and (not is_engine(solver) or iterations is not None):
        raise InputError('"front" is for the exact engines and search, without "iterations"')
    files = tuple(_list(table, "files", []))
    if not all(isinstance(pattern, str) for pattern in files):
        raise InputError('"files" must be a list of paths')
    return SolverSetting(
        solver,
        _text(table, "name"),
        _seconds(table, time_limit),
        iterations,
        max_cycle,
        relative_cycle,
        front,
        files,
    )


def _reference(entry: object, exact: bool | None) -> Reference | None:
    if entry == LIBRARY and exact is None:
        return Reference(LIBRARY)
    if entry != LIBRARY and not isinstance(entry, bool | Mapping):
        raise InputError(f'expected true, false, "{LIBRARY}" or a table, not {entry!r:.40}')
    table = entry if isinstance(entry, Mapping) else {}
    _only(table, "engine time_limit library")
    engine = _text(table, "engine") or Reference.engine
    if not is_exact(engine):
        raise InputError(f'"engine" must be one of {", ".join(EXACT_ENGINES)}, not {engine!r:.40}')
    reference = Reference(
        engine, _seconds(table, REFERENCE_TIME_LIMIT), _flag(table, "library", True)
    )
    return reference if (entry is not False if exact is None else exact) else None


def _read(entry: object, home: Path) -> Iterator[tuple[Instance, str]]:
    table = _table(entry, "path")
    _only(table, "path name format case")
    pattern = _text(table, "path")
    if pattern is None:
        raise InputError('"path" is missing')
    layout = _text(table, "format")
    built_in = pattern == "example1" and not (home / pattern).is_file()
    for path in [pattern] if built_in else [home / each for each in matching(pattern, home)]:
        chosen = [read_instance(path, name, layout) for name in _list(table, "name", [])]
        for instance in chosen or read_instances(path, layout):
            yield instance, _text(table, "case") or generator.paper_case(instance.name) or "other"


def matching(pattern: str, home: Path) -> list[str]:
    """The files that a path or a pattern with * names, relative to `home`, in a fixed order."""
    pattern = os.path.expanduser(pattern)
    if os.path.isfile(home / pattern):
        return [pattern]
    if os.path.isdir(home / pattern):
        raise InputError(f'{pattern} is a folder; for its files write "{pattern.rstrip("/")}/*"')
    found = glob.glob(pattern, root_dir=home, recursive=True) if "\0" not in pattern else []
    files = sorted(path for path in found if os.path.isfile(home / path))
    if not files:
        raise InputError(f"no file matches {pattern} (paths start at {home})")
    return files


def _generate(entry: object, most: int) -> Iterator[tuple[Instance, str]]:
    table = _table(entry, "case")
    _only(table, "case variation count seed products tasks resources")
    sizes = [
        generator.size_of(*figures)
        for figures in product(
            _list(table, "case", ["PA"]),
            *(_list(table, key, [None]) for key in generator.Size._fields),
        )
    ]
    variations = _list(table, "variation", list(generator.VARIATIONS))
    count = _whole(table.get("count", generator.INSTANCES_PER_SET), "count", 1)
    first = _whole(table.get("seed", 0), "seed", 0)
    _check_count(len(sizes) * len(variations) * count, most)
    cases = (generator.size_name(size) for size in sizes for _ in range(len(variations) * count))
    return zip(generator.generate_sets(sizes, variations, first, count), cases, strict=True)


def _distinct(instances: Sequence[tuple[Instance, str]]) -> tuple[tuple[Instance, str], ...]:
    """Count an instance that is listed twice once, and number those that only share a name."""
    kept: dict[str, tuple[Instance, str]] = {}
    for instance, case in instances:
        name, number = instance.name, 1
        while name in kept and kept[name][0].routes != instance.routes:
            number += 1
            name = f"{instance.name} ({number})"
        if name != instance.name:
            instance = Instance(
                instance.routes,
                name,
                product_names=instance.product_names,
                resource_names=instance.resource_names,
                unit=instance.unit,
            )
        kept.setdefault(name, (instance, case))
    return tuple(kept.values())


def _seeds(given: object) -> tuple[int, ...]:
    if isinstance(given, list | tuple | range):
        _check_count(len(given), MAX_RUNS)
        seeds = tuple(_whole(seed, "seeds", 0) for seed in given)
    else:
        count = _whole(given, "seeds", 1)
        _check_count(count, MAX_RUNS)
        seeds = tuple(range(count))
    if not seeds or len(set(seeds)) < len(seeds):
        raise InputError('"seeds" must be a count, or a list of different seeds')
    Request(seed=max(seeds))
    return seeds


def _check_count(count: int, most: int) -> None:
    if count > most:
        raise LimitError(f"a study has at most {MAX_RUNS:,} runs (instances × solvers × seeds)")


def _only(table: Mapping[str, Any], keys: str) -> None:
    known = keys.split()
    for key in table:
        if key not in known:
            near = get_close_matches(re.sub(r"\W", "_", str(key)), known, n=1)
            hint = f'did you mean "{near[0]}"?' if near else f"the keys are {', '.join(known)}"
            if key in ("instances", "solvers", "seeds", "time_limit", "reference"):
                hint = "the study's own keys go above the first [table] of the file"
            raise InputError(f"unknown key {key!r:.60}; {hint}")


def _table(entry: object, key: str) -> Mapping[str, Any]:
    """A table, for which the text of its main key may stand."""
    if isinstance(entry, str | os.PathLike):
        return {key: os.fspath(entry)}
    if not isinstance(entry, Mapping):
        raise InputError(f"expected text or a table, not {entry!r:.60}")
    return entry


def _list(table: Mapping[str, Any], key: str, default: list[Any]) -> list[Any]:
    """A list, for which a single value may stand."""
    value = table.get(key, default)
    return list(value) if isinstance(value, list | tuple) else [value]


def _text(table: Mapping[str, Any], key: str) -> str | None:
    value = table.get(key)
    if isinstance(value, os.PathLike):
        return str(value)
    if value is not None and not (isinstance(value, str) and value.strip()):
        raise InputError(f'"{key}" must be text, not {value!r:.40}')
    return value


def _flag(table: Mapping[str, Any], key: str, default: bool) -> bool:
    value = table.get(key, default)
    if not isinstance(value, bool):
        raise InputError(f'"{key}" must be true or false, not {value!r:.40}')
    return value


def _whole(value: object, key: str, least: int) -> int:
    if type(value) is not int or value < least:
        raise InputError(f'"{key}" needs a whole number, {least} or more, not {value!r:.40}')
    return value


def _seconds(table: Mapping[str, Any], default: float) -> float:
    value = table.get("time_limit", default)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= math.inf:
        raise InputError(f'"time_limit" must be seconds, 0 or more, or inf; not {value!r:.40}')
    return float(value) if value < 1e9 else math.inf
