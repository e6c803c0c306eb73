"""A study on a real Dask scheduler with two worker processes, all on loopback."""

import json
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest
from study_support import RUNS, UNDRAWN, alive, calls, make_study, started, stored_runs, wait_for

from cyclefront import InputError, read_study, run_study
from cyclefront.benchmarks.study.analysis import report
from cyclefront.benchmarks.study.execution import cluster

distributed = pytest.importorskip("distributed")

SCHEDULER = """
import asyncio, sys
from distributed import Scheduler

async def main():
    async with Scheduler(
        host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(main())
"""
WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    async with Worker(
        sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as worker:
        print("ready", flush=True)
        await worker.finished()

asyncio.run(main())
"""


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path, monkeypatch):
    home, elsewhere = tmp_path / "home", tmp_path / "elsewhere"
    home.mkdir()
    elsewhere.mkdir()
    study = make_study(home)
    # An absolute path must not make a worker look on this machine's disk.
    study.write_text(study.read_text().replace("mine.py", f"{home}/mine.py"))
    monkeypatch.setenv("STUDY_TEST_FOLDER", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(elsewhere))
    monkeypatch.setattr(report, "_drawings", lambda analysis: ())
    run_study(study, tmp_path / "local", workers=1)
    (tmp_path / "calls").unlink()
    (tmp_path / "hold").touch()

    with ExitStack() as stack:

        def start(code, *arguments):
            options = {"program": [sys.executable], "cwd": elsewhere, "stderr": subprocess.DEVNULL}
            return stack.enter_context(started("-c", code, *arguments, **options))

        address = start(SCHEDULER).stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        workers = [start(WORKER, address) for _ in range(2)]
        assert [worker.stdout.readline() for worker in workers] == ["ready\n"] * 2
        arguments = ("study", study, "--out", tmp_path / "out", "--scheduler", address, "--json")
        process = stack.enter_context(started(*arguments, program=UNDRAWN))
        wait_for(lambda: (tmp_path / "held").exists() and stored_runs(tmp_path / "out"))
        # From here on, the only copies of the user's files are those that were shipped.
        home.rename(tmp_path / "gone")
        sandbox = psutil.Process(int(next(call[2] for call in calls(tmp_path) if call[1] == "2")))
        victim = sandbox.parent()
        assert victim.pid in [worker.pid for worker in workers]
        family = victim.children(recursive=True)
        victim.kill()
        wait_for(lambda: not alive(family), 20)
        (tmp_path / "hold").unlink()
        printed, errors = process.communicate(timeout=240)
        assert process.returncode == 0, errors
        survivor = next(worker for worker in workers if worker.pid != victim.pid)
        wait_for(lambda: not alive(psutil.Process(survivor.pid).children(recursive=True)), 20)

    assert json.loads(printed)["executed"] == RUNS
    assert (tmp_path / "out/results.csv").read_text() == (
        tmp_path / "local/results.csv"
    ).read_text()
    assert all(str(elsewhere) in call[3] for call in calls(tmp_path))


@pytest.mark.slow
def test_a_run_that_kills_workers_is_one_failed_run(tmp_path, monkeypatch):
    study = make_study(tmp_path)
    (tmp_path / "bad.py").write_text(
        "import psutil\n"
        "from mine import rule\n"
        "def solve(instance, seed):\n"
        "    if seed == 0:\n"
        "        worker = psutil.Process().parent().parent()\n"
        "        assert 'Worker(' in ' '.join(worker.cmdline())\n"
        "        worker.kill()\n"
        "        while True: pass\n"
        "    return rule(instance, seed)\n"
    )
    study.write_text(
        'instances = "example1"\nsolvers = "bad.py:solve"\nseeds = 3\nreference = false'
    )
    monkeypatch.setenv("STUDY_TEST_FOLDER", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    # Two deaths in place of four, and every run waits on the worker that dies.
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "1")
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__WORKER_SATURATION", "inf")
    with ExitStack() as stack:

        def start(code, *arguments):
            options = {"program": [sys.executable], "stderr": subprocess.DEVNULL}
            return stack.enter_context(started("-c", code, *arguments, **options))

        address = start(SCHEDULER).stdout.readline().strip()
        arguments = ("study", study, "--out", tmp_path / "out", "--scheduler", address)
        process = stack.enter_context(started(*arguments, program=UNDRAWN))
        for _ in range(2):
            start(WORKER, address).wait(120)
        start(WORKER, address)
        _, errors = process.communicate(timeout=240)
    assert "Traceback" not in errors
    runs = read_study(tmp_path / "out").runs_frame()
    assert list(runs.status) == ["failed", "feasible", "feasible"]
    assert "2 Dask workers died" in runs.error[0]


def test_a_scheduler_that_is_not_there_is_a_clear_error(tmp_path, monkeypatch):
    import socket

    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            run_study(make_study(tmp_path), tmp_path / "out", scheduler=address)
