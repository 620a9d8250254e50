"""Small random models, each expression paired with a Python function that gives its value."""

import contextlib
import functools
import itertools
import operator
import random
from typing import NamedTuple

import fdcore as fd
from tests.modelling import meanings

COMPARISONS = [operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt]


class Pair(NamedTuple):
    built: object
    value: object  # From the values of the variables to an integer, or None if undefined.


def constant(number):
    return Pair(number, lambda values: number)


def listed(pairs):
    def value(values):
        items = [pair.value(values) for pair in pairs]
        return None if None in items else items

    return Pair([pair.built for pair in pairs], value)


def applied(build, meaning, *operands, otherwise=None):
    together = listed(operands)

    def value(values):
        items = together.value(values)
        return otherwise if items is None else meaning(*items)

    return Pair(build(*together.built), value)


def tested(build, meaning, *operands):
    return applied(build, lambda *items: int(meaning(*items)), *operands, otherwise=0)


def less_than_sum(x, y, z):
    """A propagator for x < y + z."""
    x.set_max(y.max + z.max - 1)
    y.set_min(x.min - z.max + 1)


class RandomModel:
    """A few variables with small values, under constraints of every kind."""

    integer_count = (2, 4)

    def __init__(self, seed, constraints=None):
        self.random = rng = random.Random(seed)
        self.model = fd.Model()
        self.domains = [self._domain() for _ in range(rng.randint(*self.integer_count))]
        made = [self.model.int_var(values=d, name=f"x{i}") for i, d in enumerate(self.domains)]
        made += [self.model.bool_var(f"b{i}") for i in range(rng.randint(1, 2))]
        self.variables = made
        pairs = [Pair(x, operator.itemgetter(place)) for place, x in enumerate(made)]
        self.integers, self.booleans = pairs, pairs[len(self.domains) :]
        self.domains += [[0, 1]] * len(self.booleans)
        self.reusable = []
        self.solutions = self._candidates()
        self.stated = []
        for _ in range(rng.randint(1, 4) if constraints is None else constraints):
            self.add(self.satisfiable())

    def _domain(self):
        low = self.random.choice([-3, -1, 0, 0, 0])
        values = range(low, low + self.random.choice([1, 3, 4, 4, 5]))
        return [v for v in values if self.random.random() < 0.9] or [low]

    def _candidates(self):
        return list(itertools.product(*self.domains))

    def number(self):
        return self.random.randint(-2, 3)

    def add(self, pair):
        self.model.add(pair.built, name=str(len(self.stated)))
        self.stated.append(pair)
        self.solutions = [values for values in self.solutions if pair.value(values)]

    def satisfiable(self):
        """Usually one that leaves a solution, since a model without any tests little."""
        for _ in range(3):
            depth = self.random.randint(1, 3)
            pair = self.unary() if self.random.random() < 0.15 else self.constraint(depth)
            if any(map(pair.value, self.solutions)):
                break
        return pair

    def unary(self):
        relation = self.random.choice(COMPARISONS)
        return tested(relation, relation, self.integer(0), constant(self.number()))

    def integer(self, depth):
        rng = self.random
        if depth <= 0 or rng.random() < 0.35:
            return rng.choice(self.integers)
        if self.reusable and rng.random() < 0.15:
            return rng.choice(self.reusable[-9:])
        self.reusable.append(self._compound(depth - 1))
        return self.reusable[-1]

    def operand(self, depth):
        if self.random.random() < 0.3:
            return constant(self.number())
        return self.integer(depth)

    def several(self, depth, count=None):
        count = self.random.randint(0, 4) if count is None else count
        return listed([self.operand(depth - 1) for _ in range(count)])

    def _compound(self, depth):
        rng, x = self.random, self.integer(depth)
        either = rng.sample([x, self.operand(depth)], 2)
        match rng.randrange(15):
            case 0 | 1 | 2 | 3:
                function = rng.choice([operator.add, operator.sub, operator.mul])
                return applied(function, function, *either)
            case 4 | 5:
                function = rng.choice([operator.floordiv, operator.mod])
                return applied(function, lambda a, b: function(a, b) if b else None, *either)
            case 6:
                small = [rng.choice(self.integers), self.operand(0)]
                return applied(operator.pow, meanings.power, *rng.sample(small, 2))
            case 7:
                function = rng.choice([abs, operator.neg])
                return applied(function, function, x)
            case 8:
                items = self.several(depth + 1, rng.randint(1, 3))
                return applied(*rng.choice([(fd.min, min), (fd.max, max), (fd.sum, sum)]), items)
            case 9:
                return applied(fd.element, meanings.element, self.several(depth), x)
            case 10:
                return applied(
                    lambda items, i, j: fd.array(items).reshape(2, 3)[i, j],
                    lambda items, i, j: items[3 * i + j] if i in (0, 1) and 0 <= j < 3 else None,
                    self.several(0, 6),
                    x,
                    self.integer(depth),
                )
            case 11:
                test, (then, other) = self.constraint(depth), either
                return Pair(
                    fd.if_then_else(test.built, then.built, other.built),
                    lambda values: (then if test.value(values) else other).value(values),
                )
            case 12:
                return applied(fd.count, list.count, self.several(depth), self.operand(depth))
            case 13:
                return applied(fd.n_values, lambda xs: len(set(xs)), self.several(depth))
        return self.constraint(depth)

    def constraint(self, depth):
        rng = self.random
        kind = rng.random()
        if depth <= 0 and kind < 0.4:
            return rng.choice(self.booleans)
        if depth <= 0 or kind < 0.3:
            function = rng.choice(COMPARISONS)
            sides = rng.sample([self.integer(depth), self.operand(depth)], 2)
            return tested(function, function, *sides)
        if kind < 0.62:
            return self._logical(depth - 1)
        return self._global(depth - 1)

    def _logical(self, depth):
        a, b = self.constraint(depth), self.constraint(depth)
        match self.random.randrange(6):
            case 5:
                guard = self.random.choice(self.booleans)
                return tested(fd.Constraint.implies, operator.le, guard, self._global(depth))
            case 0:
                return tested(operator.invert, operator.not_, a)
            case 1:
                return tested(fd.Constraint.implies, operator.le, a, b)
            case 2:
                parts = listed([a, b, self.constraint(depth)][: self.random.randint(0, 3)])
                return tested(*self.random.choice([(fd.all, all), (fd.any, any)]), parts)
        function = self.random.choice([operator.and_, operator.or_, operator.xor, operator.eq])
        return tested(function, function, a, b)

    def _global(self, depth):
        rng = self.random
        n, flag = rng.randint(0, 3), rng.random() < 0.5
        values = rng.sample(range(-1, 4), rng.randint(0, 3))

        def xs(count=n):
            return self.several(depth + 1, count)

        def both(name, *operands, **options):
            build, meaning = getattr(fd, name), getattr(meanings, name)
            return tested(
                lambda *a: build(*a, **options), lambda *a: meaning(*a, **options), *operands
            )

        match rng.randrange(18):
            case 0:
                strength = rng.choice(["auto", "value", "bounds", "domain"])
                return tested(
                    lambda a: fd.all_different(a, strength=strength), meanings.all_different, xs(3)
                )
            case 1:
                return both("all_different", xs(n + 1), except_=values)
            case 2:
                rows = [r for r in itertools.product(range(-1, 3), repeat=n) if rng.random() < 0.5]
                return tested(lambda a: fd.table(a, rows), lambda a: tuple(a) in rows, xs())
            case 3:
                keys = itertools.product("abc", range(-1, 3))
                moves = {key: rng.choice("abc") for key in keys if rng.random() < 0.8}
                return both("regular", xs(), constant(moves), constant("a"), constant(["a", "c"]))
            case 4:
                return both("inverse", xs(), xs())
            case 5:
                return both("circuit", xs(n + flag))
            case 6:
                return both("subcircuit", xs(n + flag))
            case 7:
                return both("cumulative", xs(), xs(), xs(), self.operand(depth))
            case 8:
                return both("no_overlap", xs(), xs(), strict=flag)
            case 9:
                return both("no_overlap_2d", xs(), xs(), xs(), xs(), strict=flag)
            case 10:
                counts = xs(len(values))
                return both("global_cardinality", xs(), constant(values), counts, closed=flag)
            case 11:
                weights = constant([rng.randint(0, 2) for _ in range(n)])
                return both("bin_packing", xs(rng.randint(0, 2)), xs(), weights)
            case 12:
                pair = (fd.lex_less, operator.lt) if flag else (fd.lex_less_equal, operator.le)
                return tested(*pair, xs(), xs(rng.randint(0, 3)))
            case 13:
                return tested(
                    lambda a: fd.increasing(a, strict=flag),
                    lambda a: a == sorted(set(a) if flag else a),
                    xs(),
                )
            case 14:
                return both("value_precede", constant(values), xs(n + 1))
            case 15:
                return tested(lambda a: fd.predicate(is_lucky, a), lambda a: is_lucky(*a), xs())
            case 16:
                return tested(
                    lambda a: fd.propagator(less_than_sum, a), lambda a: a[0] < a[1] + a[2], xs(3)
                )
        return tested(lambda x: x.is_in(values), values.__contains__, self.integer(depth))


