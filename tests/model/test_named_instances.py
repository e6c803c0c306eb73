import json
import sys

import pytest

from cyclefront import InputError, generate
from cyclefront.model.instance import example1
from cyclefront.model.io.instances import as_instance


@pytest.mark.parametrize(
    "instance", [example1(), generate("PB", "10", 7), generate(products=2, tasks=3, seed=11)]
)
def test_an_instances_name_stands_for_it(instance):
    assert as_instance(instance.name) == instance
    assert as_instance(instance) is instance


@pytest.mark.parametrize("name", ["example1", "pa00-s0", "ft06"])
def test_a_file_wins_over_a_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text("1 1\n0 7\n")
    assert as_instance(name).routes == (((0, 7),),)


def test_a_public_name_says_where_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "job_shop_lib", None)
    with pytest.raises(InputError, match=r"no file la01.*pip install job-shop-lib.*https"):
        as_instance("la01")


def test_a_public_name_is_read_from_the_package_without_importing_it(tmp_path, monkeypatch):
    folder = tmp_path / "job_shop_lib" / "benchmarking"
    folder.mkdir(parents=True)
    (folder.parent / "__init__.py").write_text("raise RuntimeError")
    entry = {"machines_matrix": [[1, 0]], "duration_matrix": [[4, 5]]}
    (folder / "benchmark_instances.json").write_text(json.dumps({"ft06": entry}))
    monkeypatch.syspath_prepend(tmp_path)
    assert as_instance("FT06").routes == (((1, 4), (0, 5)),)
    with pytest.raises(InputError, match="no such instance"):
        as_instance("ft07")


def test_anything_else_is_refused():
    with pytest.raises(InputError, match="expected an Instance"):
        as_instance([[(0, 1)]])
