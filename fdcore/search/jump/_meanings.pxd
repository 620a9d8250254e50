"""What each kind of node computes, and how far it is from being satisfied."""

from libc.stdlib cimport llabs

from fdcore.kernel._base cimport floor_div, i64, i128
from fdcore.search.jump._graph cimport (
    ABS, ACTIVITY_LIMIT, COMPARED, COUNT, DEFINES, DIFFERENT, DIV, ELEMENT, FLOOR_DIV, FORBIDDEN,
    GUARDED, MAX, MEMBER, MIN, MOD, POW, RANGE, REGULAR, REQUIRED, SUM, TABLE, TIMES, UNBOUNDED,
    VAR_ELEMENT, Node, Variable, Walk, clamp, is_condition, nearest, outside,
)


cdef struct Outcome:
    i64 violation
    i64 value  # Of the variable that the node defines, if it does.


cdef inline i64 argument(Walk* w, Node* node, i64 k) noexcept nogil:
    return w.g.variables[w.g.terms[node.first + k].variable].value


cdef inline i64 distance(Node* node, i64 activity) noexcept nogil:
    """How far a condition is from holding."""
    if node.kind == RANGE:
        return outside(activity, node.low, node.high)
    if node.kind == DIFFERENT:
        return activity == node.low
    if node.kind == MEMBER:
        return llabs(nearest(node.data, node.size, activity) - activity)
    return ~activity & 1


cdef inline i64 saturated(i128 value) noexcept nogil:
    return <i64>min(max(value, -ACTIVITY_LIMIT), ACTIVITY_LIMIT)


cdef inline i64 power(i64 base, i64 exponent) noexcept nogil:
    cdef i64 _, result = 1
    if llabs(base) == 1:
        return base if exponent & 1 else 1
    if exponent < 0:
        return 0 if base else UNBOUNDED
    for _ in range(min(exponent, 62 + (exponent & 1))):
        result = saturated(<i128>result * base)
    return result


cdef inline i64 operation(int kind, i64 x, i64 y) noexcept nogil:
    if kind == TIMES:
        return saturated(<i128>x * y)
    if kind == POW:
        return power(x, y)
    if y == 0:
        return UNBOUNDED
    if kind == DIV or kind == MOD:
        return x // y if kind == DIV else x % y
    return floor_div(x, y) if kind == FLOOR_DIV else x - y * floor_div(x, y)


cdef inline int row_distance(Walk* w, Node* node, i64* row, int enough) noexcept nogil:
    """In how many places the arguments differ from a row of a table, up to `enough`."""
    cdef int k, differences = 0
    for k in range(node.count):
        differences += argument(w, node, k) != row[k]
        if differences == enough:
            break
    return differences


cdef inline int table_distance(Walk* w, Node* node) noexcept nogil:
    cdef int row = 0, least = node.count if node.kind == TABLE else 1
    while least and row < node.size:
        least = row_distance(w, node, node.data + row, least)
        row += node.count
        w.work += 3
    return least


cdef inline i64 automaton_distance(Walk* w, Node* node) noexcept nogil:
    """The fewest symbols to change for the automaton to accept the word."""
    cdef i64 state, symbol, states = node.data[0], least = node.count + 1
    cdef i64* now = w.scratch
    cdef i64* after = w.scratch + states
    cdef i64* arc
    cdef int k
    for state in range(states):
        now[state] = 0 if state == node.data[1] else least
    for k in range(node.count):
        symbol, arc = argument(w, node, k), node.data + 2 + states
        for state in range(states):
            after[state] = least
        while arc < node.data + node.size:
            after[arc[2]] = min(after[arc[2]], now[arc[0]] + (arc[1] != symbol))
            arc += 3
        now, after = after, now
    for state in range(states):
        if node.data[2 + state]:
            least = min(least, now[state])
    w.work += <i64>node.count * node.size // 6
    return least


cdef inline i64 lex_distance(Walk* w, Node* node) noexcept nogil:
    cdef int k
    for k in range(0, node.count, 2):
        if argument(w, node, k) != argument(w, node, k + 1):
            return argument(w, node, k) > argument(w, node, k + 1)
    return node.data[0]


cdef inline i64 function_of_terms(Walk* w, Node* node) noexcept nogil:
    cdef i64 k, value = argument(w, node, 0), total = 0
    if node.kind <= POW:
        return operation(node.kind, value, argument(w, node, 1))
    if node.kind == VAR_ELEMENT:
        k = value - node.data[0]
        return argument(w, node, k + 1) if 0 <= k < node.count - 1 else UNBOUNDED
    w.work += node.count
    if node.kind == MAX:
        for k in range(1, node.count):
            value = max(value, argument(w, node, k))
        return value
    if node.kind == MIN:
        for k in range(1, node.count):
            value = min(value, argument(w, node, k))
        return value
    if node.kind == COUNT:
        for k in range(1, node.count):
            total += argument(w, node, k) == value
        return total
    if node.kind == TABLE:
        return table_distance(w, node)
    if node.kind == FORBIDDEN:
        return not table_distance(w, node)
    return automaton_distance(w, node) if node.kind == REGULAR else lex_distance(w, node)


cdef inline i64 function_value(Walk* w, Node* node, i64 activity) noexcept nogil:
    """UNBOUNDED where the function has no value."""
    if node.kind == SUM:
        return activity
    if node.kind == ELEMENT:
        return node.data[activity] if 0 <= activity < node.size else UNBOUNDED
    return llabs(activity) if node.kind == ABS else function_of_terms(w, node)


cdef inline Outcome evaluate(Walk* w, Node* node, i64 activity) noexcept nogil:
    cdef i64 value, missing
    cdef Variable* x
    if node.role == REQUIRED:
        if is_condition(node):
            return Outcome(distance(node, activity), 0)
        value = function_value(w, node, activity)
        return Outcome(1 if value == UNBOUNDED else outside(value, node.low, node.high), 0)
    x = &w.g.variables[node.result]
    if is_condition(node):
        missing = distance(node, activity)
        if node.role >= DEFINES:
            return Outcome(0, (missing == 0) == node.truth)
        if x.value == node.truth:
            return Outcome(missing, 0)
        return Outcome(node.role != GUARDED and not missing, 0)
    value = function_value(w, node, activity)
    if value == UNBOUNDED:
        return Outcome(1, x.value)
    if node.role == COMPARED and node.truth:
        return Outcome(llabs(value - x.value), 0)
    if node.role == COMPARED:  # A slack that could not be defined.
        missing = value - x.value if node.low == -UNBOUNDED else x.value - value
        return Outcome(max(missing, 0), 0)
    return Outcome(outside(value, node.low, node.high), clamp(value, x.low, x.high))
