"""The table writer: a file's content matches its name, times stay exact, and text stays text."""

import csv
from fractions import Fraction

import openpyxl
import pytest

from cyclefront import InputError
from cyclefront.benchmarks.reporting import tables
from cyclefront.benchmarks.reporting.tables import write_table

TEXTS = ["=1+1", "+A1", "-2", "@SUM(A1)", "#N/A", "Säge", "007"]


def test_text_is_never_a_formula_or_an_error_in_a_workbook(tmp_path):
    write_table(tmp_path / "t.XLSX", ["=title"], [[text] for text in [*TEXTS, "a\x1bb\uffff"]])
    with open(tmp_path / "t.XLSX", "rb") as file:
        cells = [row[0] for row in openpyxl.load_workbook(file).active]
    assert [cell.value for cell in cells] == ["=title", *TEXTS, "a\\x1bb\ufffd"]
    assert {cell.data_type for cell in cells} == {"s"}


@pytest.mark.parametrize(("name", "delimiter"), [("t.csv", ","), ("t.tsv", "\t"), ("t.txt", ",")])
def test_text_is_never_a_formula_in_a_text_file(tmp_path, name, delimiter):
    write_table(tmp_path / name, ["name", "value"], [[text, -2] for text in TEXTS])
    with open(tmp_path / name, encoding="utf-8", newline="") as file:
        names, values = zip(*list(csv.reader(file, delimiter=delimiter))[1:], strict=True)
    assert names == ("'=1+1", "'+A1", "'-2", "'@SUM(A1)", "#N/A", "Säge", "007")
    assert set(values) == {"-2"}


def test_numbers_are_numbers_unless_that_would_round_them(tmp_path):
    row = [Fraction(4), Fraction(7, 2), Fraction(1, 3), 10**17 + 1, float("nan"), None, True]
    write_table(tmp_path / "t.xlsx", list("abcdefg"), [row])
    written = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.values)[1]
    assert written == (4, 3.5, "1/3", "100000000000000001", None, None, True)


@pytest.mark.parametrize("name", ["t.json", "t.xls", "t.png", "t.html"])
def test_a_name_that_promises_other_content_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"must end in \.csv, \.tsv or \.xlsx"):
        write_table(tmp_path / name, ["a"], [[1]])
    assert not list(tmp_path.iterdir())


def test_more_rows_than_a_sheet_holds_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_MOST_SHEET_ROWS", 2)
    with pytest.raises(InputError, match=r"write a \.csv"):
        write_table(tmp_path / "t.xlsx", ["a"], [[1], [2]])
