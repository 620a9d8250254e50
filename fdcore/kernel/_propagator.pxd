"""How to write a propagator. `propagators/linear/_short_rows.pyx` is a small example.

A propagator is a struct whose first field is a `Propagator`, filled in by a function
`post_KIND(store, ...)` that takes the arguments of the flat constraint. `posting.py` maps
each kind to its module. Posting may read and narrow domains, simplify, or decompose through
`store.post`. When narrowing fails there, call `store.fail()`. Domains never grow wider than they
were at posting. A constraint is posted again if one of its variables joins another block.

run(s, p)
    Narrows domains through _views.pxd and returns an Outcome. It runs once after posting, and
    must fail if all its variables are fixed and break the constraint. State that has to follow
    backtracking is an i64 written with `assign`. No loop may take long: with a domain that
    shrinks step by step, return RUN_AGAIN, so that the time limit can act. Add to `s.work` if a
    run can take much longer than `p.cost` says.
notify(s, p, tag), optional
    Called for each watched event, in trail order, own changes included. It sees today's domains,
    may narrow them, and says whether `run` is needed. After a failure, scheduled runs are dropped,
    so anything that it leaves for `run` must be trailed or harmless when stale. With `notify`,
    variables that are fixed at posting may or may not be notified.
explain(s, p, atom, hint), optional
    Says through _reasons.pxd which facts, together with the constraint, imply `atom`. `hint` is
    `s.hint` at the time of the change, so set that before narrowing. The atom has the relation
    that was asked for (`remove_word` counts as `remove`), but a bound may be weaker: see
    `claimed`. The change may be one that was refused. If `is_failure(atom)`, give facts that
    cannot hold together. Trailed state is today's, so read only constants, notes and the past.
    Without `explain`, the domains of all watched variables serve, which is sound but weak.
describe(s, p, atom, hint), optional
    States with `describe_term` a linear inequality that holds today and gave the change. It lets
    the algebra see through slow cycles. `hint` may be stale if it is a note. It may add none.
"""

from fdcore.kernel._state cimport Propagator, State


cdef inline int scope_size(State* s, Propagator* p) noexcept nogil:
    if p.id == s.propagators.size - 1:
        return s.scopes.size - p.scope_start
    return (<Propagator**>s.propagators.items)[p.id + 1].scope_start - p.scope_start


cdef inline void schedule(State* s, Propagator* p) noexcept nogil:
    if p.is_queued | p.is_retired:
        return
    p.is_queued = True
    p.next = NULL
    if s.queue_first[p.priority] == NULL:
        s.queue_first[p.priority] = p
    else:
        s.queue_last[p.priority].next = p
    s.queue_last[p.priority] = p
