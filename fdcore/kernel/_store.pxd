"""A store as seen while posting: its memory, its variables and its propagators.

Its records are described in _postings.pxd and _logs.pxd.
"""

cimport cython

from fdcore.kernel._arena cimport Arena
from fdcore.kernel._base cimport Vec, i64
from fdcore.kernel._logs cimport Logs
from fdcore.kernel._memory cimport Spoilable
from fdcore.kernel._postings cimport Postings
from fdcore.kernel._state cimport Atom, Propagator, Run, State, View


cdef enum:
    # The flat variable KERNEL + k is kernel variable k itself, which never joins a block.
    KERNEL = 1 << 30
    # In `members`, beside NONE for a flat variable that nobody has asked for yet:
    DEFERRED = -3  # `blocks.resolve` binds it when it is needed.
    DEFINED = -4  # A Boolean that stands for an atom, and needs no variable of its own so far.


@cython.final
cdef class KernelStore(Spoilable):
    cdef State state
    cdef State* s
    cdef Arena arena
    cdef Vec members  # View: what each flat variable is.
    cdef Logs logs
    cdef int first_fresh  # The kernel variables from here on were made since the latest push.
    cdef Postings postings
    cdef int posting  # The one under way, or NONE.
    cdef list kept  # Python objects that propagators point to.
    cdef dict definitions  # By DEFINED Boolean: the atom, on a flat variable, that says it is 1.
    cdef readonly object problem, options
    cdef list lower, upper  # The problem's.
    cdef dict ranges
    cdef public object blocks  # Resolves flat variables: see fdcore.blocks.
    cdef public object error  # Raised in a Python callback; the propagator then fails.
    cdef object posters  # By kind, the function that posts it.
    cdef readonly bint is_failed
    cdef readonly list stale  # Flat constraints waiting to be posted, the next one last.
    cdef list provisional  # Postings to redo once propagation has narrowed their variables.
    # Called every millisecond or so within a long posting, which is withdrawn if it raises, and
    # after each propagator that has run Python.
    cdef public object on_progress
    cdef i64 unreported_work

    # For posting functions. Memory is zeroed, never moves, and lasts as long as the constraint.
    cdef void* allocate(self, size_t size) except NULL
    cdef View view(self, int variable) except *
    cdef View* views(self, variables) except NULL
    cdef i64* integers(self, values) except NULL
    cdef Atom literal(self, int literal) except *
    cdef void* add_propagator(self, size_t size, Run run, int priority, int cost) except NULL
    # Call for every variable that the latest propagator reads, if need be with ON_NOTHING.
    cdef int watch(self, View x, int events, int tag=*) except -1
    cdef int watch_all(self, View* xs, int count, int events) except -1  # Tags 0, 1, ...
    cdef int watch_atom(self, Atom atom, int tag=*) except -1  # Wakes when it may have come true.
    cdef int add_clause(self, Atom* atoms, int count) except -1
    cdef void* listen(self, int var, int which, size_t size) except NULL
    cdef int keep(self, python_object) except -1
    # Count work, in units of about 10 ns, so that limits can end the posting by an exception.
    # `allocate`, `add_clause`, `watch` and `post` do so themselves; other long loops must.
    cdef int spend(self, i64 work) except -1
    cpdef post(self, tuple constraint)
    cpdef int new_variable(self, i64 low, i64 high) except -1  # Returns a flat variable.
    cpdef restrict(self, int variable, ranges)  # Keep only these ranges.
    cpdef fail(self)

    # For blocks. All of it is undone by pop.
    cpdef int new_root(self, i64 low, i64 high) except -1  # Returns a kernel variable.
    cpdef bind(self, int variable, int var, i64 scale, i64 offset)  # `var` may be DEFERRED.
    cpdef absorb(self, int var)  # Retire a root. What was posted on it goes to `stale`.
    cdef View* member(self, int variable) except NULL  # As it is bound now. Valid until a `bind`.
    cdef View resolve(self, int variable) except *  # `view`, but nothing comes to depend on it.

    cdef Atom definition(self, int variable) except *  # Of a DEFINED Boolean.
    cdef int materialise(self, int variable) except -1
    cdef int report_progress(self) except -1
    cdef void free_memory(self) noexcept
