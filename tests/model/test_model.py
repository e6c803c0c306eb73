"""The model, and the verifier against a brute-force one."""

import random
from fractions import Fraction

import pytest
from enumeration import clashes, simulated_flow_times
from support import random_instance

from cyclefront import InputError, Instance, ProofError, Schedule, ScheduleError, measure
from cyclefront.model.point import non_dominated, with_bound
from cyclefront.model.rational import exact, show, to_json
from cyclefront.model.verifier import flow_times, labels, overlaps, verify


def random_schedules(count):
    """About half are feasible. Cycle, starts and durations each have their own denominator."""
    rng = random.Random(0)
    for _ in range(count):
        unit = Fraction(1, rng.choice([1, 1, 2, 5]))
        routes = random_instance(rng, longest=4, resources=4).routes
        instance = Instance([[(r, d * unit) for r, d in route] for route in routes])
        cycle = Fraction(rng.randint(2, 14), rng.choice([1, 1, 3]))
        per_unit = rng.choice([1, 1, 2, 7])
        starts = [[Fraction(rng.randint(-9, 40), per_unit) for _ in route] for route in routes]
        yield instance, Schedule(cycle, starts)


def test_the_verifier_agrees_with_brute_force():
    feasible = 0
    for instance, schedule in random_schedules(1500):
        expected = clashes(instance, schedule)
        assert {frozenset([o.first, o.second]) for o in overlaps(instance, schedule)} == expected
        flows = simulated_flow_times(instance, schedule)
        assert list(flow_times(instance, schedule)) == flows
        if expected:
            with pytest.raises(ScheduleError):
                verify(instance, schedule)
        else:
            feasible += 1
            assert verify(instance, schedule) == sum(flows)
    assert 300 < feasible < 1200


def test_labels_give_the_flow_times_by_the_papers_formula():
    for instance, schedule in random_schedules(500):
        rows = zip(instance.routes, schedule.starts, labels(instance, schedule), strict=True)
        by_labels = [w[-1] * schedule.cycle + x[-1] + route[-1][1] - x[0] for route, x, w in rows]
        assert by_labels == simulated_flow_times(instance, schedule)


def test_a_task_that_wraps_can_put_its_successor_two_cycles_on():
    instance, schedule = Instance([[(0, 5), (1, 1)]]), Schedule(10, [[8, 1]])
    assert labels(instance, schedule) == ((0, 2),)
    assert verify(instance, schedule) == 14


def test_tasks_may_touch_but_not_overlap_by_any_amount():
    instance = Instance([[(0, 10**18)], [(0, 10**18)]])
    assert verify(instance, Schedule(2 * 10**18, [[0], [10**18]])) == 2 * 10**18
    for slip in (Fraction(1, 10**30), -Fraction(1, 10**30)):
        with pytest.raises(ScheduleError):
            verify(instance, Schedule(2 * 10**18, [[0], [10**18 + slip]]))


@pytest.mark.parametrize(
    ("cycle", "starts", "words"),
    [
        (10, [[8], [1]], "product 1 step 1 and product 2 step 1 overlap on resource 0 from 1 to 3"),
        (10, [[0], [1]], "from 1 to 4"),
        (10, [[0], ["4.5"]], "from 4.5 to 5"),
        (4, [[0], [1]], "product 1 step 1 and its own next repeat overlap"),
        (10, [[0]], "starts for 1 products"),
        (10, [[0], [5], [9]], "starts for 3 products"),
        (10, [[0], [5, 9]], "product 2 has 1 tasks but 2 starts"),
        (10, [[0], []], "product 2 has 1 tasks but 0 starts"),
    ],
)
def test_a_rejection_says_where(cycle, starts, words):
    with pytest.raises(ScheduleError, match=words):
        verify(Instance([[(0, 5)], [(0, 3)]]), Schedule(cycle, starts))


def test_a_heap_of_overlaps_gives_a_short_message():
    with pytest.raises(ScheduleError, match="and more") as caught:
        verify(Instance([[(0, 1)]] * 5000), Schedule(5000, [[0]] * 5000))
    assert len(str(caught.value)) < 500


def test_only_a_bound_that_is_met_makes_a_point_optimal():
    point = measure(Instance([[(0, 2), (1, 3)]]), Schedule(10, [[0, 4]]))
    assert (point.status, point.flow_time, point.flow_time_bound) == ("feasible", 7, 5)
    assert (point.relative_wip, point.relative_throughput) == (Fraction(21, 50), Fraction(3, 10))
    short = with_bound(point, Fraction(6), "engine")
    assert (short.status, short.flow_time_bound) == ("feasible", 6)
    assert with_bound(short, Fraction(5), "other").flow_time_bound == 6
    assert with_bound(point, Fraction(7), "engine").proven_by == ("engine",)
    with pytest.raises(ProofError):
        with_bound(point, Fraction(8), "engine")


def test_non_dominated_follows_the_definition():
    rng = random.Random(1)
    for _ in range(200):
        pairs = [(rng.randrange(5), rng.randrange(5)) for _ in range(6)]
        beaten = [any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs) for p in pairs]
        assert list(non_dominated(pairs)) == [not flag for flag in beaten]


@pytest.mark.parametrize(
    ("given", "text", "stored"),
    [(0.1, "0.1", "1/10"), ("35/2", "17.5", "35/2"), ("1e3", "1000", 1000), ("2/6", "1/3", "1/3")],
)
def test_numbers_are_exact(given, text, stored):
    assert (show(exact(given)), to_json(exact(given))) == (text, stored)


@pytest.mark.parametrize("given", [True, None, "", "1/0", "1e999999999", float("nan"), "1,5"])
def test_what_is_no_number_is_refused(given):
    with pytest.raises(InputError):
        exact(given)


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([], "at least one task"),
        ([[(0, 0)]], "at least one task"),
        ([[(0, 1)], []], "product 2 has no tasks"),
        ([[(0, 1), (0, -1)]], "product 1 step 2"),
        ([[(-1, 1)]], "negative"),
        ([[("lathe", 1)]], "resource number"),
    ],
)
def test_a_bad_instance_is_refused(routes, words):
    with pytest.raises(InputError, match=words):
        Instance(routes)


def test_the_hash_sees_routes_and_durations_alone():
    plain = Instance([[(0, 1), (1, 2)], [(0, 3)]]).hash
    assert Instance([[(7, "1.0"), (3, 2)], [(7, 3)]], "named").hash == plain
    assert Instance([[(0, 1)], [(1, 2), (0, 3)]]).hash != plain
    assert Instance([[(0, 1), (1, 2)], [(1, 3)]]).hash != plain
    assert Instance([[(0, 1), (1, 2)], [(0, 4)]]).hash != plain
