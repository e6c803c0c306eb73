"""What a study asks for, read from a TOML file or from the same tables in Python."""

from __future__ import annotations

import logging
import math
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

from cyclefront.benchmarks import generator
from cyclefront.benchmarks.study.fields import (
    MAX_RUNS,
    check_count,
    check_keys,
    flag_of,
    list_of,
    table_of,
    text_of,
    time_limit_of,
    whole,
)
from cyclefront.benchmarks.study.instances import instances_of
from cyclefront.benchmarks.study.measures import check_measure
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.decoding import decode
from cyclefront.model.io.documents import at, check_format
from cyclefront.model.io.files import FilePath, read_bytes
from cyclefront.model.rational import exact
from cyclefront.model.result import label
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request, checked_params
from cyclefront.solvers.registry import (
    EXACT_ENGINES,
    PAPER_HEURISTICS,
    SolverSpec,
    built_in_name,
    capabilities_of,
    resolve_solver,
)

REFERENCE_TIME_LIMIT = 10.0
# In place of an engine: take the shipped fronts, and compute none.
LIBRARY = "library"
_MOST_COMBINATIONS = 1000

_MAX_FILE_BYTES = 16 << 20
_PAPER = {
    "name": "paper",
    "generate": [{"case": list(generator.CASES)}],
    "solvers": list(PAPER_HEURISTICS),
    "reference": LIBRARY,
}


@dataclass(frozen=True)
class SolverSetting:
    """A solver with its options, under the name that the report gives it."""

    solver: SolverSpec
    name: str
    time_limit: float = DEFAULT_TIME_LIMIT
    iterations: int | None = None
    max_cycle: Fraction | None = None
    relative_cycle: Fraction | None = None
    front: bool = False
    files: tuple[str, ...] = ()
    params: Mapping[str, Any] = field(default_factory=dict)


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
    solvers: tuple[SolverSetting, ...]
    seeds: tuple[int, ...]
    reference: Reference | None
    measure: str | None


def read_design(
    study: FilePath | Mapping[str, Any],
    exact: bool | None = None,
    *,
    time_limit: float | None = None,
    seeds: Sequence[int] | None = None,
    measure: str | None = None,
    pallets: int | None = None,
    height: int | None = None,
) -> Design:
    """Read "paper", a TOML file or its tables. The other arguments replace what the study says."""
    given = {"pallets": pallets, "height": height}
    limits = {key: whole(value, key, 1) for key, value in given.items() if value is not None}
    if isinstance(study, Mapping):
        design = _design(study, "study", Path.cwd(), exact, limits)
    elif not isinstance(study, str | os.PathLike):
        raise InputError(f'a study is "paper", a TOML file or a dict, not {study!r:.60}')
    elif os.fspath(study) == "paper" and not os.path.isfile(study):
        design = _design(_PAPER, "paper", Path.cwd(), exact, limits)
    else:
        table, path = _read_toml(study), Path(study).absolute()
        with at(os.fspath(study)):
            design = _design(table, path.stem, path.parent, exact, limits)

    if seeds is not None:
        design = replace(design, seeds=_seeds(seeds))
        check_count(len(design.instances) * len(design.solvers) * len(design.seeds))
    if time_limit is not None:
        seconds = time_limit_of({}, time_limit)
        design = replace(
            design,
            solvers=tuple(replace(each, time_limit=seconds) for each in design.solvers),
            reference=design.reference and replace(design.reference, time_limit=seconds),
        )
    design = replace(design, measure=measure or design.measure)
    check_measure(design.measure, with_fronts=design.reference is not None)
    return design


def _read_toml(path: FilePath) -> dict[str, Any]:
    if not os.path.exists(path):
        raise InputError(f'no study file {os.fspath(path)}; the built-in study is "paper"')
    data = read_bytes(path, _MAX_FILE_BYTES)
    with at(os.fspath(path)):
        text, guessed = decode(data)
        if guessed:
            log = logging.getLogger("cyclefront")
            log.warning("note: the study file is not UTF-8, and was read as %s", guessed)
        try:
            return tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None