class HugeModel(RandomModel):
    """Values at the edges of 32 and 64 bits. What fdcore refuses as too wide is drawn again."""

    def number(self):
        edge = self.random.choice([0, 0, 0, 2**30, 2**31, 2**32, 2**61, 2**62 - 3])
        return self.random.choice([-edge, edge, edge]) + self.random.randint(-2, 2)

    def _domain(self):
        centre = self.number() // 2 * self.random.randint(1, 2)
        near = [value for value in range(centre - 1, centre + 2) if abs(value) < 2**62]
        return sorted({*near, *(self.number() for _ in range(self.random.choice([0, 0, 2])))})

    def _accepted(self, draw, depth, use):
        while True:
            pair = draw(depth)
            with contextlib.suppress(fd.ModelError):
                use(self.model.copy(), pair.built)
                return pair

    def constraint(self, depth):
        return self._accepted(super().constraint, depth, lambda m, c: m.add(c + 0 <= 1))

    def integer(self, depth):
        return self._accepted(super().integer, depth, fd.Model.minimize)


class LinearModel(RandomModel):
    """Mostly rows and bijections, which is what blocks and the algebra work on."""

    integer_count = (3, 5)

    def constraint(self, depth):
        rng, kind = self.random, self.random.random()
        if kind < 0.15:
            return super().constraint(min(depth, 1))
        places = rng.sample(range(len(self.integers)), rng.choice([1, 2, 2, 2, 3, 4]))
        xs = listed([self.integers[place] for place in places])
        if kind < 0.4 and len(places) == 2:
            sides = [rng.sample(self.domains[i], len(self.domains[i])) for i in places]
            rows = list(zip(*sides, strict=False))
            return tested(lambda a: fd.table(a, rows), lambda a: tuple(a) in rows, xs)
        weights = [rng.choice([-7, -3, -2, -1, -1, -1, 1, 1, 1, 2, 5]) for _ in places]
        relation = rng.choice([operator.eq] * 4 + COMPARISONS)

        def weighted(items):
            return sum(map(operator.mul, weights, items))

        bound = weighted(xs.value(rng.choice(self.solutions))) if self.solutions else 0
        return tested(*[lambda items: relation(weighted(items), bound)] * 2, xs)


