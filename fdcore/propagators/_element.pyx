"""z = array[index], over constants and over variables."""

from libc.stdlib cimport qsort

from fdcore._base cimport (
    ALL_BITS, INFINITY, LIMIT, bit, highest_bit, i64, lowest_bit, u64,
)
from fdcore._domains cimport assign
from fdcore._reasons cimport (
    claimed, claimed_relation, describe_term, need_absent, need_domain, need_max, need_min,
    need_value, past_has, past_is_fixed, past_max, past_min, root_min,
)
from fdcore._space cimport Space
from fdcore._state cimport (
    AT_FIXPOINT, CHEAP, ENTAILED, EQ, FAILED, GE, IGNORE, LE, LINEAR, NE, NOTICE_FAILED, ON_BOUNDS,
    ON_CHANGE, RUN_AGAIN, SCHEDULE, Atom, Notice, Outcome, Propagator, State, View,
)
from fdcore._views cimport (
    constant_view, fix, has, is_fixed, max_of, min_of, minus, next_value, remove, remove_word,
    set_max, set_min, size_of, value_of, word_of,
)
from fdcore.propagators._absences cimport (
    Absences, absences_of, add_absent, add_absent_word, need_absences, need_absent_word, root_has,
    word_at,
)


cdef enum:  # Hints. Any other is the place of the item that was narrowed.
    INDEX = -1
    RESULT = -2


cdef bint confine(Space space, int index, first, int count) except -1:
    """Keep the index inside the array. False if the store has failed."""
    low, high = max(first, -LIMIT), min(first + count - 1, LIMIT)
    space.restrict(index, ((low, high),) if low <= high else ())
    return not space.is_failed


# Over constants, with domain consistency. Places count from the least index at posting.

cdef struct Places:  # Some of the places that hold one value.
    u64 bits
    int word


cdef struct Result:
    i64 value
    Places* places
    Places* end
    Places* residue  # Where a place was last found.


cdef struct Entry:
    i64 value
    int place


cdef struct Element:
    Propagator base
    View index, z
    i64 first
    int index_words, result_count, result_words
    i64* values  # By place.
    Result* results  # The distinct values, in order.
    i64* live  # Trailed: a bit for each result that z had after the last run.
    u64* present  # Scratch, by word of places.
    u64* doomed  # Scratch, by word of places.
    u64* unsupported  # Scratch, by word of results.


cdef inline bint is_supported(Result* result, u64* present) noexcept nogil:
    if result.residue.bits & present[result.residue.word]:
        return True
    cdef Places* places = result.places
    while places != result.end:
        if places.bits & present[places.word]:
            result.residue = places
            return True
        places += 1
    return False


cdef Outcome run_element(State* s, Propagator* base) noexcept nogil:
    cdef Element* p = <Element*>base
    cdef Result* result
    cdef Places* places
    cdef u64 rest, kept, lost
    cdef i64 value, low = INFINITY, high = -INFINITY
    cdef int w
    if is_fixed(s, p.index):
        value = p.values[value_of(s, p.index) - p.first]
        if has(s, p.z, value):
            s.hint = RESULT
            fix(s, p.z, value)
            return ENTAILED
        s.hint = INDEX
        remove(s, p.index, value_of(s, p.index))
        return FAILED

    for w in range(p.index_words):
        p.present[w] = word_of(s, p.index, p.first + 64 * w)
        p.doomed[w] = 0
    for w in range(p.result_words):
        rest = p.live[w]
        kept = lost = 0
        while rest:
            result = &p.results[64 * w + lowest_bit(rest)]
            if not has(s, p.z, result.value):
                places = result.places
                while places != result.end:
                    p.doomed[places.word] |= places.bits
                    places += 1
            elif is_supported(result, p.present):
                kept |= rest & -rest
            else:
                lost |= rest & -rest
            rest &= rest - 1
        assign(s, &p.live[w], kept)
        p.unsupported[w] = lost
        if kept:
            low = min(low, p.results[64 * w + lowest_bit(kept)].value)
            high = p.results[64 * w + highest_bit(kept)].value

    s.hint = INDEX
    for w in range(p.index_words):
        if p.doomed[w] and not remove_word(s, p.index, p.first + 64 * w, p.doomed[w]):
            return FAILED
    s.hint = RESULT
    if not (set_min(s, p.z, low) and set_max(s, p.z, high) and remove_unsupported(s, p, low, high)):
        return FAILED
    return ENTAILED if low == high and not base.has_repeats else AT_FIXPOINT


