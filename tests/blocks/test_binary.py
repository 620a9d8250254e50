"""Each class of binary table, and rows on tabled members, through the shared harness."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from random import Random

import pytest

from fdcore.problem.flat import Constraint
from fdcore.propagators.tables._binary_classes import classify
from tests.blocks.building import add, new_store, row, table
from tests.harness import Maker, check

Rule = Callable[[Random, int, int], bool]
RULES: dict[str, Rule] = {
    "functional": lambda random, i, j: i == j,
    "anti-functional": lambda random, i, j: i != j,
    "monotonic": lambda random, i, j: i <= j + 1,
    "general": lambda random, i, j: random.random() < 0.5,
}


def pairs_by(rule: Rule, random: Random, xs: list[int], ys: list[int]) -> list[tuple[int, int]]:
    """The rule, applied to a random ordering of each side."""
    places = product(enumerate(random.sample(xs, len(xs))), enumerate(random.sample(ys, len(ys))))
    return [(v, w) for (i, v), (j, w) in places if rule(random, i, j)]


@pytest.mark.parametrize("kind", RULES)
def test_classes_are_recognised_under_any_ordering(kind: str) -> None:
    random = Random(0)
    pairs = pairs_by(RULES[kind], random, [-7, 0, 3, 10**18, 5, 6], list(range(6)))
    assert classify(pairs + pairs[:2]) == kind


@pytest.mark.parametrize("kind", RULES)
def test_each_class_is_arc_consistent(kind: str) -> None:
    def build(make: Maker) -> Constraint:
        x, y = make.variable(), make.variable()
        rows = pairs_by(RULES[kind], make.random, make.values[x], make.values[y])
        return ("binary_table", x, y, [*rows, (10**30, 0)])

    check(build, "domain", cases=27)


@pytest.mark.parametrize("spacing", [1, 3, 1000])
@pytest.mark.parametrize("kind", RULES)
def test_domains_of_several_words(kind: str, spacing: int) -> None:
    random = Random(1)
    values = [spacing * i for i in range(150)]
    rule = RULES[kind] if kind != "general" else lambda random, i, j: random.random() < 0.02
    pairs = pairs_by(rule, random, values, values)
    store = new_store([(0, values[-1])] * 2, "off")
    add(store, table(0, 1, pairs))
    for _ in range(3):
        store.push()
        left = pairs
        while len(left) > 1:
            side = random.randrange(2)
            value = random.choice(left)[side]
            if random.random() < 0.2:
                store.narrow(side, "<=", value)
                left = [pair for pair in left if pair[side] <= value]
            else:
                store.narrow(side, "!=", value)
                left = [pair for pair in left if pair[side] != value]
            for x in (0, 1):
                assert list(store.domain(x)) == sorted({pair[x] for pair in left})
        store.pop()


@pytest.mark.parametrize("relation", ["!=", "<=", "table", "max"])
def test_constraints_on_tabled_members(relation: str) -> None:
    def build(make: Maker) -> list[Constraint]:
        random, constraints = make.random, []
        x, y, u, v = (make.over(random.sample(range(-4, 9), 4)) for _ in range(4))
        for origin, member in ((u, x), (v, y)):
            rows = pairs_by(RULES["functional"], random, make.values[origin], make.values[member])
            constraints.append(table(origin, member, rows))
        if relation == "table":
            rows = pairs_by(random.choice([*RULES.values()]), random, *make.values[x : y + 1])
            return [*constraints, table(x, y, rows)]
        if relation == "max":
            return [*constraints, ("max", (x,), y)]
        a, b = random.choice((1, -1, 2)), random.choice((1, -1, -3))
        return [*constraints, row(a, x, b, y, random.randint(-3, 3), relation)]

    check(build, cases=8, styles=["plain"], fixpoint=False)
