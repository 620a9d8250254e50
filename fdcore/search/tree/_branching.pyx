from fdcore._domains cimport negated, var_has, var_next, var_run_end, var_size
from fdcore._propagate cimport backtrack, open_level, propagate
from fdcore.kernel._base cimport INFINITY, count_bits, i64, ints, next_random
from fdcore.kernel._clauses cimport HEADER, clause_at
from fdcore.kernel._listeners cimport list_of
from fdcore.kernel._propagator cimport scope_size
from fdcore.kernel._state cimport (
    ARCS_HIGH, ARCS_LOW, BY_ARC, BY_CLAUSE, BY_DECISION, BY_LITERAL, BY_UNEQUAL, EQ, FIX_EVENT, GE,
    UNEQUAL, Atom, Change, Propagator, State, Variable, View,
)
from fdcore.kernel._views cimport (
    at_least, at_most, equal_to, has, is_fixed, max_of, min_of, next_value, previous_value, set_max,
    size_of,
)


cdef enum:
    SPLIT_FROM = 256  # The default search halves a domain this large rather than trying values.
    UNBOUNDED = 1 << 30  # In a domain that reaches below minus this, it starts from 0.
    IMPACT_MEMORY = 8  # About so many of the latest decisions make up a variable's impact.
    PROBING_WORK = 50  # For each variable.


# Variables

cdef struct Key:  # The least wins.
    i64 first
    double second


cdef inline Key key_of(Heuristics* h, State* s, View x, int how) noexcept nogil:
    if how == FIRST_FAIL:
        return Key(size_of(s, x), 0)
    if how == DOM_W_DEG:
        return Key(0, size_of(s, x) / h.weights[x.var])
    if how == IMPACT:  # The space that all its branches are expected to leave. Untried goes first.
        return Key(h.impacts[x.var] >= 0, size_of(s, x) * (1.0 - h.impacts[x.var]))
    if how == SMALLEST:
        return Key(min_of(s, x), 0)
    if how == LARGEST:
        return Key(-max_of(s, x), 0)
    if how == ANTI_FIRST_FAIL:
        return Key(-size_of(s, x), 0)
    if how == OCCURRENCE:
        return Key(0, -h.degrees[x.var])
    if how == MOST_CONSTRAINED:
        return Key(size_of(s, x), -h.degrees[x.var])
    if how == MAX_REGRET:
        return Key(min_of(s, x) - next_value(s, x, min_of(s, x)), 0)
    return Key(next_random(&h.seed) >> 1, 0)


cdef inline Candidate* least_key(
    Heuristics* h, State* s, Phase* phase, int* start, int how
) noexcept nogil:
    cdef Candidate* candidates = phase.candidates
    cdef int index, best = -1, first = start[0], end = phase.count
    cdef Key key, best_key = Key(INFINITY, 1)
    if phase.is_default:
        end = first + min(end - first, h.window)
    s.work += (end - first) >> 2
    for index in range(first, end):
        if is_fixed(s, candidates[index].view):
            candidates[index], candidates[first] = candidates[first], candidates[index]
            if best == first:
                best = index
            first += 1
            continue
        key = key_of(h, s, candidates[index].view, how)
        if key.first < best_key.first or key.first == best_key.first and (
            key.second < best_key.second
            or key.second == best_key.second and candidates[index].rank < candidates[best].rank
        ):
            best, best_key = index, key
    start[0] = first
    return candidates + best


cdef Candidate* select(Heuristics* h, State* s, Phase* phase, int* start) noexcept nogil:
    cdef int first = start[0]
    while first < phase.count and is_fixed(s, phase.candidates[first].view):
        first += 1
    s.work += (first - start[0]) >> 3
    start[0] = first
    if first == phase.count:
        return NULL
    if phase.select == INPUT_ORDER:
        return phase.candidates + first
    # Constant arguments give the two common heuristics a loop of their own.
    if phase.select == FIRST_FAIL:
        return least_key(h, s, phase, start, FIRST_FAIL)
    if phase.select == DOM_W_DEG:
        return least_key(h, s, phase, start, DOM_W_DEG)
    return least_key(h, s, phase, start, phase.select)


cdef void start_weights(Heuristics* h, State* s) noexcept nogil:
    cdef int var, literal
    cdef Variable* x
    for var in range(s.variable_count):
        x = &s.variables[var]
        h.degrees[var] = (
            list_of(x, ARCS_LOW).size + list_of(x, ARCS_HIGH).size + list_of(x, UNEQUAL).size
        )
    for var in ints(&s.scopes)[:s.scopes.size]:
        h.degrees[var] += 1
    for literal in range(s.clauses.literal_count):
        h.degrees[s.clauses.atoms[literal].var] += s.clauses.watches[literal].size
    for var in range(s.variable_count):
        h.weights[var] = h.degrees[var] + 1e-3
    if h.seed:  # Other seeds break ties otherwise.
        for var in range(s.variable_count):
            h.weights[var] += (next_random(&h.seed) >> 54) * 1e-6


cdef void measure_impact(Heuristics* h, State* s, int var, int start, bint failed) noexcept nogil:
    """Refalo's impact, with the product of the domains' sizes as the search space."""
    cdef double left = not failed
    cdef int position
    cdef Change* change
    cdef Variable* x
    for position in range(start, start if failed else s.trail_size):
        change = &s.trail[position]
        x = &s.variables[change.var]
        if change.previous >= start:
            continue
        if change.old_bits:
            left *= <double>count_bits(x.bits) / count_bits(change.old_bits)
        else:
            left *= (x.high - x.low + 1.0) / (change.old_high - change.old_low + 1.0)
    if h.impacts[var] < 0:
        h.impacts[var] = 1 - left
    else:
        h.impacts[var] += (1 - left - h.impacts[var]) / IMPACT_MEMORY


