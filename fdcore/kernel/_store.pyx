from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport free

from fdcore._domains cimport holds, is_false, negated, var_next, var_remove_range, var_run_end
from fdcore._propagate cimport (
    CONFLICT, FIXPOINT, PAUSED, Status, compact_level, forget_history, propagate,
)
from fdcore.kernel._arena cimport free_chunks, take_memory
from fdcore.kernel._base cimport LIMIT, append, append_int, i64
from fdcore.kernel._clauses cimport post_clause
from fdcore.kernel._definitions cimport definition, materialise
from fdcore.kernel._listeners cimport list_to_extend
from fdcore.kernel._marks cimport Binding, ListOf, forget_mark, push_mark, return_to_mark
from fdcore.kernel._postings cimport (
    Usage, depend_on, open_posting, posting_at, usage_of, withdraw, withdraw_users,
)
from fdcore.kernel._propagator cimport schedule
from fdcore.kernel._reasons cimport set_root
from fdcore.kernel._state cimport (
    BY_DECISION, EQ, GE, LE, NONE, ON_BOUNDS, ON_CHANGE, ON_FIX, ON_MAX, ON_MIN, PRIORITIES,
    WAKE_CHANGE, WAKE_FIX, ZERO, Atom, Propagator, Run, Variable, View, Watch,
)
from fdcore.kernel._tuples cimport item_at, list_item, new_tuple, put
from fdcore.kernel._variables cimport add_variable, drop_variables
from fdcore.kernel._views cimport at_least, at_most, atom_on, constant_view, is_fixed, minus

from fdcore.errors import ModelError, PostingError
from fdcore.propagators.posting import POSTERS

KERNEL_BASE = KERNEL


cdef tuple with_first(tuple items, first):
    cdef Py_ssize_t index, size = len(items)
    cdef tuple copy = new_tuple(size)
    for index in range(size):
        put(copy, index, item_at(items, index) if index else first)
    return copy


