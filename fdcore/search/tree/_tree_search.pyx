"""The resumable loop of a tree search, and what Python may do to it between two runs."""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdlib cimport free

from fdcore._propagate cimport CONFLICT, FIXPOINT, PAUSED, Status, level_start, propagate
from fdcore.kernel._base cimport INFINITY, Vec, append, i64, reserve, seconds
from fdcore.kernel._reasons cimport set_root
from fdcore.kernel._state cimport BY_AXIOM, NONE, READ_CLOCK, Atom, State
from fdcore.kernel._views cimport at_most, value_of
from fdcore.learning._nogoods cimport forget_all
from fdcore.search.tree._backjumping cimport (
    back_to, compact, flip, forget_half, give_up_explaining, impose_axioms, note_failure, resolve,
    settle,
)
from fdcore.search.tree._branching cimport Candidate, measure_impact
from fdcore.search.tree._descending cimport descend
from fdcore.search.tree._readings cimport AS_VIEW, Reading, read_value
from fdcore.search.tree._restarting cimport find_flips, make_permanent, refocus, return_to_root
from fdcore.search.tree._sharing cimport export_learned, export_root, import_clauses
from fdcore.search.tree._tree cimport Frame, Tree, frame_at, impose
from fdcore.search.tree._vivifying cimport vivify_if_due
from fdcore.store._convergence cimport converges_slowly, is_too_long_to_explain


cdef enum Stop:
    GOING_ON
    STOP_SOLUTION  # The buffer is full, or the objective has improved.
    STOP_EXHAUSTED
    STOP_SLICE  # Out of time or work.
    STOP_DEAD_ENDS  # Failures and solutions.
    STOP_SLOW
    STOP_NODE


SOLUTION, EXHAUSTED = <int>STOP_SOLUTION, <int>STOP_EXHAUSTED
DEAD_ENDS, SLOW, NODE = <int>STOP_DEAD_ENDS, <int>STOP_SLOW, <int>STOP_NODE


cdef enum:
    WORK_PER_PAUSE = 20000  # Within one fixpoint, and between looks at the clock.
    LONG_LEVEL = 1 << 20  # Changes in a slow fixpoint, beyond which they are merged.


cdef void list_solution(Tree t) noexcept nogil:
    cdef Candidate* output = <Candidate*>t.plan.report.items
    cdef int index, depth = t.frames.size
    cdef i64 value
    t.s.work += t.plan.report.size >> 2
    for index in range(t.plan.report.size):
        value = value_of(t.s, output[index].view)
        (<i64*>append(&t.rows, sizeof(i64)))[0] = (
            value if output[index].table == NULL else output[index].table[value]
        )
    t.follows_conflicts, t.has_target = False, True
    while depth and not frame_at(t, depth - 1).is_projected:
        depth -= 1
    flip(t, depth)


cdef void keep_solution(Tree t) noexcept nogil:
    """Without an objective the search stays where it is, so that nothing is ruled out."""
    cdef int index, count = t.plan.readings.size
    t.s.work += count >> 2
    t.rows.size = 0
    reserve(&t.rows, count, sizeof(i64))
    t.rows.size = count
    for index in range(count):
        (<i64*>t.rows.items)[index] = read_value(t.s, <Reading*>t.plan.readings.items + index)
    for index in range(t.s.variable_count):
        t.heuristics.targets[index] = t.s.variables[index].low
    t.has_target = True
    if t.plan.has_objective:
        t.objective = value_of(t.s, t.plan.objective)
        t.improvement = at_most(t.plan.objective, t.objective - 1)
        t.heuristics.targets[t.plan.objective.var] = INFINITY
        impose(t, t.improvement, BY_AXIOM)  # This fails, and says why.
        resolve(t)


