"""Solvers by name. Each is imported only when asked for, since the engines are slow to load."""

from __future__ import annotations

import difflib
import os
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from cyclefront.model.errors import InputError
from cyclefront.model.solver import Capabilities, Solver
from cyclefront.model.version import VERSION
from cyclefront.solvers.plugins.executable import executable
from cyclefront.solvers.plugins.locate import Location, locate
from cyclefront.solvers.plugins.sources import built_in_digest, digest, files_of
from cyclefront.solvers.plugins.user import USERS_CAPABILITIES, UserSolver, check_name

SolverSpec = str | Solver | Callable[..., Any]

PAPER_HEURISTICS = ("no-wait", "list", "shop-mwr", "shop-lwr", "mps-mwr", "mps-lwr", "tradeoff")
EXACT_ENGINES = ("bnb", "cpsat", "milp")
ENTRY_POINT_GROUP = "cyclefront.solvers"

_TAKE_RULES = ("shop", "mps", "mps-late", "tradeoff")
_BUILT_IN = {
    "no-wait": "cyclefront.heuristics.no_wait:NO_WAIT",
    "list": "cyclefront.heuristics.list_scheduling:LIST",
    "shop-mwr": "cyclefront.heuristics.shop:SHOP_MWR",
    "shop-lwr": "cyclefront.heuristics.shop:SHOP_LWR",
    "mps-mwr": "cyclefront.heuristics.mps:MPS_MWR",
    "mps-lwr": "cyclefront.heuristics.mps:MPS_LWR",
    "mps-mwr-late": "cyclefront.heuristics.mps:MPS_MWR",
    "mps-lwr-late": "cyclefront.heuristics.mps:MPS_LWR",
    "tradeoff": "cyclefront.heuristics.tradeoff:TRADEOFF",
    "bnb": "cyclefront.solvers.compiled_solver:BNB",
    "cpsat": "cyclefront.solvers.mip.cpsat:CPSAT",
    "milp": "cyclefront.solvers.mip.milp:MILP",
    "search": "cyclefront.solvers.compiled_solver:SEARCH",
}
_LIBRARIES = {
    "bnb": ["numba"],
    "search": ["numba"],
    "cpsat": ["ortools"],
    "milp": ["pulp", "highspy"],
}
_ENGINE = Capabilities(exact=True, anytime=True, takes_seed=True)
# What can be known of a name without importing its solver. A test holds the two together.
_KINDS = {
    "tradeoff": Capabilities(takes_seed=True),
    "bnb": replace(_ENGINE, whole_fronts=True),
    "search": replace(_ENGINE, whole_fronts=True),
    "cpsat": replace(_ENGINE, takes_params=True),
    "milp": replace(_ENGINE, takes_params=True),
}


@dataclass(frozen=True)
class NamedSolver:
    """A solver as results name it. Only a built-in solver's bounds count as proofs."""

    name: str
    solver: Solver
    built_in: bool

    @property
    def capabilities(self) -> Capabilities:
        by_name = capabilities_of(self.name) if self.built_in else USERS_CAPABILITIES
        return getattr(self.solver, "capabilities", by_name)


def built_in_name(spec: object) -> str | None:
    """The built-in solver that this names, if any: "milp" for "milp:cbc"."""
    if not isinstance(spec, str):
        return None
    return "milp" if spec.startswith("milp:") else spec if spec in _BUILT_IN else None


def capabilities_of(spec: object) -> Capabilities:
    """What the solver of this name can do, `features` aside. It imports and runs nothing."""
    name = built_in_name(spec)
    return _KINDS.get(name, Capabilities()) if name else USERS_CAPABILITIES


def resolve_solver(spec: SolverSpec | NamedSolver) -> NamedSolver:
    """A built-in name, FILE.py:NAME, MODULE:NAME, ALGORITHM:RULE, exec:COMMAND or an object."""
    if isinstance(spec, NamedSolver):
        return spec
    if isinstance(spec, str) and spec in _BUILT_IN:
        solver = pkgutil.resolve_name(_BUILT_IN[spec])
        if spec.endswith("-late"):
            solver = replace(solver, late_start=True)
        return NamedSolver(spec, solver, built_in=True)
    if isinstance(spec, str) and built_in_name(spec) == "milp":
        on_back_end = pkgutil.resolve_name("cyclefront.solvers.mip.milp:on_back_end")
        engine = on_back_end(spec.partition(":")[2])
        return NamedSolver(engine.name, engine, built_in=True)
    return NamedSolver(_name_of(spec), _user_solver(spec), built_in=False)


def fingerprint(spec: SolverSpec | NamedSolver) -> str:
    """A hash of the solver's source, and of the files beside it that it imports."""
    name = spec.name if isinstance(spec, NamedSolver) and spec.built_in else spec
    if isinstance(name, str) and built_in_name(name):
        return built_in_digest(name, capabilities_of(name).exact, versions(name))
    return digest(resolve_solver(spec).solver)


def source_files(spec: SolverSpec | NamedSolver) -> list[Path]:
    """The user's files behind a solver: the one it is in, then those beside it that it imports."""
    solver = resolve_solver(spec).solver
    return files_of(solver.source) if isinstance(solver, UserSolver) else []


def _user_solver(spec: SolverSpec) -> UserSolver:
    if not isinstance(spec, str):
        if not (callable(spec) or isinstance(spec, Solver)):
            raise InputError(f"a solver is a name, a function or a Solver, not {spec!r:.60}")
        return spec if isinstance(spec, UserSolver) else UserSolver(spec)
    kind, _, rest = spec.partition(":")
    if kind == "exec":
        return UserSolver(executable(rest))
    if kind in _TAKE_RULES and ":" in rest:
        return UserSolver(_checked(rest), kind)
    return UserSolver(_checked(spec if ":" in spec else _entry_point(spec)))


def _checked(spec: str) -> Location:
    location = locate(spec)
    check_name(location)
    return location


def _entry_point(name: str) -> str:
    installed = {entry.name: entry for entry in metadata.entry_points(group=ENTRY_POINT_GROUP)}
    if name in installed:
        return f"{installed[name].module}:{installed[name].attr}"
    if name.endswith(".py"):
        raise InputError(f"say which function or class of {name} is the solver: {name}:NAME")
    if os.path.isfile(name):
        raise InputError(f"unknown solver {name!r}; to run that file as a program, say exec:{name}")
    names = [*_BUILT_IN, *installed]
    close = difflib.get_close_matches(name.lower(), names, n=1)
    guess = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(
        f"unknown solver {name!r}{guess}; choose from {', '.join(names)}, "
        "or give your own as FILE.py:NAME, MODULE:NAME or exec:COMMAND"
    )


def _name_of(spec: object) -> str:
    wrapped = getattr(spec, "func", None)  # As in functools.partial.
    names = (
        spec,
        getattr(spec, "name", None),
        getattr(spec, "__name__", None),
        getattr(wrapped, "__name__", None),
    )
    return next((name for name in names if isinstance(name, str) and name), type(spec).__name__)


_versions: dict[str, str] = {"cyclefront": VERSION}


def versions(*solvers: str) -> dict[str, str]:
    """The versions of cyclefront and of the libraries behind the named solvers."""
    engines = [built_in_name(solver) or "" for solver in solvers]
    names = ["cyclefront", *(name for engine in engines for name in _LIBRARIES.get(engine, ()))]
    _versions.update({name: metadata.version(name) for name in names if name not in _versions})
    return {name: _versions[name] for name in names}
