"""Where the bars of a Gantt chart lie, and their colours. The figures and the page share them."""

from __future__ import annotations

import colorsys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from cyclefront.model.instance import Instance
from cyclefront.model.rational import Time, simplest
from cyclefront.model.schedule import Schedule

HALF_BAR = 0.36
PREPARATION_COLOURS = {"set-up": "#cfcfcf", "changeover": "#6e6e6e"}


class Span(NamedTuple):
    """A task, or the set-up, changeover or delay that belongs to it. It may leave the cycle."""

    kind: str
    product: int
    step: int
    begin: Time
    length: Time


class Bar(NamedTuple):
    """The part of a span that lies within the cycle. `level` is its row, or a lane of it."""

    level: float
    begin: float
    end: float
    span: Span
    wraps: bool
    half: float = HALF_BAR


def product_colour(product: int) -> str:
    """Light colours for dark labels; golden-angle steps keep neighbours apart at any count."""
    hue = (0.58 + product * 0.381966) % 1
    channels = colorsys.hls_to_rgb(hue, (0.74, 0.66, 0.82)[product // 5 % 3], 0.6)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def resource_rows(instance: Instance) -> dict[int, int]:
    """The row of each resource that is held, or that a delay starts from."""
    used = {resource for resource, load in enumerate(instance.loads) if load}
    for route, delays in zip(instance.routes, instance.delays, strict=True):
        used.update(task.resource for task, delay in zip(route, delays, strict=True) if delay)
    return {resource: row for row, resource in enumerate(sorted(used))}


def tasks(instance: Instance, schedule: Schedule) -> Iterator[Span]:
    for product, (route, starts) in enumerate(zip(instance.routes, schedule.starts, strict=True)):
        for step, (task, start) in enumerate(zip(route, starts, strict=True)):
            yield Span("task", product, step, start, task.duration)


def extras(instance: Instance, schedule: Schedule) -> list[Span]:
    """The delays, the set-ups, and just before those the changeovers that the order calls for."""
    if not instance.features:
        return []
    spans, holders = [], defaultdict(list)
    for _, product, step, start, duration in tasks(instance, schedule):
        setup = instance.setups[product][step]
        spans.append(Span("delay", product, step, start + duration, instance.delays[product][step]))
        spans.append(Span("set-up", product, step, start - setup, setup))
        if setup or duration:
            taken = (start - setup) % schedule.cycle
            holders[instance.routes[product][step].resource].append((taken, product, step))
    table: dict[object, Time] = {each[:3]: each.duration for each in instance.changeovers}
    families = instance.families
    for resource, order in holders.items():
        order.sort()
        for place, (taken, product, step) in enumerate(order):
            length = table.get((resource, families[order[place - 1][1]], families[product]), 0)
            spans.append(Span("changeover", product, step, taken - length, length))
    return [span for span in spans if span.length]


def bars(instance: Instance, schedule: Schedule) -> list[Bar]:
    """Every span, cut at the end of the cycle. One that outlasts a cycle is drawn once round."""
    rows, cut = resource_rows(instance), []
    cycle = simplest(schedule.cycle)
    for span in (*tasks(instance, schedule), *extras(instance, schedule)):
        if span.length:
            row = rows[instance.routes[span.product][span.step].resource]
            begin = span.begin % cycle
            end = begin + min(span.length, cycle)
            cut.append(Bar(row, float(begin), float(min(end, cycle)), span, end > cycle))
            if end > cycle:
                cut.append(Bar(row, 0.0, float(end - cycle), span, True))
    # Delays hold no resource, so they get a strip of their own beneath the row's tasks.
    delays = [bar for bar in cut if bar.span.kind == "delay"]
    held = [bar for bar in cut if bar.span.kind != "delay"]
    if not delays:
        return _in_lanes(held, 0, HALF_BAR)
    return _in_lanes(held, -0.12, 0.27) + _in_lanes(delays, 0.31, 0.14)


def _in_lanes(bars: Iterable[Bar], middle: float, half: float) -> list[Bar]:
    """Split a row's strip into as many lanes as it takes for no bar to hide another."""
    placed = []
    for row, own in groupby(sorted(bars), key=lambda bar: bar.level):
        lanes: list[list[Bar]] = []
        for bar in own:
            lane = next((lane for lane in lanes if lane[-1].end <= bar.begin), [])
            if not lane:
                lanes.append(lane)
            lane.append(bar)
        for number, lane in enumerate(lanes):
            level = row + middle + half * ((2 * number + 1) / len(lanes) - 1)
            placed += [bar._replace(level=level, half=half / len(lanes)) for bar in lane]
    return placed
