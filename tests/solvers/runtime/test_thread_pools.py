"""A user's solver may use threads that the calling process has already started."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="is about Linux's fork")

# `start` defines work(), which returns 3 by way of some threads. The cycle then shows that the
# work, a global that the caller has set, and a closure all reached the solver.
MODULE = """
{start}
EXTRA = 0

def solver_with(more):
    def solver(instance):
        return 50 + work() + EXTRA + more(), [[0, 3, 4, 9], [11, 19, 26, 31], [40, 45, 47]]
    return solver

named = solver_with(lambda: 100)
"""
CALLER = """
import cyclefront
assert mine.work() == 3
mine.EXTRA = 10
{solver}
result = cyclefront.solve(cyclefront.read_instance("example1"), solver, time_limit=40)
print(result.error or result.points[0].cycle)
assert mine.work() == 3
"""
CLOSURE = "hundred = 100\nsolver = mine.solver_with(lambda: hundred)"
UNPICKLABLE = "hundreds = (100 for _ in 'ab')\nsolver = mine.solver_with(lambda: next(hundreds))"

EXECUTOR = """
from concurrent.futures import {0}
POOL = {0}(2)
def work():
    return sum(POOL.map(abs, [-1, -2]))
"""
THREAD_POOL = EXECUTOR.replace("concurrent.futures", "multiprocessing.pool")
HIGHS = """
import highspy
def work():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    weights = [(7919 * item) % 89 + 11 for item in range(30)]
    chosen = [highs.addBinary() for _ in weights]
    highs.addConstr(sum(w * x for w, x in zip(weights, chosen)) <= 777)
    highs.maximize(sum((w + 10) * x for w, x in zip(weights, chosen)))
    return 3 * (highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
"""
OPENMP = """
import ctypes
def work():
    members = []
    member = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(members.append)
    ctypes.CDLL("libgomp.so.1").GOMP_parallel(member, None, 3, 0)
    return len(members)
"""
NUMBA = """
import numba
@numba.njit(parallel=True)
def work():
    total = 0
    for each in numba.prange(3):
        total += each
    return total
"""
OWN_THREAD = """
import queue, threading
asked, answered = queue.Queue(), queue.Queue()
threading.Thread(target=lambda: [answered.put(3) for _ in iter(asked.get, 0)], daemon=True).start()
def work():
    asked.put(1)
    return answered.get()
"""


def outcome(folder, start, solver, in_main=False):
    module = MODULE.format(start=start)
    (folder / "mine.py").write_text(module)
    first = f"{module}\nimport __main__ as mine" if in_main else "import mine"
    done = subprocess.run(
        [sys.executable, "-c", first + CALLER.format(solver=solver)],
        cwd=folder,
        env=os.environ | {"NUMBA_NUM_THREADS": "2", "PYTHONSAFEPATH": ""},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def needs_openmp():
    import ctypes.util

    if not ctypes.util.find_library("gomp"):
        pytest.skip("needs GNU OpenMP")


@pytest.mark.parametrize(
    "start",
    [EXECUTOR.format("ThreadPoolExecutor"), THREAD_POOL.format("ThreadPool"), HIGHS, OPENMP],
    ids=["executor", "pool", "highs", "openmp"],
)
def test_a_started_pool_works_even_beside_what_cannot_be_pickled(start, tmp_path):
    if start == OPENMP:
        needs_openmp()
    assert outcome(tmp_path, start, UNPICKLABLE) == "163"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "solver", "in_main"),
    [
        (OWN_THREAD, "solver = 'mine:named'", False),
        (OWN_THREAD, "solver = mine.named", False),
        (EXECUTOR.format("ProcessPoolExecutor"), CLOSURE, True),
        (NUMBA, CLOSURE, False),
    ],
    ids=["thread, by name", "thread, as a function", "processes, in a notebook", "numba"],
)
def test_what_a_fork_cannot_carry_runs_in_a_new_interpreter(start, solver, in_main, tmp_path):
    assert outcome(tmp_path, start, solver, in_main) == "163"


def test_what_can_be_neither_forked_nor_pickled_says_so_without_waiting(tmp_path):
    error = outcome(tmp_path, OWN_THREAD, UNPICKLABLE)
    assert "waits for a thread of the calling process" in error
    assert "in work" in error


def test_objects_bound_to_the_calling_thread_still_work(tmp_path):
    solver = (
        "import numpy, sqlite3\nbase = sqlite3.connect(':memory:')\n"
        "solver = mine.solver_with(lambda: base.execute('select 100').fetchone()[0])"
    )
    assert outcome(tmp_path, EXECUTOR.format("ThreadPoolExecutor"), solver) == "163"
