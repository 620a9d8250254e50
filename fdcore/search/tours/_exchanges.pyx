"""Iterated local search on one tour of all nodes, with nothing but a cost for each arc.

The moves are the exchange of two neighbouring segments, which turns no arc round, and for
symmetric costs the chains of reversals of Lin and Kernighan (1973). A kick reorders three
short segments, and is taken back if the tour is then no shorter.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free

from fdcore.kernel._arena cimport Arena, free_chunks, take_memory
from fdcore.kernel._base cimport Vec, append_int, i64, ints, u64
from fdcore.search.tours._matrix cimport Matrix, below

cdef enum:
    NEIGHBOURS = 10
    DEEPEST_CHAIN = 12
    LONGEST_KICK = 50
    PATIENCE = 3  # Kicks for each node, without a gain, before a worse tour is accepted.
    TICKS = 6  # Of `Tour.work` in a unit of the portfolio's work.


cdef struct Tour:
    int size
    double* costs
    double least_gain  # Below this, a gain may be a rounding error.
    bint is_symmetric
    int* nearest
    int width  # Of `nearest`.
    int* order
    int* places
    double length
    Vec reversals  # Since the latest accepted tour: the first place and the count of each.
    int* waiting  # A stack of the nodes whose surroundings have changed.
    int waiting_count
    char* is_waiting
    int chain[2 * DEEPEST_CHAIN]  # The ends of the edges that a chain has added.
    i64 work
    u64 seed


cdef inline double cost(Tour* t, int tail, int head) noexcept nogil:
    return t.costs[tail * t.size + head]


cdef inline int wrapped(Tour* t, int place) noexcept nogil:
    return place + t.size if place < 0 else place - t.size if place >= t.size else place


cdef inline int beside(Tour* t, int node, int direction) noexcept nogil:
    return t.order[wrapped(t, t.places[node] + direction)]


cdef inline int steps(Tour* t, int start, int end) noexcept nogil:
    return wrapped(t, t.places[end] - t.places[start])


cdef inline void wake(Tour* t, int node) noexcept nogil:
    if not t.is_waiting[node]:
        t.is_waiting[node], t.waiting[t.waiting_count] = True, node
        t.waiting_count += 1


cdef inline void wake_both(Tour* t, int a, int b) noexcept nogil:
    wake(t, a)
    wake(t, b)


cdef void turn(Tour* t, int first, int count) noexcept nogil:
    cdef int _, a, b, last = wrapped(t, first + count - 1)
    t.work += 4 + count
    for _ in range(count // 2):
        a, b = t.order[first], t.order[last]
        t.order[first], t.order[last], t.places[b], t.places[a] = b, a, first, last
        first = first + 1 if first + 1 < t.size else 0
        last = last - 1 if last else t.size - 1


cdef inline void reverse(Tour* t, int first, int count) noexcept nogil:
    append_int(&t.reversals, first)
    append_int(&t.reversals, count)
    turn(t, first, count)


cdef inline void take_back(Tour* t, int kept) noexcept nogil:
    while t.reversals.size > kept:
        t.reversals.size -= 2
        turn(t, ints(&t.reversals)[t.reversals.size], ints(&t.reversals)[t.reversals.size + 1])


cdef void swap_segments(Tour* t, int first, int a, int b) noexcept nogil:
    """Exchange the `a` nodes from this place on with the `b` after them."""
    cdef int rest = t.size - a - b
    if a > b and a > rest:  # Exchanging any two of the three gives the same tour.
        first, a, b = wrapped(t, first + a), b, rest
    elif b > rest:
        first, a, b = wrapped(t, first - rest), rest, a
    reverse(t, first, a + b)
    reverse(t, first, b)
    reverse(t, wrapped(t, first + b), a)


cdef bint exchange_segments(Tour* t, int a) noexcept nogil:
    """From a, a1 .. b, b1 .. c, c1 to a, b1 .. c, a1 .. b, c1."""
    cdef int b, b1, c, c1, reach, a1 = beside(t, a, 1)
    cdef double first_gain, second_gain, gain
    for b1 in t.nearest[a * t.width:(a + 1) * t.width]:
        first_gain = cost(t, a, a1) - cost(t, a, b1)
        if first_gain <= 0:
            break
        b, reach = beside(t, b1, -1), steps(t, a1, b1)
        first_gain += cost(t, b, b1)
        for c1 in t.nearest[b * t.width:(b + 1) * t.width]:
            t.work += 5
            second_gain = first_gain - cost(t, b, c1)
            if second_gain <= 0:
                break
            if c1 != a1 and steps(t, a1, c1) > reach:
                c = beside(t, c1, -1)
                gain = second_gain + cost(t, c, c1) - cost(t, c, a1)
                if gain > t.least_gain:
                    swap_segments(t, t.places[a1], reach, steps(t, b1, c1))
                    t.length -= gain
                    wake_both(t, a, a1)
                    wake_both(t, b, b1)
                    wake_both(t, c, c1)
                    return True
    return False


cdef inline bint is_in_chain(Tour* t, int depth, int a, int b) noexcept nogil:
    cdef int k
    for k in range(2 * depth):
        if t.chain[k] == a and t.chain[k ^ 1] == b:
            return True
    return False


cdef bint extend_chain(Tour* t, int base, int end, double gain, int depth) noexcept nogil:
    """The edge base-end counts as removed. Join `end` to a near node, and cut behind that."""
    cdef int direction = 1 if beside(t, base, 1) == end else -1
    cdef int _, k, best, near, cut, first, count, found = 0, kept = t.reversals.size
    cdef int nears[NEIGHBOURS]
    cdef double gains[NEIGHBOURS]
    for near in t.nearest[end * t.width:(end + 1) * t.width]:
        t.work += 8
        if cost(t, end, near) >= gain:
            break
        cut = beside(t, near, -direction)
        if near != base and cut != end and not is_in_chain(t, depth, near, cut):
            nears[found], gains[found] = near, gain - cost(t, end, near) + cost(t, near, cut)
            found += 1
    for _ in range(min(found, 5 if depth == 0 else 3 if depth == 1 else 1)):
        best = 0
        for k in range(found):
            if gains[k] > gains[best]:
                best = k
        near, gain, gains[best] = nears[best], gains[best], -INFINITY
        cut = beside(t, near, -direction)
        if gain - cost(t, cut, base) <= t.least_gain and (
            depth + 1 == DEEPEST_CHAIN or cost(t, cut, t.nearest[cut * t.width]) >= gain
        ):
            continue
        first = t.places[end if direction > 0 else cut]
        count = wrapped(t, direction * (t.places[cut] - t.places[end])) + 1
        if 2 * count > t.size:
            first, count = wrapped(t, first + count), t.size - count
        reverse(t, first, count)
        t.chain[2 * depth], t.chain[2 * depth + 1] = end, near
        if gain - cost(t, cut, base) > t.least_gain:
            t.length -= gain - cost(t, cut, base)
        elif not extend_chain(t, base, cut, gain, depth + 1):
            take_back(t, kept)
            continue
        wake_both(t, base, end)
        wake_both(t, near, cut)
        return True
    return False


cdef void improve_around(Tour* t, int node) noexcept nogil:
    cdef int side, other
    t.work += 10
    if exchange_segments(t, node):
        return
    for side in range(2 * t.is_symmetric):
        other = beside(t, node, 2 * side - 1)
        if extend_chain(t, other, node, cost(t, node, other), 0):
            return


cdef void kick(Tour* t) noexcept nogil:
    """From A B C to C B A, which no single move undoes."""
    cdef int longest = min(LONGEST_KICK, (t.size - 1) // 3)
    cdef int a = 1 + below(&t.seed, longest), b = 1 + below(&t.seed, longest)
    cdef int c = 1 + below(&t.seed, longest), first = below(&t.seed, t.size)
    t.length -= cut_cost(t, first, a, b, c)
    reverse(t, first, a + b + c)
    reverse(t, first, c)
    reverse(t, wrapped(t, first + c), b)
    reverse(t, wrapped(t, first + c + b), a)
    t.length += cut_cost(t, first, c, b, a)


cdef double cut_cost(Tour* t, int first, int a, int b, int c) noexcept nogil:
    """Wake the ends of three segments, and add up the arcs around them."""
    cdef int[4] offsets = [0, a, a + b, a + b + c]
    cdef int k, head
    cdef double total = 0
    for k in range(4):
        head = t.order[wrapped(t, first + offsets[k])]
        wake_both(t, head, beside(t, head, -1))
        total += cost(t, beside(t, head, -1), head)
    return total


@cython.final
cdef class Exchanges:
    """It needs at least four nodes. An arc that costs `forbidden` may not be used."""

    cdef Tour tour
    cdef Arena arena
    cdef Matrix costs
    cdef int* best
    cdef double forbidden, best_length, accepted_length
    cdef i64 idle_kicks
    cdef bint has_news

    def __init__(self, Matrix costs, double forbidden, seed):
        cdef Tour* t = &self.tour
        self.costs, self.forbidden, self.best_length = costs, forbidden, INFINITY
        t.size, t.costs, t.seed = costs.size, costs.cells, seed % 2**64
        t.is_symmetric, t.least_gain = costs.is_symmetric(), forbidden * 1e-13
        t.width = min(NEIGHBOURS, t.size - 1)
        t.nearest = self.new_ints(t.size * t.width)
        t.order, t.places = self.new_ints(t.size), self.new_ints(t.size)
        t.waiting, self.best = self.new_ints(t.size), self.new_ints(t.size)
        t.is_waiting = <char*>self.new_ints(t.size)
        costs.list_nearest(t.nearest, t.width)
        self.go_to_nearest()
        t.work += 5 * t.size * t.size

    def __dealloc__(self):
        free_chunks(&self.arena, 0)
        free(self.arena.chunks.items)
        free(self.tour.reversals.items)

    cdef int* new_ints(self, int count) noexcept:
        return <int*>take_memory(&self.arena, count * sizeof(int))

    cdef void go_to_nearest(self) noexcept:
        cdef Tour* t = &self.tour
        cdef int k, j, best
        for k in range(t.size):
            t.order[k] = k
        for k in range(1, t.size):
            best = k
            for j in range(k, t.size):
                if cost(t, t.order[k - 1], t.order[j]) < cost(t, t.order[k - 1], t.order[best]):
                    best = j
            t.order[k], t.order[best] = t.order[best], t.order[k]
        self.adopt_order()

    cdef void adopt_order(self) noexcept nogil:
        cdef Tour* t = &self.tour
        cdef int k
        t.length, t.reversals.size, self.accepted_length = 0, 0, INFINITY
        for k in range(t.size):
            t.places[t.order[k]] = k
            t.length += cost(t, t.order[k], t.order[wrapped(t, k + 1)])
            wake(t, t.order[k])

    @property
    def work(self):
        return self.tour.work // TICKS

    def offer(self, routes):
        """Go on from this tour, if it is the best."""
        cdef Tour* t = &self.tour
        cdef int k
        order = [0, *routes[0]]
        length = sum([cost(t, a, b) for a, b in zip(order, order[1:] + [0])])
        if len(order) == t.size and length < min(self.best_length, t.length):
            for k in range(t.size):
                t.order[k] = order[k]
            self.adopt_order()

    def run(self, i64 work):
        cdef Tour* t = &self.tour
        cdef i64 end = t.work + work * TICKS
        with nogil:
            while t.work < end:
                if not t.waiting_count:
                    self.judge()
                    kick(t)
                t.waiting_count -= 1
                t.is_waiting[t.waiting[t.waiting_count]] = False
                improve_around(t, t.waiting[t.waiting_count])

    cdef void judge(self) noexcept nogil:
        cdef Tour* t = &self.tour
        cdef int _, k
        self.idle_kicks = 0 if t.length < self.accepted_length else self.idle_kicks + 1
        if t.length < self.best_length - t.least_gain:
            self.best_length, self.has_news = t.length, True
            for k in range(t.size):
                self.best[k] = t.order[k]
            t.work += t.size // 2
        if t.length > self.accepted_length and self.idle_kicks < PATIENCE * t.size:
            take_back(t, 0)
            t.length = self.accepted_length
        elif self.idle_kicks >= PATIENCE * t.size:
            self.idle_kicks = 0
            for k in range(t.size):
                t.order[k] = self.best[k]
            self.adopt_order()
            for _ in range(2 + below(&t.seed, 2 + t.size // 25)):
                kick(t)
        else:
            t.reversals.size, self.accepted_length = 0, t.length

    def take_routes(self):
        """The nodes after 0 on a tour that is better than the last one taken, or None."""
        cdef Tour* t = &self.tour
        cdef int k
        if not self.has_news:
            return None
        self.has_news = False
        for k in range(t.size):
            if cost(t, self.best[k], self.best[wrapped(t, k + 1)]) >= self.forbidden:
                return None
        order = [self.best[k] for k in range(t.size)]
        k = order.index(0)
        return [order[k + 1:] + order[:k]]
