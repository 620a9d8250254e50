"""Tasks, and the constraints over them."""

import copy
import itertools
import pickle
import random

import numpy as np
import pytest

import fdcore as fd
from fdcore.modelling import internal
from tests.modelling.brute_force import check_all_uses


def drawn(rng, count):
    """A model, its tasks, what to list, and a function from a listed row to (start, end) pairs."""
    model, tasks = fd.Model(), []
    for _ in range(count):
        duration = rng.choice([0, 1, 2, 2, (0, 1), (1, 2)])
        low = rng.randint(-1, 1)
        tasks.append(model.task(duration, within=(low, low + 3), optional=rng.random() < 0.5))
    items = [part for task in tasks for part in (task.present, task.start, task.end)]

    def spans(row):
        return [row[k + 1 : k + 3] if row[k] else None for k in range(0, len(row), 3)]

    return model, tasks, items, spans


def before(rng, tasks):
    gap = rng.randint(-1, 1)
    return tasks[0].before(tasks[1], gap), lambda s: not (s[0] and s[1]) or s[0][1] + gap <= s[1][0]


def alternative(rng, tasks):
    rule = fd.alternative(tasks[0], tasks[1:])
    return rule, lambda s: [x for x in s[1:] if x] == ([s[0]] if s[0] else [])


def alternative_on_a_machine(rng, tasks):
    first, holds = alternative(rng, tasks[:2])
    second = fd.no_overlap(tasks[1:])

    def is_apart(a, b):
        return not (a and b) or not {*range(*a)} & {*range(*b)}

    return first & second, lambda s: holds(s[:2]) and is_apart(*s[1:])


def span(rng, tasks):
    def holds(spans):
        times = [time for part in spans[1:] if part for time in part]
        return spans[0] == ((min(times), max(times)) if times else None)

    return fd.span(tasks[0], tasks[1:]), holds


def no_overlap(rng, tasks):
    strict, most = rng.random() < 0.5, rng.choice([0, 1, 2])
    setup = [[rng.randint(0, most) for _ in tasks] for _ in tasks]

    def holds(spans):
        order = sorted((*s, i) for i, s in enumerate(spans) if s and (strict or s[0] < s[1]))
        return all(a[1] + setup[a[2]][b[2]] <= b[0] for a, b in itertools.pairwise(order))

    return fd.no_overlap(tasks, setup=setup, strict=strict), holds


def cumulative(rng, tasks):
    demands, capacity = [rng.randint(0, 2) for _ in tasks], rng.randint(1, 3)

    def holds(spans):
        loads = [
            [d for s, d in zip(spans, demands, strict=True) if s and s[0] <= t < s[1]]
            for t in range(-1, 5)
        ]
        return max(map(sum, loads)) <= capacity

    return fd.cumulative(tasks, demands, capacity), holds


def reservoir(rng, tasks):
    changes, low, high = [rng.randint(-2, 2) for _ in tasks], rng.randint(-1, 0), rng.randint(0, 2)

    def holds(spans):
        events = [(s[0], change) for s, change in zip(spans, changes, strict=True) if s]
        return all(low <= sum(c for t, c in events if t <= now) <= high for now, _ in events)

    given = [fd.sum(change) for change in changes] if rng.random() < 0.3 else changes
    starts, present = [t.start for t in tasks], [t.present for t in tasks]
    return fd.reservoir(starts, given, low, high, present), holds


def makespan(rng, tasks):
    floor = min(0, *[task.start._declaration.ranges[0][0] for task in tasks])
    goal = rng.randint(0, 3)
    return fd.makespan(tasks) == goal, lambda s: max([floor, *[x[1] for x in s if x]]) == goal


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "build",
    [
        before,
        alternative,
        alternative_on_a_machine,
        span,
        no_overlap,
        cumulative,
        reservoir,
        makespan,
    ],
)
def test_against_brute_force(build, seed):
    rng = random.Random(f"{build.__name__}{seed}")
    model, tasks, items, spans = drawn(rng, 3)
    constraint, holds = build(rng, tasks)
    check_all_uses(model, constraint, items, lambda row: holds(spans(row)))


def test_an_absent_task_counts_once_whatever_is_said_of_its_start():
    model = fd.Model()
    task = model.task((1, 2), within=(0, 3), optional=True)
    assert model.count() == len(list(model.solutions())) == 3 + 2 + 1
    model.add(task.start >= 2)
    assert model.all_solutions([task.present, task.end]).tolist() in (
        [[0, 1], [1, 3]],
        [[1, 3], [0, 1]],
    )


def test_a_duration_that_is_an_expression_binds_only_a_present_task():
    model = fd.Model()
    x, chosen = model.int_var(-1, 3), model.bool_var()
    task = model.task(x, within=(0, 2), optional=chosen)
    model.add(fd.no_overlap([task]))
    assert (task.present is chosen, model.count()) == (True, 5 + 3 + 2 + 1)


def test_a_task_that_cannot_fit_is_absent_if_it_may_be():
    model = fd.Model()
    task = model.task(5, within=(0, 4), optional=True)
    assert (model.count(), model.solve()[task.present]) == (1, False)
    model.add(task.present, name="wanted")
    assert [item.name for item in model.explain()] == ["wanted"]


