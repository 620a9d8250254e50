"""Random flat problems of every kind that local search knows, built around a solution."""

from functools import partial

from fdcore.problem.checking import holds
from fdcore.problem.flat import Problem, ranges_of

OPERATIONS = ("times", "div", "mod", "floor_div", "floor_mod", "pow")
KINDS = (
    *OPERATIONS, "view", "linear", "linear_reif", "member", "member_reif", "clause", "and", "xor",
    "abs", "max", "min", "element", "var_element", "all_different", "all_different_except",
    "table", "forbidden", "regular", "inverse", "global_cardinality", "count", "n_values",
    "bin_packing", "lex", "equalities",
)  # fmt: skip


class Planted:
    def __init__(self, random):
        self.random, self.problem, self.values = random, Problem(), []

    def new(self, value):
        others = [value + self.random.randint(-3, 3) for _ in range(self.random.randint(0, 6))]
        self.values.append(value)
        return self.problem.add_variable_over(ranges_of([value, *others]))

    def variable(self, low=-2, high=4):
        """Often one that is in use, so that definitions form chains and cycles."""
        old = [x for x, value in enumerate(self.values) if low <= value <= high]
        if old and self.random.random() < 0.6:
            return self.random.choice(old)
        return self.new(self.random.randint(low, high))

    def variables(self, low=-2, high=4):
        return [self.variable(low, high) for _ in range(self.random.choice((1, 2, 3, 4, 8)))]

    def literal(self):
        problem = self.problem
        old = [x for x, low in enumerate(problem.lower) if 0 <= low <= problem.upper[x] <= 1]
        if not old or self.random.random() < 0.5:
            self.values.append(self.random.randrange(2))
            old = [problem.add_variable(0, 1)]
        x = self.random.choice(old)
        return self.random.choice((x, ~x))

    def add(self, kind):
        """Draw constraints of this kind until one holds."""
        if kind == "equalities":
            x = self.variable()
            for value in range(-2, 5):
                self._until_true(partial(self._equality, x, value))
        else:
            self._until_true(lambda: (kind, *self._arguments(kind)))

    def _equality(self, x, value):
        return "linear_reif", (1,), (x,), self.random.choice(("==", "!=")), value, self.literal()

    def _until_true(self, draw):
        while True:
            mark, constraint = self.problem.mark(), draw()
            if holds(constraint, self.values):
                return self.problem.add(*constraint)
            self.problem.truncate(mark)
            del self.values[mark[0] :]

    def _arguments(self, kind):
        random, x, xs, literal = self.random, self.variable, self.variables, self.literal

        def numbers(count, low=-2, high=4):
            return [random.randint(low, high) for _ in range(count)]

        if kind in OPERATIONS:
            return x(), x(), x()
        if kind == "view":
            root, scale, offset = x(), random.choice((-2, -1, 1, 3)), random.randint(-2, 2)
            return self.new(scale * self.values[root] + offset), scale, root, offset
        if kind in ("linear", "linear_reif", "member", "member_reif"):
            control = literal() if "reif" in kind or random.random() < 0.3 else None
            if "member" in kind:
                return x(), ranges_of(numbers(3)), control
            terms = xs()
            return (
                numbers(len(terms)),
                terms,
                random.choice(("<=", "==", "!=")),
                *numbers(1),
                control,
            )
        if kind in ("clause", "xor", "and"):
            literals = [literal() for _ in range(random.randint(1, 4))]
            return (literals, literal()) if kind == "and" else (literals,)
        if kind in ("table", "forbidden"):
            scope = xs()[:4]
            return scope, [tuple(numbers(len(scope))) for _ in range(random.choice((3, 40)))]
        if kind == "regular":
            arcs = [(q, v, random.randrange(3)) for q in range(3) for v in range(-1, 4)]
            return xs(), random.sample(arcs, 12), 0, [0, 2]
        return {
            "abs": lambda: (x(), x()),
            "max": lambda: (xs(), x()),
            "min": lambda: (xs(), x()),
            "element": lambda: (x(), -1, numbers(5), x()),
            "var_element": lambda: (x(), 1, xs(), x()),
            "all_different": lambda: (xs(), "auto"),
            "all_different_except": lambda: (xs(), numbers(2)),
            "inverse": lambda: ([x(1, 2), x(1, 2)], 0, [x(0, 1), x(0, 1)], 1),
            "global_cardinality": lambda: (xs(), numbers(2), [x(0), x(0)], random.random() < 0.5),
            "count": lambda: (xs(), x(), x(0)),
            "n_values": lambda: (xs(), x(1)),
            "bin_packing": lambda: ([x(0), x(0)], 1, [x(1, 2), x(1, 2)], numbers(2, 0, 3)),
            "lex": lambda: (xs(), xs(), random.random() < 0.5),
        }[kind]()

    def add_objective(self):
        """A weighted sum, sometimes of a maximum."""
        xs = sorted({*self.variables(), *(max(b, ~b) for b in (self.literal(), self.literal()))})
        if self.random.random() < 0.4:
            inputs = self.variables()
            self.values.append(max(self.values[x] for x in inputs))
            xs.append(self.problem.add_variable(-20, 20))
            self.problem.add("max", inputs, xs[-1])
        weights = [self.random.choice((-3, -1, 1, 2, 5)) for _ in xs]
        self.values.append(sum(w * self.values[x] for w, x in zip(weights, xs, strict=True)))
        objective = self.problem.add_variable(-1000, 1000)
        self.problem.add("linear", [*weights, -1], [*xs, objective], "==", 0, None)
        return objective
