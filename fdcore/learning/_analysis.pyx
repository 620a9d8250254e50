from libc.stdlib cimport free

from fdcore._propagate cimport level_start
from fdcore.kernel._base cimport INFINITY, append, append_int, i64, ints, zeroed
from fdcore.kernel._clauses cimport Clause, clause_at, find_literal, literal_for
from fdcore.kernel._state cimport (
    BY_CLAUSE, BY_DECISION, EQ, GE, LE, NE, NONE, SEVERAL, UNMADE, Atom, Change, Propagator, State,
)
from fdcore.learning._activity cimport bump, decay
from fdcore.learning._explanations cimport explain_conflict, explain_fact, implies, position_of


cdef enum:
    FEWEST_STEPS = 500
    STEPS_PER_VARIABLE = 16
    REMOVAL_BITS = 14
    MINIMISING_DEPTH = 8
    MINIMISING_SCOPE = 16  # Explaining a larger propagator again costs more than it saves.


cdef enum Standing:
    UNSEEN = 0
    NEEDED  # In the nogood, or waiting to be replaced by its reasons.
    IMPLIED  # Follows from the nogood.
    ESSENTIAL  # Was not found to follow.


cdef struct Demand:  # What the nogood needs of one change.
    Atom atom
    Standing standing


cdef struct Summary:  # The bounds that the nogood puts on one variable.
    i64 low
    i64 high
    bint is_fixed


cdef inline Demand* demand_at(Analysis* a, int position) noexcept nogil:
    return <Demand*>a.demands.items + position


cdef inline Atom reason_at(State* s, int index) noexcept nogil:
    return (<Atom*>s.reason.items)[index]


cdef inline int removal_slot(int var, i64 value) noexcept nogil:
    cdef unsigned start = <unsigned>var * 2654435761U >> (32 - REMOVAL_BITS)
    return (start + value) & ((1 << REMOVAL_BITS) - 1)


cdef void index_removals(Analysis* a, State* s) noexcept nogil:
    cdef int position
    if a.removals == NULL:
        a.removals = <int*>zeroed(sizeof(int) << REMOVAL_BITS)
    for position in range(max(a.indexed_until, s.root), s.trail_size):
        if s.trail[position].relation == NE:
            a.removals[removal_slot(s.trail[position].var, s.trail[position].value)] = position
    a.indexed_until = s.trail_size


cdef inline int locate(Analysis* a, State* s, Atom fact) noexcept nogil:
    """`position_of`, which walks through all of a variable's changes, with a shortcut for holes."""
    cdef int position
    cdef Change* change
    if fact.relation == NE:
        position = a.removals[removal_slot(fact.var, fact.value)]
        if s.root <= position < s.trail_size:
            change = &s.trail[position]
            if change.var == fact.var and change.value == fact.value and change.relation == NE:
                return position
    return position_of(s, fact)


cdef inline void set_demand(Analysis* a, int position, Atom atom, Standing standing) noexcept nogil:
    demand_at(a, position)[0] = Demand(atom, standing)
    append_int(&a.touched, position)


cdef inline void add_fact(Analysis* a, Atom atom, int position) noexcept nogil:
    (<Fact*>append(&a.nogood, sizeof(Fact)))[0] = Fact(atom, position)


cdef void add_further_fact(Analysis* a, Atom atom, int position) noexcept nogil:
    """A change made before learning began can have removed several values that all matter."""
    cdef Fact fact
    if implies(demand_at(a, position).atom, atom):
        return
    for fact in (<Fact*>a.nogood.items)[:a.nogood.size]:
        if fact.position == position and implies(fact.atom, atom):
            return
    add_fact(a, atom, position)


cdef Atom conjunction(Change* change, Atom a, Atom b) noexcept nogil:
    """One atom that came true with the change and implies these two, which did as well."""
    if implies(a, b):
        return a
    if implies(b, a):
        return b
    if change.relation == EQ:
        return Atom(change.value, a.var, EQ)
    if change.new_low > change.old_low:
        return Atom(max(a.value + (a.relation == NE), b.value + (b.relation == NE)), a.var, GE)
    return Atom(min(a.value - (a.relation == NE), b.value - (b.relation == NE)), a.var, LE)


