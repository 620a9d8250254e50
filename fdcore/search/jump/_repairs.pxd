"""Random moves that help a node, found by walking down the definitions to a searched variable."""

from libc.stdlib cimport llabs

from fdcore.kernel._base cimport i64
from fdcore.search.jump._changes cimport assign, below, follow, slot_at
from fdcore.search.jump._graph cimport (
    ABS, COMPARED, DIFFERENT, ELEMENT, GUARDED, MAX, MEMBER, MIN, NONE, RANGE, SUM, TABLE, TIMES,
    UNBOUNDED, VAR_ELEMENT, Entry, Node, Term, Variable, Walk, clamp, input_of, is_condition,
    is_partitioned, nearest,
)
from fdcore.search.jump._meanings cimport argument, function_value, row_distance

cdef enum:
    DEEPEST_DESCENT = 200
    LONGEST_STRETCH = 100
    TRIES = 6  # To draw something suitable.
    NARROW = 64  # A domain of so few values has no use for small steps.


cdef struct Move:
    Variable* variable
    i64 value
    bint is_any_value  # Any other value would help as much.
    int cursor  # If not NONE, it makes the first choice, so that a caller can try each in turn.
    int choices  # How many the first choice had.
    int depth


cdef inline int choose(Walk* w, Move* move, int count) noexcept nogil:
    cdef int cursor = move.cursor
    if cursor == NONE:
        return below(w, count)
    move.cursor, move.choices = NONE, count
    return cursor % count


cdef inline i64 in_domain(Variable* x, i64 value) noexcept nogil:
    if x.range_count:
        return nearest(x.ranges, x.range_count, value)
    return clamp(value, x.low, x.high)


cdef inline i64 past_hole(Variable* x, i64 target) noexcept nogil:
    """The next value in the direction of a target that lies in the hole beside today's."""
    cdef int k
    for k in range(1, 2 * x.range_count - 1, 2):
        if x.ranges[k] < target < x.ranges[k + 1]:
            return x.ranges[k] + x.ranges[k + 1] - x.value
    return x.value


cdef inline i64 other_value(Walk* w, Variable* x) noexcept nogil:
    """A random value, nearly always a new one. In a wide domain, steps of all scales occur."""
    cdef i64 step, value, width = x.high - x.low
    if width <= 1:
        return x.low + x.high - x.value
    if width > NARROW and x.permutation == NONE and not x.entry_count and below(w, 4):
        step = 1 + below(w, max(width >> below(w, 12), 1) if below(w, 3) else 2)
        return in_domain(x, x.value + (step if below(w, 2) else -step))
    if x.range_count and width > 4 * x.range_count:
        step = 2 * below(w, x.range_count)
        return x.ranges[step] + below(w, x.ranges[step + 1] - x.ranges[step] + 1)
    value = x.low + below(w, width)
    return in_domain(x, value + (value >= x.value))


cdef inline bint aim(Walk* w, int variable, i64 target, Move* move) noexcept nogil:
    """Find a move that takes a variable towards a target. None may undo a pending change."""
    cdef Variable* x = &w.g.variables[variable]
    w.work += 6
    if x.definer == NONE:
        move.variable, move.value = x, in_domain(x, target)
        if move.value == x.value and x.range_count:
            move.value = past_hole(x, target)
        return move.value != x.value and x.value == x.settled
    move.depth += 1
    move.is_any_value = False
    target = clamp(target, x.low, x.high)
    if move.depth > DEEPEST_DESCENT or target == x.value:
        return False
    cdef Node* node = &w.g.nodes[x.definer]
    if is_condition(node):
        return steer_condition(w, node, target == node.truth, move)
    return steer_function(w, node, target, move)


cdef inline bint stir(Walk* w, int variable, Move* move) noexcept nogil:
    move.is_any_value = True
    return aim(w, variable, other_value(w, &w.g.variables[variable]), move)


cdef inline bint stir_input(Walk* w, Node* node, Move* move) noexcept nogil:
    if node.is_slot:
        return shift_slot(w, node, node.raised and below(w, 2), move)
    return node.count and stir(w, input_of(&w.g, node, choose(w, move, node.count)), move)


