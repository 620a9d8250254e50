"""Decides which variables follow others, shortens the paths between them, and lays the edges."""

from libc.math cimport fabs
from libc.stdlib cimport llabs

from fdcore.kernel._base cimport i64
from fdcore.search.jump._graph cimport (
    ACTIVITY_LIMIT, COMPARED, DEFINES, DORMANT, ELEMENT, GUARDED, MAX, MEMBER, MIN, NONE, RANGE,
    REQUIRED, SUM, UNBOUNDED, Edge, Entry, Graph, Node, Term, Variable, has_activity, input_of,
    is_condition, is_partitioned, nearest,
)
from fdcore.search.jump._network cimport Network

cdef enum:
    DEEPEST_INLINING = 3  # A chain of running sums would otherwise grow quadratically.
    MOST_OPENED = 4  # More extrema than this in the cost are small penalties, and stay defined.


def shape(Network network, objective, int sign, bint is_strict):
    """Finish the network. Unless strict, the cost and its extrema may pass their best bounds."""
    cdef Graph* g = &network.g
    cdef int goal = NONE if objective is None else objective
    check_magnitudes(g)
    define_results(g)
    define_by_equations(g, goal)
    put_in_order(network)
    if goal != NONE:
        lower_cost(g, goal, sign, is_strict)
    check_holes(network)
    cdef int* readers = retire_unread(network)
    opened = [] if is_strict else open_extrema(network, readers)
    define_slacks(network)
    put_in_order(network)
    cdef int n
    for n in opened:  # It stays in the order, as a solution needs its true value.
        g.variables[g.nodes[n].result].definer = NONE
    inline_sums(network, retire_unread(network))
    readers = retire_unread(network)
    list_costs(network)
    check_magnitudes(g)
    lay_edges(network)
    mark_searched(network, readers)


cdef inline int* new_ints(Network network, int count) noexcept:
    return <int*>network.allocate(count * sizeof(int))


cdef inline double reach(Variable* x) noexcept:
    return max(max(fabs(x.low), fabs(x.high)), 1)


cdef int check_magnitude(double magnitude) except -1:
    if magnitude >= ACTIVITY_LIMIT:
        raise OverflowError("too large for local search")
    return 0


cdef int check_row(Graph* g, Node* node) except -1:
    cdef double total = fabs(node.constant)
    cdef Term term
    for term in g.terms[node.first:node.first + node.count]:
        total += fabs(term.coefficient) * reach(&g.variables[term.variable])
    return check_magnitude(total)


cdef int check_magnitudes(Graph* g) except -1:
    cdef int n
    for n in range(g.node_count):
        if has_activity(&g.nodes[n]) and not g.nodes[n].is_slot:
            check_row(g, &g.nodes[n])
    return 0


cdef (i64, i64) activity_range(Graph* g, Node* node) noexcept:
    cdef i64 a, b, low = node.constant, high = node.constant
    cdef Term term
    for term in g.terms[node.first:node.first + node.count]:
        a = term.coefficient * g.variables[term.variable].low
        b = term.coefficient * g.variables[term.variable].high
        low += min(a, b)
        high += max(a, b)
    return low, high


# Definitions

cdef void define(Graph* g, int n, int variable) noexcept:
    cdef Node* node = &g.nodes[n]
    cdef Variable* x = &g.variables[variable]
    node.former_role = GUARDED if node.role == GUARDED else COMPARED
    node.role, node.result, x.definer = DEFINES, variable, n
    if not is_condition(node):
        node.low, node.high = x.low, x.high


cdef inline bint is_free(Variable* x) noexcept:
    return x.definer == NONE and x.low < x.high


cdef void define_results(Graph* g) noexcept:
    cdef int n
    for n in range(g.node_count):
        if g.nodes[n].role == COMPARED and is_free(&g.variables[g.nodes[n].result]):
            define(g, n, g.nodes[n].result)


