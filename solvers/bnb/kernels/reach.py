"""How far a proof at one cycle carries over to longer ones.

Every number in the search is a line A + k·C in the cycle, with a small whole slope k. Give the
search durations that are multiples of a large modulus M and the cycle p·M + 1, which stands for
"just above p". A number's remainder modulo M is then its slope, and the rest its value at p.

Paths, bounds and branchings are valid lines at every cycle. Only a deduction (a prune, or a jump
over a hole) can expire: it holds while some line, its margin, stays positive. Each one reports its
margin here, and so the finished tree is a proof up to the first cycle at which a margin runs out.
"""

from __future__ import annotations

from cyclefront.solvers.bnb.kernels.workspace import REACH, Workspace
from cyclefront.solvers.runtime.jit import kernel


@kernel
def rely_on(space: Workspace, margin: int) -> None:
    if space.modulus == 0:
        return
    value = (margin + space.modulus // 2) // space.modulus
    fall = value * space.modulus - margin
    if fall > 0 and value * space.state[REACH + 1] < space.state[REACH] * fall:
        space.state[REACH] = value
        space.state[REACH + 1] = fall
