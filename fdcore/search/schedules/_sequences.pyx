from libc.math cimport INFINITY

from fdcore.kernel._base cimport u64
from fdcore.propagators.common._sorting cimport sort_by
from fdcore.search.schedules._network cimport (
    FAR, Activity, Mode, Use, cost_at, fraction, has_tasks, lag_under, option_at, option_count,
)


cdef enum:
    DISPATCH_WORK = 5_000_000  # On a larger problem, a rule sees only some of the ready tasks.


cdef struct Rule:  # What each thing weighs, beside a task's start, in picking the next.
    double urgency
    double ratio  # Of the time until it is due, or its length if that is more, to its weight.
    double setup
    double length
    double burden
    bint may_choose


cdef inline void join(Sequences net, int machine, int first, int second) noexcept nogil:
    cdef Node* node = &net.nodes[first]
    if second != net.count:
        net.nodes[second].previous = first
    if first == net.count:
        net.firsts[machine] = second
    else:
        node.next, node.gap = second, gap_between(net, first, second)


cdef inline void lift(Sequences net, int v) noexcept nogil:
    cdef Node* node = &net.nodes[v]
    if node.machine >= 0:
        join(net, node.machine, node.previous, node.next)
    node.previous, node.next, node.gap = net.count, net.count, 0


cdef inline void insert(Sequences net, int v, int after) noexcept nogil:
    """Put a node on the machine of its mode."""
    cdef Node* node = &net.nodes[v]
    cdef Mode* mode = net.activities[v].mode
    node.machine, node.length = -1, mode.length
    if has_tasks(mode):
        node.machine, node.slot = net.uses[mode.uses].resource, net.uses[mode.uses].slot
        join(
            net, node.machine, v,
            net.firsts[node.machine] if after == net.count else net.nodes[after].next,
        )
        join(net, node.machine, after, v)


cdef bint rank_before(Sequences net, int first, int second) noexcept nogil:
    """Mend the order after a new arc, by moving what follows `second`. False on a cycle."""
    cdef Node* nodes = net.nodes
    cdef int low = nodes[second].rank, high = nodes[first].rank, moved = 0, rank, v, k, other
    nodes[second].is_marked = True
    for rank in range(low, high):
        v = net.order[rank]
        if nodes[v].is_marked:
            nodes[nodes[v].next].is_marked = nodes[nodes[v].next].rank <= high
            for k in range(net.activities[v].after, net.activities[v + 1].before):
                other = net.links[k].other
                nodes[other].is_marked = nodes[other].rank <= high
    net.work += 1 + (high - low) // 2
    if nodes[first].is_marked:
        for rank in range(low, high + 1):
            nodes[net.order[rank]].is_marked = False
        return False
    for rank in range(low, high + 1):
        v = net.order[rank]
        if nodes[v].is_marked:
            nodes[v].is_marked = False
            net.spare[moved] = v
            moved += 1
        else:
            net.order[rank - moved], nodes[v].rank = v, rank - moved
    for k in range(moved):
        rank = high + 1 - moved + k
        net.order[rank], nodes[net.spare[k]].rank = net.spare[k], rank
    return True


cdef void clear(Sequences net) noexcept nogil:
    cdef int k
    for k in range(net.resource_count):
        net.firsts[k] = net.lasts[k] = net.count
    for k in range(net.count):
        net.nodes[k].previous, net.nodes[k].next, net.nodes[k].gap = net.count, net.count, 0
        net.waiting[k] = net.activities[k].after - net.activities[k].before


cdef inline int append(Sequences net, int v, int rank, int* ready, int size) noexcept nogil:
    """Put a node last, and add those that waited for it to the `size` that are ready."""
    cdef int k, other, machine = machine_under(net, v, net.taken[net.activities[v].choice])
    insert(net, v, net.count if machine < 0 else net.lasts[machine])
    if machine >= 0:
        net.lasts[machine] = v
    net.order[rank], net.nodes[v].rank, net.nodes[v].head = v, rank, find_head(net, v)
    for k in range(net.activities[v].after, net.activities[v + 1].before):
        other = net.links[k].other
        net.waiting[other] -= 1
        if not net.waiting[other]:
            ready[size] = other
            size += 1
    return size


cdef double rate(Sequences net, Rule* rule, int v, int option) noexcept nogil:
    """How good it is to put this ready node last now. Less is better."""
    cdef Activity* activity = &net.activities[v]
    cdef Mode* mode = &net.modes[activity.modes + option]
    cdef i64 start = mode.lower, setup = 0
    cdef Use* use
    cdef Node* last
    cdef int k
    if not has_tasks(mode) and option_count(net, activity.choice) == 1:
        return -INFINITY
    for k in range(activity.before, activity.after):
        start = max(start, net.nodes[net.links[k].other].head + lag_under(net, k, option))
    if has_tasks(mode):
        use = &net.uses[mode.uses]
        if net.lasts[use.resource] != net.count:
            last = &net.nodes[net.lasts[use.resource]]
            setup = setup_between(&net.resources[use.resource], last.slot, use.slot)
            start = max(start, last.head + last.length + setup)
    cdef double burden = option_at(net, activity.choice, option).burden
    burden -= option_at(net, activity.choice, net.taken[activity.choice]).burden
    cdef double ratio = (mode.length + max(net.latest[v] - start, 0)) / net.weights[v]
    return (
        start + rule.urgency * net.latest[v] + rule.setup * setup + rule.burden * burden
        + rule.length * (mode.length - activity.mode.length) + rule.ratio * ratio
    )


