"""Fronts of fixed cycles: their cycles, time limits, confirmation, saving and resuming."""

import json
import signal
import subprocess
import time
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from support import COMMAND, DATA, case, command, least_flow_times, names_in

from cyclefront import (
    InputError,
    Instance,
    ProofError,
    Schedule,
    exact_front,
    measure,
    read_result,
    save_result,
    solve,
)
from cyclefront.model.envelope import LowerBounds
from cyclefront.model.instance import example1
from cyclefront.solvers.front.cycle_jobs import CycleJobs


def flows(front):
    return {point.cycle: point.flow_time for point in front.points}


def whole(name):
    return {c: flow for c, flow in least_flow_times(name).items() if c.denominator == 1}


@pytest.mark.parametrize("name", names_in("small", "odd", "pa"))
@pytest.mark.parametrize("workers", [1, 2])
def test_a_front_has_every_whole_cycle(name, workers):
    front = exact_front(case(name), workers=workers)
    assert (front.status, flows(front)) == ("optimal", whole(name))


@pytest.mark.parametrize("engine", ["cpsat", "milp", "search"])
def test_the_other_engines_give_the_same_front(engine):
    front = exact_front(example1(), solver=engine, max_cycle=23)
    assert flows(front) == {c: flow for c, flow in whole("example1").items() if c <= 23}
    assert {point.proven_by for point in front.points} == {(engine,)}


def test_a_long_front_is_thinned_and_says_so():
    routes = [[(r, d * 1000 + 1) for r, d in route] for route in example1().routes]
    instance = Instance(routes)
    front = exact_front(instance)
    gaps = [b.cycle - a.cycle for a, b in pairwise(front.points)]
    assert (len(front.points), gaps[0], sum(gaps)) == (5000, 1, instance.work - instance.bottleneck)
    assert gaps[-1] > 10 and "thinned to 5,000" in front.notes[0]


def test_the_cycles_can_be_chosen():
    front = exact_front(example1(), min_cycle="35/2", max_cycle=20)
    assert list(flows(front)) == [Fraction(35, 2), 18, 19, 20]
    assert len(exact_front(example1(), points=5).points) == 5
    assert exact_front(example1(), max_cycle=16).status == "infeasible"
    with pytest.raises(InputError, match="cycle 10 is below"):
        exact_front(example1(), cycles=[10, 19])
    with pytest.raises(InputError, match="above the longest"):
        exact_front(example1(), min_cycle=30, max_cycle=20)


@pytest.mark.slow
def test_under_a_time_limit_every_point_has_a_schedule_and_a_true_bound():
    instance, known = case("pc00-1"), least_flow_times("pc00-1")
    front = exact_front(instance, time_limit=1.5, max_cycle=500)
    assert front.seconds < 1.65 + 2 and front.status == "feasible"
    assert len(front.points) == 500 - instance.bottleneck + 1
    assert all(front.non_dominated())
    assert (front.points[0].status, front.points[-1].status) == ("feasible", "optimal")
    for cycle, flow in known.items():
        assert instance.work < front.at(cycle).flow_time_bound <= flow <= front.at(cycle).flow_time


@pytest.mark.parametrize("name", ["example1", "pa00-0"])
def test_a_bound_carries_to_shorter_cycles_alone(name):
    instance, known = case(name), least_flow_times(name)
    for proven in sorted(known)[1:40:3]:
        bounds = LowerBounds(instance)
        bounds.add(proven, known[proven], "bnb")
        assert all(bounds.flow_time(cycle) <= flow for cycle, flow in known.items())
        assert bounds.flow_time(proven - 1) >= known[proven] * (proven - 1) / proven


@pytest.mark.parametrize("witness", ["cpsat", "milp"])
def test_a_second_engine_confirms_and_is_recorded(witness):
    front = exact_front(example1(), max_cycle=21, confirm=witness, seed=3)
    assert {point.proven_by for point in front.points} == {("bnb", witness)}
    assert {"cpsat": "ortools", "milp": "highspy"}[witness] in front.versions and front.seed == 3


