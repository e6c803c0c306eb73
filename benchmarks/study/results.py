"""A finished study, as users hold it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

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

    @property
    def verdict(self) -> list[str]:
        """The sentences with which the report begins."""
        return self.analysis.verdict()


def read_study(folder: FilePath) -> StudyResults:
    """Read a finished study's folder, verifying every run's schedules again."""
    return StudyResults.read(folder)
