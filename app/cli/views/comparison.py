"""The terminal view of a comparison."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from cyclefront.benchmarks.comparison.scores import Comparison
from cyclefront.benchmarks.reporting import verdict
from cyclefront.benchmarks.reporting.wording import one_line, outcome, span, spread
from cyclefront.cli.views.result import print_instance
from cyclefront.cli.views.terminal import print_table, say
from cyclefront.model.rational import show

_MOST_POINTS = 15
_STYLES = {"": "", "warning": "yellow", "failure": "red"}
_KEY = """\
optimum: least flow time at that cycle.  gap: flow / optimum - 1, the excess WIP.
timing: the part that better start times remove.  sequencing: the rest.
shortest: the shortest cycle on the front with no more WIP."""


def print_comparison(comparison: Comparison) -> None:
    front = comparison.front
    print_instance(comparison.instance)
    cycles = [point.cycle for point in front.points]
    cycles += [end for piece in front.pieces for end in (piece.start, piece.end)]
    reach = f", cycles {span(show(min(cycles)), show(max(cycles)))}" if cycles else ""
    say(f"Front{reach}. {outcome(front)}")
    for note in front.notes:
        say(f"Note: {note}")

    shown = [point for each in comparison.solvers for point in spread(each.points, _MOST_POINTS)]
    if shown:
        say()
        _print_rows(verdict.POINT_HEADERS, map(verdict.point_row, shown))
        say(_KEY, "dim")
    if len(shown) < len(comparison.points):
        say(f"{len(shown)} of {len(comparison.points):,} points are shown; --csv has all.", "dim")
    say()
    _print_rows(verdict.SOLVER_HEADERS, map(verdict.solver_row, comparison.solvers))
    say("hypervolume: share of the front's, 1 is best.  epsilon and IGD+: 0 is best.", "dim")

    for solver in comparison.solvers:
        for note in solver.result.notes:
            say(f"Note from {one_line(solver.name)}: {note}")
        if solver.error and "\n" in solver.error.strip():
            say(f"\n{one_line(solver.name)}:", "bold")
            say(solver.error.rstrip())
    say()
    for text, tone in verdict.verdict(comparison):
        say(text, _STYLES[tone])


def _print_rows(headers: Sequence[str], rows: Iterable[verdict.Row]) -> None:
    texts = [[one_line(c, 40) if isinstance(c, str) else c.text for c in row] for row in rows]
    print_table(headers, texts, left=["solver", ""])
