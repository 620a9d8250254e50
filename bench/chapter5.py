"""Reproduce the experiments of the thesis's chapter 5 on the ALL WOOL puzzle.

    python -m bench.chapter5

Each cell shows the printed figure, then ours. A backtrack is a failed propagation.
"""

from __future__ import annotations

from collections.abc import Sequence
from time import process_time
from typing import Any

import fdcore as fd
from fdcore.algebra import constrainedness_order, solved_form
from fdcore.exact.elimination import Elimination
from fdcore.exact.rows import Row, collected
from fdcore.problem.options import CONSISTENCIES

WORDS = (
    "CHESS", "CASH", "BOWWOW", "CHOPS", "ALSOPS", "PALEALE", "COOL", "BASS",
    "HOPS", "ALES", "HOES", "APPLES", "COWS", "CHEESE", "CHSOAP", "SHEEP",
)  # fmt: skip
TOTAL = "ALLWOOL"
LETTERS = tuple("CHESABOWPL")
CARRIES = tuple(f"C{column}{place}" for column in range(1, 7) for place in (1, 2))
NAMES = LETTERS + CARRIES
TRUE_CARRIES = dict(zip(CARRIES, (2, 0, 4, 0, 9, 0, 6, 0, 4, 0, 2, 0), strict=True))
VO1 = (
    "C52", "C62", "C12", "C22", "C42", "C32", "C61", "A", "P", "C51", "C",
    "S", "L", "B", "H", "C41", "O", "E", "C31", "C21", "W", "C11",
)  # fmt: skip
# The thesis does not list the subjects of its forms. Those of C' and SS give its exact figures.
DENSE_SUBJECTS = tuple("CHSBOWP")
SS_SUBJECTS = ("C11", "C12", "C22", "C32", "C42", "C52", "C62")
SM_SUBJECTS = ("C11", "W", "C21", "C31", "C41")
OPTIONS: dict[str, Any] = {"functional": "off", "algebra": False, "learning": False}

PRINTED_FIXED_POINTS = {
    (9, "C"): "0..9 0..9 0..8 0..2 2..8 0..9 2..9 0..9 0..6 0..9",
    (9, "C'"): "0..6 3..8 0..4 0..3 2..7 0..9 6..9 0..9 0..5 4..9",
    (32, "C"): "0..16 0..9 0..9 0..2 2..12 0..32 0..13 0..20 0..10 0..32",
    (32, "C'"): "0..6 1..8 0..4 0..6 2..7 0..30 6..11 0..32 0..5 4..20",
}
PRINTED_ORDERINGS = {"RO": 10709, "DVO": 1110, "VO1": 826, "VO2": 1586}
PRINTED_DENSE = {"C": (20, 138, 62, 110), "C'": (1, 3, 3, 3)}
PRINTED_FORMS = {
    "C": (826, 1110, 242),
    "SS": (963, 1132, 200),
    "SO": (868, 725, 191),
    "SM": (795, 768, 180),
}


def column_sums() -> list[Row]:
    """One equation for each column, over the indexes of NAMES. Carries go one and two places."""
    rows = []
    for column in range(1, len(TOTAL) + 1):
        terms = [(1, word[-column]) for word in WORDS if len(word) >= column]
        terms += (-1, TOTAL[-column]), (1, f"C{column - 1}1"), (1, f"C{column - 2}2")
        terms += (-10, f"C{column}1"), (-100, f"C{column}2")
        known = [(a, NAMES.index(name)) for a, name in terms if name in NAMES]
        rows.append((collected(*zip(*known, strict=True)), 0))
    return rows


def solved_for(subjects: Sequence[str]) -> list[Row]:
    """Eliminate those subjects that can be, and leave the other equations as they then are."""
    elimination = Elimination(column_sums())
    for name in subjects:
        elimination.solve_for(NAMES.index(name))
    return [*elimination.solved().values(), *elimination.unsolved.values()]


class Puzzle:
    """Variables over 0..d. `dense` puts the true values in place of the carries."""

    def __init__(
        self, d: int, rows: Sequence[Row] = (), dense: bool = False, different: bool = True
    ) -> None:
        self.model = fd.Model()
        self.xs = {name: self.model.int_var(0, d, name) for name in (LETTERS if dense else NAMES)}
        values = TRUE_CARRIES | self.xs
        for terms, bound in rows or column_sums():
            self.model.add(fd.sum(a * values[NAMES[x]] for x, a in terms.items()) == bound)
        if different:
            self.model.add(fd.all_different(self.named(LETTERS), strength="value"))

    def named(self, names: Sequence[str]) -> list[Any]:
        return [self.xs[name] for name in names]

    def solved(self, subjects: Sequence[str]) -> Puzzle:
        self.model = solved_form(self.model, self.named(subjects))
        return self

    def backtracks(self, order: Sequence[str], select: str = "input_order", **options: Any) -> int:
        """Until the first solution."""
        search = fd.Search(self.named(order), select=select, branch="min", sticky=True)
        return self.model.solve(search=search, **OPTIONS, **options).stats.failures