cdef Term take_term(Graph* g, Node* node, int k) noexcept:
    cdef Term term = g.terms[node.first + k]
    node.count -= 1
    g.terms[node.first + k] = g.terms[node.first + node.count]
    return term


cdef void solve_for(Graph* g, int n, int k, i64 bound) noexcept:
    """Turn `activity == bound` into a definition of term k, whose coefficient is ±1."""
    cdef Node* node = &g.nodes[n]
    cdef Term term = take_term(g, node, k)
    for k in range(node.first, node.first + node.count):
        g.terms[k].coefficient *= -term.coefficient
    node.kind, node.constant = SUM, (bound - node.constant) * term.coefficient
    define(g, n, term.variable)


cdef int total_of(Graph* g, Node* node, int goal) noexcept:
    """The term of an equation that can absorb a change of any other, or NONE."""
    cdef int k, best = NONE, peers = 0
    cdef i64 width, widest = 0, widest_other = 0
    cdef Term* terms = g.terms + node.first
    cdef Variable* x
    for k in range(node.count):
        x = &g.variables[terms[k].variable]
        width = llabs(terms[k].coefficient) * (x.high - x.low)
        if llabs(terms[k].coefficient) != 1 or x.definer != NONE:
            widest_other = max(widest_other, llabs(terms[k].coefficient))
        elif terms[k].variable == goal:
            return k
        elif width > widest:
            best, widest, peers = k, width, 1
        elif width == widest:
            peers += 1
            if terms[k].variable > terms[best].variable:
                best = k
    if node.count > 2 and (widest < max(widest_other, 2) or peers > 2):
        return NONE
    return best


cdef void define_by_equations(Graph* g, int goal) noexcept:
    cdef Node* node
    cdef int n, k
    for n in range(1, g.node_count):
        node = &g.nodes[n]
        if node.kind == RANGE and node.role == REQUIRED and node.low == node.high:
            k = NONE if node.is_slot else total_of(g, node, goal)
            if k != NONE:
                solve_for(g, n, k, node.low)


cdef void put_in_order(Network network) noexcept:
    """Sort the definitions depth first. One that would close a cycle becomes a comparison."""
    cdef Graph* g = &network.g
    cdef int* stack = new_ints(network, g.node_count)
    cdef int* seen = new_ints(network, g.node_count)  # How many of its inputs.
    cdef int root, n, below, depth
    cdef Node* node
    g.order, g.order_count, g.levels = new_ints(network, g.node_count), 0, 1
    for n in range(g.node_count):
        g.nodes[n].level = 0  # Then -1 while on the stack.
    for root in range(g.node_count):
        if g.nodes[root].role < DEFINES or g.nodes[root].level:
            continue
        stack[0], depth, g.nodes[root].level = root, 1, -1
        while depth:
            n = stack[depth - 1]
            node = &g.nodes[n]
            if seen[n] == node.count:
                node.level = level_above_inputs(g, node)
                g.levels = max(g.levels, node.level + 1)
                g.order[g.order_count] = n
                g.order_count += 1
                depth -= 1
                continue
            below = g.variables[input_of(g, node, seen[n])].definer
            seen[n] += 1
            if below == NONE or g.nodes[below].level > 0:
                continue
            if g.nodes[below].level:
                node.role, g.variables[node.result].definer = node.former_role, NONE
                depth -= 1
            else:
                stack[depth], g.nodes[below].level = below, -1
                depth += 1


cdef int level_above_inputs(Graph* g, Node* node) noexcept:
    cdef int k, below, level = 1
    for k in range(node.count):
        below = g.variables[input_of(g, node, k)].definer
        if below != NONE:
            level = max(level, g.nodes[below].level + 1)
    return level


cdef void check_holes(Network network) noexcept:
    """A move keeps a searched variable out of its holes. The others need a node for it."""
    cdef Node* node
    cdef Variable* x
    cdef int v
    for v in range(network.g.variable_count):
        x = &network.g.variables[v]
        if x.range_count and x.definer != NONE and not keeps_out_of_holes(&network.g, x):
            node = network.new_node(MEMBER, REQUIRED, NONE)
            node.data, node.size = x.ranges, x.range_count
            network.add_term(node, v, 1)


