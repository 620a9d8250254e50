"""Rows that other rows make needless, and values that no best solution needs."""

cimport cython

from fdcore.kernel._base cimport LIMIT, i64, i128, u64, wide_floor_div
from fdcore.presolve._draft cimport (
    AT_MOST, EQUAL, LINEAR, NO_LITERAL, REIFIED, UNEQUAL, VIEW, Draft, Pass, Row, Term, allowance,
    greatest_sum, highest, is_fixed, is_plain, mixed, row_at, slots_for, variable_of,
)

from fdcore.exact.rows import Infeasible
from fdcore.problem.signatures import scope


cdef enum:
    DOWN = 0  # A *move* is 2 * variable + DOWN or UP.
    UP = 1
    FAR = 1 << 30  # Nobody wants a variable that was left unbounded at the end of its range.
    BASE_BUDGET = 100000
    BUDGET_PER_TERM = 10


# Parallel rows

cdef inline int sign_of(Row* row) noexcept:
    return 1 if row.terms[0].coefficient > 0 else -1


cdef u64 direction_hash(Row* row) noexcept:
    cdef u64 total = 0 if row.form == REIFIED else <u64>row.literal
    cdef int sign = sign_of(row)
    cdef Term term
    for term in row.terms[:row.size]:
        total += mixed(term.variable, sign * term.coefficient)
    if row.form == REIFIED:
        total += mixed(row.relation, <u64>(sign * row.bound))
    return mixed(total, row.size)


cdef bint are_parallel(Row* a, Row* b) noexcept:
    cdef int index, sign = sign_of(a) * sign_of(b)
    if a.size != b.size or (a.form == REIFIED) != (b.form == REIFIED):
        return False
    if a.form == REIFIED:
        if a.relation != b.relation or a.bound != sign * b.bound:
            return False
        if a.relation == AT_MOST and sign < 0:
            return False
    elif a.literal != b.literal:
        return False
    for index in range(a.size):
        if a.terms[index].variable != b.terms[index].variable:
            return False
        if a.terms[index].coefficient != sign * b.terms[index].coefficient:
            return False
    return True


cdef struct Slot:
    int row  # 1 more than its index.
    unsigned int check  # More bits of its hash.


cdef struct Direction:  # The strongest rows over one sum. NULL where there is none.
    Row* first
    Row* equation
    Row* sides[2]  # Inequalities whose first coefficient is negative, and positive.


