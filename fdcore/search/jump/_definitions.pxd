from fdcore.search.jump._graph cimport Graph, Node, Term
from fdcore.search.jump._network cimport Network

cdef int check_magnitude(double magnitude) except -1
cdef int check_row(Graph* g, Node* node) except -1
cdef int check_magnitudes(Graph* g) except -1
cdef void define_results(Graph* g) noexcept
cdef Term take_term(Graph* g, Node* node, int k) noexcept
cdef void define_by_equations(Network network, int goal) noexcept
cdef void put_in_order(Network network) noexcept
cdef void check_holes(Network network) noexcept
cdef int lower_cost(Graph* g, int goal, int sign, bint is_strict) except -1
cdef list open_extrema(Network network, int* readers)
cdef define_slacks(Network network)