def dense_puzzle(d: int, form: str) -> Puzzle:
    puzzle = Puzzle(d, dense=True, different=False)
    return puzzle if form == "C" else puzzle.solved(DENSE_SUBJECTS)


def fixed_point(d: int, form: str, **options: Any) -> str:
    """A row of Table 5.1."""
    puzzle = dense_puzzle(d, form)
    store = puzzle.model.store(**OPTIONS, **options)
    return " ".join(f"{store.domain(x).min}..{store.domain(x).max}" for x in puzzle.named(LETTERS))


def with_ordering(ordering: str) -> int:
    """A figure of section 5.2.2. For VO2, which is not printed, the static share order stands."""
    puzzle = Puzzle(9)
    if ordering == "VO2":
        return puzzle.backtracks([x.name for x in constrainedness_order(puzzle.model)])
    select = "first_fail" if ordering == "DVO" else "input_order"
    return puzzle.backtracks(NAMES if ordering == "RO" else VO1, select)


def on_dense(form: str) -> list[int]:
    """A row of Table 5.2, whose unlabelled halves are read as d = 9 and d = 32."""
    orders = [[*free, *DENSE_SUBJECTS] for free in ("AEL", "LEA")]
    return [dense_puzzle(d, form).backtracks(order) for d in (9, 32) for order in orders]


def in_form(form: str, **options: Any) -> list[int]:
    """A row of Table 5.3."""

    def puzzle(d: int) -> Puzzle:
        if form == "SS":
            return Puzzle(d).solved(SS_SUBJECTS)
        return Puzzle(d, solved_for({"C": (), "SO": VO1[::-1], "SM": SM_SUBJECTS}[form]))

    searches = (9, "input_order"), (9, "first_fail"), (32, "input_order")
    return [puzzle(d).backtracks(VO1, select, **options) for d, select in searches]


def at_level(consistency: str) -> dict[str, tuple[int, float]]:
    """By search: its backtracks and its seconds at this level of consistency."""
    dense = [*"AEL", *DENSE_SUBJECTS]
    searches = {
        "Dense, d = 9": (dense_puzzle(9, "C"), dense, "input_order"),
        "Dense, d = 32": (dense_puzzle(32, "C"), dense, "input_order"),
        "VO1, d = 9": (Puzzle(9), VO1, "input_order"),
        "DVO, d = 9": (Puzzle(9), VO1, "first_fail"),
        "VO1, d = 32": (Puzzle(32), VO1, "input_order"),
    }
    found = {}
    for name, (puzzle, order, select) in searches.items():
        start = process_time()
        backtracks = puzzle.backtracks(order, select, consistency=consistency)
        found[name] = backtracks, process_time() - start
    return found


def table(title: str, columns: Sequence[str], rows: dict[str, Any]) -> None:
    print(f"\n{title}\n\n| | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(map(str, cells))} |")


def show_levels() -> None:
    """What the thesis leaves open, so there are no printed figures."""
    domains = {
        f"{level}, d = {d}": fixed_point(d, "C", consistency=level).split()
        for d in (9, 32)
        for level in CONSISTENCIES
    }
    table("Fixed points of the dense system by consistency", LETTERS, domains)
    at_level("bounds")  # Imports are not to be timed.
    runs = {level: at_level(level) for level in CONSISTENCIES}
    names = list(runs["bounds"])
    counts = {level: [count for count, _ in run.values()] for level, run in runs.items()}
    table("Backtracks by consistency", names, counts)
    times = {level: [f"{1e3 * t:.1f}" for _, t in run.values()] for level, run in runs.items()}
    table("Milliseconds by consistency", names, times)


def show(title: str, columns: Sequence[str], rows: dict[str, Any]) -> None:
    """`rows` gives the printed figures and ours."""
    compared = {
        name: [f"{a} {'=' if a == b else '≠'} {b}" for a, b in zip(printed, ours, strict=True)]
        for name, (printed, ours) in rows.items()
    }
    table(title, columns, compared)


def main() -> None:
    print("Each cell is the printed figure, then ours.")
    fixed_points = {
        f"{form}, d = {d}": (printed.split(), fixed_point(d, form).split())
        for (d, form), printed in PRINTED_FIXED_POINTS.items()
    }
    show("Table 5.1: fixed points of the dense system", LETTERS, fixed_points)
    show(
        "Section 5.2.2: backtracks by variable ordering",
        list(PRINTED_ORDERINGS),
        {"C": (PRINTED_ORDERINGS.values(), map(with_ordering, PRINTED_ORDERINGS))},
    )
    show(
        "Table 5.2: backtracks on the dense system",
        ["A E L, d = 9", "L E A, d = 9", "A E L, d = 32", "L E A, d = 32"],
        {form: (printed, on_dense(form)) for form, printed in PRINTED_DENSE.items()},
    )
    show(
        "Table 5.3: backtracks by form",
        ["VO1, d = 9", "DVO, d = 9", "VO1, d = 32"],
        {form: (printed, in_form(form)) for form, printed in PRINTED_FORMS.items()},
    )
    show_levels()


if __name__ == "__main__":
    main()
