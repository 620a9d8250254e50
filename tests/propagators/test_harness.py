"""The harness notices each kind of fault that it is meant to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pytest

from fdcore.kernel._store import KernelStore
from fdcore.problem.flat import Constraint
from fdcore.store._audit import inferences
from tests.harness import Maker, check, checks, holds


def maximum(make: Maker) -> Constraint:
    return ("max", make.variables(3), make.variable())


def test_wrong_solutions() -> None:
    def without_zero(constraint: Constraint, values: Mapping[int, int]) -> bool:
        return holds(constraint, values) and values[constraint[2]] != 0

    with pytest.raises(AssertionError, match="search with learning"):
        check(maximum, predicate=without_zero, simplifies=True)


def test_broken_promise() -> None:
    with pytest.raises(AssertionError, match="wider than"):
        check(maximum, "domain", simplifies=True)


def test_explanation_that_lacks_a_fact(monkeypatch: pytest.MonkeyPatch) -> None:
    def shortened(kernel: KernelStore) -> list[Any]:
        return [(facts[1:], result, held) for facts, result, held in inferences(kernel)]

    monkeypatch.setattr(checks, "inferences", shortened)
    with pytest.raises(AssertionError, match="refutes"):
        check(maximum, simplifies=True)
