"""Quick answers for the commonest argument, a flat list of variables. Each has a slow way round."""

from cpython.object cimport PyObject_TypeCheck, PyTypeObject

from fdcore._tuples cimport item_at

from fdcore.modelling.expression import Expression, IntVar

cdef PyTypeObject* EXPRESSION = <PyTypeObject*>Expression
cdef PyTypeObject* INT_VAR = <PyTypeObject*>IntVar


def are_expressions(list items):
    for item in items:
        if not PyObject_TypeCheck(item, EXPRESSION):
            return False
    return True


def own_ids(dict limits, items):
    """The flat variables, if every item is a variable that is here under its own id."""
    cdef list ids = []
    cdef Py_ssize_t limit = 0
    last_origin = None
    for item in items:
        if not PyObject_TypeCheck(item, INT_VAR):
            return None
        origin, flat = item_at(item._declaration, 0), item._data
        if origin is not last_origin:
            last_origin, limit = origin, limits.get(origin, 0)
        if <Py_ssize_t>flat >= limit:
            return None
        ids.append(flat)
    return ids


def values_of(dict limits, positions, values, items):
    """Under the same condition, the items' values in a row that has this `Layout`."""
    cdef list ids = own_ids(limits, items)
    if ids is None:
        return None
    return [values[flat if positions is None else positions[flat]] for flat in ids]
