"""Random instances of three problems. Each checks a plan in plain Python, and gives its cost."""

from collections import Counter
from itertools import pairwise, product
from math import dist


class Shop:
    """A flexible job shop: a step has a choice of machines, which are set up between families."""

    def __init__(self, rng, size):
        steps, families = (5 if size < 100 else 10), 6
        self.machines = max(5, round(size**0.5 * 0.6))
        # For each step: its duration on each machine that can do it.
        self.steps = [
            {k: rng.randint(10, 60) for k in rng.sample(range(self.machines), 2)}
            for _ in range(size)
        ]
        self.order = [(i - 1, i) for i in range(size) if i % steps]
        self.family = [rng.randrange(families) for _ in range(size)]
        self.change = [
            [rng.randint(5, 25) * (a != b) for b in range(families)] for a in range(families)
        ]
        self.users = [[i for i in range(size) if k in self.steps[i]] for k in range(self.machines)]
        self.horizon = 85 * size

    def setup(self, i, j):
        return self.change[self.family[i]][self.family[j]]

    def cost(self, plan):
        """The plan has each step's start and machine."""
        ends = [start + step[k] for (start, k), step in zip(plan, self.steps, strict=True)]
        assert min(plan)[0] >= 0 and all(ends[i] <= plan[j][0] for i, j in self.order)
        for k in range(self.machines):
            queue = sorted((start, i) for i, (start, machine) in enumerate(plan) if machine == k)
            assert all(ends[i] + self.setup(i, j) <= t for (_, i), (t, j) in pairwise(queue))
        return max(ends)


class Project:
    """Each activity has three modes. A faster one takes more of each crew, and of the budget."""

    def __init__(self, rng, size):
        self.capacities = [rng.randint(20, 30) for _ in range(3)]
        self.durations = [sorted(rng.sample(range(1, 13), 3), reverse=True) for _ in range(size)]
        self.demands = [
            [sorted(rng.randint(0, 9) for _ in range(3)) for _ in range(size)]
            for _ in self.capacities
        ]
        self.prices = [sorted(rng.sample(range(1, 20), 3)) for _ in range(size)]
        self.budget = sum(modes[0] + modes[1] for modes in self.prices) // 2
        self.order = sorted(
            {(rng.randrange(max(0, j - 25), j), j) for j in range(5, size) for _ in range(2)}
        )
        self.horizon = sum(modes[0] for modes in self.durations)

    def cost(self, plan):
        """The plan has each activity's start and mode."""
        ends = [t + modes[k] for (t, k), modes in zip(plan, self.durations, strict=True)]
        assert min(plan)[0] >= 0 and all(ends[i] <= plan[j][0] for i, j in self.order)
        assert sum(self.prices[i][k] for i, (_, k) in enumerate(plan)) <= self.budget
        for demands, capacity in zip(self.demands, self.capacities, strict=True):
            load = Counter()
            for i, (start, k) in enumerate(plan):
                load.update(dict.fromkeys(range(start, ends[i]), demands[i][k]))
            assert max(load.values()) <= capacity
        return max(ends)


class Routing:
    """Vans of one capacity leave place 0, and reach each customer within a time window."""

    capacity, service = 100, 10

    def __init__(self, rng, size):
        places = [(50, 50), *((rng.randrange(100), rng.randrange(100)) for _ in range(size - 1))]
        self.distance = [[round(dist(a, b)) for b in places] for a in places]
        self.demands = [0, *(rng.randint(5, 25) for _ in range(size - 1))]
        self.opens = [0, *(rng.randint(0, 500) for _ in range(size - 1))]
        self.closes = [0, *(opens + rng.randint(90, 200) for opens in self.opens[1:])]
        # For each arc that the windows allow: the time from one arrival to the next.
        self.arcs = {
            (i, j): self.service + self.distance[i][j]
            for i, j in product(range(size), repeat=2)
            if i != j
            and (not j or self.opens[i] + self.service + self.distance[i][j] <= self.closes[j])
        }

    def cost(self, plan):
        """The plan is the list of arcs that are driven."""
        following, visited = dict(plan), []
        for place in (j for i, j in plan if not i):
            tour, time = [0], 0
            while place:
                time = max(time + self.arcs[tour[-1], place], self.opens[place])
                assert time <= self.closes[place]
                tour.append(place)
                place = following[place]
            assert sum(self.demands[i] for i in tour) <= self.capacity
            visited += tour[1:]
        assert sorted(visited) == list(range(1, len(self.demands)))
        return sum(self.distance[i][j] for i, j in plan)
