"""Sudoku, with an array of variables sliced as in NumPy."""

import numpy as np

import fdcore as fd

# Arto Inkala's puzzle of 2012.
PUZZLE = "8..........36......7..9.2...5...7.......457.....1...3...1....68..85...1..9....4.."


def build(puzzle=PUZZLE):
    model = fd.Model()
    grid = model.int_vars((9, 9), 1, 9, name="grid")
    for i in range(9):
        top, left = 3 * (i // 3), 3 * (i % 3)
        model.add(fd.all_different(grid[i, :]), fd.all_different(grid[:, i]))
        model.add(fd.all_different(grid[top : top + 3, left : left + 3]))
    clues = np.array([int(cell) for cell in puzzle.replace(".", "0")]).reshape(9, 9)
    model.add(grid[clues > 0] == clues[clues > 0])
    return model, grid


if __name__ == "__main__":
    model, grid = build()
    print(model.solve()[grid])
    print("solutions:", model.count())
