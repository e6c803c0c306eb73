"""Certificates exist for the true values, which come from enumeration, and for none above them."""

import json
import math
import random
from fractions import Fraction

import pytest
from enumeration import least_flow_time, small_variants
from support import DATA, case, least_flow_times, random_instance

from cyclefront import Instance, ProofError, read_instance
from cyclefront.model.proofs.folder import proven_by
from cyclefront.model.proofs.implication import Knowledge
from cyclefront.model.proofs.statement import Statement
from cyclefront.model.solver import Request
from cyclefront.solvers.certify import search
from cyclefront.solvers.certify.certifier import Certifier

VARIANTS = json.loads((DATA / "variants" / "expected.json").read_text())


@pytest.fixture
def proves(tmp_path, monkeypatch):
    """Whether the checker accepts files that imply the claims. False if a schedule refutes one."""
    monkeypatch.setattr("os.fsync", lambda _: None)

    def attempt(instance, *claims):
        certifier = Certifier(instance, tmp_path, 10**7, Request())
        try:
            certifier.prove(claims)
            known = Knowledge(instance, (proven_by(path, instance) for path in certifier.written))
        except ProofError:
            return False
        finally:
            for path in certifier.written:
                path.unlink()
        assert not any(map(known.rest_of, claims)), certifier.failures
        return True

    return attempt


def at(cycle, flow_time):
    absent = flow_time in (None, math.inf)
    return Statement.at(Fraction(cycle), None if absent else Fraction(flow_time))


def is_exact(proves, instance, cycle, least):
    if least in (None, math.inf):
        return proves(instance, at(cycle, None))
    false = [at(cycle, least + Fraction(1, 7)), at(cycle, None)]
    return proves(instance, at(cycle, least)) and not any(proves(instance, c) for c in false)


def test_small_shops_at_whole_and_fractional_cycles(proves):
    rng, waited = random.Random(0), 0
    for _ in range(60):
        shop = random_instance(rng, products=2, resources=2, longest=3)
        for cycle in (shop.bottleneck, shop.bottleneck + Fraction(1, 2)):
            least = least_flow_time(shop, cycle)
            assert is_exact(proves, shop, cycle, least), (shop.routes, cycle)
            waited += least > shop.work
    assert waited


def test_every_mix_of_features(proves):
    waited = infeasible = 0
    for _, shop in small_variants(50, seed=3):
        for cycle in (shop.bottleneck, shop.bottleneck + 1):
            least = least_flow_time(shop, cycle)
            assert is_exact(proves, shop, cycle, least), (vars(shop), cycle)
            waited += shop.least_flow_time < least < math.inf
            infeasible += least == math.inf
            assert least < math.inf or proves(shop, Statement(Fraction(0), cycle))
    assert min(waited, infeasible) > 5


@pytest.mark.parametrize("name", VARIANTS)
def test_the_variants_cases(name, proves):
    shop = read_instance(DATA / "variants" / f"{name}.json")
    values = {Fraction(cycle): least for cycle, least in VARIANTS[name].items()}
    for cycle in sorted(values)[:3]:
        assert is_exact(proves, shop, cycle, values[cycle])
    shortest = min(cycle for cycle, least in values.items() if least)
    assert proves(shop, Statement(Fraction(0), shortest - 1))
    assert not proves(shop, Statement(Fraction(0), shortest + Fraction(1, 100)))


@pytest.mark.parametrize("name", ["odd3", "odd7", "pa01-0"])
def test_independently_proven_values(name, proves):
    shop, values = case(name), least_flow_times(name)
    assert proves(shop, *(at(*value) for value in sorted(values.items())[:25]))


@pytest.mark.parametrize("unit", [Fraction(1), Fraction(2, 3), Fraction(10**6)])
def test_a_range_is_proven_up_to_its_end_and_no_further(unit, proves):
    routes = read_instance("example1").routes
    shop = Instance([[(resource, time * unit) for resource, time in route] for route in routes])

    def line(start, end, slope, intercept):
        return Statement(start * unit, end * unit, Fraction(slope), intercept * unit)

    # F(19) = 56, F(21) = 58 and F(22) = 50.
    assert proves(shop, line(19, 22, 1, 37), at(17 * unit, 60 * unit))
    assert proves(shop, line(17, 22, Fraction(56, 22), 0))
    assert not proves(shop, line(19, 22 + Fraction(1, 10), 1, 37))
    assert not proves(shop, line(19, 22, 1, 38))
    assert not proves(shop, line(19, 22, 0, 57))


def test_a_proven_range_holds_at_the_cycles_within_it(proves):
    proven = 0
    for _, shop in small_variants(40, seed=4, tasks=4):
        start = shop.bottleneck
        first, middle, last = (least_flow_time(shop, start + Fraction(n, 2)) for n in range(3))
        if shop.least_flow_time < first < math.inf:
            for slope in {last - first, 2 * (middle - first)}:
                if proves(shop, Statement(start, start + 1, slope, first - slope * start)):
                    assert middle >= first + slope / 2
                    proven += 1
                assert not proves(
                    shop, Statement(start, start + 1, slope, first - slope * start + 1)
                )
    assert proven > 2


def test_a_refutation_through_a_waits_window_holds_at_shorter_cycles_too(proves):
    # Resource 1 needs 1 + 2 + 1.
    shop = Instance(
        [[(1, 1)], [(2, 2), (1, 1)]],
        setups=[[0], [1, 0]],
        families=["b", "a"],
        changeovers=[(1, "a", "b", 2)],
        height=50,
    )
    assert proves(shop, Statement(Fraction(0), Fraction(4)))
    assert proves(shop.replace(setups=None), Statement(Fraction(0), Fraction(3)))
    assert not proves(shop, Statement(Fraction(0), Fraction(9, 2)))


def test_a_bound_that_another_implies_gets_no_file(tmp_path):
    shop = read_instance("example1")
    certifier = Certifier(shop, tmp_path, 10**6, Request())
    certifier.prove([at(21, 58), at(20, 55), at(19, 56), at(30, 50), at(16, None)])
    assert [path.name for path in certifier.written] == [
        "cycle-19-flow-56.vipr.gz",
        "cycle-21-flow-58.vipr.gz",
    ]


def test_each_limit_is_given_as_the_reason(tmp_path, monkeypatch):
    def reason(instance, claim, size=10**6, seconds=None):
        certifier = Certifier(instance, tmp_path, size, Request(time_limit=seconds))
        certifier.prove([claim])
        assert not list(tmp_path.iterdir())
        return certifier.failures[claim]

    shop, claim = read_instance("example1"), at(17, 60)
    assert "would pass 0.001 MB" in reason(shop, claim, size=1000)
    assert "would pass" in reason(shop, claim, size=10)
    assert "time ran out" in reason(shop, claim, seconds=0)
    assert "64 bits" in reason(shop, at(17 + Fraction(1, 10**18), 59))
    assert "600 tasks" in reason(Instance([[(0, 1)] * 601]), at(601, 602))
    monkeypatch.setattr(search, "MAX_TREE_BYTES", 2000)
    assert "search needs more" in reason(shop, claim)
