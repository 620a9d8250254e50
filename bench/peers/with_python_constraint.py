"""The cases in python-constraint2."""

from itertools import combinations

import constraint

from bench.peers import CLUES, PARAMETERS, QUEENS, SHARED_WORDS, UNITS

_SOLVERS = [("BacktrackingSolver",), ("OptimizedBacktrackingSolver",)]
SETTINGS = {"queens": _SOLVERS, "sudoku": _SOLVERS}


def queens(solver):
    problem = constraint.Problem(getattr(constraint, solver)())
    problem.addVariables(range(QUEENS), range(QUEENS))
    for i, j in combinations(range(QUEENS), 2):
        problem.addConstraint(lambda a, b, gaps=(0, i - j, j - i): a - b not in gaps, (i, j))
    return problem.getSolutions()


def sudoku(solver):
    problem = constraint.Problem(getattr(constraint, solver)())
    for index, clue in enumerate(CLUES):
        problem.addVariable(index, [clue] if clue else range(1, 10))
    for unit in UNITS:
        problem.addConstraint(constraint.AllDifferentConstraint(), unit)
    return [problem.getSolution()]


def tuning():
    problem = constraint.Problem()
    for name, values in PARAMETERS.items():
        problem.addVariable(name, values)
    # Strings are the form that its documentation recommends: it compiles them.
    problem.addConstraint(
        [
            "32 <= block_x * block_y <= 1024",
            "tile_x * tile_y <= 32",
            "tile_x % vector == 0",
            "depth % unroll == 0",
        ]
    )
    problem.addConstraint(
        lambda bx, tx, by, ty, pad, depth, n: (bx * tx + by * ty + pad) * depth * n <= SHARED_WORDS,
        ["block_x", "tile_x", "block_y", "tile_y", "padding", "depth", "buffers"],
    )
    return problem.getSolutions()
