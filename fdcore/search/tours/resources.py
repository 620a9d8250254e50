"""Gathers the conditions `arc -> y >= x + gap` into resources such as loads and times."""

from __future__ import annotations

from fdcore.search.tours.network import Resource

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Mapping, Sequence

    # If the arc from the first to the second is used, the fourth is at least the third plus the
    # fifth. None stands for the constant 0.
    Link = tuple[int, int, int | None, int | None, float]
    # The same along the arc. The keys are variables, or ~variable for one that is negated.
    Step = Link

_MOST_RESOURCES = 8
_BATCH = 4096


def gather(
    links: list[Link],
    size: int,
    bounds: tuple[Sequence[int], Sequence[int]],
    costs: Mapping[int, int],
) -> Generator[int, None, list[Resource]]:
    """`costs` are the coefficients of variables in the cost."""
    owners: dict[int | None, tuple[int, ...]] = {}  # The nodes that all of its arcs share.
    for k, (tail, head, x, y, _) in enumerate(links):
        for variable in x, y:
            known = owners.get(variable)
            if known is None:
                owners[variable] = tail, head
            elif len(known) == 2 or (known and known[0] != tail and known[0] != head):
                owners[variable] = tuple([node for node in known if node in (tail, head)])
        if not k % _BATCH:
            yield 40 * _BATCH
    owners[None] = ()

    groups = _Groups()
    steps: list[Step] = []
    for k, link in enumerate(links):
        tail, head, x, y, gap = link
        if head not in owners[y] and tail not in owners[x]:
            link = tail, head, None if y is None else ~y, None if x is None else ~x, gap
        steps.append(link)
        if not k % _BATCH:
            yield 25 * _BATCH
    # Any other stays at its bound, as nothing pushes it or it pushes nothing.
    both = {step[2] for step in steps} & {step[3] for step in steps}
    passing = {key for key in both if key is not None and owners[max(key, ~key)]}
    for k, (_, _, x, y, _) in enumerate(steps):
        if x is not None and y is not None and x in passing and y in passing:
            groups.join(x, y)
        if not k % _BATCH:
            yield 30 * _BATCH

    builder = _Builder(size, bounds, costs, passing, groups)
    for k, step in enumerate(steps):
        builder.add(*step)
        if not k % _BATCH:
            yield 80 * _BATCH
    return [resource for resource in builder.resources.values() if not resource.is_idle()]


class _Groups:
    def __init__(self) -> None:
        self._members: dict[int, list[int]] = {}

    def members(self, key: int) -> list[int]:
        return self._members.get(key) or self._members.setdefault(key, [key])

    def join(self, a: int, b: int) -> None:
        larger, smaller = self.members(a), self.members(b)
        if larger is not smaller:
            if len(larger) < len(smaller):
                larger, smaller = smaller, larger
            larger += smaller
            self._members.update(dict.fromkeys(smaller, larger))


class _Builder:
    def __init__(
        self,
        size: int,
        bounds: tuple[Sequence[int], Sequence[int]],
        costs: Mapping[int, int],
        passing: set[int],
        groups: _Groups,
    ) -> None:
        self.resources: dict[int, Resource] = {}  # By the first member of its group.
        self._size, self._bounds, self._costs = size, bounds, costs
        self._passing, self._groups = passing, groups
        self._placed: set[int] = set()

    def _range(self, key: int | None) -> tuple[int, int]:
        lower, upper = self._bounds
        if key is None:
            return 0, 0
        return (lower[key], upper[key]) if key >= 0 else (-upper[~key], -lower[~key])

    def _charge(self, key: int) -> int:
        return max(self._costs.get(key, 0) if key >= 0 else -self._costs.get(~key, 0), 0)

    def add(self, tail: int, head: int, x: int | None, y: int | None, gap: float) -> None:
        key = x if x in self._passing else y if y in self._passing else None
        if key is None:
            return
        group = self._groups.members(key)
        resource = self.resources.get(group[0])
        if resource is None:
            if len(group) < 2 or len(self.resources) == _MOST_RESOURCES:
                return
            resource = self.resources[group[0]] = Resource(self._size)
        for node, end in (tail, x), (head, y):
            if end in self._passing and end not in self._placed:
                self._placed.add(end)
                resource.has_value[node], resource.charges[node] = True, self._charge(end)
                resource.lows[node], resource.highs[node] = self._range(end)
        if x not in self._passing:
            gap += self._range(x)[0]
        if y not in self._passing:
            low, high = self._range(y)
            gap -= high
            if y is not None and self._charge(y):
                resource.charges[head], resource.floors[head] = self._charge(y), low - high
        resource.gaps.lift(tail, head, gap)
