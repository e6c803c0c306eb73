"""`certify`, and `check` with certificates, as users call them."""

import gzip
import json
import shutil
from dataclasses import replace

import pytest
from support import DATA, case, command

import cyclefront
from cyclefront import InputError, Instance, ProofError, ScheduleError, certify, check
from cyclefront.benchmarks import reference
from cyclefront.benchmarks.reference import certification
from cyclefront.model.io.results.native import result_to_json

EXAMPLE = cyclefront.read_instance("example1")
RESULT = DATA / "format1" / "result.json"
CONTINUOUS = DATA / "format1" / "continuous.json"


@pytest.fixture
def saved(tmp_path):
    def save(document):
        (tmp_path / "result.json").write_text(json.dumps(document))
        return tmp_path / "result.json"

    return save


@pytest.fixture
def proofs(tmp_path):
    certify(EXAMPLE, RESULT, out=tmp_path / "proofs")
    return tmp_path / "proofs"


def test_a_result_is_certified_and_then_resumed(proofs):
    audit = check(EXAMPLE, RESULT, certificates=proofs)
    assert (audit.faults, audit.certified, audit.unchecked_optimal_claims) == ([], 3, 0)
    assert (check(EXAMPLE, RESULT).certified, check(EXAMPLE, RESULT).optimal_claims) == (0, 3)
    first, *others = sorted(proofs.iterdir())
    first.write_bytes(first.read_bytes()[:-9])
    again = certify(EXAMPLE, RESULT, out=proofs, workers=2)
    assert (again.written, list(again.kept), again.uncertified) == ((first,), others, ())


def test_a_missing_certificate_leaves_its_claim_unchecked(proofs):
    (proofs / "cycle-17-flow-60.vipr.gz").unlink()
    audit = check(EXAMPLE, RESULT, certificates=proofs)
    assert (audit.ok, audit.unchecked_optimal_claims) == (True, 1)


def test_pieces_are_certified_with_the_points_on_them(tmp_path):
    done = certify(EXAMPLE, CONTINUOUS, out=tmp_path)
    audit = check(EXAMPLE, CONTINUOUS, certificates=tmp_path)
    assert (audit.faults, audit.unchecked_optimal_claims, bool(audit.pieces)) == ([], 0, True)
    assert all(path.name.startswith("cycles-") for path in done.written)
    for path in done.written:
        path.rename(aside := path.with_suffix(".aside"))
        assert check(EXAMPLE, CONTINUOUS, certificates=tmp_path).unchecked_optimal_claims
        aside.rename(path)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[: len(data) // 2], "cut short"),
        (lambda data: data[:-8] + bytes(8), "cannot be read"),
        (lambda data: b"", "the end of the file"),
        (lambda data: gzip.compress(bytes(1 << 23)), "line 1: the line is over"),
        (lambda data: gzip.decompress(data).replace(b"range 46", b"range 47"), "RTP range 46"),
        (lambda data: gzip.decompress(data).replace(b"route0 G 3", b"route0 G 4"), "line 12: "),
    ],
)
def test_a_damaged_certificate_is_a_fault(damage, cause, proofs):
    path = proofs / "cycle-17-flow-60.vipr.gz"
    path.write_bytes(damage(path.read_bytes()))
    audit = check(EXAMPLE, RESULT, certificates=proofs)
    ((place, message),) = audit.faults
    assert (place, cause in message, audit.unchecked_optimal_claims) == (str(path), True, 1)


def test_a_certificate_may_be_unpacked_or_renamed(proofs):
    path = proofs / "cycle-17-flow-60.vipr.gz"
    (proofs / "table3.vipr").write_bytes(gzip.decompress(path.read_bytes()))
    path.unlink()
    assert check(EXAMPLE, RESULT, certificates=proofs).unchecked_optimal_claims == 0


def test_a_certificate_for_another_cycle_is_a_fault(proofs, saved, tmp_path):
    other = saved([{"cycle": 21, "starts": serial_at(21), "flow_time_bound": 58}])
    (written,) = certify(EXAMPLE, other, out=tmp_path / "other").written
    (fault,) = check(EXAMPLE, RESULT, certificates=written.parent).faults
    assert "below 58 at cycle 21, but point 1, cycle 17 needs" in fault.message
    shutil.copy(written, proofs / "cycle-17-flow-60.vipr.gz")
    (fault,) = check(EXAMPLE, RESULT, certificates=proofs).faults
    assert "not the model of this instance" in fault.message


