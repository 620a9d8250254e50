"""The graph that local search walks: variables, and nodes that read them.

A node either *defines* a variable, which then follows the node's inputs, or checks something. In
both cases it may be violated by an amount. The variables that no node defines are *searched*.
Every variable stays within its bounds, and no activity can pass ±ACTIVITY_LIMIT.
"""

from fdcore.kernel._base cimport Vec, i64, u64


cdef extern from *:
    const i64 ACTIVITY_LIMIT "(INT64_C(1) << 60)"
    const i64 UNBOUNDED "(INT64_C(1) << 62)"  # An open side of a range, or a gap in a table.


cdef enum:
    NONE = -1
    SHORT_ROW = 6  # Longer rows keep their terms partitioned: see `Node.raised`.


cdef enum Kind:
    # Conditions on the activity, which is a constant plus the sum of the terms.
    RANGE  # It lies in low..high.
    DIFFERENT  # It is not `low`.
    MEMBER  # It lies in one of the ranges in `data`.
    ODD
    # Functions of the activity.
    SUM
    ELEMENT  # data[activity]
    ABS
    # Functions of the terms' variables.
    TIMES
    DIV
    MOD
    FLOOR_DIV
    FLOOR_MOD
    POW
    MAX
    MIN
    VAR_ELEMENT  # The first term is the index, and data[0] the index of the second.
    COUNT  # How many of the others equal the first.
    # Distances to a solution of a global constraint.
    TABLE
    FORBIDDEN
    REGULAR  # data: states, start, whether each state accepts, then the transitions.
    LEX  # The terms alternate between the two sequences. data[0]: whether it is strict.


cdef enum Role:
    REQUIRED  # A condition must hold. A function must lie in low..high.
    GUARDED  # The condition must hold if `result` is `truth`.
    COMPARED  # `result` is an input, and must agree with the node.
    DEFINES  # `result` follows the node. A function must also lie in low..high.
    DORMANT  # It defines a variable that nothing reads, so it is only computed for a solution.


cdef struct Term:
    i64 coefficient
    int variable
    int place  # Where it stands in `Graph.partition`.


cdef struct Edge:
    i64 coefficient
    int node
    int term  # NONE unless the node is partitioned.


cdef struct Entry:
    # A variable's part in a tally, which is a run of nodes called slots. The variable adds its
    # weight to the activity of the slot at scale * value + offset, if there is one.
    i64 scale
    i64 offset
    i64 weight
    int variable
    int first_slot
    int slots
    int first  # The tally's first entry, and its number of entries.
    int count
    int next  # The entries in one slot form a ring, as of the latest commit.
    int previous


cdef struct Node:
    i64 activity
    i64 violation
    i64 low
    i64 high
    double weight
    unsigned char kind
    unsigned char role
    unsigned char former_role  # Before it came to define its result.
    # The value of `result` that stands for a condition that holds. For a function, it is 0 if
    # `result` is a slack, which may lie beyond it on the side where low or high is open.
    unsigned char truth
    unsigned char is_plain  # A REQUIRED RANGE, which has a fast path.
    unsigned char is_queued
    unsigned char is_binary  # Each of its terms has two values.
    unsigned char is_slot  # Then `first` and `count` refer to entries rather than terms.
    int result
    int level  # Above that of every node that it depends on.
    i64 settled  # The violation at the latest commit.
    int first
    int count
    int raised  # So many terms, first in the partition, are above their least. A slot's entries.
    int holder  # An entry in this slot, or NONE.
    int next_queued
    int place  # In the list of violated nodes, or NONE.
    int size  # Of `data`.
    i64* data
    i64 constant
    double unit  # The weight at which a typical move changes the penalty by 1.


cdef struct Variable:
    i64 value
    i64 cost
    Edge* edges
    int edge_count
    int entry_count
    i64 low
    i64 high
    i64 settled  # The value at the latest commit.
    int definer
    int range_count
    int permutation  # Its entry in a tally whose slots each take one variable, or NONE.
    bint is_shallow  # No node reads a variable that depends on it directly.
    int* entries
    i64 moved_at  # The number of the commit that last changed it.
    i64* ranges  # Pairs of ends, if the domain has holes.
    int cost_term


cdef struct Graph:
    Variable* variables
    Node* nodes  # The first is the cost. It has terms, but no edges lead to it.
    Term* terms
    Entry* entries
    int* partition  # Indices of terms.
    int* order  # The nodes that define a variable, each after those that it depends on.
    int* searched
    int variable_count
    int node_count
    int entry_count
    int order_count
    int searched_count
    int levels


cdef struct Walk:
    # An assignment, and the changes made to it since the latest commit.
    Graph g
    i64 cost
    double penalty  # The change in weighted violation since the latest commit.
    Vec node_log
    Vec variable_log
    int* queues  # By level.
    int queued
    int lowest_level
    int* violated
    int violated_count
    i64* scratch
    i64 commits
    i64 work
    u64 seed


cdef inline bint is_condition(Node* node) noexcept nogil:
    return node.kind <= ODD


cdef inline bint has_activity(Node* node) noexcept nogil:
    return node.kind <= ABS


cdef inline bint is_partitioned(Node* node) noexcept nogil:
    return has_activity(node) and not node.is_slot and node.count > SHORT_ROW


cdef inline bint is_plain_sum(Node* node) noexcept nogil:
    return node.kind == SUM and not node.is_slot and node.truth


cdef inline bint is_free(Variable* x) noexcept nogil:
    return x.definer == NONE and x.low < x.high


cdef inline int input_of(Graph* g, Node* node, int k) noexcept nogil:
    if node.is_slot:
        return g.entries[node.first + k].variable
    return g.terms[node.first + k].variable


cdef inline i64 clamp(i64 value, i64 low, i64 high) noexcept nogil:
    return min(max(value, low), high)


cdef inline i64 outside(i64 value, i64 low, i64 high) noexcept nogil:
    return max(max(low - value, value - high), 0)


cdef inline i64 nearest(const i64* ranges, int count, i64 value) noexcept nogil:
    """The closest value in some sorted ranges, of which there is at least one."""
    cdef int middle, low = 0, high = count - 1
    while low < high:
        middle = (low + high) >> 1
        if ranges[2 * middle + 1] < value:
            low = middle + 1
        else:
            high = middle
    if low and value - ranges[2 * low - 1] < ranges[2 * low] - value:
        return ranges[2 * low - 1]
    return clamp(value, ranges[2 * low], ranges[2 * low + 1])
