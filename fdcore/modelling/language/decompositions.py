"""What each global constraint means, in simpler terms.

A global that has to hold goes to its own propagator. One that is negated, used as a number, or
conditional without `stand_ins` goes through its definition, and so does reading its value from a
solution. Each function takes the arguments of the flat constraint, with expressions for variables.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, pairwise

from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.expression import FALSE, TRUE, Constraint, Expression, total
from fdcore.modelling.language.traversal import arguments, linearise
from fdcore.problem.flat import ranges_of

Items = Sequence[Expression]
_MOST_FOR_PAIRS = 40  # With more items than this, all_different counts values instead.


def definition(node: Expression) -> Constraint:
    """A constraint that holds exactly when the global does, provided its operands are defined."""
    items = tuple(total((item,)) if type(item) is int else item for item in node._operands)
    return DEFINITIONS[node._kind](*arguments(node, items))


def _at(items: Sequence[Expression | int], index: Expression) -> Expression:
    return Expression("element", (index, *items), (len(items),))


def _all_different(xs: Items, strength: str = "auto") -> Constraint:
    if len(xs) > _MOST_FOR_PAIRS:
        return fn.n_values(xs) == len(xs)
    return fn.all(x != y for x, y in combinations(xs, 2))


def _all_different_except(xs: Items, values: Sequence[int]) -> Constraint:
    exempt = [(x, x.is_in(values)) for x in xs]
    return fn.all((x != y) | is_exempt for (x, is_exempt), (y, _) in combinations(exempt, 2))


def _table(xs: Items, rows: Sequence[Sequence[int]]) -> Constraint:
    return fn.any(fn.all(x == value for x, value in zip(xs, row, strict=True)) for row in rows)


def _regular(
    xs: Items, transitions: Sequence[tuple[int, int, int]], start: int, accepting: Sequence[int]
) -> Constraint:
    """Follows the state through a complete table. Column 0 is for symbols that occur nowhere."""
    symbols = sorted({symbol for _, symbol, _ in transitions})
    columns = {symbol: column for column, symbol in enumerate(symbols, 1)}
    width = len(columns) + 1
    dead = 1 + max([start, *(max(source, target) for source, _, target in transitions)])
    following = [dead] * ((dead + 1) * width)
    for source, symbol, target in transitions:
        following[source * width + columns[symbol]] = target
    state = total((start,))
    for x in xs:
        column = fn.sum(column * (x == symbol) for symbol, column in columns.items())
        state = _at(following, state * width + column)
    return state.is_in(accepting)


def _inverse(fs: Items, fs_first: int, gs: Items, gs_first: int) -> Constraint:
    return fn.all(
        (_at(gs, f) == i for i, f in enumerate(fs)), (_at(fs, g) == j for j, g in enumerate(gs))
    )


def _is_permutation(xs: Items) -> Constraint:
    return fn.all((x.is_in(range(len(xs))) for x in xs), _all_different(xs))


def _walk(successors: Items, node: Expression) -> list[Expression]:
    """The nodes reached after 1, 2, ... n steps."""
    nodes = []
    for _ in successors:
        node = _at(successors, node)
        nodes.append(node)
    return nodes


def _circuit(successors: Items, first: int) -> Constraint:
    if len(successors) < 2:
        return FALSE if successors else TRUE
    *before, _ = _walk(successors, total((0,)))
    return _is_permutation(successors) & fn.all(node != 0 for node in before)


def _subcircuit(successors: Items, first: int) -> Constraint:
    """A walk from the last node in use must not return in fewer steps than there are in use."""
    if not successors:
        return TRUE
    in_use = [successor != node for node, successor in enumerate(successors)]
    origin = fn.max(node * is_used for node, is_used in enumerate(in_use))
    length = fn.sum(in_use)
    return _is_permutation(successors) & fn.all(
        (node == origin).implies(length <= steps)
        for steps, node in enumerate(_walk(successors, origin), 1)
    )


def _cumulative(
    starts: Items, durations: Items, demands: Items, capacity: Expression
) -> Constraint:
    """The load is highest at the start of some task."""
    tasks = [(s, s + d, r) for s, d, r in zip(starts, durations, demands, strict=True)]
    return fn.all(
        (item >= 0 for item in (*durations, *demands, capacity)),
        (
            fn.sum(_if((start <= now) & (now < end), need) for start, end, need in tasks)
            <= capacity
            for now in starts
        ),
    )


def _if(test: Constraint, amount: Expression) -> Expression:
    _, items, constant = linearise([amount], [1])
    return test * (amount if items else constant)


def _apart(axes: Sequence[tuple[Items, Items]], strict: bool) -> Constraint:
    """Each pair of boxes is separated along some axis, given as (starts, sizes)."""

    def separated(i: int, j: int) -> Constraint:
        return fn.any(
            [starts[a] + sizes[a] <= starts[b], [] if strict else sizes[a] == 0]
            for starts, sizes in axes
            for a, b in ((i, j), (j, i))
        )

    return fn.all(
        (size >= 0 for _, sizes in axes for size in sizes),
        (separated(i, j) for i, j in combinations(range(len(axes[0][0])), 2)),
    )


def _no_overlap(starts: Items, durations: Items, strict: bool) -> Constraint:
    return _apart([(starts, durations)], strict)


def _no_overlap_2d(xs: Items, ys: Items, widths: Items, heights: Items, strict: bool) -> Constraint:
    return _apart([(xs, widths), (ys, heights)], strict)


def _global_cardinality(
    xs: Items, values: Sequence[int], counts: Items, closed: bool
) -> Constraint:
    allowed = tuple(ranges_of(values))
    return fn.all(
        (fn.count(xs, value) == count for value, count in zip(values, counts, strict=True)),
        (Constraint("in", (x,), allowed) for x in xs if closed),
    )


def _bin_packing(loads: Items, first: int, bins: Items, weights: Sequence[int]) -> Constraint:
    items = list(zip(bins, weights, strict=True))
    return fn.all(
        (place.is_in(range(len(loads))) for place in bins),
        (
            load == fn.sum(weight * (place == index) for place, weight in items)
            for index, load in enumerate(loads)
        ),
    )


def _lex(xs: Items, ys: Items, strict: bool) -> Constraint:
    is_less = TRUE if (len(xs) < len(ys) if strict else len(xs) <= len(ys)) else FALSE
    for x, y in reversed(list(zip(xs, ys, strict=False))):
        is_less = (x <= y) & ((x < y) | is_less)
    return is_less


def _value_precede(values: Sequence[int], xs: Items) -> Constraint:
    rules = []
    for earlier, later in pairwise(values):
        has_occurred = FALSE
        for x in xs:
            rules.append((x == later).implies(has_occurred))
            has_occurred = (has_occurred + (x == earlier)) >= 1  # Unlike `|`, never flattened.
    return fn.all(rules)


DEFINITIONS: dict[str, Callable[..., Constraint]] = {
    "all_different": _all_different,
    "all_different_except": _all_different_except,
    "table": _table,
    "regular": _regular,
    "inverse": _inverse,
    "circuit": _circuit,
    "subcircuit": _subcircuit,
    "cumulative": _cumulative,
    "no_overlap": _no_overlap,
    "no_overlap_2d": _no_overlap_2d,
    "global_cardinality": _global_cardinality,
    "bin_packing": _bin_packing,
    "lex": _lex,
    "value_precede": _value_precede,
}
