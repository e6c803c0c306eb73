"""Parameters reach CP-SAT and HiGHS, and none of them makes a false proof."""

import json

import pytest
from support import case, command, least_flow_times

from cyclefront import InputError, solve

SHOP = case("pa00-0")
LEAST = least_flow_times("pa00-0")[SHOP.bottleneck]


def point_under(engine, **params):
    result = solve(SHOP, engine, params=params, time_limit=20)
    (point,) = result.points
    assert point.flow_time_bound <= LEAST <= point.flow_time
    assert result.params == params
    return point, result


@pytest.mark.parametrize(
    ("engine", "params"),
    [
        ("cpsat", {"relative_gap_limit": 0.3}),
        ("cpsat", {"absolute_gap_limit": 1000}),
        ("cpsat", {"max_number_of_conflicts": 5}),
        ("cpsat", {"max_deterministic_time": 0.0001}),
        ("cpsat", {"max_time_in_seconds": 0}),
        ("cpsat", {"stop_after_presolve": True}),
        ("cpsat", {"cp_model_presolve": True}),
        ("milp", {"mip_rel_gap": 0.99}),
        ("milp", {"mip_abs_gap": 1000}),
        ("milp", {"mip_max_nodes": 1}),
        ("milp", {"time_limit": 0}),
    ],
)
def test_a_limit_ends_the_run_without_a_proof(engine, params):
    point, result = point_under(engine, **params)
    assert (result.status, point.proven_by) == ("feasible", ())


def test_the_relative_gap_of_cpsat_is_on_the_flow_time():
    point, _ = point_under("cpsat", relative_gap_limit=0.05)
    assert point.flow_time * 0.95 <= point.flow_time_bound


@pytest.mark.parametrize(
    ("engine", "params"),
    [
        ("cpsat", {"use_optional_variables": True}),
        ("cpsat", {"fix_variables_to_their_hinted_value": True}),
        ("milp", {"objective_bound": 1}),
        ("milp", {"mip_feasibility_tolerance": 0.3}),
        ("milp", {"solve_relaxation": True}),
    ],
)
def test_a_parameter_that_may_drop_solutions_voids_the_bound(engine, params):
    point, result = point_under(engine, **params)
    assert (result.status, point.flow_time_bound) == ("feasible", SHOP.work)
    assert f"claims no proof: with {next(iter(params))}" in result.notes[0]


@pytest.mark.parametrize(
    ("engine", "params"),
    [
        ("cpsat", {"cp_model_presolve": False, "search_branching": "PORTFOLIO_SEARCH"}),
        ("cpsat", {"num_workers": 2, "subsolvers": ["no_lp", "quick_restart_no_lp"]}),
        ("milp", {"presolve": "off", "mip_heuristic_effort": 0.1}),
    ],
)
def test_a_parameter_that_steers_the_search_keeps_the_proof(engine, params):
    result = solve("example1", engine, params=params)
    assert (result.status, result.points[0].flow_time, result.notes) == ("optimal", 60, ())


@pytest.mark.parametrize(
    ("engine", "params", "words"),
    [
        ("cpsat", {"linearisation_level": 1}, "did you mean linearization_level"),
        ("cpsat", {"symmetry_level": "high"}, "symmetry_level cannot be 'high'"),
        ("cpsat", {"search_branching": "fast"}, "choose from AUTOMATIC_SEARCH"),
        ("cpsat", {"num_workers": -1}, "num_workers"),
        ("cpsat", {"repair_hint": True}, "can crash"),
        ("milp", {"mip_gap": 0.1}, "did you mean mip_..._gap"),
        ("milp", {"presolve": False}, "its default is 'choose'"),
        ("milp", {"mip_max_nodes": 10**30}, "cannot be"),
    ],
)
def test_a_wrong_parameter_is_refused_even_where_nothing_is_left_to_solve(engine, params, words):
    with pytest.raises(InputError, match=words):
        solve("example1", engine, max_cycle=50, params=params)


def test_the_log_stays_out_of_the_results():
    options = ["--solver", "cpsat", "--param", "log_search_progress=true", "--json"]
    done = command("solve", "example1", *options)
    assert json.loads(done.stdout)["status"] == "optimal"
    assert "CP-SAT" in done.stderr


@pytest.mark.parametrize("engine", ["cpsat", "milp"])
def test_each_better_schedule_is_stamped(engine):
    history = solve(SHOP, engine).history
    flow_times = [stamp.flow_time for stamp in history]
    assert flow_times == sorted(set(flow_times), reverse=True)
    assert flow_times[0] > flow_times[-1] == LEAST
    assert history[0].seconds < history[-1].seconds