cdef void absorb_reason(Analysis* a, State* s) noexcept nogil:
    cdef int index, position
    cdef Atom atom
    cdef Demand* demand
    s.work += 2 * s.reason.size
    for index in range(s.reason.size):
        atom = reason_at(s, index)
        position = locate(a, s, atom)
        if position == NONE:
            continue
        demand = demand_at(a, position)
        if demand.standing == UNSEEN:
            set_demand(a, position, atom, NEEDED)
            a.open_count += s.trail[position].level == a.level
        elif s.trail[position].relation == SEVERAL:
            add_further_fact(a, atom, position)
        else:
            demand.atom = conjunction(&s.trail[position], demand.atom, atom)
    s.reason.size = 0


cdef inline void note_cause(
    Analysis* a, State* s, int cause, int hint, int position
) noexcept nogil:
    cdef Clause* clause
    if cause == BY_CLAUSE and hint >= a.first_learned:
        clause = clause_at(s, hint)
        clause.activity += a.clause_increment
        a.reuses += clause.birth != position


cdef inline void reward(Analysis* a, State* s, Atom atom) noexcept nogil:
    cdef int literal = find_literal(s, atom)
    if literal == NONE and s.variables[atom.var].literal == UNMADE:
        literal = literal_for(s, atom)
    if literal != NONE:
        bump(&a.activity, s, literal)


cdef void prepare(Analysis* a, State* s) noexcept nogil:
    cdef int position
    for position in ints(&a.touched)[:a.touched.size]:
        demand_at(a, position).standing = UNSEEN
    while a.demands.size < s.trail_size:
        (<Demand*>append(&a.demands, sizeof(Demand))).standing = UNSEEN
    while a.summaries.size < s.variable_count:
        append(&a.summaries, sizeof(Summary))
    while a.level_stamps.size <= s.levels.size:
        (<i64*>append(&a.level_stamps, sizeof(i64)))[0] = 0
    a.touched.size = a.nogood.size = a.open_count = 0
    a.level = NONE
    index_removals(a, s)


cdef bint analyse(Analysis* a, State* s, int floor) noexcept nogil:
    cdef int position, deepest = NONE
    prepare(a, s)
    s.reason.size = 0
    explain_conflict(s)
    note_cause(a, s, s.cause, s.hint, s.trail_size)
    absorb_reason(a, s)
    for position in ints(&a.touched)[:a.touched.size]:
        deepest = max(deepest, position)
    a.level = 0 if deepest == NONE else s.trail[deepest].level
    if a.level <= floor:
        return False
    for position in ints(&a.touched)[:a.touched.size]:
        a.open_count += s.trail[position].level == a.level

    # Slow convergence changes each variable again and again, and teaches nothing.
    cdef i64 steps_left = FEWEST_STEPS + STEPS_PER_VARIABLE * <i64>s.variable_count
    cdef Demand* demand
    while True:
        demand = demand_at(a, deepest)
        if demand.standing == NEEDED:
            if a.open_count == 1:
                break
            steps_left -= 1
            if steps_left < 0:
                return False
            a.open_count -= 1
            demand.standing = UNSEEN
            reward(a, s, demand.atom)
            note_cause(a, s, s.trail[deepest].cause, s.trail[deepest].hint, deepest)
            explain_fact(s, deepest, demand.atom)
            absorb_reason(a, s)
        deepest -= 1

    collect(a, s, deepest)
    decay(&a.activity)
    return True


cdef bint is_worth_explaining(Analysis* a, State* s, int position) noexcept nogil:
    cdef int cause = s.trail[position].cause
    if cause == BY_DECISION or position < a.explained_from:
        return False
    return cause < 0 or (<Propagator**>s.propagators.items)[cause].scope_size <= MINIMISING_SCOPE


cdef bint is_redundant(Analysis* a, State* s, int position, Atom fact, int depth) noexcept nogil:
    """Whether the older facts of the nogood imply this one. `s.reason` serves as a stack."""
    if not is_worth_explaining(a, s, position):
        return False
    cdef int index, earlier, start = s.reason.size
    cdef bint follows = True
    cdef Demand* demand
    cdef Atom atom
    explain_fact(s, position, fact)
    for index in range(start, s.reason.size):
        atom = reason_at(s, index)
        earlier = locate(a, s, atom)
        s.work += 2
        if earlier == NONE:
            continue
        demand = demand_at(a, earlier)
        if demand.standing != UNSEEN:
            follows = demand.standing != ESSENTIAL and implies(demand.atom, atom)
        else:
            follows = (
                depth < MINIMISING_DEPTH
                and (<i64*>a.level_stamps.items)[s.trail[earlier].level] == a.stamp
                and is_redundant(a, s, earlier, atom, depth + 1)
            )
            set_demand(a, earlier, atom, IMPLIED if follows else ESSENTIAL)
        if not follows:
            break
    s.reason.size = start
    return follows


