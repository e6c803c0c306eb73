"""What every built-in solver must do, whatever its method."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from fractions import Fraction

import psutil
import pytest
from support import DATA, case, job_shop

from cyclefront import Instance, Interrupted, check_solver, measure, solve
from cyclefront.model.instance import example1
from cyclefront.solvers.registry import EXACT_ENGINES, PAPER_HEURISTICS

HEURISTICS = [*PAPER_HEURISTICS, "mps-mwr-late", "mps-lwr-late"]
SOLVERS = [*HEURISTICS, *EXACT_ENGINES, "search"]
LONG_RUNNING = ["tradeoff", *EXACT_ENGINES, "search"]


def too_hard_for(solver):
    return job_shop(20, 500) if solver == "tradeoff" else case("pb00-0")


@pytest.mark.parametrize("solver", SOLVERS)
def test_it_conforms(solver):
    check_solver(solver, time_limit=60)


@pytest.mark.parametrize("solver", SOLVERS)
def test_its_result_is_truthful(solver):
    result = solve(example1(), solver, max_cycle=50, seed=7)
    assert (result.solver, result.seed, result.interrupted) == (solver, 7, False)
    assert result.status == ("feasible" if solver in HEURISTICS else "optimal")
    for point in result.points:
        assert point.cycle <= 50
        assert all(0 <= start < point.cycle for row in point.starts for start in row)
        assert point.flow_time_bound <= measure(example1(), point.schedule).flow_time


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_bound_below_the_bottleneck_is_infeasible(solver):
    result = solve(example1(), solver, max_cycle="16.999")
    assert (result.status, result.points) == ("infeasible", ())


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_time_gives_no_false_claim(solver):
    result = solve(case("pb00-0"), solver, time_limit=0)
    assert result.status in ("feasible", "unknown")
    assert result.seconds < 2


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("unit", [Fraction(1, 1000), 10**8])
def test_the_unit_of_time_changes_nothing(solver, unit):
    scaled = Instance([[(r, d * unit) for r, d in route] for route in example1().routes])
    expected = [(p.cycle * unit, p.flow_time * unit) for p in solve(example1(), solver).points]
    assert [(p.cycle, p.flow_time) for p in solve(scaled, solver).points] == expected


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["bnb", "search"])
def test_the_time_limit_holds(solver):
    result = solve(case("pb00-0"), solver, time_limit=0.3)
    assert result.status == "feasible"
    assert result.seconds < 0.33 + 2


@pytest.mark.slow
@pytest.mark.parametrize("solver", LONG_RUNNING)
def test_ctrl_c_stops_it_within_2_seconds_with_what_it_found(solver):
    instance = too_hard_for(solver)
    assert solve(example1(), solver).points, "its libraries are loaded"
    ctrl_c = threading.Timer(0.7, os.kill, [os.getpid(), signal.SIGINT])
    began = time.monotonic()
    ctrl_c.start()
    try:
        with pytest.raises(Interrupted) as stop:
            solve(instance, solver, time_limit=None)
    finally:
        ctrl_c.cancel()
    assert time.monotonic() - began < 0.7 + 2
    assert (stop.value.result.status, stop.value.result.interrupted) == ("feasible", True)
    assert solve(example1(), solver).points, "and it works again afterwards"


def command_at_work(solver):
    """`cyclefront solve` on a hard instance, once it has handed the model to its library."""
    announcing = f"""
import sys, threading
from cyclefront.cli import main
from cyclefront.solvers.mip.{solver} import {solver.upper()} as engine
optimise = type(engine).optimise
def announced(*arguments):
    threading.Timer(1, print, ["at work"], dict(file=sys.stderr, flush=True)).start()
    return optimise(*arguments)
type(engine).optimise = announced
main()
"""
    arguments = ["solve", DATA / "pb00-0.txt", "--solver", solver, "--json"]
    process = psutil.Popen(
        [sys.executable, "-c", announcing, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    assert "at work\n" in process.stderr
    return process


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["cpsat", "milp"])
def test_ctrl_c_ends_the_command_with_130_and_its_result(solver):
    process = command_at_work(solver)
    children, began = process.children(), time.monotonic()
    process.send_signal(signal.SIGINT)
    printed, _ = process.communicate(timeout=30)
    assert time.monotonic() - began < 2
    assert process.returncode == 130
    assert [point["status"] for point in json.loads(printed)["points"]] == ["feasible"]
    assert not any(child.is_running() for child in children)


@pytest.mark.slow
def test_milps_process_ends_when_the_command_is_killed():
    process = command_at_work("milp")
    assert process.children()
    process.kill()
    # The child shares the command's standard error, which closes only when both have ended.
    process.communicate(timeout=20)
