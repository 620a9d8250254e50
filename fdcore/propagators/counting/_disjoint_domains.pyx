"""A lower bound on the number of distinct values: items whose domains share none.

They are chosen greedily, those that overlap the fewest others first (Bessiere et al., 2006).
"""

from libc.string cimport memset

from fdcore.kernel._base cimport i64, u64
from fdcore.kernel._reasons cimport need_domain, need_max, new_note, note
from fdcore.kernel._state cimport (
    AT_FIXPOINT, COSTLY, FAILED, NE, NONE, ON_CHANGE, ON_MAX, RUN_AGAIN, Atom, Outcome, Propagator,
    State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed, max_of, min_of, remove_word, set_min, word_of
from fdcore.propagators.common._sorting cimport new_ints, new_words
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward
from fdcore.propagators.distinct._hall_sets cimport value_window


cdef enum:
    CREDIT = 32  # See _throttle.pxd.
    MOST_ITEMS = 1024  # A run takes quadratic time.
    WIDEST_SPAN = 1024


cdef struct DisjointDomains:
    Propagator base
    Throttle throttle
    View* xs
    View n
    i64 first
    int size, words
    u64* domains  # A bitset for each item, counting from `first`.
    u64* used  # The union of the chosen domains.
    int count
    int* chosen
    int* candidates
    i64* overlaps  # By item.


cdef inline bint meets(DisjointDomains* p, int i, const u64* values) noexcept nogil:
    cdef int w
    cdef u64 shared = 0
    for w in range(p.words):
        shared |= p.domains[i * p.words + w] & values[w]
    return shared != 0


cdef inline void choose(DisjointDomains* p, int i) noexcept nogil:
    cdef int w
    for w in range(p.words):
        p.used[w] |= p.domains[i * p.words + w]
    p.chosen[p.count] = i
    p.count += 1


cdef inline void count_overlaps(DisjointDomains* p, int i, int left, int step) noexcept nogil:
    """Add the step for each pair of this item and one of the first candidates that it meets."""
    cdef int j, change
    for j in p.candidates[:left]:
        change = step * meets(p, i, p.domains + j * p.words)
        p.overlaps[i] += change
        p.overlaps[j] += change


cdef void choose_items(State* s, DisjointDomains* p) noexcept nogil:
    cdef int i, k, w, best, left = 0
    memset(p.used, 0, p.words * sizeof(u64))
    p.count = 0
    for i in range(p.size):
        for w in range(p.words):
            p.domains[i * p.words + w] = word_of(s, p.xs[i], p.first + 64 * w)
        if is_fixed(s, p.xs[i]) and not meets(p, i, p.used):
            choose(p, i)
    for i in range(p.size):
        if not meets(p, i, p.used):
            p.overlaps[i] = 0
            count_overlaps(p, i, left, 1)
            p.candidates[left] = i
            left += 1
    s.work += (p.size + left * left // 4) * p.words
    while left:
        best = p.candidates[0]
        for i in p.candidates[:left]:
            if p.overlaps[i] < p.overlaps[best]:
                best = i
        choose(p, best)
        for k in range(left - 1, -1, -1):
            i = p.candidates[k]
            if meets(p, i, p.used):
                left -= 1
                p.candidates[k] = p.candidates[left]
                count_overlaps(p, i, left, -1)


cdef void note_chosen(State* s, DisjointDomains* p, int follower) noexcept nogil:
    if not s.explains:
        return
    cdef i64* noted = new_note(s, 2 + p.count)
    cdef int k
    noted[0], noted[1] = p.count, follower
    for k in range(p.count):
        noted[2 + k] = p.chosen[k]


cdef inline int sole_leader(DisjointDomains* p, int i) noexcept nogil:
    """The chosen item that this one meets, or NONE if there are several."""
    cdef int j, leader = NONE
    for j in p.chosen[:p.count]:
        if meets(p, i, p.domains + j * p.words):
            if leader != NONE:
                return NONE
            leader = j
    return leader


cdef bint keep_to(State* s, DisjointDomains* p, int i, u64* values, int follower) noexcept nogil:
    cdef int w
    cdef u64 doomed
    for w in range(p.words):
        doomed = p.domains[i * p.words + w] & ~values[w]
        if doomed:
            reward(&p.throttle)
            note_chosen(s, p, follower)
            if not remove_word(s, p.xs[i], p.first + 64 * w, doomed):
                return False
    return True


cdef bint follow_chosen(State* s, DisjointDomains* p) noexcept nogil:
    """The chosen items take all the values that there may be, so each other item equals one."""
    cdef int i, leader
    for i in range(p.size):
        if not keep_to(s, p, i, p.used, NONE):
            return False
        leader = sole_leader(p, i)
        if leader != NONE and not keep_to(s, p, leader, p.domains + i * p.words, i):
            return False
    return True


cdef Outcome run_disjoint_domains(State* s, Propagator* base) noexcept nogil:
    cdef DisjointDomains* p = <DisjointDomains*>base
    if is_resting(&p.throttle):
        return AT_FIXPOINT
    choose_items(s, p)
    if p.count > min_of(s, p.n):
        note_chosen(s, p, NONE)
        if not set_min(s, p.n, p.count):
            reward(&p.throttle)
            return FAILED
    return RUN_AGAIN if p.count < max_of(s, p.n) or follow_chosen(s, p) else FAILED


cdef void explain_disjoint_domains(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef DisjointDomains* p = <DisjointDomains*>base
    cdef i64 k, count = note(s, hint)[0], follower = note(s, hint)[1]
    for k in range(count):
        need_domain(s, p.xs[note(s, hint)[2 + k]])
    if follower != NONE:
        need_domain(s, p.xs[follower])
    if atom.relation == NE:
        need_max(s, p.n, count)


cdef int post_disjoint_domains(KernelStore store, View* xs, int size, View n) except -1:
    first, span = value_window(store.s, xs, size)
    if size > MOST_ITEMS or span >= WIDEST_SPAN:
        return 0
    cdef int words = span // 64 + 1
    cdef DisjointDomains* p = <DisjointDomains*>store.add_propagator(
        sizeof(DisjointDomains), run_disjoint_domains, COSTLY, 1
    )
    p.base.explain = explain_disjoint_domains
    p.throttle = new_throttle(CREDIT, size * size * words // 4)
    p.xs, p.n, p.first, p.size, p.words = xs, n, first, size, words
    p.domains, p.used = <u64*>new_words(store, size * words), <u64*>new_words(store, words)
    p.chosen, p.candidates = new_ints(store, size), new_ints(store, size)
    p.overlaps = new_words(store, size)
    store.watch(n, ON_MAX)
    return store.watch_all(xs, size, ON_CHANGE)
