"""z = max(xs), with bounds consistency. Minimum and absolute value are views of it."""

from fdcore._domains cimport assign
from fdcore.kernel._base cimport INFINITY, i64
from fdcore.kernel._reasons cimport claimed, describe_term, need_max, need_min, past_max
from fdcore.kernel._state cimport (
    AT_FIXPOINT, CHEAP, ENTAILED, FAILED, IGNORE, LINEAR, NONE, NOTICE_FAILED, ON_BOUNDS, ON_MAX,
    ON_MIN, RUN_AGAIN, SCHEDULE, Atom, Notice, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport at_least, at_most, max_of, min_of, minus, set_max, set_min


cdef enum:  # A hint is RULES times the item, plus the rule.
    RAISE_RESULT  # z >= x
    CAP_ITEM  # x <= z
    CAP_RESULT  # z is at most the greatest maximum.
    RAISE_ITEM  # Only this item can reach z.
    RULES


cdef enum:
    FEW = 3  # With so few items, a run costs no more than deciding whether to run.


cdef struct Maximum:
    Propagator base
    View z
    View* xs
    int count
    i64 top, second  # Trailed: an item that reaches the maximum of z, and another its minimum.


cdef Outcome run_maximum(State* s, Propagator* base) noexcept nogil:
    cdef Maximum* p = <Maximum*>base
    cdef i64 cap = max_of(s, p.z), floor = -INFINITY, greatest = -INFINITY, runner_up = -INFINITY
    cdef i64 high
    cdef int i, firmest = 0, top = 0, second = 0
    for i in range(p.count):
        high = max_of(s, p.xs[i])
        if high > cap:
            s.hint = RULES * i + CAP_ITEM
            if not set_max(s, p.xs[i], cap):
                return FAILED
            high = max_of(s, p.xs[i])
        if high > greatest:
            runner_up, second, greatest, top = greatest, top, high, i
        elif high > runner_up:
            runner_up, second = high, i
        if min_of(s, p.xs[i]) > floor:
            floor, firmest = min_of(s, p.xs[i]), i
    if p.count > FEW:
        assign(s, &p.top, top)
        assign(s, &p.second, second)

    s.hint = RULES * firmest + RAISE_RESULT
    if not set_min(s, p.z, floor):
        return FAILED
    s.hint = CAP_RESULT
    if not set_max(s, p.z, greatest):
        return FAILED
    if runner_up < min_of(s, p.z):
        s.hint = RULES * top + RAISE_ITEM
        if not set_min(s, p.xs[top], min_of(s, p.z)):
            return FAILED
        floor = min_of(s, p.xs[top])
    if max_of(s, p.z) < greatest or min_of(s, p.z) < floor:  # A hole carried a bound further.
        return RUN_AGAIN
    return ENTAILED if floor == greatest and not base.has_repeats else AT_FIXPOINT


cdef Outcome run_absolute(State* s, Propagator* base) noexcept nogil:
    """The same rules for the items x and -x, in an order that reaches the fixpoint in one run."""
    cdef Maximum* p = <Maximum*>base
    cdef i64 floor = min_of(s, p.z), cap = max_of(s, p.z)
    cdef int i
    for i in range(2):
        s.hint = RULES * i + CAP_ITEM
        if not set_max(s, p.xs[i], cap):
            return FAILED
    for i in range(2):
        s.hint = RULES * i + RAISE_ITEM
        if max_of(s, p.xs[1 - i]) < floor and not set_min(s, p.xs[i], floor):
            return FAILED
    cdef i64 low = min_of(s, p.xs[0]), high = max_of(s, p.xs[0])
    floor, cap = max(floor, low, -high), max(high, -low)
    s.hint = RULES * (high < 0) + RAISE_RESULT
    if not set_min(s, p.z, floor):
        return FAILED
    s.hint = CAP_RESULT
    if not set_max(s, p.z, cap):
        return FAILED
    if low == high:
        return ENTAILED
    return AT_FIXPOINT if min_of(s, p.z) == floor and max_of(s, p.z) == cap else RUN_AGAIN


cdef inline bint keep_witness(
    State* s, Maximum* p, i64* witness, i64 taken, i64 bound
) noexcept nogil:
    """Move on to an item that reaches the bound. Going round keeps a whole descent linear."""
    cdef int i = witness[0], steps
    for steps in range(p.count):
        if max_of(s, p.xs[i]) >= bound and i != taken:
            s.work += steps >> 2
            assign(s, witness, i)
            return True
        i = i + 1 if i + 1 < p.count else 0
    return False


cdef Notice notify_maximum(State* s, Propagator* base, int tag) noexcept nogil:
    cdef Maximum* p = <Maximum*>base
    if tag > p.count:  # The maximum of z.
        return SCHEDULE
    if tag < p.count:
        s.hint = RULES * tag + RAISE_RESULT
        if not set_min(s, p.z, min_of(s, p.xs[tag])):
            return NOTICE_FAILED
        if tag != p.top and tag != p.second:
            return IGNORE
    if not keep_witness(s, p, &p.top, p.second, max_of(s, p.z)):
        return SCHEDULE
    return IGNORE if keep_witness(s, p, &p.second, p.top, min_of(s, p.z)) else SCHEDULE


cdef void explain_maximum(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Maximum* p = <Maximum*>base
    cdef int rule = hint % RULES, item = hint // RULES, i
    cdef bint is_result = rule == RAISE_RESULT or rule == CAP_RESULT
    cdef i64 bound = claimed(p.z if is_result else p.xs[item], atom)
    if rule == RAISE_RESULT:
        need_min(s, p.xs[item], bound)
    elif rule == CAP_ITEM:
        need_max(s, p.z, bound)
    elif rule == CAP_RESULT:
        for i in range(p.count):
            need_max(s, p.xs[i], bound)
    else:
        for i in range(p.count):
            if i != item:
                bound = max(bound, past_max(s, p.xs[i]) + 1)
        need_min(s, p.z, bound)
        for i in range(p.count):
            if i != item:
                need_max(s, p.xs[i], bound - 1)


cdef void describe_maximum(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Maximum* p = <Maximum*>base
    cdef int i, sole = NONE
    if hint % RULES == RAISE_RESULT or hint % RULES == CAP_ITEM:
        describe_term(s, 1, p.xs[hint // RULES])
        describe_term(s, -1, p.z)
        return
    for i in range(p.count):
        if max_of(s, p.xs[i]) >= min_of(s, p.z):
            if sole != NONE:
                return
            sole = i
    if sole != NONE:
        describe_term(s, 1, p.z)
        describe_term(s, -1, p.xs[sole])


cdef int post_as_clauses(KernelStore store, View* xs, int count, View z) except -1:
    """z has at most two adjacent values."""
    cdef Atom* atoms = <Atom*>store.allocate((count + 1) * sizeof(Atom))
    cdef i64 value
    cdef int i
    for value in range(min_of(store.s, z), max_of(store.s, z) + 2):
        for i in range(count):
            atoms[0], atoms[1] = at_most(xs[i], value - 1), at_least(z, value)
            store.add_clause(atoms, 2)
        for i in range(count):
            atoms[i] = at_least(xs[i], value)
        atoms[count] = at_most(z, value - 1)
        store.add_clause(atoms, count + 1)
    return 0


cdef int add_maximum(KernelStore store, View* xs, int count, View z) except -1:
    if max_of(store.s, z) - min_of(store.s, z) <= 1:
        return post_as_clauses(store, xs, count, z)
    cdef Maximum* p = <Maximum*>store.add_propagator(
        sizeof(Maximum), run_maximum, CHEAP if count <= FEW else LINEAR, 1 + count // 2
    )
    p.base.explain = explain_maximum
    p.base.describe = describe_maximum
    if count > FEW:
        p.base.notify = notify_maximum
    p.z, p.xs, p.count = z, xs, count
    store.watch_all(xs, count, ON_BOUNDS)
    store.watch(z, ON_MIN, count)
    return store.watch(z, ON_MAX, count + 1)


cdef int add_absolute(KernelStore store, View* both_signs, View z) except -1:
    cdef Maximum* p = <Maximum*>store.add_propagator(sizeof(Maximum), run_absolute, CHEAP, 1)
    p.base.explain = explain_maximum
    p.base.describe = describe_maximum
    p.z, p.xs, p.count = z, both_signs, 2
    store.watch(both_signs[0], ON_BOUNDS)
    return store.watch(z, ON_BOUNDS)


cdef bint narrow_first(State* s, View* xs, int count, View z) noexcept:
    cdef i64 greatest = -INFINITY
    cdef int i
    for i in range(count):
        if not (set_max(s, xs[i], max_of(s, z)) and set_min(s, z, min_of(s, xs[i]))):
            return False
        greatest = max(greatest, max_of(s, xs[i]))
    return set_max(s, z, greatest)


cdef int post_extremum(KernelStore store, xs, int z, bint is_minimum) except -1:
    xs = list(dict.fromkeys(xs))
    cdef View* items = store.views(xs)
    cdef View result = minus(store.view(z)) if is_minimum else store.view(z)
    cdef int i, count = 0, last = 0
    if is_minimum:
        for i in range(len(xs)):
            items[i] = minus(items[i])
    if not narrow_first(store.s, items, len(xs), result):
        store.fail()
        return 0
    for i in range(len(xs)):
        if max_of(store.s, items[i]) >= min_of(store.s, result):
            items[count], last = items[i], i
            count += 1
    if count == 1:
        store.post(("linear", (1, -1), (xs[last], z), "==", 0, None))
        return 0
    return add_maximum(store, items, count, result)


def post_max(KernelStore store, xs, int z):
    post_extremum(store, xs, z, False)


def post_min(KernelStore store, xs, int z):
    post_extremum(store, xs, z, True)


def post_abs(KernelStore store, int x, int z):
    cdef View* items = store.views((x, x))
    cdef View result = store.view(z)
    items[1] = minus(items[0])
    if not (set_min(store.s, result, 0) and narrow_first(store.s, items, 2, result)):
        store.fail()
    elif min_of(store.s, items[0]) >= 0:
        store.post(("linear", (1, -1), (x, z), "==", 0, None))
    elif max_of(store.s, items[0]) <= 0:
        store.post(("linear", (1, 1), (x, z), "==", 0, None))
    elif max_of(store.s, result) - min_of(store.s, result) <= 1:
        post_as_clauses(store, items, 2, result)
    else:
        add_absolute(store, items, result)
