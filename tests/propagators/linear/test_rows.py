"""Linear rows of every length and relation: plain, guarded and reified."""

from __future__ import annotations

import pytest

from fdcore.problem.flat import Constraint
from tests.harness import Maker, check

RELATIONS = ["<=", "==", "!="]
LENGTHS = [(0, 1), (2,), (3,), (4, 5, 6, 9)]
SMALL = (-3, -2, -1, -1, -1, 0, 1, 1, 1, 2, 3)
HUGE = (-(2**60), -(2**32), -(10**9), -1, 1, 10**9, 2**32, 2**60 - 1)


def row(make: Maker, lengths: tuple[int, ...], relation: str, pool: tuple[int, ...]) -> Constraint:
    length = make.random.choice(lengths)
    xs = make.variables(length, *((-3, 3) if length < 5 else (0, 1)))
    coefficients = make.random.choices(make.random.choice((pool, pool, (1, -1))), k=length)
    reached = sum(
        a * make.random.choice(make.values[x]) for a, x in zip(coefficients, xs, strict=True)
    )
    return (coefficients, xs, relation, reached + make.random.choice((-1, 0, 0, 0, 1)))


def has_real_supports(constraint: Constraint, domains: list[list[int]]) -> bool:
    """Bounds consistency in the real relaxation: the thesis's Definition 22."""
    _, coefficients, xs, relation, bound, _ = constraint
    for sign in (1, -1) if relation == "==" else (1,):
        terms = [
            sorted((sign * a * domains[x][0], sign * a * domains[x][-1]))
            for a, x in zip(coefficients, xs, strict=True)
        ]
        slack = sign * bound - sum(low for low, _ in terms)
        if any(high - low > slack for low, high in terms):
            return False
    return True


@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("relation", RELATIONS)
def test_plain(relation: str, lengths: tuple[int, ...]) -> None:
    check(
        lambda make: ("linear", *row(make, lengths, relation, SMALL), None),
        "domain" if relation == "!=" else has_real_supports,
        cases=18,
        simplifies=relation == "==",
    )


@pytest.mark.parametrize("relation", ["<=", "=="])
def test_without_blocks_or_algebra(relation: str) -> None:
    check(
        lambda make: ("linear", *row(make, (2, 3, 4), relation, SMALL), None),
        has_real_supports,
        cases=27,
        simplifies=relation == "==",
        functional="off",
        algebra=False,
    )


@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("kind", ["linear", "linear_reif"])
def test_with_a_literal(kind: str, relation: str, lengths: tuple[int, ...]) -> None:
    check(
        lambda make: (kind, *row(make, lengths, relation, SMALL), make.literal()),
        "bounds" if relation == "<=" else "checking",
        cases=9,
        simplifies=relation != "<=",
    )


@pytest.mark.parametrize("relation", RELATIONS)
def test_huge_coefficients(relation: str) -> None:
    def build(make: Maker) -> Constraint:
        terms = row(make, (1, 2, 3, 4), relation, HUGE)
        if make.random.random() < 0.4:
            return ("linear", *terms, None)
        return (make.random.choice(("linear", "linear_reif")), *terms, make.literal())

    check(build, cases=27, simplifies=True)
