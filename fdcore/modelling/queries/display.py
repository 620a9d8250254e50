"""Figures as text, and models and results as the tables that a notebook shows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from fdcore.domain import Domain
from fdcore.modelling.language.expression import IntVar
from fdcore.modelling.language.printing import abridged
from fdcore.modelling.lowering.statements import Lowering
from fdcore.modelling.queries.domains import ChoiceDomain

Section = tuple[str, Sequence[str]]  # A heading, and its lines.


def number(value: Any) -> str:
    """A float is cut to ten digits, and None is empty."""
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def percentage(share: float | None) -> str:
    return "" if share is None else f"{100 * share:.3g}%" if share < 1 else f"{share:.0%}"


def table(title: str, sections: Iterable[Section]) -> str:
    """HTML with a row for each section that has something to show."""
    from html import escape

    cell = 'style="text-align: left; vertical-align: top"'
    rows = [
        f"<tr><th {cell}>{escape(heading)}</th>"
        f"<td {cell}><code>{'<br>'.join(map(escape, lines))}</code></td></tr>"
        for heading, lines in sections
        if any(lines)
    ]
    return f'<table><tr><th colspan="2" {cell}>{escape(title)}</th></tr>{"".join(rows)}</table>'


def model_html(title: str, lowering: Lowering, goals: Sequence[str]) -> str:
    groups = [list(group) for _, group in groupby(lowering.scope.variables, _made_by)]
    variables = ["..." if group is ... else _declared(group) for group in abridged(groups)]
    constraints = ["..." if item is ... else repr(item) for item in lowering.abridged()]
    return table(title, [("variables", variables), ("constraints", constraints), ("goal", goals)])


def _made_by(variable: IntVar) -> object:
    """Equal for the variables of one array."""
    declaration = variable._declaration
    return (declaration.origin, declaration.first) if declaration.shape else id(variable)


def _declared(group: Sequence[IntVar]) -> str:
    first, last = group[0], group[-1]
    names = first.name if first is last else f"{first.name} to {last.name}"
    ranges, options = first._declaration.ranges, first._declaration.options
    if options is not None:
        return f"{names} in {ChoiceDomain(options)}"
    if all(x._declaration.ranges == ranges for x in group):
        return f"{names} in {Domain(ranges)}"
    low = min(x._declaration.ranges[0][0] for x in group)
    high = max(x._declaration.ranges[-1][1] for x in group)
    return f"{names} within {Domain([(low, high)])}"
