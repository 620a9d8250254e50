"""How long a Python function takes has no effect on the course of a search."""

import time

import fdcore as fd


def course(pause):
    def differ(a, b):
        calls.append((a.min, a.max, b.min, b.max))
        if len(calls) % 40 == 0:
            time.sleep(pause)
        return not (a.is_fixed and b.is_fixed and a.value == b.value)

    model, calls = fd.Model(), []
    xs = model.int_vars(6, 0, 4)
    model.add(fd.propagator(differ, xs[i], xs[j]) for i in range(6) for j in range(i))
    result = model.solve(search=fd.Search(xs))
    assert result.status is fd.Status.INFEASIBLE
    return calls, result.stats.nogoods


def test_a_slow_propagator_takes_the_same_course():
    assert course(0) == course(0.001)
