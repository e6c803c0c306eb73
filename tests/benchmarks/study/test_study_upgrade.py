"""Folders that release 0.1.0 wrote. Every release must open and resume them. Never rewrite them."""

import shutil

import pytest
from study_support import stored_runs
from support import DATA

from cyclefront import InputError, compare, read_study, run_study
from cyclefront.benchmarks.study.analysis import report
from cyclefront.benchmarks.study.execution import machine


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A study file with its solvers, and the folder `out` in which it was stopped halfway."""
    monkeypatch.setattr(report, "_drawings", lambda analysis: ())
    upgraded = machine.software() | {"cyclefront": "99"}
    monkeypatch.setattr(machine, "software", lambda: upgraded)
    return shutil.copytree(DATA / "study-stopped", tmp_path / "home")


def test_a_folder_of_format_1_opens(tmp_path):
    folder = shutil.copytree(DATA / "study-format-1", tmp_path / "study")
    study = read_study(folder)
    points = study.to_frame()[["solver", "cycle", "flow_time", "optimal_flow_time"]]
    assert points.values.tolist() == [["list", 17, 147, 60], ["mps-mwr", 27, 56, 50]]
    assert list(study.runs_frame().status) == ["feasible", "feasible", "failed"]
    assert study.references["example1"].complete
    assert "1 of 3 runs failed" in " ".join(study.verdict)

    run = folder / study.runs_frame().file[0]
    run.write_text(run.read_text().replace('"flow_time":147', '"flow_time":60'))
    with pytest.raises(InputError, match="damaged"):
        read_study(folder)


def test_stored_scores_gain_the_excess_wip_that_compare_gives():
    runs = read_study(DATA / "study-format-1").runs_frame()
    for place, fresh in enumerate(compare("example1", ["list", "mps-mwr"]).solvers):
        for measure in ("excess_wip_min", "excess_wip_max", "coverage", "wip_efficiency"):
            assert runs[measure][place] == pytest.approx(getattr(fresh, measure))
    assert runs.wip_efficiency[2] == 0


def test_a_finished_folder_resumes_with_nothing_to_do(home):
    out = shutil.copytree(DATA / "study-format-1", home / "finished")
    before = {path: path.read_bytes() for path in out.glob("*/**/*.json")}
    design = {"instances": "example1", "solvers": ["list", "mps-mwr"]}
    assert run_study(design, out, workers=1).executed == 0
    changed = [path for path in out.glob("*/**/*.json") if before.get(path) != path.read_bytes()]
    assert [path.parent.name for path in changed] == ["scores"]
    assert "computed by cyclefront 0.1.0" in (out / "report.html").read_text()


def test_a_stopped_folder_keeps_every_run_and_says_who_made_it(home):
    before = stored_runs(home / "out")
    study = run_study(home / "study.toml", home / "out", workers=1)
    assert (len(before), study.executed) == (8, 8)
    assert stored_runs(home / "out").items() >= before.items()
    assert {home / "out" / file for file in study.runs_frame().file} >= before.keys()
    (said,) = (sentence for sentence in study.verdict if "are kept" in sentence)
    assert "runs of search were made with cyclefront 0.1.0" in said