cdef inline bint remove_unsupported(State* s, Element* p, i64 low, i64 high) noexcept nogil:
    cdef u64 rest, near = 0
    cdef i64 value
    cdef int w
    for w in range(p.result_words):
        rest = p.unsupported[w]
        while rest:
            value = p.results[64 * w + lowest_bit(rest)].value
            rest &= rest - 1
            if low < value < low + 64:
                near |= bit(value - low)
            elif low < value < high and not remove(s, p.z, value):
                return False
    return not near or remove_word(s, p.z, low, near)


cdef void explain_element(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Element* p = <Element*>base
    if hint == INDEX:
        need_absent(s, p.z, p.values[claimed(p.index, atom) - p.first])
        return
    cdef int relation = claimed_relation(p.z, atom), k
    cdef i64 bound = claimed(p.z, atom), value
    if relation == EQ:
        need_value(s, p.index, past_min(s, p.index))
        return
    cdef Absences absent = absences_of(s, p.index)
    cdef Places* places
    for k in range(p.result_count):
        value = p.results[k].value
        if value < bound if relation == GE else value > bound if relation == LE else value == bound:
            places = p.results[k].places
            while places != p.results[k].end:
                add_absent_word(s, &absent, p.first + 64 * places.word, places.bits)
                places += 1
    need_absences(s, &absent)


cdef int compare_entries(const void* left, const void* right) noexcept nogil:
    cdef const Entry* a = <const Entry*>left
    cdef const Entry* b = <const Entry*>right
    if a.value != b.value:
        return -1 if a.value < b.value else 1
    return a.place - b.place


cdef int group_by_value(Space space, Element* p, Entry* entries, int count) except -1:
    cdef Places* unused = <Places*>space.allocate(count * sizeof(Places))
    cdef Places* places = NULL
    cdef Result* result = NULL
    cdef int i
    qsort(entries, count, sizeof(Entry), compare_entries)
    p.results = <Result*>space.allocate(count * sizeof(Result))
    p.live = <i64*>space.allocate((count // 64 + 1) * sizeof(i64))
    for i in range(count):
        if result == NULL or result.value != entries[i].value:
            result = &p.results[p.result_count]
            result[0] = Result(entries[i].value, unused, unused, unused)
            p.live[p.result_count // 64] |= bit(p.result_count % 64)
            p.result_count += 1
        if result.places == unused or places.word != entries[i].place // 64:
            places = unused
            places.word = entries[i].place // 64
            unused += 1
            result.end = unused
        places.bits |= bit(entries[i].place % 64)
    p.result_words = (p.result_count + 63) // 64
    return 0


cdef list ranges_of_results(Element* p):
    cdef list ranges = []
    cdef int k, start = 0
    for k in range(p.result_count):
        if k + 1 == p.result_count or p.results[k + 1].value != p.results[k].value + 1:
            ranges.append((p.results[start].value, p.results[k].value))
            start = k + 1
    return ranges


def post_element(Space space, int index, first, values, int z):
    if not confine(space, index, first, len(values)):
        return
    cdef State* s = space.s
    cdef View chooser = space.view(index), result = space.view(z)
    cdef i64 low = min_of(s, chooser), at = low
    cdef int span = max_of(s, chooser) - low + 1, skipped = low - first, count = 0
    cdef i64* by_place = <i64*>space.allocate(span * sizeof(i64))
    cdef Entry* entries = <Entry*>space.allocate(size_of(s, chooser) * sizeof(Entry))
    while at != INFINITY:
        try:
            by_place[at - low] = values[skipped + at - low]
        except OverflowError:
            by_place[at - low] = INFINITY
        if has(s, result, by_place[at - low]):
            entries[count] = Entry(by_place[at - low], at - low)
            count += 1
        elif not remove(s, chooser, at):
            space.fail()
            return
        at = next_value(s, chooser, at)

    cdef Element* p = <Element*>space.add_propagator(
        sizeof(Element), run_element, CHEAP if count <= 8 else LINEAR, 2 + count // 4
    )
    p.base.explain = explain_element
    p.index, p.z, p.first, p.values = chooser, result, low, by_place
    group_by_value(space, p, entries, count)
    p.index_words = (span + 63) // 64
    p.present = <u64*>space.allocate((2 * p.index_words + p.result_words) * sizeof(u64))
    p.doomed = p.present + p.index_words
    p.unsupported = p.doomed + p.index_words
    space.watch(chooser, ON_CHANGE)
    space.watch(result, ON_CHANGE)
    space.restrict(z, ranges_of_results(p))


# Over variables: domain consistency if z spans one word at posting, and otherwise bounds.

cdef struct VarElement:
    Propagator base
    View index, z
    View* xs
    i64 first  # The index of xs[0].
    i64 origin  # The least value of z at posting.
    i64 needed  # Trailed: bit i % 64 for the items i that together support all of z.
    int count
    bint is_narrow


cdef inline bint can_equal(State* s, VarElement* p, View x) noexcept nogil:
    if p.is_narrow:
        return word_of(s, x, p.origin) & word_of(s, p.z, p.origin) != 0
    return max_of(s, x) >= min_of(s, p.z) and min_of(s, x) <= max_of(s, p.z)


cdef Notice notify_var_element(State* s, Propagator* base, int tag) noexcept nogil:
    cdef VarElement* p = <VarElement*>base
    if tag == p.count:  # The index.
        if p.count > 64 or is_fixed(s, p.index) or p.needed & ~word_of(s, p.index, p.first):
            return SCHEDULE
    elif tag > p.count:
        return SCHEDULE
    elif has(s, p.index, p.first + tag):
        if not can_equal(s, p, p.xs[tag]):
            s.hint = INDEX
            return IGNORE if remove(s, p.index, p.first + tag) else NOTICE_FAILED
        if <u64>p.needed & bit(tag % 64) and not is_fixed(s, p.z):
            return SCHEDULE
    return IGNORE


cdef inline bint follow(State* s, VarElement* p, View x, View leader) noexcept nogil:
    return (
        set_min(s, x, min_of(s, leader))
        and set_max(s, x, max_of(s, leader))
        and (not p.is_narrow or remove_word(s, x, p.origin, ~word_of(s, leader, p.origin)))
    )


cdef Outcome equate(State* s, VarElement* p) noexcept nogil:
    """The index is fixed."""
    cdef int place = value_of(s, p.index) - p.first
    cdef View x = p.xs[place]
    assign(s, &p.needed, ALL_BITS)
    s.hint = place
    if not follow(s, p, x, p.z):
        return FAILED
    s.hint = RESULT
    if not follow(s, p, p.z, x):
        return FAILED
    if min_of(s, x) != min_of(s, p.z) or max_of(s, x) != max_of(s, p.z):
        return RUN_AGAIN
    return ENTAILED if is_fixed(s, x) else AT_FIXPOINT


cdef Outcome run_var_element(State* s, Propagator* base) noexcept nogil:
    cdef VarElement* p = <VarElement*>base
    if is_fixed(s, p.index):
        return equate(s, p)
    cdef i64 z_low = min_of(s, p.z), z_high = max_of(s, p.z), low = INFINITY, high = -INFINITY
    cdef u64 wanted = word_of(s, p.z, p.origin) if p.is_narrow else 0
    cdef u64 rest, doomed, item, offered, covered = 0, needed = 0, lowest = 0, highest = 0
    cdef int start = 0
    cdef View x
    s.hint = INDEX
    while start < p.count:
        rest = word_of(s, p.index, p.first + start)
        doomed = 0
        while rest:
            x = p.xs[start + lowest_bit(rest)]
            item = rest & -rest
            rest ^= item
            if p.is_narrow:
                offered = word_of(s, x, p.origin) & wanted
                if not offered:
                    doomed |= item
                elif offered & ~covered:
                    covered |= offered
                    needed |= item
            elif max_of(s, x) < z_low or min_of(s, x) > z_high:
                doomed |= item
            else:
                if min_of(s, x) < low:
                    low, lowest = min_of(s, x), item
                if max_of(s, x) > high:
                    high, highest = max_of(s, x), item
        if doomed and not remove_word(s, p.index, p.first + start, doomed):
            return FAILED
        start += 64
    if is_fixed(s, p.index):
        return equate(s, p)

    assign(s, &p.needed, needed | lowest | highest)
    s.hint = RESULT
    if p.is_narrow:
        if covered == wanted:
            return AT_FIXPOINT
        if s.explains and not narrow_to_items(s, p):
            return FAILED
        return AT_FIXPOINT if remove_word(s, p.z, p.origin, ~covered) else FAILED
    if not (set_min(s, p.z, low) and set_max(s, p.z, high)):
        return FAILED
    if min_of(s, p.z) > max(low, z_low) or max_of(s, p.z) < min(high, z_high):
        return RUN_AGAIN
    return AT_FIXPOINT


cdef bint narrow_to_items(State* s, VarElement* p) noexcept nogil:
    """Move the bounds of z first, since a bound is explained by fewer facts than its values."""
    cdef i64 low = INFINITY, high = -INFINITY, at = min_of(s, p.index)
    while at != INFINITY:
        low = min(low, min_of(s, p.xs[at - p.first]))
        high = max(high, max_of(s, p.xs[at - p.first]))
        at = next_value(s, p.index, at)
    return set_min(s, p.z, low) and set_max(s, p.z, high)


cdef void explain_disjoint(State* s, VarElement* p, View x) noexcept nogil:
    cdef View z = p.z
    if past_max(s, x) < past_min(s, z):
        x, z = minus(x), minus(z)
    cdef i64 border = max(past_max(s, z) + 1, root_min(s, x))
    if past_min(s, x) >= border:
        need_min(s, x, border)
        need_max(s, z, border - 1)
    elif past_is_fixed(s, x):
        need_value(s, x, past_min(s, x))
        need_absent(s, z, past_min(s, x))
    else:
        need_domain(s, z)
        need_absent_word(s, x, p.origin, word_at(s, s.moment, z, p.origin, ALL_BITS))


cdef inline void need_same(State* s, View x, int relation, i64 value) noexcept nogil:
    if relation == NE:
        need_absent(s, x, value)
    elif relation == GE:
        need_min(s, x, value)
    else:
        need_max(s, x, value)


cdef inline bint is_free(State* s, View x, int relation, i64 value) noexcept nogil:
    if relation == NE:
        return not root_has(s, x, value)
    return root_min(s, x) >= value if relation == GE else root_min(s, minus(x)) >= -value


cdef void explain_var_element(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef VarElement* p = <VarElement*>base
    if hint == INDEX:
        explain_disjoint(s, p, p.xs[claimed(p.index, atom) - p.first])
        return
    if hint != RESULT:
        need_value(s, p.index, p.first + hint)
        need_same(s, p.z, claimed_relation(p.xs[hint], atom), claimed(p.xs[hint], atom))
        return
    cdef int relation = claimed_relation(p.z, atom), i
    cdef i64 value = claimed(p.z, atom)
    cdef Absences absent = absences_of(s, p.index)
    if absent.low == absent.high:
        need_value(s, p.index, absent.low)
        need_same(s, p.xs[absent.low - p.first], relation, value)
        return
    for i in range(p.count):
        if past_has(s, p.index, p.first + i):
            need_same(s, p.xs[i], relation, value)
        elif not is_free(s, p.xs[i], relation, value) and root_has(s, p.index, p.first + i):
            add_absent(s, &absent, p.first + i)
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


def post_var_element(Space space, int index, first, xs, int z):
    if not confine(space, index, first, len(xs)):
        return
    cdef State* s = space.s
    cdef View chooser = space.view(index)
    cdef i64 start = min_of(s, chooser), low = INFINITY, high = -INFINITY
    cdef int count = max_of(s, chooser) - start + 1, i
    xs = xs[start - first:start - first + count]
    cdef View* items = <View*>space.allocate(count * sizeof(View))
    cdef bint is_constant = True
    for i in range(count):
        items[i] = constant_view(0)
        if has(s, chooser, start + i):
            items[i] = space.view(xs[i])
            low, high = min(low, min_of(s, items[i])), max(high, max_of(s, items[i]))
            is_constant &= is_fixed(s, items[i])
    if is_constant:
        post_element(space, index, start, [value_of(s, items[i]) for i in range(count)], z)
        return
    space.restrict(z, ((low, high),))
    if space.is_failed:
        return

    cdef View result = space.view(z)
    cdef VarElement* p = <VarElement*>space.add_propagator(
        sizeof(VarElement), run_var_element, LINEAR, 2 + count // 2
    )
    p.base.notify = notify_var_element
    p.base.explain = explain_var_element
    p.base.describe = describe_var_element
    p.index, p.z, p.xs, p.first, p.count = chooser, result, items, start, count
    p.origin = min_of(s, result)
    p.is_narrow = max_of(s, result) - p.origin < 64
    p.needed = ALL_BITS
    space.watch_all(items, count, ON_CHANGE if p.is_narrow else ON_BOUNDS)
    space.watch(chooser, ON_CHANGE, count)
    space.watch(result, ON_CHANGE if p.is_narrow else ON_BOUNDS, count + 1)