class PlantedModel(RandomModel):
    """Too large for brute force, and hard enough to learn from. `solutions` holds only one."""

    integer_count = (8, 12)

    def _domain(self):
        low = self.random.choice([-2, 0, 0, 0])
        return list(range(low, low + self.random.randint(3, 7)))

    def _candidates(self):
        return [tuple(map(self.random.choice, self.domains))]

    def satisfiable(self):
        while True:
            draw = self.random.choice([self._global, self._global, self.constraint])
            pair = draw(self.random.randint(0, 2))
            if pair.value(self.solutions[0]):
                return pair


class CrowdedModel(PlantedModel):
    """Globals over many variables and views of them, which take thousands of conflicts."""

    integer_count = (9, 9)

    def _domain(self):
        return list(range(9))

    def _candidates(self):
        order = self.random.sample(range(9), 9)
        tour = [order[order.index(node) - 1] for node in range(9)]
        return [(*tour, *(self.random.randint(0, 1) for _ in self.booleans))]

    def _view(self, x):
        scale, offset = self.random.choice([1, 1, -1, 2]), self.random.randint(0, 4)
        return applied(*[lambda value: scale * value + offset] * 2, x)

    def satisfiable(self):
        while True:
            pair = self._crowd()
            if self.random.random() < 0.2:
                pair = tested(fd.Constraint.implies, operator.le, self.constraint(0), pair)
            if pair.value(self.solutions[0]):
                return pair

    def _crowd(self):
        rng, tour = self.random, listed(self.integers[:9])
        xs, ys = (listed([self._view(x) for x in rng.sample(self.integers[:9], 6)]) for _ in "xy")
        sizes, needs = (constant([rng.randint(1, 3) for _ in range(6)]) for _ in "sn")
        match rng.randrange(10):
            case 0:
                return tested(fd.circuit, meanings.circuit, tour)
            case 1 | 2:
                strength = rng.choice(["auto", "value", "bounds", "domain"])
                build = functools.partial(fd.all_different, strength=strength)
                return tested(build, meanings.all_different, rng.choice([tour, xs]))
            case 3:
                capacity = constant(rng.randint(3, 5))
                return tested(fd.cumulative, meanings.cumulative, xs, sizes, needs, capacity)
            case 4:
                return tested(fd.no_overlap, meanings.no_overlap, xs, sizes)
            case 5:
                return tested(fd.no_overlap_2d, meanings.no_overlap_2d, xs, ys, sizes, needs)
            case 6:
                return tested(fd.lex_less, operator.lt, xs, ys)
            case 7:
                term = applied(fd.element, meanings.element, tour, rng.choice(self.integers))
            case 8:
                term = applied(fd.n_values, lambda items: len(set(items)), xs)
            case _:
                term = applied(*[lambda a, b: sum(map(operator.mul, a, b))] * 2, xs, sizes)
        relation = rng.choice([operator.eq, operator.le, operator.ge])
        return tested(relation, relation, term, constant(term.value(self.solutions[0])))


def is_lucky(*values):
    return sum(place * value * value for place, value in enumerate(values, 1)) % 3 != 1


def random_options(rng):
    return {
        "learning": rng.choice(["auto", True, False]),
        "bounds": rng.choice(["auto", "auto", "bc1", "bc2", "bc1.1"]),
        "functional": rng.choice(["auto", "general", "link", "refresh", "union-find", "off"]),
        "algebra": rng.random() < 0.7,
        "seed": rng.randrange(100),
    }
