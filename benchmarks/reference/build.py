"""Rebuilds or improves the reference library. Whatever the folder holds is kept and built upon.

    python -m cyclefront.benchmarks.reference.build FOLDER --minutes 90 jobshop1.txt:ft06

It takes the 160 instances of the paper's study, and any others named as FILE or FILE:NAME.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cyclefront.benchmarks.generator import paper_instances
from cyclefront.benchmarks.reference import entries, load, store
from cyclefront.model.errors import CyclefrontError, InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.instances import read_instance
from cyclefront.model.io.results.native import save_result
from cyclefront.model.result import Result
from cyclefront.model.solver import Request
from cyclefront.solvers.front.api import exact_front
from cyclefront.solvers.front.driver import run_front
from cyclefront.solvers.front.options import FrontOptions
from cyclefront.solvers.warm_up import warm_up

_MOST_TASKS_CONTINUOUS = 40
_SHARE_FOR_CONFIRMING = 0.04
_POINTS_CONFIRMED = 3
# Each pass shares this much of the time left among the open fronts, so that easy ones cost little.
_PASSES = (1 / 3, 1)


@dataclass(frozen=True)
class Work:
    folder: Path
    seconds: float
    seed: int
    confirming: bool = False

    def on(self, instance: Instance) -> Result:
        """The front after this much more work. Its `seconds` add up all the work so far."""
        before = load(instance, self.folder)
        continuous = instance.task_count <= _MOST_TASKS_CONTINUOUS
        if before and self.confirming:
            with tempfile.TemporaryDirectory() as scratch:
                out = Path(scratch) / "front.json"
                save_result(before, out)
                front = exact_front(
                    instance,
                    time_limit=self.seconds,
                    cycles=_sample(before),
                    confirm="cpsat",
                    out=out,
                )
        else:
            request = Request(time_limit=self.seconds, seed=self.seed)
            front = run_front(
                instance, FrontOptions(continuous=continuous), request, earlier=before
            )
        return replace(front, seconds=front.seconds + (before.seconds if before else 0))


def _sample(front: Result) -> list[str]:
    """Proven cycles for `cpsat`: those with the least waiting, since it could prove no others.

    Where nothing waits there is no proof to doubt.
    """
    waiting = [p for p in front.points if p.proven_by and p.flow_time > front.instance.work]
    easiest = sorted(waiting, key=lambda point: (point.flow_time, -point.cycle))
    return [str(point.cycle) for point in easiest[:_POINTS_CONFIRMED]]


def build(instances: Sequence[Instance], folder: Path, seconds: float, workers: int) -> None:
    """Spend about `seconds` of one core's time in all, saving each front as it ends."""
    folder.mkdir(parents=True, exist_ok=True)
    warm_up()
    context = multiprocessing.get_context("spawn")
    with context.Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:

        def run(chosen: Sequence[Instance], seconds: float, confirming: bool = False) -> float:
            before = _seconds_spent(folder)
            # The time so far is the seed, so that no rerun repeats the last one's search.
            work = Work(folder, seconds / max(len(chosen), 1), int(before), confirming)
            for front in pool.imap_unordered(work.on, chosen):
                store(front, folder)
                proven = sum(bool(point.proven_by) for point in front.points)
                print(f"{front.instance.name}: {proven} of {len(front.points)}", file=sys.stderr)
            return _seconds_spent(folder) - before

        left = seconds * (1 - _SHARE_FOR_CONFIRMING)
        for share in _PASSES:
            done = {entry["hash"] for entry in entries(folder) if entry["status"] == "optimal"}
            left -= run([each for each in instances if each.hash not in done], max(left, 0) * share)
        run(list(_unconfirmed(instances, folder)), seconds * _SHARE_FOR_CONFIRMING, confirming=True)


def _seconds_spent(folder: Path) -> float:
    return sum(float(entry["seconds"]) for entry in entries(folder))


def _unconfirmed(instances: Sequence[Instance], folder: Path) -> Iterator[Instance]:
    confirmed = {entry["hash"] for entry in entries(folder) if "cpsat" in entry["proven_by"]}
    for instance in instances:
        if instance.hash not in confirmed and (front := load(instance, folder)) and _sample(front):
            yield instance


def _named(argument: str) -> Instance:
    path, _, name = argument.rpartition(":")
    return read_instance(path, name) if os.path.isfile(path) else read_instance(argument)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Rebuild or improve the reference library.")
    parser.add_argument("folder", type=Path, help="benchmarks/reference/fronts in a checkout")
    parser.add_argument("instances", nargs="*", metavar="FILE[:NAME]", help="more instances")
    parser.add_argument("--minutes", type=float, default=90, help="of one core, in all")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--only", action="store_true", help="leave out the paper's instances")
    options = parser.parse_intermixed_args(arguments)
    if options.workers < 1 or not options.minutes > 0:
        parser.error("give at least one worker and some time")
    try:
        instances = [*map(_named, options.instances), *([] if options.only else paper_instances())]
        build(instances, options.folder, 60 * options.minutes, options.workers)
    except (CyclefrontError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError | OSError) else 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
