from libc.stdlib cimport free, qsort

from fdcore._domains cimport holds, is_false
from fdcore.kernel._base cimport LIMIT, append, i64, zeroed
from fdcore.kernel._reasons cimport var_past_has
from fdcore.kernel._state cimport EQ, NONE, ZERO, Atom, State, View
from fdcore.kernel._store cimport DEFINED, KERNEL, KernelStore
from fdcore.kernel._views cimport at_most, atom_on, is_fixed, max_of, min_of, minus, size_of
from fdcore.learning._analysis cimport Analysis, Fact
from fdcore.learning._explanations cimport implies
from fdcore.search.tree._branching cimport (
    ANY_VARIABLE, DOM_W_DEG, FIRST_FAIL, GUIDED, INPUT_ORDER, LARGEST, MAX, MAX_REGRET, SMALLEST,
    SPLIT, Candidate, Phase,
)
from fdcore.search.tree._readings cimport (
    AS_ATOM, AS_TABLE, AS_UNUSED, AS_VIEW, Reading, read_bounds,
)

from fdcore.errors import ModelError

EQUALS = <int>EQ  # The relation, in the (var, relation, value) that stand for atoms in Python.


cdef struct Stake:  # What a variable can cost.
    double amount
    View view
    int variable


cdef int highest_first(const void* a, const void* b) noexcept nogil:
    cdef Stake* x = <Stake*>a
    cdef Stake* y = <Stake*>b
    return x.variable - y.variable if x.amount == y.amount else 1 if x.amount < y.amount else -1


cdef Atom checked_atom(View x, relation, value) except *:
    if relation not in ("==", "!=", "<=", ">="):
        raise ModelError(f"a branch needs '==', '!=', '<=' or '>=', not {relation!r}")
    return atom_on(x, relation, max(-LIMIT - 1, min(value, LIMIT + 1)))


cdef bint has_wider_than_two(State* s, Phase* phase) noexcept:
    cdef Candidate candidate
    for candidate in phase.candidates[:phase.count]:
        if size_of(s, candidate.view) > 2:
            return True
    return False


cdef bint is_passed(State* s, i64* values) noexcept:
    """Whether an enumeration has left these values behind. Clauses take that for granted."""
    cdef int var
    s.moment = s.root
    for var in range(s.variable_count):
        if not var_past_has(s, var, values[var]):
            return True
    return False


