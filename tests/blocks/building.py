"""Short ways to state small networks of binary constraints."""

from __future__ import annotations

from collections.abc import Iterable
from random import Random

from fdcore.problem.flat import Constraint, Problem
from fdcore.problem.options import Options
from fdcore.store.flat_store import FlatStore

MINIMAL = ("auto", "link", "refresh", "union-find")
TREATMENTS = (*MINIMAL, "general", "off")


def row(a: int, x: int, b: int, y: int, c: int, relation: str = "==") -> Constraint:
    return ("linear", (a, b), (x, y), relation, c, None)


def equal(x: int, y: int) -> Constraint:
    return row(1, x, -1, y, 0)


def table(x: int, y: int, pairs: Iterable[tuple[int, int]]) -> Constraint:
    return ("table", (x, y), list(pairs))


def shuffle(x: int, y: int, size: int, seed: int) -> Constraint:
    """A random bijection of 0..size-1."""
    return table(x, y, enumerate(Random(seed).sample(range(size), size)))


def new_store(bounds: Iterable[tuple[int, int]], functional: str = "auto") -> FlatStore:
    problem = Problem()
    for low, high in bounds:
        problem.add_variable(low, high)
    return FlatStore(problem, Options(functional=functional, algebra=False))


def add(store: FlatStore, *constraints: Constraint) -> bool:
    """Post the constraints as one batch."""
    store.problem.constraints += constraints
    return store.sync()


def domains(store: FlatStore) -> list[list[int]]:
    return [list(store.domain(x)) for x in range(len(store.problem.lower))]