def test_an_engine_cannot_confirm_itself():
    with pytest.raises(InputError, match="cannot confirm"):
        exact_front(example1(), confirm="search")


def test_a_false_proof_exits_1_and_leaves_a_file_that_reproduces_it(tmp_path):
    (poor,) = solve(example1(), "list").points
    false = replace(poor, flow_time_bound=poor.flow_time, proven_by=("bnb",))
    save_result(replace(exact_front(example1(), points=1), points=(false,)), tmp_path / "f.json")
    options = ["--points", 1, "--confirm", "cpsat", "--out", "f.json"]
    done = command("front", "example1", *options, cwd=tmp_path)
    assert done.returncode == 1 and "disagree at cycle 17" in done.stderr
    kept = read_result(tmp_path / "f.json", example1())
    assert (kept.status, kept.points[0].status) == ("failed", "feasible")
    (evidence,) = tmp_path.glob("disagreement-*.json")
    again = command("solve", evidence, "--solver", "cpsat", "--json")
    assert json.loads(again.stdout)["points"][0]["flow_time"] == 60


def test_a_proof_that_a_shorter_cycle_refutes_stops_the_run(tmp_path):
    poor = measure(example1(), Schedule(18, solve(example1(), "list").points[0].starts))
    false = replace(poor, flow_time_bound=poor.flow_time, proven_by=("bnb",))
    save_result(replace(exact_front(example1(), points=1), points=(false,)), tmp_path / "f.json")
    with pytest.raises(ProofError):
        exact_front(example1(), out=tmp_path / "f.json")


@pytest.mark.parametrize("content", ["another front", "notes"])
def test_a_file_that_holds_something_else_is_left_alone(content, tmp_path):
    out = tmp_path / "front.json"
    out.write_text("my notes")
    if content == "another front":
        save_result(exact_front(case("odd0")), out)
    before = out.read_bytes()
    with pytest.raises(InputError, match="left as it is"):
        exact_front(example1(), out=out)
    assert out.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill -9"])
@pytest.mark.parametrize("kind", [[], ["--continuous"]], ids=["whole cycles", "continuous"])
def test_a_stopped_front_is_kept_and_resumed(stop, kind, tmp_path):
    instance, out = case("pc00-0"), tmp_path / "front.json"
    arguments = [*COMMAND, "front", DATA / "pc00-0.txt", "--points", "60", "--out", out, *kind]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL) as process:
        while not (out.exists() and b'"optimal"' in out.read_bytes()):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(stop)
        assert process.wait(timeout=2) == (130 if stop == signal.SIGINT else -stop)
    saved = read_result(out, instance)
    assert (saved.status, saved.interrupted) == ("feasible", stop == signal.SIGINT)
    assert any(point.proven_by for point in saved.points)

    resumed = exact_front(instance, points=60, time_limit=0.3, out=out)
    assert bool(resumed.pieces) == bool(kind)
    for before in saved.points:
        after = resumed.at(before.cycle)
        assert before.flow_time_bound <= after.flow_time_bound
        assert after.flow_time <= before.flow_time


def test_a_rerun_works_on_the_unproven_points_alone(tmp_path, monkeypatch):
    exact_front(example1(), max_cycle=18, out=tmp_path / "front.json")
    asked, job = [], CycleJobs.job
    monkeypatch.setattr(
        CycleJobs, "job", lambda shared, cycle: asked.append(cycle) or job(shared, cycle)
    )
    front = exact_front(example1(), out=tmp_path / "front.json")
    assert (sorted(asked), flows(front)) == (list(range(19, 19 + len(asked))), whole("example1"))


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["solve", "example1", "--max-cycle", "16"], 1, "C* = 17"),
        (["solve", "example1", "--solver", "bmb"], 2, "did you mean bnb"),
        (["front", "example1", "--solver", "list"], 2, "a front needs one of"),
        (["front", "example1", "--points", "10000000"], 2, "up to 100,000 points"),
        (["front", "example1", "--max-cycle", "soon"], 2, "soon"),
    ],
)
def test_a_bad_request_gets_one_message(arguments, status, message):
    done = command(*arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert message in done.stderr
