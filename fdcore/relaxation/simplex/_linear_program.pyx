"""The simplex from Python, for tests and benchmarks. `_simplex.pxd` says what each method does."""

cimport cython
from libc.math cimport HUGE_VAL, isfinite
from libc.stdlib cimport free

from fdcore.kernel._base cimport INFINITY, Vec, append, append_int, i64, ints, u64
from fdcore.relaxation.simplex cimport _simplex as simplex
from fdcore.relaxation.simplex._state cimport Multipliers, Simplex, Snapshot

OUTCOMES = ("optimal", "infeasible", "cut off", "stopped", "troubled")
STATUSES = ("basic", "at lower", "at upper")


cdef dict as_dict(Multipliers* multipliers):
    return {multipliers.rows[k]: multipliers.values[k] for k in range(multipliers.size)}


cdef void check_bounds(bint is_row, double lower, double upper) except *:
    if not lower <= upper:
        raise ValueError(f"the bounds {lower} and {upper} leave no value")
    if isfinite(lower) + isfinite(upper) < (1 if is_row else 2):
        raise ValueError("a column needs two finite bounds, and a row one")


@cython.final
cdef class LinearProgram:
    cdef Simplex* lp
    cdef Snapshot* snapshot
    cdef Vec indices
    cdef Vec coefficients

    def __cinit__(self):
        self.lp, self.snapshot = simplex.new_simplex(), simplex.new_snapshot()

    def __dealloc__(self):
        simplex.free_simplex(self.lp)
        simplex.free_snapshot(self.snapshot)
        free(self.indices.items)
        free(self.coefficients.items)

    cdef double* load(self, dict terms, int count) except? NULL:
        self.indices.size = self.coefficients.size = 0
        for index, coefficient in terms.items():
            if not 0 <= index < count:
                raise IndexError(f"there is no line {index}")
            append_int(&self.indices, index)
            (<double*>append(&self.coefficients, sizeof(double)))[0] = coefficient
        return <double*>self.coefficients.items

    cdef int known(self, int variable) except? -1:
        if not -self.lp.row_count <= variable < self.lp.column_count:
            raise IndexError(f"there is no variable {variable}")
        return variable

    @property
    def pivots(self):
        return self.lp.pivots

    @property
    def work(self):
        return self.lp.work

    def add_column(self, double cost, double lower, double upper, dict terms):
        check_bounds(False, lower, upper)
        cdef double* values = self.load(terms, self.lp.row_count)
        return simplex.add_column(
            self.lp, cost, lower, upper, len(terms), ints(&self.indices), values
        )

    def add_row(self, double lower, double upper, dict terms):
        check_bounds(True, lower, upper)
        cdef double* values = self.load(terms, self.lp.column_count)
        return simplex.add_row(self.lp, lower, upper, len(terms), ints(&self.indices), values)

    def delete_rows(self, rows):
        cdef bytes is_deleted = bytes([row in rows for row in range(self.lp.row_count)])
        simplex.delete_rows(self.lp, is_deleted)

    def set_bounds(self, int variable, double lower, double upper):
        check_bounds(variable < 0, lower, upper)
        simplex.set_bounds(self.lp, self.known(variable), lower, upper)

    def set_cost(self, int column, double cost):
        if column < 0:
            raise IndexError("only a column has a cost")
        simplex.set_cost(self.lp, self.known(column), cost)

    def set_noise(self, double share, u64 seed):
        simplex.set_noise(self.lp, share, seed)

    def solve(self, cutoff=None, pivot_limit=None, work_limit=None):
        cdef double highest = HUGE_VAL if cutoff is None else cutoff
        cdef i64 pivots = INFINITY if pivot_limit is None else pivot_limit
        cdef i64 work = INFINITY if work_limit is None else work_limit
        return OUTCOMES[<int>simplex.solve(self.lp, highest, pivots, work)]

    def objective(self):
        return simplex.objective(self.lp)

    def values(self):
        return [simplex.value(self.lp, column) for column in range(self.lp.column_count)]

    def value(self, int variable):
        return simplex.value(self.lp, self.known(variable))

    def status(self, int variable):
        return STATUSES[<int>simplex.status(self.lp, self.known(variable))]

    def reduced_cost(self, int variable):
        return simplex.reduced_cost(self.lp, self.known(variable))

    def duals(self):
        return as_dict(simplex.duals(self.lp))

    def dual_ray(self):
        return as_dict(simplex.dual_ray(self.lp))

    def inverse_row(self, int variable):
        return as_dict(simplex.inverse_row(self.lp, self.known(variable)))

    def save_basis(self):
        simplex.save_basis(self.lp, self.snapshot)

    def restore_basis(self):
        simplex.restore_basis(self.lp, self.snapshot)
