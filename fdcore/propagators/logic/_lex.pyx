"""xs <= ys, or xs < ys, after Frisch, Hnich, Kiziltan, Miguel and Walsh: domain consistency."""

from fdcore._domains cimport assign
from fdcore.kernel._base cimport i64
from fdcore.kernel._reasons cimport claimed, is_failure, need_max, need_min, past_max, past_min
from fdcore.kernel._state cimport (
    AT_FIXPOINT, ENTAILED, FAILED, IGNORE, LINEAR, ON_MAX, ON_MIN, SCHEDULE, Atom, Notice, Outcome,
    Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport max_of, min_of, set_max, set_min


cdef enum:  # A hint is PLACE times the place, plus these.
    SECOND = 1  # ys was narrowed, not xs.
    STRICT = 2
    PLACE = 4


cdef struct Lex:
    Propagator base
    View* xs
    View* ys
    int count
    bint is_strict
    i64 front  # Trailed: before this place, the two are fixed and equal.
    i64 horizon  # Trailed: the last run read nothing after this place.


cdef inline bint is_tail_greater(State* s, Lex* p, int place) noexcept nogil:
    """Whether a tie up to this place would break the constraint."""
    place += 1
    while place < p.count and min_of(s, p.xs[place]) == max_of(s, p.ys[place]):
        place += 1
    assign(s, &p.horizon, place)
    return p.is_strict if place == p.count else min_of(s, p.xs[place]) > max_of(s, p.ys[place])


cdef Outcome run_lex(State* s, Propagator* base) noexcept nogil:
    cdef Lex* p = <Lex*>base
    cdef int place = p.front
    cdef bint gap
    cdef View x, y
    while place < p.count:
        x, y = p.xs[place], p.ys[place]
        if max_of(s, x) < min_of(s, y):
            return ENTAILED
        gap = min_of(s, x) < max_of(s, y) and is_tail_greater(s, p, place)
        s.hint = PLACE * place + STRICT * gap
        if not set_max(s, x, max_of(s, y) - gap):
            return FAILED
        s.hint += SECOND
        if not set_min(s, y, min_of(s, x) + gap):
            return FAILED
        if min_of(s, x) != max_of(s, y) or base.has_repeats and min_of(s, y) != max_of(s, x):
            assign(s, &p.front, place)
            return AT_FIXPOINT
        place += 1
    return FAILED if p.is_strict else ENTAILED


cdef Notice notify_lex(State* s, Propagator* base, int tag) noexcept nogil:
    cdef Lex* p = <Lex*>base
    if tag > p.horizon or tag > p.front and min_of(s, p.xs[tag]) < max_of(s, p.ys[tag]):
        return IGNORE
    return SCHEDULE


cdef inline bint need_not_less(State* s, View x, View y, bint wants_greater) noexcept nogil:
    """x >= y, or x > y if that is wanted and held. True in the second case."""
    cdef i64 high = past_max(s, y)
    cdef bint is_greater = wants_greater and past_min(s, x) > high
    need_max(s, y, high)
    need_min(s, x, high + is_greater)
    return is_greater


cdef void explain_lex(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Lex* p = <Lex*>base
    cdef int place = p.count if is_failure(atom) else hint // PLACE, i
    for i in range(place):
        need_not_less(s, p.xs[i], p.ys[i], False)
    if is_failure(atom):
        return
    cdef bint gap = hint & STRICT != 0
    if hint & SECOND:
        need_min(s, p.xs[place], claimed(p.ys[place], atom) - gap)
    else:
        need_max(s, p.ys[place], claimed(p.xs[place], atom) + gap)
    if gap:
        for i in range(place + 1, p.count):
            if need_not_less(s, p.xs[i], p.ys[i], True):
                break


def post_lex(KernelStore store, xs, ys, bint strict):
    if len(xs) != len(ys):
        strict = len(xs) > len(ys)
    pairs = [(x, y) for x, y in zip(xs, ys) if x != y]
    if not pairs:
        if strict:
            store.fail()
        return
    if len(pairs) == 1:
        store.post(("linear", (1, -1), pairs[0], "<=", -1 if strict else 0, None))
        return
    cdef View* lesser = store.views([x for x, _ in pairs])
    cdef View* greater = store.views([y for _, y in pairs])
    cdef Lex* p = <Lex*>store.add_propagator(sizeof(Lex), run_lex, LINEAR, 3)
    p.base.notify = notify_lex
    p.base.explain = explain_lex
    p.xs, p.ys, p.count, p.is_strict = lesser, greater, len(pairs), strict
    p.horizon = p.count
    store.watch_all(lesser, p.count, ON_MIN)
    store.watch_all(greater, p.count, ON_MAX)
