"""What a study shows, in sentences. The user's own solver comes first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from cyclefront.benchmarks.reporting.verdict import coverage_text
from cyclefront.benchmarks.reporting.wording import count, one_line, percent_up
from cyclefront.benchmarks.study.analysis.gaps import mean_gap
from cyclefront.benchmarks.study.analysis.statistics import SIGNIFICANCE, fewest_instances
from cyclefront.benchmarks.study.analysis.summary import Analysis
from cyclefront.solvers.registry import capabilities_of

_MOST_NAMED = 4


def verdict(analysis: Analysis) -> list[str]:
    return [
        *_on_paper(analysis),
        *_on_ranking(analysis),
        *_on_misses(analysis),
        *_on_versions(analysis),
        *_on_references(analysis),
    ]


def _on_paper(analysis: Analysis) -> Iterator[str]:
    if not analysis.reproduction:
        return
    yield from analysis.reproduction.verdict()
    gaps = [
        f"{row.at_c_star.text} in {one_line(row.case)} ({row.at_c_star.counted.text} runs)"
        for row in analysis.case_gaps
        if row.solver == "tradeoff" and row.at_c_star.instances
    ]
    if gaps:
        yield f"At C*, the tradeoff search's WIP is above the optimum by {', '.join(gaps)}."


def _on_ranking(analysis: Analysis) -> Iterator[str]:
    ranking = analysis.ranking
    if not analysis.runs.points.any():
        yield "No solver gave a schedule."
        return
    own = [name for name in ranking if name in analysis.own_solvers]
    subject = (own or ranking)[0]
    yield _standing(analysis, subject, f", the best of your {len(own):,}," * (len(own) > 1))
    if subject != ranking[0]:
        yield _standing(analysis, ranking[0])
    elif built_in := [name for name in ranking if own and name not in own]:
        yield _standing(analysis, built_in[0], ", the best built-in solver here,")
    if len(ranking) > 1:
        yield _on_tests(analysis, subject)


def _standing(analysis: Analysis, solver: str, role: str = "") -> str:
    runs = analysis.runs[analysis.runs.solver == solver]
    name, instances = one_line(solver, 80) + role, count(runs.instance.nunique(), "instance")
    score = f"a mean {analysis.ranked_by.name} of {analysis.mean_score(runs).text}"
    place = f"ranks {analysis.rank(solver)} of {len(analysis.ranking)}, with"
    standing = f"{place if len(analysis.ranking) > 1 else 'has'} {score} on {instances}."
    if not analysis.exact or not (excess := mean_gap(runs, "excess_wip")).runs:
        return f"{name} {standing}"
    coverage = coverage_text(runs.coverage.mean())
    return (
        f"{name} covers {coverage} of the front's range of throughput, and there holds "
        f"{excess.text} more WIP than needed ({excess.counted.text} runs). It {standing}"
    )


def _on_tests(analysis: Analysis, subject: str) -> str:
    fewest = fewest_instances(len(analysis.tests))
    if len(analysis.scores[subject]) < fewest:
        solvers = count(len(analysis.ranking), "solver")
        return f"Paired tests need at least {fewest} instances to tell {solvers} apart."
    decided = [test for test in analysis.tests if test.adjusted_p < SIGNIFICANCE]
    beaten = [test.second for test in decided if test.first == subject]
    better = [test.first for test in decided if test.second == subject]
    close = [name for name in analysis.ranking if name not in (subject, *beaten, *better)]
    name = one_line(subject, 80)
    sides = [f"ahead of {_listed(beaten)}"] * bool(beaten) + [f"behind {_listed(better)}"] * bool(
        better
    )
    findings = [f"put {name} {', and '.join(sides)}"] * bool(sides)
    if close:
        findings.append(f"cannot tell {'it' if sides else name} from {_listed(close)}")
    return (
        f"Paired tests on {analysis.tested.name} {'; they '.join(findings)} "
        "(Wilcoxon with Holm's correction, 5% level)."
    )


def _on_misses(analysis: Analysis) -> Iterator[str]:
    empty = analysis.all_runs[analysis.all_runs.points == 0]
    for what, runs in (
        ("failed", empty[empty.status == "failed"]),
        ("asked a solver for a shop that it does not model", empty[empty.status == "unsupported"]),
        ("gave no schedule", empty[~empty.status.isin(["failed", "unsupported"])]),
    ):
        if len(runs):
            which = [f"{name} ({times:,})" for name, times in Counter(runs.solver).items()]
            yield (
                f"{len(runs):,} of {count(len(analysis.all_runs), 'run')} {what}: "
                f"{_listed(which)}. Each counts as the worst result in the ranking and the tests."
            )


def _on_versions(analysis: Analysis) -> Iterator[str]:
    """The engines get better from release to release. Other solvers give what they gave."""
    manifest = analysis.study.manifest
    current = set(map(" ".join, manifest.versions.items()))
    for solver in manifest.solvers:
        made = analysis.versions[solver.name]
        older = {text: runs for text, runs in made.items() if set(text.split(", ")) - current}
        if older and capabilities_of(solver.solver).exact:
            yield (
                f"{sum(older.values()):,} of the {count(made.total(), 'run')} of "
                f"{one_line(solver.name, 80)} were made with {'; '.join(older)}, and are kept. "
                'This version may differ: give the solver another "name" to run it afresh.'
            )


def _on_references(analysis: Analysis) -> Iterator[str]:
    study = analysis.study
    fronts, errors = study.references.values(), study.reference_errors
    if study.manifest.reference is None:
        yield "No exact fronts were asked for, so there are no gaps; --exact adds them."
    if fronts:
        complete = sum(front.complete for front in fronts)
        widest = percent_up(Fraction(max(front.widest_gap for front in fronts)))
        rest = (
            f" On the others its points are at most {widest} above their bounds. There an excess "
            "or a gap is a range, and the other measures are against the best front known."
        )
        yield (
            f"The exact front is wholly proven on {complete:,} of "
            f"{count(len(fronts), 'instance')}.{rest if complete < len(fronts) else ''}"
        )
    if shipped := sum(front.from_library for front in fronts):
        yield f"The shipped reference library was used for {count(shipped, 'instance')}."
    left_out = ", which the statistics leave out" if fronts else ", so there are no gaps"
    if errors:
        yield f"No front could be found for {_listed(list(errors))}{left_out}."
    lacking = len(study.manifest.instances) - len(fronts) - len(errors)
    if lacking and study.manifest.reference:
        yield (
            f"The reference library has no front for {count(lacking, 'instance')}{left_out}; "
            "--exact computes the fronts."
        )
    if study.manifest.notes:
        yield f"The report has the reader's notes on {_listed(list(study.manifest.notes))}."


def _listed(names: Sequence[str]) -> str:
    shown = [one_line(name, 80) for name in names[:_MOST_NAMED]]
    more = len(names) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")
