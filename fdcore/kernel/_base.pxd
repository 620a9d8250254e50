"""Integer types, rounding, bit operations and growable arrays. It passes on the allocators."""

from libc.stdint cimport int64_t, uint64_t

from fdcore.kernel._memory cimport checked, grown, resized, zeroed  # no-cython-lint

ctypedef int64_t i64
ctypedef uint64_t u64

cdef extern from "kernel/_machine.h" nogil:
    # Cython converts this type to and from Python integers of any size that fits.
    ctypedef long long i128 "fd_i128"
    # Results of slow paths. Merged into the quick test before them, they make it cost a call too.
    ctypedef bint slow_bint "FD_OUT_OF_LINE int"
    ctypedef u64 slow_u64 "FD_OUT_OF_LINE uint64_t"

    int count_bits "fd_count_bits"(u64 word)
    int lowest_bit "fd_lowest_bit"(u64 word)  # Never pass zero.
    int leading_zeros "fd_leading_zeros"(u64 word)  # Never pass zero.
    u64 reversed_bytes "fd_reversed_bytes"(u64 word)
    double seconds "fd_seconds"()
    bint unlikely "fd_unlikely"(bint condition)
    void prefetch "fd_prefetch"(const void* address)

    const i64 LIMIT "INT64_C(0x3fffffffffffffff)"  # Every value lies within ±LIMIT.
    const i64 INFINITY "INT64_MAX"
    const u64 ALL_BITS "UINT64_MAX"


cdef struct Vec:
    void* items
    int size
    int capacity


cdef inline void* append(Vec* vec, size_t item_size) noexcept nogil:
    """Make room for one more item and return it. Earlier items may move."""
    if unlikely(vec.size == vec.capacity):
        vec.items = grown(vec.items, &vec.capacity, item_size)
    vec.size += 1
    return <char*>vec.items + (vec.size - 1) * item_size


cdef inline void reserve(Vec* vec, int count, size_t item_size) noexcept nogil:
    """Make room for a few more items in one step."""
    if vec.size + count > vec.capacity:
        vec.items = resized(vec.items, (2 * <size_t>vec.capacity + count) * item_size)
        vec.capacity = 2 * vec.capacity + count


cdef inline void* trimmed(void* items, int size, int* capacity, size_t item_size) noexcept nogil:
    """The items, in a smaller block if theirs is huge and mostly empty."""
    if capacity[0] < 1 << 20 or size > capacity[0] >> 3:
        return items
    items = resized(items, (2 * <size_t>size + 2) * item_size)
    capacity[0] = 2 * size + 2
    return items


cdef inline void append_int(Vec* vec, int item) noexcept nogil:
    (<int*>append(vec, sizeof(int)))[0] = item


cdef inline int* ints(Vec* vec) noexcept nogil:
    return <int*>vec.items


cdef inline i64 floor_div(i64 a, i64 b) noexcept nogil:
    return a // b - (a % b != 0 and (a < 0) != (b < 0))


cdef inline i64 ceil_div(i64 a, i64 b) noexcept nogil:
    return a // b + (a % b != 0 and (a < 0) == (b < 0))


cdef inline i128 wide_floor_div(i128 a, i128 b) noexcept nogil:
    return a // b - (a % b != 0 and (a < 0) != (b < 0))


cdef inline i128 wide_ceil_div(i128 a, i128 b) noexcept nogil:
    return a // b + (a % b != 0 and (a < 0) == (b < 0))


cdef inline i64 clamped(i128 value) noexcept nogil:
    """The value, or the nearest one just outside ±LIMIT."""
    if value > LIMIT:
        return LIMIT + 1
    return -LIMIT - 1 if value < -LIMIT else <i64>value


cdef inline int highest_bit(u64 word) noexcept nogil:
    return 63 - leading_zeros(word)


cdef inline u64 bit(i64 index) noexcept nogil:
    return <u64>1 << index


cdef inline u64 bits_from(i64 index) noexcept nogil:
    """Bits index..63, for an index in 0..63."""
    return ALL_BITS << index


cdef inline u64 bits_through(i64 index) noexcept nogil:
    """Bits 0..index, for an index in 0..63."""
    return ALL_BITS >> (63 - index)


cdef inline u64 shifted(u64 word, i64 distance) noexcept nogil:
    """Move the bits up by any distance, or down if it is negative."""
    if distance >= 0:
        return word << distance if distance < 64 else 0
    return word >> -distance if distance > -64 else 0


cdef inline u64 rotated(u64 word, u64 distance) noexcept nogil:
    """Move the bits up by the distance modulo 64. Those that leave come in at the bottom."""
    return word << (distance & 63) | word >> (-distance & 63)


cdef inline u64 reversed_bits(u64 word) noexcept nogil:
    word = (word >> 1 & 0x5555555555555555ULL) | (word & 0x5555555555555555ULL) << 1
    word = (word >> 2 & 0x3333333333333333ULL) | (word & 0x3333333333333333ULL) << 2
    word = (word >> 4 & 0x0F0F0F0F0F0F0F0FULL) | (word & 0x0F0F0F0F0F0F0F0FULL) << 4
    return reversed_bytes(word)


cdef inline u64 next_random(u64* seed) noexcept nogil:
    """Steele, Lea and Flood's SplitMix64."""
    seed[0] += 0x9E3779B97F4A7C15ULL
    cdef u64 mixed = seed[0]
    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9ULL
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBULL
    return mixed ^ (mixed >> 31)
