"""Solving the model through PuLP. Only the child process of `milp_process` imports this."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import highspy
import pulp

from cyclefront.model.deadline import Deadline
from cyclefront.solvers.mip.milp_model import MilpModel
from cyclefront.solvers.mip.milp_process import Job, Report, Solution

Send = Callable[[Report], None]

# Only a run that ends this far within its limit is surely not one that the limit stopped.
_CLEARLY_IN_TIME = 0.9
_NO_GAP_BY_DEFAULT = ("GLPK_CMD", "PYGLPK", "CPSAT")


def _found(
    model: MilpModel, values: Iterable[tuple[str, float | None]], deadline: Deadline
) -> Report:
    whole = {name: math.floor((value or 0) + 0.5) for name, value in values}
    laps = {pair: whole[variable.name] for pair, variable in model.laps.items()}
    # PuLP leaves out the start of a task that nothing constrains.
    starts = {task: whole.get(variable.name, 0) for task, variable in model.starts.items()}
    waiting = sum(whole[wait.name] for wait in model.waits)
    return Report(Solution(laps, starts), stamp=(deadline.elapsed(), waiting))


def _solve_by_highs(model: MilpModel, job: Job, deadline: Deadline, send: Send) -> None:
    variables = model.problem.variables()
    names = [variable.name for variable in variables]
    hinted = [variable.varValue for variable in variables]
    since_report = Deadline(0)

    def report_bound(bound: float, best: float) -> None:
        # HiGHS may drop whatever is within its gaps of the best solution, and not count it.
        options = model.problem.solverModel.getOptions()
        gap = max(options.mip_abs_gap, options.mip_rel_gap * best) if math.isfinite(best) else 0
        send(Report(bound=min(bound, best - gap)))

    def on_solution(event: Any) -> None:
        send(_found(model, zip(names, event.data_out.mip_solution, strict=True), deadline))

    def on_poll(event: Any) -> None:
        nonlocal since_report
        if since_report.expired():
            since_report = Deadline(0.5)
            report_bound(event.data_out.mip_dual_bound, event.data_out.mip_primal_bound)
        event.interrupt(deadline.expired())

    class Highs(pulp.HiGHS):  # type: ignore[misc]
        """PuLP 3 passes on neither a first solution nor the bound."""

        def callSolver(self, problem: Any, **_: Any) -> None:
            highs = problem.solverModel
            if job.hint:
                highs.setSolution(len(hinted), range(len(hinted)), hinted)
            highs.cbMipImprovingSolution.subscribe(on_solution)
            highs.cbMipInterrupt.subscribe(on_poll)
            for name, value in job.params.items():
                highs.setOptionValue(name, value)
            seconds = min(deadline.remaining(), highs.getOptions().time_limit)
            highs.setOptionValue("time_limit", seconds)
            highs.run()

    # HiGHS otherwise keeps the number of threads of its first run.
    highspy.Highs.resetGlobalScheduler(True)
    solver = Highs(msg=False, gapRel=0.0, gapAbs=0.0, threads=job.workers, random_seed=job.seed)
    with suppress(KeyError):  # PuLP 3 has no name for the status after a limit on nodes.
        model.problem.solve(solver)
    highs, ended = model.problem.solverModel, highspy.HighsModelStatus
    status, best = highs.getModelStatus(), math.inf
    if status == ended.kInfeasible:
        send(Report(infeasible=True))
        return
    limits = (ended.kTimeLimit, ended.kSolutionLimit, ended.kObjectiveTarget, ended.kInterrupt)
    if status not in (ended.kOptimal, *limits):
        raise RuntimeError(f"HiGHS ended with {status}")
    if highs.getSolution().value_valid:
        send(_found(model, zip(names, highs.getSolution().col_value, strict=True), deadline))
        best = highs.getInfo().objective_function_value
    # The bound is the proof: a status of "optimal" alone would only mean "within the gap".
    report_bound(highs.getInfo().mip_dual_bound, best)


def _solve_by_other(model: MilpModel, job: Job, deadline: Deadline, send: Send) -> None:
    seconds = deadline.remaining()
    wanted = {"gapRel": 0.0, "gapAbs": 0.0, "threads": job.workers if job.workers > 1 else None}
    known = inspect.signature(type(pulp.getSolver(job.back_end, msg=False))).parameters
    options = {name: value for name, value in wanted.items() if name in known}
    limit = None if math.isinf(seconds) else math.ceil(seconds)
    solver = pulp.getSolver(job.back_end, msg=False, timeLimit=limit, **options)
    solver.tmpDir = job.folder
    in_time = deadline.within(seconds * _CLEARLY_IN_TIME)
    ended = model.problem.solve(solver)
    if isinstance(ended, int):  # PuLP 3
        found = model.problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
        optimal = model.problem.sol_status == pulp.LpSolutionOptimal
        infeasible = ended == pulp.LpStatusInfeasible
    else:
        found, optimal = ended.has_solution, ended.status == pulp.LpSolveStatus.Optimal
        infeasible = ended.status == pulp.LpSolveStatus.Infeasible
    if found:
        send(_found(model, ((v.name, v.varValue) for v in model.problem.variables()), deadline))
    # PuLP can say "optimal" of a stopped run, and so can a back end whose gap cannot be set.
    if not (in_time.expired() or deadline.expired()):
        if infeasible:
            send(Report(infeasible=True))
        elif not found:
            raise RuntimeError(f"{job.back_end} ended with neither a solution nor a proof")
        elif "gapRel" not in options and job.back_end not in _NO_GAP_BY_DEFAULT:
            send(Report(note=f"PuLP cannot set the gap of {job.back_end}, so it proves no bound"))
        elif optimal and job.minimise:
            send(Report(bound=pulp.value(model.waiting)))


def solve(job: Job, deadline: Deadline, send: Send) -> None:
    by_back_end = _solve_by_highs if job.back_end == "HiGHS" else _solve_by_other
    model = MilpModel(job.grid, job.hint)
    if not job.minimise:
        # Given an empty objective, PuLP would add a variable of its own.
        model.problem.setObjective(pulp.lpSum([model.problem.add_variable("nothing", 0, 0)]))
    by_back_end(model, job, deadline, send)
