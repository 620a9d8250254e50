"""Quick answers for the commonest argument, a flat list of variables. Each has a slow way round."""

from cpython.object cimport PyObject_TypeCheck, PyTypeObject

from fdcore.kernel._base cimport i64
from fdcore.kernel._tuples cimport item_at, list_item, new_tuple, put
from fdcore.modelling.language._slots cimport Slot, read, slot_of

from fdcore.modelling.language.expression import Expression, IntVar

cdef PyTypeObject* EXPRESSION = <PyTypeObject*>Expression
cdef PyTypeObject* INT_VAR = <PyTypeObject*>IntVar
cdef Slot DATA = slot_of(IntVar._data), DECLARATION = slot_of(IntVar._declaration)


def are_expressions(list items):
    for item in items:
        if not PyObject_TypeCheck(item, EXPRESSION):
            return False
    return True


cpdef tuple own_ids(dict limits, tuple items):
    """The flat variables, if every item is a variable that is here under its own id."""
    cdef Py_ssize_t index, count = len(items), limit = 0
    cdef tuple ids = new_tuple(count)
    last_origin = None
    for index in range(count):
        item = item_at(items, index)
        if not PyObject_TypeCheck(item, INT_VAR):
            return None
        origin, flat = item_at(read(item, DECLARATION), 0), read(item, DATA)
        if origin is not last_origin:
            last_origin, limit = origin, limits.get(origin, 0)
        if <Py_ssize_t>flat >= limit:
            return None
        put(ids, index, flat)
    return ids


def values_of(dict limits, dict positions, list values, items):
    """Under the same condition, the items' values as int64, from a row that has this `Layout`."""
    cdef tuple ids = own_ids(limits, tuple(items))
    if ids is None:
        return None
    cdef Py_ssize_t index, count = len(ids)
    cdef bytearray found = bytearray(count * sizeof(i64))
    cdef i64* cells = <i64*><char*>found
    for index in range(count):
        flat = item_at(ids, index)
        cells[index] = list_item(values, flat if positions is None else positions[flat])
    return found
