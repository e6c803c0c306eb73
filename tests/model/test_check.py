"""`check`, and the results files that it and the comparison read."""

import json
import subprocess
import sys
from fractions import Fraction

import pytest
from support import DATA, command
from test_formats import workbook

from cyclefront import InputError, check, read_instance
from cyclefront.model.io.results.foreign import read_reported

EXAMPLE = read_instance("example1")
RESULT = DATA / "format1" / "result.json"
# One task after another: at cycle 50 nothing waits, so the flow time is the total work, 50.
SERIAL = [[0, 3, 4, 9], [11, 19, 26, 31], [40, 45, 47]]
TASKS = [
    (product, step, resource + 1, start, time)
    for product, (route, starts) in enumerate(zip(EXAMPLE.routes, SERIAL, strict=True), 1)
    for step, ((resource, time), start) in enumerate(zip(route, starts, strict=True), 1)
]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / "results").write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / "results"

    return save


def table(header, row, tasks=TASKS):
    names = ("product", "step", "resource", "start", "time")
    rows = (row.format(**dict(zip(names, task, strict=True))) for task in tasks)
    return "\n".join([header, *rows])


def messages(audit):
    return [fault.message for fault in audit.faults]


@pytest.mark.parametrize(
    ("content", "cycle"),
    [
        ({"cycle": 50, "starts": SERIAL, "wip": 1.0, "status": "SUCCESS"}, None),
        ({"schedules": [{"Cycle time": "100/2", "start_times": SERIAL}]}, None),
        ([[50, SERIAL]], None),
        (SERIAL, 50),
        ("0 3 4 9\n11 19 26 31\n40 45 47", 50),
        ("A,0,3,4,9\nB,11,19,26,31\nC,40,45,47", "50"),
        (table("start", "{start}"), 50),
        (table("job step start", "{product} {step} {start}"), 50),
        (table("cycle,product,step,start", "50,{product},{step},{start}", TASKS[::-1]), None),
        (table("Job;Machine;Start;Cycle", "{product};{resource};{start},0;50", TASKS[::-1]), None),
        (
            table("job,mach,start,duration", "J{product},M{resource},{start},{time}").encode(
                "utf-16"
            ),
            50,
        ),
        (workbook(Plan=[["Job", "Step", "Machine", "Start", "Duration"], *TASKS]), 50),
    ],
)
def test_every_layout_of_a_schedule(content, cycle, saved):
    audit = check(EXAMPLE, path := saved(content), cycle)
    assert (audit.faults, [point.flow_time for _, point in audit.points]) == ([], [50])
    (reported,) = read_reported(path, EXAMPLE, cycle)
    assert list(map(list, reported.points[0].starts)) == SERIAL


def test_each_overlap_is_named_with_its_tasks_and_time(saved):
    # Product 2 step 3 holds resource 1 from 48 to 3, and product 3 step 2 moves into 11 to 19.
    starts = [[0, 3, 4, 9], [11, 19, 48, 31], [40, 12.5, 47]]
    assert messages(check(EXAMPLE, saved(starts), 50)) == [
        "product 2 step 3 and product 1 step 1 overlap on resource 1 from 0 to 3",
        "product 2 step 1 and product 3 step 2 overlap on resource 4 from 12.5 to 14.5",
    ]


@pytest.mark.parametrize(
    ("claims", "fault"),
    [
        ({"flow_time": 49}, "flow_time is given as 49, but the schedule has 50"),
        ({"wip": 1.01}, "wip is given as 1.01, but the schedule has 1"),
        ({"throughput": "3/49"}, "throughput is given as 3/49, but the schedule has 0.06"),
        ({"flow_time_bound": 51}, "flow_time_bound is 51, above"),
        ({"flow_time_bound": 49, "status": "optimal"}, "below the flow time 50"),
        ({"status": "infeasible"}, "the schedule is feasible"),
        ({"optimal_flow_time": 50, "wip_gap": "1/10"}, "wip_gap is given as 1/10"),
        ({"best_starts": SERIAL, "best_flow_time": 51}, "flow_time is given as 51"),
        ({"starts": SERIAL[:2]}, "starts for 2 products"),
        ({"starts": [[50, 3, 4, 9], *SERIAL[1:]]}, "starts at 50, outside [0, 50)"),
    ],
)
def test_a_false_figure_is_named(claims, fault, saved):
    audit = check(EXAMPLE, saved({"cycle": 50, "starts": SERIAL} | claims))
    assert fault in messages(audit)[0]


def test_a_tables_own_columns_are_held_against_the_instance(saved):
    tasks = [(1, 1, 2, 0, 4), *TASKS[1:]]
    rows = table("job,machine,start,duration,wip", "{product},{resource},{start},{time},2", tasks)
    assert messages(check(EXAMPLE, saved(rows), 50)) == [
        "product 1 step 1 is put on resource 2, but belongs on 1",
        "the duration of product 1 step 1 is given as 4, not 3",
        "wip is given as 2, but the schedule has 1",
    ]


