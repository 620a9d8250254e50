"""Notices a fixpoint that converges slowly, and finds the linear rows that drive it.

A *round* is one change of a bound of the slow variable. The algebra can jump to the end, but
it runs in Python, so it is asked only when the rounds would cost more than the question.
"""

from fdcore._domains cimport enforce
from fdcore._propagate cimport level_start
from fdcore.kernel._base cimport Vec, i64
from fdcore.kernel._postings cimport Posting, dependency_at, posting_at, usage_of
from fdcore.kernel._reasons cimport is_hole_change
from fdcore.kernel._state cimport (
    ARCS_HIGH, ARCS_LOW, BY_ARC, BY_DECISION, GE, LE, NONE, Arc, Atom, Change, Propagator, State,
    Term, Variable,
)
from fdcore.kernel._store cimport KernelStore


cdef enum:
    SUSPECTS = 4  # The latest changes whose variables are looked at.
    FEWEST_ROUNDS = 8
    MOST_ROUNDS_EXPLAINED = 1000
    LONG_WAIT = 1 << 19  # Changes on a level. The trail is merged before there are many more.
    FEWEST_ROUNDS_AHEAD = 512
    FEWEST_CHANGES_AHEAD = 5000
    # The work that must have been done since the last question. Each miss doubles it.
    PRICE = 10000
    PRICE_PER_TERM = 100
    MOST_MISSES = 10
    MOST_POSTINGS_TRIED = 10000
    PRICE_PER_CASE = 4000
    WORK_PER_CASE_TERM = 1000  # What splitting into cases spends on a term.

cdef tuple REMAINDERS = ("mod", "floor_mod")  # Their rows hide that they are congruences.


cdef int change_before(State* s, int var, int count) noexcept nogil:
    """The position of the count-th latest change of a bound on this level, or NONE."""
    cdef int position = s.variables[var].last, start = level_start(s, s.levels.size).trail
    while position >= start:
        count -= not is_hole_change(&s.trail[position])
        if not count:
            return position
        position = s.trail[position].previous
    return NONE


cdef bint has_far_to_go(State* s, int var, int rounds) noexcept nogil:
    """Whether it has run so many rounds, and at that pace has many more before it."""
    cdef int position = change_before(s, var, rounds)
    if position == NONE:
        return False
    cdef i64 width = s.variables[var].high - s.variables[var].low
    cdef i64 lost = s.trail[position].old_high - s.trail[position].old_low - width
    cdef double stretches = width / <double>max(lost, 1)
    return (
        stretches * rounds >= FEWEST_ROUNDS_AHEAD
        and stretches * (s.trail_size - position) >= FEWEST_CHANGES_AHEAD
    )


cdef int slow_variable(State* s, int patience) noexcept nogil:
    cdef int position
    if s.trail_size - level_start(s, s.levels.size).trail >= LONG_WAIT:
        patience = FEWEST_ROUNDS
    for position in range(s.trail_size - 1, max(0, s.trail_size - SUSPECTS) - 1, -1):
        if has_far_to_go(s, s.trail[position].var, patience):
            return s.trail[position].var
    return NONE


cdef bint converges_slowly(State* s, int patience) noexcept nogil:
    return slow_variable(s, patience) != NONE


cdef bint is_too_long_to_explain(State* s) noexcept nogil:
    cdef int position
    for position in range(max(0, s.trail_size - SUSPECTS), s.trail_size):
        if change_before(s, s.trail[position].var, MOST_ROUNDS_EXPLAINED) != NONE:
            return True
    return False


cdef int source_of(State* s, int bound) noexcept nogil:
    """The bound whose arc set this one exactly, or NONE. A minimum is 2*var, a maximum 1 more."""
    cdef Variable* x = &s.variables[bound >> 1]
    cdef int position = x.last, relation = LE if bound & 1 else GE
    cdef i64 value = x.high if bound & 1 else x.low
    cdef Change* change
    while position != NONE:
        change = &s.trail[position]
        if (change.old_high if bound & 1 else change.old_low) != value:
            if change.cause == BY_ARC and change.relation == relation and change.value == value:
                return change.hint
            break
        position = change.previous
    return NONE


cdef bint is_behind_cycle(State* s, int bound) noexcept nogil:
    """Whether its sources go round (by Brent's method).

    Then one of them has moved since it set the next, so the offsets add up to a contradiction.
    """
    cdef i64 steps = 0
    cdef int mark = bound
    while True:
        bound = source_of(s, bound)
        if bound == NONE or bound == mark:
            return bound == mark
        steps += 1
        if not steps & (steps - 1):
            mark = bound


cdef list arc_rows(State* s, Change* change):
    cdef int source = change.hint >> 1, sign = -1 if change.hint & 1 else 1
    cdef int which = ARCS_LOW if sign > 0 else ARCS_HIGH
    cdef Vec* arcs = &s.variables[source].listeners.lists[which]
    cdef Arc arc
    rows = []
    for arc in (<Arc*>arcs.items)[:arcs.size]:
        if arc.target == change.var and arc.is_negated == (change.relation == LE):
            rows.append(({source: sign, arc.target: 1 if arc.is_negated else -1}, -arc.offset))
    return rows


