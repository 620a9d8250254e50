cimport cython
from libc.math cimport HUGE_VAL, fabs
from libc.stdlib cimport free
from libc.string cimport memcpy

from fdcore._domains cimport var_has
from fdcore._propagate cimport CONFLICT, PAUSED, Status, compact_level, propagate
from fdcore.kernel._base cimport i64, i128, ints, u64, zeroed
from fdcore.kernel._state cimport (
    AT_FIXPOINT, FAILED, LAST, NONE, ON_BOUNDS, ON_CHANGE, ON_NOTHING, Atom, Outcome, Propagator,
    State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport constant_view, min_of, minus
from fdcore.relaxation._builder cimport Builder
from fdcore.relaxation._matrix cimport WHOLE, Matrix, Separator, column_at
from fdcore.relaxation._program cimport (
    add_violated_rows, age_rows, charge, complete_values, follow_store, free_program, is_stale,
    most_steps, open_program, optimise, reload, take_root,
)
from fdcore.relaxation._proofs cimport (
    Proof, apply_proof, explain_proof, prove_bound, prove_infeasible,
)
from fdcore.relaxation._records cimport Program
from fdcore.relaxation.cuts._cutting cimport free_cutter, separate_general
from fdcore.relaxation.simplex cimport _simplex as simplex

cdef double LEAST_GAIN = 0.03

cdef enum:
    ROOT_ROUNDS = 60
    ROUNDS_AFTER_RESTART = 10
    MOST_STALLS = 2
    ROOT_PATIENCE = 1  # The rounds for which a slack cut stays.
    NODE_PATIENCE = 30
    WORK_PER_RUN = 1000000  # Of the propagator.


cdef Outcome run_relaxation(State* s, Propagator* p) noexcept nogil:
    return FAILED if not narrow_in_search(<Relaxation>(<Hook*>p).relaxation, s) else AT_FIXPOINT


cdef bint narrow_in_search(Relaxation relaxation, State* s) noexcept nogil:
    """The longer it has been of no use, the smaller its share of the work."""
    cdef i64 start = s.work
    cdef int trail_size = s.trail_size
    if s.work < relaxation.next_run:
        return True
    cdef Verdict verdict = relaxation.narrow(WORK_PER_RUN, False)
    if verdict == SOLVED and s.trail_size == trail_size and relaxation.separate(False):
        verdict = relaxation.narrow(WORK_PER_RUN, False)
    if verdict == REFUTED:
        relaxation.idle_runs *= 0.5
        return False
    if verdict == SOLVED:
        age_rows(&relaxation.program, NODE_PATIENCE)
    relaxation.idle_runs += 1
    if relaxation.idle_runs > 50:
        relaxation.next_run = s.work + <i64>((s.work - start) * (relaxation.idle_runs - 50) / 20)
    return True


@cython.final
cdef class Relaxation:
    """Minimises `sign * objective`, or tests feasibility. The builder must have finished."""

    def __cinit__(self, Builder builder, objective, int sign):
        cdef KernelStore store = builder.store
        cdef Program* p = &self.program
        cdef int column, count = builder.m.columns.size
        self.builder, self.s, p.s, p.m = builder, store.s, store.s, builder.m
        p.cost = constant_view(0) if objective is None else store.resolve(objective)
        p.cost = p.cost if sign > 0 else minus(p.cost)
        p.cost_form = builder.form(p.cost)
        count = builder.m.columns.size
        self.proof.terms = <i128*>zeroed(count * sizeof(i128))
        self.root_proof.terms = <i128*>zeroed(count * sizeof(i128))
        self.rounds_left, self.first_objective = ROOT_ROUNDS, -HUGE_VAL
        self.least_gain = LEAST_GAIN
        with nogil:
            open_program(p)
        self.hook = <Hook*>store.add_propagator(sizeof(Hook), run_relaxation, LAST, 5)
        self.hook.base.explain, self.hook.base.is_retired = explain_proof, True
        self.hook.relaxation = <void*>self
        for column in ints(&p.live)[:p.live.size]:
            if column_at(p.m, column).source.var != NONE:
                store.watch(View(1, 0, column_at(p.m, column).source.var), ON_NOTHING)

    def __dealloc__(self):
        free_program(&self.program)
        free_cutter(&self.cutter)
        free(self.proof.terms)
        free(self.root_proof.terms)

    cdef Verdict narrow(self, i64 work, bint is_thorough) noexcept nogil:
        cdef Program* p = &self.program
        cdef double cutoff = <double>most_steps(p) if p.has_cost else HUGE_VAL
        cdef simplex.Outcome outcome
        cutoff += 1e-5 + 1e-11 * fabs(cutoff)
        follow_store(p)
        while True:
            outcome = optimise(p, cutoff, work, is_thorough)
            self.objective = simplex.objective(p.lp)
            if outcome == simplex.INFEASIBLE:
                prove_infeasible(p, &self.proof)
            else:
                prove_bound(p, &self.proof)
            charge(p)
            if not apply(self, &self.proof):
                return REFUTED
            if outcome == simplex.OPTIMAL:
                return SOLVED
            if outcome == simplex.STOPPED:
                return UNFINISHED
            if outcome != simplex.CUT_OFF or cutoff == HUGE_VAL:
                return UNRELIABLE
            cutoff = HUGE_VAL

    cdef bint apply_root_proof(self) noexcept nogil:
        follow_store(&self.program)
        return apply(self, &self.root_proof)

    cdef int separate(self, bint is_at_root) noexcept nogil:
        cdef Program* p = &self.program
        cdef Matrix* m = p.m
        cdef Separator* separator
        cdef int known = m.rows.size, count = self.builder.separators.size
        if count:
            complete_values(p)
        m.is_cutting = True
        for separator in (<Separator**>self.builder.separators.items)[:count]:
            if is_at_root or separator.is_essential:
                separator.separate(m, separator)
        if is_at_root:
            separate_general(&self.cutter, p)
        m.is_cutting = False
        p.cuts += m.rows.size - known
        count = 0
        if m.rows.size > known:
            if is_at_root:
                age_rows(p, ROOT_PATIENCE)
            count = add_violated_rows(p)
        charge(p)
        return count

    cdef Verdict solve_root(self, i64 work) noexcept nogil:
        cdef Program* p = &self.program
        cdef Verdict verdict = settle_root(self, work)
        if verdict == SOLVED:
            verdict = self.narrow(work, True)
        if verdict != SOLVED:
            return verdict
        self.has_solution = True
        self.root_proof.constant, self.root_proof.weight = self.proof.constant, self.proof.weight
        self.root_proof.is_valid = self.proof.is_valid
        memcpy(self.root_proof.terms, self.proof.terms, p.live.size * sizeof(i128))
        verdict = settle_root(self, work)
        if verdict != SOLVED or is_stale(p):
            return REFUTED if verdict == REFUTED else UNFINISHED
        return SOLVED

    cdef bint cut_root(self) noexcept nogil:
        if self.rounds_left <= 0 or has_stalled(self):
            self.rounds_left = 0
            return False
        self.rounds_left -= 1
        if not self.separate(True):
            self.rounds_left = 0
        return True

    cdef bint have_cuts_paid(self) noexcept nogil:
        cdef double gap = <double>most_steps(&self.program) - self.last_objective
        return self.last_objective - self.first_objective >= gap

    cdef void resume_cutting(self) noexcept nogil:
        self.rounds_left, self.stalls = ROOT_ROUNDS, -MOST_STALLS
        self.least_gain /= 4

    cdef void restart(self) noexcept nogil:
        reload(&self.program)
        self.root_proof.is_valid = self.has_solution = False
        self.rounds_left = max(self.rounds_left, ROUNDS_AFTER_RESTART)
        self.stalls, self.first_objective = 0, -HUGE_VAL

    def strengthen(self, i64 work):
        """Solve and cut at the root, and narrow the store. Returns whether that is finished."""
        cdef Verdict verdict = UNFINISHED
        cdef i64 end = self.s.work + work
        with nogil:
            while verdict == UNFINISHED and self.s.work < end:
                verdict = self.solve_root(end - self.s.work)
                if verdict == SOLVED and self.cut_root():
                    verdict = UNFINISHED
        if verdict == REFUTED:
            self.is_refuted = True
            self.builder.store.fail()
        return verdict != UNFINISHED

    def attach(self):
        """From now on it is a propagator of the store, which keeps it alive."""
        cdef KernelStore store = self.builder.store
        cdef Program* p = &self.program
        cdef Atom source
        cdef int column
        self.hook = <Hook*>store.add_propagator(sizeof(Hook), run_relaxation, LAST, 5)
        self.hook.base.explain, self.hook.relaxation = explain_proof, <void*>self
        for column in ints(&p.live)[:p.live.size]:
            source = column_at(p.m, column).source
            if source.var != NONE:
                store.watch(
                    View(1, 0, source.var), ON_BOUNDS if source.relation == WHOLE else ON_CHANGE
                )
        store.watch(p.cost, ON_BOUNDS)
        store.keep(self)
        self.builder.store = None  # Or the two would keep each other alive.

    def set_noise(self, double share, u64 seed):
        """For tests: make the simplex unreliable."""
        self.program.noise, self.program.noise_seed = share, seed
        simplex.set_noise(self.program.lp, share, seed)

    @property
    def bound(self):
        """The store's least cost."""
        return min_of(self.s, self.program.cost)

    @property
    def value(self):
        """The cost in the latest solution of the simplex."""
        return self.program.cost_offset + self.program.cost_step * self.objective

    @property
    def pivots(self):
        return self.program.retired_pivots + self.program.lp.pivots

    @property
    def cuts(self):
        return self.program.cuts

    @property
    def size(self):
        """The rows and columns that are in the simplex."""
        return self.program.active.size, self.program.live.size

    @property
    def work(self):
        """Of the store, which includes that of the relaxation."""
        return self.s.work


cdef bint admits(State* s, i64* values) noexcept nogil:
    cdef int var
    for var in range(s.variable_count):
        if not var_has(&s.variables[var], values[var]):
            return False
    return True


cdef bint apply(Relaxation relaxation, Proof* proof) noexcept nogil:
    cdef State* s = relaxation.s
    cdef bint has_known = relaxation.known_values != NULL and admits(s, relaxation.known_values)
    s.cause = relaxation.hook.base.id
    cdef bint holds = apply_proof(&relaxation.program, proof)
    if has_known and not (holds and admits(s, relaxation.known_values)):
        relaxation.has_lost_solution = True
    return holds


cdef Verdict settle_root(Relaxation relaxation, i64 work) noexcept nogil:
    cdef State* s = relaxation.s
    s.pause_at = s.work + work
    cdef Status status = propagate(s)
    if status == CONFLICT or relaxation.program.m.is_infeasible:
        return REFUTED
    if status == PAUSED:
        compact_level(s)
        return UNFINISHED
    take_root(&relaxation.program)
    return SOLVED


cdef bint has_stalled(Relaxation relaxation) noexcept nogil:
    """Whether several rounds in a row have hardly moved the bound."""
    cdef Program* p = &relaxation.program
    cdef double known = <double>(min_of(p.s, p.cost) - p.cost_offset) / <double>p.cost_step
    cdef double objective = max(relaxation.objective, known - 1)
    if relaxation.first_objective == -HUGE_VAL:
        relaxation.first_objective = relaxation.last_objective = objective
        return False
    if objective - relaxation.last_objective > 1e-6 + relaxation.least_gain * (
        objective - relaxation.first_objective
    ):
        relaxation.stalls, relaxation.last_objective = 0, objective
    else:
        relaxation.stalls += 1
    return relaxation.stalls >= MOST_STALLS
