"""The differential campaign passes true engines, and catches a false proof."""

import json
from fractions import Fraction

import pytest

from cyclefront import Instance, solve
from cyclefront.benchmarks.differential import main
from cyclefront.solvers.mip.cpsat import CpSat
from cyclefront.solvers.mip.engine import Outcome


@pytest.mark.slow
def test_bnb_and_cpsat_agree(tmp_path, capsys):
    assert main(["--solves", "49", "--out", str(tmp_path / "faults")]) == 0
    solves, proven, waiting, fractional, _ = map(int, capsys.readouterr().out.split()[-5:])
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
