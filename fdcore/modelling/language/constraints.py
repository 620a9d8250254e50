"""The global constraints. Each can also be negated, put under a condition or used as a number."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language.arrays import flatten
from fdcore.modelling.language.checks import (
    check_lengths,
    check_limit,
    describe,
    integer,
    integers,
    is_collection,
)
from fdcore.modelling.language.expression import Constraint, Scalar, operand
from fdcore.problem.flat import LIMIT
from fdcore.problem.options import check_choice

STRENGTHS = ("auto", "value", "bounds", "domain")
_ALL_OPERANDS = slice(None)


def _global(kind: str, *parts: Any, last: tuple[Any, ...] = ()) -> Constraint:
    """`parts` are the flat arguments, in which each list holds expressions."""
    operands: list[Any] = []
    data = []
    for part in parts:
        if type(part) is list:
            data.append(slice(len(operands), len(operands) + len(part)))
            operands += part
        else:
            data.append(part)
    return Constraint(kind, (*operands, *last), tuple(data))


def _each(values: Any, count: int) -> list[Any]:
    """A single value stands for `count` copies of itself."""
    return flatten([values]) if is_collection(values) else [operand(values)] * count


def _constants(values: Any, role: str) -> tuple[int, ...]:
    numbers = integers(values, role)
    check_limit(min(numbers, default=0), max(numbers, default=0), role)
    return numbers


def all_different(
    *items: Any, strength: str = "auto", except_: int | Iterable[int] | None = None
) -> Constraint:
    """No two items are equal, other than in the values `except_`.

    `strength` is "auto", "value", "bounds" or "domain". It has no effect with `except_`.
    """
    if strength != "auto":
        check_choice("strength", strength, STRENGTHS)
    xs = flatten(items)
    if except_ is None:
        return Constraint("all_different", tuple(xs), (_ALL_OPERANDS, strength))
    exempt = _constants(except_ if is_collection(except_) else [except_], "except_")
    return _global("all_different_except", xs, tuple(sorted(set(exempt))))


def table(variables: Any, rows: Iterable[Iterable[int]]) -> Constraint:
    """The variables take the values of one of the rows. `~table(...)` forbids the rows."""
    xs = flatten([variables])
    if not is_collection(rows):
        raise TypeError(f"the rows of a table must be a collection, not {describe(rows)}")
    listed = rows.tolist() if isinstance(rows, np.ndarray) else rows
    checked = [integers(row, "a row of the table") for row in listed]
    for place, row in enumerate(checked):
        if len(row) != len(xs):
            raise ModelError(
                f"row {place} of the table has {len(row)} values for {len(xs)} variables"
            )
    reachable = (row for row in checked if not row or -LIMIT <= min(row) <= max(row) <= LIMIT)
    return _global("table", xs, tuple(reachable))


def regular(
    variables: Any,
    transitions: Iterable[Iterable[Any]] | Mapping[tuple[Any, int], Any],
    start: Any,
    accepting: Iterable[Any],
) -> Constraint:
    """The values, read in order, lead a deterministic automaton from `start` to `accepting`.

    `transitions` holds (state, symbol, next state) triples, or maps (state, symbol) to the next
    state. A state is any hashable value, and a symbol is an integer.
    """
    if isinstance(transitions, Mapping):
        if not all(isinstance(key, tuple) for key in transitions):
            raise TypeError("the keys of transitions must be (state, symbol) pairs")
        transitions = [(*key, target) for key, target in transitions.items()]
    if not is_collection(accepting):
        raise TypeError(f"accepting must be a collection of states, not {describe(accepting)}")
    numbers = {start: 0}
    moves: dict[tuple[int, int], int] = {}
    for transition in map(tuple, transitions):
        if len(transition) != 3:
            raise ModelError(f"a transition is (state, symbol, next state), not {transition}")
        state, symbol, target = transition
        source, following = (numbers.setdefault(name, len(numbers)) for name in (state, target))
        symbol = integer(symbol, "a symbol")
        check_limit(symbol, symbol, "a symbol")
        if moves.setdefault((source, symbol), following) != following:
            raise ModelError(f"state {state!r} has two transitions on the symbol {symbol}")
    final = tuple(sorted({numbers[state] for state in accepting if state in numbers}))
    triples = tuple((*key, target) for key, target in moves.items())
    return _global("regular", flatten([variables]), triples, 0, final)


def inverse(forward: Any, backward: Any) -> Constraint:
    """`forward[i] == j` exactly when `backward[j] == i`."""
    fs, gs = flatten([forward]), flatten([backward])
    check_lengths("inverse", forward=fs, backward=gs)
    return _global("inverse", fs, 0, gs, 0)


def circuit(successors: Any) -> Constraint:
    """Going from i to `successors[i]` makes one tour of all nodes. None follows itself."""
    return _global("circuit", flatten([successors]), 0)


def subcircuit(successors: Any) -> Constraint:
    """The nodes that are not their own successor, if there are any, make one tour."""
    return _global("subcircuit", flatten([successors]), 0)


def cumulative(starts: Any, durations: Any, demands: Any, capacity: Scalar) -> Constraint:
    """At no time do the running tasks demand more than `capacity`.

    Task i runs from `starts[i]` until just before `starts[i] + durations[i]`. Durations, demands
    and the capacity are at least 0.
    """
    xs = flatten([starts])
    lengths, needs = _each(durations, len(xs)), _each(demands, len(xs))
    check_lengths("cumulative", starts=xs, durations=lengths, demands=needs)
    return _global("cumulative", xs, lengths, needs, ..., last=(operand(capacity),))


def no_overlap(starts: Any, durations: Any, *, strict: bool = False) -> Constraint:
    """No two tasks run at once. With `strict`, a task of duration 0 may not lie inside another."""
    xs = flatten([starts])
    lengths = _each(durations, len(xs))
    check_lengths("no_overlap", starts=xs, durations=lengths)
    return _global("no_overlap", xs, lengths, bool(strict))


def no_overlap_2d(
    xs: Any, ys: Any, widths: Any, heights: Any, *, strict: bool = False
) -> Constraint:
    """No two rectangles overlap. With `strict`, one without area may not lie inside another."""
    lefts, bottoms = flatten([xs]), flatten([ys])
    across, up = _each(widths, len(lefts)), _each(heights, len(lefts))
    check_lengths("no_overlap_2d", xs=lefts, ys=bottoms, widths=across, heights=up)
    return _global("no_overlap_2d", lefts, bottoms, across, up, bool(strict))


def global_cardinality(
    variables: Any, values: Iterable[int], counts: Any, *, closed: bool = False
) -> Constraint:
    """`values[i]` occurs `counts[i]` times. With `closed`, no other value occurs."""
    listed = _constants(values, "the values")
    amounts = _each(counts, len(listed))
    check_lengths("global_cardinality", values=listed, counts=amounts)
    return _global("global_cardinality", flatten([variables]), listed, amounts, bool(closed))


def bin_packing(loads: Any, bins: Any, weights: Iterable[int]) -> Constraint:
    """Item i goes in bin `bins[i]`, and `loads[j]` is the weight of the items in bin j."""
    places, sizes = flatten([bins]), _constants(weights, "the weights")
    check_lengths("bin_packing", bins=places, weights=sizes)
    if min(sizes, default=0) < 0:
        raise ModelError(f"the weights of bin_packing must be at least 0, not {min(sizes)}")
    return _global("bin_packing", flatten([loads]), 0, places, sizes)


def lex_less(left: Any, right: Any) -> Constraint:
    """`left < right`, as Python compares tuples."""
    return _global("lex", flatten([left]), flatten([right]), True)


def lex_less_equal(left: Any, right: Any) -> Constraint:
    """`left <= right`, as Python compares tuples."""
    return _global("lex", flatten([left]), flatten([right]), False)


def increasing(*items: Any, strict: bool = False) -> Constraint:
    """No item is less than the one before it or, with `strict`, equal to it."""
    xs, relation = flatten(items), "<" if strict else "<="
    if len(xs) == 1:
        return Constraint("==", (xs[0], xs[0]))  # The item still has to be defined.
    return Constraint("and", tuple(Constraint(relation, pair) for pair in pairwise(xs)))


def value_precede(values: Iterable[int], variables: Any) -> Constraint:
    """Each of `values` occurs only after the one before it has. This breaks value symmetry."""
    listed = _constants(values, "the values")
    if len(set(listed)) < len(listed):
        raise ModelError("the values of value_precede must all differ")
    return _global("value_precede", listed, flatten([variables]))


def predicate(function: Callable[..., object], *variables: Any) -> Constraint:
    """`function(*values)` is true. It must give the same answer whenever it is asked.

    With small domains it is called for every combination when the constraint is added, and
    becomes a table. Otherwise it is called during search.
    """
    return _global("predicate", _checked_function(function), flatten(variables))


def propagator(function: Callable[..., object], *variables: Any) -> Constraint:
    """`function(*domains)` is called whenever a domain changes, and may narrow them.

    Each domain has `min`, `max`, `size`, `is_fixed`, `value`, `in` and iteration, and narrows
    through `set_min`, `set_max`, `remove` and `fix`. The function returns False to fail, and must
    fail when all are fixed to values that break the constraint. It keeps no state between calls.
    """
    return _global("propagator", _checked_function(function), flatten(variables))


def _checked_function(function: object) -> object:
    if not callable(function):
        raise TypeError(f"the first argument must be a function, not {describe(function)}")
    return function
