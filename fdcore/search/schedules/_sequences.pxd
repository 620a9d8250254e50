"""A schedule as a sequence on each machine, for activities of at most one task.

The sequences and the arcs form a graph without cycles. A node's *head* is its earliest time in it.
Node `count` stands for no node, and nothing that is computed from it binds.
"""

from fdcore.kernel._base cimport i64
from fdcore.search.schedules._network cimport Network, Resource, setup_between


cdef struct Node:
    i64 head
    i64 tail  # The longest path from its start onwards.
    i64 gap  # Its length, and the set-up for the next.
    i64 job_head  # As the arcs and its bounds alone would have it.
    i64 job_tail
    i64 length
    int previous
    int next
    int rank  # Its place in `order`.
    int machine  # Or -1.
    int slot
    bint is_marked


cdef class Sequences(Network):
    cdef Node* nodes
    cdef int* order  # Topological.
    cdef int* firsts  # By machine.
    cdef int dispatches  # How many schedules it has built by rule.
    cdef int* spare  # Scratch, by node.
    cdef int* waiting
    cdef i64* times
    cdef i64* latest
    cdef double* weights  # By node, the dearest charge that waits for it, over their mean.
    cdef int* lasts  # Scratch, by machine.

    cdef bint move(self, int v, int option, int after) noexcept nogil
    cdef void arrange(self, const i64* keys) noexcept nogil
    cdef void dispatch(self) noexcept nogil
    cdef void keep_heads(self) noexcept nogil


cdef inline i64 gap_between(Sequences net, int first, int second) noexcept nogil:
    """The least distance between two starts, when they are neighbours on the first's machine."""
    cdef Node* node = &net.nodes[first]
    if first == net.count or second == net.count:
        return node.length
    cdef Resource* machine = &net.resources[node.machine]
    return node.length + setup_between(machine, node.slot, net.nodes[second].slot)


cdef inline i64 find_head(Sequences net, int v) noexcept nogil:
    """The head that its predecessors give a node. It also sets `job_head`."""
    cdef Node* node = &net.nodes[v]
    cdef i64 head = net.activities[v].mode.lower
    cdef int k
    for k in range(net.activities[v].before, net.activities[v].after):
        head = max(head, net.nodes[net.links[k].other].head + net.links[k].lag)
    node.job_head = head
    return max(head, net.nodes[node.previous].head + net.nodes[node.previous].gap)


cdef inline int machine_under(Sequences net, int v, int option) noexcept nogil:
    cdef int mode = net.activities[v].modes + option
    if net.modes[mode].uses == net.modes[mode + 1].uses:
        return -1
    return net.uses[net.modes[mode].uses].resource
