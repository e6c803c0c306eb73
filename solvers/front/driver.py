"""One run of a front: where it starts, which work it does, and its result."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from cyclefront.model.deadline import Deadline, interrupted
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.piece import Piece
from cyclefront.model.point import Point, measure
from cyclefront.model.rational import show
from cyclefront.model.result import Result
from cyclefront.model.solver import Request
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.front.best_known import pieces_of, points_of
from cyclefront.solvers.front.checkpoint import Checkpoint
from cyclefront.solvers.front.confirm import Confirmation
from cyclefront.solvers.front.cycle_jobs import CycleJobs
from cyclefront.solvers.front.cycles import coarse_to_fine
from cyclefront.solvers.front.gap_search import GapSearch
from cyclefront.solvers.front.options import FrontOptions
from cyclefront.solvers.front.range_jobs import RangeJobs
from cyclefront.solvers.front.turns import Job, JobQueue, Turns
from cyclefront.solvers.registry import NamedSolver, resolve_solver, versions
from cyclefront.solvers.runner import below_bottleneck, check_fit, result_of
from cyclefront.solvers.runtime.threads import Threads
from cyclefront.solvers.search.warm_starts import ALL_HEURISTICS, WarmStarts
from cyclefront.solvers.shortest_cycle import shortest_cycle

Progress = Callable[[int, int], None]

_SHARE_FOR_SHORTEST_CYCLE = 0.4
# For finding and verifying the lines from which the points are read.
_SHARE_FOR_FINISHING, _SECONDS_PER_POINT, _MOST_SHARE_FOR_FINISHING = 0.045, 2e-5, 0.1
_SECONDS_PAST_LIMIT = 0.1
_CYCLES_IN_BLOCK = 32
_PROBES = (Fraction(0), Fraction(1, 2), Fraction(15, 16))
_PROGRESS_STEPS = 1000


def run_front(
    instance: Instance,
    options: FrontOptions,
    request: Request,
    *,
    extra_cycles: Sequence[Fraction] = (),
    earlier: Result | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress | None = None,
) -> Result:
    """The front that `options` ask for, with `extra_cycles` too, going on from an `earlier` one."""
    named = resolve_solver(options.engine)
    for solver in (named, *([resolve_solver(options.confirm)] if options.confirm else [])):
        check_fit(instance, solver)
    grid, high, notes = options.grid(instance)
    if max([high, *extra_cycles]) < instance.bottleneck:
        return below_bottleneck(instance, named.name, replace(request, max_cycle=high))
    if (low := min(high, *grid[:1], *extra_cycles)) < instance.bottleneck:
        raise InputError(f"cycle {show(low)} is below C* = {show(instance.bottleneck)}")

    start = result_of(instance, named.name, request, "optimal")
    if instance.constrained:
        start = _first_cycle(start, named, request, low, earlier)
        shortest = start.points[0].cycle
        if high < shortest:
            proven = start.rules_out(high)
            cause = f"no schedule {'has' if proven else 'was found with'} a cycle of {show(high)}"
            cause += f" or less; the shortest found is {show(shortest)}"
            status = "infeasible" if proven else "unknown"
            return replace(start, status=status, points=(), error=cause)  # type: ignore[arg-type]
        if grid[0] < shortest:
            grid, _, notes = options.starting_at(shortest).grid(instance)
        extra_cycles = [cycle for cycle in extra_cycles if cycle >= shortest]
    start = replace(start, notes=(*start.notes, *notes))
    run = _FrontRun(start, options, request, grid, extra_cycles, earlier, checkpoint)
    return run.work(progress)


def _first_cycle(
    start: Result, named: NamedSolver, request: Request, low: Fraction, earlier: Result | None
) -> Result:
    """A schedule at `low` or below, or else the shortest cycle. Unproven, that is "feasible"."""
    instance = start.instance
    if earlier and earlier.points:
        first = earlier.points[0]
        if earlier.solver == named.name and first.cycle == earlier.cycle_bound:
            refuted = earlier.infeasible_at
            return replace(start, points=(first,), cycle_bound=first.cycle, infeasible_at=refuted)
        request = replace(request, hints=[*request.hints, first.schedule])
    deadline = Deadline((request.time_limit or math.inf) * _SHARE_FOR_SHORTEST_CYCLE)
    for goal in (low, None) if low > instance.bottleneck else (None,):
        seconds = deadline.remaining() / (2 if goal else 1) if request.time_limit != 0 else 0
        bracket = shortest_cycle(
            instance, replace(request, max_cycle=goal, time_limit=seconds), named.solver
        )
        request = replace(request, hints=[bracket.best])
        if bracket.best.cycle <= low:
            break
    best = measure(instance, bracket.best)
    start = replace(start, points=(best,), cycle_bound=bracket.bound, infeasible_at=bracket.refuted)
    start = replace(start, notes=(*start.notes, *bracket.notes))
    if best.cycle <= max(low, bracket.bound):
        return start
    note = f"the shortest cycle is not proven: it is {show(bracket.bound)} at least"
    return replace(start, status="feasible", notes=(*start.notes, note))


class _FrontRun:
    def __init__(
        self,
        start: Result,
        options: FrontOptions,
        request: Request,
        grid: list[Fraction],
        extra_cycles: Sequence[Fraction],
        earlier: Result | None,
        checkpoint: Checkpoint | None,
    ) -> None:
        self._start, self._request, self._earlier, self._extra = (
            start,
            request,
            earlier,
            extra_cycles,
        )
        named = resolve_solver(options.engine)
        self._witness = resolve_solver(options.confirm) if options.confirm else None
        low, high = grid[0], grid[-1]
        # A saved front must lose nothing, whatever is asked for now.
        self._checkpoint = checkpoint
        if checkpoint and earlier and earlier.pieces:
            low, high = min(low, earlier.pieces[0].start), max(high, earlier.pieces[-1].end)
        self._grid = grid
        if extra_cycles or (low, high) != (grid[0], grid[-1]):
            self._grid = sorted({*grid, *extra_cycles, low, high})
        heuristics = getattr(named.solver, "heuristics", ALL_HEURISTICS)
        warm = WarmStarts(start.instance, request, heuristics)
        for point in start.points:
            warm.add(point)
        self._archive = Archive(warm, named, request, self._grid)
        self._jobs = CycleJobs(self._archive, named, request)
        self._ranges = RangeJobs(self._jobs, low, high) if options.continuous else None
        if earlier:
            self._archive.take(earlier)

    def work(self, progress: Progress | None) -> Result:
        request, checkpoint, pause = self._request, self._checkpoint, Deadline(0)
        seconds = request.deadline.remaining()
        share = _SHARE_FOR_FINISHING + _SECONDS_PER_POINT * len(self._grid) / max(seconds, 1e-9)
        deadline = Deadline(seconds * (1 - min(share, _MOST_SHARE_FOR_FINISHING)))

        def after_turn() -> None:
            nonlocal pause
            if progress and pause.expired():
                pause = Deadline(0.1)
                progress(*self._progress())
            if checkpoint:
                checkpoint.save_if_due(self._result)

        search = GapSearch(self._archive, request.seed, Threads(request.workers).size, deadline)
        turns = Turns(self._queues(), request.workers, after_turn, search)
        with checkpoint.on_dispute(self._disputed) if checkpoint else nullcontext():
            if self._witness is None:
                turns.run(deadline)
            else:
                folder = checkpoint.folder if checkpoint else Path()
                self._prove_and_confirm(self._witness, turns, deadline, after_turn, folder)
            if progress:
                progress(*self._progress())
            return self._result()

    def _queues(self) -> list[JobQueue]:
        """The first spreads over the open cycles; the next proves from the longest down."""
        jobs, archive = self._jobs, self._archive
        open_cycles = [self._grid[place] for place in archive.is_open.nonzero()[0]]
        asked = JobQueue(jobs.for_open(coarse_to_fine(self._extra)), lambda _: math.inf)
        if self._ranges:
            ends = jobs.for_open([self._ranges.high])
            return [JobQueue([*self._ranges.jobs(), *ends], lambda _: math.inf), asked]
        return [
            JobQueue(jobs.for_open(coarse_to_fine(open_cycles)), lambda turns: 3 + 2 * turns**0.5),
            JobQueue(jobs.for_open(_from_the_top(open_cycles)), lambda _: 2),
            asked,
        ]

    def _prove_and_confirm(
        self,
        witness: NamedSolver,
        turns: Turns,
        deadline: Deadline,
        after_turn: Callable[[], None],
        folder: Path,
    ) -> None:
        """Half the time proves, and what confirming leaves of the other half is shared again."""
        asked: set[Fraction] = set()
        while not deadline.expired():
            turns.run(deadline.within(max(deadline.remaining() / 2, 0.05)))
            jobs = self._confirmations(witness, asked, folder)
            queue = JobQueue(jobs, lambda _: math.inf)
            Turns([queue], self._request.workers, after_turn).run(deadline)
            if turns.finished:
                return

    def _confirmations(
        self, witness: NamedSolver, asked: set[Fraction], folder: Path
    ) -> Iterator[Job]:
        """For proven points that lack the witness. A piece is tried at start, middle and end."""
        cycles = self._grid
        if self._ranges:
            proven = (piece for piece in self._pieces(Deadline(0)) if piece.proven_by)
            cycles = sorted(
                {p.start + part * (p.end - p.start) for p in proven for part in _PROBES}
            )
        for point in coarse_to_fine(
            points_of(self._archive, cycles, Deadline(0)) if cycles else []
        ):
            if point.proven_by and witness.name not in point.proven_by and point.cycle not in asked:
                asked.add(point.cycle)
                self._archive.keep(point)
                yield Confirmation(self._archive, witness, self._request, point.cycle, folder)

    def _disputed(self, cause: str) -> Result:
        """The schedules alone: after a refuted proof, no claim of this run may be kept."""
        instance, found = self._start.instance, sorted(self._archive.points.items())
        points = tuple(measure(instance, point.schedule) for _, point in found)
        name, request = self._start.solver, self._request
        return result_of(instance, name, request, "failed", points=points, error=cause)

    def _progress(self) -> tuple[int, int]:
        if self._ranges:
            return int(self._ranges.share_proven() * _PROGRESS_STEPS), _PROGRESS_STEPS
        total = len(self._grid)
        proven = total - int(self._archive.is_open.sum())
        if self._witness is None:
            return proven, total
        confirmed = sum(len(each.proven_by) > 1 for each in self._archive.points.copy().values())
        return min(proven + confirmed, 2 * total), 2 * total

    def _pieces(self, retiming: Deadline) -> list[Piece]:
        ranges = self._ranges
        return pieces_of(self._archive, ranges.low, ranges.high, retiming) if ranges else []

    def _result(self) -> Result:
        archive, start, witness = self._archive, self._start, self._witness
        if archive.is_open.any():
            archive.warm.around(self._grid[0])  # Every cycle needs a schedule, even with no time.
        archive.check()
        retiming = self._request.deadline.within(math.inf)
        if not interrupted():
            retiming = Deadline(retiming.remaining() + _SECONDS_PAST_LIMIT)
        pieces = self._pieces(retiming)
        others = {piece.start for piece in pieces}
        others |= archive.points.copy().keys() if self._checkpoint or witness else set()
        others = {cycle for cycle in others if not archive.is_wanted(cycle)}
        cycles = sorted([*self._grid, *others]) if others else self._grid
        points = points_of(archive, cycles, retiming, pieces)
        notes = [*start.notes, *archive.notes, *archive.warm.notes]
        if witness:
            notes.append(_confirmed(witness.name, points, bool(pieces)))
        whole = all(part.proven_by for parts in (points, pieces) for part in parts)
        result = result_of(
            start.instance,
            start.solver,
            self._request,
            start.status if whole else "feasible",
            points=tuple(points),
            notes=tuple(notes),
            history=tuple(archive.history.stamps),
        )
        used = dict(self._earlier.versions) if self._earlier else {}
        used |= versions(start.solver, *([witness.name] if witness else []))
        return replace(
            result,
            pieces=tuple(pieces),
            versions=used,
            cycle_bound=start.cycle_bound,
            infeasible_at=start.infeasible_at,
        )


def _from_the_top(cycles: Sequence[Fraction]) -> Iterable[Fraction]:
    """Blocks from the longest down, each rising, since a schedule serves the cycles after it."""
    for end in range(len(cycles), 0, -_CYCLES_IN_BLOCK):
        yield from cycles[max(0, end - _CYCLES_IN_BLOCK) : end]


def _confirmed(witness: str, points: Sequence[Point], on_pieces: bool) -> str:
    count = sum(witness in point.proven_by for point in points)
    if on_pieces:
        return (
            f"{witness} confirmed {count:,} points, taken at the start, the middle and near the "
            "end of the proven pieces; the ranges between rest on bnb alone"
        )
    proven = sum(bool(point.proven_by) for point in points)
    return f"{witness} confirmed {count:,} of the {proven:,} proven points"
