"""The cases in pychoco."""

from pychoco import Model

from bench.peers import CLUES, PARAMETERS, QUEENS, SHARED_WORDS, UNITS

SETTINGS = {"queens": [("NEQS",), ("BC",)], "sudoku": [("NEQS",), ("BC",), ("AC",), ("DEFAULT",)]}


def _solutions(model, xs, search, limit=None):
    solver, rows = model.get_solver(), []
    getattr(solver, f"set_{search}_lb_search")(*xs)
    while len(rows) != limit and solver.solve():
        rows.append([x.get_value() for x in xs])
    return rows


def queens(algorithm):
    model = Model()
    q = model.intvars(QUEENS, 0, QUEENS - 1)
    for slope in 0, 1, -1:
        views = [model.int_offset_view(x, slope * i) for i, x in enumerate(q)]
        model.all_different(views, algorithm).post()
    return _solutions(model, q, "min_dom")


def sudoku(algorithm):
    model = Model()
    cells = [model.intvar(clue or 1, clue or 9) for clue in CLUES]
    for unit in UNITS:
        model.all_different([cells[index] for index in unit], algorithm).post()
    return _solutions(model, cells, "min_dom", limit=1)


def tuning():
    model = Model()
    xs = [model.intvar(values) for values in PARAMETERS.values()]
    block_x, block_y, tile_x, tile_y, vector, depth, unroll, padding, buffers, *_ = xs

    def product(left, right, low=1, high=SHARED_WORDS):
        result = model.intvar(low, high)
        model.times(left, right, result).post()
        return result

    product(block_x, block_y, 32, 1024)
    product(tile_x, tile_y, high=32)
    width = model.intvar(1, SHARED_WORDS)
    model.sum([product(block_x, tile_x), product(block_y, tile_y), padding], "=", width).post()
    product(width, product(depth, buffers))
    model.mod(tile_x, vector, model.intvar(0, 0)).post()
    model.mod(depth, unroll, model.intvar(0, 0)).post()
    return _solutions(model, xs, "input_order")
