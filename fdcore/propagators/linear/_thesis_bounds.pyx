"""Bound consistency on a linear row by the thesis's BC-1, BC-2 and BC-1.1 (Figures 4.1 to 4.3).

The store's queue holds rows, which is all that BC-2 needs. BC-1 and BC-1.1 queue pairs of a
variable and a row: each row keeps its own share of those. `s.propagations` counts each Revise.

Terms are flipped until all coefficients are positive. An equation has two sides, `sum <= bound`
and `-sum <= -bound`, and an inequality only the first. The slack of a side is its bound minus the
least value of its sum. No term can rise further than the slack above its minimum: that is the
projection of Definition 19. All sums are kept in 128 bits.
"""

from fdcore._domains cimport save
from fdcore._propagate cimport level_start
from fdcore.kernel._base cimport clamped, i64, i128, wide_floor_div
from fdcore.kernel._propagator cimport schedule
from fdcore.kernel._reasons cimport claimed, describe_term, need_min, past_min, root_min
from fdcore.kernel._state cimport (
    FAILED, IGNORE, LINEAR, ON_BOUNDS, ON_MIN, RUN_AGAIN, SCHEDULE, Atom, Notice, Outcome,
    Propagator, Run, State, View,
)
from fdcore.kernel._store cimport KernelStore
from fdcore.kernel._views cimport max_of, min_of, minus, set_max


cdef struct Summand:
    i128 coefficient
    View x
    i64 counted[2]  # BC-1.1, trailed: by side, the minimum that the slack accounts for.
    int counted_saved_at[2]
    int next_pending
    bint is_pending


cdef struct ThesisRow:
    Propagator base
    i128 bound
    i128 slack[2]  # BC-1.1, trailed: by side. Together they are the thesis's interval [y].
    int slack_saved_at[2][2]  # By side, then by word.
    Summand* terms
    int size
    int sides
    # The queue of pairs. It is not trailed: what a failure leaves in it is revised to no effect.
    int first_pending
    int last_pending
    int pending


cdef enum Revision:
    EMPTIED
    UNCHANGED
    EXACT
    ROUNDED  # Narrowed beyond the real projection, by rounding or by a hole.


cdef inline View seen_from(Summand* term, int side) noexcept nogil:
    return minus(term.x) if side else term.x


cdef inline i128 bound_of(ThesisRow* row, int side) noexcept nogil:
    return -row.bound if side else row.bound


cdef i128 measure_slack(State* s, ThesisRow* row, int side) noexcept nogil:
    cdef i128 slack = bound_of(row, side)
    cdef int i
    for i in range(row.size):
        slack -= row.terms[i].coefficient * min_of(s, seen_from(&row.terms[i], side))
    s.work += row.size // 4
    return slack


cdef inline Revision project(
    State* s, ThesisRow* row, int i, int side, i64 least, i128 slack
) noexcept nogil:
    """Narrow term i to its projection. `least` is the minimum with which it is in the slack."""
    cdef i128 coefficient = row.terms[i].coefficient
    cdef View x = seen_from(&row.terms[i], side)
    if coefficient * (max_of(s, x) - least) <= slack:
        return UNCHANGED
    s.hint = 2 * i + side
    if not set_max(s, x, clamped(least + wide_floor_div(slack, coefficient))):
        return EMPTIED
    return EXACT if coefficient * (max_of(s, x) - least) == slack else ROUNDED


# BC-2: revise a whole row in linear time (Proposition 14).

cdef Outcome run_bc2(State* s, Propagator* p) noexcept nogil:
    cdef ThesisRow* row = <ThesisRow*>p
    cdef i128 slack
    cdef i64 least
    cdef int side, i
    for side in range(row.sides):
        slack = measure_slack(s, row, side)
        for i in range(row.size):
            least = min_of(s, seen_from(&row.terms[i], side))
            if project(s, row, i, side, least, slack) == EMPTIED:
                return FAILED
    return RUN_AGAIN


# The queue of pairs

cdef void enqueue_others(State* s, ThesisRow* row, int changed) noexcept nogil:
    """The rule `l != i`: a variable's projection does not depend on its own bounds."""
    cdef int i
    if row.pending == row.size:
        return
    for i in range(row.size):
        if i != changed and not row.terms[i].is_pending:
            row.terms[i].is_pending = True
            if row.pending:
                row.terms[row.last_pending].next_pending = i
            else:
                row.first_pending = i
            row.last_pending = i
            row.pending += 1
    s.work += row.size // 4


ctypedef bint (*Revise)(State*, ThesisRow*, int) noexcept nogil


cdef inline Outcome revise_pending(State* s, ThesisRow* row, Revise revise) noexcept nogil:
    """Revise the pairs that wait now. Those that this adds wait for the row's next turn."""
    cdef int i, turn
    for turn in range(row.pending):
        if turn:
            if s.work > s.pause_at:
                break
            s.propagations += 1  # The store has counted the first.
        i = row.first_pending
        row.first_pending = row.terms[i].next_pending
        row.terms[i].is_pending = False
        row.pending -= 1
        s.work += 1
        if not revise(s, row, i):
            return FAILED
    if row.pending:
        schedule(s, &row.base)
    return RUN_AGAIN


# BC-1: revise one pair in linear time.

cdef bint revise_bc1(State* s, ThesisRow* row, int i) noexcept nogil:
    cdef i64 least
    cdef int side
    for side in range(row.sides):
        least = min_of(s, seen_from(&row.terms[i], side))
        if project(s, row, i, side, least, measure_slack(s, row, side)) == EMPTIED:
            return False
    return True


