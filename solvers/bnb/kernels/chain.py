"""Branching along a resource that is never idle, as the bottleneck is at C*.

There each task is followed at once by another, and preceded by one. Choosing these neighbours
outwards from the anchor fixes times exactly, which refutes far sooner when little may wait.
"""

from __future__ import annotations

from cyclefront.solvers.bnb.kernels.branching import failures_of
from cyclefront.solvers.bnb.kernels.workspace import Workspace
from cyclefront.solvers.runtime.jit import Pointer, kernel

# What the chain through the anchor comes to.
BROKEN, COMPLETE, OPEN = range(3)


@kernel
def next_link(space: Workspace, paths: Pointer) -> tuple[int, int, int, int]:
    """The chain's state, and for the end with the fewest choices an arc (tail, head, length).

    The arc moves one choice towards that end. Neither it nor its opposite is implied yet.
    """
    size = space.block_end[0]
    fewest, link = size, (COMPLETE, 0, 0, 0)
    for end in range(size):
        if room_of(space, paths, 0, end) == 0:
            for forwards in (True, False):
                count, tail, head, length = _choices(space, paths, end, forwards)
                if count < fewest:
                    fewest, link = count, (OPEN if count else BROKEN, tail, head, length)
    return link


@kernel
def room_of(space: Workspace, paths: Pointer, task: int, other: int) -> int:
    room: int = -paths[task * space.stride + other] - paths[other * space.stride + task]
    return room


@kernel
def _choices(space: Workspace, paths: Pointer, end: int, forwards: bool) -> tuple[int, ...]:
    """How many tasks can touch `end` on one side (the block's size if one does), and an arc."""
    count, arc, most = 0, (0, 0, 0), -1.0
    for other in range(space.block_end[0]):
        earlier, later = (end, other) if forwards else (other, end)
        least, room = paths[earlier * space.stride + later], room_of(space, paths, end, other)
        to_touch = (space.duration[earlier] - least) % space.cycle
        if to_touch <= room:
            if room == 0:
                return space.block_end[0], 0, 0, 0
            count += 1
            if failures_of(space, other) > most:
                most = failures_of(space, other)
                arc = (earlier, later, least + to_touch) if to_touch else (later, earlier, -least)
    return count, arc[0], arc[1], arc[2]
