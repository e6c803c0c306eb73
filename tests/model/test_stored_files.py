"""Stored files open in every later release. The samples in data/format* are never rewritten."""

import json
from contextlib import nullcontext
from fractions import Fraction

import pytest
from support import DATA, least_flow_times

from cyclefront import (
    InputError,
    Instance,
    ScheduleError,
    check,
    read_instance,
    read_result,
    save_result,
)
from cyclefront.model.io.results.foreign import read_reported

SAMPLES = DATA / "format1"
FORMAT_2 = DATA / "format2"
EXAMPLE = read_instance("example1")
LEAST = least_flow_times("example1")


def test_an_instance_of_format_1():
    instance = read_instance(SAMPLES / "instance.json")
    assert Instance(
        [[(at, 2 * time) for at, time in route] for route in instance.routes]
    ).routes == (EXAMPLE.routes)
    assert (instance.product_names[0], instance.resource_names[0]) == ("Gehäuse", "Säge")
    assert instance.unit == "min"


def test_a_result_of_format_1():
    result = read_result(SAMPLES / "result.json", EXAMPLE)
    assert [(point.cycle, point.flow_time, point.proven_by) for point in result.points] == [
        *((cycle, LEAST[cycle], ("cpsat",)) for cycle in (17, Fraction(41, 2), 22)),
        (27, 56, ()),
    ]
    assert (result.status, result.bounds) == ("feasible", ((18, 55),))


def test_a_continuous_front_of_format_1():
    front = read_result(SAMPLES / "continuous.json", EXAMPLE)
    assert (front.status, front.pieces[0].start, front.pieces[-1].end) == ("optimal", 17, 50)
    assert {cycle: front.at(cycle).flow_time for cycle in LEAST} == LEAST


def test_a_comparison_of_format_1():
    assert check(EXAMPLE, SAMPLES / "comparison.json").ok
    solvers = read_reported(SAMPLES / "comparison.json", EXAMPLE)
    assert [len(solver.points) for solver in solvers] == [4, 1, 1]


def test_a_result_and_a_comparison_of_format_2(tmp_path):
    result = read_result(FORMAT_2 / "shortest_cycle.json", FORMAT_2 / "line.json")
    assert (result.status, result.cycle_bound, result.at(44).flow_time) == ("optimal", 44, 115)
    save_result(result, again := tmp_path / "again.json")
    assert json.loads(again.read_text())["format"] == 2
    assert read_result(again, result.instance) == result
    assert check(result.instance, FORMAT_2 / "comparison.json").ok
    with pytest.raises(InputError, match="another instance"):
        read_result(again, result.instance.replace(pallets=None))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, None),
        ({"cycle_bound": 43}, "not all of it is proven"),
        ({"cycle_bound": 45, "status": "feasible"}, "rules out cycle 44"),
        ({"infeasible_at": 44}, "rules out cycle 44"),
    ],
)
def test_a_shortest_cycle_is_optimal_by_its_own_bound(changes, cause, tmp_path):
    document = json.loads((FORMAT_2 / "shortest_cycle.json").read_text()) | changes
    document["points"][0].update(status="feasible", proven_by=[], flow_time_bound=89)
    (path := tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(ScheduleError, match=cause) if cause else nullcontext():
        assert read_result(path, FORMAT_2 / "line.json").status == "optimal"


def lower_line(pieces):
    pieces[2]["intercept"] = pieces[2]["bound_intercept"] = 55


def longer_range(pieces):
    # The schedule is right at 18, where it starts, but its flow time does not stay 56 up to 20.
    pieces[2]["to"] = pieces[3]["from"] = pieces[3]["timings"][0]["from"] = 20


def raised_bound(pieces):
    pieces[2]["bound_intercept"] = 57


def no_timing(pieces):
    pieces[2]["timings"] = []


def gap(pieces):
    del pieces[2]


@pytest.mark.parametrize("edit", [lower_line, longer_range, raised_bound, no_timing, gap])
def test_a_false_piece_is_found(edit, tmp_path):
    document = json.loads((SAMPLES / "continuous.json").read_text()) | {"points": []}
    edit(document["pieces"])
    (path := tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(ScheduleError, match="piece"):
        read_result(path, EXAMPLE)
    assert [fault.place for fault in check(EXAMPLE, path).faults] == ["piece 3"]


@pytest.mark.parametrize("sample", ["result.json", "continuous.json"])
def test_saving_again_loses_nothing(sample, tmp_path):
    result = read_result(SAMPLES / sample, EXAMPLE)
    save_result(result, tmp_path / sample)
    assert read_result(tmp_path / sample, EXAMPLE) == result
    assert check(EXAMPLE, tmp_path / sample).ok
    assert json.loads((tmp_path / sample).read_text())["format"] == 1


@pytest.mark.parametrize(
    ("old", "new", "error", "cause"),
    [
        ('"format":1', '"format":3', InputError, "please upgrade"),
        ('"instance_hash":"2f', '"instance_hash":"00', InputError, "another instance"),
        ('"points":[', '"points":[7,', InputError, "point 1: expected an object"),
        ("[[3,6,7,0]", "[[8,6,7,0]", ScheduleError, "point 1: .*overlap"),
        ("[[3,6,7,0]", "[[20,6,7,0]", ScheduleError, r"point 1: .*outside \[0, 17\)"),
        ('"flow_time":60', '"flow_time":59', ScheduleError, "flow_time is given as 59"),
        ('"flow_time_bound":60', '"flow_time_bound":59', ScheduleError, "below the flow time"),
        ('"proven_by":[]', '"proven_by":["bnb"]', ScheduleError, "point 4: its status"),
        ('"status":"feasible"', '"status":"optimal"', ScheduleError, "not all of it is proven"),
    ],
)
def test_reading_verifies_everything_again(old, new, error, cause, tmp_path):
    text = (SAMPLES / "result.json").read_text()
    (path := tmp_path / "edited.json").write_text(text.replace(old, new, 1))
    with pytest.raises(error, match=f"edited.json: .*{cause}"):
        read_result(path, EXAMPLE)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "front.json").write_text("1")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="no space left"):
        save_result(read_result(SAMPLES / "result.json", EXAMPLE), path)
    assert [json.loads(file.read_text()) for file in tmp_path.iterdir()] == [1]
