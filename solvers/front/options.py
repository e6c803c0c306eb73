"""What a front is asked to cover, and by which engine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import Number
from cyclefront.solvers.front.cycles import (
    Chosen,
    check_size,
    choose_cycles,
    cycle_range,
    read_cycle,
)
from cyclefront.solvers.registry import EXACT_ENGINES, capabilities_of, resolve_solver


@dataclass(frozen=True, kw_only=True)
class FrontOptions:
    """The options of `exact_front`, under its names but for `engine`."""

    engine: str = "bnb"
    min_cycle: Number | None = None
    max_cycle: Number | None = None
    points: int | None = None
    cycles: Sequence[Number] | None = None
    continuous: bool = False
    confirm: str | None = None

    def __post_init__(self) -> None:
        engine = _checked(self.engine, "a front")
        if self.continuous and not capabilities_of(engine).whole_fronts:
            raise InputError(f"only bnb proves a continuous front; {engine} can confirm its points")
        if self.confirm is not None:
            witness = _checked(self.confirm, "confirming")
            # Those that settle whole fronts share one branch and bound.
            related = all(capabilities_of(each).whole_fronts for each in (engine, witness))
            if witness == engine or related:
                raise InputError(f"{witness} cannot confirm {engine}: choose another engine")

    def starting_at(self, shortest: Fraction) -> FrontOptions:
        """For a shop whose shortest cycle turns out to lie within the range."""
        if self.cycles is None:
            return replace(self, min_cycle=shortest)
        longer = (cycle for cycle in self.cycles if read_cycle(cycle, "a cycle") > shortest)
        return replace(self, cycles=[shortest, *longer])

    def grid(self, instance: Instance) -> Chosen:
        """The cycles asked for, rising. There are none if they all lie below C*."""
        if self.cycles is None:
            low, high = cycle_range(instance, self.min_cycle, self.max_cycle)
            spacing = instance.flat.tick if self.continuous else None
            chosen = choose_cycles(instance, low, high, self.points, spacing)
            return chosen._replace(notes=[]) if self.continuous else chosen
        listed = sorted({read_cycle(cycle, "a cycle") for cycle in self.cycles})
        if not listed:
            raise InputError("the list of cycles is empty")
        check_size(instance, len(listed))
        return Chosen(listed, listed[-1], [])


def _checked(name: str, purpose: str) -> str:
    if not capabilities_of(name).exact:
        raise InputError(
            f"{purpose} needs one of {', '.join(EXACT_ENGINES)} or search, not {name!r}; "
            "solve and compare run the other solvers"
        )
    return resolve_solver(name).name
