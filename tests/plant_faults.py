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
VARIANTS = ["solvers/bnb/test_variants.py"]
MODEL = ["model/test_variant_model.py"]
KERNELS = "solvers/bnb/kernels"
ARRAYS, WINDOWS, BOUNDS = "solvers/bnb/arrays.py", "solvers/bnb/windows.py", "model/cycle_bounds.py"

# Name: the file, the true text, the faulty text, and the tests to run.
FAULTS = {
    "window too short": (WINDOWS, "latest = earliest + width", "latest = earliest + width - 2", TREE),
    "waits too short": (f"{KERNELS}/root.py", "min(waiting, ", "min(waiting // 2, ", TREE),
    "twins that differ": (ARRAYS, "zip(shop.routes, shop.delays,", "zip(shop.pallets, shop.delays,", TREE),
    "tight cycle fails": (f"{KERNELS}/paths.py", "round_trip > 0", "round_trip >= 0", TREE),
    "hole too early": (f"{KERNELS}/paths.py", "back - 1) //", "back) //", TREE),
    "hole too long": (f"{KERNELS}/paths.py", "other, lap + gap)", "other, lap + gap + 1)", TREE),
    "assignment prunes too soon": (f"{KERNELS}/dfs.py", "bound < space.state[CUTOFF]:", "bound + 1 < space.state[CUTOFF]:", TREE),
    "fixing by cost too eager": (f"{KERNELS}/dfs.py", "space.state[CUTOFF] - arc[BOUND])", "max(1, space.state[CUTOFF] - arc[BOUND] - 1))", TREE),
    "child priced too high": (f"{KERNELS}/dfs.py", "bound + before_price", "bound + before_price + 1", TREE),
    "branch skips a time": (f"{KERNELS}/dfs.py", "back - lap\n", "back - lap + 1\n", TREE),
    "chain skips a time": (f"{KERNELS}/dfs.py", "1 - length", "2 - length", TREE),
    "chain misses a neighbour": (f"{KERNELS}/chain.py", "to_touch <= room", "to_touch < max(room, 1)", TREE),
    "chain with idle time": ("solvers/bnb/tree.py", "* self.scale != self.cycle", "* self.scale + 2 < self.cycle", TREE),
    "stopped tree forgets nodes": ("solvers/bnb/tree.py", "arcs[bottom : top + 1, slot.BOUND].min()", "arcs[top, slot.BOUND]", TREE),
    "range ignores cycles": (f"{KERNELS}/paths.py", "rely_on(space, round_trip)", "pass", RANGES),
    "range ignores holes": (f"{KERNELS}/paths.py", "rely_on(space, row[other] -", "max(0, row[other] -", RANGES),
    "range ignores bounds": (f"{KERNELS}/dfs.py", "rely_on(space, bound -", "max(0, bound -", RANGES),
    "range ignores fixing": (f"{KERNELS}/residual.py", "rely_on(space, too_low", "max(0, too_low", RANGES),
    "bound carried too far": ("model/envelope.py", "self._steps.add(-cycle, ", "self._steps.add(-cycle - 9, ", ["solvers/front/test_fronts.py"]),
    "verifier allows a slight overlap": ("model/verifier.py", "end <= tasks[", "end - 1 <= tasks[", ["model/test_model.py"]),
    "verifier ignores wrapping": ("model/verifier.py", "position + count + 1", "count", ["model/test_model.py"]),
    "verifier drops a wait": ("model/verifier.py", "- least) % whole.cycle", "- least) % (whole.cycle + 1)", ["model/test_model.py"]),
    "piece verifier allows overlap": ("model/piece_verifier.py", "free > following", "free > far + following", RANGES),
    "tour too long": ("solvers/search/flow_shop.py", "(ends - durations)).max(axis=1)", "(ends - durations)).max(axis=1) + 1", ["solvers/search/test_flow_shop.py"]),
    "waiting line called optimal": ("solvers/front/archive.py", "if not line.has_no_waiting:", "if False:", ["solvers/front/test_anytime.py"]),
    "variants: twins with other set-ups": (ARRAYS, "shop.delays, shop.setups, families", "shop.delays, shop.delays, families", VARIANTS),
    "variants: changeovers reversed": (ARRAYS, "gaps(order[:, None], order[others])", "gaps(order[others], order[:, None])", VARIANTS),
    "variants: set-up counted as flow time": (ARRAYS, " - self.setup[self.firsts].sum()", "", VARIANTS),
    "variants: limits too tight": (WINDOWS, "least * scale - cycles * cycle", "least * scale - cycles * cycle + 1", VARIANTS),
    "variants: height dropped too soon": (WINDOWS, "(shop.height - 1) * cycle", "shop.height * cycle", VARIANTS),
    "variants: sets start too close": (WINDOWS, "setups[one] - setups[other] - cycle", "setups[one] - setups[other] - cycle // 2", VARIANTS),
    "variants: too little waiting allowed": (ARRAYS, "counts * cycle - self.route * scale", "counts * cycle - self.route * scale - 1", VARIANTS),
    "variants: line outlives a limit": ("solvers/bnb/affine_schedule.py", "(shop.pallets + begin_rates", "(shop.pallets + 1 + begin_rates", VARIANTS),
    "variants: shortest cycle taken to be whole": (BOUNDS, "max(_most_laps(instance), bottom)", "bottom", VARIANTS + MODEL),
    "variants: counting bound too high": (BOUNDS, "hold, after - hold))", "hold, after))", VARIANTS),
    "variants: verifier skips changeovers": ("model/verifier.py", " and not changeovers:", ":", MODEL),
    "variants: verifier fixes the origin": ("model/verifier.py", "max(earlier, later) - start", "max(ends) - units[0][0]", MODEL),
    "variants: piece verifier ignores the height": ("model/piece_verifier.py", "return named or quick", "return True", MODEL),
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
