"""Files as people hold them: each reads right, or stops and offers the option that settles it."""

import datetime
import io
import json
import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest
from reading_support import (
    FLOW,
    ROUTES,
    SHOP,
    TWO_BRACKETS,
    offered,
    outcomes,
    shop_hash,
    workbook,
)
from support import DATA, command

from cyclefront import InputError, read_instance

SAMPLES = json.loads((DATA / "inputs" / "expected.json").read_text())
SHUFFLED = (1, 2, 0, 3, 5, 4, 8, 6, 7)
BY_MACHINE = (0, 4, 7, 1, 3, 8, 2, 5, 6)
MACHINES = [[product, *(machine for machine, _ in route)] for product, route in SHOP.items()]
TIMES = [[product, *(time for _, time in route)] for product, route in SHOP.items()]
FLOW_TIMES = [[product, *(t for _, t in route)] for product, route in zip(SHOP, FLOW, strict=True)]
NUMBERS = [[1 + "SMP".index(machine[0]) for machine in row[1:]] for row in MACHINES]
STEPS = ["Job", "Op1", "Op2", "Op3"]
NAMED = ["Job", "Saw", "Mill", "Paint"]
HOURS = [[(machine, 60 * time) for machine, time in route] for route in ROUTES]


def table(header, row, order=range(9), **extra):
    """The shop as CSV. `row` has {p}, {n} (the step from 1), {m}, {t}, and keys of `extra`."""
    tasks = [(p, n, *task) for p, route in SHOP.items() for n, task in enumerate(route, 1)]
    lines = [
        row.format(p=p, n=n, m=m, t=t, **{key: values[at] for key, values in extra.items()})
        for at, (p, n, m, t) in enumerate(tasks)
    ]
    return "\n".join([header, *(lines[at] for at in order), ""])


def beside(title, values, order=range(9)):
    values = values.split(",") if isinstance(values, str) else values
    return table(f"Part,Machine,Time,{title}", "{p},{m},{t},{x}", order, x=values)


def orders(title, first="7", second="8", row="{o},{p},{m},{t}", header="{},Part,Machine,Time"):
    """Two orders of the first product."""
    routes = zip((first, second, "20", "31"), ["Bracket", *SHOP], TWO_BRACKETS, strict=True)
    lines = [
        row.format(o=order, p=product, n=n, m=m, t=t)
        for order, product, route in routes
        for n, (m, t) in enumerate(route, 1)
    ]
    return "\n".join([header.format(title), *lines, ""])


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def cells(csv):
    return [
        [int(c) if c.isdigit() else c or None for c in row.split(",")] for row in csv.split("\n")
    ]


def jobs(operation, key="operations", **own):
    return [
        {"name": product, key: [operation(m, t) for m, t in route]}
        | {name: values[at] for name, values in own.items()}
        for at, (product, route) in enumerate(SHOP.items())
    ]


def operation(machine, time):
    return {"machine": machine, "duration": time}


PLAIN = table("Part,Step,Machine,Time", "{p},{n}0,{m},{t}")
NO_STEPS = table("Part,Machine,Time", "{p},{m},{t}")
PAIRS = [[product, *(cell for task in route for cell in task)] for product, route in SHOP.items()]
DEMAND = [["Part", "Quantity"], ["Bracket", 2], ["Flange", 1], ["Lever", 1]]
DZN = "n_jobs = 3; n_machines = 3;\nmc = [|1,2,3|2,1,3|3,1,2|];\nd = [|3,5,2|4,6,1|2,2,7|];\n"
FLAT = "n_jobs = 2; mach = [1, 2, 2, 1]; dur = [4, 5, 3, 6];"
UNEVEN = [[(1, 4)], [(2, 5), (2, 3), (1, 6)]]
TAILLARD = "number of jobs, number of machines, seed, bounds :\n3 3 1 2 3{}\nprocessing times :\n"

