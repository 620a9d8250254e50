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


def test_each_task_is_a_bar_on_the_line_of_its_machine():
    model, starts = job_shop.build()
    result = model.solve()
    jobs = [[f"job {job}"] for job in range(5)]
    ax = plot.schedule(result, starts, job_shop.DURATIONS, job_shop.MACHINES, jobs)
    bars = [(bar.get_x(), bar.get_width(), round(bar.get_center()[1])) for bar in ax.patches]
    expected = np.stack([result[starts], job_shop.DURATIONS, job_shop.MACHINES], axis=2)
    assert np.array_equal(bars, expected.reshape(-1, 3))
    assert ax.texts[4].get_text() == "job 1"
