"""Keeps boxes of one or two dimensions apart, pair by pair, in memory linear in their number.

Two boxes have some *ways* to be apart: one precedes the other on an axis or, unless the
constraint is strict, one has a size of 0. When a single way is left, it is enforced.
"""

from fdcore.kernel._base cimport LIMIT, bit, i64, lowest_bit, u64
from fdcore.kernel._propagator cimport schedule
from fdcore.kernel._reasons cimport claimed, need_max, need_min, new_note, note, past_max, past_min
from fdcore.kernel._state cimport (
    FAILED, LINEAR, ON_BOUNDS, ON_MIN, RUN_AGAIN, SCHEDULE, Atom, Notice, Outcome, Propagator,
    State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport max_of, min_of, set_max, set_min
from fdcore.propagators.common._sorting cimport new_order


cdef enum:
    # Way 2 * axis + k says that box k of the pair comes first. Way EMPTY + that: its size is 0.
    EMPTY = 4
    NO_WAY = 8
    LONGEST_RUN = 100000  # In units of work.


cdef enum Part:  # What a precedence narrowed.
    LATER_START
    EARLIER_START
    EARLIER_SIZE


cdef struct Extent:  # A box on one axis.
    View start
    View size


cdef struct Boxes:
    Propagator base
    int count
    int axes
    bint is_strict
    Extent* extents  # Box by box.
    int changed_count  # The boxes that have changed since they were compared with the others.
    int* changed
    char* is_settled


cdef inline Notice notify_boxes(State* s, Propagator* base, int i) noexcept nogil:
    cdef Boxes* p = <Boxes*>base
    if p.is_settled[i]:
        p.is_settled[i] = False
        p.changed[p.changed_count] = i
        p.changed_count += 1
    return SCHEDULE


cdef inline bint can_precede(State* s, Extent* a, Extent* b) noexcept nogil:
    return min_of(s, a.start) + min_of(s, a.size) <= max_of(s, b.start)


cdef inline Extent* extent(Boxes* p, int i, int j, int way) noexcept nogil:
    """The extent of the box that this way is about. `way ^ 1` gives the other box."""
    return &p.extents[(j if way & 1 else i) * p.axes + (way >> 1 & 1)]


cdef inline void note_way(State* s, int i, int j, int way, Part part) noexcept nogil:
    cdef i64* noted
    if s.explains:
        noted = new_note(s, 2)
        noted[0], noted[1] = <i64>i << 32 | j, 4 * way + part


cdef inline bint take_way(State* s, Boxes* p, int i, int j, int way) noexcept nogil:
    cdef Extent* a = extent(p, i, j, way)
    cdef Extent* b = extent(p, i, j, way ^ 1)
    if way >= EMPTY:
        note_way(s, i, j, way, EARLIER_SIZE)
        return way != NO_WAY and set_max(s, a.size, 0)
    cdef i64 bound = min_of(s, a.start) + min_of(s, a.size)
    if bound > min_of(s, b.start):
        note_way(s, i, j, way, LATER_START)
        if not set_min(s, b.start, bound):
            return False
    bound = max_of(s, b.start) - min_of(s, a.size)
    if bound < max_of(s, a.start):
        note_way(s, i, j, way, EARLIER_START)
        if not set_max(s, a.start, bound):
            return False
    bound = max_of(s, b.start) - min_of(s, a.start)
    if bound < max_of(s, a.size):
        note_way(s, i, j, way, EARLIER_SIZE)
        return set_max(s, a.size, bound)
    return True


cdef inline bint keep_apart(State* s, Boxes* p, int i, int axes) noexcept nogil:
    cdef Extent* own = &p.extents[i * axes]
    cdef Extent* other
    cdef u64 ways
    cdef int j, axis
    for j in range(p.count):
        other = &p.extents[j * axes]
        ways = 0
        for axis in range(axes):
            ways |= <u64>can_precede(s, own + axis, other + axis) << 2 * axis
            ways |= <u64>can_precede(s, other + axis, own + axis) << 2 * axis + 1
        if ways & (ways - 1) or j == i:
            continue
        for axis in range(0 if p.is_strict else axes):
            ways |= <u64>(min_of(s, own[axis].size) == 0) << EMPTY + 2 * axis
            ways |= <u64>(min_of(s, other[axis].size) == 0) << EMPTY + 2 * axis + 1
        if not ways & (ways - 1) and not take_way(s, p, i, j, lowest_bit(ways | bit(NO_WAY))):
            return False
    return True


cdef inline Outcome run_boxes(State* s, Propagator* base) noexcept nogil:
    cdef Boxes* p = <Boxes*>base
    cdef i64 work = s.work
    cdef int i
    while p.changed_count:
        if s.work > work + LONGEST_RUN:  # Let the time limit act.
            schedule(s, base)
            break
        p.changed_count -= 1
        i = p.changed[p.changed_count]
        p.is_settled[i] = True
        s.work += p.count * p.axes // 2
        if not (keep_apart(s, p, i, 1) if p.axes == 1 else keep_apart(s, p, i, 2)):
            return FAILED
    return RUN_AGAIN


cdef inline void need_no_precedence(State* s, Extent* a, Extent* b) noexcept nogil:
    """a cannot end before b starts. The two bounds share what there is to spare."""
    cdef i64 size = past_min(s, a.size), latest = past_max(s, b.start)
    cdef i64 point = latest + (min(past_min(s, a.start) + size - 1, LIMIT) - latest) // 2
    need_max(s, b.start, point)
    need_min(s, a.start, point + 1 - size)
    need_min(s, a.size, size)


cdef inline void explain_boxes(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Boxes* p = <Boxes*>base
    cdef int i = note(s, hint)[0] >> 32, j = note(s, hint)[0] & 0x7FFFFFFF
    cdef int way = note(s, hint)[1] >> 2, part = note(s, hint)[1] & 3, other
    for other in range(2 * p.axes):
        if other != way:
            need_no_precedence(s, extent(p, i, j, other), extent(p, i, j, other ^ 1))
        if not p.is_strict and EMPTY + other != way:
            need_min(s, extent(p, i, j, other).size, 1)
    if way >= EMPTY:
        return
    cdef Extent* a = extent(p, i, j, way)
    cdef Extent* b = extent(p, i, j, way ^ 1)
    if part == EARLIER_SIZE:
        need_max(s, b.start, past_max(s, b.start))
        need_min(s, a.start, past_min(s, a.start))
        return
    cdef i64 size = past_min(s, a.size)
    need_min(s, a.size, size)
    if part == LATER_START:
        need_min(s, a.start, claimed(b.start, atom) - size)
    else:
        need_max(s, b.start, claimed(a.start, atom) + size)


cdef inline int post_boxes(KernelStore store, starts, sizes, bint is_strict) except -1:
    """`starts` and `sizes` hold a list of variables for each axis. Sizes are at least 0."""
    cdef int i, axis, axes = len(starts), count = len(starts[0])
    cdef Extent* extents = <Extent*>store.allocate(count * axes * sizeof(Extent))
    cdef bint may_be_empty = False
    for i in range(count):
        for axis in range(axes):
            extents[i * axes + axis].start = store.view(starts[axis][i])
            extents[i * axes + axis].size = store.view(sizes[axis][i])
            may_be_empty |= min_of(store.s, extents[i * axes + axis].size) == 0
    cdef Boxes* p = <Boxes*>store.add_propagator(sizeof(Boxes), run_boxes, LINEAR, 1)
    p.base.notify = notify_boxes
    p.base.explain = explain_boxes
    p.count, p.axes, p.extents = count, axes, extents
    p.is_strict = is_strict or not may_be_empty
    p.changed_count, p.changed = count, new_order(store, count)
    p.is_settled = <char*>store.allocate(count)
    for i in range(count * axes):
        store.watch(extents[i].start, ON_BOUNDS, i // axes)
        store.watch(extents[i].size, ON_MIN, i // axes)
    return 0


cdef inline bint require_sizes(KernelStore store, variables) except -1:
    """Make them at least 0, and say whether that could be done."""
    for variable in variables:
        store.restrict(variable, ((0, LIMIT),))
    return not store.is_failed