TITLES = [
    "Item No.,Operation No.,Work Center No.,Run Time",
    "Material,Activity,Work Ctr,Machine Time",
    "PartNum,OprSeq,ResourceID,ProdStandardHours",
    "Assembly,Op Seq,Primary Work Center,Std Run Time per Unit",
    "Routing,Step #,Workstation,Minutes per piece",
    "Finished Good,Sequence Number,Machine Group,Machine Hours",
    "Artikelnummer,Arbeitsfolge,Arbeitsplatz,Vorgabezeit",
    "Référence,Phase,Poste de charge,Temps unitaire",
    "Artículo,Orden de operación,Centro de trabajo,Tiempo de proceso",
    "Articolo,Sequenza,Centro di lavoro,Tempo di lavorazione",
    "Onderdeel,Volgorde,Werkplek,Bewerkingstijd",
    "零件,顺序,机床,工时",
    "Item,Operation Sequence,Manufacturing Work Center,Run Rate (Min/Unit)",
    "Bill of Material,Sequence,Work Center,Manual Duration",
]
READ = {
    **{titles: (table(titles, "{p},{n}0,{m},{t}", SHUFFLED), ROUTES) for titles in TITLES[:8]},
    **{titles: (table(titles, "{p},{n}0,{m},{t}", SHUFFLED), ROUTES) for titles in TITLES[9:]},
    "lists in cells": (
        "Job,Machine sequence,Processing times\n"
        + "".join(f'{p},"{m}","{t}"\n' for (p, *m), (_, *t) in zip(MACHINES, TIMES, strict=True)),
        ROUTES,
    ),
    "a route in a cell": (
        "Job;Route\n"
        + "".join(f"{p};{' -> '.join(f'{m} ({t},0)' for m, t in r)}\n" for p, r in SHOP.items()),
        ROUTES,
    ),
    "a hyphen beside a decimal comma": (
        "Job;Machine;Time\nA;Cut-off;3,5\nB;Saw;4\n",
        [[(0, Fraction(7, 2))], [(1, 4)]],
    ),
    "ditto marks": (
        table("Part,Machine,Time", "{x},{m},{t}", x=["A", "-", "-", "B", "-", "-", "C", "-", "-"]),
        ROUTES,
    ),
    "a machine called Q/A": (PLAIN.replace("Paint", "Q/A"), ROUTES),
    "operations named like machines": (beside("Operation", "Mill,Saw,Paint," * 3), ROUTES),
    "hours as 3h00": (table("Part,Machine,Time", "{p},{m},{t}h00"), HOURS),
    "hours as 3:00 h": (table("Part,Machine,Time", "{p},{m},{t}:00 h"), ROUTES),
    "hours in words": (table("Part,Machine,Time", "{p},{m},{t} hours and 0 minutes"), HOURS),
    "JSON lines": (
        table("", '{{"job": "{p}", "step": {n}, "machine": "{m}", "time": {t}}}', SHUFFLED),
        ROUTES,
    ),
    "JSON in an envelope": ({"data": {"jobs": jobs(operation)}, "meta": {"by": "x"}}, ROUTES),
    "a matrix of machines' names": (
        {"machines": [row[1:] for row in MACHINES], "times": [row[1:] for row in TIMES]},
        ROUTES,
    ),
    "steps as letters": (beside("Step", "A,B,C," * 3, SHUFFLED), ROUTES),
    "steps as Roman numerals": (beside("Step", ["I", "II", "IV"] * 3, SHUFFLED), ROUTES),
    "steps with names": (beside("Step", ["5 cut", "10 turn", "20 dry"] * 3, SHUFFLED), ROUTES),
    "words under Step, numbers under Op": (
        table("Part,Step,Op,Machine,Time", "{p},{m}ing,{n},{m},{t}", SHUFFLED),
        ROUTES,
    ),
    "a constant sequence": (
        table("Part,Sequence,Operation,Machine,Time", "{p},0,{n}0,{m},{t}", SHUFFLED),
        ROUTES,
    ),
    "an order's number": (beside("Order", "7,7,7,8,8,8,9,9,9"), ROUTES),
    "a chain of predecessors": (
        table(
            "Part,ID,Machine,Time,Predecessor",
            "{p},{i},{m},{t},{x}",
            SHUFFLED,
            i="xqaxqaxqa",
            x=["", "x", "q"] * 3,
        ),
        ROUTES,
    ),
    "successors that agree": (
        table("Part,Step,Machine,Time,Next", "{p},{n},{m},{t},{x}", x=["2", "3", "-"] * 3),
        ROUTES,
    ),
    "the next machine": (beside("Next machine", "Mill,Paint,,Saw,Paint,,Saw,Mill,"), ROUTES),
    "machines within centres": (
        beside("Work Center", "Cut,Cut,Coat,Cut,Cut,Coat,Coat,Cut,Cut"),
        ROUTES,
    ),
    "the time again in hours": (
        table(
            "Part,Machine,Duration,Hours",
            "{p},{m},{t},{x}",
            x=[t / 60 for r in ROUTES for _, t in r],
        ),
        ROUTES,
    ),
    "a time of day": (
        table("Part,Machine,Duration,Time", "{p},{m},{t},0{n}:15:00"),
        ROUTES,
    ),
    "a unit for each time": (
        table(
            "Part,Machine,Setup,Setup Unit,Run Time,Run Unit", "{p},{m},9,{x},{t},min", x="hsh" * 3
        ),
        ROUTES,
    ),
    "units under any title": (
        table(
            "Part,Machine,Time,ZE",
            "{p},{m},{x}",
            x=["180,Sek.", *(f"{time},Min" for time in "52461227")],
        ),
        HOURS,
    ),
    "units in words": (
        NO_STEPS.replace("Saw,3", "Saw,0.05 Stunden").replace("Time", "Minutes"),
        ROUTES,
    ),
    "hours and minutes": (table("Part,Machine,Time", "{p},{m},{t}h 0m"), HOURS),
    "ISO durations": (table("Part,Machine,Time", "{p},{m},PT{t}H0M"), HOURS),
    "pandas' durations": (table("Part,Machine,Time", "{p},{m},0 days 00:0{t}:00"), HOURS),
    "m:ss by its title": (table("Part,Machine,Time (mm:ss)", "{p},{m},{t}:00"), HOURS),
    "two header rows": (table("Part,Machine,Time,\n,,Setup,Run", "{p},{m},20,{t}"), ROUTES),
    "subtotals": (
        PLAIN.replace("Flange,10", "Bracket,,Total,10\nFlange,10") + "Lever total,,,11\n",
        ROUTES,
    ),
    "a second header in another order": (
        NO_STEPS.split("Lever")[0]
        + "\nCell B\nMachine,Part,Time\nPaint,Lever,2\nSaw,Lever,2\nMill,Lever,7",
        ROUTES,
    ),
    "two tables side by side": (
        "Job,Machine,Time,,Job,Machine,Time\n"
        "A,Saw,3,,B,Saw,6\nA,Mill,5,,B,Paint,1\nA,Paint,2,,C,Paint,2\nB,Mill,4,,C,Saw,2\n,,,,C,Mill,7",
        ROUTES,
    ),
    "demand below": (PLAIN + "\nPart,Demand\nBracket,2\nFlange,1\nLever,1\n", TWO_BRACKETS),
    "demand above": ("Demand\n" + text(DEMAND) + "\n" + PLAIN, TWO_BRACKETS),
    "demand at the side": (
        table(
            "Part,Machine,Time,,Part,Demand",
            "{p},{m},{t},,{x}",
            x=["Lever,1", "Flange,1", "Bracket,2", *[","] * 6],
        ),
        TWO_BRACKETS,
    ),
    "Pieces": (beside("Pieces", "2,2,2,1,1,1,1,1,1"), TWO_BRACKETS),
    "Stück pro Zyklus": (beside("Stück pro Zyklus", "2,,,1,,,1,,"), TWO_BRACKETS),
    "numbered pairs": (
        "Job,Machine 1,Time 1,Machine 2,Time 2,Machine 3,Time 3\n" + text(PAIRS),
        ROUTES,
    ),
    "short pairs": ("Job,M1,T1,M2,T2,M3,T3,M4,T4\n" + text(PAIRS), ROUTES),
    "pairs under Op": ("Part,Op 1,Time 1,Op 2,Time 2,Op 3,Time 3\n" + text(PAIRS), ROUTES),
    "pairs from pandas": (
        ",Machine,Time,Machine.1,Time.1,Machine.2,Time.2\n" + text(PAIRS),
        ROUTES,
    ),
    "pairs under steps": (
        "Job,Op 1,,Op 2,,Op 3,\n,Machine,Time,Machine,Time,Machine,Time\n" + text(PAIRS),
        ROUTES,
    ),
    "pairs without names": (
        "Machine,Time," * 2 + "Machine,Time\n" + text(r[1:] for r in PAIRS),
        ROUTES,
    ),
    "pairs with a quantity": (
        "Job,Machine,Time,Machine,Time,Machine,Time,Qty\n"
        + text([*r, 1 + (r is PAIRS[0])] for r in PAIRS),
        TWO_BRACKETS,
    ),
    "machines, then times": (
        "Job,Machine 1,Machine 2,Machine 3,Time 1,Time 2,Time 3\n"
        + text(m + t[1:] for m, t in zip(MACHINES, TIMES, strict=True)),
        ROUTES,
    ),
    "named machines": (text([NAMED, *FLOW_TIMES]), FLOW),
    "numbered machines": (text([["Job", 1, 2, 3], *FLOW_TIMES]), FLOW),
    "all numbers, with tabs": ("Job\tM1\tM2\tM3\n1\t3\t5\t2\n2\t6\t4\t1\n3\t2\t7\t2\n", FLOW),
    "spaces": ("M1 M2 M3\n3 5 2\n6 4 1\n2 7 2\n", FLOW),
    "a row per machine": (
        "Machine,Bracket,Flange,Lever\nSaw,3,6,2\nMill,5,4,7\nPaint,2,1,2\n",
        FLOW,
    ),
    "a row per M": (",J1,J2,J3\nM1,3,6,2\nM2,5,4,7\nM3,2,1,2\n", FLOW),
    "due dates and totals": (
        text(
            [
                [*NAMED, "Due date", "Total"],
                *([*r, 40, sum(r[1:])] for r in FLOW_TIMES),
                ["Total", 11, 16, 5],
            ]
        ),
        FLOW,
    ),
    "a flow shop's quantities": (
        text([[*NAMED, "Qty"], *([*r, 1 + (r is FLOW_TIMES[0])] for r in FLOW_TIMES)]),
        [FLOW[0], *FLOW],
    ),
    "a flow shop's units": (
        "Job,Saw (min),Mill (h)\nA,3,1\nB,-,2\n",
        [[(0, 3), (1, 60)], [(1, 120)]],
    ),
    "a column of routes": (
        text(
            [
                [*NAMED, "Route"],
                *([*t, " > ".join(m[1:])] for t, m in zip(FLOW_TIMES, MACHINES, strict=True)),
            ]
        ),
        ROUTES,
    ),
    "two matrices in one file": (
        "Times\n" + text([STEPS, *TIMES]) + "\nMachines\n" + text([STEPS, *MACHINES]),
        ROUTES,
    ),
    "bare times by machine": (
        "2 3\n13 16\n15 14\n12 11\n",
        [[*enumerate([13, 15, 12])], [*enumerate([16, 14, 11])]],
    ),
    "bare times by product": ("2 3\n3 5 2\n6 4 1\n", FLOW[:2]),
    "Taillard's five numbers": ("3 3 77 20 19\n3 6 2\n5 4 7\n2 1 2\n", FLOW),
    "dzn, times first": (
        "n=3;m=3;t=array3d(1..n,1..m,1..2,[3,1,5,2,2,3,4,2,6,1,1,3,2,3,2,1,7,2]);",
        ROUTES,
    ),
    "dzn, pairs in rows": ("n=3;m=3;job=[|0,3,1,5,2,2|1,4,0,6,2,1|2,2,0,2,1,7|];", ROUTES),
    "bare machines, then times": ("2 3\n0 1 2\n1 0 2\n# Times\n3 5 2\n4 6 1\n", ROUTES[:2]),
    "dzn, routes by range": (FLAT + "tasks = [1..1, 2..4];", UNEVEN),
    "dzn, routes by length": (FLAT + "n_ops = [1, 3];", UNEVEN),
    "dzn, each task's job": (FLAT + "job = [1, 2, 2, 2];", UNEVEN),
    "dzn with quantities": (DZN + "demand = [2, 1, 1];", TWO_BRACKETS),
    "a list of quantities": ({"jobs": jobs(operation), "quantities": [2, 1, 1]}, TWO_BRACKETS),
    "one routing each": (
        {"jobs": [{"name": job["name"], "routings": [job]} for job in jobs(operation)]},
        ROUTES,
    ),
    "pairs in one cell": (
        text([STEPS, *([p, *(f"{m} ({t})" for m, t in route)] for p, route in SHOP.items())]),
        ROUTES,
    ),
    "a sheet per product": (
        workbook(**{p: [["Machine", "Time"], *route] for p, route in SHOP.items()}),
        ROUTES,
    ),
    "times looked up": (
        workbook(A=cells(table("Job,Op,Machine", "{p},{n},{m}", SHUFFLED)), B=[NAMED, *FLOW_TIMES]),
        ROUTES,
    ),
    "routes in one cell": (
        workbook(
            Routes=[["Job", "Route"], *([row[0], "-".join(row[1:])] for row in MACHINES)],
            Times=[NAMED, *FLOW_TIMES],
        ),
        ROUTES,
    ),
    "dzn with set-ups": (DZN + "setup_time = [|1,1,1|1,1,1|1,1,1|]; horizon = 90;", ROUTES),
    "jobs by name": (
        {p: [operation(*task) for task in route] for p, route in SHOP.items()},
        ROUTES,
    ),
    "named pairs": ({"jobs": SHOP}, ROUTES),
    "a list of jobs": (jobs(operation, "steps"), ROUTES),
    "jobs without names": ([[operation(*task) for task in route] for route in ROUTES], ROUTES),
    "jobs of one name": ({"jobs": [job | {"name": "x"} for job in jobs(operation)]}, ROUTES),
    "products with their totals": (
        {"products": jobs(operation, "routing", time=[10, 11, 11])},
        ROUTES,
    ),
    "lists in each job": (
        {
            "jobs": [
                {"id": m[0], "machines": m[1:], "times": t[1:]}
                for m, t in zip(MACHINES, TIMES, strict=True)
            ]
        },
        ROUTES,
    ),
    "lists as columns": (
        {
            "job": [p for p in SHOP for _ in "abc"],
            "machine": [m for r in ROUTES for m, _ in r],
            "time": [t for r in ROUTES for _, t in r],
        },
        ROUTES,
    ),
    "nested values": (
        {
            "orders": jobs(
                lambda m, t: {"machine": {"id": m}, "duration": {"value": t, "unit": "h"}}
            )
        },
        ROUTES,
    ),
    "one alternative each": (
        {"jobs": jobs(lambda *task: {"alternatives": [operation(*task)]})},
        ROUTES,
    ),
    "demand by name": ({"jobs": jobs(operation), "demand": dict(DEMAND[1:])}, TWO_BRACKETS),
    "our layout with a quantity": (
        {
            "resources": ["Saw", "Mill", "Paint"],
            "products": jobs(
                lambda m, t: {"resource": "SMP".index(m[0]), "duration": t},
                "tasks",
                quantity=[2, 1, 1],
            ),
        },
        TWO_BRACKETS,
    ),
    "other matrices": (
        {"machines": NUMBERS, "processing_times": [row[1:] for row in TIMES]},
        ROUTES,
    ),
    "a late key": (
        [{"job": "a", "machine": 1, "time": 2}, {"job": "b", "machine": 1, "time": 3, "qty": 2}],
        [[(0, 2)], [(0, 3)], [(0, 3)]],
    ),
    "sheets of any name": (workbook(Folge=[STEPS, *MACHINES], Blatt2=[NAMED, *FLOW_TIMES]), ROUTES),
    "times by machine number": (
        workbook(
            Order=[STEPS, *([p, *row] for p, row in zip(SHOP, NUMBERS, strict=True))],
            Times=[["Job", "M1", "M2", "M3"], *FLOW_TIMES],
        ),
        ROUTES,
    ),
    "each machine's position": (
        workbook(
            Sequence=[NAMED, ["Bracket", 1, 2, 3], ["Flange", 2, 1, 3], ["Lever", 2, 3, 1]],
            Times=[NAMED, *FLOW_TIMES],
        ),
        ROUTES,
    ),
    "frames without their index": (
        workbook(machines=[[0, 1, 2], *NUMBERS], times=[[0, 1, 2], *(row[1:] for row in TIMES)]),
        ROUTES,
    ),
    "times beside a list of machines": (
        workbook(Machines=[["Machine", "Rate"], ["Saw", 40]], Times=[NAMED, *FLOW_TIMES]),
        FLOW,
    ),
    "matrices with remarks": (
        workbook(
            Machines=[[*STEPS, "Checked"], *([*row, "yes"] for row in MACHINES)],
            Times=[[*map(str.upper, NAMED), "Notes"], *([*row, "new"] for row in FLOW_TIMES)],
        ),
        ROUTES,
    ),
    "matrices and demand": (
        workbook(Machines=[STEPS, *MACHINES], Times=[STEPS, *TIMES], Bedarf=DEMAND),
        TWO_BRACKETS,
    ),
    "an unsaved cost": (workbook(A=cells(beside("Cost", ["=C2*4"] * 9) + ",,,=C11*4")), ROUTES),
    "an unsaved total": (workbook(A=cells(PLAIN + "Total,,,=SUM(D2:D10)")), ROUTES),
}

