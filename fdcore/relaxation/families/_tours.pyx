"""Circuits and routes: the degree rows, subtour cuts from minimum cuts, and rounded capacity cuts.

Since as much enters a node as leaves it, the arcs of the solution count as undirected edges.
"""

from libc.stdlib cimport free
from libc.string cimport memset

from fdcore.kernel._base cimport INFINITY, i64, i128, wide_ceil_div, zeroed
from fdcore.kernel._state cimport NONE, View
from fdcore.kernel._views cimport constant_view, equal_to, min_of, next_value, size_of
from fdcore.relaxation._builder cimport Builder
from fdcore.relaxation._matrix cimport (
    Matrix, Separator, add_constant, add_term, greatest, level, offer_cut, state_equal,
)

cdef double LEAST_VIOLATION = 0.02
cdef double NEGLIGIBLE = 1e-6

cdef enum:
    MOST_SHRUNK_NODES = 400
    MOST_SEEDS = 100
    MOST_CUTS_PER_ROUND = 200


cdef struct Arc:
    View truth
    int tail
    int head


cdef struct Edge:
    double weight
    int first
    int second


cdef struct Tours:
    Separator base
    Arc* arcs  # Without loops. Those that the root rules out are dropped.
    View* loops  # By node: the truth that it is left out.
    i64* demands  # By node, or NULL.
    i64 capacity
    int arc_count
    int node_count
    int depot  # Or NONE, if there is one tour.

    Edge* edges  # From here on, scratch.
    int edge_count
    int* leaders  # By node, for union-find.
    char* is_inside
    int cuts_left


cdef inline int leader(Tours* tours, int node) noexcept nogil:
    while tours.leaders[node] != node:
        tours.leaders[node] = tours.leaders[tours.leaders[node]]
        node = tours.leaders[node]
    return node


cdef void read_edges(Matrix* m, Tours* tours) noexcept nogil:
    cdef Arc arc
    cdef int kept = 0
    cdef double value
    m.work += 5 + tours.arc_count // 3
    tours.edge_count, tours.cuts_left = 0, MOST_CUTS_PER_ROUND
    for arc in tours.arcs[:tours.arc_count]:
        value = level(m, arc.truth)
        if value > NEGLIGIBLE:
            tours.edges[tours.edge_count] = Edge(value, arc.tail, arc.head)
            tours.edge_count += 1
        tours.arcs[kept] = arc
        kept += greatest(m, arc.truth) > 0
    tours.arc_count = kept


cdef int most_visited(Matrix* m, Tours* tours, bint is_inside) noexcept nogil:
    cdef int node, best = NONE
    for node in range(tours.node_count):
        if tours.is_inside[node] == is_inside and (
            best == NONE or level(m, tours.loops[node]) < level(m, tours.loops[best])
        ):
            best = node
    return best


cdef void cut_set(Matrix* m, Tours* tours) noexcept nogil:
    """Enough arcs must leave the marked nodes. It is stated by the arcs within the smaller side."""
    cdef char* is_inside = tours.is_inside
    cdef int node, size = 0, inner, outer = NONE
    cdef i128 demand = 0, vehicles = 1
    cdef double leaving = 0
    cdef Edge edge
    cdef Arc arc
    for node in range(tours.node_count):
        size += is_inside[node]
    if is_inside[tours.depot] != 0 if tours.depot != NONE else 2 * size > tours.node_count:
        size = tours.node_count - size
        for node in range(tours.node_count):
            is_inside[node] = not is_inside[node]
    m.work += (tours.node_count + tours.edge_count) >> 1
    if not size or not tours.cuts_left:
        return
    for edge in tours.edges[:tours.edge_count]:
        leaving += edge.weight * (is_inside[edge.first] > is_inside[edge.second])
    if tours.demands != NULL:
        for node in range(tours.node_count):
            if is_inside[node] and not greatest(m, tours.loops[node]):
                demand += tours.demands[node]
        vehicles = max(wide_ceil_div(demand, tours.capacity), 1)
    inner = most_visited(m, tours, True)
    leaving += level(m, tours.loops[inner])
    if tours.depot == NONE:
        outer = most_visited(m, tours, False)
        leaving += level(m, tours.loops[outer])
    if leaving > <double>vehicles - LEAST_VIOLATION:
        return
    for arc in tours.arcs[:tours.arc_count]:
        if is_inside[arc.tail] and is_inside[arc.head]:
            add_term(m, 1, arc.truth)
    for node in range(tours.node_count):
        if is_inside[node] and (node != inner or vehicles > 1):
            add_term(m, 1, tours.loops[node])
    if outer != NONE:
        add_term(m, -1, tours.loops[outer])
    m.work += tours.arc_count >> 2
    add_constant(m, vehicles)
    tours.cuts_left -= offer_cut(m, size)


