"""What `solve`, `front`, `retime` and `reference` print and write."""

import csv
import json
import shlex
import sys
import time
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from cyclefront.benchmarks.reference import certification
from cyclefront.cli import main
from cyclefront.cli.views import terminal
from cyclefront.model import deadline
from cyclefront.solvers import solve as solving
from cyclefront.solvers.front import api

SHOP = "product,operation,resource,duration\n=A,Cut,Saw,2\n=A,Bore,Mill,3\nB,Trim,Saw,1\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder, and give its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", shlex.split(f"cyclefront {line}"))
        with pytest.raises(SystemExit) as done:
            main()
        return done.value.code or 0, "".join(capsys.readouterr())

    return run


def next_command(text):
    assert text.splitlines()[-1].startswith("Next, ")
    return text.splitlines()[-1].partition(": cyclefront ")[2]


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
@pytest.mark.parametrize(
    ("options", "cycles"), [("--max-cycle 52/3", ["52/3"]), ("--solver tradeoff", [17, 19, 22, 31])]
)
def test_a_planners_table_is_exact_and_reads_back(run, name, options, cycles):
    for _ in range(2):
        assert run(f"solve example1 {options} --out {name}")[0] == 0
    assert Path(name).read_bytes().startswith(b"PK") == name.endswith("xlsx")
    assert run(f"check example1 {name}")[0] == 0
    status, text = run(f"retime example1 {name} --out again-{name} --json")
    assert sorted(point["cycle"] for point in json.loads(text)["points"]) == cycles
    assert (status, run(f"check example1 again-{name}")[0]) == (0, 0)


def test_a_planners_table_keeps_names_as_text(run):
    Path("shop.csv").write_text(SHOP)
    assert run("solve shop.csv --solver no-wait --out plan.xlsx --csv points.xlsx")[0] == 0
    first = openpyxl.load_workbook("plan.xlsx").active["A2"]
    assert (first.value, first.data_type, run("check shop.csv plan.xlsx")[0]) == ("=A", "s", 0)
    assert openpyxl.load_workbook("points.xlsx").active["A2"].value == 6


@pytest.mark.parametrize("name", ["orders.csv", "orders.xlsx"])
def test_a_table_of_something_else_is_not_replaced(run, name):
    Path(name).write_text(SHOP)
    status, text = run(f"solve example1 --solver list --out {name}")
    assert (status, Path(name).read_text()) == (2, SHOP) and "left as it is" in text


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("front missing.txt --out front.csv", "use --csv front.csv"),
        ("front missing.txt --csv front.json", ".csv, .tsv or .xlsx"),
        ("solve missing.txt --out plan.xls", ".json, .csv, .tsv or .xlsx"),
        ("retime missing.txt none.csv --out plan.pdf", ".json, .csv, .tsv or .xlsx"),
        ("compare missing.txt --report report.pdf", ".html or .htm"),
        ("reference pa00-s0 --out front.xls", ".json, .csv, .tsv or .xlsx"),
    ],
)
def test_a_name_that_promises_other_content_is_refused_before_anything_is_read(run, line, remedy):
    status, text = run(line)
    assert status == 2 and remedy in text and not list(Path().iterdir())


@pytest.mark.parametrize("name", ["saved.csv", "saved.xlsx", "saved.xml", "saved.yaml"])
def test_a_saved_front_of_any_name_is_resumed_and_never_replaced_by_a_solve(run, name):
    assert run("front example1 --max-cycle 19 --out saved.json")[0] == 0
    Path("saved.json").rename(name)
    status, text = run(f"front example1 --max-cycle 21 --out {name}")
    assert status == 0 and "resumed from a saved front with 3 proven points" in text
    status, text = run(f"solve example1 --solver list --out {name}")
    assert status == 2 and "holds a front" in text
    assert len(json.loads(Path(name).read_text())["points"]) == 5


@pytest.mark.parametrize(("name", "begins"), [("a.csv", b"pr"), ("a.xlsx", b"PK"), ("a.xml", b"{")])
def test_a_saved_solve_of_any_name_is_replaced(run, name, begins):
    assert run("solve example1 --solver tradeoff --out a.json")[0] == 0
    Path("a.json").rename(name)
    assert run(f"solve example1 --solver list --out {name}")[0] == 0
    assert Path(name).read_bytes().startswith(begins)
    assert "1 schedule feasible" in run(f"check example1 {name}")[1]


def test_a_shipped_front_is_saved_as_a_table_that_checks(run):
    assert run("reference pa00-s0 --out front.csv")[0] == 0
    assert Path("front.csv").read_text().startswith("schedule,product,")
    assert run("check pa00-s0 front.csv")[0] == 0


@pytest.mark.parametrize("line", ["pa00-s0 --height 1", "pa00-s0 --pallets 1", "la01 --height 1"])
def test_a_plain_shops_shipped_front_is_not_shown_for_one_with_limits(run, line):
    status, text = run(f"reference {line}")
    assert status and text.startswith("error: ") and "proven" not in text


