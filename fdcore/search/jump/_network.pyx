"""Collects the variables and nodes of a graph. Too large a number raises OverflowError."""

cimport cython
from libc.math cimport fabs
from libc.stdlib cimport free
from libc.string cimport memset

from fdcore.kernel._arena cimport free_chunks, take_memory
from fdcore.kernel._base cimport append, i64
from fdcore.search.jump._graph cimport (
    ABS, ACTIVITY_LIMIT, COMPARED, COUNT, DIFFERENT, DIV, ELEMENT, FLOOR_DIV, FLOOR_MOD, FORBIDDEN,
    GUARDED, LEX, MAX, MEMBER, MIN, MOD, NONE, ODD, POW, RANGE, REGULAR, REQUIRED, SUM, TABLE,
    TIMES, UNBOUNDED, VAR_ELEMENT, Entry, Node, Term, Variable,
)

GAP = UNBOUNDED
KINDS = {
    "element": ELEMENT, "abs": ABS, "times": TIMES, "div": DIV, "mod": MOD, "floor_div": FLOOR_DIV,
    "floor_mod": FLOOR_MOD, "pow": POW, "max": MAX, "min": MIN, "var_element": VAR_ELEMENT,
    "count": COUNT, "table": TABLE, "forbidden": FORBIDDEN, "regular": REGULAR, "lex": LEX,
    "sum": SUM,
}


cdef inline i64 bounded(i64 number) except? -1:
    if not -ACTIVITY_LIMIT < number < ACTIVITY_LIMIT:
        raise OverflowError("too large for local search")
    return number


