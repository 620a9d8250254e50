"""The cases in OR-Tools' CP-SAT."""

from ortools.sat.python import cp_model

from bench.peers import CLUES, PARAMETERS, QUEENS, SHARED_WORDS, UNITS

SETTINGS = {"queens": [(0,)], "sudoku": [(0,), (1,)], "tuning": [(0,)]}


class _Collector(cp_model.CpSolverSolutionCallback):
    def __init__(self, xs):
        super().__init__()
        self.xs, self.rows = xs, []

    def on_solution_callback(self):
        self.rows.append([self.value(x) for x in self.xs])


def _solutions(model, xs, linearization, lists_all=True):
    solver, collector = cp_model.CpSolver(), _Collector(xs)
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = linearization
    solver.parameters.enumerate_all_solutions = lists_all
    solver.solve(model, collector)
    return collector.rows


def queens(linearization):
    model = cp_model.CpModel()
    q = [model.new_int_var(0, QUEENS - 1, "") for _ in range(QUEENS)]
    for slope in 0, 1, -1:
        model.add_all_different(x + slope * i for i, x in enumerate(q))
    return _solutions(model, q, linearization)


def sudoku(linearization):
    model = cp_model.CpModel()
    cells = [model.new_int_var(clue or 1, clue or 9, "") for clue in CLUES]
    for unit in UNITS:
        model.add_all_different(cells[index] for index in unit)
    return _solutions(model, cells, linearization, lists_all=False)


def tuning(linearization):
    model = cp_model.CpModel()
    domains = map(cp_model.Domain.from_values, PARAMETERS.values())
    xs = [model.new_int_var_from_domain(domain, "") for domain in domains]
    block_x, block_y, tile_x, tile_y, vector, depth, unroll, padding, buffers, *_ = xs

    def product(left, right, low=1, high=SHARED_WORDS):
        result = model.new_int_var(low, high, "")
        model.add_multiplication_equality(result, [left, right])
        return result

    product(block_x, block_y, 32, 1024)
    product(tile_x, tile_y, high=32)
    width = model.new_int_var(1, SHARED_WORDS, "")
    model.add(width == product(block_x, tile_x) + product(block_y, tile_y) + padding)
    product(width, product(depth, buffers))
    model.add_modulo_equality(0, tile_x, vector)
    model.add_modulo_equality(0, depth, unroll)
    return _solutions(model, xs, linearization)
