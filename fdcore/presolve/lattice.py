"""A compact form of linear equations: their integer solutions on a reduced basis.

All solutions are `origin + sum(coordinate[i] * basis[i])`. The basis is LLL-reduced with each
variable measured against the width of its domain, so the last coordinates have few values. This
is the only module that needs FLINT. Everything here is exact until `_geometry` rounds it.
"""

from __future__ import annotations

from itertools import groupby
from math import gcd, hypot, isqrt
from types import SimpleNamespace

from flint import fmpz_mat

from fdcore.exact.rows import (
    WIDEST_SUM,
    Box,
    Infeasible,
    Row,
    constraint_of,
    magnitude,
    variables_of,
)
from fdcore.problem.flat import LIMIT
from fdcore.problem.query import Phase

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.presolve.equations import Equations
    from fdcore.problem.flat import Problem
    from fdcore.problem.query import DomainOf

Vector = list[int]

_FEW_VALUES = 256  # A coordinate with no more than these is tried value by value.
_EVENNESS = 16  # Scaled widths differ by less than one part in this many.
_LOOSEST_MARGIN = 0.01  # The error analysis assumes a margin well below the ball's radius of 1.


class Lattice:
    """The integer solutions of some rows of `equations`. Raises `Infeasible` if the box has none.

    That is found only if the Hermite form or the range of a coordinate shows it.
    """

    def __init__(self, equations: Equations, rows: Sequence[Row]) -> None:
        self._equations = equations
        self.unknowns = variables_of(rows)
        self._box = [equations.box[unknown] for unknown in self.unknowns]
        widths = [high - low for low, high in self._box]
        weights = [_EVENNESS * max(widths) // width for width in widths]
        common = gcd(*weights)
        self._weights = [weight // common for weight in weights]
        self._radii = [weight * width for weight, width in zip(self._weights, widths, strict=True)]
        self.origin, self.basis = _solutions(rows, self.unknowns, self._weights)
        self.ranges: list[tuple[int, int]] = []  # Of the coordinates.
        if self.basis:
            self._centre()

    def add_to(self, problem: Problem) -> list[Phase]:
        """Add the coordinates and their constraints. Returns the phases that branch on them.

        Adds nothing if the numbers are too large for the kernels.
        """
        if any(max(-low, high) > LIMIT for low, high in self.ranges):
            return []
        first = len(problem.lower)
        coordinates = range(first, first + len(self.basis))
        box: Box = dict(zip(coordinates, self.ranges, strict=True))
        xs, rows = [], []
        for j, unknown in enumerate(self.unknowns):
            x, scale, offset = self._equations.members[unknown]
            steps = {first + i: -scale * step[j] for i, step in enumerate(self.basis) if step[j]}
            xs.append(x)
            rows.append(({x: 1, **steps}, scale * self.origin[j] + offset))
            box[x] = problem.lower[x], problem.upper[x]
        if any(magnitude(row, box) >= WIDEST_SUM for row in rows):
            return []
        for low, high in self.ranges:
            problem.add_variable(low, high)
        if self.basis and (geometry := self._geometry()).margin < _LOOSEST_MARGIN:
            problem.add("lattice", tuple(xs), tuple(coordinates), geometry)
        problem.constraints += map(constraint_of, rows)
        runs = groupby(reversed(coordinates), lambda x: box[x][1] - box[x][0] > _FEW_VALUES)
        return [
            Phase([*run], branch=middle_then_halves if wide else "middle") for wide, run in runs
        ]

    def _scaled_point(self, point: Sequence[int]) -> Vector:
        """Moved and stretched so that the box is within ±`_radii`."""
        return [
            weight * (2 * value - low - high)
            for weight, value, (low, high) in zip(self._weights, point, self._box, strict=True)
        ]

    def _scaled_basis(self) -> list[Vector]:
        return [[2 * w * a for w, a in zip(self._weights, row, strict=True)] for row in self.basis]

    def _locate(self, scaled_point: Vector) -> Vector:
        """The coordinates of the point's projection, times `_denominator`."""
        origin = self._scaled_point(self.origin)
        shift = [a - b for a, b in zip(scaled_point, origin, strict=True)]
        return [_dot(row, shift) for row in self._dual]

    def _centre(self) -> None:
        """Move the origin to the middle of the box, and bound each coordinate over the box."""
        basis = fmpz_mat(self._scaled_basis())
        dual, denominator = (basis * basis.transpose()).solve(basis).numer_denom()
        self._dual, self._denominator = _integers(dual), int(denominator)
        middles = self._locate([0] * len(self.unknowns))
        for step, dual_row, middle in zip(self.basis, self._dual, middles, strict=True):
            count = _rounded(middle, self._denominator)
            self.origin = [a + count * b for a, b in zip(self.origin, step, strict=True)]
            reach = _dot([abs(a) for a in dual_row], self._radii)
            low, high = -((reach - middle) // denominator), (middle + reach) // denominator
            if low > high:
                raise Infeasible
            self.ranges.append((int(low) - count, int(high) - count))

    def _geometry(self) -> SimpleNamespace:
        """What `propagators/_lattice.pyx` needs, as plain data with each matrix row after row.

        The Gram-Schmidt process runs in integers, so each number is only rounded at the end.
        """
        radius = isqrt(_dot(self._radii, self._radii)) + 1
        vectors = fmpz_mat([*self._scaled_basis(), self._scaled_point(self.origin)])
        size, rank = len(self.unknowns), len(self.basis)
        geometry = SimpleNamespace(axes=[], lengths=[], slants=[])
        # `rest / volume` is what the axes so far leave of each vector.
        rest, volume = vectors, 1
        for i in range(rank):
            orthogonal = [int(rest[i, j]) for j in range(size)]
            products = vectors * fmpz_mat(size, 1, orthogonal)
            next_volume = int(products[i, 0])
            axis = [a / (volume * radius) for a in orthogonal]
            length = hypot(*axis)
            geometry.lengths.append(length)
            geometry.axes += [a / length for a in axis]
            geometry.slants += [int(product) / next_volume for product in products.entries()]
            rest = (rest * next_volume - products * fmpz_mat([orthogonal])) / volume
            volume = next_volume
        geometry.offset = [int(rest[rank, j]) / (volume * radius) for j in range(size)]
        geometry.bounds = [self._equations.flat_bounds(unknown) for unknown in self.unknowns]
        geometry.weights = [
            weight / (self._equations.members[unknown][1] * radius)
            for weight, unknown in zip(self._weights, self.unknowns, strict=True)
        ]
        geometry.margin = _margin(geometry, self.ranges)
        return geometry


def middle_then_halves(coordinate: int, domain_of: DomainOf) -> tuple[str, int]:
    """Solutions are likeliest in the middle, but only halving refutes a wide domain in time."""
    domain = domain_of(coordinate)
    middle = (domain.min + domain.max) // 2
    return "==" if middle in domain else "<=", middle


middle_then_halves.__module__ = "fdcore"  # A pickled lattice form names it.


def _margin(geometry: SimpleNamespace, ranges: Sequence[tuple[int, int]]) -> float:
    """More than the rounding error of anything that the propagator compares.

    A sum of m rounded products errs by at most about (m + 2) * 2^-53 times the sum of their
    absolute values. `extent` bounds those for the projection w, which is two such sums nested, of
    `rank` terms each. The rest are products, with `size` terms, of w and vectors no longer than 2
    (a longer w is no solution's). Together that is under 8 * (size + rank + 8) * 2^-53 * extent,
    and the margin is four times as much.
    """
    size, rank = len(geometry.offset), len(ranges)
    largest = [max(-low, high) for low, high in ranges] + [1]
    extent = 1 + hypot(*geometry.offset)
    for i, length in enumerate(geometry.lengths):
        slants = geometry.slants[i * (rank + 1) : (i + 1) * (rank + 1)]
        extent += length * sum(abs(a) * b for a, b in zip(slants, largest, strict=True))
    return 32 * (size + rank + 8) * 2.0**-53 * extent


def _solutions(
    rows: Sequence[Row], unknowns: Sequence[int], weights: Sequence[int]
) -> tuple[Vector, list[Vector]]:
    """One integer solution, and a basis of the kernel that is reduced under the weights.

    As Aardal, Hurkens and Lenstra do, reduce the weighted unit vectors, each extended by its
    column times a penalty. If that is high enough, the kernel comes first.
    """
    size = len(unknowns)
    columns = [[terms.get(unknown, 0) for terms, _ in rows] for unknown in unknowns]
    nullity = size - fmpz_mat(columns).rank()
    penalty = 2**10 * max(weights)
    while True:
        extended = [
            [weights[i] * (i == j) for j in range(size)] + [penalty * a for a in column]
            for i, column in enumerate(columns)
        ]
        reduced = _integers(fmpz_mat(extended).lll())
        if not any(any(vector[size:]) for vector in reduced[:nullity]):
            break
        penalty *= penalty
    vectors = [[a // w for a, w in zip(vector[:size], weights, strict=True)] for vector in reduced]
    images = [[a // penalty for a in vector[size:]] for vector in reduced[nullity:]]
    counts = _combination(images, [bound for _, bound in rows])
    origin = [_dot(counts, parts) for parts in zip(*vectors[nullity:], strict=True)]
    return origin, vectors[:nullity]


def _combination(vectors: Sequence[Vector], target: Vector) -> Vector:
    """How many of each independent vector add up to the target, by their Hermite normal form."""
    triangle, transform = fmpz_mat(vectors).hnf(transform=True)
    counts = []
    for row in _integers(triangle):
        pivot = next(j for j, a in enumerate(row) if a)
        counts.append(target[pivot] // row[pivot])
        target = [a - counts[-1] * b for a, b in zip(target, row, strict=True)]
    if any(target):
        raise Infeasible
    return _integers(fmpz_mat([counts]) * transform)[0]


def is_solvable(rows: Sequence[Row]) -> bool:
    """Whether dense equations have an integer solution: the right side must add nothing to the
    lattice of the columns, whose Hermite normal form is unique."""
    columns = [[terms.get(x, 0) for terms, _ in rows] for x in variables_of(rows)]
    target = [bound for _, bound in rows]
    return bool(fmpz_mat([*columns, target]).hnf() == fmpz_mat([*columns, [0] * len(rows)]).hnf())


def _integers(matrix: fmpz_mat) -> list[Vector]:
    return [[int(entry) for entry in row] for row in matrix.tolist()]


def _dot(left: Sequence[int], right: Sequence[int]) -> int:
    return sum(a * b for a, b in zip(left, right, strict=True))


def _rounded(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)
