"""Pages that are one offline file. Templates extend base.html and escape every value."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cyclefront.benchmarks.reporting.suffixes import PAGE, format_of
from cyclefront.benchmarks.reporting.wording import Cell as Cell
from cyclefront.model.io.files import FilePath, printable, write_atomically
from cyclefront.model.version import VERSION

if TYPE_CHECKING:
    import jinja2
    from markupsafe import Markup
    from matplotlib.figure import Figure


def write_page(template: str, path: FilePath, /, **values: Any) -> None:
    """Fill a template from the templates folder and write the page."""
    format_of(path, PAGE)
    page = _environment().get_template(template).render(version=VERSION, **values)
    write_atomically(path, page)


def figure_markup(figure: Figure) -> Markup:
    """A figure for a template to show as it is. Call this inside the figure's `canvas`."""
    from markupsafe import Markup

    from cyclefront.benchmarks.reporting.plots.canvas import inline_svg

    return Markup(inline_svg(figure))


@cache
def _environment() -> jinja2.Environment:
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