def test_a_table_may_hold_several_schedules_with_unrolled_starts(saved):
    rows = [table("cycle,job,start", "50,{product},1{start:02}"), table("", "60,{product},{start}")]
    audit = check(EXAMPLE, saved("".join(rows)))
    assert (audit.ok, [point.cycle for _, point in audit.points]) == (True, [50, 60])
    assert "modulo" in audit.notes[0]


def test_an_optimal_claim_is_counted_as_unverified_and_refuted_where_possible(saved):
    better, *_, worse = json.loads(RESULT.read_text())["points"][2:]
    claim = {"cycle": 27, "starts": worse["starts"], "status": "Optimal"}
    alone = check(EXAMPLE, saved([claim]))
    assert (alone.ok, alone.optimal_claims, alone.points[0][1].status) == (True, 1, "feasible")
    # The same schedule with one last task a unit later.
    roomy = {"cycle": 22, "starts": better["starts"]}
    slow = {"cycle": 22, "starts": [[3, 6, 7, 12], [14, 0, 7, 12], [17, 0, 3]], "status": "optimal"}
    assert (
        "at cycle 22 is below 51, but point 1 gives 50"
        in messages(check(EXAMPLE, saved([roomy, slow])))[0]
    )


def test_a_file_without_schedules_does_not_pass(saved):
    assert messages(check(EXAMPLE, saved("cycle,wip\n17,3.53"))) == [
        "it holds no schedule to check"
    ]
    assert messages(check(EXAMPLE, saved("cycle,wip\n16,4\n17,2.5"))) == [
        "its cycle is below C* = 17",
        "its flow time is below the total work 50",
    ]


@pytest.mark.parametrize(
    "content",
    [
        "cycle,wip\n17,3.53",
        "Cycle time;WIP\n17;3,53",
        "17 3.53",
        "17,3.53",
        "# wip cycle\n3.53 17",
        "solver,wip,cycle\nmine,3.53,17\nfailed,,",
        "solver,cycle,wip\n,min,-\nmine,17,3.53\nTotal,17,3.53",
        [[17, 3.53]],
        {"points": [{"cycle": 17, "WIP": 3.53}]},
        workbook(Front=[["Cycle", "WIP"], [17, 3.53]]),
    ],
)
def test_a_bare_point_keeps_its_rounding(content, saved):
    (point,) = read_reported(saved(content), EXAMPLE)[0].bare
    assert (point.cycle, point.longest_cycle) == (17, 17)
    assert (point.wip, point.most_wip) == (Fraction("3.53"), Fraction("3.535"))


@pytest.mark.parametrize(
    ("content", "cycle", "cause"),
    [
        (table("job,start", "{product},{start}"), None, "line 2: .*--cycle"),
        (table("job,start", "x{start}y,{start}"), 50, "line 2: the instance has no product"),
        (table("job,step,start", "{product},1,{start}"), 50, "line 3: it repeats the task"),
        ("job,start\n1,soon", 50, "line 2: the start must be a number"),
        ({"cycle": 50, "starts": SERIAL}, 51, "contradicts --cycle"),
        ({"cycle": 0, "starts": SERIAL}, None, "above 0"),
        ({"instance_hash": "0", "points": []}, None, "another instance"),
        ([[f"1/{10**90 + each}" for each in range(50)]], 50, "limited to 1,000 digits"),
        ("cycle,start\n#REF!,1", None, "line 2: the cycle must be a number"),
        ("hello", None, "no known layout"),
    ],
)
def test_an_unreadable_file_is_bad_input(content, cycle, cause, saved):
    with pytest.raises(InputError, match=cause):
        check(EXAMPLE, saved(content), cycle)


def test_a_saved_comparison_passes_until_it_is_edited(saved):
    from cyclefront.benchmarks.comparison.compare import compare
    from cyclefront.benchmarks.comparison.scores import comparison_to_json

    document = comparison_to_json(compare(EXAMPLE, ["mps-mwr", "tradeoff"]))
    assert check(EXAMPLE, saved(document)).faults == []
    document["solvers"][0]["points"][0]["wip_gap"] = 0
    (fault,) = check(EXAMPLE, saved(document)).faults
    assert fault == (
        "mps-mwr point 1, cycle 27",
        "wip_gap is given as 0, but flow / optimal − 1 is 0.12",
    )


@pytest.mark.slow
def test_the_command(saved):
    passed = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "cyclefront", "check", "example1", RESULT],
        capture_output=True,
        text=True,
    )
    assert passed.returncode == 0
    assert 'Not verified: 3 claims of "optimal"' in passed.stdout
    assert "cyclefront.model" in passed.stderr
    assert not any(name in passed.stderr for name in ("cyclefront.solvers", "numba", "ortools"))
    failed = command("check", "example1", saved(SERIAL), "--cycle", "17", "--json")
    assert (failed.returncode, json.loads(failed.stdout)["ok"]) == (1, False)
