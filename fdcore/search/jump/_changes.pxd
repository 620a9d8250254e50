"""Changes to an assignment. They can be estimated, made, taken back to a mark, and committed."""

from libc.stdlib cimport llabs

from fdcore.kernel._base cimport append, i64, i128, next_random
from fdcore.search.jump._graph cimport (
    DEFINES, DIFFERENT, DORMANT, NONE, REQUIRED, Edge, Entry, Graph, Node, Term, Variable, Walk,
    has_activity, is_partitioned, outside,
)
from fdcore.search.jump._meanings cimport Outcome, evaluate


cdef struct NodeRecord:
    Node* node
    i64 activity
    i64 violation


cdef struct VariableRecord:
    Variable* variable
    i64 value


cdef struct Effect:
    double penalty  # The change since the latest commit.
    i64 cost


cdef struct Mark:
    Effect effect
    int nodes
    int variables


cdef inline i64 below(Walk* w, i64 count) noexcept nogil:
    """A random number in 0..count-1."""
    return <i64>(<i128>(next_random(&w.seed) >> 1) * count >> 63)


cdef inline Node* slot_at(Graph* g, Entry* entry, i64 value) noexcept nogil:
    cdef i64 k = entry.scale * value + entry.offset
    return &g.nodes[entry.first_slot + k] if 0 <= k < entry.slots else NULL


# Making changes

cdef inline void set_violation(Walk* w, Node* node, i64 violation) noexcept nogil:
    w.penalty += node.weight * (violation - node.violation)
    node.violation = violation


cdef inline void add_activity(Walk* w, Node* node, i64 change) noexcept nogil:
    if not node.is_queued:
        (<NodeRecord*>append(&w.node_log, sizeof(NodeRecord)))[0] = NodeRecord(
            node, node.activity, node.violation
        )
    node.activity += change
    if node.is_plain:
        set_violation(w, node, outside(node.activity, node.low, node.high))
    elif not node.is_queued:
        node.is_queued, node.next_queued = True, w.queues[node.level]
        w.queues[node.level] = node - w.g.nodes
        w.queued += 1
        w.lowest_level = min(w.lowest_level, node.level)


cdef inline void assign(Walk* w, Variable* x, i64 value) noexcept nogil:
    """`follow` must come after one or more of these."""
    cdef i64 before = x.value, change = value - before
    cdef Edge* edge = x.edges
    cdef Entry* entry
    cdef Node* slot
    cdef int k
    (<VariableRecord*>append(&w.variable_log, sizeof(VariableRecord)))[0] = VariableRecord(
        x, before
    )
    x.value = value
    w.cost += x.cost * change
    w.work += 8 + 5 * x.edge_count + 12 * x.entry_count
    for k in range(x.edge_count):
        add_activity(w, &w.g.nodes[edge[k].node], edge[k].coefficient * change)
    for k in range(x.entry_count):
        entry = &w.g.entries[x.entries[k]]
        slot = slot_at(&w.g, entry, before)
        if slot != NULL:
            add_activity(w, slot, -entry.weight)
        slot = slot_at(&w.g, entry, value)
        if slot != NULL:
            add_activity(w, slot, entry.weight)


cdef inline void follow(Walk* w) noexcept nogil:
    """Bring the queued nodes up to date, and the variables that they define."""
    cdef Node* node
    cdef Outcome outcome
    while w.queued:
        if w.queues[w.lowest_level] == NONE:
            w.lowest_level += 1
            w.work += 1
            continue
        node = &w.g.nodes[w.queues[w.lowest_level]]
        w.queues[w.lowest_level], node.is_queued = node.next_queued, False
        w.queued -= 1
        w.work += 8
        outcome = evaluate(w, node, node.activity)
        set_violation(w, node, outcome.violation)
        if node.role == DEFINES and outcome.value != w.g.variables[node.result].value:
            assign(w, &w.g.variables[node.result], outcome.value)
    w.lowest_level = w.g.levels


cdef inline Mark mark(Walk* w) noexcept nogil:
    return Mark(Effect(w.penalty, w.cost), w.node_log.size, w.variable_log.size)


