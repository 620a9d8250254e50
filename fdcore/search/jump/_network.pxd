cimport cython

from fdcore.kernel._arena cimport Arena
from fdcore.kernel._base cimport Vec, i64
from fdcore.search.jump._graph cimport Graph, Node


@cython.final
cdef class Network:
    cdef Graph g
    cdef Arena arena
    cdef Vec variables, nodes, terms, entries
    cdef dict tables  # By the id of a sequence: the sequence, and the address of its copy.
    cdef list permutations  # The first entry and the length of each.
    cdef readonly int flat_count  # The variables from here on are not in the flat problem.
    cdef readonly i64 work

    cdef void* allocate(self, size_t size) noexcept
    cdef i64* copied(self, values) except NULL
    cdef Node* new_node(self, int kind, int role, int result) noexcept
    cdef void add_term(self, Node* node, int variable, i64 coefficient) noexcept
    cdef int add_terms(self, Node* node, coefficients, xs) except -1
    cdef int add_literals(self, Node* node, literals) except -1
    cdef void control(self, Node* node, int role, int literal) noexcept
    cpdef int add_variable(self, i64 low, i64 high) except -1


cdef inline int* new_ints(Network network, int count) noexcept:
    return <int*>network.allocate(count * sizeof(int))
