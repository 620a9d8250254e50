"""Random flat scheduling problems in several styles. Each builder returns the cost's terms."""

from itertools import pairwise

from fdcore.problem.flat import Problem


class Builder(Problem):
    __slots__ = ("horizon", "random")

    def __init__(self, random, horizon):
        super().__init__()
        self.random, self.horizon = random, horizon

    def time(self, low=0):
        return self.add_variable(low, self.horizon)

    def times(self, count):
        return [self.time() for _ in range(count)]

    def numbers(self, count, low=1, high=9):
        return [self.random.randint(low, high) for _ in range(count)]

    def constants(self, values):
        return [self.constant(value) for value in values]

    def one_of(self, count):
        picks = [self.add_variable(0, 1) for _ in range(count)]
        self.add("linear", [1] * count, picks, "==", 1, None)
        return picks

    def lag(self, first, lag, second, guard=None, relation="<="):
        self.add("linear", (1, -1), (first, second), relation, -lag, guard)

    def view(self, scale, x, offset):
        ends = sorted(scale * end + offset for end in (self.lower[x], self.upper[x]))
        self.add("view", y := self.add_variable(*ends), scale, x, offset)
        return y

    def latest(self, ends):
        self.add("max", ends, z := self.add_variable(0, 2 * self.horizon))
        return z

    def machine(self, tasks, setups=False):
        """Each task is a start, a length and a presence or None."""
        starts, lengths, presences = zip(*tasks, strict=True) if tasks else ((), (), ())
        presences = [self.constant(1) if each is None else each for each in presences]
        matrix = [self.numbers(len(tasks), 0, 6) for _ in tasks] if setups else None
        self.add("optional_no_overlap", starts, self.constants(lengths), presences, False, matrix)


def job_shop(b, n, setups=False, relation="<="):
    machines, ends = [[] for _ in range(n)], []
    for _ in range(n):
        job = list(zip(b.times(n), b.numbers(n), strict=True))
        for machine, (start, length) in zip(b.random.sample(machines, n), job, strict=True):
            machine.append((start, length, None))
        for (start, length), (later, _) in pairwise(job):
            b.lag(start, length, later, None, relation)
        ends.append(b.view(1, *job[-1]))
    for tasks in machines:
        b.machine(tasks, setups)
    return [(b.latest(ends), 1)]


def job_shop_with_setups(b, n):
    return job_shop(b, n, setups=True)


def no_wait_job_shop(b, n):
    return job_shop(b, n, relation="==")


def open_shop(b, n):
    tasks = [[(b.time(), length, None) for length in b.numbers(n)] for _ in range(n)]
    for group in (*tasks, *zip(*tasks, strict=True)):
        b.machine(group)
    return [(b.latest([b.view(1, s, length) for job in tasks for s, length, _ in job]), 1)]


def flexible_shop(b, n, setups=False):
    """Each alternative has a start of its own, and its length is multiplied by its Boolean."""
    machines, ends = [[] for _ in range(n)], []
    for _ in range(n):
        end = None
        for _ in range(2):
            start, previous, end = b.time(), end, b.time()
            if previous is not None:
                b.lag(previous, 0, start)
            for machine, pick in zip(b.random.sample(machines, 2), b.one_of(2), strict=True):
                machine.append((own := b.time(), length := b.random.randint(1, 9), pick))
                b.lag(own, 0, start, pick, "==")
                b.lag(own, length, end, pick, "==")
        ends.append(end)
    for tasks in machines:
        if setups:
            b.machine(tasks, setups)
        else:
            b.add(
                "no_overlap", [t[0] for t in tasks], [b.view(t[1], t[2], 0) for t in tasks], False
            )
    return [(b.latest(ends), 1)]


def flexible_shop_with_setups(b, n):
    return flexible_shop(b, n, setups=True)


