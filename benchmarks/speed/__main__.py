"""Prints the tables of the performance page. Run it with nothing else on the machine."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from cyclefront.benchmarks.speed import anytime, baseline, certificates, cycles, fronts, variants
from cyclefront.benchmarks.speed.bench import Bench
from cyclefront.benchmarks.study.execution.machine import hardware, software
from cyclefront.model.errors import CyclefrontError
from cyclefront.solvers.warm_up import warm_up

TABLES = {
    "engines": cycles.engines,
    "baseline": baseline.at_c_star,
    "fronts": baseline.whole_fronts,
    "continuous": fronts.continuous,
    "proofs": cycles.proofs,
    "search": cycles.search,
    "anytime": anytime.against_targets,
    "no-wait": anytime.no_wait,
    "large": anytime.large_shop,
    "certificates": certificates.certificates,
    "variants": variants.shortest_cycles,
    "workers": fronts.workers,
    "growth": cycles.growth,
    "heuristics": cycles.heuristics,
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Measure the solvers, and print Markdown tables.")
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(TABLES)}; all")
    parser.add_argument(
        "--cases",
        type=Path,
        help="a folder of more instances: pa*.txt to pd*.txt, and targets.json",
    )
    parser.add_argument("--public", type=Path, help="a file with ft06, la01, ta71 and others")
    parser.add_argument("--seconds", type=float, default=10, help="the limit of one solve")
    parser.add_argument("--seed", type=int, default=1000, help="of the first generated instance")
    options = parser.parse_args(arguments)
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    try:
        bench = Bench(options.cases, options.public, options.seconds, options.seed)
        warm_up()
        print(hardware(), software(), sep="\n")
        for name in options.tables or TABLES:
            print(f"\n## {name}\n")
            for place, row in enumerate(TABLES[name](bench)):
                print("|", " | ".join(map(str, row)), "|", flush=True)
                if place == 0:
                    print("|---" + "|---:" * (len(row) - 1) + "|")
    except CyclefrontError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
