"""Ruin and recreate, for routes with resources, budgets and optional visits.

Each step takes strings of stops out of some routes near one node, puts each back where it is
cheapest, and is judged by annealing (Christiaens and Vanden Berghe, 2020). A stop that fits nowhere
stays out. If it is required that is a fault, which weighs more the longer it has lasted.
"""

cimport cython
from libc.math cimport INFINITY, exp, log
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from fdcore.kernel._arena cimport Arena, free_chunks, take_memory
from fdcore.kernel._base cimport i64
from fdcore.search.tours._matrix cimport Matrix, below, uniform
from fdcore.search.tours._plans cimport (
    COST, FAULTS, NONE, USES, Budget, Map, Plan, Resource, count_arc, detour, fits, link,
    overspending, overspending_with, put_in, schedule, take_out,
)

cdef enum:
    MEAN_REMOVED = 10
    LONGEST_STRING = 10
    NEIGHBOURS = 100
    NEAR = 30  # Of a node's neighbours, those beside which it is tried first on a large map.
    BLINK_ODDS = 100  # One place in so many is overlooked.
    TICKS = 8  # Of `Map.work` in a unit of the portfolio's work.


cdef struct Place:
    int before  # The stop to follow, or NONE.
    double guide


cdef inline void consider(Map* m, Plan* p, int node, int before, Place* best) noexcept nogil:
    cdef double guide = (
        m.guides_into[node * m.size + m.nodes[before]]
        + m.guides[node * m.size + m.nodes[p.nexts[before]]] - p.legs[before]
    )
    if guide < best.guide:
        m.work += 6
        if fits(m, p, node, before):
            guide += overspending_with(m, p, node, before)
            if guide < best.guide and below(&m.seed, BLINK_ODDS):
                best.before, best.guide = before, guide


