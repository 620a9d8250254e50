"""Reads a routing problem out of a flat one. What it overlooks, the store checks later."""

from __future__ import annotations

from math import inf

from fdcore.search.tours._matrix import Matrix
from fdcore.search.tours.arcs import Arcs
from fdcore.search.tours.network import Network, Resource
from fdcore.search.tours.resources import gather

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from fdcore.problem.flat import Constraint
    from fdcore.search.context import Context
    from fdcore.search.tours.resources import Link

    Terms = dict[int, int]

_MOST_BUDGETS = 4


def size_of(tour: Constraint) -> int:
    if tour[0] != "routes":
        return len(tour[1])
    _, tails, heads, _, depot, demands, _ = tour
    return int(max(depot + 1, len(demands or ()), max([0, *tails, *heads]) + 1))


class Reader:
    def __init__(self, context: Context, tour: Constraint) -> None:
        self.network = Network(size_of(tour))
        self.arcs = Arcs(context, tour, self.network.costs)
        self._context = context
        self._links: list[Link] = []
        self._other_costs: Terms = {}
        self._cost_rows: set[int] = set()  # The ids of the equations that define the cost.
        # By root: the tail, the variables by head, and the scale and offset of the one picked.
        self._lookups: dict[int, tuple[int, Sequence[int], int, int]] = {}
        self._implied_by: dict[int, list[int]] = {}  # By literal, those that imply it.

    def read(self) -> Iterator[int]:
        """Fill `network`, and yield the work now and then."""
        context, arcs, network = self._context, self.arcs, self.network
        constraints = context.problem.constraints[: context.essential]
        arcs.read_aliases(constraints)
        yield 10 * len(constraints)
        yield from arcs.read_tour()
        for row in constraints:
            yield arcs.read_definition(row)
            if row[0] == "clause" and len(row[1]) == 2:
                self._implied_by.setdefault(row[1][0], []).append(~row[1][1])
                self._implied_by.setdefault(row[1][1], []).append(~row[1][0])
        yield from self._read_cost(constraints)
        yield from self._read_lookups()
        for row in constraints:
            if row[0] in ("linear", "linear_reif") and id(row) not in self._cost_rows:
                yield self._read_row(row)
        bounds = context.lower, context.upper
        network.resources = yield from gather(self._links, network.size, bounds, self._other_costs)
        self._links.clear()
        for resource in network.resources:
            resource.bridge(network.costs)
        if arcs.hub is None:
            network.choose_depots()
        else:
            network.depots = [arcs.hub] * (network.size - 1)
            yield from self._add_capacity(*arcs.tour[4:])
        yield 5 * network.size**2

    def _add_capacity(
        self, depot: int, demands: Sequence[int] | None, capacity: int | None
    ) -> Iterator[int]:
        if demands is None or capacity is None:
            return
        size = self.network.size
        load = Resource(size)
        load.gaps, load.highs = Matrix(size), [capacity] * size
        load.lows = [*demands, *[0] * (size - len(demands))]
        load.lows[depot] = 0
        for tail in range(size):
            load.gaps.add_row(tail, load.lows, 1)
            yield 2 * size
        self.network.resources.insert(0, load)

    def _read_cost(self, constraints: list[Constraint]) -> Iterator[int]:
        """Expand the objective through the equations that define it, down to the arcs."""
        arcs, objective = self.arcs, self._context.objective
        if objective is None:
            return
        definitions: dict[int, Constraint] = {}
        for row in constraints:
            if row[0] == "linear" and row[3] == "==" and row[5] is None and len(row[2]) > 2:
                for coefficient, x in zip(row[1], row[2], strict=True):
                    if abs(coefficient) == 1 and arcs.upper[x] - arcs.lower[x] > 1:
                        definitions.setdefault(arcs.resolve(x)[0], row)
                yield 30 * len(row[2])
        picked = {arcs.resolve(x)[0] for _, xs in arcs.lookups.values() for x in xs}
        terms = list(arcs.resolve_sum((self._context.sign,), (objective,))[0].items())
        while terms:
            x, coefficient = terms.pop()
            yield 60 if x in arcs.flags else 3 * arcs.size
            if arcs.add_term(self.network.costs, x, coefficient) is not None:
                continue
            row = definitions.get(x, ())
            is_new = row and x not in picked and id(row) not in self._cost_rows
            inner = arcs.resolve_sum(row[1], row[2])[0] if is_new else {}
            if inner.get(x) and not coefficient % inner[x]:
                self._cost_rows.add(id(row))
                factor = -coefficient // inner.pop(x)
                terms += [(y, factor * weight) for y, weight in inner.items()]
            else:
                self._other_costs[x] = self._other_costs.get(x, 0) + coefficient

    def _read_lookups(self) -> Iterator[int]:
        """Some give a value that is there anyway, as in `load[after[i]] == load[i] + 3`."""
        arcs = self.arcs
        for z, (tail, xs) in arcs.lookups.items():
            root, scale, offset = arcs.resolve(z)
            if arcs.lower[z] == arcs.upper[z] or root in [arcs.resolve(x)[0] for x in xs]:
                for head in self.network.costs.finite_heads(tail):
                    terms, constant = arcs.resolve_sum((1, -1), (xs[head], z))
                    self._link(tail, head, terms, "==", -constant)
            elif abs(scale) == 1:
                self._lookups[root] = tail, xs, scale, offset
            yield 300 * arcs.size

    def _read_row(self, row: Constraint) -> int:
        """Returns the work."""
        kind, coefficients, xs, relation, bound, literal = row
        is_reified = kind == "linear_reif"
        arcs = self.arcs
        if is_reified and len(xs) == 1 and xs[0] in arcs.functions:
            return 20
        terms, constant = arcs.resolve_sum(coefficients, xs)
        bound -= constant
        if literal is None:
            return self._read_statement(terms, relation, bound, None)
        work = self._read_condition(literal, terms, relation, bound)
        if is_reified and relation == "<=":
            negated = {x: -coefficient for x, coefficient in terms.items()}
            work += self._read_condition(~literal, negated, "<=", -bound - 1)
        elif is_reified and relation == "!=":
            work += self._read_condition(~literal, terms, "==", bound)
        return work

    def _read_condition(self, guard: int, terms: Terms, relation: str, bound: int) -> int:
        arcs, work = self.arcs, 200
        for literal in guard, *self._implied_by.get(guard, ()):
            x, truth = max(literal, ~literal), int(literal >= 0)
            if arcs.lower[x] == arcs.upper[x] == truth:
                return self._read_statement(terms, relation, bound, None)
            root, scale, offset = arcs.resolve(x)
            if root in arcs.flags:
                tail, head, used = arcs.flags[root]
                if scale * used + offset != truth:
                    heads = [other for other in range(arcs.size) if other != head]
                    work += self._read_statement(terms, relation, bound, (tail, heads))
                elif len(terms) <= 2 and not any(map(self._tail_of, terms)):
                    self._link(tail, head, terms, relation, bound)
                else:
                    work += self._read_statement(terms, relation, bound, (tail, [head]))
            elif function := arcs.function_of(x):
                heads = [head for head, value in enumerate(function[1]) if value == truth]
                work += self._read_statement(terms, relation, bound, (function[0], heads))
        return work

    def _tail_of(self, x: int) -> tuple[int] | None:
        known = self.arcs.flags.get(x) or self.arcs.functions.get(x) or self._lookups.get(x)
        return known[:1] if known else None

    def _read_statement(
        self, terms: Terms, relation: str, bound: int, among: tuple[int, list[int]] | None
    ) -> int:
        """A row that holds always, or if one node's successor is among some heads."""
        arcs = self.arcs
        tails = {x: found[0] for x in terms if (found := self._tail_of(x))}
        all_tails = {*tails.values(), *(among or ())[:1]}
        flags = [x for x in tails if x in arcs.flags]
        is_big_m = len(tails) == len(flags) == 1 < len(terms)
        if (
            len(all_tails) != 1
            or len(terms) - len(tails) > 2
            or (arcs.hub in all_tails and not is_big_m)
        ):
            if among is None and len(tails) > 1:
                return self._read_budget(terms, relation, bound)
            return 50 * len(terms)
        (tail,) = all_tails
        heads = among[1] if among else [arcs.flags[flags[0]][1]] if is_big_m else range(arcs.size)
        if len(flags) > 2:
            return 50 * len(terms)
        for head in heads:
            rest, limit = self._on_arc(terms, head)
            self._link(tail, head, rest, relation, bound - limit)
        return 300 * len(heads)

    def _on_arc(self, terms: Terms, head: int) -> tuple[Terms, int]:
        """What is left of some terms once their one tail leads to this head, and a constant."""
        arcs, constant = self.arcs, 0
        coefficients, xs = [], []
        for x, coefficient in terms.items():
            if x in arcs.flags:
                _, own_head, used = arcs.flags[x]
                value = used if head == own_head else arcs.lower[x] + arcs.upper[x] - used
                constant += coefficient * value
            elif x in arcs.functions:
                constant += coefficient * arcs.functions[x][1][head]
            elif x in self._lookups:
                _, picked, scale, offset = self._lookups[x]
                coefficients.append(coefficient * scale)
                xs.append(picked[head])
                constant -= coefficient * scale * offset
            else:
                coefficients.append(coefficient)
                xs.append(x)
        rest, more = arcs.resolve_sum(coefficients, xs)
        return rest, constant + more

    def _link(self, tail: int, head: int, terms: Terms, relation: str, bound: int) -> None:
        """Note what must hold if an arc is used."""
        costs, lower, upper = self.network.costs, self.arcs.lower, self.arcs.upper
        if relation == "==":
            self._link(tail, head, {x: -weight for x, weight in terms.items()}, "<=", -bound)
        elif relation == "!=":
            if not terms and not bound:
                costs.set(tail, head, inf)
            return
        least, pushed, pushing, scale = 0, None, None, 0
        for x, weight in terms.items():
            least += weight * (lower[x] if weight > 0 else upper[x])
            if weight > 0 and pushing is None and scale in (0, weight):
                pushing, scale = x, weight
            elif weight < 0 and pushed is None and scale in (0, -weight):
                pushed, scale = x, -weight
            elif weight:
                return
        if least > bound:
            costs.set(tail, head, inf)
        elif scale and tail != head and costs.get(tail, head) != inf:
            self._links.append((tail, head, pushing, pushed, -(bound // scale)))

    def _read_budget(self, terms: Terms, relation: str, bound: int) -> int:
        """A row over many arcs. Its other variables are taken at their kindest bounds."""
        arcs, budgets = self.arcs, self.network.budgets
        ends = {arcs.flags[x][1] if x in arcs.flags else None for x in terms}
        is_degree = len(ends) == 1 and not ends & {None, arcs.hub}
        if relation == "!=" or is_degree or 4 * len(terms) < arcs.size:
            return 80 * len(terms)
        work = 80 * len(terms)
        for sign in (1, -1) if relation == "==" else (1,):
            if len(budgets) == _MOST_BUDGETS:
                break
            amounts, limit = Matrix(arcs.size), sign * bound
            for x, coefficient in terms.items():
                weight = sign * coefficient
                constant = arcs.add_term(amounts, x, weight)
                if constant is None:
                    constant = min(weight * arcs.lower[x], weight * arcs.upper[x])
                limit -= constant
            if arcs.hub is not None or amounts.greatest_total() > limit:
                budgets.append((amounts, limit))
            work += 2 * arcs.size**2
        return work
