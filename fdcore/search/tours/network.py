"""A routing problem as plain numbers, with no variables left in it."""

from __future__ import annotations

from math import inf

from fdcore.search.tours._matrix import Matrix

_HINT = 0.01  # How much a resource or a budget guides an insertion, beside the costs.


class Resource:
    """A load or a time: an arc from i to j asks that y[j] >= y[i] + gaps[i][j].

    A gap of -inf asks nothing. A node without a value of its own has the constant 0, and its bounds
    are part of the gaps. `charges` are the cost of each unit of a node's value, down to its floor.
    """

    def __init__(self, size: int) -> None:
        self.gaps = Matrix(size, -inf)
        self.lows, self.highs, self.charges = [0.0] * size, [0.0] * size, [0.0] * size
        self.floors = [-inf] * size
        self.has_value = [False] * size

    def is_idle(self) -> bool:
        """Whether it can neither pass a bound nor cost anything."""
        is_growing = self.gaps.extremes()[1] > 0
        return not (is_growing or max(self.lows) > min(self.highs) or any(self.charges))

    def bridge(self, costs: Matrix) -> None:
        """Keep a forbidden arc, whose condition is gone, from starting the resource again."""
        nodes = [node for node, has_value in enumerate(self.has_value) if has_value]
        self.gaps.lift_forbidden(costs, nodes, 0)

    def restarts_at(self, node: int) -> bool:
        """Whether a route can leave the node and come back to it."""
        if self.has_value[node]:
            return False
        gaps, heads = self.gaps, self.gaps.finite_heads(node)
        return len(heads) < gaps.size // 2 or any(
            max(self.lows[head], gaps.get(node, head)) + gaps.get(head, node) <= 0
            for head in heads
            if self.has_value[head]
        )


class Network:
    """costs:      by arc, and inf if it is forbidden. A loop leaves its node out.
    depots:     route r leads from depots[r] to the next of them. They may all be one node.
    budgets:    each is an amount for each arc, and a limit on the total.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.costs = Matrix(size)
        self.depots = [0]
        self.resources: list[Resource] = []
        self.budgets: list[tuple[Matrix, float]] = []

    def is_required(self, node: int) -> bool:
        return self.costs.get(node, node) == inf

    def is_plain_tour(self) -> bool:
        is_whole = all(map(self.is_required, range(self.size)))
        return is_whole and self.depots == [0] and not self.resources and not self.budgets

    def choose_depots(self) -> None:
        """In a circuit, find the nodes where all resources start again, or else any one node."""
        chains = self._forced_chains()
        found = [chain for chain in chains if self.resources and self._is_depot(chain)]
        if found:
            self.depots = [node for chain in found for node in chain]
        elif not self.is_plain_tour():
            self.depots = max(chains, key=self._merit_as_depot, default=[0])

    def _merit_as_depot(self, chain: list[int]) -> tuple[int, float, int]:
        restarts = sum(any(map(each.restarts_at, chain)) for each in self.resources)
        return restarts, self.costs.get(chain[0], chain[0]), len(chain)

    def _forced_chains(self) -> list[list[int]]:
        """The nodes, in runs where each has only the next to go to."""
        forced = {}
        for node in range(self.size):
            heads = self.costs.finite_heads(node)
            if len(heads) == 1 and heads != [node]:
                forced[node] = heads[0]
        followers, chains = set(forced.values()), []
        for node in range(self.size):
            if node not in followers:
                chains.append([node])
                while chains[-1][-1] in forced:
                    chains[-1].append(forced.pop(chains[-1][-1]))
        is_partition = sum(map(len, chains)) == self.size
        return chains if is_partition else [[node] for node in range(self.size)]

    def _is_depot(self, chain: list[int]) -> bool:
        if not self.is_required(chain[0]):
            return False
        if not all(any(map(resource.restarts_at, chain)) for resource in self.resources):
            return False
        arcs = self.costs.finite_tails(chain[0]), self.costs.finite_heads(chain[-1])
        return 4 * min(map(len, arcs)) >= self.size

    def sizes(self) -> list[float]:
        """By node, how much of the resources it leaves to no other. -1 for a depot."""
        sizes = [0.0] * self.size
        for resource in self.resources:
            span = max(resource.highs) - min(resource.lows) or 1
            for node, (low, high) in enumerate(zip(resource.lows, resource.highs, strict=True)):
                sizes[node] += 1 - (high - low) / span
        for depot in self.depots:
            sizes[depot] = -1
        return sizes

    def _worth_of(self, resource: Resource) -> float:
        """Roughly, the cost of one unit more of a gap."""
        at_ends = [resource.charges[depot] for depot in set(self.depots)]
        on_the_way = (sum(resource.charges) - sum(at_ends)) / 2
        return max(at_ends) + on_the_way / min(len(self.depots), self.size**0.5)

    def typical_cost(self) -> float:
        """By about how much a small change alters the cost."""
        step = self.costs.typical_step()
        step += sum(self._worth_of(each) * each.gaps.typical_step() for each in self.resources)
        prizes = [abs(self.costs.get(node, node)) for node in range(self.size)]
        prizes = [prize for prize in prizes if prize != inf]
        return step or sum(prizes) / max(len(prizes), 1) / 4 or 1.0

    def guides(self) -> Matrix:
        """The costs, with what each arc takes of the resources and budgets."""
        guides, step = self.costs.capped(inf), self.typical_cost()
        has_distances = self.costs.typical_step() > 0 and not self._is_all_prizes()
        hint = _HINT * step if not has_distances else 0
        for resource in self.resources:
            weight = self._worth_of(resource) + hint / (resource.gaps.typical_step() or 1)
            inner = resource.gaps.capped(inf)
            for depot in set(self.depots):  # Their gaps hold bounds too, the same for all arcs.
                self._level_column(inner, depot)
            guides.add_finite(inner, weight)
        for amounts, _ in self.budgets:
            guides.add_finite(amounts, hint / (amounts.typical_step() or 1))
        return guides

    @staticmethod
    def _level_column(gaps: Matrix, head: int) -> None:
        tails = gaps.finite_tails(head)
        least = min((gaps.get(tail, head) for tail in tails), default=0)
        for tail in tails:
            gaps.add(tail, head, -least)

    def _is_all_prizes(self) -> bool:
        """Whether the cost of an arc depends on its tail alone."""
        for tail in range(0, self.size, 1 + self.size // 16):
            heads = self.costs.finite_heads(tail)
            if len({self.costs.get(tail, head) for head in heads if head != tail}) > 1:
                return False
        return True

    def forbidden_cost(self) -> float:
        """More than any two plans can differ by."""
        least, most = self.costs.extremes()
        total = 4 * self.size * max(-least, most, 1)
        for each in self.resources:
            reach = max(*map(abs, each.gaps.extremes()), *map(abs, each.lows))
            total += 4 * self.size * reach * sum(each.charges)
        return total
