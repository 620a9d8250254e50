/* Everything that depends on the compiler or the system. Needs gcc, clang or MinGW. */
#ifndef FDCORE_MACHINE_H
#define FDCORE_MACHINE_H

#include <Python.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>

typedef __int128 fd_i128;

/* Under the stable ABI, each Cython module imports `inspect` and `collections.abc` only to read a
 * few constants that CPython has never changed. That took a third of fzn-fdcore's start-up. */
#if defined(Py_LIMITED_API) && !defined(CO_OPTIMIZED)
#define __Pyx_init_co_variables() \
    (CO_OPTIMIZED = 0x1, CO_NEWLOCALS = 0x2, CO_VARARGS = 0x4, CO_VARKEYWORDS = 0x8, \
     CO_GENERATOR = 0x20, CO_COROUTINE = 0x80, CO_ASYNC_GENERATOR = 0x200, 0)
#define __Pyx_init_tpflags_variables() 0 /* Only `match` statements would need them. */
#endif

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

static inline double fd_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Kernels cannot unwind half-way through a change, so running out of memory ends the process. */
static inline void *fd_checked(void *memory) {
    if (memory == NULL) Py_FatalError("fdcore: out of memory");
    return memory;
}

static __attribute__((noinline, cold, unused)) void *fd_grown(
    void *items, int *capacity, size_t item_size
) {
    if (*capacity > INT32_MAX / 2) fd_checked(NULL);
    *capacity = *capacity ? 2 * *capacity : 2;
    return fd_checked(realloc(items, (size_t)*capacity * item_size));
}

/* The sanitizer only sees an overrun if each allocation has a chunk of its own. */
#ifdef __SANITIZE_ADDRESS__
#define FD_CHUNK_SIZE 0
#else
#define FD_CHUNK_SIZE 32768
#endif

/* Cython has no syntax for function attributes, so this one rides on the return type. */
#ifdef __clang__
#define FD_OUT_OF_LINE
#else
#pragma GCC diagnostic ignored "-Wattributes"
#define FD_OUT_OF_LINE __attribute__((noinline))
#endif

#define fd_unlikely(condition) __builtin_expect(!!(condition), 0)

#endif
