"""A number for each arc. They are floats, which only guide: the store checks every tour."""

cimport cython
from libc.math cimport INFINITY, fabs, isinf
from libc.stdlib cimport free

from fdcore.kernel._base cimport zeroed


@cython.final
cdef class Matrix:
    def __cinit__(self, int size, double value=0):
        cdef Py_ssize_t k
        self.size, self.cells = size, <double*>zeroed(<size_t>size * size * sizeof(double))
        for k in range(size * size if value else 0):
            self.cells[k] = value

    def __dealloc__(self):
        free(self.cells)

    def get(self, int tail, int head):
        return self.cells[tail * self.size + head]

    def set(self, int tail, int head, double value):
        self.cells[tail * self.size + head] = value

    def add(self, int tail, int head, double value):
        self.cells[tail * self.size + head] += value

    def lift(self, int tail, int head, double value):
        self.cells[tail * self.size + head] = max(self.cells[tail * self.size + head], value)

    def add_row(self, int tail, values, double scale):
        cdef int head
        for head in range(self.size):
            self.cells[tail * self.size + head] += scale * <double>values[head]

    def forbid_outside(self, int tail, values, double low, double high):
        cdef int head
        for head in range(self.size):
            if not low <= <double>values[head] <= high:
                self.cells[tail * self.size + head] = INFINITY

    def add_finite(self, Matrix other, double scale):
        cdef Py_ssize_t k
        for k in range(self.size * self.size):
            if not isinf(other.cells[k]):
                self.cells[k] += scale * other.cells[k]

    def lift_forbidden(self, Matrix costs, list nodes, double value):
        """Lift the cells of the forbidden arcs among some nodes."""
        cdef int tail, head, arc
        for tail in nodes:
            for head in nodes:
                arc = tail * self.size + head
                if isinf(costs.cells[arc]):
                    self.cells[arc] = max(self.cells[arc], value)

    def finite_heads(self, int tail):
        cdef int head
        return [head for head in range(self.size) if not isinf(self.cells[tail * self.size + head])]

    def finite_tails(self, int head):
        cdef int tail
        return [tail for tail in range(self.size) if not isinf(self.cells[tail * self.size + head])]

    def extremes(self):
        """The least and the greatest finite cell."""
        cdef double cell, least = INFINITY, most = -INFINITY
        for cell in self.cells[:self.size * self.size]:
            if not isinf(cell):
                least, most = min(least, cell), max(most, cell)
        return (least, most) if least <= most else (0.0, 0.0)

    def greatest_total(self):
        """With one cell from each row."""
        cdef double cell, most, total = 0
        cdef int tail
        for tail in range(self.size):
            most = -INFINITY
            for cell in self.cells[tail * self.size:(tail + 1) * self.size]:
                most = max(most, cell)
            total += most
        return total

    def capped(self, double most):
        cdef Matrix copy = Matrix(self.size)
        cdef Py_ssize_t k
        for k in range(self.size * self.size):
            copy.cells[k] = min(self.cells[k], most)
        return copy

    def transposed(self):
        cdef Matrix copy = Matrix(self.size)
        cdef int tail, head
        for tail in range(self.size):
            for head in range(self.size):
                copy.cells[head * self.size + tail] = self.cells[tail * self.size + head]
        return copy

    def is_symmetric(self):
        cdef int tail, head
        for tail in range(self.size):
            for head in range(tail):
                if self.cells[head * self.size + tail] != self.cells[tail * self.size + head]:
                    return False
        return True

    def typical_step(self):
        """The mean, over the rows, of the least cell other than 0 beside the diagonal."""
        cdef double least, total = 0
        cdef int tail, head, rows = 0
        for tail in range(self.size):
            least = INFINITY
            for head in range(self.size):
                if head != tail and self.cells[tail * self.size + head]:
                    least = min(least, fabs(self.cells[tail * self.size + head]))
            if not isinf(least):
                total += least
                rows += 1
        return total / rows if rows else 0.0

    cdef void list_nearest(self, int* nearest, int count) noexcept:
        """For each tail, so many other nodes in order of their cells. There must be enough."""
        cdef int tail, head, step, k, listed
        cdef double* row
        for tail in range(self.size):
            row, listed = self.cells + tail * self.size, 0
            for step in range(1, self.size):  # Ties go to different nodes for different tails.
                head = tail + step - (self.size if tail + step >= self.size else 0)
                if listed == count and row[head] >= row[nearest[count - 1]]:
                    continue
                listed = min(listed + 1, count)
                k = listed - 1
                while k and row[nearest[k - 1]] > row[head]:
                    nearest[k] = nearest[k - 1]
                    k -= 1
                nearest[k] = head
            nearest += count
