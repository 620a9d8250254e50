from libc.stdlib cimport free, qsort

from fdcore.kernel._base cimport append, append_int, ints
from fdcore.presolve._draft cimport (
    AT_MOST, NO_LITERAL, REIFIED, Draft, Term, compares_two, greatest_sum, is_fixed, mixed, row_at,
    slots_for, variable_of,
)

from fdcore.problem.signatures import SIGNATURES


cdef enum:
    ROW_KINDS = 16  # The kinds of other constraints come after these.
    ON_VALUE = 8  # In the kind of a row: `x == v` or `x != v`, where v is a point.
    PLACE_BITS = 33  # In a label: the argument's number, then the place in it, then the sign.

cdef i64 LITERAL_LABEL = <i64>1 << 62  # No coefficient is this large.


cdef int by_end(const void* a, const void* b) noexcept nogil:
    if (<Edge*>a).end != (<Edge*>b).end:
        return (<Edge*>a).end - (<Edge*>b).end
    return ((<Edge*>a).label > (<Edge*>b).label) - ((<Edge*>a).label < (<Edge*>b).label)


cdef frozen(data):
    """Something hashable that is equal only for equal data."""
    try:
        hash(data)
    except TypeError:
        return tuple([frozen(item) for item in data]) if type(data) in (list, tuple) else (
            Ellipsis, id(data)
        )
    return data


