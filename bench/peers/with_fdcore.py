"""The cases in fdcore."""

import numpy as np

import fdcore as fd
from bench.peers import CLUES, PARAMETERS, QUEENS, SHARED_WORDS, UNITS

SETTINGS = {}


def queens_model(size):
    model = fd.Model()
    q, steps = model.int_vars(size, 0, size - 1), np.arange(size)
    model.add(fd.all_different(q), fd.all_different(q + steps), fd.all_different(q - steps))
    return model, q


def sudoku_model():
    model = fd.Model()
    cells = [model.int_var(clue or 1, clue or 9) for clue in CLUES]
    model.add(fd.all_different([cells[index] for index in unit]) for unit in UNITS)
    return model, cells


def queens():
    model, q = queens_model(QUEENS)
    return model.all_solutions(q)


def sudoku():
    model, cells = sudoku_model()
    return [model.solve()[cells]]


def tuning():
    model = fd.Model()
    xs = [model.int_var(values=values) for values in PARAMETERS.values()]
    block_x, block_y, tile_x, tile_y, vector, depth, unroll, padding, buffers, *_ = xs
    model.add(block_x * block_y >= 32, block_x * block_y <= 1024, tile_x * tile_y <= 32)
    model.add((block_x * tile_x + block_y * tile_y + padding) * depth * buffers <= SHARED_WORDS)
    model.add(tile_x % vector == 0, depth % unroll == 0)
    return model.all_solutions(xs)
