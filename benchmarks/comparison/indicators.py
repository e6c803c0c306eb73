"""A solver's indicators: the excess WIP and its rank, hypervolume ratio, additive ε and IGD+.

The last three are in the paper's relative WIP and relative throughput.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from cyclefront.benchmarks.comparison.excess import Excess, ExcessWip, Progress, ranks, within
from cyclefront.model.instance import Instance
from cyclefront.model.piece import Piece
from cyclefront.model.result import Result
from cyclefront.model.solver import Stamp

_MAXIMISE = [False, True]
_STEPS_ALONG_PIECES = 1000


class Indicators(NamedTuple):
    hypervolume_ratio: float | None
    epsilon: float | None
    igd_plus: float | None


class Found(NamedTuple):
    """What a solver found: (cycle, WIP) pairs and pieces, and when."""

    pairs: Sequence[tuple[Fraction, Fraction]]
    pieces: Sequence[Piece] = ()
    history: Sequence[Stamp] = ()
    seconds: float = 0.0


def measure_all(front: Result, solvers: Sequence[Found]) -> list[dict[str, Any]]:
    """Each solver's indicators, `rank` and `anytime` curve, under their names in `SolverScore`."""
    classic = FrontIndicators(front)
    leading = ExcessWip.of_front(front) if front.points or front.pieces else None
    finals = [leading.measure(each.pairs, each.pieces) if leading else Excess() for each in solvers]
    places = ranks([final.wip_efficiency for final in finals])
    return [
        {
            **classic.measure(found.pairs)._asdict(),
            **final._asdict(),
            "rank": rank,
            "anytime": _anytime(leading, found, final) if leading else (),
        }
        for found, final, rank in zip(solvers, finals, places, strict=True)
    ]


def _anytime(leading: ExcessWip, found: Found, final: Excess) -> tuple[Progress, ...]:
    """Stamps have no schedules, so they earn no more than the solver's points do in the end."""
    # The times are those that a saved comparison holds, so that `check` finds the same curve.
    stamps = [(round(time, 6), cycle, flow / cycle) for time, cycle, flow in found.history]
    curve = leading.anytime(within(stamps, found.pairs))
    reached = curve[-1].wip_efficiency if curve else 0.0
    if found.seconds and final.coverage and (final.wip_efficiency or 0.0) > reached + 1e-10:
        time = max([round(found.seconds, 6), *(stamp[0] for stamp in stamps)])
        curve += (Progress(time, final.excess_wip, final.coverage, final.wip_efficiency or 0.0),)
    return curve


def reference_point(instance: Instance) -> tuple[Fraction, Fraction]:
    """The hypervolume's corner: a WIP of W* + the number of tasks, and a throughput of 0.

    Every wait is shorter than a cycle, so every schedule of the instance dominates it.

    >>> from cyclefront.model.instance import example1
    >>> reference_point(example1())
    (Fraction(237, 50), Fraction(0, 1))
    """
    return 1 + instance.task_count / instance.ideal_wip, Fraction(0)


class FrontIndicators:
    """Measures sets of points against one front: its pieces if it has some, or else its points."""

    def __init__(self, front: Result) -> None:
        self._instance = front.instance
        self._corner = [float(value) for value in reference_point(front.instance)]
        if front.pieces:
            self._front = self._relative(_along(front.pieces))
            self._volume = float(_volume_under(front.pieces))
        else:
            self._front = self._relative((point.cycle, point.wip) for point in front.points)
            self._volume = self._hypervolume(self._front) if self._front else 0.0

    def measure(self, points: Iterable[tuple[Fraction, Fraction]]) -> Indicators:
        """The indicators of (cycle, WIP) pairs. An empty set covers nothing and has no distance."""
        import moocore

        if not self._front:
            return Indicators(None, None, None)
        # Reaching past the ends of the front earns nothing, since the front cannot answer there.
        least_wip = min(wip for wip, _ in self._front)
        top_throughput = max(throughput for _, throughput in self._front)
        own = [
            (max(wip, least_wip), min(throughput, top_throughput))
            for wip, throughput in self._relative(points)
        ]
        if not own:
            return Indicators(0.0, None, None)
        return Indicators(
            self._hypervolume(own) / self._volume,
            float(moocore.epsilon_additive(own, ref=self._front, maximise=_MAXIMISE)) + 0.0,
            float(moocore.igd_plus(own, ref=self._front, maximise=_MAXIMISE)),
        )

    def _hypervolume(self, points: Sequence[tuple[float, float]]) -> float:
        import moocore

        return float(moocore.hypervolume(points, ref=self._corner, maximise=_MAXIMISE))

    def _relative(self, points: Iterable[tuple[Fraction, Fraction]]) -> list[tuple[float, float]]:
        ideal, shortest = self._instance.ideal_wip, self._instance.bottleneck
        return [(float(wip / ideal), float(shortest / cycle)) for cycle, wip in points]


def _volume_under(pieces: Sequence[Piece]) -> Fraction:
    """The exact hypervolume. Pieces are straight in this plane, so each adds a trapezoid."""
    instance = pieces[0].instance
    corner = reference_point(instance)[0]

    def width(piece: Piece, cycle: Fraction) -> Fraction:
        return corner - piece.flow_time(cycle) / cycle / instance.ideal_wip

    volume = width(pieces[-1], pieces[-1].end) / pieces[-1].end
    for piece in pieces:
        mean_width = (width(piece, piece.start) + width(piece, piece.end)) / 2
        volume += mean_width * (1 / piece.start - 1 / piece.end)
    return volume * instance.bottleneck


def _along(pieces: Sequence[Piece]) -> Iterable[tuple[Fraction, Fraction]]:
    """(Cycle, WIP) at each piece's start, and at equal steps of throughput between the ends."""
    fastest, slowest = 1 / pieces[0].start, 1 / pieces[-1].end
    step = (fastest - slowest) / _STEPS_ALONG_PIECES
    cycles = {1 / (slowest + step * number) for number in range(_STEPS_ALONG_PIECES + 1)}
    position = 0
    for cycle in sorted(cycles | {piece.start for piece in pieces}):
        while position + 1 < len(pieces) and pieces[position + 1].start <= cycle:
            position += 1
        yield cycle, pieces[position].flow_time(cycle) / cycle