@cython.final
cdef class ParallelRows(Pass):
    """Keeps the strongest of the rows over each sum. Opposite inequalities become equations."""

    cdef Direction* directions  # By the first row of each.
    cdef Slot* slots
    cdef size_t mask

    cdef Direction* direction_of(self, int index) noexcept:
        """NULL for the first row over a sum: most have no second, and then need no more work."""
        cdef Row* row = row_at(self.draft, index)
        cdef u64 hash = direction_hash(row)
        cdef size_t place = hash & self.mask
        cdef Slot* slot = &self.slots[place]
        while slot.row:
            if slot.check == hash >> 32 and are_parallel(row_at(self.draft, slot.row - 1), row):
                return &self.directions[slot.row - 1]
            place = (place + 1) & self.mask
            slot = &self.slots[place]
        slot[0] = Slot(index + 1, hash >> 32)
        return NULL

    def merge(self):
        cdef Draft draft = self.draft
        cdef int index, live = 0, count = draft.row_list.size
        cdef Row* row
        cdef Row* first
        cdef Direction* direction
        for index in range(count):
            live += not row_at(draft, index).is_dropped
        self.mask = slots_for(live) - 1
        self.slots = <Slot*>self.scratch(self.mask + 1, sizeof(Slot))
        self.directions = <Direction*>self.scratch(count, sizeof(Direction))
        cdef Direction** found = <Direction**>self.scratch(count, sizeof(Direction*))
        equivalences = []
        for index in range(count):
            row = row_at(draft, index)
            if row.is_dropped or row.size < 2:
                continue
            draft.spend(10 + row.size)
            direction = found[index] = self.direction_of(index)
            if direction == NULL:
                continue
            first = row_at(draft, direction - self.directions)
            if direction.first == NULL:
                direction.first, found[direction - self.directions] = first, direction
                if first.form != REIFIED and first.relation != UNEQUAL:
                    self.enter(direction, first)
            if row.form == REIFIED:
                equivalences.append((first.literal, row.literal))
                self.drop(row)
            elif row.relation != UNEQUAL:
                self.enter(direction, row)
        for index in range(count):
            row = row_at(draft, index)
            if found[index] != NULL and row.form != REIFIED and not row.is_dropped:
                if row.relation == UNEQUAL:
                    self.exclude(found[index], row)
        for index in range(count):
            if found[index] != NULL and found[index].first == row_at(draft, index):
                self.close(found[index])
        for a, b in equivalences:
            signs = (1 if a >= 0 else -1), (-1 if b >= 0 else 1)
            variables = max(a, ~a), max(b, ~b)
            draft.add(("linear", signs, variables, "==", (b < 0) - (a < 0), None))

    cdef int drop(self, Row* row) except -1:
        row.is_dropped = row.form != VIEW
        return self.draft.count("duplicate rows")

    cdef int refute(self, Row* row) except -1:
        if row.literal == NO_LITERAL:
            raise Infeasible
        return self.draft.fix_literal(~row.literal)

    cdef int enter(self, Direction* direction, Row* row) except -1:
        cdef Row** place = &direction.sides[sign_of(row) > 0]
        if row.relation == EQUAL:
            place = &direction.equation
        cdef Row* rival = place[0]
        if rival == NULL:
            place[0] = row
        elif row.relation == EQUAL:
            if sign_of(row) * row.bound != sign_of(rival) * rival.bound:
                return self.refute(row)
            self.drop(row)
        elif row.bound < rival.bound:
            place[0] = row
            self.drop(rival)
        else:
            self.drop(row)
        return 0

    cdef int exclude(self, Direction* direction, Row* row) except -1:
        """A disequation may be implied, or take the last value off an inequality."""
        cdef Row* other = direction.equation
        cdef i128 value = sign_of(row) * row.bound
        if other != NULL:
            return self.refute(row) if sign_of(other) * other.bound == value else self.drop(row)
        for other in direction.sides[:2]:
            if other != NULL and sign_of(other) * value >= other.bound:
                if sign_of(other) * value == other.bound:
                    other.bound -= 1
                    other.form, other.is_rewritten = LINEAR, True
                return self.drop(row)
        other = direction.first
        if other != row and other.relation == UNEQUAL and sign_of(other) * other.bound == value:
            self.drop(row)
        return 0

    cdef int close(self, Direction* direction) except -1:
        cdef Row* equation = direction.equation
        cdef Row* below = direction.sides[0]
        cdef Row* above = direction.sides[1]
        cdef Row* side
        if equation != NULL:
            for side in direction.sides[:2]:
                if side == NULL:
                    continue
                if sign_of(side) * sign_of(equation) * equation.bound > side.bound:
                    return self.refute(side)
                self.drop(side)
        elif below != NULL and above != NULL:
            if below.bound + above.bound < 0:
                return self.refute(above)
            if below.bound + above.bound == 0:
                above.relation, above.form, above.is_rewritten = EQUAL, LINEAR, True
                below.is_dropped = True
                self.draft.count("equations from opposite inequalities")
        return 0


# Dominated rows

cdef struct Mention:
    u64 summary  # A bit for each of the row's variables, modulo 64.
    int row


cdef int place_of(Row* row, int variable, int start) noexcept:
    """The first place from `start` on that has this variable or a later one."""
    cdef int middle, end = row.size
    while start < end:
        middle = (start + end) // 2
        if row.terms[middle].variable < variable:
            start = middle + 1
        else:
            end = middle
    return start


