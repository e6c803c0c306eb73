"""Delays, set-ups, changeovers, pallets and the height in `cpsat` and `milp`."""

import json
import math
from fractions import Fraction

import pytest
from enumeration import least_flow_time, small_variants
from support import DATA, case, command
from test_engines import OTHER_BACK_END, optimum_of_file

from cyclefront import Instance, Request, measure, read_instance, solve
from cyclefront.heuristics.timing.grid import Grid
from cyclefront.model.errors import LimitError
from cyclefront.model.instance import example1
from cyclefront.solvers.mip import cpsat_model, cpsat_search
from cyclefront.solvers.mip.cpsat import CPSAT, CpSat
from cyclefront.solvers.mip.export import export_model
from cyclefront.solvers.mip.makespan import least_makespan
from cyclefront.solvers.mip.milp import Milp
from cyclefront.solvers.registry import resolve_solver

EXPECTED = json.loads((DATA / "variants" / "expected.json").read_text())


def shop(name):
    return read_instance(DATA / "variants" / f"{name}.json")


def proven(engine, instance, cycle):
    """The least flow time, which is infinite at a cycle that is proven too short."""
    if cycle < instance.bottleneck:
        return math.inf
    answer = engine.solve(instance, Request(max_cycle=Fraction(cycle)))
    if answer.infeasible_at == cycle:
        return math.inf
    point = measure(instance, answer.schedules[0])
    assert answer.bounds == [(cycle, point.flow_time)]
    assert point.cycle == cycle
    return point.flow_time


@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.parametrize(
    ("engine", "cycles"),
    [
        ("cpsat", slice(None)),
        ("milp", slice(2)),
        pytest.param("milp", slice(2, None), marks=pytest.mark.slow),
        pytest.param(OTHER_BACK_END, slice(2), marks=pytest.mark.slow),
    ],
)
def test_independently_computed_optima(engine, cycles, name):
    solver = resolve_solver(engine).solver
    for cycle, flow in list(EXPECTED[name].items())[cycles]:
        assert proven(solver, shop(name), int(cycle)) == (flow or math.inf), cycle


@pytest.mark.parametrize("form", ["holes", "intervals", "milp", "hinted milp"])
def test_each_model_agrees_with_enumeration(form, monkeypatch):
    if form == "intervals":
        monkeypatch.setattr(cpsat_model, "MOST_HOLES", 0)
    engine = Milp(hinted=form != "milp") if "milp" in form else CpSat(hinted=False)
    outcomes = set()
    for rng, instance in small_variants(25, seed=form):
        cycle = instance.bottleneck + rng.randint(0, 3)
        least = least_flow_time(instance, cycle)
        assert proven(engine, instance, cycle) == least
        decided = engine.any_schedule(instance, Request(max_cycle=cycle))
        assert (decided.infeasible_at == cycle) == (least == math.inf)
        assert least == math.inf or measure(instance, decided.schedules[0]).cycle == cycle
        outcomes.add(least == math.inf)
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", EXPECTED)
def test_the_neighbourhood_search_keeps_every_feature(name, monkeypatch):
    monkeypatch.setattr(cpsat_search.Search, "_deepen", lambda self, effort: False)
    cycle, least = list(EXPECTED[name].items())[4]
    request = Request(max_cycle=Fraction(cycle), params={"max_deterministic_time": 0.002})
    answer = CpSat(hinted=False).solve(shop(name), request)
    flow = measure(shop(name), answer.schedules[0]).flow_time
    assert least <= flow == answer.history[-1].flow_time


@pytest.mark.parametrize("ending", ["lp", "pbtxt"])
@pytest.mark.parametrize("name", ["height-delay", "delay-setup-changeover-pallets"])
def test_an_exported_model_has_the_features(name, ending, tmp_path):
    cycle, least = list(EXPECTED[name].items())[1]
    export_model(Grid(shop(name), cycle), tmp_path / f"model.{ending}")
    assert optimum_of_file(tmp_path / f"model.{ending}") == pytest.approx(least)


def test_export_defaults_to_the_shortest_cycle(tmp_path):
    done = command("export", DATA / "variants" / "height.json", tmp_path / "model.mps", "--json")
    assert json.loads(done.stdout)["cycle"] in (38, "38")
    assert optimum_of_file(tmp_path / "model.mps") == pytest.approx(87)


@pytest.mark.parametrize("engine", ["cpsat", "milp"])
def test_a_cycle_that_is_too_short_is_infeasible_and_the_default_is_the_shortest(engine):
    assert solve(shop("height"), engine, max_cycle=37).status == "infeasible"
    (point,) = solve(shop("height"), engine).points
    assert (point.cycle, point.flow_time, point.status) == (38, 87, "optimal")


@pytest.mark.parametrize("engine", ["cpsat", "milp"])
def test_vast_limits_bind_nothing_and_a_vast_delay_is_refused(engine):
    loose = example1().replace(height=10**6, pallets=10**6)
    assert solve(loose, engine, max_cycle=17).points[0].flow_time == 60
    late = Instance([[(0, 2), (1, 1), (0, 3)]], delays=[[5 * 10**12, 0, 0]])
    with pytest.raises(LimitError, match="tasks with their delays"):
        solve(late, engine)


def test_the_makespan_is_the_shortest_cycle_by_enumeration():
    for _, varied in small_variants(10, seed=1, tasks=4):
        instance = Instance(varied.routes, delays=varied.delays, height=1)
        answer = least_makespan(instance, Request())
        cycle = measure(instance, answer.schedules[0]).cycle
        assert answer.cycle_bound == cycle
        assert cycle == instance.bottleneck or least_flow_time(instance, cycle - 1) == math.inf


def test_with_set_ups_or_another_height_the_shortest_cycle_is_no_makespan():
    for instance in (shop("setup").replace(height=1), example1().replace(height=2)):
        assert least_makespan(instance, Request()).cycle_bound is None


@pytest.mark.parametrize(("name", "published"), [("ft06", 55), ("la01", 666), ("la03", 597)])
def test_published_makespans(name, published):
    instance = case(name).replace(height=1)
    assert least_makespan(instance, Request()).cycle_bound == published
    shorter = Request(max_cycle=Fraction(published - 1))
    assert published == instance.bottleneck or CPSAT.any_schedule(instance, shorter).infeasible_at
