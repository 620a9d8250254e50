"""Lowers the commonest statements: rows, guarded rows, clauses and all_different over variables.

Each function gives up on anything else, and `Lowering` then does the same work in general.
"""

cimport cython
from cpython.object cimport PyObject_TypeCheck, PyTypeObject

from fdcore.kernel._tuples cimport item_at, new_tuple, put
from fdcore.modelling.language._slots cimport Slot, read, slot_of

from fdcore.modelling.language._shortcuts import own_ids
from fdcore.modelling.language.expression import TRUE, BoolVar, Constraint, IntVar, interned
from fdcore.modelling.lowering.flat_builder import ROW_FORMS, SHORT_ROW
from fdcore.problem.flat import LIMIT, packed


cdef enum:
    UNWATCHED_SUMS = 256  # After so many, a sum that is met twice ends the attempt.
    DEEPEST_CLAUSE = 4

cdef PyTypeObject* INT_VAR = <PyTypeObject*>IntVar
cdef Slot KIND = slot_of(IntVar._kind), OPERANDS = slot_of(IntVar._operands)
cdef Slot DATA = slot_of(IntVar._data), DECLARATION = slot_of(IntVar._declaration)
cdef dict FORMS = ROW_FORMS
cdef object MOST = LIMIT, LEAST = -LIMIT
cdef Py_ssize_t LONGEST_INTERNED = SHORT_ROW


cdef inline bint is_variable(node) noexcept:
    return PyObject_TypeCheck(node, INT_VAR)


cdef inline bint is_in_range(value) except -1:
    return type(value) is int and LEAST <= value <= MOST


@cython.final
cdef class Plain:
    """It holds the parts of a `Lowering`, which are only ever changed in place."""

    cdef object problem
    cdef dict limits

    def __init__(self, problem, scope):
        self.problem, self.limits = problem, scope.limits

    cdef own_id(self, variable):
        """None unless the variable is here under its own id."""
        flat = read(variable, DATA)
        limit = self.limits.get(item_at(read(variable, DECLARATION), 0), 0)
        return flat if <Py_ssize_t>flat < <Py_ssize_t>limit else None

    cpdef gather(self, dict row, weights, operands):
        """For a sum of variables, at any depth: fill `row` and return the constant, or None."""
        cdef list factors = list(weights), nodes = list(operands)
        cdef set seen = None
        cdef Py_ssize_t index, opened = 0
        constant = 0
        factors.reverse()
        nodes.reverse()
        while nodes:
            factor, node = factors.pop(), nodes.pop()
            if type(node) is int:
                constant += factor * node
            elif is_variable(node):
                x = self.own_id(node)
                if x is None:
                    return None
                earlier = row.get(x)
                combined = factor if earlier is None else earlier + factor
                if combined:
                    row[x] = combined
                elif earlier is not None:
                    del row[x]
            elif read(node, KIND) == "sum":
                opened += 1
                if opened > UNWATCHED_SUMS:
                    seen = seen or set()
                    if node in seen:
                        return None
                    seen.add(node)
                inner, items = read(node, DATA), read(node, OPERANDS)
                for index in range(len(items) - 1, -1, -1):
                    weight = item_at(inner, index)
                    factors.append(weight if factor == 1 else factor * weight)
                    nodes.append(item_at(items, index))
            elif read(node, KIND) == "not" and type(read(node, OPERANDS)[0]) is BoolVar:
                constant += factor
                factors.append(-factor)
                nodes.append(read(node, OPERANDS)[0])
            else:
                return None
        return constant

    def operand_ids(self, tuple items):
        """Flat variables, if every item is a variable of ours, an integer or `TRUE`."""
        cdef Py_ssize_t index, count = len(items)
        cdef tuple ids = new_tuple(count)
        for index in range(count):
            item = item_at(items, index)
            if is_variable(item):
                flat = self.own_id(item)
            elif item is TRUE or is_in_range(item):
                flat = self.problem.constant(1 if item is TRUE else item)
            else:
                flat = None
            if flat is None:
                return None
            put(ids, index, flat)
        return ids

    def state(self, node, list statements, starts, int most_kept, int fewest_packed):
        """Post and record `node` if it is plain. Ctrl-C cannot come between the two."""
        flat = self.lowered(node)
        if flat is None:
            return False
        constraints = self.problem.constraints
        if type(constraints) is list and len(constraints) >= fewest_packed:
            constraints = self.problem.constraints = packed(constraints)
        if len(statements) >= most_kept and flat[0] == "linear" and flat[5] is None:
            self.state_row(flat, statements, starts)
            return True
        starts.append(len(constraints))
        statements.append(node)
        constraints.append(flat)
        return True

    cpdef state_row(self, tuple row, list statements, starts):
        """Post a row that stands for its statement. A run of such rows is recorded as a range."""
        constraints = self.problem.constraints
        cdef Py_ssize_t index = len(constraints), last = len(statements) - 1
        if last >= 0 and type(statements[last]) is range and statements[last].stop == index:
            statements[last] = range(statements[last].start, index + 1)
        else:
            starts.append(index)
            statements.append(range(index, index + 1))
        constraints.append(row)

    cpdef tuple lowered(self, node):
        """The one flat constraint that says the same, or None. Nothing is changed."""
        if type(node) is not Constraint:
            return None
        kind = read(node, KIND)
        if kind in FORMS:
            return self.row(node, None)
        if kind == "all_different":
            xs = own_ids(self.limits, read(node, OPERANDS))
            return None if xs is None else (kind, xs, item_at(read(node, DATA), 1))
        if kind != "or" and kind != "implies":
            return None
        cdef list literals = [], comparisons = []
        if not self.spread(node, True, literals, comparisons, DEEPEST_CLAUSE):
            return None
        if not comparisons:
            return ("clause", tuple(literals))
        if len(comparisons) > 1 or len(literals) != 1:
            return None
        left, right = read(comparisons[0], OPERANDS)
        if is_variable(left) and type(right) is int:  # That has a literal, which others share.
            return None
        return self.row(comparisons[0], ~literals[0])

    cdef row(self, node, guard):
        signs, relation, bound = FORMS[read(node, KIND)]
        cdef dict row = {}
        constant = self.gather(row, signs, read(node, OPERANDS))
        if constant is None or not row:
            return None
        bound -= constant
        cdef tuple weights = tuple(row.values())
        size = 0
        for weight in weights:
            size += abs(weight)
        if not is_in_range(size) or not is_in_range(bound):
            return None
        if len(weights) <= LONGEST_INTERNED:
            weights = interned(weights)
        return ("linear", weights, tuple(row), relation, bound, guard)

    cdef bint spread(self, node, bint truth, list literals, list comparisons, int depth) except -1:
        """List the alternatives by which `node` can have the sign `truth`."""
        if type(node) is BoolVar:
            x = self.own_id(node)
            if x is not None:
                literals.append(x if truth else ~x)
            return x is not None
        kind, operands = read(node, KIND), read(node, OPERANDS)
        if depth == 0:
            return False
        if kind == "not":
            return self.spread(operands[0], not truth, literals, comparisons, depth - 1)
        if kind in FORMS:
            comparisons.append(node)
            return truth
        cdef bint is_implication = truth and kind == "implies"
        if not is_implication and kind != ("or" if truth else "and"):
            return False
        for item in operands:
            if not self.spread(item, truth != is_implication, literals, comparisons, depth - 1):
                return False
            is_implication = False
        return True
