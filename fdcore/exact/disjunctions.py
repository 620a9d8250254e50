"""Bounds from rows `<=` together with *choices*, of which one case must hold.

A maximum is a choice: it is at most one of its items. So are an element, a lexicographic order and
a disequation. No step here takes a time that depends on the widths of the box.
"""

from __future__ import annotations

from heapq import heapify, heappop, heappush

from fdcore.exact.extrapolation import shortcut
from fdcore.exact.rows import Box, Infeasible, Row, least, narrow
from fdcore.exact.steps import in_time, is_past

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    Choice = Sequence[Sequence[Row]]  # Cases, each some rows that hold together.
    Link = tuple[int, int | None]  # A slack, and the node that it is measured from, if any.

_ROUNDS = 2
_TERMS_PER_CASE = 30  # What looking at a case costs besides its terms.


def follow_drift(
    rows: Sequence[Row], choices: Sequence[Choice], box: Box, deadline: float | None = None
) -> None:
    """Narrow the box to where bounds that fall step by step, each after another, come to rest.

    A node is a variable `v` or its negation `~v`. A *rule* says that a node is at most one of some
    other nodes, each plus a constant. So it falls by at least the least, over those links, of the
    link's slack plus the other node's fall. If every cycle has slack, those are shortest paths from
    the nodes that stay, and a node with no such path has no value.
    """
    rules: dict[int, list[Link]] = {}
    for choice in in_time([*([[row]] for row in rows), *choices], deadline):
        cases = [dict(link for row in case for link in _links(row, box)) for case in choice]
        for node in set(cases[0]).intersection(*cases[1:]) if cases else ():
            rule = [case[node] for case in cases]
            if _slack(rule) > (_slack(rules[node]) if node in rules else -1):
                rules[node] = rule
    for node in _behind_tight_cycles(rules):
        del rules[node]
    readers: dict[int, list[tuple[int, int]]] = {node: [] for node in rules}
    queue = []
    for node, rule in rules.items():
        for slack, source in rule:
            if source is not None and source in rules:
                readers[source].append((slack, node))
            else:
                queue.append((slack, node))
    heapify(queue)
    while queue:
        fall, node = heappop(queue)
        if node in readers:
            for slack, reader in readers.pop(node):
                heappush(queue, (fall + slack, reader))
            variable, sign = max(node, ~node), 1 if node >= 0 else -1
            narrow(box, variable, sign, sign * box[variable][node >= 0] - fall)
    if readers:
        raise Infeasible


def _links(row: Row, box: Box) -> Iterator[tuple[int, Link]]:
    """For each node with a unit coefficient, how far the row puts it below its bound."""
    terms, bound = row
    room = bound - least(terms, box)
    widths = {x: box[x][1] - box[x][0] for x, a in terms.items() if abs(a) == 1}
    widest = sorted(widths, key=widths.__getitem__)[-2:]
    for x, width in widths.items():
        other = next((y for y in reversed(widest) if y != x), None)
        source = None if other is None else other if terms[other] < 0 else ~other
        yield x if terms[x] > 0 else ~x, (width - room, source)


def _slack(rule: Sequence[Link]) -> int:
    return min(slack for slack, _ in rule)


def _behind_tight_cycles(rules: dict[int, list[Link]]) -> list[int]:
    """The nodes that a cycle without slack can hold where they are."""
    readers: dict[int, list[int]] = {node: [] for node in rules}
    waiting = dict.fromkeys(rules, 0)
    for node, rule in rules.items():
        for slack, source in rule:
            if not slack and source is not None and source in rules:
                readers[source].append(node)
                waiting[node] += 1
    freed = [node for node, count in waiting.items() if not count]
    for node in freed:
        for reader in readers[node]:
            waiting[reader] -= 1
            if not waiting[reader]:
                freed.append(reader)
    return [node for node, count in waiting.items() if count]


def hull_of_cases(
    rows: Sequence[Row],
    choices: Sequence[Choice],
    box: Box,
    effort: int,
    deadline: float | None = None,
    only_refute: bool = False,
) -> Box | None:
    """A box around the solutions of every way to choose, or None if there are none.

    It reads about `effort` terms. What is then left unsplit counts with all of its box.
    """
    hull: Box | None = None
    stack = [(list(rows), 0, box)]
    while stack:
        chosen, depth, outer = stack.pop()
        has_effort = effort > 0 and not is_past(deadline)
        effort -= _TERMS_PER_CASE + sum(len(terms) for terms, _ in chosen) if has_effort else 0
        inner = _narrowed(chosen, outer, deadline) if has_effort else outer
        if inner is None:
            continue
        wider = inner if hull is None else _joined(hull, inner)
        if wider == hull:
            continue
        if has_effort and depth < len(choices):
            stack += [([*chosen, *case], depth + 1, inner) for case in choices[depth]]
        elif only_refute or wider == box:
            return box
        else:
            hull = wider
    return hull


def _joined(one: Box, other: Box) -> Box:
    return {x: (min(low, other[x][0]), max(high, other[x][1])) for x, (low, high) in one.items()}


def _narrowed(rows: Sequence[Row], box: Box, deadline: float | None) -> Box | None:
    box = dict(box)
    try:
        _propagate(rows, box)
        found = shortcut(rows, box, deadline)
        if found is None:
            return None
        if found:
            box.update(found)
            _propagate(rows, box)
    except Infeasible:
        return None
    return box


def _propagate(rows: Sequence[Row], box: Box) -> None:
    for _ in range(_ROUNDS):
        for terms, bound in reversed(rows):
            room = bound - least(terms, box)
            if room < 0:
                raise Infeasible
            for x, a in terms.items():
                narrow(box, x, a, room + a * box[x][a < 0])
