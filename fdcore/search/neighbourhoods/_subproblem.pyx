"""States the free variables of a solution as a problem, with the others' values put in."""

from libc.stdlib cimport free

from fdcore.kernel._base cimport zeroed
from fdcore.kernel._state cimport NONE
from fdcore.search.neighbourhoods._graph cimport Edge, Graph

from fdcore.problem.flat import Problem
from fdcore.problem.signatures import SIGNATURES


cdef enum:
    LONG_ROW = 24  # A longer one is read through its free variables, at no cost for the rest.


cdef class Centre:
    """The solution whose neighbourhoods are searched, with the value of each long row."""

    cdef readonly list values
    cdef Graph graph
    cdef dict ranges
    cdef list sums  # By constraint, or None.
    cdef int* ids  # By variable: 1 more than its index in the problem being stated, or 0.
    cdef object problem

    def __cinit__(self, Graph graph, dict ranges, values):
        self.values, self.graph, self.ranges = list(values), graph, ranges
        self.ids = <int*>zeroed(len(self.values) * sizeof(int))
        self.sums = [None] * len(graph.constraints)
        for index, row in enumerate(graph.constraints):
            if (row[0] == "linear" or row[0] == "linear_reif") and len(row[2]) > LONG_ROW:
                self.sums[index] = sum([a * self.values[x] for a, x in zip(row[1], row[2])])

    def __dealloc__(self):
        free(self.ids)

    def move(self, variables, values):
        cdef int x, index
        cdef Edge* edge
        for x, value in zip(variables, values):
            if value == self.values[x]:
                continue
            step, self.values[x] = value - self.values[x], value
            index = self.graph.nodes[x].first
            while index != NONE:
                edge = self.graph.edge(index)
                if edge.place != NONE and self.sums[edge.constraint] is not None:
                    row = self.graph.constraints[edge.constraint]
                    self.sums[edge.constraint] += row[1][edge.place] * step
                index = edge.next

    def subproblem(self, list variables, list touched, extra):
        """Its variable k is `variables[k]`. `touched` is every constraint that has one of them."""
        cdef int x, index
        cdef Graph graph = self.graph
        self.problem = problem = Problem()
        for index, x in enumerate(variables):
            self.ids[x] = index + 1
            low, high = graph.lower[x], graph.upper[x]
            problem.add_variable(low, high)
            if x in self.ranges:
                inside = [(max(a, low), min(b, high)) for a, b in self.ranges[x]]
                problem.ranges[index] = [(a, b) for a, b in inside if a <= b]
        try:
            parts = self.parts_of_long_rows(variables)
            for index in touched:
                if self.sums[index] is None:
                    self.add(graph.constraints[index])
                else:
                    self.add_long_row(index, parts.get(index, ()))
            for constraint in extra:
                self.add(constraint)
        finally:
            for x in variables:
                self.ids[x] = 0
        return problem

    cdef dict parts_of_long_rows(self, list variables):
        """By row, the places of the free variables."""
        cdef int x, index
        cdef Edge* edge
        cdef dict parts = {}
        for x in variables:
            index = self.graph.nodes[x].first
            while index != NONE:
                edge = self.graph.edge(index)
                if edge.place != NONE and self.sums[edge.constraint] is not None:
                    parts.setdefault(edge.constraint, []).append(edge.place)
                index = edge.next
        return parts

    cdef int add_long_row(self, int index, places) except -1:
        cdef int x
        row, fixed = self.graph.constraints[index], self.sums[index]
        coefficients, xs = [], []
        for place in places:
            x = row[2][place]
            fixed -= row[1][place] * self.values[x]
            coefficients.append(row[1][place])
            xs.append(self.ids[x] - 1)
        return self.add_row(row, coefficients, xs, fixed)

    cdef int add(self, tuple constraint) except -1:
        cdef int x, literal
        kind = constraint[0]
        if kind == "linear" or kind == "linear_reif":
            if kind == "linear" and constraint[5] is not None and self.is_false(constraint[5]):
                return 0
            coefficients, xs, fixed = [], [], 0
            for coefficient, x in zip(constraint[1], constraint[2]):
                if self.ids[x]:
                    coefficients.append(coefficient)
                    xs.append(self.ids[x] - 1)
                else:
                    fixed += coefficient * self.values[x]
            return self.add_row(constraint, coefficients, xs, fixed)
        if kind == "clause":
            literals = []
            for literal in constraint[1]:
                if self.is_false(~literal):
                    return 0
                if not self.is_false(literal):
                    literals.append(self.restated(literal))
            self.problem.constraints.append((kind, literals))
            return 0
        arguments = [kind]
        for letter, given in zip(SIGNATURES[kind], constraint[1:]):
            if letter == "-" or given is None:
                arguments.append(given)
            elif letter in "vl":
                arguments.append(self.restated(given))
            else:
                arguments.append([self.restated(literal) for literal in given])
        self.problem.constraints.append(tuple(arguments))
        return 0

    cdef int add_row(self, tuple row, list coefficients, list xs, fixed) except -1:
        kind, literal = row[0], row[5]
        if literal is not None:
            if kind == "linear" and self.is_false(literal):
                return 0
            is_plain = kind == "linear" and self.is_false(~literal)
            literal = None if is_plain else self.restated(literal)
        self.problem.constraints.append((kind, coefficients, xs, row[3], row[4] - fixed, literal))
        return 0

    cdef bint is_false(self, int literal) except -1:
        cdef int x = max(literal, ~literal)
        return not self.ids[x] and self.values[x] == (literal < 0)

    cdef object restated(self, int literal):
        """A variable is its own literal."""
        cdef int x = max(literal, ~literal)
        cdef int own = self.ids[x] - 1 if self.ids[x] else self.problem.constant(self.values[x])
        return own if literal >= 0 else ~own
