# cython: c_api_binop_methods=True
"""The operators that large models use millions of times, for integers and integer expressions.

Any other operand goes to `Expression._combine`.
"""

from cpython.object cimport PyObject_TypeCheck, PyTypeObject
from cpython.ref cimport PyObject

from fdcore.modelling.language._slots cimport Slot, new_instance, slot_of, untrack, write

cdef extern from "kernel/_machine.h":
    bint is_tracked "PyObject_GC_IsTracked"(object item)
    long as_long "PyLong_AsLongAndOverflow"(object item, int* overflow) except? -1

cdef enum:
    SMALL = 1024

cdef tuple RELATIONS = ("<", "<=", "==", "!=", ">", ">=")  # In the order of Python's codes.
cdef tuple PLUS = (1, 1), MINUS = (1, -1)
cdef list WEIGHTS = [(weight,) for weight in range(-SMALL, SMALL)]  # To share among products.

cdef object Expression, Constraint, Fractional, combine
cdef Slot KIND, OPERANDS, DATA


def adopt(expression, constraint, fractional):
    """Learn the classes that derive from `Operators`."""
    global Expression, Constraint, Fractional, combine, KIND, OPERANDS, DATA
    Expression, Constraint, Fractional = expression, constraint, fractional
    combine = expression._combine
    KIND, OPERANDS = slot_of(expression._kind), slot_of(expression._operands)
    DATA = slot_of(expression._data)


cdef inline bint is_integral(item) noexcept:
    if type(item) is int:
        return True
    return PyObject_TypeCheck(item, <PyTypeObject*>Expression) and type(item) is not Fractional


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


cdef class Operators:
    def __add__(left, right):
        if is_integral(left) and is_integral(right):
            return pair(Expression, "sum", left, right, PLUS)
        return combine("+", left, right)

    def __sub__(left, right):
        if is_integral(left) and is_integral(right):
            return pair(Expression, "sum", left, right, MINUS)
        return combine("-", left, right)

    def __mul__(left, right):
        if type(left) is int and is_integral(right):
            return scaled(right, left)
        if type(right) is int and is_integral(left):
            return scaled(left, right)
        return combine("*", left, right)

    def __richcmp__(self, other, int code):
        if is_integral(other):
            return pair(Constraint, RELATIONS[code], self, other, None)
        return combine(RELATIONS[code], self, other)

    def __hash__(self):
        return <Py_hash_t>(<size_t><PyObject*>self >> 4)
