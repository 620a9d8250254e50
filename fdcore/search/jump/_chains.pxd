"""Chains of moves, each of which repairs what those before it harmed, and the energy that judges
them: the weighted violations plus the priced cost.
"""

from fdcore.kernel._base cimport i64, next_random
from fdcore.search.jump._changes cimport (
    Effect, Mark, NodeRecord, below, commit, estimate, estimate_each, mark, take_back,
)
from fdcore.search.jump._graph cimport NONE, UNBOUNDED, Node, Variable, Walk
from fdcore.search.jump._repairs cimport Move, in_domain, make, other_value, shift, suggest


cdef enum:
    LONGEST_CHOICE = 1_000_000  # In work, so that costly moves leave the time limit its turn.
    SCANNED = 128  # Each value of a domain up to this size is tried.
    SHAPES = 5  # A swap, and the four kinds of `rearrange`.


cdef struct Style:
    # See `styles.py`.
    int depth
    int breadth
    double tolerance
    double urgency
    double focus
    double stiffness
    double laxity
    double deep
    double greed


cdef struct Search:
    Walk w
    i64 cutoff  # Only a cost up to this is wanted.
    i64 free_cost  # A cost up to this adds no energy.
    i64 settled_cost
    double price  # The weight of the cost.
    double increment  # Of a weight. It grows, so that old increments fade.
    double temperature  # In units of cost.
    double cost_step  # By how much a move tends to change the cost.
    double promise  # In units of cost, how far over the mark the chains began that were accepted.
    double target_rate  # The share of steps that should raise the energy.
    double response  # How fast the temperature follows that.
    double gains[SHAPES]  # By shape of move in a permutation: its gain in its latest work.
    double clocks[SHAPES]  # The one that is furthest behind goes next.
    Style style
    bint is_annealing
    i64* best
    bint has_news  # `best` holds a solution that has not been collected.
    bint is_best_current  # The assignment is the best one, and `best` does not have it yet.


cdef inline double uniform(Walk* w) noexcept nogil:
    return ((next_random(&w.seed) >> 11) + 1) * (1.0 / 9007199254740992.0)


cdef inline double energy(Search* s, Effect effect) noexcept nogil:
    """The change since the latest commit."""
    return effect.penalty + s.price * (
        max(effect.cost, s.free_cost) - max(s.settled_cost, s.free_cost)
    )


cdef inline double energy_now(Search* s) noexcept nogil:
    return energy(s, Effect(s.w.penalty, s.w.cost))


cdef inline double energy_after(Search* s, Variable* x, i64 value) noexcept nogil:
    if x.is_shallow and x.permutation == NONE:
        return energy(s, estimate(&s.w, x, value))
    cdef Mark before = mark(&s.w)
    make(&s.w, x, value)
    cdef double after = energy_now(s)
    take_back(&s.w, before)
    return after


# Chains

cdef struct Choice:
    Variable* variable  # NULL if there is none.
    i64 value
    double energy


cdef inline void compare(Choice* best, Variable* x, i64 value, double after) noexcept nogil:
    if best.variable == NULL or after < best.energy or (
        after == best.energy and x.moved_at < best.variable.moved_at
    ):
        best[0] = Choice(x, value, after)


cdef inline void consider(Search* s, Choice* best, Variable* x, i64 value) noexcept nogil:
    compare(best, x, value, energy_after(s, x, value))


cdef inline void consider_each(Search* s, Choice* best, Variable* x) noexcept nogil:
    """All values of a shallow variable with few."""
    cdef Effect effects[SCANNED]
    cdef int _, count = x.high - x.low + 1, k = below(&s.w, count)
    if x.permutation == NONE:
        estimate_each(&s.w, x, effects)
    for _ in range(count if x.permutation == NONE else min(count, 32)):
        k = k + 1 if k + 1 < count else 0
        if x.low + k == x.value or in_domain(x, x.low + k) != x.low + k:
            continue
        if x.permutation == NONE:
            compare(best, x, x.low + k, energy(s, effects[k]))
        else:
            consider(s, best, x, x.low + k)