def serial_at(cycle):
    """Each resource's tasks one after another, which is feasible and waits a lot."""
    clock, starts = [0] * 4, []
    for route in EXAMPLE.routes:
        starts.append([])
        for resource, duration in route:
            starts[-1].append(clock[resource])
            clock[resource] += duration
    assert max(clock) <= cycle
    return starts


@pytest.mark.parametrize(
    "change",
    [
        {"routes": [*EXAMPLE.routes[:2], [(2, 5), (3, 1), (1, 3)]]},
        {"pallets": 9},
        {"height": 9},
        {"delays": [[1, 0, 0, 0], [0] * 4, [0] * 3]},
        {"setups": [[1, 0, 0, 0], [0] * 4, [0] * 3]},
        {"families": ["a", "b", "c"], "changeovers": [(0, "a", "b", 1)]},
    ],
)
def test_a_certificate_for_another_shop_is_a_fault(change, proofs, saved):
    other, result = EXAMPLE.replace(**change), saved({"cycle": 900, "wip": 9, "flow_time_bound": 1})
    audit = check(other, result, certificates=proofs)
    assert audit.certificates == 0
    assert "not the model of this instance" in audit.faults[-1].message
    with pytest.raises(InputError, match="belongs to another instance"):
        certify(other, result, out=proofs)


def test_a_false_optimum_is_neither_certified_nor_passed(proofs, saved):
    result = saved({"cycle": 17, "starts": serial_at(17), "status": "optimal"})
    audit = check(EXAMPLE, result, certificates=proofs)
    assert (audit.ok, audit.certified) == (False, 0)
    with pytest.raises(ProofError, match="refutes the claim"):
        certify(EXAMPLE, result, out=proofs)
    result = saved({"cycle": 17, "starts": [[0] * 4, [0] * 4, [0] * 3], "status": "optimal"})
    assert check(EXAMPLE, result, certificates=proofs).certified == 0
    with pytest.raises(ScheduleError, match="does not pass"):
        certify(EXAMPLE, result, out=proofs)


@pytest.mark.parametrize("key", ["points", "schedules"])
def test_a_results_own_status_is_a_claim_about_each_part(key, proofs, saved):
    point = {"cycle": 17, "starts": serial_at(17)}
    for part in (point, point | {"status": "proven"}, [17, point["starts"]]):
        audit = check(EXAMPLE, saved({"status": "optimal", key: [part]}), certificates=proofs)
        assert (audit.certified, audit.unchecked_optimal_claims) == (0, 1)
    result = saved({"status": "optimal", key: [point | {"status": "feasible"}]})
    assert not check(EXAMPLE, result, certificates=proofs).ok


def test_a_comparison_is_certified_too(saved, tmp_path):
    from cyclefront.benchmarks.comparison.scores import comparison_to_json

    result = saved(comparison_to_json(cyclefront.compare(EXAMPLE, ["mps-mwr", "bnb"])))
    certify(EXAMPLE, result, out=tmp_path)
    audit = check(EXAMPLE, result, certificates=tmp_path)
    assert (audit.faults, audit.unchecked_optimal_claims, audit.unchecked_bounds) == ([], 0, 0)
    assert audit.certified > audit.certificates > 0


def test_an_unproven_point_has_its_bound_certified(saved, tmp_path):
    result = saved({"cycle": "35/2", "starts": serial_at(17), "flow_time_bound": "169/3"})
    assert check(EXAMPLE, result).unchecked_bounds == 1
    certify(EXAMPLE, result, out=tmp_path)
    audit = check(EXAMPLE, result, certificates=tmp_path)
    assert (audit.certified, audit.certified_bounds, audit.unchecked_bounds) == (0, 1, 0)


