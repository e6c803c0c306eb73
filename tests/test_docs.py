"""The manual's examples run, and its links lead somewhere.

Each page runs in an empty folder. A block marked `title=FILE` is saved as that file, `python`
blocks run as one program, and each line of an `sh` block is a command. `text` blocks are not run.
"""

import doctest
import importlib
import os
import re
import shlex
import sys
from pathlib import Path

import pytest
from support import ROOT, modules

from cyclefront.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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
