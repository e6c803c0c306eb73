"""`cpsat` and `milp`: known optima, their libraries' traps, their limits and their exports."""

import json
import random
import subprocess
import sys
from fractions import Fraction

import highspy
import psutil
import pulp
import pytest
from enumeration import TINY, least_flow_time, tiny
from ortools.sat.python import cp_model
from support import case, command, least_flow_times, names_in

from cyclefront import InputError, Instance, Request, solve
from cyclefront.heuristics.timing.grid import Grid
from cyclefront.model.errors import LimitError
from cyclefront.model.instance import example1
from cyclefront.solvers.mip import cpsat, cpsat_model
from cyclefront.solvers.mip.export import export_model
from cyclefront.solvers.mip.milp import Milp, exact_timing
from cyclefront.solvers.mip.milp_process import Solution
from cyclefront.solvers.registry import NamedSolver
from cyclefront.solvers.runner import run

ENGINES = ["cpsat", "milp"]
# PuLP 3 comes with CBC, and PuLP 4 finds CP-SAT.
OTHER_BACK_END = "milp:cbc" if pulp.__version__.startswith("3.") else "milp:cpsat"


def proven(instance, solver, cycle):
    result = solve(instance, solver, max_cycle=cycle)
    assert result.status == "optimal", result.error
    assert result.points[0].cycle == cycle
    return result.points[0].flow_time


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("engine", [*ENGINES, OTHER_BACK_END])
def test_the_optima_of_example_1(engine):
    optima = {17: 60, 17.5: 56.5, 18: 56, 19: 56, 20: 57, 21: 58, 21.75: 58.75, 22: 50, 50: 50}
    assert {cycle: proven(example1(), engine, cycle) for cycle in optima} == optima


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", names_in("odd"))
def test_re_entrant_optima(name, engine):
    for cycle, flow in sorted(least_flow_times(name).items())[:3]:
        assert proven(case(name), engine, cycle) == flow


