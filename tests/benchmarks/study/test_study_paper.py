"""The built-in study, against the paper and against an independent implementation of it."""

import pytest

from cyclefront import run_study
from cyclefront.benchmarks.study.analysis import report

# Means from a separate implementation on other instances, in cases PA, PB, PC and PD.
RELATIVE_WIP = {
    "no-wait": (0.31, 0.29, 0.08, 0.10),
    "shop-lwr": (1.00, 2.03, 0.34, 1.07),
    "mps-lwr": (1.07, 2.04, 0.37, 1.25),
    "shop-mwr": (1.19, 4.63, 0.36, 1.48),
    "mps-mwr": (1.28, 4.67, 0.38, 1.61),
    "list": (4.75, 17.55, 7.43, 6.99),
    "tradeoff": (1.91, 4.73, 2.28, 1.75),
}
RELATIVE_THROUGHPUT = {
    "shop-lwr": (0.72, 0.87, 0.31, 0.74),
    "mps-lwr": (0.77, 0.88, 0.33, 0.83),
    "shop-mwr": (0.77, 0.98, 0.31, 0.90),
    "mps-mwr": (0.84, 0.99, 0.34, 0.97),
}
SPLITS = {"tradeoff": (3.5, 0.7, 30, 3.3)}


@pytest.mark.slow
def test_the_paper_study_agrees_and_says_where_it_does_not(tmp_path, monkeypatch):
    drawings = report._drawings
    monkeypatch.setattr(
        report, "_drawings", lambda each: [d for d in drawings(each) if "figure" in d.name]
    )
    study = run_study("paper", tmp_path, exact=False)
    last = study.to_frame().drop_duplicates(["instance", "solver"], keep="last")
    assert len(last) == 160 * 7
    for column, expected in [
        ("relative_wip", RELATIVE_WIP),
        ("relative_throughput", RELATIVE_THROUGHPUT),
        ("step", SPLITS),
    ]:
        for solver, means in expected.items():
            found = last[last.solver == solver].groupby("case")[column]
            assert ((found.mean() - list(means)).abs() <= 3 * found.sem() + 0.005).all(), (
                solver,
                column,
            )

    verdict = " ".join(study.verdict)
    assert "final relative WIP reproduces" in verdict
    assert "iteration count does not reproduce" in verdict and "against 43 in PC" in verdict
    lists = last.query("solver == 'list' and case == 'PB'").relative_wip
    row = rf"PB & LS (list) & {lists.mean():.3f} $\pm$ {lists.sem():.3f} & 17.26 &"
    assert row in (tmp_path / "tables/table7.tex").read_text()
    for name in ("figure5", "figure6"):
        assert (tmp_path / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert f'id="{name}-figure"' in (tmp_path / "report.html").read_text(encoding="utf-8")
