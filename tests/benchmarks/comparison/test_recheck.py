"""A saved comparison's figures are computed again."""

import json

import pytest
from support import DATA

from cyclefront import check, compare
from cyclefront.benchmarks.comparison.recheck import false_indicators
from cyclefront.benchmarks.comparison.scores import INDICATORS, comparison_to_json
from cyclefront.model.instance import example1
from cyclefront.model.io.documents import parse_json

SHOP = example1()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    (bare := tmp_path_factory.mktemp("bare") / "bare.csv").write_text("cycle,wip\n17,3.0\n20,3.1\n")
    results = [bare, DATA / "format1" / "continuous.json"]
    comparison = compare(SHOP, ["tradeoff", "no-wait", lambda instance: []], results=results)
    return json.dumps(comparison_to_json(comparison))


def faults(document):
    return false_indicators(parse_json(json.dumps(document)), SHOP)


def test_an_honest_comparison_passes_now_and_from_the_first_release(saved, tmp_path):
    (path := tmp_path / "saved.json").write_text(saved)
    assert check(SHOP, path).faults == []
    assert faults(json.loads((DATA / "format1" / "comparison.json").read_text())) == []


@pytest.mark.parametrize("key", [*INDICATORS, "rank"])
def test_an_edited_indicator_is_named(saved, key):
    document = json.loads(saved)
    document["solvers"][0][key] += 0.001
    ((place, message),) = faults(document)
    assert place == "tradeoff" and message.startswith(f"{key} is given as")


@pytest.mark.parametrize(
    ("path", "value", "place"),
    [
        (["indicators_proven"], False, "the comparison"),
        (["reference_point", "relative_wip"], 5, "the comparison"),
        (["solvers", 0, "anytime", 0, "seconds"], 99, "tradeoff"),
        (["solvers", 0, "points", 0, "timing_gap"], "1/1000", "tradeoff point 1"),
        (["solvers", 0, "points", 0, "wip_gap_max"], 0, "tradeoff point 1"),
        (["front", "points", 0, "flow_time"], 61, "the indicators"),
    ],
)
def test_other_edits_are_found(saved, path, value, place):
    entry = document = json.loads(saved)
    for key in path[:-1]:
        entry = entry[key]
    entry[path[-1]] = value
    assert [fault[0] for fault in faults(document)] == [place]
