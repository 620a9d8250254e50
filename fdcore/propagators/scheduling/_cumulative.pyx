"""cumulative: time-tabling, reasoning on energy, and no_overlap on tasks that cannot share."""

from fdcore._domains cimport holds, is_false
from fdcore.kernel._base cimport i64, i128
from fdcore.kernel._state cimport AT_FIXPOINT, FAILED, LAST, Outcome, Propagator, State, View
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport at_least, at_most, is_fixed, max_of, min_of, size_of
from fdcore.propagators.common._eager cimport begin_facts, explain_eager, add_fact
from fdcore.propagators.common._sorting cimport new_ints, new_order, new_words, sort_by
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward
from fdcore.propagators.scheduling._boxes cimport require_sizes
from fdcore.propagators.scheduling._energy cimport MOST_ENERGETIC_TASKS, post_energy
from fdcore.propagators.scheduling._task_tree cimport (
    TREE_LIMIT, TaskTree, clear_tree, make_tree, set_leaf, tree_end,
)
from fdcore.propagators.scheduling._time_table cimport Task, post_time_table, watch_tasks


cdef enum:
    OVERLOAD_CREDIT = 32  # See _throttle.pxd.


# Overload: the tasks that lie within a window need more than the capacity times its length.

cdef struct Overload:
    Propagator base
    Throttle throttle
    int count
    Task* tasks
    View capacity
    i64* earliest_starts
    i64* latest_ends
    i64* energies
    int* by_earliest_start
    int* by_latest_end
    int* leaves
    TaskTree tree


cdef void add_overload(State* s, Overload* p, i64 room, i64 end) noexcept nogil:
    cdef i64 energy = 0, start
    cdef int first, k, i
    cdef Task* task
    for first in range(p.count - 1, -1, -1):
        i = p.by_earliest_start[first]
        if p.latest_ends[i] <= end and p.energies[i]:
            start, energy = p.earliest_starts[i], energy + p.energies[i]
            if energy > room * (end - start):
                break
    begin_facts(s)
    add_fact(s, at_most(p.capacity, room))
    cdef i64 widest_end = start + (energy - 1) // room
    for k in range(first, p.count):
        i = p.by_earliest_start[k]
        if p.latest_ends[i] <= end and p.energies[i]:
            task = &p.tasks[i]
            add_fact(s, at_least(task.start, start))
            add_fact(s, at_most(task.start, widest_end - min_of(s, task.duration)))
            add_fact(s, at_least(task.duration, min_of(s, task.duration)))
            add_fact(s, at_least(task.demand, min_of(s, task.demand)))


cdef Outcome run_overload(State* s, Propagator* base) noexcept nogil:
    cdef Overload* p = <Overload*>base
    cdef i64 room = max_of(s, p.capacity), duration
    cdef i128 energy, total = 0
    cdef int i, k
    if not room or is_resting(&p.throttle):
        return AT_FIXPOINT
    s.work += 2 * p.count
    for i in range(p.count):
        duration = min_of(s, p.tasks[i].duration)
        p.earliest_starts[i] = min_of(s, p.tasks[i].start)
        p.latest_ends[i] = max_of(s, p.tasks[i].start) + duration
        energy = <i128>duration * min_of(s, p.tasks[i].demand)
        total += energy
        if max(total, <i128>room * max(-p.earliest_starts[i], p.latest_ends[i])) > TREE_LIMIT:
            return AT_FIXPOINT
        p.energies[i] = <i64>energy
    sort_by(p.by_earliest_start, p.earliest_starts, p.count)
    sort_by(p.by_latest_end, p.latest_ends, p.count)
    for k in range(p.count):
        p.leaves[p.by_earliest_start[k]] = k
    clear_tree(&p.tree)
    for k in range(p.count):
        i = p.by_latest_end[k]
        if p.energies[i]:
            set_leaf(
                &p.tree, p.leaves[i], p.energies[i], room * p.earliest_starts[i] + p.energies[i]
            )
            if tree_end(&p.tree) > room * p.latest_ends[i]:
                reward(&p.throttle)
                if s.explains:
                    add_overload(s, p, room, p.latest_ends[i])
                return FAILED
    return AT_FIXPOINT


# Posting

