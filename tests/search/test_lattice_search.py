"""Lattices, and the other things that the algebra adds to a search by itself."""

from itertools import product
from random import Random
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytest

import fdcore as fd
from fdcore.algebra import lattice_form
from fdcore.exact.rows import Infeasible, is_linear
from fdcore.modelling import internal
from fdcore.presolve._screen import systems_of
from fdcore.presolve.equations import Equations
from fdcore.presolve.lattice import Lattice
from fdcore.problem.flat import Problem
from fdcore.search import lattices, portfolio, scheduler
from fdcore.store.flat_store import FlatStore
from tests.algebra.systems import THESIS, listed, random_system, seeds
from tests.harness import Maker, check, holds


def split(rows: int, size: int, seed: int, high: int = 1) -> tuple[Any, Any, Any, Any]:
    """A market split with a hidden solution: the model, its variables, and the two sides."""
    random = np.random.default_rng(seed)
    matrix = random.integers(0, 100, (rows, size))
    target = matrix @ random.integers(0, high + 1, size)
    model = fd.Model()
    xs = model.int_vars(size, 0, high)
    model.add(matrix @ xs == target)
    return model, xs, matrix, target


def meet_in_the_middle(matrix: Any, target: Any, high: int = 1) -> list[tuple[int, ...]]:
    half = matrix.shape[1] // 2
    lefts, rights = (
        np.array(list(product(range(high + 1), repeat=size)))
        for size in (half, matrix.shape[1] - half)
    )
    by_sum: dict[bytes, list[Any]] = {}
    for left, sums in zip(lefts, lefts @ matrix[:, :half].T, strict=True):
        by_sum.setdefault(sums.tobytes(), []).append(left)
    return sorted(
        (*left.tolist(), *right.tolist())
        for right, sums in zip(rights, target - rights @ matrix[:, half:].T, strict=True)
        for left in by_sum.get(sums.tobytes(), ())
    )


@pytest.fixture(params=[20, 10**9], ids=["short turns", "lattice alone"])
def always(monkeypatch: pytest.MonkeyPatch, request: pytest.FixtureRequest) -> None:
    """Bring in a lattice wherever one is allowed. It has the first turn."""

    def all_hard(*arguments: Any) -> list[Any]:
        names = "equations", "definitions", "is_wide", "is_dense"
        return [
            SimpleNamespace(looks_hard=True, unknowns=0, **{n: getattr(each, n) for n in names})
            for each in systems_of(*arguments)
        ]

    monkeypatch.setattr("fdcore.presolve._screen.systems_of", all_hard)
    monkeypatch.setattr(lattices, "defeats_search", lambda *arguments: True)
    monkeypatch.setattr(lattices, "_TRIAL_WORK", 0)
    monkeypatch.setattr(portfolio, "_BEFORE_LATTICE", 0)
    monkeypatch.setattr(portfolio, "_MOST_HELD", 3)
    monkeypatch.setattr(scheduler, "_SHORTEST_TURN", request.param)


def test_the_propagator_against_brute_force() -> None:
    def constraints(make: Maker) -> list[tuple[Any, ...]]:
        while True:
            system = random_system(make.random, 3, 1, 0, largest=3, width=3)
            problem = Problem()
            for bounds in system.box.values():
                problem.add_variable(*bounds)
            ((terms, bound),) = system.equations
            row = "linear", [*terms.values()], [*terms], "==", bound, None
            equations = Equations.as_declared(problem, [row])
            try:
                Lattice(equations, equations.rows).add_to(problem)
            except Infeasible:
                continue
            ids = [
                make.over(range(low, high + 1))
                for ((low, high),) in map(problem.domain, range(len(problem.lower)))
            ]
            (_, xs, coordinates, geometry), *rows = problem.constraints
            return [
                ("lattice", [ids[x] for x in xs], [ids[x] for x in coordinates], geometry),
                *((kind, a, [ids[x] for x in xs], *rest) for kind, a, xs, *rest in rows),
            ]

    def is_implied_or_holds(constraint: Any, values: Any) -> bool:
        return constraint[0] == "lattice" or holds(constraint, values)

    check(constraints, "checking", cases=25, predicate=is_implied_or_holds, fixpoint=False)


