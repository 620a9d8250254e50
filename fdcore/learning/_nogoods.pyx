from libc.stdlib cimport free, qsort
from libc.string cimport memmove

from fdcore.kernel._base cimport Vec, append_int, i64, ints, zeroed
from fdcore.kernel._clauses cimport (
    HEADER, Clause, ClauseWatch, attach, clause_at, detach_from, drop_literal, imply, literal_for,
    store_clause,
)
from fdcore.kernel._state cimport BY_CLAUSE, BY_DECISION, BY_LITERAL, NONE, Change, State
from fdcore.learning._activity cimport bump, reset_score
from fdcore.learning._analysis cimport Analysis, Fact


cdef enum:
    GOOD_GLUE = 3
    FAIR_GLUE = 6
    OBSOLETE = 32767  # As a clause's glue.
    FORGOTTEN = -1  # In a clause's `resume`.
    LITERALS_PER_CLAUSE = 100  # What the kept clauses may hold on average.


cdef float CLAUSE_DECAY = 0.999
cdef float CEILING = 1e20


cdef struct Rank:
    float activity
    int tier
    int place


cdef void adopt(Analysis* a, State* s, int place, int glue) noexcept nogil:
    append_int(&s.clauses.learned, place)
    clause_at(s, place).glue = min(glue, OBSOLETE - 1)
    clause_at(s, place).grace = 1
    clause_at(s, place).activity = a.clause_increment
    a.clause_increment /= CLAUSE_DECAY
    if a.clause_increment > CEILING:
        a.clause_increment /= CEILING
        for place in ints(&s.clauses.learned)[:s.clauses.learned.size]:
            clause_at(s, place).activity /= CEILING


cdef void make_obsolete(State* s, int place) noexcept nogil:
    clause_at(s, place).glue = OBSOLETE


cdef int store_nogood(Analysis* a, State* s) noexcept nogil:
    cdef Fact fact
    a.literals.size = 0
    for fact in (<Fact*>a.nogood.items)[:a.nogood.size]:
        append_int(&a.literals, literal_for(s, fact.atom) ^ 1)
    cdef int place = store_clause(s, ints(&a.literals), a.literals.size)
    adopt(a, s, place, a.glue)
    return place


cdef bint learn(Analysis* a, State* s) noexcept nogil:
    cdef int literal, place = store_nogood(a, s)
    cdef int* literals = ints(&a.literals)
    for literal in literals[:a.literals.size]:
        bump(&a.activity, s, literal ^ 1)
    clause_at(s, place).birth = s.trail_size
    if a.nogood.size == 2:
        return imply(s, literals[0], BY_LITERAL, literals[1] ^ 1)
    return imply(s, literals[0], BY_CLAUSE, place)


cdef inline int tier_of(Clause* clause) noexcept nogil:
    """A higher tier outranks any activity. Fair glue counts only while the clause is in use."""
    return (clause.glue <= GOOD_GLUE) + (clause.glue <= FAIR_GLUE and clause.grace > 0)


cdef int best_first(const void* a, const void* b) noexcept nogil:
    cdef Rank* x = <Rank*>a
    cdef Rank* y = <Rank*>b
    if x.tier != y.tier:
        return y.tier - x.tier
    return y.place - x.place if x.activity == y.activity else 1 if x.activity < y.activity else -1


cdef inline bint is_learned_cause(Analysis* a, State* s, Change* change) noexcept nogil:
    return s.explains and change.cause == BY_CLAUSE and change.hint >= a.first_learned


cdef void choose_victims(Analysis* a, State* s, int count) noexcept nogil:
    cdef int index, place, size = s.clauses.learned.size
    cdef i64 room = <i64>count * LITERALS_PER_CLAUSE
    cdef Rank* ranks = <Rank*>zeroed(size * sizeof(Rank))
    cdef Clause* clause
    for index in range(size):
        place = ints(&s.clauses.learned)[index]
        clause = clause_at(s, place)
        ranks[index] = Rank(clause.activity, tier_of(clause), place)
        clause.grace -= clause.grace > 0
    qsort(ranks, size, sizeof(Rank), best_first)
    for index in range(size):
        clause = clause_at(s, ranks[index].place)
        if clause.glue == OBSOLETE or count == 0 or room < clause.size:
            clause.resume = FORGOTTEN
        else:
            count -= 1
            room -= clause.size
    free(ranks)
    for index in range(max(s.root, a.explained_from), s.trail_size):
        if is_learned_cause(a, s, &s.trail[index]):
            clause_at(s, s.trail[index].hint).resume = 2