@pytest.mark.slow
@pytest.mark.parametrize("name", names_in("pa"))
def test_cpsat_on_a_sample_of_the_papers_small_case(name):
    instance, optima = case(name), least_flow_times(name)
    waiting = sorted(cycle for cycle, flow in optima.items() if flow > instance.work)
    for cycle in {*waiting[len(waiting) * 2 // 3 :][:1], *waiting[-1:], instance.work - 1}:
        assert proven(instance, "cpsat", cycle) == optima[cycle]


@pytest.mark.parametrize("name", TINY)
@pytest.mark.parametrize("form", ["holes", "intervals", "milp"])
def test_each_plain_model_agrees_with_enumeration(form, name, monkeypatch):
    if form == "intervals":
        monkeypatch.setattr(cpsat_model, "MOST_HOLES", 0)
    engine = (Milp if form == "milp" else cpsat.CpSat)(hinted=False)
    instance = tiny(name)
    for cycle in (instance.bottleneck, instance.bottleneck + 1):
        found = proven(instance, NamedSolver(form, engine, built_in=True), cycle)
        assert found == least_flow_time(instance, cycle)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_hint_is_a_start_and_no_proof(engine):
    poor = solve(example1(), "list").points[0].schedule
    named = NamedSolver(engine, Milp() if engine == "milp" else cpsat.CpSat(), built_in=True)
    (point,) = run(example1(), named, Request(max_cycle=Fraction(19), hints=[poor])).points
    assert (point.flow_time, point.status) == (56, "optimal")


def test_times_come_from_the_integer_decisions_alone():
    grid = Grid(Instance([[(0, 3), (1, 1), (0, 2)]]), 5)
    rng = random.Random(0)
    for _ in range(20):
        rough = {task: rng.randint(-50, 50) for task in range(3)}
        assert grid.waiting(exact_timing(grid, Solution({(0, 2): 1}, rough))) == 4
        assert exact_timing(grid, Solution({(0, 2): 0}, rough)) is None


@pytest.mark.parametrize("engine", ENGINES)
def test_durations_of_a_billion_in_a_coarse_unit_are_solved(engine):
    routes = [[(r, d * 10**8) for r, d in route] for route in example1().routes]
    assert proven(Instance(routes), engine, 175 * 10**7) == 565 * 10**7


@pytest.mark.parametrize(("engine", "steps"), [("cpsat", 2**30 - 1), ("milp", 100_000)])
def test_the_longest_cycle_is_right_to_one_step_and_the_next_is_refused(engine, steps):
    """The resource is full, so the unit waits out a whole cycle less its time elsewhere."""

    def returning(cycle):
        return Instance([[(0, cycle // 2), (1, 1), (0, cycle - cycle // 2)]])

    assert proven(returning(steps), engine, steps) == 2 * steps
    with pytest.raises(LimitError, match=f"up to {steps:,} steps"):
        solve(returning(steps + 1), engine)


def test_cpsat_proves_a_small_shop_timed_in_microseconds():
    """With its default settings, CP-SAT creeps through such domains a step at a time."""
    routes = [
        [(2, 4792470), (0, 27962249), (3, 8931810), (1, 15854695)],
        [(2, 9876489), (1, 24963135), (0, 3908670), (3, 23911733)],
        [(0, 24831030), (1, 8828352), (2, 28936359), (3, 19997465)],
    ]
    result = solve(Instance(routes), "cpsat", max_cycle="176159261/3", time_limit=2)
    assert result.status == "optimal"


def test_an_unknown_back_end_lists_those_found():
    with pytest.raises(InputError, match=r"it finds .*HiGHS"):
        solve(example1(), "milp:abacus")


@pytest.mark.slow
@pytest.mark.parametrize("engine", [*ENGINES, OTHER_BACK_END])
def test_a_stopped_run_is_in_time_and_not_called_optimal(engine):
    result = solve(case("pb00-0"), engine, time_limit=1)
    assert result.status == "feasible", result.error
    assert result.seconds < 1.1 + 2


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_building_a_model_at_the_size_limit_is_on_the_clock(engine):
    rng = random.Random(0)
    resources = 1250 if engine == "cpsat" else 5000
    routes = [
        [(r, rng.randint(10, 99)) for r in rng.sample(range(resources), resources)] for _ in "ab"
    ]
    result = solve(Instance(routes), engine, time_limit=1.5)
    assert (result.status, result.notes) == ("feasible", ())
    assert result.seconds < 1.65 + 2


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_10_000_tasks_fall_back_to_the_heuristics_within_2_gb():
    printed = python("""
import resource
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
import cyclefront
routes = [[((b * 7 + i * 3) % 100, 1 + b * i % 97) for i in range(100)] for b in range(100)]
for engine in ("cpsat", "milp"):
    result = cyclefront.solve(cyclefront.Instance(routes), engine, time_limit=0.5)
    print(result.status, "fell back" in result.notes[0], result.seconds < 2.55)
""")
    assert printed == ["feasible", "True", "True"] * 2


@pytest.mark.parametrize(
    "order", ["pulp, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, pulp"]
)
def test_both_engines_run_in_one_program_and_leave_ctrl_c_alone(order):
    printed = python(f"""
import os, signal, time, {order}, cyclefront
for engine in ("milp", "cpsat", "milp"):
    print(cyclefront.solve(cyclefront.read_instance("example1"), engine).points[0].flow_time)
try:
    signal.raise_signal(signal.SIGINT)
    time.sleep(5)
except KeyboardInterrupt:
    print("caught")
""")
    assert printed == ["60", "60", "60", "caught"]


def test_milp_outlives_the_death_of_its_idle_process():
    assert proven(example1(), "milp", 17) == 60
    workers = [
        child
        for child in psutil.Process().children()
        if child.status() != psutil.STATUS_ZOMBIE
        and "cyclefront.solvers.runtime.child" in " ".join(child.cmdline())
    ]
    assert workers
    for worker in workers:
        worker.kill()
    psutil.wait_procs(workers, timeout=10)
    assert proven(example1(), "milp", 17) == 60


def optimum_of_file(path):
    if path.suffix == ".pbtxt":
        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        model.proto.parse_text_format(path.read_text())
        solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
        assert solver.solve(model) == cp_model.OPTIMAL
        return solver.objective_value
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("ending", ["mps", "lp", "pbtxt"])
def test_an_exported_model_has_the_least_flow_time_as_its_optimum(ending, tmp_path):
    path = tmp_path / f"model.{ending}"
    export_model(Grid(example1(), "35/2"), path)
    assert optimum_of_file(path) == pytest.approx(56.5)


def test_the_export_command(tmp_path):
    done = command("export", "example1", tmp_path / "model.lp", "--max-cycle", "21.75", "--json")
    assert json.loads(done.stdout)["step"] == "1/4"
    assert optimum_of_file(tmp_path / "model.lp") == pytest.approx(58.75)


def test_the_binary_export_is_the_same_model(tmp_path):
    from ortools.sat import cp_model_pb2

    export_model(Grid(example1(), None), tmp_path / "model.pb")
    model = cp_model_pb2.CpModelProto.FromString((tmp_path / "model.pb").read_bytes())
    (tmp_path / "model.pbtxt").write_text(str(model))
    assert optimum_of_file(tmp_path / "model.pbtxt") == 60


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["model.txt"], 2, "must end in"),
        (["missing/model.lp"], 2, "does not exist"),
        (["model.lp", "--max-cycle", "16"], 1, "C* = 17"),
        (["model.lp", "--max-cycle", "17.00001"], 2, "steps"),
    ],
)
def test_a_refused_export_says_why_and_writes_nothing(arguments, status, words, tmp_path):
    done = command("export", "example1", *arguments, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (status, [])
    assert words in done.stderr
