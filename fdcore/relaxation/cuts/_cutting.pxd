"""One round of all the general cuts."""

from fdcore.kernel._base cimport Vec, u64
from fdcore.relaxation._records cimport Program
from fdcore.relaxation.cuts._combination cimport Combination
from fdcore.relaxation.cuts._implications cimport Implications


cdef struct Cutter:
    Combination combination
    Implications implications
    Vec items  # Of a knapsack.
    u64 seed


# At the root, at a fixpoint, and with the simplex at its optimum. The cuts go into the pool.
cdef void separate_general(Cutter* cutter, Program* p) noexcept nogil
cdef void free_cutter(Cutter* cutter) noexcept nogil