cdef class KernelStore:
    def __cinit__(self, problem, options):
        self.s = &self.state
        self.state.owner = <void*>self
        self.problem, self.options, self.posters = problem, options, POSTERS
        self.lower, self.upper, self.ranges = problem.lower, problem.upper, problem.ranges
        self.posting = NONE
        self.kept, self.stale, self.provisional, self.definitions = [], [], [], {}
        self.new_root(0, 0)

    def __dealloc__(self):
        cdef int literal
        for literal in range(self.s.clauses.literal_count):
            free(self.s.clauses.watches[literal].items)
        drop_variables(self.s, 0)
        free_chunks(&self.arena, 0)
        cdef void* blocks[25]
        blocks[:] = [
            self.s.variables, self.s.trail, self.s.saved, self.s.levels.items,
            self.s.propagators.items, self.s.scopes.items, self.s.notes.items, self.s.reason.items,
            self.s.terms.items, self.s.clauses.truth, self.s.clauses.atoms, self.s.clauses.watches,
            self.s.clauses.assigned.items, self.s.clauses.store.items, self.s.clauses.spare.items,
            self.s.clauses.learned.items, self.arena.chunks.items, self.members.items,
            self.member_log.items, self.list_log.items, self.absorbed_log.items, self.marks.items,
            self.usage.items, self.dependencies.items, self.postings.items,
        ]
        for block in blocks:
            free(block)

    # Memory

    cdef void* allocate(self, size_t size) except NULL:
        return take_memory(&self.arena, size)

    cdef i64* integers(self, values) except NULL:
        cdef i64* items = <i64*>self.allocate(len(values) * sizeof(i64))
        cdef Py_ssize_t index
        for index, value in enumerate(values):
            items[index] = value
        return items

    cdef int keep(self, python_object) except -1:
        self.kept.append(python_object)
        return 0

    # Variables

    cpdef int new_root(self, i64 low, i64 high) except -1:
        if low < -LIMIT or high > LIMIT:
            raise ModelError(f"the domain {low}..{high} passes the limit of ±(2^62 - 1)")
        if low > high:
            self.fail()
            low = high = 0
        (<Usage*>append(&self.usage, sizeof(Usage)))[0] = Usage(NONE, NONE)
        return add_variable(self.s, low, high)

    cpdef int new_variable(self, i64 low, i64 high) except -1:
        return KERNEL + self.new_root(low, high)

    cdef View* member(self, int variable) except NULL:
        if variable < 0 or (variable >= self.members.size and variable >= len(self.lower)):
            raise IndexError(f"the problem has no variable {variable}")
        while self.members.size <= variable:
            (<View*>append(&self.members, sizeof(View)))[0] = View(1, 0, NONE)
        return <View*>self.members.items + variable

    cpdef bind(self, int variable, int var, i64 scale, i64 offset):
        cdef View* member = self.member(variable)
        if self.marks.size:
            (<Binding*>append(&self.member_log, sizeof(Binding)))[0] = Binding(variable, member[0])
        member[0] = View(scale, offset, var)

    cdef View resolve(self, int variable) except *:
        if variable >= KERNEL:
            return View(1, 0, variable - KERNEL)
        cdef int var = self.member(variable).var
        cdef i64 low, high
        if var == NONE:
            low = list_item(self.lower, variable)
            high = list_item(self.upper, variable)
            if low == high:
                self.bind(variable, ZERO, 1, low)
                return constant_view(low)
            var = self.new_root(low, high)
            self.bind(variable, var, 1, 0)
            if high - low > 1 and variable in self.ranges:
                self.restrict(KERNEL + var, self.ranges[variable])
        elif var == DEFINED:
            materialise(self, variable)
        elif var == DEFERRED or self.s.variables[var].is_absorbed:
            self.blocks.resolve(variable)
        return (<View*>self.members.items)[variable]

    cdef View view(self, int variable) except *:
        cdef View x = self.resolve(variable)
        depend_on(self, x.var)
        return x

    cdef View* views(self, variables) except NULL:
        cdef tuple ids = tuple(variables)
        cdef Py_ssize_t index, count = len(ids)
        cdef View* xs = <View*>self.allocate(count * sizeof(View))
        for index in range(count):
            xs[index] = self.view(item_at(ids, index))
        return xs

    cpdef restrict(self, int variable, ranges):
        cdef View x = self.view(variable)
        cdef i64 start = -LIMIT
        cdef Atom first, last
        self.s.cause = BY_DECISION
        for low, high in (*ranges, (LIMIT + 1, LIMIT + 1)):
            first, last = at_least(x, start), at_most(x, max(-LIMIT, min(low, LIMIT + 1)) - 1)
            if x.scale < 0:
                first, last = last, first
            if first.value <= last.value:
                if not var_remove_range(self.s, x.var, first.value, last.value):
                    return self.fail()
            start = max(-LIMIT - 1, min(high, LIMIT)) + 1

    cdef Atom literal(self, int literal) except *:
        cdef int variable = max(literal, ~literal)
        cdef Atom atom
        if variable < KERNEL and self.member(variable).var == DEFINED:
            atom = definition(self, variable)
        else:
            atom = at_least(self.view(variable), 1)
        return negated(atom) if literal < 0 else atom

    # Propagators and clauses

    cdef void* add_propagator(self, size_t size, Run run, int priority, int cost) except NULL:
        cdef Propagator* p = <Propagator*>self.allocate(size)
        p.run, p.priority, p.cost = run, priority, cost
        p.id, p.scope_start = self.s.propagators.size, self.s.scopes.size
        (<Propagator**>append(&self.s.propagators, sizeof(Propagator*)))[0] = p
        if self.posting != NONE:
            posting_at(self, self.posting).end_propagator = p.id + 1
        schedule(self.s, p)
        return p

    cdef void* listen(self, int var, int which, size_t size) except NULL:
        if var < self.first_fresh:
            (<ListOf*>append(&self.list_log, sizeof(ListOf)))[0] = ListOf(var, which)
        return append(list_to_extend(&self.s.variables[var], which), size)

    cdef int watch(self, View x, int events, int tag=0) except -1:
        if is_fixed(self.s, x):
            return 0
        cdef Propagator* p = (<Propagator**>self.s.propagators.items)[self.s.propagators.size - 1]
        cdef int which
        if usage_of(self, x.var).watcher == p.id:
            p.has_repeats = True
        else:
            usage_of(self, x.var).watcher = p.id
            append_int(&self.s.scopes, x.var)
            p.scope_size += 1
        if x.scale < 0 and events & ON_BOUNDS and events & ON_BOUNDS != ON_BOUNDS:
            events ^= ON_BOUNDS
        for which in range(<int>WAKE_FIX, <int>WAKE_CHANGE + 1):
            if events >> which & 1:
                (<Watch*>self.listen(x.var, which, sizeof(Watch)))[0] = Watch(p, tag)
        return 0

    cdef int watch_all(self, View* xs, int count, int events) except -1:
        cdef int index
        for index in range(count):
            self.watch(xs[index], events, index)
        return 0

    cdef int watch_atom(self, Atom atom, int tag=0) except -1:
        cdef int events = ON_FIX if atom.relation == EQ else ON_CHANGE
        if atom.relation == GE or atom.relation == LE:
            events = ON_MIN if atom.relation == GE else ON_MAX
        return self.watch(View(1, 0, atom.var), events, tag)

    cdef int add_clause(self, Atom* atoms, int count) except -1:
        if not post_clause(self.s, atoms, count):
            self.fail()
        return 0

    cpdef fail(self):
        self.is_failed = True

    # Posting

    cpdef post(self, tuple constraint):
        if not self.is_failed:
            self.s.cause = BY_DECISION
            self.posters[item_at(constraint, 0)](*with_first(constraint, self))

    def post_unary(self, tuple row):
        """A shorter `post` for an unguarded row of one variable, whose coefficient is 1 or -1."""
        cdef View x = self.resolve(item_at(item_at(row, 2), 0))
        if <int>item_at(item_at(row, 1), 0) < 0:
            x = minus(x)
        cdef Atom atom = atom_on(x, item_at(row, 3), item_at(row, 4))
        self.add_clause(&atom, 1)

    cpdef absorb(self, int var):
        self.s.variables[var].is_absorbed = True
        append_int(&self.absorbed_log, var)
        withdraw_users(self, var)

    def enqueue(self, indexes):
        """Queue flat constraints. Those that may define a Boolean go before any that use it."""
        cdef list constraints = self.problem.constraints, definers = []
        cdef tuple constraint
        for index in reversed(indexes):
            constraint = list_item(constraints, index)
            is_definer = item_at(constraint, 0) == "linear_reif" and len(constraint[2]) == 1
            (definers if is_definer else self.stale).append(index)
        self.stale += definers

    def post_waiting(self, int limit):
        cdef list constraints = self.problem.constraints
        while self.stale and limit:
            limit -= 1
            PyErr_CheckSignals()
            index = self.stale.pop()
            open_posting(self, index)
            posting = self.posting
            try:
                self.post(list_item(constraints, index))
            except BaseException as error:
                withdraw(self, posting)  # Half-built propagators must never run.
                if type(error) is ModelError or type(error) is OverflowError:
                    raise PostingError(str(error), index) from None
                raise
            finally:
                self.posting = NONE

    def redo_provisional(self):
        """Post again, once, what asked for that after a fixpoint. Returns whether any did."""
        if not self.provisional and not self.stale:
            return False
        for posting in self.provisional:
            withdraw(self, posting)
        has_work = bool(self.stale)
        self.post_waiting(len(self.stale))
        del self.provisional[:]
        return has_work

    # Running

    def propagate(self, i64 work):
        """Work towards the fixpoint. Returns whether it, or a failure, was reached."""
        cdef Status status = CONFLICT
        if not self.is_failed:
            self.s.pause_at = self.s.work + work
            with nogil:
                status = propagate(self.s)
        if status == CONFLICT:
            self.fail()
        elif status == PAUSED:
            compact_level(self.s)
        elif status == FIXPOINT and not self.marks.size:
            forget_history(self.s)
            self.absorbed_log.size = 0
        return status != PAUSED

    def push(self):
        push_mark(self)

    def commit(self):
        forget_mark(self)

    def pop(self):
        return_to_mark(self)

    # Reading

    def view_of(self, int variable):
        cdef View x = self.resolve(variable)
        return x.var, x.scale, x.offset

    def runs_of(self, int variable):
        """The runs and the step of a domain, without giving the variable a root."""
        cdef int var = ZERO if variable >= KERNEL else self.member(variable).var
        cdef Atom atom
        if var == NONE:
            return self.problem.domain(variable), 1
        if var == DEFINED:
            atom = definition(self, variable)
            return [(int(holds(self.s, atom)), int(not is_false(self.s, atom)))], 1
        cdef View x = self.resolve(variable)
        cdef Variable* root = &self.s.variables[x.var]
        cdef i64 end, start = root.low
        runs = []
        while start <= root.high:
            end = var_run_end(root, start)
            runs.append((x.scale * start + x.offset, x.scale * end + x.offset))
            start = var_next(root, end)
        return (runs if x.scale > 0 else [(b, a) for a, b in reversed(runs)]), abs(x.scale)

    @property
    def is_idle(self):
        """Whether nothing waits to be posted or propagated."""
        cdef int priority
        for priority in range(PRIORITIES):
            if self.s.queue_first[priority] != NULL:
                return False
        return (
            self.s.head == self.s.trail_size
            and self.s.clauses.head == self.s.clauses.assigned.size
            and not self.stale
            and not self.provisional
        )

    @property
    def explains(self):
        return self.s.explains

    @explains.setter
    def explains(self, bint value):
        self.s.explains = value
        set_root(self.s)

    @property
    def variable_count(self):
        return self.s.variable_count

    @property
    def propagator_count(self):
        return self.s.propagators.size

    @property
    def propagations(self):
        return self.s.propagations
