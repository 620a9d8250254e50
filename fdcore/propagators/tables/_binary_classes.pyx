"""The classes of binary relations (Definitions 6, 8 and 9), over the values that occur in them."""

from libc.stdlib cimport free, qsort

from fdcore.kernel._base cimport append, i64, zeroed
from fdcore.propagators.tables._binary_axes cimport place_in


cdef int by_value(const void* a, const void* b) noexcept nogil:
    return ((<i64*>a)[0] > (<i64*>b)[0]) - ((<i64*>a)[0] < (<i64*>b)[0])


cdef int by_pair(const void* a, const void* b) noexcept nogil:
    return by_value(a, b) or by_value(<i64*>a + 1, <i64*>b + 1)


cdef class Relation:
    """A set of pairs: `add` them, `finish`, then read it."""

    def __dealloc__(self):
        cdef int side
        free(self.pairs.items)
        for side in range(2):
            free(self.values[side])
            free(self.degrees[side])

    cdef void add(self, i64 first, i64 second) noexcept:
        cdef Pair* pair = <Pair*>append(&self.pairs, sizeof(Pair))
        pair.items[0], pair.items[1] = first, second

    cdef Pair* at(self, int position) noexcept:
        return <Pair*>self.pairs.items + position

    cdef void finish(self) noexcept:
        cdef int position, count = 1
        if not self.pairs.size:
            return
        qsort(self.pairs.items, self.pairs.size, sizeof(Pair), by_pair)
        for position in range(1, self.pairs.size):
            if by_pair(self.at(position), self.at(count - 1)):
                self.at(count)[0] = self.at(position)[0]
                count += 1
        self.pairs.size = count
        self.number_values(0)
        self.number_values(1)

    cdef void number_values(self, int side) noexcept:
        cdef i64* values = <i64*>zeroed(self.pairs.size * sizeof(i64))
        cdef int position, number, size = 1
        for position in range(self.pairs.size):
            values[position] = self.at(position).items[side]
        if side:  # The first side is in order already.
            qsort(values, self.pairs.size, sizeof(i64), by_value)
        for position in range(1, self.pairs.size):
            if values[position] != values[size - 1]:
                values[size] = values[position]
                size += 1
        self.values[side], self.sizes[side] = values, size
        self.degrees[side] = <int*>zeroed(size * sizeof(int))
        for position in range(self.pairs.size):
            number = place_in(values, size, self.at(position).items[side])
            self.at(position).items[side] = number
            self.degrees[side][number] += 1

    cdef list values_of(self, int side):
        return [value for value in self.values[side][:self.sizes[side]]]

    cdef str kind(self):
        """The first class that fits."""
        cdef int side, degree
        if self.pairs.size == self.sizes[0] == self.sizes[1]:
            return "functional"
        if self.is_monotonic():
            return "monotonic"
        for side in range(2):
            for degree in self.degrees[side][:self.sizes[side]]:
                if degree < self.sizes[1 - side] - 1:
                    return "general"
        return "anti-functional"

    cdef list ranks(self):
        """By number of the second side: its place from 1, those in the most pairs coming first."""
        cdef list negated = [-degree for degree in self.degrees[1][:self.sizes[1]]]
        cdef list ranks = [0] * self.sizes[1]
        for rank, number in enumerate(sorted(range(self.sizes[1]), key=negated.__getitem__), 1):
            ranks[number] = rank
        return ranks

    cdef bint is_monotonic(self) except -1:
        """Whether each value of the first side, being in k pairs, is paired with ranks 1..k."""
        cdef list ranks = self.ranks()
        cdef Pair pair
        for pair in self.at(0)[:self.pairs.size]:
            if <int>ranks[pair.items[1]] > self.degrees[0][pair.items[0]]:
                return False
        return True

    cdef tuple nesting(self):
        """For a monotonic relation: labels that sum to at most 0 for exactly the allowed pairs."""
        cdef int number
        return (
            {self.values[0][number]: -self.degrees[0][number] for number in range(self.sizes[0])},
            dict(zip(self.values_of(1), self.ranks())),
        )

    cdef tuple forbidden_pairs(self):
        """For an anti-functional relation: labels that sum to 0 for exactly the forbidden pairs."""
        cdef int first, second, start = 0, degree
        xs, ys = {}, {}
        for first in range(self.sizes[0]):
            second, degree = 0, self.degrees[0][first]
            while second < degree and self.at(start + second).items[1] == second:
                second += 1
            if second < self.sizes[1]:
                xs[self.values[0][first]], ys[self.values[1][second]] = first, -first
            start += degree
        return xs, ys


def classify(pairs):
    cdef Relation relation = Relation()
    for first, second in pairs:
        relation.add(first, second)
    relation.finish()
    return relation.kind()
