"""Tiny inputs of the kinds that solvers get wrong, and the traps that Python itself sets."""

import numpy as np
import pytest

import fdcore as fd

M = 2**62 - 1


def solutions(domains, constraints):
    """The same under every way of searching. A domain is a pair of ends or a list of values."""
    model = fd.Model()
    xs = [
        model.bool_var() if d is bool else model.int_var(*d) if type(d) is tuple
        else model.int_var(values=d)
        for d in domains
    ]  # fmt: skip
    model.add(constraints(*xs))
    found = [
        sorted(map(tuple, model.all_solutions(xs, time_limit=20, **options).tolist()))
        for options in ({}, {"learning": True}, {"learning": False, "functional": "off"})
    ]
    assert found[0] == found[1] == found[2]
    assert model.count(time_limit=20) == len(found[0])
    return found[0]


def truncated(x, y):
    return fd.if_then_else((x < 0) ^ (y < 0), -(abs(x) // abs(y)), abs(x) // abs(y))


G = 10**9
CASES = {
    "large coefficient": ([(1, 3), (1, 3)], lambda x, y: G * x - y >= 3 * G, []),
    "past 32 bits": ([[2147483640], [-100]], lambda x, y: x - y > 0, [(2147483640, -100)]),
    "wide all_different": ([[-2 * G, 0], [0], [2 * G]], fd.all_different, [(-2 * G, 0, 2 * G)]),
    "extreme values": ([[-M, 1, M]] * 2, lambda x, y: x + y == 2, [(1, 1)]),
    "negative sum": (
        [(-2, 1)] * 2, lambda a, b: a + b == -1, [(-2, 1), (-1, 0), (0, -1), (1, -2)]),
    "floor division": (
        [[-7, 7], [-2, 0, 2], (-9, 9), (-9, 9)], lambda x, y, q, r: [q == x // y, r == x % y],
        [(-7, -2, 3, -1), (-7, 2, -4, 1), (7, -2, -4, -1), (7, 2, 3, 1)]),
    "truncating division": (
        [[-7, 7], [-2, 0, 2], (-9, 9), (-9, 9)],
        lambda x, y, q, r: [q == truncated(x, y), r == x - q * y],
        [(-7, -2, 3, -1), (-7, 2, -3, -1), (7, -2, -3, 1), (7, 2, 3, 1)]),
    "negative remainder": ([(-7, -1)], lambda x: x % 3 == 0, [(-6,), (-3,)]),
    "negative exponent": (
        [(-1, 2), (-1, 0), (-2, 2)], lambda x, y, z: z == x**y,
        [(-1, -1, -1), (-1, 0, 1), (0, 0, 1), (1, -1, 1), (1, 0, 1), (2, -1, 0), (2, 0, 1)]),
    "table, one variable twice": (
        [(1, 3)], lambda x: fd.table([x, x], [(1, 2), (2, 1), (3, 3)]), [(3,)]),
    "all_different, one variable twice": ([(0, 1)] * 2, lambda x, y: fd.all_different(x, y, x), []),
    "index out of range": (
        [bool, (-1, 2)], lambda b, i: b == (fd.element([4, 7], i) == 7),
        [(0, -1), (0, 0), (0, 2), (1, 1)]),
    "division by zero": ([(-1, 1)], lambda y: ~(4 // y == 4), [(-1,), (0,)]),
    "!= is false when undefined": ([(-1, 1)], lambda y: 4 // y != 4, [(-1,)]),
    "0 times undefined": ([(0, 1)], lambda y: 0 * (1 // y) == 0, [(1,)]),
    "one undefined item": ([(0, 1)], lambda y: fd.increasing([1 // y]), [(1,)]),
    "only the chosen branch": (
        [(0, 2)], lambda y: fd.if_then_else(y != 0, 2 // y, 1) == 1, [(0,), (2,)]),
    "holes": ([(0, 2), [1], bool], lambda x, y, b: [~b, b == (x == y)], [(0, 1, 0), (2, 1, 0)]),
    "empty arrays": (
        [(0, 1)], lambda x: [fd.circuit([]), fd.inverse([], []), fd.no_overlap([], [])],
        [(0,), (1,)]),
    "empty table": ([(0, 1)], lambda x: fd.table([x], []), []),
    "task without duration": (
        [(0, 1)] * 2, lambda s, d: fd.cumulative([s], [d], [5], 2), [(0, 0), (1, 0)]),
    "strict no_overlap": (
        [(0, 3)], lambda s: fd.no_overlap([s, 2], [2, 0], strict=True), [(0,), (2,), (3,)]),
    "lenient no_overlap": (
        [(0, 3)], lambda s: fd.no_overlap([s, 2], [2, 0]), [(0,), (1,), (2,), (3,)]),
    "circuit": ([(0, 2)] * 3, lambda *xs: fd.circuit(xs), [(1, 2, 0), (2, 0, 1)]),
    "none twice": (
        [bool, (0, 1), (0, 1)], lambda p, x, y: p.implies(2 * x + 3 * y == 5),
        [(0, 0, 0), (0, 0, 1), (0, 1, 0), (0, 1, 1), (1, 1, 1)]),
    "slow convergence": ([(0, G)] * 2, lambda x, y: [x < y, y < x], []),
    "wide product, bounded": (
        [(0, M)] * 2, lambda x, y: x * y == 6, [(1, 6), (2, 3), (3, 2), (6, 1)]),
    "product past 64 bits": (
        [[-M, 3, M]] * 2, lambda x, y: x * y >= M * M, [(-M, -M), (M, M)]),
    "wide products that cancel": (
        [(M - 2, M)] * 2, lambda x, y: ~(x * x - y * y != 2 * M - 1), [(M, M - 1)]),
    "wide product of small values": (
        [(-M, M)] * 2, lambda x, y: [abs(x) <= 5, abs(y) <= 4, x * y >= 20], [(-5, -4), (5, 4)]),
    "wide power, bounded": ([(2, M), (2, M)], lambda x, y: x**y <= 8, [(2, 2), (2, 3)]),
    "huge common factor": (
        [(0, 3)] * 2, lambda x, y: 10**60 * x + 10**60 * y == 6 * 10**60, [(3, 3)]),
    "huge bound": ([(0, 1)], lambda x: [x <= 10**99, (x != -(10**99)) + x == 2], [(1,)]),
    "coefficient past 64 bits": (
        [(0, 2)] * 2, lambda x, y: 2**70 * x + y == 2**71 + 1, [(2, 1)]),
    "offset past 64 bits": (
        [(M - 2, M)], lambda x: abs(8 * x - 8 * M + 8) == 8, [(M - 2,), (M,)]),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_solutions(name):
    domains, constraints, expected = CASES[name]
    assert solutions(domains, constraints) == expected


def test_numpy_on_the_left():
    assert solutions([(0, 5)], lambda x: np.int64(3) * x == np.int8(6)) == [(2,)]
    assert solutions([(0, 5)], lambda x: np.int64(4) < x) == [(5,)]
    assert solutions([(0, 5)], lambda x: np.array([3, 4]) <= x + np.array(0)) == [(4,), (5,)]
    assert solutions([(0, 5)], lambda x: np.array([4, 5]) - fd.array([x, x]) > 3) == [(0,)]
    assert solutions([bool], lambda b: np.True_ ^ b) == [(0,)]


def test_narrow_numpy_types_never_wrap():
    small, large = np.array([100, 100], np.int8), np.array([2**63 + 1, 1], np.uint64)
    assert solutions([(0, 3)], lambda x: small @ fd.array([x, x]) == 400) == [(2,)]
    assert solutions([(0, 3)], lambda x: (small * x * small).sum() == 20_000) == [(1,)]
    assert solutions([(0, 3)], lambda x: large @ fd.array([x, 0]) == 2**64 + 2) == [(2,)]
    assert solutions([(-1, 1)], lambda x: -(np.uint8(3) * x) == 3) == [(-1,)]


TRAPS = {
    "and": (lambda x, b: b and x > 1, "a & b"),
    "chain": (lambda x, b: 0 <= x <= 5, r"\(0 <= x\) & \(x <= 5\)"),
    "if": (lambda x, b: 1 if x == 3 else 0, "implies"),
    "in": (lambda x, b: x in [1, 2], "is_in"),
    "built-in max": (lambda x, b: max(x, 3) == 3, "fd.max"),
    "array truth": (lambda x, b: not fd.array([b]), "fd.all"),
    "precedence": (lambda x, b: x < 3 & x > 1, "tightly"),
    "inverted False": (lambda x, b: -1, "`~False` is -1"),
    "inverted True in logic": (lambda x, b: b | -2, "`not`"),
    "integer as constraint": (lambda x, b: x + 1, "compare it"),
    "fractional divisor": (lambda x, b: x // 0.5 <= 1, "smaller unit"),
    "fraction in a global": (lambda x, b: fd.all_different(x, 0.5), "smaller unit"),
    "fraction in a table": (lambda x, b: fd.table([x], np.ones((1, 1)) / 2), "smaller unit"),
    "variable divisor": (lambda x, b: 2 / x == 1, "`//`"),
    "list index": (lambda x, b: [4, 7][x] == 7, "fd.element"),
    "None": (lambda x, b: None, "expected a constraint"),
    "string": (lambda x, b: x == "3", "must be an integer"),
    "mapping": (lambda x, b: fd.all_different({0: x, 1: b}), r"\.values\(\)"),
}


@pytest.mark.parametrize("name", TRAPS)
def test_a_trap_says_what_to_write(name):
    model = fd.Model()
    write, advice = TRAPS[name]
    with pytest.raises(TypeError, match=advice):
        model.add(write(model.int_var(0, 9), model.bool_var()))


def test_a_variable_of_another_model_is_refused_everywhere():
    model, stranger = fd.Model(), fd.Model().int_var(0, 1, name="stranger")
    x = model.int_var(0, 1)
    for use in (
        lambda: model.add(x == stranger),
        lambda: model.add(0 * stranger == 0),
        lambda: model.add(fd.all_different(x, stranger) | True),
        lambda: model.minimize(stranger),
        lambda: model.solve()[stranger],
        lambda: model.solve(hint={stranger: 1}),
        lambda: model.solve(search=fd.Search([stranger])),
        lambda: model.all_solutions([stranger]),
        lambda: model.store().domain(stranger),
        lambda: model.store().add(stranger == 1),
    ):
        with pytest.raises(fd.ModelError, match="stranger belongs to another model"):
            use()
    assert model.count() == 2


def test_what_does_not_fit_is_refused_by_name_and_leaves_no_trace():
    model = fd.Model()
    x, y = model.int_var(0, M, name="x"), model.int_var(0, M, name="y")
    store = model.store()
    for target in (model, store):
        with pytest.raises(fd.ModelError, match=r"area: x \* y \* y >= 5.*2\^62"):
            target.add(x <= 3, x * y * y >= 5, name="area")
        with pytest.raises(fd.ModelError, match=r"2\^126"):
            target.add((2**80 + 1) * x - 2**80 * y == 1)
        assert target.constraints == []
        assert target.count() == (M + 1) ** 2
    with pytest.raises(fd.ModelError, match="limit"):
        model.int_var(0, M + 1)
