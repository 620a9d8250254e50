"""The values of FlatZinc expressions, and their translation into a flat problem.

A value is an int, a bool, a float, a str, or one of Variable, Array, IntSet and Call.
A *term* is a Variable or an integer.
"""

cimport cython

from fdcore.kernel._base cimport Vec, i64


@cython.final
@cython.no_gc
cdef class Variable:
    cdef i64 low, high
    cdef tuple ranges  # None unless the domain has holes.
    cdef int parent  # In the union-find forest of equal variables: a place in the declarations.
    cdef readonly bint is_bool
    cdef readonly object index  # The flat variable, once the translator has settled.


@cython.final
@cython.no_gc
cdef class Array:
    cdef readonly tuple items
    # Each conversion is made once, so that all users of a named array share it.
    cdef tuple variables, literals, integers, rows
    cdef bint is_opaque


@cython.final
@cython.no_gc
cdef class IntSet:
    cdef readonly tuple ranges


@cython.final
@cython.no_gc
cdef class Call:
    cdef readonly str name
    cdef readonly tuple arguments


@cython.final
cdef class Translator:
    cdef readonly object problem
    cdef readonly list outputs
    cdef readonly list opaque  # The flat variables of constraints that are not logic or rows.
    cdef readonly bint has_reified_rows  # Over several variables.
    cdef dict predicates
    cdef list declared, constraints
    cdef Vec origins

    cpdef Variable declare(self, IntSet domain, bint is_bool)
    cpdef assign(self, value, IntSet domain, bint is_bool)
    cpdef equate(self, str name, tuple arguments)
    cpdef add(self, str name, tuple arguments, str strength, i64 origin)
    cpdef variable(self, value)
    cpdef tuple variables(self, value)
    cpdef tuple integers(self, value)
    cdef Variable root(self, Variable variable)
    cdef keep(self, tuple constraint, tuple arguments)
    cdef note_opaque(self, tuple values)
    cdef restrict(self, term, tuple ranges)
    cdef convert(self, char code, value, tuple arguments)
    cdef tuple convert_each(self, char code, tuple items)
    cdef literal(self, value)
    cdef tuple literals(self, value)
    cdef tuple rows(self, value, Py_ssize_t width)


cdef Array array_of(tuple items)
cdef IntSet set_of(tuple ranges)
