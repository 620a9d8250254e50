from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport free
from libc.string cimport memset

from fdcore._domains cimport holds, is_false, negated, var_next, var_remove_range, var_run_end
from fdcore._propagate cimport (
    CONFLICT, FIXPOINT, PAUSED, Status, compact_level, forget_history, forget_passed_changes,
    propagate,
)
from fdcore.kernel._arena cimport free_chunks, take_memory
from fdcore.kernel._base cimport LIMIT, append, append_int, i64, lowest_bit
from fdcore.kernel._clauses cimport post_clause
from fdcore.kernel._listeners cimport add_listener
from fdcore.kernel._logs cimport Binding, ListOf, Mark
from fdcore.kernel._marks cimport forget_mark, free_logs, push_mark, return_to_mark
from fdcore.kernel._memory cimport Spoilable
from fdcore.kernel._postings cimport (
    Usage, depend_on, free_postings, open_posting, posting_at, rely_on_watches, usage_of, withdraw,
    withdraw_users,
)
from fdcore.kernel._propagator cimport schedule
from fdcore.kernel._reasons cimport set_root
from fdcore.kernel._state cimport (
    BY_DECISION, EQ, GE, LE, NONE, ON_BOUNDS, ON_CHANGE, ON_FIX, ON_MAX, ON_MIN, PRIORITIES,
    ZERO, Atom, Propagator, Run, Variable, View, Watch,
)
from fdcore.kernel._tuples cimport entry_at, item_at, list_item, new_tuple, put
from fdcore.kernel._variables cimport add_variable, drop_variables
from fdcore.kernel._views cimport (
    at_least, at_most, atom_on, constant_view, equal_to, is_fixed, minus, other_than,
)

from fdcore.errors import ModelError, PostingError

KERNEL_BASE = KERNEL


cdef enum:
    WORK_PER_REPORT = 100_000


cdef tuple with_first(tuple items, first):
    cdef Py_ssize_t index, size = len(items)
    cdef tuple copy = new_tuple(size)
    for index in range(size):
        put(copy, index, item_at(items, index) if index else first)
    return copy


