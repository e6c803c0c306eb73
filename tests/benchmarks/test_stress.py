"""The search for a smallest counterexample."""

import json
import time
from fractions import Fraction

import pytest
from support import command

import cyclefront
from cyclefront import InputError, Schedule, measure, read_instance, stress

ONE_AFTER_ANOTHER = """
from itertools import accumulate

def all_at_once(instance):
    starts = [[0, *accumulate(task.duration for task in route[:-1])] for route in instance.routes]
    return instance.work, starts
"""


def no_wait(instance):
    return cyclefront.solve(instance, "no-wait").points[0].schedule


def test_an_optimal_solver_has_no_counterexample():
    outcome = stress("no-wait", instances=40)
    assert (outcome.tried, outcome.worst, outcome.smallest) == (40, None, None)


def test_a_gap_is_shrunk_without_getting_smaller_and_is_repeatable():
    outcome = stress("list", instances=15, seed=1)
    worst, smallest = outcome.worst, outcome.smallest
    assert outcome.minimal and smallest.kind == "gap"
    assert smallest.instance.work < worst.instance.work
    assert smallest.wip_gap >= worst.wip_gap > 0
    (again,) = cyclefront.solve(smallest.instance, "list").points
    (optimum,) = cyclefront.solve(smallest.instance, max_cycle=again.cycle).points
    assert smallest.wip_gap == again.flow_time / optimum.flow_time - 1
    assert stress("list", instances=15, seed=1) == outcome


def test_a_fault_is_shrunk_to_its_trigger_and_not_to_another_fault():
    def fussy(instance):
        if instance.task_count == 1:
            raise IndexError
        if any(task.duration >= 7 for route in instance.routes for task in route):
            raise KeyError
        return no_wait(instance)

    smallest = stress(fussy, plain=True).smallest
    assert smallest.kind == "failed" and "KeyError" in smallest.error
    assert sorted(task.duration for route in smallest.instance.routes for task in route) == [1, 7]


def test_plain_leaves_out_zero_durations():
    def needs_durations(instance):
        return no_wait(instance) if all(instance.flat.ticks) else None

    assert stress(needs_durations, instances=40).smallest.kind == "failed"
    assert stress(needs_durations, instances=20, plain=True).smallest is None


def test_a_run_that_the_overall_limit_cuts_short_is_no_finding():
    outcome = stress(lambda instance: time.sleep(600), time_limit=0.2, run_time_limit=60)
    assert (outcome.tried, outcome.smallest) == (0, None)


@pytest.mark.parametrize("options", [{"instances": 0}, {"tasks": 10**6}, {"run_time_limit": -1}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        stress("list", **options)


def test_the_command_saves_two_tasks_that_overlap(tmp_path):
    (tmp_path / "my.py").write_text(ONE_AFTER_ANOTHER)
    done = command(
        "stress", "--solver", "my.py:all_at_once", "--out", "a/b", "--json", cwd=tmp_path
    )
    assert done.returncode == 1, done.stderr
    smallest = json.loads(done.stdout)["smallest"]
    instance = read_instance(tmp_path / "a/b/instance.json")
    assert (smallest["kind"], instance.routes) == ("infeasible", (((0, 1),), ((0, 1),)))
    with pytest.raises(cyclefront.ScheduleError, match="overlap"):
        measure(instance, Schedule(smallest["cycle"], smallest["starts"]))
    best = smallest["best"]
    assert measure(instance, Schedule(best["cycle"], best["starts"])).flow_time == Fraction(2)
    assert (tmp_path / "a/b/schedules.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_checks_its_folder_first(tmp_path):
    (tmp_path / "taken").write_text("mine")
    done = command("stress", "--solver", "list", "--out", "taken", cwd=tmp_path)
    assert done.returncode == 2 and "not a folder" in done.stderr


def test_starts_that_do_not_match_the_tasks_are_a_failure():
    found = stress(lambda instance, count: (50, [[0] * count]), params={"count": 9}).smallest
    assert (found.kind, found.schedule) == ("failed", None)
    assert "9 starts" in found.error
