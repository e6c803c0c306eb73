"""The package as users get it: its layers, its installs, and what it loads to start."""

import json
import os
import shutil
import site
import subprocess
import sys
import tomllib
import zipfile

import pytest
from support import ROOT, modules

import cyclefront

LAYERS = ["model", "heuristics", "solvers", "benchmarks"]


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {name for name, path in modules().items() if path.stem == "__init__"}


def test_every_public_name_loads():
    assert all(getattr(cyclefront, name) for name in cyclefront.__all__)


def test_help_loads_no_heavy_library(tmp_path):
    arguments = [sys.executable, "-X", "importtime", "-m", "cyclefront", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, cwd=tmp_path, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "ortools", "pandas", "matplotlib", "pulp", "scipy"}


def pip(*arguments):
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), *options], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_does_the_main_job_beside_a_users_own_modules(source, tmp_path):
    copy, target, home = tmp_path / "copy", tmp_path / "site", tmp_path / "home"
    left_out = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "tests")
    shutil.copytree(ROOT, copy, ignore=left_out)
    if source == "wheel":
        pip("wheel", copy, "--wheel-dir", tmp_path)
        (wheel,) = tmp_path.glob("*.whl")
        tops = {name.split("/")[0].split("-")[0] for name in zipfile.ZipFile(wheel).namelist()}
        assert tops == {"cyclefront"}
        pip("install", wheel, "--target", target)
    else:
        if not shutil.which("git"):
            pytest.skip("needs git")
        author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for step in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Copy"]):
            subprocess.run(["git", *step], cwd=copy, check=True, capture_output=True)
        pip("install", f"git+{copy.as_uri()}", "--target", target)

    home.mkdir()
    for own in (*LAYERS, "app"):
        (home / f"{own}.py").write_text("raise SystemExit('the wrong module was imported')")
    # With -S only the dependencies are found, and not the install under which the tests run.
    found_in = os.pathsep.join(map(str, [target, *site.getsitepackages()]))
    # cpsat spares the test a second compilation of the kernels.
    arguments = ["compare", "example1", "--json", "--engine", "cpsat", "--report", "page.html"]
    arguments += ["--solver", "list", "--points", "2"]
    done = subprocess.run(
        [sys.executable, "-S", "-m", "cyclefront", *arguments],
        cwd=home,
        env=os.environ | {"PYTHONPATH": found_in},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["front"]["points"][0]["flow_time"] == 60
    assert (home / "page.html").stat().st_size
