"""no_overlap: one propagator keeps tasks apart pair by pair, and another reasons about sets.

The pairs go to `_pair_orders` if the tasks are few and surely there, to `_time_table` if they are
many, to `_boxes` if a variable duration may be 0, and to `_sequence` if tasks are optional or have
set-up times.
"""

from fdcore._domains cimport holds, is_false, negated
from fdcore.kernel._state cimport GE, Atom, State, Variable, View
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport at_least, constant_view, max_of, min_of, size_of
from fdcore.propagators.scheduling._boxes cimport post_boxes, require_sizes
from fdcore.propagators.scheduling._machine_tasks cimport MachineTask
from fdcore.propagators.scheduling._pair_orders cimport MOST_ORDERED_TASKS, post_pair_orders
from fdcore.propagators.scheduling._sequence cimport post_sequence
from fdcore.propagators.scheduling._setups cimport Setups, new_setups, post_tie_check
from fdcore.propagators.scheduling._task_sets cimport post_task_sets
from fdcore.propagators.scheduling._time_table cimport Task, post_time_table


cdef enum:
    MOST_SEQUENCED_TASKS = 90  # Without set-up times. Pairs take quadratic time.


cdef Atom both(KernelStore store, Atom first, Atom second) except *:
    if holds(store.s, first) or holds(store.s, second):
        return second if holds(store.s, first) else first
    cdef Atom result = store.literal(store.new_variable(0, 1))
    cdef Atom clause[3]
    clause[0], clause[1], clause[2] = result, negated(first), negated(second)
    store.add_clause(clause, 3)
    clause[0], clause[1] = negated(result), first
    store.add_clause(clause, 2)
    clause[0], clause[1] = negated(result), second
    store.add_clause(clause, 2)
    return result


cdef MachineTask new_task(
    KernelStore store, int start, int duration, presence, bint is_strict
) except *:
    """Unless it is strict, an empty task is absent. That covers a constant times a Boolean."""
    cdef View size = store.view(duration)
    cdef Atom is_present = at_least(constant_view(1), 1)
    if presence is not None:
        is_present = store.literal(presence)
    if not is_strict and not min_of(store.s, size):
        is_present = both(store, is_present, at_least(size, 1))
        if size_of(store.s, size) == 2:
            size = constant_view(max_of(store.s, size))
    return MachineTask(store.view(start), size, is_present, 0)


cdef View flag_of(KernelStore store, Atom atom) except *:
    """1 if the atom holds, else 0."""
    if holds(store.s, atom):
        return constant_view(1)
    cdef Variable* x = &store.s.variables[atom.var]
    if x.low == 0 and x.high == 1 and atom.relation == GE and atom.value == 1:
        return View(1, 0, atom.var)
    cdef int flag = store.new_variable(0, 1)
    cdef Atom clause[2]
    clause[0], clause[1] = store.literal(flag), negated(atom)
    store.add_clause(clause, 2)
    clause[0], clause[1] = store.literal(~flag), atom
    store.add_clause(clause, 2)
    return store.view(flag)


cdef int post_unit_time_table(KernelStore store, MachineTask* tasks, int count) except -1:
    cdef Task* loads = <Task*>store.allocate(count * sizeof(Task))
    cdef int i
    for i in range(count):
        loads[i] = Task(tasks[i].start, tasks[i].size, flag_of(store, tasks[i].presence))
    return post_time_table(store, loads, count, constant_view(1))


def post_optional_no_overlap(KernelStore store, starts, durations, presences, bint strict, setups):
    """A presence may also be None, for a task that is always there."""
    if not require_sizes(store, durations):
        return
    cdef State* s = store.s
    kept = [
        each for each in range(len(starts))
        if (strict or max_of(s, store.view(durations[each])) > 0)
        and (presences[each] is None or not is_false(s, store.literal(presences[each])))
    ]
    cdef int i, count = len(kept)
    if count < 2:
        return
    starts, durations = [starts[each] for each in kept], [durations[each] for each in kept]
    presences = [presences[each] for each in kept]
    cdef MachineTask* tasks = <MachineTask*>store.allocate(count * sizeof(MachineTask))
    cdef bint is_plain = setups is None, may_be_empty = False, are_all_present = True
    for i in range(count):
        tasks[i] = new_task(store, starts[i], durations[i], presences[i], strict)
        may_be_empty |= min_of(s, tasks[i].size) == 0
        are_all_present &= holds(s, tasks[i].presence)
        is_plain &= presences[i] is None or holds(s, store.literal(presences[i]))
    cdef bint may_tie = strict and may_be_empty  # Two empty tasks at one time have either order.
    cdef bint learns = bool(store.options.learning)
    cdef Setups* gaps = <Setups*>NULL if setups is None else new_setups(store, tasks, kept, setups)
    if is_plain and are_all_present and not may_tie and count <= MOST_ORDERED_TASKS:
        post_pair_orders(store, starts, durations, learns)
    elif gaps == NULL and not may_tie and count > MOST_SEQUENCED_TASKS:
        post_unit_time_table(store, tasks, count)
    elif is_plain and may_be_empty:
        post_boxes(store, (starts,), (durations,), strict)
    else:
        post_sequence(store, tasks, count, gaps, learns and not may_tie)
        if may_tie and gaps != NULL:
            post_tie_check(store, tasks, count, gaps)
    if count > 2:
        post_task_sets(store, tasks, count)


def post_no_overlap(KernelStore store, starts, durations, bint strict):
    post_optional_no_overlap(store, starts, durations, [None] * len(starts), strict, None)