cdef Rule next_rule(Sequences net) noexcept nogil:
    cdef bint may_choose = not net.budget_count
    net.dispatches += 1
    if net.dispatches == 1:
        return Rule(0.1, 0, 2, 1, 2, may_choose)
    if net.dispatches == 2:  # By deadlines above all.
        return Rule(100, 0, 0, 1, 0, may_choose)
    cdef double haste = fraction(net) ** 3, setup = 8 * fraction(net), length = fraction(net)
    cdef bint is_weighted = net.dispatches % 2
    return Rule(
        haste * (not is_weighted), haste * is_weighted, setup, length, 8 * fraction(net), may_choose
    )


cdef void find_weights(Sequences net) noexcept nogil:
    cdef Mode* mode
    cdef double weight, mean = 1e-9
    cdef int rank, k, v
    for rank in range(net.count - 1, -1, -1):
        v = net.order[rank]
        mode, weight = net.activities[v].mode, 0
        for k in range(mode.charges, mode[1].charges):
            weight += net.charges[k].weight * (net.charges[k].rise > -FAR // 2)
            weight += net.charges[k].fine / net.mean_length
        for k in range(net.activities[v].after, net.activities[v + 1].before):
            weight = max(weight, net.weights[net.links[k].other])
        net.weights[v] = weight
        mean += weight / net.count
    for v in range(net.count):
        net.weights[v] = net.weights[v] / mean + 1e-3


cdef class Sequences(Network):
    def __init__(self, schedule, u64 seed):
        Network.__init__(self, schedule, seed)
        cdef int count = self.count
        self.nodes = <Node*>self.allocate(count + 1, sizeof(Node))
        self.nodes[count] = Node(-4 * FAR, -4 * FAR, 0, 0, 0, 0, count, count, count, -1, 0, False)
        self.order = <int*>self.allocate(3 * count, sizeof(int))
        self.spare, self.waiting = self.order + count, self.order + 2 * count
        self.firsts = <int*>self.allocate(2 * self.resource_count, sizeof(int))
        self.lasts = self.firsts + self.resource_count
        self.times = <i64*>self.allocate(2 * count, sizeof(i64))
        self.latest = self.times + count
        self.weights = <double*>self.allocate(count, sizeof(double))

    cdef bint move(self, int v, int option, int after) noexcept nogil:
        """Give a node this option and this predecessor, unless that closes a cycle."""
        cdef Node* node = &self.nodes[v]
        cdef int choice = self.activities[v].choice
        cdef int old_option = self.taken[choice], old_previous = node.previous
        cdef bint is_sound = True
        lift(self, v)
        self.take(choice, option)
        insert(self, v, after)
        if node.previous != self.count and self.nodes[node.previous].rank > node.rank:
            is_sound = rank_before(self, node.previous, v)
        elif self.nodes[node.next].rank < node.rank:
            is_sound = rank_before(self, v, node.next)
        if not is_sound:
            lift(self, v)
            self.take(choice, old_option)
            insert(self, v, old_previous)
        self.work += 3
        return is_sound

    cdef void arrange(self, const i64* keys) noexcept nogil:
        """Sequence the nodes by increasing key, as far as the arcs allow, and find the heads."""
        cdef int* ready = <int*>self.latest
        cdef int k, v, size, rank = 0
        for v in range(self.count):
            self.spare[v] = v
        sort_by(self.spare, keys, self.count)
        clear(self)
        for v in range(self.count):
            self.waiting[v] += 1  # For its turn.
        for k in range(self.count):
            ready[0] = self.spare[k]
            self.waiting[ready[0]] -= 1
            size = not self.waiting[ready[0]]
            while size:
                size = append(self, ready[size - 1], rank, ready, size - 1)
                rank += 1
        self.work += 20 * self.count

    cdef void dispatch(self) noexcept nogil:
        """Build a schedule by a priority rule, another each time."""
        cdef Rule rule = next_rule(self)
        cdef int* ready = self.spare
        cdef int size = 0, rank, i, v, option, choice, best = 0, best_option = 0
        cdef int sight = max(4, DISPATCH_WORK // self.activities[self.count].modes)
        cdef double rating, least
        self.take_light_options(0)
        self.sort_topologically(self.order, self.waiting)
        self.find_latest(self.order, self.latest)
        find_weights(self)
        clear(self)
        for v in range(self.count):
            if not self.waiting[v]:
                ready[size] = v
                size += 1
        sort_by(ready, self.latest, size)
        for rank in range(self.count):  # The ready nodes are those at rank..size - 1.
            least = INFINITY
            for i in range(rank, min(size, rank + sight)):
                choice = self.activities[ready[i]].choice
                for option in range(option_count(self, choice)):
                    if rule.may_choose or option == self.taken[choice]:
                        rating = rate(self, &rule, ready[i], option)
                        self.work += 1
                        if rating < least:
                            least, best, best_option = rating, i, option
            v, ready[best] = ready[best], ready[rank]
            self.take(self.activities[v].choice, best_option)
            size = append(self, v, rank, ready, size)
        self.work += 4 * self.count

    cdef void keep_heads(self) noexcept nogil:
        cdef double cost = self.option_cost, violation = self.overrun
        cdef int v
        for v in range(self.count):
            self.times[v] = self.nodes[v].head
            cost += cost_at(self, self.activities[v].mode, self.times[v])
            violation += max(self.times[v] - self.activities[v].mode.upper, 0)
        self.work += self.count // 3
        self.keep(self.times, cost, violation)
