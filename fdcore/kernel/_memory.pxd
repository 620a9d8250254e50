"""Allocation for kernels. None of these functions returns NULL, so no caller has to check.

When memory runs out they jump to the *guard* of the innermost call from Python, which raises
MemoryError. `setup.py` puts a guard around every `def` function, method and property of a module
that cimports `_base.pxd`. So no jump crosses the interpreter, and a kernel only has to see to this:

- The frames between are abandoned, with their `finally` clauses. Keep large blocks in an object
  whose `__dealloc__` frees them, and leave it fit for that at each allocation.
- An object that outlives the error derives from `Spoilable`, and checks `is_spoiled`.
- Generators and `__dealloc__` have no guard, and must not allocate.
"""


cdef extern from "kernel/_guard.h":
    ctypedef struct Guard "fd_guard":
        pass


cdef class Spoilable:
    # Set if the function that was cut short had this object as `self` or as its first typed
    # argument, or had one that holds it in an attribute. It may then be half changed.
    cdef public bint is_spoiled


cdef void* zeroed(size_t size) noexcept nogil
cdef void* resized(void* items, size_t size) noexcept nogil  # Like realloc.
cdef void* grown(void* items, int* capacity, size_t item_size) noexcept nogil  # To twice as many.
cdef void* checked(void* memory) noexcept nogil  # For what any other allocator has returned.

cdef Guard** innermost_guard "fd_innermost_guard"() noexcept nogil  # Of this thread.
cdef void land "fd_land"(void* subject) noexcept nogil


cdef inline void link_guards() noexcept nogil:
    """Never called. Cython links only the functions that it sees used, and it does not read C."""
    land(innermost_guard())
