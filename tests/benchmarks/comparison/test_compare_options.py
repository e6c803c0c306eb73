"""Names, parameters, notes and tables of a comparison."""

import pytest
import typer
from support import DATA

from cyclefront import InputError, compare, read_result, save_result, solve
from cyclefront.benchmarks.comparison.scores import comparison_to_json
from cyclefront.cli import options
from cyclefront.model.instance import example1

SERIAL = [[0, 3, 4, 9], [11, 19, 26, 31], [40, 45, 47]]


def padded(instance, pad=0, iterations=None):
    return [(50 + pad + number, SERIAL) for number in range(iterations or 1)]


def test_a_dict_names_the_solvers_and_an_engine_keeps_its_proof():
    comparison = compare(DATA / "example1.txt", {"mine": padded, "exact": "bnb", "again": padded})
    assert [solver.name for solver in comparison.solvers] == ["mine", "exact", "again"]
    assert [point.solver for point in comparison.points] == ["mine", "exact", "again"]
    assert comparison.solvers[1].result.points[0].proven_by == ("bnb",)


def test_parameters_reach_the_solvers_that_take_them_and_their_names(tmp_path):
    comparison = compare("example1", [padded, "list"], params={"pad": 5}, iterations=2)
    mine, theirs = comparison.solvers
    assert (mine.name, [point.cycle for point in mine.points]) == ("padded[pad=5]", [55, 56])
    assert (theirs.name, theirs.status) == ("list", "feasible")
    saved = comparison_to_json(comparison)["solvers"]
    assert [solver["params"] for solver in saved] == [{"pad": 5}, {}]

    save_result(mine.result, path := tmp_path / "mine.json")
    again = read_result(path, "example1")
    assert (again.params, [stamp.cycle for stamp in again.history]) == ({"pad": 5}, [55, 56])
    assert compare("example1", results=again).solvers[0].name == "padded[pad=5]"


def test_parameters_that_no_solver_takes_are_refused():
    with pytest.raises(InputError, match="none of the solvers takes parameters, and pad"):
        compare("example1", params={"pad": 5})


def test_the_readers_notes_come_once():
    comparison = compare(example1().replace(notes=["a column was ignored"]), ["list", padded])
    assert comparison_to_json(comparison)["notes"].count("a column was ignored") == 1
    assert [solver.result.notes for solver in comparison.solvers] == [(), ()]


def test_a_frame_is_sorted_and_free_of_repeats_and_the_points_keep_their_order():
    cycles = [70, 50, 70, 60, 50]
    comparison = compare("example1", ["list", lambda _: [(cycle, SERIAL) for cycle in cycles]])
    assert [point.cycle for point in comparison.points] == [17, *cycles]
    assert comparison.to_frame().cycle.to_dict() == {0: 17, 2: 50, 4: 60, 1: 70}
    assert list(comparison.to_frame().cycle) == [17, 50, 60, 70]


@pytest.mark.parametrize(
    ("text", "seconds"), [("90", 90), ("90s", 90), ("10m", 600), ("1.5H", 5400), ("1e2", 100)]
)
def test_time_limits_take_units(text, seconds):
    assert options.seconds(text) == seconds


@pytest.mark.parametrize("text", ["", "m", "10ms", "1h30m", "ten"])
def test_other_times_are_refused(text):
    with pytest.raises(typer.BadParameter, match="such as 90"):
        options.seconds(text)


def test_the_values_of_parameters():
    given = ["a=1", "b=1e-3", "c=False", "d=[1, 2]", 'e="7"', "f=x=y", "g=", "h=nan", "i=1_0"]
    values = [1, 0.001, False, [1, 2], "7", "x=y", "", "nan", "1_0"]
    assert list(options.parse_params(given).values()) == values
    for wrong in (["a"], ["=1"], ["a=1", "a=2"]):
        with pytest.raises(InputError, match="--param"):
            options.parse_params(wrong)


def test_what_is_no_result_is_refused_by_its_kind(tmp_path):
    found = solve("example1", "list")
    point = found.points[0]
    for wrong, kind in ({"a": found}, "dict"), ([point], "Point"), (point.to_frame(), "DataFrame"):
        with pytest.raises(InputError, match=f"not a {kind}"):
            compare("example1", results=wrong)
    with pytest.raises(InputError, match="not a Point"):
        save_result(point, tmp_path / "point.json")
