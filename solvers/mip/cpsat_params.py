"""Users' parameters for CP-SAT: the fields of its `SatParameters`."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import Any

from google.protobuf import json_format  # type: ignore[import-untyped, unused-ignore]
from ortools.sat import sat_parameters_pb2
from ortools.sat.python import cp_model

from cyclefront.model.errors import ParamError

# These only steer the search, limit it or log it. Any other is passed on too, but voids the proofs:
# some drop solutions by design, and a later release may add more of those.
_VETTED = """
    max_time_in_seconds max_deterministic_time max_number_of_conflicts max_memory_in_mb
    absolute_gap_limit relative_gap_limit stop_after_first_solution
    log_search_progress log_subsolver_statistics log_to_stdout log_prefix
    num_workers subsolvers extra_subsolvers ignore_subsolvers num_full_subsolvers interleave_search
    random_seed randomize_search permute_variable_randomly
    search_branching preferred_variable_order initial_polarity use_phase_saving use_erwa_heuristic
    random_branches_ratio random_polarity_ratio restart_algorithms default_restart_algorithms
    restart_period clause_cleanup_period use_chronological_backtracking binary_search_num_conflicts
    optimize_with_core optimize_with_lb_tree_search use_objective_lb_search use_probing_search
    use_lns use_rins_lns use_feasibility_jump use_feasibility_pump num_violation_ls
    cp_model_presolve max_presolve_iterations cp_model_probing_level symmetry_level
    use_sat_inprocessing linearization_level cut_level max_num_cuts
""".split()  # noqa: SIM905
_REFUSED = {
    "repair_hint": "it can crash OR-Tools",
    "optimize_with_max_hs": "it can crash OR-Tools",
    "check_drat_proof": "it can crash OR-Tools",
    "output_drat_proof": "it can crash OR-Tools",
    "catch_sigint_signal": "cyclefront handles Ctrl-C itself",
    "num_search_workers": "it is now called num_workers",
}


def as_text(params: Mapping[str, Any]) -> str:
    """The parameters in protobuf's text format."""
    message = sat_parameters_pb2.SatParameters()
    for name, value in params.items():
        field = message.DESCRIPTOR.fields_by_name.get(name)
        if field is None:
            close = difflib.get_close_matches(name, message.DESCRIPTOR.fields_by_name, n=1)
            guess = f" (did you mean {close[0]}?)" if close else ""
            raise ParamError(f"CP-SAT has no parameter {name!r:.60}{guess}")
        try:
            json_format.ParseDict({name: value}, message)
        except json_format.ParseError as error:
            choices = field.enum_type and ", ".join(field.enum_type.values_by_name)
            cause = f"choose from {choices}" if choices else str(error).partition(": ")[2]
            raise ParamError(f"CP-SAT's {name} cannot be {value!r:.60}: {cause:.300}") from None
    return str(message)


def unvetted(params: Mapping[str, Any]) -> list[str]:
    """The names that are not known to keep proofs true. Raises for any that CP-SAT refuses."""
    solver = cp_model.CpSolver()
    solver.parameters.merge_text_format(as_text(params))
    for name, value in params.items():
        if value and (name in _REFUSED or name.startswith("debug_")):
            cause = _REFUSED.get(name, "it is for debugging OR-Tools")
            raise ParamError(f"cpsat does not take the parameter {name}: {cause}")
    solver.parameters.catch_sigint_signal = solver.parameters.log_search_progress = False
    if solver.solve(cp_model.CpModel()) == cp_model.MODEL_INVALID:
        raise ParamError(f"CP-SAT refuses its parameters: {solver.solution_info()}")
    # Its known false proofs come from its presolve, which may therefore only be turned off.
    risky = {"cp_model_presolve"} if params.get("cp_model_presolve") else set()
    return [name for name in params if name in risky or name not in _VETTED]
