"""Users' solvers: every way to name one, and every way for one to go wrong."""

import ctypes
import functools
import itertools
import os
import random
import signal
import subprocess
import sys
import textwrap
import time
from fractions import Fraction

import psutil
import pytest

from cyclefront import Answer, InputError, Schedule, read_instance, solve
from cyclefront.solvers.plugins import findings
from cyclefront.solvers.plugins.executable import split
from cyclefront.solvers.registry import fingerprint, source_files

EXAMPLE = read_instance("example1")
# One task after another: nothing waits, so the flow time is the total work, 50.
SERIAL = [[0, 3, 4, 9], [11, 19, 26, 31], [40, 45, 47]]
GOOD = f"def good(instance):\n    return 50, {SERIAL}\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = set(psutil.Process().children())
    yield tmp_path
    assert set(psutil.Process().children()) <= before


def write(name, text):
    os.makedirs(os.path.dirname(name) or ".", exist_ok=True)
    with open(name, "w") as file:
        file.write(textwrap.dedent(text))


def figures(result):
    assert result.status == "feasible", result.error
    return [(point.cycle, point.flow_time) for point in result.points]


def wait_until(condition):
    until = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < until
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Serial:
    def solve(self, instance, request):
        return Schedule(50, SERIAL)


def as_array(instance):
    import numpy as np

    return np.int64(50), np.concatenate(SERIAL).astype(float)


@pytest.mark.parametrize(
    "solver",
    [
        Serial,
        Serial(),
        as_array,
        lambda instance: Schedule(50, SERIAL),
        lambda instance, request: (request.max_cycle, SERIAL),
        lambda instance, max_cycle, seed=9: [(max_cycle + seed, SERIAL)],
        lambda instance, cycle=50: {"cycle": cycle, "starts": SERIAL, "flow_time": 1},
        lambda instance: {"schedules": [{"cycle": "100/2", "starts": SERIAL}]},
        lambda instance: solve(instance, "no-wait"),
        functools.partial(lambda cycle, instance: iter([(cycle, SERIAL)]), 50),
    ],
)
def test_every_form_of_solver_and_answer(solver):
    assert figures(solve(EXAMPLE, solver, max_cycle=50)) == [(50, 50)]


def test_orders_alone_are_timed():
    orders = [[(0, 0), (1, 2)], [(0, 1), (1, 3), (2, 2)], [(0, 2), (1, 1), (2, 0)]]
    orders.append([(0, 3), (1, 0), (2, 1)])
    assert figures(solve(EXAMPLE, lambda _: {"orders": orders, "cycle": 50})) == [(50, 50)]
    assert figures(solve(EXAMPLE, lambda _: orders, max_cycle=50)) == [(50, 50)]
    assert solve(EXAMPLE, lambda _: dict(enumerate(orders))).points[0].cycle == 17
    assert solve(EXAMPLE, lambda _: {"orders": orders[:3]}).status == "failed"


@pytest.mark.parametrize(
    "spec", ["solvers.py:good", "solvers:good", "pack.heuristics:good", "a b/c-d.py:good", "mine"]
)
def test_every_way_to_name_a_solver(spec, folder, monkeypatch):
    write("solvers.py", "from heuristics import good")
    write("heuristics.py", GOOD)
    write("pack/heuristics.py", "from .inner import *")
    write("pack/inner.py", GOOD)
    write("a b/c-d.py", "from beside import good")
    write("a b/beside.py", GOOD)
    write("site/mine-1.dist-info/METADATA", "Name: mine\nVersion: 1")
    write("site/mine-1.dist-info/entry_points.txt", "[cyclefront.solvers]\nmine = installed:good")
    write("site/installed.py", GOOD)
    monkeypatch.syspath_prepend(folder / "site")
    result = solve(EXAMPLE, spec)
    assert (result.solver, figures(result)) == (spec, [(50, 50)])
    assert not {"solvers", "heuristics", "installed"} & set(sys.modules)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("absent.py:good", "no such file"),
        ("my.py:bad", "has no 'bad'; it defines good"),
        ("shop:my.py:bad", "has no 'bad'"),
        ("my.py", "my.py:NAME"),
        ("my.py:", "FILE.py:NAME"),
        ("absent:good", "no module 'absent'"),
        ("json.absent:good", "no module 'json.absent'"),
        ("tradeof", "did you mean tradeoff"),
        ("exec:./absent", "no such program"),
        ("exec:./my.py", "not executable"),
        ("exec:", "needs a command"),
        (7, "a solver is"),
    ],
)
def test_a_missing_solver_is_bad_input(spec, cause):
    write("my.py", GOOD)
    with pytest.raises(InputError, match=cause):
        solve(EXAMPLE, spec)