HARMLESS = {
    "Cost": "12,7,30,9,41,15,8,22,5",
    "Kst": "12,7,30,9,41,15,8,22,5",
    "Weight (kg)": "1.5,0.2,3.1,9,4,1,8,2.2,5",
    "Cost centre": "200,100,300,100,200,300,300,200,100",
    "Tool": "T2,T1,T3,T1,T2,T3,T3,T2,T1",
    "Operator": "Ann,Ann,Bo,Bo,Cy,Cy,Ann,Bo,Ann",
    "Xyz": "a,a,b,b,c,c,a,b,a",
    "Notes": ",check twice,,,,,rush,,",
    "Customer": "Acme,Acme,Acme,Bolt,Bolt,Bolt,Acme,Acme,Acme",
    "Material": "Bar,Oil,Red,Bar,Oil,Red,Red,Bar,Oil",
    "Due date": [f"2027-01-{day:02}" for day in (9, 3, 5, 2, 8, 4, 7, 6, 1)],
    "Priority": "2,2,2,1,1,1,3,3,3",
    "ID": "1,2,3,4,5,6,7,8,9",
    "Queue time": "9,8,7,6,5,4,3,2,1",
    "Labor hours": "9,8,7,6,5,4,3,2,1",
    "Setup (min)": "9,8,7,6,5,4,3,2,1",
    "Unit": ["pcs"] * 9,
    "Size": ["S"] * 9,
    "Revision": "A,A,A,C,C,C,B,B,B",
    "Account": "40,40,40,41,41,41,42,42,42",
    "Stock qty": "40,40,40,41,41,41,42,42,42",
    "Op count": ["3"] * 9,
    "Capacity": "8,16,8,16,8,8,8,8,16",
    "Lot size": "50,50,50,20,20,20,10,10,10",
    "Machine rate": "40,60,30,60,40,30,30,40,60",
    "No. of machines": ["1"] * 9,
    "Alternative machine": [""] * 9,
    "Scrap %": "2,1,0,1,1,2,0,3,1",
    "Active": ["yes"] * 9,
    "Crew": ",2,1,,1,2,2,,1",
    "d": "19,8,27,6,35,14,3,22,11",
}

