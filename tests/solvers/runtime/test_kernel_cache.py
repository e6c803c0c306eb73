"""A kernel runs, and gives the right answer, whatever has happened to its cache."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

KERNEL = """
from cyclefront.solvers.runtime.jit import entry, kernel

@kernel
def double(number):
    return 2 * number

@entry
def answer(number):
    return double(number)
"""
PROGRAM = """
from cyclefront.solvers.runtime.compilation import prepare
from tiny.rules import answer
{before}
prepare(answer, None, {number})
print(answer({number}), "compiled" if answer.stats.cache_misses else "loaded")
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"


@pytest.fixture
def use(tmp_path):
    (tmp_path / "tiny").mkdir()
    (tmp_path / "tiny/rules.py").write_text(KERNEL)

    def use(number=21, before="", **environment):
        places = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONSAFEPATH": ""}
        done = subprocess.run(
            [sys.executable, "-c", PROGRAM.format(number=number, before=before)],
            cwd=tmp_path,
            env=os.environ | places | environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    return use


def test_a_damaged_file_is_compiled_again_and_the_user_is_told_once(use, tmp_path):
    printed, said = use(NUMBA_DISABLE_JIT="1")
    assert (printed, said.count("compiling")) == ("42 compiled", 1)
    (file,) = tmp_path.rglob("*.nbc")
    whole = file.read_bytes()
    middle = len(whole) // 2
    for damaged in (whole[:middle], whole[:middle] + bytes(64) + whole[middle + 64 :]):
        file.write_bytes(damaged)
        assert use() == ("42 compiled", "")
    assert use(number=1.5) == ("3.0 compiled", "")
    assert use() == ("42 loaded", "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")
def test_a_full_disk_leaves_the_kernel_in_memory(use, tmp_path):
    printed, said = use(before=FULL_DISK)
    assert printed == "42 compiled"
    assert "cannot be saved" in said
    assert not [*tmp_path.rglob("*.nbc"), *tmp_path.rglob("*.tmp")]