cdef Stop search(Tree t, double deadline, i64 work, i64 solutions, i64 dead_ends) noexcept nogil:
    cdef State* s = t.s
    cdef Status status
    while not t.is_exhausted:
        if s.work >= t.next_look:
            t.next_look = min(s.work + WORK_PER_PAUSE, work)
            if s.work >= work or seconds() >= deadline:
                return STOP_SLICE
        s.pause_at = s.work + WORK_PER_PAUSE
        status = CONFLICT if t.has_conflict else propagate(s)
        if s.pause_at == READ_CLOCK:
            t.next_look = 0
        if t.impacted != NONE and status != PAUSED:
            measure_impact(
                &t.heuristics, s, t.impacted, level_start(s, s.levels.size).trail,
                status == CONFLICT,
            )
            t.impacted = NONE
        if t.stops_at_nodes:
            t.has_stopped = status == FIXPOINT and not t.has_stopped
            if t.has_stopped:
                return STOP_NODE
        if status == CONFLICT:
            if t.store.error is not None:
                break
            note_failure(t)
            resolve(t)
            if s.clauses.learned.size > t.clause_limit and not t.has_conflict:
                forget_half(t)
        elif status == PAUSED:
            if not compact(t, LONG_LEVEL) and s.explains and is_too_long_to_explain(s):
                t.abandoned += t.floor < t.frames.size
                give_up_explaining(t)
            if t.patience and converges_slowly(s, t.patience):
                return STOP_SLOW
            continue
        elif t.is_focused and refocus(t) or not t.frames.size and vivify_if_due(t):
            continue
        elif descend(t):
            continue
        else:
            t.solutions += 1
            if t.plan.is_enumerating:
                list_solution(t)
            else:
                keep_solution(t)
            if t.solutions >= solutions:
                return STOP_SOLUTION
        if t.failures + t.solutions >= dead_ends:
            if not (t.has_conflict or t.is_exhausted):
                return STOP_DEAD_ENDS
    return STOP_EXHAUSTED


cdef bytes take_bytes(Vec* vec, size_t item_size):
    taken = PyBytes_FromStringAndSize(<char*>vec.items, vec.size * item_size)
    vec.size = 0
    return taken


def gather(bytes values, variables):
    """The row of int64 that holds the values of these flat variables."""
    cdef Py_ssize_t variable, place = 0, count = len(values) // sizeof(i64)
    cdef i64* every = <i64*>PyBytes_AsString(values)
    row = PyBytes_FromStringAndSize(NULL, len(variables) * sizeof(i64))
    cdef i64* cells = <i64*>PyBytes_AsString(row)
    for variable in variables:
        if not 0 <= variable < count:
            raise IndexError(f"the problem has no variable {variable}")
        cells[place] = every[variable]
        place += 1
    return row


