"""A schedule as a planner's table, and read back."""

import random
from fractions import Fraction

import pytest
from support import random_instance

from cyclefront import Instance, Schedule, check, compare, measure, solve
from cyclefront.benchmarks.reporting.tables import write_table
from cyclefront.model.instance import example1
from cyclefront.model.io.results.foreign import read_reported
from cyclefront.model.schedule_table import COLUMNS, task_rows

SHOP = Instance(
    [[(0, 2), (1, 3), (0, 1)], [(1, "1/3")]],
    product_names=["Shaft", "Gear"],
    resource_names=["Saw", "Oven"],
    task_names=[["cut", "harden", "trim"], ["dry"]],
    delays=[[0, 5, 0], [0]],
)
POINT = measure(SHOP, Schedule("13/3", [[0, 3, 3], ["7/3"]]))
THIRD = Fraction(1, 3)


def test_the_rows_follow_a_unit_through_the_cycles():
    # The shaft leaves the oven at 6, cools until 11, and is trimmed at 3 + 2 × 13/3.
    assert list(task_rows(SHOP, POINT.schedule)) == [
        ("Shaft", 1, "cut", "Saw", 0, 2, 0, 0, 13 * THIRD),
        ("Shaft", 2, "harden", "Oven", 3, 6, 1, 0, 13 * THIRD),
        ("Shaft", 3, "trim", "Saw", 3, 4, 2 * THIRD, 2, 13 * THIRD),
        ("Gear", 1, "dry", "Oven", 7 * THIRD, 8 * THIRD, 0, 0, 13 * THIRD),
    ]
    frame = POINT.to_frame()
    assert list(frame.columns) == [*COLUMNS, "exact_start", "exact_cycle"]
    assert frame.wait.sum() == pytest.approx(float(POINT.flow_time - SHOP.least_flow_time))


WRITERS = {
    "ours.csv": lambda p, path: write_table(path, COLUMNS, task_rows(p.instance, p.schedule)),
    "ours.xlsx": lambda p, path: write_table(path, COLUMNS, task_rows(p.instance, p.schedule)),
    "pandas.csv": lambda p, path: p.to_frame().to_csv(path),
    "german.csv": lambda p, path: p.to_frame().to_csv(path, sep=";", decimal=",", index=False),
    "pandas.xlsx": lambda p, path: p.to_frame().to_excel(path, index=False),
}


def read_back(point, path):
    WRITERS[path.name](point, path)
    assert check(point.instance, path).faults == []
    (reported,) = read_reported(path, point.instance)
    return [each.schedule for each in reported.points]


@pytest.mark.parametrize("file", WRITERS)
def test_tables_are_read_back_exactly(file, tmp_path):
    assert read_back(POINT, tmp_path / file) == [POINT.schedule]
    rng = random.Random(file)
    for factor in (1, Fraction(9, 8), Fraction(1001, 1000), Fraction(8, 7), 1000, 10**17 + THIRD):
        instance = random_instance(rng)
        (given,) = solve(instance, "list").points
        starts = [[start * factor for start in row] for row in given.starts]
        point = measure(instance, Schedule(given.cycle * factor, starts))
        assert read_back(point, tmp_path / file) == [point.schedule]


@pytest.mark.parametrize("file", ["ours.csv", "ours.xlsx", "pandas.csv"])
@pytest.mark.parametrize(
    "names",
    [
        ["=1+1", "-x"],
        ["Total", "Sum"],
        ["same", "same"],
        ["2", "1"],
        ["007", "7"],
        ["", "N/A"],
        ["# one", "#2"],
        ['a,"b"', "c;\nd"],
        ["min", "h"],
    ],
)
def test_any_names_are_read_back(file, names, tmp_path):
    shop = SHOP.replace(
        product_names=names, resource_names=names, task_names=[[names[0]] * 3, names[1:]]
    )
    point = measure(shop, POINT.schedule)
    assert read_back(point, tmp_path / file) == [point.schedule]


@pytest.mark.parametrize("column", ["wait", "cycle_offset", "start", "end", "cycle"])
def test_an_edited_cell_is_found(column, tmp_path):
    frame = POINT.to_frame()
    frame.loc[1, column] += 1
    frame.to_csv(path := tmp_path / "plan.csv", index=False)
    (fault,) = check(SHOP, path).faults
    assert f"the {column} " in fault.message


def test_anothers_wait_column_is_not_held_to_our_meaning(tmp_path):
    (path := tmp_path / "plan.csv").write_text(
        "start,cycle,wait\n0,9,no\n2,9,no\n8,9,yes\n6,9,no\n"
    )
    assert check(SHOP.replace(delays=None), path).faults == []


def test_compare_judges_a_table_of_several_schedules(tmp_path):
    points = solve(example1(), "tradeoff").points
    rows = [(n, *row) for n, p in enumerate(points) for row in task_rows(p.instance, p.schedule)]
    write_table(path := tmp_path / "plan.xlsx", ("schedule", *COLUMNS), rows)
    judged = compare("example1", results=path).points
    assert [each.point.schedule for each in judged] == [point.schedule for point in points]
