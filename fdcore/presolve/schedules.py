"""Says outright what a scheduling model only implies. All solutions are kept.

- Tasks that are kept apart pair by pair form a machine, on which sets of them can be weighed.
- An alternative with a start of its own takes the start that it equals whenever it is present.
- If every alternative puts a lag between two variables, the least of them that is left holds.
- A capacity shrinks to what some of the demands can add up to.
- The work on a resource, or the area of a packing, has to fit before the makespan.
"""

from __future__ import annotations

from collections import Counter, defaultdict

from fdcore.presolve.lags import LARGEST, Lags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from fdcore.problem.flat import Constraint

    Switched = tuple[int, int, int, int | None]  # A start, a length, a demand and a presence.

_SMALLEST_MACHINE = 4
_WIDEST_SUMS = 4096
_MOST_LAG_ROWS = 4  # For one pair of variables.


class Schedules:
    def __init__(self, lags: Lags) -> None:
        self.counts: Counter[str] = Counter()
        self._problem, self._known, self._paced = lags.problem, lags, lags.paced
        self._lags, self._resources, self._shifted = lags.by_guard, lags.resources, lags.shifted

    def strengthen(self, makespan: int | None) -> Counter[str]:
        """`makespan` is the variable to minimise, if there is one. Returns what was done."""
        self._add_machines()
        if self._resources:
            self._share_starts()
            self._add_least_lags()
            self._tighten_capacities()
        if makespan is not None and (self._resources or self._known.packings):
            self._add_loads(makespan)
        return self.counts

    # Machines

    def _add_machines(self) -> None:
        apart: defaultdict[int, dict[int, int]] = defaultdict(dict)  # The lag if it comes first.
        either = [(guard, ~guard) for guard in self._lags if guard is not None and guard >= 0]
        for one, other in self._paced([*either, *(c for c in self._known.clauses if len(c) == 2)]):
            for (x, y), lag in self._lags.get(one, {}).items():
                back = self._lags.get(other, {}).get((y, x), 0)
                if lag > 0 and back > 0:
                    apart[x][y], apart[y][x] = lag, back
        uncovered = {x: set(others) for x, others in apart.items()}
        for place in self._resources:
            kind, starts, *_ = self._problem.constraints[place]
            if kind == "no_overlap":
                _cover(uncovered, {self._shifted(x)[0] for x in starts})
        for x in apart:
            while uncovered[x]:
                machine = [x, y := min(uncovered[x])]
                for z in self._paced(sorted(apart[x].keys() & apart[y].keys())):
                    if all(map(apart[z].__contains__, machine)):
                        machine.append(z)
                if _cover(uncovered, set(machine)) >= len(machine) >= _SMALLEST_MACHINE:
                    lengths = [min(apart[a][b] for b in machine if b != a) for a in machine]
                    self._resources.append(len(self._problem.constraints))
                    durations = list(map(self._problem.constant, lengths))
                    self._problem.add("no_overlap", machine, durations, False)
                    self.counts["machines found in disjunctions"] += 1

    # Alternatives

    def _size(self, x: int) -> tuple[int, int | None]:
        """The least value of a size that is not 0, and the literal that says it is not."""
        scale, flag, offset = self._known.views.get(x, (1, x, 0))
        if self._problem.lower[x] == 0 == offset < scale and self._known.is_boolean(flag):
            return scale, flag
        return self._problem.lower[x], None

    def _tasks(self, constraint: Constraint) -> Iterator[Switched]:
        kind, starts, durations, *rest = constraint
        demands = rest.pop(0) if kind.endswith("cumulative") else None
        for k, start in enumerate(self._paced(starts)):
            length, is_long = self._size(durations[k])
            demand, is_needy = (1, None) if demands is None else self._size(demands[k])
            presence = rest[0][k] if kind.startswith("optional") else None
            if presence is not None and presence >= 0 and self._problem.lower[presence]:
                presence = None
            is_strict = kind.endswith("no_overlap") and rest[kind.startswith("optional")]
            flags = {is_long, is_needy, presence} - {None}
            if len(flags) > 1 or (is_strict and is_long is not None):
                yield start, 0, 0, None
            else:
                yield start, length, demand, flags.pop() if flags else None

    def _share_starts(self) -> None:
        equal = {
            guard: [(x, y) for (x, y), lag in lags.items() if lag == 0 == lags.get((y, x))]
            for guard, lags in self._paced(self._lags.items())
            if guard is not None
        }
        ties = Counter(x for pairs in equal.values() for x, _ in pairs)
        for place in self._resources:
            constraint = self._problem.constraints[place]
            starts = list(constraint[1])
            for k, (start, _, _, presence) in enumerate(self._tasks(constraint)):
                for own, shared in () if presence is None else equal.get(presence, ()):
                    if own == start and ties[shared] > ties[own]:
                        starts[k] = shared
                        self._rename(presence, own, shared)
                        self.counts["alternatives that share a start"] += 1
                        break
            self._problem.constraints[place] = constraint[0], starts, *constraint[2:]

    def _rename(self, guard: int | None, own: int, shared: int) -> None:
        lags = self._lags[guard]
        for (x, y), lag in list(lags.items()):
            pair = (shared if x == own else x, shared if y == own else y)
            if pair[0] != pair[1] and lags.get(pair, lag - 1) < lag:
                lags[pair] = lag
                self._problem.add("linear", (1, -1), pair, "<=", -lag, guard)

    def _add_least_lags(self) -> None:
        """With the lags in order, row k gives the k-th once those before it are ruled out."""
        for flags in self._paced(self._known.exactly_ones):
            if len(flags) < 2 or not all(flag in self._lags for flag in flags):
                continue
            for pair in self._lags[flags[0]]:
                if all(pair in self._lags[flag] for flag in flags):
                    lags = [self._lags[flag][pair] for flag in flags]
                    steps = sorted(set(lags))
                    self._lags[None][pair] = max(steps[0], self._lags[None].get(pair, steps[0]))
                    for step in steps[: _MOST_LAG_ROWS if steps[0] > 0 else 1]:
                        terms = {f: lag - step for f, lag in zip(flags, lags, strict=True)}
                        self._add_row({pair[0]: 1, pair[1]: -1}, terms, -step)
                    self.counts["lags that hold under every alternative"] += 1

    def _add_row(self, fixed: dict[int, int], by_literal: dict[int, int], bound: int) -> None:
        terms = Counter(fixed)
        for literal, weight in by_literal.items():
            terms[max(literal, ~literal)] += weight if literal >= 0 else -weight
            bound -= weight if literal < 0 else 0
        xs = [x for x, weight in terms.items() if weight]
        if max(map(abs, [bound, *terms.values()])) < LARGEST:
            self._problem.add("linear", [terms[x] for x in xs], xs, "<=", bound, None)

    # Loads

    def _tails(self, makespan: int) -> dict[int, int]:
        """By variable, a lag from it to the makespan. Few passes suffice where no cycle is."""
        into = defaultdict(list)
        for (x, y), lag in self._lags[None].items():
            if lag >= 0:
                into[y].append((x, lag))
        root, offset = self._shifted(makespan)
        tails, queue = {root: offset}, [root]
        for y in self._paced(queue):
            for x, lag in into[y]:
                if tails.get(x, tails[y] + lag - 1) < tails[y] + lag:
                    tails[x] = tails[y] + lag
                    queue += [x] * (len(queue) < 20 * len(self._lags[None]))
        return tails

    def _usable(self, demands: Sequence[int], capacity: int) -> int:
        """The greatest sum of some of the demands that fits, if each is a constant or 0."""
        if not 0 <= capacity <= _WIDEST_SUMS:
            return capacity
        sums, mask = 1, (2 << capacity) - 1
        for x in self._paced(demands):
            size = self._size(x)[0]
            if size != self._problem.upper[x] or size < 0:
                return capacity
            sums |= sums << min(size, capacity + 1) & mask
        return sums.bit_length() - 1

    def _tighten_capacities(self) -> None:
        problem = self._problem
        for place in self._resources:
            *rest, capacity = constraint = problem.constraints[place]
            most = problem.upper[capacity] if "cumulative" in constraint[0] else 0
            if most and problem.lower[capacity] == most > (usable := self._usable(rest[3], most)):
                problem.constraints[place] = *rest, problem.constant(usable)
                self.counts["capacities that no tasks fill"] += 1

    def _loaded(self) -> Iterator[tuple[Constraint, int]]:
        """Each resource, and each axis of a packing as a resource, with its capacity."""
        lower, upper = self._problem.lower, self._problem.upper
        for place in self._resources:
            constraint = self._problem.constraints[place]
            yield constraint, upper[constraint[-1]] if "cumulative" in constraint[0] else 1
        for _, xs, ys, widths, heights, _ in self._known.packings:
            for starts, lengths, across, sizes in (
                (xs, widths, ys, heights),
                (ys, heights, xs, widths),
            ):
                far = [upper[x] + upper[size] for x, size in zip(across, sizes, strict=True)]
                room = max(far, default=0) - min(map(lower.__getitem__, across), default=0)
                yield ("cumulative", starts, lengths, sizes), self._usable(sizes, room)

    def _add_loads(self, makespan: int) -> None:
        tails, lower = self._tails(makespan), self._problem.lower
        for constraint, room in self._loaded():
            work: Counter[Any] = Counter()
            heads, rests = [], []
            for start, length, demand, presence in self._tasks(constraint):
                x, offset = self._shifted(start)
                lags = self._lags.get(presence, {}) if presence is not None else {}
                ways = [tails[y] + lag for (own, y), lag in lags.items() if own == x and y in tails]
                ways += [tails[x]] if x in tails else []
                if length > 0 < demand and ways and max(ways) - offset >= length:
                    work[presence] += length * demand
                    heads.append(lower[start])
                    rests.append(max(ways) - offset - length)
            if not work or room <= 0:
                continue
            idle, sure = min(heads) + min(rests), work.pop(None, 0)
            idle = idle if sure else min(idle, lower[makespan])  # Also if none is present.
            if len(work) > 2 or sure > room * (lower[makespan] - idle):
                self._add_row({makespan: -room}, work, -room * idle - sure)
                self.counts["loads that bound the makespan"] += 1


def _cover(uncovered: dict[int, set[int]], machine: set[int]) -> int:
    """Strike out the pairs within a machine, and say how many were left."""
    count = 0
    for x in machine & uncovered.keys():
        count += len(uncovered[x] & machine)
        uncovered[x] -= machine
    return count // 2
