"""Instance files: every layout, choosing among several, errors, limits and round trips."""

import io
import json
import random
import time
import zipfile
from fractions import Fraction

import pytest
from reading_support import workbook
from support import case, command, random_instance, shared

from cyclefront import InputError, Instance, read_instance
from cyclefront.model.errors import LimitError
from cyclefront.model.io.instances import read_instances, write_instance

# Two products on three machines, in each layout.
SMALL = Instance([[(0, 3), (1, 2), (2, 4)], [(2, 5), (0, 1), (1, 6)]])
PAIRS = "2 3\n0 3 1 2 2 4\n2 5 0 1 1 6\n"
TAILLARD = "Nb of jobs, Nb of Machines\n2 3 1 2 3 4\nTimes\n3 2 4\n5 1 6\nMachines\n1 2 3\n3 1 2\n"
MATRICES = {"machines_matrix": [[0, 1, 2], [2, 0, 1]], "duration_matrix": [[3, 2, 4], [5, 1, 6]]}
OPERATIONS = [
    {"job": job, "operation": step, "machine": machine, "duration": duration}
    for job, route in enumerate(SMALL.routes)
    for step, (machine, duration) in enumerate(route)
]
LAYOUTS = {
    "pairs": PAIRS,
    "comments": f"#+++\n# instance small\n# job machine duration\n{PAIRS}# end",
    "fenced": f"```\n{PAIRS}```\n",
    "from one": "2 3\n1 3 2 2 3 4\n3 5 1 1 2 6",
    "closed rows": "2 3\n0 3 1 2 2 4 -1 -1\n2 5 0 1 1 6 -1 -1\n",
    "wrapped rows": "2 3\n0 3 1 2\n2 4\n2 5 0 1\n1 6\n",
    "commas": "2,3,,,,\n0,3,1,2,2,4\n2,5,0,1,1,6\n",
    "or-library": f"Preamble\n +++\n instance small\n +++\n Small 2x3 instance\n{PAIRS} ++ EOF ++",
    "taillard": TAILLARD,
    "untitled taillard": "2 3\n3 2 4\n5 1 6\n1 2 3\n3 1 2\n",
    "fjs": "2 3 1\n3 1 1 3 1 2 2 1 3 4\n3 1 3 5 1 1 1 1 2 6\n",
    "dzn": "n_jobs = 2; n_machines = 3; % small\n"
    "job_task_machine = array2d(jobs, tasks, [0, 1, 2, 2, 0, 1]);\n"
    "job_task_duration = array2d(jobs, tasks, [3, 2, 4, 5, 1, 6]);",
    "dzn rows": "mc = [| 1, 2, 3 | 3, 1, 2 |];\nd = [| 3, 2, 4 | 5, 1, 6 |];",
    "operations": json.dumps(
        {"jobs": 2, "machines": 3, "data": OPERATIONS[::-1][3:] + OPERATIONS[3:]}
    ),
    "matrices": json.dumps({"small": MATRICES}),
    "json pairs": json.dumps(SMALL.routes),
    "native": json.dumps(
        {"products": [{"tasks": [task._asdict() for task in route]} for route in SMALL.routes]}
    ),
    "table": "job,machine,time\na,0,3\na,1,2\na,2,4\nb,2,5\nb,0,1\nb,1,6\n",
    "spaced table": "job machine time\na 0 3\na 1 2\na 2 4\nb 2 5\nb 0 1\nb 1 6\n",
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def figures(instance):
    return len(instance.routes), instance.task_count, instance.work, instance.bottleneck


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_recognised_by_its_content(layout, saved):
    for name in ("file", "misleading.csv", "misleading.json"):
        assert read_instance(saved(LAYOUTS[layout], name)).routes == SMALL.routes
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be"):
        windows = LAYOUTS[layout].replace("\n", "\r\n").encode(encoding)
        assert read_instance(saved(windows)).routes == SMALL.routes


@pytest.mark.parametrize(
    ("file", "name", "expected"),
    [
        ("ft06", None, (6, 36, 197, 43)),
        ("jobshop1.txt", "la01", (10, 50, 2849, 666)),
        ("jobshop1.txt", "yn4", (20, 400, 12082, 676)),
        ("tai15_15.txt", 1, (15, 225, 11671, 977)),
        ("tai15_15.txt", "2", (15, 225, 11356, 919)),
        ("bel00.txt", None, (792, 5372, 2385215, 766329)),
        ("ft06.json", None, (6, 36, 197, 43)),
        ("benchmark_instances.json", "ft10", (10, 100, 5109, 631)),
        ("mt06.fjs", None, (6, 36, 197, 43)),
        ("jobshop_ft06.dzn", None, (6, 36, 197, 43)),
        ("JSP_dataset.xlsx", None, (10, 100, 5109, 631)),
        ("example1.csv", None, (3, 11, 50, 17)),
        ("routing-excel-de.csv", None, (3, 11, 25, Fraction(17, 2))),
    ],
)
def test_public_files(file, name, expected):
    assert figures(read_instance(shared(f"formats/{file}"), name)) == expected


def test_public_collections_agree_with_each_other():
    library, by_name, taillard = (
        read_instances(shared(f"formats/{file}"))
        for file in ("jobshop1.txt", "benchmark_instances.json", "tai15_15.txt")
    )
    assert (len(library), len(by_name), len(taillard)) == (82, 162, 10)
    hashes = {instance.name: instance.hash for instance in by_name}
    assert all(instance.hash == hashes[instance.name] for instance in library)
    assert [each.hash for each in taillard] == [hashes[f"ta{at:02}"] for at in range(1, 11)]


def test_the_built_in_example_is_the_papers():
    assert read_instance("example1").hash == case("example1").hash


def test_several_instances_are_listed_and_picked(saved):
    path = saved(f"instance one\n{PAIRS}instance Two\n1 1\n0 7\ninstance broken\n2 2\n0\n")
    with pytest.raises(InputError, match=r"3 instances.*--name.*one, Two, broken"):
        read_instance(path)
    with pytest.raises(InputError, match=r"'4' does not pick.*one, Two"):
        read_instance(path, 4)
    assert [read_instance(path, name).work for name in ("one", "two", 2, "2")] == [21, 7, 7, 7]
    with pytest.raises(InputError, match="line 10"):
        read_instance(path, "broken")
    assert read_instance(saved(TAILLARD * 2), 2).routes == SMALL.routes


def test_format_overrides_what_is_recognised(saved):
    path = saved("1 4\n3 1 1 3 1 2 2 1 3 4\n")
    assert read_instance(path, format="standard").work == 1 + 3 + 2 + 1 + 4
    assert read_instance(path, format="fjs").work == 3 + 2 + 4
    with pytest.raises(InputError, match=r"(?s)ambiguous.*--format fjs"):
        read_instance(path)
    write_instance(read_instance(path, format="standard"), copy := saved("", "copy"))
    assert read_instance(copy).work == 11
    assert read_instance(saved("1 3\n3 1 1 3 1 2 8 1 3 4\n", "only fjs fits")).work == 15
    with pytest.raises(InputError, match="not valid JSON"):
        read_instance(path, format="json")
    with pytest.raises(InputError, match="unknown format 'yaml'"):
        read_instance(path, format="yaml")


def test_a_lone_short_row_is_pointed_out(saved):
    notes = read_instance(saved("5 2\n" + "0 1 1 1\n" * 4 + "0 1")).notes
    assert notes == ("line 6 may be damaged: every other row has 2 tasks",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("Dear colleague", "no known layout"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (b"PK\x03\x04 and no more", "not a readable xlsx"),
        ("2 3\n0 3 1 2 2\n2 5\n", "line 2: the row is cut short"),
        ("2 3\n0 3\n2 -5\n", "line 3: the duration -5 is negative"),
        ("2 3\n0 3\n2 x\n", "line 3: the duration must be a number"),
        ("3 3\n0 3\n2 5\n", "line 3: the rows end after 2, but .* line 1 gives 3"),
        ("1 3\n0 3\n2 5\n", "line 3: the header on line 1 gives 1 products"),
        ("2 3\n0 3\n7 5\n", "line 3: resource 7 contradicts"),
        ("1 1\n0 0\n", "duration above 0"),
        ("1 2 2\n1 2 1 3 2 4\n", "line 2: a task has a choice of 2 machines"),
        (TAILLARD.replace("5 1 6", "5 1"), "line 5: 2 numbers"),
        (LAYOUTS["dzn"].replace(", 6]", "]"), "line 3 .* 5 numbers do not make 2 rows"),
        (LAYOUTS["operations"].replace('"jobs": 2', '"jobs": 3'), '"jobs" is 3'),
        (LAYOUTS["matrices"].replace("[[0,", "[[[0, 1],"), "choice of 2 machines"),
        (LAYOUTS["native"][:-5], "line 1 column .* not valid JSON"),
        ('{"format": 3, "products": []}', "please upgrade"),
        ('{"format": 1, "points": []}', "results, not an instance"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(content, cause, saved):
    with pytest.raises(InputError, match=f"faulty: .*{cause}"):
        read_instance(saved(content, "faulty"))


def test_a_sheet_of_machines_beside_a_sheet_of_times(saved):
    header = ["order", "O1", "O2", "O3"]
    machines = [["Plant 4", "2024"], [], header, ["J1\xa0", 1, 2, 3.0], ["J2", "３", "1", 2]]
    times = [header, ["J2", 5, "1\xa0", 6], ["J1", 3, 2, 4], ["Total", 8, 3, 10]]
    instance = read_instance(saved(workbook(Machines=machines, Times=times)))
    assert (instance.routes, instance.product_names) == (SMALL.routes, ("J1", "J2"))
    bare = workbook(Machines=MATRICES["machines_matrix"], Times=MATRICES["duration_matrix"])
    assert read_instance(saved(bare)).routes == SMALL.routes


def test_each_sheet_with_a_task_table_is_an_instance(saved):
    table = [["Routing"], [], [None, "Part", "Work center", "Hours"], [None, 7, "Saw", 0.1 + 0.2]]
    path = saved(workbook(Notes=[["Hello"]], North=table, South=[*table, [None, 8, "Saw", "1,5"]]))
    with pytest.raises(InputError, match=r"2 instances.*North, South"):
        read_instance(path)
    south = read_instance(path, "South")
    assert (south.work, south.unit, south.product_names) == (Fraction(9, 5), "hours", ("7", "8"))


def with_part(name, content):
    data = io.BytesIO(workbook(Sheet=[["job", "machine", "time"], [1, 1, 1]]))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as package:
        package.writestr(name, content)
    return data.getvalue()


def test_a_workbook_may_not_declare_entities(saved):
    with pytest.raises(InputError, match="entities"):
        read_instance(saved(with_part("xl/extra.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>')))


@pytest.mark.parametrize(
    "content",
    [
        lambda: with_part("xl/sharedStrings2.xml", b" " * (20 << 20)),
        lambda: "1000000000000 5\n0 1\n",
        lambda: "1 1000000000000\n0 1\n",
        lambda: "1 1\n" + "0 1 " * 1_000_001,
        lambda: "job,machine,time\n" + "a,b,1\n" * 1_100_000,
        lambda: "job,machine,time,quantity\na,b,1,1000001\n",
        lambda: "[[" + "[0,1]," * 1_100_000 + "[0,1]]]",
        lambda: "1 1\n0 1e99\n",
        lambda: "1 1\n" + " ".join(f"0 1/{each}" for each in range(1, 5000)),
    ],
)
def test_input_past_a_limit_is_refused_quickly(content, saved):
    path = saved(content())
    began = time.process_time()
    with pytest.raises(LimitError, match="limit"):
        read_instance(path)
    assert time.process_time() - began < 5


def test_a_huge_file_is_refused_unread(saved):
    with open(path := saved(""), "wb") as file:
        file.truncate(1 << 34)
    with pytest.raises(LimitError, match="128 MiB"):
        read_instance(path)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".txt"])
def test_what_is_written_reads_back_the_same(suffix, tmp_path):
    rng, path = random.Random(1), tmp_path / f"instance{suffix}"
    for _ in range(150):
        scale = rng.choice([1, 1, Fraction(1, 3), Fraction(1001, 1000), 10**9])
        routes = random_instance(rng, 4, 5, 5).routes
        instance = Instance([[(at, time * scale) for at, time in route] for route in routes])
        write_instance(instance, path)
        again = read_instance(path)
        assert again.hash == instance.hash
        assert suffix == ".csv" or again == instance


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_names_and_the_unit_survive_writing(suffix, tmp_path):
    names = ("=1+1", "<b>", "$x_1", "50%", 'a,"b";\nc', "Säge 機械", "'@x", "Total", "#1", "007")
    routes = [[(at, at + 1)] for at in range(len(names))]
    instance = Instance(routes, "shop", product_names=names, resource_names=names, unit="min")
    write_instance(instance, path := tmp_path / f"shop{suffix}")
    assert read_instance(path) == instance
    assert suffix == ".json" or "\n=" not in path.read_text("utf-8")


@pytest.mark.slow
def test_info_and_convert(saved, tmp_path):
    source = saved("Job;Machine;Time (min)\nGehäuse;Säge;1,5\n;[b]Ofen;7\n".encode("cp1252"))
    assert command("convert", source, tmp_path / "out.json").returncode == 0
    document = json.loads(command("info", tmp_path / "out.json", "--json").stdout)
    expected = {"format": 1, "products": 1, "tasks": 2, "resources": 2, "work": "17/2"}
    assert document.items() >= (expected | {"bottleneck": 7, "unit": "min"}).items()
    assert "Gehäuse: Säge (1.5), [b]Ofen (7)" in command("info", source).stdout
    assert command("convert", source, "-").stdout == "1 2\n0 1.5 1 7\n"
    for refused in (command("convert", source, source), command("info", tmp_path / "absent")):
        assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (2, "", 1)
