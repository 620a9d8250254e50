"""What follows from chains of implications: fixed variables, bounds and equivalences."""

cimport cython

from fdcore._domains cimport enforce, holds, is_false, negated
from fdcore._propagate cimport CONFLICT, FIXPOINT, Status, backtrack, open_level, propagate
from fdcore.kernel._base cimport LIMIT, i64
from fdcore.kernel._state cimport BY_DECISION, GE, LE, NONE, ZERO, Atom, State, Variable, View
from fdcore.kernel._store cimport DEFINED, KernelStore
from fdcore.kernel._views cimport at_least, at_most, max_of, min_of
from fdcore.presolve._draft cimport (
    AT_MOST, Draft, Pass, Row, Term, allowance, is_boolean, is_fixed, is_plain, row_at,
)

from fdcore.exact.rows import Infeasible


cdef enum:
    # Probing stops when it has spent its credit, which each finding adds to.
    FIRST_CREDIT = 60000
    CREDIT_PER_FINDING = 10000
    BASE_BUDGET = 1500000
    BUDGET_PER_TERM = 3
    LONGEST_FIXPOINT = 100000
    SLIVER = 8
    STRIDE = 7919  # A prime. Going round in such steps, a short run still samples every part.


cdef struct Outcome:  # The bounds of a kernel variable after the first of the two trials.
    i64 low
    i64 high
    int trial


cdef bint is_worth_having(State* s, Atom atom) noexcept:
    """A sliver off the range of a sum prunes nothing, and makes its bounds look like a limit."""
    cdef Variable* x = &s.variables[atom.var]
    if atom.relation != GE and atom.relation != LE:
        return not holds(s, atom)
    cdef i64 cut = atom.value - x.low if atom.relation == GE else x.high - atom.value
    return cut > (x.high - x.low) // SLIVER


