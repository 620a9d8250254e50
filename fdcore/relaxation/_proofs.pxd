"""What the simplex claims, redone in integers.

Its multipliers are scaled, rounded, and used to add up the exact rows. Whatever they were, the sum
is a valid inequality. It alone narrows the store, and it explains itself like any linear row.
"""

from fdcore.kernel._base cimport i64, i128
from fdcore.kernel._state cimport Atom, Propagator, State
from fdcore.relaxation._records cimport Program


cdef struct Proof:  # terms · columns + constant <= weight * (costs · columns)
    i128* terms  # By place in the simplex.
    i128 constant
    i64 weight  # 0 if the cost has no part in it.
    bint is_valid


cdef void prove_bound(Program* p, Proof* proof) noexcept nogil  # From the duals.
cdef void prove_infeasible(Program* p, Proof* proof) noexcept nogil  # From the dual ray.
# Narrow the store, whose bounds the program must have followed. Needs `s.cause`. False on failure.
cdef bint apply_proof(Program* p, Proof* proof) noexcept nogil
cdef void explain_proof(State* s, Propagator* p, Atom atom, int hint) noexcept nogil
