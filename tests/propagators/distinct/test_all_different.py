from __future__ import annotations

from itertools import combinations
from random import Random
from typing import Any

import pytest

import fdcore as fd
from fdcore.problem.flat import LIMIT
from tests.harness import Maker, check
from tests.propagators.stores import Store

STRENGTHS = ("auto", "value", "bounds", "domain")


def crowded(make: Maker) -> list[int]:
    """Variables with few values to share, so that Hall sets are common."""
    count = make.random.choice((0, 1, 2, 3, 4, 4, 5, 5, 6))
    return make.variables(count, -2, max(count - 3, 0) + make.random.randrange(2))


def has_no_fixed_value_twice(constraint: tuple[Any, ...], domains: list[list[int]]) -> bool:
    return not any(
        len(domains[x]) == 1 and domains[x][0] in domains[y]
        for pair in combinations(constraint[1], 2)
        for x, y in (pair, pair[::-1])
    )


@pytest.mark.parametrize("strength", ["bounds", "domain"])
def test_strength(strength: str) -> None:
    check(lambda make: ("all_different", crowded(make), strength), strength)


def test_value_strength() -> None:
    check(lambda make: ("all_different", crowded(make), "value"), has_no_fixed_value_twice)


def test_lazy_strength() -> None:
    check(lambda make: ("all_different", crowded(make), "lazy"), cases=120, fixpoint=False)


@pytest.mark.parametrize("excepted", [None, 0])
def test_thousands_of_variables_take_linear_propagation(excepted: int | None) -> None:
    model, count = fd.Model(), 3000
    xs = model.int_vars(count, 0, count - 1)
    model.add(fd.all_different(xs, except_=excepted), fd.sum(xs[:2]) == 5, xs[2:] >= 1)
    result = model.solve(search=fd.Search(xs, select="input_order", branch="min"))
    assert len(set(result[xs].tolist())) == count
    assert result.stats.propagations < 40 * count


def test_auto_strength() -> None:
    check(
        lambda make: ("all_different", crowded(make), "auto"),
        has_no_fixed_value_twice,
        simplifies=True,
    )


def permutation(make: Maker) -> list[int]:
    """As many variables as values. Some are fixed, and the others begin at different values."""
    count = make.random.randint(3, 6)
    first = make.random.choice((0, -2, 61, -LIMIT + 70, LIMIT - 80))
    gap = make.random.choice((1, 1, 1, 12)) if first < LIMIT // 2 else 1
    values = [first + gap * i for i in range(count)]
    xs = []
    for own in make.random.sample(values, count):
        domain = {own, *make.random.sample(values, make.random.choice((0, 1, 2, 2, 3)))}
        scale = make.random.choice((1, 1, 1, -1)) if make.style == "views" else 1
        offset = make.random.choice((0, 0, 5, -64))
        xs.append(make.view(scale, make.over([scale * (v - offset) for v in domain]), offset))
    return xs


def test_auto_strength_is_domain_consistency_on_a_short_permutation() -> None:
    check(
        lambda make: ("all_different", permutation(make), "auto"),
        "domain",
        cases=90,
        styles=("plain", "views"),
    )


def test_overlapping_arrays_share_their_disequations() -> None:
    def build(make: Maker) -> list[tuple[Any, ...]]:
        xs = make.variables(4, -2, 2, strays=False)
        shifted = [make.view(1, x, make.random.choice((0, 1, -2, 63, -64))) for x in xs]
        return [("all_different", array, "value") for array in (xs[1:], shifted, xs[:3])]

    check(build, simplifies=True, styles=("plain", "holes", "constants"))


@pytest.mark.parametrize("width", [9, 100])
def test_a_variable_in_many_arrays_reaches_all_its_neighbours(width: int) -> None:
    store = Store()
    hub = store.variable(range(9))
    others = store.variables([range(-(i % 5), width) for i in range(150)])
    for i in range(0, 150, 3):
        store.add("all_different", [hub, *others[i : i + 3]], "value")
    for x in others:
        store.add("linear", (1, -1), (x, hub), "!=", 2, None)
    assert store.flat_store.narrow(hub, "==", 4)
    for i, x in enumerate(others):
        assert store.values(x) == [v for v in range(-(i % 5), width) if v not in (4, 6)]


