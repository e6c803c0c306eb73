"""Random shops in every layout, with extra, renamed and shuffled columns.

Each reads right or stops, and never gives another shop. When it stops, every option that it
offers works.
"""

import json
import os
import random
from collections import Counter

import pandas as pd
import pytest
from reading_support import outcomes, shop_hash, workbook

from cyclefront import InputError, Instance

# Set CYCLEFRONT_FUZZ to a larger number for a longer search.
ROUNDS = int(os.environ.get("CYCLEFRONT_FUZZ", "40"))
TITLES = {
    "product": ["Job", "Part No.", "item_id", "Artikel", "Routing No.", "Producto", "Tuotenimi"],
    "resource": ["Machine", "Work Center", "WC", "Arbeitsplatz", "Máquina", "Asset", "Utrustning"],
    "duration": ["Time", "Run Hrs", "proc_time", "Dauer (min)", "Std Minutes", "Length", "Åtgång"],
    "step": ["Step", "Op", "Operation Seq", "AVO", "Rank", "Løpenr", "#", "Vaihe"],
    "order": ["Work Order", "Lot", "Auftrag", "Ordrenr", "Ticket"],
    "unit": ["Unit", "UoM", "Time Unit", "Einheit", "Yksikkö"],
    "quantity": ["Qty", "Quantity", "Pcs per cycle", "Menge", "Units per cycle"],
}
EXTRAS = {
    "Cost": lambda rng: rng.randint(1, 500),
    "Weight": lambda rng: round(rng.uniform(0.1, 9), 2),
    "Operator": lambda rng: rng.choice(["Ann", "Bo", "Cy"]),
    "Notes": lambda rng: rng.choice(["", "", "check", "see drawing 4"]),
    "Setup Time": lambda rng: rng.randint(0, 30),
    "Due date": lambda rng: f"2027-03-{rng.randint(1, 28):02}",
    "Tool": lambda rng: f"T{rng.randint(1, 40)}",
    "Zork": lambda rng: rng.randint(1, 900),
    "Blip": lambda rng: rng.choice("pqrstuvw") + "x",
}
MACHINES = ["Saw", "Mill", "Paint", "Lathe", "Oven"]


def random_routes(rng, layout):
    machines = rng.choice([MACHINES, [f"M{at}" for at in range(1, 6)], range(1, 6)])
    machines = list(machines)[: rng.randint(3, 5)]

    def route():
        if layout in ("flow", "turned flow", "taillard flow"):
            return machines
        if layout in ("tasks", "pairs", "nested") and rng.random() < 0.5:
            return rng.choices(machines, k=rng.randint(2, 5))
        return rng.sample(machines, len(machines))

    count = rng.randint(3, 5)
    return machines, [[(at, rng.randint(1, 99)) for at in route()] for _ in range(count)]


def with_extras(rng, records, titles, choices=EXTRAS):
    """Rows under a header: the records' fields, renamed, and more columns, all shuffled."""
    columns = {titles.get(key, key): [record[key] for record in records] for key in records[0]}
    for title in rng.sample(sorted(choices), rng.randint(0, 3)):
        columns[title] = [EXTRAS[title](rng) for _ in records]
    shuffled = rng.sample(list(columns), len(columns))
    return [shuffled, *map(list, zip(*map(columns.get, shuffled), strict=True))]


def task_records(rng, routes):
    """Records of tasks, and the routes that they mean."""
    names = [f"P{at}" for at in range(len(routes))]
    ordered, stepped, timed = (rng.random() < chance for chance in (0.3, 0.6, 0.3))
    if ordered:
        names, routes = [names[0], *names], [routes[0], *routes]
    counts = [rng.randint(1, 2) for _ in routes] if rng.random() < 0.2 else None
    stride, groups = rng.choice([1, 10]), []
    for at, route in enumerate(routes):
        groups.append([])
        for step, (machine, time) in enumerate(route, 1):
            record = {"product": names[at], "resource": machine, "duration": time}
            record |= {"order": f"W{700 + at}"} if ordered else {}
            record |= {"step": stride * step} if stepped else {}
            record |= {"quantity": counts[at]} if counts else {}
            if timed:
                minutes = step % 2
                record |= {"duration": time, "unit": "min" if minutes else "h"}
            groups[-1].append(record)
        if stepped:
            rng.shuffle(groups[-1])
    if timed:
        routes = [[(m, t * 60 ** (at % 2)) for at, (m, t) in enumerate(route)] for route in routes]
    routes = [route for at, route in enumerate(routes) for _ in range(counts[at] if counts else 1)]
    return [record for group in groups for record in group], routes


