"""Flat problems that take a real search, and ways to run them."""

import random
from array import array
from itertools import combinations, product

from fdcore.problem.flat import Problem, ranges_of
from fdcore.problem.options import Options
from fdcore.problem.query import BRANCHINGS, SELECTIONS, Phase
from fdcore.search.run import Run
from fdcore.store.flat_store import FlatStore
from tests.harness.reference import holds, values_in


class Planted:
    """Random constraints that one hidden assignment satisfies, over every kind of domain."""

    def __init__(self, seed, size=15, constraints=10):
        self.random = rng = random.Random(seed)
        self.problem = Problem()
        self.hidden = []
        self.xs = [self._variable(self._values()) for _ in range(size)]
        self.flags = [self._variable([0, 1]) for _ in range(5)]
        self.variables = self.xs + self.flags
        self.add(constraints)
        self.add(4 * size, self._forbidden)  # These prune late, so the search has to fail.
        self.goal = self.problem.add_variable(-(10**9), 10**9)
        weights = [rng.randint(-9, 9) for _ in self.xs]
        self.hidden.append(sum(w * self.hidden[x] for w, x in zip(weights, self.xs, strict=True)))
        self.problem.add("linear", (*weights, -1), (*self.xs, self.goal), "==", 0, None)

    def _values(self):
        far = self.random.choice([[], [], [], [-70], [100], [5000]])
        return self.random.sample(range(5), self.random.choice([2, 4, 5, 5])) + far

    def _variable(self, values):
        self.hidden.append(self.random.choice(values))
        return self.problem.add_variable_over(ranges_of(values))

    def add(self, count, draw=None):
        while count:
            constraint = (draw or self._draw)()
            if holds(constraint, self.hidden):
                self.problem.add(*constraint)
                count -= 1

    def _literal(self):
        flag = self.random.choice(self.flags)
        return self.random.choice([flag, ~flag])

    def _row(self, size):
        rng = self.random
        xs = rng.sample(self.xs, size)
        weights = [rng.choice([-2, -1, -1, 1, 1, 3]) for _ in xs]
        level = sum(w * self.hidden[x] for w, x in zip(weights, xs, strict=True))
        return weights, xs, rng.choice(["<=", "<=", "!=", "=="]), level + rng.randint(-1, 3)

    def _forbidden(self):
        xs = self.random.sample(self.xs, 3)
        rows = list(product(*(values_in(self.problem.domain(x)) for x in xs)))
        return "forbidden", xs, self.random.sample(rows, len(rows) // 4)

    def _draw(self):
        rng = self.random
        x, y, z, w = rng.sample(self.xs, 4)
        return rng.choice(
            [
                ("linear", *self._row(rng.randint(2, 6)), None),
                ("linear", *self._row(rng.randint(1, 4)), self._literal()),
                ("linear_reif", *self._row(rng.randint(1, 3)), self._literal()),
                ("linear", (1, -1), (x, y), "!=", rng.randint(-1, 1), None),
                ("linear", (1, -1), (x, y), "!=", 0, None),
                ("clause", [self._literal() for _ in range(3)]),
                ("all_different", (x, y, z, w), rng.choice(["auto", "bounds", "domain"])),
                ("max", (x, y, z), w),
                ("var_element", x, 0, rng.choices(self.xs, k=4), y),
                ("count", rng.sample(self.xs, 5), x, y),
                ("lex", (x, y), (z, w), False),
            ]
        )

    def phases(self):
        rng = self.random
        variables = rng.sample(self.variables, len(self.variables))
        select = rng.choice([name for name in SELECTIONS if name != "constrainedness"])
        return rng.choice([[], [Phase(variables[2:], select, rng.choice(BRANCHINGS))]])


def pigeons(count):
    """One hole too few, said with disequations, which no propagator sees through."""
    problem = Problem()
    xs = [problem.add_variable(1, count - 1) for _ in range(count)]
    for pair in combinations(xs, 2):
        problem.add("linear", (1, -1), pair, "!=", 0, None)
    return problem, xs


def finish(store, query, clause_limit=None, **options):
    """The finished run and its rows."""
    if isinstance(store, Problem):
        store = FlatStore(store)
    rows, width = [], len(query.report)
    with Run(store, query, Options(**options)) as run:
        if clause_limit and (tree := run._portfolio.tree.tree):
            tree.clause_limit = clause_limit
        while not run.is_finished:
            count, data = run.step(work=5000)
            values = array("q", data)
            rows += [tuple(values[i * width : (i + 1) * width]) for i in range(count)]
    return run, rows
