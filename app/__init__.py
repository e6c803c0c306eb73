"""Exact throughput/WIP fronts and heuristics for cyclic job shops."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cyclefront.model.version import VERSION as __version__

# Public names load on first use, which keeps `cyclefront --help` quick.
_HOMES = {
    "Answer": "model.solver",
    "Comparison": "benchmarks.comparison.scores",
    "CyclefrontError": "model.errors",
    "InputError": "model.errors",
    "Instance": "model.instance",
    "Interrupted": "model.errors",
    "MpsScheduling": "heuristics.mps",
    "Piece": "model.piece",
    "Point": "model.point",
    "ProofError": "model.errors",
    "ReadyTask": "heuristics.rules",
    "Request": "model.solver",
    "Result": "model.result",
    "Schedule": "model.schedule",
    "ScheduleError": "model.errors",
    "ShopScheduling": "heuristics.shop",
    "Solver": "model.solver",
    "TradeoffSearch": "heuristics.tradeoff",
    "certify": "benchmarks.checking",
    "check": "benchmarks.checking",
    "check_solver": "solvers.conformance",
    "compare": "benchmarks.comparison.compare",
    "exact_front": "solvers.front.api",
    "generate": "benchmarks.generator",
    "measure": "model.point",
    "plot_front": "benchmarks.reporting.plots",
    "plot_gantt": "benchmarks.reporting.plots",
    "read_instance": "model.io.instances",
    "read_result": "model.io.results.native",
    "read_study": "benchmarks.study.results",
    "reference_front": "benchmarks.reference",
    "retime": "heuristics.timing.retime",
    "run_study": "benchmarks.study.runner",
    "save_result": "model.io.results.native",
    "solve": "solvers.solve",
    "stress": "benchmarks.stress.search",
    "write_report": "benchmarks.reporting.pages.comparison",
}

if TYPE_CHECKING:
    from cyclefront.benchmarks.checking import certify as certify
    from cyclefront.benchmarks.checking import check as check
    from cyclefront.benchmarks.comparison.compare import compare as compare
    from cyclefront.benchmarks.comparison.scores import Comparison as Comparison
    from cyclefront.benchmarks.generator import generate as generate
    from cyclefront.benchmarks.reference import reference_front as reference_front
    from cyclefront.benchmarks.reporting.pages.comparison import write_report as write_report
    from cyclefront.benchmarks.reporting.plots import plot_front as plot_front
    from cyclefront.benchmarks.reporting.plots import plot_gantt as plot_gantt
    from cyclefront.benchmarks.stress.search import stress as stress
    from cyclefront.benchmarks.study.results import read_study as read_study
    from cyclefront.benchmarks.study.runner import run_study as run_study
    from cyclefront.heuristics.mps import MpsScheduling as MpsScheduling
    from cyclefront.heuristics.rules import ReadyTask as ReadyTask
    from cyclefront.heuristics.shop import ShopScheduling as ShopScheduling
    from cyclefront.heuristics.timing.retime import retime as retime
    from cyclefront.heuristics.tradeoff import TradeoffSearch as TradeoffSearch
    from cyclefront.model.errors import CyclefrontError as CyclefrontError
    from cyclefront.model.errors import InputError as InputError
    from cyclefront.model.errors import Interrupted as Interrupted
    from cyclefront.model.errors import ProofError as ProofError
    from cyclefront.model.errors import ScheduleError as ScheduleError
    from cyclefront.model.instance import Instance as Instance
    from cyclefront.model.io.instances import read_instance as read_instance
    from cyclefront.model.io.results.native import read_result as read_result
    from cyclefront.model.io.results.native import save_result as save_result
    from cyclefront.model.piece import Piece as Piece
    from cyclefront.model.point import Point as Point
    from cyclefront.model.point import measure as measure
    from cyclefront.model.result import Result as Result
    from cyclefront.model.schedule import Schedule as Schedule
    from cyclefront.model.solver import Answer as Answer
    from cyclefront.model.solver import Request as Request
    from cyclefront.model.solver import Solver as Solver
    from cyclefront.solvers.conformance import check_solver as check_solver
    from cyclefront.solvers.front.api import exact_front as exact_front
    from cyclefront.solvers.solve import solve as solve
else:
    __all__ = ["__version__", *_HOMES]

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'cyclefront' has no attribute {name!r}")
        return getattr(import_module(f"cyclefront.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted(__all__)
