"""Explains with few facts that a variable lacked a set of values."""

from fdcore.kernel._base cimport (
    INFINITY, bit, bits_from, bits_through, i64, lowest_bit, shifted, u64,
)
from fdcore.kernel._holes cimport hole_word
from fdcore.kernel._reasons cimport (
    first_change_since, is_hole_change, need_absent, need_max, need_min, need_value, past_has,
    past_max, past_min,
)
from fdcore.kernel._state cimport (
    ARCS_HIGH, ARCS_LOW, SUMS_HIGH, SUMS_LOW, WAKE_HIGH, WAKE_LOW, Change, State, Variable, View,
)
from fdcore.kernel._views cimport word_of


cdef inline bint is_quantity(State* s, View x) noexcept nogil:
    """Whether other constraints read its bounds. Then those are what clauses will ask about."""
    return s.variables[x.var].listens & (
        1 << SUMS_LOW | 1 << SUMS_HIGH | 1 << ARCS_LOW | 1 << ARCS_HIGH | 1 << WAKE_LOW
        | 1 << WAKE_HIGH
    ) != 0


cdef inline u64 holes_at(State* s, int moment, Variable* x, i64 first, u64 wanted) noexcept nogil:
    """Today's holes among the wanted values, less those made since the moment."""
    cdef u64 holes = hole_word(x, first) & wanted
    cdef int index = x.last
    cdef Change* change
    while holes and index >= moment:
        change = &s.trail[index]
        if is_hole_change(change) and first <= change.new_high and change.new_low <= first + 63:
            holes &= ~(
                bits_from(max(change.new_low - first, 0))
                & bits_through(min(change.new_high - first, 63))
            )
        index = change.previous
    return holes


cdef inline u64 word_before(State* s, Change* change, i64 first, u64 wanted) noexcept nogil:
    """`word_at` for the variable of a change, just before it."""
    cdef Variable* x = &s.variables[change.var]
    if first > change.old_high or first < change.old_low - 63:
        return 0
    if x.bits:
        return wanted & shifted(change.old_bits, x.base - first)
    cdef i64 start = max(first, change.old_low)
    cdef u64 word = wanted >> (start - first) & bits_through(min(change.old_high - start, 63))
    if x.holes != NULL:
        word &= ~holes_at(s, change - s.trail, x, start, word)
    return word << (start - first)


cdef inline u64 word_at(State* s, int moment, View x, i64 first, u64 wanted) noexcept nogil:
    """Of the bits i of `wanted`, those for which x had first + i at that point of the trail."""
    cdef Change* change = first_change_since(s, x.var, moment)
    if change == NULL:
        return wanted & word_of(s, x, first)
    if x.scale == 1:
        return word_before(s, change, first - x.offset, wanted)
    cdef u64 word = 0
    s.moment, moment = moment, s.moment
    while wanted:
        if past_has(s, x, first + lowest_bit(wanted)):
            word |= bit(lowest_bit(wanted))
        wanted &= wanted - 1
    s.moment = moment
    return word


cdef inline bint root_has(State* s, View x, i64 value) noexcept nogil:
    return word_at(s, s.root, x, value, 1)


cdef struct Absences:  # Values beyond a bound are gathered into one fact.
    View x
    i64 low, high  # The bounds that x had.
    i64 below, above  # The absent values nearest to them.
    int below_count, above_count


cdef inline Absences absences_of(State* s, View x) noexcept nogil:
    return Absences(x, past_min(s, x), past_max(s, x), -INFINITY, INFINITY, 0, 0)


cdef inline void add_absent(State* s, Absences* absent, i64 value) noexcept nogil:
    if value < absent.low:
        absent.below = max(absent.below, value)
        absent.below_count += 1
    elif value > absent.high:
        absent.above = min(absent.above, value)
        absent.above_count += 1
    else:
        need_absent(s, absent.x, value)


cdef inline void add_absent_word(State* s, Absences* absent, i64 first, u64 word) noexcept nogil:
    """Callers leave out the values that were gone at the root, which could only widen a fact."""
    while word:
        add_absent(s, absent, first + lowest_bit(word))
        word &= word - 1


cdef inline void need_absences(State* s, Absences* absent) noexcept nogil:
    """Call once, after the last value was added."""
    if absent.low == absent.high and absent.below_count and absent.above_count:
        need_value(s, absent.x, absent.low)
        return
    if absent.below_count == 1:
        need_absent(s, absent.x, absent.below)
    elif absent.below_count:
        need_min(s, absent.x, absent.below + 1)
    if absent.above_count == 1:
        need_absent(s, absent.x, absent.above)
    elif absent.above_count:
        need_max(s, absent.x, absent.above - 1)


cdef inline void need_absent_word(State* s, View x, i64 first, u64 word) noexcept nogil:
    """x != first + i, for each bit i, as in `add_absent_word`."""
    cdef Absences absent
    if word:
        absent = absences_of(s, x)
        add_absent_word(s, &absent, first, word)
        need_absences(s, &absent)
