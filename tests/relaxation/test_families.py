"""The rows and cuts of each kind of constraint lose no solution, and give the bound they should."""

from itertools import combinations, permutations, product
from random import Random

import pytest

from fdcore.problem.flat import Problem
from tests.harness.cases import STYLES
from tests.relaxation.checking import branch_and_cut, check_relaxation, root_bound


def integers(make, count, low=-3, high=3):
    return tuple(make.random.randint(low, high) for _ in range(count))


def nodes(make, count):
    return make.variables(count, 0, count - 1, strays=False)


def tasks(make):
    return make.variables(3, 0, 5), make.variables(3, 0, 3)


def table(make):
    rows = [integers(make, 3, -1, 2) for _ in range(30)]
    return make.variables(3, -1, 2), rows


def automaton(make):
    moves = [(*pair, make.random.randrange(3)) for pair in product(range(3), range(3))]
    return make.variables(4, 0, 2), make.random.sample(moves, 7), 0, (0, 2)


def routes(make):
    arcs = make.random.sample(list(product(range(4), repeat=2)), 11)
    literals = [make.over((0, 1)) for _ in arcs]
    return *zip(*arcs, strict=True), literals, 0, integers(make, 4, 0, 4), 5


def operation(make):
    is_constant = make.random.random() < 0.6
    x, y = make.variable(-7, 7), make.constant(2) if is_constant else make.variable()
    return x, y, make.variable(-9, 9)


def square(make):
    x = make.variable()
    return x, x, make.variable(0, 9)


ARGUMENTS = {
    "max": lambda make: (make.variables(), make.variable()),
    "min": lambda make: (make.variables(), make.variable()),
    "abs": lambda make: (make.variable(), make.variable()),
    "times": lambda make: make.random.choice((operation, square))(make),
    **dict.fromkeys(("pow", "div", "floor_div", "mod", "floor_mod"), operation),
    "lex": lambda make: (make.variables(2), make.variables(), False),
    "element": lambda make: (make.variable(), -1, integers(make, 4), make.variable()),
    "var_element": lambda make: (make.variable(), -1, make.variables(3), make.variable()),
    "all_different": lambda make: (make.variables(4), "auto"),
    "inverse": lambda make: (nodes(make, 3), 0, nodes(make, 3), 0),
    "count": lambda make: (make.variables(), make.constant(1), make.variable()),
    "global_cardinality": lambda make: (make.variables(), (0, 1), make.variables(2, 0, 3), False),
    "n_values": lambda make: (make.variables(), make.variable()),
    "bin_packing": lambda make: (make.variables(2, 0, 6), 0, make.variables(3, 0, 1), (1, 2, 3)),
    "table": table,
    "forbidden": table,
    "regular": automaton,
    "circuit": lambda make: ([make.over(range(4)) for _ in range(4)], 0),
    "subcircuit": lambda make: (nodes(make, 5), 0),
    "routes": routes,
    "no_overlap": lambda make: (*tasks(make), False),
    "optional_no_overlap": lambda make: (*tasks(make), make.literals(3), True, None),
    "cumulative": lambda make: (*tasks(make), make.variables(3, 0, 2), make.variable(0, 3)),
    "optional_cumulative": lambda make: (
        *tasks(make),
        [make.constant(demand) for demand in integers(make, 3, 1, 2)],
        make.literals(3),
        make.variable(0, 3),
    ),
}


@pytest.mark.parametrize("kind", ARGUMENTS)
def test_no_solution_is_lost(kind):
    # Far values let tasks push each other step by step, and each step would have to be checked.
    styles = STYLES[:3] if kind.endswith(("overlap", "cumulative")) else STYLES
    check_relaxation(lambda make: (kind, *ARGUMENTS[kind](make)), cases=9, styles=styles)


@pytest.mark.parametrize("kind", [("all_different", "auto"), ("all_different_except", (0,))])
def test_rows_over_values_of_different_variables(kind):
    def build(make):
        xs = make.variables(3, 0, 3)
        element = ("element", xs[0], 0, integers(make, 4), make.variable())
        return [(kind[0], xs, kind[1]), element]

    check_relaxation(build, cases=9)


@pytest.mark.parametrize("arity", [1, 2, 3])
def test_a_table_that_allows_most_tuples(arity):
    def build(make):
        rows = [row for row in product(range(3), repeat=arity) if make.random.random() < 0.8]
        return "table", make.variables(arity, 0, 2), rows

    check_relaxation(build, cases=9)


def test_conflicts_in_tables_become_cliques():
    """Each of five variables may take 1 or 2, but no other the same: at most two leave 0."""
    problem = Problem()
    xs = [problem.add_variable(0, 2) for _ in range(5)]
    allowed = [(a, b) for a, b in product(range(3), repeat=2) if a != b or not a]
    for pair in combinations(xs, 2):
        problem.add("table", pair, allowed)
    assert root_bound(problem, add_sum(problem, [-1] * 5, xs)) == -3


def add_sum(problem, weights, xs):
    total = problem.add_variable(-(10**6), 10**6)
    problem.add("linear", (*weights, -1), (*xs, total), "==", 0, None)
    return total


def successors_with_costs(kind, costs, *more):
    problem, count = Problem(), len(costs)
    xs = [problem.add_variable(0, count - 1) for _ in costs]
    prices = [problem.add_variable(0, 1000) for _ in costs]
    problem.add(kind, xs, *more)
    for x, row, price in zip(xs, costs, prices, strict=True):
        problem.add("element", x, 0, tuple(row), price)
    return problem, add_sum(problem, [1] * count, prices)


def test_an_assignment_by_elements_is_bounded_exactly():
    rng = Random(1)
    costs = [[rng.randrange(1000) for _ in range(7)] for _ in range(7)]
    least = min(sum(map(list.__getitem__, costs, each)) for each in permutations(range(7)))
    assert root_bound(*successors_with_costs("all_different", costs, "auto")) == least


@pytest.mark.parametrize("seed", range(4))
def test_a_tour_of_clusters_needs_subtour_cuts(seed):
    rng = Random(seed)
    places = [complex(300 * (i % 3), rng.randrange(60)) for i in range(8)]
    costs = [[round(abs(a - b)) for b in places] for a in places]
    tours = ((0, *rest) for rest in permutations(range(1, 8)))
    least = min(sum(costs[tour[i - 1]][tour[i]] for i in range(8)) for tour in tours)
    problem, cost = successors_with_costs("circuit", costs, 0)
    assert 0.99 * least <= root_bound(problem, cost) <= least
    assert branch_and_cut(problem, cost)[cost] == least


def test_the_least_sum_of_different_numbers():
    problem = Problem()
    xs = [problem.add_variable(1, 100) for _ in range(15)]
    problem.add("all_different", xs, "auto")
    assert root_bound(problem, add_sum(problem, [1] * 15, xs)) == 120


def test_completion_times_follow_smiths_rule():
    problem, lengths, weights = Problem(), (2, 3, 7, 9), (5, 4, 3, 1)
    starts = [problem.add_variable(0, 100) for _ in lengths]
    problem.add("no_overlap", starts, [problem.constant(each) for each in lengths], True)
    assert root_bound(problem, add_sum(problem, weights, starts)) == 4 * 2 + 3 * 5 + 1 * 12
