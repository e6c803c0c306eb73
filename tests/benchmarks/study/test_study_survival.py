"""Studies under Ctrl-C, kill -9, a full disk, edits, crashes and rivals, with real processes."""

import json
import os
import signal
import sys

import psutil
import pytest
from study_support import (
    RUNS,
    UNDRAWN,
    Stuck,
    alive,
    calls,
    make_study,
    started,
    stored_runs,
    wait_for,
)

from cyclefront import InputError, read_study, run_study
from cyclefront.benchmarks.study.analysis import report
from cyclefront.benchmarks.study.execution.sandbox import Crash, Sandbox, packed

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")]


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("STUDY_TEST_FOLDER", str(tmp_path))
    # Drawing is most of a small study's time, and has its own tests.
    monkeypatch.setattr(report, "_drawings", lambda analysis: ())
    return make_study(tmp_path)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """results.csv of a study that nothing interfered with."""
    folder = tmp_path_factory.mktemp("undisturbed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STUDY_TEST_FOLDER", str(folder))
        patch.setattr(report, "_drawings", lambda analysis: ())
        run_study(make_study(folder), folder / "out", workers=1)
    return (folder / "out/results.csv").read_bytes()


def assert_resumes(study, undisturbed):
    out = study.parent / "out"
    before = stored_runs(out)
    assert 0 < len(before) < RUNS
    with pytest.raises(InputError, match="not finished"):
        read_study(out)
    assert run_study(study, out, workers=2).executed == RUNS - len(before)
    assert stored_runs(out).items() >= before.items()
    assert (out / "results.csv").read_bytes() == undisturbed
    assert not list(out.rglob("*.tmp"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_study_leaves_no_process_and_resumes(study, undisturbed, number):
    folder = study.parent
    (folder / "hold").touch()
    with started("study", study, "--out", folder / "out", "--workers", 2) as process:
        wait_for(lambda: (folder / "held").exists() and stored_runs(folder / "out"))
        family = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, number)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == (130 if number == signal.SIGINT else -9)
    assert "Traceback" not in errors
    assert len(family) >= 3
    wait_for(lambda: not alive(family), 20)
    (folder / "hold").unlink()
    (folder / "out/runs/.cut.json.0123abcd.tmp").write_text("{")
    assert_resumes(study, undisturbed)


def test_a_full_disk_stops_the_study_cleanly(study, undisturbed):
    resource = pytest.importorskip("resource")
    folder = study.parent
    (folder / "hold").touch()
    with started("study", study, "--out", folder / "out", "--workers", 1) as process:
        wait_for(lambda: (folder / "held").exists() and stored_runs(folder / "out"))
        if not hasattr(resource, "prlimit"):
            pytest.skip("needs prlimit")
        # From now on the system cuts every write short, as on a disk that has filled up.
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (100, 100))
        (folder / "hold").unlink()
        _, errors = process.communicate(timeout=120)
    assert process.returncode == 2
    assert "cannot write" in errors and "same command" in errors and "Traceback" not in errors
    assert_resumes(study, undisturbed)


def test_two_commands_and_a_killed_worker_do_only_the_lost_run_twice(study, undisturbed):
    folder = study.parent
    arguments = ("study", study, "--out", folder / "out", "--workers", 1, "--json")
    (folder / "hold").touch()
    with started(*arguments, program=UNDRAWN) as first:
        wait_for((folder / "held").exists)
        with started(*arguments, program=UNDRAWN) as second:
            assert "waiting" in second.stderr.readline()
            os.kill(int(calls(folder)[-1][2]), signal.SIGKILL)
            (folder / "hold").unlink()
            printed = [json.loads(each.communicate(timeout=240)[0]) for each in (first, second)]
    assert (first.returncode, second.returncode) == (0, 0)
    assert [each["executed"] for each in printed] == [RUNS, 0]
    assert len(calls(folder)) == RUNS // 2 + 1
    assert (folder / "out/results.csv").read_bytes() == undisturbed


