"""What each kind of flat constraint means, as plain Python that shares nothing with the solver."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations, compress, pairwise, product
from typing import Any

from fdcore.problem.flat import LIMIT, Constraint, Problem, Ranges

Ints = Sequence[int]
RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "!=": operator.ne}


def row(coefficients: Ints, xs: Ints, relation: str, bound: int) -> bool:
    total = sum(a * x for a, x in zip(coefficients, xs, strict=True))
    return bool(RELATIONS[relation](total, bound))


def member(x: int, ranges: Ranges) -> bool:
    return any(low <= x <= high for low, high in ranges)


def quotient(x: int, y: int) -> int:
    return abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)


def power(x: int, y: int, z: int) -> bool:
    if abs(x) >= 2 and abs(y) > LIMIT.bit_length():
        return y < 0 and z == 0
    return bool(z == x**y if y >= 0 else x != 0 and z == quotient(1, x**-y))


def element(index: int, first: int, items: Ints, z: int) -> bool:
    return 0 <= index - first < len(items) and items[index - first] == z


def distinct(xs: Ints) -> bool:
    return len(set(xs)) == len(xs)


def regular(xs: Ints, transitions: Iterable[Ints], start: int, accepting: Ints) -> bool:
    step = {(state, symbol): after for state, symbol, after in transitions}
    state = start
    for x in xs:
        if (state, x) not in step:
            return False
        state = step[state, x]
    return state in accepting


def inverse(fs: Ints, fs_first: int, gs: Ints, gs_first: int) -> bool:
    return all(element(f, gs_first, gs, i) for i, f in enumerate(fs, fs_first)) and all(
        element(g, fs_first, fs, j) for j, g in enumerate(gs, gs_first)
    )


def subcircuit(successors: Ints, first: int) -> bool:
    after = [successor - first for successor in successors]
    if sorted(after) != list(range(len(after))):
        return False
    visited = [node for node, successor in enumerate(after) if successor != node]
    cycle = visited[:1]
    while cycle and after[cycle[-1]] != cycle[0]:
        cycle.append(after[cycle[-1]])
    return len(cycle) == len(visited)


def circuit(successors: Ints, first: int) -> bool:
    has_loop = any(node == successor for node, successor in enumerate(successors, first))
    return not has_loop and subcircuit(successors, first)


def cumulative(starts: Ints, durations: Ints, demands: Ints, capacity: int) -> bool:
    tasks = list(zip(starts, durations, demands, strict=True))
    return min([*durations, *demands, capacity]) >= 0 and all(
        sum(demand for start, length, demand in tasks if start <= time < start + length) <= capacity
        for time in starts
    )


def apart(origins: Sequence[Ints], sizes: Sequence[Ints], strict: bool) -> bool:
    """Whether no two boxes overlap. Origins and sizes have one list for each dimension."""
    return all(size >= 0 for axis in sizes for size in axis) and all(
        any(
            at[i] + size[i] <= at[j]
            or at[j] + size[j] <= at[i]
            or (not strict and 0 in (size[i], size[j]))
            for at, size in zip(origins, sizes, strict=True)
        )
        for i, j in combinations(range(len(origins[0])), 2)
    )


def routes(tails, heads, used, depot, demands, capacity) -> bool:
    arcs = [arc for *arc, is_used in zip(tails, heads, used, strict=True) if is_used]
    nodes = set(range(max([depot + 1, len(demands or ()), *(n + 1 for n in (*tails, *heads))])))
    for node in nodes - {depot}:
        if [tail for tail, _ in arcs].count(node) != 1 or [h for _, h in arcs].count(node) != 1:
            return False
    seen = {depot} | {tail for tail, head in arcs if tail == head}
    for node in [head for tail, head in arcs if tail == depot]:
        load = 0
        while node != depot:
            seen.add(node)
            load += demands[node] if demands else 0
            node = next(head for tail, head in arcs if tail == node)
        if capacity is not None and load > capacity:
            return False
    return seen == nodes


def optional_cumulative(starts, durations, demands, presences, capacity) -> bool:
    kept = [list(compress(column, presences)) for column in (starts, durations, demands)]
    return min([0, *durations, *demands]) == 0 and cumulative(*kept, capacity)


def optional_no_overlap(starts, durations, presences, strict, setups) -> bool:
    kept = [i for i, length in enumerate(durations) if presences[i] and (strict or length)]
    kept.sort(key=lambda i: (starts[i], durations[i]))
    return min([0, *durations]) == 0 and all(
        starts[j] - starts[i] - durations[i] >= (setups[i][j] if setups else 0)
        for i, j in pairwise(kept)
    )


def reservoir(times, changes, presences, low, high) -> bool:
    events = list(compress(zip(times, changes, strict=True), presences))
    levels = [sum(change for time, change in events if time <= now) for now in times]
    return all(low <= level <= high for level in [0, *levels])


def global_cardinality(xs: Ints, values: Ints, counts: Ints, closed: bool) -> bool:
    is_covered = not closed or set(xs) <= set(values)
    return is_covered and [xs.count(value) for value in values] == list(counts)


def bin_packing(loads: Ints, first: int, bins: Ints, weights: Ints) -> bool:
    return all(0 <= place - first < len(loads) for place in bins) and all(
        load == sum(weight for place, weight in zip(bins, weights, strict=True) if place == index)
        for index, load in enumerate(loads, first)
    )


def value_precede(values: Ints, xs: Ints) -> bool:
    return all(late not in xs or early in xs[: xs.index(late)] for early, late in pairwise(values))


# By kind: a letter for each argument, and a predicate on the arguments with values filled in.
# v: a variable, V: variables, l: a literal or a guard, L: literals, -: plain data.
KINDS: dict[str, tuple[str, Callable[..., Any]]] = {
    "view": ("v-v-", lambda y, scale, x, offset: y == scale * x + offset),
    "linear": ("-V--l", lambda a, xs, relation, b, guard: not guard or row(a, xs, relation, b)),
    "linear_reif": ("-V--l", lambda a, xs, relation, b, truth: truth == row(a, xs, relation, b)),
    "member": ("v-l", lambda x, ranges, guard: not guard or member(x, ranges)),
    "member_reif": ("v-l", lambda x, ranges, truth: truth == member(x, ranges)),
    "clause": ("L", any),
    "and": ("Ll", lambda literals, truth: truth == all(literals)),
    "xor": ("L", lambda literals: sum(literals) % 2),
    "times": ("vvv", lambda x, y, z: z == x * y),
    "div": ("vvv", lambda x, y, z: y and z == quotient(x, y)),
    "mod": ("vvv", lambda x, y, z: y and z == x - y * quotient(x, y)),
    "floor_div": ("vvv", lambda x, y, z: y and z == x // y),
    "floor_mod": ("vvv", lambda x, y, z: y and z == x % y),
    "pow": ("vvv", power),
    "abs": ("vv", lambda x, z: z == abs(x)),
    "max": ("Vv", lambda xs, z: xs and z == max(xs)),
    "min": ("Vv", lambda xs, z: xs and z == min(xs)),
    "element": ("v--v", element),
    "var_element": ("v-Vv", element),
    "all_different": ("V-", lambda xs, _: distinct(xs)),
    "all_different_except": ("V-", lambda xs, free: distinct([x for x in xs if x not in free])),
    "table": ("V-", lambda xs, rows: tuple(xs) in rows),
    "binary_table": ("vv-", lambda x, y, rows: (x, y) in rows),
    "forbidden": ("V-", lambda xs, rows: tuple(xs) not in rows),
    "regular": ("V---", regular),
    "inverse": ("V-V-", inverse),
    "circuit": ("V-", circuit),
    "subcircuit": ("V-", subcircuit),
    "cumulative": ("VVVv", cumulative),
    "no_overlap": ("VV-", lambda starts, sizes, strict: apart([starts], [sizes], strict)),
    "no_overlap_2d": ("VVVV-", lambda xs, ys, ws, hs, strict: apart([xs, ys], [ws, hs], strict)),
    "routes": ("--L---", routes),
    "optional_cumulative": ("VVVLv", optional_cumulative),
    "optional_no_overlap": ("VVL--", optional_no_overlap),
    "reservoir": ("V-L--", reservoir),
    "global_cardinality": ("V-V-", global_cardinality),
    "count": ("Vvv", lambda xs, y, n: n == xs.count(y)),
    "n_values": ("Vv", lambda xs, n: n == len(set(xs))),
    "bin_packing": ("V-V-", bin_packing),
    "lex": ("VV-", lambda xs, ys, strict: xs < ys if strict else xs <= ys),
    "value_precede": ("-V", value_precede),
    "sort": ("VV", lambda xs, ys: sorted(xs) == list(ys)),
    "predicate": ("-V", lambda function, xs: function(*xs)),
}


def holds(constraint: Constraint, values: Ints | Mapping[int, int]) -> bool:
    """Whether the constraint holds when each variable v has the value `values[v]`."""

    def truth(literal: int | None) -> bool:
        return literal is None or (values[literal] == 1 if literal >= 0 else values[~literal] == 0)

    signature, predicate = KINDS[constraint[0]]
    arguments = list(constraint[1:])
    for place, letter in enumerate(signature):
        if letter == "v":
            arguments[place] = values[arguments[place]]
        elif letter == "V":
            arguments[place] = [values[variable] for variable in arguments[place]]
        elif letter == "l":
            arguments[place] = truth(arguments[place])
        elif letter == "L":
            arguments[place] = [truth(literal) for literal in arguments[place]]
    return bool(predicate(*arguments))


def scope(constraint: Constraint) -> list[int]:
    """The variables that a constraint mentions, as often as it does."""
    found: list[int] = []
    for letter, argument in zip(KINDS[constraint[0]][0], constraint[1:], strict=True):
        if letter != "-" and argument is not None:
            found += argument if letter.isupper() else [argument]
    return [max(literal, ~literal) for literal in found]


def values_in(ranges: Ranges) -> list[int]:
    return [value for low, high in ranges for value in range(low, high + 1)]


def assignments(
    domains: Sequence[Ints], constraints: Iterable[Constraint]
) -> list[tuple[int, ...]]:
    """All solutions, in order. Each constraint is tried as soon as its variables have values."""
    due: dict[int, list[Constraint]] = {len(domains): []}
    for constraint in constraints:
        due.setdefault(max(scope(constraint), default=-1) + 1, []).append(constraint)
    rows: list[tuple[int, ...]] = [()]
    done = 0
    for length, ready in sorted(due.items()):
        longer = (start + rest for start in rows for rest in product(*domains[done:length]))
        rows = [values for values in longer if all(holds(each, values) for each in ready)]
        done = length
    return rows


def brute_force(problem: Problem) -> list[tuple[int, ...]]:
    """All solutions of a small flat problem, in order, with a value for every variable."""
    domains = [values_in(problem.domain(variable)) for variable in range(len(problem.lower))]
    return assignments(domains, problem.constraints)
