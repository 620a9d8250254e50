"""The trail doubles as the event queue. Each change is first passed to the compact lists of its
variable, and only when none is left does the cheapest waiting propagator run."""

from libc.stdlib cimport free

from fdcore._domains cimport (
    assign, record_bits, refuse, save, var_remove_word, var_set_max, var_set_min,
)
from fdcore.kernel._base cimport (
    Vec, bit, highest_bit, i64, lowest_bit, rotated, shifted, u64, unlikely, zeroed,
)
from fdcore.kernel._clauses cimport mark_true, propagate_clauses, unassign_from, update_literals
from fdcore.kernel._holes cimport refill
from fdcore.kernel._propagator cimport schedule
from fdcore.kernel._reasons cimport is_hole_change, set_root
from fdcore.kernel._state cimport (
    ARCS_HIGH, ARCS_LOW, AT_FIXPOINT, BOUND_LITERALS, BY_ARC, BY_DECISION, BY_UNEQUAL, ENTAILED,
    FAILED, IGNORE, NE, NONE, NOTICE_FAILED, PRIORITIES, SEVERAL, SUMS_HIGH, SUMS_LOW, UNEQUAL,
    VALUE_LITERALS, WAKE_CHANGE, WAKE_FIX, WAKE_HIGH, WAKE_LOW, Arc, Change, Level, Notice,
    Outcome, Propagator, Row, Saved, State, SumWatch, Unequal, Variable, Watch,
)


cdef enum:
    LITERAL_LISTS = 1 << BOUND_LITERALS | 1 << VALUE_LITERALS
    LATER_WAKE_LISTS = 1 << WAKE_LOW | 1 << WAKE_HIGH | 1 << WAKE_CHANGE
    ARC_LISTS = 1 << ARCS_LOW | 1 << ARCS_HIGH
    LONG_LEVEL = 1 << 20  # Changes on one level, beyond which they are merged.
    LONG_ROOT = 1 << 16  # Changes that a large store gathers at its root before it forgets them.
    FORGOTTEN_PER_VARIABLE = 16


cdef inline void update_sums(State* s, Vec* watches, i64 distance) noexcept nogil:
    cdef SumWatch* watch = <SumWatch*>watches.items
    cdef SumWatch* end = watch + watches.size
    cdef Row* row
    s.work += watches.size >> 1
    while watch != end:
        row = watch.row
        save(s, &row.slack)
        row.slack -= watch.weight * distance
        if row.slack < row.threshold:
            schedule(s, &row.base)
        watch += 1


cdef inline bint follow_arcs(State* s, Vec* arcs, i64 bound, int hint) noexcept nogil:
    cdef Arc* arc = <Arc*>arcs.items
    cdef Arc* end = arc + arcs.size
    s.cause = BY_ARC
    s.hint = hint
    s.work += arcs.size >> 1
    while arc != end:
        if arc.is_negated:
            if not var_set_max(s, arc.target, -(bound + arc.offset)):
                return False
        elif not var_set_min(s, arc.target, bound + arc.offset):
            return False
        arc += 1
    return True


cdef inline u64 likely_hits(State* s, Unequal* entries, int count, i64 value) noexcept nogil:
    """A bit for each entry that may remove a value. A branch on that could not be predicted."""
    cdef Unequal* entry = entries + count
    cdef u64 hits = 0, bits, left
    while entry != entries:
        entry -= 1
        bits = s.variables[entry.target].bits
        left = bits & ~rotated(entry.steps, <u64>value + entry.rotation)
        hits = 2 * hits + (left <= bits - 1)  # A wide target has no bits, so it always counts.
    return hits


cdef inline bint remove_steps(State* s, Unequal* entry, i64 value) noexcept nogil:
    cdef Variable* target = &s.variables[entry.target]
    if not target.bits or s.explains:
        return var_remove_word(s, entry.target, value + entry.offset, entry.steps)
    # If the distance wraps, it is still far more than a word.
    cdef u64 removed = target.bits & shifted(
        entry.steps, <i64>(<u64>(value + entry.offset) - <u64>target.base)
    )
    if removed == target.bits:
        return refuse(s, entry.target, NE, target.low)
    if removed:
        record_bits(s, entry.target, SEVERAL, 0, target.bits ^ removed)
    return True


cdef inline bint remove_unequal(State* s, Vec* entries, int source) noexcept nogil:
    cdef Unequal* first = <Unequal*>entries.items
    cdef i64 value = s.variables[source].low
    cdef int start
    cdef u64 hits
    s.cause = BY_UNEQUAL
    s.hint = source
    s.work += entries.size >> 1
    for start in range(0, entries.size, 64):
        hits = likely_hits(s, first + start, min(entries.size - start, 64), value)
        while hits:
            if not remove_steps(s, first + start + lowest_bit(hits), value):
                return False
            hits &= hits - 1
    return True


