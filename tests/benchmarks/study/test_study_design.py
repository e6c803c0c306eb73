"""Study files: what they select, and the message for each way of getting one wrong."""

import pytest
from support import DATA, command

from cyclefront import InputError
from cyclefront.benchmarks.study.design import LIBRARY, read_design
from cyclefront.benchmarks.study.execution.solver_sources import contestants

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
    assert (design.seeds, len(design.entrants), design.reference.engine) == ((0, 1), 7, "bnb")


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
        (ONE + "seeds = [1, 1]", "different seeds"),
        (ONE + "seeds = 1_000_000", "at most 1,000,000 runs"),
        (ONE + "solvers = []", "empty"),
        (ONE + 'solvers = ["tradof"]', "did you mean tradeoff"),
        (ONE + 'solvers = ["list", "list"]', "two solvers are called"),
        (ONE + 'solvers = [{ solver = "list", front = true }]', "exact engines"),
        (ONE + 'solvers = [{ solver = "list", relative_cycle = 0.9 }]', "1 or more"),
        (ONE + 'solvers = "absent.py:rule"', "no such file"),
        (ONE + 'reference = { engine = "list" }', "must be one of"),
        (ONE + "format = 2", "upgrade"),
        ('[[generate]]\nsolvers = ["list"]', "go above the first"),
        ("[[generate]]\nvariation = 0", "generate, entry 1: the variation"),
        ("[[generate]]\nproducts = 100_000\ncount = 1000", "tasks in all"),
    ],
)
def test_a_faulty_study_says_why(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        contestants(design_of(tmp_path, text))


def test_a_faulty_study_exits_2_and_writes_nothing(tmp_path):
    done = command("study", "papr", "--out", tmp_path / "out")
    assert done.returncode == 2 and '"paper"' in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()
