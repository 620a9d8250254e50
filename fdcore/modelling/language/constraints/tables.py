"""Constraints given by a list of rows, or by an automaton."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fdcore.errors import ModelError
from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.building import Items, global_node, item_at
from fdcore.modelling.language.checks import check_limit, is_collection
from fdcore.modelling.language.choices import Choice, choice_or_operand, numbered, values_in
from fdcore.modelling.language.constants import describe, integer
from fdcore.modelling.language.expression import (
    Constraint,
    total,
)
from fdcore.modelling.language.intake import check_labels, integers, listed, rows_of
from fdcore.modelling.language.kinds import defines
from fdcore.problem.flat import LIMIT


def table(variables: Any, rows: Iterable[Iterable[Any]]) -> Constraint:
    """The variables take the values of one of the rows. `~table(...)` forbids the rows."""
    items = listed(variables, "variables", choice_or_operand)
    check_labels("table", variables, rows)
    has_choices = Choice in map(type, items)
    checked = []
    for place, row in enumerate(rows_of(rows, "the rows of a table")):
        cells = values_in(row, "a row") if has_choices else integers(row, "a row of the table")
        if len(cells) != len(items):
            raise ModelError(
                f"row {place} of the table has {len(cells)} values for {len(items)} variables"
            )
        checked.append(tuple(map(_numbered_cell, items, cells) if has_choices else cells))
    reachable = (row for row in checked if not row or -LIMIT <= min(row) <= max(row) <= LIMIT)
    xs = [item.index if type(item) is Choice else item for item in items]
    return global_node("table", xs, tuple(reachable))


def _numbered_cell(item: Any, cell: Any) -> int:
    return item.place_of(cell) if type(item) is Choice else integer(cell, "a cell of the table")


@defines("table", stand_ins=lambda xs, rows: rows[0] if rows else None)
def _table(xs: Items, rows: Sequence[Sequence[int]]) -> Constraint:
    return fn.any(fn.all(x == value for x, value in zip(xs, row, strict=True)) for row in rows)


def regular(
    variables: Any,
    transitions: Iterable[Iterable[Any]] | Mapping[tuple[Any, Any], Any],
    start: Any,
    accepting: Iterable[Any],
) -> Constraint:
    """The values, read in order, lead a deterministic automaton from `start` to `accepting`.

    `transitions` holds (state, symbol, next state) triples, or maps (state, symbol) to the next
    state. A state is any hashable value, and a symbol is an integer or, for choices, an option.
    """
    if isinstance(transitions, Mapping):
        if not all(isinstance(key, tuple) for key in transitions):
            raise TypeError("the keys of transitions must be (state, symbol) pairs")
        transitions = [(*key, target) for key, target in transitions.items()]
    if not is_collection(accepting):
        raise TypeError(f"accepting must be a collection of states, not {describe(accepting)}")
    xs, numbering = numbered([variables], "variables")
    numbers = {start: 0}
    moves: dict[tuple[int, int], int] = {}
    for transition in map(tuple, rows_of(transitions, "transitions")):
        if len(transition) != 3:
            raise ModelError(f"a transition is (state, symbol, next state), not {transition}")
        state, symbol, target = transition
        source, following = (numbers.setdefault(name, len(numbers)) for name in (state, target))
        symbol = integer(symbol, "a symbol") if numbering is None else numbering.place_of(symbol)
        check_limit(symbol, symbol, "a symbol")
        if moves.setdefault((source, symbol), following) != following:
            raise ModelError(f"state {state!r} has two transitions on the symbol {symbol}")
    final = tuple(sorted({numbers[state] for state in accepting if state in numbers}))
    triples = tuple((*key, target) for key, target in moves.items())
    return global_node("regular", xs, triples, 0, final)


@defines("regular")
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
        state = item_at(following, state * width + column)
    return state.is_in(accepting)
