"""Seeded random networks of binary constraints, with their answers by brute force."""

from __future__ import annotations

import os
from collections.abc import Callable
from itertools import product
from random import Random

from fdcore.problem.flat import LIMIT, Constraint, Problem, ranges_of
from fdcore.problem.options import Options
from fdcore.store.flat_store import FlatStore
from tests.blocks.building import add, domains, row, table
from tests.harness import EFFORT
from tests.harness.reference import assignments, scope

SIZE = 5  # Each variable has about this many values that the constraints are built around.


class Network:
    """Variable x takes values[x][k] in the k-th planted solution, so long cycles can survive."""

    def __init__(self, seed: int, share_of_tables: float, share_of_huge: float = 0.3) -> None:
        self.random = random = Random(seed)
        self.share_of_tables = share_of_tables
        self.problem = Problem()
        self.lines: list[tuple[int, int] | None] = []  # Its planted values, if on a line.
        self.planted: list[list[int]] = []
        self.values: list[list[int]] = []
        is_huge = random.random() < share_of_huge
        for _ in range(random.randint(4, 7)):
            scale = random.choice((1, 1, 1, -1, -1, 2, -2, 3, 40))
            offset = random.randint(-5, 5)
            if is_huge:
                scale *= random.choice((1, 1, 10**15, LIMIT // 200))
                reach = LIMIT - abs(scale) * SIZE - 5
                offset += random.choice((0, reach, -reach, reach // 3))
            planted = [scale * k + offset for k in range(SIZE)]
            is_line = random.random() > share_of_tables / 2
            if not is_line:
                random.shuffle(planted)
            values = {value for value in planted if random.random() < 0.95} | {planted[0]}
            values |= {planted[2] + random.randint(-2, 2) for _ in range(random.randint(0, 2))}
            self.lines.append((scale, offset) if is_line else None)
            self.planted.append(planted)
            self.values.append(sorted(values))
            self.problem.add_variable_over(ranges_of(values))

    def pair(self) -> list[int]:
        return self.random.choices(range(len(self.values)), k=2)

    def functional(self) -> Constraint:
        random, (x, y) = self.random, self.pair()
        first, second = self.lines[x], self.lines[y]
        if first is None or second is None or random.random() < self.share_of_tables:
            images = self.planted[y].copy()
            if random.random() < 0.15:
                images[-2:] = images[:-3:-1]
            return table(x, y, zip(self.planted[x], images, strict=True))
        (p, x0), (q, y0) = first, second
        if random.random() < 0.1:
            q = random.choice((-q, 2 * q, 0))  # Agrees only with the first planted solution.
        if q % p == 0 and random.random() < 0.3 and abs(y0 - q // p * x0) <= LIMIT >= abs(q // p):
            return ("view", y, q // p, x, y0 - q // p * x0)
        factor = random.choice((1, 1, -1, 3))
        if not q or max(abs(p), abs(q)) > 2**50:
            factor = 1
        return row(q * factor, x, -p * factor, y, (q * x0 - p * y0) * factor)

    def unary(self) -> Constraint:
        x = self.pair()[0]
        value = self.random.choice(self.values[x])
        if self.random.random() < 0.2:
            return ("member", x, ranges_of(set(self.values[x]) - {value}), None)
        return ("linear", (1,), (x,), self.random.choice(("!=", "!=", "!=", "<=")), value, None)

    def other(self) -> Constraint:
        """Anti-functional, monotonic or general."""
        random = self.random
        x, y = random.sample(range(len(self.values)), 2)
        xs, ys = (random.sample(self.values[v], len(self.values[v])) for v in (x, y))
        kind = random.randrange(5)
        if kind < 2:
            a, b = random.choice((1, -1, 2)), random.choice((1, -1))
            return row(a, x, b, y, a * xs[0] + b * ys[0], ("!=", "<=")[kind])
        allows = (
            lambda i, j: i != j,
            lambda i, j: i + j <= SIZE,
            lambda i, j: random.random() < 0.7,
        )[kind - 2]
        pairs = product(enumerate(xs), enumerate(ys))
        return table(x, y, [(v, w) for (i, v), (j, w) in pairs if allows(i, j)])

    def play(
        self, treatment: str, share_of_others: float, verify: Callable[[Network, FlatStore], None]
    ) -> None:
        random = self.random
        store = FlatStore(self.problem, Options(functional=treatment, algebra=False))
        saved: list[list[list[int]]] = []
        for _ in range(14):
            move = random.random()
            if saved and (move < 0.15 or not store.consistent):
                store.pop()
                assert domains(store) == saved.pop()
            elif saved and move < 0.2:
                store.commit()
                saved.pop()
            elif not store.consistent:
                return
            if move > 0.6:
                store.push()
                saved.append(domains(store))
            batch = [self.draw(share_of_others) for _ in range(random.choice((1, 1, 1, 2, 4)))]
            add(store, *batch)
            if random.random() < 0.2 and store.consistent:  # As a propagator on it would.
                store.kernel.view_of(self.pair()[0])
                store.sync()
            verify(self, store)

    def draw(self, share_of_others: float) -> Constraint:
        if self.random.random() < share_of_others:
            return self.other()
        return self.unary() if self.random.random() < 0.15 else self.functional()

    def solutions(self) -> list[tuple[int, ...]]:
        return assignments(self.values, self.problem.constraints)

    def minimal_domains(self) -> list[list[int]]:
        """By brute force on each connected part, which keeps the enumeration small."""
        parts = [{x} for x in range(len(self.values))]
        for constraint in self.problem.constraints:
            joined = set().union(*(parts[x] for x in scope(constraint)))
            parts = [joined if x in joined else part for x, part in enumerate(parts)]
        result: list[list[int]] = [[] for _ in parts]
        for part in {frozenset(part) for part in parts}:
            box = [values if x in part else values[:1] for x, values in enumerate(self.values)]
            rows = assignments(box, [c for c in self.problem.constraints if {*scope(c)} <= part])
            if not rows:
                return [[] for _ in parts]
            for x in part:
                result[x] = sorted({each[x] for each in rows})
        return result


class RichNetwork(Network):
    """It also has two Booleans, and its members take part in constraints of other kinds."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed, seed % 3 / 2, share_of_huge=0)
        self.integers = range(len(self.values))
        self.booleans = [self.problem.add_variable(0, 1) for _ in range(2)]
        self.values += [[0, 1], [0, 1]]

    def pair(self) -> list[int]:
        return self.random.choices(self.integers, k=2)

    def draw(self, share_of_others: float) -> Constraint:
        if self.random.random() < share_of_others:
            return self.random.choice((self.wider, self.wider, self.on_booleans, self.other))()
        return super().draw(0)

    def other(self) -> Constraint:
        while max(scope(constraint := super().other())) not in self.integers:
            pass
        return constraint

    def wider(self) -> Constraint:
        random = self.random
        xs = random.choices(self.integers, k=3)
        planted = list(zip(*(self.planted[x] for x in xs), strict=True))
        weights = random.choices((1, -1, 2), k=3)
        total = sum(map(int.__mul__, weights, random.choice(planted)))
        rows = [each for each in product(*(self.values[x] for x in xs)) if random.random() < 0.6]
        choices: list[Constraint] = [
            ("linear", weights, xs, random.choice(("<=", "<=", "!=", "==")), total, None),
            ("all_different", random.sample(self.integers, 3), "auto"),
            ("table", xs, [*rows, planted[0]]),
            ("max", xs[:2], xs[random.randrange(3)]),
            ("linear_reif", weights, xs, "<=", total, random.choice(self.booleans)),
        ]
        return random.choice(choices)

    def on_booleans(self) -> Constraint:
        random, x = self.random, self.pair()[0]
        b, c = random.sample(self.booleans, 2)
        v, w = self.planted[x][0], random.choice(self.planted[x][1:])
        choices: list[Constraint] = [
            ("linear_reif", (1,), (x,), "<=", w, b),
            ("linear_reif", (1,), (x,), random.choice(("==", "!=")), w, b),
            random.choice((row(1, b, 1, c, 1), row(1, b, -1, c, 0))),
            random.choice((row(1, x, v - w, b, v), table(x, b, [(v, 1), (w, 0)]))),
        ]
        return random.choice(choices)


def seeds(count: int) -> range:
    first = 10**6 * int(os.environ.get("FDCORE_TEST_SEED", "0"))
    return range(first, first + round(count * EFFORT))
