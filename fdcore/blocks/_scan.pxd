"""Picks out the constraints that may be functional. It sees every constraint of every model."""

from fdcore.kernel._state cimport NONE, Variable, View
from fdcore.kernel._store cimport DEFINED, KERNEL, KernelStore
from fdcore.kernel._tuples cimport entry_at


cdef inline object fixed_value(KernelStore store, list lower, list upper, int variable):
    """The value of a flat variable that is known to be fixed, or None. Binds nothing."""
    cdef View member = store.member(variable)[0]
    cdef Variable* root
    if member.var == NONE:
        return lower[variable] if lower[variable] == upper[variable] else None
    if member.var < 0:
        return None
    root = &store.s.variables[member.var]
    return member.scale * root.low + member.offset if root.low == root.high else None


cdef inline tuple short_row(KernelStore store, list lower, list upper, tuple row):
    """An unguarded linear row as (a, x, b, y, c), if it has at most two unfixed variables.

    The row is then a*x + b*y against c. An absent variable is NONE, with coefficient 0.
    """
    cdef int variable, x = NONE, y = NONE
    cdef Py_ssize_t position
    if row[5] is not None:
        return None
    coefficients, variables, c = row[1], row[2], row[4]
    a = b = 0
    for position in range(len(variables)):
        variable, coefficient = variables[position], coefficients[position]
        if variable >= KERNEL:
            return None
        value = fixed_value(store, lower, upper, variable)
        if value is not None:
            c = c - coefficient * value
        elif not coefficient:
            continue
        elif x == NONE or x == variable:
            x, a = variable, a + coefficient
        elif y == NONE or y == variable:
            y, b = variable, b + coefficient
        else:
            return None
    if not a:
        return b, y if b else NONE, 0, NONE, c
    return a, x, b, y if b else NONE, c


cdef inline int give_variables(KernelStore store, int x, int y) except -1:
    """Resolving a defined Boolean may bind others, so it must come before any block changes."""
    if store.member(x).var == DEFINED:
        store.resolve(x)
    if store.member(y).var == DEFINED:
        store.resolve(y)
    return 0


cdef inline tuple sort_constraints(KernelStore store, Py_ssize_t first, bint views_only):
    """Returns (equations, tables, rest). Equations are (index, a, x, b, y, c); others, indexes."""
    cdef list lower = store.problem.lower, upper = store.problem.upper
    cdef list equations = [], tables = [], rest = []
    cdef tuple constraint, row
    cdef Py_ssize_t index
    constraints = store.problem.constraints
    for index in range(first, len(constraints)):
        constraint = entry_at(constraints, index)
        kind = constraint[0]
        if kind == "view":
            give_variables(store, constraint[1], constraint[3])
            equations.append(
                (index, 1, constraint[1], -constraint[2], constraint[3], constraint[4])
            )
            continue
        if views_only:
            pass
        elif kind == "linear":
            row = short_row(store, lower, upper, constraint) if constraint[3] == "==" else None
            if row is not None and row[2]:
                give_variables(store, row[1], row[3])
                equations.append((index, row[0], row[1], row[2], row[3], row[4]))
                continue
        elif kind == "table" and len(constraint[1]) == 2 and max(constraint[1]) < KERNEL:
            tables.append(index)
            continue
        rest.append(index)
    return equations, tables, rest
