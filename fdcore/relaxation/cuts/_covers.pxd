"""Cover cuts of one row, lifted exactly in the order of Gu, Nemhauser and Savelsbergh (1998).

Items that the solution takes whole are first held in the knapsack. A cover of the room that they
leave is lifted by the other fractional items, then by those held, and last by the unused ones.
"""

from libc.stdlib cimport qsort

from fdcore.kernel._base cimport LIMIT, Vec, append, i64, i128
from fdcore.kernel._state cimport View
from fdcore.relaxation._matrix cimport (
    Column, Entry, Inequality, Matrix, add_term, column_at, complement, entries_of, is_binary,
    level, offer_cut,
)
from fdcore.relaxation.cuts._combination cimport INSIDE


cdef enum:
    LARGEST_LEFT_SIDE = 512


cdef struct Item:
    double value
    i64 weight
    View truth
    int coefficient  # In the cut, or -1 until it is lifted.


cdef struct Lifting:
    i64 weights[LARGEST_LEFT_SIDE + 1]  # The least with which the left side reaches each value.
    int size  # The greatest such value.
    int bound
    i64 room


cdef inline int fullest_first(const void* a, const void* b) noexcept nogil:
    cdef Item* x = <Item*>a
    cdef Item* y = <Item*>b
    if x.value != y.value:
        return 1 if x.value < y.value else -1
    return x.truth.var - y.truth.var if x.weight == y.weight else 1 if x.weight < y.weight else -1


cdef inline i64 read_knapsack(Matrix* m, Vec* items, Inequality* row, int sign) noexcept nogil:
    """Returns its capacity, or -1 if it can give no cut. Other columns take their least."""
    cdef i128 weight, total = 0, capacity = row.high if sign > 0 else -row.low
    cdef Entry entry
    cdef Column* column
    cdef Item item
    cdef bint has_fraction = False, has_two_weights = False
    items.size = 0
    for entry in entries_of(m, row)[:row.size]:
        column, weight = column_at(m, entry.column), sign * entry.coefficient
        capacity -= weight * (column.low if weight > 0 else column.high)
        if is_binary(column):
            item.truth = View(1, 0, entry.column)
            item.truth = item.truth if weight > 0 else complement(item.truth)
            item.value, item.weight = level(m, item.truth), <i64>max(weight, -weight)
            item.coefficient = -1
            (<Item*>append(items, sizeof(Item)))[0] = item
            total += item.weight
            has_fraction |= INSIDE < item.value < 1 - INSIDE
            has_two_weights |= item.weight != (<Item*>items.items).weight
    m.work += row.size
    return <i64>capacity if has_fraction and has_two_weights and capacity < total < LIMIT else -1


cdef inline int greatest_within(Lifting* lifting, i64 room) noexcept nogil:
    cdef int low = 0, high = lifting.size, middle
    while low < high:
        middle = (low + high + 1) >> 1
        if lifting.weights[middle] <= room:
            low = middle
        else:
            high = middle - 1
    return low


cdef inline bint admit(
    Matrix* m, Lifting* lifting, Item* item, int coefficient, bint is_late
) noexcept nogil:
    """Once the room is final, values above the bound do not matter. False if the table is full."""
    cdef int value, size = lifting.size + coefficient
    cdef i64 weight
    item.coefficient = coefficient
    if not coefficient:
        return True
    size = min(size, lifting.bound) if is_late else size
    if size > LARGEST_LEFT_SIDE:
        return False
    for value in range(size, 0, -1):
        weight = item.weight + lifting.weights[max(value - coefficient, 0)]
        if value > lifting.size or weight < lifting.weights[value]:
            lifting.weights[value] = weight
    lifting.size = size
    m.work += 1 + size // 6
    return True


cdef inline bint lift_up(Matrix* m, Lifting* lifting, Item* item, bint is_late) noexcept nogil:
    if item.coefficient >= 0 or item.weight > lifting.room:
        return True
    cdef int reached = greatest_within(lifting, lifting.room - item.weight)
    return admit(m, lifting, item, lifting.bound - reached, is_late)


cdef inline void separate_cover(Matrix* m, Vec* scratch, Inequality* row, int sign) noexcept nogil:
    cdef Lifting lifting
    cdef i64 excess, capacity = read_knapsack(m, scratch, row, sign)
    if capacity < 0:
        return
    cdef Item* items = <Item*>scratch.items
    cdef int k, reached, held = 0, end = 0, count = scratch.size
    qsort(items, count, sizeof(Item), fullest_first)
    m.work += 6 * count
    excess = -capacity
    while excess <= 0:
        excess += items[end].weight
        held += items[end].value >= 1 - INSIDE
        end += 1
    held = min(held, max(end - 2, 0))
    lifting.room, lifting.size, lifting.bound, lifting.weights[0] = capacity, 0, -1, 0
    for k in range(held):
        lifting.room -= items[k].weight
    for k in range(end - 1, held - 1, -1):
        if items[k].weight < excess:  # It is a cover without this item.
            excess -= items[k].weight
        elif admit(m, &lifting, items + k, 1, False):
            lifting.bound += 1
        else:
            return
    for k in range(held, count):
        if items[k].value > INSIDE and not lift_up(m, &lifting, items + k, False):
            return
    for k in range(held - 1, -1, -1):
        lifting.room += items[k].weight
        reached = max(greatest_within(&lifting, lifting.room), lifting.bound)
        if not admit(m, &lifting, items + k, reached - lifting.bound, False):
            return
        lifting.bound = reached
    for k in range(held, count):
        lift_up(m, &lifting, items + k, True)
    for k in range(count):
        if items[k].coefficient > 0:
            add_term(m, items[k].coefficient, items[k].truth)
    offer_cut(m, lifting.bound)
