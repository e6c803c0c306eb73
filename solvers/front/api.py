"""The exact front: the least flow time at each cycle, with what is proven about it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from cyclefront.model.deadline import interruptible
from cyclefront.model.errors import InputError, ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.io.results.native import save_result
from cyclefront.model.rational import Number, show
from cyclefront.model.result import Result
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request
from cyclefront.solvers.front.checkpoint import Checkpoint
from cyclefront.solvers.front.cycles import check_size, choose_cycles, cycle_range, read_cycle
from cyclefront.solvers.front.driver import FrontRun
from cyclefront.solvers.registry import EXACT_ENGINES, NamedSolver, resolve_solver
from cyclefront.solvers.runner import below_bottleneck, is_engine

_COMPILED = ("bnb", "search")


@interruptible
def exact_front(
    instance: Instance,
    *,
    solver: str = "bnb",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    workers: int = 1,
    seed: int = 0,
    min_cycle: Number | None = None,
    max_cycle: Number | None = None,
    points: int | None = None,
    cycles: Iterable[Number] | None = None,
    extra_cycles: Iterable[Number] = (),
    hints: Iterable[Schedule] = (),
    continuous: bool = False,
    confirm: str | None = None,
    out: FilePath | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """The least flow time at every whole cycle from C* to ΣD, or with `continuous` every real one.

    `min_cycle`, `max_cycle` and `points` narrow and thin the cycles; `cycles` replaces them, and
    `extra_cycles` are added and tried first. `hints` are schedules to start from. The engine named
    by `confirm` proves each point again, and a disagreement raises `ProofError`. The file `out` is
    saved along the way, and resumed if it exists. `progress` is told (done, total).

    >>> from cyclefront import read_instance
    >>> exact_front(read_instance("example1")).at(21).flow_time
    Fraction(58, 1)
    """
    request = Request(time_limit=time_limit, seed=seed, workers=workers, hints=tuple(hints))
    named = _engine(solver, "a front")
    if instance.features:
        raise InputError("fronts do not model this shop's features yet")
    witness = None if confirm is None else _engine(confirm, "confirming")
    if witness and (witness.name == named.name or {witness.name, named.name} <= {*_COMPILED}):
        raise InputError(f"{witness.name} cannot confirm {named.name}: choose another engine")
    checkpoint = None if out is None else Checkpoint(out, instance)
    stored = checkpoint.stored if checkpoint else None
    continuous = continuous or bool(stored and stored.pieces)
    if continuous and named.name not in _COMPILED:
        raise InputError(f"only bnb proves a continuous front; {named.name} can confirm its points")

    low, high = cycle_range(instance, min_cycle, max_cycle)
    first = [read_cycle(cycle, "a cycle") for cycle in extra_cycles]
    if cycles is None:
        step = instance.flat.tick if continuous else None
        grid, notes = choose_cycles(instance, low, high, points, step)
    else:
        grid, notes = sorted({read_cycle(cycle, "a cycle") for cycle in cycles}), []
        if not grid:
            raise InputError("the list of cycles is empty")
        check_size(instance, len(grid))
        low, high = grid[0], grid[-1]
    if max([high, *first]) < instance.bottleneck:
        return below_bottleneck(instance, named.name, replace(request, max_cycle=high))
    if (shortest := min(low, high, *first)) < instance.bottleneck:
        raise InputError(f"cycle {show(shortest)} is below C* = {show(instance.bottleneck)}")

    run = FrontRun(
        instance, named, request, grid, first, (low, high) if continuous else None, stored
    )
    run.archive.notes.update(dict.fromkeys([] if continuous else notes))
    folder = Path() if out is None else Path(os.fspath(out)).parent
    try:
        result = run.work(witness, folder, checkpoint, progress)
    except ProofError as error:
        if out is not None:
            save_result(run.disputed(str(error)), out)
        raise
    if out is not None:
        save_result(result, out)
    return result


def _engine(name: str, purpose: str) -> NamedSolver:
    if not is_engine(name):
        raise InputError(
            f"{purpose} needs one of {', '.join(EXACT_ENGINES)} or search, not {name!r}; "
            "solve and compare run the other solvers"
        )
    return resolve_solver(name)
