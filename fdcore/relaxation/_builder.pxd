"""Gives the variables and atoms of a store their columns.

A kind of flat constraint is relaxed by a function `relax_KIND(builder, *arguments)`, whose module
`families` names. It takes forms from here and states rows as `_matrix.pxd` shows. A row may cut
off no solution within today's domains, which are those of the root: read them from `builder.s`.
Asking for an atom's column adds nothing to the store. The rows that tie the atoms of one variable
to it and to each other, such as that the truths of `x == v` add up to 1, are stated by `finish`.
"""

cimport cython

from fdcore.kernel._base cimport Vec, i64, i128
from fdcore.kernel._state cimport Atom, State, View
from fdcore.kernel._store cimport KernelStore
from fdcore.relaxation._index cimport Index
from fdcore.relaxation._matrix cimport Matrix, Separate, Separator


cdef struct Indicator:
    Atom atom  # GE or EQ, with a value of the domain.
    View truth


@cython.final
cdef class Builder:
    cdef Matrix matrix
    cdef Matrix* m
    cdef readonly KernelStore store  # Its `allocate` serves separators too.
    cdef State* s
    cdef Vec whole_columns  # int: by kernel variable, or NONE.
    cdef Vec indicators  # Indicator
    cdef Vec value_counts  # int: by kernel variable, its values that have an indicator.
    cdef Index known_atoms
    cdef Vec separators  # Separator*

    # Each returns a form. What is fixed or decided gives a constant.
    cdef View form(self, View x) noexcept  # Of a view of the store, from `store.resolve`.
    cdef View variable(self, int variable) except *  # Of a flat variable.
    cdef View truth(self, Atom atom) noexcept  # 1 if it holds, else 0. See `equal_to`, `at_most`.
    cdef View literal(self, int literal) except *  # The truth of a flat literal.
    # A column that the store lacks. Each solution must extend to integer values of all such.
    cdef View auxiliary(self, i64 low, i64 high) noexcept

    cdef bint has_values(self, int var) noexcept  # Whether some `var == v` has a column.
    cdef bint has_room_for(self, i128 columns) noexcept  # Beyond that, leave a constraint out.
    cdef void name_atom(self, Atom atom, View truth) noexcept  # The two are equivalent.
    # Zeroed memory that begins with a Separator. It must keep forms, and read no domain.
    cdef void* add_separator(self, size_t size, Separate separate, bint is_essential) except NULL

    cdef Indicator* indicator(self, Atom atom) noexcept
    cdef void link_values(self, Indicator* values, int count) noexcept
    cdef void link_bounds(self, Indicator* bounds, int count) noexcept
    cdef void link_bounds_to_values(self, Indicator* first, int bounds, int values) noexcept
    cdef bint has_whole_column(self, int var) noexcept
