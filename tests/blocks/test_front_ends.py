"""Blocks as users meet them: through the Python API and through FlatZinc, against brute force."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import pytest

import fdcore as fd
from fdcore.problem.flat import Constraint
from tests.blocks.building import MINIMAL, TREATMENTS
from tests.blocks.networks import Network, RichNetwork, seeds
from tests.flatzinc.running import all_solutions, solve
from tests.harness.reference import RELATIONS, values_in

SELECTIONS = ("input_order", "first_fail", "smallest", "largest", "max_regret", "dom_w_deg")
BRANCHINGS = ("min", "max", "median", "middle", "split", "reverse_split", "random")
LEARNING = (False, True, "auto")


def in_python(constraint: Constraint, xs: Any) -> Any:
    match constraint:
        case ("view", y, scale, x, offset):
            return xs[y] == scale * xs[x] + offset
        case ("linear" | "linear_reif", weights, variables, relation, bound, literal):
            total = fd.sum(weight * xs[x] for weight, x in zip(weights, variables, strict=True))
            comparison = RELATIONS[relation](total, bound)
            return comparison if literal is None else xs[literal] == comparison
        case ("member", x, ranges, None):
            return xs[x].is_in(values_in(ranges))
        case ("table", variables, rows):
            return fd.table([xs[x] for x in variables], rows)
        case ("all_different", variables, _):
            return fd.all_different(xs[x] for x in variables)
        case ("max", variables, z):
            return fd.max(xs[x] for x in variables) == xs[z]
    raise AssertionError(constraint)


def played(network: Network, functional: str, share_of_others: float) -> Iterator[tuple[Any, Any]]:
    """A store and its variables, after each of a series of random additions, pushes and pops."""
    random, constraints, model = network.random, network.problem.constraints, fd.Model()
    xs = fd.array([model.int_var(values=values) for values in network.values])
    constraints += (network.draw(share_of_others) for _ in range(random.choice((0, 2, 4))))
    model.add(in_python(constraint, xs) for constraint in constraints)
    store, saved = model.store(functional=functional), []
    for _ in range(8):
        if saved and (random.random() < 0.15 or not store.consistent):
            store.pop()
            count, domains = saved.pop()
            del constraints[count:]
            assert [list(store.domain(x)) for x in xs] == domains
        if not store.consistent:
            return
        if random.random() < 0.5:
            store.push()
            saved.append((len(constraints), [list(store.domain(x)) for x in xs]))
        batch = [network.draw(share_of_others) for _ in range(random.choice((1, 1, 2, 3)))]
        constraints += batch
        store.add(in_python(constraint, xs) for constraint in batch)
        yield store, xs


@pytest.mark.parametrize("functional", MINIMAL)
def test_a_store_keeps_minimal_domains(functional: str) -> None:
    for seed in seeds(15):
        network = Network(seed, seed % 3 / 2)
        for store, xs in played(network, functional, 0):
            assert [list(store.domain(x)) for x in xs] == network.minimal_domains(), seed


@pytest.mark.parametrize("functional", TREATMENTS)
def test_queries_on_a_store_with_merged_blocks(functional: str) -> None:
    for seed in seeds(12):
        network = RichNetwork(seed)
        random = network.random
        for store, xs in played(network, functional, 0.35):
            if len(network.problem.constraints) < len(network.integers) or random.random() < 0.5:
                continue
            solutions = network.solutions()
            shown = random.sample(range(len(xs)), random.choice((1, 2, len(xs))))
            expected = sorted({tuple(solution[x] for x in shown) for solution in solutions})
            branched = xs[random.sample(range(len(xs)), 3)]
            search = fd.Search(branched, random.choice(SELECTIONS), random.choice(BRANCHINGS))
            options = {"learning": random.choice(LEARNING), "search": random.choice((None, search))}
            found = store.all_solutions(xs[shown], **options)
            assert sorted(map(tuple, found.tolist())) == expected, seed
            assert store.count(xs[shown], **options) == len(expected), seed
            supported = store.supported(xs[shown[0]], learning=options["learning"])
            assert list(supported) == sorted({row[0] for row in expected}), seed


def drawn(seed: int) -> RichNetwork:
    network = RichNetwork(seed)
    network.problem.constraints += (network.draw(0.35) for _ in range(len(network.values) - 1))
    return network


def test_optimising_a_member() -> None:
    for seed in seeds(20):
        network, model = drawn(seed), fd.Model()
        random, solutions = network.random, network.solutions()
        xs = fd.array([model.int_var(values=values) for values in network.values])
        model.add(in_python(constraint, xs) for constraint in network.problem.constraints)
        for functional in TREATMENTS:
            goal, sign = random.choice(network.integers), random.choice((1, -1))
            (model.minimize if sign > 0 else model.maximize)(xs[goal])
            search = fd.Search(xs[::-1], random.choice(SELECTIONS), random.choice(BRANCHINGS))
            result = model.solve(
                functional=functional,
                learning=random.choice(LEARNING),
                search=random.choice((None, search)),
                hint=random.choice((None, {xs[0]: random.choice(network.values[0])})),
            )
            assert result.status is (fd.Status.OPTIMAL if solutions else fd.Status.INFEASIBLE), seed
            if solutions:
                assert tuple(result[xs].tolist()) in solutions, seed
                assert sign * result.objective == min(sign * row[goal] for row in solutions), seed


@pytest.mark.parametrize(("branch", "is_descending"), [("min", False), ("max", True)])
@pytest.mark.parametrize("functional", TREATMENTS)
def test_search_follows_the_members_own_order(
    functional: str, branch: str, is_descending: bool
) -> None:
    model, values = fd.Model(), [20, -5, 10**12, 3, 7]
    x, y = model.int_var(0, 4), model.int_var(-10, 10**12)
    model.add(fd.table([x, y], enumerate(values)))
    search = fd.Search([y], branch=branch)
    found = [each[y] for each in model.solutions(functional=functional, search=search)]
    assert found == sorted(values, reverse=is_descending)


def listed(items: Iterable[object]) -> str:
    return f"[{', '.join(map(str, items))}]"


def names(variables: Iterable[int]) -> str:
    return listed(f"x{x}" for x in variables)


def in_flatzinc(constraint: Constraint) -> str:
    match constraint:
        case ("view", y, scale, x, offset):
            return f"int_lin_eq([1, {-scale}], {names((y, x))}, {offset})"
        case ("linear" | "linear_reif", weights, variables, relation, bound, literal):
            name = "int_lin_" + {"==": "eq", "!=": "ne", "<=": "le"}[relation]
            arguments = f"{listed(weights)}, {names(variables)}, {bound}"
            if literal is None:
                return f"{name}({arguments})"
            return f"{name}_reif({arguments}, b{literal})"
        case ("member", x, ranges, None):
            return f"set_in(x{x}, {{{listed(values_in(ranges))[1:-1]}}})"
        case ("table", variables, rows):
            return f"fdcore_table({names(variables)}, {listed(chain(*rows))})"
        case ("all_different", variables, _):
            return f"fzn_all_different_int({names(variables)})"
        case ("max", variables, z):
            return f"array_int_maximum(x{z}, {names(variables)})"
    raise AssertionError(constraint)


def flatzinc_without_goal(network: RichNetwork) -> str:
    lines = [f"var bool: b{b};" for b in network.booleans]
    for x, values in enumerate(network.values):
        lines.append(f"var {{{listed(values)[1:-1]}}}: x{x} :: output_var;")
    lines += (f"constraint bool2int(b{b}, x{b});" for b in network.booleans)
    lines += (f"constraint {in_flatzinc(each)};" for each in network.problem.constraints)
    return "\n".join(lines)


def test_flatzinc_gives_the_same_answers_under_every_treatment() -> None:
    for seed in seeds(20):
        network = drawn(seed)
        random, solutions = network.random, network.solutions()
        text = flatzinc_without_goal(network)
        for functional in TREATMENTS:
            flags = f"--functional={functional}", f"--learning={random.choice(('on', 'off'))}"
            heuristics = f"{random.choice(SELECTIONS)}, indomain_{random.choice(BRANCHINGS)}"
            branched = names(random.sample(network.integers, 3))
            start = f"{text}\nsolve :: int_search({branched}, {heuristics}, complete)"
            assert all_solutions(f"{start} satisfy;", *flags) == solutions, seed
            goal = random.choice(network.integers)
            best = solve(f"{start} maximize x{goal};", *flags).solutions
            assert {*best} <= {*solutions}, seed
            assert [row[goal] for row in best] == sorted(row[goal] for row in solutions)[-1:], seed


@pytest.mark.parametrize("functional", TREATMENTS)
def test_the_triangle_in_flatzinc_needs_no_search(functional: str) -> None:
    outcome = solve(
        """var 1..9: x :: output_var; var 1..9: y :: output_var; var 1..9: z :: output_var;
        constraint int_lin_eq([1, 1], [x, y], 10);
        constraint int_plus(y, z, 10);
        constraint fdcore_table([x, z], [1, 9, 2, 8, 3, 7, 4, 6, 5, 5, 6, 4, 7, 3, 8, 2, 9, 1]);
        solve satisfy;""",
        "-s",
        "--algebra=off",
        f"--functional={functional}",
    )
    assert outcome.solutions == [(5, 5, 5)]
    assert (outcome.statistics["nodes"] == 0) == (functional != "off")


def test_inspection() -> None:
    model = fd.Model()
    x, y, z, u = model.int_vars(4, 0, 3)
    model.add(fd.table([x, y], enumerate([2, 0, 3, 1])), y + z == 3, z != u, x <= u + 1)
    model.add(fd.table([y, u], [(v, w) for v in range(4) for w in range(4) if (v + w) % 2]))
    store = model.store()
    (block,) = store.blocks()
    assert block.origin is x
    assert list(map(id, block.members)) == [id(x), id(y), id(z)]
    kinds = [binary.kind for binary in store.binary_constraints()]
    assert kinds == ["functional", "functional", "anti-functional", "monotonic", "general"]
    assert store.stats.checks == store.solve().stats.checks == 2


@pytest.mark.parametrize("functional", [*MINIMAL, "general"])
def test_blocks_too_wide_to_list_merge_and_pass_on_holes(functional: str) -> None:
    model = fd.Model()
    a, b, c, d = model.int_vars(4, 0, 10**18)
    model.add(a == b + 1, 2 * c == 3 * d)
    store = model.store(functional=functional)
    with store.trial():
        store.add(b == 5 * c)
        store.add(d != 2 * 10**12)
        assert 15 * 10**12 + 1 not in store.domain(a)
        assert store.domain(a).size == (10**18 - 1) // 15
    assert store.domain(a).size == 10**18
