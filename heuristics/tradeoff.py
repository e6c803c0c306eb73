"""The tradeoff exploration search (section 5): split products until the cycle is C*."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass

from cyclefront.heuristics.base import Heuristic, poll
from cyclefront.heuristics.rules import Rule, as_rule, mwr, name_of
from cyclefront.heuristics.shop import Shop, Timetable
from cyclefront.model.instance import Instance
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.solver import Capabilities, Request


@dataclass(frozen=True)
class TradeoffSearch(Heuristic):
    """A solver that gives the schedule of every step in order, dominated ones included.

    Args:
        rule: "mwr" (most work remaining), "lwr" (least), or a function of a `ReadyTask` whose
            least value starts first.

    Raises:
        InputError: If the rule is none of these.

    Examples:
        >>> from cyclefront import solve
        >>> solve("example1", TradeoffSearch("mwr")).points[-1].cycle
        Fraction(17, 1)
    """

    rule: Rule | str = "mwr"
    capabilities = Capabilities(takes_seed=True, features=frozenset({"delay"}))

    def __post_init__(self) -> None:
        as_rule(self.rule)

    @property
    def name(self) -> str:
        return "tradeoff" if as_rule(self.rule) is mwr else f"tradeoff-{name_of(self.rule)}"

    def schedules(self, instance: Instance, request: Request) -> Iterator[Schedule]:
        tick = instance.flat.tick
        ties = random.Random(int(request.seed))
        shop = Shop(instance, self.rule, request.deadline)
        while True:
            timetable = shop.dispatch()  # Steps 1 and 3
            yield schedule_from_ticks(instance, timetable.length, timetable.starts, tick)
            if timetable.length * tick == instance.bottleneck:
                return
            # A critical path longer than C* changes resource, so some task on it can be split off.
            lengths = {}
            for task in _critical(shop, timetable):  # Step 2a
                if shop.continues[task - 1]:  # Step 2b
                    poll(request.deadline)
                    shop.split(task)
                    lengths[task] = shop.dispatch().length
                    shop.undo_split()
            least = min(lengths.values())  # Step 3
            shop.split(ties.choice([task for task in lengths if lengths[task] == least]))


def _critical(shop: Shop, timetable: Timetable) -> list[int]:
    """Step 2: the tasks whose latest start is their earliest, which is the one they were given."""
    latest = [0] * len(timetable.starts)
    needed_at = [timetable.length] * shop.resources
    for task in reversed(timetable.order):
        duration, resource = shop.flat.ticks[task], shop.flat.resource[task]
        end = latest[task + 1] - shop.flat.delay[task] if shop.continues[task] else timetable.length
        if duration:
            end = min(end, needed_at[resource])
            needed_at[resource] = end - duration
        latest[task] = end - duration
    return [task for task, start in enumerate(timetable.starts) if start == latest[task]]


TRADEOFF = TradeoffSearch("mwr")
