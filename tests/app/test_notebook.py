"""The notebook runs, and results show in one as tables with users' text escaped."""

from xml.etree import ElementTree

import nbclient
import nbformat
import pytest
from support import ROOT

from cyclefront import Instance, check, compare, solve
from cyclefront.model.instance import example1

MARKUP = "<script>&</script>"


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "notebook.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    resources = {"metadata": {"path": str(tmp_path)}}
    nbclient.NotebookClient(notebook, timeout=300, resources=resources).execute()
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", ())]
    assert sum("image/png" in data for data in shown) == 2
    tables = [data["text/html"] for data in shown if "text/html" in data]
    assert len(tables) == 4 and "failed" not in tables[2] and "44.4%" in tables[2]
    assert check(example1(), tmp_path / "plan.csv").ok


def parsed(subject):
    return ElementTree.fromstring(subject._repr_html_())


def rows(subject):
    return [[cell.text for cell in row] for row in parsed(subject).iter("tr")]


def test_users_text_stays_text():
    def raises(instance):
        raise ValueError(MARKUP)

    names = {"product_names": [MARKUP], "resource_names": [MARKUP], "task_names": [[MARKUP]]}
    shop = Instance([[(0, 2)]], MARKUP, notes=[MARKUP], **names)
    result = solve(shop, "list")
    for subject, times in (
        (result, 2),
        (result.points[0], 4),
        (compare(shop, {MARKUP: raises}), 5),
    ):
        page = parsed(subject)
        assert not list(page.iter("script"))
        assert "".join(page.itertext()).count(MARKUP) == times


def test_a_comparison_shows_its_solvers_best_first():
    _, first, second = rows(compare("example1", ["no-wait", "tradeoff"]))
    assert first[:5] == ["1", "tradeoff", "44.4%", "100.0%", "70.1%"]
    assert second[:4] == ["2", "no-wait", "–", "0.0%"]


def test_a_long_result_shows_its_ends():
    front = compare("example1", []).front
    shown = rows(front)
    assert (len(shown), shown[1][:2], shown[-1][:2]) == (22, ["17", "60"], ["50", "50"])
    assert "20 of 34 rows" in front._repr_html_()
