"""The search itself: which chains of moves to try, and how the weights change.

Two styles take turns. *Weighting* treats the cost as one more constraint, that it be less than the
best so far, and raises the weight of whatever it cannot repair (Luteberget and Sartor, 2023;
Davies, Didier and Perron, 2024). *Annealing* starts from a solution and accepts worse ones by
chance, while the weights settle at just what keeps it close to feasible.
"""

cimport cython
from libc.math cimport exp, log, sqrt
from libc.stdlib cimport free

from fdcore.kernel._base cimport i64
from fdcore.search.jump._chains cimport (
    SHAPES, Choice, Search, accept, best_repair, energy, energy_now, notice_solution, set_cutoff,
    try_chain, uniform,
)
from fdcore.search.jump._changes cimport (
    Effect, Mark, below, count_entries, estimate, mark, recompute, recompute_all, take_back,
)
from fdcore.search.jump._graph cimport (
    COMPARED, DORMANT, NONE, REGULAR, UNBOUNDED, Entry, Graph, Node, Variable, Walk,
)
from fdcore.search.jump._network cimport Network
from fdcore.search.jump._repairs cimport (
    Move, in_domain, other_value, rearrange, shift, suggest_blindly,
)

cdef enum:
    BLIND_ODDS = 32  # One in so many failed repairs is followed by a blind move.
    HEAVIEST = 1_000_000_000  # The most that a weight can be, in typical changes of cost.


# Weights

cdef void fade(Search* s, double factor) noexcept nogil:
    """Let all weights count for less."""
    cdef Node* node
    cdef int n
    s.increment *= factor
    if s.is_annealing:
        s.price *= factor
    if s.increment < 1e6:
        return
    for n in range(s.w.g.node_count):
        node = &s.w.g.nodes[n]
        node.weight = max(node.weight / s.increment, 1e-3 * node.unit)
    s.w.work += 4 * s.w.g.node_count
    s.price /= s.increment
    s.increment = 1


cdef void reset_weights(Search* s) noexcept nogil:
    cdef int n
    for n in range(s.w.g.node_count):
        s.w.g.nodes[n].weight = s.w.g.nodes[n].unit
    s.w.work += 4 * s.w.g.node_count
    s.increment, s.price = 1, 1 / s.cost_step


# The two styles

cdef void weighting_step(Search* s) noexcept nogil:
    cdef Walk* w = &s.w
    cdef int k = below(w, w.violated_count + (w.cost > s.cutoff)), depth = s.style.depth
    cdef Node* node = &w.g.nodes[w.violated[k] if k < w.violated_count else 0]
    cdef int tabu = 2 + below(w, 3) if below(w, 8) else 0
    cdef Choice repair = best_repair(s, node, s.style.breadth, tabu)
    cdef double allowed = s.increment * s.style.tolerance
    w.work += 20
    if repair.variable != NULL:
        if repair.energy < allowed and try_chain(s, repair.variable, repair.value, allowed, 0):
            if repair.energy < 0:
                return
        elif depth:
            if below(w, 2):
                repair = best_repair(s, node, 1, 0)
            if repair.variable != NULL and try_chain(s, repair.variable, repair.value, 0, depth):
                return
    cdef Move move = Move(NULL, 0, False, NONE, 0, 0)
    if repair.variable == NULL and not tabu and suggest_blindly(w, node, &move):
        try_chain(s, move.variable, move.value, UNBOUNDED * s.increment, 0)
    elif not below(w, BLIND_ODDS) and suggest_blindly(w, node, &move):
        try_chain(s, move.variable, move.value, allowed, depth)
    if node == w.g.nodes:
        s.price += s.style.urgency * s.increment / s.cost_step
    else:
        node.weight += s.increment * node.unit
    fade(s, 1 + 0.01 / w.g.searched_count)


cdef void permute(Search* s, Move* move, double allowed) noexcept nogil:
    """A swap, or a longer change. Each shape gets work by what it has lately gained."""
    cdef Walk* w = &s.w
    cdef Mark start = mark(w)
    cdef i64 began = w.work, cost = w.cost
    cdef int k, shape = 0
    for k in range(SHAPES):
        if s.clocks[k] < s.clocks[shape]:
            shape = k
    if not shape:
        try_chain(s, move.variable, move.value, allowed, s.style.depth)
    elif rearrange(w, move.variable, shape > 2, shape & 1):
        if energy_now(s) < allowed:
            accept(s)
        else:
            take_back(w, start)
    cdef double total = 1e-9 * s.cost_step, work = 30 + w.work - began
    s.gains[shape] = s.gains[shape] * (1 - min(work * 1e-6, 1)) + max(cost - w.cost, 0)
    for k in range(SHAPES):
        total += s.gains[k]
    s.clocks[shape] += work / (0.03 + (s.gains[shape] / total) ** 2)


