"""A scheduling problem as plain data: activities with modes, resources, arcs and costs.

An *activity* is a set of variables that move together, and its *time* is the start of its first
task. Milestones, such as a makespan, are activities without tasks. A *choice* picks one of several
*options*, and an activity has a *mode* for each option of its choice. Choice 0 has one option.
"""

from __future__ import annotations

from fdcore.search.schedules.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

FAR = 1 << 50  # Beyond every time. A lag or a line of -FAR never binds.


class Use(Record):
    """A task: it takes `demand` of a resource for `length`, from `offset` after the time."""

    resource: int
    offset: int
    length: int
    demand: int
    slot: int  # Its row and column among the resource's set-up times.


class Resource(Record):
    capacity: int  # 1 for a machine.
    setups: Sequence[Sequence[int]] | None


class Charge(Record):
    """At time t it costs weight * max(floor, t + rise, fall - t), and `fine` if t > due."""

    weight: int
    floor: int = -FAR
    rise: int = -FAR
    fall: int = -FAR
    fine: int = 0
    due: int = FAR


class Mode:
    __slots__ = ("charges", "lower", "shift", "upper", "uses")

    def __init__(self) -> None:
        self.lower, self.upper = -FAR, FAR
        self.shift = 0  # The activity's time less the value of its variable.
        self.uses: list[Use] = []
        self.charges: list[Charge] = []

    @property
    def length(self) -> int:
        return max((use.offset + use.length for use in self.uses), default=0)


class Activity(Record):
    variable: int
    choice: int
    modes: list[Mode]

    @property
    def has_tasks(self) -> bool:
        return any(mode.uses for mode in self.modes)


class Option(Record):
    values: Sequence[int]  # Of the choice's variables.
    cost: int
    loads: list[tuple[int, int]]  # Budgets, and what it takes of each.


class Choice(Record):
    variables: Sequence[int]
    options: list[Option]
    consequences: Sequence[int]  # All the variables that it decides.


class Arc(Record):
    """time[head] >= time[tail] + by_tail[the tail's mode] + by_head[the head's mode]"""

    tail: int
    head: int
    by_tail: list[int]
    by_head: list[int]


class Schedule(Record):
    activities: list[Activity]
    choices: list[Choice]
    resources: list[Resource]
    arcs: list[Arc]  # These form no cycle.
    back_arcs: list[Arc]  # Those that would: mostly greatest time lags.
    budgets: list[int]
    members: list[list[int]]  # By activity, all its variables.

    def options_in(self, solution: Sequence[int]) -> list[int]:
        """By choice, the option that a solution of the flat problem takes."""
        picked = []
        for variables, options, _ in self.choices:
            values = tuple(solution[x] for x in variables)
            picked.append(next((k for k, each in enumerate(options) if each.values == values), 0))
        return picked

    def times_in(self, solution: Sequence[int], options: Sequence[int]) -> list[int]:
        return [
            max(-FAR, min(FAR, solution[variable] + modes[options[choice]].shift))
            for variable, choice, modes in self.activities
        ]

    def values_of(self, times: Sequence[int], options: Sequence[int]) -> dict[int, int]:
        """The values of the variables that place the tasks. The rest follow from them."""
        values: dict[int, int] = {}
        for (variables, choices, _), option in zip(self.choices, options, strict=True):
            values.update(zip(variables, choices[option].values, strict=True))
        for (variable, choice, modes), time in zip(self.activities, times, strict=True):
            mode = modes[options[choice]]
            if mode.uses:
                values[variable] = time - mode.shift
        return values
