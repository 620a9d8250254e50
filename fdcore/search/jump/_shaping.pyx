"""Finishes a network: it shortens the paths between the variables, and lays the edges."""

from libc.math cimport fabs
from libc.stdlib cimport llabs

from fdcore.kernel._base cimport i64
from fdcore.search.jump._definitions cimport (
    check_holes, check_magnitude, check_magnitudes, check_row, define_by_equations, define_results,
    define_slacks, lower_cost, open_extrema, put_in_order, take_term,
)
from fdcore.search.jump._graph cimport (
    COMPARED, DEFINES, DORMANT, GUARDED, NONE, RANGE, REQUIRED, SUM, UNBOUNDED, Edge, Entry, Graph,
    Node, Term, Variable, has_activity, input_of, is_condition, is_free, is_partitioned,
    is_plain_sum,
)
from fdcore.search.jump._network cimport Network, new_ints

cdef enum:
    LONGEST_WINDOW = 64
    DEEPEST_INLINING = 3  # A chain of running sums would otherwise grow quadratically.


def shape(Network network, objective, int sign, bint is_strict):
    """Finish the network. Unless strict, the cost and its extrema may pass their best bounds."""
    cdef Graph* g = &network.g
    cdef int goal = NONE if objective is None else objective
    check_magnitudes(g)
    define_results(g)
    define_by_equations(network, goal)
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
    telescope_all(network)
    inline_sums(network, retire_unread(network))
    readers = retire_unread(network)
    list_costs(network)
    check_magnitudes(g)
    lay_edges(network)
    mark_searched(network, readers)


# Shortening

cdef (i64, i64) activity_range(Graph* g, Node* node) noexcept:
    cdef i64 a, b, low = node.constant, high = node.constant
    cdef Term term
    for term in g.terms[node.first:node.first + node.count]:
        a = term.coefficient * g.variables[term.variable].low
        b = term.coefficient * g.variables[term.variable].high
        low += min(a, b)
        high += max(a, b)
    return low, high


cdef int* retire_unread(Network network) noexcept:
    """Put to sleep the definitions that nothing reads. Return how many read each variable."""
    cdef Graph* g = &network.g
    cdef int* readers = new_ints(network, g.variable_count)
    cdef Node* node
    cdef Entry entry
    cdef int n, k, rows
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
            rows = 0 if is_condition(node) else keep_bounds(network, n)
            add_reader(g, &g.nodes[n], readers, rows - 1)
    return readers


cdef void add_reader(Graph* g, Node* node, int* readers, int change) noexcept:
    cdef Term term
    for term in g.terms[node.first:node.first + node.count]:
        readers[term.variable] += change


cdef int keep_bounds(Network network, int n) noexcept:
    """Add a row for each bound of a sum that its terms do not imply. Return how many."""
    cdef Node total = network.g.nodes[n]
    cdef i64 low, high
    low, high = activity_range(&network.g, &total)
    if low < total.low:
        copy_row(network, &total, total.low, UNBOUNDED)
    if high > total.high:
        copy_row(network, &total, -UNBOUNDED, total.high)
    return (low < total.low) + (high > total.high)


cdef void copy_row(Network network, Node* source, i64 low, i64 high) noexcept:
    cdef Node* row = network.new_node(RANGE, REQUIRED, NONE)
    cdef int k
    row.constant, row.low, row.high = source.constant, low, high
    for k in range(source.first, source.first + source.count):
        network.add_term(row, network.g.terms[k].variable, network.g.terms[k].coefficient)


cdef inline Node* sum_behind(Graph* g, int variable) noexcept:
    cdef int n = g.variables[variable].definer
    return &g.nodes[n] if n != NONE and is_plain_sum(&g.nodes[n]) else NULL


cdef int step_back(Graph* g, int total, int start) noexcept:
    """In the running sum that defines a total, the term that is the total before it, or NONE."""
    cdef Node* node = sum_behind(g, total)
    cdef int k, x
    if node == NULL or node.count != 2:
        return NONE
    for k in range(node.first, node.first + 2):
        x = g.terms[k].variable
        if g.terms[k].coefficient == 1 and (x == start or is_running_sum(sum_behind(g, x))):
            return k
    return NONE


cdef inline bint is_running_sum(Node* node) noexcept:
    return node != NULL and node.count == 2


cdef int window_length(Graph* g, int end, int start) noexcept:
    """How many steps of a running sum lead from one total to another, or 0."""
    cdef int length, k
    for length in range(1, LONGEST_WINDOW):
        k = step_back(g, end, start)
        if k == NONE:
            break
        end = g.terms[k].variable
        if end == start:
            return length
    return 0


cdef int telescope_all(Network network) except -1:
    """State the difference of two totals of a running sum by the items between them."""
    cdef Graph* g = &network.g
    cdef Node* node
    cdef Node* step
    cdef Term end, start, item
    cdef int _, n, k, length
    for n in range(1, g.node_count):
        node = &g.nodes[n]
        if node.is_slot or node.count != 2 or not has_activity(node) or node.role >= DEFINES:
            continue
        end, start = g.terms[node.first], g.terms[node.first + 1]
        if llabs(end.coefficient) != 1 or end.coefficient != -start.coefficient:
            continue
        if not window_length(g, end.variable, start.variable):
            end, start = start, end
        length = window_length(g, end.variable, start.variable)
        if length:
            node.first, node.count = network.terms.size, 0
        for _ in range(length):
            step, k = sum_behind(g, end.variable), step_back(g, end.variable, start.variable)
            item, end.variable = g.terms[2 * step.first + 1 - k], g.terms[k].variable
            check_magnitude(fabs(node.constant) + fabs(step.constant))
            node.constant += end.coefficient * step.constant
            network.add_term(node, item.variable, end.coefficient * item.coefficient)
    return 0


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

cdef void list_costs(Network network) noexcept:
    cdef Graph* g = &network.g
    cdef int v
    g.nodes[0].first = network.terms.size
    for v in range(g.variable_count):
        if g.variables[v].cost:
            g.variables[v].cost_term = network.terms.size
            network.add_term(g.nodes, v, g.variables[v].cost)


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
