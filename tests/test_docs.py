"""The manual's examples run, and its links lead somewhere, and the public names are documented.

Each page runs in an empty folder. A block marked `title=FILE` is saved as that file, `python`
blocks run as one program, and each line of an `sh` block is a command. `text` blocks are not run.
"""

import ast
import doctest
import importlib
import inspect
import os
import re
import shlex
import sys
from pathlib import Path

import pytest
from support import ROOT, modules

import cyclefront
from cyclefront.cli import app, main

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [name for name in cyclefront.__all__ if name != "__version__"]
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.slow
@each_page
def test_its_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for line in text.splitlines():
                monkeypatch.setattr(sys, "argv", shlex.split(line, comments=True))
                assert sys.argv[0] == "cyclefront"
                with pytest.raises(SystemExit) as done:
                    main()
                status = re.search(r"# exits (\d)$", line)
                assert (done.value.code or 0) == (int(status[1]) if status else 0), line


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_its_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for link in re.findall(r"\]\((?!https:)(.*?)\)", prose):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_docstrings_examples_run():
    names = [name for name, path in modules().items() if b">>>" in path.read_bytes()]
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(outcome.attempted for outcome in outcomes) > 0
    assert sum(outcome.failed for outcome in outcomes) == 0


def sections(subject):
    """A docstring's sections by their titles."""
    parts = re.split(r"^(\w+):\n", inspect.cleandoc(subject.__doc__), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def raised(subject):
    """The errors that it raises itself, and InputError if it reads an instance."""
    nodes = list(ast.walk(ast.parse(inspect.getsource(subject))))
    if inspect.isclass(subject):
        makers = [n for n in nodes if getattr(n, "name", "") in ("__init__", "__post_init__")]
        nodes = [node for maker in makers for node in ast.walk(maker)]
    calls = [n.exc for n in nodes if isinstance(n, ast.Raise) and isinstance(n.exc, ast.Call)]
    names = {ast.unparse(call.func) for call in calls}
    if any(getattr(node, "id", "") == "as_instance" for node in nodes):
        names.add("InputError")
    return {"InputError" if name == "LimitError" else name for name in names}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_gives_its_arguments_result_errors_and_an_example(name):
    subject = getattr(cyclefront, name)
    assert ">>>" in sections(subject).get("Examples", "")
    if inspect.isclass(subject) and issubclass(subject, BaseException):
        return
    assert all(f"{error}:" in sections(subject).get("Raises", "") for error in raised(subject))

    called = subject.solve if subject is cyclefront.Solver else subject
    said, signature = sections(called), inspect.signature(called)
    described = re.findall(r"^    (\w+):", said.get("Args") or said["Attributes"], re.MULTILINE)
    assert set(signature.parameters) - {"self"} <= set(described)
    if not inspect.isclass(called):
        assert set(described) <= set(signature.parameters)
        assert ("Returns" in said) == (signature.return_annotation != "None")


def test_the_manual_lists_every_public_name_and_command():
    def page(name):
        return (ROOT / "docs" / name).read_text(encoding="utf-8")

    listed = re.findall(r"^::: cyclefront\.(\w+)$", page("api-reference.md"), re.MULTILINE)
    assert sorted(listed) == sorted(PUBLIC)
    assert [name for name in PUBLIC if f"`{name}`" not in page("api.md")] == []
    commands = [command.callback.__name__ for command in app.registered_commands]
    assert [name for name in commands if f"`{name}`" not in page("commands.md")] == []


@pytest.mark.parametrize("page", ["docs/architecture.md", "CONTRIBUTING.md"])
def test_the_files_that_a_guide_names_exist(page):
    for section in (ROOT / page).read_text(encoding="utf-8").split("\n## "):
        heading = re.match(r"`(\w+)/`", section)
        folder = ROOT / heading[1] if heading else ROOT
        for path in re.findall(r"`([\w/]+(?:\.py|\.md|/))`", section):
            assert (folder / path).exists() or (ROOT / path).exists(), path


def test_the_citation_and_the_changelog_name_this_version():
    version = cyclefront.__version__
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\n## {version}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
