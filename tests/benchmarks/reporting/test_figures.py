"""What the figures draw, read back from their axes."""

import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cyclefront import (
    InputError,
    Instance,
    Result,
    Schedule,
    compare,
    measure,
    plot_front,
    plot_gantt,
)
from cyclefront.benchmarks.reporting import score_rows
from cyclefront.benchmarks.reporting.plots import gantt_layout
from cyclefront.benchmarks.study.analysis.figures import legend_below
from cyclefront.model.point import with_bound

# With the second task at `start`, the flow time is start + 3.
SHOP = Instance([[(0, 2), (1, 3)]], "$\\bad{$", resource_names=["$\\bad{$", "b"], unit="$\\bad{$")
PREPARED = Instance(
    [[(0, 3), (1, 4)], [(1, 2)]],
    delays=[[25, 0], [0]],
    setups=[[1, 0], [2]],
    families=["dark", "light"],
    changeovers=[(1, "dark", "light", 3), (1, "light", "dark", 1)],
)


def result(solver, *pairs):
    points = tuple(measure(SHOP, Schedule(cycle, [[0, start]])) for cycle, start in pairs)
    return Result(instance=SHOP, solver=solver, status="feasible", points=points)


def corners(line):
    return {(round(x, 9), round(y, 9)) for x, y in line.get_path().vertices}


def test_a_population_is_joined_only_through_what_it_attains():
    axes = plot_front(result("mine", (10, 2), (8, 7), (4, 3), (5, 2)), ax=Figure().add_subplot())
    (steps,) = [line for line in axes.lines if line.get_linestyle() == "-"]
    assert corners(steps) == {(1.5, 0.25), (1.5, 0.2), (1, 0.2), (1, 0.1), (0.5, 0.1)}
    faint = [line for line in axes.lines if line.get_marker() == "o" and line.get_alpha()]
    assert corners(faint[0]) == {(1.25, 0.125)}


def test_long_names_that_differ_in_the_middle_stay_apart():
    names = [f"my_own_algorithms/genetic.py:{each}[mutation=0.1,size=100]" for each in "ab"]
    comparison = compare("example1", dict.fromkeys(names, "list"), max_cycle=17)
    legend = plot_front(comparison, ax=Figure().add_subplot()).get_legend()
    assert len({text.get_text() for text in legend.get_texts()[1:]}) == 2
    assert [score_rows.solver_row(solver)[0] for solver in comparison.solvers] == names
    figure = Figure()
    legend_below(figure, [(Line2D([], []), name) for name in names])
    assert len({text.get_text() for text in figure.legends[0].get_texts()}) == 2


def test_the_band_lies_between_the_bound_and_the_best():
    front = result("bnb", (4, 3), (5, 2))
    points = front.points[0], with_bound(front.points[1], 5, "bnb")
    front = Result(instance=SHOP, solver="bnb", status="feasible", points=points)
    axes = plot_front(front, ax=Figure().add_subplot())
    (band,) = axes.collections[0].get_paths()
    # At this throughput, a flow time of 5 is a WIP of 1.1, and the schedule of cycle 4 holds 1.5.
    inside = [band.contains_point((wip, 0.22)) for wip in (1.09, 1.11, 1.49, 1.51)]
    assert inside == [False, True, True, False]
    assert "gap, at most 20.0%\nat the points" in [
        text.get_text() for text in axes.get_legend().get_texts()
    ]


def test_the_callers_axes_are_drawn_on_and_names_stay_text(tmp_path):
    figure, mine = Figure(), result("$\\bad{$", (4, 3))
    left, right = figure.subplots(1, 2)
    assert plot_front(mine, ax=left) is left
    assert plot_gantt(mine.points[0], tmp_path / "both.pdf", ax=right) is right
    assert (tmp_path / "both.pdf").read_bytes().startswith(b"%PDF")
    figure.savefig(tmp_path / "own.svg")
    assert not figure.legends and right.get_xlim() == (0, 4)


def test_only_a_figure_with_nowhere_to_go_is_left_with_pyplot(tmp_path):
    pyplot.switch_backend("agg")
    before, mine = pyplot.get_fignums(), result("mine", (4, 3))
    plot_front(mine, tmp_path / "front.svg")
    assert pyplot.get_fignums() == before
    assert plot_front(mine).figure is pyplot.gcf()
    pyplot.close()


def test_a_wrong_subject_is_refused_in_words():
    with pytest.raises(InputError, match=r"result\.points\[0\]"):
        plot_gantt(result("mine", (4, 3)))
    with pytest.raises(InputError, match="exact_front"):
        plot_front("example1")


def test_set_ups_changeovers_and_delays_are_placed_round_their_tasks():
    point = measure(PREPARED, Schedule(12, [[0, 4], [1]]))
    bars = gantt_layout.bars(PREPARED, point.schedule)
    drawn = {(bar.span.kind, round(bar.level), bar.begin, bar.end) for bar in bars}
    assert {each for each in drawn if each[0] != "task"} == {
        ("set-up", 0, 11, 12),
        ("delay", 0, 3, 12),
        ("delay", 0, 0, 3),
        ("changeover", 1, 3, 4),
        ("changeover", 1, 8, 11),
        ("set-up", 1, 11, 12),
        ("set-up", 1, 0, 1),
    }
    axes = plot_gantt(point, ax=Figure().add_subplot())
    keys = {text.get_text() for text in axes.get_legend().get_texts()}
    assert keys == {"product 1", "product 2", "set-up", "changeover", "delay"}
    assert "delay 25" in [text.get_text() for text in axes.texts]