def saved_rows(rng, rows):
    kind = rng.choice([",", ",", ";", "\t", "xlsx", "frame"])
    if kind == "frame":
        return pd.DataFrame(rows[1:], columns=rows[0])
    rows = [["Plant 4"], []] * (rng.random() < 0.3) + rows
    if kind == "xlsx":
        return workbook(Data=rows)
    return "".join(kind.join(map(str, row)) + "\n" for row in rows)


def written(rng, layout):
    """A file's content, and the routes that it means."""
    machines, routes = random_routes(rng, layout)
    titles = {role: rng.choice(choices) for role, choices in TITLES.items()}
    names = [f"P{at}" for at in range(len(routes))]
    numbers = [[machines.index(machine) + 1 for machine, _ in route] for route in routes]
    times = [[time for _, time in route] for route in routes]
    if layout == "tasks":
        records, routes = task_records(rng, routes)
        return saved_rows(rng, with_extras(rng, records, titles)), routes
    if layout == "operations":
        records, routes = task_records(rng, routes)
        header, *rows = with_extras(rng, records, titles)
        return json.dumps([dict(zip(header, row, strict=True)) for row in rows]), routes
    if layout == "nested":
        jobs = []
        for name, route in zip(names, routes, strict=True):
            own = [{titles["resource"]: m, titles["duration"]: t, "cost": 3} for m, t in route]
            jobs.append({"name": name, "due": 9, "steps": own})
        return json.dumps({"site": "North", rng.choice(["jobs", "orders", "x"]): jobs}), routes
    if layout == "pairs":
        header, *rows = with_extras(rng, [{"product": name} for name in names], titles)
        for step in range(5):
            mark = f" {step + 1}"
            header += [titles["resource"] + mark, titles["duration"] + mark]
            for row, route in zip(rows, routes, strict=True):
                row += route[step] if step < len(route) else ("", "")
        return saved_rows(rng, [header, *rows]), routes
    if layout == "flow":
        # Among named machines, nothing tells a column of numbers under an unknown title from one.
        known = set(EXTRAS) - ({"Zork"} if machines[0] == "Saw" else set())
        header, *rows = with_extras(rng, [{"product": name} for name in names], titles, known)
        rows = [row + own for row, own in zip(rows, times, strict=True)]
        return saved_rows(rng, [header + machines, *rows]), routes
    if layout == "turned flow":
        rows = [[titles["resource"], *names], *map(list, zip(machines, *times, strict=True))]
        return saved_rows(rng, rows), routes
    if layout == "taillard flow":
        rows = "\n".join(" ".join(map(str, row)) for row in zip(*times, strict=True))
        return (
            f"jobs, machines :\n{len(routes)} {len(machines)} 7 8 9\nprocessing times :\n{rows}",
            routes,
        )
    if layout == "dzn":
        arrays = {
            rng.choice(["mc", "machine", "rr"]): numbers,
            rng.choice(["d", "dur", "zz"]): times,
        }
        arrays |= {rng.choice(["setup", "cost", "w"]): times[::-1]}
        lines = [
            f"{name} = [|{'|'.join(str(row)[1:-1] for row in rows)}|];"
            for name, rows in arrays.items()
        ]
        return "\n".join(rng.sample(lines, 3)), routes
    steps = ["Job", *(f"Op{at + 1}" for at in range(len(machines)))]
    by_machine = isinstance(machines[0], str) and rng.random() < 0.5
    times = [[dict(route)[m] for m in machines] for route in routes] if by_machine else times
    sheets = {
        rng.choice(["Machines", "Order", "A"]): [
            steps,
            *([name, *(m for m, _ in route)] for name, route in zip(names, routes, strict=True)),
        ],
        rng.choice(["Times", "Dauer", "B"]): [
            ["Job", *machines] if by_machine else steps,
            *([name, *own] for name, own in zip(names, times, strict=True)),
        ],
        "Read me": [["Made by the planning office"]],
    }
    return workbook(**dict(rng.sample(list(sheets.items()), 3))), routes


LAYOUTS = [
    "tasks",
    "operations",
    "nested",
    "pairs",
    "flow",
    "turned flow",
    "taillard flow",
    "dzn",
    "sheets",
]


@pytest.mark.parametrize("rounds", [8, pytest.param(ROUNDS, marks=pytest.mark.slow)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_shop_reads_right_or_stops(layout, rounds, tmp_path):
    path, seen = tmp_path / "shop.csv", Counter()
    for seed in range(rounds * (1 + 2 * (layout == "tasks"))):
        content, routes = written(random.Random(f"{layout} {seed}"), layout)
        if isinstance(content, pd.DataFrame):
            try:
                error, instances = None, [Instance.from_frame(content)]
            except InputError:
                continue
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            error, instances = outcomes(path)
        assert instances, f"seed {seed}: no option is offered: {error}"
        assert error or instances[0].hash == shop_hash(routes), f"seed {seed}: another shop"
        seen["stopped" if error else "read"] += 1
    assert seen["read"]
