"""Domains and their trail: the operations of the thesis's Figure 3.2, on kernel variables.

A function that narrows a domain returns False if it would become empty. It then changes
nothing and leaves the request in `s.conflict`; the caller must stop and report the failure.
"""

from fdcore.kernel._base cimport (
    INFINITY, bit, bits_from, bits_through, count_bits, grown, highest_bit, i64, lowest_bit,
    shifted, slow_bint, slow_u64, u64, unlikely,
)
from fdcore.kernel._holes cimport (
    count_holes, hole_word, is_hole, next_hole, punch, skip_down, skip_up,
)
from fdcore.kernel._state cimport (
    ANY_EVENT, EQ, FIX_EVENT, GE, HIGH_EVENT, LE, LOW_EVENT, NE, SEVERAL, Atom, Change, Saved,
    State, Variable,
)


# Reading

cdef inline i64 var_size(Variable* x) noexcept nogil:
    if x.bits:
        return count_bits(x.bits)
    return x.high - x.low + 1 - (count_holes(x) if x.holes != NULL else 0)


cdef inline bint var_has(Variable* x, i64 value) noexcept nogil:
    if value < x.low or value > x.high:
        return False
    if x.bits:
        return x.bits >> (value - x.base) & 1
    return x.holes == NULL or not is_hole(x, value)


cdef inline i64 var_next(Variable* x, i64 value) noexcept nogil:
    """Succ: the least value above this one, or INFINITY."""
    if value >= x.high:
        return INFINITY
    if value < x.low:
        return x.low
    if x.bits:
        return x.base + lowest_bit(x.bits & bits_from(value + 1 - x.base))
    return value + 1 if x.holes == NULL else skip_up(x, value + 1)


cdef inline i64 var_previous(Variable* x, i64 value) noexcept nogil:
    """Pred: the greatest value below this one, or -INFINITY."""
    if value <= x.low:
        return -INFINITY
    if value > x.high:
        return x.high
    if x.bits:
        return x.base + highest_bit(x.bits & bits_through(value - 1 - x.base))
    return value - 1 if x.holes == NULL else skip_down(x, value - 1)


cdef inline i64 var_run_end(Variable* x, i64 value) noexcept nogil:
    """The last of the consecutive values that start with this one, which must be left."""
    cdef u64 missing
    if x.bits:
        missing = ~x.bits & bits_from(value - x.base)
        return x.base + lowest_bit(missing) - 1 if missing else x.high
    return x.high if x.holes == NULL else next_hole(x, value) - 1


cdef inline u64 var_word(Variable* x, i64 first) noexcept nogil:
    """Bit i says whether first + i is left."""
    if x.bits:  # If the distance wraps, it is still far more than a word.
        return shifted(x.bits, <i64>(<u64>x.base - <u64>first))
    return wide_word(x, first)


cdef inline slow_u64 wide_word(Variable* x, i64 first) noexcept nogil:
    if first > x.high or first < x.low - 63:
        return 0
    cdef i64 start = max(first, x.low)
    cdef u64 word = bits_through(min(x.high - start, 63))
    if x.holes != NULL:
        word &= ~hole_word(x, start)
    return word << (start - first)


cdef inline Atom negated(Atom atom) noexcept nogil:
    if atom.relation == GE:
        return Atom(atom.value - 1, atom.var, LE)
    if atom.relation == LE:
        return Atom(atom.value + 1, atom.var, GE)
    return Atom(atom.value, atom.var, NE if atom.relation == EQ else EQ)


cdef inline bint holds(State* s, Atom atom) noexcept nogil:
    cdef Variable* x = &s.variables[atom.var]
    if atom.relation == GE:
        return x.low >= atom.value
    if atom.relation == LE:
        return x.high <= atom.value
    if atom.relation == EQ:
        return x.low == atom.value and x.high == atom.value
    return not var_has(x, atom.value)


cdef inline bint is_false(State* s, Atom atom) noexcept nogil:
    return holds(s, negated(atom))


# The trail

cdef inline void save(State* s, i64* address) noexcept nogil:
    """Have backtracking restore this word, which must not move until then."""
    if unlikely(s.saved_size == s.saved_capacity):
        s.saved = <Saved*>grown(s.saved, &s.saved_capacity, sizeof(Saved))
    s.saved[s.saved_size].address = address
    s.saved[s.saved_size].old = address[0]
    s.saved_size += 1


cdef inline void assign(State* s, i64* address, i64 value) noexcept nogil:
    """Write a word so that backtracking restores it."""
    if address[0] != value:
        save(s, address)
        address[0] = value


cdef inline Change* record(
    State* s, int var, int relation, i64 value, i64 low, i64 high, u64 bits
) noexcept nogil:
    """Give the variable its new domain, and put the change on the trail."""
    cdef Variable* x = &s.variables[var]
    if unlikely(s.trail_size == s.trail_capacity):
        s.trail = <Change*>grown(s.trail, &s.trail_capacity, sizeof(Change))
    cdef Change* change = &s.trail[s.trail_size]
    change.var = var
    change.previous = x.last
    change.cause = s.cause
    change.hint = s.hint
    change.old_low = x.low
    change.old_high = x.high
    change.old_bits = x.bits
    change.new_low = low
    change.new_high = high
    change.value = value
    change.relation = relation
    change.level = s.levels.size
    # Masks rather than branches, which could not be predicted.
    change.events = (
        ANY_EVENT
        | (-<int>(low != x.low) & LOW_EVENT)
        | (-<int>(high != x.high) & HIGH_EVENT)
        | (-<int>(low == high) & FIX_EVENT)
    )
    x.low = low
    x.high = high
    x.bits = bits
    x.last = s.trail_size
    s.trail_size += 1
    return change