cdef inline bint wake(State* s, Vec* watches) noexcept nogil:
    cdef Watch* watch = <Watch*>watches.items
    cdef Watch* end = watch + watches.size
    cdef Propagator* p
    cdef Notice notice
    s.work += watches.size >> 1
    while watch != end:
        p = watch.propagator
        if p.notify == NULL:
            schedule(s, p)
        elif not p.is_retired:
            s.cause = p.id
            s.conflict.var = NONE
            s.work += 1
            notice = p.notify(s, p, watch.tag)
            if notice == NOTICE_FAILED:
                return False
            if notice != IGNORE:
                schedule(s, p)
        watch += 1
    return True


cdef inline bint pass_on(State* s, Change* change) noexcept nogil:
    """Tell the listeners. `change` moves when the trail grows, so it is read first."""
    cdef int var = change.var
    cdef Variable* x = &s.variables[var]
    cdef int concerned = change.events & x.listens
    if concerned & LITERAL_LISTS:
        if x.literal >= 0:
            mark_true(s, x.literal ^ (x.low == x.base))
        else:
            update_literals(s, change)
    if not concerned & ~LITERAL_LISTS:
        return True
    cdef Vec* lists = x.listeners.lists
    cdef i64 low = change.new_low, high = change.new_high
    if concerned & 1 << SUMS_LOW:
        update_sums(s, lists + <int>SUMS_LOW, low - change.old_low)
    if concerned & 1 << SUMS_HIGH:
        update_sums(s, lists + <int>SUMS_HIGH, change.old_high - high)
    if concerned & 1 << UNEQUAL and not remove_unequal(s, lists + <int>UNEQUAL, var):
        return False
    if concerned & ARC_LISTS:  # A bound that has moved again will be followed then.
        if concerned & 1 << ARCS_LOW and low == x.low:
            if not follow_arcs(s, lists + <int>ARCS_LOW, low, 2 * var):
                return False
        if concerned & 1 << ARCS_HIGH and high == x.high:
            if not follow_arcs(s, lists + <int>ARCS_HIGH, -high, 2 * var + 1):
                return False
    if concerned & 1 << WAKE_FIX and not wake(s, lists + <int>WAKE_FIX):
        return False
    concerned &= LATER_WAKE_LISTS
    while concerned:
        if not wake(s, lists + lowest_bit(concerned)):
            return False
        concerned &= concerned - 1
    return True


cdef inline Propagator* next_waiting(State* s) noexcept nogil:
    cdef Propagator* p
    cdef int priority
    for priority in range(PRIORITIES):
        p = s.queue_first[priority]
        if p != NULL:
            s.queue_first[priority] = p.next
            return p
    return NULL


cdef inline void end_quiet(State* s) noexcept nogil:
    s.quiet.is_queued = False
    s.quiet = NULL
    s.quiet_until = 0


cdef Status propagate(State* s) noexcept nogil:
    cdef Propagator* p
    cdef Outcome outcome
    while True:
        while s.head < s.trail_size:
            if unlikely(s.work > s.pause_at):
                return PAUSED
            s.work += 2
            s.propagations += 1
            s.head += 1
            if not pass_on(s, &s.trail[s.head - 1]):
                return CONFLICT
            if s.head == s.quiet_until:
                end_quiet(s)
        if s.clauses.head < s.clauses.assigned.size:
            if not propagate_clauses(s):
                return CONFLICT
            continue
        if unlikely(s.work > s.pause_at):
            return PAUSED
        p = next_waiting(s)
        if p == NULL:
            return FIXPOINT
        p.is_queued = False
        if unlikely(p.is_retired):
            continue
        s.cause = p.id
        s.conflict.var = NONE
        s.work += p.cost + 1
        s.propagations += 1
        outcome = p.run(s, p)
        if outcome == FAILED:
            return CONFLICT
        if outcome == ENTAILED:
            assign(s, &p.is_retired, True)
        elif outcome == AT_FIXPOINT and s.head < s.trail_size and not p.has_repeats:
            p.is_queued = True
            s.quiet = p
            s.quiet_until = s.trail_size


