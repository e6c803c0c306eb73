"""One solver on one instance."""

from __future__ import annotations

from fractions import Fraction

from cyclefront.model.clock import interruptible
from cyclefront.model.exact import Number, exact
from cyclefront.model.instance import Instance
from cyclefront.model.result import Result
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request
from cyclefront.solvers.registry import SolverSpec, resolve_solver
from cyclefront.solvers.run import run


@interruptible
def solve(
    instance: Instance,
    solver: SolverSpec = "bnb",
    *,
    max_cycle: Number | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    workers: int = 1,
    iterations: int | None = None,
) -> Result:
    """Run one solver. An exact one finds the least WIP under `max_cycle`, which defaults to C*."""
    named = resolve_solver(solver)
    request = Request(
        max_cycle=None if max_cycle is None else Fraction(exact(max_cycle, "the cycle bound")),
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        iterations=iterations,
    )
    return run(instance, named, request)
