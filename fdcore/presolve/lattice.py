"""A compact form of linear equations: their integer solutions on a reduced basis.

All solutions are `origin + sum(coordinate[i] * basis[i])`. The basis is LLL-reduced with each
variable measured against the width of its domain, so the last coordinates have few values. This
is the only module that needs FLINT. Everything here is exact until `_geometry` rounds it.

A call of FLINT cannot be interrupted, so the work is cut into calls that each take a short time.
"""

from __future__ import annotations

from itertools import groupby
from math import gcd, hypot, isqrt, lcm
from types import SimpleNamespace

from flint import fmpz_mat, nmod_mat

from fdcore.exact.rows import (
    WIDEST_SUM,
    Box,
    Infeasible,
    Row,
    constraint_of,
    magnitude,
    variables_of,
)
from fdcore.exact.steps import finish
from fdcore.problem.flat import LIMIT
from fdcore.problem.query import Phase

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fdcore.exact.steps import Steps
    from fdcore.presolve.equations import Equations
    from fdcore.problem.flat import Problem
    from fdcore.problem.query import DomainOf

Vector = list[int]

_FEW_VALUES = 256  # A coordinate with no more than these is tried value by value.
_EVENNESS = 16  # Scaled widths differ by less than one part in this many.
_LOOSEST_MARGIN = 0.01  # The error analysis assumes a margin well below the ball's radius of 1.
_STEP_WORK = 3_000_000  # What one call of FLINT should take, in units of about 10 ns.


