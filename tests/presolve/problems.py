"""Small random flat problems that invite each reduction, or only just fail to."""

from itertools import combinations
from random import Random

from fdcore.problem.checking import holds
from fdcore.problem.flat import Problem, ranges_of
from fdcore.problem.signatures import scope


def solutions(problem, constraints=None):
    """By enumeration, with each constraint checked once its last variable has a value."""
    due = [[] for _ in range(len(problem.lower) + 1)]
    for constraint in problem.constraints if constraints is None else constraints:
        due[max(scope(constraint), default=-1) + 1].append(constraint)
    found = [()] if all(holds(each, ()) for each in due[0]) else []
    for x, constraints in enumerate(due[1:]):
        values = [value for low, high in problem.domain(x) for value in range(low, high + 1)]
        longer = ((*start, value) for start in found for value in values)
        found = [row for row in longer if all(holds(each, row) for each in constraints)]
    return found


class Sketch:
    def __init__(self, seed):
        self.random, self.problem = Random(seed), Problem()
        self.objective, self.maximize = None, False
        self.add = self.problem.add

    def variables(self, count, low=0, high=1):
        return [self.problem.add_variable(low, high) for _ in range(count)]

    def booleans(self):
        lower, upper = self.problem.lower, self.problem.upper
        return [x for x in range(len(lower)) if (lower[x], upper[x]) == (0, 1)]

    def literal(self):
        x = self.random.choice(self.booleans())
        return self.random.choice((x, ~x))

    def nudged(self, value):
        """Nearly always the value itself."""
        return value + (self.random.choice((-1, 1)) if self.random.random() < 0.04 else 0)

    def row(self, coefficients, xs, relation, bound, guard=None):
        coefficients = [self.nudged(a) if self.random.random() < 0.3 else a for a in coefficients]
        self.add("linear", coefficients, xs, relation, self.nudged(bound), guard)

    def subject(self, low, high):
        """A variable for a definition. Its domain may cut some of the values off."""
        values = range(low, high + 1)
        if self.random.random() < 0.15:
            values = self.random.sample(values, max(1, len(values) - 1))
        return self.problem.add_variable_over(ranges_of(values))

    def total(self, coefficients, xs):
        lower, upper = self.problem.lower, self.problem.upper
        ends = [sorted((a * lower[x], a * upper[x])) for a, x in zip(coefficients, xs, strict=True)]
        z = self.subject(sum(low for low, _ in ends), sum(high for _, high in ends))
        sign = self.random.choice((1, -1))
        self.add("linear", [sign * a for a in (*coefficients, -1)], [*xs, z], "==", 0, None)
        return z

    def extremum(self, kind, xs):
        pick, lower, upper = max if kind == "max" else min, self.problem.lower, self.problem.upper
        z = self.subject(pick(lower[x] for x in xs), pick(upper[x] for x in xs))
        self.add(kind, xs, z)
        return z

    def optimise(self, z):
        if self.random.random() < 0.3:
            scale, x = self.random.choice((1, 2, -1)), z
            z = self.subject(*sorted(scale * end + 1 for end in self.hull(x)))
            self.add("view", z, scale, x, 1)
        self.objective, self.maximize = z, self.random.random() < 0.25

    def hull(self, x):
        return self.problem.lower[x], self.problem.upper[x]


