"""The HTML with which results show themselves in a notebook. All text is escaped here."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from html import escape

from cyclefront.model.rational import show

_MOST_ROWS = 20


def html_table(
    title: str, remarks: Iterable[str], columns: Sequence[str], rows: Sequence[Sequence[object]]
) -> str:
    """A title, a line per remark, and a table that leaves out the middle of a long list."""
    half = _MOST_ROWS // 2
    lines = list(remarks)
    if len(rows) > _MOST_ROWS:
        lines.append(f"{_MOST_ROWS} of {len(rows):,} rows are shown; to_frame() has all.")
        rows = [*rows[:half], ["…"] * len(columns), *rows[-half:]]
    parts = [f"<strong>{escape(title)}</strong>", *(f"<br/>{escape(line)}" for line in lines)]
    if rows:
        body = "".join(_row("td", row) for row in rows)
        parts.append(f"<table><thead>{_row('th', columns)}</thead><tbody>{body}</tbody></table>")
    # The classes keep a notebook from reading the text between two $ as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _row(tag: str, values: Iterable[object]) -> str:
    texts = (show(value) if isinstance(value, Fraction) else str(value) for value in values)
    return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"
