"""Compares every use of a constraint with what plain Python says of each assignment."""

import itertools
import pickle

import fdcore as fd


def check_all_uses(model, constraint, items, holds, seed=0):
    """`holds(values)` is the meaning, for the values that `items` take in the bare model."""
    every = sorted(map(tuple, model.all_solutions(items).tolist()))
    good = [row for row in every if holds(row)]
    bad = sorted({*every} - {*good})

    def rows(source, *extra):
        return sorted(map(tuple, source.all_solutions([*items, *extra]).tolist()))

    def with_(*constraints):
        copy = model.copy()
        copy.add(*constraints, name="rule")
        return copy

    stated = with_(constraint)
    assert rows(stated) == rows(pickle.loads(pickle.dumps(stated))) == good, constraint
    assert stated.count(items, learning=True) == len(good)
    assert rows(with_(~pickle.loads(pickle.dumps(constraint)))) == bad
    counted = sorted((*row, row in good) for row in every)
    assert rows(model, constraint + 0) == counted

    guarded = model.copy()
    guard = guarded.bool_var()
    guarded.add(guard.implies(constraint))
    assert rows(guarded, guard) == sorted([(*row, 0) for row in every] + [(*r, 1) for r in good])

    store = model.store()
    with store.trial():
        store.add(constraint)
        assert rows(store) == good
    assert rows(store) == every

    for source, truth in ((stated, True), (with_(~constraint), False)):
        for solution in itertools.islice(source.solutions(seed=seed), 5):
            assert solution[constraint] is truth
    if good and bad:
        stated.add(~constraint, name="opposite")
        explanation = stated.explain()
        assert [item.name for item in explanation] == ["rule", "opposite"]
        assert "..." in str(explanation[0]) or str(constraint) in str(explanation[0])
    assert bool(stated.solve()) == (bool(good) and not bad) and isinstance(
        constraint, fd.Constraint
    )
