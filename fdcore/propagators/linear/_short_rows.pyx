from fdcore._domains cimport enforce, holds, is_false, negated
from fdcore.kernel._base cimport Vec, bit, i64, reserve, u64
from fdcore.kernel._listeners cimport list_of, list_to_extend
from fdcore.kernel._reasons cimport (
    claimed, claimed_relation, describe_term, need, need_absent, need_max, need_min, need_value,
    past_has, past_is_fixed, past_max, past_min,
)
from fdcore.kernel._state cimport (
    ARCS_HIGH, ARCS_LOW, AT_FIXPOINT, CHEAP, ENTAILED, EQ, FAILED, GE, LE, ON_CHANGE, ON_MIN,
    RUN_AGAIN, UNEQUAL, ZERO, Arc, Atom, Outcome, Propagator, State, Unequal, Variable, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport (
    fix, has, is_fixed, max_of, min_of, remove, remove_word, set_max, set_min, value_of, word_of,
)


cdef enum:  # Hints: which part was narrowed.
    FIRST
    SECOND
    GUARD


cdef enum:
    MERGE_WINDOW = 128  # How far back a disequation looks for an entry to share.


# Monotonic and anti-functional constraints (section 3.2.3): entries in the variables' lists.

cdef int add_arc(KernelStore store, View source, View target, i64 bound) except -1:
    cdef int which = ARCS_LOW if source.scale > 0 else ARCS_HIGH
    (<Arc*>store.listen(source.var, which, sizeof(Arc)))[0] = Arc(
        -bound, target.var, target.scale > 0
    )
    if not set_max(store.s, target, bound - min_of(store.s, source)):
        store.fail()
    return 0


cdef int post_arcs(KernelStore store, View x, View y, i64 bound) except -1:
    add_arc(store, x, y, bound)
    return add_arc(store, y, x, bound)


cdef inline Unequal unequal(State* s, i64 offset, u64 steps, int target) noexcept:
    return Unequal(offset, steps, target, (<u64>offset - s.variables[target].base) & 63)


cdef inline Vec open_entries(KernelStore store, int source) noexcept:
    """The latest disequations, which may still be extended. Those from before a push may not."""
    if source < store.first_fresh:
        return Vec(NULL, 0, 0)
    cdef Vec entries = list_of(&store.s.variables[source], UNEQUAL)
    if entries.size > MERGE_WINDOW:
        return Vec(<Unequal*>entries.items + entries.size - <int>MERGE_WINDOW, MERGE_WINDOW, 0)
    return entries


cdef bint merge_unequal(KernelStore store, int source, int target, i64 offset) noexcept:
    cdef Vec entries = open_entries(store, source)
    cdef Unequal* entry
    cdef int index
    for index in range(entries.size):
        entry = <Unequal*>entries.items + index
        if entry.target != target or abs(offset - entry.offset) >= 64:
            continue
        if offset >= entry.offset:
            entry.steps |= bit(offset - entry.offset)
            return True
        if not entry.steps >> (64 - (entry.offset - offset)):
            entry[0] = unequal(store.s, offset, entry.steps << (entry.offset - offset) | 1, target)
            return True
    return False


cdef inline int add_unequal(
    KernelStore store, int source, int target, i64 offset, bint may_merge
) except -1:
    if not (may_merge and merge_unequal(store, source, target, offset)):
        entry = <Unequal*>store.listen(source, UNEQUAL, sizeof(Unequal))
        entry[0] = unequal(store.s, offset, 1, target)
    return 0


cdef int post_unequal(KernelStore store, int x, int y, i64 offset) except -1:
    add_unequal(store, y, x, offset, True)
    return add_unequal(store, x, y, -offset, True)


cdef int post_all_unequal(KernelStore store, View* xs, int count) except -1:
    cdef Variable* roots = store.s.variables
    cdef Vec entries
    cdef Unequal entry
    cdef View x, y
    cdef i64 low, high
    cdef u64 targets  # Those that x has entries for, modulo 64. The others need no search.
    for x in xs[:count]:
        entries, targets = open_entries(store, x.var), 0
        for entry in (<Unequal*>entries.items)[:entries.size]:
            targets |= bit(entry.target & 63)
        reserve(list_to_extend(&roots[x.var], UNEQUAL), count - 1, sizeof(Unequal))
        low, high = roots[x.var].low + x.offset, roots[x.var].high + x.offset
        for y in xs[:count]:
            if y.var == x.var or roots[y.var].low + y.offset > high:
                continue
            if roots[y.var].high + y.offset >= low:
                add_unequal(store, x.var, y.var, x.offset - y.offset, targets >> (y.var & 63) & 1)
                targets |= bit(y.var & 63)
    return 0


# guard -> x + y <= bound, with bounds consistency.

cdef struct PairAtMost:
    Propagator base
    View x, y
    i64 bound
    Atom guard


cdef Outcome run_pair_at_most(State* s, Propagator* base) noexcept nogil:
    cdef PairAtMost* p = <PairAtMost*>base
    if not holds(s, p.guard):
        if min_of(s, p.x) + min_of(s, p.y) <= p.bound:
            return ENTAILED if is_false(s, p.guard) else AT_FIXPOINT
        s.hint = GUARD
        enforce(s, negated(p.guard))
        return ENTAILED
    s.hint = FIRST
    if not set_max(s, p.x, p.bound - min_of(s, p.y)):
        return FAILED
    s.hint = SECOND
    set_max(s, p.y, p.bound - min_of(s, p.x))
    return ENTAILED if max_of(s, p.x) + max_of(s, p.y) <= p.bound else AT_FIXPOINT


cdef void explain_pair_at_most(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef PairAtMost* p = <PairAtMost*>base
    cdef i64 least
    if hint == GUARD:
        least = past_min(s, p.x)
        need_min(s, p.x, least)
        need_min(s, p.y, p.bound - least + 1)
        return
    need(s, p.guard)
    if hint == FIRST:
        need_min(s, p.y, p.bound - claimed(p.x, atom))
    else:
        need_min(s, p.x, p.bound - claimed(p.y, atom))


cdef void describe_pair_at_most(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef PairAtMost* p = <PairAtMost*>base
    if hint != GUARD:
        s.terms_bound = p.bound
        describe_term(s, 1, p.x)
        describe_term(s, 1, p.y)


cdef int post_pair_at_most(KernelStore store, View x, View y, i64 bound, Atom guard) except -1:
    cdef PairAtMost* p = <PairAtMost*>store.add_propagator(
        sizeof(PairAtMost), run_pair_at_most, CHEAP, 1
    )
    p.base.explain = explain_pair_at_most
    p.base.describe = describe_pair_at_most
    p.x, p.y, p.bound, p.guard = x, y, bound, guard
    store.watch(x, ON_MIN)
    store.watch(y, ON_MIN)
    return store.watch_atom(guard)


# guard -> x == y: bounds consistency, and domain consistency once the two span at most a word.

cdef struct PairEqual:
    Propagator base
    View sides[2]
    Atom guard
    bint is_reified
    int widest  # The span up to which holes are passed on.


cdef enum:  # More hints, for the side that was narrowed or the guard, when x != y was the rule.
    DIFFERENT = 4


cdef enum:
    WIDEST_ALIAS = 1 << 16


cdef inline bint copy_domain(State* s, View source, View target, int widest) noexcept nogil:
    if is_fixed(s, source):
        return fix(s, target, value_of(s, source))
    if not set_min(s, target, min_of(s, source)) or not set_max(s, target, max_of(s, source)):
        return False
    cdef i64 low = min_of(s, target)
    if max_of(s, target) - low >= widest:
        return True
    while remove_word(s, target, low, ~word_of(s, source, low)):
        low += 64
        if low > max_of(s, target):
            return True
        s.work += 1
    return False


cdef inline bint may_be_equal(State* s, View x, View y) noexcept nogil:
    cdef i64 low = max(min_of(s, x), min_of(s, y)), high = min(max_of(s, x), max_of(s, y))
    if low >= high:
        return low == high and has(s, x, low) and has(s, y, low)
    return high - low >= 64 or word_of(s, x, low) & word_of(s, y, low) != 0


cdef Outcome run_pair_equal(State* s, Propagator* base) noexcept nogil:
    cdef PairEqual* p = <PairEqual*>base
    cdef View x = p.sides[0], y = p.sides[1]
    if holds(s, p.guard):
        s.hint = FIRST
        if not copy_domain(s, y, x, p.widest):
            return FAILED
        s.hint = SECOND
        if not copy_domain(s, x, y, p.widest):
            return FAILED
        return ENTAILED if is_fixed(s, x) else RUN_AGAIN
    if is_false(s, p.guard):
        if not p.is_reified:
            return ENTAILED
        if not is_fixed(s, x) and not is_fixed(s, y):
            return AT_FIXPOINT
        s.hint = DIFFERENT + is_fixed(s, x)
        if is_fixed(s, x):
            return ENTAILED if remove(s, y, value_of(s, x)) else FAILED
        return ENTAILED if remove(s, x, value_of(s, y)) else FAILED
    if not may_be_equal(s, x, y):
        s.hint = GUARD
        enforce(s, negated(p.guard))
        return ENTAILED
    if not is_fixed(s, x) or not is_fixed(s, y):
        return AT_FIXPOINT
    if p.is_reified:
        s.hint = DIFFERENT + GUARD
        enforce(s, p.guard)
    return ENTAILED


cdef void explain_disjoint(State* s, View x, View y) noexcept nogil:
    if past_is_fixed(s, y):
        x, y = y, x
    cdef i64 low = past_min(s, x), high = past_max(s, x), value
    if low == high:
        need_value(s, x, low)
        need_absent(s, y, low)
        return
    if high < past_min(s, y) or past_max(s, y) < low:
        if past_max(s, y) < low:
            x, y, high = y, x, past_max(s, y)
        need_max(s, x, high)
        need_min(s, y, high + 1)
        return
    need_min(s, x if low >= past_min(s, y) else y, max(low, past_min(s, y)))
    need_max(s, x if high <= past_max(s, y) else y, min(high, past_max(s, y)))
    for value in range(max(low, past_min(s, y)), min(high, past_max(s, y)) + 1):
        need_absent(s, y if past_has(s, x, value) else x, value)


cdef void explain_pair_equal(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef PairEqual* p = <PairEqual*>base
    if hint == GUARD:
        explain_disjoint(s, p.sides[0], p.sides[1])
        return
    if hint == DIFFERENT + GUARD:
        need_value(s, p.sides[0], past_min(s, p.sides[0]))
        need_value(s, p.sides[1], past_min(s, p.sides[1]))
        return
    cdef View target = p.sides[hint & 1], source = p.sides[1 - (hint & 1)]
    cdef int relation = claimed_relation(target, atom)
    need(s, negated(p.guard) if hint >= DIFFERENT else p.guard)
    if hint >= DIFFERENT or relation == EQ:
        need_value(s, source, claimed(target, atom))
    elif relation == GE:
        need_min(s, source, claimed(target, atom))
    elif relation == LE:
        need_max(s, source, claimed(target, atom))
    else:
        need_absent(s, source, claimed(target, atom))


cdef void describe_pair_equal(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef PairEqual* p = <PairEqual*>base
    cdef int sign
    if hint < GUARD:
        sign = 1 if claimed_relation(p.sides[hint], atom) == LE else -1
        describe_term(s, sign, p.sides[hint])
        describe_term(s, -sign, p.sides[1 - hint])


def post_alias(KernelStore store, int var, int other, i64 scale, i64 offset):
    """var == scale * other + offset, on kernel variables."""
    cdef int index = store.s.propagators.size
    post_pair_equal(store, View(1, 0, var), View(scale, offset, other), Atom(0, ZERO, GE), False)
    if scale == 1 or scale == -1:
        (<PairEqual**>store.s.propagators.items)[index].widest = WIDEST_ALIAS


cdef int post_pair_equal(KernelStore store, View x, View y, Atom guard, bint is_reified) except -1:
    cdef PairEqual* p = <PairEqual*>store.add_propagator(
        sizeof(PairEqual), run_pair_equal, CHEAP, 2
    )
    p.base.explain = explain_pair_equal
    p.base.describe = describe_pair_equal
    p.sides[0], p.sides[1], p.guard, p.is_reified, p.widest = x, y, guard, is_reified, 64
    store.watch_all(p.sides, 2, ON_CHANGE)
    return store.watch(View(1, 0, guard.var), ON_CHANGE)
