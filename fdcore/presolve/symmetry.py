"""Interchangeable bins, machines and colours: finding them, and keeping one order of each.

A *group* is some things that can be permuted in any way. It is held as *columns*: each has the
corresponding variable of every thing. The groups that are kept share no variable, so each can be
put in order without disturbing another.
"""

from __future__ import annotations

from itertools import pairwise

from fdcore.presolve._graph import Graph
from fdcore.presolve._orbits import Columns, Orbits, ValueUses
from fdcore.problem.signatures import scope

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from fdcore.presolve._draft import Draft
    from fdcore.problem.flat import Constraint

    Column = list[int]
    Values = dict[int, int]
    # Whether the first variable being 0 makes all the others 0.
    Empties = Callable[[int, Sequence[int]], bool]

_MOST_VALUES = 1024  # Of a class of labels.
_MOST_VALUE_PAIRS = 60_000  # Of a variable and a value, in `value_precede` or among the domains.
_MOST_COLUMNS = 400  # An order on the first columns is valid too, and later ones rarely matter.
_MOST_SWITCHES_TRIED = 4
# By kind, the argument whose variables are only compared with each other or counted by value.
_LABELS = {"all_different": 1, "n_values": 1, "count": 1, "global_cardinality": 1, "bin_packing": 3}


class Things:
    """A group that is put in lexicographic order."""

    def __init__(self, columns: list[Column]) -> None:
        self.columns = columns
        self.variables = [x for column in columns for x in column]
        self.count = len(columns[0])
        self._is_descending = False
        self._keys = columns

    def constraints(
        self, facts: Columns, clash: Sequence[int], distinct: set[int], empties: Empties
    ) -> Iterator[Constraint]:
        """`distinct` has the first variables of the columns whose values all differ."""
        exclusive = [column for column in self.columns if column[0] in facts.exclusive]
        clashing = set(clash)
        exclusive.sort(key=lambda c: (c[0] not in clashing, -facts.weights.get(c[0], 0), c[0]))
        others = [column for column in self.columns if column[0] not in facts.exclusive]
        others.sort(key=lambda column: (column[0] not in distinct, column[0]))
        if len(exclusive) < 2:
            self._keys = keys = (others + exclusive)[:_MOST_COLUMNS]
            is_strict = keys[0][0] in distinct
            yield from _chain(keys[0], int(is_strict))
            if len(keys) > 1 and not is_strict:
                yield from _lex_chain(list(zip(*keys, strict=True)))
            return
        # Things are bins and these columns are items: the k-th bin starts with a later item than
        # the one before, so it has none of the first k. Empty bins come last.
        self._is_descending, self._keys = True, exclusive
        for place, column in enumerate(exclusive):
            if column[place + 1 :]:
                yield "linear", (1,) * len(column[place + 1 :]), column[place + 1 :], "<=", 0, None
        items = [column[0] for column in exclusive]
        for column in others[:_MOST_SWITCHES_TRIED]:
            if empties(column[0], items):
                self._keys = [*exclusive, column]
                yield from _chain(column[::-1], 0)
                break
        yield from _lex_chain(list(zip(*exclusive[:_MOST_COLUMNS], strict=True))[::-1])

    def arrange(self, values: Values) -> None:
        """Permute the things in some values, which may be partial, into the order that is kept."""
        keys = [[values.get(x, 0) for x in thing] for thing in zip(*self._keys, strict=True)]
        order = sorted(range(self.count), key=keys.__getitem__, reverse=self._is_descending)
        _permute(self.columns, order, values)


