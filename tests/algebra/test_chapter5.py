"""The figures of the thesis's chapter 5 that can be reproduced exactly."""

import pytest

import fdcore as fd
from bench import chapter5
from fdcore.algebra import constrainedness_order
from fdcore.problem.options import BOUNDS
from tests.algebra.systems import listed


@pytest.mark.parametrize("bounds", BOUNDS)
def test_table_5_1(bounds: str) -> None:
    for (d, form), printed in chapter5.PRINTED_FIXED_POINTS.items():
        assert chapter5.fixed_point(d, form, bounds=bounds) == printed


@pytest.mark.parametrize(("ordering", "backtracks"), [("RO", 10709), ("DVO", 1110), ("VO1", 826)])
def test_backtracks_by_ordering(ordering: str, backtracks: int) -> None:
    assert chapter5.with_ordering(ordering) == backtracks


@pytest.mark.parametrize("bounds", BOUNDS)
def test_table_5_3(bounds: str) -> None:
    assert chapter5.in_form("C", bounds=bounds) == [826, 1110, 242]
    assert chapter5.in_form("SS", bounds=bounds)[::2] == [963, 200]


def test_the_solved_form_of_the_dense_system_needs_three_backtracks_at_most() -> None:
    assert max(chapter5.on_dense("C'")) <= 3 < min(chapter5.on_dense("C"))


def test_the_share_score_gives_the_printed_order() -> None:
    """Static for the first nine variables, and simulated from there on."""
    puzzle = chapter5.Puzzle(9)
    assert tuple(x.name for x in constrainedness_order(puzzle.model)[:9]) == chapter5.VO1[:9]
    rest = chapter5.VO1[9:]
    rows = [
        ({x: a for x, a in terms.items() if chapter5.NAMES[x] in rest}, 0)
        for terms, _ in chapter5.column_sums()
    ]
    simulated = constrainedness_order(chapter5.Puzzle(9, rows[:-1]).model, simulate=True)
    assert tuple(x.name for x in simulated[:13]) == rest


@pytest.mark.parametrize("algebra", [True, False])
def test_the_solutions_of_the_puzzle(algebra: bool) -> None:
    puzzle = chapter5.Puzzle(9)
    search = fd.Search(puzzle.named(chapter5.VO1), "input_order", "min")
    solutions = listed(puzzle.model, list(puzzle.xs.values()), algebra=algebra, search=search)
    assert [solution[:10] for solution in solutions] == [(4, 5, 2, 0, 3, 6, 8, 9, 1, 7)]
    puzzle = chapter5.Puzzle(9, different=False)
    search = fd.Search(puzzle.named(chapter5.VO1), "input_order", "min")
    assert puzzle.model.count(algebra=algebra, learning=False, search=search) == 808


def test_by_default_the_dense_system_gets_its_solved_rows() -> None:
    puzzle = chapter5.dense_puzzle(32, "C")
    search = fd.Search(puzzle.named([*"AEL", *chapter5.DENSE_SUBJECTS]), "input_order", "min")
    assert puzzle.model.solve(search=search, learning=False).stats.failures <= 3
