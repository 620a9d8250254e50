"""The public functions of fdcore.algebra."""

import pickle
import subprocess
import sys
from random import Random

import pytest

import fdcore as fd
from fdcore.algebra import constrainedness_order, lattice_form, project, solved_form, ternary_form
from fdcore.modelling import internal
from fdcore.problem.options import BOUNDS
from tests.algebra.systems import THESIS, bounds_in, listed, random_system, seeds

FORMS = [solved_form, ternary_form, lattice_form]


@pytest.mark.parametrize("seed", seeds(40))
def test_every_form_under_every_option_has_the_solutions_of_brute_force(seed: int) -> None:
    random = Random(seed)
    system = random_system(random, 5, random.randint(1, 3), seed % 3, largest=1 + seed % 5)
    expected = system.solutions()
    model, xs = system.model()
    for form in [model, *(function(model) for function in FORMS)]:
        for bounds in BOUNDS:
            for algebra in (True, False):
                learning = random.choice(("auto", True, False))
                functional = random.choice(("auto", "off"))
                options = {"learning": learning, "functional": functional, "algebra": algebra}
                assert listed(form, xs, bounds=bounds, **options) == expected
        assert form.count() == len(expected)
        assert listed(form, xs[:2]) == sorted({solution[:2] for solution in expected})
    values = project(model, xs[0])
    assert all(solution[0] in values for solution in expected)


@pytest.mark.parametrize("form", FORMS)
def test_a_form_keeps_the_rest_of_the_model_and_is_independent_of_it(form) -> None:
    model = fd.Model()
    xs = model.int_vars(5, 0, 6)
    model.add([3, 1, -2, 5, 1] @ xs == 17, fd.all_different(xs))
    model.add((xs.sum() == 14) | (xs[0] > xs[1]), xs[:4].sum() != 11)
    model.maximize(xs[0] * xs[4])
    other = form(model)
    solutions = listed(model, xs)
    assert listed(other, xs) == solutions != []
    assert other.solve().objective == max(row[0] * row[4] for row in solutions)
    assert pickle.loads(pickle.dumps(other)).count() == len(solutions)
    other.add(xs[0] == 7)
    assert (other.count(), model.count()) == (0, len(solutions))


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_a_model_without_rows(form) -> None:
    model = fd.Model()
    assert form(model).count() == 1
    model.int_var(1, 3)
    assert form(model).count() == 3


def test_the_ternary_form_has_short_rows_and_the_same_fixed_point() -> None:
    for seed in seeds(100):
        system = random_system(Random(seed), 7, seed % 3, 2, largest=9, width=12)
        model, xs = system.model()
        ternary = ternary_form(model)
        assert max(len(row[2]) for row in internal.linear_rows(ternary)) <= 3
        assert bounds_in(ternary.store(**THESIS), xs) == system.fixed_point(), seed


def test_a_partial_sum_that_no_variable_can_hold_is_refused() -> None:
    model = fd.Model()
    model.add(model.int_vars(4, 0, 2**62 - 1).sum() == 5)
    with pytest.raises(fd.ModelError, match="no ternary form"):
        ternary_form(model)


def test_the_solved_form_drops_redundant_rows_and_fails_on_inconsistent_ones() -> None:
    model = fd.Model()
    x, y, z = model.int_vars(3, 0, 10**9)
    model.add(x + y + z == 10**9, x - y + 2 * z == 4, 2 * x + 3 * z == 10**9 + 4)
    assert len(internal.linear_rows(solved_form(model))) == 2
    model.add(2 * y - z == 5)
    assert not solved_form(model).store(**THESIS).consistent


def test_chosen_subjects() -> None:
    """The example of section 4.2.6, where the solved form prunes less."""
    model = fd.Model()
    first, *others = model.int_vars(4, -10, 10)
    last = model.int_var(-20, 20, name="last")
    model.add(first == sum(others), last == first)
    assert bounds_in(model.store(**THESIS), [last]) == [(-10, 10)]
    assert bounds_in(solved_form(model, [first, last]).store(**THESIS), [last]) == [(-20, 20)]
    with pytest.raises(fd.ModelError, match="last cannot be a subject"):
        solved_form(model, [first, others[0], last])
    with pytest.raises(fd.ModelError):
        solved_form(model, [fd.Model().int_var(0, 1)])


def test_a_solved_form_too_large_for_the_kernels_keeps_the_equations() -> None:
    model = fd.Model()
    xs = model.int_vars(150, -1000, 1000)
    model.add(xs[1:] == 2 * xs[:-1])
    assert listed(solved_form(model, xs[1:]), xs, **THESIS) == [(0,) * 150]


def test_the_projection_of_section_5_1_1() -> None:
    model = fd.Model()
    x, y = model.int_vars(2, -100, 100)
    model.add(x >= 0, x + 2 * y <= 6, x + y >= 2, x - y >= 3, y >= 0)
    assert (list(project(model, x)), list(project(model, y))) == ([3, 4, 5, 6], [0, 1])
    model.add(y >= 2)
    assert not project(model, x)


def test_a_projection_sees_what_bounds_miss_and_keeps_holes() -> None:
    model = fd.Model()
    x, y = model.int_var(values=[-9, 0, 2, 9]), model.int_var(-(10**18), 10**18)
    z = model.int_var(-(10**18), 10**18)
    model.add(x + y + z <= 3, x - y - z <= 4)
    assert (model.store().domain(x).max, list(project(model, x))) == (9, [-9, 0, 2])


def test_a_projection_along_a_long_chain() -> None:
    model = fd.Model()
    xs = model.int_vars(1000, 0, 10**9)
    model.add(xs[:-1] < xs[1:])
    values = project(model, xs[400])
    assert (values.min, values.max) == (400, 10**9 - 599)


def test_a_projection_refuses_beyond_its_cap() -> None:
    model, xs = random_system(Random(1), 12, 0, 30, largest=50, width=1000).model()
    with pytest.raises(fd.ModelError, match=r"onto x0.*max_rows=200"):
        project(model, xs[0], max_rows=200)


def test_constrainedness_static_simulated_and_as_a_heuristic() -> None:
    model = fd.Model()
    unused, a, b, c, d = xs = [model.int_var(0, 1, name) for name in "uabcd"]
    model.add(8 * a + b <= 8, 3 * c + 2 * d <= 4)
    assert [x.name for x in constrainedness_order(model)] == list("acdbu")
    assert [x.name for x in constrainedness_order(model, simulate=True)] == list("abcdu")
    result = model.solve(search=fd.Search(xs[::-1], select="constrainedness", branch="max"))
    assert [result[x] for x in (unused, a, b, c, d)] == [1, 1, 0, 1, 0]


def test_the_hooks_load_without_the_heavy_modules() -> None:
    code = (
        "import sys; from fdcore.search import algebraic, integers, lattices;"
        "from fdcore.exact import extrapolation, fourier, ordering;"
        "from fdcore.presolve import reformulate;"
        "sys.exit(' '.join({'numpy', 'flint', 'fdcore.modelling'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
