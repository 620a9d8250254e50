"""Random models with the structures that presolve, cuts and heuristics look for, and near misses.

Each takes a builder and a `Draw`, and returns its cost and the terms that side constraints may use.
"""

import operator
import random
from itertools import combinations, pairwise, permutations


class Draw(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self._flavour = self.choice(["any", "any", "alike", "alike", "few", "signed"])

    def chance(self, share):
        return self.random() < share

    def numbers(self, count, low, high):
        """Often all alike but one, so that there is symmetry to find, and to mistake."""
        if self._flavour == "alike" and self.chance(0.8):
            numbers = [self.randint(low, high)] * count
            numbers[self.randrange(count)] += self.choice([0, 0, 1])
            return numbers
        among = [self.randint(low, high) for _ in range(2 if self._flavour == "few" else 99)]
        return self.choices(among, k=count)

    def costs(self, count, high=30):
        costs = self.numbers(count, -high if self._flavour == "signed" else 0, high)
        return [cost * 10**9 + self.randrange(3) for cost in costs] if self.chance(0.05) else costs


def dot(weights, items):
    return sum(map(operator.mul, weights, items))


def _grid(m, rows, columns):
    return [[m.bool() for _ in range(columns)] for _ in range(rows)]


def _flat(rows):
    return [item for row in rows for item in row]


def _about_one(m, draw, lines):
    relation = draw.choice([operator.eq, operator.eq, operator.ge])
    for line in lines:
        m.add(relation(sum(line), 1))


def assignment(m, draw):
    agents, jobs = draw.randint(2, 5), draw.randint(4, 9)
    x, needs = _grid(m, agents, jobs), draw.numbers(jobs, 1, 12)
    _about_one(m, draw, zip(*x, strict=True))
    for row, room in zip(x, draw.numbers(agents, 2, 12), strict=True):
        needs = draw.numbers(jobs, 1, 12) if draw.chance(0.3) else needs
        m.add(dot(needs, row) <= sum(needs) // agents + room)
    return sum(dot(draw.costs(jobs), row) for row in x), _flat(x)


def packing(m, draw):
    bins, sizes = draw.randint(3, 6), draw.numbers(draw.randint(5, 9), 2, 9)
    x, used = _grid(m, bins, len(sizes)), [m.bool() for _ in range(bins)]
    _about_one(m, draw, zip(*x, strict=True))
    for row, is_used, room in zip(x, used, draw.numbers(bins, 12, 22), strict=True):
        m.add(dot(sizes, row) <= room * is_used)
    for a, b in [draw.sample(range(len(sizes)), 2) for _ in range(draw.randint(0, 3))]:
        for row in x:
            m.add(row[a] + row[b] <= 1)
    return dot(draw.costs(bins), used), _flat(x) + used


def balancing(m, draw):
    count, sizes = draw.randint(2, 4), draw.numbers(draw.randint(5, 9), 1, 20)
    bins = [m.int(0, count - 1) for _ in sizes]
    loads = m.loads(bins, sizes, count)
    for load, room in zip(loads, draw.numbers(count, 3, 30), strict=True):
        m.add(load <= sum(sizes) // count + room)
    costs = [
        lambda: m.max(loads),
        lambda: m.max(loads) - m.min(loads),
        lambda: sum(m.abs(load - sum(sizes) // count) for load in loads),
        lambda: dot(draw.costs(count), [m.test(load, operator.ge, 1) for load in loads]),
        lambda: dot(draw.costs(count), loads),
    ]
    return draw.choice(costs)(), bins


def covering(m, draw):
    most = draw.choice([1, 1, 3])
    x = [m.bool() if most == 1 else m.int(0, most) for _ in range(draw.randint(8, 28))]
    kinds = draw.choice([[operator.ge], [operator.le], [operator.ge, operator.le, operator.eq]])
    for _ in range(draw.randint(4, 24) // len(kinds)):
        row = draw.sample(x, draw.randint(2, 6))
        weights = draw.numbers(len(row), 1, draw.choice([1, 1, 9]))
        relation, side = draw.choice(kinds), draw.choice(weights)
        m.add(relation(dot(weights, row), side))
        if draw.chance(0.2):  # A row that is parallel, or dominated, or nearly so.
            scale = draw.randint(1, 3)
            m.add(relation(scale * dot(weights, row) + draw.choice(x), scale * side))
    return dot(draw.costs(len(x)), x) * (-1 if kinds == [operator.le] else 1), x


def integer_program(m, draw):
    span, scale = draw.choice([1, 3, 10, 1000]), draw.choice([1, 1, 1, 10**4, 10**9])
    lows = [draw.choice([0, 0, -span, 5]) for _ in range(draw.randint(4, 11))]
    x, point = [m.int(low, low + span) for low in lows], [draw.randint(v, v + span) for v in lows]
    for _ in range(draw.randint(2, 7)):
        weights = [draw.randint(-9 * scale, 20 * scale) * draw.chance(0.6) for _ in x]
        weights[draw.randrange(len(x))] = draw.choice([1, -1, 2 * scale])
        relation = draw.choice([operator.le, operator.le, operator.ge, operator.ge, operator.eq])
        slack = draw.randint(0, 9 * scale) * {operator.le: 1, operator.ge: -1}.get(relation, 0)
        m.add(relation(dot(weights, x), dot(weights, point) + slack))
    return dot([draw.choice([1, -1]) * cost for cost in draw.costs(len(x))], x), x


def colouring(m, draw):
    n, colours, density = draw.randint(6, 12), draw.randint(4, 7), draw.uniform(0.2, 0.7)
    x = [m.int(0, colours - 1) for _ in range(n)]
    for a, b in combinations(x, 2):
        if draw.chance(density):
            m.add(a != b)
    if draw.chance(0.4):
        m.all_different(draw.sample(x, 3))
    costs = [
        lambda: m.max(x),
        lambda: m.max(x[1:]) - draw.choice([0, m.min(x)]),
        lambda: sum(x[:6]),
        lambda: m.max([m.count(x, colour) for colour in range(colours)]),
        lambda: sum(m.test(a - b, operator.eq, 0) for a, b in combinations(x[:7], 2)),
        lambda: dot(
            draw.costs(colours), [m.test(m.count(x, c), operator.ge, 1) for c in range(colours)]
        ),
    ]
    return draw.choice(costs)(), x


def permutation(m, draw):
    n = draw.randint(4, 7)
    x = [m.int(0, n - draw.choice([1, 1, 0])) for _ in range(n)]
    m.all_different(x)
    cost = sum(m.element(draw.numbers(n + 1, -9, 50), item) for item in x)
    for a, b in [draw.sample(x, 2) for _ in range(draw.randint(0, 3))]:
        calls = [(m.abs, a - b), (m.times, a, b), (m.element, [*x, b], a), (m.min, [a, b])]
        cost += draw.randint(-5, 9) * operator.call(*draw.choice(calls))
    if draw.chance(0.3):
        m.table(
            x[:3], [row for row in permutations(range(n), 3) if draw.chance(0.4)] or [(0, 1, 2)]
        )
    return cost, x


def flows(m, draw):
    n, big = draw.randint(4, 8), draw.choice([15, 40, 10**4, 10**6])
    pairs = [(i, j) for i, j in permutations(range(n), 2) if j == i + 1 or draw.chance(0.3)]
    flow, opened = {pair: m.int(0, big) for pair in pairs}, [m.bool() for _ in pairs]
    is_conditional = draw.chance(0.3)
    for amount, is_open in zip(flow.values(), opened, strict=True):
        if is_conditional:
            m.when(~is_open, amount == 0)
        else:
            m.add(amount <= big * is_open)
        if draw.chance(0.15):
            m.add(amount >= 3 * is_open)
    for node, need in enumerate(draw.numbers(n - 1, 0, 5), 1):
        m.add(sum(((j == node) - (i == node)) * amount for (i, j), amount in flow.items()) == need)
    carrying = dot(draw.numbers(len(pairs), 0, 5), flow.values())
    return carrying + dot(draw.costs(len(pairs), 60), opened), [*flow.values(), *opened]


def penalties(m, draw):
    x = [m.bool() for _ in range(draw.randint(8, 18))]
    broken = [m.bool() for _ in range(draw.randint(15, 50))]
    for excuse in broken + draw.sample(broken, 5) + [None] * draw.randint(0, 9):
        literals = [draw.choice([b, ~b]) for b in draw.sample(x, draw.randint(1, 2) + 1)]
        m.any(literals if excuse is None else [*literals[1:], excuse])
    return dot(draw.costs(len(broken)), broken), x + broken


def _windows(m, draw, arcs, travel):
    opens = [0] + [draw.randint(0, 60) for _ in travel[1:]]
    time = [m.int(start, start + draw.choice([30, 80, 300])) for start in opens]
    for (i, j), arc in arcs.items():
        if j and i != j:
            m.when(arc, time[i] + travel[i][j] <= time[j])
    return time


def tour(m, draw):
    n = draw.randint(4, 9)
    costs = [draw.numbers(n, draw.choice([0, 0, -9]), 30) for _ in range(n)]
    if draw.chance(0.5):
        costs = [[costs[min(i, j)][max(i, j)] for j in range(n)] for i in range(n)]
    arcs = m.tour(n, may_skip=draw.chance(0.3))
    time = _windows(m, draw, arcs, costs) if draw.chance(0.5) else []
    waiting = draw.choice([0, sum(time), m.max(time)]) if time else 0
    return m.length(arcs, costs) + waiting, [*arcs.values(), *time]


def routes(m, draw):
    n, may_skip = draw.randint(4, 7), draw.chance(0.3)
    costs = [draw.numbers(n, draw.choice([0, 0, -9]), 30) for _ in range(n)]
    pairs = [(i, j) for i, j in permutations(range(n), 2) if not i * j or draw.chance(0.8)]
    pairs += [(i, i) for i in range(1, n) if may_skip and draw.chance(0.7)]
    arcs = m.routes(pairs, [0, *draw.numbers(n - 1, 0, 8)], draw.randint(9, 25))
    if draw.chance(0.5):
        m.add(draw.choice([operator.le, operator.eq])(sum(arcs[0, j] for j in range(1, n)), 2))
    time = _windows(m, draw, arcs, costs) if draw.chance(0.5) else []
    return m.length(arcs, costs), [*arcs.values(), *time]


def routes_in_rows(m, draw):
    n, most = draw.randint(5, 7), draw.randint(9, 25)
    pairs = [(i, j) for i in range(n) for j in range(n) if i != j or (i and draw.chance(0.1))]
    arcs = {pair: m.bool() for pair in pairs if not all(pair) or draw.chance(0.9)}
    demands = draw.numbers(n, 0 if draw.chance(0.2) else 1, 8)
    loads = [m.int(draw.choice([0, demand]), most) for demand in demands]
    for place in range(draw.randrange(2), n):
        for end in 0, 1:
            m.add(sum(arc for pair, arc in arcs.items() if pair[end] == place) == 1)
    for (i, j), arc in arcs.items():
        if j and i != j and (i or draw.chance(0.2)) and draw.chance(0.98):
            m.add(loads[i] - loads[j] + 50 * arc <= 50 - demands[j])
    return dot(draw.costs(len(arcs)), arcs.values()), [*arcs.values(), *loads]


def strip(m, draw):
    n, room = draw.randint(5, 6), draw.randint(5, 9)
    widths, heights = draw.numbers(n, 1, 4), draw.numbers(n, 1, 4)
    xs, ys = [m.int(0, room - w) for w in widths], [m.int(draw.randrange(2), 14) for _ in heights]
    m.no_overlap_2d(xs, ys, widths, heights)
    tops = [y + height for y, height in zip(ys, heights, strict=True)]
    return m.max(tops[draw.chance(0.2) :]) + draw.choice([0, 0, xs[0]]), [*xs, *ys]


_HORIZON = 70


def _schedule_cost(m, draw, tasks):
    ends, dues = [task.end for task in tasks], draw.numbers(len(tasks), 3, 20)
    delays = list(map(operator.sub, ends, dues))
    costs = [
        lambda: m.max(ends),
        lambda: m.max(ends),
        lambda: m.max(ends[1:]),
        lambda: dot(draw.costs(4, 5), ends),
        lambda: sum(m.max([delay, 0]) for delay in delays),
        lambda: sum(m.abs(delay) for delay in delays[:4]),
        lambda: sum(m.test(delay, operator.ge, 1) for delay in delays),
        lambda: 2 * m.max(ends) - sum(task.duration for task in tasks),
    ]
    return draw.choice(costs)()


def _setup(draw, count):
    return [draw.numbers(count, 0, 6) for _ in range(count)] if draw.chance(0.25) else None


def shop(m, draw):
    machines, is_flexible = [[] for _ in range(draw.randint(2, 3))], draw.chance(0.5)
    steps, chosen = [], []
    for _ in range(draw.randint(2, 4)):
        job = []
        for _ in range(draw.randint(2, 3) - is_flexible * draw.chance(0.5)):
            lengths = draw.numbers(2 if is_flexible else 1, draw.choice([0, 1, 1]), 7)
            job.append(m.task(min(lengths), max(lengths), _HORIZON))
            options = job[-1:]
            if is_flexible:
                options = [m.task(length, length, _HORIZON, m.bool()) for length in lengths]
                m.alternative(job[-1], options)
                chosen += [option.present for option in options]
            for option, machine in zip(options, draw.sample(machines, 2), strict=False):
                machine.append(option)
        for a, b in pairwise(job):
            m.add(a.end + draw.choice([0, 0, 0, 2, -1]) <= b.start)
            if draw.chance(0.1):
                m.add(b.start <= a.end + 3)
        steps += job
    for machine in filter(None, machines):
        m.no_overlap(machine, _setup(draw, len(machine)))
    price = dot(draw.numbers(len(chosen), 0, 4), chosen) if chosen and draw.chance(0.3) else 0
    return _schedule_cost(m, draw, steps) + price, [step.start for step in steps] + chosen


def project(m, draw):
    lengths = draw.numbers(draw.randint(4, 7), draw.choice([0, 1, 1]), 7)
    tasks = [m.task(least, least + 2 * draw.chance(0.15), _HORIZON) for least in lengths]
    extras = [m.task(n, n, 14, m.bool()) for n in lengths[: draw.choice([0, 0, 2, 3])]]
    for a, b in combinations(tasks, 2):
        if draw.chance(0.15):
            m.add(draw.choice([a.end, a.end, a.start]) <= b.start)
    for extra in extras:
        m.when(extra.present, extra.end <= draw.choice(tasks).start + draw.choice([0, 9]))
    every, cost = tasks + extras, -sum(draw.randint(1, 9) * extra.present for extra in extras)
    for _ in range(draw.randint(1, 2)):
        demands, capacity = draw.numbers(len(every), 0, 4), draw.randint(5, 8)
        if draw.chance(0.15):
            demands[0] = m.int(1, 4)
            cost -= 2 * demands[0]
        if draw.chance(0.15):
            capacity = m.int(3, 9)
            cost += 3 * capacity
        m.cumulative(every, demands, capacity)
    if draw.chance(0.3):
        m.no_overlap(draw.sample(every, 3), _setup(draw, 3))
    if draw.chance(0.25):
        changes, present = [draw.randint(-3, 4) for _ in range(4)], [m.bool() for _ in range(4)]
        m.reservoir([task.start for task in tasks[:4]], changes, 0, 5, present)
        cost -= 4 * sum(present)
    return _schedule_cost(m, draw, tasks) + cost, [task.start for task in tasks]


STRUCTURES = [
    assignment, packing, balancing, covering, integer_program, colouring, permutation, flows,
    penalties, tour, routes, routes_in_rows, strip, shop, project,
]  # fmt: skip


def side_constraint(m, draw, terms):
    """A literal that is likely to leave solutions, and to break a pattern."""
    a, b, c = (draw.choice(terms) for _ in range(3))
    extra = m.int(0, 1)  # So that no comparison is constant.
    m.add(extra == 0)
    tests = [
        lambda: ~m.test(a, operator.eq, draw.randint(0, 3)),
        lambda: ~m.test(a - b + extra, operator.eq, draw.choice([0, 1])),
        lambda: m.test(a - b + extra, operator.le, draw.randint(0, 2)),
        lambda: m.test(a - b + extra, operator.eq, 0),
        lambda: m.test(a + b + c, operator.ge, draw.randint(1, 2)),
        lambda: m.test(2 * a - 3 * b + c + extra, operator.le, draw.randint(0, 4)),
    ]
    return draw.choice(tests)()


def state(m, structure, seed):
    """Returns the cost, and literals that have to hold too."""
    draw = Draw(seed)
    cost, terms = structure(m, draw)
    if draw.chance(0.1):
        cost = -cost
    return cost, [side_constraint(m, draw, terms) for _ in range(draw.choice([0, 0, 0, 1, 2, 4]))]
