"""The domain operations on affine views, which is how propagators see their variables.

Any i64 may be passed as a value. Narrowing returns False on failure, as in _domains.pxd.
"""

from fdcore._domains cimport (
    negated, refuse, var_fix, var_has, var_next, var_previous, var_remove, var_remove_word,
    var_set_max, var_set_min, var_size, var_word,
)
from fdcore.kernel._base cimport (
    INFINITY, LIMIT, bit, ceil_div, floor_div, i64, lowest_bit, reversed_bits, slow_bint, slow_u64,
    u64,
)
from fdcore.kernel._state cimport EQ, GE, LE, OUTSIDE, ZERO, Atom, State, Variable, View


cdef inline View constant_view(i64 value) noexcept nogil:
    return View(1, value, ZERO)


cdef inline View minus(View x) noexcept nogil:
    return View(-x.scale, -x.offset, x.var)


cdef inline i64 min_of(State* s, View x) noexcept nogil:
    cdef Variable* root = &s.variables[x.var]
    return x.scale * (root.low if x.scale > 0 else root.high) + x.offset


cdef inline i64 max_of(State* s, View x) noexcept nogil:
    cdef Variable* root = &s.variables[x.var]
    return x.scale * (root.high if x.scale > 0 else root.low) + x.offset


cdef inline bint is_fixed(State* s, View x) noexcept nogil:
    return s.variables[x.var].low == s.variables[x.var].high


cdef inline i64 value_of(State* s, View x) noexcept nogil:
    """The value of a view that is fixed."""
    return x.scale * s.variables[x.var].low + x.offset


cdef inline i64 size_of(State* s, View x) noexcept nogil:
    return var_size(&s.variables[x.var])


cdef inline i64 coordinate(View x, i64 value) noexcept nogil:
    """The value of x.var at which x has this value, or INFINITY if there is none."""
    if value > LIMIT or value < -LIMIT:
        return INFINITY
    value -= x.offset
    if x.scale == 1:
        return value
    if x.scale == -1:
        return -value
    return value // x.scale if value % x.scale == 0 else INFINITY


cdef inline bint has(State* s, View x, i64 value) noexcept nogil:
    return var_has(&s.variables[x.var], coordinate(x, value))


cdef inline Atom at_least(View x, i64 value) noexcept nogil:
    """The atom that says x >= value."""
    value = max(-LIMIT, min(value, LIMIT + 1)) - x.offset
    if x.scale == 1:
        return Atom(max(-LIMIT, min(value, LIMIT + 1)), x.var, GE)
    if x.scale > 0:
        return Atom(ceil_div(value, x.scale), x.var, GE)
    value = -value if x.scale == -1 else floor_div(value, x.scale)
    return Atom(max(-LIMIT - 1, min(value, LIMIT)), x.var, LE)


cdef inline Atom at_most(View x, i64 value) noexcept nogil:
    return at_least(minus(x), -max(value, -INFINITY))


cdef inline Atom equal_to(View x, i64 value) noexcept nogil:
    value = coordinate(x, value)
    return Atom(1, ZERO, EQ) if value == INFINITY else Atom(value, x.var, EQ)


cdef inline Atom other_than(View x, i64 value) noexcept nogil:
    return negated(equal_to(x, value))


cdef inline Atom atom_on(View x, relation, i64 value) except *:
    """`x relation value`, for one of the relations ==, !=, <= and >=."""
    if relation == "==":
        return equal_to(x, value)
    if relation == "!=":
        return other_than(x, value)
    return at_most(x, value) if relation == "<=" else at_least(x, value)


cdef inline i64 next_value(State* s, View x, i64 value) noexcept nogil:
    """The least value above this one, or INFINITY."""
    if value >= max_of(s, x):
        return INFINITY
    cdef Atom above = at_least(x, value + 1)
    if x.scale > 0:
        return x.scale * var_next(&s.variables[x.var], above.value - 1) + x.offset
    return x.scale * var_previous(&s.variables[x.var], above.value + 1) + x.offset


cdef inline i64 previous_value(State* s, View x, i64 value) noexcept nogil:
    """The greatest value below this one, or -INFINITY."""
    return -next_value(s, minus(x), -max(value, -INFINITY))


cdef inline u64 word_of(State* s, View x, i64 first) noexcept nogil:
    """Bit i says whether first + i is left. `first` lies within ±LIMIT."""
    if x.scale == 1:
        return var_word(&s.variables[x.var], first - x.offset)
    return scaled_word(s, x, first)


cdef inline slow_u64 scaled_word(State* s, View x, i64 first) noexcept nogil:
    if x.scale == -1 and first < LIMIT - 63:
        return reversed_bits(var_word(&s.variables[x.var], x.offset - first - 63))
    cdef u64 word = 0
    cdef i64 value = next_value(s, x, first - 1)
    while value <= first + 63:
        word |= bit(value - first)
        value = next_value(s, x, value)
    return word


cdef inline bint set_min(State* s, View x, i64 value) noexcept nogil:
    return value <= min_of(s, x) or raise_minimum(s, x.var, x.scale, x.offset, value)


cdef inline slow_bint raise_minimum(
    State* s, int var, i64 scale, i64 offset, i64 value
) noexcept nogil:
    """The view comes in pieces, since those travel in registers."""
    value = at_least(View(scale, offset, var), value).value
    return var_set_min(s, var, value) if scale > 0 else var_set_max(s, var, value)


cdef inline bint set_max(State* s, View x, i64 value) noexcept nogil:
    return set_min(s, minus(x), -max(value, -INFINITY))


cdef inline bint fix(State* s, View x, i64 value) noexcept nogil:
    value = coordinate(x, value)
    if value > LIMIT or value < -LIMIT:
        return refuse(s, OUTSIDE, EQ, 0)
    return var_fix(s, x.var, value)


cdef inline bint remove(State* s, View x, i64 value) noexcept nogil:
    return var_remove(s, x.var, coordinate(x, value))


cdef inline bint remove_word(State* s, View x, i64 first, u64 word) noexcept nogil:
    """Remove first + i for each bit i. `first` lies within ±LIMIT."""
    if x.scale == 1:
        return var_remove_word(s, x.var, first - x.offset, word)
    return remove_scaled_word(s, x, first, word)


cdef inline slow_bint remove_scaled_word(State* s, View x, i64 first, u64 word) noexcept nogil:
    word &= scaled_word(s, x, first)
    if x.scale == -1 and first < LIMIT - 63:
        return var_remove_word(s, x.var, x.offset - first - 63, reversed_bits(word))
    while word:
        if not remove(s, x, first + lowest_bit(word)):
            return False
        word &= word - 1
    return True
