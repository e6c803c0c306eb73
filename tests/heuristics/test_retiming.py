"""Retiming, stretching and timing of cyclic orders, against enumeration."""

import random
from fractions import Fraction
from itertools import combinations

import pytest
from enumeration import all_schedules
from support import case, random_instance

from cyclefront import InputError, Instance, Schedule, ScheduleError, measure, retime, solve
from cyclefront.heuristics.timing.retime import schedule_from_orders, time_orders
from cyclefront.heuristics.timing.stretch import stretch
from cyclefront.model.deadline import Deadline


def small_shops(count, seed, zeros=0.15):
    rng = random.Random(seed)
    while count:
        instance = random_instance(rng, products=3, tasks=5, longest=3, zeros=zeros)
        if 4 <= instance.task_count <= 6 and instance.bottleneck <= 5:
            count -= 1
            yield rng, instance


def users(instance):
    tasks = {}
    for product, route in enumerate(instance.routes):
        for step, (resource, duration) in enumerate(route):
            if duration:
                tasks.setdefault(resource, []).append((product, step))
    return list(tasks.values())


def cyclic_orders(instance, schedule):
    def from_first(tasks):
        origin = schedule.starts[tasks[0][0]][tasks[0][1]]
        return sorted(tasks, key=lambda t: (schedule.starts[t[0]][t[1]] - origin) % schedule.cycle)

    return tuple(tuple(from_first(tasks)) for tasks in users(instance))


def structure(instance, schedule):
    """The k of each pair on a resource, the same for any shift of a product by whole cycles."""
    time = {}
    for product, (route, starts) in enumerate(zip(instance.routes, schedule.starts, strict=True)):
        clock = starts[0]
        for step, ((_, duration), start) in enumerate(zip(route, starts, strict=True)):
            time[product, step] = clock = clock + (start - clock) % schedule.cycle
            clock += duration
    pairs = [pair for tasks in users(instance) for pair in combinations(tasks, 2)]
    laps = {(i, j): (time[j] - time[i]) // schedule.cycle for i, j in pairs}
    shift = {}
    for root in range(len(instance.routes)):
        shift.setdefault(root, 0)
        for _ in instance.routes:
            for ((a, _), (b, _)), k in laps.items():
                if a in shift:
                    shift.setdefault(b, shift[a] + k)
                elif b in shift:
                    shift[a] = shift[b] - k
    return tuple(k - shift[j[0]] + shift[i[0]] for (i, j), k in laps.items())


def best_by(key, instance, cycle):
    """For each value of `key`, the least flow time and the worst schedule."""
    classes = {}
    for flow, schedule in sorted(all_schedules(instance, cycle), key=lambda found: found[0]):
        name = key(instance, schedule)
        classes[name] = classes.get(name, (flow,))[0], schedule
    return classes


def test_retime_reaches_the_best_of_each_structure():
    improved = 0
    for rng, instance in small_shops(30, 1, zeros=0):
        cycle = instance.bottleneck + rng.choice([0, 1])
        classes = best_by(structure, instance, cycle)
        for least, worst in classes.values():
            point = measure(instance, retime(instance, worst))
            assert point.cycle == cycle
            assert point.flow_time <= least
            assert point.flow_time == classes[structure(instance, point.schedule)][0]
            assert cyclic_orders(instance, point.schedule) == cyclic_orders(instance, worst)
            improved += point.flow_time < measure(instance, worst).flow_time
    assert improved > 50


def test_retime_to_another_cycle_works_exactly_where_the_structure_fits():
    refused = 0
    for _, instance in small_shops(15, 2, zeros=0):
        short, long = instance.bottleneck, instance.bottleneck + 1
        at_short, at_long = best_by(structure, instance, short), best_by(structure, instance, long)
        for name, (least, worst) in at_short.items():
            longer = measure(instance, retime(instance, worst, long))
            assert longer.cycle == long
            assert longer.flow_time <= at_long[name][0]
            assert measure(instance, retime(instance, at_long[name][1], short)).flow_time <= least
        for name in at_long.keys() - at_short.keys():
            try:
                assert measure(instance, retime(instance, at_long[name][1], short)).cycle == short
            except InputError as error:
                refused += "needs a cycle of at least" in str(error)
    assert refused


def test_orders_get_the_best_of_all_their_timings():
    for rng, instance in small_shops(40, 3):
        extra = Fraction(1, 2) if instance.task_count == 4 else rng.choice([0, 1])
        cycle = instance.bottleneck + extra
        for orders, (least, _) in best_by(cyclic_orders, instance, cycle).items():
            turned = [[*order[1:], order[0]] if rng.random() < 0.5 else order for order in orders]
            schedule, proven = time_orders(instance, turned, cycle)
            assert proven
            assert measure(instance, schedule).flow_time == least
            assert (schedule.cycle, cyclic_orders(instance, schedule)) == (cycle, orders)


@pytest.mark.parametrize("name", ["pa00-0", "pa11-1", "odd3"])
def test_the_orders_of_a_schedule_give_one_at_least_as_good(name):
    instance = case(name)
    point = solve(instance, "mps-mwr").points[0]
    orders = cyclic_orders(instance, point.schedule)
    timed = measure(instance, schedule_from_orders(instance, orders, point.cycle))
    assert timed.flow_time <= measure(instance, retime(instance, point.schedule)).flow_time
    assert cyclic_orders(instance, timed.schedule) == orders


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ([[(0, 0), (1, 0)]], "leave out product 1 step 2"),
        ([[(0, 0), (1, 0), (0, 0)], [(0, 1)]], "twice"),
        ([[(0, 0), (1, 0), (0, 1)]], "belongs in"),
        ([[(0, 0)], [(1, 0)], [(0, 1)]], "belongs in"),
        ([[(0, 0), (2, 0)]], "no task"),
        ([[0, 1]], "pairs"),
    ],
)
def test_wrong_orders_are_named(orders, words):
    with pytest.raises((InputError, ScheduleError), match=words):
        schedule_from_orders(Instance([[(0, 2), (1, 3)], [(0, 1)]]), orders)


