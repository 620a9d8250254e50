"""Known remainders of a variable, combined into one step that its domain can take."""

from __future__ import annotations

from fdcore.exact.euclid import combine_congruences
from fdcore.exact.rows import Infeasible
from fdcore.problem.flat import LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.problem.flat import Problem


def combine_remainders(problem: Problem) -> int:
    """State x = modulus * k + remainder, which a block then holds. Returns for how many x."""
    lower, upper = problem.lower, problem.upper
    known: dict[int, list[tuple[int, int]]] = {}
    for constraint in problem.constraints:
        if constraint[0] in ("mod", "floor_mod"):
            _, x, y, z = constraint
            if lower[y] == upper[y] != 0 and lower[z] == upper[z] and lower[x] < upper[x]:
                known.setdefault(x, []).append((lower[z], abs(lower[y])))
    for x, congruences in known.items():
        combined = combine_congruences(congruences)
        if combined is None:
            raise Infeasible
        remainder, modulus = combined
        first = lower[x] + (remainder - lower[x]) % modulus
        steps = (upper[x] - first) // modulus
        if steps < 0:
            raise Infeasible
        if steps == 0:
            problem.add("linear", (1,), (x,), "==", first, None)
        elif steps <= LIMIT:
            problem.add(
                "linear", (1, -modulus), (x, problem.add_variable(0, steps)), "==", first, None
            )
    return len(known)
