from libc.stdlib cimport free

from fdcore._propagate cimport level_start
from fdcore.kernel._base cimport INFINITY, append, append_int, i64, ints, zeroed
from fdcore.kernel._clauses cimport HEADER, Clause, clause_at, find_literal, literal_for
from fdcore.kernel._propagator cimport scope_size
from fdcore.kernel._state cimport (
    BY_CLAUSE, BY_DECISION, EQ, GE, LE, NE, NONE, SEVERAL, UNMADE, Atom, Change, Propagator, State,
    Variable,
)
from fdcore.learning._activity cimport bump, decay
from fdcore.learning._explanations cimport explain_conflict, explain_fact, implies, position_of


cdef enum:
    FEWEST_STEPS = 500
    STEPS_PER_VARIABLE = 16
    REMOVAL_BITS = 14
    MINIMISING_DEPTH = 200
    PROPAGATOR_DEPTH = 25  # What a step through a propagator counts for.
    RECENT_USE = 2  # As a clause's grace.
    HOPELESS_GLUE = 30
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


cdef inline void absorb(Analysis* a, State* s, Atom atom, int position) noexcept nogil:
    cdef Demand* demand = demand_at(a, position)
    if demand.standing == UNSEEN:
        set_demand(a, position, atom, NEEDED)
        a.open_count += position >= a.level_begins
    elif s.trail[position].relation == SEVERAL:
        add_further_fact(a, atom, position)
    else:
        demand.atom = conjunction(&s.trail[position], demand.atom, atom)


cdef void absorb_reason(Analysis* a, State* s) noexcept nogil:
    cdef int index, position
    s.work += 2 * s.reason.size
    for index in range(s.reason.size):
        position = locate(a, s, reason_at(s, index))
        if position != NONE:
            absorb(a, s, reason_at(s, index), position)
    s.reason.size = 0


cdef inline int locate_literal(Analysis* a, State* s, int literal) noexcept nogil:
    """A variable with two values changes only once."""
    cdef Variable* x = &s.variables[s.clauses.atoms[literal].var]
    if x.last < s.root:
        return NONE
    return x.last if x.literal >= 0 else locate(a, s, s.clauses.atoms[literal])


cdef inline int false_literals(State* s, int position, Atom fact, int** literals) noexcept nogil:
    """If just a clause made a fact true: how many other literals it has, and where. Else 0."""
    cdef Change* change = &s.trail[position]
    if change.cause != BY_CLAUSE:
        return 0
    if s.variables[change.var].literal < 0:
        if fact.relation != change.relation or not implies(
            Atom(change.value, change.var, change.relation), fact
        ):
            return 0
    literals[0] = ints(&s.clauses.store) + change.hint + HEADER + 1
    return clause_at(s, change.hint).size - 1


cdef inline void absorb_cause(Analysis* a, State* s, int position, Atom fact) noexcept nogil:
    cdef int* literals = NULL
    cdef int literal, earlier, count = false_literals(s, position, fact, &literals)
    if not count:
        explain_fact(s, position, fact)
        absorb_reason(a, s)
        return
    s.work += count
    for literal in literals[:count]:
        earlier = locate_literal(a, s, literal ^ 1)
        if earlier == NONE:
            continue
        fact = s.clauses.atoms[literal ^ 1]
        if demand_at(a, earlier).standing == UNSEEN or s.variables[fact.var].literal < 0:
            absorb(a, s, fact, earlier)


cdef void update_glue(Analysis* a, State* s, int place) noexcept nogil:
    """The clause has just been the cause of a change, or has failed."""
    cdef Clause* clause = clause_at(s, place)
    cdef i64* stamps = <i64*>a.level_stamps.items
    cdef int literal, position, glue = 0
    a.stamp += 1
    for literal in ints(&s.clauses.store)[place + HEADER + 1:place + HEADER + clause.size]:
        position = locate_literal(a, s, literal ^ 1)
        if position != NONE and stamps[s.trail[position].level] != a.stamp:
            stamps[s.trail[position].level] = a.stamp
            glue += 1
            if glue + 1 >= clause.glue:
                return
    clause.glue = glue + 1


