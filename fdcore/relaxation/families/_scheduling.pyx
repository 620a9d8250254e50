"""Resources: the energy within a window, and Queyranne's completion-time cuts.

A set of tasks with energy E, none of which starts before r, cannot have its centre of mass before
that of a block which fills the resource from r on. The same holds in mirrored time.
"""

from libc.math cimport fabs, sqrt
from libc.stdlib cimport qsort

from fdcore.kernel._base cimport INFINITY, i64, i128
from fdcore.kernel._state cimport View
from fdcore.kernel._views cimport constant_view
from fdcore.relaxation._builder cimport Builder
from fdcore.relaxation._matrix cimport (
    Matrix, Separator, add_term, greatest, least, level, offer_cut,
)
from fdcore.relaxation._records cimport Ranked, best_first

cdef double LARGEST = 2.0 ** 30  # Of any time, energy or capacity, so that no sum overflows.

cdef enum:
    MOST_WINDOWS = 16  # The openings that are tried, in each direction.


cdef struct Task:
    View start
    View duration
    View demand
    View presence


cdef struct Resource:
    Separator base
    Task* tasks
    Ranked* order
    View capacity
    int count


cdef inline i64 release(Matrix* m, Task* task, int sign) noexcept nogil:
    """Of its first part, as long as its least duration. With the sign -1, time runs backwards."""
    return least(m, task.start) if sign > 0 else -greatest(m, task.start) - least(m, task.duration)


cdef inline i64 sure_energy(Matrix* m, Task* task) noexcept nogil:
    return least(m, task.presence) * least(m, task.duration) * least(m, task.demand)


cdef void cut_completions(Matrix* m, Resource* resource, int sign, i64 opening) noexcept nogil:
    """Among the tasks released from the opening on, the best of the sets that run first."""
    cdef i64 energy, capacity = greatest(m, resource.capacity), total = 0
    cdef double mass = 0, squares = 0, shortfall, worst = 1e-3
    cdef i128 bound
    cdef int k, size = 0
    cdef Task* task
    for k in range(resource.count):
        task = resource.tasks + resource.order[k].index
        energy = sure_energy(m, task)
        if energy and release(m, task, sign) >= opening:
            total += energy
            mass -= energy * resource.order[k].score
            squares += <double>energy * energy
            shortfall = (total * (opening + 0.5 * total / capacity) - mass) / sqrt(squares)
            if shortfall > worst and total < LARGEST:
                size, worst = k + 1, shortfall
    m.work += 2 * resource.count
    total = bound = 0
    for k in range(size):
        task = resource.tasks + resource.order[k].index
        energy = sure_energy(m, task)
        if release(m, task, sign) >= opening:
            total += energy
            add_term(m, -2 * sign * <i128>capacity * energy, task.start)
            bound += sign * <i128>capacity * energy * least(m, task.duration)
    if size:
        offer_cut(m, bound - <i128>total * (2 * <i128>capacity * opening + total))


cdef inline View energy_factor(Matrix* m, Task* task, i64* times) noexcept nogil:
    """Its energy is at least `times` the one of its three factors that is returned."""
    if not least(m, task.presence):
        times[0] = least(m, task.duration) * least(m, task.demand)
        return task.presence
    if task.duration.var and least(m, task.demand):
        times[0] = least(m, task.demand)
        return task.duration
    times[0] = least(m, task.duration)
    return task.demand


cdef void cut_energy(Matrix* m, Resource* resource, i64 opening) noexcept nogil:
    """Of the tasks that are released from the opening on, until the last of them must end."""
    cdef i64 times, closing = opening
    cdef double used = 0
    cdef View factor
    cdef int k
    cdef Task* task
    for k in range(resource.count):
        task = resource.tasks + k
        if least(m, task.start) >= opening and greatest(m, task.presence):
            factor = energy_factor(m, task, &times)
            used += times * level(m, factor)
            closing = max(closing, greatest(m, task.start) + greatest(m, task.duration))
    m.work += 2 * resource.count
    if used <= level(m, resource.capacity) * (closing - opening) + 1e-3:
        return
    for k in range(resource.count):
        task = resource.tasks + k
        if least(m, task.start) >= opening and greatest(m, task.presence):
            factor = energy_factor(m, task, &times)
            add_term(m, times, factor)
    add_term(m, opening - closing, resource.capacity)
    offer_cut(m, 0)


cdef void separate_resource(Matrix* m, Separator* base) noexcept nogil:
    cdef Resource* resource = <Resource*>base
    cdef Task* task
    cdef i64 opening, earliest
    cdef int k, sign, windows = min(resource.count, MOST_WINDOWS)
    for sign in range(1, -2, -2):
        earliest = INFINITY
        for k in range(resource.count):
            task = resource.tasks + k
            resource.order[k] = Ranked(
                -sign * (level(m, task.start) + 0.5 * least(m, task.duration)), k
            )
            earliest = min(earliest, release(m, task, sign))
        qsort(resource.order, resource.count, sizeof(Ranked), best_first)
        m.work += 8 * resource.count
        for k in range(-1, windows):
            task = resource.tasks + max(k, 0) * resource.count // windows
            opening = earliest if k < 0 else release(m, task, sign)
            if k >= 0 and opening == earliest:
                continue
            if greatest(m, resource.capacity) > 0:
                cut_completions(m, resource, sign, opening)
            if sign > 0:
                cut_energy(m, resource, opening)


cdef inline double reach(Matrix* m, View form) noexcept nogil:
    return max(fabs(least(m, form)), fabs(greatest(m, form)))


cdef int add_resource(
    Builder builder, starts, durations, demands, presences, View capacity
) except -1:
    """`demands` and `presences` may be None, for all 1."""
    cdef Matrix* m = builder.m
    cdef int k, count = len(starts)
    cdef Task* tasks = <Task*>builder.store.allocate(count * sizeof(Task))
    for k in range(count):
        tasks[k] = Task(
            builder.variable(starts[k]),
            builder.variable(durations[k]),
            constant_view(1) if demands is None else builder.variable(demands[k]),
            constant_view(1) if presences is None else builder.literal(presences[k]),
        )
        if max(reach(m, tasks[k].start), reach(m, capacity)) > LARGEST:
            return 0
        if (1 + reach(m, tasks[k].duration)) * (1 + reach(m, tasks[k].demand)) > LARGEST:
            return 0
    if count < 2:
        return 0
    cdef Resource* resource = <Resource*>builder.add_separator(
        sizeof(Resource), separate_resource, False
    )
    resource.tasks, resource.capacity, resource.count = tasks, capacity, count
    resource.order = <Ranked*>builder.store.allocate(count * sizeof(Ranked))
    return 0


def relax_no_overlap(Builder builder, starts, durations, strict):
    add_resource(builder, starts, durations, None, None, constant_view(1))


def relax_optional_no_overlap(Builder builder, starts, durations, presences, strict, setups):
    add_resource(builder, starts, durations, None, presences, constant_view(1))


def relax_cumulative(Builder builder, starts, durations, demands, int capacity):
    add_resource(builder, starts, durations, demands, None, builder.variable(capacity))


def relax_optional_cumulative(Builder builder, starts, durations, demands, presences, int capacity):
    add_resource(builder, starts, durations, demands, presences, builder.variable(capacity))