@cython.final
cdef class Prober(Pass):
    """Asks a store, inside a push of it, for its bounds and for the outcome of trials."""

    cdef KernelStore store
    cdef State* s
    cdef View* views  # By flat variable. The var is NONE or DEFINED if it has no root.
    cdef int* members  # By kernel variable: 1 more than a flat Boolean that is a view of it, or 0.
    cdef Outcome* outcomes
    cdef Atom* findings
    cdef int trial
    cdef bint is_settled  # After `probe`.

    def __init__(self, Draft draft, KernelStore store):
        cdef int variable, var
        self.store, self.s = store, store.s
        self.views = <View*>self.scratch(draft.variable_count, sizeof(View))
        cdef bint has_tables = store.blocks.columns is not None
        for variable in range(draft.variable_count):
            var = store.member(variable).var
            if var == NONE or var == DEFINED:
                self.views[variable].var = var
            elif has_tables and (var < 0 or self.s.variables[var].is_absorbed):
                self.views[variable].var = NONE  # Resolving it could post links.
            else:
                self.views[variable] = store.resolve(variable)
        draft.spend(3 * draft.variable_count)

    def read_bounds(self):
        """Narrow the draft to the store's bounds."""
        cdef Draft draft = self.draft
        cdef int variable
        cdef View x
        cdef Atom atom
        for variable in range(draft.variable_count):
            x = self.views[variable]
            if x.var >= 0:
                draft.narrow(variable, min_of(self.s, x), max_of(self.s, x))
            elif x.var == DEFINED and not is_fixed(draft, variable):
                atom = self.store.literal(variable)
                draft.narrow(variable, holds(self.s, atom), not is_false(self.s, atom))
                draft.spend(20)
        draft.spend(2 * draft.variable_count)

    cdef bint impose(self, int variable, i64 low, i64 high) except -1:
        cdef View x = self.views[variable]
        self.s.cause = BY_DECISION
        if x.var >= 0:
            return enforce(self.s, at_least(x, low)) and enforce(self.s, at_most(x, high))
        if x.var == DEFINED and low == high:
            return enforce(self.s, self.store.literal(variable if low else ~variable))
        return True

    cdef Status settle(self, i64 work) except *:
        cdef i64 before = self.s.work
        self.s.pause_at = before + work
        cdef Status status = propagate(self.s)
        if self.store.error is not None:
            error, self.store.error = self.store.error, None
            raise error
        self.draft.spend(10 + self.s.work - before)
        return status

    cdef bint settle_root(self) except -1:
        """Whether the fixpoint was reached in reasonable time."""
        cdef i64 last_work = self.draft.work + BASE_BUDGET + 2 * self.draft.term_count
        cdef Status status
        while self.draft.work < last_work:
            status = self.settle(LONGEST_FIXPOINT)
            if status == CONFLICT:
                raise Infeasible
            if status == FIXPOINT:
                return True
        return False

    def implied_by(self, values):
        """With these values, those of all variables that they fix. None if they fail at once."""
        cdef int variable, depth = self.s.levels.size
        cdef View x
        cdef Atom atom
        open_level(self.s)
        try:
            for variable, value in values.items():
                if not -LIMIT <= value <= LIMIT or not self.impose(variable, value, value):
                    return None
            self.settle_root()
            found = dict(values)
            for variable in range(self.draft.variable_count):
                x = self.views[variable]
                if x.var >= 0 and min_of(self.s, x) == max_of(self.s, x):
                    found[variable] = min_of(self.s, x)
                elif x.var == DEFINED:
                    atom = self.store.literal(variable)
                    if holds(self.s, atom) or is_false(self.s, atom):
                        found[variable] = int(holds(self.s, atom))
            return found
        except Infeasible:
            return None
        finally:
            backtrack(self.s, depth)

    def empties(self, int switch, variables):
        """Whether `switch` is a Boolean whose being 0 makes all these 0."""
        cdef int variable, depth = self.s.levels.size
        if not is_boolean(self.draft, switch) or not self.is_settled:
            return False
        open_level(self.s)
        try:
            if not self.impose(switch, 0, 0) or self.settle(LONGEST_FIXPOINT) != FIXPOINT:
                return False
            for variable in variables:
                if self.views[variable].var == NONE:
                    return False
                if not is_false(self.s, self.store.literal(variable)):
                    return False
            return True
        finally:
            backtrack(self.s, depth)

    def probe(self):
        """Try both values of Booleans within the draft's bounds, and narrow those."""
        cdef Draft draft = self.draft
        cdef int variable, count = draft.variable_count
        cdef View x
        for variable in range(count):
            if not self.impose(variable, draft.lower[variable], draft.upper[variable]):
                raise Infeasible
        cdef int roots = self.s.variable_count
        self.members = <int*>self.scratch(roots, sizeof(int))
        self.outcomes = <Outcome*>self.scratch(roots, sizeof(Outcome))
        self.findings = <Atom*>self.scratch(2 * roots + 1, sizeof(Atom))
        for variable in range(count - 1, -1, -1):
            x = self.views[variable]
            if x.var > ZERO and is_boolean(draft, variable):
                self.members[x.var] = variable + 1
        self.is_settled = self.settle_root()
        cdef i64 last_work = allowance(draft, BASE_BUDGET, BUDGET_PER_TERM, draft.term_count)
        cdef i64 step, credit = draft.work + FIRST_CREDIT + draft.term_count // 2
        for step in range(count):
            if not self.is_settled or draft.work > min(credit, last_work):
                break
            variable = step * (STRIDE if count % STRIDE else 1) % count
            x = self.views[variable]
            if x.var == DEFINED or x.var > ZERO and self.members[x.var] == variable + 1:
                if self.try_both(variable):
                    credit += CREDIT_PER_FINDING
                    self.is_settled = self.settle_root()
        self.read_bounds()

    cdef Status attempt(self, Atom atom) except *:
        open_level(self.s)
        self.s.cause = BY_DECISION
        enforce(self.s, atom)
        return self.settle(LONGEST_FIXPOINT)

    cdef bint try_both(self, int variable) except -1:
        """Enforce what holds either way. Returns whether anything was found."""
        cdef State* s = self.s
        cdef Atom atom = self.store.literal(variable)
        if holds(s, atom) or is_false(s, atom):
            return False
        cdef int position, var, count = 0, depth = s.levels.size, start = s.trail_size
        cdef list equivalent = []
        self.trial += 1
        try:
            if self.attempt(atom) == CONFLICT:
                self.findings[0], count = negated(atom), 1
            else:
                for position in range(start, s.trail_size):
                    var = s.trail[position].var
                    self.outcomes[var] = Outcome(
                        s.variables[var].low, s.variables[var].high, self.trial
                    )
                backtrack(s, depth)
                if self.attempt(negated(atom)) == CONFLICT:
                    self.findings[0], count = atom, 1
                else:
                    count = self.compare(start, equivalent)
        finally:
            if s.levels.size > depth:
                backtrack(s, depth)
        cdef bint is_found = False
        s.cause = BY_DECISION
        for position in range(count):
            if is_worth_having(s, self.findings[position]):
                is_found = True
                self.draft.count("bounds from probing")
                if not enforce(s, self.findings[position]):
                    raise Infeasible
        if self.views[variable].var != DEFINED:
            is_found |= self.equate(variable, equivalent)
        return is_found

    cdef int compare(self, int start, list equivalent) except -1:
        """After the second trial: note the hull of both, and Booleans that they fix apart."""
        cdef State* s = self.s
        cdef int position, var, count = 0
        cdef Outcome* first
        cdef Variable* x
        for position in range(start, s.trail_size):
            var = s.trail[position].var
            first, x = &self.outcomes[var], &s.variables[var]
            if first.trial != self.trial:
                continue
            first.trial = 0
            self.findings[count] = Atom(min(first.low, x.low), var, GE)
            self.findings[count + 1] = Atom(max(first.high, x.high), var, LE)
            count += 2
            if self.members[var] and first.low == first.high != x.low == x.high:
                other = self.members[var] - 1
                equivalent.append((other, min_of(s, self.views[<int>other])))
        return count

    cdef bint equate(self, int variable, list equivalent) except -1:
        """Each of these takes the given value exactly when the variable is 0."""
        cdef int other
        cdef bint is_found = False
        for other, value in equivalent:
            if other != variable:
                self.members[self.views[other].var] = 0  # Its trials would only repeat these.
                signs = (1, 1 if value else -1)
                self.draft.add(("linear", signs, (variable, other), "==", value, None))
                self.draft.count("equivalent literals")
                is_found = True
        return is_found


