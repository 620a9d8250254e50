"""The quick part of checking a solution: bounds, clauses, and rows whose sums fit a word."""

from cpython.tuple cimport PyTuple_GetItem
from libc.stdint cimport int64_t

from array import array


cdef extern from "kernel/_machine.h":  # It spares the import of `inspect`.
    pass


cdef enum:
    SMALL = 1 << 30  # Two such factors need no division to show that their product fits.


cdef int64_t WIDEST = <int64_t>1 << 61


cdef inline item(items, Py_ssize_t index):
    return <object>PyTuple_GetItem(items, index)


cdef inline bint is_true(const int64_t* values, int literal) noexcept:
    return values[literal] == 1 if literal >= 0 else values[~literal] == 0


cdef inline bint product_fits(int64_t a, int64_t b) noexcept:
    if -SMALL < a < SMALL and -SMALL < b < SMALL:
        return True
    return -WIDEST < a < WIDEST and -WIDEST < b < WIDEST and abs(a) < WIDEST // max(abs(b), 1)


cdef bint surely_holds(tuple constraint, const int64_t* values) except -1:
    cdef int64_t bound, coefficient, value, total = 0
    cdef Py_ssize_t place
    kind = item(constraint, 0)
    if kind == "clause":
        for literal in item(constraint, 1):
            if is_true(values, literal):
                return True
        return False
    cdef bint is_reified = kind != "linear"
    if is_reified and kind != "linear_reif":
        return False
    guard = item(constraint, 5)
    cdef bint is_wanted = guard is None or is_true(values, guard)
    if not is_wanted and not is_reified:
        return True
    coefficients, variables = tuple(item(constraint, 1)), tuple(item(constraint, 2))
    try:
        bound = item(constraint, 4)
        for place in range(len(variables)):
            coefficient, value = item(coefficients, place), values[<int>item(variables, place)]
            if not (product_fits(coefficient, value) and -WIDEST < total < WIDEST):
                return False
            total += coefficient * value
    except OverflowError:
        return False
    relation = item(constraint, 3)
    if relation == "<=":
        return is_wanted == (total <= bound)
    return is_wanted == ((total == bound) == (relation == "=="))


def screen(problem, solution):
    """The variables that are out of their bounds, and the constraints that need a closer look."""
    if len(solution) < len(problem.lower):
        raise ValueError(f"{len(solution)} values for {len(problem.lower)} variables")
    cdef bytes words = array("q", solution).tobytes()
    cdef const int64_t* values = <const int64_t*><const char*>words
    cdef Py_ssize_t variable = 0
    cdef int64_t low, high
    outside = []
    for low, high in zip(problem.lower, problem.upper):
        if not low <= values[variable] <= high:
            outside.append(variable)
        variable += 1
    return outside, [each for each in problem.constraints if not surely_holds(each, values)]
