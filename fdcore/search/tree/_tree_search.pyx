"""The resumable walk of the search tree.

A decision is undone in one of two ways. Conflict analysis jumps back and applies a learned
clause. Or the decision is *flipped*: its negation is imposed one level up, with no reason. No
jump may undo a flip, so the level of the latest is a floor for analysis. Without learning every
decision is flipped, and when enumerating, so is the last one before each solution.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdlib cimport free

from fdcore._domains cimport enforce, holds, is_false, negated, var_has
from fdcore._propagate cimport (
    CONFLICT, PAUSED, Status, backtrack, compact_level, level_start, open_level, propagate,
)
from fdcore.kernel._base cimport INFINITY, LIMIT, Vec, append, i64, seconds, u64, zeroed
from fdcore.kernel._reasons cimport need, root_min, set_root
from fdcore.kernel._state cimport (
    BY_AXIOM, BY_DECISION, EQ, GE, NONE, SEVERAL, ZERO, Atom, Change, State,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport at_most, is_fixed, min_of, value_of
from fdcore.learning._activity cimport most_active, release
from fdcore.learning._analysis cimport Analysis, Fact, analyse, free_analysis, trace_decisions
from fdcore.learning._explanations cimport implies
from fdcore.learning._nogoods cimport adopt, forget, forget_all, learn
from fdcore.search.tree._branching cimport (
    DOM_W_DEG, GUIDED, IMPACT, Candidate, Heuristics, Phase, aim_at_objective, aim_at_trail,
    branch, select, start_weights, weigh_conflict,
)
from fdcore.search.tree._plan cimport Plan
from fdcore.store._convergence cimport converges_slowly, is_too_long_to_explain


cdef enum Stop:
    GOING_ON
    STOP_SOLUTION  # The buffer is full, or the objective has improved.
    STOP_EXHAUSTED
    STOP_SLICE  # Out of time or work.
    STOP_DEAD_ENDS  # Failures and solutions.
    STOP_SLOW


SOLUTION, EXHAUSTED = <int>STOP_SOLUTION, <int>STOP_EXHAUSTED
DEAD_ENDS, SLOW = <int>STOP_DEAD_ENDS, <int>STOP_SLOW


cdef enum:
    WORK_PER_PAUSE = 20000  # Within one fixpoint, and between looks at the clock.
    FIRST_WINDOW = 256
    FLIP_LITERALS = 1 << 17  # A restart keeps no more. The shallowest flips are worth most.
    FIRST_CLAUSE_LIMIT = 2000
    LAST_CLAUSE_LIMIT = 40000


cdef struct Cursor:  # How far branching has got.
    int assumption
    int phase
    int start
    Candidate held  # The variable of the latest decision.


cdef struct Frame:  # One for each open decision.
    Atom decision
    Cursor cursor
    bint is_projected
    int choices  # The depth, with a run of decisions on one variable counted once.


cdef struct Flip:
    Atom atom
    int depth


cdef class TreeSearch:
    cdef KernelStore store
    cdef Plan plan
    cdef State* s
    cdef Heuristics heuristics
    cdef Analysis analysis
    cdef Cursor cursor
    cdef Vec frames  # Frame
    cdef Vec units  # Atom: learned above a floor, so they must be imposed again after a flip.
    cdef Vec assumptions  # Atom: the plan's, then preferences, which give way when false.
    cdef Vec rows  # i64
    cdef Candidate culprit  # Its decision failed last, so it goes first.
    cdef Atom improvement  # What a better solution has to satisfy.
    cdef int base  # The levels that were open at the start. Depths count from there.
    cdef readonly int floor
    cdef int first_literal
    cdef public int clause_limit  # With more learned clauses than this, half are forgotten.
    cdef bint has_conflict, has_weights
    cdef readonly bint is_exhausted
    cdef i64 next_look  # The work at which the clock is read again.
    cdef readonly list core  # Indexes of the assumptions that cannot hold together.
    cdef readonly i64 nodes, failures, solutions, nogoods, peak_depth, objective
    cdef readonly i64 literals, glues, depths  # Summed over the nogoods.
    cdef public int longest_trail  # Without a conflict, so far.
    cdef public bint follows_activity  # While it learns.
    cdef bint follows_conflicts  # From the first restart, until an enumeration has a solution.
    cdef i64 levels_skipped
    cdef public int patience  # For converges_slowly. 0 never stops for that.

    def __cinit__(self, Plan plan, u64 seed):
        cdef KernelStore store = plan.store
        cdef int var, count = store.s.variable_count
        self.store, self.plan, self.s = store, plan, store.s
        self.base = self.s.levels.size
        set_root(self.s)
        self.improvement = Atom(0, ZERO, GE)
        self.heuristics = Heuristics(
            <double*>zeroed(count * sizeof(double)), <double*>zeroed(count * sizeof(double)),
            <i64*>zeroed(count * sizeof(i64)), FIRST_WINDOW, seed,
        )
        for var in range(count):
            self.heuristics.targets[var] = INFINITY
        start_weights(&self.heuristics, self.s)
        if plan.has_objective:
            aim_at_objective(&self.heuristics, self.s, plan.objective)
        self.analysis.first_learned = self.s.clauses.store.size
        self.analysis.clause_increment = self.analysis.activity.increment = 1
        self.analysis.activity.is_eligible = plan.projected_variables()
        self.first_literal, self.clause_limit = self.s.clauses.literal_count, FIRST_CLAUSE_LIMIT
        self.core = []
        self.prefer(())

    def __dealloc__(self):
        free_analysis(&self.analysis)
        cdef void* blocks[7]
        blocks[:] = [
            self.heuristics.degrees, self.heuristics.weights, self.heuristics.targets,
            self.frames.items, self.units.items, self.assumptions.items, self.rows.items,
        ]
        for block in blocks:
            free(block)

    # Going back

    cdef inline Frame* frame(self, int depth) noexcept nogil:
        return <Frame*>self.frames.items + depth

    cdef inline int choices(self, int depth) noexcept nogil:
        return self.frame(depth - 1).choices if depth else 0

    cdef void back_to(self, int depth) noexcept nogil:
        if depth >= self.frames.size:
            return
        if self.analysis.activity.scores.size:
            release(
                &self.analysis.activity, self.s, level_start(self.s, self.base + depth + 1).assigned
            )
        backtrack(self.s, self.base + depth)
        self.cursor = self.frame(depth).cursor
        self.frames.size = depth
        self.analysis.explained_from = min(self.analysis.explained_from, self.s.trail_size)
        self.analysis.indexed_until = min(self.analysis.indexed_until, self.s.trail_size)

    cdef inline bint impose(self, Atom atom, int cause) noexcept nogil:
        self.s.cause = cause
        return enforce(self.s, atom)

    cdef bint impose_axioms(self) noexcept nogil:
        cdef Atom unit
        for unit in (<Atom*>self.units.items)[:self.units.size]:
            if not self.impose(unit, BY_AXIOM):
                return False
        if not self.frames.size:
            self.units.size = 0
        return self.impose(self.improvement, BY_AXIOM)

    cdef void flip(self, int depth) noexcept nogil:
        """Nothing is left under the first `depth` decisions."""
        if depth <= 0:
            self.is_exhausted = True
            return
        cdef Atom atom = negated(self.frame(depth - 1).decision)
        self.back_to(depth - 1)
        self.floor = depth - 1
        self.nodes += 1
        self.has_conflict = not (self.impose(atom, BY_DECISION) and self.impose_axioms())

    cdef void resolve(self) noexcept nogil:
        cdef Analysis* a = &self.analysis
        cdef int depth = self.frames.size
        if not self.s.explains or depth <= self.floor:
            self.flip(depth)
            return
        if not analyse(a, self.s, self.base + self.floor):
            self.flip(a.level - self.base)
            return
        cdef Fact* facts = <Fact*>a.nogood.items
        cdef int target = 0
        if a.nogood.size > 1:
            target = self.s.trail[facts[1].position].level - self.base
        if self.plan.known_values != NULL:
            with gil:
                self.plan.check_nogood(
                    a, self.improvement, self.plan.is_enumerating and self.solutions
                )
        cdef int consistent = level_start(self.s, self.s.levels.size).trail
        if consistent > self.longest_trail and not self.solutions:
            self.longest_trail = consistent
            aim_at_trail(&self.heuristics, self.s, consistent)
        self.nogoods += 1
        self.nodes += 1
        self.literals += a.nogood.size
        self.glues += a.glue
        self.depths += max(self.choices(depth), a.glue)
        self.levels_skipped += max(self.choices(depth) - self.choices(target) - 1, 0)
        self.back_to(max(target, self.floor))
        if a.nogood.size == 1:
            (<Atom*>append(&self.units, sizeof(Atom)))[0] = negated(facts[0].atom)
        self.has_conflict = not ((a.nogood.size == 1 or learn(a, self.s)) and self.impose_axioms())

    cdef void note_failure(self) noexcept nogil:
        self.failures += 1
        if self.has_weights:
            weigh_conflict(&self.heuristics, self.s)
            self.heuristics.window += self.heuristics.window < LIMIT >> 32
            if self.follows_conflicts and self.frames.size and self.culprit.view.var == ZERO:
                self.culprit = self.frame(self.frames.size - 1).cursor.held

    cdef void forget_half(self) noexcept nogil:
        forget(&self.analysis, self.s, self.clause_limit // 2, self.first_literal)
        self.clause_limit = min(self.clause_limit + self.clause_limit // 32 + 1, LAST_CLAUSE_LIMIT)

    cdef void give_up_explaining(self) noexcept nogil:
        self.floor = self.frames.size
        self.analysis.explained_from = self.s.trail_size

    # Going down

    cdef void decide(self, Atom decision, bint is_projected) noexcept nogil:
        if not self.frames.size:
            set_root(self.s)
        cdef int depth = self.frames.size, choices = self.choices(depth)
        choices += not depth or self.frame(depth - 1).decision.var != decision.var
        cdef Frame* frame = <Frame*>append(&self.frames, sizeof(Frame))
        frame[0] = Frame(decision, self.cursor, is_projected, choices)
        self.peak_depth = max(self.peak_depth, self.frames.size)
        self.nodes += 1
        self.s.work += 4
        open_level(self.s)
        self.impose(decision, BY_DECISION)

    cdef bint decide_assumption(self) noexcept nogil:
        cdef Atom atom
        cdef bint is_required
        while self.cursor.assumption < self.assumptions.size:
            atom = (<Atom*>self.assumptions.items)[self.cursor.assumption]
            is_required = self.cursor.assumption < self.plan.assumptions.size
            if is_false(self.s, atom):
                if is_required:
                    with gil:
                        self.find_core(atom)
                    return True
            elif not holds(self.s, atom):
                self.decide(atom, not is_required)
                return True
            self.cursor.assumption += 1
        return False

    cdef bint decide_by_activity(self, Phase* phase) noexcept nogil:
        cdef int literal = most_active(&self.analysis.activity, self.s)
        if literal == NONE:
            return False
        cdef Atom atom = self.s.clauses.atoms[literal]
        cdef i64 target = self.heuristics.targets[atom.var]
        if target != INFINITY and not implies(Atom(target, atom.var, EQ), atom):
            if self.plan.has_objective or var_has(&self.s.variables[atom.var], target):
                atom = negated(atom)
        self.decide(atom, phase.is_projected)
        return True

    cdef bint decide_in_phase(self, Phase* phase) noexcept nogil:
        cdef Candidate* chosen
        cdef Atom decision
        if phase.is_default and self.follows_activity and self.decide_by_activity(phase):
            return True
        if phase.is_sticky and not is_fixed(self.s, self.cursor.held.view):
            chosen = &self.cursor.held
        else:
            chosen = select(&self.heuristics, self.s, phase, &self.cursor.start)
            if chosen == NULL:
                return False
        self.has_weights = phase.select == DOM_W_DEG or phase.select == IMPACT
        if phase.callback != NULL:
            self.next_look = 0  # Nothing is known of how long Python takes.
            with gil:
                if self.plan.ask(phase, &chosen, chosen == &self.cursor.held, &decision):
                    self.cursor.held = chosen[0]
                    self.decide(decision, phase.is_projected)
                    return True
                if self.store.error is not None:
                    self.is_exhausted = True
                    return True
        self.cursor.held = chosen[0]
        if phase.branch == GUIDED and self.culprit.view.var != ZERO:
            if not is_fixed(self.s, self.culprit.view) and self.may_branch(self.culprit.view.var):
                self.cursor.held = self.culprit
            else:
                self.culprit.view.var = ZERO
        self.decide(
            branch(&self.heuristics, self.s, &self.cursor.held, phase.branch), phase.is_projected
        )
        return True

    cdef inline bint may_branch(self, int var) noexcept nogil:
        return self.analysis.activity.is_eligible == NULL or self.analysis.activity.is_eligible[var]

    cdef bint descend(self) noexcept nogil:
        """Take one decision. False if every variable is fixed."""
        if self.decide_assumption():
            return True
        while self.cursor.phase < self.plan.phases.size:
            if self.decide_in_phase(<Phase*>self.plan.phases.items + self.cursor.phase):
                return True
            self.cursor.phase += 1
            self.cursor.start = 0
            self.cursor.held.view.var = ZERO
        return False

    cdef void accept_solution(self) noexcept nogil:
        cdef Candidate* output = <Candidate*>self.plan.report.items
        cdef int index, depth = self.frames.size
        cdef i64 value
        self.solutions += 1
        self.s.work += self.plan.report.size >> 2
        for index in range(self.plan.report.size):
            value = value_of(self.s, output[index].view)
            (<i64*>append(&self.rows, sizeof(i64)))[0] = (
                value if output[index].table == NULL else output[index].table[value]
            )
        if self.plan.has_objective:
            self.objective = value_of(self.s, self.plan.objective)
            self.improvement = at_most(self.plan.objective, self.objective - 1)
            for index in range(self.s.variable_count):
                self.heuristics.targets[index] = self.s.variables[index].low
            self.heuristics.targets[self.plan.objective.var] = INFINITY
            self.impose(self.improvement, BY_AXIOM)  # This fails, and says why.
            self.resolve()
            return
        self.follows_conflicts = False
        while depth and not self.frame(depth - 1).is_projected:
            depth -= 1
        self.flip(depth)

    cdef void find_core(self, Atom refuted) noexcept:
        cdef Fact fact
        self.is_exhausted = True
        self.core = [self.cursor.assumption]
        if not self.frames.size:
            return
        self.s.reason.size = 0
        need(self.s, negated(refuted))
        if not self.s.explains or not trace_decisions(&self.analysis, self.s):
            self.core += [self.frame(depth).cursor.assumption for depth in range(self.frames.size)]
            return
        for fact in (<Fact*>self.analysis.nogood.items)[:self.analysis.nogood.size]:
            depth = self.s.trail[fact.position].level - self.base - 1
            self.core.append(self.frame(depth).cursor.assumption)

    # The loop

    cdef Stop walk(self, double deadline, i64 work, i64 solutions, i64 dead_ends) noexcept nogil:
        cdef State* s = self.s
        cdef Status status
        while not self.is_exhausted:
            if s.work >= self.next_look:
                self.next_look = min(s.work + WORK_PER_PAUSE, work)
                if s.work >= work or seconds() >= deadline:
                    return STOP_SLICE
            s.pause_at = s.work + WORK_PER_PAUSE
            status = CONFLICT if self.has_conflict else propagate(s)
            if status == CONFLICT:
                if self.store.error is not None:
                    break
                self.note_failure()
                self.resolve()
                if s.clauses.learned.size > self.clause_limit and not self.has_conflict:
                    self.forget_half()
            elif status == PAUSED:
                if compact_level(s) or s.explains and is_too_long_to_explain(s):
                    self.give_up_explaining()
                if self.patience and converges_slowly(s, self.patience):
                    return STOP_SLOW
                continue
            elif self.descend():
                continue
            else:
                self.accept_solution()
                if self.solutions >= solutions:
                    return STOP_SOLUTION
            if self.failures + self.solutions >= dead_ends:
                if not (self.has_conflict or self.is_exhausted):
                    return STOP_DEAD_ENDS
        return STOP_EXHAUSTED

    def run(self, double duration, i64 work, i64 solutions, i64 dead_ends):
        """TreeSearch until the time is up, or one of the three totals is reached. Returns why."""
        cdef double deadline = seconds() + duration
        cdef Stop stop
        self.next_look = min(self.next_look, work)
        with nogil:
            stop = self.walk(deadline, work, solutions, dead_ends)
        return stop

    def take_rows(self):
        rows = PyBytes_FromStringAndSize(<char*>self.rows.items, self.rows.size * sizeof(i64))
        self.rows.size = 0
        return rows

    # Steering, between runs

    cdef void settle(self) noexcept:
        while self.has_conflict and not self.is_exhausted:
            self.resolve()

    cdef Vec find_flips(self) noexcept:
        """What holds for no reason on the trail, other than the decisions that it follows from."""
        cdef Vec flips = Vec(NULL, 0, 0)
        cdef Change* change
        cdef int position, room = FLIP_LITERALS
        for position in range(self.s.root, self.s.trail_size):
            change = &self.s.trail[position]
            if change.cause != BY_DECISION or change.level <= self.base:
                continue
            if position != level_start(self.s, change.level).trail and change.relation != SEVERAL:
                room -= change.level - self.base
                if room < 0:
                    break
                (<Flip*>append(&flips, sizeof(Flip)))[0] = Flip(
                    Atom(change.value, change.var, change.relation), change.level - self.base
                )
        return flips

    def restart(self, int first_phase, bint keeps_flips):
        """Go back to the top. What flips have ruled out can be kept as clauses (nld-nogoods)."""
        self.settle()
        if self.is_exhausted:
            return
        if self.plan.is_enumerating and self.solutions:
            self.back_to(self.floor)  # A clause could be forgotten, and a solution repeated.
            self.has_conflict = not self.impose_axioms()
            return
        cdef int index, place, size = self.frames.size
        cdef Vec flips = self.find_flips() if keeps_flips else Vec(NULL, 0, 0)
        cdef Flip flip
        cdef Atom* atoms = <Atom*>zeroed((size + 1) * sizeof(Atom))
        self.back_to(0)
        for index in range(size):
            atoms[index + 1] = negated(self.frame(index).decision)
        for flip in (<Flip*>flips.items)[:flips.size]:
            atoms[0], place = flip.atom, self.s.clauses.store.size
            self.store.add_clause(atoms, flip.depth + 1)
            if self.s.clauses.store.size > place:
                adopt(&self.analysis, self.s, place, flip.depth + 1)
        free(atoms)
        free(flips.items)
        self.follows_conflicts = True
        self.floor = self.cursor.assumption = self.cursor.start = 0
        self.cursor.phase, self.cursor.held.view.var = first_phase, ZERO
        self.is_exhausted = self.store.is_failed or not self.impose_axioms()

    def prefer(self, atoms):
        """Right after a restart: decide these (var, relation, value) first, unless false."""
        cdef Atom atom
        self.assumptions.size = 0
        for atom in (<Atom*>self.plan.assumptions.items)[:self.plan.assumptions.size]:
            (<Atom*>append(&self.assumptions, sizeof(Atom)))[0] = atom
        for var, relation, value in atoms:
            (<Atom*>append(&self.assumptions, sizeof(Atom)))[0] = Atom(value, var, relation)

    def targets_of(self, roots):
        """Pairs of a variable and its value in the best solution, for those that have one."""
        pairs = [(var, self.heuristics.targets[<int>var]) for var in roots]
        return [pair for pair in pairs if pair[1] != INFINITY]

    def aim(self, int var, i64 value):
        self.heuristics.targets[var] = value

    def tighten(self, i64 objective):
        """Look only for solutions below this value of the plan's objective."""
        self.settle()
        self.improvement = at_most(self.plan.objective, objective - 1)
        self.has_conflict = not self.is_exhausted and not self.impose(self.improvement, BY_AXIOM)

    def accept_shortcut(self):
        """The algebra has narrowed a domain, or failed the store, with no explanation."""
        self.give_up_explaining()
        if self.store.is_failed:
            self.store.is_failed = False
            self.failures += 1
            self.flip(self.frames.size)

    @property
    def learns(self):
        return self.s.explains

    @learns.setter
    def learns(self, bint value):
        self.settle()
        if value != self.s.explains and not self.is_exhausted:
            self.s.explains = value
            self.give_up_explaining()
            if not value:
                forget_all(&self.analysis, self.s, self.first_literal)

    @property
    def bound(self):
        """What is proven about solutions better than the best: none is below this."""
        if self.frames.size:
            return root_min(self.s, self.plan.objective)
        return min_of(self.s, self.plan.objective)

    @property
    def work(self):
        return self.s.work

    @property
    def clause_count(self):
        return self.s.clauses.learned.size

    @property
    def dead_ends(self):
        return self.failures + self.solutions

    @property
    def savings(self):
        return self.levels_skipped + self.analysis.reuses

    @property
    def is_enumerating(self):
        return self.plan.is_enumerating
