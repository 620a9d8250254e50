/* Operations on the bits of a word: in plain C for any compiler, and as gcc's and clang's built-ins.
 * The scans must not be given zero. */
#ifndef FDCORE_BITS_H
#define FDCORE_BITS_H

#include <stdint.h>

static inline int fd_plain_count_bits(uint64_t word) {
    word -= word >> 1 & UINT64_C(0x5555555555555555);
    word = (word & UINT64_C(0x3333333333333333)) + (word >> 2 & UINT64_C(0x3333333333333333));
    word = (word + (word >> 4)) & UINT64_C(0x0F0F0F0F0F0F0F0F);
    return (int)(word * UINT64_C(0x0101010101010101) >> 56);
}

static inline int fd_plain_lowest_bit(uint64_t word) {
    return fd_plain_count_bits(~word & (word - 1));
}

static inline int fd_plain_leading_zeros(uint64_t word) {
    for (int distance = 1; distance < 64; distance *= 2) word |= word >> distance;
    return fd_plain_count_bits(~word);
}

static inline uint64_t fd_plain_reversed_bytes(uint64_t word) {
    word = (word >> 8 & UINT64_C(0x00FF00FF00FF00FF)) | (word & UINT64_C(0x00FF00FF00FF00FF)) << 8;
    word = (word >> 16 & UINT64_C(0x0000FFFF0000FFFF)) | (word & UINT64_C(0x0000FFFF0000FFFF)) << 16;
    return word >> 32 | word << 32;
}

#if defined(__GNUC__) && !defined(FD_PORTABLE)
#define fd_lowest_bit __builtin_ctzll
#define fd_leading_zeros __builtin_clzll
#define fd_reversed_bytes __builtin_bswap64

/* Baseline x86-64 has no popcnt, and the library call costs four times the instruction. */
static inline int fd_count_bits(uint64_t word) {
#if defined(__x86_64__) && defined(__linux__) && !defined(__POPCNT__)
    if (__builtin_expect(__builtin_cpu_supports("popcnt") != 0, 1)) {
        __asm__("popcntq %0, %0" : "+r"(word) : : "cc");
        return (int)word;
    }
#endif
    return __builtin_popcountll(word);
}
#else
#define fd_lowest_bit fd_plain_lowest_bit
#define fd_leading_zeros fd_plain_leading_zeros
#define fd_reversed_bytes fd_plain_reversed_bytes
#define fd_count_bits fd_plain_count_bits
#endif

#endif