cdef void compact(Analysis* a, State* s) noexcept nogil:
    """Close the gaps. Meanwhile each clause's `resume` holds its new place."""
    cdef int* store = ints(&s.clauses.store)
    cdef int* learned = ints(&s.clauses.learned)
    cdef int index, place, kept = 0, end = a.first_learned
    for index in range(s.clauses.learned.size):
        place = learned[index]
        if clause_at(s, place).resume != FORGOTTEN:
            clause_at(s, place).resume = end
            end += HEADER + clause_at(s, place).size
            learned[kept] = place
            kept += 1
    for index in range(max(s.root, a.explained_from), s.trail_size):
        if is_learned_cause(a, s, &s.trail[index]):
            s.trail[index].hint = clause_at(s, s.trail[index].hint).resume
    for index in range(kept):
        place, learned[index] = learned[index], clause_at(s, learned[index]).resume
        memmove(
            store + learned[index], store + place, (HEADER + clause_at(s, place).size) * sizeof(int)
        )
        clause_at(s, learned[index]).resume = 2
        attach(s, learned[index])
    s.clauses.learned.size, s.clauses.store.size = kept, end


cdef void drop_unused_literals(Analysis* a, State* s, int first_literal) noexcept nogil:
    cdef char* is_used = <char*>zeroed(s.clauses.literal_count)
    cdef int* assigned = ints(&s.clauses.assigned)
    cdef int place, literal, index
    for place in ints(&s.clauses.learned)[:s.clauses.learned.size]:
        for index in range(place + HEADER, place + HEADER + clause_at(s, place).size):
            is_used[ints(&s.clauses.store)[index] & ~1] = True
    s.clauses.spare.size = 0
    for literal in range(first_literal, s.clauses.literal_count, 2):
        # A true literal may be the cause of a change, and keeps its number until it is undone.
        if is_used[literal] or s.clauses.truth[literal] and s.explains:
            continue
        if s.clauses.atoms[literal].var != NONE:
            drop_literal(s, literal)
            reset_score(&a.activity, literal)
        if not s.clauses.truth[literal]:
            append_int(&s.clauses.spare, literal)
    for index in range(s.clauses.assigned.size):
        if assigned[index] < 0 and s.clauses.atoms[~assigned[index]].var == NONE:
            assigned[index] = ~assigned[index]
    free(is_used)


cdef void forget(Analysis* a, State* s, int count, int first_literal) noexcept nogil:
    choose_victims(a, s, count)
    detach_from(s, a.first_learned)
    compact(a, s)
    drop_unused_literals(a, s, first_literal)


cdef bint is_from_learned_pair(Analysis* a, State* s, Change* change) noexcept nogil:
    cdef Vec* watches = &s.clauses.watches[change.hint ^ 1]
    cdef ClauseWatch watch
    for watch in (<ClauseWatch*>watches.items)[:watches.size]:
        if ~watch.place >= a.first_learned and s.clauses.atoms[watch.blocker].var == change.var:
            return True
    return False


cdef void forget_all(Analysis* a, State* s, int first_literal) noexcept nogil:
    cdef Change* change
    cdef int index
    for index in range(s.root, s.trail_size):
        change = &s.trail[index]
        if change.cause == BY_CLAUSE and change.hint >= a.first_learned:
            change.cause = BY_DECISION
        elif change.cause == BY_LITERAL and is_from_learned_pair(a, s, change):
            change.cause = BY_DECISION
    forget(a, s, 0, first_literal)
    a.activity.scores.size = a.activity.heap.size = 0
