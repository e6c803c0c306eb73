"""An instance and a result in sentences. Every view takes what it says is proven from here."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

from cyclefront.benchmarks.reporting.wording import count, one_line, percent_up, span, time_text
from cyclefront.model.instance import Instance
from cyclefront.model.piece import Piece
from cyclefront.model.point import Point
from cyclefront.model.rational import show
from cyclefront.model.result import Result
from cyclefront.solvers.registry import capabilities_of

_FEATURE_WORDS = {"delay": "delays", "setup": "set-ups", "changeovers": "changeovers"}
_NO_GAP = Fraction(0)


class Part(NamedTuple):
    """A point or a piece. Its times are those at `start`; `gap` is its widest, best / bound − 1."""

    start: Fraction
    end: Fraction
    flow_time: Fraction
    bound: Fraction
    gap: Fraction
    proven_by: tuple[str, ...]


def part_of(each: Point | Piece) -> Part:
    if isinstance(each, Point):
        times = each.cycle, each.cycle, each.flow_time, each.flow_time_bound
        return Part(*times, _NO_GAP if each.proven_by else each.gap, each.proven_by)
    # A ratio of two lines is monotone. No bound is below the flow time with nothing waiting.
    least, ends = each.instance.least_flow_time, (each.start, each.end)
    flow_times = [each.flow_time(end) for end in ends]
    bounds = [each.flow_time_bound(end) for end in ends]
    if min(bounds) < least:
        bounds = [least, least]
    gap = max(best / bound - 1 for best, bound in zip(flow_times, bounds, strict=True))
    return Part(*ends, flow_times[0], bounds[0], gap, each.proven_by)


def parts_of(result: Result) -> list[Part]:
    """The pieces if there are any, or else the points."""
    return [part_of(each) for each in result.pieces or result.points]


def is_front(result: Result) -> bool:
    """Whether it is the best known at each of its cycles, as opposed to a heuristic's points."""
    exact = capabilities_of(result.solver).exact or any(p.proven_by for p in result.points)
    rising = all(a.cycle < b.cycle for a, b in pairwise(result.points))
    return bool(result.pieces) or (exact and rising)


def describe(instance: Instance) -> str:
    """The shop's size and limits.

    >>> from cyclefront.model.instance import example1
    >>> describe(example1())
    '3 products, 11 tasks, shortest cycle C* = 17, total work 50'
    >>> describe(example1().replace(height=1))
    '3 products, 11 tasks (with height 1), greatest load C* = 17, total work 50'
    """
    unit, features = f" {one_line(instance.unit)}" if instance.unit else "", instance.features
    limits = [word for feature, word in _FEATURE_WORDS.items() if feature in features]
    limits += ["pallets"] * ("pallets" in features)
    limits += [f"height {instance.height}"] * ("height" in features)
    # With these the shortest cycle has to be searched for, and the load only bounds it.
    searched = features & {"changeovers", "pallets", "height"}
    facts = [
        count(len(instance.routes), "product"),
        count(instance.task_count, "task") + (f" (with {', '.join(limits)})" if limits else ""),
        f"{'greatest load' if searched else 'shortest cycle'} C* = "
        f"{show(instance.bottleneck)}{unit}",
        f"total work {show(instance.work)}{unit}",
    ]
    if instance.least_flow_time != instance.work:
        facts.append(f"flow time without waiting {show(instance.least_flow_time)}{unit}")
    return ", ".join(facts)


def summary(result: Result) -> str:
    """What is proven, where, and how far the rest may be from optimal."""
    if result.status == "infeasible":
        return "Infeasible: it is proven that no schedule meets the request."
    if result.status == "failed":
        return "Failed: the solver gave no usable answer."
    parts = parts_of(result)
    if not parts:
        limit = _cycle_limit(result)
        return f"No schedule was found. That does not prove that none exists.{limit}"
    if result.cycle_bound is None:
        return _flow_times(result, parts) + _cycle_limit(result)
    shortest = min(part.start for part in parts)
    if shortest == result.cycle_bound:
        cycle = f"The shortest cycle is {time_text(shortest)}, proven."
    else:
        cycle = (
            f"The shortest cycle is not proven: it lies from {time_text(result.cycle_bound)} to "
            f"{time_text(shortest)}, a gap of {percent_up(shortest / result.cycle_bound - 1)}."
        )
    if len(parts) > 1 or result.pieces:
        return f"{_flow_times(result, parts)} {cycle}"
    above = f"at most {percent_up(parts[0].gap)} above the bound"
    flow_time = "proven least" if parts[0].proven_by else f"not proven least, and {above}"
    return f"{cycle} At {time_text(shortest)} the flow time is {flow_time}."


