"""The no-wait scheduling algorithm (section 4.1): WIP 1, at the cycle ΣD."""

from __future__ import annotations

from collections.abc import Iterator

from cyclefront.heuristics.base import Heuristic
from cyclefront.model.instance import Instance
from cyclefront.model.schedule import Schedule, serial_schedule
from cyclefront.model.solver import Request


class NoWait(Heuristic):
    """Runs every task of every product one after another."""

    def schedules(self, instance: Instance, request: Request) -> Iterator[Schedule]:
        yield serial_schedule(instance)


NO_WAIT = NoWait()