# The cause, and the shop that the first option gives.
STOP = {
    "unknown steps": (beside("Løpenr", "1,2,3," * 3, SHUFFLED), "step column", ROUTES),
    "steps with gaps": (
        beside("AF", "10,20,40,10,15,30,10,50,60", SHUFFLED),
        "step column",
        ROUTES,
    ),
    "steps counted through": (
        beside("Zeile", "1,2,3,4,5,6,7,8,9", SHUFFLED),
        "step column",
        ROUTES,
    ),
    "untitled steps": (beside("", "0,1,2," * 3, SHUFFLED), "step column", ROUTES),
    "steps called priority": (beside("Priority", "1,2,3," * 3, SHUFFLED), "step column", ROUTES),
    "sorted by machine": (
        beside("Qq", "3,17,42,5,9,11,2,30,31", BY_MACHINE),
        "step column",
        ROUTES,
    ),
    "start times": (
        beside("Start", [f"2027-01-05 {hour}:00" for hour in (8, 11, 16) * 3], SHUFFLED),
        "step column",
        ROUTES,
    ),
    "two step columns": (
        table("Part,Seq,Op No,Machine,Time", "{p},{n},{x},{m},{t}", x=[20, 10, 30] * 3),
        "could each be the step",
        ROUTES,
    ),
    "orders": (orders("Fertigungsauftrag"), "splits the rows", TWO_BRACKETS),
    "orders under any title": (orders("Ordrenr"), "splits the rows", TWO_BRACKETS),
    "orders by customer": (orders("Customer"), "splits the rows", TWO_BRACKETS),
    "orders named once": (
        re.sub(r"(?m)^(\d+)(,.*\n)\1(,.*\n)\1", r"\1\2\3", orders("Lot")),
        "splits the rows",
        TWO_BRACKETS,
    ),
    "orders with steps": (
        orders("Zz", row="{o},{p},{n},{m},{t}", header="{},Part,Step,Machine,Time"),
        "repeats step .* two orders",
        TWO_BRACKETS,
    ),
    "jobs and parts": (orders("Job"), "could each be the product", TWO_BRACKETS),
    "lines called Item": (
        table("Material,Item,Machine,Time", "{p},{n}0,{m},{t}"),
        "could each be the product",
        ROUTES,
    ),
    "versions": (
        beside("Alt", ["1"] * 9) + "Lever,Lathe,9,2\n",
        "two versions",
        ROUTES,
    ),
    "versions under any title": (
        beside("Utg", ["A"] * 9) + "Lever,Lathe,9,B\nLever,Oven,9,B\n",
        "two versions",
        [*ROUTES, [("Lathe", 9), ("Oven", 9)]],
    ),
    "a second order further down": (
        NO_STEPS + "Bracket,Saw,3\nBracket,Mill,5\nBracket,Paint,2",
        "begins again",
        None,
    ),
    "two shops in one table": (
        "Fall,Job,Machine,Time\nx,1,a,1\nx,1,b,2\nx,2,b,3\ny,1,b,3\ny,1,c,4\ny,2,a,4",
        "splits the rows",
        None,
    ),
    "an operation twice": (
        "Job,Operation,Machine,Time\nA,Bore,D1,1\nA,Bore,D2,2\nA,Dry,Oven,2",
        "choice of machines",
        None,
    ),
    "a sheet that counts machines": (
        workbook(A=cells(PLAIN), B=[["Machine", "Count"], ["Saw", 2]]),
        "parallel machines",
        ROUTES,
    ),
    "a second routing": (
        {"jobs": jobs(operation, alternative_operations=[[operation("x", 1)], [], []])},
        "choice of machines",
        ROUTES,
    ),
    "forks by index": (
        {"jobs": jobs(lambda m, t: operation(m, t) | {"predecessors": [0] * (m == "Mill")})},
        "no chain",
        ROUTES,
    ),
    "bare numbers": ("3,5,2,9\n6,4,1,9\n2,7,2,9\n", "no header", [[*r, (0, 9)] for r in FLOW]),
    "two durations": (beside("Run Hrs", "9,8,7,6,5,4,3,2,1"), "could each be the duration", ROUTES),
    "planned and actual": (
        table("Part,Machine,Planned Time,Actual Time", "{p},{m},{t},1{n}"),
        "could each be the duration",
        ROUTES,
    ),
    "only a lead time": (
        table("Part,Machine,Lead Time", "{p},{m},{t}"),
        "no duration column",
        ROUTES,
    ),
    **{
        title: (beside(title, "2,2,2,1,1,1,1,1,1"), "could be the quantity", TWO_BRACKETS)
        for title in ("Order Qty", "Mix", "Per cycle", "No. of parts", "Bestellmenge", "Qtde")
    },
    "a sheet of weekly amounts": (
        workbook(A=cells(PLAIN), B=[["Part", "Per week"], *DEMAND[1:]]),
        "could be the quantity",
        TWO_BRACKETS,
    ),
    "two arrays of amounts": (DZN + "demand=[2,1,1]; qty=[1,1,4];", "quantity", TWO_BRACKETS),
    "steps after the product's name": (
        table("Part,Ref,Machine,Time", "{p},{p}-{n}0,{m},{t}", SHUFFLED),
        "step column",
        ROUTES,
    ),
    "a time under Machine": (
        table("Material,Group,Work center,Machine,Labor", "{p},50,{m},{t},1{t}"),
        "no duration column",
        ROUTES,
    ),
    "times for 100 pieces": (beside("Per", "1,100,1," * 3), "different amounts", ROUTES),
    **{
        f"a row of {name}": (text([NAMED, *FLOW_TIMES, [name, 4, 5, 6]]), "a product, or", FLOW)
        for name in ("Average", "Capacity (h per day)", "Set-up time")
    },
    "capacities": (beside("Capacity", "1,2,1,2,1,1,1,1,2"), "parallel machines", ROUTES),
    "an array of capacities": (DZN + "capacity = [1,2,1];", "parallel machines", ROUTES),
    "machines counted by name": (
        {"jobs": jobs(operation), "machine_count": {"Saw": 2, "Mill": 1}},
        "parallel machines",
        ROUTES,
    ),
    "a choice under convert's titles, with other steps": (
        table("Product,Step,Resource,Duration", "{p},{n}0,{m},{t}").replace("Saw", "S1/S2"),
        "several machines",
        ROUTES,
    ),
    "two resources": (
        beside("Resource", "Ann,Ann,Bo,Bo,Cy,Cy,Ann,Bo,Ann"),
        "could each be the resource",
        ROUTES,
    ),
    "two quantities": (
        table("Part,Machine,Time,Qty,Demand", "{p},{m},{t},1,{x}", x="555444333"),
        "could each be the quantity",
        ROUTES,
    ),
    "unknown titles": (
        table("Vara,Löpnr,Utrustning,Åtgång", "{p},{n}0,{m},{t}", SHUFFLED),
        "no product",
        ROUTES,
    ),
    "unknown titles over numbers": (
        "Työ,Laite,Pituus\n1,1,3\n1,2,5\n2,2,4\n2,1,6\n",
        "no product",
        [r[:2] for r in ROUTES[:2]],
    ),
    "no titles": (NO_STEPS.partition("\n")[2], "no header", ROUTES),
    "unknown pairs": ("Vara" + ",Utr,Åtgång" * 3 + "\n" + text(PAIRS), "no resource", ROUTES),
    "titles for a shell": (
        table('Part,Machine,"It\'s $HOME, `x` ""!"', "{p},{m},{t}"),
        "no duration",
        ROUTES,
    ),
    "one title twice": (
        table("Part,Machine,Time,Time", "{p},{m},{t},{n}"),
        "could each be the duration",
        ROUTES,
    ),
    "two units": (
        table("Part,Machine,Time (min),Unit", "{p},{m},{t},h"),
        "different units",
        ROUTES,
    ),
    "an unknown unit": (beside("Time unit", "vk,pv,vk," * 3), "no known unit", ROUTES),
    "a rate as the unit": (beside("UoM", ["pcs/h"] * 9), "no known unit", ROUTES),
    "h:mm or m:ss": (table("Part,Machine,Time", "{p},{m},0:0{t}"), "h:mm or m:ss", HOURS),
    "base quantities": (beside("Base quantity", "1,100,1," * 3), "different amounts", ROUTES),
    "switched rows": (
        beside("Active", ["yes"] * 9) + "Lever,Oven,4,no",
        "switch some tasks off",
        ROUTES,
    ),
    "several machines": (beside("Machine count", "1,2,1,2,1,1,1,1,2"), "parallel machines", ROUTES),
    "another machine": (beside("Alt. machine", ",Mill 2,,,,,,,"), "choice of machines", ROUTES),
    "another machine under any title": (
        beside("Varakone", ",Saw,,,,,,,Saw"),
        "choice of machines",
        ROUTES,
    ),
    "a row per choice": (PLAIN + "Lever,30,Lathe,9", "choice of machines", None),
    **{
        f"the machines {name}": (
            NO_STEPS.replace(",Mill,5", f',"{name}",5'),
            "choice of machines",
            None,
        )
        for name in (
            "M1/M2",
            "Mill or Lathe",
            "Mill, Lathe",
            "Mill A;Mill B",
            "[1, 2]",
            "M1 M2",
            "Mill 1/2",
        )
    },
    "forks under any title": (
        table("Part,Op,Machine,Time,Edeltäjä", "{p},{n}0,{m},{t},{x}", x=["", "10", "10"] * 3),
        "no chain",
        ROUTES,
    ),
    "an assembly": (beside("Depends on", ",,,,,,Bracket,,"), "no chain", ROUTES),
    "an open shop's table": ("Open shop 3x3\n" + text([NAMED, *FLOW_TIMES]), "open shop", FLOW),
    "an open shop's pairs": ("# open-shop instance\n1 2\n0 3 1 5\n", "open shop", [ROUTES[0][:2]]),
    "Taillard's open shop": (
        TAILLARD.format(" 4") + "3 5 2\n4 6 1\n2 2 7\nmachines :\n1 2 3\n2 1 3\n3 1 2\n",
        "open shop",
        ROUTES,
    ),
    "MiniZinc's open shop": (
        "n_jobs=3; job_task_duration=[|3,5,2|6,4,1|2,7,2|];",
        "open shop",
        FLOW,
    ),
    "an open shop in JSON": ({"type": "OpenShop", "jobs": jobs(operation)}, "open shop", ROUTES),
    "bare square times": ("3 3\n3 5 2\n6 4 1\n2 7 2\n", "flow shop, or an open shop", FLOW),
    "rows or columns": (text([["", *NAMED[1:]], *FLOW_TIMES]), "rows is unsaid", FLOW),
    "a stranger among machines": (
        "Job,M1,M2,M3,Frist\nA,3,5,2,9\nB,6,4,1,9\nC,2,7,2,8",
        "could be a machine",
        FLOW,
    ),
    "a total under any title": (
        text([[*NAMED, "Yht"], *([*row, sum(row[1:])] for row in FLOW_TIMES)]),
        "could be a machine",
        FLOW,
    ),
    "orders without times": ("Job,M1,M2,M3\nA,1,2,3\nB,2,1,3\n", "their order", None),
    "two arrays of times": (
        DZN + "p = [|1,1,1|1,1,1|1,1,1|];",
        "could each be the durations",
        ROUTES,
    ),
    "an array of precedences": (DZN + "prec = [|1,4|2,7|];", "precedences", ROUTES),
    "a key of precedences": (
        {"jobs": jobs(operation), "precedences": [["Lever", "Flange"]]},
        "precedences",
        ROUTES,
    ),
    "jobs that wait": ({"jobs": jobs(operation, after=[[], ["Bracket"], []])}, "no chain", ROUTES),
    "unknown keys": (
        {"työt": jobs(lambda m, t: {"laite": m, "pituus": t}, "vaiheet")},
        "no resource",
        ROUTES,
    ),
    "a sheet of precedences": (
        workbook(A=cells(PLAIN), Precedences=[["From", "To"], [1, 2]]),
        "precedences",
        ROUTES,
    ),
    "unnamed sheets": (
        workbook(Sheet1=[row[1:] for row in TIMES], Sheet2=NUMBERS),
        "which holds the machines",
        ROUTES,
    ),
    "machines over both sheets": (
        workbook(
            Machines=[
                ["Job", "M1", "M2", "M3"],
                *([p, *r] for p, r in zip(SHOP, NUMBERS, strict=True)),
            ],
            Times=[["Job", "M1", "M2", "M3"], *TIMES],
        ),
        "unsaid how",
        ROUTES,
    ),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        content = json.dumps(content) if isinstance(content, dict | list) else content
        path = tmp_path / "file.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("file", SAMPLES)
def test_the_samples(file):
    expected = SAMPLES[file]
    error, instances = outcomes(DATA / "inputs" / file)
    if "stop" in expected:
        assert expected["stop"] in str(error).lower()
        return
    assert error is None or "or_stop" in expected
    if "routes" in expected:
        scale = Fraction(1, 60) if instances[0].unit == "h" else 1
        routes = [[(at, time * scale) for at, time in route] for route in expected["routes"]]
        assert instances[0].hash == shop_hash(routes)
    if "note" in expected:
        assert all(expected["note"] in f"{error} {each.notes}" for each in instances)


@pytest.mark.parametrize("kind", READ)
def test_an_ordinary_file_reads(kind, saved):
    content, routes = READ[kind]
    assert read_instance(saved(content)).hash == shop_hash(routes)


@pytest.mark.parametrize("title", HARMLESS)
def test_a_harmless_column_is_only_noted(title, saved):
    content = beside(title, HARMLESS[title])
    steps = zip(["Step", *"123" * 3], content.splitlines(), strict=True)
    for each in (content, "\n".join(map(",".join, steps))):
        instance = read_instance(saved(each))
        assert instance.hash == shop_hash(ROUTES)
        assert repr(title) in " ".join(instance.notes)


@pytest.mark.parametrize("kind", STOP)
def test_a_doubt_stops_and_every_option_offered_works(kind, saved):
    content, cause, routes = STOP[kind]
    error, instances = outcomes(saved(content))
    assert re.search(cause, str(error), re.IGNORECASE)
    assert instances
    assert routes is None or instances[0].hash == shop_hash(routes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"jobs": jobs(lambda m, t: {"machines": [m, "x"], "time": t})}, "choice of 2 machines"),
        ({"jobs": jobs(lambda m, t: {"machines": {m: t, "x": 1}})}, "choice of 2 machines"),
        ({"jobs": jobs(lambda *task: {"options": [operation(*task)] * 2})}, "choice of 2 machines"),
        ([[[[1, 2], [2, 3]], [[1, 2]]]], "choice of 2 machines"),
        (DZN.replace("|1,2,3|", "|{1,2},2,3|"), "line 2 .* choice of 2 machines"),
        (
            "Job,Op,Machine 1,Time 1,Machine 2,Time 2\nA,1,x,1,y,2\nA,2,y,1,,\n",
            "choice of machines",
        ),
        ("Job,Op,M1,M2,M3\nA,1,4,-,5\nA,2,,3,\n", "line 2: a task has a choice of 2 machines"),
        ("n=1;m=2;dur=array3d(1..1,1..2,1..2,[1,4,2,0]);", "choice of machines"),
        (table("Part,Machine,Parts per hour", "{p},{m},{t}"), "'Parts per hour' is a rate"),
        (PLAIN + "\nJob,Resource,Duration,Cost\nA,x,1,2\n", "line 12: a second table of tasks"),
        (TAILLARD.format("") + "3 6 2\n5 4 7\n", "3 rows of times, not 2"),
        (workbook(A=cells(PLAIN.replace(",6", ",=2*3"))), "no saved value, in cell D6"),
        (workbook(A=cells(PLAIN.replace("Lever,10", "=A7,10"))), "no saved value, in cell A8"),
    ],
)
def test_another_problem_is_named(content, cause, saved):
    with pytest.raises(InputError, match=cause):
        read_instance(saved(content))


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (workbook(Routing=cells(PLAIN), Costs=[["Saw", 40]]), "sheet 'Costs' was not used"),
        (workbook(Routing=cells(PLAIN), Stock=DEMAND), '--columns "quantity=Quantity"'),
        (PLAIN + "\nMachine,Rate\nSaw,40\n", "table 'Machine, Rate from line 12' was not used"),
        (PLAIN + "Checked by the planner\n", "line 11 .* remark"),
        (READ["a sheet per product"][0], "each sheet of tasks was taken for one"),
        ("Plant 4\n" + PLAIN, "line 1 .* above the header"),
        ("3 3\n0 3 1 5 2 2\n1 4 0 6 2 1\n2 2 0 2 1 7\nAll jobs are due soon", "line 5 .* not used"),
        (DZN + "release = [1,2,3]; horizon = 9;", "'release', 'horizon' were not used"),
        ({"jobs": jobs(operation, due=[1, 2, 3]), "author": "x"}, "'due'.*'author'"),
    ],
)
def test_whatever_is_unused_is_named(content, named, saved):
    instance = read_instance(saved(content))
    assert instance.hash == shop_hash(ROUTES)
    assert re.search(named, " ".join(instance.notes))