def test_infeasible_cycles_and_the_shortest_one(saved, tmp_path):
    # Two products in a flow shop: by Johnson's rule the makespan is 1 + 3 + 2, and the load is 5.
    shop = Instance([[(0, 1), (1, 3)], [(0, 2), (1, 2)]], height=1)
    point = {"cycle": 6, "starts": [[0, 1], [1, 4]], "status": "feasible"}
    result = saved({"status": "optimal", "cycle_bound": 6, "points": [point]})
    (written,) = certify(shop, result, out=tmp_path).written
    audit = check(shop, result, certificates=tmp_path)
    assert (written.name, audit.faults) == ("cycles-0-to-6-infeasible.vipr.gz", [])
    assert (audit.certified, audit.unchecked_optimal_claims) == (1, 0)
    result = saved({"status": "infeasible", "infeasible_at": 5.5, "points": []})
    audit = check(shop, result, certificates=tmp_path)
    assert (audit.faults, audit.certified_bounds, check(shop, result).ok) == ([], 1, False)
    (fault,) = check(shop, saved({"infeasible_at": 6, "points": [point]})).faults
    assert fault.message == "it claims that no schedule has cycle 6, but point 1 does"


def test_the_variants_violations_are_listed(saved):
    shop = Instance([[(0, 2), (1, 2)]], delays=[[1, 0]], pallets=1, height=1)
    faults = check(shop, saved({"cycle": 5, "starts": [[0, 2]]})).faults
    assert ["pallet" in fault.message for fault in faults] == [True, False]
    assert "height 1 allows 5" in faults[1].message


def test_what_a_limit_leaves_is_listed(tmp_path):
    done = certify(EXAMPLE, RESULT, out=tmp_path, max_size=0.0001)
    assert (done.written, len(done.uncertified)) == ((), done.claims)
    assert done.uncertified[0] == (
        "point 1, cycle 17",
        "no flow time below 60 at cycle 17",
        "its certificate would pass 0.0001 MB",
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda out: certify(EXAMPLE, RESULT, out=out, max_size=0), "size limit"),
        (lambda out: certify(EXAMPLE, RESULT, out=RESULT), "cannot read the folder"),
        (lambda out: certify(EXAMPLE, out=out), "no front of example1"),
        (lambda out: certify(EXAMPLE, "pa00-s0", out=out), "another instance"),
        (lambda out: certify(case("odd0"), RESULT, out=out), "another instance"),
        (lambda out: check(EXAMPLE, RESULT, certificates=out / "none"), "cannot read the folder"),
        (lambda out: check(EXAMPLE, 17), "a Result or a path"),
    ],
)
def test_bad_input(call, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        call(tmp_path)


def test_a_comparisons_indicators_are_computed_again(saved):
    from cyclefront.benchmarks.comparison.scores import comparison_to_json

    document = comparison_to_json(cyclefront.compare(EXAMPLE, ["mps-mwr"]))
    document["solvers"][0]["hypervolume_ratio"] = 1
    (fault,) = check(EXAMPLE, saved(document)).faults
    assert (fault.place, "hypervolume_ratio" in fault.message) == ("mps-mwr", True)


def test_the_librarys_record_follows_a_front_as_it_grows(tmp_path):
    shop = cyclefront.read_instance("pa01-s0")
    front = replace(reference.reference_front(shop), pieces=())
    waiting = sum(point.flow_time > shop.work for point in front.points)
    reference.store(replace(front, points=front.points[5:]), tmp_path)
    record = certification.advance(shop, {}, 100, 60, tmp_path)
    assert record["waiting_passed"] == record["waiting"] == waiting - 5
    reference.store(front, tmp_path)
    record = certification.advance(shop, record, 0.0001, 60, tmp_path)
    assert (record["waiting_passed"], record["proven"] - record["passed"]) == (waiting - 5, 5)
    (tmp_path / certification.RECORD).write_text(json.dumps({"fronts": [record]}))
    assert certification.main([str(tmp_path)]) == 0
    assert certification.records(tmp_path)[shop.hash]["passed"] == len(front.points)


@pytest.mark.slow
def test_the_commands(saved, tmp_path):
    made = json.loads(command("certify", "pa01-s0", "--out", tmp_path, "--json").stdout)
    assert made["written"] and not made["uncertified"]
    front = saved(result_to_json(reference.reference_front(cyclefront.read_instance("pa01-s0"))))
    checked = command("check", "pa01-s0", front, "--certificates", tmp_path, "--json")
    report = json.loads(checked.stdout)
    assert (checked.returncode, report["unchecked_optimal_claims"]) == (0, 0)
    assert report["certified"] == report["schedules"] + report["verified_pieces"]
    with open(made["written"][0], "r+b") as file:
        file.truncate(900)
    checked = command("check", "pa01-s0", "--certificates", tmp_path)
    assert checked.returncode == 1
    assert f"{made['written'][0]}: the file is cut short" in checked.stdout
