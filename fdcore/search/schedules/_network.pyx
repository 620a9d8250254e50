from libc.math cimport INFINITY, exp
from libc.string cimport memcpy


cdef enum:
    WEIGHING_ROUNDS = 150
    WEIGHING_WORK = 3_000_000


cdef inline i64 within_reach(value) except? -1:
    return max(-FAR, min(FAR, value))


cdef int load_modes(Network net, list activities) except -1:
    modes = [each for activity in activities for each in activity.modes]
    net.modes = <Mode*>net.allocate(len(modes) + 1, sizeof(Mode))
    net.uses = <Use*>net.allocate(sum([len(each.uses) for each in modes]), sizeof(Use))
    net.charges = <Charge*>net.allocate(sum([len(each.charges) for each in modes]), sizeof(Charge))
    cdef int uses = 0, charges = 0, busy = 0
    cdef Mode* mode = net.modes
    cdef Charge* charge
    for source in modes:
        mode.lower, mode.upper = max(source.lower, -(FAR >> 5)), within_reach(source.upper)
        mode.relaxed = mode.upper
        for resource, offset, length, demand, slot in source.uses:
            net.uses[uses] = Use(resource, slot, offset, length, demand)
            mode.length = max(mode.length, net.uses[uses].offset + net.uses[uses].length)
            uses += 1
        for weight, floor, rise, fall, fine, due in source.charges:
            charge = &net.charges[charges]
            charge[0] = Charge(
                weight, fine, within_reach(floor), within_reach(rise), within_reach(fall),
                within_reach(due),
            )
            mode.relaxed = min(mode.relaxed, charge.due, max(
                charge.floor - charge.rise, (charge.fall - charge.rise) >> 1
            ) if charge.rise > -FAR // 2 else FAR)
            charges += 1
        busy += mode.length > 0
        net.mean_length += mode.length
        mode += 1
        mode.uses, mode.charges = uses, charges
    net.mean_length = max(net.mean_length / max(busy, 1), 1)
    net.work += 30 * len(modes)
    return 0


cdef int load_activities(Network net, list activities) except -1:
    cdef int v, k, modes = 0
    cdef Mode* mode
    net.activities = <Activity*>net.allocate(net.count + 1, sizeof(Activity))
    for v in range(net.count):
        mode = &net.modes[modes]
        net.activities[v] = Activity(mode, modes, activities[v].choice, 0, 0)
        modes += len(activities[v].modes)
        for k in range(mode.charges, mode[1].charges):
            net.time_weight += net.charges[k].weight + net.charges[k].fine / net.mean_length
    net.activities[net.count].modes = modes
    return 0


cdef int load_choices(Network net, schedule) except -1:
    options = [option for choice in schedule.choices for option in choice.options]
    cdef int k, v, loads = 0
    net.options = <Option*>net.allocate(len(options) + 1, sizeof(Option))
    net.loads = <Load*>net.allocate(sum([len(option.loads) for option in options]), sizeof(Load))
    for k, option in enumerate(options):
        net.options[k].cost = option.cost
        for budget, amount in option.loads:
            net.loads[loads] = Load(budget, amount)
            loads += 1
        net.options[k + 1].loads = loads
    net.choices = <Choice*>net.allocate(net.choice_count + 1, sizeof(Choice))
    net.owners = <int*>net.allocate(net.count, sizeof(int))
    for v in range(net.count):
        net.choices[net.activities[v].choice].owners += 1
    for k in range(net.choice_count):
        net.choices[k + 1].options = net.choices[k].options + len(schedule.choices[k].options)
        net.choices[k + 1].owners += net.choices[k].owners
    for v in range(net.count - 1, -1, -1):
        k = net.activities[v].choice
        net.choices[k].owners -= 1
        net.owners[net.choices[k].owners] = v
    net.taken = <int*>net.allocate(net.choice_count, sizeof(int))
    net.excesses = <i64*>net.allocate(net.budget_count, sizeof(i64))
    for k in range(net.budget_count):
        net.excesses[k] = -schedule.budgets[k]
        net.overrun += max(net.excesses[k], 0)
    for k in range(net.choice_count):
        add_option(net, option_at(net, k, 0), 1)
    return 0


cdef int load_arcs(Network net, list arcs, list back_arcs) except -1:
    cdef int v, k, tail, head, into, out, total = 0, size = 2 * (len(arcs) + len(back_arcs))
    cdef Activity* activities = net.activities
    net.links = <Link*>net.allocate(size, sizeof(Link))
    net.back_links = net.links + 2 * len(arcs)
    net.shares = <i64**>net.allocate(size, sizeof(i64*))
    cdef i64* lags = <i64*>net.allocate(
        sum([len(arc[2]) + len(arc[3]) for arc in arcs + back_arcs]), sizeof(i64)
    )
    for arc in arcs:
        activities[<int>arc[0]].after += 1
        activities[<int>arc[1]].before += 1
    for v in range(net.count + 1):  # Each now holds the end of its range, and counts down.
        total += activities[v].before
        activities[v].before = total
        total += activities[v].after
        activities[v].after = total
    for k, (tail, head, by_tail, by_head) in enumerate(arcs + back_arcs):
        if k < len(arcs):
            activities[head].before -= 1
            activities[tail].after -= 1
            into, out = activities[head].before, activities[tail].after
        else:
            into, out = 2 * k, 2 * k + 1
        net.shares[out], net.shares[into] = lags, lags + len(by_tail)
        for lag in by_tail + by_head:
            lags[0] = within_reach(lag)
            lags += 1
        net.links[into] = Link(net.shares[into][0] + net.shares[out][0], tail, out)
        net.links[out] = Link(net.links[into].lag, head, into)
    net.work += 20 * size
    return 0


cdef int load_resources(Network net, list resources) except -1:
    cdef Resource* resource = <Resource*>net.allocate(len(resources), sizeof(Resource))
    cdef i64* cell
    cdef int k
    net.resources, first_with = resource, {}
    for k, (capacity, setups) in enumerate(resources):
        resource[k].capacity = capacity
        if setups is not None and first_with.setdefault(id(setups), k) != k:
            resource[k] = resource[<int>first_with[id(setups)]]
        elif setups is not None:
            resource[k].width = len(setups)
            cell = resource[k].setups = <i64*>net.allocate(len(setups) ** 2, sizeof(i64))
            for row in setups:
                for gap in row:
                    cell[0] = gap
                    cell += 1
            net.work += len(setups) ** 2
    return 0


cdef inline void add_option(Network net, Option* option, int sign) noexcept nogil:
    cdef i64* excess
    cdef int k
    net.option_cost += sign * option.cost
    for k in range(option.loads, option[1].loads):
        excess = &net.excesses[net.loads[k].budget]
        net.overrun -= max(excess[0], 0)
        excess[0] += sign * net.loads[k].amount
        net.overrun += max(excess[0], 0)


cdef double walk_option(
    Network net, int choice, int option, const double* prices, double* totals
) noexcept nogil:
    """The price of what an option takes, which is also added to any totals. Budgets come last."""
    cdef Option* own = option_at(net, choice, option)
    cdef Mode* mode
    cdef Use* use
    cdef double price = 0, amount
    cdef int i, k
    for i in range(net.choices[choice].owners, net.choices[choice + 1].owners):
        mode = &net.modes[net.activities[net.owners[i]].modes + option]
        for k in range(mode.uses, mode[1].uses):
            use = &net.uses[k]
            amount = <double>use.length * use.demand / net.resources[use.resource].capacity
            price += prices[use.resource] * amount
            if totals != NULL:
                totals[use.resource] += amount
    for k in range(own.loads, own[1].loads):
        i = net.resource_count + net.loads[k].budget
        price += prices[i] * net.loads[k].amount
        if totals != NULL:
            totals[i] += net.loads[k].amount
    return price


cdef int lightest(Network net, int choice, double haste) noexcept nogil:
    cdef int option, best = 0, owner = net.choices[choice].owners
    cdef double weight, least = INFINITY
    for option in range(option_count(net, choice)):
        weight = option_at(net, choice, option).burden
        if owner < net.choices[choice + 1].owners:
            weight += haste * net.modes[net.activities[net.owners[owner]].modes + option].length
        if weight < least:
            least, best = weight, option
    return best


cdef class Network:
    def __init__(self, schedule, u64 seed):
        self.memory, self.seed = [], seed
        self.count, self.choice_count = len(schedule.activities), len(schedule.choices)
        self.resource_count, self.budget_count = len(schedule.resources), len(schedule.budgets)
        self.back_count = len(schedule.back_arcs)
        load_modes(self, schedule.activities)
        load_activities(self, schedule.activities)
        load_choices(self, schedule)
        load_arcs(self, schedule.arcs, schedule.back_arcs)
        load_resources(self, schedule.resources)
        self.best_times = <i64*>self.allocate(self.count, sizeof(i64))
        self.best_taken = <int*>self.allocate(self.choice_count, sizeof(int))
        self.best_cost = self.best_violation = self.offered_cost = INFINITY
        self.weigh_options()

    def advance(self, i64 work):
        """Search for about this much work. Returns the work done since the last call."""
        with nogil:
            while self.work < work:
                self.step()
        work, self.work = self.work, 0
        return work

    def best(self):
        """The times by activity, and the options by choice."""
        cdef int k
        return (
            [self.best_times[k] for k in range(self.count)],
            [self.best_taken[k] for k in range(self.choice_count)],
        )

    def offer(self, times, options):
        """Go on from a solution that was found elsewhere, if it is better than the best here."""
        cdef bytearray words = bytearray(self.count * sizeof(i64))
        cdef i64* copy = <i64*><char*>words
        cdef double cost = 0
        cdef int k, option
        for k in range(self.count):
            copy[k], option = max(times[k], -(FAR >> 5)), options[self.activities[k].choice]
            cost += cost_at(self, &self.modes[self.activities[k].modes + option], copy[k])
        for k in range(self.choice_count):
            cost += option_at(self, k, options[k]).cost
        self.work += 5 * self.count
        self.offered_cost = cost
        if self.is_best(cost, 0):
            for k in range(self.choice_count):
                self.take(k, options[k])
            self.adopt(copy)

    def forget_best(self):
        """The best schedule is no solution, for a reason that the network does not know."""
        self.best_cost = self.best_violation = INFINITY

    cdef void step(self) noexcept nogil:
        """Do a short piece of the search, and add to `work`."""
        self.work += 1

    cdef void adopt(self, const i64* times) noexcept nogil:
        """Go on from these times, under the options taken."""

    cdef void* allocate(self, size_t count, size_t size) except NULL:
        cdef bytearray block = bytearray(count * size + 1)
        self.memory.append(block)
        return <char*>block

    cdef void take(self, int choice, int option) noexcept nogil:
        if option == self.taken[choice]:
            return
        add_option(self, option_at(self, choice, self.taken[choice]), -1)
        add_option(self, option_at(self, choice, option), 1)
        self.taken[choice] = option
        cdef Activity* activity
        cdef int i, k
        for i in range(self.choices[choice].owners, self.choices[choice + 1].owners):
            activity = &self.activities[self.owners[i]]
            activity.mode = &self.modes[activity.modes + option]
            for k in range(activity.before, activity[1].before):
                self.links[k].lag = self.links[self.links[k].twin].lag = lag_under(self, k, option)
            self.work += 2 + activity[1].before - activity.before

    cdef void take_all(self, const int* options) noexcept nogil:
        cdef int choice
        for choice in range(1, self.choice_count):
            self.take(choice, options[choice])

    cdef int weigh_options(self) except -1:
        """Price resources and budgets, so that the cheapest options spread the load and fit."""
        cdef int machines = self.resource_count, size = machines + self.budget_count
        cdef double* prices = <double*>self.allocate(3 * size, sizeof(double))
        cdef double* totals = prices + size
        cdef double* widths = totals + size
        cdef int k, choice, option, turn, modes = self.activities[self.count].modes
        cdef int rounds = max(1, min(WEIGHING_ROUNDS, WEIGHING_WORK // (3 * modes + size)))
        cdef double mean, pace, scale, worth = self.time_weight / machines
        cdef Option* own
        if self.choice_count == 1:
            return 0
        for choice in range(self.choice_count):
            for option in range(option_count(self, choice)):
                walk_option(self, choice, option, prices, widths)
        for k in range(size):
            prices[k] = 1 if k < machines else 0.3 * modes * self.mean_length / max(widths[k], 1)
        for turn in range(rounds):
            for k in range(size):
                totals[k] = 0
            for choice in range(self.choice_count):
                for option in range(option_count(self, choice)):
                    own = option_at(self, choice, option)
                    own.burden = walk_option(self, choice, option, prices, NULL)
                    own.burden += own.cost / (worth or 1)
                self.take(choice, lightest(self, choice, 0))
                walk_option(self, choice, self.taken[choice], prices, totals)
            mean, scale, pace = 1e-9, 0, 3.0 / (3 + turn)
            for k in range(machines):
                mean += prices[k] * totals[k] / machines
            for k in range(machines):
                prices[k] *= exp(pace * min(totals[k] / mean - 1, 1))
                scale += prices[k] / machines
            for k in range(machines):
                prices[k] = max(prices[k] / scale, 0.01)
            for k in range(machines, size):
                mean = self.excesses[k - machines] / max(totals[k], widths[k] / 8, 1)
                prices[k] *= exp(pace * max(-2, min(8 * mean, 2)))
        self.work += rounds * (3 * modes + size)
        return 0

    cdef void take_light_options(self, double haste) noexcept nogil:
        """Take the options of least burden, with `haste` times their length added."""
        cdef int choice
        for choice in range(1, self.choice_count):
            self.take(choice, lightest(self, choice, haste))
        self.meet_budgets()

    cdef void meet_budgets(self) noexcept nogil:
        """Change options at random while that helps, at first only those that weigh little."""
        cdef int turn, choice, old, new, turns = min(30 * self.choice_count, 300_000)
        cdef i64 before
        cdef double allowed
        for turn in range(turns if self.choice_count > 1 else 0):
            if not self.overrun:
                return
            choice = 1 + below(self, self.choice_count - 1)
            old, new = self.taken[choice], below(self, option_count(self, choice))
            allowed = self.mean_length * turn / (turns - turn)
            self.work += 2
            if option_at(self, choice, new).burden - option_at(self, choice, old).burden <= allowed:
                before = self.overrun
                self.take(choice, new)
                if self.overrun > before - (2 * turn < turns):
                    self.take(choice, old)

    cdef void sort_topologically(self, int* order, int* waiting) noexcept nogil:
        cdef int v, k, i, size = 0
        for v in range(self.count):
            waiting[v] = self.activities[v].after - self.activities[v].before
            if not waiting[v]:
                order[size] = v
                size += 1
        for i in range(self.count):
            for k in range(self.activities[order[i]].after, self.activities[order[i] + 1].before):
                v = self.links[k].other
                waiting[v] -= 1
                if not waiting[v]:
                    order[size] = v
                    size += 1
        self.work += 2 * self.count

    cdef void find_latest(self, const int* order, i64* latest) noexcept nogil:
        """By activity, the time after which it delays something costly, resources aside."""
        cdef Mode* mode
        cdef int i, k, v
        for i in range(self.count - 1, -1, -1):
            v = order[i]
            mode = self.activities[v].mode
            latest[v] = max(mode.relaxed, mode.lower)
            for k in range(self.activities[v].after, self.activities[v + 1].before):
                latest[v] = min(latest[v], latest[self.links[k].other] - self.links[k].lag)
        self.work += 2 * self.count

    cdef bint is_best(self, double cost, double violation) noexcept nogil:
        if violation != self.best_violation:
            return violation < self.best_violation
        return cost < self.best_cost

    cdef void keep(self, const i64* times, double cost, double violation) noexcept nogil:
        """Remember these times and the options taken, if they are the best so far."""
        if self.is_best(cost, violation):
            self.best_cost, self.best_violation = cost, violation
            self.improvements += 1
            memcpy(self.best_times, times, self.count * sizeof(i64))
            memcpy(self.best_taken, self.taken, self.choice_count * sizeof(int))
            self.work += self.count // 16
