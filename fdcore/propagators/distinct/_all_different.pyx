"""all_different. Every strength removes fixed values; the stronger ones add a propagator.

The exception is "lazy", which "auto" becomes where that would take too much memory.
"""

from libc.string cimport memmove, memset

from fdcore._domains cimport assign
from fdcore.kernel._base cimport LIMIT, bit, i64, lowest_bit, u64
from fdcore.kernel._reasons cimport need_value, past_min
from fdcore.kernel._state cimport (
    CHEAP, FAILED, ON_FIX, RUN_AGAIN, SCHEDULE, Atom, Notice, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed, remove, remove_word, value_of, word_of
from fdcore.propagators.common._sorting cimport new_order
from fdcore.propagators.distinct._hall_intervals cimport post_hall_intervals
from fdcore.propagators.distinct._hall_sets cimport (
    HALL_SET_CREDIT, LONGEST_MATCHING, post_hall_sets, value_window,
)
from fdcore.propagators.distinct._last_places cimport post_if_permutation
from fdcore.propagators.distinct._taken_values cimport has_too_many_removals, post_taken_values
from fdcore.propagators.linear._short_rows cimport post_all_unequal

from fdcore.problem.flat import ranges_of


cdef enum:
    UNTHROTTLED = 0
    CREDIT = 16  # See _throttle.pxd.
    MOST_FOR_PAIRS = 24
    LONGEST_SCAN = 128  # Up to here, posting can afford to look at every pair.


# Forward checking: the value of a fixed variable leaves all the others.

cdef struct FixedValues:
    Propagator base
    int count
    View* xs
    i64 least  # Of all values.
    i64 waiting  # Trailed: order[:waiting] have not yet had their value removed from the others.
    int* order
    int* places  # The inverse of `order`.
    int fresh_count  # The variables reported fixed since the last run. Some may be stale.
    int* fresh
    char* is_fresh
    int owners[64]  # By bit of the batch under way, the variable that has this value.
    int excepted_count
    i64* excepted  # Sorted.


cdef inline bint is_excepted(FixedValues* p, i64 value) noexcept nogil:
    cdef int low = 0, high = p.excepted_count, middle
    while low < high:
        middle = (low + high) // 2
        if p.excepted[middle] == value:
            return True
        if p.excepted[middle] < value:
            low = middle + 1
        else:
            high = middle
    return False


cdef Notice notify_fixed_values(State* s, Propagator* base, int i) noexcept nogil:
    cdef FixedValues* p = <FixedValues*>base
    if not p.is_fresh[i]:
        p.is_fresh[i] = True
        p.fresh[p.fresh_count] = i
        p.fresh_count += 1
    return SCHEDULE


cdef inline void stop_waiting(State* s, FixedValues* p, int i) noexcept nogil:
    cdef int place = p.places[i], last = p.waiting - 1
    p.order[place] = p.order[last]
    p.places[p.order[last]] = place
    p.order[last], p.places[i] = i, last
    assign(s, &p.waiting, last)


cdef inline bint remove_batch(State* s, FixedValues* p, i64 first, u64 batch) noexcept nogil:
    cdef int k
    cdef u64 found
    cdef View x
    s.work += p.waiting // 2
    if not batch & (batch - 1):
        s.hint, first = p.owners[lowest_bit(batch)], first + lowest_bit(batch)
        for k in range(p.waiting):
            if not remove(s, p.xs[p.order[k]], first):
                return False
        return True
    for k in range(p.waiting):
        x = p.xs[p.order[k]]
        if not s.explains:
            if not remove_word(s, x, first, batch):
                return False
            continue
        found = batch & word_of(s, x, first)
        while found:
            s.hint = p.owners[lowest_bit(found)]
            if not remove(s, x, first + lowest_bit(found)):
                return False
            found &= found - 1
    return True


cdef Outcome run_fixed_values(State* s, Propagator* base) noexcept nogil:
    """Values that share a word leave each variable together, in one change."""
    cdef FixedValues* p = <FixedValues*>base
    cdef i64 value, first = 0
    cdef u64 batch = 0
    cdef int i
    while p.fresh_count:
        p.fresh_count -= 1
        i = p.fresh[p.fresh_count]
        p.is_fresh[i] = False
        if p.places[i] >= p.waiting or not is_fixed(s, p.xs[i]):
            continue
        value = value_of(s, p.xs[i])
        if is_excepted(p, value):
            stop_waiting(s, p, i)
            continue
        if batch and not first <= value < first + 64:
            if not remove_batch(s, p, first, batch):
                return FAILED
            batch = 0
        if not batch:
            first = p.least + ((value - p.least) & ~63)
        if batch & bit(value - first):
            s.hint = p.owners[value - first]
            remove(s, p.xs[i], value)  # It is refused, and that is the conflict.
            return FAILED
        stop_waiting(s, p, i)
        batch |= bit(value - first)
        p.owners[value - first] = i
    return FAILED if batch and not remove_batch(s, p, first, batch) else RUN_AGAIN


cdef void explain_fixed_values(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef View x = (<FixedValues*>base).xs[hint]
    need_value(s, x, past_min(s, x))


cdef int post_fixed_values(KernelStore store, View* xs, int count, list excepted) except -1:
    cdef FixedValues* p = <FixedValues*>store.add_propagator(
        sizeof(FixedValues), run_fixed_values, CHEAP, 1
    )
    p.least = value_window(store.s, xs, count)[0]
    p.fresh_count, p.fresh = count, new_order(store, count)
    p.is_fresh = <char*>store.allocate(count)
    memset(p.is_fresh, True, count)
    p.base.notify = notify_fixed_values
    p.base.explain = explain_fixed_values
    p.count, p.xs, p.waiting = count, xs, count
    p.order, p.places = new_order(store, count), new_order(store, count)
    p.excepted_count, p.excepted = len(excepted), store.integers(excepted)
    return store.watch_all(xs, count, ON_FIX)


# For a short array, the kernel's own lists of disequations do that up to 40% faster.

cdef bint suits_pairs(State* s, View* xs, int count) except -1:
    cdef int i
    if count > MOST_FOR_PAIRS:
        return False
    for i in range(count):
        if xs[i].scale != 1 or not s.variables[xs[i].var].bits:
            return False
    return True


# Posting

cdef inline bint is_same(View x, View y) noexcept:
    return x.var == y.var and x.scale == y.scale and x.offset == y.offset


cdef list repeated(View* xs, int count):
    """The indexes of the views that have occurred before."""
    cdef dict firsts = {}
    cdef int i, j
    if count <= LONGEST_SCAN:
        found = []
        for i in range(count):
            for j in range(i):
                if is_same(xs[i], xs[j]):
                    found.append(i)
                    break
        return found
    return [
        i for i in range(count) if firsts.setdefault((xs[i].var, xs[i].scale, xs[i].offset), i) != i
    ]


cdef int set_fixed_aside(KernelStore store, View* xs, int count) except -1:
    """Remove their values from the others, and move them to the end. Returns how many are left."""
    cdef int i = 0, j
    cdef View x
    while i < count:
        x = xs[i]
        i += 1
        if not is_fixed(store.s, x):
            continue
        count -= 1
        memmove(xs + i - 1, xs + i, (count + 1 - i) * sizeof(View))
        xs[count], i = x, 0
        for j in range(count):
            if not remove(store.s, xs[j], value_of(store.s, x)):
                store.fail()
                return 0
    return count


def post_all_different(KernelStore store, variables, str strength):
    cdef int count = len(variables)
    if count < 2:
        return
    cdef View* xs = store.views(variables)
    if repeated(xs, count):
        store.fail()
        return
    if strength == "lazy" or strength == "auto" and has_too_many_removals(store.s, xs, count):
        if value_window(store.s, xs, count)[1] < count - 1:
            store.fail()
        post_taken_values(store, xs, count, [])
        return
    cdef int left = set_fixed_aside(store, xs, count) if count <= LONGEST_SCAN else count
    if suits_pairs(store.s, xs, left):
        post_all_unequal(store, xs, left)
    else:
        post_fixed_values(store, xs, left, [])
    if left < 2 or count < 3:
        return
    # An interval can be full only with the help of fixed values, so that rule keeps them.
    if strength == "auto":
        if not post_if_permutation(store, xs, left):
            post_hall_intervals(store, xs, count, CREDIT)
    elif strength == "bounds":
        post_hall_intervals(store, xs, count, UNTHROTTLED)
    elif strength == "domain":
        post_hall_sets(store, xs, left, [], UNTHROTTLED)


def post_all_different_except(KernelStore store, variables, values):
    cdef int count = len(variables)
    if count < 2:
        return
    excepted = sorted({value for value in values if -LIMIT <= value <= LIMIT})
    cdef View* xs = store.views(variables)
    for i in repeated(xs, count):
        store.post(("member", variables[i], ranges_of(excepted), None))
    if has_too_many_removals(store.s, xs, count):
        post_taken_values(store, xs, count, excepted)
        return
    post_fixed_values(store, xs, count, excepted)
    if 3 <= count <= LONGEST_MATCHING:
        post_hall_sets(store, xs, count, excepted, HALL_SET_CREDIT)
