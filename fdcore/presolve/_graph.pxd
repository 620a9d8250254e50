"""A draft as a labelled bipartite graph, whose automorphisms are symmetries of the problem.

A *point* is a variable, or a value of a class of variables. A *node* is a constraint. Fixed
variables have no edges: their values count towards the kind of the node.
"""

cimport cython

from fdcore.kernel._base cimport Vec, i64, i128, u64
from fdcore.presolve._draft cimport Pass, Row


cdef struct Edge:  # No node has the same edge twice.
    i64 label  # The coefficient, or the place among the constraint's arguments.
    int end


cdef struct Node:  # Two nodes with the same kind, bound and edges are the same constraint.
    i128 bound
    u64 hash  # Of all that, as a sum with a term for each edge.
    int kind
    int start  # In `edges`.
    int size
    bint is_sorted  # By end, then by label.


@cython.final
cdef class Graph(Pass):
    cdef int point_count
    cdef i64* tags  # By point. Only points with the same tag and bounds may change places.
    cdef i64* zero_points  # By variable of a class: the point of its value 0, were there one.
    cdef char* is_member  # Of a class.
    cdef Vec nodes, edges
    cdef int* ends  # The edges of point p, to nodes, are incident[ends[p]:ends[p + 1]].
    cdef Edge* incident
    cdef dict kinds, data_numbers

    # For `is_symmetry`.
    cdef int* table  # Open addressing, by hash: 1 more than a node.
    cdef size_t mask
    cdef u64* changes  # By node.
    cdef char* is_touched
    cdef Vec touched

    cdef void add_edge(self, i64 label, int point) noexcept
    cdef void close_node(self, int kind, i128 bound, int start) noexcept
    cdef bint tests_label(self, Row* row) noexcept
    cdef void add_row(self, Row* row) noexcept
    cdef int add_other(self, tuple constraint, str signature, int* seen_in) except -1
    cdef data_number(self, data)
    cdef void link_points(self) noexcept
    cdef bint are_alike(self, int point, int other) noexcept
    cdef void index_nodes(self) noexcept
    cdef bint has_edge(self, Node* node, i64 label, int point) noexcept
    cdef bint has_image(self, Node* node, u64 hash, int* image) noexcept
    # Whether sending each point p to image[p] maps every constraint to a constraint.
    cdef bint is_symmetry(self, int* image, int* moved, int count) except -1


cdef inline Node* node_at(Graph graph, int index) noexcept:
    return <Node*>graph.nodes.items + index


cdef inline Edge* edges_of(Graph graph, Node* node) noexcept:
    return <Edge*>graph.edges.items + node.start