@pytest.mark.usefixtures("always")
@pytest.mark.parametrize("seed", seeds(25))
def test_every_query_agrees_with_brute_force(seed: int) -> None:
    random = Random(seed)
    system = random_system(random, 5, 1 + seed % 2, seed % 3, largest=3 + seed % 9)
    model, xs = system.model()
    scale = random.choice((-3, 2))
    copy = model.int_var(-100, 100)  # The equations may then see a block through any member.
    model.add(copy == scale * xs[0] + 1, xs[1] != xs[2], 5 * copy + 7 * xs[3] + 11 * xs[4] != 0)
    expected = [
        x
        for x in system.solutions()
        if x[1] != x[2] and 5 * (scale * x[0] + 1) + 7 * x[3] + 11 * x[4] != 0
    ]
    options = {"learning": seed % 4 == 0, "functional": random.choice(("auto", "off"))}
    for count in (5, 4, 2):
        assert listed(model, xs[:count], **options) == sorted({x[:count] for x in expected})
    assert bool(model.solve(**options)) == bool(expected)
    model.maximize(3 * xs[0] - 2 * xs[3] + xs[4])
    best = max((3 * x[0] - 2 * x[3] + x[4] for x in expected), default=None)
    assert model.solve(**options).objective == best


@pytest.mark.parametrize(("rows", "size", "high"), [(3, 28, 1), (2, 14, 3)])
def test_enumeration_and_optimisation_with_side_constraints(
    rows: int, size: int, high: int
) -> None:
    model, xs, matrix, target = split(rows, size, 1, high)
    model.add(xs[0] <= xs[1], (xs[2] != xs[3]) | (xs[4] == 1))
    expected = [
        x
        for x in meet_in_the_middle(matrix, target, high)
        if x[0] <= x[1] and (x[2] != x[3] or x[4] == 1)
    ]
    assert len(expected) > 1
    assert listed(model, xs) == listed(lattice_form(model), xs) == expected
    assert listed(model, xs, workers=2) == expected
    costs = np.arange(size) % 7 - 3
    model.minimize(costs @ xs)
    result = model.solve()
    assert (result.status, result.objective) == (fd.Status.OPTIMAL, min(np.array(expected) @ costs))
    assert result.stats.failures < 30_000


def test_a_market_split_turns_the_lattice_on() -> None:
    model, xs, matrix, target = split(4, 32, 2)
    result = model.solve()
    assert (matrix @ result[xs] == target).all()
    assert result.stats.nodes < 50_000  # The rows alone need millions.


def test_a_hint_is_still_followed() -> None:
    model, xs, matrix, target = split(3, 30, 3)
    for solution in meet_in_the_middle(matrix, target)[:3]:
        assert tuple(model.solve(hint=dict(zip(xs, solution, strict=True)))[xs]) == solution


@pytest.mark.usefixtures("always")
def test_a_search_given_in_python_is_followed() -> None:
    model, xs, matrix, target = split(1, 12, 4)
    expected = meet_in_the_middle(matrix, target)
    assert tuple(model.solve(search=fd.Search(xs, "input_order", "min"))[xs]) == expected[0]
    assert tuple(model.solve(search=fd.Search(xs, "input_order", "max"))[xs]) == expected[-1]


