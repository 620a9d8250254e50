"""Reads and writes a Python class's `__slots__` without looking each name up again."""

from cpython.object cimport PyTypeObject
from cpython.ref cimport PyObject


cdef extern from "kernel/_machine.h":
    ctypedef object (*Getter "descrgetfunc")(PyObject* slot, object owner, PyObject* sort)
    ctypedef int (*Setter "descrsetfunc")(PyObject* slot, object owner, object value) except -1
    void* method_of "PyType_GetSlot"(PyTypeObject* sort, int which)
    object new_instance "PyType_GenericAlloc"(PyTypeObject* sort, Py_ssize_t items)
    void untrack "PyObject_GC_UnTrack"(PyObject* item)
    const int GETTER "Py_tp_descr_get"
    const int SETTER "Py_tp_descr_set"


cdef struct Slot:
    PyObject* descriptor  # Its class keeps it alive.
    Getter get
    Setter set


cdef inline Slot slot_of(descriptor) noexcept:
    cdef type sort = type(descriptor)
    return Slot(
        <PyObject*>descriptor,
        <Getter>method_of(<PyTypeObject*>sort, GETTER),
        <Setter>method_of(<PyTypeObject*>sort, SETTER),
    )


cdef inline read(owner, Slot slot):
    return slot.get(slot.descriptor, owner, NULL)


cdef inline int write(owner, Slot slot, value) except -1:
    return slot.set(slot.descriptor, owner, value)
