"""How fast jump and tours lower the cost of large random problems, beside only the tree search.

python -m bench.local_search [--only REGEX] [--limit SECONDS] [--seed N]
"""

import argparse
import re
from itertools import combinations, permutations
from math import dist
from random import Random

import fdcore as fd
from fdcore.search import portfolio


def distances(random, count):
    places = [(random.randrange(1000), random.randrange(1000)) for _ in range(count)]
    return [[round(dist(a, b)) for b in places] for a in places]


def graph(random, count, density):
    return [edge for edge in combinations(range(count), 2) if random.random() < density]


def soft_clauses(m, random, count=5000):
    xs, broken = list(m.bool_vars(count)), m.bool_vars(5 * count)
    for slack in broken:
        m.add(fd.any([slack, *(random.choice((x, ~x)) for x in random.sample(xs, 3))]))
    return sum(random.randint(1, 9) * slack for slack in broken)


def independent_set(m, random, count=1000):
    taken = m.bool_vars(count)
    m.add(taken[a] + taken[b] <= 1 for a, b in graph(random, count, 0.05))
    return -sum(random.randint(1, 20) * x for x in taken)


def colouring(m, random, count=250):
    colours = m.int_vars(count, 0, count // 5)
    m.add(colours[a] != colours[b] for a, b in graph(random, count, 0.5))
    return fd.max(colours) + 1


def quadratic_assignment(m, random, count=30):
    gaps = [gap for row in distances(random, count) for gap in row]
    at = m.int_vars(count, 0, count - 1)
    m.add(fd.all_different(at))
    flows = graph(random, count, 0.6)
    return sum(random.randint(1, 9) * fd.element(gaps, count * at[a] + at[b]) for a, b in flows)


def tour(m, random, count=1000):
    after = m.int_vars(count, 0, count - 1)
    m.add(fd.circuit(after))
    return sum(map(fd.element, distances(random, count), after))


def routes_with_windows(m, random, count=200):
    d = distances(random, count)
    arcs = {pair: m.bool_var() for pair in permutations(range(count), 2)}
    m.add(fd.routes(arcs, demands=[0, *random.choices(range(5, 26), k=count - 1)], capacity=150))
    opens = [random.randrange(1500, 6000) for _ in range(count)]
    times = [m.int_var(start, start + 1000) for start in opens]
    m.add(arcs[i, j].implies(times[j] >= times[i] + d[i][j]) for i, j in arcs if i and j)
    return sum(d[i][j] * arc for (i, j), arc in arcs.items())


MODELS = soft_clauses, independent_set, colouring, quadratic_assignment, tour, routes_with_windows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="")
    parser.add_argument("--limit", type=float, default=4)
    parser.add_argument("--seed", type=int, default=1)
    flags = parser.parse_args()
    portfolio.METHODS = tuple(m for m in portfolio.METHODS if m[0].startswith(("jump", "tours")))
    moments = [flags.limit / 8, flags.limit / 4, flags.limit / 2, flags.limit]
    print(f"{'':22}", *(f"{moment:8.2f} s" for moment in moments))
    for build in MODELS:
        if re.search(flags.only, build.__name__):
            m, found = fd.Model(), []
            m.minimize(build(m, Random(flags.seed)))
            m.solve(time_limit=flags.limit, on_solution=found.append)
            costs = [
                min((each.objective for each in found if each.seconds <= moment), default="-")
                for moment in moments
            ]
            print(f"{build.__name__:22}", *(f"{cost:>10}" for cost in costs), flush=True)


if __name__ == "__main__":
    main()
