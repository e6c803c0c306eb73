"""The tree, the range proof and the shortest cycle under delays, set-ups, pallets and a height."""

import json
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from enumeration import (
    all_schedules,
    feasible,
    least_flow_time,
    medium_variants,
    small_variants,
)
from support import DATA, case, job_shop

from cyclefront import Instance, Schedule, read_instance, solve
from cyclefront.model.cycle_bounds import cycle_before, cycle_bound
from cyclefront.model.piece import Piece
from cyclefront.model.piece_verifier import verify_piece
from cyclefront.model.solver import Request
from cyclefront.model.verifier import overlaps, verify
from cyclefront.solvers.bnb.affine_schedule import AffineSchedule, with_idle_time
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.bnb.parametric import RangeProof
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.front.lines import line_from
from cyclefront.solvers.shortest_cycle import shortest_cycle

KNOWN = json.loads((DATA / "variants" / "expected.json").read_text())


def variant(name):
    return read_instance(DATA / "variants" / f"{name}.json")


def by_one_tree(instance, length, spare=None):
    """The least flow time, with no schedule or bound from elsewhere that could hide a wrong cut."""
    shop = ShopArrays(instance)
    incumbent = Incumbent(shop, Fraction(length))
    tree = Tree(shop, incumbent.cycle, incumbent.scale)
    above_all = tree.least + shop.most_waiting(tree.cycle, tree.scale) + 1
    tree.open_root(max(above_all, tree.least + 1) if spare is None else tree.least + spare)
    while tree.open_nodes:
        tree.explore(10**8)
    if (times := tree.take_found()) is None:
        return math.inf
    incumbent.offer(times)
    assert verify(instance, incumbent.schedule()) == tree.cutoff * incumbent.resolution
    return tree.cutoff * incumbent.resolution


def piece_of(instance, segment):
    timing = replace(segment.timing, start=segment.start)
    return Piece(instance, *segment[:2], *segment.flow, *segment.bound, (timing,))


@pytest.mark.parametrize("count", [40, pytest.param(200, marks=pytest.mark.slow)])
def test_a_tree_agrees_with_enumeration(count):
    outcomes = set()
    for rng, instance in small_variants(count, seed=count):
        for cycle in rng.sample(range(int(instance.bottleneck), 10), 2):
            expected = least_flow_time(instance, cycle)
            assert by_one_tree(instance, cycle) == expected
            assert expected == math.inf or cycle >= cycle_bound(instance)
            if expected < math.inf:
                waiting = (expected - instance.least_flow_time) / instance.flat.tick
                scale = (cycle / instance.flat.tick).denominator
                assert by_one_tree(instance, cycle, int(waiting * scale) + 1) == expected
            outcomes.add(min(expected - instance.least_flow_time, 1) + (expected == math.inf))
    assert outcomes == {0, 1, 2}


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("solver", ["bnb", "search"])
def test_every_known_value(name, solver):
    instance = variant(name)
    for cycle, flow in KNOWN[name].items():
        result = solve(instance, solver, max_cycle=cycle, time_limit=None)
        assert result.status == ("infeasible" if flow is None else "optimal")
        assert [point.flow_time for point in result.points] == [flow] * (flow is not None)


@pytest.mark.parametrize("name", KNOWN)
def test_the_default_bound_is_the_shortest_cycle(name):
    result = solve(variant(name), time_limit=None)
    [point], refuted = result.points, int(min(KNOWN[name]))
    assert result.status == "optimal"
    assert refuted < point.cycle <= refuted + 1
    assert point.flow_time == KNOWN[name].get(str(point.cycle), point.flow_time)


@pytest.mark.parametrize(
    "differing",
    [
        {"delays": [[0, 0], [0, 0], [1, 0], [0, 0]]},
        {"setups": [[0, 0], [0, 0], [0, 1], [0, 0]]},
        {"pallets": [None, None, 1, None]},
        {"families": "abab", "changeovers": [(1, "a", "b", 1), (0, "b", "a", 1)]},
    ],
)
def test_products_with_one_route_are_not_twins_if_anything_tells_them_apart(differing):
    differing = {key: list(value) for key, value in differing.items()}
    routes = [[(0, 9), (1, 1)], *[[(1, 2), (0, 1)]] * 3]
    twins = ShopArrays(Instance(routes, **differing)).blocks.twins
    assert twins.tolist() == [[1, 3]]


