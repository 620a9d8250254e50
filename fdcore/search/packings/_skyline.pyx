"""Best fit on a skyline, under annealing of the order in which rectangles are preferred.

The lowest stretch of the skyline gets the rectangle that fits it best, or else is given up (Burke,
Kendall and Whitwell, 2004). An order is as good as the area that it leaves out is small.
"""

cimport cython
from libc.math cimport HUGE_VAL, log
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove

from fdcore.kernel._base cimport INFINITY, i64, next_random, u64, zeroed


cdef enum:
    PERFECT_FIT = 3
    ORDERS_PER_ROUND = 300  # For each rectangle. A round has one temperature.


cdef struct Box:
    i64 width, height
    i64 left, right, bottom, top  # It has to lie within these.
    bint may_turn
    bint shuns_wall  # It goes against the lower wall rather than the higher.


cdef struct Place:
    i64 x, y, width, height


cdef struct Stretch:  # Of the skyline. It ends where the next begins.
    i64 x, y


cdef struct Gap:  # The lowest stretch, and the heights of its walls.
    i64 left, right, y, left_wall, right_wall


cdef inline int fit(Box* box, i64 width, i64 height, Gap* gap, Place* place) noexcept nogil:
    """How well it fits against the wall that it prefers, or else the other. -1 if not at all."""
    if width > gap.right - gap.left or gap.y < box.bottom or gap.y + height > box.top:
        return -1
    cdef bint is_left = (gap.left_wall >= gap.right_wall) != box.shuns_wall
    cdef i64 x = gap.left if is_left else gap.right - width
    if x < box.left or x + width > box.right:
        is_left, x = not is_left, gap.left + gap.right - width - x
        if x < box.left or x + width > box.right:
            return -1
    place[0] = Place(x, gap.y, width, height)
    if width == gap.right - gap.left:
        return 2 + (height == gap.left_wall or height == gap.right_wall)
    return height == (gap.left_wall if is_left else gap.right_wall)


