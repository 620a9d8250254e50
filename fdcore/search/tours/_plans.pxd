"""A plan of routes, as linked stops, with the earliest and latest value of each resource.

Stop i is node i, below `size`. Route r then starts at stop size + r, and ends at the stop
size + routes + r. An arc from i to j asks of a resource that y[j] >= y[i] + gap[i][j].
"""

from fdcore.kernel._base cimport i64, u64

cdef enum:
    NONE = -1


cdef struct Resource:
    double* gaps
    double* lows  # By node, as are the next three.
    double* highs
    double* charges  # The cost of each unit of its value, but of no less than its floor.
    double* floors


cdef struct Budget:
    double* amounts  # By arc. A loop's counts for a node that is left out.
    double limit
    double price  # Of each unit over the limit.


cdef struct Map:
    int size
    int routes
    int resource_count
    int budget_count
    int* nodes  # By stop.
    double* costs  # A loop's is that of leaving its node out.
    double* guides  # What an insertion looks at: the costs, and a little of all else.
    double* guides_into  # The same, transposed.
    double forbidden  # The cost of an arc that may not be used. Any other fault costs as much.
    Resource* resources
    Budget* budgets
    i64 work
    u64 seed


cdef struct Plan:
    # All the arrays lie in one block, which begins with `totals`.
    double* totals  # The cost, the number of faults, and then the use of each budget.
    double* legs  # By stop: the guide to the next.
    double* earliest  # By stop and then resource.
    double* latest
    double* charges  # By route.
    int* faults  # By route: whether a resource passes a bound.
    int* lengths
    int* nexts  # By stop.
    int* previous
    int* route_of  # NONE if it is left out.

cdef enum:
    COST, FAULTS, USES


cdef inline void count_arc(Map* m, Plan* p, int tail, int head, int sign) noexcept nogil:
    """Add an arc between nodes to the totals, or take it off."""
    cdef int k, arc = tail * m.size + head
    if m.costs[arc] >= m.forbidden:
        p.totals[FAULTS] += sign
    else:
        p.totals[COST] += sign * m.costs[arc]
    for k in range(m.budget_count):
        p.totals[USES + k] += sign * m.budgets[k].amounts[arc]


cdef inline void link(Map* m, Plan* p, int stop, int after) noexcept nogil:
    p.nexts[stop], p.previous[after] = after, stop
    p.legs[stop] = m.guides[m.nodes[stop] * m.size + m.nodes[after]]
    count_arc(m, p, m.nodes[stop], m.nodes[after], 1)


cdef inline void take_out(Map* m, Plan* p, int node) noexcept nogil:
    cdef int before = p.previous[node], after = p.nexts[node]
    count_arc(m, p, m.nodes[before], node, -1)
    count_arc(m, p, node, m.nodes[after], -1)
    count_arc(m, p, node, node, 1)
    link(m, p, before, after)
    p.lengths[p.route_of[node]] -= 1
    p.route_of[node] = NONE
    m.work += 30


cdef inline void put_in(Map* m, Plan* p, int node, int before) noexcept nogil:
    cdef int after = p.nexts[before]
    count_arc(m, p, m.nodes[before], m.nodes[after], -1)
    count_arc(m, p, node, node, -1)
    link(m, p, before, node)
    link(m, p, node, after)
    p.route_of[node] = p.route_of[before]
    p.lengths[p.route_of[node]] += 1
    m.work += 30


cdef inline void schedule(Map* m, Plan* p, int route) noexcept nogil:
    """Bring the resources of a route up to date."""
    cdef int k, stop, node, other, count = m.resource_count
    cdef int start = m.size + route, end = start + m.routes
    cdef bint is_late = False
    cdef double value, charge = 0
    cdef Resource* resource
    for k in range(count):
        resource, stop, node = &m.resources[k], start, m.nodes[start]
        value = p.earliest[stop * count + k] = resource.lows[node]
        while stop != end:
            stop, other = p.nexts[stop], node
            node = m.nodes[stop]
            value += resource.gaps[other * m.size + node]
            is_late |= value > resource.highs[node]
            if stop != end:
                value = p.earliest[stop * count + k] = max(value, resource.lows[node])
            if resource.charges[node]:
                charge += resource.charges[node] * max(value, resource.floors[node])
        value = p.latest[stop * count + k] = resource.highs[node]
        while p.previous[stop] != start:
            stop, other = p.previous[stop], node
            node = m.nodes[stop]
            value = min(value - resource.gaps[node * m.size + other], resource.highs[node])
            p.latest[stop * count + k] = value
    p.totals[COST] += charge - p.charges[route]
    p.totals[FAULTS] += is_late - p.faults[route]
    p.charges[route], p.faults[route] = charge, is_late
    m.work += 6 * count * (p.lengths[route] + 2)


cdef inline bint fits(Map* m, Plan* p, int node, int before) noexcept nogil:
    """Whether the resources allow a node to follow a stop."""
    cdef int k, after = p.nexts[before], count = m.resource_count
    cdef double value
    cdef Resource* resource
    for k in range(count):
        resource = &m.resources[k]
        value = p.earliest[before * count + k] + resource.gaps[m.nodes[before] * m.size + node]
        value = max(value, resource.lows[node])
        if value > resource.highs[node]:
            return False
        if value + resource.gaps[node * m.size + m.nodes[after]] > p.latest[after * count + k]:
            return False
    return True


cdef inline double overspending(Map* m, Plan* p) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(m.budget_count):
        total += m.budgets[k].price * max(p.totals[USES + k] - m.budgets[k].limit, 0)
    return total


cdef inline double detour(Map* m, Plan* p, double* amounts, int node, int before) noexcept nogil:
    cdef int tail = m.nodes[before], head = m.nodes[p.nexts[before]]
    return (
        amounts[tail * m.size + node] + amounts[node * m.size + head]
        - amounts[tail * m.size + head]
    )


cdef inline double overspending_with(Map* m, Plan* p, int node, int before) noexcept nogil:
    cdef double use, total = 0
    cdef Budget* budget
    cdef int k
    for k in range(m.budget_count):
        budget = &m.budgets[k]
        use = p.totals[USES + k] + detour(m, p, budget.amounts, node, before)
        total += budget.price * max(use - budget.amounts[node * (m.size + 1)] - budget.limit, 0)
    return total