def test_what_is_named_is_not_second_guessed(saved):
    path = saved(orders("Work Order"))
    whole = read_instance(path, columns={"product": "part"})
    assert whole.hash == shop_hash([ROUTES[0] * 2, *ROUTES[1:]])
    assert "'Work Order' splits the rows" in whole.notes[0]
    path = saved(table("Time,Machine,Part,Step,Qty", "{p},{t},{m},{n},7", SHUFFLED))
    named = read_instance(path, columns="product=Time, resource=Part,duration=#2,quantity=,unit=h")
    assert (named.hash, named.unit) == (shop_hash(ROUTES), "h")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": "duration=Minutes"}, "no column 'Minutes'; the columns are 'Part', 'Step'"),
        ({"columns": "colour=Part"}, "'colour' is no role"),
        ({"columns": "Part"}, "role=title"),
        ({"columns": "step=Time,duration=Time"}, "'Time' is named both"),
        ({"columns": "quantity=Lots"}, "no column 'Lots'"),
        ({"sheet": "A"}, "only a workbook"),
    ],
)
def test_a_wrong_option_is_explained(options, cause, saved):
    with pytest.raises(InputError, match=cause):
        read_instance(saved(PLAIN), **options)


def test_a_sheet_is_picked_by_title_or_position(saved):
    path = saved(workbook(Old=cells(PLAIN), New=[NAMED, *FLOW_TIMES]))
    for sheet in ("new", 2):
        instance = read_instance(path, sheet=sheet)
        assert instance.hash == shop_hash(FLOW)
        assert "the sheet 'Old' was not used" in instance.notes


