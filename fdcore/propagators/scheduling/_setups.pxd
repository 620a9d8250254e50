"""Set-up times, which hold between direct neighbours, and the gaps that they imply for any pair."""

from fdcore._domains cimport negated
from fdcore.kernel._base cimport LIMIT, i64, i128
from fdcore.kernel._state cimport (
    AT_FIXPOINT, FAILED, LAST, ON_FIX, Outcome, Propagator, State,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport is_fixed, min_of
from fdcore.propagators.common._sorting cimport new_ints, new_words
from fdcore.propagators.scheduling._machine_tasks cimport (
    ABSENT, PRESENT, MachineTask, presence_of,
)


cdef enum:
    MOST_EXACT_GAPS = 100  # Tasks. Shortest paths take cubic time.


cdef struct Setups:  # At i * count + j, for task i before task j.
    i64* direct
    i64* gaps  # With any others between. It is `direct` itself if no detour is ever shorter.


cdef inline void find_detours(State* s, MachineTask* tasks, int count, i64* gaps) noexcept nogil:
    """Floyd and Warshall's shortest paths. Passing a task takes its least duration."""
    cdef int i, j, k
    cdef i64 there
    for k in range(count):
        for i in range(count):
            there = min(<i128>gaps[i * count + k] + min_of(s, tasks[k].size), LIMIT)
            for j in range(count if i != k else 0):
                gaps[i * count + j] = min(gaps[i * count + j], there + gaps[k * count + j])


cdef inline Setups* new_setups(
    KernelStore store, MachineTask* tasks, list kept, matrix
) except NULL:
    """Read the rows and columns that are kept, and give each task its least set-up."""
    cdef int i, j, count = len(kept)
    cdef Setups* setups = <Setups*>store.allocate(sizeof(Setups))
    cdef i64* direct = new_words(store, count * count)
    cdef i64* least_into = new_words(store, count)
    cdef i64 shortest = LIMIT
    cdef i128 detour
    for i in range(count):
        least_into[i] = tasks[i].setup = LIMIT
        shortest = min(shortest, min_of(store.s, tasks[i].size))
    for i in range(count):
        row = matrix[kept[i]]
        store.spend(2 * count)
        for j in range(count):
            if i != j:
                direct[i * count + j] = row[kept[j]]
                tasks[i].setup = min(tasks[i].setup, direct[i * count + j])
                least_into[j] = min(least_into[j], direct[i * count + j])
    setups.direct = setups.gaps = direct
    for i in range(count):
        for j in range(count):
            detour = <i128>tasks[i].setup + shortest + least_into[j]
            if detour < direct[i * count + j]:
                if setups.gaps == direct:
                    setups.gaps = copy_of(store, direct, count * count)
                if count > MOST_EXACT_GAPS:
                    setups.gaps[i * count + j] = <i64>detour
    if setups.gaps != direct and count <= MOST_EXACT_GAPS:
        find_detours(store.s, tasks, count, setups.gaps)
    return setups


cdef inline i64* copy_of(KernelStore store, const i64* words, int count) except NULL:
    cdef i64* copy = new_words(store, count)
    cdef int k
    for k in range(count):
        copy[k] = words[k]
    return copy


# Empty tasks at one time follow each other by index. Only a check of fixed tasks sees to that.

cdef struct TieCheck:
    Propagator base
    int count
    MachineTask* tasks
    i64* direct
    int* order


cdef inline bint is_ranked_later(State* s, MachineTask* a, MachineTask* b) noexcept nogil:
    if min_of(s, a.start) != min_of(s, b.start):
        return min_of(s, a.start) > min_of(s, b.start)
    return min_of(s, a.size) > min_of(s, b.size)


cdef inline Outcome run_tie_check(State* s, Propagator* base) noexcept nogil:
    cdef TieCheck* p = <TieCheck*>base
    cdef int i, j, k, size = 0
    cdef MachineTask* task
    for i in range(p.count):
        task = &p.tasks[i]
        if presence_of(s, task) != ABSENT and not (
            presence_of(s, task) == PRESENT and is_fixed(s, task.start) and is_fixed(s, task.size)
        ):
            return AT_FIXPOINT
    for i in range(p.count):
        if presence_of(s, &p.tasks[i]) != ABSENT:
            k = size
            while k and is_ranked_later(s, &p.tasks[p.order[k - 1]], &p.tasks[i]):
                p.order[k] = p.order[k - 1]
                k -= 1
            p.order[k], size = i, size + 1
            s.work += size - k
    for k in range(1, size):
        i, j = p.order[k - 1], p.order[k]
        if <i128>min_of(s, p.tasks[i].start) + min_of(s, p.tasks[i].size) > (
            min_of(s, p.tasks[j].start) - p.direct[i * p.count + j]
        ):
            return FAILED
    return AT_FIXPOINT


cdef inline int post_tie_check(
    KernelStore store, MachineTask* tasks, int count, Setups* setups
) except -1:
    cdef TieCheck* p = <TieCheck*>store.add_propagator(sizeof(TieCheck), run_tie_check, LAST, count)
    cdef int i
    p.count, p.tasks, p.direct, p.order = count, tasks, setups.direct, new_ints(store, count)
    for i in range(count):
        store.watch(tasks[i].start, ON_FIX)
        store.watch(tasks[i].size, ON_FIX)
        store.watch_atom(tasks[i].presence)
        store.watch_atom(negated(tasks[i].presence))
    return 0