def test_except() -> None:
    def build(make: Maker) -> tuple[Any, ...]:
        excepted = [make.value(-2, 2) for _ in range(make.random.choice((0, 1, 1, 2)))]
        return ("all_different_except", crowded(make), excepted)

    check(build, "domain")


def test_value_strength_of_a_long_array() -> None:
    """Past the length at which it is posted pair by pair."""

    def build(make: Maker) -> tuple[Any, ...]:
        return ("all_different", crowded(make) + [make.constant(v) for v in range(8, 33)], "value")

    check(build, has_no_fixed_value_twice, cases=18)


def test_value_strength_is_forward_checking_and_no_more() -> None:
    store = Store()
    xs = store.variables([range(2)] * 3 + [range(9)] * 20)
    assert store.add("all_different", xs, "value")
    assert store.flat_store.narrow(xs[3], "==", 5)
    assert store.values(xs[4]) == [0, 1, 2, 3, 4, 6, 7, 8]


@pytest.mark.parametrize("count", [5, 64, 65, 150])
def test_a_value_of_a_permutation_takes_its_last_place(count: int) -> None:
    store = Store()
    xs = store.variables([range(count)] * count)
    store.add("all_different", xs, "auto")
    for x in xs[1:]:
        assert store.flat_store.narrow(x, "!=", count - 2)
    assert store.values(xs[0]) == [count - 2]


def can_match(domains: list[list[int]]) -> bool:
    owners: dict[int, int] = {}

    def place(i: int, seen: set[int]) -> bool:
        fresh = sorted((v for v in domains[i] if v not in seen), key=owners.__contains__)
        seen.update(fresh)
        for value in fresh:
            if value not in owners or place(owners[value], seen):
                owners[value] = i
                return True
        return False

    return all(place(i, set()) for i in range(len(domains)))


@pytest.mark.parametrize(("count", "gap"), [(30, 1), (62, 1), (70, 1), (70, 500), (20, 10**15)])
@pytest.mark.parametrize("strength", ["bounds", "domain"])
def test_long_arrays_keep_exactly_the_supported_values(count: int, gap: int, strength: str) -> None:
    random = Random(count)
    domains = []
    for i in random.sample(range(count + 1), count):
        centre = i + gap * (i // 12) - gap - 1 if gap > 1 else i
        low, high = centre - random.randrange(3), centre + random.randrange(3)
        if gap == 1:
            low, high = max(low, 0), min(high, count)
        domains.append(list(range(low, high + 1)))
    store = Store()
    xs = store.variables(domains)
    assert store.add("all_different", xs, strength)
    for i, x in enumerate(xs):
        kept = [v for v in domains[i] if can_match([[v], *domains[:i], *domains[i + 1 :]])]
        assert store.bounds(x) == (kept[0], kept[-1])
        assert strength == "bounds" or store.values(x) == kept


@pytest.mark.parametrize("strength", ["auto", "bounds", "domain"])
def test_a_hall_interval_of_several_words(strength: str) -> None:
    store = Store()
    xs = store.variables([range(200)] * 200 + [range(-LIMIT, 150), range(70, LIMIT + 1)])
    assert store.add("all_different", xs, strength)
    assert [store.bounds(x) for x in xs[-2:]] == [(-LIMIT, -1), (200, LIMIT)]


@pytest.mark.parametrize("strength", STRENGTHS)
def test_queens(strength: str) -> None:
    store = Store()
    rows = store.variables([range(8)] * 8)
    for slope in (0, 1, -1):
        lines = [store.variable(range(slope * i, slope * i + 8)) for i in range(8)]
        for i, line in enumerate(lines):
            store.problem.add("view", line, 1, rows[i], slope * i)
        store.add("all_different", lines, strength)
    assert len(store.solutions(rows)) == 92


@pytest.mark.parametrize("strength", STRENGTHS)
def test_edge_cases(strength: str) -> None:
    store = Store()
    xs = store.variables([{-2 * 10**9, 0}, 0, 2 * 10**9])
    store.add("all_different", xs, strength)
    assert store.solutions(xs) == [(-2 * 10**9, 0, 2 * 10**9)]
    x, y = store.variables([range(10**12)] * 2)
    assert not store.add("all_different", [x, y, x], strength)


def test_a_repeated_variable_takes_an_excepted_value() -> None:
    store = Store()
    x = store.variable(range(10**12))
    store.add("all_different_except", [x, x], [0, 7, 10**30])
    assert store.values(x) == [0, 7]
