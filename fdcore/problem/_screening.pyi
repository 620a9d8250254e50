from collections.abc import Sequence

from fdcore.problem.flat import Constraint, Problem

def screen(problem: Problem, solution: Sequence[int]) -> tuple[list[int], list[Constraint]]: ...
