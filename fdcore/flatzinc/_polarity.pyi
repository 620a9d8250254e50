from collections.abc import Iterable

from fdcore.problem.flat import Problem

def halve_reifications(problem: Problem, pinned: Iterable[int]) -> None: ...
