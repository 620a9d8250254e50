"""Tabu search on critical paths, for the time of one activity: the *goal*, such as a makespan.

A move takes a critical task to an end of its block or from there into it (Zhang, Li, Guan and Rao,
2007), or to another machine (Mastrolilli and Gambardella, 2000). Heads and tails estimate it
(Balas and Vazacopoulos, 1998). Each run starts between two of the best schedules so far.

A deadline acts as a tail so long that a path which misses it is longer than the goal should be.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from fdcore.kernel._base cimport i64, u64
from fdcore.search.schedules._network cimport (
    FAR, Activity, Link, Mode, Resource, below, fraction, lag_under, option_at, option_count,
    setup_between,
)
from fdcore.search.schedules._sequences cimport (
    Node, Sequences, find_head, gap_between, machine_under,
)


cdef double THRIFT = 0.5  # What a unit of work weighs beside a unit of the longest path.
cdef int LEAST_TENURE = 4  # A move stays tabu for the run's tenure, or up to twice that.
cdef int MOST_TENURE = 16
cdef int FIRST_PATIENCE = 1000  # Iterations without a gain that end a run.
cdef int FIRST_ELITES = 6
cdef int LIKENESS = 20  # Schedules are alike if fewer than one node in this many has moved.


cdef enum:
    DISPATCHES = 6
    LONGEST_MOVE = 100  # In places on a machine.
    LONGEST_TRAIN = 3  # With set-up times, so many neighbours can move together within a block.
    MOST_CANDIDATES = 400  # Critical tasks in one iteration.
    MOST_ELITES = 24
    TABU_BITS = 16


cdef struct Move:
    double rating
    int node
    int option
    int after
    int train  # How many tasks move, from the node on.
    int ties


cdef struct Elite:
    i64 length
    i64* heads
    int* taken


cdef inline i64 end_of(Node* node) noexcept nogil:
    return node.head + node.length


@cython.final
cdef class TabuSearch(Sequences):
    cdef int goal  # Or `count`, if there are only deadlines to meet.
    cdef i64 target  # The goal's time is to be at most this.
    cdef i64* last_tails  # By node, the tail that it has of itself.
    cdef i64 length  # Of the longest path.
    cdef int* path
    cdef int* segment  # The nodes that a move shifts, in their new order, and their heads.
    cdef i64* segment_heads
    cdef i64* expiries  # By the hash of a pair: until when it may not come back to that order.
    cdef i64* option_expiries  # By mode.
    cdef i64 iteration, give_up_at, patience
    cdef Move chosen, fallback
    cdef Elite run  # The best of this run.
    cdef Elite elites[MOST_ELITES]
    cdef int elite_count, elite_room, stale_runs, tenure

    def __init__(self, schedule, u64 seed, int goal):
        Sequences.__init__(self, schedule, seed)
        cdef int k, count = self.count
        self.goal, self.patience, self.elite_room = goal, FIRST_PATIENCE, FIRST_ELITES
        self.last_tails = <i64*>self.allocate(count, sizeof(i64))
        self.path = <int*>self.allocate(count, sizeof(int))
        self.segment = <int*>self.allocate(LONGEST_MOVE + 1, sizeof(int))
        self.segment_heads = <i64*>self.allocate(LONGEST_MOVE + 1, sizeof(i64))
        self.expiries = <i64*>self.allocate(1 << TABU_BITS, sizeof(i64))
        self.option_expiries = <i64*>self.allocate(self.activities[count].modes, sizeof(i64))
        self.run = self.new_elite()
        for k in range(MOST_ELITES):
            self.elites[k] = self.new_elite()

    cdef Elite new_elite(self) except *:
        return Elite(
            FAR, <i64*>self.allocate(self.count, sizeof(i64)),
            <int*>self.allocate(self.choice_count, sizeof(int)),
        )

    cdef void step(self) noexcept nogil:
        if self.dispatches < DISPATCHES and not self.iteration:
            self.dispatch()
            self.keep_heads()
            if self.dispatches == DISPATCHES:
                self.take_all(self.best_taken)
                self.adopt(self.best_times)
        elif self.iteration < self.give_up_at:
            self.iterate()
        else:
            self.file_run()
            self.restart()

    cdef void adopt(self, const i64* times) noexcept nogil:
        self.arrange(times)
        self.begin_run()

    # Runs

    cdef void begin_run(self) noexcept nogil:
        self.keep_heads()
        self.tenure = LEAST_TENURE + below(self, MOST_TENURE - LEAST_TENURE + 1)
        self.iteration += 1000  # Nothing stays tabu.
        self.aim()
        self.record_run()

    cdef void aim(self) noexcept nogil:
        """Set the target just below the best time, and measure all paths by it."""
        cdef int v
        if self.goal != self.count and self.best_violation:
            self.target = self.activities[self.goal].mode.upper
        elif self.goal != self.count:
            self.target = self.best_times[self.goal] - 1
        for v in range(self.count):
            self.last_tails[v] = self.last_tail(v, self.activities[v].mode)
        self.measure(0, self.count - 1)

    cdef inline i64 last_tail(self, int v, Mode* mode) noexcept nogil:
        return 0 if v == self.goal else self.target - mode.upper

    cdef void record_run(self) noexcept nogil:
        cdef int v
        self.run.length, self.give_up_at = self.length, self.iteration + self.patience
        for v in range(self.count):
            self.run.heads[v] = self.nodes[v].head
        memcpy(self.run.taken, self.taken, self.choice_count * sizeof(int))
        self.work += self.count // 8

    cdef i64 distance(self, Elite* other) noexcept nogil:
        """Roughly how many moves lead from the schedule that is arranged to another."""
        cdef i64 total = 0
        cdef int v, after
        for v in range(self.choice_count):
            total += self.taken[v] != other.taken[v]
        for v in range(self.count):
            after = self.nodes[v].next
            total += after != self.count and other.heads[after] < other.heads[v]
        self.work += self.count // 2
        return total

    cdef void file_run(self) noexcept nogil:
        """The run's best replaces an elite that is much like it, or else the worst."""
        cdef int k, place = self.elite_count, worst = 0
        cdef i64 nearest = 1 + self.count // LIKENESS, apart
        self.take_all(self.run.taken)
        self.arrange(self.run.heads)
        for k in range(self.elite_count):
            apart = self.distance(&self.elites[k])
            if apart < nearest:
                nearest, place = apart, k
            if self.elites[k].length > self.elites[worst].length:
                worst = k
        if place == self.elite_room:
            place = worst
        self.stale_runs += 1
        if place == self.elite_count or self.run.length < self.elites[place].length:
            self.stale_runs = 0
        elif self.run.length > self.elites[place].length:
            return
        self.elites[place], self.run = self.run, self.elites[place]
        self.elite_count += place == self.elite_count

    cdef void restart(self) noexcept nogil:
        cdef int k
        if self.stale_runs > 3 * self.elite_room:  # Begin again, on a larger scale.
            self.elite_count = self.stale_runs = 0
            self.elite_room = min(self.elite_room + 4, MOST_ELITES)
            self.patience += self.patience // 2 if self.patience < 1_000_000 else 0
        if self.elite_count < self.elite_room:
            self.dispatch()
            self.begin_run()
            return
        k = below(self, self.elite_count)
        cdef Elite* first = &self.elites[k]
        k += 1 + below(self, self.elite_count - 1)
        cdef Elite* second = &self.elites[k % self.elite_count]
        cdef double share = 0.3 + 0.4 * fraction(self)
        for k in range(self.choice_count):
            self.take(k, first.taken[k] if fraction(self) < share else second.taken[k])
        for k in range(self.count):
            self.times[k] = <i64>(64 * (share * first.heads[k] + (1 - share) * second.heads[k]))
        self.adopt(self.times)

    # Paths

    cdef void measure(self, int low, int high) noexcept nogil:
        """Find the heads from rank `low` on, and the tails up to rank `high`."""
        cdef Node* nodes = self.nodes
        cdef Link* links = self.links
        cdef Node* node
        cdef i64 tail
        cdef int rank, v, k
        for rank in range(low, self.count):
            v = self.order[rank]
            nodes[v].head = find_head(self, v)
        for rank in range(high, -1, -1):
            v = self.order[rank]
            node, tail = &nodes[v], self.last_tails[v]
            for k in range(self.activities[v].after, self.activities[v + 1].before):
                tail = max(tail, nodes[links[k].other].tail + links[k].lag)
            node.job_tail, node.tail = tail, max(tail, node.gap + nodes[node.next].tail)
        tail = -4 * FAR
        for v in range(self.count):
            tail = max(tail, nodes[v].head + nodes[v].tail)
        self.length = tail
        cdef i64 size = self.count + self.activities[self.count].before
        self.work += (self.count - low + high) * size // (8 * self.count) + self.count // 10

    cdef int trace_path(self) noexcept nogil:
        """Put a random critical path in `path`, and return its size."""
        cdef Node* nodes = self.nodes
        cdef int v = self.goal, size = 0, k, ties, other, chosen
        if nodes[v].head < self.length:
            for v in range(self.count):
                if nodes[v].head + self.last_tails[v] == self.length:
                    break
        while v != self.count:
            self.spare[size], chosen, ties = v, self.count, 0
            size += 1
            other = nodes[v].previous
            if nodes[other].head + nodes[other].gap == nodes[v].head:
                chosen, ties = other, 1
            for k in range(self.activities[v].before, self.activities[v].after):
                other = self.links[k].other
                if nodes[other].head + self.links[k].lag == nodes[v].head:
                    ties += 1
                    chosen = other if ties == 1 or not below(self, ties) else chosen
            v = chosen
        for k in range(size):
            self.path[k] = self.spare[size - 1 - k]
        self.work += 2 * size
        return size

    # Moves

    cdef inline i64* expiry(self, int first, int second) noexcept nogil:
        cdef u64 pair = <u64>first * self.count + second
        return &self.expiries[pair * 0x9E3779B97F4A7C15ULL >> (64 - TABU_BITS)]

    cdef inline void consider(
        self, i64 estimate, double extra, bint is_tabu, int v, int option, int after, int train
    ) noexcept nogil:
        cdef Move* best = &self.chosen
        cdef double rating = estimate + THRIFT * extra
        if is_tabu and estimate >= self.run.length:
            best, rating = &self.fallback, 0
        if rating > best.rating:
            return
        best.ties = 1 if rating < best.rating else best.ties + 1
        if best.ties == 1 or not below(self, best.ties):
            best.rating, best.node, best.option, best.after = rating, v, option, after
            best.train = train

    cdef void try_shift(self, int source, int place, int train) noexcept nogil:
        """Rate moving some tasks from one place of the path, past another place of their block."""
        cdef Node* nodes = self.nodes
        cdef int v = self.path[source], pivot = self.path[place], k, u, before, beyond, after
        cdef int passed = place - source - train + 1 if place > source else source - place
        cdef int size = passed + train
        cdef bint is_tabu = False
        if size > LONGEST_MOVE:
            return
        for k in range(source, source + train if size > 2 else 0):  # It might close a cycle.
            u = self.path[k]
            if place > source and nodes[u].job_tail - nodes[u].length > nodes[pivot].tail:
                return
            if place < source and nodes[u].job_head > end_of(&nodes[pivot]):
                return
        if place > source:
            before, beyond, after = nodes[v].previous, nodes[pivot].next, pivot
            for k in range(passed):
                self.segment[k] = self.path[source + train + k]
                is_tabu |= self.expiry(self.segment[k], v)[0] > self.iteration
        else:
            before, beyond = nodes[pivot].previous, nodes[self.path[source + train - 1]].next
            after = before
            for k in range(passed):
                self.segment[train + k] = self.path[place + k]
                is_tabu |= self.expiry(v, self.path[place + k])[0] > self.iteration
        for k in range(train):
            self.segment[k + passed * (place > source)] = self.path[source + k]
        cdef i64 head = nodes[before].head, estimate = -4 * FAR, extra = 0, gap
        for k in range(size):
            u = self.segment[k]
            gap = gap_between(self, before, u)
            head = max(head + gap, nodes[u].job_head)
            estimate = max(estimate, head + nodes[u].job_tail)
            extra += gap - nodes[before].gap
            before = u
        gap = gap_between(self, before, beyond)
        estimate = max(estimate, head + gap + nodes[beyond].tail)
        self.work += 2 + size // 2
        self.consider(
            estimate, extra + gap - nodes[before].gap, is_tabu, v,
            self.taken[self.activities[v].choice], after, train,
        )

    cdef void try_option(self, int v, int option) noexcept nogil:
        """Rate each place that a task could take in another mode."""
        cdef Node* nodes = self.nodes
        cdef Activity* activity = &self.activities[v]
        cdef Mode* mode = &self.modes[activity.modes + option]
        cdef i64 job_head = mode.lower, job_tail = self.last_tail(v, mode), head, tail, into, out
        cdef int k, u = self.count, w, machine = machine_under(self, v, option)
        cdef bint is_tabu = self.option_expiries[activity.modes + option] > self.iteration
        for k in range(activity.before, activity.after):
            job_head = max(job_head, nodes[self.links[k].other].head + lag_under(self, k, option))
        for k in range(activity.after, activity[1].before):
            job_tail = max(job_tail, nodes[self.links[k].other].tail + lag_under(self, k, option))
        u, w = nodes[v].previous, nodes[v].next
        cdef i64 closed = gap_between(self, u, w)
        cdef i64 left = nodes[u].head + closed + nodes[w].tail  # Along the machine that it leaves.
        cdef double extra = closed - nodes[u].gap - (nodes[v].gap - nodes[v].length)
        extra += option_at(self, activity.choice, option).burden
        extra -= option_at(self, activity.choice, self.taken[activity.choice]).burden
        if machine < 0 or machine == nodes[v].machine:
            head = max(job_head, nodes[u].head + nodes[u].gap) if machine >= 0 else job_head
            tail = max(job_tail, mode.length + nodes[w].tail) if machine >= 0 else job_tail
            u = u if machine >= 0 else self.count
            self.consider(head + tail, extra, is_tabu, v, option, u, 1)
            return
        cdef Resource* resource = &self.resources[machine]
        cdef int slot = self.uses[mode.uses].slot
        u, w, k = self.count, self.firsts[machine], 0
        # Skip tasks that end before it can start, or that it may have to follow. Stop likewise.
        cdef i64 onward = job_tail - mode.length
        while nodes[w].tail > max(onward, -3 * FAR) and end_of(&nodes[w]) <= job_head:
            u, w, k = w, nodes[w].next, k + 1
        while True:
            into = 0 if u == self.count else setup_between(resource, nodes[u].slot, slot)
            out = 0 if w == self.count else setup_between(resource, slot, nodes[w].slot)
            head = max(job_head, end_of(&nodes[u]) + into)
            tail = max(job_tail, mode.length + out + nodes[w].tail)
            self.consider(
                max(head + tail, left), extra + into + out - (nodes[u].gap - nodes[u].length),
                is_tabu, v, option, u, 1,
            )
            if w == self.count or (nodes[w].tail <= onward and end_of(&nodes[w]) > job_head):
                break
            u, w, k = w, nodes[w].next, k + 3
        self.work += 5 + k // 3

    cdef void try_task(self, int first, int place, int last) noexcept nogil:
        """Rate the moves of a task in the block that takes places first..last of the path."""
        cdef int v = self.path[place], choice = self.activities[v].choice, k
        for k in range(option_count(self, choice)):
            if k != self.taken[choice]:
                self.try_option(v, k)
        if first == last:
            return
        cdef bint has_setups = self.resources[self.nodes[v].machine].setups != NULL
        # A path gains only if what enters or leaves a block changes.
        if place > first and (first or has_setups or self.has_releases(first, place)):
            self.try_shift(place, first, 1)
            if place > first + 1:
                self.try_shift(first, place, 1)
        if place < last:
            self.try_shift(place, last, 1)
            if first < place < last - 1:
                self.try_shift(last, place, 1)
        if has_setups:
            for k in range(1, min(LONGEST_TRAIN, last - place + 1) + 1):
                self.try_train(first, place, last, k)

    cdef void try_train(self, int first, int source, int last, int train) noexcept nogil:
        """Rate the places in a block at which some tasks would need little enough set-up."""
        cdef Node* nodes = self.nodes
        cdef int front = self.path[source], back = self.path[source + train - 1], place, u
        cdef int low = max(first, source - LONGEST_MOVE), high = min(last, source + LONGEST_MOVE)
        cdef i64 extra, freed = nodes[nodes[front].previous].gap + nodes[back].gap
        freed -= gap_between(self, nodes[front].previous, nodes[back].next)
        self.work += 2 + (high - low) // 2
        for place in range(low, high + 1):
            if source <= place < source + train:
                continue
            u = self.path[place] if place > source else nodes[self.path[place]].previous
            extra = gap_between(self, u, front) - nodes[u].gap - freed
            extra += gap_between(self, back, nodes[u].next if place > source else self.path[place])
            if self.length + extra + THRIFT * extra <= self.chosen.rating:
                self.try_shift(source, place, train)

    cdef inline bint has_releases(self, int first, int place) noexcept nogil:
        return self.nodes[self.path[first]].head > self.activities[self.path[place]].mode.lower

    cdef void iterate(self) noexcept nogil:
        cdef int size = self.trace_path(), first = 0, last, place
        self.iteration += 1
        self.chosen = self.fallback = Move(INFINITY, -1, 0, 0, 0, 0)
        while first < size:
            last = first
            while last + 1 < size and self.nodes[self.path[last]].next == self.path[last + 1]:
                last += 1
            for place in range(first, last + 1):
                if size <= MOST_CANDIDATES or below(self, size) < MOST_CANDIDATES:
                    self.try_task(first, place, last)
            first = last + 1
        if self.chosen.node < 0:
            self.chosen = self.fallback
        if self.chosen.node < 0:
            self.give_up_at = 0
        elif self.make_all(&self.chosen):
            if self.length <= self.target:
                self.keep_heads()
                self.aim()
                self.record_run()
            elif self.length < self.run.length:
                self.record_run()

    cdef bint make_all(self, Move* move) noexcept nogil:
        """Move the tasks of a train one by one, as far as that goes, and measure again."""
        cdef Node* nodes = self.nodes
        cdef int v = move.node, before = nodes[v].previous, after = move.after, following = v, k
        for k in range(move.train):
            following = nodes[v].next
            if not self.make(v, self.taken[self.activities[v].choice] if k else move.option, after):
                if not k:
                    return False
                break
            after, v = v, following
        if move.train > 1:
            self.measure(0, self.count - 1)
        else:
            self.measure(
                min(nodes[after].rank, nodes[following].rank),
                max(nodes[after].rank, -1 if before == self.count else nodes[before].rank),
            )
        return True

    cdef bint make(self, int v, int option, int after) noexcept nogil:
        """Make a move and forbid its undoing. One that closes a cycle is forbidden itself."""
        cdef Node* nodes = self.nodes
        cdef Activity* activity = &self.activities[v]
        cdef int old = self.taken[activity.choice]
        cdef int before = nodes[v].previous, beyond = nodes[v].next
        cdef bint is_later = after != self.count and nodes[after].rank > nodes[v].rank
        cdef int first = beyond if is_later else nodes[after].next
        cdef int last = after if is_later else before
        if after == self.count and option == old:
            first = self.firsts[nodes[v].machine]
        cdef bint is_made = self.move(v, option, after)
        cdef i64 until = self.iteration + self.tenure + below(self, self.tenure)
        if option != old:
            self.option_expiries[activity.modes + (old if is_made else option)] = until
            self.last_tails[v] = self.last_tail(v, activity.mode)
        else:
            while True:
                if is_later == is_made:
                    self.expiry(v, first)[0] = until
                else:
                    self.expiry(first, v)[0] = until
                if first == last:
                    break
                first = nodes[first].next
        return is_made