cdef inline void record_bits(State* s, int var, int relation, i64 value, u64 bits) noexcept nogil:
    cdef i64 base = s.variables[var].base
    record(s, var, relation, value, base + lowest_bit(bits), base + highest_bit(bits), bits)


cdef inline void record_hole(State* s, int var, int relation, i64 low, i64 high) noexcept nogil:
    cdef Variable* x = &s.variables[var]
    cdef Change* change = record(s, var, relation, low, x.low, x.high, 0)
    change.new_low = low
    change.new_high = high
    punch(x, low, high)


cdef inline bint refuse(State* s, int var, int relation, i64 value) noexcept nogil:
    s.conflict = Atom(value, var, relation)
    return False


# Narrowing. Most calls change nothing, so that test stands alone.

cdef inline bint var_set_min(State* s, int var, i64 value) noexcept nogil:
    return value <= s.variables[var].low or raise_low(s, var, value)


cdef inline bint var_set_max(State* s, int var, i64 value) noexcept nogil:
    return value >= s.variables[var].high or lower_high(s, var, value)


cdef inline bint var_remove(State* s, int var, i64 value) noexcept nogil:
    """RemovElem."""
    return not var_has(&s.variables[var], value) or take_out(s, var, value)


cdef inline slow_bint raise_low(State* s, int var, i64 value) noexcept nogil:
    cdef Variable* x = &s.variables[var]
    cdef u64 bits
    if value > x.high:
        return refuse(s, var, GE, x.high + 1)
    if x.bits:
        bits = x.bits & bits_from(value - x.base)
        record(s, var, GE, value, x.base + lowest_bit(bits), x.high, bits)
    else:
        record(s, var, GE, value, value if x.holes == NULL else skip_up(x, value), x.high, 0)
    return True


cdef inline slow_bint lower_high(State* s, int var, i64 value) noexcept nogil:
    cdef Variable* x = &s.variables[var]
    cdef u64 bits
    if value < x.low:
        return refuse(s, var, LE, x.low - 1)
    if x.bits:
        bits = x.bits & bits_through(value - x.base)
        record(s, var, LE, value, x.low, x.base + highest_bit(bits), bits)
    else:
        record(s, var, LE, value, x.low, value if x.holes == NULL else skip_down(x, value), 0)
    return True


cdef inline bint var_fix(State* s, int var, i64 value) noexcept nogil:
    cdef Variable* x = &s.variables[var]
    if not var_has(x, value):
        return refuse(s, var, EQ, value)
    if x.low != x.high:
        record(s, var, EQ, value, value, value, bit(value - x.base) if x.bits else 0)
    return True


cdef inline slow_bint take_out(State* s, int var, i64 value) noexcept nogil:
    cdef Variable* x = &s.variables[var]
    if x.low == x.high:
        return refuse(s, var, NE, value)
    if x.bits:
        record_bits(s, var, NE, value, x.bits ^ bit(value - x.base))
    elif value == x.low:
        record(s, var, NE, value, var_next(x, value), x.high, 0)
    elif value == x.high:
        record(s, var, NE, value, x.low, var_previous(x, value), 0)
    else:
        record_hole(s, var, NE, value, value)
    return True


cdef inline bint var_remove_word(State* s, int var, i64 first, u64 word) noexcept nogil:
    """Remove first + i for each bit i: in one change if possible, else value by value."""
    word &= var_word(&s.variables[var], first)
    return not word or take_out_word(s, var, first, word)


cdef inline slow_bint take_out_word(State* s, int var, i64 first, u64 word) noexcept nogil:
    cdef Variable* x = &s.variables[var]
    cdef u64 left
    if x.bits and not s.explains:
        left = x.bits ^ shifted(word, first - x.base)
        if not left:
            return refuse(s, var, NE, x.low)
        record_bits(s, var, SEVERAL, 0, left)
        return True
    while word:
        if not take_out(s, var, first + lowest_bit(word)):
            return False
        word &= word - 1
    return True


cdef inline bint var_remove_range(State* s, int var, i64 low, i64 high) noexcept nogil:
    """Remove low..high, however wide. For posting only: a wide hole cannot be explained."""
    cdef Variable* x = &s.variables[var]
    cdef i64 end
    if low <= x.low:
        return var_set_min(s, var, high + 1)
    if high >= x.high:
        return var_set_max(s, var, low - 1)
    low = var_next(x, low - 1)
    while low <= high:
        end = min(var_run_end(x, low), high)
        if x.bits:
            record_bits(
                s, var, SEVERAL, 0, x.bits & ~(bits_from(low - x.base) & bits_through(end - x.base))
            )
        else:
            record_hole(s, var, SEVERAL, low, end)
        low = var_next(x, end)
    return True


cdef inline bint enforce(State* s, Atom atom) noexcept nogil:
    if atom.relation == GE:
        return var_set_min(s, atom.var, atom.value)
    if atom.relation == LE:
        return var_set_max(s, atom.var, atom.value)
    if atom.relation == EQ:
        return var_fix(s, atom.var, atom.value)
    return var_remove(s, atom.var, atom.value)