def test_only_what_changed_is_run_again(study, undisturbed):
    folder, out = study.parent, study.parent / "out"

    def executed(**options):
        return run_study(study, out, workers=1, **options).executed

    assert [executed(), executed()] == [RUNS, 0]
    (folder / "helper.py").write_text("SLACK = 7\n")
    assert executed() == RUNS // 2
    points = read_study(out).to_frame().query("instance == 'example1' and solver != 'tradeoff'")
    assert list(points.cycle) == [57, 58, 59, 60]
    (folder / "helper.py").write_text("SLACK = 1\n")
    assert executed() == 0
    assert executed(seeds=[3, 4]) == RUNS // 4
    assert executed(seeds=[3], time_limit=99) == RUNS // 4

    # A schedule that no longer verifies, and a file that is cut short.
    first, second = (out / name for name in read_study(out).runs_frame().file[:2])
    first.write_text(first.read_text().replace('"flow_time":56', '"flow_time":55'))
    second.write_text(second.read_text()[:50])
    assert executed(seeds=[3], time_limit=99) == 2
    assert executed() == 0
    assert (out / "results.csv").read_bytes() == undisturbed


def test_an_edit_during_the_study_is_not_stored_under_the_old_key(study):
    def edit(stage, done, total):
        if done == 5:
            (study.parent / "helper.py").write_text("SLACK = 7\n")

    with pytest.raises(InputError, match=r"changed while|was edited"):
        run_study(study, study.parent / "out", workers=1, progress=edit)
    cycles = {
        json.loads(run)["points"][0]["cycle"] for run in stored_runs(study.parent / "out").values()
    }
    assert cycles == {31, 51}


def test_a_crash_or_a_hang_costs_one_run(study):
    (study.parent / "bad.py").write_text(
        "import ctypes, os, signal\n"
        "from mine import rule\n"
        "def solve(instance, seed):\n"
        "    if seed == 1: raise ValueError('no luck')\n"
        "    if seed == 2: ctypes.string_at(0)\n"
        "    if seed == 3: os._exit(3)\n"
        "    if seed == 4: os.kill(os.getppid(), signal.SIGKILL)\n"
        "    while seed == 5: pass\n"
        "    return rule(instance, seed)\n"
    )
    study.write_text(
        'instances = "example1"\nsolvers = "bad.py:solve"\nseeds = 7\ntime_limit = 1.5\n'
        "reference = false"
    )
    results = run_study(study, study.parent / "out", workers=1)
    runs = results.runs_frame()
    assert list(runs.status) == ["feasible", *["failed"] * 5, "feasible"]
    causes = ["ValueError: no luck", "signal 11", "status 3", "signal 9", "line 8"]
    assert all(cause in error for cause, error in zip(causes, runs.error[1:], strict=False))
    assert "Traceback" in runs.error[1] and "Traceback" in runs.error[5]
    assert results.analysis.scores["bad.py:solve"] == [pytest.approx(runs.ideal_ratio.sum() / 7)]
    assert "5 of 7 runs failed" in " ".join(results.verdict)
    assert "ValueError: no luck" in (study.parent / "out/report.html").read_text()
    assert run_study(study, study.parent / "out").executed == 0
    assert run_study(study, study.parent / "out", seeds=[0, 1], retry_failed=True).executed == 1


def test_the_watchdog_stops_compiled_code_and_never_counts_preparing(tmp_path):
    sandbox = Sandbox()
    try:
        crash = sandbox.perform(packed(Stuck(forever=True)), str(tmp_path))
        assert isinstance(crash, Crash)
        assert "hung" in crash.report and "in perform" in crash.report
        assert sandbox.perform(packed(Stuck(forever=False)), str(tmp_path)) == "done"
    finally:
        sandbox.close()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("results.csv", "mine", "not a study folder"),
        ("study.json", '{"my": "own"}', "not a study's file"),
        ("study.json", '{"format": 3, "kind": "cyclefront study"}', "upgrade"),
    ],
)
def test_files_that_are_not_ours_are_left_alone(study, name, content, cause):
    (study.parent / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        run_study(study, study.parent)
    assert (study.parent / name).read_text() == content
