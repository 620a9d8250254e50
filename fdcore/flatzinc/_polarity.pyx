"""Turn `b <-> row` into `b -> row` where b being true can only help the other constraints.

A solution of the weaker problem becomes one of the original by correcting such Booleans, which
changes no pinned variable. MiniZinc could do this itself, but version 2.6 also does it in array
indexes and in products, and then gives wrong answers.
"""

from fdcore.kernel._tuples cimport item_at

cdef enum:  # What is known of a variable, as bits.
    HIGH_HELPS = 1
    LOW_HELPS = 2
    MIXED = 3
    DEFINED = 4


cdef inline int flipped(int helps) noexcept:
    return (helps & HIGH_HELPS) << 1 | (helps & LOW_HELPS) >> 1


cdef inline bint note(char* marks, int literal, int helps) noexcept:
    """Returns whether that is news."""
    if literal < 0:
        literal, helps = ~literal, flipped(helps)
    cdef bint is_news = marks[literal] & helps != helps
    marks[literal] |= helps
    return is_news


cdef inline int what_helps(char* marks, int literal) noexcept:
    return marks[literal] & MIXED if literal >= 0 else flipped(marks[~literal])


cdef inline void define(char* marks, int literal) noexcept:
    cdef int variable = max(literal, ~literal)
    marks[variable] |= MIXED if marks[variable] & DEFINED else DEFINED


def halve_reifications(problem, pinned):
    """`pinned` must name the variables that are reported or searched, and all variables of
    constraints other than clauses, conjunctions and rows. Every constraint keeps its index.
    """
    cdef list constraints = problem.constraints, reified = []
    cdef dict operands = {}  # Of conjunctions, by the literal that they define.
    cdef bytearray storage = bytearray(len(problem.lower))
    cdef char* marks = storage
    cdef Py_ssize_t index
    for variable in pinned:
        marks[<int>variable] = MIXED
    for index, constraint in enumerate(constraints):
        kind = item_at(constraint, 0)
        if kind == "clause":
            for literal in <tuple>item_at(constraint, 1):
                note(marks, literal, HIGH_HELPS)
        elif kind == "and":
            define(marks, item_at(constraint, 2))
            operands.setdefault(item_at(constraint, 2), []).extend(item_at(constraint, 1))
        elif kind == "linear":
            note_row(marks, constraint, item_at(constraint, 3) == "<=")
            if item_at(constraint, 5) is not None:
                note(marks, item_at(constraint, 5), LOW_HELPS)
        elif kind == "linear_reif":
            note_row(marks, constraint, False)
            define(marks, item_at(constraint, 5))
            if len(item_at(constraint, 2)) > 1:  # A test of one variable costs nothing as it is.
                reified.append(index)
    pass_down(marks, operands, problem)
    for index in reified:
        literal = constraints[index][5]
        if is_open(problem, literal):
            constraints[index] = halved(constraints[index], what_helps(marks, literal))


cdef bint is_open(problem, int literal) except -1:
    cdef int variable = max(literal, ~literal)
    return problem.lower[variable] < problem.upper[variable]


cdef note_row(char* marks, row, bint is_monotone):
    cdef Py_ssize_t i
    cdef int helps = MIXED
    coefficients, variables = item_at(row, 1), item_at(row, 2)
    for i in range(len(variables)):
        if is_monotone:
            helps = HIGH_HELPS if item_at(coefficients, i) < 0 else LOW_HELPS
        note(marks, item_at(variables, i), helps)


cdef pass_down(char* marks, dict operands, problem):
    """What helps a conjunction helps its operands. One that is fixed or unused pins them."""
    cdef int result
    for result in operands:
        if not what_helps(marks, result) or not is_open(problem, result):
            note(marks, result, MIXED)
    cdef list pending = list(operands)
    while pending:
        result = pending.pop()
        for literal in operands.get(result, ()):
            if note(marks, literal, what_helps(marks, result)):
                pending += (literal, ~literal)


cdef halved(row, int helps):
    _, coefficients, variables, relation, bound, literal = row
    if helps == HIGH_HELPS:
        return ("linear", coefficients, variables, relation, bound, literal)
    if helps != LOW_HELPS:
        return row
    if relation != "<=":
        opposite = "==" if relation == "!=" else "!="
        return ("linear", coefficients, variables, opposite, bound, ~literal)
    return ("linear", tuple([-a for a in coefficients]), variables, "<=", -bound - 1, ~literal)
