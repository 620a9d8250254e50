"""Constraints that call a Python function: predicates, and propagators written by users.

They take the GIL while they run. An exception goes to `store.error`, and the propagator fails so
that the store stops and raises it. Inferences are explained by the domains of all the variables.
The work counted is the same however long a function takes, so every run asks for a look at the
clock instead.
"""

cimport cython

from fdcore._domains cimport assign
from fdcore.kernel._base cimport INFINITY, LIMIT, i64
from fdcore.kernel._propagator cimport schedule
from fdcore.kernel._state cimport (
    ENTAILED, FAILED, LAST, NONE, ON_CHANGE, ON_FIX, READ_CLOCK, RUN_AGAIN, Outcome, Propagator,
    Run, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport (
    fix, has, is_fixed, max_of, min_of, next_value, remove, set_max, set_min, size_of, value_of,
)

from operator import index

from fdcore.errors import ModelError

cdef enum:
    MOST_FILTERED = 1024  # A predicate tries each value of its last variable, if it has no more.
    CALLS_PER_RUN = 8  # A predicate then gives way to the time limit, and resumes.


cdef struct Callback:
    Propagator base
    void* function  # Kept alive by the store.
    View* xs
    i64 tested  # Trailed: a predicate has tried its last variable's values up to this one.
    int count
    bint is_predicate


class Failure(BaseException):
    """Ends a user's propagator when a domain would become empty."""


@cython.final
cdef class _Call:
    """One call of a user's propagator. `s` is NULL once the call has returned or failed."""

    cdef State* s
    cdef bint has_failed


@cython.final
cdef class LiveDomain:
    """The domain of a variable, for a propagator to read and narrow while it is being called."""

    cdef _Call call
    cdef KernelStore store  # So that it is spoiled if a change here runs out of memory.
    cdef View x

    cdef State* state(self) except NULL:
        if self.call is not None and self.call.s != NULL:
            if self.store.is_spoiled:
                raise MemoryError
            if self.call.has_failed:
                raise Failure
            return self.call.s
        raise ModelError("a propagator's domains can be used only during the call that got them")

    cdef int check(self, bint is_left) except -1:
        if not is_left:
            self.call.has_failed = True
            raise Failure
        return 0

    @property
    def min(self):
        return min_of(self.state(), self.x)

    @property
    def max(self):
        return max_of(self.state(), self.x)

    @property
    def size(self):
        return size_of(self.state(), self.x)

    @property
    def is_fixed(self):
        return is_fixed(self.state(), self.x)

    @property
    def value(self):
        if not self.is_fixed:
            raise ModelError("the variable has no value yet: test is_fixed first")
        return self.min

    def __len__(self):
        return self.size

    def __contains__(self, value):
        return has(self.state(), self.x, clamped(value))

    def __iter__(self):
        cdef i64 value = self.min
        while value != INFINITY:
            yield value
            value = next_value(self.state(), self.x, max(value, self.min - 1))

    def __repr__(self):
        return f"LiveDomain({self.size} values in {self.min}..{self.max})"

    def set_min(self, value):
        self.check(set_min(self.state(), self.x, clamped(value)))

    def set_max(self, value):
        self.check(set_max(self.state(), self.x, clamped(value)))

    def remove(self, value):
        self.check(remove(self.state(), self.x, clamped(value)))

    def fix(self, value):
        self.check(fix(self.state(), self.x, clamped(value)))


cdef i64 clamped(value) except? -1:
    number = index(value)
    if number > LIMIT:
        return LIMIT + 1
    return -LIMIT - 1 if number < -LIMIT else number


cdef Outcome call_propagator(State* s, Callback* p) except *:
    cdef _Call call = _Call()
    cdef LiveDomain domain
    cdef int i
    domains = []
    for i in range(p.count):
        domain = LiveDomain()
        domain.call, domain.store, domain.x = call, <KernelStore>s.owner, p.xs[i]
        domains.append(domain)
    call.s = s
    try:
        answer = (<object>p.function)(*domains)
    except Failure:
        return FAILED
    finally:
        call.s = NULL
    if is_generator(answer):
        raise TypeError("a propagator narrows its domains and returns None or a bool")
    return FAILED if call.has_failed or (answer is not None and not answer) else RUN_AGAIN


cdef bint is_generator(answer) except -1:
    """A generator's body has not run, so taking it for success would drop the constraint."""
    return hasattr(answer, "__next__")


cdef Outcome call_predicate(State* s, Callback* p, int last) except *:
    """Keep the values of `xs[last]`, the only variable that is unfixed, that satisfy it."""
    cdef object function = <object>p.function
    cdef int i, calls = 0
    values = [value_of(s, p.xs[i]) for i in range(p.count)]
    if last == NONE:
        return ENTAILED if function(*values) else FAILED
    cdef View x = p.xs[last]
    cdef i64 value = next_value(s, x, max(p.tested, min_of(s, x) - 1))
    while value != INFINITY:
        values[last] = value
        calls += 1
        s.work += 100
        if not function(*values) and not remove(s, x, value):
            return FAILED
        if calls == CALLS_PER_RUN:
            assign(s, &p.tested, value)
            schedule(s, &p.base)
            return RUN_AGAIN
        value = next_value(s, x, value)
    return ENTAILED


cdef Outcome call_python(State* s, Callback* p, int last) noexcept with gil:
    cdef KernelStore store = <KernelStore>s.owner
    cdef Outcome outcome
    if store.error is not None:
        return FAILED
    s.pause_at = READ_CLOCK
    try:
        outcome = call_predicate(s, p, last) if p.is_predicate else call_propagator(s, p)
        if store.is_spoiled:  # The function has caught the error.
            raise MemoryError
        return outcome
    except BaseException as error:
        store.error = error
        return FAILED


cdef Outcome run_predicate(State* s, Propagator* base) noexcept nogil:
    cdef Callback* p = <Callback*>base
    cdef int i, last = NONE
    for i in range(p.count):
        if not is_fixed(s, p.xs[i]):
            if last != NONE or size_of(s, p.xs[i]) > MOST_FILTERED:
                return RUN_AGAIN
            last = i
    s.work += 100
    return call_python(s, p, last)


cdef Outcome run_propagator(State* s, Propagator* base) noexcept nogil:
    s.work += 1000
    return call_python(s, <Callback*>base, NONE)


cdef int post(KernelStore store, function, xs, Run run, int events) except -1:
    cdef View* views = store.views(xs)
    cdef Callback* p = <Callback*>store.add_propagator(sizeof(Callback), run, LAST, len(xs) + 1)
    store.keep(function)
    p.function = <void*>function
    p.xs = views
    p.count = len(xs)
    p.tested = -LIMIT - 1
    p.is_predicate = run == run_predicate
    return store.watch_all(views, p.count, events)


def post_predicate(KernelStore store, function, xs):
    post(store, function, xs, run_predicate, ON_FIX)


def post_propagator(KernelStore store, function, xs):
    post(store, function, xs, run_propagator, ON_CHANGE)