cdef inline bint shift_slot(Walk* w, Node* slot, bint is_emptying, Move* move) noexcept nogil:
    cdef Entry* entry
    cdef i64 place
    if not (slot.raised if is_emptying else slot.count):
        return False
    if is_emptying:
        choose(w, move, slot.raised)
        entry = &w.g.entries[slot.holder]
        slot.holder = entry.next
        return stir(w, entry.variable, move)
    entry = &w.g.entries[slot.first + choose(w, move, slot.count)]
    place = slot - w.g.nodes - entry.first_slot
    return aim(w, entry.variable, (place - entry.offset) // entry.scale, move)


cdef inline bint shift(Walk* w, Node* node, i64 change, Move* move) noexcept nogil:
    """Find a move that changes a node's activity by at least so much, or as far as it can."""
    cdef int k, start = 0, count = node.count
    if node.is_slot:
        return shift_slot(w, node, change < 0, move)
    if is_partitioned(node):
        if change < 0:
            count = node.raised
        elif node.is_binary:
            start, count = node.raised, count - node.raised
    if not count or not change:
        return False
    k = node.first + start + choose(w, move, count)
    cdef Term* term = &w.g.terms[w.g.partition[k] if is_partitioned(node) else k]
    cdef Variable* x = &w.g.variables[term.variable]
    cdef i64 step = llabs(change), size = llabs(term.coefficient)
    if size > 1:
        step = 1 if step <= size or node.is_binary else (step + size - 1) // size
    step = min(step, x.high - x.low)
    if (change < 0) != (term.coefficient < 0):
        step = -step
    return aim(w, term.variable, x.value + step, move)


cdef inline bint steer_condition(Walk* w, Node* node, bint holds, Move* move) noexcept nogil:
    cdef i64 now = node.activity
    if node.kind == RANGE:
        if holds:
            return shift(w, node, clamp(now, node.low, node.high) - now, move)
        if node.low == -UNBOUNDED:
            return shift(w, node, node.high + 1 - now, move)
        if node.high == UNBOUNDED:
            return shift(w, node, node.low - 1 - now, move)
    elif node.kind == DIFFERENT and not holds:
        return shift(w, node, node.low - now, move)
    elif node.kind == MEMBER and holds:
        return shift(w, node, nearest(node.data, node.size, now) - now, move)
    return stir_input(w, node, move)


cdef inline bint steer_index(Walk* w, Node* node, i64 target, Move* move) noexcept nogil:
    """Point an element at the closest of a few items."""
    cdef bint is_constant = node.kind == ELEMENT
    cdef i64 _, k, gap, best = 0, least = UNBOUNDED
    cdef int count = node.size if is_constant else node.count - 1
    for _ in range(min(count, TRIES)):
        k = below(w, count)
        gap = llabs((node.data[k] if is_constant else argument(w, node, k + 1)) - target)
        if gap < least:
            best, least = k, gap
    w.work += 3 * TRIES
    if is_constant:
        return shift(w, node, best - node.activity, move)
    return aim(w, input_of(&w.g, node, 0), best + node.data[0], move)


cdef inline bint steer_extremum(Walk* w, Node* node, i64 target, Move* move) noexcept nogil:
    cdef int j, k, start = below(w, node.count)
    for j in range(node.count):
        k = (start + j) % node.count
        if argument(w, node, k) > target if node.kind == MAX else argument(w, node, k) < target:
            start = k
            break
    w.work += node.count
    return aim(w, input_of(&w.g, node, start), target, move)


cdef inline bint steer_table(Walk* w, Node* node, Move* move) noexcept nogil:
    """Take a step towards one of the closest rows."""
    cdef int j, k, rows = node.size // node.count, start = below(w, rows)
    cdef i64* row = node.data
    for j in range(rows):
        row = node.data + (start + j) % rows * node.count
        w.work += 5
        if row_distance(w, node, row, node.violation + 1) <= node.violation:
            break
    start = below(w, node.count)
    for j in range(node.count):
        k = (start + j) % node.count
        if row[k] != argument(w, node, k):
            return aim(w, input_of(&w.g, node, k), row[k], move)
    return False


cdef inline bint steer_function(Walk* w, Node* node, i64 target, Move* move) noexcept nogil:
    cdef i64 k, other
    if node.kind == SUM:
        return shift(w, node, target - node.activity, move)
    if node.kind == ABS:
        return shift(w, node, (target if below(w, 2) else -target) - node.activity, move)
    if node.kind == ELEMENT and node.count == 1:
        return steer_index(w, node, target, move)
    if node.kind == VAR_ELEMENT:
        k = argument(w, node, 0) - node.data[0] + 1
        if 0 < k < node.count and below(w, 2) and aim(w, input_of(&w.g, node, k), target, move):
            return True
        return steer_index(w, node, target, move)
    if node.kind == MAX or node.kind == MIN:
        return steer_extremum(w, node, target, move)
    if node.kind == TABLE:
        return steer_table(w, node, move)
    if node.kind == TIMES and below(w, 4):
        k = below(w, 2)
        other = argument(w, node, 1 - k)
        if other and aim(w, input_of(&w.g, node, k), target // other, move):
            return True
    return stir_input(w, node, move)


cdef inline bint suggest(Walk* w, Node* node, Move* move) noexcept nogil:
    """Try to find a move that lessens a node's violation."""
    cdef i64 value
    cdef bint is_controlled = node.role == GUARDED or node.role == COMPARED
    cdef Variable* result = &w.g.variables[node.result] if is_controlled else NULL
    if is_controlled:
        move.choices = min(node.count, TRIES) + 2
        move.cursor = NONE
    if is_condition(node):
        if is_controlled and not below(w, 3) and aim(w, node.result, 1 - result.value, move):
            return True
        return steer_condition(w, node, not is_controlled or result.value == node.truth, move)
    value = function_value(w, node, node.activity)
    if value == UNBOUNDED:
        return stir_input(w, node, move)
    if not is_controlled:
        return steer_function(w, node, clamp(value, node.low, node.high), move)
    if below(w, 2) and aim(w, node.result, value, move):
        return True
    return steer_function(w, node, result.value, move)


cdef inline bint suggest_blindly(Walk* w, Node* node, Move* move) noexcept nogil:
    """Any change to a variable that the node depends on, for when it is stuck."""
    cdef int variable
    while True:
        if (node.role == GUARDED or node.role == COMPARED) and not below(w, node.count + 1):
            variable = node.result
        elif node.count:
            variable = input_of(&w.g, node, below(w, node.count))
        else:
            return False
        w.work += 10
        if w.g.variables[variable].definer == NONE:
            return stir(w, variable, move)
        node = &w.g.nodes[w.g.variables[variable].definer]


cdef inline bint rearrange(Walk* w, Variable* x, bint is_by_value, bint is_reversal) noexcept nogil:
    """Reverse a stretch of a permutation that ends at x, or move x to its other end.

    The stretch is one of neighbouring variables, or of neighbouring values.
    """
    cdef Entry* own = &w.g.entries[x.permutation]
    cdef Entry* entry
    cdef Node* slot
    cdef int k, count = own.slots if is_by_value else own.count
    cdef i64 start = own.scale * x.value + own.offset if is_by_value else x.permutation - own.first
    cdef i64 end = below(w, count), step = 1 if end > start else -1
    cdef int length = min(llabs(end - start) + 1, LONGEST_STRETCH)
    cdef Entry* members[LONGEST_STRETCH]
    cdef i64 values[LONGEST_STRETCH]
    if length < 3 or not 0 <= start < count:
        return False
    w.work += 6 * length
    for k in range(length):
        if is_by_value:
            slot = &w.g.nodes[own.first_slot + start + k * step]
            if slot.raised != 1:
                return False
            members[k] = &w.g.entries[slot.holder]
        else:
            members[k] = &w.g.entries[own.first + start + k * step]
    for k in range(length):
        entry = members[length - 1 - k if is_reversal else (k + 1) % length]
        values[k] = entry.scale * w.g.variables[entry.variable].value + entry.offset
        values[k] = (values[k] - members[k].offset) * members[k].scale
        if in_domain(&w.g.variables[members[k].variable], values[k]) != values[k]:
            return False
    for k in range(length):
        assign(w, &w.g.variables[members[k].variable], values[k])
    follow(w)
    return True


cdef inline void make(Walk* w, Variable* x, i64 value) noexcept nogil:
    """Assign a searched variable. In a permutation, the holder of the value takes the old one."""
    cdef Entry* own
    cdef Entry* other
    cdef Node* slot
    cdef Variable* y
    cdef i64 swapped
    if x.permutation != NONE:
        own = &w.g.entries[x.permutation]
        slot = slot_at(&w.g, own, value)
        if slot != NULL and slot.raised == 1 == slot.activity:
            other = &w.g.entries[slot.holder]
            y = &w.g.variables[other.variable]
            swapped = (own.scale * x.value + own.offset - other.offset) * other.scale
            if y != x and y.value == y.settled and in_domain(y, swapped) == swapped:
                assign(w, y, swapped)
    assign(w, x, value)
    follow(w)