cdef bint keeps_out_of_holes(Graph* g, Variable* x) noexcept:
    cdef Node* node = &g.nodes[x.definer]
    cdef i64 value
    if node.kind != ELEMENT:
        return False
    for value in node.data[:node.size]:
        if x.low <= value <= x.high and nearest(x.ranges, x.range_count, value) != value:
            return False
    return True


# The cost

cdef inline bint is_plain_sum(Node* node) noexcept:
    return node.kind == SUM and not node.is_slot and node.truth


cdef int lower_cost(Graph* g, int goal, int sign, bint is_strict) except -1:
    """Hand the cost of each sum down to its terms."""
    cdef Node* node
    cdef Variable* x = &g.variables[goal]
    cdef Variable* y
    cdef Term term
    cdef int k
    x.cost = sign
    if x.definer != NONE and is_plain_sum(&g.nodes[x.definer]):
        # The search's cutoff stands in for the worst bound.
        if sign < 0 or not is_strict:
            g.nodes[x.definer].low = -UNBOUNDED
        if sign > 0 or not is_strict:
            g.nodes[x.definer].high = UNBOUNDED
    for k in range(g.order_count - 1, -1, -1):
        node = &g.nodes[g.order[k]]
        x = &g.variables[node.result]
        if not x.cost or not is_plain_sum(node):
            continue
        check_magnitude(fabs(g.nodes[0].constant) + fabs(<double>x.cost * node.constant))
        g.nodes[0].constant += x.cost * node.constant
        for term in g.terms[node.first:node.first + node.count]:
            y = &g.variables[term.variable]
            check_magnitude(fabs(y.cost) + fabs(<double>x.cost * term.coefficient))
            y.cost += x.cost * term.coefficient
        x.cost = 0
    return 0


cdef void list_costs(Network network) noexcept:
    cdef Graph* g = &network.g
    cdef int v
    g.nodes[0].first = network.terms.size
    for v in range(g.variable_count):
        if g.variables[v].cost:
            g.variables[v].cost_term = network.terms.size
            network.add_term(g.nodes, v, g.variables[v].cost)


cdef list open_extrema(Network network, int* readers):
    """Search a maximum that only the cost reads, with a row for each of its inputs.

    All that reach the maximum are then in violation when it is lowered, which gives a slope.
    """
    cdef Graph* g = &network.g
    cdef Node* row
    cdef Variable* x
    cdef int n, k, sign
    extrema = []
    for n in g.order[:g.order_count]:
        x = &g.variables[g.nodes[n].result]
        if g.nodes[n].kind == (MAX if x.cost > 0 else MIN) and x.cost and g.nodes[n].count > 2:
            if not readers[g.nodes[n].result]:
                extrema.append(n)
    if len(extrema) > MOST_OPENED:
        return []
    for n in extrema:
        sign = 1 if g.nodes[n].kind == MAX else -1
        g.nodes[n].role = DORMANT
        for k in range(g.nodes[n].count):
            row = network.new_node(RANGE, REQUIRED, NONE)
            row.high = 0
            network.add_term(row, input_of(g, &g.nodes[n], k), sign)
            network.add_term(row, g.nodes[n].result, -sign)
    return extrema


# Slacks

cdef inline bint is_inequality(Node* node) noexcept:
    return node.kind == RANGE and (node.low == -UNBOUNDED or node.high == UNBOUNDED)


cdef inline bint is_helped_by_rise(Node* node, Term term) noexcept:
    return (term.coefficient > 0) == (node.high == UNBOUNDED)