cdef inline void take_back(Walk* w, Mark to) noexcept nogil:
    cdef NodeRecord* nodes = <NodeRecord*>w.node_log.items
    cdef VariableRecord* variables = <VariableRecord*>w.variable_log.items
    cdef int k
    for k in range(w.node_log.size - 1, to.nodes - 1, -1):
        nodes[k].node.activity, nodes[k].node.violation = nodes[k].activity, nodes[k].violation
    for k in range(w.variable_log.size - 1, to.variables - 1, -1):
        variables[k].variable.value = variables[k].value
    w.node_log.size, w.variable_log.size = to.nodes, to.variables
    w.penalty, w.cost = to.effect.penalty, to.effect.cost


# Estimates

cdef inline void foresee(Walk* w, Node* node, i64 change, Effect* effect) noexcept nogil:
    cdef Outcome outcome
    cdef Variable* result
    if node.is_plain:
        outcome.violation = outside(node.activity + change, node.low, node.high)
    else:
        w.work += 3
        outcome = evaluate(w, node, node.activity + change)
        if node.role == DEFINES:
            result = &w.g.variables[node.result]
            effect.cost += result.cost * (outcome.value - result.value)
    effect.penalty += node.weight * (outcome.violation - node.violation)


cdef inline Effect estimate(Walk* w, Variable* x, i64 value) noexcept nogil:
    """What assigning a shallow variable would do. Exact unless it is in one node twice."""
    cdef i64 before = x.value, change = value - before
    cdef Effect effect = Effect(w.penalty, w.cost + x.cost * change)
    cdef Edge* edge = x.edges
    cdef Entry* entry
    cdef Node* slot
    cdef int k
    x.value = value
    w.work += 8 + 3 * x.edge_count + 8 * x.entry_count
    for k in range(x.edge_count):
        foresee(w, &w.g.nodes[edge[k].node], edge[k].coefficient * change, &effect)
    for k in range(x.entry_count):
        entry = &w.g.entries[x.entries[k]]
        slot = slot_at(&w.g, entry, before)
        if slot != NULL:
            foresee(w, slot, -entry.weight, &effect)
        slot = slot_at(&w.g, entry, value)
        if slot != NULL:
            foresee(w, slot, entry.weight, &effect)
    x.value = before
    return effect


cdef inline void estimate_each(Walk* w, Variable* x, Effect* effects) noexcept nogil:
    """`estimate` for all values between a shallow variable's bounds, in one pass."""
    cdef i64 k, least = x.low - x.value, count = x.high - x.low + 1, before = x.value
    cdef Effect common = Effect(w.penalty, w.cost + x.cost * least)
    cdef Node* node
    cdef Entry* entry
    cdef Edge edge
    cdef int e
    for k in range(count):
        effects[k] = Effect(0, x.cost * k)
    w.work += 4 * count + 5 * x.edge_count + 2 * count * x.entry_count
    for edge in x.edges[:x.edge_count]:
        node = &w.g.nodes[edge.node]
        if node.kind == DIFFERENT and node.role == REQUIRED and llabs(edge.coefficient) == 1:
            common.penalty -= node.weight * node.violation
            k = (node.low - node.activity) * edge.coefficient - least
            if 0 <= k < count:
                effects[k].penalty += node.weight
            continue
        w.work += 2 * count
        for k in range(count):
            x.value = x.low + k
            foresee(w, node, edge.coefficient * (least + k), &effects[k])
        x.value = before
    for e in x.entries[:x.entry_count]:
        entry = &w.g.entries[e]
        node = slot_at(&w.g, entry, before)
        if node != NULL:
            foresee(w, node, -entry.weight, &common)
        for k in range(count):
            node = slot_at(&w.g, entry, x.low + k)
            if node != NULL:
                foresee(w, node, entry.weight, &effects[k])
    for k in range(count):
        effects[k].penalty += common.penalty
        effects[k].cost += common.cost


# Committing

cdef inline void repartition(Graph* g, Node* node, int k, Variable* x) noexcept nogil:
    cdef Term* term = &g.terms[k]
    cdef bint is_raised = x.value != (x.low if term.coefficient > 0 else x.high)
    cdef int place = node.first + node.raised
    if is_raised == (term.place < place):
        return
    place -= not is_raised
    node.raised += 1 if is_raised else -1
    g.partition[term.place] = g.partition[place]
    g.terms[g.partition[place]].place = term.place
    g.partition[place], term.place = k, place


cdef inline void enter_slot(Graph* g, int k, Node* slot) noexcept nogil:
    cdef Entry* entry = &g.entries[k]
    if slot == NULL:
        return
    entry.next = entry.previous = k
    if slot.raised:
        entry.next, entry.previous = slot.holder, g.entries[slot.holder].previous
        g.entries[entry.next].previous = g.entries[entry.previous].next = k
    slot.holder = k
    slot.raised += 1


