"""Simulated annealing on the sequences of machines, for any sum of charges.

A move inserts a task elsewhere or swaps two. Its cost is exact, and takes time only for the heads
that change. Where earliness costs and there are no arcs, each machine's tasks get their best
times for their sequence instead (Garey, Tarjan and Wilfong, 1988).
"""

cimport cython
from libc.math cimport log, pow

from fdcore.kernel._base cimport bit, i64, lowest_bit, u64
from fdcore.search.schedules._network cimport (
    FAR, Charge, Mode, below, cost_at, fraction, option_count,
)
from fdcore.search.schedules._sequences cimport Node, Sequences, find_head, machine_under


# Temperatures, as shares of a typical change in cost. Each cooling starts hotter than the last.
cdef double FIRST_HEAT = 0.02
cdef double MOST_HEAT = 0.5
cdef double COLD = 0.002
cdef int FIRST_MOVES = 50  # For each task, in the first cooling.


cdef enum:
    DISPATCHES = 6
    STAGES = 50  # Temperatures in one cooling.
    SAMPLES = 200  # Moves that tell the scale of the costs.


cdef struct Timing:
    double cost
    i64 head
    i64 violation
    int node


cdef struct Placing:
    int node
    int option
    int after


cdef struct Corner:  # Where the slope of a convex function rises, and by how much.
    i64 time
    double weight