cdef int* count_locks(Network network) noexcept:
    """At 2 * variable, how many nodes may object to its fall. At the next, to its rise."""
    cdef Graph* g = &network.g
    cdef int* locks = new_ints(network, 2 * g.variable_count)
    cdef Node* node
    cdef Term term
    cdef Entry entry
    cdef int n
    for entry in g.entries[:g.entry_count]:
        locks[2 * entry.variable] = locks[2 * entry.variable + 1] = 2
    for n in range(1, g.node_count):
        node = &g.nodes[n]
        if node.role == GUARDED:
            locks[2 * node.result + node.truth] += 1
        elif node.role == COMPARED:
            locks[2 * node.result] += 2
            locks[2 * node.result + 1] += 2
        if node.role == DORMANT or node.is_slot:
            continue
        for term in g.terms[node.first:node.first + node.count]:
            if node.role <= GUARDED and is_inequality(node):
                locks[2 * term.variable + (not is_helped_by_rise(node, term))] += 1
            else:
                locks[2 * term.variable] += 2
                locks[2 * term.variable + 1] += 2
    return locks


cdef int slack_of(Graph* g, Node* node, int* locks) noexcept:
    """The only term that is charged for, and that nothing but this row pushes up. Or NONE."""
    cdef int k, found = NONE
    cdef bint rises
    cdef Term term
    cdef Variable* x
    for k in range(node.count):
        term = g.terms[node.first + k]
        x, rises = &g.variables[term.variable], is_helped_by_rise(node, term)
        if not x.cost or (x.cost > 0) != rises:
            continue
        if found != NONE or not is_free(x) or x.range_count or llabs(term.coefficient) != 1:
            return NONE
        if locks[2 * term.variable + (not rises)] != 1:
            return NONE
        found = k
    return found


cdef void define_slacks(Network network) noexcept:
    """Let a variable that one node holds back go as far as that node allows."""
    cdef Graph* g = &network.g
    cdef int* locks = count_locks(network)
    cdef Node* node
    cdef Variable* x
    cdef bint rises
    cdef int n, k
    for n in range(1, g.node_count):
        node = &g.nodes[n]
        if node.role == GUARDED:
            x = &g.variables[node.result]
            if is_free(x) and locks[2 * node.result + node.truth] == 1:
                if not x.cost or (x.cost < 0) == node.truth:
                    define(g, n, node.result)
        elif node.role == REQUIRED and is_inequality(node) and not node.is_slot:
            k = slack_of(g, node, locks)
            if k != NONE:
                rises = is_helped_by_rise(node, g.terms[node.first + k])
                solve_for(g, n, k, node.low if node.high == UNBOUNDED else node.high)
                node.truth = False  # Not a plain sum: it stops at one bound free of charge.
                if rises:
                    node.low = -UNBOUNDED
                else:
                    node.high = UNBOUNDED


# Shortening

cdef int* retire_unread(Network network) noexcept:
    """Put to sleep the definitions that nothing reads. Return how many read each variable."""
    cdef Graph* g = &network.g
    cdef int* readers = new_ints(network, g.variable_count)
    cdef Node* node
    cdef Entry entry
    cdef int n, k
    for entry in g.entries[:g.entry_count]:
        readers[entry.variable] += 2  # A tally cannot take in a longer sum.
    for n in range(1, g.node_count):
        node = &g.nodes[n]
        if node.role == GUARDED or node.role == COMPARED:
            readers[node.result] += 2
        if node.role != DORMANT and not node.is_slot:
            add_reader(g, node, readers, 1)
    for k in range(g.order_count - 1, -1, -1):
        n = g.order[k]
        node = &g.nodes[n]
        if node.role != DEFINES or node.is_slot:
            continue
        if readers[node.result] or g.variables[node.result].cost:
            continue
        if is_condition(node) or node.kind == SUM:
            node.role = DORMANT
            if is_condition(node) or not keep_bounds(network, n):
                add_reader(g, &g.nodes[n], readers, -1)
    return readers


cdef void add_reader(Graph* g, Node* node, int* readers, int change) noexcept:
    cdef Term term
    for term in g.terms[node.first:node.first + node.count]:
        readers[term.variable] += change