def test_dispatch_rules_plug_into_the_papers_algorithms():
    write("my.py", "def most_work(task):\n    return -task.work_remaining")
    assert figures(solve(EXAMPLE, "shop:my.py:most_work")) == [(31, 56)]
    assert figures(solve(EXAMPLE, "mps:my:most_work")) == [(27, 56)]
    assert figures(solve(EXAMPLE, "mps-late:my.py:most_work")) == [(27, 55)]
    assert figures(solve(EXAMPLE, "mps-mwr-late")) == [(27, 55)]
    assert solve(EXAMPLE, "tradeoff:my.py:most_work").points == solve(EXAMPLE, "tradeoff").points


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        (lambda _: 1 / 0, "ZeroDivisionError"),
        (lambda _: sys.exit(0), "exited instead of returning"),
        (lambda _: os._exit(3), "exited with status 3"),
        (lambda _: os._exit(0), "exited with status 0"),
        (lambda _: ctypes.string_at(0), "Segmentation fault"),
        (lambda _: input(), "EOFError"),
        (lambda _: (17, SERIAL), "overlap on resource"),
        (lambda _: [(50, SERIAL), (17, SERIAL)], "its schedule 2: infeasible"),
        (lambda _: (50, SERIAL[:2]), "starts for 2 products"),
        (lambda _: (float("nan"), SERIAL), "the cycle must be a number"),
        (lambda _: SERIAL, "expected a Schedule"),
        (lambda _: "done", "expected a Schedule"),
        (lambda _: {"starts": SERIAL}, 'without a "cycle"'),
        (lambda _: object(), "expected a Schedule"),
    ],
)
def test_a_broken_solver_fails_with_its_cause(solver, cause):
    result = solve(EXAMPLE, solver)
    assert (result.status, result.points) == ("failed", ())
    assert cause in result.error


@pytest.mark.parametrize("line", ["raise ValueError", "def (", "exit(2)", "import absent"])
def test_trouble_at_import_is_a_failure_with_its_line(line):
    write("my.py", f"{GOOD}{line}\n")
    result = solve(EXAMPLE, "my.py:good")
    assert result.status == "failed"
    assert 'my.py", line 3' in result.error
    assert "plugins" not in result.error


def test_printing_never_reaches_standard_output(capfd):
    write("my.py", f"import os\nprint('one')\nos.write(1, b'two\\x1b[2J')\n{GOOD}")
    result = solve(EXAMPLE, "my.py:good")
    printed = capfd.readouterr()
    assert (printed.out, printed.err) == ("", "one\ntwo\\x1b[2J")
    assert "printed to standard output" in result.notes[0]


def stuck_in_c(instance):
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
        signal.signal(number, signal.SIG_IGN)
    escaped = subprocess.Popen(["sleep", "100"], start_new_session=True)
    write("pid", str(escaped.pid))
    return sum(itertools.repeat(0))


def test_a_hang_is_stopped_with_all_it_started(folder):
    result = solve(EXAMPLE, stuck_in_c, time_limit=0.5)
    assert result.status == "failed"
    assert "time limit" in result.error
    wait_until(lambda: is_gone(int((folder / "pid").read_text())))


def test_a_generator_keeps_what_it_gave_in_time():
    def slow(instance):
        yield 50, SERIAL
        time.sleep(100)

    result = solve(EXAMPLE, slow, time_limit=0.5)
    assert figures(result) == [(50, 50)]
    assert "stopped at the time limit" in result.notes[0]


def test_a_flood_of_schedules_is_thinned(monkeypatch):
    monkeypatch.setattr(findings, "MAX_SCHEDULES", 100)
    result = solve(EXAMPLE, lambda _: ((50 + extra, SERIAL) for extra in range(1000)))
    cycles = [cycle for cycle, _ in figures(result)]
    assert len(cycles) <= 100
    assert (cycles[0], cycles[-1]) == (50, 1049)


def test_claimed_bounds_prove_nothing():
    claim = Answer([Schedule(50, SERIAL)], [(Fraction(50), Fraction(50)), (17, 99)])
    result = solve(EXAMPLE, lambda _: claim)
    assert (result.status, result.points[0].status, result.bounds) == ("feasible", "feasible", ())


def test_the_seed_reaches_the_shared_random_generator():
    def drawn(seed):
        return figures(solve(EXAMPLE, lambda _: (random.randint(50, 10**9), SERIAL), seed=seed))

    assert drawn(1) == drawn(1) != drawn(2)


@pytest.mark.parametrize(
    ("number", "system"),
    [(signal.SIGINT, sys.platform), (signal.SIGKILL, sys.platform), (signal.SIGKILL, "darwin")],
)
def test_no_child_outlives_an_interrupted_or_killed_parent(number, system, folder):
    write(
        "run.py",
        f"""
        import itertools, os, psutil, signal, subprocess, sys, cyclefront
        cyclefront.solve
        sys.platform = {system!r}  # Only Linux has the kernel end a child.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def stuck(instance):
            yield 50, {SERIAL}
            with open("part", "w") as file:
                print(os.getpid(), subprocess.Popen(["sleep", "100"]).pid, file=file)
            os.rename("part", "pids")
            sum(itertools.repeat(0))
        try:
            cyclefront.solve(cyclefront.read_instance("example1"), stuck)
        except cyclefront.Interrupted as stop:
            print(stop.result.interrupted, len(stop.result.points))
        """,
    )
    with subprocess.Popen([sys.executable, "run.py"], stdout=subprocess.PIPE, text=True) as parent:
        wait_until((folder / "pids").exists)
        parent.send_signal(number)
        assert parent.communicate(timeout=30)[0] == ("True 1\n" if number == signal.SIGINT else "")
    wait_until(lambda: all(is_gone(int(pid)) for pid in (folder / "pids").read_text().split()))