cdef void backtrack(State* s, int depth) noexcept nogil:
    cdef Level level = level_start(s, depth + 1)
    cdef Propagator* p = next_waiting(s)
    while p != NULL:
        p.is_queued = False
        p = next_waiting(s)
    if s.quiet != NULL:
        end_quiet(s)

    cdef Variable* variables = s.variables
    cdef Variable* x
    cdef Change* change = s.trail + s.trail_size
    cdef Change* first_change = s.trail + level.trail
    while change != first_change:
        change -= 1
        x = &variables[change.var]
        x.low = change.old_low
        x.high = change.old_high
        x.bits = change.old_bits
        x.last = change.previous
        if unlikely(is_hole_change(change)):
            refill(x, change.new_low, change.new_high)

    cdef Saved* saved = s.saved + s.saved_size
    cdef Saved* first_saved = s.saved + level.saved
    while saved != first_saved:
        saved -= 1
        saved.address[0] = saved.old

    s.trail_size = s.head = level.trail
    s.saved_size = level.saved
    s.notes.size = level.notes
    s.levels.size = depth
    if s.clauses.assigned.size > level.assigned:
        unassign_from(s, level.assigned)


cdef void forget_history(State* s) noexcept nogil:
    """At a fixpoint with no level open, nothing will ever be undone."""
    cdef int index
    for index in range(s.trail_size):
        s.variables[s.trail[index].var].last = NONE
    s.trail_size = s.head = s.saved_size = s.notes.size = 0
    s.clauses.assigned.size = s.clauses.head = 0


cdef void forget_passed_changes(State* s) noexcept nogil:
    """With no level open, the history only serves to notice slow convergence.

    The first few changes of each variable are no sign of that, and are most of a large store's.
    """
    cdef int index, passed = s.head
    if passed < max(<int>LONG_ROOT, s.trail_size - passed) or s.explains:
        return
    if s.forgotten + passed > FORGOTTEN_PER_VARIABLE * <i64>s.variable_count:
        return
    for index in range(s.trail_size):
        s.variables[s.trail[index].var].last = NONE
    for index in range(s.trail_size - passed):
        s.trail[index] = s.trail[passed + index]
        s.trail[index].previous = s.variables[s.trail[index].var].last
        s.variables[s.trail[index].var].last = index
    if s.quiet != NULL:
        s.quiet_until -= passed
    s.trail_size -= passed
    s.forgotten += passed
    s.head = 0


cdef bint compact_level(State* s, int longest=LONG_LEVEL) noexcept nogil:
    cdef Level level = level_start(s, s.levels.size)
    cdef i64 size = <i64>s.head - level.trail
    size += (s.saved_size - level.saved) // 4 + (s.notes.size - level.notes) // 8
    # Holes cannot be merged. Waiting until the level has doubled keeps the time linear.
    s.compacted = min(s.compacted, s.trail_size)
    if size < longest + 16 * <i64>s.variable_count + 2 * <i64>max(s.compacted - level.trail, 0):
        return False
    merge_changes(s, level.trail)
    merge_saved(s, level.saved)
    s.notes.size = level.notes
    s.compacted = s.trail_size
    if s.root > level.trail:
        set_root(s)
    return True


cdef void merge_changes(State* s, int start) noexcept nogil:
    """Fold each change that has been passed on into its variable's previous one, unless that is
    the level's decision."""
    cdef int index, kept = start
    cdef Change change
    cdef Change* earlier
    cdef Variable* x
    for index in range(s.trail_size - 1, start - 1, -1):
        s.variables[s.trail[index].var].last = s.trail[index].previous
    for index in range(start, s.trail_size):
        change = s.trail[index]
        x = &s.variables[change.var]
        if index < s.head and x.last > start and not change.old_bits:
            earlier = &s.trail[x.last]
            if not is_hole_change(&change) and not is_hole_change(earlier):
                earlier.new_low, earlier.new_high = change.new_low, change.new_high
                earlier.events |= change.events
                earlier.cause = BY_DECISION
                # No one atom describes it now. A value outside the domain is never a hole.
                earlier.relation, earlier.value = SEVERAL, earlier.old_low - 1
                continue
        change.previous = x.last
        x.last = kept
        s.trail[kept] = change
        kept += 1
    s.head -= s.trail_size - kept
    if s.quiet != NULL:
        s.quiet_until -= s.trail_size - kept
    s.trail_size = kept


cdef void merge_saved(State* s, int start) noexcept nogil:
    """Only a word's oldest value matters. The table of addresses is at most half full."""
    cdef int index, kept = start, bits = 2 + highest_bit(s.saved_size - start + 1)
    cdef i64** seen = <i64**>zeroed(sizeof(i64*) << bits)
    cdef i64* address
    cdef u64 slot
    for index in range(start, s.saved_size):
        address = s.saved[index].address
        slot = (<size_t>address * 0x9E3779B97F4A7C15ULL) >> (64 - bits)
        while seen[slot] != NULL and seen[slot] != address:
            slot = (slot + 1) & (bit(bits) - 1)
        if seen[slot] == NULL:
            seen[slot] = address
            s.saved[kept] = s.saved[index]
            kept += 1
    s.saved_size = kept
    free(seen)
