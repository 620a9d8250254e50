from libc.stdlib cimport free

from fdcore.kernel._base cimport INFINITY, i64, resized, u64
from fdcore.kernel._reasons cimport root_min, set_root
from fdcore.kernel._state cimport GE, NONE, ZERO, Atom
from fdcore.kernel._views cimport min_of
from fdcore.learning._analysis cimport free_analysis
from fdcore.search.tree._branching cimport Heuristics, aim_at_objective, start_weights
from fdcore.search.tree._plan cimport Plan


cdef enum:
    FIRST_WINDOW = 256
    FIRST_CLAUSE_LIMIT = 2000


cdef class Tree:
    def __cinit__(self, Plan plan, u64 seed):
        self.store, self.plan, self.s = plan.store, plan, plan.store.s
        self.base = self.s.levels.size
        set_root(self.s)
        self.exported_until, self.impacted = self.s.root, NONE
        self.improvement = Atom(0, ZERO, GE)
        self.heuristics.window, self.heuristics.seed = FIRST_WINDOW, seed
        self.fit_variables()
        start_weights(&self.heuristics, self.s)
        if plan.has_objective:
            aim_at_objective(&self.heuristics, self.s, plan.objective)
        self.analysis.first_learned = self.s.clauses.store.size
        self.analysis.clause_increment = self.analysis.activity.increment = 1
        self.analysis.activity.is_eligible = plan.projected_variables()
        self.first_literal, self.clause_limit = self.s.clauses.literal_count, FIRST_CLAUSE_LIMIT
        self.core, self.first_work = [], self.s.work

    def __dealloc__(self):
        free_analysis(&self.analysis)
        cdef void* blocks[10]
        blocks[:] = [
            self.heuristics.degrees, self.heuristics.weights, self.heuristics.impacts,
            self.heuristics.targets, self.frames.items, self.replay.items, self.units.items,
            self.assumptions.items, self.rows.items, self.exports.items,
        ]
        for block in blocks:
            free(block)

    cdef int fit_variables(self) except -1:
        cdef Heuristics* h = &self.heuristics
        cdef int var
        cdef size_t count = self.s.variable_count
        h.degrees = <double*>resized(h.degrees, count * sizeof(double))
        h.weights = <double*>resized(h.weights, count * sizeof(double))
        h.impacts = <float*>resized(h.impacts, count * sizeof(float))
        h.targets = <i64*>resized(h.targets, count * sizeof(i64))
        for var in range(self.variable_count, self.s.variable_count):
            h.degrees[var], h.weights[var], h.impacts[var], h.targets[var] = 0, 1, -1, INFINITY
        self.variable_count = self.s.variable_count
        return 0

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
