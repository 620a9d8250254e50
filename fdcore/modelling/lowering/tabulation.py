"""Posting a Python function as a constraint: as a table when the domains are small."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, compress, product

from fdcore.modelling.language.callbacks import Function, Substituted
from fdcore.modelling.lowering.flat_builder import FlatBuilder

MOST_TABULATED = 1 << 16  # Combinations of values.

Form = tuple[int, int, int]  # scale * variable + offset


def post(builder: FlatBuilder, function: Function, forms: Sequence[Form]) -> None:
    """The function sees only values that its arguments can take together."""
    problem = builder.problem
    places: dict[int, int] = {}
    arguments = []
    for scale, x, offset in forms:
        low, high = builder.bounds(x)
        if low == high or not scale:
            arguments.append((0, 0, scale * low + offset))
        else:
            arguments.append((scale, places.setdefault(x, len(places)), offset))
    if arguments != [(1, place, 0) for place in range(len(arguments))]:
        function = Substituted(function, arguments)
    xs = tuple(places)
    combinations = 1
    for x in xs:
        combinations *= sum(high - low + 1 for low, high in problem.domain(x))
        if combinations > MOST_TABULATED:
            problem.add("predicate", function, xs)
            return
    domains = [[*chain(*(range(a, b + 1) for a, b in problem.domain(x)))] for x in xs]
    # A list, because an iterator would take the function's own StopIteration for its end.
    answers = [function(*values) for values in product(*domains)]
    problem.add("table", xs, tuple(compress(product(*domains), answers)))
