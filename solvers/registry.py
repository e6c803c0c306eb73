"""Solvers by name. Each is imported only when asked for, since the engines are slow to load."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from cyclefront.model.errors import InputError
from cyclefront.model.solver import Solver
from cyclefront.model.version import VERSION

SolverSpec = str | Solver | Callable[..., Any]

PAPER_HEURISTICS = ("no-wait", "list", "shop-mwr", "shop-lwr", "mps-mwr", "mps-lwr", "tradeoff")
EXACT_ENGINES = ("bnb", "cpsat", "milp")

_BUILT_IN = {
    "no-wait": "cyclefront.heuristics.no_wait:NO_WAIT",
    "list": "cyclefront.heuristics.list_scheduling:LIST",
    "shop-mwr": "cyclefront.heuristics.shop:SHOP_MWR",
    "shop-lwr": "cyclefront.heuristics.shop:SHOP_LWR",
    "mps-mwr": "cyclefront.heuristics.mps:MPS_MWR",
    "mps-lwr": "cyclefront.heuristics.mps:MPS_LWR",
    "tradeoff": "cyclefront.heuristics.tradeoff:TRADEOFF",
    "bnb": "cyclefront.solvers.bnb:BNB",
    "cpsat": "cyclefront.solvers.cpsat:CPSAT",
    "milp": "cyclefront.solvers.milp:MILP",
    "search": "cyclefront.solvers.search:SEARCH",
}
_LIBRARIES = {
    "bnb": ["numba"],
    "search": ["numba"],
    "cpsat": ["ortools"],
    "milp": ["pulp", "highspy"],
}


@dataclass(frozen=True)
class NamedSolver:
    """A solver as results name it. Only a built-in solver's bounds count as proofs."""

    name: str
    solver: Solver
    built_in: bool


def resolve_solver(spec: SolverSpec | NamedSolver) -> NamedSolver:
    if isinstance(spec, NamedSolver):
        return spec
    if isinstance(spec, str) and spec in _BUILT_IN:
        return NamedSolver(spec, pkgutil.resolve_name(_BUILT_IN[spec]), built_in=True)
    if isinstance(spec, Solver):
        return NamedSolver(type(spec).__name__, spec, built_in=False)
    raise InputError(f"unknown solver {spec!r}; choose from {', '.join(_BUILT_IN)}")


_versions: dict[str, str] = {"cyclefront": VERSION}


def versions(*solvers: str) -> dict[str, str]:
    """The versions of cyclefront and of the libraries behind the named solvers."""
    names = ["cyclefront", *(name for solver in solvers for name in _LIBRARIES.get(solver, ()))]
    _versions.update({name: metadata.version(name) for name in names if name not in _versions})
    return {name: _versions[name] for name in names}
