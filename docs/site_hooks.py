"""What MkDocs needs to build the site from a checkout."""

import re
import shutil
from pathlib import Path

from mkdocs.plugins import event_priority

ROOT = Path(__file__).parent.parent


@event_priority(100)
def on_config(config: object) -> None:
    """mkdocstrings reads the source without importing it, so lay it out as it is installed."""
    package = ROOT / ".cache" / "source" / "cyclefront"
    shutil.rmtree(package, ignore_errors=True)
    left_out = shutil.ignore_patterns("__pycache__", "*.xz")
    shutil.copytree(ROOT / "app", package, ignore=left_out)
    for folder in ("model", "heuristics", "solvers", "benchmarks"):
        shutil.copytree(ROOT / folder, package / folder, ignore=left_out)


def on_page_markdown(markdown: str, **_: object) -> str:
    """The theme shows a block's file name only if it is quoted."""
    return re.sub(r"(?m)^(```\w+ title=)(\S+)$", r'\1"\2"', markdown)
