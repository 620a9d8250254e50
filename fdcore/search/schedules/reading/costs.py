"""Spreads the objective over the activities and the options."""

from __future__ import annotations

from collections import defaultdict

from fdcore.search.schedules.reading.facts import batches
from fdcore.search.schedules.schedule import FAR, Charge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.search.schedules.reading.anchors import Sum
    from fdcore.search.schedules.reading.facts import Steps
    from fdcore.search.schedules.reading.relations import Relations
    from fdcore.search.schedules.schedule import Arc

_DEEPEST = 4  # Sums within sums.


class Costs:
    def __init__(self, relations: Relations) -> None:
        self.relations, self.activities = relations, relations.activities
        self.total = relations.cost
        self.folded: set[int] = set()  # Milestones that became a charge of their one predecessor.
        self._into: defaultdict[int, list[tuple[Arc, bool]]] = defaultdict(list)
        self._tails = {arc.tail for arc in relations.arcs}

    def find(self) -> Steps:
        for arcs, is_mirrored in (
            (self.relations.arcs, False),
            (self.relations.mirrored_arcs, True),
        ):
            for arc in arcs:
                self._into[arc.head].append((arc, is_mirrored))
            yield 30 * len(arcs)
        for _ in range(_DEEPEST):
            yield from self._open_sums()
        for terms in batches(list(self.total.roots.items())):
            for root, weight in terms:
                self._charge(root, weight)
            yield 600 * len(terms)

    def _is_timed(self, root: int) -> bool:
        number = self.activities.numbers.get(root)
        return number is not None and (
            number in self._into or self.activities.all[number].has_tasks
        )

    def _open_sums(self) -> Steps:
        """Replace each term that only a long row holds up by the rest of that row."""
        holders: defaultdict[int, list[Sum]] = defaultdict(list)
        for row in self.relations.long_rows:
            for root, coefficient in row.roots.items():
                if abs(coefficient) == 1 and coefficient * self.total.roots.get(root, 0) < 0:
                    holders[root].append(row)
            yield 20 * len(row.roots)
        is_boolean = self.relations.facts.is_boolean
        for root, rows in holders.items():
            if len(rows) == 1 and not self._is_timed(root) and not is_boolean(root):
                self.total.add(abs(self.total.roots.get(root, 0)), rows[0])

    def _charge(self, root: int, weight: int) -> None:
        cheap = ~root if weight > 0 else root
        for number, limits in self.relations.due_times.get(cheap, ()):
            for mode, limit in zip(self.activities.all[number].modes, limits, strict=True):
                mode.charges.append(Charge(0, fine=abs(weight), due=limit))
        if not self._is_timed(root):
            return
        number = self.activities.numbers[root]
        activity = self.activities.all[number]
        sources = {arc.tail for arc, _ in self._into.get(number, ())}
        is_leaf = not activity.has_tasks and not activity.choice and number not in self._tails
        if weight > 0 and is_leaf and len(sources) == 1:
            self._fold(number, sources.pop(), weight)
            return
        for mode in activity.modes:
            line = {"rise": -mode.shift} if weight > 0 else {"fall": mode.shift}
            mode.charges.append(Charge(abs(weight), **line))

    def _fold(self, milestone: int, source: int, weight: int) -> None:
        (limits,) = self.activities.all[milestone].modes
        self.folded.add(milestone)
        for k, mode in enumerate(self.activities.all[source].modes):
            lines = [-FAR, -FAR]
            for arc, is_mirrored in self._into[milestone]:
                lines[is_mirrored] = max(lines[is_mirrored], arc.by_tail[k] + arc.by_head[0])
            if lines[0] > -FAR // 2:
                mode.upper = min(mode.upper, limits.upper - lines[0])
            mode.charges.append(Charge(weight, max(limits.lower, -FAR), *lines))