cdef int post_overload(KernelStore store, Task* tasks, int count, View capacity) except -1:
    cdef Overload* p = <Overload*>store.add_propagator(sizeof(Overload), run_overload, LAST, 1)
    p.base.explain = explain_eager
    p.throttle = new_throttle(OVERLOAD_CREDIT, 2 * count)
    p.count, p.tasks, p.capacity = count, tasks, capacity
    p.earliest_starts, p.latest_ends = new_words(store, count), new_words(store, count)
    p.by_earliest_start, p.by_latest_end = new_order(store, count), new_order(store, count)
    p.energies, p.leaves = new_words(store, count), new_ints(store, count)
    make_tree(store, &p.tree, count)
    return watch_tasks(store, tasks, count, capacity)


cdef View taken_demand(KernelStore store, int demand, presence) except *:
    """The demand if the task is present, and otherwise 0."""
    cdef View size = store.view(demand), flag
    if presence is None or holds(store.s, store.literal(presence)):
        return size
    cdef i64 most = max_of(store.s, size)
    cdef int taken
    if is_fixed(store.s, size):
        flag = store.view(max(presence, ~presence))
        if presence < 0:
            flag = View(-flag.scale, 1 - flag.offset, flag.var)
        if abs(flag.scale) == 1 and 0 <= flag.offset <= 1:
            return View(most * flag.scale, most * flag.offset, flag.var)
    taken = store.new_variable(0, most)
    runs = store.runs_of(demand)[0]
    store.restrict(taken, runs if runs[0][0] == 0 else [(0, 0), *runs])
    store.post(("linear", (1, -1), (taken, demand), "<=", 0, None))
    store.post(("linear", (1, -1), (demand, taken), "<=", 0, presence))
    store.post(("linear", (1,), (taken,), "<=", 0, ~presence))
    return store.view(taken)


cdef int post_exclusive(
    KernelStore store, starts, durations, demands, presences, list tasks, i64 room
) except -1:
    """Post no_overlap on as many tasks as possible, of which no two fit side by side.

    Returns their number, or 0 if they are too few to be worth it.
    """
    cdef State* s = store.s
    least, switched = {}, set()
    for i in tasks:
        least[i] = min_of(s, store.view(demands[i]))
        if not least[i] and presences[i] is None and size_of(s, store.view(demands[i])) == 2:
            least[i] = max_of(s, store.view(demands[i]))  # A constant times a Boolean.
            switched.add(i)
    ranked = sorted(tasks, key=least.__getitem__, reverse=True)
    cdef int size = 1
    while size < len(tasks) and least[ranked[size - 1]] + least[ranked[size]] > room:
        size += 1
    if size < min(len(tasks), 3):
        return 0
    chosen = sorted(ranked[:size])
    flags = [presences[i] for i in chosen]
    for place, i in enumerate(chosen):
        if i in switched:
            flags[place] = store.new_variable(0, 1)
            store.post(("linear_reif", (-1,), (demands[i],), "<=", -1, flags[place]))
    store.post((
        "optional_no_overlap", [starts[i] for i in chosen], [durations[i] for i in chosen], flags,
        False, None,
    ))
    return size


def post_optional_cumulative(KernelStore store, starts, durations, demands, presences, capacity):
    """A presence may also be None, for a task that is always there."""
    if not require_sizes(store, (*durations, *demands, capacity)):
        return
    cdef State* s = store.s
    cdef View limit = store.view(capacity)
    cdef int k
    most = [max_of(s, store.view(demand)) for demand in demands]
    used = [
        i for i in range(len(starts))
        if most[i] and max_of(s, store.view(durations[i]))
        and (presences[i] is None or not is_false(s, store.literal(presences[i])))
    ]
    if sum([most[i] for i in used]) <= min_of(s, limit):
        return
    used.sort(key=most.__getitem__, reverse=True)
    cdef int count = len(used)
    exclusive = post_exclusive(store, starts, durations, demands, presences, used, max_of(s, limit))
    tall = [i for i in used if most[i] > min_of(s, limit)]
    if exclusive == count and all([min_of(s, store.view(durations[i])) for i in tall]):
        for i in tall:
            store.post(("linear", (1, -1), (demands[i], capacity), "<=", 0, presences[i]))
        return
    cdef Task* tasks = <Task*>store.allocate(count * sizeof(Task))
    for k in range(count):
        i = used[k]
        tasks[k].start, tasks[k].duration = store.view(starts[i]), store.view(durations[i])
        tasks[k].demand = taken_demand(store, demands[i], presences[i])
    post_time_table(store, tasks, count, limit)
    if count > MOST_ENERGETIC_TASKS:
        post_overload(store, tasks, count, limit)
    elif count > 2:
        post_energy(store, tasks, count, limit)


def post_cumulative(KernelStore store, starts, durations, demands, capacity):
    post_optional_cumulative(store, starts, durations, demands, [None] * len(starts), capacity)