class Labels:
    """Interchangeable values of some variables, which are made to occur first in rising order.

    That never raises the greatest value in use, so the variables may be under a ceiling.
    """

    def __init__(self, members: list[int], labels: list[int], columns: list[Column]) -> None:
        self.members, self.labels, self.columns = members, labels, columns
        self.variables = [*members, *(x for column in columns for x in column)]
        self.count = len(labels)

    def constraints(
        self, cliques: Sequence[Sequence[int]], weights: dict[int, int]
    ) -> Iterator[Constraint]:
        """A clique comes first, since the order then fixes it. The rest go by `weights`."""
        members = set(self.members)
        clique = set(next((each for each in cliques if each[0] in members), ()))
        self.members.sort(key=lambda x: (x not in clique, -weights.get(x, 0)))
        length = max(len(clique), _MOST_VALUE_PAIRS // self.count)
        yield "value_precede", tuple(self.labels), tuple(self.members[:length])

    def arrange(self, values: Values) -> None:
        places = {label: place for place, label in enumerate(self.labels)}
        used = [places[values[x]] for x in self.members if values.get(x) in places]
        order = list(dict.fromkeys([*used, *range(self.count)]))
        renamed = {self.labels[old]: new for old, new in zip(order, self.labels, strict=True)}
        values.update({x: renamed.get(values[x], values[x]) for x in self.members if x in values})
        _permute(self.columns, order, values)


def find_groups(
    draft: Draft, pinned: Sequence[int], ceilings: Sequence[Constraint]
) -> list[Labels | Things]:
    """The largest groups that share no variable, those of labels first."""
    pinned = [*pinned, *(x for each in draft.others if each[0] == "propagator" for x in each[2])]
    found: list[Labels | Things] = [*_find_labels(draft, pinned, ceilings)]
    found += map(Things, Orbits(draft, Graph(draft, draft.others, pinned)).find(False))
    found.sort(key=lambda group: len(group.variables) * (1 - group.count) // group.count)
    groups = []
    users: dict[int, int] = {}
    for group in found:
        # Groups of labels may share their members, since they have no label in common.
        shared = group.members if isinstance(group, Labels) else []
        claims = dict.fromkeys(group.variables, id(group)) | dict.fromkeys(shared, id(shared))
        if all(users.get(x, claim) == claim for x, claim in claims.items()):
            users.update(claims)
            groups.append(group)
    return sorted(groups, key=lambda group: isinstance(group, Things))


def breaking(
    draft: Draft,
    groups: Sequence[Labels | Things],
    cliques: Sequence[Sequence[int]],
    empties: Empties,
) -> list[Constraint]:
    """Constraints that keep one order of each group. After this, `arrange` finds that order."""
    things = [group for group in groups if isinstance(group, Things)]
    constraints: list[Constraint] = []
    if len(things) < len(groups):
        weights = _label_weights(draft, cliques)
        for group in groups:
            if isinstance(group, Labels):
                constraints += group.constraints(cliques, weights)
    if things:
        facts = Columns(draft, [group.columns for group in things])
        distinct = _distinct_columns(things, cliques)
        for index, group in enumerate(things):
            constraints += group.constraints(facts, facts.clashes.get(index, ()), distinct, empties)
    return constraints


def _label_weights(draft: Draft, cliques: Sequence[Sequence[int]]) -> dict[int, int]:
    weights: dict[int, int] = {}
    pairs = [(x, len(clique)) for clique in cliques for x in clique]
    for constraint in draft.others:
        if constraint[0] == "bin_packing":
            pairs += zip(constraint[3], constraint[4], strict=True)
    for x, weight in pairs:
        weights[x] = weights.get(x, 0) + weight
    return weights


def _distinct_columns(groups: Sequence[Things], cliques: Sequence[Sequence[int]]) -> set[int]:
    columns = {column[0]: column for group in groups for column in group.columns} if cliques else {}
    found = set()
    for members in map(set, cliques):
        found.update({x for x in members if x in columns and members.issuperset(columns[x])})
    return found


def _find_labels(
    draft: Draft, pinned: Sequence[int], ceilings: Sequence[Constraint]
) -> Iterator[Labels]:
    uses = ValueUses(draft)
    uses.compute(pinned)
    maxima = {id(each) for each in ceilings}
    for constraint in draft.others:
        place = _label_place(draft, constraint)
        if place:
            uses.compare(constraint[place])
            uses.compute(scope((*constraint[:place], (), *constraint[place + 1 :])))
        else:
            uses.compute([constraint[2]] if id(constraint) in maxima else scope(constraint))
    merged: dict[Any, list[int]] = {}
    for members, is_tested in uses.classes():
        # Variables that are only tested for values are tied to each other by those tests.
        merged.setdefault(_hull(draft, members) if is_tested else members[0], []).extend(members)
    if not merged:
        return
    caps = [([z], xs) for (z, _), xs in uses.caps().items()]
    caps += [([z, *xs], xs) for _, xs, z in ceilings]
    classes = list(_classes(draft, list(merged.values()), [xs for _, xs in caps]))
    if not classes:
        return
    zero_points: dict[int, tuple[int, range]] = {}
    labels: list[tuple[list[int], int]] = []
    for members, first, tags in classes:
        zero = draft.variable_count + len(labels) - first
        zero_points.update(dict.fromkeys(members, (zero, range(first, first + len(tags)))))
        labels += [(members, first + step) for step in range(len(tags))]
    pinned = [*pinned, *(x for still, xs in caps if zero_points.keys() & xs for x in still)]
    others: list[Constraint] = []
    for number, constraint in enumerate(draft.others):
        place = _label_place(draft, constraint)
        if not place or not constraint[place] or constraint[place][0] not in zero_points:
            others.append(constraint)
            continue
        zero, reach = zero_points[constraint[place][0]]
        key, tallies = _tallies(draft, constraint)
        others += [("tally", key or number, zero + v, x) for v, x in tallies if v in reach]
        pinned += [x for value, x in tallies if value not in reach]
        pinned += constraint[2:] if constraint[0] == "n_values" else ()
    for columns in Orbits(draft, Graph(draft, others, pinned, classes)).find(True):
        seed = [labels[point - draft.variable_count] for point in columns[0]]
        if all(column[0] < draft.variable_count for column in columns[1:]):
            yield Labels(seed[0][0], [label for _, label in seed], columns[1:])


def _label_place(draft: Draft, constraint: Constraint) -> int:
    """Which argument holds labels, or 0."""
    if constraint[0] == "count" and len(set(draft.bounds(constraint[2]))) > 1:
        return 0
    return _LABELS.get(constraint[0], 0)


def _tallies(draft: Draft, constraint: Constraint) -> tuple[Any, list[tuple[int, int]]]:
    """What it counts, if other constraints may count the same, and (value, count) pairs."""
    if constraint[0] == "count":
        return tuple(sorted(constraint[1])), [(draft.bounds(constraint[2])[0], constraint[3])]
    if constraint[0] == "global_cardinality":
        return None, list(zip(constraint[2], constraint[3], strict=True))
    if constraint[0] == "bin_packing":
        return None, list(enumerate(constraint[1], constraint[2]))
    return None, []


def _classes(
    draft: Draft, candidates: list[list[int]], capped: list[list[int]]
) -> Iterator[tuple[list[int], int, list[tuple[int, ...]]]]:
    """Each class that is fit, with its first value and, by value, which domains hold it."""
    class_of = {x: index for index, members in enumerate(candidates) for x in members}
    free = [{x for x in members if len(set(draft.bounds(x))) > 1} for members in candidates]
    unfit = {index for index, members in enumerate(free) if not members}
    for xs in map(set, capped):
        touched = {class_of[x] for x in xs if x in class_of}
        unfit.update(index for index in touched if not free[index] <= xs)
    for index, members in enumerate(candidates):
        low, high = _hull(draft, members)
        if index in unfit or high - low >= _MOST_VALUES:
            continue
        domains = {tuple(draft.domain(x)) for x in members}
        if (high - low + 1) * sum(map(len, domains)) <= _MOST_VALUE_PAIRS:
            values = range(low, high + 1)
            tags = [tuple(any(a <= v <= b for a, b in each) for each in domains) for v in values]
            yield members, low, [tag if any(tag) else (v,) for v, tag in enumerate(tags)]


def _hull(draft: Draft, members: Sequence[int]) -> tuple[int, int]:
    lows, highs = zip(*map(draft.bounds, members), strict=True)
    return min(lows), max(highs)


def _chain(variables: Sequence[int], gap: int) -> Iterator[Constraint]:
    return (("linear", (1, -1), pair, "<=", -gap, None) for pair in pairwise(variables))


def _lex_chain(things: Sequence[Sequence[int]]) -> Iterator[Constraint]:
    return (("lex", lesser, greater, False) for lesser, greater in pairwise(things))


def _permute(columns: Sequence[Column], order: Sequence[int], values: Values) -> None:
    """Give the k-th thing the values of the thing `order[k]`."""
    for column in columns:
        old = [values.pop(x, None) for x in column]
        for x, source in zip(column, order, strict=True):
            if (value := old[source]) is not None:
                values[x] = value
