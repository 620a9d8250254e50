/* The way back to Python when memory runs out. See _memory.pxd. */
#ifndef FDCORE_GUARD_H
#define FDCORE_GUARD_H

#include <Python.h>
#include <setjmp.h>

#ifdef _WIN32
#define fd_setjmp setjmp
#define fd_longjmp longjmp
#else /* These leave the signal mask alone, which saves a system call. */
#define fd_setjmp _setjmp
#define fd_longjmp _longjmp
#endif

#ifdef _MSC_VER
#define FD_THREAD_LOCAL __declspec(thread)
#define FD_GUARDED_BODY __declspec(noinline)
#else
#define FD_THREAD_LOCAL __thread
/* Inlined beside a setjmp, a loop could keep nothing in registers. */
#define FD_GUARDED_BODY __attribute__((noinline))
#endif

typedef struct fd_guard {
    jmp_buf target;
    struct fd_guard *outer;
} fd_guard;

/* `result = call`, or `failure` with MemoryError set. */
#define FD_GUARDED(result, failure, subject, call)   \
    do {                                             \
        fd_guard guard;                              \
        fd_guard **innermost = fd_innermost_guard(); \
        guard.outer = *innermost;                    \
        *innermost = &guard;                         \
        if (!fd_setjmp(guard.target)) {              \
            result = call;                           \
        } else {                                     \
            fd_land(subject);                        \
            result = failure;                        \
        }                                            \
        *innermost = guard.outer;                    \
    } while (0)

static inline void fd_jump_to(fd_guard *guard) {
    if (guard == NULL) Py_FatalError("fdcore: out of memory outside any guard");
    fd_longjmp(guard->target, 1);
}

/* Take the GIL unless this thread has it. Releasing as LOCKED only undoes the count. */
static inline void fd_hold_gil(void) {
    PyGILState_Ensure();
    PyGILState_Release(PyGILState_LOCKED);
}

#endif
