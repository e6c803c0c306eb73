"""What a study costs beyond its solvers: `python -m cyclefront.benchmarks.study.scaling`.

It runs whole commands of growing size, with two solvers that take almost no time. CPU time covers
the command and its local workers. Memory is the peak of the command's own process, since each
worker holds one run at a time.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from cyclefront.benchmarks.study.execution.machine import hardware
from cyclefront.benchmarks.study.results import read_study

_RUNS_PER_INSTANCE = 10
_STUDY = """
solvers = ["no-wait", "shop-mwr"]
seeds = 5
reference = false

[[generate]]
variation = "00"
count = {}
"""
_HEADERS = (
    "runs",
    "wall s",
    "CPU s",
    "s in solvers",
    "wall s to resume",
    "peak MiB",
    "wall ms per added run",
    "CPU ms per added run",
    "KiB per added run",
)


class _Cost(NamedTuple):
    wall: float
    cpu: float
    kib: float


def _measured(arguments: list[str]) -> _Cost:
    def children_cpu() -> float:
        return os.times().children_user + os.times().children_system

    began, cpu, peak = time.monotonic(), children_cpu(), 0
    with subprocess.Popen(
        [sys.executable, "-m", "cyclefront", "study", *arguments], stdout=subprocess.DEVNULL
    ) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, watched.memory_info().rss)
            time.sleep(0.02)
    if process.returncode:
        sys.exit(process.returncode)
    return _Cost(time.monotonic() - began, children_cpu() - cpu, peak / 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, nargs="+", default=[1_000, 3_000, 10_000])
    parser.add_argument("--scheduler", help="measure on this Dask cluster")
    options = parser.parse_args()
    print(*(f"{key} {value}" for key, value in hardware().items()), sep=", ")
    print(f"| {' | '.join(_HEADERS)} |\n{'|---:' * len(_HEADERS)}|")
    previous = None
    for instances in sorted({max(1, runs // _RUNS_PER_INSTANCE) for runs in options.runs}):
        with tempfile.TemporaryDirectory() as folder:
            file, out = Path(folder, "scaling.toml"), Path(folder, "out")
            file.write_text(_STUDY.format(instances))
            arguments = [str(file), "--out", str(out)]
            arguments += ["--scheduler", options.scheduler] if options.scheduler else []
            cost, resuming = _measured(arguments), _measured(arguments)
            solving = read_study(out).runs_frame().seconds
        runs, growth = len(solving), ["-"] * 3
        if previous:
            added = (now - then for now, then in zip(cost, previous[1], strict=True))
            wall, cpu, kib = (amount / (runs - previous[0]) for amount in added)
            growth = [f"{value:.1f}" for value in (1e3 * wall, 1e3 * cpu, kib)]
        seconds = [f"{value:.1f}" for value in (cost.wall, cost.cpu, solving.sum(), resuming.wall)]
        cells = [f"{runs:,}", *seconds, f"{cost.kib / 1024:.0f}", *growth]
        print(f"| {' | '.join(cells)} |", flush=True)
        previous = runs, cost


if __name__ == "__main__":
    main()
