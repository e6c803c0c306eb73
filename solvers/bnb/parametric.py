"""Proving a whole range of cycles, one tree after another. `kernels/reach.py` has the argument."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from cyclefront.model.errors import LimitError, ProofError
from cyclefront.model.rational import show
from cyclefront.solvers.bnb.affine_schedule import AffineSchedule, Segment, waiting_free_line
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.tree import MAX_STACK_BYTES, Tree
from cyclefront.solvers.runtime.jit import Array

_SLICE = 5_000_000


def exhaust(tree: Tree) -> Iterator[None]:
    """Search to the end, pausing after each slice."""
    while tree.open_nodes:
        if tree.out_of_memory:
            raise LimitError(f"the search needs more than {MAX_STACK_BYTES >> 20} MiB")
        tree.explore(_SLICE)
        yield


class JustBeyond:
    """A `cycle` just beyond `length`, and a `scale`, at which numbers carry their slopes."""

    def __init__(self, shop: ShopArrays, length: Fraction, slope: int = 0) -> None:
        self.shop, self.length = shop, length
        cycle, scale = shop.scaled(length)
        self._resolution = shop.instance.flat.tick / scale
        # An arc's slope is a number of laps within the span, or the cutoff's. A path has fewer arcs
        # than there are tasks, and a margin sums at most 3n + 3 paths.
        steepest = max(4 * shop.most_steps + 1, shop.span(cycle, scale) // cycle) + 4 + abs(slope)
        self._modulus = 1 << (16 * (shop.products + 1) * shop.tasks * steepest).bit_length()
        self.cycle, self.scale = cycle * self._modulus + 1, scale * self._modulus
        if not shop.fits(self.cycle, self.scale):
            raise LimitError(
                "a proof over a range of cycles would need more than 64 bits here. Round the "
                "durations and bounds, or ask for fixed cycles"
            )

    def lines(self, packed: Array) -> AffineSchedule:
        times = (packed + self._modulus // 2) // self._modulus
        return AffineSchedule(self.shop, self.length, times, packed - times * self._modulus)


class ParametricTree(JustBeyond):
    def __init__(self, shop: ShopArrays, length: Fraction, slope: int = 0) -> None:
        super().__init__(shop, length, slope)
        self.tree = Tree(shop, self.cycle, self.scale, self._modulus)

    def packed(self, flow_time: Fraction, slope: int) -> int:
        return int(flow_time / self._resolution) * self._modulus + slope

    def packed_above(self, flow_time: Fraction) -> int:
        """Above this flow time with any slope."""
        return self.packed(flow_time, self._modulus // 2)

    def search(self, cutoff: int, end: Fraction, leeway: int | None = None) -> Iterator[None]:
        tree = self.tree
        longest = min(end - self.length, self.shop.instance.serial_cycle)
        tree.limit_reach(math.ceil(longest / self._resolution))
        tree.open_root(cutoff, leeway=leeway)
        return exhaust(tree)

    def found(self) -> AffineSchedule | None:
        """The best lines below the cutoff. With none, `reach` says how far that is proven."""
        found = self.tree.take_found()
        return None if found is None else self.lines(found)

    def reach(self) -> Fraction:
        return self.length + self.tree.reach() * self._resolution


class RangeProof:
    """Proves the least flow time from `at` up to `end`, which may be lowered on the way.

    Some schedule at the first cycle has `flow_time`.
    """

    def __init__(self, shop: ShopArrays, at: Fraction, end: Fraction, flow_time: Fraction) -> None:
        self._shop, self.at, self.end, self._flow_time = shop, at, end, flow_time
        self._beyond: ParametricTree | None = None

    @property
    def bytes_held(self) -> int:
        return self._beyond.tree.bytes_held if self._beyond else 0

    def steps(self) -> Iterator[Segment | None]:
        """Each segment as it is proven, and None at every chance to pause.

        A new call drops the search that was under way, and goes on from `at`.
        """
        self._beyond = None
        return self._steps()

    def _steps(self) -> Iterator[Segment | None]:
        shop, lines = self._shop, None
        while self.at < self.end:
            at = self.at
            if at >= shop.without_waiting[0] * shop.instance.flat.tick:
                lines = waiting_free_line(shop, at)
            elif lines is None or lines.until == at:
                self._beyond = beyond = ParametricTree(shop, at)
                yield from beyond.search(beyond.packed_above(self._flow_time), self.end)
                lines = beyond.found()
                if lines is None:
                    raise ProofError(f"bnb lost a known schedule just beyond cycle {show(at)}")
            reach = self.end
            if not lines.has_no_waiting:
                self._beyond = beyond = ParametricTree(shop, at, lines.slope)
                cutoff = beyond.packed(lines.flow_time(at), lines.slope)
                yield from beyond.search(cutoff, self.end)
                if (better := beyond.found()) is not None:
                    lines = better
                    continue
                reach = beyond.reach()
            self.at = min(reach, self.end, lines.until or reach)
            self._flow_time = lines.flow_time(self.at)
            yield lines.segment(at, self.at)
