"""The CP-SAT and MILP models as files, for other people's solvers."""

from __future__ import annotations

import tempfile
from pathlib import Path

from cyclefront.heuristics.timing.grid import Grid
from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.io.files import FilePath, check_writable, write_atomically
from cyclefront.solvers.mip.engine import Engine
from cyclefront.solvers.mip.windows import Windows

_SOLVER_OF_SUFFIX = {
    ".mps": "milp",
    ".lp": "milp",
    ".pb": "cpsat",
    ".pbtxt": "cpsat",
}


def export_model(grid: Grid, path: FilePath, solver: str | None = None) -> str:
    """Write the unhinted model at the grid's cycle, and return which engine's it is.

    Variables count in `grid.resolution`. The objective is the total flow time, in the user's unit.
    """
    if solver not in (None, "cpsat", "milp"):
        raise InputError(f"only cpsat and milp have a model to export, not {solver!r}")
    suffix = Path(path).suffix.lower()
    endings = [end for end, owner in _SOLVER_OF_SUFFIX.items() if solver in (None, owner)]
    if suffix not in endings:
        raise InputError(f"{path}: the name must end in one of {', '.join(endings)}")
    check_writable(path)
    solver = _SOLVER_OF_SUFFIX[suffix]
    with tempfile.TemporaryDirectory(prefix="cyclefront-") as folder:
        draft = Path(folder, f"model{suffix}")
        (_write_cpsat if solver == "cpsat" else _write_milp)(grid, draft)
        write_atomically(path, draft.read_bytes())
    return solver


def _check_limits(engine: Engine, grid: Grid) -> None:
    if excess := engine.too_large(grid):
        raise LimitError(excess)
    engine.check_numbers(grid)


def _write_cpsat(grid: Grid, path: Path) -> None:
    from cyclefront.solvers.mip.cpsat import CPSAT
    from cyclefront.solvers.mip.cpsat_model import CpModel

    _check_limits(CPSAT, grid)
    built = CpModel(Windows(grid))
    built.minimise()
    built.name_waits()
    model = built.model
    model.proto.objective.offset = float(grid.instance.least_flow_time / grid.resolution)
    model.proto.objective.scaling_factor = float(grid.resolution)
    if not model.export_to_file(str(path)):
        raise InputError(f"cannot write a draft of the model in {path.parent}")


def _write_milp(grid: Grid, path: Path) -> None:
    from cyclefront.solvers.mip.milp import MILP
    from cyclefront.solvers.mip.milp_model import MilpModel

    _check_limits(MILP, grid)
    model = MilpModel(grid)
    # A fixed variable, since PuLP's files leave out an objective's constant.
    least = int(grid.instance.least_flow_time / grid.resolution)
    work = model.problem.add_variable("work", least, least)
    model.problem.setObjective((model.waiting + work) * float(grid.resolution))
    (model.problem.writeMPS if path.suffix == ".mps" else model.problem.writeLP)(str(path))
