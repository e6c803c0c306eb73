"""Verified schedules at other cycles, from which a search can start."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Sequence
from fractions import Fraction

from cyclefront.heuristics.base import Heuristic
from cyclefront.heuristics.list_scheduling import LIST
from cyclefront.heuristics.mps import MPS_LWR, MPS_MWR
from cyclefront.heuristics.no_wait import NO_WAIT
from cyclefront.heuristics.shop import SHOP_LWR, SHOP_MWR
from cyclefront.heuristics.tradeoff import TRADEOFF
from cyclefront.model.envelope import Staircase
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point, measure
from cyclefront.model.solver import Request
from cyclefront.solvers.search.flow_shop import FlowShopTour

QUICK_HEURISTICS = (SHOP_MWR, MPS_MWR, SHOP_LWR, MPS_LWR, NO_WAIT, FlowShopTour())
ALL_HEURISTICS = (*QUICK_HEURISTICS, TRADEOFF)
# Most of the time, since `search` promises to be no worse than they are. Few instances need it.
_SHARE_FOR_HEURISTICS = 0.7


class WarmStarts:
    """Starts with the request's hints. The heuristics run only if a schedule is ever asked for."""

    def __init__(
        self, instance: Instance, request: Request, heuristics: Sequence[Heuristic]
    ) -> None:
        self.instance, self._request, self._heuristics = instance, request, heuristics
        self._front: Staircase[Point] = Staircase()
        self._waiting = deque(measure(instance, hint) for hint in request.hints)
        self._lock = threading.Lock()
        self._consulted = False
        self.notes: list[str] = []

    def add(self, point: Point) -> None:
        self._waiting.append(point)

    def around(self, cycle: Fraction) -> tuple[Point | None, Point | None]:
        """The least WIP known at this cycle or a shorter one, and the next lower WIP beyond it."""
        with self._lock:
            if not self._consulted:
                self._consulted = True
                self._consult()
        return self._sorted().around(cycle)

    def staircase(self) -> list[Point]:
        """The schedules so far that have less WIP than all at shorter cycles, by cycle."""
        return self._sorted().items()

    def _sorted(self) -> Staircase[Point]:
        with self._lock:
            while self._waiting:
                point = self._waiting.popleft()
                self._front.add(point.cycle, point.wip, point)
        return self._front

    def _consult(self) -> None:
        instance, seed = self.instance, self._request.seed
        seconds = self._request.deadline.remaining() * _SHARE_FOR_HEURISTICS
        limited = Request(time_limit=seconds, seed=seed)
        # List scheduling takes linear time and reaches C*, so every cycle has a schedule.
        if LIST.serves(instance):
            self.add(measure(instance, LIST.solve(instance, Request(seed=seed)).schedules[0]))
        for heuristic in self._heuristics:
            if heuristic.serves(instance) and not limited.deadline.expired():
                for schedule in heuristic.solve(instance, limited).schedules:
                    self.add(measure(instance, schedule))
        if TRADEOFF in self._heuristics and limited.deadline.expired():
            self.notes.append(
                "the paper's heuristics did not all finish in their share of the time"
            )
