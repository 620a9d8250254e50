from libc.stdlib cimport free, qsort
from libc.string cimport memcpy, memmove

from fdcore._domains cimport enforce, holds, is_false, negated
from fdcore.kernel._base cimport (
    Vec, append, append_int, bit, count_bits, grown, i64, ints, lowest_bit, prefetch, resized, u64,
    zeroed,
)
from fdcore.kernel._listeners cimport list_to_extend
from fdcore.kernel._reasons cimport is_hole_change
from fdcore.kernel._state cimport (
    BOUND_LITERALS, BY_CLAUSE, BY_DECISION, BY_LITERAL, EQ, GE, LE, NE, NONE, UNMADE,
    VALUE_LITERALS, Atom, Change, Clauses, Listeners, State, Variable,
)


# Literals

cdef inline int count_below(Variable* x, int which, i64 value) noexcept nogil:
    """How many points of the list lie below a value, which must be in x's first range."""
    cdef Listeners* listeners = x.listeners
    cdef u64 mask
    if x.bits:
        mask = listeners.bound_points if which == BOUND_LITERALS else listeners.value_points
        return count_bits(mask & (bit(value - x.base) - 1))
    cdef Point* points = <Point*>listeners.lists[which].items
    cdef int low = 0, high = listeners.lists[which].size, middle
    while low < high:
        middle = (low + high) >> 1
        if points[middle].value < value:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void toggle_point(Variable* x, int which, i64 value) noexcept nogil:
    if x.bits and which == BOUND_LITERALS:
        x.listeners.bound_points ^= bit(value - x.base)
    elif x.bits:
        x.listeners.value_points ^= bit(value - x.base)


cdef inline bint is_complement(Variable* x, Atom atom) noexcept nogil:
    """Whether the atom is the negation of its proposition."""
    if x.literal != NONE and atom.relation >= EQ:
        return (atom.relation == EQ) == (atom.value == x.base)
    return atom.relation == LE or atom.relation == NE


cdef int find_literal(State* s, Atom atom) noexcept nogil:
    cdef Variable* x = &s.variables[atom.var]
    if x.literal != NONE:
        return NONE if x.literal == UNMADE else x.literal ^ is_complement(x, atom)
    cdef int which = VALUE_LITERALS if atom.relation >= EQ else BOUND_LITERALS
    if not x.listens >> which & 1:
        return NONE
    cdef i64 value = atom.value + (atom.relation == LE)
    cdef int index = count_below(x, which, value)
    cdef Vec* points = &x.listeners.lists[which]
    if index == points.size or (<Point*>points.items)[index].value != value:
        return NONE
    return (<Point*>points.items)[index].literal ^ is_complement(x, atom)


cdef int new_proposition(State* s, Atom atom) noexcept nogil:
    cdef Clauses* c = &s.clauses
    cdef int literal = c.literal_count, side
    if c.spare.size:
        c.spare.size -= 1
        literal = ints(&c.spare)[c.spare.size]
    else:
        if literal == c.literal_capacity:
            c.atoms = <Atom*>grown(c.atoms, &c.literal_capacity, sizeof(Atom))
            c.truth = <signed char*>resized(c.truth, c.literal_capacity)
            c.watches = <Vec*>resized(c.watches, c.literal_capacity * sizeof(Vec))
        c.literal_count += 2
    for side in range(literal, literal + 2):
        c.atoms[side] = negated(atom) if side & 1 else atom
        c.watches[side] = Vec(NULL, 0, 0)
        c.truth[side] = 0
    if holds(s, atom) or is_false(s, atom):
        # Made late: it came true on an earlier level. The complement tells `unassign_from`.
        side = literal ^ is_false(s, atom)
        c.truth[side], c.truth[side ^ 1] = 1, -1
        append_int(&c.assigned, ~side)
    return literal


cdef int literal_for(State* s, Atom atom) noexcept nogil:
    cdef int literal = find_literal(s, atom)
    if literal != NONE:
        return literal
    cdef Variable* x = &s.variables[atom.var]
    cdef bint complement = is_complement(x, atom)
    if x.literal == UNMADE:
        x.listens |= 1 << BOUND_LITERALS
        x.literal = new_proposition(s, Atom(x.base + 1, atom.var, GE))
        return x.literal ^ complement
    if complement:
        atom = negated(atom)
    cdef int which = VALUE_LITERALS if atom.relation == EQ else BOUND_LITERALS
    cdef Vec* points = list_to_extend(x, which)
    cdef int index = count_below(x, which, atom.value)
    append(points, sizeof(Point))
    cdef Point* point = <Point*>points.items + index
    memmove(point + 1, point, (points.size - 1 - index) * sizeof(Point))
    point[0] = Point(atom.value, new_proposition(s, atom))
    toggle_point(x, which, atom.value)
    return point.literal ^ complement


