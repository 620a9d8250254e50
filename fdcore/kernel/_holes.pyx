from libc.stdlib cimport free
from libc.string cimport memmove

from fdcore.kernel._base cimport (
    ALL_BITS, Vec, append, bits_from, bits_through, count_bits, highest_bit, i64, lowest_bit, u64,
    zeroed,
)
from fdcore.kernel._state cimport Variable


cdef struct Gap:  # Gaps never touch: a search that removes value after value makes only one.
    i64 low
    i64 high


cdef inline u64* words(Variable* x) noexcept nogil:
    return <u64*>x.holes.items


cdef inline Gap* gaps(Variable* x) noexcept nogil:
    return <Gap*>x.holes.items


cdef int first_gap_reaching(Variable* x, i64 value) noexcept nogil:
    cdef int low = 0, high = x.holes.size, middle
    while low < high:
        middle = (low + high) // 2
        if gaps(x)[middle].high < value:
            low = middle + 1
        else:
            high = middle
    return low


cdef bint is_in_gap(Variable* x, i64 value) noexcept nogil:
    cdef int index = first_gap_reaching(x, value)
    return index < x.holes.size and gaps(x)[index].low <= value


cdef i64 skip_up(Variable* x, i64 value) noexcept nogil:
    cdef i64 index
    cdef u64 left
    if x.words > 0:
        index = (value - x.base) >> 6
        left = ~words(x)[index] & bits_from((value - x.base) & 63)
        while not left:
            index += 1
            left = ~words(x)[index]
        return x.base + 64 * index + lowest_bit(left)
    index = first_gap_reaching(x, value)
    if index < x.holes.size and gaps(x)[index].low <= value:
        return gaps(x)[index].high + 1
    return value


cdef i64 skip_down(Variable* x, i64 value) noexcept nogil:
    cdef i64 index
    cdef u64 left
    if x.words > 0:
        index = (value - x.base) >> 6
        left = ~words(x)[index] & bits_through((value - x.base) & 63)
        while not left:
            index -= 1
            left = ~words(x)[index]
        return x.base + 64 * index + highest_bit(left)
    index = first_gap_reaching(x, value)
    if index < x.holes.size and gaps(x)[index].low <= value:
        return gaps(x)[index].low - 1
    return value


cdef i64 next_hole(Variable* x, i64 value) noexcept nogil:
    cdef i64 index
    cdef u64 word
    if x.words > 0:
        index = (value - x.base) >> 6
        word = words(x)[index] & bits_from((value - x.base) & 63)
        while not word and index + 1 < x.words:
            index += 1
            word = words(x)[index]
        return min(x.base + 64 * index + lowest_bit(word), x.high + 1) if word else x.high + 1
    index = first_gap_reaching(x, value)
    if index == x.holes.size:
        return x.high + 1
    return min(max(gaps(x)[index].low, value), x.high + 1)


cdef i64 count_holes(Variable* x) noexcept nogil:
    cdef i64 total = 0, index, first, last
    cdef u64 word
    if x.words > 0:
        first, last = (x.low - x.base) >> 6, (x.high - x.base) >> 6
        for index in range(first, last + 1):
            word = words(x)[index]
            if index == first:
                word &= bits_from((x.low - x.base) & 63)
            if index == last:
                word &= bits_through((x.high - x.base) & 63)
            total += count_bits(word)
        return total
    index = first_gap_reaching(x, x.low)
    while index < x.holes.size and gaps(x)[index].low < x.high:
        total += gaps(x)[index].high - gaps(x)[index].low + 1
        index += 1
    return total


cdef u64 hole_word(Variable* x, i64 first) noexcept nogil:
    cdef i64 index, shift
    cdef u64 word = 0
    if x.words > 0:
        index, shift = (first - x.base) >> 6, (first - x.base) & 63
        word = words(x)[index] >> shift
        if shift and index + 1 < x.words:
            word |= words(x)[index + 1] << (64 - shift)
        return word
    index = first_gap_reaching(x, first)
    while index < x.holes.size and gaps(x)[index].low <= first + 63:
        word |= (
            bits_from(max(gaps(x)[index].low, first) - first)
            & bits_through(min(gaps(x)[index].high, first + 63) - first)
        )
        index += 1
    return word


cdef void toggle(Variable* x, i64 low, i64 high) noexcept nogil:
    cdef i64 index
    cdef u64 mask = bits_from((low - x.base) & 63)
    for index in range((low - x.base) >> 6, (high - x.base) >> 6):
        words(x)[index] ^= mask
        mask = ALL_BITS
    words(x)[(high - x.base) >> 6] ^= mask & bits_through((high - x.base) & 63)


cdef void insert_gap(Variable* x, int index, Gap gap) noexcept nogil:
    append(x.holes, sizeof(Gap))
    memmove(gaps(x) + index + 1, gaps(x) + index, (x.holes.size - 1 - index) * sizeof(Gap))
    gaps(x)[index] = gap


cdef void delete_gap(Variable* x, int index) noexcept nogil:
    x.holes.size -= 1
    memmove(gaps(x) + index, gaps(x) + index + 1, (x.holes.size - index) * sizeof(Gap))


cdef void change_to_bitset(Variable* x) noexcept nogil:
    cdef Vec listed = x.holes[0]
    cdef Gap gap
    x.words = -x.words
    x.holes.items = zeroed(x.words * sizeof(u64))
    for gap in (<Gap*>listed.items)[:listed.size]:
        toggle(x, gap.low, gap.high)
    free(listed.items)


cdef void punch(Variable* x, i64 low, i64 high) noexcept nogil:
    if x.holes == NULL:
        x.holes = <Vec*>zeroed(sizeof(Vec))
        if x.words > 0:
            x.holes.items = zeroed(x.words * sizeof(u64))
    if x.words < 0 and 2 * x.holes.size >= -x.words:
        change_to_bitset(x)
    if x.words > 0:
        toggle(x, low, high)
        return
    cdef int index = first_gap_reaching(x, low)
    if index < x.holes.size and gaps(x)[index].low == high + 1:
        high = gaps(x)[index].high
        delete_gap(x, index)
    if index and gaps(x)[index - 1].high == low - 1:
        gaps(x)[index - 1].high = high
    else:
        insert_gap(x, index, Gap(low, high))


cdef void refill(Variable* x, i64 low, i64 high) noexcept nogil:
    if x.words > 0:
        toggle(x, low, high)
        return
    cdef int index = first_gap_reaching(x, low)
    cdef Gap whole = gaps(x)[index]
    if high < whole.high:
        gaps(x)[index].low = high + 1
    else:
        delete_gap(x, index)
    if whole.low < low:
        insert_gap(x, index, Gap(whole.low, low - 1))