def test_clock_cells_past_a_day_and_merged_products(saved):
    book = openpyxl.Workbook()
    for row in (["Part", "Machine", "Time"], ["A", "x", 1.25], [None, "y", datetime.timedelta(2)]):
        book.active.append(row)
    book.active["C2"].number_format = "h:mm"
    book.active.merge_cells("A2:A3")
    book.create_sheet("Old").sheet_state = "hidden"
    book.save(data := io.BytesIO())
    instance = read_instance(saved(data.getvalue()))
    assert (instance.routes, instance.unit) == ((((0, 30 * 3600), (1, 48 * 3600)),), "s")
    assert instance.notes == ("the hidden sheet 'Old' was not used",)


@pytest.mark.parametrize(("value", "work"), [("6", 32), ("0", None)])
def test_a_formula_counts_only_if_it_was_calculated(value, work, saved):
    package = zipfile.ZipFile(io.BytesIO(workbook(A=cells(PLAIN.replace(",6", ",=2*3")))))
    with zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
        for name in package.namelist():
            copy.writestr(
                name, re.sub("<v ?/>|<v></v>", f"<v>{value}</v>", package.read(name).decode())
            )
    error, instances = outcomes(saved(data.getvalue()))
    assert instances[0].work == work if work else "in cell D6" in str(error)


