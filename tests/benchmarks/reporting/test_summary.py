"""What the summary and the short table say is proven, on fronts whose gaps are set by hand."""

import random
import re
from dataclasses import replace
from fractions import Fraction

import pytest

from cyclefront import Instance, Point, Result, Schedule
from cyclefront.benchmarks.reporting.result_rows import result_table
from cyclefront.benchmarks.reporting.summary import describe, summary

SHOP = Instance([[(0, 100), (1, 900)]])


def point(cycle, flow_time, bound):
    times = map(Fraction, (cycle, flow_time, bound))
    return Point(SHOP, Schedule(cycle, [[0, 100]]), *times, ("bnb",) * (flow_time == bound))


def front(*flow_times, **fields):
    """From cycle 1000 on, each with a bound of 1000."""
    points = tuple(point(1000 + n, flow_time, 1000) for n, flow_time in enumerate(flow_times))
    status = "optimal" if set(flow_times) == {1000} else "feasible"
    return replace(Result(instance=SHOP, solver="bnb", status=status, points=points), **fields)


@pytest.mark.parametrize(
    ("flow_times", "ending"),
    [
        (
            (1100, 1230, 1000, 1000),
            "2 of 4 points over cycles 1000 to 1003. Proven from cycle 1002 up; "
            "below that, at most 23.0% above the bound (widest at cycle 1001).",
        ),
        (
            (1000, 1001, 1000, 1000),
            "Proven from cycle 1002 up, and 1 more below that; "
            "the rest is at most 0.1% above the bound (widest at cycle 1001).",
        ),
        (
            (1010, 1000, 1000, 1020),
            "Proven from cycle 1001 to 1002; elsewhere, at most 2.0% above the bound "
            "(widest at cycle 1003).",
        ),
        (
            (1050, 1000, 1010, 1000, 1010, 1000),
            "Proven and open ones alternate over cycles 1001 to 1005; the open ones are "
            "at most 5.0% above the bound (widest at cycle 1000).",
        ),
        (
            (Fraction(10_001, 10), Fraction(10_204, 10)),
            "none proven; at most 2.1% above the bound (widest at cycle 1001).",
        ),
        ((1000, 1000), "Optimal: all 2 points over cycles 1000 to 1001, proven by bnb."),
    ],
)
def test_it_speaks_of_the_range(flow_times, ending):
    assert summary(front(*flow_times)).endswith(ending)


@pytest.mark.parametrize("flow_times", [(1000,), (1000, 1000)])
def test_proven_points_do_not_make_an_unfinished_result_optimal(flow_times):
    assert "ptimal" not in summary(front(*flow_times, status="feasible"))


def test_the_shortest_cycle_and_the_flow_time_are_proven_apart():
    assert summary(front(1100, status="optimal", cycle_bound=Fraction(1000))) == (
        "The shortest cycle is 1000, proven. At 1000 the flow time is not proven least, "
        "and at most 10.0% above the bound."
    )
    assert summary(front(1000, status="feasible", cycle_bound=Fraction(950))).startswith(
        "The shortest cycle is not proven: it lies from 950 to 1000, a gap of 5.3%."
    )
    nothing = front(status="unknown", infeasible_at=Fraction(940))
    assert summary(nothing).endswith("No schedule has a cycle of 940 or less.")


def test_the_load_is_called_the_shortest_cycle_only_where_it_is():
    prepared = SHOP.replace(setups=[[0, 50]], delays=[[7, 0]])
    assert describe(prepared).endswith(
        "shortest cycle C* = 950, total work 1000, flow time without waiting 1007"
    )
    assert "shortest" not in describe(SHOP.replace(pallets=1))


@pytest.mark.parametrize("seed", range(30))
def test_a_short_table_accounts_for_every_point_and_hides_no_gap(seed):
    rng = random.Random(seed)
    size, share = rng.choice([5, 20, 60, 900]), rng.choice([0.02, 0.5, 0.98])
    open_part = rng.randint(1, size)
    flows = [1000 + (rng.random() < share) * rng.randint(1, 500) for _ in range(open_part)]
    flows += [1000] * (size - open_part)
    table = result_table(front(*flows))
    assert len(table.rows) <= 30
    covered = []
    for row in (dict(zip(table.headers, cells, strict=True)) for cells in table.rows):
        ends = [int(end) - 1000 for end in row["cycle"].text.split(" to ")]
        own = flows[ends[0] : ends[-1] + 1]
        covered += own
        assert float(row["gap"].text[:-1]) == (max(own) - 1000) / 10
        assert int(row["flow time"].text.split()[0]) == own[0]
        said = {0: "not proven", len(own): "optimal"}
        assert row["status"] == said.get(own.count(1000), f"{own.count(1000)} proven")
    assert covered == flows
    if claim := re.search(r"Proven from cycle (\d+) (?:up|to (\d+))", summary(front(*flows))):
        assert set(flows[int(claim[1]) - 1000 : int(claim[2] or 10**6) - 999]) == {1000}


def test_a_population_is_sorted_and_free_of_repeats():
    pairs = [(1200, 1100), (1000, 1500), (1200, 1100), (1100, 1900)]
    points = tuple(point(cycle, flow_time, 1000) for cycle, flow_time in pairs)
    table = result_table(Result(instance=SHOP, solver="mine", status="feasible", points=points))
    assert [(row[0].text, row[-1]) for row in table.rows] == [
        ("1000", "not proven"),
        ("1100", "not proven, dominated"),
        ("1200", "not proven"),
    ]
