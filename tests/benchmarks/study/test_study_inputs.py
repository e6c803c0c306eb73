"""Whole studies of functions, parameters, tables with their own titles, and shops with limits."""

import json
import threading

import pytest

from cyclefront import InputError, Instance, read_study, run_study
from cyclefront.benchmarks.study.analysis import report

LINE = Instance([[(0, 4), (1, 5)]], "line")


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    monkeypatch.setattr(report, "_drawings", lambda analysis: ())


def waiting(extra):
    def solver(instance, wait=0):
        return 5, [[0, 4 + wait + extra]]

    return solver


def test_closures_and_parameters_are_run_once_each(tmp_path):
    def study(extra, waits):
        solvers = {"paper": "list", "mine": {"solver": waiting(extra), "grid": {"wait": waits}}}
        return run_study({"instances": LINE, "solvers": solvers}, tmp_path, exact=False, workers=1)

    first = study(1, [2, 0])
    assert first.to_frame().flow_time.tolist()[1:] == [12, 10]
    assert [*map(json.loads, first.runs_frame().params)] == [{}, {"wait": 2}, {"wait": 0}]
    assert first.verdict[0].startswith("mine[wait=0], the best of your 2, ranks")
    assert study(1, range(3)).executed == 1
    assert study(2, [0]).executed == 1


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        ({"solver": waiting(0), "params": {"wiat": 1}}, "wiat"),
        (lambda instance, lock=threading.Lock(): None, "cannot be sent"),  # noqa: B008
    ],
)
def test_a_solver_that_can_never_run_stops_the_study(tmp_path, solver, cause):
    with pytest.raises(InputError, match=cause):
        run_study({"instances": LINE, "solvers": [solver]}, tmp_path, exact=False, workers=1)
    assert not list(tmp_path.glob("runs/*/*"))


def test_importing_a_solver_is_not_timed(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time\ntime.sleep(1.5)\ndef solve(instance):\n    return 5, [[0, 4]]\n"
    )
    design = {"instances": LINE, "solvers": f"{tmp_path / 'slow.py'}:solve", "time_limit": 1}
    (run,) = run_study(design, tmp_path / "out", exact=False).runs_frame().itertuples()
    assert run.points == 1 and run.seconds < 1.5


def test_named_columns_are_read_and_the_rest_is_reported(tmp_path):
    (tmp_path / "shop.csv").write_text("A,B,C,Colour\nx,saw,4,<red>\nx,mill,5,<red>\n")
    (tmp_path / "s.toml").write_text(
        'solvers = "no-wait"\nreference = false\n[[instances]]\npath = "shop.csv"\n'
        'columns = { product = "A", resource = "B", duration = "C" }\n'
    )
    study = run_study(tmp_path / "s.toml", tmp_path / "out", workers=1)
    assert study.manifest.instances[0].hash == LINE.hash
    assert "Colour" in (tmp_path / "out/report.html").read_text().partition('id="notes"')[2]


def test_a_shop_with_limits_is_judged_on_them(tmp_path):
    def overlapped(instance):
        return 5, [[0, 4]]

    def one_at_a_time(instance):
        return 9, [[0, 4]]

    # With one pallet, the cycle is at least the 9 that a unit takes.
    design = {"instances": LINE, "pallets": 1, "solvers": [overlapped, one_at_a_time, "list"]}
    run_study(design, tmp_path, workers=1)
    study = read_study(tmp_path)
    runs = study.runs_frame()
    assert list(runs.status) == ["failed", "feasible", "unsupported"]
    assert list(runs.wip_efficiency) == [0, 1, 0]
    assert runs.c_star_gap_max[1] == 0
    assert "does not model: list (1)" in " ".join(study.verdict)
    assert {json.loads(path.read_text())["format"] for path in tmp_path.rglob("*.json")} == {2}
