"""Domain consistency for all_different over at most 64 variables and 64 adjacent values.

It is Régin's algorithm (1994) with each set in one word. Another propagator removes fixed values.
"""

from fdcore.kernel._base cimport (
    bit, bits_from, bits_through, count_bits, highest_bit, i64, lowest_bit, u64,
)
from fdcore.kernel._reasons cimport need_absent, need_max, need_min, new_note, note
from fdcore.kernel._state cimport (
    AT_FIXPOINT, COSTLY, ENTAILED, FAILED, Atom, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport remove_word
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward
from fdcore.propagators.distinct._word_window cimport WordWindow, read_words


cdef struct WordMatching:
    Propagator base
    Throttle throttle
    WordWindow window
    u64 excepted
    u64 taken  # The values that have an owner.
    u64 seen  # The values that the search for an augmenting path has tried.
    unsigned char mates[64]  # By variable. Kept between runs, as a start for the next matching.
    unsigned char owners[128]  # By value. The upper half takes writes that are to have no effect.
    u64 words[64]  # By variable: its domain.


cdef inline bint find_mate(WordMatching* p, int i) noexcept nogil:
    cdef u64 choices = p.words[i] & ~p.taken
    cdef int value
    if choices:
        value = highest_bit(choices)  # Searches tend to remove low values first.
        p.taken |= bit(value)
    else:
        choices = p.words[i] & ~p.seen
        p.seen |= choices
        while choices and not find_mate(p, p.owners[lowest_bit(choices)]):
            choices &= choices - 1
        if not choices:
            return False
        value = lowest_bit(choices)
    p.mates[i], p.owners[value] = value, i
    return True


cdef inline u64 keep_mates(WordMatching* p, u64 members, u64* values) noexcept nogil:
    """Start from what is left of the last matching. Gathers their values; returns the unmatched."""
    cdef u64 taken = 0, unmatched = 0, kept
    cdef int i
    while members:
        i = lowest_bit(members)
        values[0] |= p.words[i]
        kept = p.words[i] & ~taken & bit(p.mates[i])
        taken |= kept
        unmatched |= <u64>(kept == 0) << i
        p.owners[p.mates[i] + 64 * (kept == 0)] = i
        members &= members - 1
    p.taken = taken
    return unmatched


cdef inline u64 reached_from(WordMatching* p, int value) noexcept nogil:
    """The least Hall set that holds this value, which must lie in one."""
    cdef u64 reached = bit(value), waiting = reached, word
    while waiting:
        word = p.words[p.owners[lowest_bit(waiting)]]
        waiting = (waiting & (waiting - 1)) | (word & ~reached)
        reached |= word
    return reached


cdef inline u64 unable_to_reach(WordMatching* p, u64 values, u64 targets) noexcept nogil:
    """Those of the values whose owners cannot move to a target, even by pushing others on."""
    cdef u64 before = 0, rest
    cdef int value
    while values != before:
        before = rest = values
        while rest:
            value = lowest_bit(rest)
            targets |= <u64>((p.words[p.owners[value]] & targets) != 0) << value
            rest &= rest - 1
        values &= ~targets
    return values


cdef inline void note_hall_set(State* s, WordMatching* p, u64 values, u64 others) noexcept nogil:
    """The owners of these values, and the other variables, have no value but these."""
    cdef i64* noted = new_note(s, 2)
    noted[0] = <i64>values
    while values:
        others |= bit(p.owners[lowest_bit(values)])
        values &= values - 1
    noted[1] = <i64>others


cdef inline bint remove_hall_values(State* s, WordMatching* p, int i, u64 values) noexcept nogil:
    cdef u64 hall_set
    reward(&p.throttle)
    if not s.explains:
        return remove_word(s, p.window.xs[i], p.window.first, values)
    while values:
        hall_set = reached_from(p, lowest_bit(values))
        note_hall_set(s, p, hall_set, 0)
        if not remove_word(s, p.window.xs[i], p.window.first, values & hall_set):
            return False
        values &= ~hall_set
    return True


cdef inline Outcome run_word_matching(State* s, Propagator* base) noexcept nogil:
    cdef WordMatching* p = <WordMatching*>base
    cdef u64 unfixed = 0, exempt = 0, values = 0, word, rest, tight, component
    cdef int i, value
    if is_resting(&p.throttle):
        return AT_FIXPOINT
    s.work += p.window.count
    read_words(s, &p.window, p.words)
    for i in range(p.window.count):  # Masks rather than branches, which could not be predicted.
        word = p.words[i]
        unfixed |= <u64>((word & (word - 1)) != 0) << i
        exempt |= <u64>((word & p.excepted) != 0) << i
    if count_bits(unfixed) < 3:
        return ENTAILED  # Removing fixed values does the rest.
    cdef u64 unmatched = keep_mates(p, unfixed & ~exempt, &values)
    while unmatched:
        p.seen = 0
        if not find_mate(p, lowest_bit(unmatched)):
            reward(&p.throttle)
            if s.explains:
                note_hall_set(s, p, p.seen, bit(lowest_bit(unmatched)))
            return FAILED
        unmatched &= unmatched - 1

    # Tight values lie in Hall sets. Only the owners in their own strong component may keep them.
    tight = rest = p.taken if values == p.taken else unable_to_reach(p, p.taken, ~p.taken)
    while rest:
        value = lowest_bit(rest)
        component = reached_from(p, value) & rest
        component &= ~unable_to_reach(p, component & ~bit(value), bit(value))
        if component == values and not exempt:
            return AT_FIXPOINT
        rest &= ~component
        if not keep_within(s, p, component, &unfixed):
            return FAILED
    while tight and unfixed:
        i = lowest_bit(unfixed)
        if p.words[i] & tight and not remove_hall_values(s, p, i, p.words[i] & tight):
            return FAILED
        unfixed &= unfixed - 1
    return AT_FIXPOINT


cdef inline bint keep_within(State* s, WordMatching* p, u64 component, u64* left) noexcept nogil:
    """Confine the owners of a component to it, and strike them from `left`."""
    cdef u64 rest = component
    cdef int i
    while rest:
        i = p.owners[lowest_bit(rest)]
        left[0] &= ~bit(i)
        if p.words[i] & ~component:
            if not remove_hall_values(s, p, i, p.words[i] & ~component):
                return False
            p.words[i] &= component
        rest &= rest - 1
    return True


cdef inline void explain_word_matching(
    State* s, Propagator* base, Atom atom, int hint
) noexcept nogil:
    cdef WordMatching* p = <WordMatching*>base
    cdef u64 values = <u64>note(s, hint)[0], members = <u64>note(s, hint)[1], gaps
    cdef int low = lowest_bit(values), high = highest_bit(values)
    cdef View x
    while members:
        x = p.window.xs[lowest_bit(members)]
        need_min(s, x, p.window.first + low)
        need_max(s, x, p.window.first + high)
        gaps = bits_from(low) & bits_through(high) & ~values
        while gaps:
            need_absent(s, x, p.window.first + lowest_bit(gaps))
            gaps &= gaps - 1
        members &= members - 1


cdef inline Propagator* post_word_matching(
    KernelStore store, WordWindow window, u64 excepted, int credit, int events
) except NULL:
    cdef WordMatching* p = <WordMatching*>store.add_propagator(
        sizeof(WordMatching), run_word_matching, COSTLY, 1
    )
    p.base.explain = explain_word_matching
    p.throttle = new_throttle(credit, window.count)
    p.window, p.excepted = window, excepted
    store.watch_all(window.xs, window.count, events)
    return &p.base