def program(body):
    write("my program.py", f"import json, sys\nrequest = json.load(sys.stdin)\n{body}")
    return f"exec:'{sys.executable}' -S 'my program.py' '$(touch x);'"


def test_a_program_gets_the_request_and_answers_in_json(folder):
    spec = program(
        "assert sys.argv[1] == '$(touch x);' and request['seed'] == 4\n"
        "assert request['instance']['products'][1]['tasks'][0] == {'resource': 3, 'duration': 8}\n"
        "print('[INFO] {starting')\n"
        f"print(json.dumps({{'cycle': request['max_cycle'], 'starts': {SERIAL}}}, indent=1))\n"
        f"print(json.dumps([{{'cycle': 50.25, 'starts': {SERIAL}}}]), end='')\n"
        "import subprocess; subprocess.Popen(['sleep', '100'])"
    )
    result = solve(EXAMPLE, spec, max_cycle="152/3", seed=4)
    assert figures(result) == [(Fraction(152, 3), 50), (Fraction(201, 4), 50)]
    assert result.notes == ("it printed to standard output; that text went to standard error",)
    assert not (folder / "x").exists()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("sys.exit('no licence')", "status 1\nIts standard error ended with:\nno licence"),
        ("print('hello')", "no JSON answer; it printed 'hello'"),
        ("print('{\"cycle\": 5')", "cut short"),
        ("print('{\"cycle\": }')", "not valid JSON"),
        ('print(\'{"format": 3, "schedules": []}\')', "format 3"),
    ],
)
def test_a_broken_program_fails_with_its_cause(body, cause):
    result = solve(EXAMPLE, program(body))
    assert result.status == "failed"
    assert cause in result.error


@pytest.fixture
def no_fork(monkeypatch):
    monkeypatch.delattr(os, "fork")


def test_without_fork_a_generator_is_stopped_and_a_closure_travels(no_fork):
    cycle, serial = 57, SERIAL

    def endless(instance):
        yield cycle, serial
        sum(itertools.repeat(0))

    result = solve(EXAMPLE, endless, time_limit=0.5)
    assert figures(result) == [(57, 50)]
    assert "stopped at the time limit" in result.notes[0]


@pytest.mark.slow
def test_without_fork_a_program_is_stopped_and_a_crash_is_contained(no_fork, folder):
    spec = program(
        f"import os, time\nopen('pid', 'w').write(str(os.getpid()))\n"
        f"print(json.dumps({{'cycle': 50, 'starts': {SERIAL}}}), flush=True)\ntime.sleep(100)"
    )
    assert figures(solve(EXAMPLE, spec, time_limit=2)) == [(50, 50)]
    wait_until(lambda: is_gone(int((folder / "pid").read_text())))
    assert "status 3" in solve(EXAMPLE, lambda _: os._exit(3)).error
    write("my.py", GOOD)
    with pytest.raises(InputError, match="has no 'bad'"):
        solve(EXAMPLE, "my.py:bad")


def test_without_fork_what_cannot_be_pickled_runs_here_until_its_time_is_up(no_fork):
    endless = ((50, SERIAL) for _ in itertools.count())
    result = solve(EXAMPLE, lambda _: endless, time_limit=0.05)
    assert figures(result)[0] == (50, 50)
    assert "ran in this process" in result.notes[0]


def test_on_windows_quotes_go_and_backslashes_stay():
    command = r""""C:\Program Files\a.exe" D:\x\y.txt --name="b c" 'd e' #1"""
    words = [r"C:\Program Files\a.exe", r"D:\x\y.txt", "--name=b c", "d e", "#1"]
    assert split(command, windows=True) == words


@pytest.mark.parametrize("spec", ["my.py:good", "my:good", "mps:my.py:good", "exec:env my.py"])
def test_the_fingerprint_follows_the_source_and_its_imports(spec):
    write("my.py", f"import json\nfrom pack import helper\n{GOOD}")
    write("pack/helper.py", "LIMIT = 1")
    write("other.py", "")
    before = fingerprint(spec)
    write("other.py", "unrelated = 1")
    assert fingerprint(spec) == before
    write("pack/helper.py", "LIMIT = 2")
    assert fingerprint(spec) != before
    assert [file.name for file in source_files(spec)][-2:] == ["my.py", "helper.py"]


def test_the_fingerprint_of_an_object_follows_its_code_and_values():
    def closure(cycle):
        return lambda instance: (cycle, SERIAL)

    assert fingerprint(closure(50)) == fingerprint(closure(50))
    assert fingerprint(Serial()) == fingerprint(Serial())
    solvers = [closure(50), closure(51), lambda _: (50, SERIAL), Serial(), "list", "no-wait"]
    assert len(set(map(fingerprint, solvers))) == len(solvers)
