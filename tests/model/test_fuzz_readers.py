"""Whatever a file holds, the readers raise only our own errors."""

import io
import json
import os
import random
import re
import zipfile
from contextlib import suppress

import pytest
from reading_support import outcomes, workbook
from support import DATA
from test_formats import LAYOUTS
from test_ordinary_files import READ, STOP
from test_task_tables import GERMAN

from cyclefront import InputError, ScheduleError, check, read_instance, read_result
from cyclefront.model.io.results.foreign import read_reported

# Set CYCLEFRONT_FUZZ to a larger number for a longer search.
ROUNDS = int(os.environ.get("CYCLEFRONT_FUZZ", "60"))
EXAMPLE = read_instance("example1")
WORDS = [
    *"0 -1 -0 1.5 1,5 1.000 1/0 0/1 1e99 1e-99 1e999999 ² ٣ NaN Infinity null true x".split(),  # noqa: SIM905
    *'[ ] { } [] {} [[]] "" " \' , ; | # % = : Times Machines instance step qty cycle'.split(),  # noqa: SIM905
    *("", " ", "\t", "\n", "\r", "\0", "\xa0", "\ufeff", "\uffff", "\\ud800", "9" * 40, "9" * 5000),
]
VALUES = [None, True, 0, -1, 1.5, 10**40, 10**400, "", "x", "1/0", "optimal", [], [[]], [None], {}]
STARTS = "".join(
    f"50,{product},{step},{resource + 1},{10 * product + step},{time}\n"
    for product, route in enumerate(EXAMPLE.routes, 1)
    for step, (resource, time) in enumerate(route)
)
RESULTS = {
    "starts": f"cycle,product,step,machine,start,duration\n{STARTS}",
    "matrix": "0 3 4 9\n11 19 26 31\n40 45 47\n",
    "points": "cycle;wip;flow time\n17;3,53;60\n18,5;3;55,5\n",
    "untitled": "17 3.53\n18 3.1\n",
    "pairs": '[[17, 3.53], {"throughput": 0.1, "flow_time": 55}]',
    **{name: (DATA / "format1" / f"{name}.json").read_text() for name in ("result", "continuous")},
}


def damaged_text(rng, text):
    parts = re.split(r"([\s,;:\[\]{}<>\"])", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts) + 1)
        length = rng.choice([0, 1, 1, 1, 2, 8, len(parts)])
        parts[at : at + length] = rng.choice([[], [rng.choice(WORDS)], parts[at : at + 20] * 2])
    return "".join(parts)


def damaged_value(rng, value):
    if not (value and isinstance(value, dict | list)) or rng.random() < 0.15:
        return rng.choice(VALUES)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.1:
        del value[key]
    else:
        value[key] = damaged_value(rng, value[key])
    return value


def damaged(rng, text):
    if text[0] in "[{" and rng.random() < 0.7:
        return json.dumps(damaged_value(rng, json.loads(text))).encode()
    data = bytearray(damaged_text(rng, text).encode(rng.choice(["utf-8"] * 9 + ["utf-16"])))
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return data


@pytest.mark.parametrize("layout", [*LAYOUTS, "german"])
def test_damaged_instances(layout, tmp_path):
    rng, path, refused = random.Random(layout), tmp_path / "file", 0
    for _ in range(ROUNDS):
        path.write_bytes(damaged(rng, LAYOUTS.get(layout, GERMAN)))
        format = rng.choice([None] * 12 + ["standard", "taillard", "fjs", "dzn", "csv", "json"])
        try:
            assert read_instance(path, format=format).work > 0
        except InputError as error:
            assert str(error).startswith(str(path))
            refused += 1
    assert refused


@pytest.mark.slow
def test_damaged_ordinary_files(tmp_path):
    rng, path, refused = random.Random(2), tmp_path / "file.csv", 0
    files = [content for content, *_ in (*READ.values(), *STOP.values())]
    texts = [json.dumps(each) if isinstance(each, dict | list) else each for each in files]
    texts = [text for text in texts if isinstance(text, str)]
    for _ in range(10 * ROUNDS):
        path.write_bytes(damaged(rng, rng.choice(texts)))
        error, instances = outcomes(path)
        assert error or instances[0].work > 0
        refused += bool(error)
    assert refused


@pytest.mark.parametrize(
    "sheets",
    [
        {"Tasks": [["job", "step", "machine", "time"], ["a", 1, "x", 1.5], [None, 2, "y", 2]]},
        {"Machines": [["", "O1", "O2"], ["a", 1, 2]], "Times": [["", "O1", "O2"], ["a", 3, 4]]},
    ],
)
def test_damaged_workbooks(sheets, tmp_path):
    rng, path, refused = random.Random(1), tmp_path / "file", 0
    package = zipfile.ZipFile(io.BytesIO(workbook(**sheets)))
    for _ in range(ROUNDS // 2):
        if rng.random() < 0.5:
            cells = [None, " ", "x", "O1", "Total", 0, 1, -1, 1e300, True, "=1/0"]
            changed = {
                title: [
                    [cell if rng.random() < 0.8 else rng.choice(cells) for cell in row]
                    for row in rows
                ]
                for title, rows in sheets.items()
            }
            path.write_bytes(workbook(**changed))
        else:
            victim = rng.choice(package.namelist())
            with zipfile.ZipFile(path, "w") as copy:
                for name in package.namelist():
                    text = package.read(name).decode()
                    copy.writestr(name, damaged_text(rng, text) if name == victim else text)
        with suppress(InputError):
            check(EXAMPLE, path, rng.choice([None, 50]))
        try:
            assert read_instance(path).work > 0
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("kind", RESULTS)
def test_damaged_results(kind, tmp_path):
    rng, path, refused = random.Random(kind), tmp_path / "file", 0
    for _ in range(ROUNDS):
        path.write_bytes(damaged(rng, RESULTS[kind]))
        cycle = 50 if kind == "matrix" or rng.random() < 0.1 else None
        with suppress(InputError):
            read_reported(path, EXAMPLE, cycle)
        with suppress(InputError, ScheduleError):
            read_result(path, EXAMPLE)
        try:
            check(EXAMPLE, path, cycle)
        except InputError as error:
            assert str(error).startswith(str(path))
            refused += 1
    assert refused