def test_an_open_shortest_cycle_is_what_the_next_step_is_for(run, monkeypatch):
    found = solving.solve("example1", max_cycle=19)
    found = replace(found, status="feasible", cycle_bound=17, seconds=60)
    monkeypatch.setattr(solving, "solve", lambda *_, **__: found)
    assert "Next, to shorten the cycle" in run("solve example1 --goal cycle")[1]


def test_progress_says_which_time_is_off_the_limit(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(deadline._thread, "clock", deadline._Clock())
    monkeypatch.setattr(terminal, "_FIRST_LINE_SECONDS", 0.001)
    line, text = "proving: 25 s (20 s of first-use preparation, off the time limit)", ""
    with terminal.progress_bar("proving"):
        now[0] = 5
        with deadline.off_the_clock():
            now[0] = 25
            for _ in range(3000):
                text += capsys.readouterr().err
                if line in text:
                    break
                time.sleep(0.01)
    assert line in text


def test_the_next_command_runs_and_keeps_odd_names(run, monkeypatch):
    name, prove = "-it's $(a) shop.csv", api.exact_front
    Path(name).write_text(SHOP)

    def stopped_early(instance, **options):
        front = prove(instance, **options | {"time_limit": 60})
        loose = replace(front.points[0], flow_time_bound=instance.work - 1, proven_by=())
        return replace(front, status="feasible", points=(loose, *front.points[1:]), seconds=6)

    with monkeypatch.context() as patch:
        patch.setattr(api, "exact_front", stopped_early)
        command = next_command(run(f"front --time-limit 6s --points 3 -- {shlex.quote(name)}")[1])
    assert "--points 3" in command and "--time-limit 1m" in command
    status, text = run(command)
    assert status == 0 and "Optimal: all 3 points" in text and "Next" not in text
    assert len(json.loads(Path("it-s-a-shop-front.json").read_text())["points"]) == 3


def test_a_heuristics_next_step_is_a_comparison(run):
    command = next_command(run("solve example1 --solver mps-mwr --max-cycle 40 --seed 3")[1])
    assert command == "compare example1 --solver mps-mwr --seed 3"


def test_front_and_compare_say_the_same_of_the_front(run):
    said = "Optimal: all 34 points over cycles 17 to 50, proven by bnb.\n"
    assert said in run("front example1 --csv front.csv")[1]
    Path("between.csv").write_text("cycle,wip\n17.5,4\n")
    assert said in run("compare example1 --results between.csv")[1]
    assert {row["gap"] for row in csv.DictReader(Path("front.csv").read_text().splitlines())} == {
        "0"
    }


def test_the_readers_notes_appear_once_in_each_output(run):
    tasks = [{"resource": 0, "duration": 2, "delay": 9}]
    Path("shop.json").write_text(json.dumps({"format": 2, "products": [{"tasks": tasks}]}))
    for line in (
        "solve shop.json --solver list --out list.json",
        "solve shop.json --max-cycle 1",
        "front shop.json",
        "retime shop.json list.json",
        "compare shop.json --solver list --solver no-wait --report page.html",
    ):
        assert run(line)[1].count("holds nothing up") == 1, line
    assert Path("page.html").read_text(encoding="utf-8").count("holds nothing up") == 1


def test_parameters_reach_the_solver_and_its_label(run):
    Path("mine.py").write_text(
        "from cyclefront import Schedule\n"
        "def solve(instance, cycle):\n"
        "    return Schedule(cycle, [[0, 2], [2]])\n"
    )
    Path("shop.csv").write_text(SHOP)
    status, text = run("solve shop.csv --solver mine.py:solve --param cycle=9 --time-limit 1m")
    assert status == 0 and "[cycle=9]" in text and "\n    9  " in text
    assert "--param cycle=9" in next_command(text)


def test_a_height_moves_the_shortest_cycle_above_the_load(run):
    # With height 1 it is the makespan: A alone takes 5, and B fits beside it.
    Path("shop.csv").write_text(SHOP)
    status, text = run("solve shop.csv --height 1 --goal cycle")
    assert status == 0 and "greatest load C* = 3" in text
    assert "The shortest cycle is 5, proven." in text
    status, text = run("solve shop.csv --height 1 --max-cycle 4 --out plan.csv")
    assert status == 1 and "error: infeasible" in text and not Path("plan.csv").exists()


def test_the_library_lists_its_certified_points(run, monkeypatch):
    first = json.loads(run("reference --json")[1])["fronts"][0]
    monkeypatch.setattr(certification, "records", lambda: {first["hash"]: {"passed": 7}})
    listed = json.loads(run("reference --json")[1])["fronts"]
    assert [entry["certified"] for entry in listed[:2]] == [7, None]
    text, proven = run("reference")[1], sum(entry["proven"] for entry in listed)
    assert f"Certified: 7 of {proven:,} proven points" in text
    whole = sum(entry["status"] == "optimal" for entry in listed)
    assert f"Wholly proven: {whole} of {len(listed)}." in text
