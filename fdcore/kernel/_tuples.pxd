"""Direct access to tuples and lists. Under the stable ABI, Cython boxes each index instead."""

from cpython.ref cimport Py_INCREF, PyObject


cdef extern from "kernel/_machine.h":  # Python.h, and what spares each module some slow imports.
    PyObject* PyList_GetItem(object items, Py_ssize_t index) except NULL
    PyObject* PyTuple_GetItem(object items, Py_ssize_t index) except NULL
    object entry_at "PySequence_GetItem"(object items, Py_ssize_t index)  # Of any sequence.
    # The items of a new tuple must each be set once before anything else sees it.
    tuple new_tuple "PyTuple_New"(Py_ssize_t count)
    int put_owned "PyTuple_SetItem"(object items, Py_ssize_t index, PyObject* item) except -1


cdef inline list_item(items, Py_ssize_t index):
    return <object>PyList_GetItem(items, index)


cdef inline item_at(items, Py_ssize_t index):
    return <object>PyTuple_GetItem(items, index)


cdef inline int put(items, Py_ssize_t index, item) except -1:
    Py_INCREF(item)
    return put_owned(items, index, <PyObject*>item)
