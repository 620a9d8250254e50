"""Models that several test files use."""

import numpy as np

import fdcore as fd


def queens(n):
    model = fd.Model()
    q = model.int_vars(n, 0, n - 1, name="q")
    model.add(fd.all_different(q + slope * np.arange(n)) for slope in (-1, 0, 1))
    return model, q


def golomb(marks):
    """Solutions come at once, but with a dozen marks a proof takes hours."""
    model = fd.Model()
    x = model.int_vars(marks, 0, 2**marks, name="x")
    model.add(x[0] == 0, fd.increasing(x, strict=True))
    model.add(fd.all_different(x[j] - x[i] for j in range(marks) for i in range(j)))
    model.minimize(x[-1])
    return model, x


def rows(array):
    return sorted(map(tuple, array.tolist()))
