/* Compares the portable bit scans and 128-bit integers with the compiler's own. */
#include <stdio.h>

#include <random>

#include "_wide.h"

#define CHECK(condition)                 \
    if (!(condition)) {                  \
        printf("failed: %s", #condition); \
        return 1;                        \
    }
#define CHECK_SAME(ours, theirs) CHECK(native(ours) == (__int128)(theirs))

static __int128 native(fd_i128 a) { return (__int128)((unsigned __int128)a.high << 64 | a.low); }

/* Of any length and sign, and often beside a power of two. */
static fd_i128 draw(std::mt19937_64 &random) {
    unsigned __int128 bits = (unsigned __int128)random() << 64 | random();
    if (random() % 3 == 0) bits = ~(unsigned __int128)0;
    bits = (bits >> (1 + random() % 127)) + random() % 3 - 1;
    if (random() % 2) bits = -bits;
    return fd_i128((uint64_t)bits, (uint64_t)(bits >> 64));
}

int main() {
    std::mt19937_64 random(1);
    for (int round = 0; round < 200000; round++) {
        fd_i128 a = draw(random), b = draw(random);
        __int128 x = native(a), y = native(b);
        int64_t small = (int64_t)y;
        int by = random() % 128;
        CHECK_SAME(a + b, x + y);
        CHECK_SAME(a - small, x - small);
        CHECK_SAME(b.low + a, b.low + x);
        CHECK_SAME(a * b, x * y);
        CHECK_SAME(-a, -x);
        CHECK_SAME(a << by, (unsigned __int128)x << by);
        CHECK_SAME(a >> by, x >> by);
        CHECK_SAME((a & b) ^ (a | ~b), (x & y) ^ (x | ~y));
        CHECK((a < b) == (x < y) && (a <= small) == (x <= small) && (a == b) == (x == y));
        CHECK((int64_t)a == (int64_t)x && (bool)a == (bool)x && (double)a == (double)x);
        CHECK_SAME(fd_i128((double)x / 3), (double)x / 3);
        if (y && y != -1) {
            CHECK_SAME(a / b, x / y);
            CHECK_SAME(a % b, x % y);
        }
        uint64_t word = a.low << random() % 64;
        CHECK(fd_plain_count_bits(word) == __builtin_popcountll(word));
        CHECK(fd_plain_reversed_bytes(word) == __builtin_bswap64(word));
        CHECK(!word || fd_plain_lowest_bit(word) == __builtin_ctzll(word));
        CHECK(!word || fd_plain_leading_zeros(word) == __builtin_clzll(word));
    }
    printf("agreed");
}