def test_a_unit_in_a_number_format_or_in_a_joined_title_counts(saved):
    book = openpyxl.Workbook()
    for row in (["Part", "Machine", "Time"], ["A", "Saw", 1.5], ["A", "Mill", 20]):
        book.active.append(row)
    book.active["C2"].number_format, book.active["C3"].number_format = '0.0 "h"', r"0\ \m\i\n"
    book.save(data := io.BytesIO())
    instance = read_instance(saved(data.getvalue()))
    assert (instance.routes, instance.unit) == ((((0, 90), (1, 20)),), "min")
    assert read_instance(saved(table("jobId,machineId,runMins", "{p},{m},{t}"))).unit == "mins"


def test_operations_keep_their_names(saved):
    content = table("Part,Op,Description,Machine,Time", "{p},{n},{m}ing,{m},{t}", SHUFFLED)
    assert read_instance(saved(content)).task_names[1] == ("Milling", "Sawing", "Painting")


@pytest.mark.slow
def test_an_offer_works_in_the_command_and_info_shows_the_roles(saved):
    path = saved(orders("Work Order"))
    refused = command("info", path)
    assert refused.returncode == 2
    shown = command("info", path, *offered(refused.stderr)[0]).stdout
    assert re.search(r"Work Order +product *\nPart +not used *\nMachine +resource", shown)
    assert "Product 8: Saw (3), Mill (5), Paint (2)" in shown
