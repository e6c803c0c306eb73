"""What the runner adds to any solver: refusals, parameters, time stamps and proofs."""

import os
import signal
import sys
import time
from dataclasses import dataclass, replace
from fractions import Fraction
from types import SimpleNamespace

import pytest

from cyclefront import Answer, InputError, ProofError, Request, Schedule, read_instance
from cyclefront.model.solver import Capabilities, Stamp
from cyclefront.solvers.plugins import user
from cyclefront.solvers.registry import _BUILT_IN, NamedSolver, capabilities_of, resolve_solver
from cyclefront.solvers.runner import attempt, run
from cyclefront.solvers.runtime import history

EXAMPLE = read_instance("example1")
SERIAL = [[0, 3, 4, 9], [11, 19, 26, 31], [40, 45, 47]]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def result_of(solver, instance=EXAMPLE, **asked):
    return run(instance, resolve_solver(solver), Request(**asked))


def answering(*schedules, **proofs):
    engine = SimpleNamespace(solve=lambda *_: Answer(schedules, **proofs))
    return NamedSolver("bnb", engine, built_in=True)


@pytest.mark.parametrize("name", _BUILT_IN)
def test_a_name_promises_what_its_solver_declares(name):
    declared = resolve_solver(name).capabilities
    assert replace(declared, features=frozenset()) == capabilities_of(name)


def test_a_solver_that_would_ignore_a_feature_is_refused():
    shop = EXAMPLE.replace(pallets=1, notes=["a row was skipped"])
    with pytest.raises(InputError, match="does not model pallets"):
        result_of(answering(), shop)

    class Declared:
        capabilities = Capabilities(exact=True)

        def solve(self, instance):
            return 50, SERIAL

    assert not resolve_solver(Declared).capabilities.exact
    with pytest.raises(InputError, match="does not model pallets"):
        result_of(Declared, shop)
    assert result_of(lambda _: (50, SERIAL), shop).notes == ("a row was skipped",)


def test_a_users_schedule_is_judged_on_the_full_model():
    shop = EXAMPLE.replace(pallets=1)
    late = [[0, 3, 4, 2], *SERIAL[1:]]  # Its last task waits for the next cycle.
    assert result_of(lambda _: (50, SERIAL), shop).status == "feasible"
    result, _, error = attempt(shop, resolve_solver(lambda _: (50, late)), Request())
    assert result.status == "failed"
    assert error.schedule == Schedule(50, late)


@dataclass
class Slack:
    slack: int = 0

    def solve(self, instance, request):
        return 50 + self.slack, SERIAL


@pytest.mark.parametrize(
    "solver",
    [
        lambda instance, slack: (50 + slack, SERIAL),
        lambda instance, seed, slack=0, /: (50 + slack, SERIAL),
        lambda instance, **given: (50 + given["slack"], SERIAL),
        lambda instance, request: (50 + request.params["slack"], SERIAL),
        lambda instance, request: Slack(**request.params).solve(instance, request),
        Slack,
    ],
)
def test_every_way_to_take_a_parameter(solver):
    result = result_of(solver, params={"slack": 7})
    assert (result.points[0].cycle, result.params, result.notes) == (57, {"slack": 7}, ())


def test_a_dispatch_rule_takes_parameters(folder):
    (folder / "my.py").write_text("def rule(task, sign=1):\n    return sign * task.work_remaining")
    assert result_of("shop:my.py:rule", params={"sign": -1}).points == result_of("shop-mwr").points
    assert result_of("shop:my.py:rule").points == result_of("shop-lwr").points
    with pytest.raises(InputError, match="no parameter 'sing'"):
        result_of("shop:my.py:rule", params={"sing": -1})


def test_a_program_gets_the_parameters(folder):
    (folder / "my.py").write_text(
        "import json\nslack = json.loads(input())['params']['slack']\n"
        f"print(json.dumps({{'cycle': 50 + slack[0], 'starts': {SERIAL}}}))"
    )
    result = result_of(f'exec:"{sys.executable}" -S my.py', params={"slack": (7, "a")})
    assert result.points[0].cycle == 57


