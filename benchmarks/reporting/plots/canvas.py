"""The look that all figures share, and how they reach a file."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cyclefront.benchmarks.reporting.suffixes import FIGURE, format_of
from cyclefront.model.errors import InputError
from cyclefront.model.io.files import FilePath, check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Without a date in it, the same figure gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
}
GRID_COLOUR = "#e4e4e4"
# Users' names may hold dollar signs.
_PLAIN_TEXT: dict[Any, Any] = {"text.parse_math": False}
_STYLE: dict[Any, Any] = {
    **_PLAIN_TEXT,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": GRID_COLOUR,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "savefig.dpi": 180,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.fonttype": "none",
    "svg.hashsalt": "cyclefront",
}
# Fonts that systems commonly have for the scripts that matplotlib's own lacks.
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic")

# After Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00", "#6a3d9a", "#8c564b")
MARKERS = ("o", "s", "^", "v", "D", "P", "X", "<", ">")


def check_plot_path(path: FilePath) -> None:
    """Raise `InputError` now, before long work, if no figure could be written there."""
    format_of(path, FIGURE)
    check_writable(path)


@contextmanager
def canvas(width: float, height: float, *, shown: bool = False) -> Iterator[Figure]:
    """A figure, sized in inches, in our style. Save it inside the block.

    One that is to be `shown` goes through pyplot, where notebooks and `pyplot.show` find it.
    """
    from matplotlib import font_manager, style
    from matplotlib.figure import Figure

    make: Any = Figure
    if shown:
        pyplot = import_module("matplotlib.pyplot")
        # Loading a notebook's backend changes settings, which the style below would then undo.
        pyplot.draw_if_interactive()
        make = pyplot.figure
    installed = set(font_manager.get_font_names())
    fonts = ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in installed), "sans-serif"]
    with style.context(["default", _STYLE, {"font.family": fonts}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield make(figsize=(width, height), layout="constrained")


@contextmanager
def drawing(
    size: tuple[float, float], path: FilePath | None, axes: Axes | None
) -> Iterator[Figure]:
    """The figure of the caller's axes, in their own style, or a new one. It is saved at the end."""
    from matplotlib import rc_context
    from matplotlib.axes import Axes

    if path is not None:
        check_plot_path(path)
    if not isinstance(axes, Axes | None):
        raise InputError(f"ax must be one matplotlib Axes, not {type(axes).__name__}")
    with rc_context(_PLAIN_TEXT) if axes else canvas(*size, shown=path is None) as made:
        figure = axes.figure.figure if axes else made
        assert figure is not None
        yield figure
        if path is not None:
            save(figure, path)


def add_legend(owner: Figure | Axes, entries: Sequence[tuple[Artist, str]], **options: Any) -> None:
    """A legend that keeps every label; matplotlib drops those that start with an underscore."""
    legend = owner.legend([artist for artist, _ in entries], ["x"] * len(entries), **options)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)


def save(figure: Figure, path: FilePath) -> None:
    check_plot_path(path)
    write_atomically(path, _rendered(figure, format_of(path, FIGURE)))


def inline_svg(figure: Figure) -> str:
    """The figure as an <svg> element for a page. Matplotlib escapes all text in it."""
    document = _rendered(figure, "svg").decode()
    return document[document.index("<svg") :]


def _rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, metadata=_METADATA[kind])
    return buffer.getvalue()