def rows(sketch):
    """Rows that repeat, oppose and dominate each other, under conditions too."""
    random = sketch.random
    xs = sketch.variables(3) + [
        sketch.subject(low, low + 3) for low in random.sample(range(-3, 3), 2)
    ]
    chosen, coefficients, bound, guard = [], [], 0, None
    for _ in range(random.randint(1, 6)):
        if not chosen or random.random() < 0.5:
            chosen = random.choices(xs, k=random.randint(1, 4))
            coefficients = [random.choice((1, 1, -1, -1, 2, -3, 7, 0)) for _ in chosen]
            bound = random.randint(-2, 5)
            guard = sketch.literal() if random.random() < 0.3 else None
        else:
            scale = random.choice((1, -1, -1, 2))
            coefficients, bound = [scale * a for a in coefficients], scale * bound
            bound += random.choice((0, 0, 0, 1))
            if random.random() < 0.3:
                chosen, coefficients = [*chosen, random.choice(xs)], [*coefficients, 1]
        relation = random.choice(("<=", "<=", "<=", "<=", "==", "!="))
        if guard is not None and random.random() < 0.4:
            sketch.add("linear_reif", coefficients, chosen, relation, bound, sketch.literal())
        else:
            sketch.add("linear", coefficients, chosen, relation, bound, guard)
    if random.random() < 0.2:
        modulus = sketch.problem.constant(random.choice((2, -2, 3)))
        remainder = sketch.problem.constant(random.randint(-1, 1))
        sketch.add(random.choice(("mod", "floor_mod")), xs[4], modulus, remainder)
    z = sketch.total([random.randint(-2, 2) for _ in range(3)], random.sample(xs, 3))
    if random.random() < 0.5:
        z = sketch.extremum(random.choice(("max", "min")), [z, random.choice(xs)])
    if random.random() < 0.3:
        sketch.add("linear", (random.choice((1, -1)), 1), (z, xs[0]), "<=", 2, None)
    sketch.optimise(z)


def clauses(sketch):
    """Conflicts and implications, for cliques and probing."""
    random = sketch.random
    xs = sketch.variables(6)
    (y,) = sketch.variables(1, 0, 2)
    sketch.add("linear_reif", (1,), (y,), random.choice(("==", "<=")), 1, xs[0])
    for _ in range(random.randint(3, 12)):
        if random.random() < 0.5:
            some = random.sample(xs, random.choice((2, 2, 2, 3)))
            sketch.row([1] * len(some), some, random.choice(("<=",) * 6 + ("==",)), 1)
        else:
            sketch.add("clause", [sketch.literal() for _ in range(random.choice((2, 2, 3)))])
    sketch.optimise(sketch.total([random.randint(-2, 1) for _ in xs], xs))


def bins(sketch):
    """Items in bins, as Booleans."""
    random = sketch.random
    count, sizes = random.choice((2, 3, 3)), [random.randint(1, 3) for _ in range(3)]
    items = [sketch.variables(count) for _ in sizes]
    for item in items:
        sketch.row([1] * count, item, random.choice(("==", "==", "==", "<=")), 1)
    contents = list(zip(*items, strict=True))
    if random.random() < 0.5:
        used, capacity = sketch.variables(count), random.randint(3, 5)
        for content, switch in zip(contents, used, strict=True):
            if capacity < 5:
                sketch.row([*sizes, -capacity], [*content, switch], "<=", 0)
            else:
                sketch.row([*sizes[1:], -capacity], [*content[1:], switch], "<=", 0)
        sketch.optimise(sketch.total([sketch.nudged(2) for _ in used], used))
    else:
        loads = [sketch.total([sketch.nudged(a) for a in sizes], each) for each in contents]
        sketch.optimise(sketch.extremum("max", loads))


