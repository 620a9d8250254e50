"""Clauses, conjunction, parity, membership and forbidden tuples."""

from __future__ import annotations

import pytest

from fdcore.problem.flat import Constraint, ranges_of
from tests.harness import Maker, check


@pytest.mark.parametrize("kind", ["clause", "xor"])
def test_literals(kind: str) -> None:
    check(lambda make: (kind, make.literals()), "domain", cases=27)


def test_and() -> None:
    check(lambda make: ("and", make.literals(), make.literal()), "domain", cases=27)


@pytest.mark.parametrize(
    ("kind", "has_literal"), [("member", False), ("member", True), ("member_reif", True)]
)
def test_member(kind: str, has_literal: bool) -> None:
    def build(make: Maker) -> Constraint:
        ranges = ranges_of(make.value() for _ in range(make.random.randrange(6)))
        if ranges and make.random.random() < 0.3:
            ranges[-1] = (ranges[-1][0], max(ranges[-1][1], 10**15))
        return (kind, make.variable(), ranges, make.literal() if has_literal else None)

    check(build, "checking" if has_literal else "domain", simplifies=has_literal)


def test_forbidden() -> None:
    def build(make: Maker) -> Constraint:
        xs = make.variables(None, 0, 2)
        count = make.random.randrange(12)
        return ("forbidden", xs, [tuple(make.value(0, 2) for _ in xs) for _ in range(count)])

    check(build, simplifies=True)


def test_atoms_shared_between_constraints() -> None:
    def build(make: Maker) -> list[Constraint]:
        xs, flags = make.variables(2), make.literals(4)
        relations = make.random.choices(("<=", "==", "!="), k=4)
        atoms: list[Constraint] = [
            ("linear_reif", (1,), (make.random.choice(xs),), relation, make.value(), flag)
            for relation, flag in zip(relations, flags, strict=True)
        ]
        return [*atoms, ("clause", flags[:3]), ("and", flags[1:3], ~flags[3])]

    check(build, simplifies=True)
