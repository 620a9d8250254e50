/* Everything that depends on the compiler or the system. */
#ifndef FDCORE_MACHINE_H
#define FDCORE_MACHINE_H

#include <Python.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>

#include "_bits.h"

#if defined(__SIZEOF_INT128__) && !defined(FD_PORTABLE)
typedef __int128 fd_i128;
#else
#include "_wide.h"
#endif

/* Under the stable ABI, each Cython module imports `inspect` and `collections.abc` only to read a
 * few constants that CPython has never changed. That took a third of fzn-fdcore's start-up. */
#if defined(Py_LIMITED_API) && !defined(CO_OPTIMIZED)
#define __Pyx_init_co_variables() \
    (CO_OPTIMIZED = 0x1, CO_NEWLOCALS = 0x2, CO_VARARGS = 0x4, CO_VARKEYWORDS = 0x8, \
     CO_GENERATOR = 0x20, CO_COROUTINE = 0x80, CO_ASYNC_GENERATOR = 0x200, 0)
#define __Pyx_init_tpflags_variables() 0 /* Only `match` statements would need them. */
#endif

static inline double fd_seconds(void) {
    struct timespec now;
#ifdef _MSC_VER /* Not monotonic, but it only ends slices: Python keeps the time limit. */
    timespec_get(&now, TIME_UTC);
#else
    clock_gettime(CLOCK_MONOTONIC, &now);
#endif
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The sanitizer only sees an overrun if each allocation has a chunk of its own. */
#ifdef __SANITIZE_ADDRESS__
#define FD_CHUNK_SIZE 0
#else
#define FD_CHUNK_SIZE 32768
#endif

/* Cython has no syntax for function attributes, so this one rides on the return type. */
#if defined(__clang__) || !defined(__GNUC__)
#define FD_OUT_OF_LINE
#else
#pragma GCC diagnostic ignored "-Wattributes"
#define FD_OUT_OF_LINE __attribute__((noinline))
#endif

#ifdef __GNUC__
#define fd_unlikely(condition) __builtin_expect(!!(condition), 0)
#define fd_prefetch __builtin_prefetch
#else
#define fd_unlikely(condition) (condition)
#define fd_prefetch(address) ((void)(address))
#endif

#endif
