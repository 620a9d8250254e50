from cpython.object cimport Py_TYPE, PyObject, PyTypeObject, traverseproc
from libc.limits cimport INT_MAX
from libc.stdlib cimport calloc, realloc


cdef extern from "kernel/_guard.h" nogil:
    """static FD_THREAD_LOCAL fd_guard *fd_innermost;"""
    Guard* innermost "fd_innermost"
    void jump_to "fd_jump_to"(Guard* guard)
    void hold_gil "fd_hold_gil"()


cdef extern from "kernel/_machine.h" nogil:
    const int Py_tp_traverse
    void* PyType_GetSlot(PyTypeObject* kind, int slot)
    bint PyObject_TypeCheck(PyObject* candidate, PyTypeObject* kind)
    PyObject* PyErr_NoMemory()


cdef long long countdown = 0


def fail_allocation(long long number):
    """For tests: deny the allocation with this number, from 1. Returns what the last had left."""
    global countdown
    left, countdown = countdown, number
    return left


cdef inline bint is_denied() noexcept nogil:
    global countdown
    if not countdown:
        return False
    countdown -= 1
    return not countdown


cdef void* checked(void* memory) noexcept nogil:
    if memory == NULL:
        jump_to(innermost)
    return memory


cdef void* zeroed(size_t size) noexcept nogil:
    return checked(NULL if is_denied() else calloc(1, size or 1))


cdef void* resized(void* items, size_t size) noexcept nogil:
    return checked(NULL if is_denied() else realloc(items, size or 1))


cdef void* grown(void* items, int* capacity, size_t item_size) noexcept nogil:
    if capacity[0] > INT_MAX // 2:
        checked(NULL)
    cdef int doubled = 2 * capacity[0] or 2
    items = resized(items, doubled * item_size)
    capacity[0] = doubled
    return items


cdef class Spoilable:
    pass


cdef Guard** innermost_guard() noexcept nogil:
    return &innermost


cdef int spoil(PyObject* candidate, void* _) except -1:
    if PyObject_TypeCheck(candidate, <PyTypeObject*>Spoilable):
        (<Spoilable>candidate).is_spoiled = True
    return 0


cdef void spoil_with_attributes(PyObject* subject) noexcept:
    cdef void* traverse = PyType_GetSlot(Py_TYPE(<object>subject), Py_tp_traverse)
    spoil(subject, NULL)
    if traverse != NULL:
        (<traverseproc>traverse)(subject, spoil, NULL)


cdef void land(void* subject) noexcept nogil:
    """After a jump, which may have come from code with or without the GIL. It allocates nothing."""
    hold_gil()
    if subject != NULL:
        with gil:
            spoil_with_attributes(<PyObject*>subject)
    PyErr_NoMemory()