def _design(
    table: Mapping[str, Any], name: str, home: Path, exact: bool | None, limits: Mapping[str, int]
) -> Design:
    check_keys(
        table,
        "format name instances generate solvers seeds time_limit reference measure pallets height",
    )
    check_format(table)
    seeds = _seeds(table.get("seeds", [0]))
    solvers = _solvers(table)
    with at("reference"):
        reference = _reference(table.get("reference", True), exact)
    measure = text_of(table, "measure")
    check_measure(measure, with_fronts=True)
    instances = instances_of(table, home, MAX_RUNS // (len(solvers) * len(seeds)), limits)
    name = text_of(table, "name") or name
    return Design(name, home, instances, solvers, seeds, reference, measure)


def _solvers(study: Mapping[str, Any]) -> tuple[SolverSetting, ...]:
    time_limit = time_limit_of(study, DEFAULT_TIME_LIMIT)
    entries = list_of(study, "solvers", list(PAPER_HEURISTICS))
    if isinstance(named := study.get("solvers"), Mapping) and "solver" not in named:
        entries = [{"name": name, **table_of(each, "solver")} for name, each in named.items()]
    settings: dict[str, SolverSetting] = {}
    for number, entry in enumerate(entries, 1):
        with at(f"solvers, entry {number}"):
            for each in _settings(table_of(entry, "solver"), time_limit):
                if settings.setdefault(each.name, each) is not each:
                    raise InputError(
                        f'two solvers are called {each.name!r}; give one a "name" of its own'
                    )
    if not settings:
        raise InputError('"solvers" is empty')
    return tuple(settings.values())


def _settings(table: Mapping[str, Any], time_limit: float) -> Iterator[SolverSetting]:
    """The solver with its options, once for each combination of its grid."""
    check_keys(
        table, "solver name time_limit iterations max_cycle relative_cycle front files params grid"
    )
    solver = table.get("solver")
    if solver is None:
        raise InputError('"solver" is missing')
    if isinstance(solver, str | os.PathLike):
        solver = own_name = str(text_of(table, "solver"))
    else:
        own_name = resolve_solver(solver).name
    max_cycle, relative_cycle = (
        Fraction(exact(table[key], f'"{key}"')) if key in table else None
        for key in ("max_cycle", "relative_cycle")
    )
    if max_cycle is not None and relative_cycle is not None:
        raise InputError('give "max_cycle" or "relative_cycle", not both')
    if relative_cycle is not None and relative_cycle < 1:
        raise InputError('"relative_cycle" must be 1 or more: no cycle is shorter than C*')
    iterations = whole(table["iterations"], "iterations", 0) if "iterations" in table else None
    Request(max_cycle=max_cycle, iterations=iterations)
    params = checked_params(table.get("params"))
    combinations = _combinations(table.get("grid", {}), params)
    tuned = bool(params or combinations[0])
    capabilities = capabilities_of(solver)
    if tuned and not capabilities.takes_params:
        raise InputError(f"{own_name} takes no parameters; cpsat, milp and your own solvers do")
    front = flag_of(table, "front", False)
    if front and (not capabilities.exact or iterations is not None or tuned):
        raise InputError(
            '"front" is for the exact engines and search, without "iterations" or parameters'
        )
    files = tuple(list_of(table, "files", []))
    if not all(isinstance(pattern, str) for pattern in files):
        raise InputError('"files" must be a list of paths')

    name, seconds = text_of(table, "name"), time_limit_of(table, time_limit)
    for varied in combinations:
        # A name of the user's own stands for the fixed parameters.
        shown = label(name, varied) if name else label(own_name, params | varied)
        yield SolverSetting(
            solver,
            shown,
            seconds,
            iterations,
            max_cycle,
            relative_cycle,
            front,
            files,
            params | varied,
        )


def _combinations(grid: object, params: Mapping[str, Any]) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping):
        raise InputError(f'"grid" must be a table such as {{ size = [20, 50] }}, not {grid!r:.40}')
    lists = {key: list(each) if isinstance(each, range) else each for key, each in grid.items()}
    lists = checked_params(lists)
    for key, values in lists.items():
        if key in params:
            raise InputError(f'{key} is in both "params" and "grid"')
        if not (isinstance(values, list) and values):
            raise InputError(f'in "grid", {key} needs a list of values, not {values!r:.40}')
    if math.prod(map(len, lists.values())) > _MOST_COMBINATIONS:
        raise InputError(f'a "grid" has at most {_MOST_COMBINATIONS:,} combinations')
    return [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]


def _reference(entry: object, exact: bool | None) -> Reference | None:
    if entry == LIBRARY and exact is None:
        return Reference(LIBRARY)
    if entry != LIBRARY and not isinstance(entry, bool | Mapping):
        raise InputError(f'expected true, false, "{LIBRARY}" or a table, not {entry!r:.40}')
    table = entry if isinstance(entry, Mapping) else {}
    check_keys(table, "engine time_limit library")
    engine = text_of(table, "engine") or Reference.engine
    if built_in_name(engine) not in EXACT_ENGINES:
        raise InputError(f'"engine" must be one of {", ".join(EXACT_ENGINES)}, not {engine!r:.40}')
    reference = Reference(
        engine, time_limit_of(table, REFERENCE_TIME_LIMIT), flag_of(table, "library", True)
    )
    return reference if (entry is not False if exact is None else exact) else None


def _seeds(given: object) -> tuple[int, ...]:
    if not isinstance(given, list | tuple | range):
        given = range(whole(given, "seeds", 1))
    check_count(len(given))
    seeds = tuple(whole(seed, "seeds", 0) for seed in given)
    if not seeds or len(set(seeds)) < len(seeds):
        raise InputError('"seeds" must be a count, or a list of different seeds')
    Request(seed=max(seeds))
    return seeds
