"""The classes of binary relations (Definitions 6, 8 and 9), over the values that occur in them."""

from libc.stdlib cimport free

from fdcore.kernel._base cimport append, i64, zeroed
from fdcore.kernel._store cimport KernelStore
from fdcore.propagators.common._radix_sort cimport Pair, sort_pairs


cdef inline bint are_equal(Pair a, Pair b) noexcept:
    return a.items[0] == b.items[0] and a.items[1] == b.items[1]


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

    cdef int finish(self, KernelStore store) except -1:
        cdef int side, count = 0
        cdef Pair pair
        for side in range(1, -1, -1):
            sort_pairs(store, self.at(0), self.pairs.size, side)
            self.number_values(side)
        for pair in self.at(0)[:self.pairs.size]:
            if not count or not are_equal(pair, self.at(count - 1)[0]):
                self.at(count)[0] = pair
                count += 1
                self.degrees[0][pair.items[0]] += 1
                self.degrees[1][pair.items[1]] += 1
        self.pairs.size = count
        return 0

    cdef void number_values(self, int side) noexcept:
        """The pairs are sorted by this side."""
        cdef int position, size = 0
        cdef i64* values = <i64*>zeroed(self.pairs.size * sizeof(i64))
        for position in range(self.pairs.size):
            if not size or self.at(position).items[side] != values[size - 1]:
                values[size] = self.at(position).items[side]
                size += 1
            self.at(position).items[side] = size - 1
        self.values[side], self.sizes[side] = values, size
        self.degrees[side] = <int*>zeroed(size * sizeof(int))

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
    relation.finish(None)
    return relation.kind()
