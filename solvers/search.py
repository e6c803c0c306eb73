"""`search`: good schedules first. A little branch and bound ends it early where a proof is easy."""

from cyclefront.solvers.bnb import CompiledSolver
from cyclefront.solvers.warm_starts import ALL_HEURISTICS

SEARCH = CompiledSolver("search", proof_share=0.15, heuristics=ALL_HEURISTICS)
