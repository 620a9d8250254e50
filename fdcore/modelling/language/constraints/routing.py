"""Tours, by successors or by arcs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language import functions as fn
from fdcore.modelling.language.building import Items, constants, global_node, item_at
from fdcore.modelling.language.checks import at_least, check_limit
from fdcore.modelling.language.constants import describe
from fdcore.modelling.language.constraints.distinct import all_differ
from fdcore.modelling.language.expression import (
    FALSE,
    TRUE,
    Constraint,
    Expression,
    IntVar,
    condition,
    total,
)
from fdcore.modelling.language.foreign import is_pandas
from fdcore.modelling.language.grids import labels_of, paired
from fdcore.modelling.language.intake import check_labels, items_of, listed
from fdcore.modelling.language.kinds import call, defines

Nodes = Sequence[int]


class _Graph(NamedTuple):
    nodes: list[Any]  # As the user calls them. Tails and heads are places in this list.
    tails: tuple[int, ...]
    heads: tuple[int, ...]
    used: list[Any]


def _graph(arcs: Any, nodes: list[Any] | None = None) -> _Graph:
    """The arcs that are not plainly false. A dict has the nodes that its keys name, by default."""
    if is_pandas(arcs) and arcs.index.nlevels == 2 and arcs.ndim == 1:
        arcs = dict(arcs.items())
    if not isinstance(arcs, Mapping) or hasattr(arcs, "toarray"):
        cells = items_of(arcs, "arcs")
        if cells.ndim != 2 or cells.shape[0] != cells.shape[1]:
            raise ModelError(f"arcs must be a square array or a dict, not of shape {cells.shape}")
        paired([(labels,) for labels in labels_of(arcs)], "the rows and columns of arcs")
        nodes, used = list(range(len(cells))), cells.ravel().tolist()
        tails, heads = np.indices(cells.shape).reshape(2, -1).tolist()
    else:
        for key in arcs:
            if not isinstance(key, tuple) or len(key) != 2:
                raise TypeError(f"the keys of arcs must be (from, to) pairs, not {describe(key)}")
        named = list(dict.fromkeys(node for key in arcs for node in key))
        if nodes is None:
            is_numbered = all(isinstance(node, int | np.integer) for node in named)
            nodes = sorted(map(int, named)) if is_numbered else named
        places = {node: place for place, node in enumerate(nodes)}
        if unknown := [node for node in named if node not in places]:
            raise ModelError(f"an arc names the node {unknown[0]!r}, which has no demand")
        tails, heads = ([places[key[end]] for key in arcs] for end in (0, 1))
        used = listed(list(arcs.values()), "arcs")
        if len(used) != len(tails):
            raise ModelError("each value in the dict of arcs must be one Boolean")
    kept = [k for k, arc in enumerate(used) if type(arc) is not int or arc]
    tails, heads, used = ([column[k] for k in kept] for column in (tails, heads, used))
    return _Graph(nodes, tuple(tails), tuple(heads), used)


def _tests(used: list[Any]) -> list[Constraint]:
    return [arc if isinstance(arc, Constraint) else _as_test(arc) for arc in used]


def _as_test(arc: Any) -> Constraint:
    is_binary = isinstance(arc, IntVar) and all(
        0 <= end <= 1 for run in arc._declaration.ranges for end in run
    )
    return arc == 1 if is_binary else condition(arc)


def circuit(successors: Any = None, *, arcs: Any = None) -> Constraint:
    """Going from i to `successors[i]` makes one tour of all nodes. None follows itself.

    Or the true `arcs` make one tour, and a true arc (i, i) leaves i out. They are a square array
    of Booleans, or a dict from (i, j) to a Boolean, in which a missing arc is forbidden.
    """
    if (successors is None) == (arcs is None):
        raise TypeError("circuit needs either successors or arcs=")
    if arcs is None:
        return global_node("circuit", listed(successors, "successors"), 0)
    nodes, tails, heads, used = _graph(arcs)
    return global_node("arc_circuit", len(nodes), tails, heads, _tests(used))


def subcircuit(successors: Any) -> Constraint:
    """The nodes that are not their own successor, if there are any, make one tour."""
    return global_node("subcircuit", listed(successors, "successors"), 0)


def _is_permutation(xs: Items) -> Constraint:
    return fn.all((x.is_in(range(len(xs))) for x in xs), all_differ(xs))


def _walk(successors: Items, node: Expression) -> list[Expression]:
    """The nodes reached after 1, 2, ... n steps."""
    nodes = []
    for _ in successors:
        node = item_at(successors, node)
        nodes.append(node)
    return nodes


@defines(
    "circuit",
    lambda xs, _: call("circuit", xs),
    lambda xs, _: [*range(1, len(xs)), 0] if len(xs) > 1 else None,
)
def _circuit(successors: Items, first: int) -> Constraint:
    if len(successors) < 2:
        return FALSE if successors else TRUE
    *before, _ = _walk(successors, total((0,)))
    return _is_permutation(successors) & fn.all(node != 0 for node in before)


@defines("subcircuit", lambda xs, _: call("subcircuit", xs), lambda xs, _: range(len(xs)))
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


def _by_node(count: int, ends: Nodes, values: Sequence[Any]) -> list[list[Any]]:
    groups: list[list[Any]] = [[] for _ in range(count)]
    for node, value in zip(ends, values, strict=True):
        groups[node].append(value)
    return groups


def _successors(count: int, tails: Nodes, heads: Nodes, used: Items) -> list[Expression]:
    """Right for a node that has one arc out."""
    terms = [head * arc for head, arc in zip(heads, used, strict=True)]
    return [fn.sum(group) for group in _by_node(count, tails, terms)]


@defines("arc_circuit", lambda count, tails, heads, used: call("circuit", arcs=used))
def _arc_circuit(count: int, tails: Nodes, heads: Nodes, used: Items) -> Constraint:
    return fn.all(
        (fn.sum(group) == 1 for group in _by_node(count, tails, used)),
        subcircuit(_successors(count, tails, heads, used)),
    )


def routes(
    arcs: Any, depot: Hashable = 0, demands: Any = None, capacity: int | None = None
) -> Constraint:
    """The true arcs make any number of tours from the depot, which visit each other node once.

    `arcs` is as for `circuit`: a true arc (i, i) leaves i out, and that of the depot is false.
    The demands on one tour add up to at most `capacity`. They are a sequence, or a dict by node.
    """
    if (demands is None) != (capacity is None):
        raise TypeError("routes needs both demands and a capacity, or neither")
    nodes = loads = None
    if demands is not None:
        check_labels("routes", arcs if getattr(arcs, "ndim", 0) == 2 else None, demands)
        is_sparse = isinstance(arcs, Mapping) or getattr(arcs, "ndim", 2) == 1
        if isinstance(demands, Mapping) or (is_pandas(demands) and is_sparse):
            by_node = {depot: 0, **dict(demands.items())}
            nodes = list(by_node if is_sparse else range(len(arcs)))
            if missing := [node for node in nodes if node not in by_node]:
                raise ModelError(f"the node {missing[0]!r} has no demand")
            demands = [by_node[node] for node in nodes]
        loads, capacity = constants(demands, "the demands"), at_least(capacity, 0, "capacity")
        if min(loads, default=0) < 0:
            raise ModelError(f"the demands must be at least 0, not {min(loads)}")
        check_limit(0, sum(loads), "the sum of the demands")
        nodes, capacity = nodes or list(range(len(loads))), min(capacity, sum(loads))
    nodes, tails, heads, used = _graph(arcs, nodes)
    if loads is not None and len(loads) != len(nodes):
        raise ModelError(f"routes has {len(nodes)} nodes but {len(loads)} demands")
    if depot not in nodes:
        raise ModelError(f"the depot {depot!r} is not one of the {len(nodes)} nodes")
    parts = (len(nodes), tails, heads, _tests(used), nodes.index(depot), loads, capacity)
    return global_node("routes", *parts)


@defines(
    "routes",
    lambda count, tails, heads, used, depot, demands, capacity: call(
        "routes", used, depot=depot or None, demands=demands, capacity=capacity
    ),
)
def _routes(
    count: int,
    tails: Nodes,
    heads: Nodes,
    used: Items,
    depot: int,
    demands: Nodes | None,
    capacity: int | None,
) -> Constraint:
    """Each node looks 1, 2, 4, ... steps ahead until it sees the depot, and adds up the demands."""
    others = [node for node in range(count) if node != depot]
    degrees = [_by_node(count, ends, used) for ends in (tails, heads)]
    loops = {tail: arc for tail, head, arc in zip(tails, heads, used, strict=True) if tail == head}
    ahead = _successors(
        count, tails, [depot if a == b else b for a, b in zip(tails, heads, strict=True)], used
    )
    loads = [
        (1 - loops.get(node, FALSE)) * need for node, need in enumerate(demands or [0] * count)
    ]
    ahead[depot], loads[depot] = total((depot,)), total(())
    for _ in range(count.bit_length()):
        loads = [load + item_at(loads, node) for load, node in zip(loads, ahead, strict=True)]
        ahead = [item_at(ahead, node) for node in ahead]
    return fn.all(
        loops.get(depot, FALSE) == 0,
        (fn.sum(groups[node]) == 1 for groups in degrees for node in others),
        (ahead[node] == depot for node in others),
        [] if capacity is None else [loads[node] <= capacity for node in others],
    )


def tours(arcs: Any, depot: Hashable | None = None) -> list[list[Any]]:
    """The nodes of each tour in order, from the values `result[arcs]`.

    Tours start at the depot. By default that is the node with most arcs out, or else the first.
    """
    nodes, tails, heads, used = _graph(arcs)
    if not set(map(type, used)) <= {int}:
        raise TypeError("tours needs the values of the arcs: pass result[arcs]")
    if depot is not None and depot not in nodes:
        raise ModelError(f"the depot {depot!r} is not one of the {len(nodes)} nodes")
    moves = sorted((tail, head) for tail, head in zip(tails, heads, strict=True) if tail != head)
    if not moves:
        return []
    exits = Counter(tail for tail, _ in moves)
    origin = exits.most_common(1)[0][0] if depot is None else nodes.index(depot)
    following = {tail: head for tail, head in moves if tail != origin}
    found = []
    for node in [head for tail, head in moves if tail == origin]:
        found.append([nodes[origin]])
        while node in following:
            found[-1].append(nodes[node])
            node = following.pop(node)
        if node != origin:
            break
    else:
        if sum(map(len, found)) == len(moves):
            return found
    raise ModelError(f"these arcs do not make tours through the node {nodes[origin]!r}")
