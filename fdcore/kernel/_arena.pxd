"""Zeroed memory that never moves, and is given back in the reverse order of its making."""

from libc.stdlib cimport free
from libc.string cimport memset

from fdcore.kernel._base cimport Vec, append, zeroed


cdef extern from "kernel/_machine.h":
    const size_t CHUNK_SIZE "FD_CHUNK_SIZE"


cdef struct Arena:
    Vec chunks  # char*
    char* free
    size_t left


cdef inline void* take_memory(Arena* arena, size_t size) noexcept:
    size = (max(size, <size_t>1) + 15) & ~<size_t>15
    if size > arena.left:
        arena.free = <char*>zeroed(max(size, CHUNK_SIZE))
        arena.left = max(size, CHUNK_SIZE)
        (<char**>append(&arena.chunks, sizeof(char*)))[0] = arena.free
    arena.free += size
    arena.left -= size
    return arena.free - size


cdef inline void free_chunks(Arena* arena, int kept) noexcept:
    while arena.chunks.size > kept:
        arena.chunks.size -= 1
        free((<char**>arena.chunks.items)[arena.chunks.size])


cdef inline void rewind(Arena* now, Arena* then) noexcept:
    """Give back all that was taken since the copy `then` was made."""
    cdef bint is_same_chunk = now.free + now.left == then.free + then.left
    free_chunks(now, then.chunks.size)
    if then.left:
        memset(then.free, 0, then.left - now.left if is_same_chunk else then.left)
    now.free, now.left = then.free, then.left
