"""Products of factors whose signs are known, and squares. Views make every factor non-negative."""

from libc.math cimport sqrt

from fdcore.kernel._base cimport ceil_div, clamped, i64, i128
from fdcore.kernel._reasons cimport (
    claimed, claimed_relation, describe_term, need_max, need_min, past_max, past_min,
)
from fdcore.kernel._state cimport (
    AT_FIXPOINT, CHEAP, ENTAILED, FAILED, GE, ON_BOUNDS, RUN_AGAIN, Atom, Outcome, Propagator,
    State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport (
    at_least, at_most, is_fixed, max_of, min_of, minus, set_max, set_min, value_of,
)


cdef enum:  # Places among the views, and hints.
    X
    Y
    Z


cdef struct Product:  # x * y = z. For a square, y is x.
    Propagator base
    View views[3]


cdef inline bint narrow_factor(
    State* s, View x, i64 x_low, i64 x_high, i64 y_low, i64 y_high, i64 z_low, i64 z_high
) noexcept nogil:
    # Multiplying first spares the division unless a bound moves.
    if <i128>x_high * y_low > z_high and not set_max(s, x, z_high // y_low):
        return False
    return <i128>x_low * y_high >= z_low or set_min(s, x, (z_low + y_high - 1) // y_high)


cdef Outcome run_product(State* s, Propagator* base) noexcept nogil:
    cdef Product* p = <Product*>base
    cdef i64 x_low = min_of(s, p.views[X]), x_high = max_of(s, p.views[X])
    cdef i64 y_low = min_of(s, p.views[Y]), y_high = max_of(s, p.views[Y])
    cdef i64 low = clamped(<i128>x_low * y_low), high = clamped(<i128>x_high * y_high)
    s.hint = Z
    if not (set_min(s, p.views[Z], low) and set_max(s, p.views[Z], high)):
        return FAILED
    if low == high:
        return ENTAILED
    cdef int changes = s.trail_size
    low, high = min_of(s, p.views[Z]), max_of(s, p.views[Z])
    s.hint = X
    if not narrow_factor(s, p.views[X], x_low, x_high, y_low, y_high, low, high):
        return FAILED
    s.hint = Y
    if not narrow_factor(s, p.views[Y], y_low, y_high, x_low, x_high, low, high):
        return FAILED
    return AT_FIXPOINT if changes == s.trail_size else RUN_AGAIN


cdef void explain_product(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Product* p = <Product*>base
    cdef i64 bound = claimed(p.views[hint], atom), factor
    cdef bint is_lower = claimed_relation(p.views[hint], atom) == GE
    cdef View x = p.views[X], y = p.views[Y]
    if hint != Z:
        y = p.views[X + Y - hint]
        if is_lower:
            factor = past_max(s, y)
            need_max(s, y, factor)
            need_min(s, p.views[Z], clamped(<i128>(bound - 1) * factor + 1))
        else:
            factor = past_min(s, y)
            need_min(s, y, factor)
            need_max(s, p.views[Z], clamped(<i128>(bound + 1) * factor - 1))
        return
    if past_max(s, y) < past_max(s, x):  # The larger factor has more room to be weakened.
        x, y = y, x
    if is_lower:
        factor = ceil_div(bound, past_min(s, x))
        need_min(s, x, ceil_div(bound, factor))
        need_min(s, y, factor)
    elif past_max(s, x) == 0:
        need_max(s, x, 0)
    else:
        need_max(s, x, past_max(s, x))
        need_max(s, y, bound // past_max(s, x))


cdef void describe_product(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    """One factor is replaced by its bound: the other factor, or for z the smaller one."""
    cdef Product* p = <Product*>base
    cdef int kept = hint
    if hint == Z:
        kept = X if max_of(s, p.views[X]) > max_of(s, p.views[Y]) else Y
    cdef View other = p.views[X + Y - kept]
    if (claimed_relation(p.views[hint], atom) == GE) == (hint == Z):
        describe_term(s, min_of(s, other), p.views[kept])
        describe_term(s, -1, p.views[Z])
    else:
        describe_term(s, -max_of(s, other), p.views[kept])
        describe_term(s, 1, p.views[Z])


cdef inline i64 floor_root(i64 value) noexcept nogil:
    cdef i64 root = <i64>sqrt(<double>value)
    root -= root * root > value
    return root + ((root + 1) * (root + 1) <= value)


cdef inline i64 ceil_root(i64 value) noexcept nogil:
    return floor_root(value - 1) + 1 if value else 0


cdef inline i64 square(i64 value) noexcept nogil:
    return clamped(<i128>value * value)


cdef Outcome run_square(State* s, Propagator* base) noexcept nogil:
    cdef View x = (<Product*>base).views[X], z = (<Product*>base).views[Z]
    s.hint = X
    if square(min_of(s, x)) < min_of(s, z) and not set_min(s, x, ceil_root(min_of(s, z))):
        return FAILED
    if square(max_of(s, x)) > max_of(s, z) and not set_max(s, x, floor_root(max_of(s, z))):
        return FAILED
    cdef i64 low = square(min_of(s, x)), high = square(max_of(s, x))
    s.hint = Z
    if not (set_min(s, z, low) and set_max(s, z, high)):
        return FAILED
    return AT_FIXPOINT if min_of(s, z) == low and max_of(s, z) == high else RUN_AGAIN


cdef void explain_square(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Product* p = <Product*>base
    cdef i64 bound = claimed(p.views[hint], atom)
    cdef bint is_lower = claimed_relation(p.views[hint], atom) == GE
    if hint == Z and is_lower:
        need_min(s, p.views[X], ceil_root(bound))
    elif hint == Z:
        need_max(s, p.views[X], floor_root(bound))
    elif is_lower:
        need_min(s, p.views[Z], square(bound - 1) + 1)
    else:
        need_max(s, p.views[Z], square(bound + 1) - 1)


cdef int sign_of(State* s, View x) noexcept:
    """1 if x is never negative, -1 if it is never positive, otherwise 0."""
    return 1 if min_of(s, x) >= 0 else -1 if max_of(s, x) <= 0 else 0


cdef int post_conjunction(KernelStore store, View x, View y, View z) except -1:
    cdef Atom[3] both = [at_most(x, 0), at_most(y, 0), at_least(z, 1)]
    cdef Atom[2] left = [at_least(x, 1), at_most(z, 0)]
    cdef Atom[2] right = [at_least(y, 1), at_most(z, 0)]
    store.add_clause(both, 3)
    store.add_clause(left, 2)
    return store.add_clause(right, 2)


cdef int add_product(KernelStore store, View x, View y, View z) except -1:
    cdef Product* p = <Product*>store.add_propagator(sizeof(Product), run_product, CHEAP, 2)
    p.base.explain = explain_product
    p.base.describe = describe_product
    p.views[X], p.views[Y], p.views[Z] = x, y, z
    return store.watch_all(p.views, 3, ON_BOUNDS)


cdef int post_square(KernelStore store, int x, int z) except -1:
    cdef View base = store.view(x), result = store.view(z)
    if not sign_of(store.s, base):
        magnitude = store.new_variable(0, max(-min_of(store.s, base), max_of(store.s, base)))
        store.post(("abs", x, magnitude))
        base = store.view(magnitude)
    elif sign_of(store.s, base) < 0:
        base = minus(base)
    if not set_min(store.s, result, 0):
        store.fail()
    cdef Product* p = <Product*>store.add_propagator(sizeof(Product), run_square, CHEAP, 2)
    p.base.explain = explain_square
    p.base.describe = describe_product
    p.views[X], p.views[Y], p.views[Z] = base, base, result
    store.watch(base, ON_BOUNDS)
    return store.watch(result, ON_BOUNDS)


def post_times(KernelStore store, int x, int y, int z):
    cdef State* s = store.s
    cdef View a = store.view(x), b = store.view(y)
    if is_fixed(s, b):
        x, y, a, b = y, x, b, a
    if is_fixed(s, a):
        store.post(("linear", (value_of(s, a), -1), (y, z), "==", 0, None))
        return
    if a.var == b.var and a.scale == b.scale and a.offset == b.offset:
        post_square(store, x, z)
        return
    if not (sign_of(s, a) and sign_of(s, b)):
        from fdcore.propagators.arithmetic._operations import post_signed_times

        post_signed_times(store, x, y, z)
        return
    cdef View c = store.view(z)
    if sign_of(s, a) < 0:
        a, c = minus(a), minus(c)
    if sign_of(s, b) < 0:
        b, c = minus(b), minus(c)
    if not (set_min(s, c, 0) and set_max(s, c, clamped(<i128>max_of(s, a) * max_of(s, b)))):
        store.fail()
    elif max_of(s, a) <= 1 and max_of(s, b) <= 1:
        post_conjunction(store, a, b, c)
    else:
        add_product(store, a, b, c)
