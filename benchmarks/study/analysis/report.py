"""Everything that a finished study writes: data, LaTeX tables, vector figures and its page."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from cyclefront.benchmarks.reporting.pages import Cell, figure_markup, write_page
from cyclefront.benchmarks.reporting.plots.canvas import canvas, save
from cyclefront.benchmarks.reporting.wording import MISSING, count, one_line, percent_up
from cyclefront.benchmarks.study.analysis import anytime, attainment, exports, figures
from cyclefront.benchmarks.study.analysis.gaps import chart_rows, draw_gaps_by_case
from cyclefront.benchmarks.study.analysis.published_figures import draw_figure_5, draw_figure_6
from cyclefront.benchmarks.study.analysis.statistics import performance_ratios
from cyclefront.benchmarks.study.analysis.summary import Analysis
from cyclefront.benchmarks.study.analysis.table import ReportTable, figure, latex, share
from cyclefront.benchmarks.study.design import LIBRARY
from cyclefront.benchmarks.study.folder import Folder
from cyclefront.benchmarks.study.results import StudyResults
from cyclefront.model.errors import gist

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = ("table7", "search", "indicators", "gaps", "cases", "tests", "targets", "proofs")
_FIGURES = (
    "figure5",
    "figure6",
    "attainment",
    "gaps",
    "gap-profile",
    "anytime",
    "targets",
    "proofs",
)
_SIZE = (7.6, 3.8)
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
        verdict=study.verdict,
        tables=tables | {each.id: each for each in (_instances(analysis), _solvers(analysis))},
        figures=drawn,
        failures=list(failures(analysis)),
        notes=_by_note(study.manifest.notes),
        setting=list(_setting(study)),
    )


def size_in_words(study: StudyResults) -> str:
    manifest = study.manifest
    return (
        f"{count(manifest.run_count, 'run')} of {count(len(manifest.solvers), 'solver')} on "
        f"{count(len(manifest.instances), 'instance')}, with {count(len(manifest.seeds), 'seed')}"
    )


def _drawings(analysis: Analysis) -> Iterator[_Drawing]:
    study = analysis.study
    panels = figures.panels(study)
    shown = sum(map(len, panels.values()))
    yield _Drawing(
        "fronts",
        "Each solver's non-dominated points, over all seeds. Up and to the left is better. "
        + "Lines guide the eye between the points of a front. " * analysis.exact
        + f"Only {shown:,} of the instances are drawn." * (shown < len(study.manifest.instances)),
        partial(figures.draw_fronts, study=study),
        _size_for(len(panels)),
    )
    order = sorted(analysis.ranking, key=lambda solver: solver not in analysis.own_solvers)
    instances, solvers = attainment.varying(study, order)
    if instances:
        yield _Drawing(
            "attainment",
            f"Attainment over {count(len(study.manifest.seeds), 'seed')}. A line bounds what at "
            "least half of the seeds attain. Its band runs from what any seed attains to what all "
            f"do. It shows up to {attainment.MOST_SOLVERS} solvers whose seeds differ, your own "
            f"and the best first, on {len(instances)} of "
            f"{count(len(study.manifest.instances), 'instance')}.",
            partial(attainment.draw_attainment, study=study, instances=instances, solvers=solvers),
            _size_for(len(instances)),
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
        "a solver is best. A curve stays below 100% where a solver scores 0.",
        partial(
            figures.draw_profiles,
            ratios=performance_ratios(analysis.scores),
            measure=analysis.ranked_by.name,
        ),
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
    if analysis.target_times:
        yield from _against_time(analysis)
    if analysis.proof_times:
        yield _Drawing(
            "proofs",
            "Runs that ended without a whole proof keep a curve below 100%.",
            partial(figures.draw_times, seconds=analysis.proof_times, what="runs proven"),
        )


def _against_time(analysis: Analysis) -> Iterator[_Drawing]:
    unstamped = ", ".join(map(one_line, sorted(analysis.study.unstamped)))
    yield _Drawing(
        "anytime",
        "The WIP efficiency of the schedules found so far, as a mean over all runs. A run counts 0 "
        "until its first schedule, and keeps its last value."
        + f" Some runs of {unstamped} hold no times of arrival, and count from their end."
        * bool(unstamped),
        partial(anytime.draw_anytime, runs=analysis.runs, anytime=analysis.anytime),
        _size_for(min(analysis.runs.case.nunique(), figures.MOST_PANELS)),
    )
    pairs = {name: [*chain(*times)] for name, times in analysis.target_times.items()}
    yield _Drawing(
        "targets",
        "Each run with each of the table's targets. Those never reached keep a curve below 100%.",
        partial(figures.draw_times, seconds=pairs, what="targets reached"),
    )


def _size_for(panels: int) -> tuple[float, float]:
    rows, columns = figures.panel_grid(panels)
    return 7.6 if columns < 3 else 9.6, 0.4 + (3.6 if columns == 1 else 2.8) * rows


def _instances(analysis: Analysis) -> ReportTable:
    study, variants = analysis.study, analysis.study.manifest.variants
    means = (
        analysis.runs.groupby(["instance", "solver"])[analysis.ranked_by.column].mean().to_dict()
    )
    rows: list[list[str | Cell]] = []
    for entry in study.manifest.instances[:_MOST_INSTANCE_ROWS]:
        rows.append([one_line(entry.name), one_line(entry.case)])
        if variants:
            rows[-1].append(variants.get(entry.name, "plain"))
        if front := study.references.get(entry.name):
            proven = share(front.proven, front.total)
            gap = Cell(percent_up(Fraction(front.widest_gap)), front.widest_gap)
            rows[-1] += [proven, gap, "library" if front.from_library else "computed"]
        elif analysis.exact:
            rows[-1] += [Cell(MISSING), Cell(MISSING), "none"]
        rows[-1] += [figure(means.get((entry.name, name), float("nan"))) for name in study.solvers]
    cut = len(study.manifest.instances) > len(rows)
    return ReportTable(
        "instances",
        "Instances",
        f"Each solver's {analysis.ranked_by.name}, averaged over seeds."
        + " The widest gap is between the front's points and their bounds." * analysis.exact
        + f" These are the first {len(rows):,}; runs.csv has them all." * cut,
        [
            "instance",
            "case",
            *["shop"] * bool(variants),
            *["proven", "widest gap", "front"] * analysis.exact,
            *map(one_line, study.solvers),
        ],
        rows,
    )


def _solvers(analysis: Analysis) -> ReportTable:
    rows = []
    for solver in analysis.study.manifest.solvers:
        versions = analysis.versions[solver.name].items()
        made = "; ".join(f"{text} ({count(runs, 'run')})" for text, runs in versions)
        source = solver.source[:12] if solver.name in analysis.own_solvers else "built in"
        rows.append([solver.name, solver.solver, _options(solver.options), source, made])
    headers = ["name", "solver", "options", "source", "made with"]
    return ReportTable("solvers", "How it was run", "", headers, rows)


def _options(options: dict[str, Any]) -> str:
    shown = options | {"files": list(options["files"])}
    return ", ".join(
        f"{key} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in shown.items()
        if value is not None and value is not False and value != []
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
        more = ", and more" * (len(runs) > _MOST_NAMED_RUNS)
        heading = f"{one_line(solver)}, {count(len(runs), 'run')}: {one_line(gist(cause), 120)}"
        yield heading, ", ".join(runs[:_MOST_NAMED_RUNS]) + more, cause
    if len(causes) > _MOST_FAILURES:
        yield count(len(causes) - _MOST_FAILURES, "more cause"), "runs.csv has them all.", ""


def _setting(study: StudyResults) -> Iterator[str]:
    manifest = study.manifest
    yield f"Seeds: {one_line(', '.join(map(str, manifest.seeds)), 200)}."
    if manifest.reference and manifest.reference["engine"] != LIBRARY:
        limit = manifest.reference["time_limit"]
        budget = "no time limit" if limit is None else f"{limit:g} s an instance"
        versions = {each.version for each in study.references.values() if not each.from_library}
        made = "".join(
            f", computed by cyclefront {each}" for each in sorted(filter(None, versions))
        )
        yield f"Exact fronts: {manifest.reference['engine']}, {budget}{made}."
    yield f"Software of the last command: {', '.join(map(' '.join, manifest.versions.items()))}."
    for machine in study.machines:
        yield (
            "Runs were made on: {processor}, {cores} cores, {memory_gib} GiB, {system}, "
            "Python {python}."
        ).format_map(machine)
    for names, note in _by_note({name: front.notes for name, front in study.references.items()})[
        :_MOST_NAMED_RUNS
    ]:
        yield f"Front of {names}: {note}"


def _by_note(notes: Mapping[str, Sequence[str]]) -> list[tuple[str, str]]:
    """Each distinct note once, after the instances that have it."""
    having: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in own:
            having.setdefault(note, []).append(name)
    return [
        (", ".join(names) if len(names) <= 3 else count(len(names), "instance"), note)
        for note, names in having.items()
    ]
