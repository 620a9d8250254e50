"""Energetic reasoning for cumulative (Baptiste, Le Pape and Nuijten, 1999).

However a task lies, it spends some least *energy*, demand times time, within a window. What the
others leave limits how much of a task can lie in it. The windows tried include all those of edge
finding and of time-table edge finding, and count more energy in them, so it finds what those do.
It runs on two sides, the second with time reversed, and raises earliest starts.

With a window's beginning fixed, each task's energy is a ramp in the window's end, so one sweep
gives the energy of all those windows.
"""

from fdcore._domains cimport enforce, holds
from fdcore.kernel._base cimport i64, i128
from fdcore.kernel._state cimport (
    FAILED, LAST, NONE, RUN_AGAIN, Atom, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport at_least, at_most, max_of, min_of
from fdcore.propagators.common._eager cimport add_fact, begin_facts, explain_eager
from fdcore.propagators.common._sorting cimport new_ints, new_words, sort_by
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward
from fdcore.propagators.scheduling._task_tree cimport TREE_LIMIT
from fdcore.propagators.scheduling._time_table cimport Task, watch_tasks


cdef enum:
    MOST_ENERGETIC_TASKS = 130  # A run takes quadratic time, and cubic at worst.
    ENERGY_CREDIT = 4  # See _throttle.pxd.


cdef struct Window:
    i64 begin
    i64 end
    i64 slack  # The capacity times its length, less the energy in it.


cdef struct Energy:
    Propagator base
    Throttle throttle
    int count
    Task* tasks
    View capacity
    i64 room
    bint is_reversed
    i64* earliest  # By task, as this side sees them.
    i64* latest
    i64* lengths
    i64* demands
    i64* ramp_ends
    int* orders  # For each side: by earliest start, by latest start, and by the end of the ramp.
    i64 most_movable  # The most energy that a task can have in a window beyond its least.


cdef inline Atom from_time(Energy* p, int i, i64 time) noexcept nogil:
    if p.is_reversed:
        return at_most(p.tasks[i].start, -time - p.lengths[i])
    return at_least(p.tasks[i].start, time)


cdef inline Atom by_time(Energy* p, int i, i64 time) noexcept nogil:
    if p.is_reversed:
        return at_least(p.tasks[i].start, -time - p.lengths[i])
    return at_most(p.tasks[i].start, time)


cdef inline i64 least_overlap(Energy* p, int i, Window* window) noexcept nogil:
    cdef i64 early = min(p.lengths[i], p.earliest[i] + p.lengths[i] - window.begin)
    return max(0, min(early, window.end - max(p.latest[i], window.begin)))


cdef inline void add_overlap(State* s, Energy* p, int i, i64 begin, i64 overlap) noexcept nogil:
    """Task i ends at least `overlap` after `begin`, and has its sizes."""
    add_fact(s, from_time(p, i, begin + overlap - p.lengths[i]))
    add_fact(s, at_least(p.tasks[i].duration, p.lengths[i]))
    add_fact(s, at_least(p.tasks[i].demand, p.demands[i]))


cdef inline void add_energy(
    State* s, Energy* p, Window* window, int skipped, i64 spare
) noexcept nogil:
    """The other tasks have their energy in the window, but for `spare`."""
    cdef int i
    cdef i64 overlap, cut
    begin_facts(s)
    add_fact(s, at_most(p.capacity, p.room))
    for i in range(p.count - 1, -1, -1):
        overlap = least_overlap(p, i, window) if p.demands[i] and i != skipped else 0
        if overlap:
            cut = min(overlap, spare // p.demands[i])
            overlap, spare = overlap - cut, spare - cut * p.demands[i]
        if overlap:
            add_overlap(s, p, i, window.begin, overlap)
            add_fact(s, by_time(p, i, window.end - overlap))


cdef inline bint push_out(State* s, Energy* p, Window* window) noexcept nogil:
    """A task that would take too much of the window at its earliest, starts near the end."""
    cdef int i
    cdef i64 early, left, most
    s.work += p.count >> 2
    for i in range(p.count):
        early = min(p.earliest[i] + p.lengths[i], window.end) - max(p.earliest[i], window.begin)
        if max(early, 0) * p.demands[i] <= window.slack:
            continue
        left = window.slack + least_overlap(p, i, window) * p.demands[i]
        most = left // p.demands[i]
        if early > most and not holds(s, from_time(p, i, window.end - most)):
            if s.explains:
                add_energy(s, p, window, i, (most + 1) * p.demands[i] - left - 1)
                add_overlap(s, p, i, window.begin, most + 1)
            if not enforce(s, from_time(p, i, window.end - most)):
                return False
    return True


cdef inline bint sweep_windows(State* s, Energy* p, i64 begin) noexcept nogil:
    """Try the windows from `begin` to the end of each ramp."""
    cdef int* by_latest = p.orders + (3 * p.is_reversed + 1) * p.count
    cdef int* by_ramp_end = by_latest + p.count
    cdef int i, j, k, started = 0
    cdef i64 slope = 0, energy = 0, time = begin, height
    cdef Window window = Window(begin, begin, 0)
    for i in range(p.count):
        height = min(p.lengths[i], p.earliest[i] + p.lengths[i] - begin) if p.demands[i] else 0
        p.ramp_ends[i] = max(p.latest[i], begin) + height if height > 0 else begin
    sort_by(by_ramp_end, p.ramp_ends, p.count)
    s.work += p.count
    for k in range(p.count):
        i = by_ramp_end[k]
        if p.ramp_ends[i] == begin:
            continue
        if p.ramp_ends[i] > time:
            energy += slope * (p.ramp_ends[i] - time)
            time = p.ramp_ends[i]
            while started < p.count and p.latest[by_latest[started]] < time:
                j = by_latest[started]
                started += 1
                if p.ramp_ends[j] > begin:
                    slope += p.demands[j]
                    energy += p.demands[j] * (time - max(p.latest[j], begin))
            window.end, window.slack = time, p.room * (time - begin) - energy
            if window.slack < 0:
                if s.explains:
                    add_energy(s, p, &window, NONE, -window.slack - 1)
                return False
            if window.slack < p.most_movable and not push_out(s, p, &window):
                return False
        slope -= p.demands[i]
    return True


cdef inline bint read_side(State* s, Energy* p) noexcept nogil:
    """Returns False if the numbers are so large that energies could overflow."""
    cdef i64 earliest, latest, reach = 0
    cdef i128 total = p.room
    cdef int i
    for i in range(p.count):
        earliest, latest = min_of(s, p.tasks[i].start), max_of(s, p.tasks[i].start)
        p.lengths[i], p.demands[i] = min_of(s, p.tasks[i].duration), min_of(s, p.tasks[i].demand)
        reach = max(reach, -earliest, latest + p.lengths[i], p.lengths[i])
        total += p.demands[i]
        if p.is_reversed:
            earliest, latest = -latest - p.lengths[i], -earliest - p.lengths[i]
        p.earliest[i], p.latest[i] = earliest, latest
    if max(total, reach) > TREE_LIMIT or total * reach > TREE_LIMIT:
        return False
    p.most_movable = 0
    for i in range(p.count):
        reach = min(p.lengths[i], p.latest[i] - p.earliest[i])
        p.most_movable = max(p.most_movable, reach * p.demands[i])
    return True


cdef inline Outcome run_energy(State* s, Propagator* base) noexcept nogil:
    cdef Energy* p = <Energy*>base
    cdef int side, k, changes = s.trail_size
    cdef int* by_earliest
    if is_resting(&p.throttle):
        return RUN_AGAIN
    p.room = max_of(s, p.capacity)
    for side in range(2):
        p.is_reversed, by_earliest = side, p.orders + 3 * side * p.count
        if not read_side(s, p):
            return RUN_AGAIN
        sort_by(by_earliest, p.earliest, p.count)
        sort_by(by_earliest + p.count, p.latest, p.count)
        for k in range(p.count):
            if k and p.earliest[by_earliest[k]] == p.earliest[by_earliest[k - 1]]:
                continue
            if not sweep_windows(s, p, p.earliest[by_earliest[k]]):
                reward(&p.throttle)
                return FAILED
    if s.trail_size != changes:
        reward(&p.throttle)
    return RUN_AGAIN


cdef inline int post_energy(KernelStore store, Task* tasks, int count, View capacity) except -1:
    cdef Energy* p = <Energy*>store.add_propagator(sizeof(Energy), run_energy, LAST, 1)
    cdef int k
    p.base.explain = explain_eager
    p.throttle = new_throttle(ENERGY_CREDIT, 2 * count * count)
    p.count, p.tasks, p.capacity = count, tasks, capacity
    p.earliest, p.latest = new_words(store, count), new_words(store, count)
    p.lengths, p.demands = new_words(store, count), new_words(store, count)
    p.ramp_ends, p.orders = new_words(store, count), new_ints(store, 6 * count)
    for k in range(6 * count):
        p.orders[k] = k % count
    return watch_tasks(store, tasks, count, capacity)