cdef void cut_group(Matrix* m, Tours* tours, int group) noexcept nogil:
    cdef int node
    for node in range(tours.node_count):
        tours.is_inside[node] = leader(tours, node) == group
    cut_set(m, tours)


cdef int join(Tours* tours, double least_weight) noexcept nogil:
    """Group the nodes, other than the depot, along edges that are this heavy. Counts the groups."""
    cdef Edge edge
    cdef int node, first, second, count = tours.node_count
    for node in range(tours.node_count):
        tours.leaders[node] = node
    for edge in tours.edges[:tours.edge_count]:
        if edge.weight >= least_weight and tours.depot != edge.first and tours.depot != edge.second:
            first, second = leader(tours, edge.first), leader(tours, edge.second)
            tours.leaders[first] = second
            count -= first != second
    return count


cdef void cut_by_phases(Matrix* m, Tours* tours, int count) noexcept nogil:
    """Stoer and Wagner's minimum cut, on the groups. The cut of each phase is a candidate."""
    cdef double* weights = <double*>zeroed((<size_t>count + 1) * count * sizeof(double))
    cdef double* pulls = weights + count * count
    cdef int* places = <int*>zeroed((tours.node_count + 2 * count) * sizeof(int))
    cdef int* groups = places + tours.node_count  # By place.
    cdef int* order = groups + count  # The places that are left.
    cdef int node, step, k, best, last, previous, left = 0
    cdef Edge edge
    for node in range(tours.node_count):
        if leader(tours, node) == node:
            places[node], groups[left], order[left] = left, node, left
            left += 1
    for edge in tours.edges[:tours.edge_count]:
        last, previous = places[leader(tours, edge.first)], places[leader(tours, edge.second)]
        weights[last * count + previous] += edge.weight
        weights[previous * count + last] += edge.weight
    while left > 1:
        memset(pulls, 0, count * sizeof(double))
        for step in range(1, left):
            best = step
            for k in range(step, left):
                pulls[order[k]] += weights[order[step - 1] * count + order[k]]
                best = k if pulls[order[k]] > pulls[order[best]] else best
            order[step], order[best] = order[best], order[step]
        m.work += left * left // 12
        left -= 1
        last, previous = order[left], order[left - 1]
        if pulls[last] < 2 - LEAST_VIOLATION:
            cut_group(m, tours, groups[last])
        tours.leaders[groups[last]] = groups[previous]
        for k in range(count):
            weights[previous * count + k] += weights[last * count + k]
            weights[k * count + previous] = weights[previous * count + k]
    free(weights)
    free(places)


cdef void cut_by_growing(Matrix* m, Tours* tours) noexcept nogil:
    """From each node, add the one that is most tied to the set, and try the set that lacks most."""
    cdef int count = tours.node_count
    cdef double* pulls = <double*>zeroed(count * sizeof(double))
    cdef int* order = <int*>zeroed(count * sizeof(int))
    cdef int seed, size, node, other, best_size
    cdef double within, excess, worst
    cdef i128 demand
    cdef Edge edge
    for seed in range(min(count, MOST_SEEDS)):
        memset(pulls, 0, count * sizeof(double))
        memset(tours.is_inside, 0, count)
        node = seed * count // min(count, MOST_SEEDS)
        size, best_size, within, demand, worst = 0, 0, 0, 0, LEAST_VIOLATION
        while node != NONE and node != tours.depot:
            tours.is_inside[node], order[size] = True, node
            size += 1
            within += pulls[node]
            demand += tours.demands[node]
            excess = within - size + <double>wide_ceil_div(demand, tours.capacity)
            if excess > worst:
                worst, best_size = excess, size
            for edge in tours.edges[:tours.edge_count]:
                if edge.first == node or edge.second == node:
                    pulls[edge.first + edge.second - node] += edge.weight
            node = NONE
            for other in range(count):
                if pulls[other] and not tours.is_inside[other] and other != tours.depot:
                    node = other if node == NONE or pulls[other] > pulls[node] else node
            m.work += 3 + (count + tours.edge_count) // 8
        for node in order[best_size:size]:
            tours.is_inside[node] = False
        if best_size:
            cut_set(m, tours)
    free(pulls)
    free(order)


