"""List scheduling for resources of any kind, bred by a genetic algorithm.

A list is *placed* by giving each activity in turn its earliest time. *Justification* (Valls,
Ballestín and Quintanilla, 2005) places a schedule again, backwards from its end and then forwards,
which closes gaps. Lists are crossed at two points, as by Hartmann (1998).
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcmp, memcpy

from fdcore.kernel._base cimport i64, u64
from fdcore.propagators.common._sorting cimport sort_by
from fdcore.search.schedules._network cimport (
    FAR, Activity, Link, Mode, Network, below, cost_at, fraction, has_tasks, option_at,
    option_count,
)
from fdcore.search.schedules._profiles cimport (
    Profiles, earliest_fit, empty_profiles, make_profiles, occupy,
)


cdef int FIRST_POPULATION = 24
cdef int PATIENCE = 20  # Futile children, for each member, that end a population.
cdef int MOST_SHIFTS = 3  # In one mutation, and one more for every 64 activities.


cdef enum:
    LARGEST_POPULATION = 400
    POPULATION_WORDS = 4_000_000
    LAG_REPAIRS = 12  # How often a list is placed again for the sake of back arcs.


cdef struct Member:
    double cost
    double violation
    i64* times
    int* order
    int* taken


cdef inline bint beats(Member* a, Member* b) noexcept nogil:
    return a.violation < b.violation if a.violation != b.violation else a.cost < b.cost


cdef inline void reverse(int* order, int count) noexcept nogil:
    cdef int k
    for k in range(count // 2):
        order[k], order[count - 1 - k] = order[count - 1 - k], order[k]


@cython.final
cdef class ListSearch(Network):
    cdef Profiles profiles
    cdef Member* members
    cdef Member child
    cdef int size, room, most_room, stale
    cdef i64* times  # As last placed. Backwards, time is negated.
    cdef i64* limits  # By activity, the least time beside its mode's, in the same way.
    cdef i64* keys
    cdef int* order
    cdef int* waiting
    cdef int* stack
    cdef char* is_pinned  # By activity: it has one time and mode, and no arcs.
    cdef double choosiness  # The chance that an activity looks for a better mode as it is placed,
    cdef double thrift  # and what its burden then weighs beside its end.

    def __init__(self, schedule, u64 seed):
        Network.__init__(self, schedule, seed)
        cdef int k, count = self.count
        cdef Activity* activity
        make_profiles(self, &self.profiles)
        self.most_room = max(4, min(LARGEST_POPULATION, POPULATION_WORDS // (2 * count)))
        self.room = min(FIRST_POPULATION, self.most_room)
        self.members = <Member*>self.allocate(self.most_room, sizeof(Member))
        for k in range(self.most_room):
            self.members[k] = self.new_member()
        self.child = self.new_member()
        self.times = <i64*>self.allocate(3 * count, sizeof(i64))
        self.limits, self.keys = self.times + count, self.times + 2 * count
        self.order = <int*>self.allocate(3 * count, sizeof(int))
        self.waiting, self.stack = self.order + count, self.order + 2 * count
        self.is_pinned = <char*>self.allocate(count, 1)
        for k in range(count):
            activity = &self.activities[k]
            self.is_pinned[k] = (
                activity.mode.lower == activity.mode.upper and not activity.choice
                and activity.before == activity[1].before
            )

    cdef Member new_member(self) except *:
        return Member(
            INFINITY, INFINITY, <i64*>self.allocate(self.count, sizeof(i64)),
            <int*>self.allocate(self.count, sizeof(int)),
            <int*>self.allocate(self.choice_count, sizeof(int)),
        )

    cdef void step(self) noexcept nogil:
        if self.stale > PATIENCE * self.room:  # Begin again, on a larger scale.
            self.size, self.stale, self.room = 0, 0, min(2 * self.room, self.most_room)
        if self.size < self.room:
            self.sample()
        else:
            self.cross(self.pick(), self.pick())
            self.mutate()
        self.evaluate()

    cdef void adopt(self, const i64* times) noexcept nogil:
        cdef int v
        for v in range(self.count):
            self.order[v] = v
        sort_by(self.order, times, self.count)
        self.choosiness = 0
        self.evaluate()

    # Placing

    cdef inline i64 earliest(self, int v, bint is_backwards) noexcept nogil:
        cdef Activity* activity = &self.activities[v]
        cdef i64 time = -activity.mode.upper if is_backwards else activity.mode.lower
        cdef int k, first = activity.after if is_backwards else activity.before
        for k in range(first, activity[1].before if is_backwards else activity.after):
            time = max(time, self.times[self.links[k].other] + self.links[k].lag)
        return earliest_fit(self, &self.profiles, activity.mode, max(time, self.limits[v]))

    cdef void choose_mode(self, int v, bint is_backwards) noexcept nogil:
        cdef int choice = self.activities[v].choice, option, best = self.taken[choice]
        cdef i64 overrun = self.overrun, time
        cdef double rating, least = INFINITY
        cdef Mode* mode
        if self.choices[choice + 1].owners - self.choices[choice].owners > 1:
            return
        for option in range(option_count(self, choice)):
            self.take(choice, option)
            if self.overrun <= overrun:
                mode, time = self.activities[v].mode, self.earliest(v, is_backwards)
                rating = time + self.thrift * option_at(self, choice, option).burden
                if not is_backwards:
                    rating += mode.length + 1000.0 * max(time - mode.upper, 0)
                if rating < least:
                    least, best = rating, option
        self.take(choice, best)

    cdef void place_from(self, int v, bint is_backwards) noexcept nogil:
        """Place an activity, and then those that waited only for it."""
        cdef Activity* activity
        cdef int k, first, other, size = 1
        self.stack[0] = v
        while size:
            size -= 1
            v = self.stack[size]
            activity = &self.activities[v]
            if activity.choice and self.choosiness and fraction(self) < self.choosiness:
                self.choose_mode(v, is_backwards)
            self.times[v] = self.earliest(v, is_backwards)
            occupy(self, &self.profiles, activity.mode, self.times[v])
            first = activity.before if is_backwards else activity.after
            for k in range(first, activity.after if is_backwards else activity[1].before):
                other = self.links[k].other
                self.waiting[other] -= 1
                if not self.waiting[other]:
                    self.stack[size] = other
                    size += 1

    cdef void place(self, bint is_backwards) noexcept nogil:
        """Place `order`. An activity waits for its predecessors and, if it has tasks, its turn."""
        cdef int k, v
        empty_profiles(&self.profiles, is_backwards)
        for v in range(self.count):
            k = self.degree(v, is_backwards)
            self.waiting[v] = k + (not k or self.takes_turn(v))
            if self.is_pinned[v]:
                self.place_from(v, is_backwards)
        for k in range(self.count):
            v = self.order[k]
            if (self.takes_turn(v) or not self.degree(v, is_backwards)) and not self.is_pinned[v]:
                self.waiting[v] -= 1
                if not self.waiting[v]:
                    self.place_from(v, is_backwards)
        self.work += 2 * self.count + self.activities[self.count].before // 3

    cdef inline int degree(self, int v, bint is_backwards) noexcept nogil:
        cdef Activity* own = &self.activities[v]
        return own[1].before - own.after if is_backwards else own.after - own.before

    cdef inline bint takes_turn(self, int v) noexcept nogil:
        return self.activities[v].choice or has_tasks(self.activities[v].mode)

    cdef inline i64 shortfall(self, int k) noexcept nogil:
        """How much too early the head of a back arc is."""
        cdef Link* into = &self.back_links[2 * k]
        cdef i64** shares = self.shares + (into - self.links)
        cdef int tail = into.other, head = into[1].other
        cdef i64 lag = shares[0][self.taken[self.activities[head].choice]]
        lag += shares[1][self.taken[self.activities[tail].choice]]
        return self.times[tail] + lag - self.times[head]

    cdef void place_forwards(self) noexcept nogil:
        cdef int k, v, _
        cdef bint is_sound
        for v in range(self.count):
            self.limits[v] = -FAR
        for _ in range(min(LAG_REPAIRS, 1 + 100_000 // self.count)):
            self.place(False)
            is_sound, self.choosiness = True, 0
            for k in range(self.back_count):
                if self.shortfall(k) > 0:
                    v, is_sound = self.back_links[2 * k + 1].other, False
                    self.limits[v] = max(self.limits[v], self.times[v] + self.shortfall(k))
            if is_sound:
                break
        self.appraise()

    cdef void place_backwards(self) noexcept nogil:
        """Move everything as late as it can go at no cost."""
        cdef Mode* mode
        cdef int v
        cdef i64 end = -FAR
        for v in range(self.count):
            end = max(end, self.times[v] + self.activities[v].mode.length)
        for v in range(self.count):
            mode = self.activities[v].mode
            self.keys[v] = -self.times[v] - mode.length
            self.limits[v] = -max(self.times[v], mode.relaxed if mode.relaxed < mode.upper else end)
        reverse(self.order, self.count)
        sort_by(self.order, self.keys, self.count)
        self.place(True)
        for v in range(self.count):
            self.times[v] = -self.times[v]
        reverse(self.order, self.count)
        self.appraise()

    cdef void appraise(self) noexcept nogil:
        """Sort `order` by time, and make this schedule the child unless that is better."""
        cdef Member found = self.child
        cdef Mode* mode
        cdef int v
        found.cost, found.violation = self.option_cost, self.overrun
        for v in range(self.count):
            mode = self.activities[v].mode
            found.cost += cost_at(self, mode, self.times[v])
            found.violation += max(self.times[v] - mode.upper, mode.lower - self.times[v], 0)
        for v in range(self.back_count):
            found.violation += max(self.shortfall(v), 0)
        sort_by(self.order, self.times, self.count)
        self.work += 3 * self.count + self.back_count
        if not beats(&self.child, &found):
            self.child = found
            memcpy(found.times, self.times, self.count * sizeof(i64))
            memcpy(found.order, self.order, self.count * sizeof(int))
            memcpy(found.taken, self.taken, self.choice_count * sizeof(int))
            self.keep(self.times, found.cost, found.violation)

    # Breeding

    cdef void evaluate(self) noexcept nogil:
        """Place and justify `order`. The result replaces the worst member, unless it is known."""
        cdef double choosiness = self.choosiness
        cdef int k, worst = 0
        self.child.cost = self.child.violation = INFINITY
        self.place_forwards()
        self.choosiness = choosiness
        self.place_backwards()
        self.place_forwards()
        self.stale += 1
        self.work += self.size
        for k in range(self.size):
            if self.members[k].cost == self.child.cost and not memcmp(
                self.members[k].times, self.child.times, self.count * sizeof(i64)
            ):
                self.room -= self.size < self.room and self.size > 1 and self.stale > self.room
                return
            if not beats(&self.members[k], &self.members[worst]):
                worst = k
        if self.size < self.room:
            worst, self.stale = self.size, 0
            self.size += 1
        elif beats(&self.members[worst], &self.child):
            return
        elif beats(&self.child, &self.members[worst]):
            self.stale = 0
        self.members[worst], self.child = self.child, self.members[worst]

    cdef void sample(self) noexcept nogil:
        """A list by latest times, blurred for all but the first."""
        cdef double blur = self.mean_length * (10 * fraction(self) ** 2 if self.improvements else 0)
        cdef int v
        self.take_light_options(fraction(self) ** 2)
        self.sort_topologically(self.order, self.waiting)
        self.find_latest(self.order, self.keys)
        for v in range(self.count):
            self.keys[v] += <i64>(blur * fraction(self))
        sort_by(self.order, self.keys, self.count)
        self.choosiness, self.thrift = below(self, 2), 8 * fraction(self) ** 2
        self.work += 12 * self.count

    cdef inline Member* pick(self) noexcept nogil:
        cdef Member* first = &self.members[below(self, self.size)]
        cdef Member* second = &self.members[below(self, self.size)]
        return first if beats(first, second) else second

    cdef void cross(self, Member* mother, Member* father) noexcept nogil:
        """The mother's list, with a stretch of it filled in the father's order."""
        cdef int a = below(self, self.count + 1), b = below(self, self.count + 1)
        cdef int size = 0, k, v, part
        cdef Member* parent
        for v in range(self.count):
            self.waiting[v] = True
        for part in range(3):
            parent = father if part == 1 else mother
            k = 0
            while size < (min(a, b) if part == 0 else max(a, b) if part == 1 else self.count):
                v = parent.order[k]
                k += 1
                if self.waiting[v]:
                    self.waiting[v], self.order[size] = False, v
                    self.take(self.activities[v].choice, parent.taken[self.activities[v].choice])
                    size += 1
        self.work += self.count

    cdef void mutate(self) noexcept nogil:
        cdef int source, place, step, v, choice, _
        for _ in range(below(self, MOST_SHIFTS + 1 + self.count // 64)):
            source = below(self, self.count)
            step = 1 + <int>(min(self.count, 100) * fraction(self) ** 2)
            place = max(0, min(self.count - 1, source + (step if below(self, 2) else -step)))
            v, step = self.order[source], 1 if place > source else -1
            while source != place:
                self.order[source] = self.order[source + step]
                source += step
            self.order[place] = v
        if self.choice_count > 1:
            for _ in range(below(self, 3)):
                choice = 1 + below(self, self.choice_count - 1)
                self.take(choice, below(self, option_count(self, choice)))
            self.meet_budgets()
            self.choosiness = fraction(self) ** 4 if below(self, 2) else 0
            self.thrift = 8 * fraction(self) ** 2
