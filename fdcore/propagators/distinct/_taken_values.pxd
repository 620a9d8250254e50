"""Different values in linear memory, for thousands of variables over thousands of values.

Removing each fixed value from all the other variables would put n^2 / 2 changes on the trail.
Here a table holds the values that are taken, and a bound that moves skips over them in one
change. Only variables with few values, and the next few open ones, hear of each value at once.
"""

from fdcore._domains cimport assign
from fdcore.kernel._base cimport bit, highest_bit, i64, u64
from fdcore.kernel._reasons cimport claimed, claimed_relation, need_min, need_value, past_min
from fdcore.kernel._state cimport (
    AT_FIXPOINT, CHEAP, FAILED, IGNORE, LE, NE, NOTICE_FAILED, ON_BOUNDS, Atom, Notice, Outcome,
    Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed, min_of, minus, remove, set_min, size_of, value_of


cdef enum:
    MOST_REMOVALS = 1 << 23  # That forward checking may have on the trail at once.
    FEW_VALUES = 64
    LOOKAHEAD = 8
    EXCEPTED = -1  # As an owner.


cdef struct Taken:  # All trailed. Slots empty in the reverse order of their filling.
    i64 owner  # The variable's index plus 1, or 0 in an empty slot.
    i64 value
    i64 beyond[2]  # Going up, and going down negated: all values before this one are taken.


cdef struct TakenValues:
    Propagator base
    int count, few_count, table_bits
    View* xs  # Those with few values come first.
    i64 first_open  # Trailed: of the others, all before this one are fixed.
    Taken* table


cdef inline Taken* slot_of(TakenValues* p, i64 value) noexcept nogil:
    cdef u64 slot = (<u64>value * 0x9E3779B97F4A7C15ULL) >> (64 - p.table_bits)
    while p.table[slot].owner and p.table[slot].value != value:
        slot = (slot + 1) & (bit(p.table_bits) - 1)
    return &p.table[slot]


cdef inline i64 first_free(State* s, TakenValues* p, i64 value, bint is_negated) noexcept nogil:
    """The least value from here on that is not taken. Paths are halved, as in a union-find."""
    cdef Taken* slot = slot_of(p, -value if is_negated else value)
    cdef Taken* following
    while slot.owner > 0:
        s.work += 2
        value = slot.beyond[is_negated]
        following = slot_of(p, -value if is_negated else value)
        if following.owner > 0:
            value = following.beyond[is_negated]
            assign(s, &slot.beyond[is_negated], value)
            following = slot_of(p, -value if is_negated else value)
        slot = following
    return value


cdef inline bint skip_taken(State* s, TakenValues* p, int i) noexcept nogil:
    cdef int side
    cdef View x
    s.hint = i
    for side in range(2):
        x = minus(p.xs[i]) if side else p.xs[i]
        if not set_min(s, x, first_free(s, p, min_of(s, x), side)):
            return False
    return True


cdef inline bint take(State* s, TakenValues* p, Taken* slot, int i) noexcept nogil:
    cdef i64 value = value_of(s, p.xs[i])
    cdef int k, open_count = 0
    assign(s, &slot.owner, i + 1)
    assign(s, &slot.value, value)
    assign(s, &slot.beyond[0], value + 1)
    assign(s, &slot.beyond[1], -value + 1)
    s.hint = i
    for k in range(p.few_count):
        if k != i and not remove(s, p.xs[k], value):
            return False
    k = p.first_open
    while k < p.count and is_fixed(s, p.xs[k]):
        k += 1
    assign(s, &p.first_open, k)
    while k < p.count and open_count < LOOKAHEAD:
        if not is_fixed(s, p.xs[k]):
            open_count += 1
            if not skip_taken(s, p, k):
                return False
        k += 1
    s.work += (p.few_count + k - p.first_open) // 2
    return True


cdef inline Notice notify_taken_values(State* s, Propagator* base, int i) noexcept nogil:
    cdef TakenValues* p = <TakenValues*>base
    cdef Taken* slot
    if is_fixed(s, p.xs[i]):
        slot = slot_of(p, value_of(s, p.xs[i]))
        if slot.owner == i + 1 or slot.owner == EXCEPTED:
            return IGNORE
        if not slot.owner:
            return IGNORE if take(s, p, slot, i) else NOTICE_FAILED
    return IGNORE if skip_taken(s, p, i) else NOTICE_FAILED


cdef inline Outcome run_taken_values(State* s, Propagator* base) noexcept nogil:
    """Deal with the variables that were fixed before posting."""
    cdef int i
    for i in range((<TakenValues*>base).count):
        if is_fixed(s, (<TakenValues*>base).xs[i]):
            if notify_taken_values(s, base, i) == NOTICE_FAILED:
                return FAILED
    return AT_FIXPOINT


cdef inline void explain_taken_values(
    State* s, Propagator* base, Atom atom, int hint
) noexcept nogil:
    """The hint is the owner of a value that was removed, or else the variable that skipped."""
    cdef TakenValues* p = <TakenValues*>base
    cdef View x = p.xs[hint]
    if atom.relation == NE:
        need_value(s, x, past_min(s, x))
        return
    cdef i64 value, sign = -1 if claimed_relation(x, atom) == LE else 1
    if sign < 0:
        x = minus(x)
    need_min(s, x, past_min(s, x))
    for value in range(past_min(s, x), claimed(x, atom)):
        need_value(s, p.xs[slot_of(p, sign * value).owner - 1], sign * value)


cdef inline bint has_too_many_removals(State* s, View* xs, int count) noexcept:
    cdef i64 removals = 0
    cdef int i
    for i in range(count):
        removals += min(size_of(s, xs[i]), count)
    return removals > MOST_REMOVALS


cdef inline int post_taken_values(KernelStore store, View* xs, int count, list excepted) except -1:
    cdef TakenValues* p = <TakenValues*>store.add_propagator(
        sizeof(TakenValues), run_taken_values, CHEAP, count
    )
    cdef Taken* slot
    cdef int i
    p.base.notify, p.base.explain = notify_taken_values, explain_taken_values
    p.count, p.xs, p.table_bits = count, xs, highest_bit(count + len(excepted)) + 2
    p.table = <Taken*>store.allocate(sizeof(Taken) << p.table_bits)
    for value in excepted:
        slot = slot_of(p, value)
        slot.owner, slot.value = EXCEPTED, value
    for i in range(count):
        if 1 < size_of(store.s, xs[i]) <= min(FEW_VALUES, count // 2):
            xs[p.few_count], xs[i] = xs[i], xs[p.few_count]
            p.few_count += 1
    p.first_open = p.few_count
    return store.watch_all(xs, count, ON_BOUNDS)
