"""Sums of tests for a value become a global cardinality, with the same solutions."""

from random import Random

from fdcore.flatzinc.counts import recognise_counts
from fdcore.flatzinc.reading import Instance
from fdcore.problem.flat import Problem, ranges_of
from fdcore.store.flat_store import FlatStore
from tests.harness import search_all


def add_tests(problem: Problem, xs: list[int], value: int, relation: str) -> list[int]:
    booleans = [problem.add_variable(0, 1) for _ in xs]
    for x, boolean in zip(xs, booleans, strict=True):
        problem.add("linear_reif", (1,), (x,), relation, value, boolean)
    return booleans


def kinds(problem: Problem) -> list[str]:
    return [constraint[0] for constraint in problem.constraints]


def test_random_sums_keep_their_solutions() -> None:
    rewritten = 0
    for seed in range(40):
        random, problem = Random(seed), Problem()
        domains = [random.sample(range(4), random.choice((3, 4, 4))) for _ in range(5)]
        xs = [problem.add_variable_over(ranges_of(values)) for values in domains]
        other, flag = problem.add_variable(0, 1), problem.add_variable(0, 1)
        for value in (0, 1, 2, 3, random.randrange(4)):
            items = [x for x in xs if value in domains[x] and random.random() < 0.97]
            items += random.choices(xs, k=random.random() < 0.1)
            terms = [*add_tests(problem, items, value, random.choice(("==", "==", "!="))), other]
            weight = random.choice((1, 1, -1, 2))
            weights = [weight + (random.random() < 0.02) for _ in items] + [1]
            kind, guard = random.choice((("linear", None), ("linear", flag), ("linear_reif", flag)))
            problem.add(
                kind, weights, terms, random.choice(("<=", "<=", "==", "!=")), weight, guard
            )
        everything = range(len(problem.lower))
        before = search_all(FlatStore(problem.copy()), everything)
        recognise_counts(problem)
        rewritten += "global_cardinality" in kinds(problem)
        assert search_all(FlatStore(problem), everything, learning=seed % 2 == 0) == before, seed
    assert rewritten >= 10


def test_counts_in_a_file_need_no_booleans() -> None:
    size, lines = 7, []
    values = range(size)
    lines += [f"var 0..{size}: x{i} :: output_var;" for i in values]
    lines += [f"var bool: b{i}_{v}; var 0..1: n{i}_{v};" for i in values for v in values]
    for v in values:
        lines += [f"constraint int_eq_reif(x{i}, {v}, b{i}_{v});" for i in values]
        lines += [f"constraint bool2int(b{i}_{v}, n{i}_{v});" for i in values]
        terms = ", ".join(f"n{i}_{v}" for i in values)
        lines.append(f"constraint int_lin_eq({[-1] + [1] * size}, [x{v}, {terms}], 0);")
    instance = Instance("\n".join([*lines, "solve satisfy;"]).encode())
    assert kinds(instance.problem).count("global_cardinality") == 1
    store = FlatStore(instance.problem)
    assert search_all(store, instance.query.report) == [(3, 2, 1, 1, 0, 0, 0)]
    assert store.statistics().variables <= 2 * size
