"""The speed benchmark runs. Its figures are never a test."""

import pytest

from cyclefront.benchmarks.speed.__main__ import main


@pytest.mark.slow
def test_it_prints_its_tables(capsys):
    assert main(["growth", "heuristics", "--seconds", "0.01"]) == 0
    printed = capsys.readouterr().out
    assert "| 5 × 5 | " in printed and "| `mps-lwr` | 500 × 20 | " in printed
