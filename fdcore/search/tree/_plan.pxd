"""A query in the kernel's terms: what to branch on, to report and to improve."""

from fdcore.kernel._base cimport Vec, i64
from fdcore.kernel._state cimport Atom, View
from fdcore.kernel._store cimport KernelStore
from fdcore.learning._analysis cimport Analysis
from fdcore.search.tree._branching cimport Candidate, Phase


cdef class Plan:
    cdef KernelStore store
    cdef Vec phases  # Phase
    cdef Vec report  # Candidate
    cdef Vec readings  # Reading: by flat variable, once `read_everything` has been called.
    cdef Vec assumptions  # Atom
    cdef View objective  # To be minimised.
    cdef readonly bint has_objective, is_enumerating
    cdef bint has_tables  # Some block reads its members from tables.
    cdef i64* known_values  # By kernel variable, or NULL: a solution that no clause may exclude.
    cdef bytearray is_planned  # By kernel variable: some default phase has it.
    cdef int swept  # The kernel variables that `finish` has seen.

    cdef Candidate candidate(self, int variable, int rank, bint may_be_tabled) except *
    cdef Phase* new_phase(self, int count, int select, int branch) except NULL
    cdef char* projected_variables(self) noexcept
    cdef bint ask(self, Phase* phase, Candidate** chosen, bint is_held, Atom* decision) noexcept
    cdef void check_nogood(self, Analysis* analysis, Atom improvement, bint has_listed) noexcept