def test_the_window_goes_wherever_the_task_does():
    model = fd.Model()
    store = model.store()
    task = model.task((1, 3), within=(0, 3), name="cut")
    with store.trial():
        assert store.add(task.start == 2) and list(store.domain(task.duration)) == [1]
    assert store.add(task.start >= 1) and store.count() == 3
    for other in (model.copy(), copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        assert other.count() == 6
        other.add(task.start >= 1, task.duration >= 3, task.start <= 2)
        assert list(map(str, other.explain())) == ["cut.start >= 1", "cut.duration >= 3"]


def test_arrays_of_tasks():
    model = fd.Model()
    tasks = model.tasks([[3, 5], [2, 4]], within=([[0], [1]], 20), name="step")
    model.add(tasks[:, 0].before(tasks[:, 1], gap=[0, 2]), map(fd.no_overlap, tasks.T))
    model.minimize(fd.makespan(tasks))
    result, tasks = pickle.loads(pickle.dumps((model.solve(), tasks)))
    assert result.objective == result[tasks.end].max() == 12
    assert result[tasks.duration].tolist() == [[3, 5], [2, 4]] and result[tasks.present].all()
    assert (tasks[1, 0].name, tasks[1][0].start.name) == ("step[1, 0]", "step[1, 0].start")
    assert (
        str(fd.alternative(tasks[0, 0], tasks[1]))
        == "alternative(step[0, 0], [step[1, 0], step[1, 1]])"
    )
    stretchy = fd.Model()
    stretchy.tasks([1, 2], longest=2, within=(0, 2), optional=[False, True])
    assert stretchy.count() == 3 * 2


def test_tasks_reach_the_kernels_as_tasks():
    model = fd.Model()
    task, options = (
        model.task((0, 9), within=(0, 9)),
        model.tasks([2, 3], within=(0, 9), optional=True),
    )
    model.add(fd.alternative(task, options), fd.no_overlap(options))
    kind, starts, *_ = internal.problem_of(model).constraints[-1]
    assert (kind, starts) == ("optional_no_overlap", (internal.flat_id(model, task.start),) * 2)
    assert list(model.store().domain(task.duration)) == [2, 3]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda m, ts: m.task(-1, within=(0, 9), name="cut"), "duration of the task cut .* not -1"),
        (lambda m, ts: m.tasks([1, -2], within=(0, 9)), "duration .* not -2"),
        (lambda m, ts: m.task((3, 0), within=(0, 9)), "least duration"),
        (lambda m, ts: m.task([1, 2, 3], within=(0, 9)), "make many with tasks"),
        (lambda m, ts: m.task(1.5, within=(0, 9)), "duration must be an integer"),
        (lambda m, ts: m.task(5, within=(0, 4)), r"does not fit within \(0, 4\)"),
        (lambda m, ts: m.task(5, within=9), "within must be a pair"),
        (lambda m, ts: m.task(1, within=(0, 2**70), optional=True), "limit"),
        (lambda m, ts: m.task(fd.Model().int_var(0, 1), within=(0, 9)), "another model"),
        (lambda m, ts: m.tasks([1, 2], within=(0, [9, 9, 9])), r"within has the shape \(3,\)"),
        (lambda m, ts: fd.no_overlap(ts, setup=np.ones((2, 3))), r"shape \(2, 2\), not \(2, 3\)"),
        (lambda m, ts: fd.no_overlap(ts, setup=[[0, -1], [0, 0]]), "set-up times .* not -1"),
        (lambda m, ts: fd.no_overlap(ts, [1, 1]), "no durations"),
        (lambda m, ts: fd.no_overlap(ts.start), "either tasks"),
        (lambda m, ts: fd.cumulative(ts, demands=[1], capacity=1), "1 demands"),
        (lambda m, ts: fd.cumulative(ts, demands=[1, -1], capacity=1), "not -1"),
        (lambda m, ts: fd.cumulative(ts, demands=1), "capacity"),
        (lambda m, ts: fd.reservoir(ts.start, [1, 1], low=1), "initial stock"),
        (lambda m, ts: fd.alternative(ts[0], ts.start), "must be a task"),
        (lambda m, ts: ts[0].before(ts[1].start), "must be a task"),
        (lambda m, ts: fd.sum(ts), r"\.start"),
    ],
)
def test_bad_arguments_leave_no_trace(build, message):
    model = fd.Model()
    tasks = model.tasks([1, 2], within=(0, 3))
    with pytest.raises((TypeError, fd.ModelError), match=message):
        build(model, tasks)
    assert (len(model.variables), model.count()) == (2, 6)


def test_a_window_is_not_credited_to_the_statement_before_it():
    model = fd.Model()
    x, y = model.int_vars(2, 0, 9, name="x")
    model.add(x + 2 <= y)
    task = model.task((1, 5), within=(0, 9), name="t")
    model.add(task.start <= x)
    shown = [str(each.constraint) for each in model.store().binary_constraints()]
    assert shown == [str(x + 2 <= y), "t.start + t.duration <= 9", "t.start <= x[0]"]