cdef inline void leave_slot(Graph* g, int k, Node* slot) noexcept nogil:
    cdef Entry* entry = &g.entries[k]
    if slot != NULL:
        g.entries[entry.next].previous = entry.previous
        g.entries[entry.previous].next = slot.holder = entry.next
        slot.raised -= 1


cdef inline void settle_node(Walk* w, Node* node) noexcept nogil:
    node.settled = node.violation
    if node.violation and node.place == NONE:
        node.place, w.violated[w.violated_count] = w.violated_count, node - w.g.nodes
        w.violated_count += 1
    elif not node.violation and node.place != NONE:
        w.violated_count -= 1
        w.violated[node.place] = w.violated[w.violated_count]
        w.g.nodes[w.violated[node.place]].place = node.place
        node.place = NONE


cdef inline void commit(Walk* w) noexcept nogil:
    cdef Graph* g = &w.g
    cdef Variable* x
    cdef Edge edge
    cdef int j, k
    w.commits += 1
    w.work += 4 * w.node_log.size + 10 * w.variable_log.size
    for j in range(w.node_log.size):
        settle_node(w, (<NodeRecord*>w.node_log.items)[j].node)
    for j in range(w.variable_log.size):
        x = (<VariableRecord*>w.variable_log.items)[j].variable
        if x.value == x.settled:
            continue
        for edge in x.edges[:x.edge_count]:
            if edge.term != NONE:
                repartition(g, &g.nodes[edge.node], edge.term, x)
        if x.cost_term != NONE and is_partitioned(g.nodes):
            repartition(g, g.nodes, x.cost_term, x)
        for k in x.entries[:x.entry_count]:
            leave_slot(g, k, slot_at(g, &g.entries[k], x.settled))
            enter_slot(g, k, slot_at(g, &g.entries[k], x.value))
        x.settled, x.moved_at = x.value, w.commits
    w.node_log.size = w.variable_log.size = 0
    w.penalty = 0


# Starting afresh

cdef inline void recompute(Walk* w, Node* node) noexcept nogil:
    """Evaluate a node from its inputs. A slot's entries must have been counted."""
    cdef Term term
    if not node.is_slot:
        node.activity = node.constant
        for term in w.g.terms[node.first:node.first + node.count * has_activity(node)]:
            node.activity += term.coefficient * w.g.variables[term.variable].value
        w.work += 10 + 3 * node.count
    cdef Outcome outcome = evaluate(w, node, node.activity)
    node.violation = outcome.violation if node.role != DORMANT else 0
    if node.role >= DEFINES:
        w.g.variables[node.result].value = outcome.value


cdef inline void count_entries(Walk* w, Variable* x) noexcept nogil:
    cdef Node* slot
    cdef int k
    for k in x.entries[:x.entry_count]:
        slot = slot_at(&w.g, &w.g.entries[k], x.value)
        if slot != NULL:
            slot.activity += w.g.entries[k].weight
            enter_slot(&w.g, k, slot)


cdef inline void recompute_all(Walk* w) noexcept nogil:
    """Derive everything from the values of the searched variables."""
    cdef Graph* g = &w.g
    cdef Node* node
    cdef int n, k
    for n in range(g.node_count):
        g.nodes[n].activity, g.nodes[n].raised, g.nodes[n].place = g.nodes[n].constant, 0, NONE
    for k in range(g.variable_count):
        if g.variables[k].definer == NONE:
            count_entries(w, &g.variables[k])
    for n in g.order[:g.order_count]:
        if g.nodes[n].role == DEFINES:
            recompute(w, &g.nodes[n])
            count_entries(w, &g.variables[g.nodes[n].result])
    w.violated_count = 0
    for n in range(g.node_count):
        node = &g.nodes[n]
        if node.role == DORMANT:
            continue
        if node.role != DEFINES:
            recompute(w, node)
        settle_node(w, node)
        for k in range(node.first, node.first + node.count * is_partitioned(node)):
            g.partition[k] = g.terms[k].place = k
            repartition(g, node, k, &g.variables[g.terms[k].variable])
    for k in range(g.variable_count):
        g.variables[k].settled = g.variables[k].value
    w.cost, w.penalty = g.nodes[0].activity, 0
    w.work += 10 * g.variable_count