cdef class KernelStore(Spoilable):
    def __cinit__(self, problem, options, posters):
        self.s = &self.state
        self.state.owner = <void*>self
        self.problem, self.options, self.posters = problem, options, posters
        self.lower, self.upper, self.ranges = problem.lower, problem.upper, problem.ranges
        self.posting = NONE
        self.kept, self.stale, self.provisional, self.definitions = [], [], [], {}
        self.new_root(0, 0)

    def __dealloc__(self):
        self.free_memory()

    def discard(self):
        """Free a spoiled store now: the frames that were abandoned may hold it for ever."""
        if self.is_spoiled:
            self.free_memory()

    cdef void free_memory(self) noexcept:
        cdef int literal
        self.s = &self.state
        for literal in range(self.s.clauses.literal_count):
            free(self.s.clauses.watches[literal].items)
        drop_variables(self.s, 0)
        free_chunks(&self.arena, 0)
        free_logs(&self.logs)
        free_postings(&self.postings)
        cdef void* blocks[18]
        blocks[:] = [
            self.s.variables, self.s.trail, self.s.saved, self.s.levels.items,
            self.s.propagators.items, self.s.scopes.items, self.s.notes.items, self.s.reason.items,
            self.s.terms.items, self.s.clauses.truth, self.s.clauses.atoms, self.s.clauses.watches,
            self.s.clauses.assigned.items, self.s.clauses.store.items, self.s.clauses.spare.items,
            self.s.clauses.learned.items, self.arena.chunks.items, self.members.items,
        ]
        for block in blocks:
            free(block)
        memset(self.s, 0, sizeof(self.state))
        memset(&self.arena, 0, sizeof(self.arena))
        memset(&self.members, 0, sizeof(self.members))
        memset(&self.logs, 0, sizeof(self.logs))
        memset(&self.postings, 0, sizeof(self.postings))

    # Memory

    cdef void* allocate(self, size_t size) except NULL:
        self.spend(size >> 3)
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
        (<Usage*>append(&self.postings.usage, sizeof(Usage)))[0] = Usage(NONE, NONE)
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
        if self.logs.marks.size:
            (<Binding*>append(&self.logs.bindings, sizeof(Binding)))[0] = Binding(
                variable, member[0]
            )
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
            self.materialise(variable)
        elif var == DEFERRED or self.s.variables[var].is_absorbed:
            self.blocks.resolve(variable)
        return (<View*>self.members.items)[variable]

    cdef View view(self, int variable) except *:
        cdef View x = self.resolve(variable)
        depend_on(&self.postings, self.posting, x.var)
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
        cdef i64 start = -LIMIT, first, last
        # In linear time, gaps must be listed upwards, and holes in a bitset be made downwards.
        if len(ranges) > 2 and (x.scale > 0) == (self.s.variables[x.var].words != 0):
            x, ranges = minus(x), [(-high, -low) for low, high in reversed(ranges)]
        self.s.cause = BY_DECISION
        for low, high in (*ranges, (LIMIT + 1, LIMIT + 1)):
            first = at_least(x, start).value
            last = at_most(x, max(-LIMIT, min(low, LIMIT + 1)) - 1).value
            if x.scale < 0:
                first, last = last, first
            if first <= last and not var_remove_range(self.s, x.var, first, last):
                return self.fail()
            start = max(-LIMIT - 1, min(high, LIMIT)) + 1

    cdef Atom literal(self, int literal) except *:
        cdef int variable = max(literal, ~literal)
        cdef Atom atom
        if variable < KERNEL and self.member(variable).var == DEFINED:
            atom = self.definition(variable)
        else:
            atom = at_least(self.view(variable), 1)
        return negated(atom) if literal < 0 else atom

    cdef Atom definition(self, int variable) except *:
        cdef int relation
        cdef i64 value
        subject, relation, value, _ = self.definitions[variable]
        cdef View x = self.view(subject)
        if relation == GE or relation == LE:
            return at_least(x, value) if relation == GE else at_most(x, value)
        return equal_to(x, value) if relation == EQ else other_than(x, value)

    cdef int materialise(self, int variable) except -1:
        """Give a DEFINED Boolean a variable, as a posting of the constraint that defined it."""
        cdef int outer = self.posting
        self.posting = open_posting(&self.postings, self.s, self.definitions[variable][3])
        cdef Atom atom = self.definition(variable)
        cdef Atom clause[2]
        if holds(self.s, atom) or is_false(self.s, atom):
            self.bind(variable, ZERO, 1, holds(self.s, atom))
        else:  # Not through `add_clause`, at which a limit could come between the two.
            self.bind(variable, self.new_root(0, 1), 1, 0)
            clause[0], clause[1] = self.literal(variable), negated(atom)
            post_clause(self.s, clause, 2)
            clause[0], clause[1] = self.literal(~variable), atom
            post_clause(self.s, clause, 2)
        self.posting = outer
        return 0

    # Propagators and clauses

    cdef void* add_propagator(self, size_t size, Run run, int priority, int cost) except NULL:
        cdef Propagator* p = <Propagator*>self.allocate(size)
        p.run, p.priority, p.cost = run, priority, cost
        p.id, p.scope_start = self.s.propagators.size, self.s.scopes.size
        (<Propagator**>append(&self.s.propagators, sizeof(Propagator*)))[0] = p
        if self.posting != NONE:
            posting_at(&self.postings, self.posting).end_propagator = p.id + 1
        schedule(self.s, p)
        return p

    cdef void* listen(self, int var, int which, size_t size) except NULL:
        if var < self.first_fresh:
            (<ListOf*>append(&self.logs.lists, sizeof(ListOf)))[0] = ListOf(var, which)
        return add_listener(&self.s.variables[var], which, size)

    cdef int watch(self, View x, int events, int tag=0) except -1:
        if is_fixed(self.s, x):
            return 0
        cdef Propagator* p = (<Propagator**>self.s.propagators.items)[self.s.propagators.size - 1]
        self.spend(8)
        if usage_of(&self.postings, x.var).watcher == p.id:
            p.has_repeats = True
        else:
            usage_of(&self.postings, x.var).watcher = p.id
            append_int(&self.s.scopes, x.var)
        if x.scale < 0 and events & ON_BOUNDS and events & ON_BOUNDS != ON_BOUNDS:
            events ^= ON_BOUNDS
        while events:
            (<Watch*>self.listen(x.var, lowest_bit(events), sizeof(Watch)))[0] = Watch(p, tag)
            events &= events - 1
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
        self.spend(8 + 8 * <i64>count)
        if not post_clause(self.s, atoms, count):
            self.fail()
        return 0

    cpdef fail(self):
        self.is_failed = True

    # Posting

    cdef int spend(self, i64 work) except -1:
        self.unreported_work += work
        if self.unreported_work >= WORK_PER_REPORT and self.posting != NONE:
            self.report_progress()
        return 0

    cdef int report_progress(self) except -1:
        self.unreported_work = 0
        PyErr_CheckSignals()
        if self.on_progress is not None:
            self.on_progress()
        return 0

    cpdef post(self, tuple constraint):
        if not self.is_failed:
            self.spend(32)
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
        append_int(&self.postings.absorbed_log, var)
        withdraw_users(&self.postings, self.s, var, self.stale)

    def enqueue(self, indexes):
        """Queue flat constraints. Those that may define a Boolean go before any that use it."""
        cdef list definers = []
        cdef tuple constraint
        constraints = self.problem.constraints
        for index in reversed(indexes):
            constraint = entry_at(constraints, index)
            is_definer = item_at(constraint, 0) == "linear_reif" and len(constraint[2]) == 1
            (definers if is_definer else self.stale).append(index)
        self.stale += definers

    def post_waiting(self, int limit):
        cdef tuple constraint
        cdef Py_ssize_t index
        cdef int posting
        constraints = self.problem.constraints
        while self.stale and limit:
            limit -= 1
            index = self.stale.pop()
            posting = self.posting = open_posting(&self.postings, self.s, index)
            try:
                constraint = entry_at(constraints, index)
                self.post(constraint)
                if item_at(constraint, 0) == "linear":
                    rely_on_watches(&self.postings, self.s, posting)
            except BaseException as error:
                if not self.is_spoiled:  # Half-built propagators must never run.
                    withdraw(&self.postings, self.s, posting, self.stale)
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
            withdraw(&self.postings, self.s, posting, self.stale)
        has_work = bool(self.stale)
        self.post_waiting(len(self.stale))
        del self.provisional[:]
        return has_work

    # Running

    def propagate(self, i64 work):
        """Work towards the fixpoint. Returns whether it, or a failure, was reached."""
        cdef Status status = CONFLICT
        work += self.s.work
        while not self.is_failed:
            self.s.pause_at = work
            with nogil:
                status = propagate(self.s)
            if status != PAUSED or self.s.work > work:
                break
            self.report_progress()  # The pause came from READ_CLOCK.
        if status == CONFLICT:
            self.fail()
        elif status == PAUSED:
            if not self.s.levels.size:  # Nothing will be undone.
                self.s.saved_size = 0
                forget_passed_changes(self.s)
            compact_level(self.s)
        elif status == FIXPOINT and not self.logs.marks.size:
            forget_history(self.s)
            self.postings.absorbed_log.size = 0
        return status != PAUSED

    def push(self):
        cdef Mark* mark = push_mark(&self.logs, &self.postings, self.s)
        mark.arena, mark.kept, mark.is_failed = self.arena, len(self.kept), self.is_failed
        mark.first_fresh, self.first_fresh = self.first_fresh, self.s.variable_count

    def commit(self):
        self.first_fresh = forget_mark(&self.logs, self.s).first_fresh

    def pop(self):
        cdef Mark mark = return_to_mark(
            &self.logs, &self.postings, self.s, &self.arena, &self.members
        )
        del self.kept[mark.kept:], self.stale[:], self.provisional[:]
        self.first_fresh, self.is_failed = mark.first_fresh, mark.is_failed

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
            atom = self.definition(variable)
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