def test_the_filter_on_schedules_agrees_with_the_definitions():
    verdicts = []
    for rng, instance in small_variants(150, seed=3):
        shop, cycle = ShopArrays(instance), rng.randint(9, 14) * instance.flat.tick
        for _ in range(10):
            starts = [
                [rng.randrange(14) * instance.flat.tick for _ in way] for way in instance.routes
            ]
            schedule = Schedule(cycle, starts)
            if cycle >= instance.bottleneck and not any(
                overlaps(instance.replace(changeovers=()), schedule)
            ):
                known = Incumbent(shop, cycle)
                verdicts.append(shop.admits(known.starts_of(schedule), known.cycle, known.scale))
                assert verdicts[-1] == feasible(instance, schedule)
    assert 50 < sum(verdicts) < len(verdicts) - 50


def test_the_shortest_cycle_has_no_schedule_just_below_it():
    fractional = 0
    for instance in medium_variants(120, seed=4):
        found = shortest_cycle(instance, Request())
        cycle = found.best.cycle
        assert found.bound == cycle and feasible(instance, found.best)
        below = cycle - Fraction(1, 997)
        assert below < instance.bottleneck or by_one_tree(instance, below) == math.inf
        assert cycle_before(instance, cycle) < cycle
        fractional += cycle.denominator > 1
    assert fractional


@pytest.mark.slow
def test_a_fractional_shortest_cycle_that_needs_a_search():
    """No counting argument gives it, and enumeration finds nothing at the half before."""
    for _, instance in small_variants(3000, seed=5):
        if instance.constrained and cycle_bound(instance) < 6:
            found = shortest_cycle(instance, Request())
            if found.refuted and found.best.cycle.denominator == 2:
                assert next(all_schedules(instance, found.best.cycle), None)
                assert not next(all_schedules(instance, found.best.cycle - Fraction(1, 3)), None)
                return
    pytest.fail("no such shop")


@pytest.mark.parametrize("count", [15, pytest.param(80, marks=pytest.mark.slow)])
def test_a_range_proof_agrees_with_trees_at_fixed_cycles(count):
    sloped = 0
    for instance in medium_variants(count, seed=count):
        start = shortest_cycle(instance, Request()).best.cycle
        proof = RangeProof(ShopArrays(instance), start, start + 6, by_one_tree(instance, start))
        for segment in filter(None, proof.steps()):
            piece = piece_of(instance, segment)
            verify_piece(piece)
            sloped += piece.slope != 0
            for share in (0, Fraction(1, 2), Fraction(9, 10)):
                cycle = piece.start + share * (piece.end - piece.start)
                assert piece.flow_time(cycle) == by_one_tree(instance, cycle)
    assert sloped > 5


def test_a_schedule_carried_to_longer_cycles_holds_for_as_long_as_it_says():
    for instance in medium_variants(120, seed=6):
        shop, best = ShopArrays(instance), shortest_cycle(instance, Request()).best
        starts, flow = Incumbent(shop, best.cycle).starts_of(best), verify(instance, best)
        retimed = line_from(shop, best, best.cycle, retiming=True)
        for lines in (with_idle_time(shop, best.cycle, starts), retimed):
            assert lines.flow_time(best.cycle) <= flow
            end = lines.until or 9 * best.cycle
            assert end > best.cycle
            verify_piece(piece_of(instance, lines.segment(best.cycle, end)))


@pytest.mark.parametrize(("limit", "until"), [({"pallets": 1}, 13), ({"height": 1}, 13), ({}, 20)])
def test_a_line_ends_where_a_limit_runs_out(limit, until):
    """From cycle 10 the unit's stay grows twice as fast as the cycle, starting at 7."""
    shop = ShopArrays(Instance([[(0, 3), (1, 4)]], **limit))
    assert AffineSchedule(shop, Fraction(10), np.array([0, 3]), np.array([0, 2])).until == until


