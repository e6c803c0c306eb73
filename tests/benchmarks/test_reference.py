"""The shipped reference fronts, their command and their builder."""

import csv
import json
from fractions import Fraction
from itertools import compress

import pytest
from support import DATA, case, command, least_flow_times, shared

from cyclefront import (
    Instance,
    compare,
    generate,
    read_instance,
    read_result,
    reference_front,
    solve,
)
from cyclefront.benchmarks import reference
from cyclefront.benchmarks.generator import paper_instances
from cyclefront.benchmarks.reference import build
from cyclefront.benchmarks.reference.packing import unpack
from cyclefront.model.instance import example1

PUBLIC = ["ft06", "ft10", "ft20", "abz5", "abz6"]
PUBLIC += [f"la{number:02}" for number in range(1, 21)] + [f"orb{n:02}" for n in range(1, 11)]
LISTED = {entry["name"]: entry for entry in reference.entries()}


def test_it_has_the_papers_study_and_the_public_instances_in_under_5_mb():
    assert set(LISTED) == {*PUBLIC, *(instance.name for instance in paper_instances())}
    assert sum(file.stat().st_size for file in reference.LIBRARY.iterdir()) < 5 * 10**6
    assert all(entry["continuous"] for name, entry in LISTED.items() if name.startswith("pa"))


def verified(instance):
    """Reading verifies every schedule. The list must tell the truth about the front."""
    front, entry = reference_front(instance), LISTED[instance.name]
    cycles = {point.cycle for point in front.points}
    whole = range(int(instance.bottleneck), int(instance.work) + 1)
    assert len(cycles.intersection(whole)) == min(len(whole), 5000)
    assert all((p.flow_time == p.flow_time_bound) == bool(p.proven_by) for p in front.points)
    assert entry["proven"] == sum(bool(point.proven_by) for point in front.points)
    assert (entry["status"] == "optimal") == (entry["proven"] == len(front.points))
    assert all(front.non_dominated())
    return front


@pytest.mark.slow
@pytest.mark.parametrize("group", [f"p{c}{v}" for c in "abcd" for v in ("00", "01", "10", "11")])
def test_every_stored_schedule_is_verified(group):
    first, *others = (each for each in paper_instances() if each.name.startswith(group))
    verified(first)
    for instance in others:
        # Most points repeat the schedule before them, and reading those would take a minute.
        packed = reference.packed_front(instance.hash)
        stored = [schedule is not None for schedule in packed["schedules"]]
        columns = ("cycles", "flow_times", "bounds", "proven_by", "schedules")
        part = {key: list(compress(packed[key], stored)) for key in columns}
        assert len(unpack(packed | part, instance).points) == sum(stored) > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_fronts_have_the_known_values(name):
    front = verified(read_instance(shared("formats/jobshop1.txt"), name))
    for cycle, flow in least_flow_times(name).items() if name in ("ft06", "la01", "la03") else ():
        assert front.at(cycle).flow_time == flow


def test_another_engine_agrees_with_a_shipped_piece():
    instance = generate("PA", "11", 0)
    piece = [p for p in reference_front(instance).pieces if p.flow_time(p.start) > instance.work][
        -1
    ]
    cycle = (piece.start + piece.end) / 2
    assert solve(instance, "cpsat", max_cycle=cycle).points[0].flow_time == piece.flow_time(cycle)


def test_compare_finds_a_front_by_its_routes_and_says_so():
    renamed = Instance(generate("PC", "01", 0).routes, "mine")
    assert "reference library" in compare(renamed, ["shop-mwr"]).front.notes[0]
    assert reference_front(example1()) is None


def test_the_command_lists_and_exports(tmp_path):
    assert len(json.loads(command("reference", "--json").stdout)["fronts"]) == 195
    assert command("reference", "ft06", "--csv", "ft06.csv", cwd=tmp_path).returncode == 0
    first = next(csv.DictReader((tmp_path / "ft06.csv").read_text().splitlines()))
    assert (first["cycle"], first["flow_time"], first["status"]) == ("43", "232", "optimal")
    assert command("reference", "pa00-s0", "--out", "pa.json", cwd=tmp_path).returncode == 0
    assert read_result(tmp_path / "pa.json", generate("PA", "00", 0)).pieces


@pytest.mark.parametrize(
    ("arguments", "status"), [(["ft07"], 2), (["example1"], 1), (["ft06", "--out", "f.json"], 2)]
)
def test_what_it_does_not_have_gets_one_message(arguments, status, tmp_path):
    done = command("reference", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (status, 1)


@pytest.mark.slow
def test_the_builder_proves_confirms_and_keeps(tmp_path):
    assert build.main([str(tmp_path), "example1", "--only", "--minutes", "3"]) == 0
    assert build.main([str(tmp_path), str(DATA / "odd0.txt"), "--only", "--minutes", "1"]) == 0
    front = reference.load(example1(), tmp_path)
    assert front.at(Fraction(35, 2)).proven_by == ("bnb", "cpsat")
    for name in ("example1", "odd0"):
        front, known = reference.load(case(name), tmp_path), least_flow_times(name)
        assert {cycle: front.at(cycle).flow_time for cycle in known} == known