def longest_proven(parts: Sequence[Part]) -> range:
    """The places of the longest run of proven parts, unless most proven ones lie outside it."""
    runs = groupby(range(len(parts)), key=lambda place: bool(parts[place].proven_by))
    proven = [list(run) for is_proven, run in runs if is_proven]
    best = max(proven[::-1], key=len, default=[])
    return range(best[0], best[-1] + 1) if 2 * len(best) >= sum(map(len, proven)) > 0 else range(0)


def notes_of(result: Result) -> list[str]:
    """The reader's notes and the solver's, each once."""
    return list(dict.fromkeys((*result.instance.notes, *result.notes)))


def _cycle_limit(result: Result) -> str:
    if result.infeasible_at and result.infeasible_at >= (result.cycle_bound or 0):
        return f" No schedule has a cycle of {time_text(result.infeasible_at)} or less."
    return f" No cycle is below {time_text(result.cycle_bound)}." if result.cycle_bound else ""


def _flow_times(result: Result, parts: Sequence[Part]) -> str:
    noun = "piece" if result.pieces else "point"
    proven = sum(bool(part.proven_by) for part in parts)
    if proven == len(parts):
        return _all_proven(result, parts, noun)
    if not is_front(result):
        return f"Feasible: {count(len(parts), 'verified schedule')}, not proven optimal."
    widest = max(parts, key=lambda part: part.gap)
    above = f"at most {percent_up(widest.gap)} above the bound"
    if len(parts) == 1 and not result.pieces:
        return f"Feasible, not proven optimal: its flow time is {above} at its cycle."
    above += f" (widest {'in' if result.pieces else 'at'} {_cycles([widest])})"
    if not proven:
        return f"Feasible: {count(len(parts), noun)} over {_cycles(parts)}, none proven; {above}."
    tally = f"{proven:,} of {count(len(parts), noun)} over {_cycles(parts)}"
    return f"Partly proven: {tally}. {_where_proven(parts, proven, above)}."


def _all_proven(result: Result, parts: Sequence[Part], noun: str) -> str:
    engines = [name for name in parts[0].proven_by if all(name in p.proven_by for p in parts)]
    by = f" by {' and '.join(engines)}" if engines else ""
    single = len(parts) == 1 and not result.pieces
    which = f"{'all ' * (len(parts) > 1)}{count(len(parts), noun)} over {_cycles(parts)}"
    if result.status == "optimal":
        return f"Optimal: proven{by}." if single else f"Optimal: {which}, proven{by}."
    if single:
        return f"Not settled: the flow time is proven least{by}, but only for {_cycles(parts)}."
    return f"Incomplete: {which} proven{by}, but other cycles are not settled."


def _where_proven(parts: Sequence[Part], proven: int, above: str) -> str:
    stretch = longest_proven(parts)
    if not stretch:
        scattered = _cycles([part for part in parts if part.proven_by])
        return f"Proven and open ones alternate over {scattered}; the open ones are {above}"
    first, last = parts[stretch[0]], parts[stretch[-1]]
    elsewhere = "elsewhere"
    if first.start == last.end:
        where = f"at cycle {time_text(first.start)}"
    elif last is parts[-1]:
        where, elsewhere = f"from cycle {time_text(first.start)} up", "below that"
    else:
        # A piece leaves its end to the next one.
        to = "to" if last.start == last.end else "to just below"
        where = f"from cycle {time_text(first.start)} {to} {time_text(last.end)}"
    if others := proven - len(stretch):
        return f"Proven {where}, and {others:,} more {elsewhere}; the rest is {above}"
    return f"Proven {where}; {elsewhere}, {above}"


def _cycles(parts: Sequence[Part]) -> str:
    first, last = min(part.start for part in parts), max(part.end for part in parts)
    return f"cycle{'s' * (first != last)} {span(time_text(first), time_text(last))}"