def test_a_knapsack_at_its_frobenius_number() -> None:
    """For a, a + 1, ..., a + k the largest sum out of reach is known (Brauer)."""
    a, k = 100_003, 4
    frobenius = ((a - 2) // k + 1) * a - 1
    for target, has_solution in ((frobenius, False), (frobenius + 1, True)):
        model = fd.Model()
        xs = model.int_vars(k + 1, 0, 10**6)
        model.add(np.arange(a, a + k + 1) @ xs == target)
        result = model.solve(time_limit=20)
        assert result.status == (fd.Status.SATISFIED if has_solution else fd.Status.INFEASIBLE)


@pytest.mark.parametrize("offset", [0, 2**61])
@pytest.mark.parametrize("width", [10**3, 10**9, 10**17])
def test_rounding_never_loses_a_corner_of_the_box(width: int, offset: int) -> None:
    """A corner lies on the ball itself, where only the margin saves it."""
    for seed in seeds(8):
        random = Random(seed)
        model = fd.Model()
        widths = [width, width // 7, 1, 3, width // 100]
        xs = [model.int_var(offset, offset + each) for each in widths]
        corner = [offset + random.choice((0, each)) for each in widths]
        for _ in range(2):
            row = [random.randint(-(10**6), 10**6) for _ in xs]
            model.add(
                sum(a * (x - value) for a, x, value in zip(row, xs, corner, strict=True)) == 0
            )
        form = lattice_form(model)
        form.add(x == value for x, value in zip(xs, corner, strict=True))
        assert form.solve(time_limit=20).status == fd.Status.SATISFIED


def test_wide_domains_with_large_coefficients() -> None:
    random = Random(5)
    model = fd.Model()
    xs = list(model.int_vars(6, 0, 10**12))
    rows = [[random.randint(10**8, 10**9) for _ in xs] for _ in range(2)]
    model.add(sum(a * (x - 10**11) for a, x in zip(row, xs, strict=True)) == 1 for row in rows)
    result = model.solve(time_limit=20)
    for row in rows:
        assert sum(a * (result[x] - 10**11) for a, x in zip(row, xs, strict=True)) == 1


def test_an_objective_over_wide_domains() -> None:
    model, xs, _, _ = split(3, 6, 1, high=10**6)
    model.minimize(np.array([12, 82, 94, 24, 31, 86]) @ xs + 5)
    results = [each.solve(time_limit=60) for each in (model, lattice_form(model))]
    assert [result.status for result in results] == [fd.Status.OPTIMAL] * 2
    assert results[0].objective == results[1].objective
    assert results[1].stats.nodes < 50_000


def test_solved_rows_are_added_to_a_dense_system() -> None:
    model, xs, _, _ = split(7, 9, 6, high=9)
    search = fd.Search(xs, "input_order", "min")
    plain, helped = model.solve(search=search, **THESIS), model.solve(search=search)
    assert (plain[xs] == helped[xs]).all()
    assert 10 * helped.stats.failures < plain.stats.failures


def screened(model: Any) -> list[Any]:
    problem = internal.problem_of(model).copy()
    flat_store = FlatStore(problem)
    assert flat_store.sync()
    return systems_of(flat_store.kernel, [c for c in problem.constraints if is_linear(c, "==")])


def test_the_screen_passes_over_ordinary_equations() -> None:
    model = fd.Model()
    square, items = model.int_vars((6, 6), 1, 36), model.int_vars(50, 0, 1)
    model.add(square.sum(0) == 111, square.sum(1) == 111, np.arange(20, 70) @ items == 1000)
    model.add(10**6 * np.arange(1, 51) @ items + square[0, 0] == model.int_var(0, 10**12))
    systems = screened(model)
    assert [(len(each.equations), each.unknowns) for each in systems] == [(12, 36), (1, 50)]
    assert not any(each.looks_hard or each.is_dense or each.is_wide for each in systems)


def test_the_screen_finds_a_hard_system_and_its_objective() -> None:
    model, xs, _, _ = split(3, 30, 0)
    model.add(np.arange(30) @ xs == model.int_var(0, 1000))
    (system,) = screened(model)
    assert (system.looks_hard, len(system.equations), len(system.definitions)) == (True, 3, 1)


def test_the_ordinary_search_wins_where_other_constraints_decide() -> None:
    """On the lattice alone this takes millions of nodes."""
    random = np.random.default_rng(1)
    matrix = random.integers(0, 1000, (3, 30))
    model = fd.Model()
    xs = model.int_vars(30, 0, 7)
    model.add(xs[:-1] <= xs[1:], matrix @ xs == matrix @ np.sort(random.integers(0, 8, 30)))
    plain, helped = model.solve(algebra=False), model.solve()
    assert helped.status == fd.Status.SATISFIED
    assert helped.stats.nodes < 10 * plain.stats.nodes


@pytest.mark.usefixtures("always")
def test_limits_and_a_store_that_is_left_as_it_was() -> None:
    model, xs, matrix, target = split(1, 14, 4)
    expected = meet_in_the_middle(matrix, target)
    store = model.store()
    for limit in (0, 1, 2, 5, len(expected) + 1):
        found = [tuple(solution[xs]) for solution in store.solutions(limit=limit)]
        assert len(set(found) & set(expected)) == len(found) == min(limit, len(expected))
    assert store.count() == len(expected)


def test_a_long_search_asks_for_the_integer_test() -> None:
    """Dominoes on a board without two opposite corners: sparse, narrow, and hopeless by search."""
    side = 20
    model = fd.Model()
    covers: dict[tuple[int, int], list[Any]] = {c: [] for c in product(range(side), repeat=2)}
    del covers[0, 0], covers[side - 1, side - 1]
    for (i, j), dominoes in covers.items():
        for other in {(i + 1, j), (i, j + 1)} & covers.keys():
            dominoes.append(model.bool_var())
            covers[other].append(dominoes[-1])
    model.add(fd.sum(dominoes) == 1 for dominoes in covers.values())
    assert model.solve(time_limit=60).status == fd.Status.INFEASIBLE
