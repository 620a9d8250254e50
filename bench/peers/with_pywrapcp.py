"""The cases in OR-Tools' classic constraint solver."""

from ortools.constraint_solver import pywrapcp

from bench.peers import CLUES, PARAMETERS, QUEENS, SHARED_WORDS, UNITS

SETTINGS = {"queens": [(False,), (True,)], "sudoku": [(False,), (True,)]}


def _solutions(solver, xs, select, limit=None):
    rows = []
    solver.NewSearch(solver.Phase(xs, select, solver.ASSIGN_MIN_VALUE))
    while len(rows) != limit and solver.NextSolution():
        rows.append([x.Value() for x in xs])
    solver.EndSearch()
    return rows


def queens(is_strong):
    solver = pywrapcp.Solver("queens")
    q = [solver.IntVar(0, QUEENS - 1) for _ in range(QUEENS)]
    for slope in 0, 1, -1:
        solver.Add(solver.AllDifferent([(x + slope * i).Var() for i, x in enumerate(q)], is_strong))
    return _solutions(solver, q, solver.CHOOSE_MIN_SIZE)


def sudoku(is_strong):
    solver = pywrapcp.Solver("sudoku")
    cells = [solver.IntVar(clue or 1, clue or 9) for clue in CLUES]
    for unit in UNITS:
        solver.Add(solver.AllDifferent([cells[index] for index in unit], is_strong))
    return _solutions(solver, cells, solver.CHOOSE_MIN_SIZE, limit=1)


def tuning():
    solver = pywrapcp.Solver("tuning")
    xs = [solver.IntVar(values) for values in PARAMETERS.values()]
    block_x, block_y, tile_x, tile_y, vector, depth, unroll, padding, buffers, *_ = xs
    solver.Add(solver.BetweenCt(block_x * block_y, 32, 1024))
    solver.Add(tile_x * tile_y <= 32)
    solver.Add((block_x * tile_x + block_y * tile_y + padding) * depth * buffers <= SHARED_WORDS)
    solver.Add(tile_x % vector == 0)
    solver.Add(depth % unroll == 0)
    return _solutions(solver, xs, solver.CHOOSE_FIRST_UNBOUND)
