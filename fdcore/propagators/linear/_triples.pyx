from libc.limits cimport INT_MAX

from fdcore.kernel._base cimport i64
from fdcore.kernel._reasons cimport claimed, claimed_relation, describe_term, need_min, past_min
from fdcore.kernel._state cimport (
    AT_FIXPOINT, CHEAP, FAILED, GE, ON_BOUNDS, ON_MIN, RUN_AGAIN, Atom, Outcome, Propagator, Run,
    State, Term, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport max_of, min_of, minus, set_max, set_min


cdef struct Triple:  # The hint of a change is the term that was narrowed.
    Propagator base
    i64 bound
    int coefficients[3]
    int variables[3]


cdef inline View term_of(Triple* p, int index) noexcept nogil:
    return View(p.coefficients[index], 0, p.variables[index])


cdef Outcome run_at_most(State* s, Propagator* base) noexcept nogil:
    cdef Triple* p = <Triple*>base
    cdef i64 slack = p.bound
    cdef int index
    for index in range(3):
        slack -= min_of(s, term_of(p, index))
    for index in range(3):
        if max_of(s, term_of(p, index)) - min_of(s, term_of(p, index)) > slack:
            s.hint = index
            if not set_max(s, term_of(p, index), min_of(s, term_of(p, index)) + slack):
                return FAILED
    return AT_FIXPOINT


cdef inline bint narrow_term(
    State* s, Triple* p, int index, i64* low, i64* high, int a, int b
) noexcept nogil:
    cdef i64 least = p.bound - high[a] - high[b], most = p.bound - low[a] - low[b]
    s.hint = index
    if least > low[index]:
        if not set_min(s, term_of(p, index), least):
            return False
        low[index] = min_of(s, term_of(p, index))
    if most < high[index]:
        if not set_max(s, term_of(p, index), most):
            return False
        high[index] = max_of(s, term_of(p, index))
    return True


cdef Outcome run_equal(State* s, Propagator* base) noexcept nogil:
    cdef Triple* p = <Triple*>base
    cdef i64 low[3]
    cdef i64 high[3]
    cdef int index
    for index in range(3):
        low[index], high[index] = min_of(s, term_of(p, index)), max_of(s, term_of(p, index))
    if not (
        narrow_term(s, p, 0, low, high, 1, 2)
        and narrow_term(s, p, 1, low, high, 0, 2)
        and narrow_term(s, p, 2, low, high, 0, 1)
    ):
        return FAILED
    # Rounding and holes can carry a bound past what the earlier terms have seen.
    cdef i64 widest = max(high[0] - low[0], high[1] - low[1], high[2] - low[2])
    if widest > p.bound - low[0] - low[1] - low[2]:
        return RUN_AGAIN
    return RUN_AGAIN if widest > high[0] + high[1] + high[2] - p.bound else AT_FIXPOINT


cdef void explain(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Triple* p = <Triple*>base
    cdef View a = term_of(p, (hint + 1) % 3), b = term_of(p, (hint + 2) % 3)
    cdef i64 rest = p.bound - claimed(term_of(p, hint), atom)
    if claimed_relation(term_of(p, hint), atom) == GE:
        a, b, rest = minus(a), minus(b), -rest
    if s.variables[a.var].last > s.variables[b.var].last:
        a, b = b, a  # The variable that changed last gets the weakened bound.
    cdef i64 least = past_min(s, a)
    need_min(s, a, least)
    need_min(s, b, rest - least)


cdef void describe(State* s, Propagator* base, Atom atom, int hint) noexcept nogil:
    cdef Triple* p = <Triple*>base
    cdef int index, sign = -1 if claimed_relation(term_of(p, hint), atom) == GE else 1
    s.terms_bound = sign * p.bound
    for index in range(3):
        describe_term(s, sign, term_of(p, index))


cdef bint fit_a_triple(Term* terms, int count) noexcept:
    cdef Term term
    if count != 3:
        return False
    for term in terms[:3]:
        if not -INT_MAX <= term.coefficient <= INT_MAX:
            return False
    return True


cdef int post_triple(KernelStore store, Term* terms, i64 bound, Run run, int events) except -1:
    cdef Triple* p = <Triple*>store.add_propagator(sizeof(Triple), run, CHEAP, 2)
    cdef int index
    p.base.explain, p.base.describe, p.bound = explain, describe, bound
    for index in range(3):
        p.coefficients[index], p.variables[index] = <int>terms[index].coefficient, terms[index].var
    for index in range(3):
        store.watch(term_of(p, index), events)
    return 0


cdef int post_triple_at_most(KernelStore store, Term* terms, i64 bound) except -1:
    return post_triple(store, terms, bound, run_at_most, ON_MIN)


cdef int post_triple_equal(KernelStore store, Term* terms, i64 bound) except -1:
    return post_triple(store, terms, bound, run_equal, ON_BOUNDS)
