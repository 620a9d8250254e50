"""The relaxation of a store: its rounds of cuts at the root, and the propagator."""

cimport cython

from fdcore.kernel._base cimport i64
from fdcore.kernel._state cimport Propagator, State
from fdcore.relaxation._builder cimport Builder
from fdcore.relaxation._proofs cimport Proof
from fdcore.relaxation._records cimport Program
from fdcore.relaxation.cuts._cutting cimport Cutter


cdef enum Verdict:
    REFUTED  # The store has failed, as after a propagator's run.
    SOLVED  # `m.values` is the optimum, as far as the simplex can tell.
    UNFINISHED  # The work ran out. Another call goes on.
    UNRELIABLE  # Rounding errors: `m.values` means nothing.


cdef struct Hook:  # What the store knows of the relaxation.
    Propagator base
    void* relaxation


@cython.final
cdef class Relaxation:
    cdef Builder builder
    cdef State* s
    cdef Program program
    cdef Proof proof
    cdef Proof root_proof
    cdef Cutter cutter
    cdef Hook* hook
    cdef double objective  # Of the latest solve, in steps of the cost.

    cdef public int rounds_left  # Of cuts at the root.
    cdef int stalls
    cdef double least_gain  # Of a round that is no stall, as a share of what all have gained.
    cdef double first_objective, last_objective  # Of those rounds.
    cdef readonly bint is_refuted  # At the root.
    cdef readonly bint has_solution

    cdef i64* known_values  # NULL, or by variable of the store: a solution that no proof may lose.
    cdef readonly bint has_lost_solution

    cdef i64 next_run  # As a propagator: the store's work before which it skips its runs.
    cdef double idle_runs

    # Solve within today's bounds, and narrow the store by the result. That is not propagated.
    cdef Verdict narrow(self, i64 work, bint is_thorough) noexcept nogil
    cdef bint apply_root_proof(self) noexcept nogil  # With today's cutoff. False on failure.
    cdef int separate(self, bint is_at_root) noexcept nogil  # Counts the rows that it brings in.
    # At the root, where what is narrowed holds for good. If SOLVED, the store is at a fixpoint.
    cdef Verdict solve_root(self, i64 work) noexcept nogil
    cdef bint cut_root(self) noexcept nogil  # After that, one round. False if none is worth it.
    cdef bint have_cuts_paid(self) noexcept nogil  # They have closed half of the gap at the root.
    cdef void resume_cutting(self) noexcept nogil  # At the root: more rounds, for smaller gains.
    cdef void restart(self) noexcept nogil  # At the root: drop what is fixed, and cut again.
