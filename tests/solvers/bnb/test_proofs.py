"""Tests that would catch a wrong proof: enumeration, and what must hold of any true front."""

import random
from fractions import Fraction
from functools import cache
from itertools import pairwise

import pytest
from enumeration import TINY, least_flow_time, tiny
from support import case, least_flow_times, names_in, random_instance

from cyclefront import Instance, solve
from cyclefront.solvers.registry import EXACT_ENGINES, PAPER_HEURISTICS

enumerated = cache(least_flow_time)


def optimum(instance, engine, cycle):
    result = solve(instance, engine, max_cycle=cycle, time_limit=None)
    assert result.status == "optimal", result.error
    (point,) = result.points
    assert (point.cycle, point.flow_time_bound) == (cycle, point.flow_time)
    return point.flow_time


def crowded(engine, seed, count, tasks, longest):
    """Instances with a cycle near C*, whole or not, where waiting is usually forced.

    `bnb` is fast, and is the default, so it gets many more.
    """
    rng = random.Random(seed)
    left = count * (8 if engine == "bnb" else 1)
    while left:
        instance = random_instance(rng, products=4, tasks=5, resources=4, longest=longest)
        if instance.task_count in tasks and instance.work > instance.bottleneck * Fraction(3, 2):
            left -= 1
            yield rng, instance, instance.bottleneck + Fraction(rng.choice([0, 0, 0, 1, 2, 3]), 2)


@pytest.mark.parametrize("engine", EXACT_ENGINES)
@pytest.mark.parametrize("name", TINY)
def test_awkward_instances_against_enumeration(name, engine):
    instance = tiny(name)
    for extra in (0, Fraction(1, 2), 1, 2):
        cycle = instance.bottleneck + extra
        assert optimum(instance, engine, cycle) == enumerated(instance, cycle)


@pytest.mark.parametrize("engine", EXACT_ENGINES)
def test_random_instances_against_enumeration(engine):
    forced = 0
    for _, instance, cycle in crowded(engine, 1, 40, range(5, 9), longest=4):
        least = enumerated(instance, cycle)
        assert optimum(instance, engine, cycle) == least, (instance.routes, cycle)
        forced += least > instance.work
    assert forced >= 10


@pytest.mark.parametrize("engine", EXACT_ENGINES)
def test_relabelling_reversing_and_scaling_change_nothing(engine):
    for rng, instance, cycle in crowded(engine, 2, 6, range(8, 12), longest=12):
        least = optimum(instance, engine, cycle)
        names, factor = rng.sample(range(4), 4), rng.choice([3, 1000, Fraction(2, 7)])
        shuffled = rng.sample(instance.routes, len(instance.routes))
        relabelled = Instance([[(names[r], d) for r, d in route] for route in shuffled])
        backwards = Instance([route[::-1] for route in instance.routes])
        scaled = Instance([[(r, d * factor) for r, d in route] for route in instance.routes])
        assert optimum(relabelled, engine, cycle) == least, (instance.routes, cycle)
        assert optimum(backwards, engine, cycle) == least, (instance.routes, cycle)
        assert optimum(scaled, engine, cycle * factor) == least * factor


@pytest.mark.parametrize("engine", EXACT_ENGINES)
def test_wip_falls_strictly_along_the_front(engine):
    for _, instance, _ in crowded(engine, 3, 2, range(7, 11), longest=6):
        cycles = [instance.bottleneck + Fraction(step, 3) for step in range(10)]
        wips = [optimum(instance, engine, cycle) / cycle for cycle in cycles]
        assert all(shorter > longer for shorter, longer in pairwise(wips)), instance.routes
        assert optimum(instance, engine, instance.work) == instance.work


@pytest.mark.parametrize("engine", EXACT_ENGINES)
def test_no_heuristic_beats_the_front(engine):
    for _, instance, _ in crowded(engine, 4, 3, range(8, 12), longest=12):
        least = cache(lambda cycle, instance=instance: optimum(instance, engine, cycle))
        for heuristic in PAPER_HEURISTICS:
            for point in solve(instance, heuristic).points:
                assert point.flow_time >= least(point.cycle), (instance.routes, heuristic)


def stopped_short(name, solver, **budget):
    """Whether the run ended unproven, after checking that its range holds the known optimum."""
    cycle, least = min(least_flow_times(name).items())
    (point,) = solve(case(name), solver, max_cycle=cycle, **budget).points
    assert point.flow_time_bound <= least <= point.flow_time
    assert (point.status == "optimal") == (point.flow_time_bound == point.flow_time)
    return point.status == "feasible"


@pytest.mark.parametrize("solver", ["bnb", "search"])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_stopped_tree_bounds_the_optimum(solver, workers):
    names = [name for name in names_in("pc", "pd") if least_flow_times(name)]
    stopped = [
        stopped_short(name, solver, iterations=iterations, workers=workers)
        for name in names
        for iterations in (1, 4)
    ]
    assert any(stopped)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["cpsat", "milp"])
def test_a_stopped_model_bounds_the_optimum(engine):
    assert optimum(case("example1"), engine, 17) == 60
    stopped = [
        stopped_short(name, engine, time_limit=0.4) for name in ("pa00-0", "pc01-0", "pd10-1")
    ]
    assert any(stopped)
