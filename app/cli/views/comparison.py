"""The terminal view of a comparison."""

from __future__ import annotations

from collections.abc import Sequence

from cyclefront.benchmarks.comparison.scores import Comparison, ScoredPoint, SolverScore
from cyclefront.benchmarks.reporting import score_rows, verdict
from cyclefront.benchmarks.reporting.summary import summary
from cyclefront.benchmarks.reporting.wording import one_line, spread
from cyclefront.cli.views.result import print_instance
from cyclefront.cli.views.terminal import print_table, say

_MOST_POINTS = 15
_STYLES = {"": "", "warning": "yellow", "failure": "red"}
_WORDS = ("solver", "remark")
_POINTS_KEY = """\
optimum: least flow time at that cycle.  gap: flow / optimum - 1.
timing: the part that better start times remove.  sequencing: the rest.
shortest: the shortest cycle on the front with no more WIP."""
_SOLVERS_KEY = """\
coverage: the share of the front's throughput range that it reaches.  excess WIP: the mean there.
efficiency: the front's WIP over the solver's, 0 where not reached; its mean decides the rank.
efficiency and hypervolume: 1 is best.  epsilon and IGD+: 0 is best."""


def print_comparison(comparison: Comparison) -> None:
    print_instance(comparison.instance)
    say(f"The front. {summary(comparison.front)}")
    for note in verdict.notes(comparison):
        say(f"Note: {note}")

    shown = [point for solver in comparison.solvers for point in _sample(solver)]
    total = sum(len(solver.distinct_points) for solver in comparison.solvers)
    if shown:
        say()
        print_table(score_rows.POINT_HEADERS, map(score_rows.point_row, shown), left=_WORDS)
        say(_POINTS_KEY, "dim")
    if len(shown) < total:
        say(f"{len(shown)} of {total:,} distinct points are shown; --csv has all.", "dim")
    say()
    rows = map(score_rows.solver_row, comparison.ranked)
    print_table(score_rows.SOLVER_HEADERS, rows, left=_WORDS)
    say(_SOLVERS_KEY, "dim")

    for solver in comparison.solvers:
        if solver.error and "\n" in solver.error.strip():
            say(f"\n{one_line(solver.name)}:", "bold")
            say(solver.error.rstrip())
    say()
    for place, (text, tone) in enumerate(verdict.verdict(comparison)):
        say(text, _STYLES[tone] if place else "bold")


def _sample(solver: SolverScore) -> Sequence[ScoredPoint]:
    """Dominated points are the first to go if there are too many."""
    points = solver.distinct_points
    kept = [point for point in points if point.non_dominated or point.status == "impossible"]
    return points if len(points) <= _MOST_POINTS else spread(kept, _MOST_POINTS)