cdef class Graph:
    """`others` stand for the draft's. Each class is (variables, first value, value tags).

    The values of the classes become points after the variables, in order. A constraint
    ("tally", key, value's point, variable) says that the variable depends on that value.
    """

    def __init__(self, Draft draft, others, pinned, classes=()):
        cdef int variable, index
        self.point_count = draft.variable_count + sum([len(tags) for _, _, tags in classes])
        self.tags = <i64*>self.scratch(self.point_count, sizeof(i64))
        self.zero_points = <i64*>self.scratch(draft.variable_count, sizeof(i64))
        self.is_member = <char*>self.scratch(draft.variable_count, 1)
        self.kinds, self.data_numbers = {}, {}
        domains = {}
        for variable, ranges in draft.ranges.items():
            self.tags[variable] = domains.setdefault(frozen(ranges), len(domains) + 1)
        for variable in pinned:
            self.tags[variable] = ~variable
        index = draft.variable_count
        for members, first, tags in classes:
            for variable in members:
                self.tags[variable], self.is_member[variable] = ~variable, True
                self.zero_points[variable] = index - first
            for tag in tags:
                self.tags[index] = domains.setdefault((members[0], None, tag), len(domains) + 1)
                index += 1
        for index in range(draft.row_list.size):
            if not row_at(draft, index).is_dropped:
                self.add_row(row_at(draft, index))
                draft.spend(2 + row_at(draft, index).size)
        cdef int* seen_in = <int*>self.scratch(self.point_count, sizeof(int))
        for constraint in others:
            kind = constraint[0]
            self.add_other(constraint, "-vv" if kind == "tally" else SIGNATURES[kind], seen_in)
        self.link_points()

    def __dealloc__(self):
        free(self.nodes.items)
        free(self.edges.items)
        free(self.touched.items)

    cdef void add_edge(self, i64 label, int point) noexcept:
        (<Edge*>append(&self.edges, sizeof(Edge)))[0] = Edge(label, point)

    cdef void close_node(self, int kind, i128 bound, int start) noexcept:
        cdef Node* node = <Node*>append(&self.nodes, sizeof(Node))
        cdef Edge edge
        node[0] = Node(bound, mixed(<u64>bound, kind), kind, start, self.edges.size - start, False)
        for edge in edges_of(self, node)[:node.size]:
            node.hash += mixed(edge.label, edge.end)

    cdef bint tests_label(self, Row* row) noexcept:
        """Whether it compares a member of a class with a value that the member could have."""
        if row.size != 1 or row.relation == AT_MOST or not self.is_member[row.terms[0].variable]:
            return False
        return -greatest_sum(self.draft, row, -1) <= row.bound <= greatest_sum(self.draft, row, 1)

    cdef void add_row(self, Row* row) noexcept:
        cdef int start = self.edges.size, kind = 2 * row.relation + (row.form == REIFIED)
        cdef i128 bound = row.bound
        cdef Term term
        cdef bint is_unordered = compares_two(row)
        if self.tests_label(row):
            term, kind, bound = row.terms[0], kind + ON_VALUE, 0
            self.add_edge(0, term.variable)
            self.add_edge(1, self.zero_points[term.variable] + <i64>row.bound * term.coefficient)
        else:
            for term in row.terms[:row.size]:
                self.add_edge(0 if is_unordered else term.coefficient, term.variable)
        if row.literal != NO_LITERAL:
            self.add_edge(LITERAL_LABEL + (row.literal < 0), variable_of(row.literal))
        self.close_node(kind, bound, start)

    cdef data_number(self, data):
        """Many constraints may share one large table, which is then read once."""
        if type(data) is not tuple and type(data) is not list:
            return frozen(data)
        number = self.data_numbers.get(id(data))
        if number is None:
            self.draft.spend(10 * len(data))
            number = self.kinds.setdefault((None, frozen(data)), len(self.kinds))
            self.data_numbers[id(data)] = number
        return (Ellipsis, None, number)

    cdef int add_other(self, tuple constraint, str signature, int* seen_in) except -1:
        cdef int number, item, variable, start = self.edges.size
        cdef i64 label, place
        cdef bint is_unordered
        cdef list key = [constraint[0]], constants = []
        for number in range(len(signature)):
            letter, argument = signature[number], constraint[number + 1]
            if letter == "-" or argument is None:
                key.append(self.data_number(argument))
                continue
            is_unordered, place = letter in "UM", 0
            for item in (argument,) if letter in "vl" else argument:
                place += 1
                variable = variable_of(item)
                label = (<i64>number << PLACE_BITS) + (item < 0) + 2 * place * (not is_unordered)
                if variable < self.draft.variable_count and is_fixed(self.draft, variable):
                    constants.append((label, self.draft.lower[variable]))
                    continue
                if is_unordered and seen_in[variable] == self.nodes.size + 1:
                    label += 2 * place
                seen_in[variable] = self.nodes.size + 1
                self.add_edge(label, variable)
        self.draft.spend(80 + 3 * (self.edges.size - start) + 20 * len(constants))
        constants.sort()
        kind = self.kinds.setdefault(tuple(key + constants), len(self.kinds))
        self.close_node(ROW_KINDS + kind, 0, start)
        return 0

    cdef void link_points(self) noexcept:
        cdef int index
        cdef Edge edge
        cdef Node* node
        self.ends = <int*>self.scratch(self.point_count + 2, sizeof(int))
        self.incident = <Edge*>self.scratch(self.edges.size, sizeof(Edge))
        for edge in (<Edge*>self.edges.items)[:self.edges.size]:
            self.ends[edge.end + 2] += 1
        for index in range(self.point_count):
            self.ends[index + 2] += self.ends[index + 1]
        for index in range(self.nodes.size):
            node = node_at(self, index)
            for edge in edges_of(self, node)[:node.size]:
                self.incident[self.ends[edge.end + 1]] = Edge(edge.label, index)
                self.ends[edge.end + 1] += 1

    # Checking a permutation. Hashes only say where to look.

    cdef bint are_alike(self, int point, int other) noexcept:
        if self.tags[point] != self.tags[other]:
            return False
        if max(point, other) >= self.draft.variable_count:
            return True  # No variable has the tag of a value.
        return (
            self.draft.lower[point] == self.draft.lower[other]
            and self.draft.upper[point] == self.draft.upper[other]
        )

    cdef void index_nodes(self) noexcept:
        cdef int index
        cdef size_t slot
        self.mask = slots_for(self.nodes.size) - 1
        self.table = <int*>self.scratch(self.mask + 1, sizeof(int))
        self.changes = <u64*>self.scratch(self.nodes.size, sizeof(u64))
        self.is_touched = <char*>self.scratch(self.nodes.size, 1)
        for index in range(self.nodes.size):
            slot = node_at(self, index).hash & self.mask
            while self.table[slot]:
                if node_at(self, self.table[slot] - 1).hash == node_at(self, index).hash:
                    break
                slot = (slot + 1) & self.mask
            self.table[slot] = index + 1

    cdef bint has_edge(self, Node* node, i64 label, int point) noexcept:
        cdef Edge* edges = edges_of(self, node)
        cdef Edge wanted = Edge(label, point)
        cdef int middle, start = 0, end = node.size
        if not node.is_sorted:
            node.is_sorted = True
            for middle in range(1, end):
                if by_end(&edges[middle - 1], &edges[middle]) > 0:
                    qsort(edges, end, sizeof(Edge), by_end)
                    break
        while start < end:
            middle = (start + end) // 2
            if by_end(&edges[middle], &wanted) < 0:
                start = middle + 1
            else:
                end = middle
        return start < node.size and edges[start].end == point and edges[start].label == label

    cdef bint has_image(self, Node* node, u64 hash, int* image) noexcept:
        cdef size_t slot = hash & self.mask
        cdef Edge edge
        while self.table[slot] and node_at(self, self.table[slot] - 1).hash != hash:
            slot = (slot + 1) & self.mask
        if not self.table[slot]:
            return False
        cdef Node* other = node_at(self, self.table[slot] - 1)
        if other.kind != node.kind or other.bound != node.bound or other.size != node.size:
            return False
        self.draft.work += 3 * node.size
        for edge in edges_of(self, node)[:node.size]:
            if not self.has_edge(other, edge.label, image[edge.end]):
                return False
        return True

    cdef bint is_symmetry(self, int* image, int* moved, int count) except -1:
        """A long row that maps to itself costs only as much as its edges that move."""
        cdef int point, index
        cdef Edge edge
        cdef Node* node
        if self.table == NULL:
            self.index_nodes()
        for index in ints(&self.touched)[:self.touched.size]:
            self.changes[index] = self.is_touched[index] = 0
        self.touched.size = 0
        for point in moved[:count]:
            if not self.are_alike(point, image[point]):
                return False
            self.draft.spend(1 + 4 * (self.ends[point + 1] - self.ends[point]))
            for edge in self.incident[self.ends[point]:self.ends[point + 1]]:
                self.changes[edge.end] += mixed(edge.label, image[point]) - mixed(edge.label, point)
                if not self.is_touched[edge.end]:
                    self.is_touched[edge.end] = True
                    append_int(&self.touched, edge.end)
        for index in ints(&self.touched)[:self.touched.size]:
            node = node_at(self, index)
            if self.changes[index]:
                if not self.has_image(node, node.hash + self.changes[index], image):
                    return False
        for point in moved[:count]:
            for edge in self.incident[self.ends[point]:self.ends[point + 1]]:
                if not self.changes[edge.end]:
                    if not self.has_edge(node_at(self, edge.end), edge.label, image[point]):
                        return False
        return True