@cython.final
cdef class TightCycles(Pass):
    """Finds cycles of inequalities such as x <= y <= z <= x, which make their variables equal.

    A *side* is 2 * variable for the variable, and one more for its negation. A row of two unit
    terms gives two arcs, each of which bounds one side by another plus a constant. On a cycle whose
    constants add up to 0, propagation has left every arc tight. So those cycles are the strong
    components of the tight arcs, which Tarjan's method finds. Over Booleans, they are the cycles of
    implications.
    """

    cdef int* ends  # The arcs from side a lead to heads[ends[a]:ends[a + 1]].
    cdef int* heads

    cdef i64 top(self, int side) noexcept:
        return -self.draft.lower[side >> 1] if side & 1 else self.draft.upper[side >> 1]

    cdef int visit_arcs(self, bint is_filling) noexcept:
        cdef int index, end, tail, head, count = 0
        cdef Row* row
        cdef Term near, far
        for index in range(self.draft.row_list.size):
            row = row_at(self.draft, index)
            if row.size != 2 or row.relation != AT_MOST or not is_plain(row):
                continue
            for end in range(2):
                near, far = row.terms[end], row.terms[1 - end]
                if not (-1 <= near.coefficient <= 1 and -1 <= far.coefficient <= 1):
                    break
                tail = 2 * far.variable + (far.coefficient > 0)
                head = 2 * near.variable + (near.coefficient < 0)
                if self.top(head) - self.top(tail) != row.bound:
                    continue
                count += 1
                if is_filling:
                    self.heads[self.ends[tail + 1]] = head
                self.ends[tail + 2 - is_filling] += 1
        return count

    def equate(self):
        cdef int start, side, head, sides = 2 * self.draft.variable_count
        self.ends = <int*>self.scratch(sides + 2, sizeof(int))
        cdef int count = self.visit_arcs(False)
        if count < 2:
            return
        self.heads = <int*>self.scratch(count, sizeof(int))
        for side in range(sides):
            self.ends[side + 2] += self.ends[side + 1]
        self.visit_arcs(True)
        self.draft.spend(2 * sides + 4 * count)
        cdef int* tried = <int*>self.scratch(sides, sizeof(int))
        cdef int* places = <int*>self.scratch(sides, sizeof(int))  # On the stack, from 1.
        cdef int* lowest = <int*>self.scratch(sides, sizeof(int))
        cdef int* stack = <int*>self.scratch(sides + 1, sizeof(int))
        cdef int* path = <int*>self.scratch(sides, sizeof(int))
        cdef int height = 0, depth
        for start in range(sides):
            path[0], depth = start, not places[start]
            while depth:
                side = path[depth - 1]
                if not places[side]:
                    height += 1
                    stack[height], places[side], lowest[side] = side, height, height
                if self.ends[side] + tried[side] < self.ends[side + 1]:
                    head = self.heads[self.ends[side] + tried[side]]
                    if places[head]:
                        lowest[side] = min(lowest[side], lowest[head])
                        tried[side] += 1
                    else:
                        path[depth] = head
                        depth += 1
                    continue
                depth -= 1
                if lowest[side] == places[side]:
                    self.join(stack + places[side], height - places[side] + 1)
                    for head in stack[places[side]:height + 1]:
                        lowest[head] = sides + 1
                    height = places[side] - 1

    cdef int join(self, int* component, int size) except -1:
        """All of its sides are equally far below their bounds. Its mirror image is left alone."""
        cdef int side, first = component[0]
        for side in component[:size]:
            first = min(first, side)
        for side in component[:size if not first & 1 else 0]:
            if side != first:
                variables, signs = (first >> 1, side >> 1), (1, 1 if side & 1 else -1)
                offset = <object>self.top(first) - self.top(side)
                self.draft.add(("linear", signs, variables, "==", offset, None))
                self.draft.count("equations from cycles")
        return 0
