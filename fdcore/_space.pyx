from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport free, malloc, qsort
from libc.string cimport memset

from fdcore._base cimport (
    LIMIT, append, append_int, bits_through, checked, grown, i64, ints, zeroed,
)
from fdcore._clauses cimport drop_clauses, literal_for, store_clause
from fdcore._domains cimport (
    assign, enforce, holds, is_false, negated, var_next, var_remove_range, var_run_end,
)
from fdcore._holes cimport BITSET_SPAN, LONGEST_BITSET
from fdcore._listeners cimport free_lists, list_to_extend
from fdcore._propagate cimport (
    CONFLICT, FIXPOINT, PAUSED, Status, backtrack, compact_level, forget_history, level_start,
    open_level, propagate,
)
from fdcore._propagator cimport schedule
from fdcore._state cimport (
    BY_DECISION, EQ, GE, LE, NONE, ON_BOUNDS, ON_CHANGE, ON_FIX, ON_MAX, ON_MIN,
    PRIORITIES, UNMADE, WAKE_CHANGE, WAKE_FIX, ZERO, Atom, Propagator, Run, Variable,
    View, Watch,
)
from fdcore._tuples cimport item_at, list_item, new_tuple, put
from fdcore._views cimport (
    at_least, at_most, atom_on, constant_view, equal_to, is_fixed, minus, other_than,
)

from fdcore.errors import ModelError, PostingError
from fdcore.posting import POSTERS

cdef extern from "_machine.h":
    const size_t CHUNK_SIZE "FD_CHUNK_SIZE"

KERNEL_BASE = KERNEL


cdef struct Binding:
    int variable
    View view


cdef struct ListOf:
    int var
    int which


cdef struct Usage:
    int watcher  # A propagator.
    int dependency


cdef struct Dependency:
    int posting
    int var
    int previous  # The variable's dependency before this one.


cdef struct Posting:
    int index  # Of the flat constraint.
    int first_propagator
    int end_propagator
    bint is_withdrawn


cdef struct Mark:  # Sizes at a push.
    Arena arena
    int variables, propagators, scopes, clause_store, literals
    int member_log, list_log, absorbed_log, postings, dependencies, kept, first_fresh
    bint is_failed


cdef int compare_ints(const void* a, const void* b) noexcept nogil:
    return (<int*>a)[0] - (<int*>b)[0]


cdef inline Posting* posting_at(Space space, int posting) noexcept:
    return <Posting*>space.postings.items + posting


cdef inline Usage* usage_of(Space space, int var) noexcept:
    return <Usage*>space.usage.items + var


cdef tuple with_first(tuple items, first):
    cdef Py_ssize_t index, size = len(items)
    cdef tuple copy = new_tuple(size)
    for index in range(size):
        put(copy, index, item_at(items, index) if index else first)
    return copy


cdef void free_chunks(Arena* arena, int count) noexcept:
    while arena.chunks.size > count:
        arena.chunks.size -= 1
        free((<char**>arena.chunks.items)[arena.chunks.size])


