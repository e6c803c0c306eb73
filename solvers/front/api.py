"""The exact front: the least flow time at each cycle, with what is proven about it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

from cyclefront.model.deadline import interruptible
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.io.instances import as_instance
from cyclefront.model.io.results.native import save_result
from cyclefront.model.rational import Number
from cyclefront.model.result import Result
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request
from cyclefront.solvers.front.checkpoint import Checkpoint
from cyclefront.solvers.front.cycles import read_cycle
from cyclefront.solvers.front.driver import run_front
from cyclefront.solvers.front.options import FrontOptions


@interruptible
def exact_front(
    instance: Instance | FilePath,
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
    """The least flow time at every whole cycle, from the shortest to that of one unit at a time.

    Whenever it stops, every cycle has the best schedule found and a proven bound.

    Args:
        instance: The shop, or its file or name.
        solver: The engine: "bnb", "cpsat", "milp", or "search" to start from all the heuristics.
        time_limit: Seconds, or None.
        workers: How many cores to use.
        seed: For every random choice.
        min_cycle: The shortest cycle wanted.
        max_cycle: The longest cycle wanted.
        points: At most this many cycles, densest near the first.
        cycles: These cycles, in place of a range.
        extra_cycles: More cycles, whose proofs get a share of the time to themselves.
        hints: Schedules to start from. The front is nowhere worse than they are.
        continuous: Cover every real cycle, as straight pieces.
        confirm: A second engine, which proves each proven point again.
        out: A JSON file that is saved along the way, and resumed if it exists.
        progress: Called with the parts that are proven, and their number.

    Returns:
        A point for each cycle, and with `continuous` the pieces too.

    Raises:
        InputError: If an option or the file `out` cannot be used.
        ScheduleError: If a hint is infeasible.
        ProofError: If a verified schedule beats a proven bound, or the engines disagree.
        Interrupted: After Ctrl-C. Its `result` is the front so far.

    Examples:
        >>> exact_front("example1").at(21).flow_time
        Fraction(58, 1)
    """
    request = Request(time_limit=time_limit, seed=seed, workers=workers, hints=tuple(hints))
    instance = as_instance(instance)
    options = FrontOptions(
        engine=solver,
        min_cycle=min_cycle,
        max_cycle=max_cycle,
        points=points,
        cycles=None if cycles is None else list(cycles),
        continuous=continuous,
        confirm=confirm,
    )
    checkpoint = None if out is None else Checkpoint(out, instance)
    stored = checkpoint.stored if checkpoint else None
    result = run_front(
        instance,
        replace(options, continuous=True) if stored and stored.pieces else options,
        request,
        extra_cycles=[read_cycle(cycle, "a cycle") for cycle in extra_cycles],
        earlier=stored,
        checkpoint=checkpoint,
        progress=progress,
    )
    if stored:
        proven = sum(bool(point.proven_by) for point in stored.points)
        note = f"resumed from a saved front with {proven:,} proven points"
        result = replace(result, notes=(*result.notes, note))
    if out is not None and result.points:
        save_result(result, out)
    return result
