"""The convex hulls of extrema, absolute values, products and quotients."""

from libc.math cimport fabs, floor

from fdcore.kernel._base cimport i64, i128
from fdcore.kernel._state cimport View
from fdcore.kernel._views cimport minus
from fdcore.relaxation._builder cimport Builder
from fdcore.relaxation._matrix cimport (
    Matrix, Separator, add_term, greatest, least, level, offer_cut, state_at_least, state_at_most,
    state_between, state_equal,
)


cdef struct Square:
    Separator base
    View x
    View z


cdef inline View signed_form(Builder builder, int variable, int sign) except *:
    cdef View form = builder.variable(variable)
    return form if sign > 0 else minus(form)


cdef int state_maximum(Builder builder, variables, int result, int sign) except -1:
    """It is no less than each, and passes the greatest minimum by no more than all pass theirs."""
    cdef Matrix* m = builder.m
    cdef View x, z = signed_form(builder, result, sign)
    cdef i128 minima = 0
    cdef i64 highest = least(m, z)
    for variable in variables:
        x = signed_form(builder, variable, sign)
        highest = max(highest, least(m, x))
        add_term(m, 1, x)
        add_term(m, -1, z)
        state_at_most(m, 0)
    for variable in variables:
        x = signed_form(builder, variable, sign)
        if greatest(m, x) > highest:
            minima += least(m, x)
            add_term(m, -1, x)
    add_term(m, 1, z)
    state_at_most(m, highest - minima)
    return 0


def relax_max(Builder builder, variables, int result):
    state_maximum(builder, variables, result, 1)


def relax_min(Builder builder, variables, int result):
    state_maximum(builder, variables, result, -1)


def relax_abs(Builder builder, int variable, int result):
    cdef Matrix* m = builder.m
    cdef View x = builder.variable(variable), z = builder.variable(result)
    cdef i128 low = least(m, x), high = greatest(m, x)
    cdef int sign
    for sign in (-1, 1):
        add_term(m, sign, x)
        add_term(m, -1, z)
        state_at_most(m, 0)
    add_term(m, high - low, z)  # The chord.
    add_term(m, max(low, -low) - max(high, -high), x)
    state_at_most(m, max(low, -low) * high - max(high, -high) * low)


cdef void state_corner(Matrix* m, View x, View y, View z) noexcept nogil:
    """McCormick's row: (x - its minimum) * (y - its minimum) >= 0, where z = x * y."""
    add_term(m, 1, z)
    add_term(m, -least(m, y), x)
    add_term(m, -least(m, x), y)
    state_at_least(m, -<i128>least(m, x) * least(m, y))


cdef void separate_square(Matrix* m, Separator* base) noexcept nogil:
    """The secant between the two integers around x."""
    cdef Square* square = <Square*>base
    cdef double value = floor(level(m, square.x))
    m.work += 2
    if fabs(value) < 2e9 and level(m, square.z) < (2 * value + 1) * (
        level(m, square.x) - value
    ) + value * value - 1e-4:
        add_term(m, 2 * <i64>value + 1, square.x)
        add_term(m, -1, square.z)
        offer_cut(m, <i128>value * (<i64>value + 1))


def relax_times(Builder builder, int first, int second, int result):
    cdef Matrix* m = builder.m
    cdef View x = builder.variable(first), y = builder.variable(second)
    cdef View z = builder.variable(result)
    cdef Square* square
    if not (x.var and y.var):
        add_term(m, y.offset if x.var else x.offset, x if x.var else y)
        add_term(m, -1, z)
        state_equal(m, 0)
        return
    state_corner(m, x, y, z)
    state_corner(m, minus(x), minus(y), z)
    state_corner(m, minus(x), y, minus(z))
    state_corner(m, x, minus(y), minus(z))
    if x.var == y.var and x.scale == y.scale and x.offset == y.offset:
        square = <Square*>builder.add_separator(sizeof(Square), separate_square, True)
        square.x, square.z = x, z


def relax_pow(Builder builder, int base, int exponent, int result):
    cdef View y = builder.variable(exponent)
    if not y.var and y.offset == 2:
        relax_times(builder, base, base, result)


cdef int state_quotient(
    Builder builder, int dividend, int divisor, int result, bint is_floored, bint is_remainder
) except -1:
    """Only by a positive constant. A truncated remainder has the sign of the dividend."""
    cdef Matrix* m = builder.m
    cdef View x = builder.variable(dividend), y = builder.variable(divisor)
    cdef View quotient, z = builder.variable(result)
    if y.var or y.offset <= 0:
        return 0
    add_term(m, 1, x)
    if is_remainder:
        quotient = builder.auxiliary(least(m, x) // y.offset - 1, greatest(m, x) // y.offset)
        add_term(m, -y.offset, quotient)
        add_term(m, -1, z)
        state_equal(m, 0)
    else:
        add_term(m, -y.offset, z)
        state_between(m, 0 if is_floored or least(m, x) >= 0 else 1 - y.offset, y.offset - 1)
    return 0


def relax_div(Builder builder, int x, int y, int z):
    state_quotient(builder, x, y, z, False, False)


def relax_floor_div(Builder builder, int x, int y, int z):
    state_quotient(builder, x, y, z, True, False)


def relax_mod(Builder builder, int x, int y, int z):
    state_quotient(builder, x, y, z, False, True)


def relax_floor_mod(Builder builder, int x, int y, int z):
    state_quotient(builder, x, y, z, True, True)


def relax_lex(Builder builder, xs, ys, strict):
    if len(xs) and len(ys):
        add_term(builder.m, 1, builder.variable(xs[0]))
        add_term(builder.m, -1, builder.variable(ys[0]))
        state_at_most(builder.m, 0)