@cython.final
cdef class Annealing(Sequences):
    cdef double* costs  # By node, as are the violations.
    cdef i64* violations
    cdef double cost, violation
    cdef int* tasks  # The nodes that can move.
    cdef int task_count
    cdef u64* stale  # The ranks whose heads have to be found again.
    cdef Timing* timings  # What the move under trial has overwritten,
    cdef int timing_count
    cdef Placing placings[2]  # and where its tasks were.
    cdef int placing_count
    cdef bint may_wait
    cdef Corner* corners
    cdef double penalty  # For a unit of violation.
    cdef double scale, heat, temperature
    cdef int stage, samples
    cdef i64 moves_left, stage_moves

    def __init__(self, schedule, u64 seed):
        Sequences.__init__(self, schedule, seed)
        cdef int v, k, count = self.count
        cdef int charges = self.modes[self.activities[count].modes].charges
        self.costs = <double*>self.allocate(count, sizeof(double))
        self.violations = <i64*>self.allocate(count, sizeof(i64))
        self.tasks = <int*>self.allocate(count, sizeof(int))
        self.stale = <u64*>self.allocate(count // 64 + 1, sizeof(u64))
        self.timings = <Timing*>self.allocate(count, sizeof(Timing))
        self.corners = <Corner*>self.allocate(2 * (count + charges), sizeof(Corner))
        for v in range(count):
            if self.activities[v].choice or machine_under(self, v, 0) >= 0:
                self.tasks[self.task_count] = v
                self.task_count += 1
        for k in range(0 if schedule.arcs else charges):
            self.may_wait |= self.charges[k].fall > -FAR // 2
        self.penalty = 1 + self.time_weight
        self.heat = FIRST_HEAT
        self.stage_moves = max(1, <i64>FIRST_MOVES * self.task_count // STAGES)

    cdef void step(self) noexcept nogil:
        if self.dispatches < DISPATCHES and self.samples == 0:
            self.dispatch()
            self.time_all()
            if self.dispatches == DISPATCHES:
                self.take_all(self.best_taken)
                self.adopt(self.best_times)
        elif self.moves_left or self.samples < SAMPLES:
            self.moves_left -= self.moves_left > 0
            self.try_move()
        else:
            self.next_stage()

    cdef void adopt(self, const i64* times) noexcept nogil:
        self.arrange(times)
        self.time_all()

    cdef void next_stage(self) noexcept nogil:
        """Cool down. Each cooling starts from where the last ended, and takes longer."""
        if self.stage == STAGES:
            self.stage, self.stage_moves = 0, min(2 * self.stage_moves, 10_000_000)
            self.heat = min(2 * self.heat, MOST_HEAT)
        cdef double progress = self.stage / (STAGES - 1.0)
        self.temperature = self.scale * self.heat * pow(COLD / self.heat, progress)
        self.stage, self.moves_left = self.stage + 1, self.stage_moves
        self.penalty *= 1.5 if self.violation or self.overrun else 0.9
        self.penalty = max(1e-3 * self.scale / self.mean_length, min(self.penalty, 1e30), 1e-9)
        self.time_all()

    # Times and costs

    cdef inline double score(self) noexcept nogil:
        return self.cost + self.option_cost + self.penalty * (self.violation + self.overrun)

    cdef inline void set_head(self, int v, i64 head) noexcept nogil:
        cdef Mode* mode = self.activities[v].mode
        cdef Timing old = Timing(self.costs[v], self.nodes[v].head, self.violations[v], v)
        self.timings[self.timing_count] = old
        self.timing_count += 1
        self.cost -= self.costs[v]
        self.violation -= self.violations[v]
        self.nodes[v].head = head
        self.costs[v], self.violations[v] = cost_at(self, mode, head), max(head - mode.upper, 0)
        self.cost += self.costs[v]
        self.violation += self.violations[v]

    cdef void time_all(self) noexcept nogil:
        cdef int k
        self.cost = self.violation = self.timing_count = 0
        for k in range(self.count):
            self.costs[k] = self.violations[k] = 0
        for k in range(self.count):
            self.set_head(self.order[k], find_head(self, self.order[k]))
        self.timing_count = 0
        for k in range(self.resource_count if self.may_wait else 0):
            self.time_machine(k)
        self.work += self.count
        self.keep_heads()

    cdef inline void mark(self, int v) noexcept nogil:
        cdef int rank = self.nodes[v].rank
        self.stale[rank >> 6] |= bit(rank & 63)

    cdef inline void mark_successors(self, int v) noexcept nogil:
        cdef int k
        self.mark(self.nodes[v].next)
        for k in range(self.activities[v].after, self.activities[v + 1].before):
            self.mark(self.links[k].other)

    cdef void time_marked(self) noexcept nogil:
        """Pass changes on in topological order. The tasks that moved count as changed."""
        cdef int word, rank, v, visits = 0
        cdef int first = self.placings[0].node, second = self.placings[self.placing_count - 1].node
        cdef i64 head
        for word in range(self.count // 64 + 1):
            while self.stale[word]:
                rank = 64 * word + lowest_bit(self.stale[word])
                self.stale[word] &= self.stale[word] - 1
                if rank < self.count:
                    v = self.order[rank]
                    head = find_head(self, v)
                    visits += 2 + self.activities[v + 1].before - self.activities[v].before
                    if head != self.nodes[v].head or v == first or v == second:
                        self.set_head(v, head)
                        self.mark_successors(v)
        self.work += visits // 2 + self.count // 512

    cdef inline int add_corner(self, int size, i64 time, double weight) noexcept nogil:
        cdef int k = size
        while k and self.corners[k - 1].time > time:
            self.corners[k] = self.corners[k - 1]
            k -= 1
        self.corners[k] = Corner(time, weight)
        self.work += (size - k) // 8
        return size + 1

    cdef void time_machine(self, int machine) noexcept nogil:
        """Give a sequence its cheapest times. A *delay* is a time less the gaps before it.

        Delays never fall along a sequence. `corners` describe the least cost of the tasks so far,
        given a limit on the delay of the last of them.
        """
        cdef int v = self.firsts[machine], last = self.count, size = 0, k
        cdef i64 elapsed = 0, least = -4 * FAR, early, late
        cdef double slope
        cdef Charge* charge
        cdef Mode* mode
        while v != self.count:
            mode, slope = self.activities[v].mode, self.penalty
            least = max(least, mode.lower - elapsed)
            size = self.add_corner(size, mode.upper - elapsed, self.penalty)
            for k in range(mode.charges, mode[1].charges):
                charge = &self.charges[k]
                early, late = charge.fall - charge.floor, charge.floor - charge.rise
                if early > late:
                    early = late = (charge.fall - charge.rise) >> 1
                if charge.fall > -FAR // 2:
                    size = self.add_corner(size, early - elapsed, charge.weight)
                if charge.rise > -FAR // 2:
                    size = self.add_corner(size, late - elapsed, charge.weight)
                    slope += charge.weight
            while size and self.corners[size - 1].weight <= slope * (1 + 1e-12):
                size -= 1
                slope = max(slope - self.corners[size].weight, 0)
            if size:
                self.corners[size - 1].weight -= slope
            self.times[v] = max(least, self.corners[size - 1].time) if size else least
            elapsed += self.nodes[v].gap
            last, v = v, self.nodes[v].next
            self.work += 3
        least = 4 * FAR
        while last != self.count:
            elapsed -= self.nodes[last].gap
            least = min(least, self.times[last])
            self.set_head(last, least + elapsed)
            last = self.nodes[last].previous

    # Moves

    cdef bint shift(self, int v, int option, int after) noexcept nogil:
        cdef Placing old = Placing(v, self.taken[self.activities[v].choice], self.nodes[v].previous)
        if after == v or not self.move(v, option, after):
            return False
        self.placings[self.placing_count] = old
        self.placing_count += 1
        return True

    cdef inline int stride(self) noexcept nogil:
        """A number of places: mostly a few, and each doubling about as likely as the last."""
        cdef int bits = below(self, 1 + below(self, 9))
        return 1 + below(self, 1 << bits)

    cdef void shift_along(self, int v) noexcept nogil:
        """Move a task on its machine, and perhaps another to where it was."""
        cdef Node* nodes = self.nodes
        cdef int option = self.taken[self.activities[v].choice], before = nodes[v].previous
        cdef int other = v, step, _
        cdef bint is_later = below(self, 2)
        for _ in range(self.stride()):
            step = nodes[other].next if is_later else nodes[other].previous
            if step == self.count:
                break
            other = step
        if other == v or not self.shift(v, option, other if is_later else nodes[other].previous):
            return
        if below(self, 2) and other != before and nodes[other].previous != before:
            self.shift(other, self.taken[self.activities[other].choice], before)

    cdef void shift_across(self, int v, int option) noexcept nogil:
        """Move a task to about the same time in another mode, and perhaps another in return."""
        cdef Node* nodes = self.nodes
        cdef int machine = machine_under(self, v, option), home = nodes[v].machine, k, size
        cdef int before = nodes[v].previous, after = self.count, other
        if machine < 0 or machine == home:
            self.shift(v, option, before if machine >= 0 else after)
            return
        cdef double time = nodes[v].head + (fraction(self) - 0.5) * self.stride() * self.mean_length
        if home < 0:
            time = nodes[self.tasks[below(self, self.task_count)]].head + below(self, 2)
        other = self.firsts[machine]
        while other != self.count and nodes[other].head < time:
            after, other = other, nodes[other].next
            self.work += not (other & 3)
        if not self.shift(v, option, after):
            return
        other = other if below(self, 2) else after
        if other != self.count and below(self, 2):
            size = option_count(self, self.activities[other].choice)
            for k in range(size):
                if machine_under(self, other, k) == home:
                    self.shift(other, k, before)
                    break

    cdef void retime(self, int home, int beyond) noexcept nogil:
        """Follow up the move of a task that was on this machine, before that node."""
        cdef int k, v, machine = self.nodes[self.placings[0].node].machine
        self.timing_count = 0
        if not self.may_wait:
            self.mark(beyond)
            for k in range(self.placing_count):
                v = self.placings[k].after
                self.mark(self.placings[k].node)
                self.mark(self.nodes[v].next)
                if v == self.count and machine >= 0:
                    self.mark(self.firsts[machine])
            self.time_marked()
            return
        for k in range(self.placing_count):
            v = self.placings[k].node
            if self.nodes[v].machine < 0:
                self.set_head(v, find_head(self, v))
        if home >= 0:
            self.time_machine(home)
        if machine >= 0 and machine != home:
            self.time_machine(machine)

    cdef void try_move(self) noexcept nogil:
        cdef int v = self.tasks[below(self, self.task_count)], choice = self.activities[v].choice
        cdef int option = below(self, option_count(self, choice))
        cdef int home = self.nodes[v].machine, beyond = self.nodes[v].next
        cdef double before = self.score(), cost = self.cost, violation = self.violation
        self.placing_count = 0
        self.work += 6
        if option == self.taken[choice]:
            self.shift_along(v)
        else:
            self.shift_across(v, option)
        if not self.placing_count:
            self.samples += self.samples < SAMPLES and not below(self, 16)
            return
        self.retime(home, beyond)
        cdef double rise = self.score() - before
        if self.samples < SAMPLES:
            self.sample(abs(rise - self.penalty * (self.violation - violation)))
        if rise <= 0 or rise < -self.temperature * log(fraction(self)):
            if self.is_best(self.cost + self.option_cost, self.violation + self.overrun):
                self.keep_heads()
        else:
            self.undo()
            self.cost, self.violation = cost, violation

    cdef void sample(self, double change) noexcept nogil:
        """Keep `scale` near the median of the changes in cost that are not 0."""
        self.samples += 1
        if not self.scale:
            self.scale = change or self.mean_length * (self.samples == SAMPLES)
        elif change:
            self.scale *= pow(1 + 8.0 / (8 + self.samples), 1 if change > self.scale else -1)

    cdef void undo(self) noexcept nogil:
        cdef Timing* old
        cdef int k
        for k in range(self.placing_count - 1, -1, -1):
            self.move(self.placings[k].node, self.placings[k].option, self.placings[k].after)
        for k in range(self.timing_count):
            old = &self.timings[k]
            self.costs[old.node], self.violations[old.node] = old.cost, old.violation
            self.nodes[old.node].head = old.head
        self.work += self.timing_count // 4
