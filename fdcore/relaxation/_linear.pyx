"""The rows of linear constraints and of those over literals."""

from fdcore.kernel._base cimport LIMIT, i64, i128
from fdcore.kernel._state cimport Atom, View
from fdcore.kernel._tuples cimport item_at
from fdcore.kernel._views cimport at_least, at_most, constant_view, equal_to, other_than
from fdcore.relaxation._builder cimport Builder
from fdcore.relaxation._matrix cimport (
    NO_BOUND, add_term, complement, state_at_least, state_at_most, state_at_most_if,
    state_between,
)


cdef enum:
    MOST_LISTED_VALUES = 64  # Up to here, a set is also stated value by value.


cdef int draft_row(Builder builder, tuple coefficients, tuple variables, int sign) except -1:
    cdef Py_ssize_t index
    cdef i128 coefficient
    for index in range(len(variables)):
        try:
            coefficient = <i64>item_at(coefficients, index)
        except OverflowError:
            coefficient = max(-NO_BOUND, min(item_at(coefficients, index), NO_BOUND))
        add_term(builder.m, sign * coefficient, builder.variable(item_at(variables, index)))
    builder.m.work += 3 * len(variables)
    return 0


cdef i128 wide_bound(bound) except? -1:
    """A bound beyond this lies outside every sum that can be stated."""
    try:
        return <i64>bound
    except OverflowError:
        return max(-(NO_BOUND >> 1), min(bound, NO_BOUND >> 1))


cdef int state_implied(
    Builder builder, coefficients, variables, bint is_equation, bound, View truth
) except -1:
    draft_row(builder, tuple(coefficients), tuple(variables), 1)
    state_at_most_if(builder.m, wide_bound(bound), truth)
    if is_equation:
        draft_row(builder, tuple(coefficients), tuple(variables), -1)
        state_at_most_if(builder.m, -wide_bound(bound), truth)
    return 0


cdef bint is_atom(coefficients, variables, bound) except -1:
    return len(variables) == 1 and abs(coefficients[0]) == 1 and -LIMIT <= bound <= LIMIT


cdef Atom atom_of(Builder builder, coefficients, variables, relation, bound) except *:
    cdef View x = builder.store.resolve(variables[0])
    if relation == "<=":
        return at_most(x, bound) if coefficients[0] > 0 else at_least(x, -bound)
    bound *= coefficients[0]
    return equal_to(x, bound) if relation == "==" else other_than(x, bound)


def relax_linear(Builder builder, coefficients, variables, relation, bound, guard):
    cdef View truth = constant_view(1) if guard is None else builder.literal(guard)
    cdef View consequence
    if guard is not None and relation != "<=" and is_atom(coefficients, variables, bound):
        consequence = builder.truth(atom_of(builder, coefficients, variables, relation, bound))
        add_term(builder.m, 1, truth)
        add_term(builder.m, -1, consequence)
        state_at_most(builder.m, 0)
    elif relation == "!=":
        return
    elif truth.var or not truth.offset:
        state_implied(builder, coefficients, variables, relation == "==", bound, truth)
    else:
        draft_row(builder, tuple(coefficients), tuple(variables), 1)
        state_between(
            builder.m, wide_bound(bound) if relation == "==" else -NO_BOUND, wide_bound(bound)
        )


def name_atoms(Builder builder, constraints):
    """Let each Boolean that names an atom be its column. Returns the other constraints."""
    cdef list others = []
    cdef tuple constraint
    cdef Atom atom, name
    for constraint in constraints:
        if item_at(constraint, 0) != "linear_reif" or not is_atom(
            constraint[1], constraint[2], constraint[4]
        ):
            others.append(constraint)
            continue
        atom = atom_of(builder, constraint[1], constraint[2], constraint[3], constraint[4])
        name = builder.store.literal(constraint[5])
        if name.var != atom.var or name.relation != atom.relation or name.value != atom.value:
            builder.name_atom(atom, builder.truth(name))
        builder.m.work += 30
    return others


def relax_linear_reif(Builder builder, coefficients, variables, relation, bound, int literal):
    cdef View truth = builder.literal(~literal if relation == "!=" else literal)
    state_implied(builder, coefficients, variables, relation != "<=", bound, truth)
    if relation == "<=":
        draft_row(builder, tuple(coefficients), tuple(variables), -1)
        state_at_most_if(builder.m, -wide_bound(bound) - 1, complement(truth))


def relax_clause(Builder builder, literals):
    for literal in literals:
        add_term(builder.m, 1, builder.literal(literal))
    state_at_least(builder.m, 1)


def relax_and(Builder builder, literals, int result):
    cdef View whole = builder.literal(result)
    for literal in literals:
        add_term(builder.m, 1, builder.literal(literal))
        add_term(builder.m, -1, whole)
        state_at_least(builder.m, 0)
    relax_clause(builder, [result, *[~literal for literal in literals]])


def relax_xor(Builder builder, literals):
    """Up to three literals, the clauses are the convex hull. Beyond, the sum is twice a number."""
    cdef int signs, count = len(literals)
    if count <= 3:
        for signs in range(1 << count):
            if not bin(signs).count("1") % 2:
                relax_clause(builder, [~x if signs >> i & 1 else x for i, x in enumerate(literals)])
        return
    for literal in literals:
        add_term(builder.m, 1, builder.literal(literal))
    add_term(builder.m, -2, builder.auxiliary(0, count // 2))
    state_between(builder.m, 1, 1)


cdef int draft_values(Builder builder, int variable, ranges) except -1:
    cdef View x = builder.store.resolve(variable)
    for low, high in ranges:
        for value in range(max(low, -LIMIT), min(high, LIMIT) + 1):
            add_term(builder.m, 1, builder.truth(equal_to(x, value)))
    return 0


cdef bint is_listed(ranges) except -1:
    return sum([high - low + 1 for low, high in ranges]) <= MOST_LISTED_VALUES


def relax_member(Builder builder, int variable, ranges, guard):
    if guard is None:
        return
    if is_listed(ranges):
        draft_values(builder, variable, ranges)
        add_term(builder.m, -1, builder.literal(guard))
        state_at_least(builder.m, 0)
    else:
        relax_linear(builder, (-1,), (variable,), "<=", -ranges[0][0], guard)
        relax_linear(builder, (1,), (variable,), "<=", ranges[len(ranges) - 1][1], guard)


def relax_member_reif(Builder builder, int variable, ranges, int literal):
    if is_listed(ranges):
        draft_values(builder, variable, ranges)
        add_term(builder.m, -1, builder.literal(literal))
        state_between(builder.m, 0, 0)
    else:
        relax_member(builder, variable, ranges, literal)
