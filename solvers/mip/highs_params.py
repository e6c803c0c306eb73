"""Users' parameters for `milp`: the options of HiGHS."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import Any

from cyclefront.model.errors import ParamError

# These only steer the search, limit it or log it. Any other is passed on too, but voids the proofs:
# tolerances, cutoffs and relaxations change what "optimal" means.
_VETTED = """
    time_limit mip_max_nodes mip_max_leaves mip_max_stall_nodes mip_max_improving_sols
    objective_target mip_rel_gap mip_abs_gap output_flag log_to_console log_file
    threads parallel random_seed presolve mip_detect_symmetry mip_allow_restart
    mip_pscost_minreliable mip_lp_age_limit mip_pool_age_limit mip_pool_soft_limit
    mip_heuristic_effort mip_heuristic_run_feasibility_jump mip_heuristic_run_rens
    mip_heuristic_run_rins mip_heuristic_run_root_reduced_cost mip_heuristic_run_shifting
    mip_heuristic_run_zi_round
""".split()  # noqa: SIM905


def unvetted(params: Mapping[str, Any]) -> list[str]:
    """The names that are not known to keep proofs true. Raises for any that HiGHS refuses."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for name, value in params.items():
        known, default = highs.getOptionValue(name)
        if known != highspy.HighsStatus.kOk:
            close = difflib.get_close_matches(name, dir(highs.getOptions()), n=1)
            guess = f" (did you mean {close[0]}?)" if close else ""
            raise ParamError(f"HiGHS has no option {name!r:.60}{guess}")
        trial = highspy.Highs()
        trial.silent()
        plain = isinstance(value, str | int | float)
        if not plain or trial.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ParamError(f"HiGHS's {name} cannot be {value!r:.60}; its default is {default!r}")
    return [name for name in params if name not in _VETTED]
