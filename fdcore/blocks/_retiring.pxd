"""Retires the root of a block that has been merged into another.

The constraints on it are posted again. For a long one, many merges would then take quadratic time,
so they share a credit. When that is used up, a long constraint keeps the old root, which follows
the new one as an *alias*, until some later merge can pay for it.
"""

from fdcore.kernel._base cimport append_int, i64
from fdcore.kernel._postings cimport (
    Postings, depend_on, dependency_at, posting_at, usage_of, withdraw, withdraw_watchers,
)
from fdcore.kernel._state cimport NONE, View
from fdcore.kernel._store cimport KernelStore


cdef enum:  # In items of a flat constraint.
    LONGEST_FREE = 128
    FIRST_CREDIT = 1 << 15
    CREDIT_PER_MERGE = 8


cdef inline i64 length_of(KernelStore store, int posting) except -1:
    cdef i64 length = 0
    for part in store.problem.constraints[posting_at(&store.postings, posting).index]:
        if isinstance(part, (tuple, list)):
            length += len(part)
    return length


cdef inline bint retire(KernelStore store, int root, View successor, i64* credit) except -1:
    """Returns whether the root has to become an alias. The successor's variable may be NONE."""
    cdef Postings* postings = &store.postings
    cdef int posting, dependency = usage_of(postings, root).dependency
    cdef i64 length
    cdef bint may_wait = credit[0] < 0 and successor.var != NONE, is_still_read = False
    credit[0] += CREDIT_PER_MERGE
    while dependency != NONE:
        posting = dependency_at(postings, dependency).posting
        dependency = dependency_at(postings, dependency).previous
        if posting_at(postings, posting).is_withdrawn:
            continue
        length = length_of(store, posting)
        if length > LONGEST_FREE and may_wait:
            depend_on(postings, posting, successor.var)
            is_still_read = True
        else:
            credit[0] -= length if length > LONGEST_FREE else 0
            withdraw(postings, store.s, posting, store.stale)
    if is_still_read:
        withdraw_watchers(postings, store.s, root, store.stale)
        store.s.variables[root].is_absorbed = True
        append_int(&postings.absorbed_log, root)
    else:
        store.absorb(root)
    return is_still_read
