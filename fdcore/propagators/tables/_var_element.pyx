"""z = xs[index]: domain consistency once z spans at most 64 values, and until then bounds."""

from fdcore._domains cimport assign
from fdcore.kernel._base cimport ALL_BITS, INFINITY, bit, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport (
    claimed, claimed_relation, describe_term, need_absent, need_max, need_min, need_value,
    past_is_fixed, past_max, past_min, root_max, root_min,
)
from fdcore.kernel._state cimport (
    AT_FIXPOINT, CHEAP, ENTAILED, FAILED, GE, IGNORE, LE, LINEAR, NE, NOTICE_FAILED, ON_CHANGE,
    RUN_AGAIN, SCHEDULE, Atom, Notice, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport (
    constant_view, fix, has, is_fixed, max_of, min_of, minus, next_value, remove, remove_word,
    set_max, set_min, value_of, word_of,
)
from fdcore.propagators.common._absences cimport (
    Absences, absences_of, add_absent_word, is_quantity, need_absences, need_absent_word, root_has,
    word_at,
)

from fdcore.propagators.tables._element import confine_index, post_element


cdef enum:  # Hints and tags. Any other is the place of an item.
    INDEX = -1
    RESULT = -2


cdef struct VarElement:
    Propagator base
    View index, z
    View* xs
    i64 first  # The index of xs[0].
    i64* needed  # Trailed: a bit for each of some items that together support all of z.
    int count, words


cdef inline bint can_equal(State* s, View x, View z) noexcept nogil:
    """Exact, unless the bounds overlap by more than a word."""
    cdef i64 low = max(min_of(s, x), min_of(s, z)), high = min(max_of(s, x), max_of(s, z))
    return low <= high and (high - low >= 64 or word_of(s, x, low) & word_of(s, z, low) != 0)


cdef inline bint has_lost_support(State* s, VarElement* p) noexcept nogil:
    cdef int w
    for w in range(p.words):
        if p.needed[w] and p.needed[w] & ~word_of(s, p.index, p.first + 64 * w):
            return True
    return False


cdef bint hand_over(State* s, VarElement* p, int place) noexcept nogil:
    """Let the next item support z, if it can alone. Fixing a long array in order is then linear."""
    cdef i64 at = next_value(s, p.index, p.first + place)
    if at == INFINITY:
        return False
    cdef int heir = at - p.first
    cdef View x = p.xs[heir]
    cdef i64 low = min_of(s, p.z), high = max_of(s, p.z)
    if min_of(s, x) > low or max_of(s, x) < high:
        return False
    if high - low < 64 and word_of(s, p.z, low) & ~word_of(s, x, low):
        return False
    assign(s, &p.needed[place >> 6], p.needed[place >> 6] ^ bit(place & 63))
    assign(s, &p.needed[heir >> 6], p.needed[heir >> 6] | bit(heir & 63))
    return True


cdef Notice notify_var_element(State* s, Propagator* base, int tag) noexcept nogil:
    cdef VarElement* p = <VarElement*>base
    if tag >= 0:
        if not has(s, p.index, p.first + tag):
            return IGNORE
        if not can_equal(s, p.xs[tag], p.z):
            s.hint = INDEX
            return IGNORE if remove(s, p.index, p.first + tag) else NOTICE_FAILED
        if not p.needed[tag >> 6] >> (tag & 63) & 1 or is_fixed(s, p.z):
            return IGNORE
        return IGNORE if p.words > 1 and hand_over(s, p, tag) else SCHEDULE
    if tag == RESULT or is_fixed(s, p.index) or not is_fixed(s, p.z) and has_lost_support(s, p):
        return SCHEDULE
    return IGNORE


cdef inline bint follow(State* s, View x, View leader) noexcept nogil:
    cdef i64 low = min_of(s, leader), high = max_of(s, leader)
    if low == high and not s.explains:
        return fix(s, x, low)
    if not (set_min(s, x, low) and set_max(s, x, high)):
        return False
    low = min_of(s, x)
    return max_of(s, x) - low >= 64 or remove_word(s, x, low, ~word_of(s, leader, low))


cdef Outcome equate(State* s, VarElement* p) noexcept nogil:
    """The index is fixed."""
    cdef int place = value_of(s, p.index) - p.first
    cdef View x = p.xs[place]
    s.hint = place
    if not follow(s, x, p.z):
        return FAILED
    cdef bint was_wide = max_of(s, x) - min_of(s, x) >= 64
    s.hint = RESULT
    if not follow(s, p.z, x):
        return FAILED
    if is_fixed(s, x) and is_fixed(s, p.z):
        return ENTAILED
    assign(s, &p.needed[place >> 6], bit(place & 63))
    if was_wide and (min_of(s, x) != min_of(s, p.z) or max_of(s, x) != max_of(s, p.z)):
        return RUN_AGAIN
    return AT_FIXPOINT


cdef inline Outcome revise_values(State* s, VarElement* p) noexcept nogil:
    cdef i64 origin = min_of(s, p.z)
    cdef u64 wanted = word_of(s, p.z, origin), covered = 0, rest, doomed, needed, offered
    cdef int w, i
    s.hint = INDEX
    for w in range(p.words):
        rest = word_of(s, p.index, p.first + 64 * w)
        doomed = needed = 0
        while rest:
            i = lowest_bit(rest)
            offered = word_of(s, p.xs[64 * w + i], origin) & wanted
            doomed |= <u64>(offered == 0) << i
            needed |= <u64>(offered & ~covered != 0) << i
            covered |= offered
            rest &= rest - 1
        assign(s, &p.needed[w], needed)
        if doomed and not remove_word(s, p.index, p.first + 64 * w, doomed):
            return FAILED
    if is_fixed(s, p.index):
        return equate(s, p)
    if covered == wanted:
        return AT_FIXPOINT
    s.hint = RESULT
    if s.explains and is_quantity(s, p.z) and not narrow_to_items(s, p):
        return FAILED
    return AT_FIXPOINT if remove_word(s, p.z, origin, ~covered) else FAILED


cdef bint narrow_to_items(State* s, VarElement* p) noexcept nogil:
    """Move the bounds of z first, since a bound is explained by fewer facts than its values."""
    cdef i64 low = INFINITY, high = -INFINITY, at = min_of(s, p.index)
    while at != INFINITY:
        low = min(low, min_of(s, p.xs[at - p.first]))
        high = max(high, max_of(s, p.xs[at - p.first]))
        at = next_value(s, p.index, at)
    return set_min(s, p.z, low) and set_max(s, p.z, high)


cdef inline Outcome revise_bounds(State* s, VarElement* p) noexcept nogil:
    cdef i64 z_low = min_of(s, p.z), z_high = max_of(s, p.z), low = INFINITY, high = -INFINITY
    cdef u64 rest, doomed, item, lowest, highest
    cdef int w
    cdef View x
    s.hint = INDEX
    for w in range(p.words):
        rest = word_of(s, p.index, p.first + 64 * w)
        doomed = lowest = highest = 0
        while rest:
            x, item = p.xs[64 * w + lowest_bit(rest)], rest & -rest
            rest ^= item
            if not can_equal(s, x, p.z):
                doomed |= item
                continue
            if min_of(s, x) < low:
                low, lowest = min_of(s, x), item
            if max_of(s, x) > high:
                high, highest = max_of(s, x), item
        assign(s, &p.needed[w], lowest | highest)
        if doomed and not remove_word(s, p.index, p.first + 64 * w, doomed):
            return FAILED
    if is_fixed(s, p.index):
        return equate(s, p)
    s.hint = RESULT
    if not (set_min(s, p.z, low) and set_max(s, p.z, high)):
        return FAILED
    low, high = max(low, z_low), min(high, z_high)
    if high - low < 64 or min_of(s, p.z) > low or max_of(s, p.z) < high:
        return RUN_AGAIN
    return AT_FIXPOINT


cdef Outcome run_var_element(State* s, Propagator* base) noexcept nogil:
    cdef VarElement* p = <VarElement*>base
    if is_fixed(s, p.index):
        return equate(s, p)
    s.work += p.count >> 2
    return revise_values(s, p) if max_of(s, p.z) - min_of(s, p.z) < 64 else revise_bounds(s, p)


cdef void explain_interleaved(State* s, View x, View z) noexcept nogil:
    """Each value that the two shared at the root is missing from one of them."""
    cdef i64 low = max(root_min(s, x), root_min(s, z)), high = min(root_max(s, x), root_max(s, z))
    if high - low >= 64:
        low, high = max(past_min(s, x), past_min(s, z)), min(past_max(s, x), past_max(s, z))
        need_min(s, x if past_min(s, x) == low else z, low)
        need_max(s, x if past_max(s, x) == high else z, high)
    cdef u64 shared = word_at(s, s.root, x, low, ALL_BITS >> (63 - (high - low)))
    shared = word_at(s, s.root, z, low, shared)
    cdef u64 in_z = word_at(s, s.moment, z, low, shared)
    need_absent_word(s, x, low, in_z)
    need_absent_word(s, z, low, shared ^ in_z)


cdef void explain_disjoint(State* s, View x, View z) noexcept nogil:
    if root_min(s, z) == root_max(s, z):  # That x lacked one value is weaker than any bound.
        need_absent(s, x, value_of(s, z))
        return
    cdef bint is_below = past_max(s, x) < past_min(s, z)
    cdef i64 border
    if is_below or past_min(s, x) > past_max(s, z):
        if is_below:
            x, z = minus(x), minus(z)
        border = max(past_max(s, z) + 1, root_min(s, x))
        need_min(s, x, border)
        need_max(s, z, border - 1)
    elif past_is_fixed(s, x) or past_is_fixed(s, z):
        if not past_is_fixed(s, x):
            x, z = z, x
        need_value(s, x, value_of(s, x))
        need_absent(s, z, value_of(s, x))
    else:
        explain_interleaved(s, x, z)


cdef inline void need_same(State* s, View x, int relation, i64 value) noexcept nogil:
    if relation == NE:
        need_absent(s, x, value)
    elif relation == GE:
        need_min(s, x, value)
    else:
        need_max(s, x, value)


cdef inline bint is_free(State* s, View x, int relation, i64 value) noexcept nogil:
    """Whether the fact held at the root."""
    if relation == NE:
        return not root_has(s, x, value)
    return root_min(s, x) >= value if relation == GE else root_min(s, minus(x)) >= -value


cdef void explain_var_element(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef VarElement* p = <VarElement*>base
    if hint == INDEX:
        explain_disjoint(s, p.xs[claimed(p.index, atom) - p.first], p.z)
        return
    if hint != RESULT:
        need_value(s, p.index, p.first + hint)
        need_same(s, p.z, claimed_relation(p.xs[hint], atom), claimed(p.xs[hint], atom))
        return
    cdef int relation = claimed_relation(p.z, atom), w, i
    cdef i64 value = claimed(p.z, atom)
    cdef Absences absent = absences_of(s, p.index)
    if absent.low == absent.high:
        need_value(s, p.index, absent.low)
        need_same(s, p.xs[absent.low - p.first], relation, value)
        return
    cdef u64 rest, had, blamed
    s.work += p.count
    for w in range(p.words):
        rest = word_at(s, s.root, p.index, p.first + 64 * w, ALL_BITS)
        had, blamed = word_at(s, s.moment, p.index, p.first + 64 * w, rest), 0
        while rest:
            i = lowest_bit(rest)
            if had & bit(i):
                need_same(s, p.xs[64 * w + i], relation, value)
            elif not is_free(s, p.xs[64 * w + i], relation, value):
                blamed |= bit(i)
            rest &= rest - 1
        add_absent_word(s, &absent, p.first + 64 * w, blamed)
    need_absences(s, &absent)


cdef void describe_var_element(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef VarElement* p = <VarElement*>base
    if hint == INDEX or not is_fixed(s, p.index):
        return
    cdef View changed = p.xs[value_of(s, p.index) - p.first], other = p.z
    if hint == RESULT:
        changed, other = other, changed
    cdef int sign = 1 if claimed_relation(changed, atom) == LE else -1
    describe_term(s, sign, changed)
    describe_term(s, -sign, other)


def post_var_element(KernelStore store, int index, first, xs, int z):
    if not confine_index(store, index, first, len(xs)):
        return
    cdef State* s = store.s
    cdef View chooser = store.view(index)
    cdef i64 start = min_of(s, chooser), low = INFINITY, high = -INFINITY
    cdef int count = max_of(s, chooser) - start + 1, i
    xs = xs[start - first:start - first + count]
    cdef View* items = <View*>store.allocate(count * sizeof(View))
    cdef bint is_constant = True
    for i in range(count):
        items[i] = constant_view(0)
        if has(s, chooser, start + i):
            items[i] = store.view(xs[i])
            low, high = min(low, min_of(s, items[i])), max(high, max_of(s, items[i]))
            is_constant &= is_fixed(s, items[i])
    if is_constant:
        post_element(store, index, start, [value_of(s, items[i]) for i in range(count)], z)
        return
    store.restrict(z, ((low, high),))
    if store.is_failed:
        return

    cdef View result = store.view(z)
    cdef VarElement* p = <VarElement*>store.add_propagator(
        sizeof(VarElement), run_var_element, CHEAP if count <= 4 else LINEAR, 3
    )
    p.base.notify = notify_var_element
    p.base.explain = explain_var_element
    p.base.describe = describe_var_element
    p.index, p.z, p.xs, p.first, p.count = chooser, result, items, start, count
    p.words = (count + 63) // 64
    p.needed = <i64*>store.allocate(p.words * sizeof(i64))
    store.watch_all(items, count, ON_CHANGE)
    store.watch(chooser, ON_CHANGE, INDEX)
    store.watch(result, ON_CHANGE, RESULT)
