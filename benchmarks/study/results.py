"""A finished study, as users hold it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING

from cyclefront.benchmarks.study.folder import Folder
from cyclefront.benchmarks.study.measures import check_measure
from cyclefront.benchmarks.study.records import StudyRecords
from cyclefront.model.io.files import FilePath

if TYPE_CHECKING:
    from cyclefront.benchmarks.study.analysis.summary import Analysis


class StudyResults(StudyRecords):
    """A study's points and runs, and what they show."""

    @cached_property
    def analysis(self) -> Analysis:
        from cyclefront.benchmarks.study.analysis.summary import Analysis

        return Analysis(self)

    @cached_property
    def verdict(self) -> list[str]:
        """The sentences with which the report begins."""
        from cyclefront.benchmarks.study.analysis.verdict import verdict

        return verdict(self.analysis)

    def _repr_html_(self) -> str:
        import pandas as pd

        table = self.analysis.summary()
        sentences = "".join(f"<p>{escape(sentence)}</p>" for sentence in self.verdict)
        ranking = pd.DataFrame(table.texts(), columns=list(table.headers)).to_html(index=False)
        # Without these classes, notebooks read two dollar signs in users' names as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><h4>{escape(self.manifest.name)}</h4>'
            f"{sentences}{ranking}<p><small>{escape(table.note)}</small></p></div>"
        )


def read_study(folder: FilePath, *, measure: str | None = None) -> StudyResults:
    """Read a finished study's folder, verifying every run's schedules again.

    Args:
        folder: The folder that `run_study` or `cyclefront study` filled, in any release.
        measure: What the paired tests compare, in place of the study's own choice.

    Returns:
        The study. `verdict` has its findings in sentences. `to_frame()`, `runs_frame()` and
        `anytime_frame()` have a row per point, per run and per improvement within a run.

    Raises:
        InputError: If it is no study's folder, or a run is missing or fails verification.

    Examples:
        >>> import tempfile, cyclefront
        >>> design = {"instances": "example1", "solvers": "list", "reference": False}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = cyclefront.run_study(design, folder, workers=1)
        ...     read_study(folder).to_frame()[["cycle", "flow_time"]].values.tolist()
        [[17.0, 147.0]]
    """
    store = Folder(folder)
    manifest = store.read_manifest()
    check_measure(measure, with_fronts=manifest.reference is not None)
    return StudyResults.read(store, replace(manifest, measure=measure or manifest.measure))
