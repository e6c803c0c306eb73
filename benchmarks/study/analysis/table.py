"""A table of a report, its cells, and its form in LaTeX."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from cyclefront.benchmarks.reporting.pages import Cell
from cyclefront.benchmarks.reporting.wording import MISSING, one_line

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",
    # At the start of a row these would be read as options of the line break before it.
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "−": "$-$",
    "ε": r"$\varepsilon$",
}


@dataclass(frozen=True)
class ReportTable:
    id: str
    title: str
    note: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]

    def texts(self) -> list[list[str]]:
        return [[cell if isinstance(cell, str) else cell.text for cell in row] for row in self.rows]

    def text_headers(self) -> list[str]:
        """The headers of the columns that hold words, not figures."""
        first = self.rows[0] if self.rows else self.headers
        return [name for name, cell in zip(self.headers, first, strict=True) if type(cell) is str]


def whole(number: int) -> Cell:
    return Cell(f"{number:,}", number)


def share(part: int, total: int) -> Cell:
    return Cell(f"{part:,} of {total:,}", part / total)


def figure(value: float) -> Cell:
    if not math.isfinite(value):
        return Cell(MISSING)
    return Cell(f"{value:z.3f}".replace("-", "−"), float(value))


def with_interval(value: float, low: float, high: float) -> Cell:
    if math.isnan(low):
        return figure(value)
    return Cell(f"{figure(value).text} [{figure(low).text}, {figure(high).text}]", value)


def latex_text(text: str) -> str:
    """Text that LaTeX prints as it is.

    >>> print(latex_text("50% of $x_1"))
    50\\% of \\$x\\_1
    """
    escaped = "".join(_LATEX.get(character, character) for character in one_line(text, 200))
    return re.sub(r"([-,])(?=\1)", r"\1{}", escaped)


def latex(table: ReportTable) -> str:
    """A booktabs tabular to \\input inside one's own table environment."""
    words = table.text_headers()

    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(latex_text, cells)) + r" \\"

    return "\n".join(
        [
            rf"% {table.title}. Needs \usepackage{{booktabs}}.",
            f"% {one_line(table.note, 2000)}",
            rf"\begin{{tabular}}{{{''.join('l' if h in words else 'r' for h in table.headers)}}}",
            r"\toprule",
            line(table.headers),
            r"\midrule",
            *map(line, table.texts()),
            r"\bottomrule",
            "\\end{tabular}\n",
        ]
    )
