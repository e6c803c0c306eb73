"""Everything that a finished study writes: data, LaTeX tables, vector figures and its page."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from cyclefront.benchmarks.reporting.pages import Cell, figure_markup, write_page
from cyclefront.benchmarks.reporting.plots.canvas import canvas, save
from cyclefront.benchmarks.reporting.wording import MISSING, count, one_line
from cyclefront.benchmarks.study.analysis import exports, figures
from cyclefront.benchmarks.study.analysis.gaps import chart_rows, draw_gaps_by_case
from cyclefront.benchmarks.study.analysis.published_figures import draw_figure_5, draw_figure_6
from cyclefront.benchmarks.study.analysis.statistics import performance_ratios
from cyclefront.benchmarks.study.analysis.summary import Analysis, figure
from cyclefront.benchmarks.study.analysis.table import ReportTable, latex
from cyclefront.benchmarks.study.design import LIBRARY
from cyclefront.benchmarks.study.folder import Folder
from cyclefront.benchmarks.study.results import StudyResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = ("table7", "search", "summary", "gaps", "cases", "tests", "proofs")
_FIGURES = ("fronts", "figure5", "figure6", "gaps", "profile", "gap-profile", "proofs")
_SIZE = (7.6, 4.0)
_MOST_INSTANCE_ROWS = 2000
_MOST_FAILURES = 50
_MOST_NAMED_RUNS = 10


class _Drawing(NamedTuple):
    name: str
    caption: str
    draw: Callable[[Figure], None]
    size: tuple[float, float] = _SIZE


def write_reports(study: StudyResults, folder: Folder) -> None:
    exports.write_tables(study, folder)
    exports.write_fronts(study, folder)
    analysis = study.analysis
    tables = {table.id: table for table in analysis.tables}
    for table in tables.values():
        folder.update(folder.path / "tables" / f"{table.id}.tex", latex(table))

    drawn = {}
    folder.make(folder.path / "figures")
    for name, caption, draw, size in _drawings(analysis):
        with canvas(*size) as sheet:
            draw(sheet)
            save(sheet, folder.path / "figures" / f"{name}.pdf")
            sheet.set_layout_engine(None)  # Laying it out again would cost as much as drawing.
            markup = figure_markup(sheet)
        folder.update(folder.path / "figures" / f"{name}.svg", markup)
        drawn[name] = markup, caption

    # What an earlier command wrote for a study of another shape would mislead.
    stale = [f"tables/{name}.tex" for name in _TABLES if name not in tables]
    stale += [f"figures/{n}.{kind}" for n in _FIGURES if n not in drawn for kind in ("pdf", "svg")]
    for name in stale:
        with suppress(OSError):
            (folder.path / name).unlink()

    write_page(
        "study.html",
        folder.path / "report.html",
        name=one_line(study.manifest.name, 200),
        size=size_in_words(study),
        verdict=analysis.verdict(),
        tables=tables | {each.id: each for each in (_instances(analysis), _solvers(study))},
        figures=drawn,
        failures=list(failures(analysis)),
        setting=list(_setting(study)),
    )


def size_in_words(study: StudyResults) -> str:
    manifest = study.manifest
    return (
        f"{count(len(manifest.instances), 'instance')} x {count(len(manifest.solvers), 'solver')} "
        f"x {count(len(manifest.seeds), 'seed')} = {count(manifest.run_count, 'run')}"
    )


def _drawings(analysis: Analysis) -> Iterator[_Drawing]:
    study = analysis.study
    panels = figures.panels(study)
    rows, columns = figures.panel_grid(len(panels))
    shown = sum(map(len, panels.values()))
    yield _Drawing(
        "fronts",
        "Each solver's non-dominated points, over all seeds. Up and to the left is better. "
        + "Lines guide the eye between the points of a front. " * analysis.exact
        + f"Only {shown:,} of the instances are drawn." * (shown < len(study.manifest.instances)),
        partial(figures.draw_fronts, study=study),
        (7.6 if columns < 3 else 9.6, 0.8 + (3.8 if columns == 1 else 2.9) * rows),
    )
    if analysis.reproduction:
        yield _Drawing(
            "figure5",
            "Figure 5. The net change from shop scheduling to MPS scheduling. A line joins our "
            "mean to the one that follows from the published Table 7.",
            partial(draw_figure_5, reproduction=analysis.reproduction),
        )
        yield _Drawing(
            "figure6",
            "Figure 6. The tradeoff search's mean point after each iteration. A search that has "
            "ended stays at its last point.",
            partial(draw_figure_6, study=study),
        )
    yield _Drawing(
        "profile",
        "Performance profile (Dolan and Moré). The height at 1 is the share of instances on which "
        "a solver is best. A curve stays below 100% where a solver gave no schedule.",
        partial(figures.draw_profiles, ratios=performance_ratios(analysis.scores)),
    )
    if analysis.exact:
        cases = dict(list(chart_rows(analysis.case_gaps).items())[: figures.MOST_PANELS])
        columns = min(2, len(cases))
        height = 0.75 + 0.21 * max(map(len, cases.values()))
        yield _Drawing(
            "gaps",
            "How much more WIP each solver's points hold than the least possible at their cycles.",
            partial(draw_gaps_by_case, cases=cases, columns=columns),
            (7.6, 0.5 + height * math.ceil(len(cases) / columns)),
        )
        yield _Drawing(
            "gap-profile",
            "Gaps at the solvers' own cycles, against the lower bound where the optimum is not "
            "proven. Runs without a schedule keep a curve below 100%.",
            partial(figures.draw_gaps, gaps=analysis.gaps),
        )
    if analysis.proof_times:
        yield _Drawing(
            "proofs",
            "Runs that ended without a whole proof keep a curve below 100%.",
            partial(figures.draw_proof_times, seconds=analysis.proof_times),
        )


def _instances(analysis: Analysis) -> ReportTable:
    study = analysis.study
    means = analysis.runs.groupby(["instance", "solver"])[analysis.measure].mean().to_dict()
    rows: list[list[str | Cell]] = []
    for entry in study.manifest.instances[:_MOST_INSTANCE_ROWS]:
        rows.append([one_line(entry.name), one_line(entry.case)])
        if front := study.references.get(entry.name):
            proven = Cell(f"{front.proven:,} of {front.total:,}", front.proven / front.total)
            rows[-1] += [proven, "library" if front.from_library else "computed"]
        elif analysis.exact:
            rows[-1] += [Cell(MISSING), "failed"]
        rows[-1] += [figure(means.get((entry.name, name), float("nan"))) for name in study.solvers]
    cut = len(study.manifest.instances) > len(rows)
    return ReportTable(
        "instances",
        "Instances",
        f"Each solver's {analysis.measure_name}, averaged over seeds."
        + f" These are the first {len(rows):,}; runs.csv has them all." * cut,
        ["instance", "case", *["proven", "front"] * analysis.exact, *map(one_line, study.solvers)],
        rows,
    )


def _solvers(study: StudyResults) -> ReportTable:
    rows = [
        [solver.name, solver.solver, _options(solver.options), solver.source[:12]]
        for solver in study.manifest.solvers
    ]
    return ReportTable(
        "solvers", "How it was run", "", ["name", "solver", "options", "source"], rows
    )


def _options(options: dict[str, Any]) -> str:
    return ", ".join(
        f"{key} = {json.dumps(list(value) if isinstance(value, dict) else value)}"
        for key, value in options.items()
        if value is not None and value is not False and value != {}
    )


def failures(analysis: Analysis) -> Iterator[tuple[str, str, str]]:
    """For each distinct cause: a heading, the runs that it cost, and the cause in full."""
    causes: dict[tuple[str, str], list[str]] = {}
    for instance, error in analysis.study.reference_errors.items():
        causes.setdefault(("the exact front", error), []).append(instance)
    for run in analysis.all_runs[analysis.all_runs.points == 0].to_dict("records"):
        cause = run["error"] or run["notes"] or "it found no schedule in time"
        causes.setdefault((run["solver"], cause), []).append(
            f"{run['instance']} (seed {run['seed']})"
        )
    for (solver, cause), runs in list(causes.items())[:_MOST_FAILURES]:
        lines = [line for line in cause.splitlines() if line.strip()] or [""]
        gist = lines[-1] if lines[0].startswith("Traceback") else lines[0]
        more = ", and more" * (len(runs) > _MOST_NAMED_RUNS)
        heading = f"{one_line(solver)}, {count(len(runs), 'run')}: {one_line(gist, 120)}"
        yield heading, ", ".join(runs[:_MOST_NAMED_RUNS]) + more, cause
    if len(causes) > _MOST_FAILURES:
        yield count(len(causes) - _MOST_FAILURES, "more cause"), "runs.csv has them all.", ""


def _setting(study: StudyResults) -> Iterator[str]:
    manifest = study.manifest
    yield f"Seeds: {one_line(', '.join(map(str, manifest.seeds)), 200)}."
    if manifest.reference and manifest.reference["engine"] != LIBRARY:
        limit = manifest.reference["time_limit"]
        budget = "no time limit" if limit is None else f"{limit:g} s an instance"
        yield f"Exact fronts: {manifest.reference['engine']}, {budget}."
    yield f"Software: {', '.join(map(' '.join, manifest.versions.items()))}."
    for machine in study.machines:
        yield (
            "Runs were made on: {processor}, {cores} cores, {memory_gib} GiB, {system}, "
            "Python {python}."
        ).format_map(machine)
    notes: dict[str, list[str]] = {}
    for name, front in study.references.items():
        for note in front.notes:
            notes.setdefault(note, []).append(name)
    for note, names in list(notes.items())[:_MOST_NAMED_RUNS]:
        yield f"Front of {names[0] if len(names) == 1 else count(len(names), 'instance')}: {note}"