def multi_mode_project(b, n):
    """A mode is an index into lists, and the modes share a budget."""
    count = 2 * n
    starts, modes = b.times(count), [b.add_variable(1, 3) for _ in range(count)]

    def by_mode(lists):
        xs = [b.add_variable(min(each), max(each)) for each in lists]
        for mode, each, x in zip(modes, lists, xs, strict=True):
            b.add("element", mode, 1, each, x)
        return xs

    lengths = by_mode([sorted(b.numbers(3)) for _ in starts])
    makespan = b.time()
    for i in range(count):
        for later in [makespan, *b.random.sample(starts[i + 1 : i + 9], min(1, count - 1 - i))]:
            b.add("linear", (1, 1, -1), (starts[i], lengths[i], later), "<=", 0, None)
    for _ in range(2):
        demands = by_mode([b.numbers(3, 0, 6) for _ in starts])
        b.add("cumulative", starts, lengths, demands, b.constant(9))
    spent = by_mode([[b.random.randint(7, 9), b.random.randint(4, 6), 2] for _ in starts])
    b.add("linear", [1] * count, spent, "<=", 5 * count, None)
    return [(makespan, 1)]


def project_with_greatest_lags(b, n):
    starts, lengths = b.times(2 * n), b.numbers(2 * n)
    for i in range(0, 2 * n, 2):
        b.lag(starts[i], lengths[i], starts[i + 1])
        b.lag(starts[i + 1], -lengths[i] - 2, starts[i])
    demands = b.constants(b.numbers(2 * n, 1, 4))
    b.add("cumulative", starts, b.constants(lengths), demands, b.constant(6))
    return [(b.latest([b.view(1, *task) for task in zip(starts, lengths, strict=True)]), 1)]


def one_machine(b, n):
    tasks = [(b.time(b.random.randrange(2 * n)), length, None) for length in b.numbers(2 * n)]
    b.machine(tasks)
    return [(start, b.random.randint(2 * n, 8 * n)) for start, _, _ in tasks]


def machines_and_workers(b, n):
    """Each task makes two choices."""
    pools, ends = [[[], []], [[], [], []]], []
    for start, length in zip(b.times(2 * n), b.numbers(2 * n), strict=True):
        for pool in pools:
            for tasks, pick in zip(pool, b.one_of(len(pool)), strict=True):
                tasks.append((start, length, pick))
        ends.append(b.view(1, start, length))
    for tasks in (*pools[0], *pools[1]):
        b.machine(tasks)
    return [(b.latest(ends), 1)]


def sequence_with_setups(b, n):
    tasks = [(b.time(), length, None) for length in b.numbers(2 * n)]
    b.machine(tasks, setups=True)
    return [(b.latest([b.view(1, start, length) for start, length, _ in tasks]), 1)]


def tardiness(b, n):
    terms = []
    for start, due in one_machine(b, n):
        b.lag(start, -due, late := b.time())
        terms.append((late, b.random.randint(1, 5)))
    return terms


def earliness_and_tardiness(b, n):
    zero = b.constant(0)
    return [
        (b.latest([zero, b.view(sign, start, -sign * due)]), b.random.randint(1, 5))
        for start, due in one_machine(b, n)
        for sign in (1, -1)
    ]


def deviations(b, n):
    terms = []
    for start, due in one_machine(b, n):
        early, late = b.times(2)
        b.add("linear", (1, 1, -1), (start, early, late), "==", due, None)
        terms += [(early, b.random.randint(1, 5)), (late, b.random.randint(1, 5))]
    return terms


def late_jobs(b, n):
    terms = []
    for start, due in one_machine(b, n):
        b.add("linear_reif", (1,), (start,), "<=", due // 2, ~(is_late := b.add_variable(0, 1)))
        terms.append((is_late, b.random.randint(1, 5)))
    return terms


def chosen_orders(b, n):
    """Optional tasks with windows and rewards, on a machine that is down for a while."""
    tasks, terms = [(b.constant(3 * n), 4, None)], []
    for length in b.numbers(2 * n):
        release = b.random.randrange(4 * n)
        tasks.append((b.add_variable(release, release + 2 * n), length, b.add_variable(0, 1)))
        terms.append((tasks[-1][2], -b.random.randint(1, 9)))
    b.machine(tasks)
    return terms


STYLES = (
    job_shop,
    job_shop_with_setups,
    no_wait_job_shop,
    open_shop,
    flexible_shop,
    flexible_shop_with_setups,
    multi_mode_project,
    project_with_greatest_lags,
    sequence_with_setups,
    machines_and_workers,
    tardiness,
    earliness_and_tardiness,
    deviations,
    late_jobs,
    chosen_orders,
)
