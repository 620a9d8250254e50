"""Posts linear rows: brings each to a normal form, and picks the kernel that suits it."""

from libc.math cimport fabs
from libc.stdlib cimport free, qsort

from fdcore._domains cimport holds, is_false, negated
from fdcore.kernel._base cimport LIMIT, clamped, i64, i128, wide_ceil_div, wide_floor_div, zeroed
from fdcore.kernel._definitions cimport define
from fdcore.kernel._reasons cimport past_high, past_low
from fdcore.kernel._state cimport EQ, GE, LE, NE, NONE, ZERO, Atom, State, Term, Variable, View
from fdcore.kernel._store cimport KERNEL, KernelStore
from fdcore.kernel._tuples cimport item_at
from fdcore.kernel._views cimport is_fixed, value_of
from fdcore.propagators.linear._long_rows cimport post_at_most, post_not_equal, post_wide_at_most
from fdcore.propagators.linear._short_rows cimport (
    post_arcs, post_pair_at_most, post_pair_equal, post_unequal,
)
from fdcore.propagators.linear._triples cimport (
    fit_a_triple, post_triple_at_most, post_triple_equal,
)

from fdcore.errors import ModelError

cdef double NARROW_SUMS = 2.0 ** 61
cdef double WIDE_SUMS = 2.0 ** 125
cdef Atom ALWAYS = Atom(0, ZERO, GE)
cdef dict RELATIONS = {"<=": LE, "==": EQ, "!=": NE}


cdef enum:
    SHORT_ROW = 8  # Up to here, scratch memory is on the stack.


cdef struct Sum:  # sum(terms) compared with `bound`. Variables are distinct and not fixed.
    Term* terms
    int count
    i128 bound
    bint is_narrow  # No sum of the terms and the bound passes LIMIT.


# The normal form

cdef int by_variable(const void* a, const void* b) noexcept nogil:
    return (<Term*>a).var - (<Term*>b).var


cdef void sort_terms(Term* terms, int count) noexcept:
    """By insertion while that is quick: most rows are short, or come nearly in order."""
    cdef int index, place, moves_left = 2 * count + 64
    for index in range(1, count):
        place = index
        while place and terms[place - 1].var > terms[place].var:
            terms[place - 1], terms[place] = terms[place], terms[place - 1]
            place -= 1
        moves_left -= index - place
        if moves_left < 0:
            qsort(terms, count, sizeof(Term), by_variable)
            return


cdef inline double reach(State* s, int var) noexcept:
    """The variable's magnitude, as the running sums will first see it."""
    s.moment = s.head
    return max(fabs(past_low(s, var)), fabs(past_high(s, var)))


cdef bint gather(KernelStore store, Sum* row, coefficients, variables, bound) except -1:
    """Fill in the row over kernel variables. False if 128 bits might not do."""
    cdef double magnitude, greatest
    cdef i64 coefficient
    cdef View x
    cdef int index, count = 0
    coefficients, variables = tuple(coefficients), tuple(variables)
    try:
        row.bound = <i64>bound
        magnitude = fabs(<double>row.bound)
        for index in range(len(variables)):
            coefficient = item_at(coefficients, index)
            x = store.view(item_at(variables, index))
            greatest = fabs(x.scale) * reach(store.s, x.var) + fabs(x.offset)
            magnitude += fabs(coefficient) * greatest
            if magnitude > WIDE_SUMS:
                return False
            if is_fixed(store.s, x):
                row.bound -= <i128>coefficient * value_of(store.s, x)
            else:
                row.bound -= <i128>coefficient * x.offset
                row.terms[count] = Term(<i128>coefficient * x.scale, x.var)
                count += 1
    except OverflowError:
        return False
    sort_terms(row.terms, count)
    row.count = 0
    for index in range(count):
        if row.count and row.terms[row.count - 1].var == row.terms[index].var:
            row.terms[row.count - 1].coefficient += row.terms[index].coefficient
        else:
            row.terms[row.count] = row.terms[index]
            row.count += 1
        if not row.terms[row.count - 1].coefficient:
            row.count -= 1
    return True


