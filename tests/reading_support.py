"""One small shop to write in many layouts, and the options that a refusal offers."""

import io
import re
import shlex

import openpyxl

from cyclefront import InputError, Instance, read_instance

SHOP = {
    "Bracket": [("Saw", 3), ("Mill", 5), ("Paint", 2)],
    "Flange": [("Mill", 4), ("Saw", 6), ("Paint", 1)],
    "Lever": [("Paint", 2), ("Saw", 2), ("Mill", 7)],
}
ROUTES = list(SHOP.values())
TWO_BRACKETS = [ROUTES[0], *ROUTES]
FLOW = [sorted(route, key=lambda task: "SMP".index(task[0][0])) for route in ROUTES]


def shop_hash(routes):
    numbers = {}
    return Instance(
        [[(numbers.setdefault(at, len(numbers)), time) for at, time in route] for route in routes]
    ).hash


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def offered(error):
    """The flags on each line of a refusal, as a shell passes them on."""
    lines = str(error).splitlines()[1:]
    return [shlex.split(re.search(r": (--\w+ .*)", line)[1]) for line in lines if ": --" in line]


def keywords(flags):
    given = {"ignore": []}
    for flag, value in zip(flags[::2], flags[1::2], strict=True):
        given[flag[2:]] = [*given["ignore"], value] if flag == "--ignore" else value
    return given


def outcomes(path, **options):
    """The refusal or None, and the instance that the file gives, or that each offer gives."""
    try:
        return None, [read_instance(path, **options)]
    except InputError as error:
        return error, [read_instance(path, **keywords(flags)) for flags in offered(error)]
