"""Instances, expected values and a command runner for the tests."""

import json
import os
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from cyclefront import Instance

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).parent / "data"
EXPECTED = json.loads((DATA / "expected.json").read_text())
COMMAND = [sys.executable, "-m", "cyclefront"]


def shared(relative):
    """A public file in the folder that CYCLEFRONT_SHARED names. Skips the test if unset."""
    folder = os.environ.get("CYCLEFRONT_SHARED")
    if not folder:
        pytest.skip("set CYCLEFRONT_SHARED to run the tests on public files")
    return Path(folder) / relative


def modules():
    """Each source file by the name under which it is imported."""
    found = {}
    for folder in ("model", "heuristics", "solvers", "benchmarks", "app"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            parts = path.relative_to(ROOT).with_suffix("").parts
            kept = [part for part in parts if part not in ("app", "__init__")]
            found[".".join(["cyclefront", *kept])] = path
    return found


def names_in(*groups):
    return [name for name, entry in EXPECTED.items() if entry["group"] in groups]


def case(name):
    """A test instance, read without the readers under test."""
    path = DATA / f"{name}.txt" if name in EXPECTED else shared(f"cases/{name}.txt")
    rows = [list(map(int, line.split())) for line in path.read_text().splitlines()[1:] if line]
    return Instance([list(zip(row[::2], row[1::2], strict=True)) for row in rows], name)


def least_flow_times(name):
    """Independently proven least flow times, by whole and fractional cycle."""
    entry = EXPECTED.get(name) or json.loads(shared("cases/expected.json").read_text())[name]
    values = entry["least_flow_time"] | entry.get("least_flow_time_between", {})
    return {Fraction(cycle): Fraction(flow) for cycle, flow in values.items()}


def random_instance(rng, products=3, tasks=3, resources=3, longest=9, zeros=0.1):
    """A small instance with re-entrant routes and zero durations; the sizes are upper limits."""
    used = rng.randint(1, resources)
    while True:
        routes = [
            [
                (rng.randrange(used), 0 if rng.random() < zeros else rng.randint(1, longest))
                for _ in range(rng.randint(1, tasks))
            ]
            for _ in range(rng.randint(1, products))
        ]
        if any(duration for route in routes for _, duration in route):
            return Instance(routes)


def job_shop(products, resources, seed=0):
    """Every product visits every resource once, as in Taillard's instances."""
    rng = random.Random(seed)
    return Instance(
        [(resource, rng.randint(1, 99)) for resource in rng.sample(range(resources), resources)]
        for _ in range(products)
    )


def command(*arguments, **options):
    """Run the command as a user would."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
