"""Runs one subsolver by itself on what the portfolio would hand it."""

from unittest.mock import patch

import pytest

from fdcore.search import portfolio
from fdcore.search.context import Context
from fdcore.search.pool import Pool


class _OpenedError(Exception):
    pass


def _capture(context):
    raise _OpenedError(context)


def context_of(model, module, **options):
    methods = [(module.__name__.removeprefix("fdcore.search."), 0, 0)]
    with (
        patch.object(portfolio, "METHODS", methods),
        patch.object(module, "create", _capture),
        pytest.raises(_OpenedError) as opened,
    ):
        model.solve(presolve=True, **options)
    (seen,) = opened.value.args
    return Context(seen.problem, seen.query, seen.options, Pool(seen.query), seen.essential)


def best_alone(model, module, work, goal=None, **options):
    """The objective that it reaches with so much work, or 0 for a solution without one."""
    context = context_of(model, module, **options)
    subsolver, pool = module.create(context), context.pool
    while work > 0 and not (subsolver.is_finished or pool.is_over()):
        work -= subsolver.advance(min(work, 300_000))
        if goal is not None and pool.cost == context.sign * goal:
            break
    subsolver.close()
    return None if pool.cost is None else context.sign * pool.cost
