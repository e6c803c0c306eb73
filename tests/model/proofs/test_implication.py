"""What follows from proven statements, against a plain evaluation cycle by cycle."""

import math
import random
from fractions import Fraction

import pytest

from cyclefront import Instance
from cyclefront.model.proofs.implication import Knowledge
from cyclefront.model.proofs.statement import Statement

SHOP = Instance([[(0, 2), (1, 2)], [(2, 2)]])


def statement(rng):
    start, end = sorted(Fraction(rng.randint(1, 8)) for _ in range(2))
    slope = Fraction(rng.randint(-1, 2))
    if rng.random() < 0.1:
        return Statement(start / 2, end / 2)
    if start == end or rng.random() < 0.3:
        return Statement.at(end, Fraction(rng.randint(5, 14)))
    return Statement(start, end, slope, rng.randint(5, 12) - slope * start)


def least(proven, cycle):
    """The best bound at a cycle. Within a range, only its own line is used."""
    bounds = [math.inf if cycle < 2 else 6]
    for start, end, slope, intercept in proven:
        if cycle <= start or cycle < end:
            at = max(start, cycle)
            bounds.append(math.inf if intercept is None else (slope * at + intercept) / at * cycle)
    return max(bounds)


def test_a_claim_follows_exactly_when_it_does_at_each_of_its_cycles():
    rng, followed = random.Random(0), 0
    for _ in range(400):
        proven, claim = [statement(rng) for _ in range(rng.randint(0, 6))], statement(rng)
        start, end, slope, intercept = claim
        grid = [start + (end - start) * Fraction(step, 24) for step in range(24)]
        cycles = [*grid, end - Fraction(1, 10**6)] if claim.is_range else [end]
        rest = Knowledge(SHOP, proven).rest_of(claim)
        if rest and claim.is_range:
            assert rest == claim._replace(end=rest.end)
            cycles += [rest.end - Fraction(1, 10**6)]
        short = [
            cycle
            for cycle in cycles
            if least(proven, cycle) < (math.inf if intercept is None else slope * cycle + intercept)
        ]
        assert bool(short) == bool(rest)
        assert not short or max(short) < rest.end or not claim.is_range
        followed += rest is None
    assert 100 < followed < 300


def test_a_range_leaves_out_its_end():
    known = Knowledge(SHOP, [Statement(*map(Fraction, (4, 5, 0, 9))), Statement(0, 3)])
    follow = [(4, 9), (3, Fraction(27, 4)), (Fraction(29, 10), None)]
    assert not any(known.rest_of(Statement.at(*claim)) for claim in follow)
    assert all(known.rest_of(Statement.at(*claim)) for claim in [(5, 7), (3, 7), (3, None)])


def test_names_are_read_back():
    rng = random.Random(1)
    assert all(Statement.named(each.name) == each for each in (statement(rng) for _ in range(200)))


@pytest.mark.parametrize(
    "name", ["cycle-0-flow-5", "cycle-3_0-flow-5", "cycles-5-to-5-infeasible", "cycle-17", "x"]
)
def test_other_names_state_nothing(name):
    assert Statement.named(name) is None
