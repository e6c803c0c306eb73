"""Temporary."""

from fractions import Fraction

from cyclefront.model.deadline import Deadline
from cyclefront.model.result import Result
from cyclefront.solvers.goals import flow_time, no_wait, wip_cap
from cyclefront.solvers.goals.probes import Probes


class Questions(Probes):
    def shortest_cycle(self, cap: Fraction) -> Result:
        return wip_cap.shortest_cycle_under(self, cap)

    def shortest_no_wait(self, deadline: Deadline) -> Result:
        return no_wait.shortest_no_wait(self, deadline)

    def least_flow_time(self) -> Result:
        return flow_time.least_flow_time(self)
