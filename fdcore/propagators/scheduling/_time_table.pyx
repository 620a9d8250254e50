"""Time-tabling, explained point by point as by Schutt, Feydy, Stuckey and Wallace.

A task surely runs from its latest start to its earliest end: its *compulsory part*. Those parts
add up to the *profile*, a step function. No task can lie where the profile leaves it no room.
"""

from fdcore.kernel._base cimport INFINITY, i64
from fdcore.kernel._reasons cimport claimed, need_max, need_min, new_note, note, past_max, past_min
from fdcore.kernel._state cimport (
    AT_FIXPOINT, COSTLY, FAILED, NONE, ON_BOUNDS, ON_MAX, ON_MIN, RUN_AGAIN, Atom, Outcome,
    Propagator, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed, max_of, min_of, set_max, set_min
from fdcore.propagators.common._sorting cimport new_order, new_words, sort_by


cdef enum:
    UNKNOWN_ROOM = -1  # It makes the next run start afresh.


cdef enum Rule:  # What was narrowed.
    CAPACITY
    EARLIEST_START
    LATEST_START
    DURATION
    DEMAND
    TOO_TALL  # The duration of a task whose demand exceeds the capacity.
    WHOLE_CAPACITY  # The demand of a task that has a duration.


cdef struct TimeTable:
    Propagator base
    int count
    Task* tasks  # By decreasing demand, so that explanations name few.
    View capacity
    i64* fixed_lengths  # By task: its duration if that and its demand are constants, else 0.
    # From here on, as at the start of the latest run. Nothing is trailed: a run compares these
    # copies with the domains, and redoes only the work that depends on a difference.
    i64 room  # The maximum of the capacity.
    i64* latest_starts
    i64* earliest_ends
    i64* demands
    int* by_latest_start
    int* by_earliest_end
    int steps  # Step k has heights[k] over times[k]..times[k + 1] - 1.
    i64* times
    i64* heights
    int peak  # The highest step, and its height.
    i64 highest
    i64 new_from  # The profile may have grown over new_from..new_until - 1 since the last run.
    i64 new_until
    char* fits  # By task: the last run had nothing to narrow.


cdef inline bint has_compulsory_part(State* s, Task* task) noexcept nogil:
    return max_of(s, task.start) < min_of(s, task.start) + min_of(s, task.duration)


cdef inline void note_rule(State* s, Rule rule, int i, i64 first, i64 last) noexcept nogil:
    """Task i meets a step of the profile that includes the times first..last."""
    cdef i64* noted
    if s.explains:
        noted = new_note(s, 3)
        noted[0], noted[1], noted[2] = 8 * <i64>i + rule, first, last


cdef inline void add_step(TimeTable* p, i64 time, i64 height) noexcept nogil:
    p.steps += p.steps < 0 or p.times[p.steps] != time
    p.times[p.steps], p.heights[p.steps] = time, height


cdef void build_profile(TimeTable* p) noexcept nogil:
    """It stops at the first step that exceeds the room."""
    cdef int i, j, k, ended = 0
    cdef i64 height = 0, highest = 0, time
    p.steps, p.peak = -1, 0
    for k in range(p.count + 1):
        if k < p.count:
            i = p.by_latest_start[k]
            time = p.latest_starts[i]
            if time >= p.earliest_ends[i] or not p.demands[i]:
                continue
        while height:
            j = p.by_earliest_end[ended]
            if k < p.count and p.earliest_ends[j] > time:
                break
            ended += 1
            if p.latest_starts[j] < p.earliest_ends[j] and p.demands[j]:
                height -= p.demands[j]
                add_step(p, p.earliest_ends[j], height)
        if k < p.count:
            height += p.demands[i]
            add_step(p, time, height)
            if height > highest:
                highest, p.peak = height, p.steps
                if height > p.room:
                    break
    p.highest = highest


cdef inline int step_at(TimeTable* p, i64 time) noexcept nogil:
    """The last step that begins by this time, or else the first."""
    cdef int low = 0, size = p.steps, half
    while size > 1:
        half = size >> 1
        low += half if p.times[low + half] <= time else 0
        size -= half
    return low


cdef inline bint is_blocked(TimeTable* p, int i, int k) noexcept nogil:
    """Whether step k has no room for task i, which is not part of it."""
    if p.heights[k] + p.demands[i] <= p.room:
        return False
    return not p.latest_starts[i] <= p.times[k] < p.earliest_ends[i]


cdef inline bint narrow_start(State* s, TimeTable* p, int i, i64 duration) noexcept nogil:
    cdef View start = p.tasks[i].start
    cdef i64 time = min_of(s, start)
    cdef int k = step_at(p, time)
    while k < p.steps and p.times[k] < time + duration:
        if is_blocked(p, i, k) and p.times[k + 1] > time:
            note_rule(s, EARLIEST_START, i, p.times[k], p.times[k + 1] - 1)
            if not set_min(s, start, p.times[k + 1]):
                return False
            time = min_of(s, start)
        k += 1
    time = max_of(s, start)
    k = step_at(p, time + duration - 1)
    while k >= 0 and p.times[k + 1] > time:
        if is_blocked(p, i, k) and p.times[k] < time + duration:
            note_rule(s, LATEST_START, i, p.times[k], p.times[k + 1] - 1)
            if not set_max(s, start, p.times[k] - duration):
                return False
            time = max_of(s, start)
        k -= 1
    return True


cdef bint narrow_duration(State* s, TimeTable* p, int i) noexcept nogil:
    """A task ends before the first time, from its latest start on, that has no room for it."""
    cdef Task* task = &p.tasks[i]
    cdef i64 earliest = min_of(s, task.start), latest = max_of(s, task.start), time
    cdef int k = step_at(p, latest)
    while k < p.steps and p.times[k] < earliest + max_of(s, task.duration):
        if is_blocked(p, i, k) and p.times[k + 1] > latest:
            time = max(p.times[k], latest)
            note_rule(s, DURATION, i, time, time)
            return set_max(s, task.duration, time - earliest)
        k += 1
    return True


cdef bint narrow_demand(State* s, TimeTable* p, int i) noexcept nogil:
    """A task takes no more than the others leave over its compulsory part."""
    cdef int k = step_at(p, p.latest_starts[i])
    cdef i64 most, time
    while k < p.steps and p.times[k] < p.earliest_ends[i]:
        most = p.room - (p.heights[k] - p.demands[i])
        if most < max_of(s, p.tasks[i].demand) and p.times[k + 1] > p.latest_starts[i]:
            time = max(p.times[k], p.latest_starts[i])
            note_rule(s, DEMAND, i, time, time)
            if not set_max(s, p.tasks[i].demand, most):
                return False
        k += 1
    return True


cdef inline bint narrow_task(State* s, TimeTable* p, int i, i64 spare) noexcept nogil:
    cdef Task* task = &p.tasks[i]
    cdef i64 duration = min_of(s, task.duration), most = max_of(s, task.demand)
    if most > p.room:
        if duration:
            note_rule(s, WHOLE_CAPACITY, i, 0, 0)
            if not set_max(s, task.demand, p.room):
                return False
        elif p.demands[i] > p.room:
            if max_of(s, task.duration):
                note_rule(s, TOO_TALL, i, 0, 0)
            return set_max(s, task.duration, 0)
    if p.steps <= 0:
        return True
    if p.demands[i] > spare:
        if duration and p.latest_starts[i] + duration != p.earliest_ends[i]:
            if not narrow_start(s, p, i, duration):
                return False
        if duration != max_of(s, task.duration) and not narrow_duration(s, p, i):
            return False
    if most > max(p.demands[i], spare) and p.latest_starts[i] < p.earliest_ends[i]:
        return narrow_demand(s, p, i)
    return True


cdef inline bint read_tasks(State* s, TimeTable* p) noexcept nogil:
    """Bring the copies up to date, and say whether the profile has to be built again."""
    cdef i64 latest, end, demand, room = max_of(s, p.capacity)
    cdef bint is_stale = room != p.room
    cdef int i
    p.room, p.new_from, p.new_until = room, INFINITY, -INFINITY
    if is_stale:
        p.new_from, p.new_until = -INFINITY, INFINITY
    for i in range(p.count):
        latest = max_of(s, p.tasks[i].start)
        end = min_of(s, p.tasks[i].start) + min_of(s, p.tasks[i].duration)
        demand = min_of(s, p.tasks[i].demand)
        if (latest ^ p.latest_starts[i]) | (end ^ p.earliest_ends[i]) | (demand ^ p.demands[i]):
            is_stale |= (latest < end) | (p.latest_starts[i] < p.earliest_ends[i])
            if latest < end:
                p.new_from, p.new_until = min(p.new_from, latest), max(p.new_until, end)
            p.latest_starts[i], p.earliest_ends[i], p.demands[i] = latest, end, demand
            p.fits[i] = False
    return is_stale


cdef inline bint still_fits(TimeTable* p, int i) noexcept nogil:
    """Whether the task was left alone last time, and nothing has changed under either end."""
    cdef i64 length = p.fixed_lengths[i], latest = p.latest_starts[i], end = p.earliest_ends[i]
    return p.fits[i] & (
        (latest + length == end)
        | ((end <= p.new_from) | (end - length >= p.new_until))
        & ((latest + length <= p.new_from) | (latest >= p.new_until))
    )


cdef Outcome narrow_tasks(State* s, TimeTable* p) noexcept nogil:
    cdef Outcome outcome = AT_FIXPOINT
    cdef int i, changes
    if p.highest > min_of(s, p.capacity):
        note_rule(s, CAPACITY, 0, p.times[p.peak], p.times[p.peak])
        if not set_min(s, p.capacity, p.highest):
            return FAILED
    for i in range(p.count):
        if still_fits(p, i):
            continue
        changes = s.trail_size
        if not narrow_task(s, p, i, p.room - p.highest):
            return FAILED
        p.fits[i] = s.trail_size == changes and p.fixed_lengths[i]
        if s.trail_size != changes and has_compulsory_part(s, &p.tasks[i]):
            outcome = RUN_AGAIN
    return outcome


cdef Outcome run_time_table(State* s, Propagator* base) noexcept nogil:
    cdef TimeTable* p = <TimeTable*>base
    if read_tasks(s, p):
        sort_by(p.by_latest_start, p.latest_starts, p.count)
        sort_by(p.by_earliest_end, p.earliest_ends, p.count)
        build_profile(p)
    cdef Outcome outcome = narrow_tasks(s, p)
    if outcome == FAILED:
        p.room = UNKNOWN_ROOM
    return outcome


cdef inline void need_covering(State* s, Task* task, i64 first, i64 last) noexcept nogil:
    cdef i64 duration = past_min(s, task.duration)
    need_max(s, task.start, first)
    need_min(s, task.start, last + 1 - duration)
    need_min(s, task.duration, duration)


cdef void need_height(
    State* s, TimeTable* p, int skipped, i64 first, i64 last, i64 height
) noexcept nogil:
    """Tasks other than `skipped` take this much throughout first..last."""
    cdef Task* task
    cdef i64 demand
    cdef int i
    for i in range(p.count):
        if height <= 0:
            return
        task = &p.tasks[i]
        # Today's bounds are tighter than those of the past, and cheaper to read.
        if i == skipped or min_of(s, task.start) > first or past_max(s, task.start) > first:
            continue
        if past_min(s, task.start) + past_min(s, task.duration) > last:
            demand = min(past_min(s, task.demand), height)
            if demand:
                need_covering(s, task, first, last)
                need_min(s, task.demand, demand)
                height -= demand


cdef void explain_time_table(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef TimeTable* p = <TimeTable*>base
    cdef int i = note(s, hint)[0] >> 3, rule = note(s, hint)[0] & 7
    cdef i64 first = note(s, hint)[1], last = note(s, hint)[2]
    cdef Task* task = &p.tasks[i]
    if rule == CAPACITY:
        need_height(s, p, NONE, first, last, claimed(p.capacity, atom))
        return
    cdef i64 room = past_max(s, p.capacity), demand = past_min(s, task.demand)
    cdef i64 duration = past_min(s, task.duration)
    need_max(s, p.capacity, room)
    if rule == WHOLE_CAPACITY:
        need_min(s, task.duration, 1)
        return
    if rule == DEMAND:
        need_covering(s, task, first, last)
        need_height(s, p, i, first, last, room - claimed(task.demand, atom))
        return
    need_min(s, task.demand, min(demand, room + 1))
    if rule == TOO_TALL:
        return
    # One point serves, unless the task jumps further than its own length.
    if rule == EARLIEST_START:
        last = max(claimed(task.start, atom) - 1, first)
        first = min(past_min(s, task.start) + duration - 1, last)
        need_min(s, task.start, first + 1 - duration)
        need_min(s, task.duration, duration)
    elif rule == LATEST_START:
        first = min(claimed(task.start, atom) + duration, last)
        last = max(past_max(s, task.start), first)
        need_max(s, task.start, last)
        need_min(s, task.duration, duration)
    else:
        need_max(s, task.start, first)
        need_min(s, task.start, first - claimed(task.duration, atom))
    need_height(s, p, i, first, last, room + 1 - demand)


cdef int watch_tasks(KernelStore store, Task* tasks, int count, View capacity) except -1:
    cdef int i
    for i in range(count):
        store.watch(tasks[i].start, ON_BOUNDS)
        store.watch(tasks[i].duration, ON_MIN)
        store.watch(tasks[i].demand, ON_MIN)
    return store.watch(capacity, ON_MAX)


cdef int post_time_table(KernelStore store, Task* tasks, int count, View capacity) except -1:
    cdef TimeTable* p = <TimeTable*>store.add_propagator(
        sizeof(TimeTable), run_time_table, COSTLY, count
    )
    p.base.explain = explain_time_table
    p.count, p.tasks, p.capacity = count, tasks, capacity
    p.latest_starts, p.earliest_ends = new_words(store, count), new_words(store, count)
    p.by_latest_start, p.by_earliest_end = new_order(store, count), new_order(store, count)
    p.demands = new_words(store, count)
    p.times, p.heights = new_words(store, 2 * count), new_words(store, 2 * count)
    p.room, p.fits = UNKNOWN_ROOM, <char*>store.allocate(count)
    p.fixed_lengths = new_words(store, count)
    cdef int i
    for i in range(count):
        if is_fixed(store.s, tasks[i].duration) and is_fixed(store.s, tasks[i].demand):
            p.fixed_lengths[i] = min_of(store.s, tasks[i].duration)
    return watch_tasks(store, tasks, count, capacity)
