"""The terminal, CSV, figures and the page: what they show, and that names stay text."""

import csv
import html
import json
import os
import re
import shutil
import subprocess
import time
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import pytest

import cyclefront
from cyclefront import InputError, Instance, Piece, Result, Schedule, compare, measure
from cyclefront.benchmarks.reporting.exports import write_points
from cyclefront.benchmarks.reporting.pages.comparison import write_report
from cyclefront.benchmarks.reporting.plots import check_plot_path, plot_front, plot_gantt
from cyclefront.benchmarks.reporting.verdict import verdict
from cyclefront.benchmarks.reporting.wording import percent
from cyclefront.cli.views import terminal
from cyclefront.cli.views.comparison import print_comparison
from cyclefront.cli.views.result import print_result
from cyclefront.model.instance import example1

NAMES = ["<b>", "</script>", "=1+1", "$x_1$", "[red]", "50%", "_under", "$\\bad{$ \x1b[2J"]
SHOP = Instance(
    example1().routes, "<b>$x_1$ [red]", product_names=NAMES[:3], resource_names=NAMES[3:7]
)
TWO_STEPS = Instance([[(0, 2), (1, 3)]])


@pytest.fixture(scope="module")
def comparison():
    solvers = ["no-wait", "list", "shop-mwr", "mps-mwr", "list", "list", "list", "tradeoff"]
    results = [
        replace(cyclefront.solve(SHOP, solver), solver=name)
        for solver, name in zip(solvers, NAMES, strict=True)
    ]
    failed = Result(instance=SHOP, solver="broken", status="failed", error="<b>\n</script>\x1b[2J")
    return compare(SHOP, results=[*results, failed])


def partly_proven(front):
    loose = replace(front.points[0], flow_time_bound=Fraction(53), proven_by=())
    return replace(front, status="feasible", points=(loose, *front.points[1:]))


def with_pieces():
    lines = [(17, 18, -7, 179, 0, 50), (18, 22, 1, 38, 1, 38), (22, 50, 0, 50, 0, 50)]
    pieces = [
        Piece(SHOP, *map(Fraction, line), (), ("bnb",) if line[2:4] == line[4:] else ())
        for line in lines
    ]
    return Result(instance=SHOP, solver="bnb", status="feasible", pieces=tuple(pieces))


def rows(capsys):
    return [re.split(r" {2,}", line.strip()) for line in capsys.readouterr().out.splitlines()]


def svg_texts(path):
    return {element.text for element in ElementTree.parse(path).iterfind(".//{*}text")}


def test_a_long_front_is_condensed_into_runs_with_unproven_points_marked(comparison, capsys):
    print_result(partly_proven(comparison.front))
    shown = rows(capsys)
    assert "33 of 34 points" in shown[1][0]
    assert ["1", "17", "60", "53", "13.3%", "3.529", "0.1765", "not proven"] in shown
    assert ["29", "22 to 50", "50", "0%", "2.273 to 1.000", "0.1364 to 0.0600", "optimal"] in shown


def test_pieces_show_their_lines_and_bounds(capsys):
    print_result(with_pieces())
    assert ["17", "18", "179 - 7 C", "50", "20.0%", "3.529 to 2.944", "not proven"] in rows(capsys)


def test_dominated_steps_and_notes_are_shown(capsys):
    points = [measure(TWO_STEPS, Schedule(4, [[0, start]])) for start in (3, 2)]
    result = Result(instance=TWO_STEPS, solver="s", status="feasible", points=tuple(points))
    print_result(replace(result, notes=("[bold]mind",)))
    shown = rows(capsys)
    assert [row[-1] for row in shown[-3:]] == [
        "nothing waits",
        "not proven, dominated",
        "Note: [bold]mind",
    ]


def test_only_an_exact_zero_gap_reads_as_zero():
    assert [percent(Fraction(n, 10**6)) for n in (0, 1, 1000)] == ["0%", "<0.1%", "0.1%"]


def test_progress_is_silent_for_quick_work_and_logs_lines_for_long_work(capsys, monkeypatch):
    monkeypatch.setattr(terminal, "_FIRST_LINE_SECONDS", 600)
    with terminal.progress_bar("quick") as progress:
        progress(1, 2)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(terminal, "_FIRST_LINE_SECONDS", 0.02)
    with terminal.progress_bar("slow") as progress:
        progress(1, 2)
        time.sleep(0.5)
    out, err = capsys.readouterr()
    assert out == "" and "slow: 1 of 2" in err


def test_names_stay_text_in_the_terminal(comparison, capsys):
    print_comparison(comparison)
    text = capsys.readouterr().out
    assert all(name in text for name in (*NAMES[:-1], SHOP.name))
    assert "\x1b" not in text


def test_the_verdict_leads_with_the_users_solver_and_then_the_best():
    mine = replace(cyclefront.solve(SHOP, "shop-mwr"), solver="mine")
    first, second, *_ = verdict(compare(SHOP, ["tradeoff"], results=[mine]))
    # Its one point has cycle 31 and WIP 56/31, and from there to 50 nothing need wait.
    widths = {cycle: 1 / cycle - 1 / (cycle + 1) for cycle in range(31, 50)}
    excess = sum(w * (56 / 31 * c / 50 - 1) for c, w in widths.items()) / sum(widths.values())
    coverage = sum(widths.values()) / (1 / 17 - 1 / 50)
    assert first.text == (
        f"mine holds on average {excess:.1%} more WIP than needed, and covers {coverage:.1%} of "
        "the front's throughput range. It has rank 2 of 2."
    )
    assert second.text.startswith("tradeoff holds")


