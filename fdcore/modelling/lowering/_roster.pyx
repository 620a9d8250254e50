"""Makes variables one at a time, which a model written with comprehensions does all the time."""

cimport cython
from cpython.object cimport PyTypeObject
from cpython.ref cimport PyObject

from fdcore.modelling.language._slots cimport Slot, new_instance, slot_of, untrack, write

from fdcore.modelling.language.expression import Declaration, IntVar
from fdcore.modelling.language.intake import declared_ranges
from fdcore.problem.flat import LIMIT


cdef enum:
    MOST_SHARED = 256

cdef object MOST = LIMIT, LEAST = -LIMIT
cdef object new_tuple = tuple.__new__  # A named tuple's own constructor is written in Python.
cdef Slot KIND = slot_of(IntVar._kind), OPERANDS = slot_of(IntVar._operands)
cdef Slot DATA = slot_of(IntVar._data), DECLARATION = slot_of(IntVar._declaration)


@cython.final
cdef class Roster:
    """Adds each new variable to a problem and a scope."""

    cdef list lower, upper, ids, variables
    cdef bytes origin
    cdef dict shared  # By their bounds, the declarations of variables without a name.

    def __init__(self, problem, scope, origin):
        self.lower, self.upper = problem.lower, problem.upper
        self.ids, self.variables = scope.ids, scope.variables
        self.origin, self.shared = origin, {}

    cpdef enrol(self, type sort, declaration, low, high):
        cdef object flat = len(self.lower)
        variable = new_instance(<PyTypeObject*>sort, 0)  # As `IntVar.__init__`, without its frame.
        write(variable, KIND, "variable")
        write(variable, OPERANDS, ())
        write(variable, DATA, flat)
        write(variable, DECLARATION, declaration)
        untrack(<PyObject*>variable)  # It is in no cycle.
        self.lower.append(low)
        self.upper.append(high)
        self.ids.append(flat)
        self.variables.append(variable)
        return variable

    def named(self, type sort, low, high, name):
        is_plain = type(low) is int and type(high) is int and LEAST <= low <= high <= MOST
        ranges = ((low, high),) if is_plain else declared_ranges(low, high, None, name)
        declaration = new_tuple(Declaration, (self.origin, 0, (), name, ranges, None))
        return self.enrol(sort, declaration, low, high)

    def unnamed(self, type sort, low, high):
        """Such variables share a declaration, which outweighs each of them."""
        bounds = low, high
        declaration = self.shared.get(bounds)
        if declaration is None:
            if len(self.shared) == MOST_SHARED:
                self.shared.clear()
            ranges = declared_ranges(low, high, None, None)
            declaration = self.shared[bounds] = Declaration(self.origin, 0, (), None, ranges)
        return self.enrol(sort, declaration, low, high)
