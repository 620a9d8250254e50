"""Plain clauses: fdcore's processor time beside MiniSat's and CaDiCaL's (from python-sat).

python bench/clauses.py [--only RE] [--seed N] [--peers minisat22,cadical195]
"""

from __future__ import annotations

import argparse
import re
import time
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from random import Random
from statistics import geometric_mean

from pysat.solvers import Solver

import fdcore as fd

FALSE = 1


class Formula:
    """Clauses in DIMACS numbering, with gates."""

    def __init__(self) -> None:
        self.clauses, self.count = [[-FALSE]], 1

    def fresh(self, count: int) -> list[int]:
        self.count += count
        return list(range(self.count - count + 1, self.count + 1))

    def both(self, a: int, b: int) -> int:
        (out,) = self.fresh(1)
        self.clauses += [[-out, a], [-out, b], [out, -a, -b]]
        return out

    def differ(self, a: int, b: int) -> int:
        (out,) = self.fresh(1)
        self.clauses += [[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]]
        return out

    def product(self, xs: Sequence[int], ys: Sequence[int]) -> list[int]:
        bits = [FALSE] * (len(xs) + len(ys))
        for i, x in enumerate(xs):
            carry = FALSE
            for j, y in enumerate(ys):
                term, old = self.both(x, y), bits[i + j]
                half = self.differ(term, old)
                bits[i + j] = self.differ(half, carry)
                carry = -self.both(-self.both(term, old), -self.both(half, carry))
            bits[i + len(ys)] = carry
        return bits

    def exactly_one(self, xs: Sequence[int]) -> None:
        self.clauses += [list(xs), *([-a, -b] for a, b in combinations(xs, 2))]


def prime(formula: Formula, random: Random, width: int = 16) -> None:
    number = random.getrandbits(2 * width - 2) | 1 << 2 * width - 2 | 1
    while any(number % d == 0 for d in range(3, 1 << width, 2)):
        number += 2
    bits = formula.product(formula.fresh(width), formula.fresh(width))
    formula.clauses += [[bit if number >> k & 1 else -bit] for k, bit in enumerate(bits)]


def commuted(formula: Formula, random: Random, width: int = 6) -> None:
    xs, ys = formula.fresh(width), formula.fresh(width + 1)
    pairs = zip(formula.product(xs, ys), formula.product(ys, xs), strict=True)
    formula.clauses.append([formula.differ(a, b) for a, b in pairs])


def random_triples(formula: Formula, random: Random, count: int = 220) -> None:
    xs = formula.fresh(count)
    for _ in range(int(4.45 * count)):
        formula.clauses.append([x * random.choice((-1, 1)) for x in random.sample(xs, 3)])


def pigeons(formula: Formula, random: Random, holes: int = 8) -> None:
    places = [formula.fresh(holes) for _ in range(holes + 1)]
    formula.clauses += places
    for hole in zip(*places, strict=True):
        formula.clauses += [[-a, -b] for a, b in combinations(hole, 2)]


def colouring(formula: Formula, random: Random, nodes: int = 150, colours: int = 4) -> None:
    takes = [formula.fresh(colours) for _ in range(nodes)]
    for node in takes:
        formula.exactly_one(node)
    for first, second in random.sample(list(combinations(takes, 2)), int(4.6 * nodes)):
        formula.clauses += [[-a, -b] for a, b in zip(first, second, strict=True)]


def parities(formula: Formula, random: Random, count: int = 28) -> None:
    xs, ends = formula.fresh(count), []
    for order in (xs, random.sample(xs, count)):
        total = FALSE
        for x in order:
            total = formula.differ(total, x)
        ends.append(total)
    formula.clauses.append([formula.differ(*ends)])


def latin_square(formula: Formula, random: Random, size: int = 33) -> None:
    """Completion of a square from which two fifths of the cells were erased."""
    square = [[(i + j) % size for j in range(size)] for i in range(size)]
    for _ in range(size**2):  # Swap two rows along one cycle of their values.
        (first, second), column = random.sample(square, 2), random.randrange(size)
        cycle = [column]
        while (column := first.index(second[column])) != cycle[0]:
            cycle.append(column)
        for column in cycle:
            first[column], second[column] = second[column], first[column]
        square = [list(row) for row in zip(*square, strict=True)]
    cells = [[formula.fresh(size) for _ in range(size)] for _ in range(size)]
    for i in range(size):
        for j in range(size):
            formula.exactly_one(cells[i][j])
            formula.exactly_one([cells[i][k][j] for k in range(size)])
            formula.exactly_one([cells[k][i][j] for k in range(size)])
            if random.random() > 0.4:
                formula.clauses.append([cells[i][j][square[i][j]]])


def sliding_tokens(formula: Formula, random: Random, side: int = 4, steps: int = 17) -> None:
    """A plan of too few moves for a shuffled sliding puzzle."""
    count = side * side
    near = [
        [q for q in range(count) if abs(p // side - q // side) + abs(p % side - q % side) == 1]
        for p in range(count)
    ]
    board, blank, last = list(range(count)), 0, 0
    for _ in range(2 * steps + 4):
        last, blank = blank, random.choice([q for q in near[blank] if q != last])
        board[last], board[blank] = board[blank], board[last]
    at = [[formula.fresh(count) for _ in range(count)] for _ in range(2 * steps - 3)]
    for now, then in pairwise(at):
        for p in range(count):
            formula.exactly_one(then[p])
            formula.clauses.append([-now[p][0], *(then[q][0] for q in near[p])])
            for token in range(1, count):
                formula.clauses.append([-now[p][token], then[p][token], then[p][0]])
                formula.clauses += [
                    [-now[p][0], -then[q][0], -now[q][token], then[p][token]] for q in near[p]
                ]
        formula.exactly_one([then[p][0] for p in range(count)])
    for p in range(count):
        formula.exactly_one(at[0][p])
        formula.clauses += [[at[0][p][board[p]]], [at[-1][p][p]]]


FAMILIES: list[Callable[[Formula, Random], None]] = [
    prime, commuted, random_triples, pigeons, colouring, parities, latin_square, sliding_tokens,
]  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--peers", default="minisat22,cadical195")
    arguments = parser.parse_args()
    ratios: dict[str, list[float]] = {name: [] for name in arguments.peers.split(",") if name}
    for family in FAMILIES:
        if not re.search(arguments.only, family.__name__):
            continue
        formula, model = Formula(), fd.Model()
        family(formula, Random(arguments.seed))
        xs = list(model.bool_vars(formula.count + 1))
        model.add(fd.any([xs[v] if v > 0 else ~xs[-v] for v in each]) for each in formula.clauses)
        start = time.process_time()
        result = model.solve(time_limit=60)
        ours = time.process_time() - start
        line = f"{family.__name__:15}{result.status.name:11}{ours:6.2f} s {result.stats.failures:7}"
        for name, found in ratios.items():
            start = time.process_time()
            with Solver(name=name, bootstrap_with=formula.clauses) as peer:
                assert peer.solve() == bool(result) or result.status is fd.Status.UNKNOWN
                theirs = time.process_time() - start
                line += f" | {name} {theirs:5.2f} s {peer.accum_stats()['conflicts']:7}"
            found.append(ours / theirs)
        print(line, flush=True)
    for name, found in ratios.items():
        print(f"fdcore over {name}: {geometric_mean(found):.2f}")


if __name__ == "__main__":
    main()
