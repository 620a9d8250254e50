"""Decides which variables follow others, and hands the cost down to those that carry it."""

from libc.math cimport fabs
from libc.stdlib cimport llabs

from fdcore.kernel._base cimport i64
from fdcore.search.jump._graph cimport (
    ACTIVITY_LIMIT, COMPARED, DEFINES, DORMANT, ELEMENT, GUARDED, MAX, MEMBER, MIN, NONE, RANGE,
    REQUIRED, SUM, UNBOUNDED, Entry, Graph, Node, Term, Variable, has_activity, input_of,
    is_condition, is_free, is_plain_sum, nearest,
)
from fdcore.search.jump._network cimport Network, new_ints

cdef enum:
    MOST_LOCKS = 3  # More rows than this on a slack make it a decision, as to open a site is.
    MOST_OPENED = 4  # More extrema than this in the cost are small penalties, and stay defined.


# Magnitudes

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


# Definitions

cdef void define(Graph* g, int n, int variable) noexcept:
    cdef Node* node = &g.nodes[n]
    cdef Variable* x = &g.variables[variable]
    node.former_role = GUARDED if node.role == GUARDED else COMPARED
    node.role, node.result, x.definer = DEFINES, variable, n
    if not is_condition(node):
        node.low, node.high = x.low, x.high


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


cdef int total_of(Graph* g, Node* node, int goal, int* uses) noexcept:
    """The term of an equation that can absorb a change of any other, or NONE."""
    cdef int k, best = NONE, peers = 0, loner = NONE, loners = 0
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
        elif uses[terms[k].variable] == 1 and width > 1:
            loner, loners = k, loners + 1
        if llabs(terms[k].coefficient) != 1 or x.definer != NONE:
            continue
        if width > widest:
            best, widest, peers = k, width, 1
        elif width == widest:
            peers += 1
            if terms[k].variable > terms[best].variable:
                best = k
    if node.count > 2 and (widest < max(widest_other, 2) or peers > 2):
        return loner if loners <= 2 else NONE  # Such as a surplus and a shortage.
    return best


cdef void define_by_equations(Network network, int goal) noexcept:
    cdef Graph* g = &network.g
    cdef int* uses = new_ints(network, g.variable_count)  # Outside the goal's own equation.
    cdef Node* node
    cdef int n, k
    for n in range(1, g.node_count):
        node = &g.nodes[n]
        for k in range(0 if node.is_slot else node.count):
            if input_of(g, node, k) == goal:
                break
        else:
            for k in range(0 if node.is_slot else node.count):
                uses[input_of(g, node, k)] += 1
    for n in range(1, g.node_count):
        node = &g.nodes[n]
        if node.kind == RANGE and node.role == REQUIRED and node.low == node.high:
            k = NONE if node.is_slot else total_of(g, node, goal, uses)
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
    """The only term that the cost pushes against this row, if few others hold it back. Or NONE."""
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
        if locks[2 * term.variable + (not rises)] > MOST_LOCKS:
            return NONE
        found = k
    return found


cdef define_slacks(Network network):
    """Let a variable that only a few rows hold back go as far as they allow."""
    cdef Graph* g = &network.g
    cdef int* locks = count_locks(network)
    cdef Node* node
    cdef Variable* x
    cdef int n, k, v
    claims = {}  # By variable, the rows and the terms in which it is the slack.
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
                claims.setdefault(input_of(g, node, k), []).append((n, k))
    for v, rows in claims.items():
        x = &g.variables[v]
        if is_free(x) and len(rows) == locks[2 * v + (x.cost < 0)]:
            define_slack(network, v, rows)


cdef define_slack(Network network, int v, list rows):
    """With several rows, each defines a variable of its own, and the slack is their extremum."""
    cdef Graph* g = &network.g
    cdef bint is_least = g.variables[v].cost > 0
    cdef Node* node
    cdef int n, k, part
    parts = []
    for n, k in rows:
        node = &g.nodes[n]
        if len(rows) > 1:
            part = network.add_variable(g.variables[v].low, g.variables[v].high)
            g.terms[node.first + k].variable = part
            parts.append(part)
        solve_for(g, n, k, node.low if node.high == UNBOUNDED else node.high)
        make_one_sided(node, is_least)
    if parts:
        node = network.new_node(MAX if is_least else MIN, COMPARED, v)
        for part in parts:
            network.add_term(node, part, 1)
        define(g, g.node_count - 1, v)
        make_one_sided(node, is_least)


cdef void make_one_sided(Node* node, bint is_least) noexcept:
    """Its result need only be at least, or at most, the node's value."""
    node.truth = False
    if is_least:
        node.low = -UNBOUNDED
    else:
        node.high = UNBOUNDED
