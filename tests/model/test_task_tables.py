"""Task tables as people save them."""

from fractions import Fraction

import pytest

from cyclefront import InputError, read_instance

ROUTES = {"Gehäuse": [("Säge", Fraction(3, 2)), ("Ofen", 2)], "Welle": [("Ofen", Fraction(1, 10))]}
PLAIN = "Product,Step,Resource,Duration\nGehäuse,1,Säge,1.5\nGehäuse,2,Ofen,2\nWelle,1,Ofen,0.1\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
HEADER = "job,step,machine,time\n"


@pytest.fixture
def read(tmp_path):
    def reading(content, format=None):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_instance(path, None, format)

    return reading


def named_routes(instance):
    return {
        product: [(instance.resource_names[resource], time) for resource, time in route]
        for product, route in zip(instance.product_names, instance.routes, strict=True)
    }


@pytest.mark.parametrize(
    "content",
    [
        *(GERMAN.encode(page) for page in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        PLAIN.replace(",", ";"),
        PLAIN.replace("1.5", '"1,5"').replace("0.1", '"0,1"'),
        PLAIN.replace("1.5", "3/2").replace("0.1", "1E-01"),
        PLAIN.replace("1.5", "１．５"),
        PLAIN.replace("Gehäuse,2", ",2"),
        PLAIN.replace("Gehäuse,2", "Geha\u0308use\xa0,2"),
        PLAIN.replace(",1,", ",Op 9,").replace(",2,", ",Op 10,"),
        PLAIN.replace("Product,Step,Resource,Duration", "JOB NO.,seq,Work Center,proc_time"),
        PLAIN.replace("Duration\n", "Duration\n-,-,-,min\n"),
        PLAIN.encode() + "Prüfung steht aus\n".encode("cp1252"),
        f"sep=;\nPlan, week 4;;;\n;;;\n{GERMAN};;;\nTotal;;;3,6\n",
        PLAIN.replace("Duration\n", "Duration\n,-,,-\n# checked, twice\n"),
        f"```csv\n{PLAIN}```\n",
        "Time,Cost,Part,Step,Machine\n2,9,Gehäuse,20,Ofen\n.1,,Welle,10,Ofen\n1.5,,Gehäuse,10,Säge",
        "Job,Operation,Machine,Time\nGehäuse,saw,Säge,1.5\n,bake,Ofen,2\nWelle,bake,Ofen,.1",
        "Job,Machine,Time\nGehäuse,,\n,Säge,1.5\n,Ofen,2\nWelle,,\n,Ofen,.1",
        "Job,Machine,Time,Units\nGehäuse,Säge,1.5,min\n,Ofen,2,min\nWelle,Ofen,.1,min",
        "|Job|Machine|Time|\n|---|---|--:|\n|Gehäuse|Säge|1.5|\n||Ofen|2|\n|Welle|Ofen|.1|",
    ],
)
def test_one_table_in_many_spellings(content, read):
    assert named_routes(read(content)) == ROUTES


@pytest.mark.parametrize(
    ("name", "page"),
    [("Pièce", "cp1252"), ("Łożysko", "cp1250"), ("Станок", "cp1251"), ("旋盤です", "cp932")],
)
def test_a_code_page_is_inferred_and_stated(name, page, read):
    instance = read(f"{HEADER}{name},1,M,1".encode(page))
    assert instance.product_names == (name,)
    assert f"read as {page}" in instance.notes[0]


def test_a_code_page_can_be_given(read):
    instance = read(f"{HEADER}Τόρνος,1,M,1".encode("cp1253"), "csv,cp1253")
    assert (instance.product_names, instance.notes) == (("Τόρνος",), ())


@pytest.mark.parametrize(
    ("title", "cells", "work", "unit"),
    [
        ("Time (MIN)", ["1.250,5", "2.000"], "3250.5", "min"),
        ("time_s", ["1,250.5", "2,000"], "3250.5", "s"),
        ("Hours", ["1 250,5", "0,125"], "1250.625", "hours"),
        ("Time", ["2 min", "3,5 min"], "5.5", "min"),
        ("Time", ["0:01:30", "1:00:00"], "3690", "s"),
    ],
)
def test_numbers_are_exact_and_keep_their_unit(title, cells, work, unit, read):
    instance = read(f"Job;Machine;{title}\n" + "".join(f"a;m;{cell}\n" for cell in cells))
    assert (instance.work, instance.unit) == (Fraction(work), unit)


def test_a_doubtful_decimal_mark_is_settled_by_the_user(read):
    table = "job;machine;time\na;m;1.250\n"
    with pytest.raises(InputError, match=r"line 2: '1\.250' is ambiguous"):
        read(table)
    assert read(table, "decimal-point").work == Fraction(5, 4)
    assert read(table, "decimal-comma").work == 1250


def test_one_machine_is_one_resource_however_its_number_is_written(read):
    assert read(f"{HEADER}1,1,3,1\n1.0,2,3.0,1\n2,1,３,1").loads == (3,)


def test_a_quantity_repeats_the_product(read):
    instance = read("job,machine,time,Qty\na,x,1,2\n,y,2,\nb,y,5,1\nc,y,9,0\n")
    assert instance.product_names == ("a #1", "a #2", "b")
    assert instance.loads == (2, 9)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("job,machine,time,setup time\na,x,1,5\n", "'setup time' is not part of the durations"),
        (f"{HEADER}a,1,Saw,1\na,2,saw,1\n", "differ only in case"),
        ("job,task,machine,time\na,7,x,1\na,3,y,1\n", "put in the order of 'task'"),
        ("job;machine;time\na;m;1,250\n", "read as a decimal mark"),
        (f"{HEADER}a,1,x,1\n# b,1,x,1\n", "not as a comment"),
    ],
)
def test_a_doubt_is_noted(content, doubt, read):
    assert doubt in read(content).notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER, "no tasks"),
        (f"{HEADER}a,1,x,1\na,2,y", "line 3: the row is cut short"),
        (f"{HEADER}#1,1,x,1\n#1,2,y", "line 3: the row is cut short"),
        (f"{HEADER}a,1,x,1\nb", "line 3: the row is cut short"),
        (f"{HEADER}a,1,x,1\nb,1\nc,1,x,1", "line 3: the row is cut short"),
        (f"{HEADER}a,1,x,1\n\na,2,y,-2", "line 4: the duration -2 is negative"),
        (f"{HEADER}a,1,x,1\na,1,y,2", "line 3: product 'a' repeats step 1 of line 2"),
        (f"{HEADER}a,1,x,1\na,,y,2", "line 3: the step .* must be a number"),
        (f"{HEADER},1,x,1", "line 2: the first task has no product"),
        (f"{HEADER}a,1,#N/A,1", "line 2: '#N/A' stands for a missing value"),
        (f"{HEADER}a,1,x,NaN", "line 2: the duration must be a number"),
        (f"{HEADER}a,1,x,1,5", "line 2: .* 1,5 is ambiguous"),
        (f"{HEADER}a,1,x,1:30", "line 2: .* h:mm or m:ss"),
        (f"{HEADER}a,1,x,1 h\na,2,x,5", "line 3: .* not in the same unit"),
        ("job,machine,time,unit\na,x,1,h\na,y,5,shifts", "'shifts' is no known unit"),
        (f'{HEADER}a,1,"x,1\na,2,y,1\n', "line 2: a quotation mark is never closed"),
        ("job,machine,cost\na,x,1", "line 1: .* no duration column"),
        ("job,machine,Time (h),Time (min)\na,x,1,60", "ambiguous: .* duration column"),
        ("job,machine,time,qty\na,x,1,2\na,y,1,3", "line 3: .* quantity 3, but 2 on line 2"),
        ("job,machine,time,qty\na,x,1,1.5", "line 2: the quantity must be a whole number"),
    ],
)
def test_a_fault_is_named_with_its_line(content, cause, read):
    with pytest.raises(InputError, match=cause):
        read(content)
