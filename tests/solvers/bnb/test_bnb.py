"""The branch and bound and the search, at one cycle."""

import json
import random
import subprocess
import sys
from fractions import Fraction

import pytest
from enumeration import least_flow_time
from support import COMMAND, EXPECTED, case, job_shop, least_flow_times, names_in, random_instance

from cyclefront import InputError, Instance, solve
from cyclefront.model.io.instances import write_instance
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.registry import PAPER_HEURISTICS


def proven(instance, solver="bnb", **options):
    result = solve(instance, solver, time_limit=None, **options)
    assert result.status == "optimal"
    return result.points[0].flow_time


def least_below(instance, cycle, cutoff):
    """One tree alone, with no schedule from elsewhere that could hide a wrong cut."""
    tree = Tree(ShopArrays(instance), cycle, 1)
    tree.open_root(cutoff)
    while tree.open_nodes:
        tree.explore(10**8)
    return tree.cutoff


@pytest.mark.parametrize("name", names_in("small", "odd", "pa"))
def test_every_known_value(name):
    instance, known = case(name), least_flow_times(name)
    assert {cycle: proven(instance, max_cycle=cycle) for cycle in known} == known


@pytest.mark.parametrize("name", names_in("small", "odd", "pa"))
def test_a_tree_finds_the_optimum_under_any_cutoff_above_it(name):
    instance = case(name)
    tick = instance.flat.tick
    for cycle, flow in list(least_flow_times(name).items())[:60]:
        for spare in (1, 4, 30) if cycle % tick == 0 else ():
            assert least_below(instance, cycle // tick, flow // tick + spare) * tick == flow


@pytest.mark.parametrize("name", ["pc01-0", "pc01-1", "pc11-0", "pd01-0", "pd10-0", "pd11-1"])
@pytest.mark.parametrize("workers", [1, 2])
def test_known_values_of_125_tasks(name, workers):
    for cycle, flow in least_flow_times(name).items():
        assert proven(case(name), max_cycle=cycle, workers=workers) == flow


@pytest.mark.parametrize(("name", "least"), [("ft06", 232), ("la01", 3304)])
def test_public_instances_at_full_throughput(name, least):
    assert proven(case(name)) == least == min(least_flow_times(name).items())[1]


@pytest.mark.parametrize("re_entrant", [True, False])
def test_a_full_bottleneck_with_little_waiting_against_enumeration(re_entrant):
    rng, forced = random.Random(5), 0

    def routes():
        if re_entrant:
            for steps in rng.choices([2, 2, 3], k=rng.randint(3, 4)):
                yield [(r, rng.randint(1, 4)) for r in rng.choices([0, 0, 1, 2], k=steps)]
        else:
            for _ in range(4):
                yield [(r, rng.choice([1, 1, 2, 3])) for r in rng.sample(range(3), 3)]

    for _ in range(150 if re_entrant else 50):
        instance = Instance(routes())
        if instance.flat.tick == 1:
            least = int(least_flow_time(instance, instance.bottleneck))
            assert least_below(instance, int(instance.bottleneck), least + 1) == least
            forced += least > instance.work
    assert forced > 10


def test_identical_products_lose_no_schedule():
    rng = random.Random(6)
    for _ in range(150):
        routes = random_instance(rng, products=2, tasks=3, longest=4).routes
        instance = Instance([*routes, routes[-1], routes[-1]][:4])
        if instance.flat.tick == 1 and instance.task_count <= 9:
            cycle = int(instance.bottleneck) + rng.randint(0, 2)
            least = int(least_flow_time(instance, cycle))
            assert least_below(instance, cycle, least + 1) == least, (instance.routes, cycle)


def fits_without_waiting(instance):
    """At C*, if each product visits the bottleneck once: try every order on it."""
    cycle, busiest = int(instance.bottleneck), instance.loads.index(instance.bottleneck)
    shapes = []
    for route in instance.routes:
        slots = [resource for resource, duration in route for _ in range(duration)]
        shapes.append([(resource, at - slots.index(busiest)) for at, resource in enumerate(slots)])

    def extend(held, now, left, choices):
        for product in choices:
            own = {(resource, (now + at) % cycle) for resource, at in shapes[product]}
            after, rest = now + dict(instance.routes[product])[busiest], left - {product}
            if not own & held and (not rest or extend(held | own, after, rest, rest)):
                return True
        return False

    longest = max(range(len(shapes)), key=lambda product: len(shapes[product]))
    return extend(set(), 0, set(range(len(shapes))), [longest])


def test_forced_waiting_lifts_the_bound_of_25_products():
    instance = case("pb00-0")
    assert not fits_without_waiting(instance)
    assert solve(instance, iterations=40).points[0].flow_time_bound > instance.work


@pytest.mark.parametrize("scale", [100, 10**5, 10**8])
def test_long_durations_with_no_common_divisor(scale):
    """Each width of number. One more unit on a resource of its own adds exactly that unit."""
    routes = [[(r, d * scale) for r, d in route] for route in case("pa00-0").routes]
    instance = Instance([*routes, [(9, 1)]])
    for cycle, flow in list(least_flow_times("pa00-0").items())[:12]:
        assert proven(instance, max_cycle=cycle * scale) == flow * scale + 1


def test_times_past_64_bits_are_refused():
    with pytest.raises(InputError, match="more than 64 bits"):
        solve(Instance([[(0, 10**19), (1, 1)], [(1, 3), (0, 7)]]))
    with pytest.raises(InputError, match="more than 64 bits"):
        solve(case("example1"), max_cycle=17 + Fraction(1, 10**18))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
@pytest.mark.parametrize("work", ["solve", "front"])
def test_10_000_tasks_fall_back_within_2_gb_and_the_time_limit(work, tmp_path):
    import resource

    instance = job_shop(500, 20)
    write_instance(instance, tmp_path / "large.txt")
    done = subprocess.run(
        [*COMMAND, work, tmp_path / "large.txt", "--time-limit", "2", "--json"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2),
        capture_output=True,
        check=True,
    )
    result = json.loads(done.stdout)
    assert result["points"][0]["flow_time_bound"] == instance.work
    assert result["status"] == "feasible" and "fell back" in " ".join(result["notes"])
    assert result["seconds"] < 2.2 + 2


@pytest.mark.parametrize("workers", [1, 2])
def test_search_repeats_for_a_seed_and_a_budget(workers):
    def starts(seed):
        options = {"seed": seed, "iterations": 12, "workers": workers, "time_limit": None}
        return solve(case("pb10-0"), "search", **options).points[0].starts

    assert starts(1) == starts(1) != starts(2)


@pytest.mark.parametrize("name", ["pb00-0", "pc00-0", "pd00-1"])
def test_search_is_never_worse_than_the_papers_heuristics(name):
    instance = case(name)
    for heuristic in PAPER_HEURISTICS:
        point = solve(instance, heuristic).points[-1]
        found = solve(instance, "search", max_cycle=point.cycle, iterations=0).points[0]
        assert found.wip <= point.wip


def test_search_halves_the_papers_flow_time_on_25_products():
    (point,) = solve(case("pb00-0"), "search", iterations=30, time_limit=None).points
    assert point.flow_time < EXPECTED["pb00-0"]["tradeoff_flow_time"] / 2