cdef inline Choice best_repair(Search* s, Node* node, int breadth, i64 tabu) noexcept nogil:
    """The best of some moves that help a node. Those of the latest `tabu` commits stand."""
    cdef Walk* w = &s.w
    cdef Choice best = Choice(NULL, 0, 0)
    cdef Move move
    cdef Variable* x
    cdef i64 _, end = w.work + LONGEST_CHOICE
    cdef int cursor = below(w, 1 << 30), tried = 0, misses = 0, choices = 4
    cdef bint found
    while tried < breadth and tried + misses < min(choices, 4 * breadth) and w.work < end:
        move = Move(NULL, 0, False, cursor + tried + misses, 0, 0)
        w.work += 10
        if node == w.g.nodes:
            found = shift(w, node, min(s.cutoff - w.cost, -1), &move)
        else:
            found = suggest(w, node, &move)
        if move.choices:
            choices = move.choices if not move.depth else max(2 * move.choices, choices)
        x = move.variable
        if not found or tabu and x.moved_at > w.commits - tabu:
            misses += 1
            continue
        tried += 1
        if not (move.is_any_value and x.high - x.low > 1 and breadth > 1):
            consider(s, &best, x, move.value)
            continue
        tried += 3
        if x.is_shallow and x.high - x.low < SCANNED:
            consider_each(s, &best, x)
            continue
        for _ in range(min(x.high - x.low, 16 if x.is_shallow else 4)):
            if move.value != x.value:
                consider(s, &best, x, move.value)
            move.value = other_value(w, x)
    return best


cdef inline Node* most_harmed(Search* s, double* total) noexcept nogil:
    """The node whose penalty the pending changes raise most, or NULL."""
    cdef Node* worst = NULL
    cdef NodeRecord* records = <NodeRecord*>s.w.node_log.items
    cdef double harm, most = 0
    cdef int k
    total[0] = 0
    for k in range(s.w.node_log.size):
        harm = records[k].node.weight * (records[k].node.violation - records[k].node.settled)
        if harm > 0 and records[k].violation == records[k].node.settled:
            total[0] += harm
        if harm > most:
            worst, most = records[k].node, harm
    s.w.work += 2 * s.w.node_log.size
    if not s.is_annealing:
        harm = energy(s, Effect(0, s.w.cost))
        total[0] += max(harm, 0)
        if harm > most:
            return s.w.g.nodes
    return worst


cdef inline void accept(Search* s) noexcept nogil:
    cdef Walk* w = &s.w
    cdef int k
    if s.is_best_current and (w.cost >= s.settled_cost or harms_any(w)):
        for k in range(w.g.variable_count):
            s.best[k] = w.g.variables[k].settled
        w.work += 2 * w.g.variable_count
        s.is_best_current = False
    if s.is_annealing and energy_now(s) > 1e-9 * s.price * s.cost_step:
        s.temperature = max(s.temperature * (1 - s.response), 1e-9 * s.cost_step)
    commit(w)
    s.settled_cost = w.cost
    notice_solution(s)


cdef inline bint harms_any(Walk* w) noexcept nogil:
    cdef int k
    for k in range(w.node_log.size):
        if (<NodeRecord*>w.node_log.items)[k].node.violation:
            return True
    return False


cdef inline void notice_solution(Search* s) noexcept nogil:
    if not s.w.violated_count and s.w.cost <= s.cutoff:
        s.has_news = s.is_best_current = True
        set_cutoff(s, s.w.cost - 1)


cdef inline void set_cutoff(Search* s, i64 cutoff) noexcept nogil:
    s.cutoff = cutoff
    s.free_cost = -UNBOUNDED if s.is_annealing else cutoff


cdef inline bint try_chain(
    Search* s, Variable* x, i64 value, double allowed, int depth
) noexcept nogil:
    """Make a move, and repair what it harms, until the energy has risen by less than allowed."""
    cdef Walk* w = &s.w
    cdef Mark start = mark(w)
    cdef Node* harmed
    cdef Choice repair
    cdef double harm
    cdef int length
    make(w, x, value)
    for length in range(depth + 1):
        if energy_now(s) < allowed:
            accept(s)
            return True
        harmed = most_harmed(s, &harm) if length < depth else NULL
        if harmed == NULL or length and energy_now(s) - harm >= allowed:
            break  # Even repairs that cost nothing would not do.
        repair = best_repair(s, harmed, s.style.breadth if below(w, 8) else 1, 0)
        if repair.variable == NULL:
            break
        make(w, repair.variable, repair.value)
    take_back(w, start)
    return False
