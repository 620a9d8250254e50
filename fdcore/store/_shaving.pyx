"""Shaving: an end value goes if propagation fails when the variable takes it."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals

from fdcore._domains cimport enforce, negated
from fdcore._propagate cimport CONFLICT, PAUSED, Status, backtrack, open_level, propagate
from fdcore.kernel._base cimport i64
from fdcore.kernel._state cimport BY_DECISION, GE, LE, Atom, State, Variable
from fdcore.kernel._store cimport KernelStore


cdef enum:
    WORK_PER_PAUSE = 20000
    LONGEST_TRIAL = 1 << 20  # In changes. A fixpoint that goes on beyond this counts as passed.


@cython.final
cdef class Shaver:
    """Goes round the *ends* of a store: 2 * variable for a minimum, and one more for a maximum."""

    cdef KernelStore store
    cdef int end  # The latest that was shaved. Its neighbours are the likeliest to go next.

    def __cinit__(self, KernelStore store):
        self.store = store

    def charge(self, i64 work):
        """Count work that was done for the store in Python."""
        self.store.s.work += work

    def shave(self, on_pause):
        """At a fixpoint: take values off the next end that has some to lose, and do not propagate.

        Returns whether one had. `on_pause()` is called every so often, and may narrow the store
        or fail it, or raise.
        """
        cdef State* s = self.store.s
        cdef int ends = 2 * s.variable_count
        cdef Variable* x
        s.pause_at = s.work + WORK_PER_PAUSE
        for _ in range(ends):
            self.end %= ends
            x = &s.variables[self.end >> 1]
            if x.low < x.high and not x.is_absorbed and self.shave_end(on_pause):
                return True
            self.end += 1
        s.work += ends
        return False

    cdef Atom near_end(self, i64 distance) noexcept:
        cdef int var = self.end >> 1
        if self.end & 1:
            return Atom(self.store.s.variables[var].high - distance, var, GE)
        return Atom(self.store.s.variables[var].low + distance, var, LE)

    cdef bint shave_end(self, on_pause) except -1:
        """If a stretch fails as a whole, so would each of its values. Doubling finds a long one."""
        cdef State* s = self.store.s
        cdef i64 width = s.variables[self.end >> 1].high - s.variables[self.end >> 1].low
        cdef i64 failed = -1, distance = 0
        while failed < width and self.fails(self.near_end(distance), on_pause):
            failed = distance
            distance = width if distance >= width // 2 else 2 * distance + 1
        if failed < 0:
            return False
        s.cause = BY_DECISION
        if not enforce(s, negated(self.near_end(failed))):
            self.store.fail()
        return True

    cdef bint fails(self, Atom trial, on_pause) except -1:
        cdef State* s = self.store.s
        cdef int depth = s.levels.size, start = s.trail_size
        cdef Status status = PAUSED
        open_level(s)
        s.cause = BY_DECISION
        enforce(s, trial)
        try:
            while s.trail_size - start < LONGEST_TRIAL + 16 * <i64>s.variable_count:
                with nogil:
                    status = propagate(s)
                if status != PAUSED:
                    break
                PyErr_CheckSignals()
                on_pause()
                s.pause_at = s.work + WORK_PER_PAUSE
                if self.store.is_failed:
                    return True
            if self.store.error is not None:
                on_pause()
            return status == CONFLICT
        finally:
            self.store.is_failed = False
            backtrack(s, depth)
