"""The generator follows section 6.1 of the paper, and its output never changes."""

import hashlib
import json
from collections import Counter, defaultdict
from statistics import fmean, pvariance

import pytest
from support import command

from cyclefront import InputError, read_instance
from cyclefront.benchmarks.generator import generate, paper_case, paper_instances


def test_released_instances_never_change():
    # Published results and the shipped fronts depend on these. Never update them.
    routes = [[list(map(tuple, route)) for route in each.routes] for each in paper_instances()]
    assert (
        hashlib.sha256(repr(routes).encode()).hexdigest()
        == "1115cb03c5c3dd057f39294d73da1e5cdde63e8819f1df32ab24d4f727f55829"
    )
    assert generate().routes[0] == ((1, 12), (0, 7), (3, 15), (2, 21), (4, 6))
    other = generate(variation="11", seed=12345, products=7, tasks=3, resources=12)
    assert other.name == "7x3x12-11-s12345"
    assert other.hash == "b18929c9a67de8320557cc09260c8c8bc8c274f7b22067ea5b2489b05302c945"


def test_the_study_has_the_sizes_of_table_5():
    table_5 = {"PA": (5, 5, 5), "PB": (5, 25, 5), "PC": (25, 5, 25), "PD": (25, 25, 5)}
    instances = paper_instances()
    assert len({each.hash for each in instances}) == len({each.name for each in instances}) == 160
    assert Counter(paper_case(each.name) for each in instances) == dict.fromkeys(table_5, 40)
    for instance in instances:
        resources, products, tasks = table_5[paper_case(instance.name)]
        assert (len(instance.loads), len(instance.routes)) == (resources, products)
        assert all(len(dict(route)) == len(route) == tasks for route in instance.routes)
    assert paper_case("pa00-0") is None


def durations_by_resource(variation):
    found = defaultdict(list)
    for route in generate(variation=variation, products=3000).routes:
        for resource, duration in route:
            found[resource].append(duration)
    return [found[resource] for resource in range(5)]


@pytest.mark.parametrize(
    ("variation", "ranges"),
    [("00", [(6, 24)] * 5), ("10", [(2, 8), (4, 16), (6, 24), (8, 32), (10, 40)])],
)
def test_uniform_durations_follow_table_6(variation, ranges):
    for durations, (least, most) in zip(durations_by_resource(variation), ranges, strict=True):
        assert set(durations) == set(range(least, most + 1))
        assert fmean(durations) == pytest.approx((least + most) / 2, rel=0.03)


@pytest.mark.parametrize(("variation", "means"), [("01", [15] * 5), ("11", [5, 10, 15, 20, 25])])
def test_geometric_durations_follow_table_6(variation, means):
    for durations, mean in zip(durations_by_resource(variation), means, strict=True):
        assert min(durations) == 1
        assert fmean(durations) == pytest.approx(mean, rel=0.06)
        assert pvariance(durations) / mean**2 == pytest.approx(1 - 1 / mean, rel=0.2)


def test_every_route_is_equally_likely():
    routes = generate(products=6000, tasks=3, resources=4).routes
    counts = Counter(tuple(task.resource for task in route) for route in routes)
    assert len(counts) == 24
    # 49.7 is the 99.9th percentile of χ² with 23 degrees of freedom.
    assert sum((count - 250) ** 2 / 250 for count in counts.values()) < 49.7


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"case": "PE"}, "PA, PB, PC or PD"),
        ({"variation": 0}, "variation"),
        ({"seed": -1}, "seed"),
        ({"products": 0}, "products"),
        ({"tasks": 6}, "twice"),
        ({"products": 10**12}, "at most"),
    ],
)
def test_impossible_requests_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        generate(**options)


@pytest.mark.parametrize("layout", ["standard", "csv", "json"])
def test_written_files_read_back_as_the_same_instances(tmp_path, layout):
    options = ("--case", "PD", "--variation", "01", "--seed", 3, "--count", 2, "--to", layout)
    done = command("generate", *options, "--out", tmp_path / "new/shops", "--json")
    read = [read_instance(file) for file in json.loads(done.stdout)["files"]]
    assert [(each.name, each.hash) for each in read] == [
        (f"pd01-s{seed}", generate("PD", "01", seed).hash) for seed in (3, 4)
    ]


def test_the_command_replaces_a_file_only_when_told_to(tmp_path):
    file = tmp_path / "shop.txt"
    file.write_text("mine")
    done = command("generate", "--out", file)
    assert (done.returncode, file.read_text()) == (2, "mine") and "--force" in done.stderr
    assert command("generate", "--out", file, "--force").returncode == 0
    assert file.read_text() == command("generate").stdout


def test_too_many_instances_are_refused_at_once():
    done = command("generate", "--count", 10**12)
    assert done.returncode == 2 and "at most" in done.stderr