cdef class Space:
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
        self.drop_variables(0)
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
        cdef Arena* arena = &self.arena
        size = (size + 16) & ~<size_t>15
        if size > arena.left:
            arena.free = <char*>zeroed(max(size, CHUNK_SIZE))
            arena.left = max(size, CHUNK_SIZE)
            (<char**>append(&arena.chunks, sizeof(char*)))[0] = arena.free
        arena.free += size
        arena.left -= size
        return arena.free - size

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
        if self.s.variable_count == self.s.variable_capacity:
            self.s.variables = <Variable*>grown(
                self.s.variables, &self.s.variable_capacity, sizeof(Variable)
            )
        cdef Variable* x = &self.s.variables[self.s.variable_count]
        memset(x, 0, sizeof(Variable))
        x.low, x.high, x.base, x.last = low, high, low, NONE
        x.literal = UNMADE if high - low == 1 else NONE
        if high - low < 64:
            x.bits = bits_through(high - low)
        elif high - low < BITSET_SPAN:
            x.words = (high - low) // 64 + 1
        elif high - low < LONGEST_BITSET:
            x.words = -((high - low) // 64 + 1)
        (<Usage*>append(&self.usage, sizeof(Usage)))[0] = Usage(NONE, NONE)
        self.s.variable_count += 1
        return self.s.variable_count - 1

    cpdef int new_variable(self, i64 low, i64 high) except -1:
        return KERNEL + self.new_root(low, high)

    cdef void drop_variables(self, int count) noexcept:
        cdef Variable* x
        while self.s.variable_count > count:
            self.s.variable_count -= 1
            x = &self.s.variables[self.s.variable_count]
            if x.holes != NULL:
                free(x.holes.items)
                free(x.holes)
            free_lists(x)
        self.usage.size = count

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
            self.materialise(variable)
        elif var == DEFERRED or self.s.variables[var].is_absorbed:
            self.blocks.resolve(variable)
        return (<View*>self.members.items)[variable]

    cdef View view(self, int variable) except *:
        cdef View x = self.resolve(variable)
        self.depend_on(x.var)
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

    # Booleans that stand for atoms

    cdef bint define(self, int literal, int variable, int relation, i64 value) except -1:
        cdef int boolean = max(literal, ~literal)
        self.resolve(variable)  # First, in case the two are the same.
        if boolean >= KERNEL or self.member(boolean).var != NONE or self.posting == NONE:
            return False
        if self.lower[boolean] != 0 or self.upper[boolean] != 1:
            return False
        cdef Atom atom = Atom(value, variable, relation)
        if literal < 0:
            atom = negated(atom)
        self.bind(boolean, DEFINED, 1, 0)
        self.definitions[boolean] = (
            variable, atom.relation, atom.value, posting_at(self, self.posting).index
        )
        return True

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
        cdef int outer = self.open_posting(self.definitions[variable][3])
        cdef Atom atom = self.definition(variable)
        cdef Atom clause[2]
        if holds(self.s, atom) or is_false(self.s, atom):
            self.bind(variable, ZERO, 1, holds(self.s, atom))
        else:
            self.bind(variable, self.new_root(0, 1), 1, 0)
            clause[0], clause[1] = self.literal(variable), negated(atom)
            self.add_clause(clause, 2)
            clause[0], clause[1] = self.literal(~variable), atom
            self.add_clause(clause, 2)
        self.posting = outer - 1
        return 0

    cdef Atom literal(self, int literal) except *:
        cdef int variable = max(literal, ~literal)
        cdef Atom atom
        if variable < KERNEL and self.member(variable).var == DEFINED:
            atom = self.definition(variable)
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
        cdef int index, size = 0, open_index = 0
        for index in range(count):
            if holds(self.s, atoms[index]):
                return 0
            if not is_false(self.s, atoms[index]):
                size += 1
                open_index = index
        self.s.cause = BY_DECISION
        if size == 0:
            self.fail()
        elif size == 1:
            enforce(self.s, atoms[open_index])
        else:
            add_open_clause(self, atoms, count)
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

    cdef int open_posting(self, int index) except -1:
        """Returns the posting that was under way, plus one."""
        cdef int outer = self.posting, first = self.s.propagators.size
        self.posting = self.postings.size
        (<Posting*>append(&self.postings, sizeof(Posting)))[0] = Posting(index, first, first, False)
        return outer + 1

    cdef int depend_on(self, int var) except -1:
        cdef int previous = usage_of(self, var).dependency
        if self.posting == NONE or var == ZERO:
            return 0
        if previous == NONE or (<Dependency*>self.dependencies.items)[previous].posting != (
            self.posting
        ):
            usage_of(self, var).dependency = self.dependencies.size
            (<Dependency*>append(&self.dependencies, sizeof(Dependency)))[0] = Dependency(
                self.posting, var, previous
            )
        return 0

    cdef int withdraw(self, int posting) except -1:
        """Retire its propagators and queue it again. Its arcs and clauses are implied, and stay."""
        cdef Posting* record = posting_at(self, posting)
        cdef int index
        if record.is_withdrawn:
            return 0
        record.is_withdrawn = True
        append_int(&self.absorbed_log, ~posting)
        for index in range(record.first_propagator, record.end_propagator):
            assign(self.s, &(<Propagator**>self.s.propagators.items)[index].is_retired, True)
        self.stale.append(record.index)
        return 0

    cpdef absorb(self, int var):
        cdef int index = usage_of(self, var).dependency
        self.s.variables[var].is_absorbed = True
        append_int(&self.absorbed_log, var)
        while index != NONE:
            self.withdraw((<Dependency*>self.dependencies.items)[index].posting)
            index = (<Dependency*>self.dependencies.items)[index].previous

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
            self.open_posting(index)
            posting = self.posting
            try:
                self.post(list_item(constraints, index))
            except BaseException as error:
                self.withdraw(posting)  # Half-built propagators must never run.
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
            self.withdraw(posting)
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
        (<Mark*>append(&self.marks, sizeof(Mark)))[0] = Mark(
            self.arena, self.s.variable_count, self.s.propagators.size, self.s.scopes.size,
            self.s.clauses.store.size, self.s.clauses.literal_count, self.member_log.size,
            self.list_log.size, self.absorbed_log.size, self.postings.size, self.dependencies.size,
            len(self.kept), self.first_fresh, self.is_failed,
        )
        self.first_fresh = self.s.variable_count
        open_level(self.s)

    def commit(self):
        self.marks.size -= 1
        self.s.levels.size = self.marks.size
        self.first_fresh = (<Mark*>self.marks.items)[self.marks.size].first_fresh
        if not self.marks.size:
            self.member_log.size = self.list_log.size = 0

    def pop(self):
        self.marks.size -= 1
        cdef Mark mark = (<Mark*>self.marks.items)[self.marks.size]
        cdef int assigned = level_start(self.s, self.marks.size + 1).assigned
        backtrack(self.s, self.marks.size)
        # Any literal beyond this was made late, and goes with its clauses.
        self.s.clauses.assigned.size = self.s.clauses.head = assigned
        drop_clauses(self.s, mark.clause_store, mark.literals)
        undo_logs(self, &mark)
        self.drop_variables(mark.variables)
        self.s.propagators.size, self.s.scopes.size = mark.propagators, mark.scopes
        self.postings.size = mark.postings
        free_chunks(&self.arena, mark.arena.chunks.size)
        if mark.arena.left:
            memset(mark.arena.free, 0, used_since(&self.arena, &mark.arena))
        self.arena.free, self.arena.left = mark.arena.free, mark.arena.left
        del self.kept[mark.kept:], self.stale[:], self.provisional[:]
        self.first_fresh, self.is_failed = mark.first_fresh, mark.is_failed
        self.s.explains = False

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
        self.s.root = self.s.trail_size

    @property
    def variable_count(self):
        return self.s.variable_count

    @property
    def propagator_count(self):
        return self.s.propagators.size

    @property
    def propagations(self):
        return self.s.propagations


cdef size_t used_since(Arena* now, Arena* then) noexcept:
    """How much of the chunk that was current then has been handed out since."""
    return then.left - now.left if now.free + now.left == then.free + then.left else then.left


cdef int add_open_clause(Space space, Atom* atoms, int count) except -1:
    cdef int index, found = 0, size = 1
    cdef int* items = <int*>checked(malloc(count * sizeof(int)))
    for index in range(count):
        if not is_false(space.s, atoms[index]):
            items[found] = literal_for(space.s, atoms[index])
            found += 1
    if found > 2:
        qsort(items, found, sizeof(int), compare_ints)
    for index in range(1, found):
        if items[index] == items[size - 1] ^ 1:
            size = 0
            break
        if items[index] != items[size - 1]:
            items[size] = items[index]
            size += 1
    if size == 1:
        enforce(space.s, space.s.clauses.atoms[items[0]])
    elif size:
        store_clause(space.s, items, size)
    free(items)
    return 0


cdef void undo_logs(Space space, Mark* mark) noexcept:
    cdef Binding binding
    cdef Dependency dependency
    cdef ListOf extended
    cdef int entry
    while space.member_log.size > mark.member_log:
        space.member_log.size -= 1
        binding = (<Binding*>space.member_log.items)[space.member_log.size]
        (<View*>space.members.items)[binding.variable] = binding.view
    while space.list_log.size > mark.list_log:
        space.list_log.size -= 1
        extended = (<ListOf*>space.list_log.items)[space.list_log.size]
        space.s.variables[extended.var].listeners.lists[extended.which].size -= 1
    while space.absorbed_log.size > mark.absorbed_log:
        space.absorbed_log.size -= 1
        entry = ints(&space.absorbed_log)[space.absorbed_log.size]
        if entry >= 0:
            space.s.variables[entry].is_absorbed = False
        else:
            posting_at(space, ~entry).is_withdrawn = False
    while space.dependencies.size > mark.dependencies:
        space.dependencies.size -= 1
        dependency = (<Dependency*>space.dependencies.items)[space.dependencies.size]
        usage_of(space, dependency.var).dependency = dependency.previous
    for entry in range(mark.scopes, space.s.scopes.size):
        usage_of(space, ints(&space.s.scopes)[entry]).watcher = NONE
