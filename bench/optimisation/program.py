"""A model as plain data, so that every solver is given the same one, and its answer is checked."""

from itertools import combinations, pairwise
from math import inf


class Program:
    """Integer variables, linear rows, machines and tours, and a cost to minimise.

    A variable is a number, and a sum is a dict from variables to coefficients.
    """

    def __init__(self):
        self.bounds = []
        self.rows = []  # (sum, least, most)
        self.machines = []  # Lists of (start, duration), of which no two overlap.
        self.tours = []  # Dicts from arcs to Booleans. A loop leaves a node out; node 0 has none.
        self.cost = {}
        self.sign = 1  # -1 if the cost is a gain, negated.

    def integer(self, low, high, cost=0):
        self.bounds.append((low, high))
        if cost:
            self.cost[len(self.bounds) - 1] = cost
        return len(self.bounds) - 1

    def boolean(self, cost=0):
        return self.integer(0, 1, cost)

    def row(self, terms, least=-inf, most=inf):
        self.rows.append((terms, least, most))

    def linearise(self):
        """State machines with big-M rows, and tours with Miller, Tucker and Zemlin's positions."""
        for tasks in self.machines:
            for (a, a_length), (b, b_length) in combinations(tasks, 2):
                is_first = self.boolean()
                ahead = self.bounds[a][1] + a_length - self.bounds[b][0]
                behind = self.bounds[b][1] + b_length - self.bounds[a][0]
                self.row({a: 1, b: -1, is_first: ahead}, most=ahead - a_length)
                self.row({b: 1, a: -1, is_first: -behind}, most=-b_length)
        for arcs in self.tours:
            n = 1 + max(map(max, arcs))
            place = [self.integer(0, n - 1) for _ in range(n)]
            for node in range(n):
                for end in 0, 1:
                    self.row({x: 1 for arc, x in arcs.items() if arc[end] == node}, 1, 1)
            for (i, j), x in arcs.items():
                if i != j and j:
                    self.row({place[i]: 1, place[j]: -1, x: n}, most=n - 1)
        self.machines, self.tours = [], []

    def checked_cost(self, values):
        """The cost of a solution, which must satisfy everything."""
        assert all(low <= v <= high for (low, high), v in zip(self.bounds, values, strict=True))
        assert all(least <= total(terms, values) <= most for terms, least, most in self.rows)
        for tasks in self.machines:
            spans = sorted((values[start], values[start] + length) for start, length in tasks)
            assert all(before[1] <= after[0] for before, after in pairwise(spans))
        for arcs in self.tours:
            used = [arc for arc, x in arcs.items() if values[x]]
            following, node = dict(used), 0
            assert len(used) == len(following) == 1 + max(map(max, arcs))
            while node := following.pop(node):
                pass
            assert all(i == j for i, j in following.items())
        return total(self.cost, values)


def total(terms, values):
    return sum(weight * values[x] for x, weight in terms.items())