cdef bint keep_bounds(Network network, int n) noexcept:
    """Add a row for the bounds of a sum, unless its terms imply them."""
    cdef Node total = network.g.nodes[n]
    cdef i64 low, high
    cdef int k
    low, high = activity_range(&network.g, &total)
    if total.low <= low and high <= total.high:
        return False
    cdef Node* row = network.new_node(RANGE, REQUIRED, NONE)
    row.constant = total.constant
    row.low = total.low if low < total.low else -UNBOUNDED
    row.high = total.high if high > total.high else UNBOUNDED
    for k in range(total.first, total.first + total.count):
        network.add_term(row, network.g.terms[k].variable, network.g.terms[k].coefficient)
    return True


cdef inline Node* sum_behind(Graph* g, int variable) noexcept:
    cdef int n = g.variables[variable].definer
    return &g.nodes[n] if n != NONE and is_plain_sum(&g.nodes[n]) else NULL


cdef int inline_sums(Network network, int* readers) except -1:
    """Replace a sum by its terms wherever it is short, or has just one reader."""
    cdef Graph* g = &network.g
    cdef int* places = new_ints(network, g.variable_count)
    cdef int* depths = new_ints(network, g.node_count)
    cdef Node* inner
    cdef Entry* entry
    cdef int n, k
    for n in g.order[:g.order_count]:
        if g.nodes[n].role == DEFINES:
            inline_into(network, n, readers, places, depths)
    for n in range(1, g.node_count):
        if g.nodes[n].role < DEFINES:
            inline_into(network, n, readers, places, depths)
    for k in range(g.entry_count):
        entry = &g.entries[k]
        inner = sum_behind(g, entry.variable)
        if inner != NULL and inner.count == 1 and g.terms[inner.first].coefficient:
            entry.variable = g.terms[inner.first].variable
            entry.scale = g.terms[inner.first].coefficient
            entry.offset += inner.constant
    return 0


cdef int inline_into(Network network, int n, int* readers, int* places, int* depths) except -1:
    cdef Graph* g = &network.g
    cdef Node* node = &g.nodes[n]
    cdef Node* inner
    cdef Term term
    cdef int k, j, first = node.first, count = node.count
    if node.is_slot or not has_activity(node):
        return 0
    for k in range(first, first + count):
        if sum_behind(g, g.terms[k].variable) != NULL:
            break
    else:
        return 0
    node.first, node.count = network.terms.size, 0
    for k in range(first, first + count):
        term = g.terms[k]
        inner = sum_behind(g, term.variable)
        if inner == NULL or inner.count > 2 and (
            readers[term.variable] > 1 or depths[inner - g.nodes] == DEEPEST_INLINING
        ):
            merge_term(network, node, term.variable, term.coefficient, 1, places)
            continue
        depths[n] = min(max(depths[n], depths[inner - g.nodes] + 1), DEEPEST_INLINING)
        check_magnitude(fabs(node.constant) + fabs(<double>term.coefficient * inner.constant))
        node.constant += term.coefficient * inner.constant
        for j in range(inner.first, inner.first + inner.count):
            merge_term(
                network, node, g.terms[j].variable, g.terms[j].coefficient, term.coefficient, places
            )
    for k in range(node.count - 1, -1, -1):
        if not g.terms[node.first + k].coefficient:
            take_term(g, node, k)
    network.terms.size = node.first + node.count
    check_row(g, node)
    return 0


cdef int merge_term(
    Network network, Node* node, int variable, i64 coefficient, i64 factor, int* places
) except -1:
    cdef int k = places[variable]
    if not node.first <= k < network.terms.size or network.g.terms[k].variable != variable:
        k = places[variable] = network.terms.size
        network.add_term(node, variable, 0)
    check_magnitude(fabs(network.g.terms[k].coefficient) + fabs(<double>coefficient * factor))
    network.g.terms[k].coefficient += coefficient * factor
    return 0


# Edges

