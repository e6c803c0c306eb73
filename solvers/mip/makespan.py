"""The shortest cycle at height 1, which without set-ups is the job shop's classical makespan."""

from __future__ import annotations

from ortools.sat.python import cp_model

from cyclefront.model.instance import Instance
from cyclefront.model.schedule import schedule_from_ticks
from cyclefront.model.solver import Answer, Request
from cyclefront.solvers.mip import cpsat_params
from cyclefront.solvers.mip.cpsat import CPSAT, MAX_TASKS
from cyclefront.solvers.mip.cpsat_calls import Calls

# Both known faults of CP-SAT 9.15 that give false proofs are in its presolve.
_SETTINGS = {"cp_model_presolve": False, "linearization_level": 0}


def least_makespan(instance: Instance, request: Request) -> Answer:
    """The shortest schedule found, no longer than the hints, and a proven `cycle_bound`.

    The answer is empty if the shortest cycle is no makespan, or the shop is past cpsat's limits.
    """
    flat = instance.flat
    known = min((hint.cycle for hint in request.hints), default=instance.serial_cycle)
    horizon = known // flat.tick
    if (
        instance.height != 1
        or instance.features & {"setup", "changeovers"}
        or instance.task_count > MAX_TASKS
        or horizon > CPSAT.max_units
    ):
        return Answer()
    trusted = not (request.params and cpsat_params.unvetted(request.params))

    model = cp_model.CpModel()
    makespan = model.new_int_var(int(instance.bottleneck / flat.tick), horizon, "makespan")
    starts = [model.new_int_var(0, horizon, "") for _ in flat.ticks]
    for route in flat.by_product(range(len(starts))):
        for task in route:
            following = makespan if task == route[-1] else starts[task + 1]
            model.add(following >= starts[task] + flat.lag[task])
    intervals: dict[int, list[cp_model.IntervalVar]] = {}
    for resource, ticks, start in zip(flat.resource, flat.ticks, starts, strict=True):
        if ticks:
            interval = model.new_fixed_size_interval_var(start, ticks, "")
            intervals.setdefault(resource, []).append(interval)
    for on_resource in intervals.values():
        model.add_no_overlap(on_resource)
    model.minimize(makespan)

    call = Calls(request, _SETTINGS).solve(model, dict(enumerate([*starts, makespan])))
    schedules = []
    if call.values:
        *times, length = call.values.values()
        schedules.append(schedule_from_ticks(instance, length, times, flat.tick))
    # A schedule fits the horizon, so "infeasible" could only be a fault.
    proven = trusted and not call.infeasible
    return Answer(schedules, cycle_bound=int(call.bound) * flat.tick if proven else None)
