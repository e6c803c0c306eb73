"""Study files: what they select, and the message for each way of getting one wrong."""

import pytest
from support import DATA, command

from cyclefront import InputError, Instance, generate
from cyclefront.benchmarks.study.design import LIBRARY, read_design
from cyclefront.benchmarks.study.execution.solver_sources import sources_of
from cyclefront.benchmarks.study.fields import time_limit_of

ONE = 'instances = "example1"\n'


def design_of(folder, text, encoding="utf-8"):
    (folder / "s.toml").write_text(text, encoding=encoding)
    return read_design(folder / "s.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_start_at_the_file_and_instances_stay_distinct(tmp_path, encoding):
    for place, source in [("a/x.txt", "odd0"), ("b/x.txt", "odd1"), ("b/[y].txt", "odd2")]:
        (tmp_path / place).parent.mkdir(exist_ok=True)
        (tmp_path / place).write_text((DATA / f"{source}.txt").read_text())
    text = """
        instances = [{ path = "b/[y].txt", case = "Süd" }, "*/x.txt", "a/x.txt"]
        seeds = 2
        [[generate]]
        products = [5, 3]
        variation = "11"
        seed = 4
        count = 1
    """
    design = design_of(tmp_path, text, encoding)
    assert [(instance.name, case) for instance, case in design.instances] == [
        ("[y]", "Süd"),
        ("x", "other"),
        ("x (2)", "other"),
        ("pa11-s4", "PA"),
        ("3x5x5-11-s4", "3x5x5"),
    ]
    assert (design.seeds, len(design.solvers), design.reference.engine) == ((0, 1), 7, "bnb")


def test_names_and_limits_give_the_shops_they_say(tmp_path):
    (tmp_path / "pa01-s0").write_text("1 1\n0 7\n")
    text = """
        instances = ["pb10-s3", "pa01-s0", "example1", { path = "example1", height = 1 }]
        height = 2
        generate = { variation = "00", count = 1, pallets = 3 }
    """
    found = design_of(tmp_path, text).instances
    assert [(each.name, case, each.height, each.pallets[0]) for each, case in found] == [
        ("pb10-s3", "PB", 2, None),
        ("pa01-s0", "PA", 2, None),
        ("example1", "other", 2, None),
        ("example1 (2)", "other", 1, None),
        ("pa00-s0", "PA", 2, 3),
    ]
    assert found[0][0].routes == generate("PB", "10", seed=3).routes
    assert found[1][0].routes == Instance([[(0, 7)]]).routes
    assert {each.height for each, _ in read_design(tmp_path / "s.toml", height=5).instances} == {5}


def test_a_grid_gives_every_combination_its_own_label_and_key(tmp_path):
    text = """
        [[solvers]]
        solver = "cpsat"
        params = { a = true }
        grid = { c = ["x", "y"], b = [1, 2] }
        [[solvers]]
        solver = "cpsat"
        name = "mine"
        params = { a = true }
    """
    solvers = sources_of(design_of(tmp_path, ONE + text))
    assert [each.entry.name for each in solvers] == [
        *(f"cpsat[a=true,b={b},c={c}]" for c in "xy" for b in (1, 2)),
        "mine",
    ]
    assert solvers[3].setting.params == {"a": True, "b": 2, "c": "y"}
    changed = sources_of(design_of(tmp_path, ONE + text.replace("true", "false")))
    assert len({each.entry.key for each in solvers + changed}) == 10


def test_the_paper_study_computes_fronts_only_when_asked():
    references = [read_design("paper", exact).reference for exact in (None, True, False)]
    assert [each and each.engine for each in references] == [LIBRARY, "bnb", None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no instances"),
        ("instances = [", "not valid TOML"),
        ('instances = "nowhere/*.txt"', "entry 1: no file matches"),
        ('instances = "."', "is a folder"),
        (ONE + "time-limit = 3", 'did you mean "time_limit"'),
        (ONE + "time_limit = nan", "seconds"),
        (ONE + 'time_limit = "-1m"', "seconds"),
        (ONE + 'time_limit = "a week"', "is not a time"),
        (ONE + "seeds = [1, 1]", "different seeds"),
        (ONE + "seeds = 1_000_000", "at most 1,000,000 runs"),
        (ONE + "solvers = []", "empty"),
        (ONE + 'solvers = ["tradof"]', "did you mean tradeoff"),
        (ONE + 'solvers = ["list", "list"]', "two solvers are called"),
        (ONE + 'solvers = [{ solver = "list", front = true }]', "exact engines"),
        (ONE + 'solvers = [{ solver = "list", relative_cycle = 0.9 }]', "1 or more"),
        (ONE + 'solvers = [{ solver = "list", params = { a = 1 } }]', "takes no parameters"),
        (ONE + 'solvers = [{ solver = "cpsat", params = 3 }]', "must map names"),
        (ONE + 'solvers = [{ solver = "cpsat", params = { a = 1979-05-27 } }]', "parameter a"),
        (ONE + 'solvers = [{ solver = "cpsat", grid = { a = 1 } }]', "a needs a list"),
        (ONE + 'solvers = [{ solver = "cpsat", grid = { a = [1, 1] } }]', "two solvers"),
        (ONE + 'solvers = [{ solver = "cpsat", grid.a = [1], params.a = 1 }]', "in both"),
        (ONE + 'solvers = [{ solver = "cpsat", grid.a = [1], front = true }]', "or parameters"),
        (ONE + "solvers = [3]", "entry 1: a solver is a name"),
        (ONE + 'measure = "igd"', "must be one of"),
        (ONE + 'measure = "igd_plus"\nreference = false', "needs exact fronts"),
        (ONE + "height = 0", '"height" needs a whole number'),
        ('instances = { path = "example1", sheet = "a" }', "for reading a file"),
        ("instances = [3]", '"path" must be text'),
        (ONE + 'solvers = "absent.py:rule"', "no such file"),
        (ONE + 'reference = { engine = "list" }', "must be one of"),
        (ONE + "format = 3", "upgrade"),
        ('[[generate]]\nsolvers = ["list"]', "go above the first"),
        ("[[generate]]\nvariation = 0", "generate, entry 1: the variation"),
        ("[[generate]]\nproducts = 100_000\ncount = 1000", "tasks in all"),
    ],
)
def test_a_faulty_study_says_why(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        sources_of(design_of(tmp_path, text))


def test_a_faulty_study_exits_2_and_writes_nothing(tmp_path):
    done = command("study", "papr", "--out", tmp_path / "out")
    assert done.returncode == 2 and '"paper"' in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_time_limit_is_written_as_on_the_command_line():
    assert [time_limit_of({"time_limit": each}, 0) for each in ("10m", "90s", 5)] == [600, 90, 5]