cdef bint holds_all(Row* longer, Row* row) noexcept:
    cdef int place = 0
    cdef Term term
    for term in row.terms[:row.size]:
        place = place_of(longer, term.variable, place)
        if place == longer.size or longer.terms[place].variable != term.variable:
            return False
    return True


cdef bint implies(Draft draft, Row* strong, int sign, Row* weak) noexcept:
    """Whether `sign` times the one row, with the bounds, gives the other."""
    cdef i128 most = sign * strong.bound, difference
    cdef int variable, i = 0, j = 0
    while i < strong.size or j < weak.size:
        variable = strong.terms[i].variable if i < strong.size else draft.variable_count
        difference = 0
        if j < weak.size and weak.terms[j].variable <= variable:
            variable, difference = weak.terms[j].variable, weak.terms[j].coefficient
            j += 1
        if i < strong.size and strong.terms[i].variable == variable:
            difference -= sign * strong.terms[i].coefficient
            i += 1
        most += highest(draft, difference, variable)
    return most <= weak.bound


@cython.final
cdef class DominatedRows(Pass):
    """Compares each row with those that hold all its variables, and drops an implied inequality.

    That covers subsumed clauses, and at-most-ones that lie within others.
    """

    cdef bint drops(self, Row* strong, Row* weak) except -1:
        if weak.relation != AT_MOST:
            return False
        if not implies(self.draft, strong, 1, weak):
            if strong.relation != EQUAL or not implies(self.draft, strong, -1, weak):
                return False
        weak.is_dropped = True
        self.draft.count("dominated rows")
        return True

    def drop(self):
        cdef Draft draft = self.draft
        cdef int index, rarest, count = draft.row_list.size
        cdef int* ends = <int*>self.scratch(draft.variable_count + 2, sizeof(int))
        cdef u64* summaries = <u64*>self.scratch(count, sizeof(u64))
        cdef Mention* mentions = <Mention*>self.scratch(draft.term_count, sizeof(Mention))
        cdef Mention mention
        cdef Row* row
        cdef Row* other
        cdef Term term
        for index in range(count):
            row = row_at(draft, index)
            if is_plain(row) and row.relation != UNEQUAL:
                for term in row.terms[:row.size]:
                    ends[term.variable + 2] += 1
                    summaries[index] |= <u64>1 << (mixed(term.variable, 0) & 63)
        for index in range(draft.variable_count):
            ends[index + 2] += ends[index + 1]
        for index in range(count):
            row = row_at(draft, index)
            for term in row.terms[:row.size if summaries[index] else 0]:
                mentions[ends[term.variable + 1]] = Mention(summaries[index], index)
                ends[term.variable + 1] += 1
        draft.spend(3 * draft.term_count)
        cdef i64 last_work = allowance(draft, BASE_BUDGET, BUDGET_PER_TERM, draft.term_count)
        for index in range(count):
            row = row_at(draft, index)
            if not summaries[index] or row.is_dropped or draft.work > last_work:
                continue
            rarest = row.terms[0].variable
            for term in row.terms[:row.size]:
                if ends[term.variable + 1] - ends[term.variable] < ends[rarest + 1] - ends[rarest]:
                    rarest = term.variable
            draft.spend(row.size + (ends[rarest + 1] - ends[rarest]) // 4)
            for mention in mentions[ends[rarest]:ends[rarest + 1]]:
                if summaries[index] & ~mention.summary or mention.row == index:
                    continue
                other = row_at(draft, mention.row)
                if other.is_dropped or other.size < row.size or not holds_all(other, row):
                    draft.work += 2
                    continue
                draft.work += other.size
                if self.drops(other, row):
                    break
                self.drops(row, other)


# Dual reductions

cdef struct Locks:  # The constraints that a move can break.
    int count
    int holders  # The xor of their numbers: a row's index, or ~index for another constraint.
    int inequalities  # How many of them are rows that hold once the variable is far enough away.
    i64 safe  # How far the move breaks none of those.


cdef inline int raising(i64 coefficient, int variable) noexcept:
    return 2 * variable + (coefficient > 0)


@cython.final
cdef class DualBounds(Pass):
    """Narrows each variable to where it can be moved in any solution, at no cost.

    A *definition* is an equation, a maximum or a minimum whose subject is free to move one way.
    The subject then absorbs those moves of the other variables that push it that way.

    pinned:      variables that must not move.
    objective:   its variable and whether it is maximised, or None.
    ceilings:    the maxima whose subjects are free to fall.
    """

    cdef Locks* locks
    cdef int* subjects  # By row, then by other constraint: 1 more than the variable it defines.
    cdef i128* least_sums  # For each equation, of its negated terms and then of its terms.
    cdef list definitions  # (subject, the constraint's number), each before those it depends on.
    cdef list unlocked  # Moves that have one lock left.
    cdef readonly list ceilings

    def __init__(self, Draft draft, pinned, objective):
        cdef int index, variable
        cdef Row* row
        self.locks = <Locks*>self.scratch(2 * draft.variable_count, sizeof(Locks))
        self.subjects = <int*>self.scratch(draft.row_list.size + len(draft.others), sizeof(int))
        self.least_sums = <i128*>self.scratch(2 * draft.row_list.size, sizeof(i128))
        self.definitions, self.ceilings = [], []
        for variable in range(draft.variable_count):
            self.locks[2 * variable + DOWN].safe = draft.lower[variable]
            self.locks[2 * variable + UP].safe = draft.upper[variable]
        for variable in pinned:
            self.locks[2 * variable + DOWN].count = self.locks[2 * variable + UP].count = 2
        if objective is not None:
            self.locks[2 * <int>objective[0] + (DOWN if objective[1] else UP)].count = 2
        for index in range(draft.row_list.size):
            row = row_at(draft, index)
            if not row.is_dropped:
                self.lock_row(row, index)
        for index, constraint in enumerate(draft.others):
            for variable in scope(constraint):
                self.lock(2 * variable + DOWN, ~index)
                self.lock(2 * variable + UP, ~index)
                draft.spend(30)
        self.unlocked = [
            index for index in range(2 * draft.variable_count) if self.locks[index].count == 1
            and self.locks[index].inequalities == 0 and not draft.has_holes[index // 2]
            and not is_fixed(draft, index // 2)
        ]
        while self.unlocked:
            index = self.unlocked.pop()
            if self.locks[index].count == 1 and not draft.has_holes[index // 2]:
                if self.locks[index].holders >= 0:
                    self.define_by_row(index, self.locks[index].holders)
                else:
                    self.define_by_extremum(index, ~self.locks[index].holders)

    cdef void lock(self, int move, int holder) noexcept:
        self.locks[move].count += 1
        self.locks[move].holders ^= holder

    cdef int unlock(self, int move, int holder) except -1:
        self.locks[move].count -= 1
        self.locks[move].holders ^= holder
        if self.locks[move].count == 1 and not self.locks[move].inequalities:
            self.unlocked.append(move)
        return 0

    cdef int lock_row(self, Row* row, int index) except -1:
        cdef Draft draft = self.draft
        cdef Term term
        cdef Locks* locks
        cdef i128 steps, excess = greatest_sum(draft, row, 1) - row.bound
        draft.spend(4 + 3 * row.size)
        if row.relation == EQUAL:
            self.least_sums[2 * index] = -(excess + row.bound)
            self.least_sums[2 * index + 1] = -greatest_sum(draft, row, -1)
        if row.literal != NO_LITERAL:
            self.lock(2 * variable_of(row.literal) + (row.literal >= 0), index)
            if row.form == REIFIED:
                self.lock(2 * variable_of(row.literal) + (row.literal < 0), index)
        for term in row.terms[:row.size]:
            self.lock(raising(term.coefficient, term.variable), index)
            if row.relation != AT_MOST or row.form == REIFIED:
                self.lock(raising(-term.coefficient, term.variable), index)
                continue
            # So many steps from its worst end, the variable satisfies the row by itself.
            steps = -wide_floor_div(-excess, max(term.coefficient, -term.coefficient))
            steps = min(steps, <i128>draft.upper[term.variable] - draft.lower[term.variable])
            if excess <= 0:
                steps = 0
            elif steps * max(term.coefficient, -term.coefficient) < excess:
                continue
            locks = &self.locks[raising(term.coefficient, term.variable)]
            locks.inequalities += 1
            if term.coefficient > 0:
                locks.safe = min(locks.safe, draft.upper[term.variable] - <i64>steps)
            else:
                locks.safe = max(locks.safe, draft.lower[term.variable] + <i64>steps)
        return 0

    cdef bint claim(self, int place, int subject, int number) except -1:
        if not self.subjects[place]:
            self.subjects[place] = subject + 1
            self.definitions.append((subject, number))
        return self.subjects[place] == subject + 1

    cdef int define_by_row(self, int move, int index) except -1:
        cdef Draft draft = self.draft
        cdef Row* row = row_at(draft, index)
        cdef int subject = move // 2
        cdef Term term
        if not is_plain(row) or row.relation != EQUAL:
            return 0
        cdef i64 coefficient = row.terms[place_of(row, subject, 0)].coefficient
        if not -1 <= coefficient <= 1 or self.subjects[index] not in (0, subject + 1):
            return 0
        # Times `sign`, the subject's term rises with the move, and makes up for a fall of the rest.
        cdef int sign = 1 if raising(coefficient, subject) == move else -1
        cdef i128 room = highest(draft, sign * coefficient, subject)
        cdef i128 least = self.least_sums[2 * index + (sign > 0)]
        least += highest(draft, -sign * coefficient, subject)
        if sign * row.bound - least <= room and self.claim(index, subject, index):
            for term in row.terms[:row.size]:
                if term.variable != subject:
                    self.unlock(raising(-sign * term.coefficient, term.variable), index)
        return 0

    cdef int define_by_extremum(self, int move, int index) except -1:
        cdef Draft draft = self.draft
        cdef int x, subject = move // 2, way = move & 1
        constraint = draft.others[index]
        if constraint[0] not in ("max", "min") or constraint[2] != subject or not constraint[1]:
            return 0
        cdef i64* ends = draft.upper if way == UP else draft.lower
        cdef i64 reach = (max if constraint[0] == "max" else min)([ends[x] for x in constraint[1]])
        if reach > ends[subject] if way == UP else reach < ends[subject]:
            return 0
        self.claim(draft.row_list.size + index, subject, ~index)
        for x in constraint[1]:
            self.unlock(2 * x + way, ~index)
        if constraint[0] == "max" and way == DOWN:
            self.ceilings.append(constraint)
        return 0

    def narrow(self):
        """Returns the variables that were narrowed."""
        cdef Draft draft = self.draft
        cdef int variable, way
        cdef Locks* locks
        cdef i64 end
        narrowed = []
        for variable in range(draft.variable_count):
            for way in range(2):
                locks = &self.locks[2 * variable + way]
                if locks.count != locks.inequalities or is_fixed(draft, variable):
                    continue
                if locks.count and draft.has_holes[variable]:
                    continue
                end = min(max(locks.safe, draft.lower[variable]), draft.upper[variable])
                if end > FAR if way == UP else end < -FAR:
                    continue
                if draft.narrow(variable, end if way else -LIMIT, LIMIT if way else end):
                    narrowed.append(variable)
                    draft.count("dual bounds")
                    break
        draft.spend(2 * draft.variable_count)
        return narrowed

    def flat_definitions(self):
        """(subject, flat constraint) for each definition, after those that it depends on."""
        cdef Draft draft = self.draft
        cdef int row
        return [
            (x, draft.constraint_of(row_at(draft, row)) if row >= 0 else draft.others[~row])
            for x, row in reversed(self.definitions)
        ]
