"""What a study reports, on instances with known fronts and under names that look like markup."""

import html
import json
import os
import re
import shutil
import subprocess
from fractions import Fraction
from xml.etree import ElementTree

import moocore
import pandas as pd
import pytest
from support import DATA, least_flow_times

from cyclefront import read_instance, read_result, read_study, run_study
from cyclefront.benchmarks.study.analysis import report
from cyclefront.benchmarks.study.folder import file_stem

NAMES = {"list": "<b>", "shop-mwr": "=1+1", "mps-mwr": "$x_1", "no-wait": "50%"}
CASE = r"</script>\input{x} & [1]"
USE_THE_PAGE = """<script>
const column = (place) => [...document.querySelectorAll("#indicators tbody tr")].map(
  (row) => row.cells[place].textContent);
const seen = {best: column(0), markup: document.querySelectorAll("main b, main script").length};
const heading = [...document.querySelectorAll("#indicators th")].find(
  (each) => each.textContent === "WIP gap");
seen.byGap = [0, 1].map(() => (heading.click(), column(0)));
seen.labels = [...document.querySelectorAll("#fronts-figure text")].map((each) => each.textContent);
seen.order = [...document.querySelectorAll("main [id]:not(svg *)")].map((each) => each.id);
seen.fetched = performance.getEntriesByType("resource").length;
document.body.textContent = "SEEN" + JSON.stringify(seen) + "END";
</script>"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    design = {
        "name": "<b>",
        "instances": ["example1", {"path": DATA / "pa00-0.txt", "case": CASE}],
        "solvers": [*({"solver": s, "name": name} for s, name in NAMES.items()), "tradeoff", "bnb"],
        "seeds": 2,
        "reference": {"time_limit": 100},
    }
    return run_study(design, tmp_path_factory.mktemp("study"), workers=1)


def test_points_are_judged_against_the_known_optima(study):
    points = study.to_frame()
    for name in ("example1", "pa00-0"):
        least = least_flow_times(name)
        known = [p for p in points.itertuples() if p.instance == name and p.cycle in least]
        assert len(known) >= 12
        for point in known:
            optimum = least[Fraction(point.exact_cycle)]
            assert point.optimal_flow_time == optimum
            assert point.wip_gap == pytest.approx(point.flow_time / optimum - 1)
    assert "wholly proven on 2 of 2" in " ".join(study.verdict)


def test_gaps_by_case_are_those_of_example_1(study):
    gaps = pd.read_csv(study.folder / "gaps.csv").query("case == 'other'")
    gaps = gaps.set_index(["solver", "points"])
    assert list(gaps.loc["<b>", "c_star"][["least", "most"]]) == pytest.approx([147 / 60 - 1] * 2)
    assert gaps.loc["$x_1", "all"].least == pytest.approx(56 / 50 - 1)
    assert gaps.loc["$x_1", "c_star"].instances == 0
    # By the tie, the search ends at C* with a flow time of 72 or 80.
    assert round(60 * (1 + gaps.loc["tradeoff", "c_star"].least)) in (72, 76, 80)


def test_excess_wip_is_that_of_the_known_front(study):
    least = least_flow_times("example1")
    # mps-mwr has one point, with flow time 56 at cycle 27. The front runs from cycle 17 to 50.
    widths = {cycle: Fraction(1, cycle) - Fraction(1, cycle + 1) for cycle in range(27, 50)}
    excess = sum(width * (Fraction(56, 27) * c / least[c] - 1) for c, width in widths.items())
    covered = sum(widths.values())
    run = study.runs_frame().query("instance == 'example1' and solver == '$x_1'").iloc[0]
    assert run.excess_wip_min == run.excess_wip_max == pytest.approx(float(excess / covered))
    assert run.coverage == pytest.approx(float(covered / (Fraction(1, 17) - Fraction(1, 50))))
    last = study.anytime_frame().query("instance == 'example1' and solver == '$x_1'").iloc[-1]
    assert last.wip_efficiency == run.wip_efficiency


def test_a_mean_says_how_many_runs_it_is_over(study):
    gaps = pd.read_csv(study.folder / "gaps.csv").query("case == 'other' and solver == '$x_1'")
    assert gaps[["points", "runs", "missed"]].values.tolist() == [["all", 2, 0], ["c_star", 0, 2]]
    rows = {row[0]: row for row in study.analysis.summary().texts()}
    assert "0 of 4" in rows["50%"] and "4 of 4" in rows["<b>"]


def test_any_measure_can_be_tested(study):
    def winner(measure):
        tests = read_study(study.folder, measure=measure).analysis.tests
        return next(t.first for t in tests if {t.first, t.second} == {"50%", "<b>"})

    # The one point of no-wait is optimal but slow, and that of list scheduling fast but wasteful.
    measures = ["coverage", "c_star_gap", "wip_gap", "igd_plus"]
    assert [*map(winner, measures)] == ["<b>", "<b>", "50%", "50%"]


def test_a_notebook_shows_names_as_text(study):
    shown = study._repr_html_()
    assert "<td>&lt;b&gt;</td>" in shown and "<b>" not in shown and "excess WIP" in shown


def test_the_csv_is_the_frame_and_runs_no_formula(study):
    read, frame = pd.read_csv(study.folder / "results.csv"), read_study(study.folder).to_frame()
    assert list(read.columns) == list(frame.columns)
    assert list(read.solver) == list(frame.solver.replace("=1+1", "'=1+1"))
    assert list(read.relative_wip) == pytest.approx(list(frame.relative_wip))
    lists = read.query("instance == 'example1' and solver == '<b>'")
    assert lists[["seed", "cycle", "flow_time"]].values.tolist() == [[0, 17, 147], [1, 17, 147]]


def test_stored_runs_are_ordinary_results(study):
    file = study.runs_frame().query("instance == 'example1' and solver == 'bnb'").file.iloc[0]
    result = read_result(study.folder / file, read_instance("example1"))
    assert (result.status, result.points[0].flow_time) == ("optimal", 60)


def test_moocore_reads_the_fronts_and_finds_the_same_indicators(study):
    folder = study.folder / "fronts/example1"
    own = moocore.read_datasets(folder / f"{file_stem('<b>')}.dat")
    assert own.tolist() == [[147 / 50, 1, 1], [147 / 50, 1, 2]]
    front = moocore.read_datasets(folder / "exact.front.dat")[:, :2]
    assert [60 / 50, 1] in front.tolist()
    ours = study.runs_frame().query("instance == 'example1' and solver == '<b>'").igd_plus.iloc[0]
    assert moocore.igd_plus(own[:1, :2], ref=front, maximise=[False, True]) == pytest.approx(ours)


def test_vector_figures_keep_names_as_text(study):
    for name in ("fronts", "gaps", "profile", "gap-profile", "anytime", "targets"):
        texts = set(ElementTree.parse(study.folder / f"figures/{name}.svg").getroot().itertext())
        assert texts >= set(NAMES.values())


@pytest.mark.slow
def test_the_page_works_in_a_browser(study, tmp_path):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("needs Chromium")
    source = (study.folder / "report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!#|data:)', source)
    page = tmp_path / "page.html"
    page.write_text(source.replace("</body>", USE_THE_PAGE + "</body>"), encoding="utf-8")
    command = [browser, "--headless", "--disable-gpu", "--no-first-run", "--disable-sync"]
    command += ["--disable-background-networking", "--disable-component-update"]
    command += ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=200).stdout
    seen = json.loads(html.unescape(re.search(r"SEEN(\{.*\})END", shown)[1]))

    assert seen["order"][:4] == ["verdict", "fronts-figure", "attainment-figure", "summary"]
    assert {"tests", "profile-figure", "proofs", "proofs-figure"} <= set(seen["order"])
    assert sorted(seen["best"]) == sorted(study.solvers)
    assert {*NAMES.values(), "exact front (proven)"} <= set(seen["labels"])
    assert set(seen["byGap"][0][:2]) == {"50%", "bnb"} and seen["byGap"][1][0] == "<b>"
    assert (seen["markup"], seen["fetched"]) == (0, 0)


@pytest.mark.slow
def test_the_tables_compile_and_print_names_as_they_are(study, tmp_path):
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("needs pdflatex and pdftotext")
    tables = shutil.copytree(study.folder / "tables", tmp_path / "tables")
    (tmp_path / "all.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\pdfpagewidth=60cm\begin{document}"
        + "".join(rf"\input{{tables/{file.name}}}\newpage" for file in tables.iterdir())
        + r"\end{document}"
    )
    options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 200}
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], **options)
    assert done.returncode == 0, done.stdout
    printed = subprocess.run(["pdftotext", "-layout", "all.pdf", "-"], **options).stdout
    # The default font draws an underscore as a rule, which is not read back.
    assert all(name in printed for name in ("<b>", "=1+1", "$x", "50%", "</script>", "& [1]"))


@pytest.mark.slow
def test_unproven_fronts_give_ranges_and_are_drawn_apart(tmp_path, monkeypatch):
    drawings = report._drawings
    monkeypatch.setattr(report, "_drawings", lambda each: [next(drawings(each))])
    design = {"instances": DATA / "pb00-0.txt", "solvers": "list", "reference": {"time_limit": 0.2}}
    study = run_study(design, tmp_path, workers=1)
    (point,) = study.to_frame().itertuples()
    assert pd.isna(point.wip_gap) and 0 < point.wip_gap_min < point.wip_gap_max
    (run,) = study.runs_frame().itertuples()
    assert 0 < run.excess_wip_min < run.excess_wip_max
    assert re.search(r"proven on 0 of 1 .* at most [\d.]+% above", " ".join(study.verdict))
    assert "best known (not proven)" in (tmp_path / "figures/fronts.svg").read_text()