cdef list described_rows(State* s, Change* change):
    cdef Propagator* p = (<Propagator**>s.propagators.items)[change.cause]
    cdef Term term
    if p.describe == NULL:
        return []
    s.terms.size = s.terms_bound = 0
    s.moment = s.trail_size
    p.describe(s, p, Atom(change.value, change.var, change.relation), change.hint)
    weights = {}
    for term in (<Term*>s.terms.items)[:s.terms.size]:
        weights[term.var] = weights.get(term.var, 0) + term.coefficient
    weights = {var: weight for var, weight in weights.items() if weight}
    return [(weights, s.terms_bound)] if weights else []


cdef int constraint_behind(KernelStore store, Change* change) noexcept:
    """The index of the flat constraint that posted the propagator which made it, or NONE."""
    cdef int dependency = usage_of(&store.postings, change.var).dependency
    cdef Posting* posting
    for _ in range(MOST_POSTINGS_TRIED):
        if dependency == NONE:
            break
        posting = posting_at(&store.postings, dependency_at(&store.postings, dependency).posting)
        if posting.first_propagator <= change.cause < posting.end_propagator:
            return posting.index
        dependency = dependency_at(&store.postings, dependency).previous
    return NONE


cdef list rows_since(KernelStore store, int start, set undescribed):
    """The distinct rows behind the changes of bounds from this position on.

    `undescribed` gets the indexes of the flat constraints behind them that no row stands for.
    """
    cdef State* s = store.s
    cdef Change* change
    cdef int position, index
    rows, seen = {}, set()
    for position in range(start, s.trail_size):
        change = &s.trail[position]
        key = change.var, change.relation, change.cause, change.hint
        if key in seen or change.relation != GE and change.relation != LE:
            continue
        seen.add(key)
        if change.cause == BY_ARC or change.cause >= 0:
            found = described_rows(s, change) if change.cause >= 0 else arc_rows(s, change)
            for row in found:
                rows[frozenset(row[0].items()), row[1]] = row
            index = constraint_behind(store, change) if change.cause >= 0 else NONE
            if index != NONE and (not found or store.problem.constraints[index][0] in REMAINDERS):
                undescribed.add(index)
    return list(rows.values())


cdef class SlowConvergence:
    """Puts the question for one store, and applies the answer."""

    cdef KernelStore store
    cdef int misses  # Answers in a row that did little.
    cdef i64 asked_at, next_look  # In work.
    cdef list constraints  # Behind the latest question, with no row to stand for them.
    cdef i64 effort  # What the work since the question before has earned it.

    def __cinit__(self, KernelStore store):
        self.store = store

    def refute_arcs(self, int patience):
        """Fail the store if bounds go round a cycle of arcs, which needs no algebra to see."""
        cdef State* s = self.store.s
        cdef int var = NONE if s.work < self.next_look else slow_variable(s, patience)
        if var != NONE and (is_behind_cycle(s, 2 * var) or is_behind_cycle(s, 2 * var + 1)):
            self.store.fail()
        return self.store.is_failed

    def question(self, int patience):
        """If the fixpoint is slow: the rows behind its last rounds, and their variables' bounds."""
        cdef State* s = self.store.s
        cdef int var = NONE if s.work < self.next_look else slow_variable(s, patience)
        if var == NONE:
            return None
        # After a miss, look further back: the variable may change many times in each round.
        cdef int rounds = (FEWEST_ROUNDS // 2) << self.misses
        while change_before(s, var, rounds) == NONE:
            rounds //= 2
        undescribed = set()
        rows = rows_since(self.store, change_before(s, var, rounds), undescribed)
        cdef i64 terms = sum([len(weights) for weights, _ in rows])
        self.next_look = self.asked_at + ((PRICE + PRICE_PER_TERM * terms) << self.misses)
        if s.work < self.next_look:
            return None
        self.effort = (s.work - self.asked_at) // WORK_PER_CASE_TERM
        self.constraints = [self.store.problem.constraints[index] for index in sorted(undescribed)]
        self.asked_at = s.work
        self.next_look = s.work + ((PRICE + PRICE_PER_TERM * terms) << self.misses)
        bounds = {}
        for weights, _ in rows:
            for var in weights:
                bounds[var] = s.variables[var].low, s.variables[var].high
        return rows, bounds

    def answer(self, rows, bounds, deadline):
        """Have the algebra answer the latest question. Returns whether that changed anything."""
        from fdcore.exact.extrapolation import shortcut

        if not self.constraints:
            return self.apply(shortcut(rows, bounds, deadline))
        from fdcore.store.cases import Cases

        cases = Cases(self.store, rows, bounds)
        has_changed = self.apply(cases.narrowed(self.constraints, self.effort + 1, deadline))
        # An element over a long array is many cases. Plain rounds get as much work before the next.
        cdef i64 price = PRICE_PER_CASE * <i64>sum(map(len, cases.choices))
        self.store.s.work += price
        self.asked_at += price
        self.next_look = max(self.next_look, self.store.s.work + price)
        return has_changed

    def apply(self, bounds):
        """Narrow to these bounds, or fail on None, unexplained. False if nothing changed."""
        cdef State* s = self.store.s
        cdef Variable* x
        cdef i64 low, high
        cdef bint is_hit = bounds is None
        s.cause = BY_DECISION
        if bounds is None:
            self.store.fail()
        for var, (low, high) in (bounds or {}).items():
            x = &s.variables[<int>var]
            is_hit |= high - low <= (x.high - x.low) // 2
            if not (enforce(s, Atom(low, var, GE)) and enforce(s, Atom(high, var, LE))):
                self.store.fail()
                break
        self.misses = 0 if is_hit else min(self.misses + 1, MOST_MISSES)
        if is_hit:
            self.next_look = 0
        return bounds is None or bool(bounds)
