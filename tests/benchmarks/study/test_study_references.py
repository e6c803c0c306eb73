"""Where a study's fronts come from: the shipped library, an earlier command, or an engine."""

import pickle

import pytest
from support import DATA, least_flow_times

from cyclefront import exact_front, read_instance, run_study
from cyclefront.benchmarks import reference
from cyclefront.benchmarks.comparison import reference_set
from cyclefront.benchmarks.study import runner
from cyclefront.benchmarks.study.analysis import report
from cyclefront.benchmarks.study.execution import shipped
from cyclefront.benchmarks.study.execution.pools import LocalPool
from cyclefront.solvers.front.driver import run_front


@pytest.fixture
def computed(tmp_path, monkeypatch):
    """The instances whose fronts were computed from nothing. The library has example1 alone."""
    library, asked = tmp_path / "library", []
    library.mkdir()
    reference.store(exact_front(read_instance("example1")), library)

    def counted(instance, *arguments, earlier, **options):
        if earlier is None:
            asked.append(instance.name)
        return run_front(instance, *arguments, earlier=earlier, **options)

    monkeypatch.setattr(reference, "LIBRARY", library)
    monkeypatch.setattr(runner, "entries", lambda: reference.entries(library))
    monkeypatch.setattr(reference_set, "run_front", counted)
    # In this process, so that the jobs see all this.
    monkeypatch.setattr(LocalPool, "_perform", lambda pool, job: pickle.loads(job).perform())
    monkeypatch.setattr(report, "_drawings", lambda analysis: ())
    return asked


def verdict(folder, solvers, source):
    design = {"instances": ["example1", DATA / "pa00-0.txt"], "solvers": solvers}
    study = run_study(design | {"reference": source}, folder / "out", workers=1)
    assert study.to_frame().optimal_flow_time[0] == 60
    return " ".join(study.verdict)


def test_the_library_is_used_and_named(tmp_path, computed):
    said = verdict(tmp_path, "list", "library")
    assert "library was used for 1 instance" in said and "no front for 1 instance" in said
    assert computed == []
    assert "library was used for 1 instance" in verdict(tmp_path, "list", True)
    assert computed == ["pa00-0"]
    assert "library" not in verdict(tmp_path, "list", {"library": False})
    assert computed == ["pa00-0", "example1", "pa00-0"]


def test_a_proven_front_serves_new_solvers_and_outlives_other_settings(tmp_path, computed):
    verdict(tmp_path, "list", True)
    verdict(tmp_path, "list", "library")
    assert "wholly proven on 2 of 2" in verdict(tmp_path, ["list", "shop-lwr"], True)
    assert computed == ["pa00-0"]

    (front,) = tmp_path.glob("out/references/pa00*/*.json")
    front.write_text(front.read_text().replace('"cycle":', '"cycle":1'))
    assert "wholly proven on 2 of 2" in verdict(tmp_path, ["list", "shop-mwr"], True)
    assert computed == ["pa00-0"] * 2


def test_part_of_a_shipped_front_gives_the_gaps_of_the_whole(tmp_path, computed, monkeypatch):
    monkeypatch.setattr(shipped, "GRID_POINTS", 4)
    design = {"instances": "example1", "reference": "library"}
    study = run_study(design, tmp_path / "out", workers=1)
    points, least = study.to_frame(), least_flow_times("example1")
    assert list(points.optimal_flow_time) == [least[cycle] for cycle in points.cycle]
    front = study.references["example1"]
    assert (front.proven, front.total, len(front.curve), computed) == (34, 34, 4, [])