cdef void annealing_step(Search* s) noexcept nogil:
    cdef Walk* w = &s.w
    cdef double allowed = -s.price * s.temperature * log(uniform(w))
    cdef double excess = 0, chance = uniform(w)
    cdef int depth = s.style.depth if uniform(w) < s.style.deep else 1
    cdef Node* node
    cdef Choice repair
    cdef Effect effect
    cdef Move move = Move(NULL, 0, False, NONE, 0, 0)
    w.work += 30
    s.temperature = min(s.temperature * (1 + s.response * s.target_rate), 1e3 * s.cost_step)
    if w.violated_count and chance < s.style.focus:
        node = &w.g.nodes[w.violated[below(w, w.violated_count)]]
        repair = best_repair(s, node, s.style.breadth if below(w, 2) else 1, 0)
        if repair.variable != NULL and try_chain(s, repair.variable, repair.value, allowed, depth):
            return
        if node.weight < HEAVIEST * s.price * s.cost_step:
            node.weight *= 1 + s.style.stiffness
        return
    if 1 - chance < s.style.greed:
        if not shift(w, w.g.nodes, -1 - <i64>below(w, <i64>min(4 * s.cost_step, 1e18)), &move):
            return
    else:
        move.variable = &w.g.variables[w.g.searched[below(w, w.g.searched_count)]]
        move.value = other_value(w, move.variable)
        if move.value == move.variable.value:
            return
    if move.variable.permutation != NONE:
        permute(s, &move, allowed)
        return
    if move.variable.is_shallow:
        effect = estimate(w, move.variable, move.value)
        excess = (energy(s, effect) - allowed) / s.price
        if excess >= 0 and effect.penalty <= 0:
            return
        if excess > 1.5 * s.promise and below(w, 16):  # Chains from so far off seldom succeed.
            return
    if try_chain(s, move.variable, move.value, allowed, depth) and excess > 0:
        s.promise += (excess - s.promise) / 32


