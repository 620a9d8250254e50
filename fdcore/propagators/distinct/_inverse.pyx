"""inverse: each value that one array loses, or takes, is passed on to the other."""

from fdcore._domains cimport assign
from fdcore.kernel._base cimport LIMIT, bits_through, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport claimed, need_absent, need_value
from fdcore.kernel._state cimport (
    AT_FIXPOINT, CHEAP, EQ, FAILED, IGNORE, NOTICE_FAILED, ON_CHANGE, Atom, Notice, Outcome,
    Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport fix, is_fixed, remove, value_of, word_of
from fdcore.propagators.common._sorting cimport new_words
from fdcore.propagators.distinct._hall_sets cimport (
    HALL_SET_CREDIT, LONGEST_MATCHING, post_hall_sets,
)


cdef struct Inverse:
    Propagator base
    int count  # Of each array.
    View* xs  # One array after the other.
    i64 firsts[2]  # By array, its first index.
    int words
    i64* unreported  # Trailed. By variable, the bitset of values that the other array may assume.


cdef Notice notify_inverse(State* s, Propagator* base, int k) noexcept nogil:
    cdef Inverse* p = <Inverse*>base
    cdef bint side = k >= p.count
    cdef int w, others = 0 if side else p.count
    cdef i64 index = p.firsts[side] + (k - side * p.count), first = p.firsts[1 - side]
    cdef i64* known = p.unreported + <size_t>k * p.words
    cdef u64 word, lost
    for w in range(p.words):
        if not known[w]:
            continue
        word = word_of(s, p.xs[k], first + 64 * w)
        lost = <u64>known[w] & ~word
        assign(s, &known[w], <i64>word)
        while lost:
            s.hint = others + 64 * w + lowest_bit(lost)
            if not remove(s, p.xs[s.hint], index):
                return NOTICE_FAILED
            lost &= lost - 1
    if is_fixed(s, p.xs[k]):
        s.hint = others + (value_of(s, p.xs[k]) - first)
        if not fix(s, p.xs[s.hint], index):
            return NOTICE_FAILED
    return IGNORE


cdef Outcome run_inverse(State* s, Propagator* base) noexcept nogil:
    """Deal with the values that were lost before posting."""
    cdef int k
    for k in range(2 * (<Inverse*>base).count):
        if notify_inverse(s, base, k) == NOTICE_FAILED:
            return FAILED
    return AT_FIXPOINT


cdef void explain_inverse(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Inverse* p = <Inverse*>base
    cdef bint side = hint >= p.count
    cdef i64 index = p.firsts[side] + (hint - side * p.count)
    cdef int place = claimed(p.xs[hint], atom) - p.firsts[1 - side]
    cdef View source = p.xs[place if side else p.count + place]
    if atom.relation == EQ:
        need_value(s, source, index)
    else:
        need_absent(s, source, index)


def post_inverse(KernelStore store, fs, fs_first, gs, gs_first):
    cdef int count = len(fs)
    cdef size_t k
    if not fs and not gs:
        return
    least, greatest = min(fs_first, gs_first), max(fs_first, gs_first) + count - 1
    if len(gs) != count or least < -LIMIT or greatest > LIMIT:
        store.fail()
        return
    for variables, first in ((fs, gs_first), (gs, fs_first)):
        for variable in variables:
            store.restrict(variable, ((first, first + count - 1),))
    if store.is_failed:
        return
    cdef View* xs = store.views((*fs, *gs))
    cdef Inverse* p = <Inverse*>store.add_propagator(sizeof(Inverse), run_inverse, CHEAP, count)
    p.base.notify = notify_inverse
    p.base.explain = explain_inverse
    p.count, p.xs, p.words = count, xs, (count + 63) // 64
    p.firsts[0], p.firsts[1] = fs_first, gs_first
    p.unreported = new_words(store, 2 * <size_t>count * p.words)
    for k in range(2 * <size_t>count * p.words):
        p.unreported[k] = <i64>bits_through(min(count - 1 - 64 * <int>(k % p.words), 63))
    store.watch_all(xs, 2 * count, ON_CHANGE)
    if 3 <= count <= LONGEST_MATCHING:
        post_hall_sets(store, xs, count, [], HALL_SET_CREDIT)
