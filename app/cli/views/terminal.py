"""Text, tables and progress in the terminal. Users' text is never read as markup."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from cyclefront.benchmarks.reporting.wording import Cell, one_line
from cyclefront.model.deadline import Deadline
from cyclefront.model.io.files import printable

Progress = Callable[[int, int], None]

_QUIET_SECONDS = 1.5
_FIRST_LINE_SECONDS = 3.0
_LONGEST_SILENCE = 60.0


def say(text: str = "", style: str = "") -> None:
    """Print on standard output, whatever its encoding. The terminal does any wrapping."""
    console = Console(soft_wrap=True)
    safe = printable(text).encode(console.encoding, "backslashreplace").decode(console.encoding)
    console.print(Text(safe, style=style))


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str | Cell]], *, left: Sequence[str] = ()
) -> None:
    """Print aligned columns, leaving out empty ones. No figure is ever cut to fit the width."""
    cells = [[one_line(c, 200) if isinstance(c, str) else c.text for c in row] for row in rows]
    columns = []
    for header, values in zip(headers, zip(*cells, strict=True), strict=False):
        if any(values):
            width = max(map(cell_len, (header, *values)))
            column = (header, "-" * width, *values)
            columns.append([_padded(cell, width, header in left) for cell in column])
    lines = ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]
    if lines:
        say(lines[0], "bold")
        say(lines[1], "dim")
        say("\n".join(lines[2:]))


def _padded(cell: str, width: int, left: bool) -> str:
    room = " " * (width - cell_len(cell))
    return cell + room if left else room + cell


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Yield `progress(done, total)`, shown on standard error once the work proves to be long.

    A terminal gets a bar; a log gets a plain line now and then.
    """
    state = [0, 0]
    finished = threading.Event()
    began, counted = time.monotonic(), Deadline(None)

    def progress(done: int, total: int) -> None:
        state[:] = done, total

    def describe() -> str:
        done, total = state
        tally = f"{done:,} of {total:,}, " if total else ""
        seconds = time.monotonic() - began
        spared = round(seconds - counted.elapsed())
        why = f" ({spared} s of first-use preparation, off the time limit)" if spared > 1 else ""
        return f"{one_line(label)}: {tally}{seconds:.0f} s{why}"

    def log() -> None:
        pause = _FIRST_LINE_SECONDS
        while not finished.wait(pause):
            print(describe(), file=sys.stderr, flush=True)
            pause = min(2 * pause, _LONGEST_SILENCE)

    def draw() -> None:
        if finished.wait(_QUIET_SECONDS):
            return
        from rich import progress as bars

        text = bars.TextColumn("{task.description}", markup=False)
        console = Console(stderr=True)
        with bars.Progress(
            bars.BarColumn(24), text, console=console, transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(describe(), total=None)
            while not finished.wait(0.2):
                bar.update(task, description=describe(), completed=state[0], total=state[1] or None)

    # A thread of its own keeps the clock moving while a solver has nothing to report.
    reporter = threading.Thread(target=draw if sys.stderr.isatty() else log, daemon=True)
    reporter.start()
    try:
        yield progress
    finally:
        finished.set()
        reporter.join()
