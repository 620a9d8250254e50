"""Checks a full assignment against a flat problem, by the meaning of each kind of constraint.

It shares nothing with the propagators, so a fault in them or in presolve cannot pass unseen.
"""

from __future__ import annotations

from collections import Counter
from itertools import accumulate, pairwise
from operator import eq, le, mul, ne

from fdcore.problem._screening import screen
from fdcore.problem.flat import LIMIT
from fdcore.problem.signatures import SIGNATURES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any

    from fdcore.problem.flat import Constraint, Problem, Ranges

    Ints = Sequence[int]

_RELATIONS = {"<=": le, "==": eq, "!=": ne}


def violation(problem: Problem, values: Ints) -> str | None:
    """What the values of all variables, and of any more after them, break. None if nothing."""
    outside, doubtful = screen(problem, values)
    outside += [x for x, ranges in problem.ranges.items() if not _is_in(values[x], ranges)]
    if outside:
        return f"the domain of variable {outside[0]}"
    for constraint in doubtful:
        if not holds(constraint, values):
            return f"the constraint {constraint!r:.200}"
    return None


def holds(constraint: Constraint, values: Ints) -> bool:
    """Whether one constraint holds when each variable x has the value `values[x]`."""

    def is_true(literal: int | None) -> bool:
        return literal is None or values[max(literal, ~literal)] == (literal >= 0)

    arguments = list(constraint[1:])
    for place, letter in enumerate(SIGNATURES[constraint[0]]):
        if letter == "v":
            arguments[place] = values[arguments[place]]
        elif letter in "VU":
            arguments[place] = [values[x] for x in arguments[place]]
        elif letter == "l":
            arguments[place] = is_true(arguments[place])
        elif letter in "LM":
            arguments[place] = [is_true(literal) for literal in arguments[place]]
    return bool(CHECKERS[constraint[0]](*arguments))


def _row(coefficients: Ints, xs: Ints, relation: str, bound: int) -> bool:
    return bool(_RELATIONS[relation](sum(map(mul, coefficients, xs)), bound))


def _is_in(x: int, ranges: Ranges) -> bool:
    return any(low <= x <= high for low, high in ranges)


def _truncated(x: int, y: int) -> int:
    return x // y if (x < 0) == (y < 0) else -(-x // y)


def _power(x: int, y: int, z: int) -> bool:
    if abs(x) > 1:
        return z == 0 if y < 0 else y <= LIMIT.bit_length() and z == x**y
    return (x != 0 or y >= 0) and z == x ** abs(y)


def _element(index: int, first: int, items: Ints, z: int) -> bool:
    return first <= index < first + len(items) and items[index - first] == z


def _are_distinct(xs: Ints) -> bool:
    return len(set(xs)) == len(xs)


def _is_listed(xs: Ints, rows: Iterable[Ints]) -> bool:
    return tuple(xs) in map(tuple, rows)


def _regular(xs: Ints, transitions: Iterable[Ints], start: int, accepting: Ints) -> bool:
    after = {(source, symbol): target for source, symbol, target in transitions}
    state: int | None = start
    for x in xs:
        state = None if state is None else after.get((state, x))
    return state is not None and state in accepting


def _inverse(fs: Ints, fs_first: int, gs: Ints, gs_first: int) -> bool:
    pairs = set(enumerate(fs, fs_first))
    return pairs == {(i, j) for j, i in enumerate(gs, gs_first)}


def _tour(after: dict[int, int], start: int, end: int) -> list[int]:
    """The nodes from `start` until `end`, which the successors must reach."""
    nodes = []
    while start != end:
        nodes.append(start)
        start = after[start]
    return nodes


def _circuit(successors: Ints, first: int, may_skip: bool) -> bool:
    after = {node: head for node, head in enumerate(successors, first) if node != head}
    if set(after.values()) != set(after) or (len(after) < len(successors) and not may_skip):
        return False
    start = next(iter(after), None)
    return start is None or len(_tour(after, after[start], start)) == len(after) - 1


def _routes(
    tails: Ints, heads: Ints, used: Ints, depot: int, demands: Ints | None, capacity: int | None
) -> bool:
    arcs = [(tail, head) for tail, head, is_used in zip(tails, heads, used, strict=True) if is_used]
    demands = demands or [0] * (max([depot, *tails, *heads]) + 1)
    others = [node for node in range(len(demands)) if node != depot]
    for end in (0, 1):
        if sorted(arc[end] for arc in arcs if arc[end] != depot) != others:
            return False
    after = {tail: head for tail, head in arcs if tail not in (head, depot)}
    tours = [_tour(after, head, depot) for tail, head in arcs if tail == depot]
    return sum(map(len, tours)) == len(after) and all(
        capacity is None or sum(demands[node] for node in tour) <= capacity for tour in tours
    )


def _cumulative(starts: Ints, durations: Ints, demands: Ints, capacity: int) -> bool:
    steps: Counter[int] = Counter()
    for start, duration, demand in zip(starts, durations, demands, strict=True):
        steps[start] += demand
        steps[start + duration] -= demand
    peak = max(accumulate(steps[time] for time in sorted(steps)), default=0)
    return min([*durations, *demands, capacity]) >= 0 and peak <= capacity


def _no_overlap(starts: Ints, durations: Ints, is_strict: bool) -> bool:
    tasks = sorted(task for task in zip(starts, durations, strict=True) if task[1] or is_strict)
    return min(durations, default=0) >= 0 and all(
        start + duration <= later for (start, duration), (later, _) in pairwise(tasks)
    )


