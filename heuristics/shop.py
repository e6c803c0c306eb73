"""The shop scheduling algorithm (section 4.2): every unit is made within one cycle."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from cyclefront.heuristics.base import TASKS_PER_POLL, Heuristic, poll
from cyclefront.heuristics.rules import ReadyTask, Rule, as_rule, lwr, mwr, name_of
from cyclefront.model.deadline import Deadline
from cyclefront.model.instance import Instance
from cyclefront.model.rational import simplest
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.solver import Request


class Timetable(NamedTuple):
    """One cycle, in `Flat`'s times. In `order`, a task follows those that it waited for."""

    length: int
    starts: list[int]
    order: list[int]


class Shop:
    """The products to dispatch. Task i + 1 is the successor of task i if `continues[i]`."""

    def __init__(self, instance: Instance, rule: Rule | str, deadline: Deadline) -> None:
        self.flat, self.rule, self.deadline = instance.flat, as_rule(rule), deadline
        self.resources = len(instance.resource_names)
        self._has_setups = bool(instance.features & {"setup", "changeovers"})
        count = instance.task_count
        self.firsts = list(self.flat.first[:-1])
        self.continues = [True] * count
        for end in self.flat.first[1:]:
            self.continues[end - 1] = False
        self.remaining = [0] * count
        # A waiting task is one integer: its priority under MWR or LWR, then its number.
        self.bits = count.bit_length()
        self.keys = [0] * count
        for end in self.flat.first[1:]:
            self._count_work_back_from(end - 1)

    def split(self, task: int) -> None:
        """Make `task` and its successors a product of their own."""
        self.continues[task - 1] = False
        self.firsts.append(task)
        self._count_work_back_from(task - 1)

    def undo_split(self) -> None:
        task = self.firsts.pop()
        self.continues[task - 1] = True
        self._count_work_back_from(task - 1)

    def _count_work_back_from(self, last: int) -> None:
        sign = -1 if self.rule is mwr else 1
        work = self.remaining[last + 1] if self.continues[last] else 0
        for task in range(last, -1, -1):
            work += self.flat.ticks[task]
            self.remaining[task] = work
            self.keys[task] = (sign * work << self.bits) + task
            if not self.continues[task - 1]:
                break

    def dispatch(self) -> Timetable:
        """Steps 1 to 6. The least earliest start x* is always a moment at which a task ends.

        A unit is ready once its delay is over. A set-up begins as early as its resource allows.
        """
        flat, continues, has_setups = self.flat, self.continues, self._has_setups
        resource_of, hold, delay = flat.resource, flat.hold, flat.delay
        keys, bits, mask = self.keys, self.bits, (1 << self.bits) - 1
        custom = self.rule not in (mwr, lwr)
        starts = [0] * len(hold)
        order: list[int] = []
        queues: list[list[int]] = [[] for _ in range(self.resources)]
        available = [0] * self.resources  # Step 2
        endings: list[int] = []
        first_on: dict[int, int] = {}
        last_on: dict[int, int] = {}
        now, next_poll = 0, TASKS_PER_POLL
        ready, changed = list(self.firsts), []  # Step 1
        while True:
            for task in ready:
                if hold[task]:
                    heappush(queues[resource_of[task]], keys[task])
                    changed.append(resource_of[task])
                else:  # It holds no resource, so it passes at once.
                    starts[task] = now
                    order.append(task)
                    if delay[task]:
                        heappush(endings, (now << bits) + task)
                    elif continues[task]:
                        ready.append(task + 1)
            for resource in changed:
                queue = queues[resource]
                if queue and available[resource] <= now:  # Steps 3 and 4
                    key = self._pick(queue, starts, now) if custom else heappop(queue)  # Step 5
                    task = key & mask
                    starts[task] = now  # Step 6
                    if has_setups:
                        starts[task] -= flat.setup[task]
                        if first_on.setdefault(resource, task) != task:
                            free = self._free_after(last_on[resource], task, starts)
                            starts[task] = max(starts[task], free)
                        last_on[resource] = task
                    order.append(task)
                    available[resource] = end = starts[task] + hold[task]
                    heappush(endings, (end << bits) + task)
            if not endings:
                rounds = (
                    self._free_after(last_on[resource], task, starts) - starts[task]
                    for resource, task in first_on.items()
                )
                return Timetable(max([now, *rounds]), starts, order)
            if len(order) > next_poll:
                poll(self.deadline)
                next_poll += TASKS_PER_POLL
            now = endings[0] >> bits
            ready, changed = [], []
            while endings and endings[0] >> bits == now:
                task = heappop(endings) & mask
                changed.append(resource_of[task])
                if not continues[task]:
                    continue
                if delay[task] and now < (arrival := starts[task] + hold[task] + delay[task]):
                    heappush(endings, (arrival << bits) + task)
                else:
                    ready.append(task + 1)

    def _free_after(self, before: int, task: int, starts: Sequence[int]) -> int:
        return starts[before] + self.flat.gap(before, task)

    def _pick(self, queue: list[int], starts: Sequence[int], now: int) -> int:
        """Step 5 under a user's rule, which may depend on the time and so is asked afresh."""
        flat, tick = self.flat, simplest(self.flat.tick)

        def priority(key: int) -> tuple[object, int]:
            poll(self.deadline)
            task = key % (1 << self.bits)
            product = bisect_right(flat.first, task) - 1
            ready = 0
            if self.continues[task - 1]:
                ready = starts[task - 1] + flat.lag[task - 1] + flat.setup[task]
            times = (flat.ticks[task], self.remaining[task], ready, now)
            place = (product, task - flat.first[product], flat.resource[task])
            return self.rule(ReadyTask(*place, *(simplest(time * tick) for time in times))), task

        chosen = min(queue, key=priority) if len(queue) > 1 else queue[0]
        queue.remove(chosen)
        heapify(queue)
        return chosen


@dataclass(frozen=True)
class ShopScheduling(Heuristic):
    """A solver: non-delay dispatching that makes every unit within one cycle.

    Args:
        rule: "mwr" (most work remaining), "lwr" (least), or a function of a `ReadyTask` whose
            least value starts first.

    Raises:
        InputError: If the rule is none of these.

    Examples:
        >>> from cyclefront import solve
        >>> solve("example1", ShopScheduling("mwr")).points[0].cycle
        Fraction(31, 1)
    """

    rule: Rule | str = "mwr"

    def __post_init__(self) -> None:
        as_rule(self.rule)

    @property
    def name(self) -> str:
        return f"shop-{name_of(self.rule)}"

    def schedules(self, instance: Instance, request: Request) -> Iterator[Schedule]:
        length, starts, _ = Shop(instance, self.rule, request.deadline).dispatch()
        yield schedule_from_ticks(instance, length, starts, instance.flat.tick)


SHOP_MWR = ShopScheduling("mwr")
SHOP_LWR = ShopScheduling("lwr")
