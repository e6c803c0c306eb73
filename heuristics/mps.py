"""The MPS scheduling algorithm (section 4.3): the shortest cycle for the shop's sequences."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from heapq import heappop, heappush

from cyclefront.heuristics.base import TASKS_PER_POLL, Heuristic, poll
from cyclefront.heuristics.rules import Rule, as_rule, name_of
from cyclefront.heuristics.shop import Shop
from cyclefront.heuristics.timing.event_graph import Edge, arcs_at, least_cycle, sequence_edges
from cyclefront.model.instance import Instance
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.solver import Request


@dataclass(frozen=True)
class MpsScheduling(Heuristic):
    """A solver: shop scheduling, with consecutive cycles then pushed into each other.

    Args:
        rule: "mwr" (most work remaining), "lwr" (least), or a function of a `ReadyTask` whose
            least value starts first.
        late_start: Go on to delay every task but a product's last as far as it can be.

    Raises:
        InputError: If the rule is none of these.

    Examples:
        >>> from cyclefront import solve
        >>> solve("example1", MpsScheduling("mwr")).points[0].cycle
        Fraction(27, 1)
    """

    rule: Rule | str = "mwr"
    late_start: bool = False

    def __post_init__(self) -> None:
        as_rule(self.rule)

    @property
    def name(self) -> str:
        return f"mps-{name_of(self.rule)}{'-late' if self.late_start else ''}"

    def schedules(self, instance: Instance, request: Request) -> Iterator[Schedule]:
        shop = Shop(instance, self.rule, request.deadline)
        edges = sequence_edges(instance, shop.dispatch().order)  # Step 0
        # Steps 1 to 6 give λ*, the greatest work per reverse edge on any circuit, from tables that
        # cost O(R³e + e³). This reaches the same λ* from below, with Step 7's longest paths H.
        bottleneck = instance.bottleneck / shop.flat.tick
        cycle, starts = least_cycle(shop.flat, edges, bottleneck, request.deadline)
        if self.late_start:
            starts = _delayed(shop, edges, cycle, starts)
        tick = shop.flat.tick / cycle.denominator
        yield schedule_from_ticks(instance, cycle.numerator, starts[: instance.task_count], tick)


def _delayed(shop: Shop, edges: list[Edge], cycle: Fraction, starts: list[int]) -> list[int]:
    """A task can be delayed by the least total slack on a path to any product's last task."""
    into: list[list[tuple[int, int]]] = [[] for _ in starts]
    for tail, head, length in arcs_at(edges, cycle):
        into[head].append((tail, starts[head] - starts[tail] - length))
    delays: dict[int, int] = {}
    frontier = [(0, end - 1) for end in shop.flat.first[1:]]
    while frontier:
        delay, task = heappop(frontier)
        if task not in delays:
            delays[task] = delay
            if len(delays) % TASKS_PER_POLL == 0:
                poll(shop.deadline)
            for tail, slack in into[task]:
                heappush(frontier, (delay + slack, tail))
    return [start + delays.get(task, 0) for task, start in enumerate(starts)]


MPS_MWR = MpsScheduling("mwr")
MPS_LWR = MpsScheduling("lwr")
