"""n = the number of distinct values.

Disjoint intervals bound it from below (Beldiceanu, 2001), and repeated values from above. Each
change is explained by a note of the intervals behind it.
"""

from libc.stdlib cimport qsort

from fdcore._domains cimport negated
from fdcore.kernel._base cimport INFINITY, i64
from fdcore.kernel._reasons cimport (
    claimed_relation, need_max, need_min, new_note, note, past_max, past_min,
)
from fdcore.kernel._state cimport (
    COSTLY, FAILED, GE, NE, NONE, ON_BOUNDS, RUN_AGAIN, Atom, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport (
    equal_to, has, max_of, min_of, next_value, remove, set_max, set_min, size_of,
)
from fdcore.propagators.counting._disjoint_domains cimport post_disjoint_domains


cdef enum:
    MOST_VALUE_ATOMS = 50000  # Up to this many, a Boolean for each value says whether it is used.


cdef struct Interval:
    i64 low, high
    i64 item


cdef struct Distinct:
    Propagator base
    View* xs
    View n
    int size
    Interval* sorted  # Scratch: all items, by their maximum.
    Interval* chosen  # Scratch.


cdef int compare_intervals(const void* left, const void* right) noexcept nogil:
    cdef const Interval* a = <const Interval*>left
    cdef const Interval* b = <const Interval*>right
    if a.high != b.high:
        return -1 if a.high < b.high else 1
    if a.low != b.low:
        return -1 if a.low > b.low else 1
    return a.item - b.item


cdef void note_intervals(State* s, Interval* intervals, int count, int narrowed) noexcept nogil:
    """Note the item that is about to change, or NONE for n, and the intervals behind that."""
    if not s.explains:
        return
    cdef i64* words = new_note(s, 2 + 3 * count)
    cdef int i
    words[0], words[1] = narrowed, count
    for i in range(count):
        (<Interval*>(words + 2))[i] = intervals[i]


cdef bint keep_to_chosen(State* s, Distinct* p, int count) noexcept nogil:
    """The chosen intervals use up all values, so each bound must lie in one of them."""
    cdef int i, k
    cdef View x
    cdef i64 bound
    for i in range(p.size):
        x, k = p.xs[i], 0
        while k < count and p.chosen[k].high < min_of(s, x):
            k += 1
        bound = p.chosen[k].low if k < count else INFINITY
        if bound > min_of(s, x):
            note_intervals(s, p.chosen, count, i)
            if not set_min(s, x, bound):
                return False
        k = count - 1
        while k >= 0 and p.chosen[k].low > max_of(s, x):
            k -= 1
        bound = p.chosen[k].high if k >= 0 else -INFINITY
        if bound < max_of(s, x):
            note_intervals(s, p.chosen, count, i)
            if not set_max(s, x, bound):
                return False
    return True


cdef bint bound_from_below(State* s, Distinct* p) noexcept nogil:
    cdef int i, count = 0
    for i in range(p.size):
        if count == 0 or p.sorted[i].low > p.chosen[count - 1].high:
            p.chosen[count] = p.sorted[i]
            count += 1
    if count > min_of(s, p.n):
        note_intervals(s, p.chosen, count, NONE)
        if not set_min(s, p.n, count):
            return False
    return count < max_of(s, p.n) or keep_to_chosen(s, p, count)


cdef bint bound_from_above(State* s, Distinct* p) noexcept nogil:
    cdef int i, k, count = 0, repeats = 0
    cdef Interval* fixed
    cdef bint was_repeat = False
    for i in range(1, p.size):
        if p.sorted[i].low == p.sorted[i].high == p.sorted[i - 1].low:
            if not was_repeat:
                p.chosen[count] = p.sorted[i - 1]
                count += 1
            p.chosen[count] = p.sorted[i]
            count, repeats, was_repeat = count + 1, repeats + 1, True
        else:
            was_repeat = False
    if p.size - repeats < max_of(s, p.n):
        note_intervals(s, p.chosen, count, NONE)
        if not set_max(s, p.n, p.size - repeats):
            return False
    if p.size - repeats > min_of(s, p.n):
        return True
    for k in range(p.size):  # No further value may be repeated.
        fixed = &p.sorted[k]
        if fixed.low != fixed.high:
            continue
        p.chosen[count] = fixed[0]
        for i in range(p.size):
            if p.sorted[i].low != p.sorted[i].high and has(s, p.xs[p.sorted[i].item], fixed.low):
                note_intervals(s, p.chosen, count + 1, p.sorted[i].item)
                if not remove(s, p.xs[p.sorted[i].item], fixed.low):
                    return False
    return True


cdef Outcome run_distinct(State* s, Propagator* base) noexcept nogil:
    cdef Distinct* p = <Distinct*>base
    cdef int i
    for i in range(p.size):
        p.sorted[i] = Interval(min_of(s, p.xs[i]), max_of(s, p.xs[i]), i)
    qsort(p.sorted, p.size, sizeof(Interval), compare_intervals)
    return RUN_AGAIN if bound_from_below(s, p) and bound_from_above(s, p) else FAILED


cdef void explain_distinct(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Distinct* p = <Distinct*>base
    cdef i64* words = note(s, hint)
    cdef Interval* intervals = <Interval*>(words + 2)
    cdef int i
    for i in range(words[1]):
        need_min(s, p.xs[intervals[i].item], intervals[i].low)
        need_max(s, p.xs[intervals[i].item], intervals[i].high)
    if words[0] == NONE:
        return
    cdef View x = p.xs[words[0]]
    if atom.relation == NE:
        need_min(s, p.n, past_min(s, p.n))
        return
    need_max(s, p.n, words[1])
    if claimed_relation(x, atom) == GE:
        need_min(s, x, past_min(s, x))
    else:
        need_max(s, x, past_max(s, x))


cdef int count_used_values(KernelStore store, View* xs, int size, int n) except -1:
    cdef dict items_of = {}
    cdef i64 value
    cdef int i, atom_count = 0
    for i in range(size):
        atom_count += min(size_of(store.s, xs[i]), MOST_VALUE_ATOMS + 1)
        if atom_count > MOST_VALUE_ATOMS:
            return 0
    for i in range(size):
        value = min_of(store.s, xs[i])
        while value != INFINITY:
            items_of.setdefault(value, []).append(i)
            value = next_value(store.s, xs[i], value)
    cdef Atom* clause = <Atom*>store.allocate((size + 1) * sizeof(Atom))
    cdef Atom[2] implication
    is_used = [store.new_variable(0, 1) for _ in items_of]
    for flag, (value, items) in zip(is_used, items_of.items()):
        implication[0] = store.literal(flag)
        for i, item in enumerate(items):
            clause[i] = equal_to(xs[<int>item], value)
            implication[1] = negated(clause[i])
            store.add_clause(implication, 2)
        clause[len(items)] = negated(implication[0])
        store.add_clause(clause, len(items) + 1)
    store.post(("linear", [-1] + [1] * len(is_used), [n, *is_used], "==", 0, None))
    return 0


def post_n_values(KernelStore store, xs, int n):
    xs = list(dict.fromkeys(xs))
    cdef int size = len(xs)
    store.restrict(n, ((min(size, 1), size),))
    if store.is_failed or size < 2:
        return
    cdef View* items = store.views(xs)
    cdef View total = store.view(n)
    cdef Distinct* p = <Distinct*>store.add_propagator(
        sizeof(Distinct), run_distinct, COSTLY, 5 * size
    )
    p.base.explain = explain_distinct
    p.xs, p.n, p.size = items, total, size
    p.sorted = <Interval*>store.allocate(size * sizeof(Interval))
    p.chosen = <Interval*>store.allocate((size + 1) * sizeof(Interval))
    store.watch_all(items, size, ON_BOUNDS)
    store.watch(total, ON_BOUNDS)
    post_disjoint_domains(store, items, size, total)
    count_used_values(store, items, size, n)