cdef void drop_literal(State* s, int literal) noexcept nogil:
    cdef Atom atom = s.clauses.atoms[literal]
    cdef Variable* x = &s.variables[atom.var]
    cdef int side, index, which = VALUE_LITERALS if atom.relation == EQ else BOUND_LITERALS
    for side in range(literal, literal + 2):
        free(s.clauses.watches[side].items)
        s.clauses.watches[side] = Vec(NULL, 0, 0)
        s.clauses.atoms[side].var = NONE
    if x.literal != NONE:
        x.literal = UNMADE
        x.listens &= ~(1 << BOUND_LITERALS)
        return
    cdef Vec* points = &x.listeners.lists[which]
    index = count_below(x, which, atom.value)
    points.size -= 1
    cdef Point* point = <Point*>points.items + index
    memmove(point, point + 1, (points.size - index) * sizeof(Point))
    toggle_point(x, which, atom.value)
    if not points.size:
        x.listens &= ~(1 << which)


cdef inline void mark_range(
    State* s, Variable* x, int which, i64 low, i64 high, int complement
) noexcept nogil:
    cdef Vec* points = &x.listeners.lists[which]
    cdef Point* point = <Point*>points.items + count_below(x, which, low)
    cdef Point* end = <Point*>points.items + points.size
    while point != end and point.value <= high:
        mark_true(s, point.literal ^ complement)
        point += 1


cdef void update_literals(State* s, Change* change) noexcept nogil:
    cdef Variable* x = &s.variables[change.var]
    cdef Point* points
    cdef u64 removed, present
    if is_hole_change(change):
        mark_range(s, x, VALUE_LITERALS, change.new_low, change.new_high, 1)
        return
    cdef bint has_risen = change.new_low > change.old_low
    cdef bint has_fallen = change.new_high < change.old_high
    if x.listens >> BOUND_LITERALS & 1:
        if has_risen:
            mark_range(s, x, BOUND_LITERALS, change.old_low + 1, change.new_low, 0)
        if has_fallen:
            mark_range(s, x, BOUND_LITERALS, change.new_high + 1, change.old_high, 1)
    if not x.listens >> VALUE_LITERALS & 1:
        return
    if change.new_low == change.new_high:
        mark_range(s, x, VALUE_LITERALS, x.low, x.low, 0)
    if x.bits:
        points = <Point*>x.listeners.lists[<int>VALUE_LITERALS].items
        present = x.listeners.value_points
        removed = change.old_bits & ~x.bits & present
        while removed:
            mark_true(s, points[count_bits(present & (bit(lowest_bit(removed)) - 1))].literal ^ 1)
            removed &= removed - 1
        return
    if has_risen:
        mark_range(s, x, VALUE_LITERALS, change.old_low, change.new_low - 1, 1)
    if has_fallen:
        mark_range(s, x, VALUE_LITERALS, change.new_high + 1, change.old_high, 1)


cdef void unassign_from(State* s, int start) noexcept nogil:
    """Follow the domains after they have been restored."""
    cdef Clauses* c = &s.clauses
    cdef int* assigned = ints(&c.assigned)
    cdef int index, literal, kept = start
    for index in range(start, c.assigned.size):
        literal = assigned[index]
        if literal < 0:
            literal = ~literal
            if holds(s, c.atoms[literal]):
                assigned[kept] = ~literal
                kept += 1
                continue
        c.truth[literal] = c.truth[literal ^ 1] = 0
    c.assigned.size = c.head = kept


# Clauses

cdef enum Visit:
    STAYS
    HAS_MOVED
    IS_UNIT  # On the blocker.


cdef int store_clause(State* s, int* literals, int size) noexcept nogil:
    cdef Vec* store = &s.clauses.store
    cdef int place = store.size
    while store.capacity - place < HEADER + size:
        store.items = grown(store.items, &store.capacity, sizeof(int))
    store.size += HEADER + size
    cdef Clause* clause = clause_at(s, place)
    clause.size, clause.glue, clause.activity, clause.resume = size, 0, 0, 2
    clause.birth, clause.grace, clause.is_vivified = NONE, 0, False
    memcpy(ints(store) + place + HEADER, literals, size * sizeof(int))
    attach(s, place)
    return place


cdef void attach(State* s, int place) noexcept nogil:
    cdef int* literals = ints(&s.clauses.store) + place + HEADER
    if clause_at(s, place).size == 2:
        place = ~place
    add_watch(s, literals[0], literals[1], place)
    add_watch(s, literals[1], literals[0], place)


cdef void detach_from(State* s, int place) noexcept nogil:
    cdef Clauses* c = &s.clauses
    cdef char* is_done = <char*>zeroed(c.literal_count)
    cdef ClauseWatch* watches
    cdef int side, literal, index, kept, current = place
    while current < c.store.size:
        for side in range(2):
            literal = ints(&c.store)[current + HEADER + side]
            if is_done[literal]:
                continue
            is_done[literal] = True
            watches = <ClauseWatch*>c.watches[literal].items
            kept = 0
            for index in range(c.watches[literal].size):
                if max(watches[index].place, ~watches[index].place) < place:
                    watches[kept] = watches[index]
                    kept += 1
            c.watches[literal].size = kept
        current += HEADER + clause_at(s, current).size
    free(is_done)


