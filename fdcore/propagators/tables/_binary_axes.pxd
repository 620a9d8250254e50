"""One side of a binary constraint: the values of a kernel variable, numbered in order."""

from fdcore._domains cimport var_has, var_remove, var_remove_word, var_word
from fdcore.kernel._base cimport INFINITY, bit, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport need, past_high, past_low
from fdcore.kernel._state cimport EQ, GE, LE, NE, NONE, Atom, State, Variable


cdef struct Axis:
    i64* values
    int count
    int words  # Of a bitset over the numbers.
    int var
    bint is_dense  # The values are consecutive, so a word of the domain is a word of numbers.


cdef inline int place_in(i64* items, int count, i64 item) noexcept nogil:
    """Where an item is among sorted, distinct ones, or NONE."""
    cdef int low = 0, high = count - 1, middle
    if not count or item < items[0] or item > items[high]:
        return NONE
    if items[high] - items[0] == high:
        return item - items[0]
    while low < high:
        middle = (low + high) // 2
        if items[middle] < item:
            low = middle + 1
        else:
            high = middle
    return low if items[low] == item else NONE


cdef inline int number_of(Axis* axis, i64 value) noexcept nogil:
    return place_in(axis.values, axis.count, value)


cdef inline bint axis_is_fixed(State* s, Axis* axis) noexcept nogil:
    return s.variables[axis.var].low == s.variables[axis.var].high


cdef inline int fixed_number(State* s, Axis* axis) noexcept nogil:
    return number_of(axis, s.variables[axis.var].low)


cdef inline u64 still_left(State* s, Axis* axis, int word, u64 numbers) noexcept nogil:
    """Those of the numbers 64 * word + i whose values are in the domain."""
    cdef Variable* x = &s.variables[axis.var]
    cdef u64 rest = numbers
    if axis.is_dense:
        return numbers & var_word(x, axis.values[64 * word])
    while rest:
        if not var_has(x, axis.values[64 * word + lowest_bit(rest)]):
            numbers ^= bit(lowest_bit(rest))
        rest &= rest - 1
    return numbers


cdef inline bint drop(State* s, Axis* axis, int word, u64 numbers) noexcept nogil:
    if axis.is_dense:
        return var_remove_word(s, axis.var, axis.values[64 * word], numbers)
    while numbers:
        if not var_remove(s, axis.var, axis.values[64 * word + lowest_bit(numbers)]):
            return False
        numbers &= numbers - 1
    return True


cdef struct Absences:  # Explains that values were gone, with one bound for all those beyond it.
    i64 low, high  # The bounds at the time.
    i64 below, above  # The nearest values met outside them.
    int var


cdef inline Absences absences(State* s, int var) noexcept nogil:
    return Absences(past_low(s, var), past_high(s, var), -INFINITY, INFINITY, var)


cdef inline void add_absence(State* s, Absences* gone, i64 value) noexcept nogil:
    if value < gone.low:
        gone.below = max(gone.below, value)
    elif value > gone.high:
        gone.above = min(gone.above, value)
    else:
        need(s, Atom(value, gone.var, NE))


cdef inline void need_absences(State* s, Absences* gone) noexcept nogil:
    if gone.below != -INFINITY and gone.above != INFINITY and gone.low == gone.high:
        need(s, Atom(gone.low, gone.var, EQ))
        return
    if gone.below != -INFINITY:
        need(s, Atom(gone.below + 1, gone.var, GE))
    if gone.above != INFINITY:
        need(s, Atom(gone.above - 1, gone.var, LE))