cdef inline void link(Variable* x, i64 coefficient, int n, int term) noexcept:
    if x.low < x.high:
        if x.edges != NULL:
            x.edges[x.edge_count] = Edge(coefficient, n, term)
        x.edge_count += 1


cdef void link_all(Graph* g) noexcept:
    """Count the edges and entries of each variable, and write them if it has room for them."""
    cdef Node* node
    cdef Variable* x
    cdef int n, k
    for n in range(1, g.node_count):
        node = &g.nodes[n]
        if node.role == GUARDED or node.role == COMPARED:
            link(&g.variables[node.result], 0, n, NONE)
        if node.role == DORMANT or node.is_slot:
            continue
        for k in range(node.first, node.first + node.count):
            link(
                &g.variables[g.terms[k].variable],
                g.terms[k].coefficient if has_activity(node) else 0,
                n,
                k if is_partitioned(node) else NONE,
            )
    for k in range(g.entry_count):
        x = &g.variables[g.entries[k].variable]
        if x.entries != NULL:
            x.entries[x.entry_count] = k
        x.entry_count += 1


cdef void lay_edges(Network network) noexcept:
    cdef Graph* g = &network.g
    cdef Variable* x
    cdef Node* node
    cdef int v, n, k
    link_all(g)
    for v in range(g.variable_count):
        x = &g.variables[v]
        if x.edge_count:
            x.edges, x.edge_count = <Edge*>network.allocate(x.edge_count * sizeof(Edge)), 0
        if x.entry_count:
            x.entries, x.entry_count = new_ints(network, x.entry_count), 0
    link_all(g)
    g.partition = new_ints(network, network.terms.size)
    for n in range(g.node_count):
        node = &g.nodes[n]
        node.is_plain = node.kind == RANGE and node.role == REQUIRED
        node.unit = 1 / typical_step(g, node)
        node.is_binary = not node.is_slot
        for k in range(node.count * node.is_binary):
            x = &g.variables[input_of(g, node, k)]
            node.is_binary &= x.high - x.low <= 1
        if node.role < DEFINES:
            node.level = g.levels
    g.levels += 1


cdef double typical_step(Graph* g, Node* node) noexcept:
    """By how much a move tends to change the node's violation."""
    cdef double total = 0
    cdef int k, count = min(node.count, 200)
    if node.kind != RANGE and node.kind != SUM:
        return 1
    for k in range(node.first, node.first + count):
        total += fabs(g.entries[k].weight if node.is_slot else g.terms[k].coefficient)
    return total / count if total else 1


cdef inline bint is_read(Node* node, int* readers) noexcept:
    return node.role == DEFINES and readers[node.result]


cdef void mark_searched(Network network, int* readers) noexcept:
    cdef Graph* g = &network.g
    cdef char* is_tally_read = <char*>network.allocate(g.entry_count)
    cdef Variable* x
    cdef Edge edge
    cdef int v, n, k, first, count
    for n in range(g.node_count):
        first, count = g.nodes[n].first, g.nodes[n].count
        if g.nodes[n].is_slot and count and is_read(&g.nodes[n], readers):
            for k in range(first, first if is_tally_read[first] else first + count):
                is_tally_read[k] = True
    g.searched = new_ints(network, g.variable_count)
    for v in range(g.variable_count):
        x = &g.variables[v]
        if not is_free(x) or not (x.edge_count or x.entry_count or x.cost):
            continue
        g.searched[g.searched_count] = v
        g.searched_count += 1
        x.is_shallow = True
        for edge in x.edges[:x.edge_count]:
            x.is_shallow &= not is_read(&g.nodes[edge.node], readers)
        for k in x.entries[:x.entry_count]:
            x.is_shallow &= not is_tally_read[k]
    for first, count in network.permutations:
        for k in range(first, first + count):
            x = &g.variables[g.entries[k].variable]
            if x.definer != NONE or x.permutation != NONE or llabs(g.entries[k].scale) != 1:
                break
        else:
            for k in range(first, first + count):
                g.variables[g.entries[k].variable].permutation = k