def test_a_schedule_may_use_all_the_waiting_that_its_pallets_allow():
    shop = ShopArrays(Instance([[(0, 3), (1, 4)]], pallets=1))
    waits = [flow - 7 for flow, _ in all_schedules(shop.instance, 9)]
    assert shop.most_waiting(9, 1) == max(waits) == 2


def test_the_timetable_without_waiting_has_the_least_flow_time_at_every_longer_cycle():
    for instance in medium_variants(80, seed=7):
        shop = ShopArrays(instance)
        span = shop.without_waiting[0] * instance.flat.tick
        assert span <= instance.serial_cycle
        for cycle in (span, span + Fraction(1, 3), 3 * span):
            flow = verify(instance, Incumbent(shop, cycle).schedule())
            assert flow == shop.floor * instance.flat.tick == by_one_tree(instance, cycle)


def test_every_neighbourhood_of_a_schedule_holds_it_and_only_schedules():
    random_source = np.random.default_rng(0)
    for instance in medium_variants(80, seed=8):
        shop, best = ShopArrays(instance), shortest_cycle(instance, Request()).best
        known, order = Incumbent(shop, best.cycle), shop.blocks.order
        starts, tree = known.starts_of(best), Tree(shop, known.cycle, known.scale)
        times = shop.unwrapped(starts, known.cycle, known.scale)[order]
        tree.open_root(known.flow_of(starts) + 1, times, random_source.random(shop.tasks) < 0.6)
        tree.explore(10**9)
        assert shop.admits(tree.take_found(), known.cycle, known.scale)


@pytest.mark.slow
@pytest.mark.parametrize("delay", [10**4, 10**9, 10**15])
def test_a_delay_of_whole_cycles_adds_only_itself(delay):
    instance = variant("setup")
    delays = [[delay * 35, 0, 0]] + [[0] * 3] * 3
    result = solve(instance.replace(delays=delays), max_cycle=35, time_limit=None)
    assert result.points[0].flow_time == KNOWN["setup"]["35"] + delay * 35


def test_limits_too_high_to_bind_change_nothing():
    instance = variant("setup").replace(height=10**30, pallets=10**30)
    assert solve(instance, max_cycle=35).points[0].flow_time == KNOWN["setup"]["35"]


@pytest.mark.parametrize(("name", "makespan"), [("ft06", 55), ("la01", 666)])
def test_height_one_gives_the_published_makespan(name, makespan):
    result = solve(case(name).replace(height=1), goal="cycle", iterations=40, time_limit=None)
    assert (result.status, result.points[0].cycle) == ("optimal", makespan)
    assert result.cycle_bound == makespan


def test_a_cycle_bound_below_the_shortest_cycle_is_infeasible():
    instance = case("ft06").replace(height=1)
    for goal in ("wip", "cycle"):
        assert solve(instance, max_cycle="54.9", goal=goal).status == "infeasible"
    assert solve(instance, max_cycle=70, goal="cycle").points[0].cycle == 55


@pytest.mark.parametrize("size", [(15, 15), (40, 20)])
def test_an_unproven_shortest_cycle_comes_with_a_schedule_and_a_bound(size):
    instance = job_shop(*size).replace(height=1)
    result = solve(instance, goal="cycle", iterations=1, time_limit=None)
    assert result.status == "feasible"
    assert instance.bottleneck <= result.cycle_bound < result.points[0].cycle


def test_families_are_run_in_their_best_round_without_a_search():
    """Going round the families in order costs 1 each, and any other change 5."""
    families = [str(number * 3 % 7) for number in range(70)]
    table = [
        (0, str(a), str(b), 1 if b == (a + 1) % 7 else 5)
        for a in range(7)
        for b in range(7)
        if a != b
    ]
    instance = Instance([[(0, 4)]] * 70, families=families, changeovers=table)
    found = shortest_cycle(instance, Request(iterations=0))
    assert found.bound == found.best.cycle == 70 * 4 + 7


def test_a_heuristic_answers_with_its_shortest_cycle():
    result = solve("example1", "tradeoff", goal="cycle")
    assert (result.status, [point.cycle for point in result.points]) == ("feasible", [17])
