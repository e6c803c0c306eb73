"""The `study` command."""

from __future__ import annotations

import json
import sys
from contextlib import ExitStack
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from cyclefront.cli.options import Json, seconds

if TYPE_CHECKING:
    from cyclefront.benchmarks.study.results import StudyResults

_SHOWN_TABLES = ("table7", "search", "summary")
_SHOWN_FAILURES = 5


def study(
    source: Annotated[
        str, typer.Argument(metavar="NAME-OR-FILE", help="A TOML file, or the built-in paper.")
    ],
    out: Annotated[
        str, typer.Option("--out", metavar="DIR", help="The study's folder. A rerun resumes it.")
    ],
    exact: Annotated[
        bool | None,
        typer.Option(
            "--exact/--no-exact", help="Compute exact fronts, or use none, whatever the study says."
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="TIME",
            parser=seconds,
            help="For each run and each exact front: seconds, or 10m, 1.5h; inf for none.",
        ),
    ] = None,
    seed: Annotated[
        list[int] | None, typer.Option(help="In place of the study's seeds. Repeat for several.")
    ] = None,
    measure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What the paired tests compare [wip_efficiency]."),
    ] = None,
    pallets: Annotated[
        int | None, typer.Option(metavar="N", help="Pallets for each product, in every instance.")
    ] = None,
    height: Annotated[
        int | None, typer.Option(metavar="H", help="The height, in every instance.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(help="How many local processes. The default is one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Do the runs that failed before again.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Run instances x solvers x seeds, and report on them."""
    from cyclefront.benchmarks.study.runner import run_study
    from cyclefront.cli.views.terminal import Progress, progress_bar

    bars: dict[str, Progress] = {}
    with ExitStack() as shown:

        def progress(stage: str, done: int, total: int) -> None:
            if stage not in bars:
                bars[stage] = shown.enter_context(progress_bar(stage))
            bars[stage](done, total)
            if done == total:
                shown.close()

        try:
            results = run_study(
                source,
                out,
                exact=exact,
                time_limit=time_limit,
                seeds=seed or None,
                measure=measure,
                pallets=pallets,
                height=height,
                workers=workers,
                scheduler=scheduler,
                retry_failed=retry_failed,
                progress=progress,
            )
        except KeyboardInterrupt:
            shown.close()
            print(
                "Interrupted. The finished runs are stored; the same command goes on from them.",
                file=sys.stderr,
            )
            raise typer.Exit(130) from None
    (_print_json if as_json else _print_report)(results)


def _print_json(results: StudyResults) -> None:
    fronts = results.references.values()
    document = {
        "format": 1,
        "study": results.manifest.name,
        "folder": str(results.folder),
        "runs": results.manifest.run_count,
        "executed": results.executed,
        "failed": int((results.analysis.all_runs.status == "failed").sum()),
        "fronts": len(fronts),
        "fronts_proven": sum(front.complete for front in fronts),
        "fronts_from_library": sum(front.from_library for front in fronts),
        "verdict": results.verdict,
    }
    print(json.dumps(document))


def _print_report(results: StudyResults) -> None:
    from cyclefront.benchmarks.reporting.wording import one_line
    from cyclefront.benchmarks.study.analysis.report import failures, size_in_words
    from cyclefront.cli.views.terminal import print_table, say

    stored = results.manifest.run_count - results.executed
    say(f"{one_line(results.manifest.name)}: {size_in_words(results)}", "bold")
    say(f"{results.executed:,} done now, {stored:,} already stored.")
    several_cases = len({entry.case for entry in results.manifest.instances}) > 1
    for table in results.analysis.tables:
        if table.id in _SHOWN_TABLES or (table.id == "gaps" and several_cases):
            say()
            say(table.title)
            print_table(table.headers, table.texts(), left=table.text_headers())
    say()
    for sentence in results.verdict:
        say(sentence)
    for heading, _, _ in islice(failures(results.analysis), _SHOWN_FAILURES):
        say(f"  {heading}", "red")
    say()
    say(f"Report: {results.folder / 'report.html'}")
    say(f"Points: {results.folder / 'results.csv'}")
