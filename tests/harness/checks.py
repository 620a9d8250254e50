"""Compares the store with brute force on one case after another."""

from __future__ import annotations

import os
import time
from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from random import Random
from typing import Any

from fdcore.kernel._store import KERNEL_BASE
from fdcore.problem.flat import Constraint
from fdcore.problem.options import Options
from fdcore.problem.query import Query
from fdcore.search.run import Run
from fdcore.store._audit import inferences
from fdcore.store.flat_store import FlatStore
from tests.harness.cases import STYLES, Maker
from tests.harness.reference import RELATIONS, assignments, holds, scope

EFFORT = float(os.environ.get("FDCORE_TEST_EFFORT", "1"))
_SEED = os.environ.get("FDCORE_TEST_SEED", "0")
_ONLY_CASE = os.environ.get("FDCORE_TEST_CASE")
_LARGEST_BOX = 3000

Row = tuple[int, ...]
Domains = list[list[int]]  # By variable, or empty when the store has failed.
Step = tuple[int, str, int]  # A narrowing, or an atom.
Strength = str | Callable[[Constraint, Domains], bool]


def check(
    build: Callable[[Maker], Constraint | list[Constraint]],
    strength: Strength = "checking",
    *,
    predicate: Callable[[Constraint, Mapping[int, int]], bool] | None = None,
    cases: int = 45,
    styles: Sequence[str] = STYLES,
    simplifies: bool = False,
    fixpoint: bool = True,
    **options: Any,
) -> None:
    """Check soundness, search, strength, the fixpoint, backtracking and explanations.

    build:       returns a constraint, or a list of them, over variables from the maker.
    strength:    what is promised when no variable occurs twice. "domain": each value has a
                 support. "bounds": each bound has one, in integers within the others' bounds.
                 "checking": nothing. Or a function that says whether domains are narrow enough.
    predicate:   replaces `reference.holds` for these constraints.
    simplifies:  posting on narrower domains may choose a stronger form. The fixpoint is then
                 checked by narrowing in another order, not by posting again.
    fixpoint:    False if even the order matters, as for a propagator that is not monotonic.
    options:     for the store.
    """
    numbers = [int(_ONLY_CASE)] if _ONLY_CASE else range(round(cases * EFFORT))
    for number in numbers:
        make = Maker(Random(f"{_SEED} {number}"), styles[number % len(styles)])
        built = build(make)
        if not make.values:
            make.constant(0)  # Without any variable, a failed store would look like any other.
        make.trim()
        constraints = built if isinstance(built, list) else [built]
        case = Case(
            make, constraints, strength, predicate, simplifies, fixpoint, Options(**options)
        )
        try:
            case.check()
        except Exception as error:
            error.add_note(f"FDCORE_TEST_CASE={number} ({make.style})\n{case}")
            raise


def search_all(
    store: FlatStore, variables: Sequence[int], learning: bool | str = False, **query: Any
) -> list[Row]:
    """Every assignment of these variables that the store finds, sorted, with any repeats."""
    found: list[Row] = []
    options = store.options.replace(learning=learning)
    with Run(store, Query(variables, distinct=variables, **query), options, None) as run:
        while not run.is_finished:
            count, data = run.step()
            values, width = array("q", data), len(variables)
            found += (tuple(values[i * width : (i + 1) * width]) for i in range(count))
    return sorted(found)


def _satisfies(values: Row | Mapping[int, int], steps: Sequence[Step]) -> bool:
    return all(RELATIONS[relation](values[x], value) for x, relation, value in steps)