cdef class TreeSearch(Tree):
    def __init__(self, plan, seed):
        self.prefer(())

    def run(self, double duration, i64 work, i64 solutions, i64 dead_ends):
        """Search until the time is up, or one of the three totals is reached. Returns why."""
        cdef double deadline = seconds() + duration
        cdef Stop stop
        self.next_look = min(self.next_look, work)
        with nogil:
            stop = search(self, deadline, work, solutions, dead_ends)
        return stop

    def take_rows(self):
        return take_bytes(&self.rows, sizeof(i64))

    # Restarts

    def restart(self, int first_phase, bint keeps_flips):
        """Go back to the root, or as near to it as an enumeration with solutions can."""
        cdef Vec flips = Vec(NULL, 0, 0)
        settle(self)
        if self.is_exhausted:
            return
        if self.plan.is_enumerating and self.solutions:
            back_to(self, self.floor)  # A clause could be forgotten, and a solution repeated.
            self.has_conflict = not impose_axioms(self)
            return
        try:
            if keeps_flips:
                find_flips(self, &flips)
            return_to_root(self, &flips, first_phase)
        finally:
            free(flips.items)
        self.follows_conflicts = True

    def lift_floor(self, int first_phase):
        """Turn the flips into clauses, then take the same decisions again: this is no restart."""
        cdef Vec flips = Vec(NULL, 0, 0)
        cdef int depth, size
        settle(self)
        if self.is_exhausted or self.plan.is_enumerating and self.solutions:
            return
        size = self.frames.size
        try:
            if find_flips(self, &flips):
                return_to_root(self, &flips, first_phase)
                for depth in range(size - 1, -1, -1):
                    (<Frame*>append(&self.replay, sizeof(Frame)))[0] = frame_at(self, depth)[0]
        finally:
            free(flips.items)

    def prefer(self, atoms):
        """Right after a restart: decide these (var, relation, value) first, unless false."""
        cdef Atom atom
        self.assumptions.size = 0
        for atom in (<Atom*>self.plan.assumptions.items)[:self.plan.assumptions.size]:
            (<Atom*>append(&self.assumptions, sizeof(Atom)))[0] = atom
        for var, relation, value in atoms:
            (<Atom*>append(&self.assumptions, sizeof(Atom)))[0] = Atom(value, var, relation)

    # Growth

    def reopen(self):
        """Go back to the root, even from a core. False if there is no solution left at all."""
        if self.core:
            self.is_exhausted, self.core = False, []
        self.restart(0, True)
        return not self.is_exhausted

    def grow(self, post):
        """At the root, let `post()` add to the store and the plan. All that was learned stays.

        The plan may get other assumptions. It may get another objective too, but the bound on the
        old one remains: the clauses rest on it.
        """
        cdef int first = self.s.clauses.store.size
        cdef bint explains = self.s.explains
        self.s.explains = False
        try:
            post()
            self.plan.finish()
        finally:
            self.s.explains = explains
            make_permanent(self, first)
        self.fit_variables()
        set_root(self.s)
        give_up_explaining(self)
        self.analysis.indexed_until = self.exported_until = self.s.root
        self.is_exhausted |= self.store.is_failed
        self.prefer(())

    def take_exports(self, bint everything):
        """The short clauses learned since the last call, or all that are worth keeping."""
        export_root(self)
        if everything:
            export_learned(self)
        return take_bytes(&self.exports, sizeof(Atom))

    def add_imports(self, bytes clauses, int variable_count):
        """At the root, learn what another search exported about these first kernel variables."""
        cdef Atom* atoms = <Atom*>PyBytes_AsString(clauses)
        import_clauses(self, atoms, len(clauses) // sizeof(Atom), variable_count)
        self.is_exhausted |= self.store.is_failed

    # Steering

    def targets_of(self, roots):
        """Pairs of a variable and its value in the best solution, for those that have one."""
        pairs = [(var, self.heuristics.targets[<int>var]) for var in roots]
        return [pair for pair in pairs if pair[1] != INFINITY]

    def aim(self, int var, i64 value):
        self.heuristics.targets[var] = value

    def aim_at_solution(self, bytes values):
        """Try first the values that another search found, as int64 by flat variable."""
        cdef i64* found = <i64*>PyBytes_AsString(values)
        cdef Reading* reading
        cdef int index
        for index in range(min(self.plan.readings.size, <int>(len(values) // sizeof(i64)))):
            reading = <Reading*>self.plan.readings.items + index
            if reading.form == AS_VIEW:
                self.heuristics.targets[reading.view.var] = (
                    (found[index] - reading.view.offset) // reading.view.scale
                )
        self.heuristics.targets[self.plan.objective.var] = INFINITY
        self.has_target = True

    def tighten(self, i64 objective):
        """Look only for solutions below this value of the plan's objective."""
        settle(self)
        self.improvement = at_most(self.plan.objective, objective - 1)
        self.has_conflict = not self.is_exhausted and not impose(self, self.improvement, BY_AXIOM)

    def accept_shortcut(self):
        """The algebra has narrowed a domain, or failed the store, with no explanation."""
        self.has_stopped = False
        compact(self, LONG_LEVEL)
        give_up_explaining(self)
        if self.store.is_failed:
            self.store.is_failed = False
            self.failures += 1
            flip(self, self.frames.size)

    @property
    def learns(self):
        return self.s.explains

    @learns.setter
    def learns(self, bint value):
        settle(self)
        if value != self.s.explains and not self.is_exhausted:
            self.s.explains = value
            give_up_explaining(self)
            if not value:
                forget_all(&self.analysis, self.s, self.first_literal)