@pytest.mark.parametrize(
    ("solver", "params", "cause"),
    [
        (lambda _, slack=0: None, {"slak": 1}, r"'slak' \(did you mean slack\?\); it takes slack"),
        (Slack, {"slak": 1}, "no parameter 'slak'"),
        (lambda _, request: None, {"size": 1}, "no parameter 'size'; it takes none"),
        (lambda _, seed: None, {"seed": 1}, "seed is set by the run"),
        ("tradeoff", {"size": 1}, "tradeoff takes no parameters"),
        (Slack, {"slack": print}, "the parameter slack must be"),
        (Slack, {"slack": float("nan")}, "the parameter slack must be"),
        (Slack, ["slack"], "must map names to values"),
    ],
)
def test_a_parameter_that_cannot_be_used_is_bad_input(solver, params, cause):
    with pytest.raises(InputError, match=cause):
        result_of(solver, params=params)


def test_a_parameter_that_is_never_read_is_noted():
    result = result_of(
        lambda _, request: (50 + request.params.get("slack", 0), SERIAL), params={"slak": 7}
    )
    assert result.notes == ("it never read the parameter slak",)


def test_importing_a_solver_is_off_its_clock(folder):
    (folder / "my.py").write_text(
        "import time\ntime.sleep(1.8)\n"
        f"def solver(instance, request):\n    assert not request.deadline.expired()\n"
        f"    return 50, {SERIAL}"
    )
    result = result_of("my.py:solver", time_limit=1)
    assert result.status == "feasible", result.error
    assert result.history[0].seconds <= result.seconds < 1.8


def test_an_import_that_never_ends_is_stopped(folder, monkeypatch):
    monkeypatch.setattr(user, "LOADING_SECONDS", 0.2)
    (folder / "my.py").write_text("def solver(instance): pass\nwhile True: pass")
    assert "still being imported" in result_of("my.py:solver", time_limit=0.1).error


def test_schedules_are_stamped_as_they_arrive():
    def solver(instance):
        yield 60, SERIAL
        yield 99, SERIAL
        time.sleep(0.5)
        yield 50, SERIAL

    first, second = result_of(solver, max_cycle=Fraction(70)).history
    assert (first[1:], second[1:]) == ((60, 50), (50, 50))
    assert first.seconds < second.seconds >= 0.5


def test_only_verified_schedules_are_stamped():
    stamps = [Stamp(0.0, 50, 70), Stamp(0.0, 17, 50)]
    answer = answering(Schedule(50, SERIAL), history=stamps)
    assert [stamp[1:] for stamp in result_of(answer).history] == [(50, 70), (50, 50)]
    claimed = result_of(lambda _: Answer([Schedule(50, SERIAL)], history=stamps))
    assert [stamp[1:] for stamp in claimed.history] == [(50, 50)]


def test_a_long_history_keeps_its_improvements(monkeypatch):
    monkeypatch.setattr(history, "MAX_STAMPS", 20)
    kept = history.History()
    for second in range(1000):
        kept.add(second, Fraction(10), Fraction(100 - second // 200))
    assert len(kept.stamps) <= 20
    assert [stamp.seconds for stamp in kept.stamps[:5]] == [0, 200, 400, 600, 800]
    for second in range(1000, 2000):
        kept.add(second, Fraction(second), Fraction(50))
    assert len(kept.stamps) <= 20


def test_a_proof_that_no_schedule_exists_is_kept_or_refuted():
    fifty = Fraction(50)
    assert result_of(answering(infeasible_at=fifty), max_cycle=fifty).status == "infeasible"
    assert result_of(answering(cycle_bound=fifty), max_cycle=fifty).status == "unknown"
    assert result_of(lambda _: Answer(infeasible_at=fifty), max_cycle=fifty).status == "unknown"
    with pytest.raises(ProofError):
        result_of(answering(Schedule(50, SERIAL), infeasible_at=fifty))
    for bound, status in ((50, "optimal"), (49, "feasible")):
        engine = answering(Schedule(50, SERIAL), bounds=[(fifty, fifty)], cycle_bound=bound)
        assert result_of(engine).status == status


def test_a_solver_killed_from_outside_can_be_run_again(folder):
    def solver(instance):
        if not os.path.exists("killed"):
            (folder / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return 50, SERIAL

    assert run(EXAMPLE, resolve_solver(solver), Request(), retry_if_killed=True).points