@cython.final
cdef class Network:
    def __init__(self, lower, upper, dict ranges):
        self.tables, self.permutations = {}, []
        self.flat_count = len(lower)
        for low, high in zip(lower, upper):
            self.add_variable(low, high)
        cdef Variable* x
        for variable, pairs in ranges.items():
            x = &self.g.variables[<int>variable]
            ends = [
                end for low, high in pairs if low <= x.high and high >= x.low
                for end in (max(low, x.low), min(high, x.high))
            ]
            if len(ends) > 2:
                x.ranges, x.range_count = self.copied(ends), len(ends) // 2
        self.new_node(RANGE, REQUIRED, NONE)  # The cost.

    def __dealloc__(self):
        free_chunks(&self.arena, 0)
        free(self.arena.chunks.items)
        free(self.variables.items)
        free(self.nodes.items)
        free(self.terms.items)
        free(self.entries.items)

    cdef void* allocate(self, size_t size) noexcept:
        return take_memory(&self.arena, size)

    cdef i64* copied(self, values) except NULL:
        known = self.tables.get(id(values))
        if known is not None:
            return <i64*><size_t>known[1]
        cdef i64* copy = <i64*>self.allocate(len(values) * sizeof(i64))
        cdef Py_ssize_t k = 0
        for value in values:
            copy[k] = value
            k += 1
        self.work += k
        self.tables[id(values)] = values, <size_t>copy
        return copy

    cdef Node* new_node(self, int kind, int role, int result) noexcept:
        """Earlier nodes may move."""
        cdef Node* node = <Node*>append(&self.nodes, sizeof(Node))
        memset(node, 0, sizeof(Node))
        node.kind, node.role, node.result, node.truth = kind, role, result, 1
        node.first, node.low, node.high = self.terms.size, -UNBOUNDED, UNBOUNDED
        self.g.nodes, self.g.node_count = <Node*>self.nodes.items, self.nodes.size
        self.work += 40
        return node

    cdef void add_term(self, Node* node, int variable, i64 coefficient) noexcept:
        """The node's terms must be the latest."""
        (<Term*>append(&self.terms, sizeof(Term)))[0] = Term(coefficient, variable, 0)
        self.g.terms = <Term*>self.terms.items
        node.count += 1
        self.work += 8

    cdef int add_terms(self, Node* node, coefficients, xs) except -1:
        cdef i64 coefficient
        cdef int variable, k = 0
        cdef Variable* x
        for variable in xs:
            coefficient, x = bounded(coefficients[k]), &self.g.variables[variable]
            k += 1
            if x.low != x.high:
                if coefficient:
                    self.add_term(node, variable, coefficient)
            elif fabs(<double>coefficient * x.low) < ACTIVITY_LIMIT:
                node.constant = bounded(node.constant + coefficient * x.low)
            else:
                raise OverflowError("too large for local search")
        return 0

    cdef int add_literals(self, Node* node, literals) except -1:
        cdef int literal
        cdef Variable* x
        for literal in literals:
            x = &self.g.variables[max(literal, ~literal)]
            node.constant += literal < 0
            if x.low == x.high:
                node.constant += -x.low if literal < 0 else x.low
            else:
                self.add_term(node, max(literal, ~literal), -1 if literal < 0 else 1)
        return 0

    cdef void control(self, Node* node, int role, int literal) noexcept:
        node.role, node.result, node.truth = role, max(literal, ~literal), literal >= 0
        cdef Variable* x = &self.g.variables[node.result]
        if x.low == x.high == node.truth:
            node.role, node.result = REQUIRED, NONE

    cpdef int add_variable(self, i64 low, i64 high) except -1:
        cdef Variable* x = <Variable*>append(&self.variables, sizeof(Variable))
        memset(x, 0, sizeof(Variable))
        x.low, x.high = bounded(low), bounded(high)
        x.definer = x.permutation = x.cost_term = NONE
        self.g.variables = <Variable*>self.variables.items
        self.g.variable_count = self.variables.size
        self.work += 20
        return self.variables.size - 1

    def add_rows(self, constraints):
        """Add the constraints that are conditions on one sum, and return the others."""
        cdef Node* node
        cdef tuple constraint
        cdef i64 bound
        others = []
        for constraint in constraints:
            kind, literal, role = constraint[0], None, COMPARED
            if kind == "linear" or kind == "linear_reif":
                relation, bound, literal = constraint[3], bounded(constraint[4]), constraint[5]
                node = self.new_node(DIFFERENT if relation == "!=" else RANGE, REQUIRED, NONE)
                node.low, node.high = -UNBOUNDED if relation == "<=" else bound, bound
                self.add_terms(node, constraint[1], constraint[2])
                role = GUARDED if kind == "linear" else COMPARED
            elif kind == "clause" or kind == "and" or kind == "xor":
                node = self.new_node(ODD if kind == "xor" else RANGE, REQUIRED, NONE)
                self.add_literals(node, constraint[1])
                node.low = 1
                if kind == "and":
                    node.low, literal = len(constraint[1]), constraint[2]
            elif kind == "member" or kind == "member_reif":
                node = self.new_node(MEMBER, REQUIRED, NONE)
                ends = [
                    min(max(end, -ACTIVITY_LIMIT), ACTIVITY_LIMIT)
                    for pair in constraint[2] for end in pair
                ] or [ACTIVITY_LIMIT] * 2
                node.data, node.size = self.copied(ends), len(ends) // 2
                self.add_terms(node, (1,), constraint[1:2])
                literal, role = constraint[3], GUARDED if kind == "member" else COMPARED
            elif kind == "view":
                node = self.new_node(SUM, COMPARED, constraint[1])
                node.constant = bounded(constraint[4])
                self.add_terms(node, constraint[2:3], constraint[3:4])
            else:
                others.append(constraint)
            if literal is not None:
                self.control(node, role, literal)
        return others

    def add_function(self, kind, coefficients, xs, constant, result, data=()):
        """Without coefficients the node reads `xs` one by one. Without a result it must be 0."""
        cdef Node* node = self.new_node(KINDS[kind], COMPARED, NONE if result is None else result)
        if result is None:
            node.role, node.low, node.high = REQUIRED, 0, 0
        node.constant, node.data, node.size = bounded(constant), self.copied(data), len(data)
        if coefficients is not None:
            self.add_terms(node, coefficients, xs)
            return
        for x in xs:
            self.add_term(node, x, 1)

    def add_tally(self, xs, weights, first, slots, bint is_permutation=False, start=0):
        """Add up the weights of the variables that take each value from `first` on.

        Each total begins at `start`. A slot is a range for its total, a variable that equals it,
        or a range and a literal.
        """
        cdef int first_entry = self.entries.size, count = len(xs), span = len(slots)
        cdef Node* node
        bounded(sum(map(abs, weights)) + abs(start))
        for x, weight in zip(xs, weights):
            (<Entry*>append(&self.entries, sizeof(Entry)))[0] = Entry(
                1, -bounded(first), weight, x, self.nodes.size, span, first_entry, count, 0, 0
            )
        self.g.entries, self.g.entry_count = <Entry*>self.entries.items, self.entries.size
        self.work += 20 * count
        for slot in slots:
            if isinstance(slot, tuple):
                node = self.new_node(RANGE, REQUIRED, NONE)
                node.low, node.high = slot[:2]
                if len(slot) > 2:
                    self.control(node, COMPARED, slot[2])
            else:
                node = self.new_node(SUM, COMPARED, slot)
            node.is_slot, node.first, node.count, node.constant = True, first_entry, count, start
        if is_permutation:
            self.permutations.append((first_entry, count))
