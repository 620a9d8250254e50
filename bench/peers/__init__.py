"""Three cases, each modelled for fdcore and for four other Python solvers.

Each `with_*` module has `queens`, `sudoku` and `tuning`. They build the model, solve it on one
thread, and return the solutions with their values read into Python. `SETTINGS` lists, by case,
the arguments to try; a peer is credited with its fastest, while fdcore runs with its defaults.
"""

QUEENS = 11

# Arto Inkala's puzzle of 2012, row by row, with 0 for a blank.
CLUES = [
    int(cell)
    for cell in "800000000003600000070090200050007000000045700000100030001000068008500010090000400"
]
UNITS = [
    *([9 * row + column for column in range(9)] for row in range(9)),
    *([9 * row + column for row in range(9)] for column in range(9)),
    *(
        [corner + 9 * row + column for row in range(3) for column in range(3)]
        for corner in (0, 3, 6, 27, 30, 33, 54, 57, 60)
    ),
]

# The parameters of a tiled GPU kernel. They must satisfy:
#   32 <= block_x * block_y <= 1024                       threads in a block
#   tile_x * tile_y <= 32                                 registers of a thread
#   (block_x * tile_x + block_y * tile_y + padding) * depth * buffers <= SHARED_WORDS
#   tile_x % vector == 0 and depth % unroll == 0
PARAMETERS = {
    "block_x": [1, 2, 4, 8, *range(16, 257, 16)],
    "block_y": [1, 2, 4, 8, 16, 32],
    "tile_x": list(range(1, 9)),
    "tile_y": list(range(1, 9)),
    "vector": [1, 2, 4],
    "depth": [4, 8, 12, 16, 24, 32],
    "unroll": [1, 2, 3, 4, 6, 8],
    "padding": [0, 1],
    "buffers": [1, 2],
    "read_only": [0, 1],
}
SHARED_WORDS = 12288
