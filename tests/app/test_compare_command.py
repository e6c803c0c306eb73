"""The commands `compare` and `retime`, run as a user would."""

import json
import signal
import subprocess
import time
from fractions import Fraction

import pytest
from support import COMMAND, DATA, case, command

from cyclefront import Schedule, measure, read_instance, read_result

pytestmark = pytest.mark.slow

SOLVERS = """
import pathlib, sys, time

def one_at_a_time(instance):
    return 50, [[0, 3, 4, 9], [11, 19, 26, 31], [40, 45, 47]]

def prints(instance):
    print("{not JSON")
    return one_at_a_time(instance)

def raises(instance):
    return 1 / 0

def exits(instance):
    sys.exit(3)

def overlaps(instance):
    return 17, [[0] * len(route) for route in instance.routes]

def hangs(instance):
    pathlib.Path("started").touch()
    time.sleep(600)

def gives_up(instance):
    pathlib.Path("started").touch()
    return []
"""
LARGE = DATA / "pb00-0.txt"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "my.py").write_text(SOLVERS)
    return tmp_path


def solvers(*names):
    return [word for name in names for word in ("--solver", name)]


def test_the_main_job_prints_json_and_writes_every_file(folder):
    files = {"csv": "c.csv", "plot": "p.svg", "gantt": "g.pdf", "report": "r.html"}
    options = [word for option, name in files.items() for word in (f"--{option}", name)]
    done = command("compare", "example1", "--json", *options, cwd=folder)
    assert done.returncode == 0, done.stderr
    document = json.loads(done.stdout)
    flows = [point["flow_time"] for point in document["front"]["points"]]
    assert (document["format"], flows) == (1, [60, 56, 56, 57, 58] + [50] * 29)
    (point,) = next(each for each in document["solvers"] if each["name"] == "list")["points"]
    assert (point["optimal_flow_time"], point["wip_gap"], point["wip"]) == (60, "29/20", "147/17")
    assert measure(case("example1"), Schedule(17, point["best_starts"])).flow_time == 60
    assert all((folder / name).stat().st_size > 1000 for name in files.values())

    (folder / "saved.json").write_text(done.stdout)
    assert command("check", "example1", "saved.json", cwd=folder).returncode == 0


def test_failing_solvers_leave_the_json_valid_and_exit_1(folder):
    names = [f"my.py:{name}" for name in ("raises", "exits", "overlaps", "prints", "hangs")]
    done = command("compare", "example1", *solvers(*names), "--time-limit=4", "--json", cwd=folder)
    assert done.returncode == 1
    raises, exits, overlaps, prints, hangs = json.loads(done.stdout)["solvers"]
    assert {each["status"] for each in (raises, exits, overlaps, hangs)} == {"failed"}
    assert "return 1 / 0" in raises["error"] and "exited" in exits["error"]
    assert "overlap on resource" in overlaps["error"] and "time.sleep" in hangs["error"]
    assert (prints["status"], prints["points"][0]["wip_gap"]) == ("optimal", 0)


def test_an_impossible_point_is_named_and_exits_1(folder):
    (folder / "paper.csv").write_text("cycle,wip\n17,3.53\n20,2.7\n")
    done = command("compare", "example1", "--results", "paper.csv", cwd=folder)
    assert done.returncode == 1
    assert "claims WIP 2.7 at cycle 20: impossible" in done.stdout and "2.85" in done.stdout
    assert "unverified" in done.stdout


@pytest.mark.parametrize("last", ["hangs", "gives_up"], ids=["in a solver", "in the front"])
def test_ctrl_c_keeps_what_was_found(folder, last):
    command("solve", "example1")  # Compiles, if this is the first run.
    arguments = ["compare", LARGE, *solvers("list", f"my.py:{last}"), "--json", "--csv=c.csv"]
    with subprocess.Popen([*COMMAND, *arguments], cwd=folder, stdout=subprocess.PIPE) as process:
        while not (folder / "started").exists() and process.poll() is None:
            time.sleep(0.05)
        time.sleep(2.5 if last == "gives_up" else 0)
        process.send_signal(signal.SIGINT)
        document = json.loads(process.communicate(timeout=20)[0])
    assert (process.returncode, document["interrupted"]) == (130, True)
    assert not document["indicators_proven"] and (folder / "c.csv").exists()
    (point,) = document["solvers"][0]["points"]
    assert point["optimal_flow_time"] is None
    assert Fraction(point["wip_gap_min"]) < Fraction(point["wip_gap_max"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--solver", "lsit"], "did you mean list?"),
        (["--plot", "front.jpg"], "must end in .png"),
        (["--solver", "my.py:prints", "--csv", "my.py"], "also reads that file"),
        (["--results", "my.py"], "my.py: no known layout"),
    ],
)
def test_bad_input_gets_one_message_and_costs_no_file(folder, options, cause):
    done = command("compare", "example1", *options, cwd=folder)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr and (folder / "my.py").read_text() == SOLVERS


def test_retime_removes_a_needless_wait_and_refuses_an_overlap(tmp_path):
    (tmp_path / "shop.csv").write_text("product,resource,duration\nA,Saw,2\nA,Mill,3\nB,Saw,1\n")
    (tmp_path / "late.csv").write_text("product,step,start\nA,1,0\nA,2,6\nB,1,2\n")
    arguments = ["retime", "shop.csv", "late.csv", "--cycle"]
    done = command(*arguments, 10, "--json", "--out", "best.json", cwd=tmp_path)
    (point,) = json.loads(done.stdout)["points"]
    assert (point["cycle"], point["given_flow_time"], point["flow_time"]) == (10, 10, 6)
    saved = read_result(tmp_path / "best.json", read_instance(tmp_path / "shop.csv"))
    assert (saved.status, saved.points[0].flow_time) == ("feasible", 6)

    shorter = command(*arguments, 10, "--to-cycle", 6, cwd=tmp_path)
    assert ["10", "to", "6", "10", "6"] in [
        line.split()[:5] for line in shorter.stdout.splitlines()
    ]
    clash = command(*arguments, 2, cwd=tmp_path)
    assert clash.returncode == 1 and "overlap on resource" in clash.stderr