cdef void weigh_conflict(Heuristics* h, State* s) noexcept nogil:
    cdef Propagator* p
    cdef int index
    if s.cause >= 0:
        p = (<Propagator**>s.propagators.items)[s.cause]
        for index in ints(&s.scopes)[p.scope_start:p.scope_start + scope_size(s, p)]:
            h.weights[index] += 1
        return
    if s.cause == BY_CLAUSE:
        for index in range(s.hint + HEADER, s.hint + HEADER + clause_at(s, s.hint).size):
            h.weights[s.clauses.atoms[ints(&s.clauses.store)[index]].var] += 1
        return
    if s.conflict.var >= 0:
        h.weights[s.conflict.var] += 1
    if s.cause == BY_LITERAL:
        h.weights[s.clauses.atoms[s.hint].var] += 1
    elif s.cause == BY_ARC or s.cause == BY_UNEQUAL:
        h.weights[s.hint >> (s.cause == BY_ARC)] += 1


# Values

cdef void aim_at_objective(Heuristics* h, State* s, View objective) noexcept nogil:
    """Ask for the best conceivable objective, and aim high for the variables that this raises."""
    cdef int position, start = s.trail_size
    cdef Change* change
    open_level(s)
    s.cause = BY_DECISION
    set_max(s, objective, min_of(s, objective))
    s.pause_at = s.work + PROBING_WORK * <i64>s.variable_count
    propagate(s)
    for position in range(start, s.trail_size):
        change = &s.trail[position]
        if change.previous < start and change.relation == GE and change.var != objective.var:
            h.targets[change.var] = change.new_low
    backtrack(s, s.levels.size - 1)


cdef void aim_at_trail(Heuristics* h, State* s, int end) noexcept nogil:
    """Aim at the values fixed before this position (Biere and Fleury's target phases)."""
    cdef int position
    for position in range(s.root, end):
        if s.trail[position].events & FIX_EVENT:
            h.targets[s.trail[position].var] = s.trail[position].new_low


cdef Atom nth_value(State* s, View x, i64 index) noexcept nogil:
    cdef Variable* root = &s.variables[x.var]
    cdef i64 start = root.low, end = var_run_end(root, start)
    if x.scale < 0:
        index = var_size(root) - 1 - index
    while index > end - start:
        index -= end - start + 1
        start = var_next(root, end)
        end = var_run_end(root, start)
    return Atom(start + index, x.var, EQ)


cdef Atom nearest_to_middle(State* s, View x, i64 middle) noexcept nogil:
    cdef i64 below = middle if has(s, x, middle) else previous_value(s, x, middle)
    cdef i64 above = next_value(s, x, middle)
    return equal_to(x, below if below - min_of(s, x) >= max_of(s, x) - above else above)


cdef Atom extreme_in_table(State* s, Candidate* candidate, int sign) noexcept nogil:
    cdef Variable* root = &s.variables[candidate.view.var]
    cdef i64 best = root.low, index = var_next(root, best)
    while index != INFINITY:
        if sign * candidate.table[index] < sign * candidate.table[best]:
            best = index
        index = var_next(root, index)
    return Atom(best, candidate.view.var, EQ)


cdef Atom guided(Heuristics* h, State* s, View x, i64 middle) noexcept nogil:
    cdef Variable* root = &s.variables[x.var]
    cdef i64 target = h.targets[x.var]
    if var_has(root, target):
        return Atom(target, x.var, EQ)
    cdef bint is_upward = target != INFINITY and (target > root.high) == (x.scale > 0)
    if root.high - root.low < SPLIT_FROM:
        return equal_to(x, max_of(s, x) if is_upward else min_of(s, x))
    if min_of(s, x) < -UNBOUNDED and max_of(s, x) >= 0:
        return at_least(x, 0)
    return at_least(x, middle + 1) if is_upward else at_most(x, middle)


cdef Atom branch(Heuristics* h, State* s, Candidate* candidate, int how) noexcept nogil:
    cdef View x = candidate.view
    if candidate.table != NULL:
        return extreme_in_table(s, candidate, 1 if how == MIN else -1)
    cdef i64 low = min_of(s, x), high = max_of(s, x), middle = low + (high - low) // 2, end
    cdef Atom atom
    if how == MIN or how == NOT_MIN:
        atom = equal_to(x, low)
    elif how == GUIDED:
        return guided(h, s, x, middle)
    elif how == MAX or how == NOT_MAX:
        atom = equal_to(x, high)
    elif how == MEDIAN or how == NOT_MEDIAN:
        atom = nth_value(s, x, (size_of(s, x) - 1) // 2)
    elif how == RANDOM or how == NOT_RANDOM:
        atom = nth_value(s, x, (next_random(&h.seed) >> 1) % size_of(s, x))
    elif how == MIDDLE:
        return nearest_to_middle(s, x, middle)
    elif how == INTERVAL and size_of(s, x) <= high - low:
        end = low
        if x.scale == 1:
            end = var_run_end(&s.variables[x.var], low - x.offset) + x.offset
        while has(s, x, end + 1) and end - low < SPLIT_FROM:
            end += 1
        return at_most(x, end)
    elif how == REVERSE_SPLIT or how == SPLIT_RANDOM and next_random(&h.seed) & 1:
        return at_least(x, middle + 1)
    else:
        return at_most(x, middle)
    return negated(atom) if how >= NOT_MIN else atom