def _optional_cumulative(
    starts: Ints, durations: Ints, demands: Ints, presences: Ints, capacity: int
) -> bool:
    taken = list(map(mul, demands, presences))
    return min(demands, default=0) >= 0 and _cumulative(starts, durations, taken, capacity)


def _optional_no_overlap(
    starts: Ints, durations: Ints, presences: Ints, is_strict: bool, setups: Sequence[Ints] | None
) -> bool:
    tasks = sorted(
        (start, start + duration, i)
        for i, (start, duration) in enumerate(zip(starts, durations, strict=True))
        if presences[i] and (duration or is_strict)
    )
    return min(durations, default=0) >= 0 and all(
        end + (0 if setups is None else setups[i][j]) <= later
        for (_, end, i), (later, _, j) in pairwise(tasks)
    )


def _reservoir(times: Ints, changes: Ints, presences: Ints, low: int, high: int) -> bool:
    steps: Counter[int] = Counter()
    for time, change, is_present in zip(times, changes, presences, strict=True):
        steps[time] += change * is_present
    levels = accumulate((steps[time] for time in sorted(steps)), initial=0)
    return all(low <= level <= high for level in levels)


def _no_overlap_2d(xs: Ints, ys: Ints, widths: Ints, heights: Ints, is_strict: bool) -> bool:
    crossing: list[tuple[int, int, int]] = []  # The right side, bottom and top of open boxes.
    for x, width, y, height in sorted(zip(xs, widths, ys, heights, strict=True)):
        if is_strict or (width and height):
            crossing = [box for box in crossing if box[0] > x]
            if any(bottom < y + height and y < top for _, bottom, top in crossing):
                return False
            crossing.append((x + width, y, y + height))
    return min([*widths, *heights], default=0) >= 0


def _global_cardinality(xs: Ints, values: Ints, counts: Ints, is_closed: bool) -> bool:
    found = Counter(xs)
    return [found[value] for value in values] == counts and not (is_closed and set(xs) - {*values})


def _bin_packing(loads: Ints, first: int, bins: Ints, weights: Ints) -> bool:
    totals = [0] * len(loads)
    for place, weight in zip(bins, weights, strict=True):
        if not first <= place < first + len(loads):
            return False
        totals[place - first] += weight
    return totals == loads


def _value_precede(values: Ints, xs: Ints) -> bool:
    firsts = {x: place for place, x in reversed(list(enumerate(xs)))}
    return all(
        late not in firsts or firsts.get(early, len(xs)) < firsts[late]
        for early, late in pairwise(values)
    )


# By kind, a predicate on the arguments, with values for variables and truths for literals.
CHECKERS: dict[str, Callable[..., Any]] = {
    "view": lambda y, scale, x, offset: y == scale * x + offset,
    "linear": lambda a, xs, relation, b, guard: not guard or _row(a, xs, relation, b),
    "linear_reif": lambda a, xs, relation, b, truth: truth == _row(a, xs, relation, b),
    "member": lambda x, ranges, guard: not guard or _is_in(x, ranges),
    "member_reif": lambda x, ranges, truth: truth == _is_in(x, ranges),
    "clause": any,
    "and": lambda truths, truth: truth == all(truths),
    "xor": lambda truths: sum(truths) % 2,
    "times": lambda x, y, z: z == x * y,
    "div": lambda x, y, z: y and z == _truncated(x, y),
    "mod": lambda x, y, z: y and z == x - y * _truncated(x, y),
    "floor_div": lambda x, y, z: y and z == x // y,
    "floor_mod": lambda x, y, z: y and z == x % y,
    "pow": _power,
    "abs": lambda x, z: z == abs(x),
    "max": lambda xs, z: z == max(xs, default=None),
    "min": lambda xs, z: z == min(xs, default=None),
    "element": _element,
    "var_element": _element,
    "all_different": lambda xs, _: _are_distinct(xs),
    "all_different_except": lambda xs, free: _are_distinct([x for x in xs if x not in free]),
    "table": _is_listed,
    "binary_table": lambda x, y, rows: _is_listed((x, y), rows),
    "forbidden": lambda xs, rows: not _is_listed(xs, rows),
    "regular": _regular,
    "inverse": _inverse,
    "circuit": lambda successors, first: _circuit(successors, first, False),
    "subcircuit": lambda successors, first: _circuit(successors, first, True),
    "routes": _routes,
    "cumulative": _cumulative,
    "no_overlap": _no_overlap,
    "no_overlap_2d": _no_overlap_2d,
    "optional_cumulative": _optional_cumulative,
    "optional_no_overlap": _optional_no_overlap,
    "reservoir": _reservoir,
    "global_cardinality": _global_cardinality,
    "count": lambda xs, y, n: n == xs.count(y),
    "n_values": lambda xs, n: n == len(set(xs)),
    "bin_packing": _bin_packing,
    "lex": lambda xs, ys, is_strict: xs < ys if is_strict else xs <= ys,
    "value_precede": _value_precede,
    "sort": lambda xs, ys: sorted(xs) == ys,
    "predicate": lambda function, xs: function(*xs),
    # The rows beside a lattice imply it, and a user's propagator has no meaning apart from itself.
    "lattice": lambda *_: True,
    "propagator": lambda *_: True,
}
