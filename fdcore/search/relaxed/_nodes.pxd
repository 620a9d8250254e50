"""A tree of decisions whose leaves may be visited in any order.

The store follows one path of it, with a level for each node below the top. A node lives until no
open leaf is left under it.
"""

from libc.math cimport ldexp
from libc.stdlib cimport free

from fdcore._propagate cimport backtrack
from fdcore.kernel._base cimport Vec, append, append_int, i64, ints
from fdcore.kernel._state cimport NONE, Atom, State
from fdcore.relaxation._records cimport Basis


cdef struct Node:
    Atom decision
    i64 bound  # Exact: no solution under it costs less.
    double estimate  # Of its relaxation's optimum.
    double origin  # The optimum of its parent's, from which the decision moved
    double distance  # this column so far, or NONE.
    int column
    Basis* basis  # NULL, or one from which to solve it.
    int parent
    int children[2]
    int depth
    int place  # In the heap, or NONE.


cdef struct Tree:
    Vec nodes  # Node
    Vec spare  # int: nodes that can be used again.
    Vec heap  # int: the open leaves other than the current one, the least bound first.
    Vec path  # int: by depth, the nodes whose decisions the store has taken. Empty: all is closed.
    i64 basis_sizes  # Of all nodes.
    double progress  # The closed share of it, as if all subtrees of one depth were as large.
    int base  # The store's level at the top.
    int current  # The leaf that is being visited, or NONE.


cdef inline Node* node_at(Tree* tree, int node) noexcept nogil:
    return <Node*>tree.nodes.items + node


cdef inline void set_start(Tree* tree, Node* node, Basis* basis) noexcept nogil:
    """The node takes over the basis, which may be NULL."""
    if node.basis != NULL:
        tree.basis_sizes -= node.basis.size
        free(node.basis)
    node.basis = basis
    tree.basis_sizes += 0 if basis == NULL else basis.size


cdef inline void clear_tree(Tree* tree) noexcept nogil:
    cdef int node
    for node in range(tree.nodes.size):
        set_start(tree, node_at(tree, node), NULL)
    tree.nodes.size = tree.spare.size = tree.heap.size = tree.path.size = 0


cdef inline void free_tree(Tree* tree) noexcept nogil:
    clear_tree(tree)
    free(tree.nodes.items)
    free(tree.spare.items)
    free(tree.heap.items)
    free(tree.path.items)


# The heap

cdef inline bint precedes(Tree* tree, int first, int second) noexcept nogil:
    cdef Node* a = node_at(tree, first)
    cdef Node* b = node_at(tree, second)
    if a.bound != b.bound:
        return a.bound < b.bound
    return a.depth > b.depth if a.estimate == b.estimate else a.estimate < b.estimate


cdef inline void sift(Tree* tree, int node, int place) noexcept nogil:
    cdef int* heap = ints(&tree.heap)
    cdef int other
    while True:
        other = (place - 1) >> 1
        if not place or not precedes(tree, node, heap[other]):
            other = 2 * place + 1
            other += other + 1 < tree.heap.size and precedes(tree, heap[other + 1], heap[other])
            if other >= tree.heap.size or not precedes(tree, heap[other], node):
                break
        heap[place] = heap[other]
        node_at(tree, heap[place]).place = place
        place = other
    heap[place], node_at(tree, node).place = node, place


cdef inline void postpone(Tree* tree, int node) noexcept nogil:
    append_int(&tree.heap, node)
    sift(tree, node, tree.heap.size - 1)


cdef inline void take_from_heap(Tree* tree, int node) noexcept nogil:
    cdef int place = node_at(tree, node).place
    node_at(tree, node).place = NONE
    tree.heap.size -= 1
    if place < tree.heap.size:
        sift(tree, ints(&tree.heap)[tree.heap.size], place)


# Growing and pruning

cdef inline int new_node(Tree* tree, int parent, Atom decision, i64 bound) noexcept nogil:
    cdef int index = tree.nodes.size
    if tree.spare.size:
        tree.spare.size -= 1
        index = ints(&tree.spare)[tree.spare.size]
    else:
        append(&tree.nodes, sizeof(Node))
    cdef Node* node = node_at(tree, index)
    node.decision, node.bound, node.parent, node.estimate = decision, bound, parent, bound
    node.basis = NULL
    node.column = node.place = node.children[0] = node.children[1] = NONE
    node.depth = 0 if parent == NONE else node_at(tree, parent).depth + 1
    if parent != NONE:
        node_at(tree, parent).children[node_at(tree, parent).children[0] != NONE] = index
    return index


cdef inline void plant(Tree* tree, State* s, i64 bound) noexcept nogil:
    """Begin anew, with the store's level as the top."""
    clear_tree(tree)
    tree.base, tree.progress = s.levels.size, 0
    tree.current = new_node(tree, NONE, Atom(0, NONE, 0), bound)
    append_int(&tree.path, tree.current)


cdef inline void climb(Tree* tree, State* s, int depth) noexcept nogil:
    if depth < tree.path.size - 1:
        backtrack(s, tree.base + depth)
        tree.path.size = depth + 1


cdef inline bint is_on_path(Tree* tree, int node) noexcept nogil:
    cdef int depth = node_at(tree, node).depth
    return depth < tree.path.size and ints(&tree.path)[depth] == node


cdef inline void prune(Tree* tree, State* s, int top) noexcept nogil:
    """Close a node with all that is under it, and each ancestor that has nothing else."""
    cdef Node* node
    cdef int child, index = tree.spare.size, parent = node_at(tree, top).parent
    while parent != NONE and node_at(tree, parent).children[1] == NONE:
        top, parent = parent, node_at(tree, parent).parent
    if parent == NONE:
        climb(tree, s, 0)
        tree.path.size = tree.heap.size = 0
        tree.current = NONE
        return
    if is_on_path(tree, top):
        climb(tree, s, node_at(tree, parent).depth)
    node = node_at(tree, parent)
    node.children[0], node.children[1] = node.children[node.children[0] == top], NONE
    append_int(&tree.spare, top)
    while index < tree.spare.size:
        top = ints(&tree.spare)[index]
        node = node_at(tree, top)
        index += 1
        set_start(tree, node, NULL)
        if node.children[0] == NONE:
            tree.progress += ldexp(1, -node.depth)
        if node.place != NONE:
            take_from_heap(tree, top)
        if top == tree.current:
            tree.current = NONE
        for child in node.children[:2]:
            if child != NONE:
                append_int(&tree.spare, child)
        s.work += 5


cdef inline int nearby_leaf(Tree* tree) noexcept nogil:
    """An open leaf under the end of the path, which depth-first search would take."""
    cdef int index = ints(&tree.path)[tree.path.size - 1]
    while node_at(tree, index).children[0] != NONE:
        index = node_at(tree, index).children[0]
    return index


cdef inline int next_on_the_way(Tree* tree, State* s) noexcept nogil:
    """Leave the path where it parts from the current leaf's. Returns the node to take there."""
    cdef int index = tree.current
    while not is_on_path(tree, node_at(tree, index).parent):
        index = node_at(tree, index).parent
        s.work += 1
    climb(tree, s, node_at(tree, index).depth - 1)
    return index