cdef Outcome run_bc1(State* s, Propagator* p) noexcept nogil:
    return revise_pending(s, <ThesisRow*>p, revise_bc1)


cdef Notice notify_bc1(State* s, Propagator* p, int i) noexcept nogil:
    enqueue_others(s, <ThesisRow*>p, i)
    return SCHEDULE


# BC-1.1: revise one pair in constant time.

cdef inline void save_once(State* s, i64* word, int* saved_at) noexcept nogil:
    """Save a word unless this level has, at the place that `saved_at` remembers.

    Every change of a variable reaches each of its rows. To save them all every time would take
    O(ned) memory for one fixpoint, and more time to fault that in than the revisions take.
    """
    cdef int place = saved_at[0]
    if level_start(s, s.levels.size).saved <= place < s.saved_size:
        if s.saved[place].address == word:
            return
    saved_at[0] = s.saved_size
    save(s, word)


cdef inline bint recount(State* s, ThesisRow* row, int i) noexcept nogil:
    """Bring the slacks up to date with term i. Returns whether they were not."""
    cdef Summand* term = &row.terms[i]
    cdef bint has_moved = False
    cdef i64 least
    cdef int side
    for side in range(row.sides):
        least = min_of(s, seen_from(term, side))
        if least != term.counted[side]:
            save_once(s, <i64*>&row.slack[side], &row.slack_saved_at[side][0])
            save_once(s, <i64*>&row.slack[side] + 1, &row.slack_saved_at[side][1])
            save_once(s, &term.counted[side], &term.counted_saved_at[side])
            row.slack[side] -= term.coefficient * (least - term.counted[side])
            term.counted[side] = least
            has_moved = True
    return has_moved


cdef bint revise_bc11(State* s, ThesisRow* row, int i) noexcept nogil:
    cdef Revision revision
    cdef int side
    if recount(s, row, i):
        enqueue_others(s, row, i)
    for side in range(row.sides):
        revision = project(s, row, i, side, row.terms[i].counted[side], row.slack[side])
        if revision == EMPTIED:
            return False
        # Counted here, the change will not wake this row. Without rounding the row is still
        # balanced (Property 3), and an inequality never reads the bound that it narrows.
        if revision != UNCHANGED and recount(s, row, i) and revision == ROUNDED:
            enqueue_others(s, row, i)
    return True


cdef Outcome run_bc11(State* s, Propagator* p) noexcept nogil:
    return revise_pending(s, <ThesisRow*>p, revise_bc11)


cdef Notice notify_bc11(State* s, Propagator* p, int i) noexcept nogil:
    if not recount(s, <ThesisRow*>p, i):
        return IGNORE
    enqueue_others(s, <ThesisRow*>p, i)
    return SCHEDULE


# What all three share

cdef void explain_row(State* s, Propagator* p, Atom atom, int hint) noexcept nogil:
    """The minima of the other terms, without those that the bound does not need."""
    cdef ThesisRow* row = <ThesisRow*>p
    cdef int narrowed = hint // 2, side = hint % 2, i
    cdef View x = seen_from(&row.terms[narrowed], side)
    cdef i128 gained
    # By how much more than 1 the bound would be passed, were the claim false.
    cdef i128 surplus = row.terms[narrowed].coefficient * (claimed(x, atom) + 1)
    surplus -= bound_of(row, side) + 1
    for i in range(row.size):
        if i != narrowed:
            surplus += row.terms[i].coefficient * past_min(s, seen_from(&row.terms[i], side))
    for i in range(row.size):
        if i != narrowed:
            x = seen_from(&row.terms[i], side)
            gained = row.terms[i].coefficient * (past_min(s, x) - root_min(s, x))
            if gained <= surplus:
                surplus -= gained
            else:
                need_min(s, x, past_min(s, x))


cdef void describe_row(State* s, Propagator* p, Atom atom, int hint) noexcept nogil:
    cdef ThesisRow* row = <ThesisRow*>p
    cdef int side = hint % 2, i
    for i in range(row.size):
        describe_term(s, row.terms[i].coefficient, seen_from(&row.terms[i], side))
    s.terms_bound += bound_of(row, side)


def post_row(KernelStore store, coefficients, variables, bint is_equation, bound, str algorithm):
    """Post `sum == bound` or `sum <= bound` over distinct variables, with no coefficient 0."""
    cdef int size = len(variables), i, side
    if size == 0:
        if bound < 0 or (is_equation and bound > 0):
            store.fail()
        return
    cdef View* xs = store.views(variables)
    cdef Run run = run_bc2
    if algorithm != "bc2":
        run = run_bc1 if algorithm == "bc1" else run_bc11
    cdef ThesisRow* row = <ThesisRow*>store.add_propagator(sizeof(ThesisRow), run, LINEAR, 2)
    row.base.explain = explain_row
    row.base.describe = describe_row
    if algorithm != "bc2":
        row.base.notify = notify_bc1 if algorithm == "bc1" else notify_bc11
    row.terms = <Summand*>store.allocate(size * sizeof(Summand))
    row.size = size
    row.sides = 2 if is_equation else 1
    row.bound = bound
    for i, coefficient in enumerate(coefficients):
        row.terms[i].coefficient = abs(coefficient)
        row.terms[i].x = xs[i] if coefficient > 0 else minus(xs[i])
        store.watch(row.terms[i].x, ON_BOUNDS if is_equation else ON_MIN, i)
    for side in range(row.sides):
        row.slack[side] = measure_slack(store.s, row, side)
        for i in range(size):
            row.terms[i].counted[side] = min_of(store.s, seen_from(&row.terms[i], side))
    enqueue_others(store.s, row, -1)