class Lattice:
    """The integer solutions of some rows of `equations`."""

    def __init__(self, equations: Equations, rows: Sequence[Row]) -> None:
        self._equations, self._rows = equations, rows
        self.unknowns = variables_of(rows)
        self._box = [equations.box[unknown] for unknown in self.unknowns]
        widths = [high - low for low, high in self._box]
        weights = [_EVENNESS * max(widths) // width for width in widths]
        common = gcd(*weights)
        self._weights = [weight // common for weight in weights]
        self._radii = [weight * width for weight, width in zip(self._weights, widths, strict=True)]
        self.origin: Vector = []
        self.basis: list[Vector] = []
        self.ranges: list[tuple[int, int]] = []  # Of the coordinates.

    def add_to(self, problem: Problem) -> list[Phase]:
        """Do all the steps of `adding_to`."""
        return finish(self.adding_to(problem)) or []

    def adding_to(self, problem: Problem) -> Steps[list[Phase]]:
        """Add the coordinates and their constraints. Returns the phases that branch on them.

        Only the last step changes the problem, and it adds nothing if the numbers are too large
        for the kernels. Raises `Infeasible` if the equations have no integer solution, or if the
        range of a coordinate shows that the box has none.
        """
        self.origin, self.basis = yield from _solutions(self._rows, self.unknowns, self._weights)
        if self.basis:
            yield from self._centre()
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
        geometry = (yield from self._geometry()) if self.basis else None
        for low, high in self.ranges:
            problem.add_variable(low, high)
        if geometry and geometry.margin < _LOOSEST_MARGIN:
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

    def _centre(self) -> Steps[None]:
        """Move the origin to the middle of the box, and bound each coordinate over the box."""
        start = self._scaled_point(self.origin)
        basis = fmpz_mat(self._scaled_basis())
        gram, rank = basis * basis.transpose(), len(self.basis)
        words = 1 + sum(gram[i, i].bit_length() for i in range(rank)) // 64  # Of a determinant.
        row_work = rank * words * (rank + 2 * words) + 40 * len(start)
        batch = max(1, _STEP_WORK // row_work)
        self.ranges = []
        for first in range(0, rank, batch):
            wanted = range(first, min(first + batch, rank))
            units = fmpz_mat([[int(i == j) for j in wanted] for i in range(rank)])
            inverse, common = gram.solve(units).numer_denom()
            denominator = int(common)
            for i, dual in zip(wanted, _integers(inverse.transpose() * basis), strict=True):
                middle, reach = -_dot(dual, start), _dot([abs(a) for a in dual], self._radii)
                low, high = -((reach - middle) // denominator), (middle + reach) // denominator
                if low > high:
                    raise Infeasible
                count = _rounded(middle, denominator)
                self.origin = _moved(self.origin, count, self.basis[i])
                self.ranges.append((low - count, high - count))
            yield row_work * len(wanted)

    def _geometry(self) -> Steps[SimpleNamespace]:
        """What `propagators/linear/_lattice.pyx` needs: plain data, each matrix row after row.

        The Gram-Schmidt process runs in integers, so each number is only rounded at the end.
        """
        radius = isqrt(_dot(self._radii, self._radii)) + 1
        rows = [*self._scaled_basis(), self._scaled_point(self.origin)]
        vectors, size, rank = fmpz_mat(rows), len(self.unknowns), len(self.basis)
        geometry = SimpleNamespace(axes=[], lengths=[], slants=[])
        # `rest[k] / volume` is what the axes so far leave of vector k.
        rest, volume = [fmpz_mat(size, 1, row) for row in rows], 1
        for i in range(rank):
            products = [int(product) for product in (vectors * rest[i]).entries()]
            next_volume = products[i]
            axis = [int(a) / (volume * radius) for a in rest[i].entries()]
            length = hypot(*axis)
            geometry.lengths.append(length)
            geometry.axes += [a / length for a in axis]
            geometry.slants += [product / next_volume for product in products]
            for k in range(i + 1, rank + 1):
                rest[k] = (rest[k] * next_volume - rest[i] * products[k]) / volume
                yield 400 + size * (10 + (next_volume.bit_length() // 64) ** 2 // 4)
            volume = next_volume
        geometry.offset = [int(a) / (volume * radius) for a in rest[rank].entries()]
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
) -> Steps[tuple[Vector, list[Vector]]]:
    """One integer solution, and a basis of the kernel that is reduced under the weights.

    Each equation in turn leaves one vector of the basis that changes its sum. A multiple of that
    one takes the origin to a solution, and the others span the kernel.
    """
    size = len(unknowns)
    origin = [0] * size
    weighted = [[weights[i] * (i == j) for j in range(size)] for i in range(size)]
    for terms, bound in rows:
        row = [terms.get(unknown, 0) for unknown in unknowns]
        weighted, sums = yield from _separated(weighted, weights, row)
        missing = bound - _dot(row, origin)
        if any(sums):
            count, missing = divmod(missing, sums[-1])
            origin = _moved(origin, count, _unweighted(weighted.pop(), weights))
        if missing:
            raise Infeasible
    return origin, [_unweighted(vector, weights) for vector in weighted]


def _separated(
    weighted: list[Vector], weights: Sequence[int], row: Vector
) -> Steps[tuple[list[Vector], Vector]]:
    """A reduced basis of the same lattice, and its sums in the row: all but the last are 0.

    As Aardal, Hurkens and Lenstra do, extend each vector by its sum times a penalty, and reduce.
    The penalty rises a few bits at a time, so each reduction starts from a nearly reduced basis.
    """
    common = lcm(*weights)
    column = fmpz_mat([[a * (common // w)] for a, w in zip(row, weights, strict=True)])

    def sums_of(vectors: list[Vector]) -> Vector:
        return [int(total) // common for total in (fmpz_mat(vectors) * column).entries()]

    sums = sums_of(weighted) if weighted else []
    yield 20 * len(weighted) * len(row)
    if not any(sums):
        return weighted, sums
    lengths = [max(map(abs, vector)).bit_length() for vector in weighted]
    # The penalty is 2^power. At first it leaves every sum as short as its vector.
    power = min(n - total.bit_length() for n, total in zip(lengths, sums, strict=True) if total)
    cube = len(weighted) ** 2 * len(row) * (1 + max(lengths) // 64)
    bits = max(3, min(4 * _STEP_WORK // cube, 64))
    while True:
        power += bits
        penalties = [total << power if power > 0 else total >> -power for total in sums]
        extended = [[*vector, last] for vector, last in zip(weighted, penalties, strict=True)]
        weighted = [vector[:-1] for vector in _integers(fmpz_mat(extended).lll())]
        sums = sums_of(weighted)
        yield cube * (8 + bits) // 8 + 60 * len(weighted) * len(row)
        if not any(sums[:-1]):
            return weighted, sums


def solvability(rows: Sequence[Row]) -> Steps[bool]:
    """Whether dense equations have an integer solution."""
    unknowns = variables_of(rows)
    try:
        yield from _solutions(rows, unknowns, [1] * len(unknowns))
    except Infeasible:
        return False
    return True


def has_independent_columns(rows: Sequence[Row]) -> bool:
    """True only if they are independent. It may miss that, once in about 2^61 systems."""
    unknowns, prime = variables_of(rows), 2**61 - 1
    matrix = nmod_mat([[terms.get(x, 0) % prime for x in unknowns] for terms, _ in rows], prime)
    return bool(matrix.rank() == len(unknowns))


def _unweighted(vector: Vector, weights: Sequence[int]) -> Vector:
    return [a // weight for a, weight in zip(vector, weights, strict=True)]


def _moved(point: Vector, count: int, step: Vector) -> Vector:
    return [a + count * b for a, b in zip(point, step, strict=True)]


def _integers(matrix: fmpz_mat) -> list[Vector]:
    return [[int(entry) for entry in row] for row in matrix.tolist()]


def _dot(left: Sequence[int], right: Sequence[int]) -> int:
    return sum(a * b for a, b in zip(left, right, strict=True))


def _rounded(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)