@cython.final
cdef class Rebuilding:
    """Route r leads from depots[r] to the next depot. `network` is described in `network.py`."""

    cdef Map map
    cdef Plan trial, current, best
    cdef size_t plan_size
    cdef Arena arena
    cdef list kept  # The matrices.
    cdef int* customers
    cdef int* nearest
    cdef int* removed
    cdef double* keys  # By place in `removed`.
    cdef double* absences  # By node: for how many steps a required one has been left out.
    cdef double* sizes  # By node: how hard it is to fit in.
    cdef char* is_ruined  # By route.
    cdef int customer_count, removed_count, width
    cdef int open_routes  # The others are empty, and no different from the last of these.
    cdef double best_cost, hottest, coldest, step
    cdef i64 cooling_from, cooling_for
    cdef bint has_news

    def __init__(self, network, Matrix costs, Matrix guides, double forbidden, seed):
        cdef Map* m = &self.map
        cdef Matrix transposed = guides.transposed()
        cdef int k
        depots = network.depots
        self.kept = [network, costs, guides, transposed]
        m.size, m.routes, m.forbidden, m.seed = costs.size, len(depots), forbidden, seed % 2**64
        m.costs, m.guides, m.guides_into = costs.cells, guides.cells, transposed.cells
        m.nodes = self.ints([*range(m.size), *depots, *depots[1:], depots[0]])
        self.read_limits(network)
        customers = sorted(set(range(m.size)) - set(depots))
        self.customers, self.customer_count = self.ints(customers), len(customers)
        self.removed, self.keys = self.ints(range(m.size)), self.doubles([0] * m.size)
        self.absences, self.sizes = self.doubles([0] * m.size), self.doubles(network.sizes())
        self.is_ruined = <char*>self.allocate(m.routes)
        self.width = min(NEIGHBOURS, m.size - 1)
        self.nearest = <int*>self.allocate(m.size * self.width * sizeof(int))
        guides.list_nearest(self.nearest, self.width)
        self.open_routes = 1 if depots[0] == depots[m.routes - 1] else m.routes
        self.lay_out(&self.trial)
        self.lay_out(&self.current)
        self.lay_out(&self.best)
        self.best_cost, self.step = INFINITY, network.typical_cost()
        self.load([])
        for k in range(self.customer_count):
            self.removed[k] = self.customers[k]
        self.removed_count = self.customer_count
        self.recreate()
        self.accept()
        self.cooling_for = 20_000 * (self.customer_count + 20)
        self.hottest, self.coldest = self.step, 0.05 * self.step
        self.cooling_from = m.work = m.work + 30 * m.size * m.size

    def __dealloc__(self):
        free_chunks(&self.arena, 0)
        free(self.arena.chunks.items)

    cdef void* allocate(self, size_t size) noexcept:
        return take_memory(&self.arena, size)

    cdef int* ints(self, values) except NULL:
        cdef int* copy = <int*>self.allocate(len(values) * sizeof(int))
        for k, value in enumerate(values):
            copy[<int>k] = value
        return copy

    cdef double* doubles(self, values) except NULL:
        cdef double* copy = <double*>self.allocate(len(values) * sizeof(double))
        for k, value in enumerate(values):
            copy[<int>k] = value
        return copy

    cdef read_limits(self, network):
        cdef Map* m = &self.map
        cdef int k
        m.resource_count, m.budget_count = len(network.resources), len(network.budgets)
        m.resources = <Resource*>self.allocate(m.resource_count * sizeof(Resource))
        m.budgets = <Budget*>self.allocate(m.budget_count * sizeof(Budget))
        for k, each in enumerate(network.resources):
            m.resources[k] = Resource(
                (<Matrix?>each.gaps).cells,
                self.doubles(each.lows),
                self.doubles(each.highs),
                self.doubles(each.charges),
                self.doubles(each.floors),
            )
        for k, (amounts, limit) in enumerate(network.budgets):
            m.budgets[k] = Budget((<Matrix?>amounts).cells, limit, 4 * m.forbidden)

    cdef void lay_out(self, Plan* p) noexcept:
        cdef Map* m = &self.map
        cdef int stops = m.size + 2 * m.routes, values = stops * m.resource_count
        self.plan_size = (USES + m.budget_count + stops + 2 * values + m.routes) * sizeof(double)
        self.plan_size += (2 * m.routes + 3 * stops) * sizeof(int)
        p.totals = <double*>self.allocate(self.plan_size)
        p.legs = p.totals + USES + m.budget_count
        p.earliest = p.legs + stops
        p.latest, p.charges = p.earliest + values, p.earliest + 2 * values
        p.faults = <int*>(p.charges + m.routes)
        p.lengths, p.nexts = p.faults + m.routes, p.faults + 2 * m.routes
        p.previous, p.route_of = p.nexts + stops, p.nexts + 2 * stops

    cdef inline void copy(self, Plan* target, Plan* source) noexcept nogil:
        memcpy(target.totals, source.totals, self.plan_size)
        self.map.work += self.plan_size // 40

    @property
    def work(self):
        return self.map.work // TICKS

    def offer(self, routes):
        """Go on from this plan, if it is the best. A route lists the nodes between its depots."""
        self.load(routes)
        if self.trial.totals[COST] < self.best_cost and self.is_feasible(&self.trial):
            self.accept()
            self.has_news = False
        else:
            self.copy(&self.trial, &self.current)

    cdef load(self, routes):
        cdef Map* m = &self.map
        cdef Plan* p = &self.trial
        cdef int node, route
        memset(p.totals, 0, self.plan_size)
        for node in range(m.size):
            p.route_of[node] = NONE
        for node in self.customers[:self.customer_count]:
            count_arc(m, p, node, node, 1)
        for route in range(m.routes):
            p.route_of[m.size + route] = route
            link(m, p, m.size + route, m.size + m.routes + route)
            for node in reversed(routes[route] if route < len(routes) else ()):
                put_in(m, p, node, m.size + route)
            schedule(m, p, route)
        self.open_routes = min(max(self.open_routes, len(routes) + 1), m.routes)

    # One step

    cdef void ruin(self) noexcept nogil:
        cdef Map* m = &self.map
        cdef Plan* p = &self.trial
        cdef int k, node, route, used = 0, visited = 0
        for route in range(self.open_routes):
            self.is_ruined[route] = False
            used += p.lengths[route] > 0
            visited += p.lengths[route]
        cdef double longest = min(LONGEST_STRING, max(visited / max(<double>used, 1), 1))
        cdef int strings = 1 + <int>(uniform(&m.seed) * (4 * MEAN_REMOVED / (1 + longest) - 1))
        cdef int centre = self.customers[below(&m.seed, self.customer_count)]
        self.removed_count = 0
        if p.totals[FAULTS]:
            for node in self.customers[:self.customer_count]:
                if p.route_of[node] == NONE and self.is_required(node):
                    self.note_removed(node)
            m.work += self.customer_count
            if self.removed_count and below(&m.seed, 2):
                centre = self.removed[below(&m.seed, self.removed_count)]
        cdef int spare = 2 * MEAN_REMOVED
        for k in range(-1, self.width):
            node = centre if k < 0 else self.nearest[centre * self.width + k]
            route = self.current.route_of[node]
            if route == NONE:
                if spare and not self.is_required(node) and not self.is_depot(node):
                    self.note_removed(node)
                    spare -= 1
            elif strings and p.route_of[node] != NONE and (not self.is_ruined[route] or used < 3):
                self.remove_string(node, 1 + below(&m.seed, min(p.lengths[route], <int>longest)))
                self.is_ruined[route] = True
                strings -= 1
            elif not strings and (visited == self.customer_count or not spare):
                break
            m.work += 3
        for route in range(self.open_routes):
            if self.is_ruined[route]:
                schedule(m, p, route)

    cdef inline bint is_required(self, int node) noexcept nogil:
        return self.map.costs[node * (self.map.size + 1)] >= self.map.forbidden and (
            not self.is_depot(node)
        )

    cdef inline bint is_depot(self, int node) noexcept nogil:
        return self.sizes[node] < 0

    cdef inline void note_removed(self, int node) noexcept nogil:
        self.removed[self.removed_count] = node
        self.removed_count += 1

    cdef void remove_string(self, int node, int count) noexcept nogil:
        """Take out so many stops in a row around a node. Some in their midst may be spared."""
        cdef Map* m = &self.map
        cdef Plan* p = &self.trial
        cdef int k, after, spared = 0, length = p.lengths[p.route_of[node]]
        if 1 < count < length and below(&m.seed, 2):
            spared = 1 + below(&m.seed, length - count if below(&m.seed, 2) else 1)
        cdef int last = node, span = count + spared, split = 1 + below(&m.seed, max(count - 1, 1))
        cdef int behind = below(&m.seed, span)
        for k in range(span - 1):
            if p.previous[node] < m.size and (k < behind or p.nexts[last] >= m.size):
                node = p.previous[node]
            else:
                last = p.nexts[last]
        for k in range(span):
            after = p.nexts[node]
            if not split <= k < split + spared:
                take_out(m, p, node)
                self.note_removed(node)
            node = after
        m.work += 4 * span

    cdef void sort_removed(self) noexcept nogil:
        """At random, or by size, absence or prize, by distance from the depot, or by window."""
        cdef Map* m = &self.map
        cdef int k, j, node, way = below(&m.seed, 12 if m.resource_count else 11)
        cdef int resource = below(&m.seed, m.resource_count)
        cdef double key
        for k in range(self.removed_count):
            node = self.removed[k]
            key = uniform(&m.seed)
            if 4 <= way < 8 and not self.is_required(node):
                key *= m.costs[node * (m.size + 1)]
            elif 4 <= way < 8:
                key = key * 1e-6 + self.sizes[node] + self.absences[node]
            elif way == 11:
                key = -m.resources[resource].lows[node] - key * m.resources[resource].highs[node]
            elif way >= 8:
                key = m.guides[m.nodes[m.size] * m.size + node] * (1 if way < 10 else -1)
            if not self.is_required(node):
                key -= m.forbidden
            j = k
            while j and self.keys[j - 1] < key:
                self.keys[j], self.removed[j] = self.keys[j - 1], self.removed[j - 1]
                j -= 1
            self.keys[j], self.removed[j] = key, node
        m.work += self.removed_count * (20 + self.removed_count // 2)

    cdef int best_place(self, int node, double debt) noexcept nogil:
        cdef Map* m = &self.map
        cdef Plan* p = &self.trial
        cdef Place best = Place(NONE, 1.5 * m.forbidden + debt)
        cdef int stop
        if self.customer_count > 4 * NEAR and below(&m.seed, 16):
            for stop in self.nearest[node * self.width:node * self.width + NEAR]:
                if p.route_of[stop] != NONE:
                    consider(m, p, node, stop, &best)
                    consider(m, p, node, p.previous[stop], &best)
            m.work += 8 * NEAR
        if best.guide >= m.forbidden / 2:
            for stop in range(m.size):
                if p.route_of[stop] != NONE:
                    consider(m, p, node, stop, &best)
            m.work += 3 * m.size
        for stop in range(m.size, m.size + self.open_routes):
            consider(m, p, node, stop, &best)
            consider(m, p, node, p.previous[stop + m.routes], &best)
        m.work += 6 * self.open_routes
        return best.before

    cdef void recreate(self) noexcept nogil:
        cdef Map* m = &self.map
        cdef Plan* p = &self.trial
        cdef int node, before
        # A group of visits may pay where none does alone.
        cdef double boldness = 0 if below(&m.seed, 4) else -4 * self.step * log(uniform(&m.seed))
        cdef double debt
        self.sort_removed()
        for node in self.removed[:self.removed_count]:
            debt = overspending(m, p)
            before = self.best_place(node, debt)
            if before == NONE:
                continue
            if not self.is_required(node) and (
                detour(m, p, m.costs, node, before) + overspending_with(m, p, node, before)
                > m.costs[node * (m.size + 1)] + debt + boldness
            ):
                continue
            put_in(m, p, node, before)
            schedule(m, p, p.route_of[node])
            self.open_routes = min(max(self.open_routes, p.route_of[node] + 2), m.routes)

    cdef double energy(self, Plan* p) noexcept nogil:
        cdef double faults = p.totals[FAULTS]
        cdef int node
        if faults:
            for node in self.customers[:self.customer_count]:
                if p.route_of[node] == NONE:
                    faults += self.absences[node]
            self.map.work += self.customer_count
        return p.totals[COST] + self.map.forbidden * faults + overspending(&self.map, p)

    cdef void accept(self) noexcept nogil:
        cdef Plan* p = &self.trial
        self.copy(&self.current, p)
        if p.totals[COST] < self.best_cost and self.is_feasible(p):
            self.copy(&self.best, p)
            self.best_cost, self.has_news = p.totals[COST], True

    cdef inline bint is_feasible(self, Plan* p) noexcept nogil:
        return not p.totals[FAULTS] and not overspending(&self.map, p)

    cdef void take_step(self, double temperature) noexcept nogil:
        cdef int node
        self.ruin()
        self.recreate()
        if self.best_cost == INFINITY:
            temperature = 0.1 * self.map.forbidden
        if self.energy(&self.trial) < self.energy(&self.current) - temperature * log(
            uniform(&self.map.seed)
        ):
            self.accept()
        else:
            self.copy(&self.trial, &self.current)
        if self.current.totals[FAULTS]:
            for node in self.removed[:self.removed_count]:
                if self.current.route_of[node] == NONE and self.is_required(node):
                    self.absences[node] += 0.01

    def run(self, i64 work):
        """Each cooling starts from the best plan, and is longer than the last."""
        cdef Map* m = &self.map
        cdef i64 end = m.work + work * TICKS
        cdef double share
        with nogil:
            while m.work < end:
                share = <double>(m.work - self.cooling_from) / self.cooling_for
                if share < 1:
                    self.take_step(self.hottest * exp(share * log(self.coldest / self.hottest)))
                    continue
                self.cooling_from = m.work
                self.cooling_for = min(2 * self.cooling_for, 10_000_000 * <i64>m.size)
                self.hottest = self.step * (0.5 + 1.5 * uniform(&m.seed))
                if self.best_cost < INFINITY:
                    self.copy(&self.trial, &self.best)
                    self.accept()

    def take_routes(self):
        """The routes of a plan that is better than the last one taken, or None."""
        cdef int route, stop
        if not self.has_news:
            return None
        self.has_news = False
        routes = [[] for _ in range(self.map.routes)]
        for route in range(self.map.routes):
            stop = self.best.nexts[self.map.size + route]
            while stop < self.map.size:
                routes[route].append(stop)
                stop = self.best.nexts[stop]
        return routes