@cython.final
cdef class Skyline:
    """Each rectangle is a width, a height, and whether it may be turned."""

    cdef Box* boxes
    cdef Place* places
    cdef Stretch* line
    cdef int* order
    cdef int* trial
    cdef int* waiting
    cdef int count, stretches
    cdef int good_fit  # The first in the order that fits so well is taken.
    cdef Box frame  # Around all windows.
    cdef double area, left_out, temperature
    cdef i64 orders
    cdef u64 seed
    cdef readonly i64 work

    def __cinit__(self, rectangles, seed):
        cdef int k
        self.count, self.seed, self.good_fit = len(rectangles), seed % 2**64, PERFECT_FIT
        self.boxes = <Box*>zeroed(self.count * sizeof(Box))
        self.places = <Place*>zeroed(self.count * sizeof(Place))
        self.line = <Stretch*>zeroed((self.count + 2) * sizeof(Stretch))
        self.order = <int*>zeroed(3 * self.count * sizeof(int))
        self.trial, self.waiting = self.order + self.count, self.order + 2 * self.count
        for k, (width, height, may_turn) in enumerate(rectangles):
            self.boxes[k] = Box(width, height, 0, 0, 0, 0, may_turn, False)
            self.area += width * height
        ranked = sorted([(-each[0] - each[1], place) for place, each in enumerate(rectangles)])
        for k in range(self.count):
            self.order[k] = ranked[k][1]

    def __dealloc__(self):
        free(self.boxes)
        free(self.places)
        free(self.line)
        free(self.order)

    def confine(self, windows):
        """For each rectangle: how far left, right, down and up it may reach."""
        cdef Box* box = self.boxes
        for window in windows:
            box.left, box.right, box.bottom, box.top = window
            box += 1
        lefts, rights, bottoms, tops = zip(*windows)
        self.frame = Box(0, 0, min(lefts), max(rights), min(bottoms), max(tops), False, False)
        self.left_out = HUGE_VAL

    def run(self, i64 work):
        """Search for about this much work. Returns each (x, y, width, height) if all fit."""
        cdef i64 end = self.work + work
        cdef Place place
        with nogil:
            while self.work < end and self.left_out > 0:
                self.try_an_order()
        if self.left_out > 0:
            return None
        self.left_out = HUGE_VAL
        self.shuffle(self.order)  # If it is refused, the next packing is another.
        return [(place.x, place.y, place.width, place.height) for place in self.places[:self.count]]

    cdef inline int below(self, int count) noexcept nogil:
        return (next_random(&self.seed) >> 1) % count

    cdef void shuffle(self, int* order) noexcept nogil:
        cdef int first = self.below(self.count), second = self.below(self.count)
        order[first], order[second] = order[second], order[first]

    cdef void try_an_order(self) noexcept nogil:
        if not self.orders % (<i64>ORDERS_PER_ROUND * self.count):
            self.temperature = self.area / self.count / (8 << self.below(4))
            self.good_fit = PERFECT_FIT - (self.below(4) if self.orders else 0)
            self.left_out = HUGE_VAL
        self.orders += 1
        memcpy(self.trial, self.order, self.count * sizeof(int))
        cdef Box* box = &self.boxes[self.below(self.count)]
        cdef bint changes_wall = self.left_out < HUGE_VAL and not self.below(4)
        box.shuns_wall ^= changes_wall
        if self.left_out < HUGE_VAL and not changes_wall:
            self.shuffle(self.trial)
        cdef double allowed = self.left_out - self.temperature * log((1 + self.below(999)) / 1e3)
        cdef double left_out = self.pack(allowed)
        if left_out <= allowed:
            self.left_out = left_out
            memcpy(self.order, self.trial, self.count * sizeof(int))
        else:
            box.shuns_wall ^= changes_wall

    cdef double pack(self, double allowed) noexcept nogil:
        """The area that the trial order leaves out. It gives up once that must pass `allowed`."""
        cdef Box frame = self.frame
        cdef double spare = <double>(frame.right - frame.left) * (frame.top - frame.bottom)
        cdef double left_out = 0
        cdef int k, lowest, left = self.count
        cdef i64 rise
        cdef Gap gap
        spare -= self.area
        memcpy(self.waiting, self.trial, self.count * sizeof(int))
        self.line[0], self.line[1] = Stretch(frame.left, frame.bottom), Stretch(frame.right, 0)
        self.stretches = 1
        while left:
            lowest = self.find_gap(&gap)
            if gap.y >= frame.top:
                break
            k = self.best_fit(&gap, left)
            if k >= 0:
                self.cover(lowest, self.places[self.waiting[k]])
                left -= 1
                memmove(self.waiting + k, self.waiting + k + 1, (left - k) * sizeof(int))
                continue
            rise = min(gap.left_wall, gap.right_wall)
            for k in self.waiting[:left]:
                if self.boxes[k].bottom > gap.y:
                    rise = min(rise, self.boxes[k].bottom - gap.y)
            spare -= <double>rise * (gap.right - gap.left)
            if -spare > allowed:
                return HUGE_VAL
            self.cover(lowest, Place(gap.left, gap.y, gap.right - gap.left, rise))
        for k in self.waiting[:left]:
            left_out += <double>self.boxes[k].width * self.boxes[k].height
        return left_out

    cdef int find_gap(self, Gap* gap) noexcept nogil:
        cdef Stretch* line = self.line
        cdef int k, lowest = 0
        cdef i64 y = INFINITY
        for k in range(self.stretches):
            if line[k].y < y:
                lowest, y = k, line[k].y
        gap[0] = Gap(
            line[lowest].x, line[lowest + 1].x, y,
            (line[lowest - 1].y if lowest else self.frame.top) - y,
            (line[lowest + 1].y if lowest + 1 < self.stretches else self.frame.top) - y,
        )
        self.work += 4 + self.stretches // 4
        return lowest

    cdef int best_fit(self, Gap* gap, int left) noexcept nogil:
        """The place among those waiting of the one that gets the gap, or -1."""
        cdef int k = 0, turned, score, best = -1, best_score = -1
        cdef Box* box
        cdef Place place, best_place = Place(0, 0, 0, 0)
        while k < left and best_score < self.good_fit:
            box = &self.boxes[self.waiting[k]]
            for turned in range(1 + box.may_turn):
                if turned:
                    score = fit(box, box.height, box.width, gap, &place)
                else:
                    score = fit(box, box.width, box.height, gap, &place)
                if score > best_score:
                    best, best_score, best_place = k, score, place
            k += 1
        self.work += k // 3
        if best >= 0:
            self.places[self.waiting[best]] = best_place
        return best

    cdef void cover(self, int lowest, Place place) noexcept nogil:
        """Raise one end of a stretch, or all of it, and join what is then level."""
        cdef Stretch* line = self.line
        cdef int k, kept = 1
        if place.width < line[lowest + 1].x - line[lowest].x:
            self.stretches += 1
            memmove(line + lowest + 1, line + lowest, (self.stretches - lowest) * sizeof(Stretch))
            if place.x == line[lowest].x:
                line[lowest + 1].x += place.width
            else:
                lowest += 1
                line[lowest].x = place.x
        line[lowest].y += place.height
        for k in range(1, self.stretches):
            if line[k].y != line[kept - 1].y:
                line[kept] = line[k]
                kept += 1
        line[kept], self.stretches = line[self.stretches], kept
