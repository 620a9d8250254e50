"""Vilím's rules, which reason about sets of tasks on one machine.

They see each task at its least duration, and raise earliest starts. They run on two *sides*: side
1 is the schedule with time reversed. A task that may yet be absent is in no set and is never moved,
but it becomes absent if a rule would leave it no time.
"""

from fdcore._domains cimport enforce, is_false, negated
from fdcore.kernel._base cimport i64
from fdcore.kernel._state cimport (
    FAILED, LAST, NONE, ON_BOUNDS, ON_MIN, RUN_AGAIN, Atom, Outcome, Propagator, State,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport at_least, at_most, max_of, min_of
from fdcore.propagators.common._eager cimport add_fact, begin_facts, explain_eager
from fdcore.propagators.common._sorting cimport new_ints, new_order, new_words, sort_by
from fdcore.propagators.common._throttle cimport Throttle, is_resting, new_throttle, reward
from fdcore.propagators.scheduling._machine_tasks cimport (
    ABSENT, OPEN, PRESENT, MachineTask, presence_of,
)
from fdcore.propagators.scheduling._task_tree cimport (
    NEVER, TREE_LIMIT, TaskTree, TreeNode, clear_tree, combine, end_without, grey_leaf, make_tree,
    set_grey_leaf, set_leaf, tree_end,
)


cdef enum:
    CREDIT = 8  # See _throttle.pxd.


cdef struct Side:
    i64* starts  # Earliest.
    i64* ends
    int* by_start
    int* by_end


cdef struct TaskSets:
    Propagator base
    Throttle throttle
    int count
    MachineTask* tasks
    i64* lengths  # With the least set-up after them.
    char* presences
    Side sides[2]
    int side  # The one being worked on.
    Side* ahead  # That side,
    Side* behind  # and the other: its earliest times are this side's latest, negated.
    int* leaves  # By task.
    TaskTree tree


cdef inline i64 latest_start(TaskSets* p, int i) noexcept nogil:
    return -p.behind.ends[i]


cdef inline i64 latest_end(TaskSets* p, int i) noexcept nogil:
    return -p.behind.starts[i]


cdef inline Atom starts_from(TaskSets* p, int i, i64 time) noexcept nogil:
    if p.side:
        return at_most(p.tasks[i].start, -time - p.lengths[i])
    return at_least(p.tasks[i].start, time)


cdef inline Atom starts_by(TaskSets* p, int i, i64 time) noexcept nogil:
    if p.side:
        return at_least(p.tasks[i].start, -time - p.lengths[i])
    return at_most(p.tasks[i].start, time)


cdef inline bint is_in_tree(TaskSets* p, int leaf) noexcept nogil:
    return p.tree.nodes[p.tree.leaves + leaf].end != NEVER


cdef inline int critical_leaf(
    TaskSets* p, int skipped, i64 end, int last, i64* length
) noexcept nogil:
    """The last leaf, up to `last`, from which the tasks in the tree cannot be over before `end`.

    `length` becomes their total. The task `skipped` does not count.
    """
    cdef int leaf, i
    length[0] = 0
    for leaf in range(p.count - 1, -1, -1):
        i = p.ahead.by_start[leaf]
        if is_in_tree(p, leaf) and i != skipped:
            length[0] += p.lengths[i]
        elif leaf != last:
            continue
        if leaf <= last and p.ahead.starts[i] + length[0] >= end:
            break
    return leaf


cdef inline void add_length(State* s, TaskSets* p, int i) noexcept nogil:
    add_fact(s, at_least(p.tasks[i].size, p.lengths[i] - p.tasks[i].setup))


cdef inline bint is_news(State* s, TaskSets* p, int i, Atom bound) noexcept nogil:
    return p.presences[i] == PRESENT or is_false(s, bound)


cdef inline bint conclude(State* s, TaskSets* p, int i, Atom bound) noexcept nogil:
    """The facts so far give task i this bound, if it is present."""
    cdef bint is_present = p.presences[i] == PRESENT
    if s.explains:
        add_fact(s, p.tasks[i].presence if is_present else negated(bound))
    return enforce(s, bound if is_present else negated(p.tasks[i].presence))


cdef inline void add_tasks(
    State* s, TaskSets* p, int skipped, int first, int stop, i64 start, i64 limit, bint by_end
) noexcept nogil:
    """The tasks at leaves first..stop-1 begin at `start` or later, and begin or end by `limit`."""
    cdef int leaf, i
    for leaf in range(first, stop):
        i = p.ahead.by_start[leaf]
        if is_in_tree(p, leaf) and i != skipped:
            add_fact(s, starts_from(p, i, start))
            add_fact(s, starts_by(p, i, limit - p.lengths[i] if by_end else limit))
            add_length(s, p, i)
            add_fact(s, p.tasks[i].presence)


cdef inline i64 start_at(TaskSets* p, int leaf) noexcept nogil:
    return p.ahead.starts[p.ahead.by_start[leaf]]


cdef inline int last_leaf(TaskSets* p, int skipped) noexcept nogil:
    cdef int leaf = p.count - 1
    while not is_in_tree(p, leaf) or p.ahead.by_start[leaf] == skipped:
        leaf -= 1
    return leaf


cdef inline void add_blockers(State* s, TaskSets* p, int i, i64 end, i64 limit) noexcept nogil:
    """Other tasks in the tree, which all begin by `limit`, cannot be over before `end`."""
    cdef i64 length
    cdef int leaf = critical_leaf(p, i, end, last_leaf(p, i), &length)
    begin_facts(s)
    add_length(s, p, i)
    add_tasks(s, p, i, leaf, p.count, end - length, limit, False)


cdef inline void add_task(TaskSets* p, int i) noexcept nogil:
    if p.presences[i] == PRESENT:
        set_leaf(&p.tree, p.leaves[i], p.lengths[i], p.ahead.ends[i])


cdef inline bint detect_precedences(State* s, TaskSets* p) noexcept nogil:
    """A task follows all those that must start before it can end."""
    cdef int k, i, waiting = p.count - 1
    cdef i64 bound
    clear_tree(&p.tree)
    for k in range(p.count):
        i = p.ahead.by_end[k]
        while waiting >= 0 and latest_start(p, p.behind.by_end[waiting]) < p.ahead.ends[i]:
            add_task(p, p.behind.by_end[waiting])
            waiting -= 1
        if tree_end(&p.tree) <= p.ahead.starts[i] or p.presences[i] == ABSENT:
            continue
        bound = end_without(&p.tree, p.leaves[i])
        if bound > p.ahead.starts[i] and is_news(s, p, i, starts_from(p, i, bound)):
            if s.explains:
                add_blockers(s, p, i, bound, p.ahead.ends[i] - 1)
                add_fact(s, starts_from(p, i, p.ahead.starts[i]))
            if not conclude(s, p, i, starts_from(p, i, bound)):
                return False
    return True


cdef inline bint rule_out_last(State* s, TaskSets* p) noexcept nogil:
    """A task that cannot follow all of a set ends before one of them starts."""
    cdef int k, i, j, waiting = p.count - 1, newest = NONE, second = NONE
    cdef i64 bound
    clear_tree(&p.tree)
    for k in range(p.count - 1, -1, -1):
        i = p.behind.by_start[k]
        while waiting >= 0 and latest_start(p, p.behind.by_end[waiting]) < latest_end(p, i):
            j = p.behind.by_end[waiting]
            if p.presences[j] == PRESENT:
                add_task(p, j)
                newest, second = j, newest
            waiting -= 1
        if tree_end(&p.tree) <= latest_start(p, i) or p.presences[i] == ABSENT:
            continue
        if end_without(&p.tree, p.leaves[i]) > latest_start(p, i):
            bound = latest_start(p, second if newest == i else newest)
            if not is_news(s, p, i, starts_by(p, i, bound - p.lengths[i])):
                continue
            if s.explains:
                add_blockers(s, p, i, latest_start(p, i) + 1, bound)
                add_fact(s, starts_by(p, i, latest_start(p, i)))
            if not conclude(s, p, i, starts_by(p, i, bound - p.lengths[i])):
                return False
    return True


cdef inline void add_overload(State* s, TaskSets* p, i64 deadline) noexcept nogil:
    cdef i64 length
    cdef int leaf = critical_leaf(p, NONE, deadline + 1, last_leaf(p, NONE), &length)
    cdef i64 start = start_at(p, leaf) - (start_at(p, leaf) + length - 1 - deadline) // 2
    begin_facts(s)
    add_tasks(s, p, NONE, leaf, p.count, start, start + length - 1, True)


cdef inline void add_edge(State* s, TaskSets* p, int i, i64 deadline) noexcept nogil:
    """Task i does not fit among one set, so it follows another that has the same deadline."""
    cdef i64 crowd_length, length
    cdef int crowd = critical_leaf(p, i, deadline + 1 - p.lengths[i], p.leaves[i], &crowd_length)
    cdef int before = critical_leaf(p, i, tree_end(&p.tree), last_leaf(p, i), &length)
    cdef i64 limit = start_at(p, crowd) + crowd_length + p.lengths[i] - 1
    cdef int low = min(crowd, before), high = max(crowd, before)
    begin_facts(s)
    add_fact(s, starts_from(p, i, start_at(p, crowd)))
    add_length(s, p, i)
    add_tasks(s, p, i, low, high, start_at(p, low), limit, True)
    add_tasks(s, p, i, high, p.count, start_at(p, high), limit, True)


cdef inline bint find_edges(State* s, TaskSets* p) noexcept nogil:
    """A set must fit before its deadline, and a task that does not fit with it follows it."""
    cdef TaskTree* tree = &p.tree
    cdef int k, i, j, leaf
    cdef i64 length, end
    cdef Atom bound
    clear_tree(tree)
    for i in range(p.count):
        length, end = p.lengths[i], p.ahead.ends[i]
        if p.presences[i] == PRESENT:
            tree.nodes[tree.leaves + p.leaves[i]] = TreeNode(length, end, length, end)
        elif p.presences[i] == OPEN:
            tree.nodes[tree.leaves + p.leaves[i]] = TreeNode(0, NEVER, length, end)
    for k in range(tree.leaves - 1, 0, -1):
        combine(tree, k)
    for k in range(p.count):
        j = p.behind.by_start[k]
        if p.presences[j] != PRESENT:
            continue
        if tree_end(tree) > latest_end(p, j):
            if s.explains:
                add_overload(s, p, latest_end(p, j))
            return False
        while tree.nodes[1].grey_end > latest_end(p, j):
            leaf = grey_leaf(tree)
            i = p.ahead.by_start[leaf]
            end = tree_end(tree)
            if p.presences[i] == OPEN:  # It would also end after the deadline.
                end = max(end, latest_end(p, j) + 1 - p.lengths[i])
            bound = starts_from(p, i, end)
            if end > p.ahead.starts[i] and is_news(s, p, i, bound):
                if s.explains:
                    add_edge(s, p, i, latest_end(p, j))
                if not conclude(s, p, i, bound):
                    return False
            set_grey_leaf(tree, leaf, 0, NEVER)
        set_grey_leaf(tree, p.leaves[j], p.lengths[j], p.ahead.ends[j])
    return True


cdef inline bint read_tasks(State* s, TaskSets* p) noexcept nogil:
    """Returns False if the times are too large for the tree."""
    cdef i64 total = 0, earliest, latest
    cdef int i, side
    for i in range(p.count):
        earliest, latest = min_of(s, p.tasks[i].start), max_of(s, p.tasks[i].start)
        p.presences[i] = presence_of(s, &p.tasks[i])
        p.lengths[i] = min_of(s, p.tasks[i].size) + p.tasks[i].setup
        total += min(p.lengths[i], TREE_LIMIT + 1)
        if total > TREE_LIMIT or earliest < -TREE_LIMIT or latest > TREE_LIMIT:
            return False
        p.sides[0].starts[i], p.sides[0].ends[i] = earliest, earliest + p.lengths[i]
        p.sides[1].starts[i], p.sides[1].ends[i] = -latest - p.lengths[i], -latest
    for side in range(2):
        sort_by(p.sides[side].by_start, p.sides[side].starts, p.count)
        sort_by(p.sides[side].by_end, p.sides[side].ends, p.count)
    return True


cdef inline void turn_to(TaskSets* p, int side) noexcept nogil:
    cdef int leaf
    p.side, p.ahead, p.behind = side, &p.sides[side], &p.sides[1 - side]
    for leaf in range(p.count):
        p.leaves[p.ahead.by_start[leaf]] = leaf


cdef inline Outcome run_task_sets(State* s, Propagator* base) noexcept nogil:
    cdef TaskSets* p = <TaskSets*>base
    cdef int side, changes = s.trail_size
    if is_resting(&p.throttle) or not read_tasks(s, p):
        return RUN_AGAIN
    s.work += 16 * p.count
    for side in range(2):
        turn_to(p, side)
        if not (find_edges(s, p) and detect_precedences(s, p) and rule_out_last(s, p)):
            reward(&p.throttle)
            return FAILED
    if s.trail_size != changes:
        reward(&p.throttle)
    return RUN_AGAIN


cdef inline int post_task_sets(KernelStore store, MachineTask* tasks, int count) except -1:
    cdef int side, i
    cdef TaskSets* p = <TaskSets*>store.add_propagator(sizeof(TaskSets), run_task_sets, LAST, 1)
    p.base.explain = explain_eager
    p.throttle = new_throttle(CREDIT, 16 * count)
    p.count, p.tasks, p.presences = count, tasks, <char*>store.allocate(count)
    p.lengths, p.leaves = new_words(store, count), new_ints(store, count)
    for side in range(2):
        p.sides[side] = Side(
            new_words(store, count), new_words(store, count),
            new_order(store, count), new_order(store, count),
        )
    make_tree(store, &p.tree, count)
    for i in range(count):
        store.watch(tasks[i].start, ON_BOUNDS)
        store.watch(tasks[i].size, ON_MIN)
        store.watch_atom(tasks[i].presence)
    return 0
