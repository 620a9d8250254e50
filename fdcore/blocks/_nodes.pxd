"""The nodes of the forest of linear blocks, and their undo log.

A node is an integer parameter: the value of a flat variable, or one that a merge introduced. It is
an affine function of its parent. The top of a tree is the block's coordinate and has the domain.
"""

from fdcore.kernel._base cimport (
    LIMIT, Vec, append, append_int, clamped, i64, i128, ints, wide_floor_div,
)
from fdcore.kernel._state cimport NONE


cdef struct Interval:
    i64 low
    i64 high


cdef struct Node:
    i64 scale  # The node is scale * parent + offset.
    i64 offset
    Interval bounds  # Of a top that has no root yet.
    Interval safe  # Of a top: here all its tree is within ±LIMIT, so 0 here makes offsets fit.
    int parent
    int next  # The nodes of a tree form a ring.
    int size  # Of a top: the number of flat variables in its tree.
    int variable  # The flat variable, or NONE.
    int origin  # Of a top: the flat variable by which the others were oriented.
    int root  # The kernel variable that holds or held its domain, or NONE.
    bint is_tabled  # Of a top: it is a function of a tabled block's coordinate.


cdef struct Place:  # scale * node + offset
    i64 scale
    i64 offset
    int node


cdef struct OldNode:
    Node node
    int index


cdef struct Mark:
    int nodes
    int log
    i64 credit


cdef struct Nodes:
    Vec all  # Node
    Vec log  # OldNode
    Vec marks  # Mark
    i64 steps  # Links followed and nodes refreshed.


cdef inline Node* node_at(Nodes* nodes, int index) noexcept:
    """For reading, until the next node is made."""
    return <Node*>nodes.all.items + index


cdef inline Node* changed(Nodes* nodes, int index) noexcept:
    """For writing: `undo` will bring back what it holds now."""
    if nodes.marks.size and index < (<Mark*>nodes.marks.items)[nodes.marks.size - 1].nodes:
        (<OldNode*>append(&nodes.log, sizeof(OldNode)))[0] = OldNode(
            node_at(nodes, index)[0], index
        )
    return node_at(nodes, index)


cdef inline int new_node(Nodes* nodes, int variable, i64 low, i64 high) noexcept:
    cdef int index = nodes.all.size
    # The margin covers Booleans that the store has made views of the same root.
    cdef bint is_modest = -(LIMIT // 4) <= low and high <= LIMIT // 4
    (<Node*>append(&nodes.all, sizeof(Node)))[0] = Node(
        scale=1, offset=0, bounds=Interval(low, high),
        safe=Interval(-(LIMIT // 2), LIMIT // 2) if is_modest else Interval(low, high),
        parent=NONE, next=index, size=variable != NONE, variable=variable, origin=variable,
        root=NONE, is_tabled=False,
    )
    return index


cdef inline void undo(Nodes* nodes) noexcept:
    nodes.marks.size -= 1
    cdef Mark mark = (<Mark*>nodes.marks.items)[nodes.marks.size]
    cdef OldNode* old
    while nodes.log.size > mark.log:
        nodes.log.size -= 1
        old = <OldNode*>nodes.log.items + nodes.log.size
        node_at(nodes, old.index)[0] = old.node
    nodes.all.size = mark.nodes


cdef inline Interval steps_within(Interval interval, i128 scale, i128 offset) noexcept:
    """The t for which scale*t + offset lies in the interval, cut off just outside ±LIMIT."""
    cdef i128 below = offset - interval.low, above = interval.high - offset
    if scale < 0:
        scale, below, above = -scale, above, below
    if scale != 1:
        below, above = wide_floor_div(below, scale), wide_floor_div(above, scale)
    return Interval(clamped(-below), clamped(above))


cdef inline Interval overlap(Interval first, Interval second) noexcept:
    return Interval(max(first.low, second.low), min(first.high, second.high))


cdef inline bint fits_under(Nodes* nodes, int child, int top, i128 offset) noexcept:
    """Whether every offset stays within ±LIMIT if `child` is `offset` where `top` is 0."""
    cdef Interval own = node_at(nodes, child).safe, other = node_at(nodes, top).safe
    return own.low <= offset <= own.high and other.low <= 0 <= other.high


cdef inline void hang(Nodes* nodes, int child, int top, i64 scale, i64 offset) noexcept:
    cdef Node* below = changed(nodes, child)
    cdef Node* above = changed(nodes, top)
    below.parent, below.scale, below.offset = top, scale, offset
    below.next, above.next = above.next, below.next
    above.size += below.size
    above.safe = overlap(above.safe, steps_within(below.safe, scale, offset))
    if above.origin == NONE:
        above.origin = below.origin


cdef inline Place find(Nodes* nodes, int index, bint compresses) noexcept:
    """The node in terms of its top. It then points there; with `compresses`, so does its path."""
    cdef Node* node = node_at(nodes, index)
    cdef Place place = Place(1, 0, index)
    cdef int length = 0
    while node.parent != NONE:
        if compresses and length == 1:
            place = composed(place, find(nodes, place.node, True))
        else:
            place = composed(place, Place(node.scale, node.offset, node.parent))
            nodes.steps += 1
        node = node_at(nodes, place.node)
        length += 1
    if length > 1 and node_at(nodes, index).parent != place.node:
        node = changed(nodes, index)
        node.scale, node.offset, node.parent = place.scale, place.offset, place.node
    return place


cdef inline Place composed(Place outer, Place inner) noexcept:
    return Place(outer.scale * inner.scale, outer.scale * inner.offset + outer.offset, inner.node)


cdef inline void remember(Vec* lookup, int key, int node) noexcept:
    while lookup.size <= key:
        append_int(lookup, NONE)
    ints(lookup)[key] = node


cdef inline int recall(Nodes* nodes, Vec* lookup, int key) noexcept:
    """Lookups are not undone, so the caller checks that the node still has this key."""
    if key >= lookup.size or ints(lookup)[key] >= nodes.all.size:
        return NONE
    return ints(lookup)[key]