cdef void drop_clauses(State* s, int place, int literal_count) noexcept nogil:
    """Return to the clauses and literals of an earlier time."""
    cdef Clauses* c = &s.clauses
    if c.store.size > place:
        detach_from(s, place)
    c.store.size = place
    c.learned.size = c.spare.size = 0
    while c.literal_count > literal_count:
        c.literal_count -= 2
        if c.atoms[c.literal_count].var != NONE:
            drop_literal(s, c.literal_count)


cdef inline int find_watchable(Clause* clause, int* literals, signed char* truth) noexcept nogil:
    """The index of an unwatched literal that is not false, or 0. The search goes round (Gent)."""
    cdef int index
    for index in range(clause.resume, clause.size):
        if truth[literals[index]] >= 0:
            return index
    for index in range(2, clause.resume):
        if truth[literals[index]] >= 0:
            return index
    return 0


cdef inline Visit visit_clause(State* s, ClauseWatch* watch, int falsified) noexcept nogil:
    cdef signed char* truth = s.clauses.truth
    cdef Clause* clause = clause_at(s, watch.place)
    cdef int* literals = <int*>clause + HEADER
    cdef int other = literals[0] ^ literals[1] ^ falsified
    watch.blocker = other
    if truth[other] > 0:
        return STAYS
    cdef int index = find_watchable(clause, literals, truth)
    if not index:
        literals[0], literals[1] = other, falsified
        return IS_UNIT
    clause.resume = index
    if truth[literals[index]]:  # True, so it serves as a blocker.
        watch.blocker = literals[index]
        return STAYS
    literals[0], literals[1], literals[index] = other, literals[index], falsified
    add_watch(s, literals[1], other, watch.place)
    return HAS_MOVED


cdef inline bint visit_watches(State* s, int falsified) noexcept nogil:
    cdef signed char* truth = s.clauses.truth
    cdef Vec* vec = &s.clauses.watches[falsified]
    cdef ClauseWatch* watch = <ClauseWatch*>vec.items
    cdef ClauseWatch* kept = watch
    cdef ClauseWatch* end = watch + vec.size
    cdef Visit visit
    cdef bint is_consistent = True
    s.work += vec.size
    while watch != end:
        kept[0] = watch[0]
        watch += 1
        if truth[kept.blocker] > 0:
            kept += 1
            continue
        if kept.place < 0:
            is_consistent = imply(s, kept.blocker, BY_LITERAL, falsified ^ 1)
        else:
            s.work += 2
            visit = visit_clause(s, kept, falsified)
            if visit == HAS_MOVED:
                continue
            is_consistent = visit == STAYS or imply(s, kept.blocker, BY_CLAUSE, kept.place)
        kept += 1
        if not is_consistent:
            memmove(kept, watch, (end - watch) * sizeof(ClauseWatch))
            break
    vec.size -= watch - kept
    return is_consistent


cdef bint propagate_clauses(State* s) noexcept nogil:
    cdef Clauses* c = &s.clauses
    cdef int literal
    while c.head < c.assigned.size:
        literal = ints(&c.assigned)[c.head]
        c.head += 1
        if c.head < c.assigned.size and ints(&c.assigned)[c.head] >= 0:
            prefetch(c.watches[ints(&c.assigned)[c.head] ^ 1].items)
        if literal >= 0 and c.watches[literal ^ 1].size and not visit_watches(s, literal ^ 1):
            return False
    return True


# Posting

cdef enum:
    SHORT_CLAUSE = 16  # Up to here it is sorted by insertion, on the stack.


cdef int compare_ints(const void* a, const void* b) noexcept nogil:
    return (<int*>a)[0] - (<int*>b)[0]


cdef void post_open_clause(State* s, Atom* atoms, int count) noexcept nogil:
    cdef int index, place, found = 0, size = 1
    cdef int[SHORT_CLAUSE] few
    cdef int* items = &few[0] if count <= SHORT_CLAUSE else <int*>resized(NULL, count * sizeof(int))
    for index in range(count):
        if not is_false(s, atoms[index]):
            items[found] = literal_for(s, atoms[index])
            place, found = found, found + 1
            while count <= SHORT_CLAUSE and place and items[place - 1] > items[place]:
                items[place - 1], items[place] = items[place], items[place - 1]
                place -= 1
    if count > SHORT_CLAUSE:
        qsort(items, found, sizeof(int), compare_ints)
    for index in range(1, found):
        if items[index] == items[size - 1] ^ 1:
            size = 0
            break
        if items[index] != items[size - 1]:
            items[size] = items[index]
            size += 1
    if size == 1:
        enforce(s, s.clauses.atoms[items[0]])
    elif size:
        store_clause(s, items, size)
    if count > SHORT_CLAUSE:
        free(items)


cdef bint post_clause(State* s, Atom* atoms, int count) noexcept nogil:
    cdef int index, size = 0, open_index = 0
    for index in range(count):
        if holds(s, atoms[index]):
            return True
        if not is_false(s, atoms[index]):
            size += 1
            open_index = index
    s.cause = BY_DECISION
    if size == 1:
        enforce(s, atoms[open_index])
    elif size:
        post_open_clause(s, atoms, count)
    return size > 0
