"""`search`: good schedules first. A little branch and bound ends it early where a proof is easy."""

from cyclefront.solvers.attempt import ProofShare
from cyclefront.solvers.bnb import CompiledSolver
from cyclefront.solvers.warm_starts import ALL_HEURISTICS

SEARCH = CompiledSolver("search", ProofShare(far=0.05, near=0.5), ALL_HEURISTICS)
