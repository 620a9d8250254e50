"""With as many values as different variables, a value that has one place left must go there.

Another propagator removes fixed values. If all values fit in a word, this rule also stands guard
before the matching, which then needs no watches and runs only when it might find more.
"""

from fdcore.kernel._base cimport count_bits, i64, lowest_bit, u64
from fdcore.kernel._propagator cimport schedule
from fdcore.kernel._reasons cimport claimed, is_failure, need_absent
from fdcore.kernel._state cimport (
    AT_FIXPOINT, ENTAILED, FAILED, LINEAR, ON_CHANGE, ON_NOTHING, RUN_AGAIN, Atom, Outcome,
    Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport fix, is_fixed, word_of
from fdcore.propagators.common._sorting cimport new_words
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward
from fdcore.propagators.distinct._hall_sets cimport HALL_SET_CREDIT, value_window
from fdcore.propagators.distinct._word_matching cimport post_word_matching
from fdcore.propagators.distinct._word_window cimport WordWindow, lane_word, new_window


cdef enum:
    LAST_PLACE_CREDIT = 16
    LONGEST_PERMUTATION = 4096  # A run takes quadratic time.
    # Among fewer open variables, a Hall set is one fixed variable, or all but one last place.
    FEWEST_FOR_MATCHING = 4


cdef struct LastPlaces:
    Propagator base
    Throttle throttle
    WordWindow window  # With several words, the first of them, and without lanes.
    int words
    u64* values  # All that there are.
    Propagator* matching  # NULL with several words.


cdef struct Places:  # The values of one word, by the variables that have them.
    u64 once  # Or more often.
    u64 twice
    u64 placed  # A fixed variable has them.


cdef inline Places tally(State* s, WordWindow* window, int k) noexcept nogil:
    cdef u64 word, once = 0, twice = 0, placed = 0
    cdef int i
    if window.lanes != NULL:
        for i in range(window.count):
            word = lane_word(s, window.lanes[i])
            twice |= once & word
            once |= word
            placed |= 0 if word & (word - 1) else word
    else:
        for i in range(window.count):
            word = word_of(s, window.xs[i], window.first + 64 * k)
            twice |= once & word
            once |= word
            placed |= word & -<u64>is_fixed(s, window.xs[i])
    return Places(once, twice, placed)


cdef inline void place_values(State* s, WordWindow* window, int k, u64 lonely) noexcept nogil:
    cdef i64 first = window.first + 64 * k
    cdef u64 word
    cdef int i
    for i in range(window.count):
        word = word_of(s, window.xs[i], first) & lonely
        if word:
            s.hint = i
            fix(s, window.xs[i], first + lowest_bit(word))


cdef inline Outcome run_last_places(State* s, Propagator* base) noexcept nogil:
    cdef LastPlaces* p = <LastPlaces*>base
    cdef Places places
    cdef u64 lonely
    cdef int k, open_count = 0
    if is_resting(&p.throttle):
        return hand_over(s, p, p.window.count)
    s.work += p.window.count * p.words >> 2
    for k in range(p.words):
        places = tally(s, &p.window, k)
        if places.once != p.values[k]:
            reward(&p.throttle)
            s.hint = 64 * k + lowest_bit(p.values[k] & ~places.once)
            return FAILED
        lonely = places.once & ~places.twice & ~places.placed
        if lonely:
            reward(&p.throttle)
            place_values(s, &p.window, k, lonely)
            return RUN_AGAIN
        open_count += count_bits(places.once & ~places.placed)
    return hand_over(s, p, open_count)


cdef inline Outcome hand_over(State* s, LastPlaces* p, int open_count) noexcept nogil:
    if open_count >= FEWEST_FOR_MATCHING and p.matching != NULL:
        schedule(s, p.matching)
    return AT_FIXPOINT if open_count > 2 else ENTAILED  # Removing fixed values does the rest.


cdef inline void explain_last_places(
    State* s, Propagator* base, Atom atom, int hint
) noexcept nogil:
    cdef LastPlaces* p = <LastPlaces*>base
    cdef View* xs = p.window.xs
    cdef i64 value = p.window.first + hint if is_failure(atom) else claimed(xs[hint], atom)
    cdef int i
    for i in range(p.window.count):
        if i != hint or is_failure(atom):
            need_absent(s, xs[i], value)


cdef inline bint post_if_permutation(KernelStore store, View* xs, int count) except -1:
    """Returns False, having done nothing, if there are more values than variables."""
    cdef i64 first, span
    first, span = value_window(store.s, xs, count)
    if count > LONGEST_PERMUTATION or span > 2 * count + 128:
        return False
    cdef int i, k, value_count = 0, words = span // 64 + 1
    cdef u64* values = <u64*>new_words(store, words)
    for k in range(words):
        for i in range(count):
            values[k] |= word_of(store.s, xs[i], first + 64 * k)
        value_count += count_bits(values[k])
    if value_count < count:
        store.fail()
    if value_count != count or count < 3:
        return value_count <= count
    cdef LastPlaces* p = <LastPlaces*>store.add_propagator(
        sizeof(LastPlaces), run_last_places, LINEAR, 1
    )
    p.base.explain = explain_last_places
    p.throttle = new_throttle(LAST_PLACE_CREDIT, <i64>count * words // 4)
    p.window, p.words, p.values = WordWindow(count, xs, first, NULL), words, values
    store.watch_all(xs, count, ON_CHANGE)
    if words == 1:
        p.window = new_window(store, xs, count, first)
        p.matching = post_word_matching(store, p.window, 0, HALL_SET_CREDIT, ON_NOTHING)
    return True
