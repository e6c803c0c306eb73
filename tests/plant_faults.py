"""Plant one fault at a time in a copy of the source, and see that the quick tests notice.

    python tests/plant_faults.py [WORD]...

Words choose faults by name. The exit status is 1 if any goes unnoticed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TREE = ["solvers/bnb/test_bnb.py", "solvers/bnb/test_proofs.py"]
RANGES = ["solvers/front/test_continuous.py"]
KERNELS = "solvers/bnb/kernels"

# Name: the file, the true text, the faulty text, and the tests to run.
FAULTS = {
    "window too short": (f"{KERNELS}/root.py", "0 else space.cycle", "0 else space.cycle - 2", TREE),
    "waits too short": (f"{KERNELS}/root.py", "min(waiting, ", "min(waiting // 2, ", TREE),
    "twins that differ": ("solvers/bnb/arrays.py", "latest.get(route, -1)", "max(latest.values(), default=-1)", TREE),
    "tight cycle fails": (f"{KERNELS}/paths.py", "round_trip > 0", "round_trip >= 0", TREE),
    "hole too early": (f"{KERNELS}/paths.py", "duration[other] - 1) //", "duration[other]) //", TREE),
    "hole too long": (f"{KERNELS}/paths.py", "other, lap + space.duration[task])", "other, lap + space.duration[task] + 1)", TREE),
    "assignment prunes too soon": (f"{KERNELS}/dfs.py", "bound < space.state[CUTOFF]:", "bound + 1 < space.state[CUTOFF]:", TREE),
    "fixing by cost too eager": (f"{KERNELS}/dfs.py", "space.state[CUTOFF] - arc[BOUND])", "max(1, space.state[CUTOFF] - arc[BOUND] - 1))", TREE),
    "child priced too high": (f"{KERNELS}/dfs.py", "bound + before_price", "bound + before_price + 1", TREE),
    "branch skips a time": (f"{KERNELS}/dfs.py", "space.duration[other] - lap\n", "space.duration[other] - lap + 1\n", TREE),
    "chain skips a time": (f"{KERNELS}/dfs.py", "1 - length", "2 - length", TREE),
    "chain misses a neighbour": (f"{KERNELS}/chain.py", "to_touch <= room", "to_touch < max(room, 1)", TREE),
    "chain with idle time": ("solvers/bnb/tree.py", "* self.scale != self.cycle", "* self.scale + 2 < self.cycle", TREE),
    "stopped tree forgets nodes": ("solvers/bnb/tree.py", "arcs[bottom : top + 1, slot.BOUND].min()", "arcs[top, slot.BOUND]", TREE),
    "range ignores cycles": (f"{KERNELS}/paths.py", "rely_on(space, round_trip)", "pass", RANGES),
    "range ignores holes": (f"{KERNELS}/paths.py", "rely_on(space, row[other] -", "max(0, row[other] -", RANGES),
    "range ignores bounds": (f"{KERNELS}/dfs.py", "rely_on(space, bound -", "max(0, bound -", RANGES),
    "range ignores fixing": (f"{KERNELS}/residual.py", "rely_on(space, too_low", "max(0, too_low", RANGES),
    "bound carried too far": ("solvers/front/archive.py", "add(-at, ", "add(-at - 9, ", ["solvers/front/test_fronts.py"]),
    "verifier allows a slight overlap": ("model/verifier.py", "duration <= tasks[", "duration - 1 <= tasks[", ["model/test_model.py"]),
    "verifier ignores wrapping": ("model/verifier.py", "position + count + 1", "count", ["model/test_model.py"]),
    "verifier drops a wait": ("model/verifier.py", "- duration) % whole.cycle", "- duration) % (whole.cycle + 1)", ["model/test_model.py"]),
    "piece verifier allows overlap": ("model/piece_verifier.py", "+ lengths[task] > next_start", "> next_start + far", RANGES),
}  # fmt: skip


def noticed(file, true, faulty, tests):
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch) / "cyclefront"
        shutil.copytree(ROOT / "app", package)
        for folder in ("model", "heuristics", "solvers", "benchmarks"):
            shutil.copytree(ROOT / folder, package / folder)
        source = (package / file).read_text(encoding="utf-8")
        assert source.count(true) == 1, f"{file} must have {true!r} once"
        (package / file).write_text(source.replace(true, faulty), encoding="utf-8")
        # Without conftest.py, only the kernels that a test needs are compiled.
        options = ["-x", "-q", "--noconftest", "-p", "no:cacheprovider", "-m", "not slow"]
        done = subprocess.run(
            [sys.executable, "-m", "pytest", *options, *(ROOT / "tests" / each for each in tests)],
            env=os.environ | {"PYTHONPATH": scratch},
            capture_output=True,
            text=True,
        )
    failed = [line for line in done.stdout.splitlines() if line.startswith("FAILED")]
    return failed[0].split("::")[1].split(" - ")[0] if failed else None


if __name__ == "__main__":
    missed = 0
    for name, fault in FAULTS.items():
        if any(word in name for word in sys.argv[1:] or [""]):
            test = noticed(*fault)
            missed += test is None
            print(f"{name}: {test or 'NOT NOTICED'}", flush=True)
    sys.exit(1 if missed else 0)