def test_stretching_and_retiming_never_add_wip():
    for rng, instance in small_shops(30, 4):
        cycle = instance.bottleneck + rng.choice([0, 1])
        found = list(all_schedules(instance, cycle))
        for flow, schedule in rng.sample(found, min(25, len(found))):
            offset = Fraction(rng.randrange(5), 3)
            moved = Schedule(cycle, [[start + offset for start in row] for row in schedule.starts])
            longer = cycle + Fraction(rng.randint(1, 9), rng.choice([1, 1, 4]))
            point = measure(instance, stretch(instance, moved, longer))
            assert point.cycle == longer
            assert point.wip < flow / cycle
            assert measure(instance, retime(instance, moved)).flow_time <= flow


def test_stretching_leaves_no_wait_before_a_last_task_of_no_duration():
    instance = Instance([[(0, 5), (1, 0)]])
    assert measure(instance, stretch(instance, Schedule(5, [[0, 0]]), 14)).flow_time == 5


def test_what_cannot_be_retimed_or_stretched_is_refused():
    instance = Instance([[(0, 2), (0, 3)]])
    with pytest.raises(ScheduleError):
        retime(instance, Schedule(5, [[0, 1]]))
    with pytest.raises(InputError, match=r"below C\*"):
        retime(instance, Schedule(5, [[0, 2]]), 4)
    with pytest.raises(InputError, match="cannot stretch"):
        stretch(instance, Schedule(6, [[0, 2]]), 5)


def test_with_no_time_left_the_schedules_are_still_feasible():
    instance = case("pb00-0")
    schedule = solve(instance, "list").points[0].schedule
    assert retime(instance, schedule, deadline=Deadline(0)) == schedule
    assert measure(instance, retime(instance, schedule, 999, deadline=Deadline(0))).cycle == 999
    timed, proven = time_orders(instance, cyclic_orders(instance, schedule), deadline=Deadline(0))
    assert (measure(instance, timed).cycle, proven) == (instance.bottleneck, False)