cdef inline bint is_subsumed(Atom atom, Summary* summary) noexcept nogil:
    if atom.relation == EQ or summary.is_fixed:
        return atom.relation != EQ
    if atom.relation == NE:
        return not summary.low <= atom.value <= summary.high
    return atom.value != (summary.low if atom.relation == GE else summary.high)


cdef void drop_subsumed(Analysis* a) noexcept nogil:
    """Drop each fact that another on the same variable implies."""
    cdef Summary* summaries = <Summary*>a.summaries.items
    cdef Fact* facts = <Fact*>a.nogood.items
    cdef Summary* summary
    cdef Fact fact
    cdef int kept = 0
    for fact in facts[:a.nogood.size]:
        summaries[fact.atom.var] = Summary(-INFINITY, INFINITY, False)
    for fact in facts[:a.nogood.size]:
        summary = &summaries[fact.atom.var]
        summary.is_fixed |= fact.atom.relation == EQ
        if fact.atom.relation == GE:
            summary.low = max(summary.low, fact.atom.value)
        elif fact.atom.relation == LE:
            summary.high = min(summary.high, fact.atom.value)
    for fact in facts[:a.nogood.size]:
        if not is_subsumed(fact.atom, &summaries[fact.atom.var]):
            facts[kept] = fact
            kept += 1
    a.nogood.size = kept


cdef int stamp_levels(Analysis* a, State* s) noexcept nogil:
    """Mark the levels of the nogood, and count them."""
    cdef i64* stamps = <i64*>a.level_stamps.items
    cdef int count = 0
    cdef Fact fact
    a.stamp += 1
    for fact in (<Fact*>a.nogood.items)[:a.nogood.size]:
        count += stamps[s.trail[fact.position].level] != a.stamp
        stamps[s.trail[fact.position].level] = a.stamp
    return count


cdef void collect(Analysis* a, State* s, int deepest) noexcept nogil:
    cdef int position, index, front, kept = 0
    for position in ints(&a.touched)[:a.touched.size]:
        if demand_at(a, position).standing == NEEDED:
            add_fact(a, demand_at(a, position).atom, position)
    stamp_levels(a, s)
    cdef Fact* facts = <Fact*>a.nogood.items
    for index in range(a.nogood.size):
        position = facts[index].position
        if position == deepest or not is_redundant(a, s, position, facts[index].atom, 0):
            facts[kept] = facts[index]
            kept += 1
        else:
            reward(a, s, facts[index].atom)
    a.nogood.size = kept
    drop_subsumed(a)
    for front in range(2):
        for index in range(front + 1, a.nogood.size):
            if facts[index].position > facts[front].position:
                facts[index], facts[front] = facts[front], facts[index]
    a.glue = stamp_levels(a, s)


cdef bint trace_decisions(Analysis* a, State* s) noexcept nogil:
    cdef int position
    cdef Change* change
    prepare(a, s)
    absorb_reason(a, s)
    for position in range(s.trail_size - 1, s.root - 1, -1):
        change = &s.trail[position]
        if demand_at(a, position).standing != NEEDED:
            continue
        if position == level_start(s, change.level).trail:
            add_fact(a, Atom(change.value, change.var, change.relation), position)
        elif change.cause == BY_DECISION or position < a.explained_from:
            return False
        explain_fact(s, position, demand_at(a, position).atom)
        absorb_reason(a, s)
    return True


cdef void free_analysis(Analysis* a) noexcept nogil:
    free(a.nogood.items)
    free(a.demands.items)
    free(a.removals)
    free(a.touched.items)
    free(a.level_stamps.items)
    free(a.summaries.items)
    free(a.activity.scores.items)
    free(a.activity.heap.items)
    free(a.activity.is_eligible)