@dataclass
class Case:
    make: Maker
    constraints: list[Constraint]
    strength: Strength
    predicate: Callable[[Constraint, Mapping[int, int]], bool] | None
    simplifies: bool
    fixpoint: bool
    options: Options

    def __post_init__(self) -> None:
        self.random = self.make.random
        self.variables = range(len(self.make.values))
        self.steps: list[Step] = []
        self.posted_after = 0  # So many steps.

    def __str__(self) -> str:
        problem = self.make.problem
        return (
            f"declared: { {x: problem.domain(x) for x in self.variables} }\n"
            f"given: {problem.constraints + self.make.restrictions}\n"
            f"checked: {self.constraints}\n"
            f"steps: {self.steps}, posted after {self.posted_after}"
        )

    def check(self) -> None:
        self.solutions = self._brute_force()
        store = self._store(posted=True)
        self._check_search(store, self.solutions)
        self._walk(store)
        for _ in range(2):
            self._check_explanations(store)
        self._check_search(store, self.solutions, learning=True)
        store = self._store(posted=False)
        for is_midway in (True, False):
            self._post_late(store, is_midway)

    def _brute_force(self) -> list[Row]:
        views = self.make.problem.constraints
        if self.predicate is None:
            return assignments(self.make.values, views + self.constraints)
        rows = assignments(self.make.values, views)
        return [row for row in rows if self._accepts(dict(enumerate(row)))]

    def _accepts(self, values: Mapping[int, int]) -> bool:
        return all((self.predicate or holds)(each, values) for each in self.constraints)

    def _store(self, posted: bool) -> FlatStore:
        store = FlatStore(self.make.problem.copy(), self.options)
        if posted and self.random.random() < 0.5:
            store.problem.constraints += self.constraints
            store.sync(time.monotonic() + 0.02)  # Bounds may inch across a padded domain.
            posted = False
        store.problem.constraints += self.make.restrictions + self.constraints * posted
        store.sync()
        return store

    def _domains(self, store: FlatStore) -> Domains:
        return [list(store.domain(x)) for x in self.variables] if store.consistent else []

    def _target(self) -> Row:
        """The values that a series of steps keeps, as long as propagation does."""
        if self.solutions and self.random.random() < 0.5:
            return self.random.choice(self.solutions)
        return tuple(self.random.choice(values) for values in self.make.values)

    def _step(self, domains: Domains, target: Row) -> Step | None:
        unfixed = [x for x, values in enumerate(domains) if len(values) > 1]
        if not unfixed:
            return None
        x = self.random.choice(unfixed)
        kept = target[x] if target[x] in domains[x] else self.random.choice(domains[x])
        lost = self.random.choice([value for value in domains[x] if value != kept])
        bound = (x, ">=", lost + 1) if lost < kept else (x, "<=", lost - 1)
        return self.random.choice(((x, "==", kept), (x, "!=", lost), (x, "!=", lost), bound, bound))

    def _narrow(self, store: FlatStore, target: Row) -> bool:
        """Take a step, or two at once so that propagation can fail. False if none is left."""
        domains = self._domains(store)
        for _ in range(self.random.choice((1, 1, 2))):
            step = self._step(domains, target)
            if step is None:
                return False
            self.steps.append(step)
            self._add(store, [step])
        store.sync()
        return True

    @staticmethod
    def _add(store: FlatStore, steps: Sequence[Step]) -> None:
        for x, relation, value in steps:
            sign, relation = (-1, "<=") if relation == ">=" else (1, relation)
            store.problem.add("linear", (sign,), (x,), relation, sign * value, None)

    def _walk(self, store: FlatStore, descents: int = 3) -> None:
        """Narrow to a leaf, back up some way, and try again, checking each state on the way."""
        self._check_state(store)
        path: list[tuple[Domains, int]] = []
        for descents_left in reversed(range(descents)):
            target = self._target()
            while True:
                path.append((self._domains(store), len(self.steps)))
                store.push()
                if not self._narrow(store, target):
                    break
                self._check_state(store)
            sample = self.random.choice(path)
            steps = self.steps[path[0][1] : sample[1]]
            depth = self.random.randrange(len(path)) if descents_left else 0
            while len(path) > depth:
                store.pop()
                domains, step_count = path.pop()
                assert self._domains(store) == domains, "backtracking left other domains"
                del self.steps[step_count:]
        if self.simplifies and self.fixpoint:
            self._check_other_order(store, steps, sample[0])

    def _post_late(self, store: FlatStore, is_midway: bool) -> None:
        before, target = self._domains(store), self._target()
        store.push()
        for _ in range(self.random.randint(1, 3) if is_midway else 1000):
            if not self._narrow(store, target):
                break
        self.posted_after = len(self.steps)
        store.problem.constraints += self.constraints
        store.sync()
        if is_midway:
            self._check_search(store, self._left(), learning=self.random.random() < 0.5)
        self._walk(store, descents=1)
        store.pop()
        assert self._domains(store) == before, "the constraint outlived its level"
        self.steps.clear()

    def _left(self) -> list[Row]:
        return [row for row in self.solutions if _satisfies(row, self.steps)]

    def _check_search(self, store: FlatStore, expected: list[Row], learning: bool = False) -> None:
        before = self._domains(store)
        found = search_all(store, self.variables, learning)
        assert found == expected, (
            f"search with learning={learning} found {len(found)} of {len(expected)} solutions; "
            f"lost {sorted({*expected} - {*found})[:3]}, wrong {sorted({*found} - {*expected})[:3]}"
        )
        assert self._domains(store) == before, "the search left other domains"

    def _check_state(self, store: FlatStore) -> None:
        domains, left = self._domains(store), self._left()
        if not domains:
            assert not left, f"failed, although {left[0]} is a solution"
            return
        supported = [sorted({row[x] for row in left}) for x in self.variables]
        for x in self.variables:
            assert {*supported[x]} <= {*domains[x]}, f"{domains} lost some of {supported}"
        assert left or any(len(values) > 1 for values in domains), f"accepted {domains}"
        if self.strength != "checking" and not self._has_repeats():
            self._check_strength(domains, supported)
        if self.fixpoint and not self.simplifies:
            store.push()
            store.problem.constraints += self.constraints
            store.sync()
            again = self._domains(store)
            assert again == domains, f"posting again narrowed {domains} to {again}"
            store.pop()

    def _check_other_order(self, store: FlatStore, steps: list[Step], domains: Domains) -> None:
        """A missed wake-up shows as a fixpoint that depends on the order of the steps."""
        store.push()
        for step in reversed(steps):
            store.narrow(*step)
        other = self._domains(store)
        assert other == domains, f"{steps} gave {domains}, but {other} in reverse"
        store.pop()

    def _scope(self) -> list[int]:
        if self.predicate is not None:
            return [x for x in self.variables if x not in self.make.roots[x + 1 :]]
        return [x for constraint in self.constraints for x in scope(constraint)]

    def _has_repeats(self) -> bool:
        roots = [self.make.roots[x] for x in self._scope() if len(self.make.values[x]) > 1]
        return len(set(roots)) < len(roots)

    def _check_strength(self, domains: Domains, supported: Domains) -> None:
        if callable(self.strength):
            assert all(self.strength(each, domains) for each in self.constraints), (
                f"{domains} is wider than promised"
            )
        elif self.strength == "domain":
            assert domains == supported, f"{domains} is wider than {supported}"
        else:
            assert self.strength == "bounds"
            box = {x: range(domains[x][0], domains[x][-1] + 1) for x in self._scope()}
            if prod(side.stop - side.start for side in box.values()) > _LARGEST_BOX:
                return
            for x, side in box.items():
                for bound in {side[0], side[-1]} - {*supported[x]}:
                    points = product(*(box | {x: (bound,)}).values())
                    assert any(self._accepts(dict(zip(box, p, strict=True))) for p in points), (
                        f"the bound {bound} of variable {x} has no support in {domains}"
                    )

    def _check_explanations(self, store: FlatStore) -> None:
        if not store.consistent:
            return
        store.push()
        views = [store.kernel.view_of(x) for x in self.variables]
        store.push()
        store.kernel.explains = True
        target = self._target()
        while self._narrow(store, target):
            pass
        made = inferences(store.kernel)
        store.kernel.explains = False
        store.pop()

        mentioned = {atom[0] for facts, result, _ in made for atom in (*facts, result) if atom}
        if mentioned <= {var for var, _, _ in views}:
            solutions = [
                {v: (x - offset) // scale for x, (v, scale, offset) in zip(row, views, strict=True)}
                for row in self.solutions
            ]
        else:  # Only the solver knows what the auxiliary variables mean.
            rows = search_all(store, [KERNEL_BASE + var for var in mentioned])
            solutions = [dict(zip(mentioned, row, strict=True)) for row in rows]
        for facts, result, held in made:
            claim = f"{facts} => {result}, where (kernel variable, scale, offset) are {views}"
            assert held, f"a fact did not hold yet: {claim}"
            for values in solutions:
                assert not _satisfies(values, facts) or (result and _satisfies(values, [result])), (
                    f"{values} refutes {claim}"
                )
        store.pop()
        self.steps.clear()