def colours(sketch):
    """Variables whose values are labels, under a ceiling or tested one by one."""
    random = sketch.random
    top = random.choice((2, 2, 3))
    xs = [
        sketch.subject(0, top) if random.random() < 0.4 else sketch.variables(1, 0, top)[0]
        for _ in range(4)
    ]
    density = random.choice((0.4, 0.7, 1))
    for pair in combinations(xs, 2):
        if random.random() < density:
            sketch.row((1, -1), pair, "!=", 0)
    if random.random() < 0.2:
        sketch.add(
            "all_different", [*xs[:2], sketch.problem.constant(1)][: random.randint(2, 3)], "auto"
        )
    covered = xs[random.random() < 0.2 :]
    style = random.choice(("max", "caps", "tests", "n_values", "count", "cardinality", "packing"))
    if style == "max":
        z = sketch.extremum(random.choice(("max", "max", "max", "min")), covered)
    elif style == "caps":
        z = sketch.subject(0, top)
        for x in covered:
            sketch.row((1, -1), (x, z), "<=", 0)
    elif style == "n_values":
        z = sketch.subject(1, 4)
        sketch.add("n_values", covered, z)
    elif style == "tests":
        tests = []
        for value in range(top + 1):
            for x in xs[:2]:
                tests += sketch.variables(1)
                sketch.add("linear_reif", (1,), (x,), "==", sketch.nudged(value), tests[-1])
            sketch.row((1, 1), tests[-2:], "<=", 1)
        z = sketch.total([sketch.nudged(1) for _ in tests[::2]], tests[::2])
    else:
        values = list(range(top + (random.random() < 0.8)))
        counts = []
        for value in values:
            counts.append(sketch.subject(0, 3))
            if style == "count":
                sketch.add(
                    "count", xs[sketch.nudged(0) % 2 :], sketch.problem.constant(value), counts[-1]
                )
        if style == "cardinality":
            sketch.add("global_cardinality", xs, values, counts, random.random() < 0.5)
        elif style == "packing":
            sketch.add("bin_packing", counts, 0, xs, (1, 2, 1, 0))
        z = sketch.extremum("max", counts)
    sketch.optimise(z)


def machines(sketch):
    """Copies of a random part, tied together by constraints that treat them nearly alike."""
    random = sketch.random
    parts = [[*sketch.variables(1), *sketch.variables(1, 0, 2)] for _ in range(3)]
    one = sketch.problem.constant(1)
    for _ in range(random.randint(1, 3)):
        style, a, bound = random.randrange(7), random.choice((1, -1, 2)), random.randint(0, 3)
        for index, (b, x) in enumerate(parts):
            following = parts[(index + 1) % 3][1]
            if style == 0:
                sketch.row((a, 1), (b, x), "<=", bound)
            elif style == 1:
                sketch.row((1,), (x,), "!=", bound, b if sketch.nudged(0) == 0 else ~b)
            elif style == 2:
                sketch.add("table", (b, x), [(0, 0), (1, 1), (1, 2), (0, sketch.nudged(1))])
            elif style == 3:  # Rotations keep this ring, but swaps do not.
                sketch.row((1, -1, a), (x, following, b), "<=", 1)
            elif style == 4:
                sketch.row((1, -1), (x, following), "!=", 0)
        if style == 5:
            sketch.add("no_overlap", [x for _, x in parts], [one] * 3, False)
        elif style == 6:
            sketch.add("xor", [b for b, _ in parts] + [parts[0][0]] * random.choice((0, 0, 1, 2)))
    switches, amounts = zip(*parts, strict=True)
    sketch.row((-1,) * 3, amounts, random.choice(("<=", "==")), -3)
    sketch.row((1,) * 3, switches, random.choice(("<=", "==")), random.randint(1, 2))
    sketch.optimise(
        sketch.total([sketch.nudged(a) for a in (1, 1, 1, -1, -1, -1)], amounts + switches)
    )


def knapsacks(sketch):
    """Items that earn the same in any of two sacks, and may be alike."""
    random = sketch.random
    items = [sketch.variables(2, *random.choice([(0, 1)] * 4 + [(-1, 1)])) for _ in range(3)]
    sizes, rewards = random.choices((1, 2), k=3), random.choices((-3, -3, -2, 1), k=3)
    for item in items:
        sketch.row((1, 1), item, "<=", random.choice((1, 1, 1, 0)))
    for sack in zip(*items, strict=True):
        sketch.row(sizes, sack, "<=", 2)
    costs = [sketch.nudged(reward) for reward in rewards for _ in range(2)]
    sketch.optimise(sketch.total(costs, [x for item in items for x in item]))


FAMILIES = (rows, clauses, bins, colours, machines, knapsacks)
