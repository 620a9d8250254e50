"""Reads rows from a flat problem, simplifies each by itself, and writes them back.

Every step here keeps all solutions, given the draft's domains. Finding that there are none raises
`Infeasible`.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport fabs
from libc.stdlib cimport free, qsort

from fdcore.kernel._arena cimport free_chunks, take_memory
from fdcore.kernel._base cimport LIMIT, append, clamped, wide_ceil_div, wide_floor_div
from fdcore.kernel._tuples cimport entry_at, item_at, list_item, new_tuple, put

from fdcore.exact.euclid import intersection
from fdcore.exact.rows import Infeasible
from fdcore.exact.steps import OutOfTime, is_past


cdef enum:
    WORK_PER_CHECK = 500000
    MOST_ROUNDS = 4

cdef double LARGEST_SUM = 2.0 ** 120
cdef double LARGEST_COEFFICIENT = 2.0 ** 61
cdef tuple RELATIONS = ("<=", "==", "!=")


cdef int by_variable(const void* a, const void* b) noexcept nogil:
    return (<Term*>a).variable - (<Term*>b).variable


cdef bint sort_terms(Row* row) noexcept:
    """Also adds up the terms of each variable. False if a coefficient grows too large."""
    cdef Term* terms = row.terms
    cdef int index, place, size = 0
    if row.size <= 8:
        for index in range(1, row.size):
            place = index
            while place and terms[place - 1].variable > terms[place].variable:
                terms[place - 1], terms[place] = terms[place], terms[place - 1]
                place -= 1
    else:
        for index in range(1, row.size):
            if terms[index - 1].variable > terms[index].variable:
                qsort(terms, row.size, sizeof(Term), by_variable)
                break
    for index in range(row.size):
        if fabs(<double>terms[index].coefficient) >= LARGEST_COEFFICIENT:
            return False
        if size and terms[size - 1].variable == terms[index].variable:
            terms[size - 1].coefficient += terms[index].coefficient
        else:
            terms[size] = terms[index]
            size += 1
        if fabs(<double>terms[size - 1].coefficient) >= LARGEST_COEFFICIENT:
            return False
        size -= not terms[size - 1].coefficient
    row.size = size
    return True


cdef bint divide(Row* row) noexcept:
    """By the common divisor of the coefficients. False if the sum can never equal the bound."""
    cdef i64 divisor = 0, other
    cdef int index
    for index in range(row.size):
        other = max(row.terms[index].coefficient, -row.terms[index].coefficient)
        while other and divisor != 1:
            divisor, other = other, divisor % other
    if divisor <= 1:
        return True
    if row.relation != AT_MOST and row.bound % divisor != 0:
        return False
    row.bound = wide_floor_div(row.bound, divisor)
    for index in range(row.size):
        row.terms[index].coefficient //= divisor
    row.is_rewritten = True
    return True


cdef void negate(Row* row) noexcept:
    """Turn a row into the one that holds when it does not."""
    cdef int index
    if row.relation != AT_MOST:
        row.relation = UNEQUAL if row.relation == EQUAL else EQUAL
        return
    for index in range(row.size):
        row.terms[index].coefficient = -row.terms[index].coefficient
    row.bound = -row.bound - 1


cdef bint tighten(Draft draft, Row* row, i128 excess) noexcept:
    """One step of a variable need not give more room than the row can lack, which is `excess`."""
    cdef bint is_tightened = False
    cdef Term* term
    cdef i64 coefficient
    cdef int index
    for index in range(row.size):
        term = &row.terms[index]
        if term.coefficient > excess or term.coefficient < -excess:
            coefficient = <i64>excess if term.coefficient > 0 else -<i64>excess
            row.bound -= highest(draft, term.coefficient - coefficient, term.variable)
            term.coefficient = coefficient
            is_tightened = row.is_rewritten = True
    return is_tightened


cdef list without(ranges, values):
    cdef list gaps = []
    start = -LIMIT
    for value in sorted(set(values)):
        if start < value:
            gaps.append((start, value - 1))
        start = value + 1
    if start <= LIMIT:
        gaps.append((start, LIMIT))
    return intersection(ranges, gaps)


cdef class Draft:
    def __init__(self, problem, deadline, must_stop):
        cdef int index, count = len(problem.lower)
        cdef list lower = problem.lower, upper = problem.upper
        self.variable_count, self.deadline, self.must_stop = count, deadline, must_stop
        self.lower = <i64*>take_memory(&self.arena, count * sizeof(i64))
        self.upper = <i64*>take_memory(&self.arena, count * sizeof(i64))
        self.has_holes = <char*>take_memory(&self.arena, count)
        for index in range(count):
            self.lower[index], self.upper[index] = list_item(lower, index), list_item(upper, index)
        self.ranges = problem.ranges.copy()
        for index in self.ranges:
            self.has_holes[index] = True
        self.constraints = problem.constraints.copy()
        self.kept, self.others, self.excluded, self.counts = [], [], {}, {}

    def __dealloc__(self):
        free(self.row_list.items)
        free_chunks(&self.arena, 0)
        free(self.arena.chunks.items)

    cdef int spend(self, i64 work) except -1:
        self.work += work
        if self.work >= self.next_check:
            self.next_check = self.work + WORK_PER_CHECK
            PyErr_CheckSignals()
            if is_past(self.deadline) or self.must_stop is not None and self.must_stop():
                raise OutOfTime
        return 0

    cdef int count(self, str reduction) except -1:
        self.counts[reduction] = self.counts.get(reduction, 0) + 1
        return 0

    # Domains

    cpdef bint narrow(self, int variable, i64 low, i64 high) except -1:
        if low <= self.lower[variable] and high >= self.upper[variable]:
            return False
        self.is_narrowed = True
        self.lower[variable] = max(low, self.lower[variable])
        self.upper[variable] = min(high, self.upper[variable])
        if self.lower[variable] > self.upper[variable]:
            raise Infeasible
        if self.has_holes[variable]:
            self.excluded.setdefault(variable, [])
        return True

    cdef int fix_literal(self, int literal) except -1:
        return self.narrow(variable_of(literal), literal >= 0, literal >= 0)

    def bounds(self, int variable):
        return self.lower[variable], self.upper[variable]

    def domain(self, int variable):
        whole = [(self.lower[variable], self.upper[variable])]
        return intersection(self.ranges[variable], whole) if self.has_holes[variable] else whole

    def restrict(self, int variable, ranges):
        """Keep only these values. The bounds are then values of the domain."""
        ranges = intersection(self.domain(variable), ranges)
        if not ranges:
            raise Infeasible
        self.spend(100 * len(ranges))
        self.has_holes[variable] = False
        self.narrow(variable, ranges[0][0], ranges[len(ranges) - 1][1])
        self.has_holes[variable] = len(ranges) > 1
        if len(ranges) > 1:
            self.ranges[variable] = ranges
        else:
            self.ranges.pop(variable, None)

    def settle_holes(self):
        """Bring the ranges and the bounds into line."""
        for variable, values in self.excluded.items():
            self.restrict(variable, without(self.domain(variable), values))
        self.excluded.clear()

    # Reading

    def read_constraints(self):
        cdef int index
        cdef tuple constraint
        members = []
        for index in range(len(self.constraints)):
            constraint = entry_at(self.constraints, index)
            self.spend(20)
            if self.load(constraint, index):
                continue
            if item_at(constraint, 0) == "member" and constraint[3] is None:
                members.append(constraint)
            else:
                self.kept.append(index)
                self.others.append(constraint)
        for _, variable, ranges, _ in members:
            self.restrict(variable, ranges)

    cdef Row* add_row(self, int size, int relation, i128 bound) noexcept:
        cdef Term* terms = <Term*>take_memory(&self.arena, size * sizeof(Term))
        cdef Row* row = <Row*>append(&self.row_list, sizeof(Row))
        row[0] = Row(bound, terms, size, NO_LITERAL, -1, relation, LINEAR, True, False)
        self.term_count += size
        return row

    cdef bint load(self, tuple constraint, int origin) except -1:
        """Add it as a row, if it is one and its numbers are small enough."""
        cdef int index, literal, rows = self.row_list.size
        cdef Row* row
        cdef tuple coefficients, variables
        kind = item_at(constraint, 0)
        try:
            if kind == "linear" or kind == "linear_reif":
                coefficients = tuple(item_at(constraint, 1))
                variables = tuple(item_at(constraint, 2))
                relation = item_at(constraint, 3)
                index = AT_MOST if relation == "<=" else EQUAL if relation == "==" else UNEQUAL
                row = self.add_row(len(variables), index, <i64>item_at(constraint, 4))
                for index in range(row.size):
                    row.terms[index] = Term(item_at(coefficients, index), item_at(variables, index))
                if item_at(constraint, 5) is not None:
                    row.literal = item_at(constraint, 5)
                row.form = LINEAR if kind == "linear" else REIFIED
            elif kind == "clause":
                variables = tuple(item_at(constraint, 1))
                row = self.add_row(len(variables), AT_MOST, -1)
                for index in range(row.size):
                    literal = item_at(variables, index)
                    row.terms[index] = Term(1 if literal < 0 else -1, variable_of(literal))
                    row.bound += literal < 0
                row.form = CLAUSE
            elif kind == "view":
                row = self.add_row(2, EQUAL, <i64>item_at(constraint, 4))
                row.terms[0] = Term(1, item_at(constraint, 1))
                row.terms[1] = Term(-item_at(constraint, 2), item_at(constraint, 3))
                row.form = VIEW
            else:
                return False
        except OverflowError:
            self.row_list.size = rows
            return False
        self.spend(4 * row.size)
        cdef double magnitude = 0
        cdef Term term
        for term in row.terms[:row.size]:
            magnitude += fabs(<double>term.coefficient) * max(
                -self.lower[term.variable], self.upper[term.variable], 1
            )
        if magnitude >= LARGEST_SUM or not sort_terms(row):
            self.row_list.size = rows
            return False
        row.origin, row.is_rewritten = origin, origin < 0
        return True

    def add(self, tuple constraint):
        if not self.load(constraint, -1):
            self.others.append(constraint)

    # Simplifying

    def simplify(self):
        cdef int index
        for _ in range(MOST_ROUNDS):
            self.is_narrowed = False
            for index in range(self.row_list.size):
                if not row_at(self, index).is_dropped:
                    self.simplify_row(row_at(self, index))
            self.settle_holes()
            if not self.is_narrowed:
                break

    cdef int simplify_row(self, Row* row) except -1:
        cdef int size = 0
        cdef Term term
        self.spend(2 + row.size)
        if row.literal != NO_LITERAL and is_fixed(self, variable_of(row.literal)):
            if self.lower[variable_of(row.literal)] != (row.literal >= 0):
                if row.form != REIFIED:
                    return self.conclude(row, True)
                negate(row)
            row.literal, row.form, row.is_rewritten = NO_LITERAL, LINEAR, True
            self.count("conditions that hold")
        for term in row.terms[:row.size]:
            if is_fixed(self, term.variable):
                row.bound -= <i128>term.coefficient * self.lower[term.variable]
            else:
                row.terms[size] = term
                size += 1
        row.is_rewritten |= size < row.size
        row.size = size
        if not divide(row):
            return self.conclude(row, row.relation == UNEQUAL)
        cdef i128 least = -greatest_sum(self, row, -1), most = greatest_sum(self, row, 1)
        if row.relation == AT_MOST:
            if row.bound >= most or row.bound < least:
                return self.conclude(row, row.bound >= most)
            if tighten(self, row, most - row.bound):
                self.count("rows with tightened coefficients")
                divide(row)
        elif row.bound < least or row.bound > most or least == most:
            return self.conclude(row, (least <= row.bound <= most) == (row.relation == EQUAL))
        if row.size == 1 and row.literal == NO_LITERAL:
            self.absorb_unary(row)
        return 0

    cdef int conclude(self, Row* row, bint holds) except -1:
        """Drop a row that the domains decide."""
        if row.form == REIFIED:
            self.fix_literal(row.literal if holds else ~row.literal)
        elif not holds and row.literal == NO_LITERAL:
            raise Infeasible
        elif not holds:
            self.fix_literal(~row.literal)
        row.is_dropped = True
        self.count("settled rows")
        return 0

    cdef int absorb_unary(self, Row* row) except -1:
        cdef Term term = row.terms[0]
        cdef i64 below = clamped(wide_floor_div(row.bound, term.coefficient))
        if row.relation == UNEQUAL:
            self.excluded.setdefault(term.variable, []).append(below)
        elif row.relation == EQUAL:
            self.narrow(term.variable, below, below)
        elif term.coefficient > 0:
            self.narrow(term.variable, -LIMIT, below)
        else:
            self.narrow(term.variable, clamped(wide_ceil_div(row.bound, term.coefficient)), LIMIT)
        return self.conclude(row, True)

    # Writing

    cdef tuple constraint_of(self, Row* row):
        cdef tuple coefficients = new_tuple(row.size), variables = new_tuple(row.size)
        cdef int index
        cdef Term term
        for index in range(row.size):
            term = row.terms[index]
            put(coefficients, index, term.coefficient)
            is_negated = row.form == CLAUSE and term.coefficient > 0
            put(variables, index, ~term.variable if is_negated else term.variable)
        self.spend(30 + 6 * row.size)
        if row.form == CLAUSE:
            return "clause", variables
        bound = <i64>row.bound if -LIMIT <= row.bound <= LIMIT else <object>row.bound
        return (
            "linear_reif" if row.form == REIFIED else "linear", coefficients, variables,
            RELATIONS[row.relation], bound, None if row.literal == NO_LITERAL else row.literal,
        )

    def write(self, problem):
        """Give an empty problem these variables and constraints, the old ones in their order."""
        cdef int index, count = len(self.constraints)
        cdef Row** rows = <Row**>take_memory(&self.arena, count * sizeof(Row*))  # By origin.
        cdef Row* row
        cdef set kept = set(self.kept)
        constraints = self.constraints[:0]  # As packed as they were.
        self.settle_holes()
        problem.lower += [self.lower[index] for index in range(self.variable_count)]
        problem.upper += [self.upper[index] for index in range(self.variable_count)]
        problem.ranges.update(self.ranges)
        for index in range(self.row_list.size):
            row = row_at(self, index)
            if row.origin >= 0 and (row.form == VIEW or not row.is_dropped):
                rows[row.origin] = row
        for index in range(count):
            row = rows[index]
            if row != NULL and row.is_rewritten and row.form != VIEW:
                constraints.append(self.constraint_of(row))
            elif row != NULL or index in kept:
                constraints.append(entry_at(self.constraints, index))
        for index in range(self.row_list.size):
            row = row_at(self, index)
            if row.origin < 0 and not row.is_dropped:
                constraints.append(self.constraint_of(row))
        constraints += self.others[len(self.kept):]
        problem.constraints = constraints


cdef class Pass:
    def __cinit__(self, Draft draft not None, *arguments):
        self.draft = draft

    def __dealloc__(self):
        free_chunks(&self.arena, 0)
        free(self.arena.chunks.items)

    cdef void* scratch(self, size_t count, size_t item_size) noexcept:
        return take_memory(&self.arena, count * item_size)
