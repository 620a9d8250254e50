"""Branch and cut: a resumable search that solves the relaxation at every node.

It goes depth first while the bounds stay near the least, and otherwise jumps to the leaf with the
least. Conflicts are analysed as in the plain tree search, and short nogoods are kept. Only the
store closes a node, and only the store accepts a solution.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport HUGE_VAL, floor
from libc.stdlib cimport free

from fdcore._domains cimport enforce, is_false, negated
from fdcore._propagate cimport (
    CONFLICT, FIXPOINT, PAUSED, Status, backtrack, compact_level, open_level, propagate,
)
from fdcore.kernel._base cimport INFINITY, Vec, append, append_int, i64, ints, u64, zeroed
from fdcore.kernel._reasons cimport set_root
from fdcore.kernel._state cimport BY_AXIOM, BY_DECISION, NONE, Atom, State
from fdcore.kernel._views cimport at_most, min_of, value_of
from fdcore.learning._analysis cimport Analysis, Fact, analyse, free_analysis
from fdcore.learning._nogoods cimport forget, learn
from fdcore.relaxation._matrix cimport column_at
from fdcore.relaxation._program cimport (
    age_rows, column_at_least, is_stale, return_to_basis, store_bounds, take_basis, take_root,
)
from fdcore.relaxation._records cimport Basis, Program, Ranked
from fdcore.relaxation._relaxation cimport (
    REFUTED, SOLVED, UNFINISHED, UNRELIABLE, Relaxation, Verdict,
)
from fdcore.relaxation.simplex._simplex cimport free_snapshot, new_snapshot
from fdcore.search.relaxed._completion cimport Completion, complete_integers, round_values
from fdcore.search.relaxed._excursions cimport (
    EXCURSIONS, Excursion, choose_in_dive, fix_neighbourhood, is_dive, needs_solution,
)
from fdcore.search.relaxed._nodes cimport (
    Node, Tree, climb, free_tree, is_on_path, nearby_leaf, new_node, next_on_the_way, node_at,
    plant, postpone, prune, set_start, take_from_heap,
)
from fdcore.search.relaxed._pseudo_costs cimport (
    Choice, PseudoCosts, Samples, add_sample, choose_reliably, list_fractions,
)
from fdcore.search.relaxed._translation cimport from_columns, to_columns
from fdcore.search.tree._plan cimport Plan
from fdcore.search.tree._readings cimport Reading, read_value

cdef double PLUNGE = 0.5  # The share of the gap within which the search stays depth first.
cdef double RESTART = 0.7  # It starts again once no more than this share of the columns is open.

cdef enum:
    WORK_PER_STEP = 1000000
    MOST_LEAVES = 1 << 20
    MOST_PLACEMENTS = 1 << 23  # In the bases of all open leaves.
    MOST_SOLVES_PER_NODE = 8
    PATIENCE = 30  # The nodes for which a slack cut stays in the simplex.
    MOST_CLAUSES = 2000
    LONGEST_NOGOOD = 12
    FREE_TRIAL_WORK = 100000


@cython.final
cdef class BranchAndCut:
    """The plan must read everything. Its phases are not used."""

    cdef Relaxation relaxation
    cdef Plan plan
    cdef Program* p
    cdef State* s
    cdef Tree main, side
    cdef Tree* tree  # One of those two.
    cdef PseudoCosts costs
    cdef Completion completion
    cdef Analysis analysis
    cdef int first_literal
    cdef Vec axioms  # Atom: they hold for every better solution, and have yet to reach the root.
    cdef int side_axioms  # So many of them hold in the side tree.
    cdef int solves  # At the current node.
    cdef i64* solution  # By flat variable.
    cdef i64* best_values  # By column, once `has_best`.
    cdef double* relaxed  # By flat variable.
    cdef bint has_best, is_stopping
    cdef u64 seed

    cdef Excursion excursion
    cdef i64 excursion_end  # In work,
    cdef i64 excursion_failures  # and in failures.
    cdef i64 excursion_start, excursion_work, rounding_work, analysis_work, tree_start, root_work
    cdef i64 next_cutting
    cdef Basis* root_basis
    cdef i64 outings, successes, proven

    cdef readonly bint is_at_root, is_exhausted
    cdef readonly i64 nodes, failures, solutions, nogoods, restarts, peak_depth, cost
    cdef readonly i64 root_solves
    cdef readonly i64 blind_branches  # Those for which the simplex had no fraction to offer.

    def __cinit__(self, Relaxation relaxation, Plan plan, u64 seed, bint learns):
        cdef int count = relaxation.program.m.columns.size
        self.relaxation, self.plan, self.seed = relaxation, plan, seed
        self.p, self.s, self.tree = &relaxation.program, relaxation.s, &self.main
        self.costs.samples = <Samples*>zeroed(count * sizeof(Samples))
        self.costs.candidates = <Ranked*>zeroed(count * sizeof(Ranked))
        self.costs.snapshot = new_snapshot()
        self.completion.p, self.completion.order = self.p, <Ranked*>zeroed(count * sizeof(Ranked))
        self.best_values = <i64*>zeroed(count * sizeof(i64))
        self.relaxed = <double*>zeroed(plan.readings.size * sizeof(double))
        self.solution = <i64*>zeroed(plan.readings.size * sizeof(i64))
        self.analysis.first_learned = self.s.clauses.store.size
        self.analysis.clause_increment = self.analysis.activity.increment = 1
        self.first_literal = self.s.clauses.literal_count
        self.s.explains, self.is_at_root, self.cost = learns, True, INFINITY
        self.proven, self.excursion = min_of(self.s, self.p.cost), <Excursion>(<int>EXCURSIONS - 1)
        relaxation.known_values = plan.known_values
        set_root(self.s)
        plant(&self.main, self.s, self.proven)

    def __dealloc__(self):
        free_tree(&self.main)
        free_tree(&self.side)
        free_analysis(&self.analysis)
        free_snapshot(self.costs.snapshot)
        cdef void* blocks[8]
        blocks[:] = [
            self.costs.samples, self.costs.candidates, self.completion.order, self.best_values,
            self.relaxed, self.solution, self.axioms.items, self.root_basis,
        ]
        for block in blocks:
            free(block)

    # Solutions

    cdef void demand_below(self, i64 cost) noexcept nogil:
        self.cost = cost
        (<Atom*>append(&self.axioms, sizeof(Atom)))[0] = at_most(self.p.cost, cost - 1)

    cdef void accept_solution(self) noexcept nogil:
        cdef int index
        for index in range(self.plan.readings.size):
            self.solution[index] = read_value(self.s, <Reading*>self.plan.readings.items + index)
        for index in ints(&self.p.live)[:self.p.live.size]:
            self.best_values[index] = store_bounds(self.s, column_at(self.p.m, index)).low
        self.has_best = True
        self.s.work += self.plan.readings.size >> 1
        self.solutions += 1
        self.successes += self.tree == &self.side
        self.is_stopping = True
        self.demand_below(value_of(self.s, self.p.cost))

    cdef bint complete(self, bint rounds) noexcept nogil:
        """Try to make a solution of the simplex's, and come back."""
        cdef Completion* c = &self.completion
        cdef int depth = self.s.levels.size
        cdef i64 start = self.s.work
        c.culprit.var, c.failures_left = NONE, 10 + self.p.live.size // 16
        c.end = start + WORK_PER_STEP + 50 * <i64>self.s.variable_count
        cdef bint is_found = (
            round_values(c, self.relaxation.proof.terms) if rounds else complete_integers(c)
        )
        if is_found:
            self.accept_solution()
        if self.s.levels.size > depth:
            backtrack(self.s, depth)
        self.rounding_work += self.s.work - start if rounds else 0
        return is_found

    # Going back

    cdef void resolve(self) noexcept nogil:
        """After a failure: close the highest node that it concerns."""
        cdef State* s = self.s
        cdef Tree* tree = self.tree
        cdef Analysis* a = &self.analysis
        cdef int depth = tree.path.size - 1
        cdef i64 start = s.work
        cdef bint has_nogood = False
        self.failures += 1
        if s.explains and depth and self.is_analysis_due():
            a.indexed_until = 0
            has_nogood = analyse(a, s, tree.base)
            depth = max(a.level - tree.base, 0)
            self.analysis_work += s.work - start
        cdef int node = ints(&tree.path)[depth]
        if has_nogood and a.nogood.size == 1:
            (<Atom*>append(&self.axioms, sizeof(Atom)))[0] = negated((<Fact*>a.nogood.items).atom)
        elif has_nogood and a.nogood.size <= LONGEST_NOGOOD:
            climb(tree, s, depth - 1)
            self.nogoods += 1
            if not learn(a, s):
                node = ints(&tree.path)[depth - 1]
        prune(tree, s, node)
        if s.clauses.learned.size > MOST_CLAUSES and tree.path.size:
            forget(a, s, MOST_CLAUSES // 2, self.first_literal)

    cdef inline bint is_analysis_due(self) noexcept nogil:
        """It gets a twentieth of the work, and more for each nogood that is used again."""
        cdef i64 spent = self.s.work - self.tree_start
        return self.analysis_work < spent // 20 + self.analysis.reuses * (spent // (self.nodes + 1))

    cdef bint settle(self) noexcept nogil:
        """Returns whether the store has reached a fixpoint at the end of the same path."""
        self.s.pause_at = self.s.work + WORK_PER_STEP
        cdef Status status = propagate(self.s)
        if status == CONFLICT:
            self.resolve()
        elif status == PAUSED and compact_level(self.s):
            self.s.explains = False
        return status == FIXPOINT

    cdef bint impose_axioms(self, int first) noexcept nogil:
        cdef Atom axiom
        climb(self.tree, self.s, 0)
        self.s.cause = BY_AXIOM
        for axiom in (<Atom*>self.axioms.items)[first:self.axioms.size]:
            if not enforce(self.s, axiom):
                return False
        return True

    cdef void visit_root(self) noexcept nogil:
        """The root's proof fixes more with each better solution. If that is much, start again."""
        cdef Status status = CONFLICT
        if self.impose_axioms(0) and self.relaxation.apply_root_proof():
            self.s.pause_at = self.s.work + WORK_PER_STEP
            status = propagate(self.s)
        self.axioms.size = 0
        set_root(self.s)
        if status == CONFLICT:
            self.is_exhausted = True
        elif status == FIXPOINT:
            self.consider_restart()

    cdef bint consider_restart(self) noexcept nogil:
        cdef int count = take_root(self.p)
        cdef i64 at_stake = 0 if self.main.nodes.size == 1 else self.s.work - self.tree_start
        if count >= (RESTART if at_stake < 10 * self.root_work + 1 else 0.4) * self.p.live.size:
            return False
        if self.is_at_root and not self.relaxation.has_solution:
            return False
        self.proven = self.least_bound()
        self.relaxation.restart()
        self.restarts += 1
        self.is_at_root = True
        plant(&self.main, self.s, self.proven)
        return True

    # The root

    cdef void advance_root(self) noexcept nogil:
        cdef i64 start = self.s.work
        cdef Verdict verdict = self.relaxation.solve_root(WORK_PER_STEP)
        if verdict == SOLVED:
            from_columns(self.p, self.plan, self.relaxed)
            self.root_solves += 1
            list_fractions(&self.costs, self.p)
            if not self.costs.count or self.rounding_work <= self.root_work // 4:
                if self.complete(self.costs.count > 0):
                    return
            if self.consider_restart() or self.relaxation.cut_root():
                verdict = UNFINISHED
        self.root_work += self.s.work - start
        self.is_exhausted = verdict == REFUTED
        if verdict == SOLVED or verdict == UNRELIABLE:
            self.is_at_root, self.is_stopping = False, True
            self.solves, self.proven = 0, self.least_bound()
            if self.main.nodes.size == 1:
                self.tree_start = self.s.work
                self.excursion_work = self.analysis_work = self.costs.trial_work = 0
            self.next_cutting = 4 * self.s.work + 3 * (self.root_work - self.tree_start)
            free(self.root_basis)
            self.root_basis = take_basis(self.p)
            set_root(self.s)

    cdef void resume_cutting(self) noexcept nogil:
        """The tree has proved large, so smaller gains at the root are now worth their work."""
        self.next_cutting = INFINITY
        if self.main.progress < 0.5 and self.relaxation.have_cuts_paid():
            climb(&self.main, self.s, 0)
            return_to_basis(self.p, self.root_basis)
            self.relaxation.resume_cutting()
            self.is_at_root = True

    # Excursions

    cdef bint is_excursion_due(self) noexcept nogil:
        cdef double share = 0.05 + 0.3 / (1 + self.outings / (self.successes + 1.0))
        return self.excursion_work <= share * (self.s.work - self.tree_start + self.root_work)

    cdef void begin_excursion(self) noexcept nogil:
        cdef State* s = self.s
        while True:
            self.excursion = <Excursion>((<int>self.excursion + 1) % <int>EXCURSIONS)
            if self.has_best or not needs_solution(self.excursion):
                break
        self.outings += 1
        set_start(&self.main, node_at(&self.main, self.main.current), take_basis(self.p))
        self.excursion_start, self.side_axioms = s.work, 0
        self.excursion_end = s.work + 10 * self.root_work + (s.work - self.tree_start) // 4
        self.excursion_failures = self.failures + (5 if is_dive(self.excursion) else 100)
        open_level(s)
        self.tree, s.cause = &self.side, BY_DECISION
        plant(&self.side, s, min_of(s, self.p.cost))
        if not is_dive(self.excursion):
            if not fix_neighbourhood(self.excursion, self.p, self.best_values):
                self.end_excursion()

    cdef void end_excursion(self) noexcept nogil:
        backtrack(self.s, self.side.base - 1)
        self.tree, self.solves = &self.main, 1
        self.excursion_work += self.s.work - self.excursion_start + 1

    # Going down

    cdef void choose_leaf(self) noexcept nogil:
        cdef Tree* tree = self.tree
        cdef int leaf = nearby_leaf(tree), best = ints(&tree.heap)[0]
        cdef double least = node_at(tree, best).estimate
        cdef double gap = self.cost - least if self.cost < INFINITY else HUGE_VAL
        if tree == &self.main and tree.heap.size < MOST_LEAVES:
            if node_at(tree, leaf).estimate > least + PLUNGE * gap:
                leaf = best
        take_from_heap(tree, leaf)
        tree.current, self.solves = leaf, 0
        self.s.work += 20

    cdef void descend(self) noexcept nogil:
        """Take the next decision on the way to the current leaf."""
        cdef int node = next_on_the_way(self.tree, self.s)
        cdef Atom decision = node_at(self.tree, node).decision
        if is_false(self.s, decision):
            prune(self.tree, self.s, node)
            return
        open_level(self.s)
        append_int(&self.tree.path, node)
        self.peak_depth = max(self.peak_depth, self.tree.path.size - 1)
        self.s.cause = BY_DECISION
        self.s.work += 8
        enforce(self.s, decision)

    cdef void branch(self, Atom decision) noexcept nogil:
        cdef Tree* tree = self.tree
        cdef int parent = tree.current
        cdef i64 bound = max(node_at(tree, parent).bound, min_of(self.s, self.p.cost))
        tree.current, self.solves = new_node(tree, parent, decision, bound), 0
        new_node(tree, parent, negated(decision), bound)

    cdef void branch_on(self, Choice choice, double cost) noexcept nogil:
        cdef Tree* tree = self.tree
        cdef double value = self.p.m.values[choice.column]
        cdef Atom above = column_at_least(column_at(self.p.m, choice.column), <i64>floor(value) + 1)
        cdef int k, up, parent = tree.current
        cdef Node* child
        self.branch(above if choice.goes_up else negated(above))
        for k in range(2):
            child, up = node_at(tree, node_at(tree, parent).children[k]), choice.goes_up != k
            child.origin = child.estimate = cost
            if choice.gains[up] > 0 and choice.gains[up] < HUGE_VAL:
                child.estimate += choice.gains[up]
            else:
                child.column, child.distance = choice.column, floor(value) + up - value
        if tree.basis_sizes < MOST_PLACEMENTS:
            set_start(tree, node_at(tree, node_at(tree, parent).children[1]), take_basis(self.p))
        postpone(tree, node_at(tree, parent).children[1])

    cdef void branch_blindly(self) noexcept nogil:
        """The simplex has nothing to offer: complete its values, and branch where that fails."""
        cdef int parent = self.tree.current
        if not self.complete(False):
            self.blind_branches += 1
            self.branch(self.completion.culprit)
            postpone(self.tree, node_at(self.tree, parent).children[1])

    cdef void visit(self) noexcept nogil:
        cdef Program* p = self.p
        cdef Node* node = node_at(self.tree, self.tree.current)
        if node.basis != NULL:
            return_to_basis(p, node.basis)
            set_start(self.tree, node, NULL)
        cdef Verdict verdict = self.relaxation.narrow(WORK_PER_STEP, False)
        if verdict == UNFINISHED:
            return
        cdef double cost = <double>p.cost_offset + <double>p.cost_step * self.relaxation.objective
        self.nodes += not self.solves
        self.solves += 1
        if node.column != NONE and verdict != UNRELIABLE and self.relaxation.proof.weight:
            add_sample(
                &self.costs, node.column, node.distance > 0,
                (cost - node.origin) / max(node.distance, -node.distance),
            )
        node.column = NONE
        if verdict == REFUTED:
            self.resolve()
            return
        cdef int trail_size = self.s.trail_size
        if not self.settle():
            return
        if verdict == UNRELIABLE:
            self.branch_blindly()
            return
        if self.solves < MOST_SOLVES_PER_NODE and self.s.trail_size > trail_size and is_stale(p):
            return
        list_fractions(&self.costs, p)
        if self.solves < MOST_SOLVES_PER_NODE or not self.costs.count:
            if self.relaxation.separate(False):
                return
        if not self.costs.count:
            self.branch_blindly()
        else:
            self.split(cost)

    cdef void split(self, double cost) noexcept nogil:
        cdef i64 spent = self.s.work - self.tree_start
        cdef i64 allowance = FREE_TRIAL_WORK + self.root_work + spent // 3 - self.costs.trial_work
        if self.rounding_work < spent // 32 and self.complete(True):
            return
        if self.tree == &self.main and self.is_excursion_due():
            self.begin_excursion()
        elif self.tree == &self.side and is_dive(self.excursion):
            self.branch_on(
                choose_in_dive(self.excursion, &self.costs, self.p, self.best_values, &self.seed),
                cost,
            )
        else:
            allowance = min(allowance, WORK_PER_STEP)
            self.branch_on(choose_reliably(&self.costs, self.p, allowance), cost)
            age_rows(self.p, PATIENCE)

    cdef bint is_excursion_over(self) noexcept nogil:
        if not self.side.path.size or self.failures >= self.excursion_failures:
            return True
        if self.side_axioms < self.axioms.size:
            if is_dive(self.excursion) or not self.impose_axioms(self.side_axioms):
                return True
            self.side_axioms = self.axioms.size
        return self.s.work > self.excursion_end

    cdef void step(self) noexcept nogil:
        cdef Tree* tree = self.tree
        if tree == &self.side and self.is_excursion_over():
            self.end_excursion()
        elif not tree.path.size or self.p.m.is_infeasible:
            self.is_exhausted = True
        elif tree == &self.main and self.axioms.size:
            self.visit_root()
        elif self.is_at_root:
            self.advance_root()
        elif tree == &self.main and self.s.work > self.next_cutting:
            self.resume_cutting()
        elif not self.settle():
            pass
        elif tree.current == NONE:
            self.choose_leaf()
        elif node_at(tree, tree.current).bound >= self.cost:
            prune(tree, self.s, tree.current)
        elif is_on_path(tree, tree.current):
            self.visit()
        else:
            self.descend()

    cdef i64 least_bound(self) noexcept nogil:
        cdef Tree* tree = &self.main
        cdef i64 bound = self.cost
        if tree.heap.size:
            bound = min(bound, node_at(tree, ints(&tree.heap)[0]).bound)
        if tree.current != NONE:
            bound = min(bound, node_at(tree, tree.current).bound)
        if self.s.levels.size == tree.base and not self.is_exhausted:
            bound = max(bound, min(min_of(self.s, self.p.cost), self.cost))
        return max(bound, self.proven)

    def run(self, i64 work):
        """Search for about this much work, or until a solution is found or the root is done."""
        cdef i64 end = self.s.work + work
        self.is_stopping = False
        with nogil:
            while self.s.work < end and not (self.is_stopping or self.is_exhausted):
                self.step()

    def tighten(self, i64 cost):
        """Look only for what costs less."""
        if cost < self.cost:
            self.demand_below(cost)

    def aim_at_solution(self, bytes values):
        """Excursions go near these values: an int64 for each flat variable."""
        if len(values) < self.plan.readings.size * <Py_ssize_t>sizeof(i64):
            raise ValueError("a solution needs a value for each variable")
        to_columns(self.p, self.plan, <i64*><char*>values, self.best_values)
        self.has_best = True

    def take_solution(self):
        """The latest, as an int64 for each flat variable."""
        cdef size_t count = self.plan.readings.size
        return PyBytes_FromStringAndSize(<char*>self.solution, count * sizeof(i64))

    def take_relaxed(self):
        """The latest solution of the simplex at the root, as a double for each flat variable."""
        cdef size_t count = self.plan.readings.size
        return PyBytes_FromStringAndSize(<char*>self.relaxed, count * sizeof(double))

    @property
    def progress(self):
        """From 0 to 1: a guess at how much of the tree is closed."""
        return self.main.progress

    @property
    def bound(self):
        """No solution that is cheaper than `cost` is cheaper than this."""
        return self.least_bound()
