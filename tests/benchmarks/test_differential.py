"""The differential campaign passes true engines, and catches a false proof."""

import json
import math
from fractions import Fraction

import pytest
from enumeration import least_flow_time

from cyclefront import Instance, read_instance, solve
from cyclefront.benchmarks.differential import enumerate_starts, main
from cyclefront.benchmarks.random_shops import draw_variant
from cyclefront.solvers.mip.cpsat import CpSat
from cyclefront.solvers.mip.engine import Outcome


@pytest.mark.slow
def test_bnb_and_cpsat_agree(tmp_path, capsys):
    assert main(["--solves", "49", "--out", str(tmp_path / "faults")]) == 0
    solves, *_, proven, waiting, fractional, _ = map(int, capsys.readouterr().out.split()[-7:])
    assert solves == 49
    assert min(proven, waiting * 2, fractional * 8) >= 40
    assert not list(tmp_path.iterdir())


def test_a_false_proof_exits_1_and_leaves_its_instance(tmp_path, monkeypatch):
    def trusting_the_hint(self, grid, hint, request):
        return Outcome(hint, grid.waiting(hint))

    monkeypatch.setattr(CpSat, "optimise", trusting_the_hint)
    assert main(["--solves", "7", "--out", str(tmp_path)]) == 1
    saved = json.loads(min(tmp_path.iterdir()).read_text())
    (point,) = solve(Instance(saved["routes"]), max_cycle=saved["cycle"]).points
    assert point.flow_time < Fraction(saved["answers"]["cpsat"]["bound"])


@pytest.mark.slow
def test_they_agree_on_shops_with_features(tmp_path, capsys):
    assert main(["--solves", "60", "--shops", "variants", "--out", str(tmp_path)]) == 0
    solves, infeasible, enumerated, proven, *_ = map(int, capsys.readouterr().out.split()[-7:])
    assert solves == 60
    assert min(infeasible * 10, enumerated * 10, proven) >= 50


def test_a_false_claim_of_infeasibility_is_caught(tmp_path, monkeypatch):
    def giving_up_without_a_hint(self, grid, hint, request):
        return Outcome(hint, infeasible=hint is None)

    monkeypatch.setattr(CpSat, "optimise", giving_up_without_a_hint)
    assert main(["--solves", "15", "--shops", "variants", "--out", str(tmp_path)]) == 1
    path = min(tmp_path.iterdir())
    cycle = json.loads(path.read_text())["answers"]["cpsat"]["infeasible_at"]
    assert read_instance(path).features
    assert solve(path, max_cycle=cycle).points


def test_the_shops_have_every_mix_of_features():
    assert len({draw_variant(0, number)[1].features for number in range(250)}) == 2**5 - 1


def test_the_campaigns_enumeration_agrees_with_that_of_the_tests():
    drawn = (draw_variant(0, number) for number in range(80))
    tiny = [(shop, c) for kind, shop, c in drawn if kind == "tiny" and c and c.numerator < 7]
    assert len(tiny) > 5
    for shop, cycle in tiny:
        assert (enumerate_starts(shop, cycle) or math.inf) == least_flow_time(shop, cycle)
