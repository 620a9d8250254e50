"""A lower bound on the number of distinct values: items whose domains share none.

They are chosen greedily, those that overlap the fewest others first (Bessiere et al., 2006).
"""

from libc.string cimport memset

from fdcore._base cimport i64, u64
from fdcore._reasons cimport need_domain, need_max, new_note, note
from fdcore._space cimport Space
from fdcore._state cimport (
    AT_FIXPOINT, COSTLY, FAILED, NE, ON_CHANGE, ON_MAX, RUN_AGAIN, Atom, Outcome, Propagator, State,
    View,
)
from fdcore._views cimport is_fixed, max_of, min_of, remove_word, set_min, word_of
from fdcore.propagators._hall_sets cimport value_window
from fdcore.propagators._sorting cimport new_ints, new_words, sort_by
from fdcore.propagators._throttle cimport Throttle, is_resting, new_throttle, reward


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


cdef inline void choose_if_apart(DisjointDomains* p, int i) noexcept nogil:
    cdef int w
    if meets(p, i, p.used):
        return
    for w in range(p.words):
        p.used[w] |= p.domains[i * p.words + w]
    p.chosen[p.count] = i
    p.count += 1


cdef void choose_items(State* s, DisjointDomains* p) noexcept nogil:
    cdef int i, j, k, w, left = 0
    cdef bint is_overlap
    memset(p.used, 0, p.words * sizeof(u64))
    p.count = 0
    for i in range(p.size):
        for w in range(p.words):
            p.domains[i * p.words + w] = word_of(s, p.xs[i], p.first + 64 * w)
        if is_fixed(s, p.xs[i]):
            choose_if_apart(p, i)
    for i in range(p.size):
        if meets(p, i, p.used):
            continue
        p.overlaps[i] = 0
        for k in range(left):
            j = p.candidates[k]
            is_overlap = meets(p, i, p.domains + j * p.words)
            p.overlaps[i] += is_overlap
            p.overlaps[j] += is_overlap
        p.candidates[left] = i
        left += 1
    s.work += (p.size + left * left // 8) * p.words
    sort_by(p.candidates, p.overlaps, left)
    for k in range(left):
        choose_if_apart(p, p.candidates[k])


cdef void note_chosen(State* s, DisjointDomains* p) noexcept nogil:
    cdef i64* jotted = new_note(s, 1 + p.count)
    cdef int k
    jotted[0] = p.count
    for k in range(p.count):
        jotted[1 + k] = p.chosen[k]


cdef Outcome run_disjoint_domains(State* s, Propagator* base) noexcept nogil:
    cdef DisjointDomains* p = <DisjointDomains*>base
    cdef int i, w, changes = s.trail_size
    if is_resting(&p.throttle):
        return AT_FIXPOINT
    choose_items(s, p)
    if p.count <= min_of(s, p.n) and p.count < max_of(s, p.n):
        return AT_FIXPOINT
    if s.explains:
        note_chosen(s, p)
    if not set_min(s, p.n, p.count):
        reward(&p.throttle)
        return FAILED
    if p.count < max_of(s, p.n):
        return RUN_AGAIN
    for i in range(p.size):  # The chosen items take all the values that there may be.
        for w in range(p.words):
            if not remove_word(s, p.xs[i], p.first + 64 * w, ~p.used[w]):
                return FAILED
    if s.trail_size > changes:
        reward(&p.throttle)
    return RUN_AGAIN


cdef void explain_disjoint_domains(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef DisjointDomains* p = <DisjointDomains*>base
    cdef i64 k, count = note(s, hint)[0]
    for k in range(count):
        need_domain(s, p.xs[note(s, hint)[1 + k]])
    if atom.relation == NE:
        need_max(s, p.n, count)


cdef int post_disjoint_domains(Space space, View* xs, int size, View n) except -1:
    first, span = value_window(space.s, xs, size)
    if size > MOST_ITEMS or span >= WIDEST_SPAN:
        return 0
    cdef int words = span // 64 + 1
    cdef DisjointDomains* p = <DisjointDomains*>space.add_propagator(
        sizeof(DisjointDomains), run_disjoint_domains, COSTLY, 1
    )
    p.base.explain = explain_disjoint_domains
    p.throttle = new_throttle(CREDIT, size * size * words // 8)
    p.xs, p.n, p.first, p.size, p.words = xs, n, first, size, words
    p.domains, p.used = <u64*>new_words(space, size * words), <u64*>new_words(space, words)
    p.chosen, p.candidates = new_ints(space, size), new_ints(space, size)
    p.overlaps = new_words(space, size)
    space.watch(n, ON_MAX)
    return space.watch_all(xs, size, ON_CHANGE)
