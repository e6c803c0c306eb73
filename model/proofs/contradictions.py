"""Claims that a verified schedule refutes."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate

from cyclefront.model.instance import Instance
from cyclefront.model.piece import Piece
from cyclefront.model.point import Point, measure
from cyclefront.model.proofs.statement import Statement
from cyclefront.model.rational import show
from cyclefront.model.schedule import serial_schedule


def contradictions(
    instance: Instance,
    points: Sequence[tuple[str, Point]],
    pieces: Sequence[tuple[str, Piece]],
    claims: Iterable[tuple[str, Statement]],
) -> Iterator[tuple[str, str]]:
    """The place of each refuted claim, and a message. Everything comes with its place in the file.

    Multiplying a schedule's cycle and starts by a factor above 1 keeps it feasible and does not
    raise its WIP, so a schedule also refutes claims at longer cycles.
    """
    witnesses = [(point.cycle, point.wip, place) for place, point in points]
    for place, piece in pieces:
        last = measure(instance, piece.timings[-1].at(piece.end))
        witnesses.append((piece.start, piece.flow_time(piece.start) / piece.start, place))
        witnesses.append((last.cycle, last.wip, place))
    witnesses.sort()
    cycles = [cycle for cycle, _, _ in witnesses]
    best = list(accumulate(((wip, cycle, place) for cycle, wip, place in witnesses), min))
    pieces = sorted(pieces, key=lambda placed: placed[1].start)
    serial = measure(instance, serial_schedule(instance))

    def refutations(cycle: Fraction) -> Iterator[tuple[Fraction, str]]:
        if shorter := bisect_right(cycles, cycle):
            wip, own, place = best[shorter - 1]
            stretched = "" if own == cycle else f", stretched from cycle {show(own)},"
            yield wip * cycle, f"{place}{stretched}"
        if inside := bisect_right(pieces, cycle, key=lambda placed: placed[1].start):
            place, piece = pieces[inside - 1]
            if cycle <= piece.end:
                yield piece.flow_time(cycle), place
        if cycle >= serial.cycle:
            yield serial.flow_time, "making one task at a time"

    for place, claim in dict.fromkeys(claims):
        start, end, slope, intercept = claim
        within = cycles[bisect_right(cycles, start) : bisect_right(cycles, end)]
        for cycle in dict.fromkeys([start, *within, (start + end) / 2]):
            flow_time, witness = min(refutations(cycle), default=(None, ""))
            if flow_time is None or (claim.is_range and cycle == end):
                continue
            if intercept is None:
                what = f"no schedule has cycle {show(cycle)}, but {witness} does"
            elif flow_time < (claimed := slope * cycle + intercept):
                what = f"no flow time at cycle {show(cycle)} is below {show(claimed)}"
                what += f", but {witness} gives {show(flow_time)}"
            else:
                continue
            yield place, f"it claims that {what}"
            break