cdef inline void note_cause(
    Analysis* a, State* s, int cause, int hint, int position
) noexcept nogil:
    cdef Clause* clause
    if cause == BY_CLAUSE and hint >= a.first_learned:
        clause = clause_at(s, hint)
        clause.activity += a.clause_increment
        a.reuses += clause.birth != position
        if clause.grace != RECENT_USE and 2 < clause.glue <= HOPELESS_GLUE:
            update_glue(a, s, hint)
        clause.grace = RECENT_USE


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
        append_int(&a.earliest, 0)
    a.touched.size = a.nogood.size = a.open_count = 0
    a.level_begins = s.trail_size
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
    a.level_begins = level_start(s, a.level).trail
    for position in ints(&a.touched)[:a.touched.size]:
        a.open_count += position >= a.level_begins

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
            absorb_cause(a, s, deepest, demand.atom)
        deepest -= 1

    collect(a, s, deepest)
    decay(&a.activity)
    return True


cdef bint is_worth_explaining(Analysis* a, State* s, int position) noexcept nogil:
    cdef int cause = s.trail[position].cause
    if cause == BY_DECISION or position < a.explained_from:
        return False
    if cause < 0:
        return True
    return scope_size(s, (<Propagator**>s.propagators.items)[cause]) <= MINIMISING_SCOPE


cdef inline bint follows(Analysis* a, State* s, int position, Atom fact, int depth) noexcept nogil:
    """Whether the nogood has this fact, or implies it."""
    if position == NONE:
        return True
    cdef Demand* demand = demand_at(a, position)
    if demand.standing != UNSEEN:
        return demand.standing != ESSENTIAL and implies(demand.atom, fact)
    cdef int level = s.trail[position].level
    if (<i64*>a.level_stamps.items)[level] != a.stamp or position < ints(&a.earliest)[level]:
        return False  # It needs its level's decision, or some fact of the nogood on that level.
    if depth > MINIMISING_DEPTH:
        return False
    cdef bint is_implied = is_redundant(a, s, position, fact, depth)
    set_demand(a, position, fact, IMPLIED if is_implied else ESSENTIAL)
    return is_implied


cdef bint is_redundant(Analysis* a, State* s, int position, Atom fact, int depth) noexcept nogil:
    """Whether the older facts of the nogood imply this one. `s.reason` serves as a stack."""
    if not is_worth_explaining(a, s, position):
        return False
    cdef int* literals = NULL
    cdef int index, literal, start = s.reason.size
    cdef int count = false_literals(s, position, fact, &literals)
    for literal in literals[:count]:
        s.work += 1
        fact = s.clauses.atoms[literal ^ 1]
        if not follows(a, s, locate_literal(a, s, literal ^ 1), fact, depth + 1):
            return False
    if count:
        return True
    cdef bint is_implied = True
    depth += PROPAGATOR_DEPTH if s.trail[position].cause >= 0 else 1
    explain_fact(s, position, fact)
    for index in range(start, s.reason.size):
        s.work += 2
        is_implied = follows(a, s, locate(a, s, reason_at(s, index)), reason_at(s, index), depth)
        if not is_implied:
            break
    s.reason.size = start
    return is_implied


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
    """Mark the levels of the nogood, note the earliest fact on each, and count them."""
    cdef i64* stamps = <i64*>a.level_stamps.items
    cdef int* earliest = ints(&a.earliest)
    cdef int level, count = 0
    cdef Fact fact
    a.stamp += 1
    for fact in (<Fact*>a.nogood.items)[:a.nogood.size]:
        level = s.trail[fact.position].level
        if stamps[level] != a.stamp:
            stamps[level], earliest[level] = a.stamp, fact.position
            count += 1
        earliest[level] = min(earliest[level], fact.position)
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
        absorb_cause(a, s, position, demand_at(a, position).atom)
    return True


cdef void free_analysis(Analysis* a) noexcept nogil:
    free(a.nogood.items)
    free(a.literals.items)
    free(a.demands.items)
    free(a.removals)
    free(a.touched.items)
    free(a.level_stamps.items)
    free(a.earliest.items)
    free(a.summaries.items)
    free(a.activity.scores.items)
    free(a.activity.heap.items)
    free(a.activity.is_eligible)