def test_csv_keeps_formulas_as_text_and_failures_in_view(comparison, tmp_path):
    write_points(comparison, tmp_path / "c.csv")
    with open(tmp_path / "c.csv", encoding="utf-8", newline="") as file:
        table = {row["solver"]: row for row in csv.DictReader(file)}
    assert (table["'=1+1"]["cycle"], table["'=1+1"]["wip_gap"]) == ("31", "0.12")
    assert (table["broken"]["solver_status"], table["broken"]["epsilon"]) == ("failed", "")
    write_points(comparison.front, tmp_path / "f.csv")
    assert (tmp_path / "f.csv").read_text().splitlines()[1].startswith("17,60,60,")


def test_the_front_plot_keeps_names_and_tells_unproven_parts_apart(comparison, tmp_path):
    path = tmp_path / "front.svg"
    plot_front(comparison, path)
    assert {*NAMES[:-1], SHOP.name, "optimal (proven)"} <= svg_texts(path)
    assert "lower bound" not in svg_texts(path)
    plot_front(partly_proven(comparison.front), path)
    assert {"optimal (proven)", "best known", "lower bound"} <= svg_texts(path)
    plot_front(with_pieces(), path)
    assert {"jump", "best known", "lower bound"} <= svg_texts(path)


def test_a_wrapped_task_is_drawn_in_two_parts(tmp_path):
    for start, parts in ((2, 1), (3, 2)):
        plot_gantt(measure(TWO_STEPS, Schedule(5, [[0, start]])), tmp_path / "g.svg")
        drawn = (tmp_path / "g.svg").read_text()
        assert (drawn.count(">1.2<"), "wraps round" in drawn) == (parts, parts == 2)


@pytest.mark.parametrize(("name", "magic"), [("g.PNG", b"\x89PNG"), ("g.pdf", b"%PDF")])
def test_figures_come_in_the_format_of_their_name(comparison, tmp_path, name, magic):
    plot_gantt(comparison.points[-1], tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(magic)


@pytest.mark.parametrize("name", ["front.jpg", "front", "missing/front.png"])
def test_a_bad_plot_path_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="front"):
        check_plot_path(tmp_path / name)


USE_THE_PAGE = """<script>
const texts = (selector) => [...document.querySelectorAll(selector)].map((e) => e.textContent);
const seen = { opening: texts("#charts h3"), solvers: texts("#solvers td:first-child") };
document.querySelectorAll("#points tbody tr")[2].click();
seen.byRow = texts("#charts h3");
seen.tasks = texts("#charts .task title");
const ringAt = document.getElementById("ring").getBoundingClientRect();
const [clientX, clientY] = [ringAt.x + ringAt.width / 2, ringAt.y + ringAt.height / 2];
seen.markerUnderRing = [...document.querySelectorAll("#plane use")].some((marker) => {
  const { x, y, width, height } = marker.getBoundingClientRect();
  return width > 6 && Math.hypot(x + width / 2 - clientX, y + height / 2 - clientY) < 2;
});
const scrolled = scrollY;
document.querySelector("#front tbody tr").click();
seen.onFront = texts("#charts h3");
scrollTo(0, scrolled);
document.querySelector("#plane svg").dispatchEvent(new MouseEvent("click", { clientX, clientY }));
seen.byPlane = texts("#charts h3");
seen.sorted = [1, 2].map(() => {
  document.querySelectorAll("#points th")[2].click();
  return texts("#points td:nth-child(3)").map(Number);
});
seen.markup = document.querySelectorAll("b").length;
seen.fetched = performance.getEntriesByType("resource").length;
document.body.textContent = "SEEN" + JSON.stringify(seen) + "END";
</script>"""


def test_the_page_works_in_a_browser(comparison, tmp_path):
    page = tmp_path / "page.html"
    write_report(comparison, page)
    source = page.read_text(encoding="utf-8")
    assert source.index('id="verdict"') < source.index("<svg") < source.index("<table")
    assert 'id="anytime"' in source and "seconds to 0.5" in source
    assert "<b>" not in source and "\x1b" not in source
    assert not re.search(r'(src|href)="(?!#|data:)', source)
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("needs Chromium")
    page.write_text(source.replace("</body>", USE_THE_PAGE + "</body>"), encoding="utf-8")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync", "dump-dom"]
    flags += ["disable-background-networking", "disable-component-update"]
    flags += [f"user-data-dir={tmp_path / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    arguments = [browser, *(f"--{flag}" for flag in flags), page.as_uri()]
    shown = subprocess.run(arguments, capture_output=True, encoding="utf-8", timeout=200).stdout
    seen = json.loads(html.unescape(re.search(r"SEEN(\{.*\})END", shown)[1]))

    assert seen["opening"] == [
        "</script>: flow time 147, WIP 8.647",
        "Optimal: flow time 60, WIP 3.529",
    ]
    assert seen["byRow"] == ["=1+1: flow time 56, WIP 1.806", "Optimal: flow time 50, WIP 1.613"]
    assert seen["byPlane"] == seen["byRow"] and seen["markerUnderRing"]
    assert seen["onFront"] == ["Optimal: flow time 60, WIP 3.529"]
    assert len(seen["tasks"]) == 22 and seen["tasks"][0] == "product <b> step 1 on $x_1$: 0 to 3"
    flows = sorted(point.flow_time for point in comparison.points)
    assert seen["sorted"] == [flows, flows[::-1]]
    assert set(NAMES[:7]) < set(seen["solvers"]) and seen["solvers"][-1] == "broken"
    assert (seen["markup"], seen["fetched"]) == (0, 0)
