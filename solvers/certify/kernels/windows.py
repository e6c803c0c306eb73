"""The longest paths along routes and windows, from which every search starts."""

from __future__ import annotations

from cyclefront.solvers.runtime.jit import Array, entry


@entry
def close_windows(arcs: Array, lengths: Array, last_arc: Array) -> None:
    """The arcs come in opposite pairs that form a tree, so two tasks have one path between them."""
    last_arc[:] = -1
    for source in range(len(lengths)):
        last, length, unreached = last_arc[source], lengths[source], len(lengths) - 1
        last[source] = len(arcs)
        while unreached:
            # Sweeping both ways follows a whole route at once.
            for step in range(-len(arcs), len(arcs)):
                arc = step if step >= 0 else -step - 1
                tail, head = arcs[arc, 0], arcs[arc, 1]
                if last[tail] >= 0 and last[head] < 0:
                    last[head], length[head] = arc, length[tail] + arcs[arc, 2]
                    unreached -= 1
