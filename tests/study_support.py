"""A small study whose solver logs its calls and can be held up, and ways to watch processes."""

import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil
from support import COMMAND

# It puts all tasks end to end, in a cycle that is longer by the seed and by SLACK.
SOLVER = """
import os, pathlib, time
from helper import SLACK

def rule(instance, seed):
    folder = pathlib.Path(os.environ["STUDY_TEST_FOLDER"])
    with open(folder / "calls", "a") as log:
        print(instance.name, seed, os.getppid(), os.getcwd(), file=log)
    while seed == 2 and (folder / "hold").exists():
        (folder / "held").touch()
        time.sleep(0.02)
    starts, clock = [], 0
    for route in instance.routes:
        starts.append([])
        for _, duration in route:
            starts[-1].append(clock)
            clock += duration
    return clock + seed + SLACK, starts
"""
STUDY = """
instances = ["example1"]
solvers = ["tradeoff", "mine.py:rule"]
seeds = 4
reference = false

[[generate]]
variation = "01"
count = 2
"""
RUNS = 24
# Drawing is most of a small study's time, and has its own tests.
UNDRAWN = [
    sys.executable,
    "-c",
    "from cyclefront.benchmarks.study.analysis import report\n"
    "report._drawings = lambda analysis: ()\n"
    "from cyclefront.cli import main; main()",
]


@dataclass
class Stuck:
    """A job that takes longer to prepare than it has to perform."""

    forever: bool

    def prepare(self):
        time.sleep(0 if self.forever else 1.2)
        return 1.0

    def perform(self):
        return sum(iter(int, 1)) if self.forever else "done"


def make_study(folder):
    (folder / "mine.py").write_text(SOLVER)
    (folder / "helper.py").write_text("SLACK = 1\n")
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


def calls(folder):
    """(instance, seed, the worker's process id, its folder) for each call of the solver."""
    log = folder / "calls"
    return [tuple(line.split(maxsplit=3)) for line in log.read_text().splitlines()]


def stored_runs(out):
    return {path: path.read_bytes() for path in out.glob("runs/*/*.json")}


def wait_for(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "timed out"
        time.sleep(0.02)


def alive(processes):
    def running(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if running(process)]


@contextmanager
def started(*arguments, program=COMMAND, **options):
    """A process in a group of its own, as a shell would start it. It ends with the block."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [*program, *map(str, arguments)], text=True, start_new_session=True, **streams | options
    ) as process:
        try:
            yield process
        finally:
            process.kill()