@cython.final
cdef class Walker:
    cdef Search search
    cdef Network network
    cdef double hottest, coldest, cooled
    cdef i64 cooling_from, cooling_for, steps
    cdef int ticks  # Of `Walk.work` in a unit of the portfolio's work.

    def __init__(self, Network network, seed, cutoff):
        cdef Search* s = &self.search
        cdef Graph* g = &s.w.g
        cdef int k, states = 0
        self.network, g[0] = network, network.g
        s.w.seed, s.w.lowest_level = seed % 2**64, g.levels
        s.w.queues = <int*>network.allocate(g.levels * sizeof(int))
        s.w.violated = <int*>network.allocate(g.node_count * sizeof(int))
        s.best = <i64*>network.allocate(g.variable_count * sizeof(i64))
        for k in range(g.levels):
            s.w.queues[k] = NONE
        for k in range(g.node_count):
            if g.nodes[k].kind == REGULAR:
                states = max(states, g.nodes[k].data[0])
        s.w.scratch = <i64*>network.allocate(2 * states * sizeof(i64))
        # A graph that outgrows the cache is slower to walk.
        self.ticks = 8 if network.work < 500_000 else 6 if network.work < 1_500_000 else 4
        s.cost_step = 1 / g.nodes[0].unit
        set_cutoff(s, cutoff)
        for k in range(g.variable_count):
            g.variables[k].moved_at = -UNBOUNDED

    def __dealloc__(self):
        free(self.search.w.node_log.items)
        free(self.search.w.variable_log.items)

    @property
    def work(self):
        return self.search.w.work // self.ticks

    @property
    def cutoff(self):
        return self.search.cutoff

    @cutoff.setter
    def cutoff(self, i64 cutoff):
        set_cutoff(&self.search, cutoff)

    @property
    def violated(self):
        return self.search.w.violated_count

    @property
    def cost_terms(self):
        return self.search.w.g.nodes[0].count

    @property
    def size(self):
        """How many variables are searched."""
        return self.search.w.g.searched_count

    def start_afresh(self, dict hint):
        """Start from the hint. Other variables start near 0, or permuted at random."""
        cdef Walk* w = &self.search.w
        cdef Variable* x
        cdef Entry* entry
        cdef int v, k, j, first, count
        self.keep_best()
        for v in range(w.g.variable_count):
            x = &w.g.variables[v]
            x.value = in_domain(x, 0)
        for first, count in self.network.permutations:
            places = list(range(w.g.entries[first].slots))
            for k in range(count):
                entry, j = &w.g.entries[first + k], k + below(w, len(places) - k)
                x, places[k], places[j] = &w.g.variables[entry.variable], places[j], places[k]
                if x.permutation == first + k:
                    x.value = in_domain(x, (<i64>places[k] - entry.offset) * entry.scale)
        for v, value in hint.items():
            x = &w.g.variables[v]
            x.value = in_domain(x, min(max(value, x.low), x.high))
        self.settle()

    def start_from(self, values):
        cdef Variable* x
        cdef int v
        self.keep_best()
        for v in range(self.network.flat_count):
            x = &self.search.w.g.variables[v]
            x.value = in_domain(x, values[v])
        self.search.w.work += 30 * self.network.flat_count
        if self.search.w.g.variable_count > self.network.flat_count:
            self.derive_extra_values()
        self.settle()

    cdef void derive_extra_values(self) noexcept:
        """A variable that is not flat follows flat ones, but may be searched to break a cycle."""
        cdef Graph* g = &self.search.w.g
        cdef Node* node
        cdef Variable* x
        cdef int k
        for k in range(g.node_count):
            g.nodes[k].activity = g.nodes[k].raised = 0
        for k in range(self.network.flat_count):
            count_entries(&self.search.w, &g.variables[k])
        for k in range(g.node_count):
            node = &g.nodes[k]
            if node.role == COMPARED and node.result >= self.network.flat_count:
                recompute(&self.search.w, node)
                x = &g.variables[node.result]
                x.value = in_domain(x, node.activity)

    cdef void settle(self) noexcept:
        recompute_all(&self.search.w)
        self.search.settled_cost = self.search.w.cost
        notice_solution(&self.search)

    cdef void keep_best(self) noexcept:
        cdef int v
        if self.search.is_best_current:
            for v in range(self.search.w.g.variable_count):
                self.search.best[v] = self.search.w.g.variables[v].value
            self.search.is_best_current = False

    def use_weighting(self, style):
        cdef Search* s = &self.search
        s.is_annealing, s.style = False, style
        set_cutoff(s, s.cutoff)
        reset_weights(s)

    def use_annealing(self, style, double hottest, double coldest, i64 work):
        """Cool over so much work, from one share of steps that go uphill to another."""
        cdef Search* s = &self.search
        s.is_annealing, s.style = True, style
        self.hottest, self.coldest = hottest, coldest
        self.cooling_from, self.cooling_for, self.steps = s.w.work, work * self.ticks, 0
        s.temperature, s.promise, self.cooled = 0.05 * s.cost_step, s.cost_step, 0
        set_cutoff(s, s.cutoff)
        reset_weights(s)

    def run(self, i64 work, i64 least_cost):
        """Search for about so much work, or until a solution has the least cost."""
        cdef Search* s = &self.search
        cdef i64 pause, end = s.w.work + work * self.ticks
        with nogil:
            while s.w.work < end and s.cutoff >= least_cost and s.w.g.searched_count:
                if not s.is_annealing:
                    weighting_step(s)
                    continue
                self.cool()
                pause = s.w.work + 5000
                while s.w.work < pause:
                    annealing_step(s)
                    self.steps += 1

    cdef void cool(self) noexcept nogil:
        cdef Search* s = &self.search
        cdef double share = min(<double>(s.w.work - self.cooling_from) / self.cooling_for, 1)
        cdef double steps = (self.steps + 1) / max(share, 1e-9)  # In the whole cooling.
        s.target_rate = self.hottest * exp(share * log(self.coldest / self.hottest))
        s.response = min(300 / (steps * s.target_rate), 0.1) if share > 0.02 else 0.1
        cdef double tolerated = s.style.laxity * sqrt(s.w.g.node_count) * max(0.93 - share, 0)
        cdef double pace = min(50 * (share - self.cooled), 0.05)
        self.cooled = share
        if s.w.violated_count <= tolerated:
            fade(s, 1 + pace)
        elif s.price * s.cost_step * HEAVIEST > s.increment:
            s.price /= 1 + pace * (1 if s.w.violated_count > 3 * tolerated + 2 else 0.2)
        if share > 0.93:  # Make sure of ending on a solution.
            s.target_rate, s.response = 0, 0.2
            s.style.focus = max(s.style.focus, 0.4)
            s.style.stiffness = max(s.style.stiffness, 0.05)

    def take_solution(self):
        """The flat variables' values in a solution that is new since the last call, or None."""
        cdef Search* s = &self.search
        cdef Graph* g = &s.w.g
        cdef int k
        if not s.has_news:
            return None
        self.keep_best()
        s.has_news = False
        for k in range(g.variable_count):
            g.variables[k].value = s.best[k]
        for k in g.order[:g.order_count]:
            if g.nodes[k].role == DORMANT:
                recompute(&s.w, &g.nodes[k])
        values = [g.variables[k].value for k in range(self.network.flat_count)]
        for k in range(g.variable_count):
            g.variables[k].value = g.variables[k].settled
        s.w.work += 30 * g.variable_count
        return values
