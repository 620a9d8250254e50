"""The exact algorithms on rows, against FLINT, brute force and the vertices of polytopes."""

from fractions import Fraction
from itertools import combinations
from math import ceil, floor
from random import Random

import pytest
from flint import fmpz_mat

from fdcore.exact import fourier, hermite
from fdcore.exact.elimination import Elimination
from fdcore.exact.rows import Infeasible, Row
from fdcore.exact.steps import finish
from fdcore.presolve import lattice
from tests.algebra.systems import System, random_system, seeds


def matrix(rows: list[Row], size: int, with_bounds: bool = True) -> fmpz_mat:
    lines = [
        [terms.get(x, 0) for x in range(size)] + [bound] * with_bounds for terms, bound in rows
    ]
    return fmpz_mat(lines)


def test_elimination_keeps_the_row_space_and_finds_redundant_and_inconsistent_rows() -> None:
    seen = set()
    for seed in seeds(300):
        random = Random(seed)
        rows = random_system(random, 4, random.randint(1, 6), 0, largest=2).equations
        rank = matrix(rows, 4, with_bounds=False).rank()
        try:
            elimination = Elimination(rows)
            elimination.solve_for(random.randrange(4))
            elimination.solve_rest()
        except Infeasible:
            assert matrix(rows, 4).rank() > rank
            seen.add("inconsistent")
            continue
        solved = elimination.solved()
        assert len(solved) == rank == matrix([*rows, *solved.values()], 4).rank()
        assert all(terms.keys() & solved.keys() == {x} for x, (terms, _) in solved.items())
        seen.add("redundant" if rank < len(rows) else "independent")
    assert len(seen) == 3


def test_elimination_is_exact_beyond_64_bits() -> None:
    elimination = Elimination(({i + 1: 1, i: -2}, 0) for i in range(200))
    elimination.solve_rest(free={0})
    assert elimination.solved()[200] == ({200: 1, 0: -(2**200)}, 0)


def test_elimination_keeps_a_sparse_system_sparse() -> None:
    arrow = [({0: 1, i: 1, i + 1000: 2}, i) for i in range(1, 1000)]
    elimination = Elimination(arrow)
    elimination.solve_rest()
    assert max(len(terms) for terms, _ in elimination.solved().values()) == 3


def test_the_sparse_and_the_dense_hermite_test_agree() -> None:
    answers = []
    for seed in seeds(400):
        random = Random(seed)
        system = random_system(random, random.randint(1, 6), random.randint(1, 4), 0, largest=6)
        answers.append(finish(lattice.solvability(system.equations)))
        assert hermite.is_solvable(system.equations, 10**6) is answers[-1]
    assert 0.2 < sum(answers) / len(answers) < 0.9


def test_the_hermite_test_sees_parity_and_gives_up_when_told() -> None:
    clash = [({0: 1, 1: -2, 2: 4}, 0), ({0: 3, 3: -2, 4: 6}, 1)]
    assert hermite.is_solvable(clash, 100) is False
    assert hermite.is_solvable(clash, 0) is None


def real_range(system: System) -> tuple[int, int] | None:
    """The range of variable 0 over the vertices, rounded inward."""
    size = len(system.box)
    planes = [*system.equations, *system.inequalities, *fourier.box_rows(system.box, system.box)]
    values = []
    for chosen in combinations(planes, size):
        left = matrix(list(chosen), size, with_bounds=False)
        if left.det():
            vertex = left.solve(fmpz_mat([[bound] for _, bound in chosen])).entries()
            is_inside = all(low <= vertex[x] <= high for x, (low, high) in system.box.items())
            if is_inside and system.holds(vertex):
                values.append(Fraction(int(vertex[0].p), int(vertex[0].q)))
    if not values or ceil(min(values)) > floor(max(values)):
        return None
    return ceil(min(values)), floor(max(values))


@pytest.mark.parametrize(("size", "largest"), [(2, 5), (3, 1), (3, 5), (4, 1), (4, 3)])
def test_fourier_elimination_gives_the_real_projection(size: int, largest: int) -> None:
    for seed in seeds(240 // size**2):
        random = Random(seed)
        system = random_system(random, size, seed % 2, random.randint(2, 5), largest, width=30)
        try:
            found = fourier.project(system.equations, system.inequalities, system.box, 0, 10**4)
        except Infeasible:
            found = None
        assert found == real_range(system), seed
