"""reservoir: time-tabling for each of the level's two limits. The lower one has its signs turned.

The level is least if rises come as late and falls as early as they can, and if of the events that
may be absent only the falls take place. No event can lie where that would pass the limit.
"""

from fdcore._domains cimport enforce, holds, is_false, negated
from fdcore.kernel._base cimport LIMIT, i64, i128
from fdcore.kernel._state cimport (
    COSTLY, FAILED, NONE, ON_BOUNDS, RUN_AGAIN, Atom, Outcome, Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport at_least, at_most, max_of, min_of
from fdcore.propagators.common._eager cimport add_fact, begin_facts, explain_eager
from fdcore.propagators.common._sorting cimport new_order, new_words, sort_by


cdef struct Event:
    View time
    Atom presence
    i64 change


cdef struct Reservoir:
    Propagator base
    int count
    Event* events
    i64 limit
    i64 largest  # Of the changes, without their signs.
    i64* times  # From here on, as at the start of a run. By event: when it counts from,
    i64* changes  # and how much.
    int* by_time
    i64* step_times  # The steps of the least level that leave less room than `largest`,
    i64* step_ends
    i64* step_rooms  # and that room.


cdef void add_level(State* s, Reservoir* p, i64 time, int skipped, i128 spare) noexcept nogil:
    """At this time, the other events make the least level what it is, but for `spare`."""
    cdef Event* event
    cdef bint is_counted
    cdef int i
    begin_facts(s)
    s.work += p.count
    for i in range(p.count):
        event = &p.events[i]
        is_counted = p.changes[i] != 0 and p.times[i] <= time
        if i == skipped or is_counted != (event.change > 0):
            continue
        if max(event.change, -event.change) <= spare:
            spare -= max(event.change, -event.change)
        elif event.change > 0:
            add_fact(s, event.presence)
            add_fact(s, at_most(event.time, time))
        else:
            add_fact(s, at_least(event.time, time + 1) if p.changes[i] else negated(event.presence))


cdef bint delay_rise(State* s, Reservoir* p, int i, int steps) noexcept nogil:
    """A rise that is not yet counted comes after the last step that has no room for it."""
    cdef Event* event = &p.events[i]
    cdef i64 latest = max_of(s, event.time), time
    cdef int k
    for k in range(steps - 1, -1, -1):
        time = p.step_ends[k]
        if p.changes[i] and p.step_times[k] >= p.times[i]:
            continue
        if time < (min_of(s, event.time) if p.changes[i] else latest):
            break
        if p.step_rooms[k] < event.change:
            time = min(time, max(latest, p.step_times[k]))
            if s.explains:
                add_level(s, p, time, i, event.change - p.step_rooms[k] - 1)
                add_fact(s, event.presence if p.changes[i] else at_most(event.time, time))
            if p.changes[i]:
                return enforce(s, at_least(event.time, time + 1))
            return enforce(s, negated(event.presence))
    return True


cdef bint hasten_fall(State* s, Reservoir* p, int i, int steps) noexcept nogil:
    """A fall takes place, and by the first step that cannot do without it."""
    cdef Event* event = &p.events[i]
    cdef i64 time
    cdef int k
    for k in range(steps):
        time = p.step_times[k]
        if time >= max_of(s, event.time) and holds(s, event.presence):
            break
        if time >= p.times[i] and p.step_rooms[k] < -event.change:
            if s.explains:
                add_level(s, p, time, i, -event.change - p.step_rooms[k] - 1)
            return enforce(s, event.presence) and enforce(s, at_most(event.time, time))
    return True


cdef Outcome run_reservoir(State* s, Propagator* base) noexcept nogil:
    cdef Reservoir* p = <Reservoir*>base
    cdef Event* event
    cdef i128 room = p.limit
    cdef int i, k, steps = 0
    for i in range(p.count):
        event = &p.events[i]
        if event.change > 0:
            p.times[i] = max_of(s, event.time)
            p.changes[i] = event.change * holds(s, event.presence)
        else:
            p.times[i] = min_of(s, event.time)
            p.changes[i] = event.change * (not is_false(s, event.presence))
    sort_by(p.by_time, p.times, p.count)
    cdef i64 time = -LIMIT, following
    for k in range(p.count + 1):
        following = LIMIT + 1 if k == p.count else p.times[p.by_time[k]]
        if following > time and room < p.largest:
            if room < 0:
                if s.explains:
                    add_level(s, p, time, NONE, -room - 1)
                return FAILED
            p.step_times[steps], p.step_ends[steps] = time, following - 1
            p.step_rooms[steps], steps = <i64>room, steps + 1
        if k < p.count:
            room, time = room - p.changes[p.by_time[k]], following
    for i in range(p.count if steps else 0):
        event = &p.events[i]
        if is_false(s, event.presence) or (
            holds(s, event.presence) and min_of(s, event.time) == max_of(s, event.time)
        ):
            continue
        s.work += steps >> 2
        if not (delay_rise(s, p, i, steps) if event.change > 0 else hasten_fall(s, p, i, steps)):
            return FAILED
    return RUN_AGAIN


cdef int post_limit(KernelStore store, times, changes, presences, limit) except -1:
    if limit < 0:
        store.fail()
    if limit < 0 or sum([change for change in changes if change > 0]) <= limit:
        return 0
    kept = [each for each in range(len(times)) if changes[each]]
    cdef int i, count = len(kept)
    cdef Event* events = <Event*>store.allocate(count * sizeof(Event))
    for i, each in enumerate(kept):
        events[i] = Event(store.view(times[each]), store.literal(presences[each]), changes[each])
    cdef Reservoir* p = <Reservoir*>store.add_propagator(
        sizeof(Reservoir), run_reservoir, COSTLY, 3 * count
    )
    p.base.explain = explain_eager
    p.count, p.events, p.limit, p.by_time = count, events, limit, new_order(store, count)
    p.times, p.changes = new_words(store, count), new_words(store, count)
    p.step_times, p.step_ends = new_words(store, count + 1), new_words(store, count + 1)
    p.step_rooms = new_words(store, count + 1)
    for i in range(count):
        p.largest = max(p.largest, abs(events[i].change))
        store.watch(events[i].time, ON_BOUNDS)
        store.watch_atom(events[i].presence)
        store.watch_atom(negated(events[i].presence))
    return 0


def post_reservoir(KernelStore store, times, changes, presences, low, high):
    post_limit(store, times, changes, presences, high)
    post_limit(store, times, [-change for change in changes], presences, -low)
