"""z = values[index], with domain consistency. Places count from the least index at posting."""

from libc.string cimport memset

from fdcore._domains cimport assign
from fdcore.kernel._base cimport INFINITY, LIMIT, bit, highest_bit, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport claimed, claimed_relation, need_absent, need_value, past_min
from fdcore.kernel._state cimport (
    AT_FIXPOINT, CHEAP, ENTAILED, EQ, FAILED, GE, LE, LINEAR, ON_CHANGE, Atom, Outcome, Propagator,
    State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport (
    fix, has, is_fixed, max_of, min_of, next_value, remove, remove_word, set_max, set_min, size_of,
    value_of, word_of,
)
from fdcore.propagators.common._absences cimport (
    Absences, absences_of, add_absent_word, is_quantity, need_absences, word_at,
)
from fdcore.propagators.common._radix_sort cimport Pair, sort_pairs


cdef enum:  # Hints: what was narrowed.
    INDEX
    RESULT


cdef struct Places:  # Some of the places that hold one value.
    u64 bits
    int word


cdef struct Result:
    i64 value
    Places* places
    Places* end
    Places* residue  # Where a place was last found.


cdef struct Entry:  # Laid out as a Pair.
    i64 value
    i64 place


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
    i64 origin  # The least result.
    u64* places_of  # For `run_small_element`: the places of origin + i.


cdef inline Outcome look_up(State* s, Element* p) noexcept nogil:
    """The index is fixed."""
    cdef i64 value = p.values[value_of(s, p.index) - p.first]
    if has(s, p.z, value):
        s.hint = RESULT
        fix(s, p.z, value)
        return ENTAILED
    s.hint = INDEX
    remove(s, p.index, value_of(s, p.index))
    return FAILED


cdef Outcome run_small_element(State* s, Propagator* base) noexcept nogil:
    """The index and the results each span one word, so nothing needs to be remembered."""
    cdef Element* p = <Element*>base
    if is_fixed(s, p.index):
        return look_up(s, p)
    cdef u64 present = word_of(s, p.index, p.first), wanted = word_of(s, p.z, p.origin)
    cdef u64 rest = wanted, places, allowed = 0, supported = 0
    while rest:
        places = p.places_of[lowest_bit(rest)] & present
        allowed |= places
        supported |= <u64>(places != 0) << lowest_bit(rest)
        rest &= rest - 1
    s.hint = INDEX
    if allowed != present and not remove_word(s, p.index, p.first, ~allowed):
        return FAILED
    s.hint = RESULT
    if supported != wanted:
        if s.explains and is_quantity(s, p.z) and not (
            set_min(s, p.z, p.origin + lowest_bit(supported))
            and set_max(s, p.z, p.origin + highest_bit(supported))
        ):
            return FAILED
        if not remove_word(s, p.z, p.origin, ~supported):
            return FAILED
    return AT_FIXPOINT if supported & (supported - 1) or base.has_repeats else ENTAILED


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
    cdef i64 low = INFINITY, high = -INFINITY
    cdef int w
    if is_fixed(s, p.index):
        return look_up(s, p)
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
    cdef Places* places
    memset(p.doomed, 0, p.index_words * sizeof(u64))
    s.work += p.result_count >> 2
    for k in range(p.result_count):
        value = p.results[k].value
        if value < bound if relation == GE else value > bound if relation == LE else value == bound:
            places = p.results[k].places
            while places != p.results[k].end:
                p.doomed[places.word] |= places.bits
                places += 1
    cdef Absences absent = absences_of(s, p.index)
    cdef i64 first
    for k in range(p.index_words):
        if p.doomed[k]:
            first = p.first + 64 * k
            add_absent_word(s, &absent, first, word_at(s, s.root, p.index, first, p.doomed[k]))
    need_absences(s, &absent)


cdef int group_by_value(KernelStore store, Element* p, Entry* entries, int count) except -1:
    """The entries are sorted."""
    cdef Places* unused = <Places*>store.allocate(count * sizeof(Places))
    cdef Places* places = NULL
    cdef Result* result = NULL
    cdef int i
    p.results = <Result*>store.allocate(count * sizeof(Result))
    p.live = <i64*>store.allocate((count // 64 + 1) * sizeof(i64))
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


cdef int index_by_value(KernelStore store, Element* p) except -1:
    cdef int k, span = p.results[p.result_count - 1].value - p.origin + 1
    p.places_of = <u64*>store.allocate(span * sizeof(u64))
    for k in range(p.result_count):
        p.places_of[p.results[k].value - p.origin] = p.results[k].places.bits
    return 0


def confine_index(KernelStore store, int index, first, int count):
    """Keep the index inside the array. False if the store has failed."""
    low, high = max(first, -LIMIT), min(first + count - 1, LIMIT)
    store.restrict(index, ((low, high),) if low <= high else ())
    return not store.is_failed


def post_element(KernelStore store, int index, first, values, int z):
    if not confine_index(store, index, first, len(values)):
        return
    cdef State* s = store.s
    cdef View chooser = store.view(index), result = store.view(z)
    cdef i64 low = min_of(s, chooser), at = low
    cdef int span = max_of(s, chooser) - low + 1, skipped = low - first, count = 0
    cdef i64* by_place = <i64*>store.allocate(span * sizeof(i64))
    cdef Entry* entries = <Entry*>store.allocate(size_of(s, chooser) * sizeof(Entry))
    while at != INFINITY:
        store.spend(4)
        try:
            by_place[at - low] = values[skipped + at - low]
        except OverflowError:
            by_place[at - low] = INFINITY
        if has(s, result, by_place[at - low]):
            entries[count] = Entry(by_place[at - low], at - low)
            count += 1
        elif not remove(s, chooser, at):
            store.fail()
            return
        at = next_value(s, chooser, at)

    sort_pairs(store, <Pair*>entries, count, 0)
    cdef bint is_small = span <= 64 and entries[count - 1].value - entries[0].value < 64
    cdef Element* p = <Element*>store.add_propagator(
        sizeof(Element),
        run_small_element if is_small else run_element,
        CHEAP if is_small or count <= 8 else LINEAR,
        2 + count // (16 if is_small else 4),
    )
    p.base.explain = explain_element
    p.index, p.z, p.first, p.values, p.origin = chooser, result, low, by_place, entries[0].value
    group_by_value(store, p, entries, count)
    if is_small:
        index_by_value(store, p)
    p.index_words = (span + 63) // 64
    p.present = <u64*>store.allocate((2 * p.index_words + p.result_words) * sizeof(u64))
    p.doomed = p.present + p.index_words
    p.unsupported = p.doomed + p.index_words
    store.watch(chooser, ON_CHANGE)
    store.watch(result, ON_CHANGE)
    store.restrict(z, ranges_of_results(p))
