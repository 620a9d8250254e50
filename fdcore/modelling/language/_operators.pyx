# cython: c_api_binop_methods=True
"""The operators that large models use millions of times, for integers and integer expressions.

Any other operand goes to `Expression._combine`.
"""

from cpython.object cimport PyObject_TypeCheck, PyTypeObject
from cpython.ref cimport PyObject

from fdcore.modelling.language._slots cimport Slot, new_instance, slot_of, untrack, write

import numpy


cdef extern from "kernel/_machine.h":
    bint is_tracked "PyObject_GC_IsTracked"(object item)
    long as_long "PyLong_AsLongAndOverflow"(object item, int* overflow) except? -1

cdef enum:
    SMALL = 1024

cdef tuple RELATIONS = ("<", "<=", "==", "!=", ">", ">=")  # In the order of Python's codes.
cdef tuple PLUS = (1, 1), MINUS = (1, -1)
cdef list WEIGHTS = [(weight,) for weight in range(-SMALL, SMALL)]  # To share among products.

cdef object Expression, Constraint, Fractional, combine, condition
cdef object int64 = numpy.int64
cdef Slot KIND, OPERANDS, DATA


def adopt(expression, constraint, fractional, check):
    """Learn the classes that derive from `Operators`, and the check for a constraint."""
    global Expression, Constraint, Fractional, combine, condition, KIND, OPERANDS, DATA
    Expression, Constraint, Fractional = expression, constraint, fractional
    combine, condition = expression._combine, check
    KIND, OPERANDS = slot_of(expression._kind), slot_of(expression._operands)
    DATA = slot_of(expression._data)


cdef inline bint is_integral(item) noexcept:
    if type(item) is int:
        return True
    return PyObject_TypeCheck(item, <PyTypeObject*>Expression) and type(item) is not Fractional


cdef inline bint is_constraint(item) noexcept:
    return PyObject_TypeCheck(item, <PyTypeObject*>Constraint)


cdef inline plain(item):
    return int(item) if type(item) is int64 else item


cdef node(sort, kind, tuple operands, data, bint is_acyclic):
    """A tree over variables and integers is in no cycle, so the collector need not walk it."""
    made = new_instance(<PyTypeObject*>sort, 0)
    write(made, KIND, kind)
    write(made, OPERANDS, operands)
    write(made, DATA, data)
    if is_acyclic:
        untrack(<PyObject*>made)
        untrack(<PyObject*>operands)
    return made


cdef inline pair(sort, kind, left, right, data):
    return node(sort, kind, (left, right), data, not (is_tracked(left) or is_tracked(right)))


cdef scaled(item, weight):
    cdef int overflow = 0
    cdef long value = as_long(weight, &overflow)
    weights = WEIGHTS[value + SMALL] if not overflow and -SMALL <= value < SMALL else (weight,)
    return node(Expression, "sum", (item,), weights, not is_tracked(item))


def junction(kind, items):
    """The constraint that all of the items hold ("and"), or that one does ("or")."""
    cdef tuple operands = tuple([x if is_constraint(x) else condition(x) for x in items])
    return node(Constraint, kind, operands, None, are_untracked(operands))


cdef bint are_untracked(tuple items) except -1:
    for item in items:
        if is_tracked(item):
            return False
    return True


cdef connect(kind, left, right):
    if is_constraint(left) and is_constraint(right):
        return pair(Constraint, kind, left, right, None)
    return combine(kind, left, right)


cdef class Operators:
    def __init__(self, kind, tuple operands, data=None):
        write(self, KIND, kind)
        write(self, OPERANDS, operands)
        write(self, DATA, data)
        if (data is None or kind == "sum" or kind == "element") and are_untracked(operands):
            untrack(<PyObject*>self)
            untrack(<PyObject*>operands)

    def __add__(left, right):
        left, right = plain(left), plain(right)
        if is_integral(left) and is_integral(right):
            return pair(Expression, "sum", left, right, PLUS)
        return combine("+", left, right)

    def __sub__(left, right):
        left, right = plain(left), plain(right)
        if is_integral(left) and is_integral(right):
            return pair(Expression, "sum", left, right, MINUS)
        return combine("-", left, right)

    def __mul__(left, right):
        left, right = plain(left), plain(right)
        if type(left) is int and is_integral(right):
            return scaled(right, left)
        if type(right) is int and is_integral(left):
            return scaled(left, right)
        return combine("*", left, right)

    def __and__(left, right):
        return connect("and", left, right)

    def __or__(left, right):
        return connect("or", left, right)

    def __xor__(left, right):
        return connect("xor", left, right)

    def __invert__(self):
        test = self if is_constraint(self) else condition(self)
        return node(Constraint, "not", (test,), None, not is_tracked(test))

    def _implies(self, other):
        return connect("implies", self, other)

    def __richcmp__(self, other, int code):
        other = plain(other)
        if is_integral(other):
            return pair(Constraint, RELATIONS[code], self, other, None)
        return combine(RELATIONS[code], self, other)

    def __hash__(self):
        return <Py_hash_t>(<size_t><PyObject*>self >> 4)
