"""How often values occur. One propagator counts up to 64 neighbouring values."""

from fdcore._domains cimport assign
from fdcore.kernel._base cimport INFINITY, LIMIT, bit, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport (
    claimed, claimed_relation, need_absent, need_max, need_min, need_value, past_max, past_min,
)
from fdcore.kernel._state cimport (
    EQ, FAILED, GE, IGNORE, LINEAR, ON_BOUNDS, ON_CHANGE, RUN_AGAIN, SCHEDULE, Atom, Notice,
    Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport (
    fix, is_fixed, max_of, min_of, next_value, remove, set_max, set_min, value_of, word_of,
)
from fdcore.propagators.counting._value_flow cimport post_value_flow

from fdcore.problem.flat import ranges_of


cdef struct Tally:
    View count
    i64 sure  # Trailed: the items that are fixed to the value.
    i64 possible  # Trailed: the items that have it. Both lag until a change is notified.
    int* decided  # Items as they were notified: from the front if they lack it, else the back.
    int size  # The items that had it at posting. The others never matter.


cdef struct Occurrences:
    Propagator base
    View* xs
    i64* undecided  # Trailed, by item: the values that it adds to `possible` but not to `sure`.
    Tally* tallies
    i64 first
    u64 dirty  # The tallies to revise.
    int size


cdef inline bint can_prune(State* s, Tally* tally) noexcept nogil:
    cdef i64 low = min_of(s, tally.count), high = max_of(s, tally.count)
    if tally.sure > low or tally.possible < high:
        return True
    return tally.sure != tally.possible and (tally.sure == high or tally.possible == low)


cdef inline Notice review(State* s, Occurrences* p, int k) noexcept nogil:
    if not can_prune(s, &p.tallies[k]):
        return IGNORE
    p.dirty |= bit(k)
    return SCHEDULE


cdef Notice notify_occurrences(State* s, Propagator* base, int tag) noexcept nogil:
    cdef Occurrences* p = <Occurrences*>base
    if tag >= p.size:
        return review(s, p, tag - p.size)
    cdef u64 decided = p.undecided[tag]
    if not decided:
        return IGNORE
    cdef u64 left = decided & word_of(s, p.xs[tag], p.first)
    cdef Notice notice = IGNORE
    cdef Tally* tally
    if not is_fixed(s, p.xs[tag]):
        decided ^= left
    assign(s, &p.undecided[tag], p.undecided[tag] ^ decided)
    while decided:
        tally = &p.tallies[lowest_bit(decided)]
        if left & decided & -decided:
            assign(s, &tally.sure, tally.sure + 1)
            tally.decided[tally.size - tally.sure] = tag
        else:
            tally.decided[tally.size - tally.possible] = tag
            assign(s, &tally.possible, tally.possible - 1)
        if review(s, p, lowest_bit(decided)) == SCHEDULE:
            notice = SCHEDULE
        decided &= decided - 1
    return notice


cdef Outcome run_occurrences(State* s, Propagator* base) noexcept nogil:
    cdef Occurrences* p = <Occurrences*>base
    cdef Tally* tally
    cdef int k, i
    cdef bint is_full
    while p.dirty:
        k = lowest_bit(p.dirty)
        p.dirty &= p.dirty - 1
        tally = &p.tallies[k]
        s.hint = ~k
        if not (set_min(s, tally.count, tally.sure) and set_max(s, tally.count, tally.possible)):
            return FAILED
        if not can_prune(s, tally):
            continue
        is_full = tally.sure == max_of(s, tally.count)
        for i in range(p.size):
            if <u64>p.undecided[i] & bit(k):
                s.hint = i
                if not (
                    remove(s, p.xs[i], p.first + k) if is_full else fix(s, p.xs[i], p.first + k)
                ):
                    return FAILED
    return RUN_AGAIN


cdef void explain_occurrences(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    """Just enough of the items that took the value, or lost it, and of those the earliest."""
    cdef Occurrences* p = <Occurrences*>base
    cdef i64 value = p.first + ~hint if hint < 0 else claimed(p.xs[hint], atom), bound
    cdef Tally* tally = &p.tallies[value - p.first]
    cdef bint is_taken = atom.relation != EQ
    cdef int i
    if hint < 0:
        bound, is_taken = claimed(tally.count, atom), claimed_relation(tally.count, atom) == GE
    elif is_taken:
        bound = past_max(s, tally.count)
        need_max(s, tally.count, bound)
    else:
        bound = past_min(s, tally.count)
        need_min(s, tally.count, bound)
    if is_taken:
        for i in range(tally.size - bound, tally.size):
            need_value(s, p.xs[tally.decided[i]], value)
    else:
        for i in range(tally.size - bound):
            need_absent(s, p.xs[tally.decided[i]], value)


cdef int add_occurrences(KernelStore store, View* xs, int size, list values, dict counts) except -1:
    cdef i64 first = values[0]
    cdef int i, k, span = values[len(values) - 1] - first + 1, kept = 0
    cdef Tally* tallies = <Tally*>store.allocate(span * sizeof(Tally))
    cdef u64 word, cover = 0
    for value in values:
        k = value - first
        tallies[k].count = store.view(counts[value])
        cover |= bit(k)
    store.spend(size)
    for i in range(size):
        word = cover & word_of(store.s, xs[i], first)
        kept += word != 0
        while word:
            tallies[lowest_bit(word)].size += 1
            word &= word - 1
    for k in range(span):
        tallies[k].possible = tallies[k].size
        tallies[k].decided = <int*>store.allocate(tallies[k].size * sizeof(int))
    cdef Occurrences* p = <Occurrences*>store.add_propagator(
        sizeof(Occurrences), run_occurrences, LINEAR, 2 + kept // 4
    )
    p.base.notify = notify_occurrences
    p.base.explain = explain_occurrences
    p.xs, p.size, p.tallies, p.first, p.dirty = xs, kept, tallies, first, cover
    if kept < size:
        p.xs = <View*>store.allocate(kept * sizeof(View))
    p.undecided = <i64*>store.allocate(kept * sizeof(i64))
    k = 0
    for i in range(size):
        word = cover & word_of(store.s, xs[i], first)
        if word:
            p.xs[k], p.undecided[k] = xs[i], word
            notify_occurrences(store.s, &p.base, k)
            store.watch(xs[i], ON_CHANGE, k)
            k += 1
    for value in values:
        k = value - first
        store.watch(tallies[k].count, ON_BOUNDS, kept + k)
    return 0


def post_global_cardinality(KernelStore store, xs, values, counts, bint closed):
    cdef dict count_of = {}
    for value, count in zip(values, counts, strict=True):
        store.restrict(count, ((0, len(xs) if -LIMIT <= value <= LIMIT else 0),))
        if -LIMIT <= value <= LIMIT and count_of.setdefault(value, count) != count:
            store.post(("linear", (1, -1), (count, count_of[value]), "==", 0, None))
    ranges = ranges_of(count_of)
    if closed:
        for x in xs:
            store.restrict(x, ranges)
    if store.is_failed:
        return
    cdef View* items = store.views(xs)
    cdef list windows = [], window = []
    for value in sorted(count_of):
        if not window or value > window[0] + 63:
            window = []
            windows.append(window)
        window.append(value)
    for window in windows:
        add_occurrences(store, items, len(xs), window, count_of)
    if len(count_of) > 1:
        post_value_flow(store, items, len(xs), count_of)
        relation = "==" if closed or is_covered(store, items, len(xs), count_of) else "<="
        store.post(("linear", [1] * len(count_of), [*count_of.values()], relation, len(xs), None))


cdef bint is_covered(KernelStore store, View* xs, int size, dict values) except -1:
    cdef State* s = store.s
    cdef i64 value
    cdef int i
    for i in range(size):
        value = min_of(s, xs[i])
        while value != INFINITY:
            if value not in values:
                return False
            store.spend(4)
            value = next_value(s, xs[i], value)
    return True


def post_count(KernelStore store, xs, int y, int n):
    cdef View wanted = store.view(y)
    if is_fixed(store.s, wanted):
        post_global_cardinality(store, xs, (value_of(store.s, wanted),), (n,), False)
        return
    matches = [store.new_variable(0, 1) for _ in xs]
    for x, match in zip(xs, matches):
        store.post(("linear_reif", (1, -1), (x, y), "==", 0, match))
    store.post(("linear", [-1] + [1] * len(xs), [n, *matches], "==", 0, None))
