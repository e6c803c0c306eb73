"""Saving what a stress test found."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from cyclefront.benchmarks.reporting.plots.gantt import Panel, panel_of, plot_panels
from cyclefront.benchmarks.reporting.wording import one_line
from cyclefront.benchmarks.stress.search import Finding, StressResult
from cyclefront.model.errors import InputError
from cyclefront.model.io.documents import FORMAT
from cyclefront.model.io.files import FilePath, check_writable, write_atomically
from cyclefront.model.io.instances.native import instance_to_json
from cyclefront.model.io.results.native import point_to_json
from cyclefront.model.rational import show, to_json

_FILES = ("instance.json", "schedules.png", "finding.json")


def check_folder(folder: FilePath) -> None:
    """Raise `InputError` now if `save` could not write there. Nothing is created."""
    path = Path(os.path.abspath(folder))
    if os.path.isdir(path):
        for name in _FILES:
            check_writable(Path(folder, name))
    elif os.path.lexists(path):
        raise InputError(f"cannot save into {os.fspath(folder)}: it is not a folder")
    else:
        check_writable(next(each for each in (path, *path.parents) if os.path.lexists(each.parent)))


def save(outcome: StressResult, folder: FilePath) -> list[str]:
    """Write the smallest counterexample, if there is one, and return the files' paths."""
    finding = outcome.smallest
    if finding is None:
        return []
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {os.fspath(folder)}: {error.strerror}") from None
    paths = instance, picture, details = [os.path.join(folder, name) for name in _FILES]
    write_atomically(instance, json.dumps(instance_to_json(finding.instance)) + "\n")
    write_atomically(details, json.dumps(stress_to_json(outcome)) + "\n")
    plot_panels(finding.instance, _panels(outcome.solver, finding), picture)
    return paths


def stress_to_json(outcome: StressResult) -> dict[str, Any]:
    """What `stress --json` prints."""
    return {
        "format": FORMAT,
        "solver": outcome.solver,
        "tried": outcome.tried,
        "minimal": outcome.minimal,
        "worst": outcome.worst and _finding_to_json(outcome.worst),
        "smallest": outcome.smallest and _finding_to_json(outcome.smallest),
    }


def _finding_to_json(finding: Finding) -> dict[str, Any]:
    schedule = finding.schedule
    return {
        "kind": finding.kind,
        "instance": instance_to_json(finding.instance),
        "error": finding.error,
        "cycle": schedule and to_json(schedule.cycle),
        "starts": schedule and [list(map(to_json, row)) for row in schedule.starts],
        "flow_time": finding.point and to_json(finding.point.flow_time),
        "wip_gap": finding.wip_gap and to_json(finding.wip_gap),
        "best": finding.best and point_to_json(finding.best),
    }


def _panels(solver: str, finding: Finding) -> list[Panel]:
    panels = []
    if finding.point:
        panels.append(panel_of(solver, finding.point, marked=False))
    elif finding.schedule:
        title = f"{one_line(solver, 40)}\ncycle {show(finding.schedule.cycle)}, infeasible"
        panels.append(Panel(title, finding.schedule))
    if finding.best:
        name = "optimal" if finding.best.proven_by else "best known"
        name += "" if panels else f" ({solver} gave no schedule)"
        panels.append(panel_of(name, finding.best, marked=False))
    return panels