cdef class Plan:
    """Build it inside the search's push, since it may give flat variables their roots."""

    def __cinit__(self, KernelStore store, bint is_enumerating):
        self.store, self.is_enumerating = store, is_enumerating
        self.is_planned = bytearray()
        self.has_tables = store.blocks.columns is not None

    def __dealloc__(self):
        free(self.phases.items)
        free(self.report.items)
        free(self.readings.items)
        free(self.assumptions.items)
        free(self.known_values)

    cdef Candidate candidate(self, int variable, int rank, bint may_be_tabled) except *:
        if may_be_tabled and self.has_tables and variable < KERNEL:
            reader = self.store.blocks.reader(variable)
            if reader is not None:
                return Candidate(View(1, 0, reader[0]), self.store.integers(reader[1]), rank)
        return Candidate(self.store.resolve(variable), NULL, rank)

    def roots(self, variables):
        """The kernel variable that decides each of these flat variables."""
        return [self.candidate(variable, 0, True).view.var for variable in variables]

    def atom(self, int variable, relation, value):
        cdef Atom atom = checked_atom(self.store.resolve(variable), relation, value)
        return atom.var, atom.relation, atom.value

    def objective_at_most(self, i64 value):
        cdef Atom atom = at_most(self.objective, value)
        return atom.var, atom.relation, atom.value

    def add_report(self, variables):
        cdef Candidate output
        for variable in variables:
            output = self.candidate(variable, 0, True)
            (<Candidate*>append(&self.report, sizeof(Candidate)))[0] = output

    def read_everything(self):
        """Have solutions give the values of all flat variables. Call again if there are more."""
        cdef int variable, var
        cdef Reading* reading
        cdef Candidate candidate
        cdef Atom atom
        for variable in range(len(self.store.lower)):
            if variable == self.readings.size:
                (<Reading*>append(&self.readings, sizeof(Reading))).form = AS_UNUSED
            reading = <Reading*>self.readings.items + variable
            if reading.form != AS_UNUSED:
                continue
            var = self.store.member(variable).var
            if var == NONE:
                reading.view = View(self.store.upper[variable], self.store.lower[variable], ZERO)
            elif var == DEFINED:
                atom = self.store.definition(variable)
                reading[0] = Reading(View(atom.relation, atom.value, atom.var), NULL, AS_ATOM)
            else:
                candidate = self.candidate(variable, 0, True)
                reading[0] = Reading(candidate.view, candidate.table, AS_TABLE)
                if candidate.table == NULL:
                    reading.form = AS_VIEW

    def bounds(self):
        """Today's minima and maxima of the flat variables that are read."""
        cdef int variable
        lower, upper = [], []
        for variable in range(self.readings.size):
            low, high = read_bounds(self.store.s, <Reading*>self.readings.items + variable)
            lower.append(low)
            upper.append(high)
        return lower, upper

    def assume(self, atoms):
        """Replace the assumptions by these (var, relation, value)."""
        self.assumptions.size = 0
        for var, relation, value in atoms:
            (<Atom*>append(&self.assumptions, sizeof(Atom)))[0] = Atom(value, var, relation)

    def add_assumptions(self, literals):
        cdef Atom atom
        for literal in literals:
            atom = self.store.literal(literal)
            (<Atom*>append(&self.assumptions, sizeof(Atom)))[0] = atom

    def set_objective(self, int variable, bint maximize):
        cdef View x = self.store.resolve(variable)
        self.objective = minus(x) if maximize else x
        self.has_objective = True

    cdef Phase* new_phase(self, int count, int select, int branch) except NULL:
        cdef Candidate* candidates = <Candidate*>self.store.allocate(count * sizeof(Candidate))
        cdef Phase* phase = <Phase*>append(&self.phases, sizeof(Phase))
        phase[0] = Phase(candidates, 0, select, branch, False, False, False, NULL)
        return phase

    def add_phase(self, variables, int select, int branch, bint sticky, bint projected, callback):
        """`callback(ranks, rank)` returns a rank, and a relation and a value or None."""
        cdef bint reads_values = select == SMALLEST or select == LARGEST or select == MAX_REGRET
        cdef bint may_be_tabled = callback is None and branch <= MAX and not reads_values
        cdef Phase* phase = self.new_phase(len(variables), select, branch)
        phase.is_sticky, phase.is_projected = sticky, projected
        cdef bint keeps_all = reads_values or select == ANY_VARIABLE or callback is not None
        cdef Candidate candidate
        roots = set()
        for rank, variable in enumerate(variables):
            candidate = self.candidate(variable, rank, may_be_tabled)
            # Members of one block tie on every other key, and then the first always wins.
            if keeps_all or candidate.view.var not in roots:
                roots.add(candidate.view.var)
                phase.candidates[phase.count] = candidate
                phase.count += 1
        if select == FIRST_FAIL and not has_wider_than_two(self.store.s, phase):
            phase.select = INPUT_ORDER  # The same choices, without a scan at every node.
        if callback is not None:
            self.store.keep(callback)
            phase.callback = <void*>callback

    def add_greedy_phase(self, dict costs):
        """Give each variable its cheapest value, those that can cost most first."""
        if len(costs) < 3:
            return
        cdef Phase* phase = self.new_phase(len(costs), INPUT_ORDER, SPLIT)
        cdef Stake* stakes = <Stake*>zeroed(len(costs) * sizeof(Stake))
        cdef Stake* stake = stakes
        cdef int rank
        try:
            for variable, cost in costs.items():
                stake.variable, stake.view = variable, self.store.resolve(variable)
                stake.amount = abs(cost)
                stake.amount *= max_of(self.store.s, stake.view) - min_of(self.store.s, stake.view)
                stake.view = stake.view if cost > 0 else minus(stake.view)
                stake += 1
            phase.count = len(costs)
            qsort(stakes, phase.count, sizeof(Stake), highest_first)
            for rank in range(phase.count):
                phase.candidates[rank] = Candidate(stakes[rank].view, NULL, rank)
        finally:
            free(stakes)

    def add_default_phase(self, roots, bint projected):
        """Weighted degree over those kernel variables that no default phase has yet."""
        cdef Phase* phase = self.new_phase(len(roots), DOM_W_DEG, GUIDED)
        cdef int var
        phase.is_default, phase.is_projected = True, projected
        self.is_planned.extend(bytes(self.store.s.variable_count - len(self.is_planned)))
        for var in roots:
            if self.is_planned[var] or self.store.s.variables[var].is_absorbed:
                continue
            self.is_planned[var] = True
            if var != self.objective.var and not is_fixed(self.store.s, View(1, 0, var)):
                phase.candidates[phase.count] = Candidate(View(1, 0, var), NULL, phase.count)
                phase.count += 1

    def finish(self):
        """Leave no kernel variable unfixed. The objective comes last, best value first."""
        cdef Phase* phase
        cdef bint is_first = not self.swept
        if self.swept < self.store.s.variable_count:
            self.add_default_phase(range(self.swept, self.store.s.variable_count), False)
            self.swept = self.store.s.variable_count
        if self.has_objective and is_first:
            phase = self.new_phase(1, INPUT_ORDER, SPLIT)
            phase.candidates[0], phase.count = Candidate(self.objective, NULL, 0), 1

    @property
    def phase_count(self):
        return self.phases.size

    @property
    def is_clausal(self):
        """Whether nearly all variables are Booleans of clauses, and propagators are few."""
        cdef State* s = self.store.s
        cdef int var, others = s.scopes.size
        for var in range(s.variable_count):
            others += s.variables[var].high - s.variables[var].low > 1
        return 10 * others < s.variable_count

    cdef char* projected_variables(self) noexcept:
        if not self.is_enumerating:
            return NULL
        cdef char* is_projected = <char*>zeroed(self.store.s.variable_count)
        cdef Phase phase
        cdef Candidate candidate
        for phase in (<Phase*>self.phases.items)[:self.phases.size]:
            if phase.is_projected:
                for candidate in phase.candidates[:phase.count]:
                    is_projected[candidate.view.var] = True
        return is_projected

    cdef bint ask(self, Phase* phase, Candidate** chosen, bint is_held, Atom* decision) noexcept:
        """Let Python choose. Returns whether it gave the decision, not just the variable."""
        cdef int index
        places = {
            phase.candidates[index].rank: index
            for index in range(phase.count)
            if not is_fixed(self.store.s, phase.candidates[index].view)
        }
        try:
            ranks = None if is_held else sorted(places)
            rank, branch = (<object>phase.callback)(ranks, chosen[0].rank)
            chosen[0] = &phase.candidates[<int>places[rank]]
            if branch is None:
                return False
            decision[0] = checked_atom(chosen[0].view, branch[0], branch[1])
            if holds(self.store.s, decision[0]) or is_false(self.store.s, decision[0]):
                raise ModelError(f"the branch '{branch[0]} {branch[1]}' does not split the domain")
            return True
        except BaseException as error:
            self.store.error = error
            return False

    def know_solution(self, values):
        """Check each learned clause against these values of all kernel variables."""
        self.known_values = <i64*>zeroed(len(values) * sizeof(i64))
        for var, value in enumerate(values):
            self.known_values[<int>var] = value

    cdef void check_nogood(self, Analysis* analysis, Atom improvement, bint has_listed) noexcept:
        cdef Fact fact
        if not implies(Atom(self.known_values[improvement.var], improvement.var, EQ), improvement):
            return
        for fact in (<Fact*>analysis.nogood.items)[:analysis.nogood.size]:
            if not implies(Atom(self.known_values[fact.atom.var], fact.atom.var, EQ), fact.atom):
                return
        if has_listed and is_passed(self.store.s, self.known_values):
            return
        facts = [fact.atom for fact in (<Fact*>analysis.nogood.items)[:analysis.nogood.size]]
        self.store.error = AssertionError(f"a learned clause excludes the known solution: {facts}")
