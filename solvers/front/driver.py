"""One run of `exact_front`: its jobs, its share-out of time, and its result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from cyclefront.model.deadline import Deadline
from cyclefront.model.instance import Instance
from cyclefront.model.piece import Piece, point_on
from cyclefront.model.point import Point, measure
from cyclefront.model.result import Result
from cyclefront.model.solver import Request
from cyclefront.solvers.compiled_solver import CompiledSolver
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.front.checkpoint import Checkpoint
from cyclefront.solvers.front.confirm import Confirmation
from cyclefront.solvers.front.cycle_jobs import CompiledJob, SharedState
from cyclefront.solvers.front.cycles import coarse_to_fine
from cyclefront.solvers.front.range_jobs import ProvenRanges
from cyclefront.solvers.front.time_slicing import Job, take_turns
from cyclefront.solvers.registry import NamedSolver, versions
from cyclefront.solvers.runner import result_of
from cyclefront.solvers.search.warm_starts import ALL_HEURISTICS, WarmStarts

# Filling in, verifying and writing out one task of one point.
_SECONDS_PER_START = 1.5e-6
_MOST_SHARE_FOR_FINISHING = 0.3
_PROBES = (Fraction(0), Fraction(1, 2), Fraction(15, 16))
_PROGRESS_STEPS = 1000


class FrontRun:
    def __init__(
        self,
        instance: Instance,
        named: NamedSolver,
        request: Request,
        grid: list[Fraction],
        first: Sequence[Fraction],
        continuous: tuple[Fraction, Fraction] | None,
        stored: Result | None,
    ) -> None:
        self._instance, self._named, self._request, self._stored = instance, named, request, stored
        solver = named.solver
        heuristics = solver.heuristics if isinstance(solver, CompiledSolver) else ALL_HEURISTICS
        self.archive = Archive(instance, named.name, WarmStarts(instance, request, heuristics))
        self._shared = SharedState(self.archive, named, request)
        self._ranges = ProvenRanges(self._shared, *continuous) if continuous else None
        if stored:
            self.archive.resume(stored)
            proven = sum(bool(point.proven_by) for point in self.archive.points.values())
            self.archive.notes[f"resumed from a saved front with {proven:,} proven points"] = None
            if self._ranges and stored.pieces:
                self._ranges.resume(stored.pieces, trusted=stored.status != "failed")
        self._grid = coarse_to_fine(grid)
        wanted = [self._ranges.high] if self._ranges else self._grid
        self._cycles = list(dict.fromkeys([*first, *wanted])) if first else wanted

    def work(
        self,
        witness: NamedSolver | None,
        folder: Path,
        checkpoint: Checkpoint | None,
        progress: Callable[[int, int], None] | None,
    ) -> Result:
        archive, request = self.archive, self._request
        seconds = request.deadline.remaining()
        finishing = _SECONDS_PER_START * len(self._cycles) * self._instance.task_count
        deadline = Deadline(max(seconds - finishing, seconds * (1 - _MOST_SHARE_FOR_FINISHING)))
        jobs = [self._shared.job(cycle) for cycle in self._cycles if not archive.is_proven(cycle)]
        # The shortest cycle comes first, and its schedules serve all the others.
        favourite = jobs[0] if jobs and isinstance(jobs[0], CompiledJob) else None
        jobs += self._ranges.jobs() if self._ranges else []
        confirming: list[Job] = []
        asked: set[Fraction] = set()
        pause = Deadline(0)

        def after_turn() -> None:
            nonlocal pause
            if progress and pause.expired():
                progress(*self._progress(witness))
                pause = Deadline(0.1)
            if checkpoint:
                checkpoint.save_if_due(lambda: self._result(witness, finished=False))

        if witness is None:
            take_turns(jobs, deadline, request.workers, after_turn, favourite)
        while witness and not deadline.expired():
            # Half the time proves, and what confirming leaves of the other half is shared again.
            half = deadline.within(max(deadline.remaining() / 2, 0.05))
            jobs = take_turns(jobs, half, request.workers, after_turn)
            for cycle in self._to_confirm(witness):
                if cycle not in asked:
                    asked.add(cycle)
                    confirming.append(Confirmation(archive, witness, request, cycle, folder))
            confirming = take_turns(confirming, deadline, request.workers, after_turn)
            if not jobs:
                break
        archive.fill(self._cycles, request.deadline)
        if progress:
            progress(*self._progress(witness))
        return self._result(witness, finished=True)

    def disputed(self, cause: str) -> Result:
        """The schedules alone: after a refuted proof, no claim of this run may be kept."""
        points = [measure(self._instance, point.schedule) for point in self.archive.points.values()]
        points.sort(key=lambda point: point.cycle)
        name, request = self._named.name, self._request
        return result_of(self._instance, name, request, "failed", points=tuple(points), error=cause)

    def _progress(self, witness: NamedSolver | None) -> tuple[int, int]:
        proofs = sum(len(point.proven_by[:2]) for point in self.archive.points.copy().values())
        if self._ranges:
            return int(self._ranges.share_proven() * _PROGRESS_STEPS), _PROGRESS_STEPS
        total = max(len(self._cycles), len(self.archive.points)) * (2 if witness else 1)
        return min(proofs, total), total

    def _to_confirm(self, witness: NamedSolver) -> list[Fraction]:
        """Proven points that lack the witness. A piece is probed at its start, middle and end."""
        cycles = []
        for piece in self._ranges.pieces() if self._ranges else ():
            for share in _PROBES if piece.proven_by else ():
                cycles.append(piece.start + share * (piece.end - piece.start))
                self._add_point(piece, cycles[-1])
        points = self.archive.points
        return [
            cycle
            for cycle in (coarse_to_fine(cycles) if self._ranges else self._cycles)
            if self.archive.is_proven(cycle) and witness.name not in points[cycle].proven_by
        ]

    def _add_point(self, piece: Piece, cycle: Fraction) -> None:
        point = point_on(piece, cycle)
        self.archive.record(cycle, point.schedule, point.flow_time_bound)

    def _result(self, witness: NamedSolver | None, finished: bool) -> Result:
        archive, notes = self.archive, [*self.archive.notes, *self.archive.warm.notes]
        pieces = self._ranges.pieces() if self._ranges else []
        if pieces and finished:
            self._add_points(pieces)
        points = archive.ordered()
        missing = sum(cycle not in archive.points for cycle in self._cycles)
        if missing:
            notes.append(f"stopped before {missing:,} of the {len(self._cycles):,} cycles")
        proven = [point for point in points if point.proven_by]
        if witness:
            notes.append(_confirmed(witness.name, proven, bool(pieces)))
        whole = not missing and len(proven) == len(points) and all(p.proven_by for p in pieces)
        result = result_of(
            self._instance,
            self._named.name,
            self._request,
            "optimal" if whole else "feasible" if points else "unknown",
            points=tuple(points),
            notes=tuple(notes),
        )
        used = dict(self._stored.versions) if self._stored else {}
        used |= versions(self._named.name, *([witness.name] if witness else []))
        return replace(result, pieces=tuple(pieces), versions=used)

    def _add_points(self, pieces: Sequence[Piece]) -> None:
        """Each piece's start, the points known within it, and while time lasts the grid."""
        view = Result(instance=self._instance, solver="", status="feasible", pieces=tuple(pieces))
        archive, low, high = self.archive, pieces[0].start, pieces[-1].end
        needed = {*(piece.start for piece in pieces), *archive.points}
        for cycle in [*needed, *self._grid]:
            if cycle not in needed and self._request.deadline.expired():
                break
            if low <= cycle <= high and not archive.is_proven(cycle):
                point = view.at(cycle)
                archive.record(cycle, point.schedule, point.flow_time_bound)


def _confirmed(witness: str, proven: Sequence[Point], on_pieces: bool) -> str:
    count = sum(witness in point.proven_by for point in proven)
    if on_pieces:
        return (
            f"{witness} confirmed {count:,} points, taken at the start, the middle and near the "
            "end of the proven pieces; the ranges between rest on bnb alone"
        )
    return f"{witness} confirmed {count:,} of the {len(proven):,} proven points"
