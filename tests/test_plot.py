"""The pictures, read back from their axes."""

import numpy as np
import pytest

import fdcore as fd
from examples import job_shop

pytest.importorskip("matplotlib", reason="needs the extra plot")

from fdcore import plot


@pytest.fixture(autouse=True)
def off_screen():
    plot.plt.switch_backend("agg")
    yield
    plot.plt.close("all")


def test_the_graph_shows_blocks_classes_and_globals():
    model = fd.Model()
    a, b, c, d, e, _ = (model.int_var(0, 30, name=name) for name in "abcdef")
    model.add(2 * a == 3 * b, c == d + 1, b != c, d <= e, fd.all_different(a, c + 2, e, 7))
    ax = plot.constraint_graph(model)
    *lines, discs, _, squares = ax.collections
    assert {kind.get_label(): len(kind.get_segments()) for kind in lines} == {
        "functional": 2,
        "anti-functional": 1,
        "monotonic": 1,
        "other": 3,
    }
    colours = [tuple(colour) for colour in discs.get_facecolors()]
    assert colours[0] == colours[1] != colours[2] == colours[3] != colours[4] == colours[5]
    assert len(squares.get_offsets()) == 1
    assert [text.get_text() for text in ax.texts] == [*"abcdef", "all_different"]


def test_a_graph_too_large_to_read_is_refused():
    model = fd.Model()
    model.int_vars(601, 0, 1)
    with pytest.raises(fd.ModelError, match="has 601"):
        plot.constraint_graph(model)


def test_the_objective_steps_down_to_the_bound():
    result = job_shop.build()[0].solve()
    _, dots, bound = plot.objective(result).lines
    assert list(dots.get_ydata()) == [value for _, value in result.history]
    assert bound.get_ydata()[-1] == result.objective


def test_a_result_without_an_objective_is_refused():
    with pytest.raises(fd.ModelError, match="no objective"):
        plot.objective(fd.Model().solve())


def bars(ax):
    return [(bar.get_x(), bar.get_width(), round(bar.get_center()[1])) for bar in ax.patches]


def row_names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_each_task_is_a_bar_on_the_line_of_its_machine():
    model, steps = job_shop.build()
    result = model.solve()
    jobs = [[f"job {job}"] for job in range(5)]
    expected = np.stack([result[steps.start], job_shop.DURATIONS, job_shop.MACHINES], axis=2)
    for what in (steps, None), (steps.start, job_shop.DURATIONS):
        ax = plot.schedule(result, *what, job_shop.MACHINES, jobs)
        assert np.array_equal(bars(ax), expected.reshape(-1, 3))
        assert ax.texts[4].get_text() == "job 1"


def test_absent_tasks_are_left_out_and_rows_can_be_names_or_choices():
    model = fd.Model()
    tasks = [model.task(2, within=(k, k + 2), optional=True, name="abc"[k]) for k in range(3)]
    room = model.choices(3, ["hall", "bath"])
    model.add(tasks[0].present, ~tasks[1].present, tasks[2].present, room == "bath")
    result = model.solve()
    ax = plot.schedule(result, tasks)
    assert (bars(ax), row_names(ax)) == ([(0, 2, 0), (2, 2, 1)], ["a", "c"])
    assert row_names(plot.schedule(result, tasks, rows=room)) == ["bath"]
    assert row_names(plot.schedule(result, {"x": tasks[2], "y": tasks[0]})) == ["x", "y"]
    with pytest.raises(fd.ModelError, match="rows of shape"):
        plot.schedule(result, tasks, rows=[1, 2])
    with pytest.raises(TypeError, match="either tasks, or starts and durations"):
        plot.schedule(result, [task.start for task in tasks])


def test_each_tour_is_a_closed_line():
    points = np.array([(0, 0), (1, 0), (1, 1), (-1, 0)])
    model = fd.Model()
    arcs, successors = model.bool_vars((4, 4)), model.int_vars(4, 0, 3)
    driven = [(0, 1), (1, 2), (2, 0), (0, 3), (3, 0)]
    model.add(fd.routes(arcs), [arcs[arc] for arc in driven], successors == [2, 1, 3, 0])
    result, named = model.solve(), {("abcd"[i], "abcd"[j]): arcs[i, j] for i, j in driven}
    for given in (arcs, points), (named, dict(zip("abcd", points, strict=True))):
        lines = [line.get_xydata().tolist() for line in plot.routes(result, *given).lines]
        assert lines == [points[[0, 1, 2, 0]].tolist(), points[[0, 3, 0]].tolist()]
    (line,) = plot.routes(result, successors, points).lines
    assert line.get_xydata().tolist() == points[[0, 2, 3, 0]].tolist()
    assert len(plot.routes(result, arcs).lines) == 2
    with pytest.raises(fd.ModelError, match="no place for the node 3"):
        plot.routes(result, arcs, points[:3])
