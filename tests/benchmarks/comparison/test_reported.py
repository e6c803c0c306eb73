"""Results made elsewhere, in a comparison."""

import json
from fractions import Fraction

import pytest

from cyclefront import InputError, compare
from cyclefront.benchmarks.comparison.scores import comparison_to_json
from cyclefront.model.instance import example1

SHOP = example1()
ONE_AT_A_TIME = [[0, 3, 4, 9], [11, 19, 26, 31], [40, 45, 47]]


def solvers_of(tmp_path, text, **options):
    (tmp_path / "theirs").write_text(text if isinstance(text, str) else json.dumps(text))
    return compare(SHOP, results=tmp_path / "theirs", **options).solvers


# The least WIP is 60/17 = 3.5294 at 17, 113/35 = 3.2286 at 17.5, 3.2165 at 17.55 (by
# cpsat) and 57/20 = 2.85 at 20.
@pytest.mark.parametrize(
    ("figures", "status"),
    [
        ("17,3.53", "unverified"),
        ("17,3.5", "unverified"),
        ("17,3.529", "unverified"),
        ("17,60/17", "unverified"),
        ("17,3.52", "impossible"),
        ("17,3.50", "impossible"),
        ("20,2.8", "unverified"),
        ("20,2.84", "impossible"),
        ("35/2,3.22", "impossible"),
        ("17.5,3.22", "unverified"),
        ("17.5,3.21", "impossible"),
        ("17.500000000000004,3.2285714285714278", "unverified"),
        ("17.500000000000004,3.1", "impossible"),
        ("16,9", "impossible"),
        ("100,0.5", "unverified"),
        ("100,0.4", "impossible"),
    ],
)
def test_a_bare_point_is_impossible_only_beyond_its_rounding(tmp_path, figures, status):
    (solver,) = solvers_of(tmp_path, f"cycle,wip\n{figures}\n", points=2)
    assert solver.status == solver.points[0].status == status
    assert (solver.epsilon is None) == (status == "impossible")


def test_an_infeasible_schedule_fails_its_file_and_the_others_are_judged(tmp_path):
    schedules = [{"cycle": cycle, "starts": ONE_AT_A_TIME} for cycle in (50, 17)]
    (solver,) = solvers_of(tmp_path, schedules)
    assert solver.status == "failed" and "point 2: infeasible at cycle 17" in solver.error
    assert [(point.cycle, point.wip_gap) for point in solver.points] == [(50, 0)]


def test_a_files_claims_are_neither_figures_nor_proofs(tmp_path):
    late = [[0, 3, 4, 9], [11, 19, 26, 31], [40, 45, 57]]
    claims = {"flow_time": 50, "status": "optimal", "flow_time_bound": 60, "proven_by": ["bnb"]}
    (solver,) = solvers_of(tmp_path, {"cycle": 60, "starts": late, **claims})
    (point,) = solver.points
    assert (point.flow_time, point.status, point.wip_gap) == (60, "feasible", Fraction(1, 5))
    assert "flow_time is given as 50, but the schedule has 60" in solver.result.notes[0]


def test_a_saved_comparison_keeps_its_solvers_apart(tmp_path):
    saved = comparison_to_json(compare(SHOP, ["list", "no-wait"], points=3))
    found = {each.name: len(each.points) for each in solvers_of(tmp_path, saved)}
    assert found == {"theirs: front": 3, "theirs: list": 1, "theirs: no-wait": 1}


@pytest.mark.parametrize("text", ["[]", "cycle,wip\n17,much\n", '{"instance_hash": "0"}'])
def test_a_file_that_cannot_be_used_is_named(tmp_path, text):
    with pytest.raises(InputError, match="theirs"):
        solvers_of(tmp_path, text)


def test_a_solver_column_makes_a_solver_of_each_name(tmp_path):
    table = tmp_path / "theirs.csv"
    table.write_text("solver,cycle,wip\nGA,17,4\nTS,17,5\nGA,22,3\n")
    solvers = compare(example1(), results=table).solvers
    assert {each.name: len(each.points) for each in solvers} == {
        "theirs.csv: GA": 2,
        "theirs.csv: TS": 1,
    }