cdef int gather_exactly(
    KernelStore store, Sum* row, coefficients, variables, int relation, bound
) except -1:
    """As `gather`, in Python's integers: much may cancel before the row has to fit."""
    from math import gcd

    cdef View x
    weights = {}
    for coefficient, variable in zip(coefficients, variables, strict=True):
        x = store.view(variable)
        bound -= coefficient * (value_of(store.s, x) if is_fixed(store.s, x) else x.offset)
        if not is_fixed(store.s, x):
            weights[x.var] = weights.get(x.var, 0) + coefficient * x.scale
    divisor = gcd(*weights.values()) or 1
    if relation != LE and bound % divisor:
        weights, bound, divisor = {}, 1, 1
    weights = {var: weight // divisor for var, weight in weights.items() if weight}
    bound //= divisor
    least = most = magnitude = 0
    for var, weight in weights.items():
        ends = weight * store.s.variables[<int>var].low, weight * store.s.variables[<int>var].high
        least, most = least + min(ends), most + max(ends)
        magnitude += max(abs(ends[0]), abs(ends[1]))
    if bound < least or bound >= most + (relation != LE):
        weights, bound = {}, -1 if bound < least else 1
    elif magnitude >> 125:
        raise ModelError(
            f"the terms of a linear constraint can add up to about 2^{magnitude.bit_length()}, "
            "and the limit is 2^125: narrow its domains or its coefficients"
        )
    row.count, row.bound = 0, bound
    for var, weight in weights.items():
        row.terms[row.count] = Term(weight, var)
        row.count += 1
    return 0


cdef i128 common_divisor(Sum* row) noexcept:
    cdef i128 divisor = 0, other
    cdef Term term
    for term in row.terms[:row.count]:
        other = term.coefficient if term.coefficient > 0 else -term.coefficient
        if other == 1:
            return 1
        while other:
            divisor, other = other, divisor % other
    return divisor or 1


cdef int normalise(
    KernelStore store, Sum* row, coefficients, variables, int relation, bound
) except -1:
    if not gather(store, row, coefficients, variables, bound):
        gather_exactly(store, row, coefficients, variables, relation, bound)
    cdef i128 divisor = common_divisor(row)
    cdef int index
    if divisor > 1 and (relation == LE or not row.bound % divisor):
        row.bound = wide_floor_div(row.bound, divisor)
        for index in range(row.count):
            row.terms[index].coefficient //= divisor
    elif divisor > 1 and (store.options.algebra or relation == NE or row.count == 1):
        row.count, row.bound = 0, 1  # Bound consistency alone would not see this.
    cdef double magnitude = fabs(<double>row.bound)
    cdef Term term
    for term in row.terms[:row.count]:
        magnitude += fabs(<double>term.coefficient) * reach(store.s, term.var)
    row.is_narrow = magnitude < NARROW_SUMS
    if not row.is_narrow and row.count > 1 and store.posting != NONE:
        store.provisional.append(store.posting)  # Unbounded variables soon get bounds.
    return 0


cdef void negate(Sum* row) noexcept:
    cdef int index
    for index in range(row.count):
        row.terms[index].coefficient = -row.terms[index].coefficient
    row.bound = -row.bound


# The choice of kernel

cdef inline View term_view(Sum* row, int index) noexcept:
    return View(<i64>row.terms[index].coefficient, 0, row.terms[index].var)


cdef inline bint is_unit_pair(Sum* row) noexcept:
    return (
        row.count == 2
        and -1 <= row.terms[0].coefficient <= 1
        and -1 <= row.terms[1].coefficient <= 1
        and -LIMIT <= row.bound <= LIMIT
    )


cdef Atom single_atom(Sum* row, int relation) noexcept:
    """What a row of at most one term says."""
    if not row.count:
        return Atom(clamped(row.bound), ZERO, relation)
    cdef Term term = row.terms[0]
    if relation != LE:
        return Atom(clamped(row.bound * term.coefficient), term.var, relation)
    if term.coefficient > 0:
        return Atom(clamped(wide_floor_div(row.bound, term.coefficient)), term.var, LE)
    return Atom(clamped(wide_ceil_div(row.bound, term.coefficient)), term.var, GE)


cdef int add_implication(KernelStore store, Atom condition, Atom consequence) except -1:
    cdef Atom[2] atoms = [negated(condition), consequence]
    return store.add_clause(atoms, 2)


cdef inline i128 greatest_sum(State* s, Sum* row) noexcept:
    cdef i128 total = 0
    cdef Variable* x
    cdef Term term
    for term in row.terms[:row.count]:
        x = &s.variables[term.var]
        total += term.coefficient * (x.high if term.coefficient > 0 else x.low)
    return total


cdef bint post_as_clause(KernelStore store, Sum* row, i128 excess, Atom guard) except -1:
    """If one step back by any one term satisfies the row, it says no more than that."""
    cdef Variable* x
    cdef Term term
    for term in row.terms[:row.count]:
        if -excess < term.coefficient < excess:
            return False
    cdef Atom[SHORT_ROW + 1] few
    cdef Atom* atoms = &few[0]
    if row.count > SHORT_ROW:
        atoms = <Atom*>zeroed((row.count + 1) * sizeof(Atom))
    cdef int index
    for index in range(row.count):
        term = row.terms[index]
        x = &store.s.variables[term.var]
        if term.coefficient > 0:
            atoms[index] = Atom(x.high - 1, term.var, LE)
        else:
            atoms[index] = Atom(x.low + 1, term.var, GE)
    atoms[row.count] = negated(guard)
    try:
        store.add_clause(atoms, row.count + 1)
    finally:
        if row.count > SHORT_ROW:
            free(atoms)
    return True


cdef bint is_boolean(State* s, Sum* row) noexcept:
    cdef Term term
    for term in row.terms[:row.count]:
        if s.variables[term.var].high - s.variables[term.var].low > 1:
            return False
    return True


cdef int post_inequality(KernelStore store, Sum* row, Atom guard) except -1:
    cdef i128 excess = greatest_sum(store.s, row) - row.bound
    if excess <= 0 or is_boolean(store.s, row) and post_as_clause(store, row, excess, guard):
        return 0
    if is_unit_pair(row) and holds(store.s, guard):
        return post_arcs(store, term_view(row, 0), term_view(row, 1), <i64>row.bound)
    if not row.is_narrow:
        return post_wide_at_most(store, row.terms, row.count, row.bound, guard)
    if row.count == 2:
        return post_pair_at_most(store, term_view(row, 0), term_view(row, 1), <i64>row.bound, guard)
    if fit_a_triple(row.terms, row.count) and holds(store.s, guard):
        return post_triple_at_most(store, row.terms, <i64>row.bound)
    return post_at_most(store, row.terms, row.count, <i64>row.bound, guard)


cdef int post_equal_pair(KernelStore store, Sum* row, Atom guard, bint is_reified) except -1:
    if row.terms[0].coefficient < 0:  # Words of values are slow to read through a negated view.
        negate(row)
    cdef View other = View(-<i64>row.terms[1].coefficient, <i64>row.bound, row.terms[1].var)
    return post_pair_equal(store, term_view(row, 0), other, guard, is_reified)


cdef int post_equation(KernelStore store, Sum* row, Atom guard) except -1:
    cdef bint is_guarded = not holds(store.s, guard)
    if is_guarded and row.is_narrow and is_unit_pair(row):
        return post_equal_pair(store, row, guard, False)
    if row.is_narrow and not is_guarded and fit_a_triple(row.terms, row.count):
        if not is_boolean(store.s, row):
            return post_triple_equal(store, row.terms, <i64>row.bound)
    post_inequality(store, row, guard)
    negate(row)
    return post_inequality(store, row, guard)


cdef int post_disequation(KernelStore store, Sum* row, Atom guard) except -1:
    cdef i64 offset
    cdef bint is_reachable = greatest_sum(store.s, row) >= row.bound
    negate(row)
    if not is_reachable or greatest_sum(store.s, row) < row.bound:
        return 0
    if is_unit_pair(row) and row.terms[0].coefficient != row.terms[1].coefficient:
        if holds(store.s, guard):
            offset = <i64>(row.bound * row.terms[0].coefficient)
            return post_unequal(store, row.terms[0].var, row.terms[1].var, offset)
    return post_not_equal(store, row.terms, row.count, row.bound, guard)


cdef int post_with_thesis_algorithm(KernelStore store, Sum* row, bint is_equation) except -1:
    from fdcore.propagators.linear._thesis_bounds import post_row

    coefficients = [row.terms[index].coefficient for index in range(row.count)]
    variables = [KERNEL + row.terms[index].var for index in range(row.count)]
    post_row(store, coefficients, variables, is_equation, row.bound, store.options.bounds)
    return 0


cdef int post_sum(KernelStore store, Sum* row, int relation, Atom guard) except -1:
    if is_false(store.s, guard) or store.is_failed:
        return 0
    if row.count <= 1:
        return add_implication(store, guard, single_atom(row, relation))
    if relation == NE:
        return post_disequation(store, row, guard)
    if holds(store.s, guard) and store.options.bounds != "auto":
        return post_with_thesis_algorithm(store, row, relation == EQ)
    if relation == EQ:
        return post_equation(store, row, guard)
    return post_inequality(store, row, guard)


cdef int post_reified_sum(KernelStore store, Sum* row, int relation, Atom truth) except -1:
    if relation == NE:
        relation, truth = EQ, negated(truth)
    cdef bint is_open = not holds(store.s, truth) and not is_false(store.s, truth)
    if relation == EQ and is_open and row.is_narrow and is_unit_pair(row):
        return post_equal_pair(store, row, truth, True)
    # Only one half can narrow a domain here, since the other's guard is false or open.
    post_sum(store, row, relation, truth)
    if relation == LE:
        negate(row)
        row.bound -= 1
    return post_sum(store, row, LE if relation == LE else NE, negated(truth))


cdef bint define_literal(
    KernelStore store, coefficient, int variable, int relation, bound, int literal
) except -1:
    if not coefficient or (relation != LE and bound % coefficient):
        return False
    if relation == LE and coefficient < 0:
        relation, value = GE, -(-bound // coefficient)
    else:
        value = bound // coefficient
    return -LIMIT <= value <= LIMIT and define(store, literal, variable, relation, value)


def post_linear(KernelStore store, coefficients, variables, relation, bound, guard):
    cdef Sum row
    cdef Atom condition
    cdef Term[SHORT_ROW] few
    cdef size_t count = len(variables)
    row.terms = &few[0] if count <= SHORT_ROW else <Term*>zeroed(count * sizeof(Term))
    try:
        condition = ALWAYS if guard is None else store.literal(guard)
        normalise(store, &row, coefficients, variables, RELATIONS[relation], bound)
        post_sum(store, &row, RELATIONS[relation], condition)
    finally:
        if count > SHORT_ROW:
            free(row.terms)


def post_linear_reif(KernelStore store, coefficients, variables, relation, bound, int literal):
    cdef int code = RELATIONS[relation]
    if len(variables) == 1:
        if define_literal(store, coefficients[0], variables[0], code, bound, literal):
            return
    cdef Sum row
    cdef Atom condition
    cdef Term[SHORT_ROW] few
    cdef size_t count = len(variables)
    row.terms = &few[0] if count <= SHORT_ROW else <Term*>zeroed(count * sizeof(Term))
    try:
        condition = store.literal(literal)
        normalise(store, &row, coefficients, variables, code, bound)
        post_reified_sum(store, &row, code, condition)
    finally:
        if count > SHORT_ROW:
            free(row.terms)
