"""Product, quotient, remainder and power."""

from __future__ import annotations

import pytest

from fdcore.problem.flat import LIMIT, Constraint, Problem, ranges_of
from fdcore.problem.options import Options
from fdcore.store.flat_store import FlatStore
from tests.harness import Maker, check, search_all

DIVISIONS = ["div", "mod", "floor_div", "floor_mod"]


@pytest.mark.parametrize("kind", ["times", *DIVISIONS, "pow"])
def test_every_sign(kind: str) -> None:
    def build(make: Maker) -> Constraint:
        x = make.variable(-9, 9) if kind in DIVISIONS else make.variable()
        return (kind, x, make.variable(), make.variable(-4, 4))

    check(build, cases=54, simplifies=True)


@pytest.mark.parametrize("kind", DIVISIONS)
def test_constant_divisor(kind: str) -> None:
    def build(make: Maker) -> Constraint:
        return (kind, make.variable(-9, 9), make.constant(make.value()), make.variable())

    check(build, "bounds" if "div" in kind else "checking", simplifies=True)


@pytest.mark.parametrize("kind", ["mod", "floor_mod"])
def test_remainder_of_a_wide_dividend(kind: str) -> None:
    def build(make: Maker) -> Constraint:
        side = make.random.choice((range(2000), range(-2000, 1), range(-1000, 1000)))
        divisor = make.constant(make.random.choice((-7, -3, -1, 1, 2, 5)))
        return (kind, make.over(make.random.sample(side, 12)), divisor, make.variable(-4, 4))

    check(build, cases=18, simplifies=True)


def test_product_of_known_signs() -> None:
    def build(make: Maker) -> Constraint:
        x, y = (make.random.choice(((0, 4), (-4, 0), (0, 1))) for _ in range(2))
        z = make.over(make.random.sample(range(-12, 13), 16))
        return ("times", make.variable(*x, strays=False), make.variable(*y, strays=False), z)

    def has_real_supports(constraint: Constraint, domains: list[list[int]]) -> bool:
        x, y, z = (sorted(map(abs, domains[variable])) for variable in constraint[1:])
        return (
            x[0] * y[0] <= z[0] <= min(x[0] * y[-1], x[-1] * y[0])
            and max(x[0] * y[-1], x[-1] * y[0]) <= z[-1] <= x[-1] * y[-1]
        )

    check(build, has_real_supports, simplifies=True)


def test_square() -> None:
    def build(make: Maker) -> Constraint:
        x = make.variable(-4, 4)
        z = make.over(make.random.sample(range(-2, 18), 14))
        return make.random.choice((("times", x, x, z), ("pow", x, make.constant(2), z)))

    def has_supports(constraint: Constraint, domains: list[list[int]]) -> bool:
        x, z = domains[constraint[1]], domains[constraint[3]]
        squares = {value * value for value in range(x[0], x[-1] + 1)}
        return {z[0], z[-1]} <= squares and all(z[0] <= end * end <= z[-1] for end in (x[0], x[-1]))

    check(build, has_supports, cases=27, simplifies=True)


def test_square_near_the_limit() -> None:
    def build(make: Maker) -> Constraint:
        roots = make.random.sample([0, 3, 94906267, 2**31 - 2, 2**31 - 1, 2**31, LIMIT], 4)
        x = make.over([root * make.random.choice((1, 1, -1)) for root in roots])
        near = [root * root + step for root in roots for step in (-1, 0, 1)]
        return ("times", x, x, make.over([min(value, LIMIT) for value in near]))

    check(build, cases=9, simplifies=True)


@pytest.mark.parametrize("kind", ["times", *DIVISIONS, "pow"])
def test_values_near_the_limit(kind: str) -> None:
    pool = [0, 1, 2, 3, 61, 62, 2**31 - 1, 2**31, 2**31 + 1, 2**61 - 1, 2**61, LIMIT - 1, LIMIT]

    def build(make: Maker) -> Constraint:
        values = pool + [-value for value in pool] * make.random.randint(0, 1)
        return (kind, *(make.over(make.random.sample(values, count)) for count in (6, 6, 12)))

    check(build, cases=10, simplifies=True)


def solutions(domains: list[list[int]], *constraints: Constraint) -> list[tuple[int, ...]]:
    problem = Problem()
    variables = [problem.add_variable_over(ranges_of(values)) for values in domains]
    problem.constraints += constraints
    return search_all(FlatStore(problem, Options()), variables)


def test_division_truncates() -> None:
    small = list(range(-9, 10))
    found = solutions([[-7, 7], [-2, 0, 2], small, small], ("div", 0, 1, 2), ("mod", 0, 1, 3))
    assert found == [(-7, -2, 3, -1), (-7, 2, -3, -1), (7, -2, -3, 1), (7, 2, 3, 1)]
    assert solutions([small[2:9], [3], [0]], ("mod", 0, 1, 2)) == [(-6, 3, 0), (-3, 3, 0)]


def test_negative_exponents() -> None:
    found = solutions([[-1, 0, 1, 2], [-1, 0], [-2, -1, 0, 1, 2]], ("pow", 0, 1, 2))
    assert found == [
        (-1, -1, -1),
        (-1, 0, 1),
        (0, 0, 1),
        (1, -1, 1),
        (1, 0, 1),
        (2, -1, 0),
        (2, 0, 1),
    ]


@pytest.mark.parametrize(
    ("kind", "y", "z", "bounds"),
    [
        ("pow", 3, -(10**18), (-(10**6), -(10**6))),
        ("pow", 2, 10**18, (-(10**9), 10**9)),
        ("div", 10**9, -7, (-8 * 10**9 + 1, -7 * 10**9)),
        ("floor_div", 10**9, -7, (-7 * 10**9, -6 * 10**9 - 1)),
        ("mod", 2**40, 5, (5, 2**62 - 2**40 + 5)),
        ("floor_mod", 2**40, 5, (5 - 2**62, 2**62 - 2**40 + 5)),
    ],
)
def test_unbounded_operand(kind: str, y: int, z: int, bounds: tuple[int, int]) -> None:
    problem = Problem()
    x = problem.add_variable(-LIMIT, LIMIT)
    problem.add(kind, x, problem.constant(y), problem.constant(z))
    store = FlatStore(problem, Options())
    assert store.sync()
    assert (store.domain(x).min, store.domain(x).max) == bounds
    assert store.statistics().propagations < 20