cdef void separate_tours(Matrix* m, Separator* base) noexcept nogil:
    cdef Tours* tours = <Tours*>base
    cdef int node, count
    read_edges(m, tours)
    if join(tours, NEGLIGIBLE) > 1:
        for node in range(tours.node_count):
            if leader(tours, node) == node and node != tours.depot:
                cut_group(m, tours, node)
    if tours.cuts_left < MOST_CUTS_PER_ROUND:
        return
    count = join(tours, 1 - NEGLIGIBLE)
    if count <= MOST_SHRUNK_NODES:
        cut_by_phases(m, tours, count)
    if tours.demands != NULL and tours.node_count <= MOST_SHRUNK_NODES:
        cut_by_growing(m, tours)


cdef Tours* new_tours(Builder builder, int node_count, int arc_count, int depot) except NULL:
    cdef Tours* tours = <Tours*>builder.add_separator(sizeof(Tours), separate_tours, True)
    cdef int node
    tours.node_count, tours.depot = node_count, depot
    tours.arcs = <Arc*>builder.store.allocate(arc_count * sizeof(Arc))
    tours.edges = <Edge*>builder.store.allocate(arc_count * sizeof(Edge))
    tours.loops = <View*>builder.store.allocate(node_count * sizeof(View))
    tours.leaders = <int*>builder.store.allocate(node_count * sizeof(int))
    tours.is_inside = <char*>builder.store.allocate(node_count)
    for node in range(node_count):
        tours.loops[node] = constant_view(0)
    return tours


cdef inline void add_arc(Tours* tours, int tail, int head, View truth) noexcept:
    if tail == head:
        tours.loops[tail] = truth
    else:
        tours.arcs[tours.arc_count] = Arc(truth, tail, head)
        tours.arc_count += 1


cdef void state_degrees(Matrix* m, Tours* tours, bint of_heads) noexcept nogil:
    cdef int* first = <int*>zeroed((tours.node_count + tours.arc_count) * sizeof(int))
    cdef int* following = first + tours.node_count  # Both hold 1 + an arc, or 0.
    cdef int node, index
    for index in range(tours.arc_count):
        node = tours.arcs[index].head if of_heads else tours.arcs[index].tail
        following[index], first[node] = first[node], index + 1
    for node in range(tours.node_count):
        index = first[node]
        if node != tours.depot:
            while index:
                add_term(m, 1, tours.arcs[index - 1].truth)
                index = following[index - 1]
            add_term(m, 1, tours.loops[node])
            state_equal(m, 1)
    free(first)


def relax_subcircuit(Builder builder, successors, i64 first):
    cdef i64 value, total = 0
    cdef View x
    cdef int node, count = len(successors)
    for successor in successors:
        total += size_of(builder.s, builder.store.resolve(successor))
    if count < 2 or not builder.has_room_for(total // 2):
        return
    cdef Tours* tours = new_tours(builder, count, total, NONE)
    for node in range(count):
        x = builder.store.resolve(successors[node])
        value = min_of(builder.s, x)
        while value != INFINITY:
            if 0 <= value - first < count:
                add_arc(tours, node, value - first, builder.truth(equal_to(x, value)))
            value = next_value(builder.s, x, value)
    state_degrees(builder.m, tours, True)
    state_degrees(builder.m, tours, False)


def relax_circuit(Builder builder, successors, first):
    relax_subcircuit(builder, successors, first)


def relax_routes(Builder builder, tails, heads, literals, int depot, demands, capacity):
    nodes = [depot, len(demands or ()) - 1, *tails, *heads]
    cdef int count = max(nodes) + 1
    looped = [tail for tail, head in zip(tails, heads) if tail == head]
    if len(set(looped)) < len(looped):
        return
    cdef Tours* tours = new_tours(builder, count, len(literals), depot)
    for tail, head, literal in zip(tails, heads, literals):
        add_arc(tours, tail, head, builder.literal(literal))
    if demands is not None and 0 < capacity < INFINITY and max(demands, default=0) < INFINITY:
        tours.demands = builder.store.integers((*demands, *[0] * (count - len(demands))))
        tours.capacity = capacity
    state_degrees(builder.m, tours, True)
    state_degrees(builder.m, tours, False)
