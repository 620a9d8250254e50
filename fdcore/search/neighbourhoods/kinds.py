"""Ways to choose the variables that a round frees."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from random import Random

    from fdcore.problem.flat import Constraint
    from fdcore.search.context import Context
    from fdcore.search.neighbourhoods._graph import Graph

    # The variables to free, and constraints over flat variables that hold in this round only.
    Choice = tuple[Sequence[int], Sequence[Constraint]]

_FIRST_COUNT = 60


class Kind:
    """Followers are freed with the variables that it chooses. All others keep their values."""

    name = ""
    first_size = 0.1
    frees_amounts = False  # So are all amounts and times that the chosen ones lead to.

    @property
    def is_ready(self) -> bool:
        return True

    def choose(self, values: list[int], size: float, random: Random) -> Choice:
        """`size`, from 0 to 1, is how much of the solution `values` to free."""
        raise NotImplementedError


class _OfDecisions(Kind):
    def __init__(self, context: Context, graph: Graph, decisions: list[int]) -> None:
        self._context, self._graph, self._decisions = context, graph, decisions
        self._is_decision = set(decisions)
        self.first_size = min(0.3, _FIRST_COUNT / len(decisions))
        self.frees_amounts = len(decisions) < len(graph.decisions)

    def choose(self, values: list[int], size: float, random: Random) -> Choice:
        count = min(len(self._decisions), max(2, round(size * len(self._decisions))))
        return self._pick(values, count, random), ()

    def _pick(self, values: list[int], count: int, random: Random) -> Sequence[int]:
        raise NotImplementedError


class Scattered(_OfDecisions):
    name = "random"

    def _pick(self, values: list[int], count: int, random: Random) -> Sequence[int]:
        return random.sample(self._decisions, count)


class Alike(_OfDecisions):
    """Those of about the same value: a window of time, or a few bins or colours."""

    name = "alike"

    def _pick(self, values: list[int], count: int, random: Random) -> Sequence[int]:
        ranked = sorted(
            random.sample(self._decisions, len(self._decisions)), key=values.__getitem__
        )
        start = random.randrange(len(ranked))
        return (ranked[start:] + ranked[:start])[:count]


class Connected(_OfDecisions):
    """Whole constraints, each sharing a variable with one before it.

    The way leads through variables that are not at their minimum, if there are any: in a model of
    Booleans, those are what has been chosen.
    """

    name = "connected"

    def _pick(self, values: list[int], count: int, random: Random) -> Sequence[int]:
        graph, is_decision = self._graph, self._is_decision
        chosen: dict[int, None] = {}
        frontier: list[int] = []
        visited: set[int] = set()
        for _ in range(20 * count):
            if len(chosen) >= count:
                break
            if not frontier:
                seed = self._seed(values, random)
                chosen[seed] = None
                frontier += graph.uses(seed)
                continue
            place = random.randrange(len(frontier))
            index, frontier[place] = frontier[place], frontier[-1]
            frontier.pop()
            if index in visited:
                continue
            visited.add(index)
            variables = graph.scope(index)
            active = graph.raised(variables, values)
            if 3 * len(variables) > count + 6:  # It would crowd out all others.
                variables = active = random.sample(active, min(len(active), count // 6 + 1))
            chosen.update(dict.fromkeys(is_decision.intersection(variables)))
            for x in variables if len(variables) <= 4 else active:
                uses = graph.uses(x)
                frontier += uses if len(uses) <= 8 else random.sample(uses, 8)
        return list(chosen)

    def _seed(self, values: list[int], random: Random) -> int:
        for _ in range(100):
            x = random.choice(self._decisions)
            if values[x] != self._graph.lower[x]:
                break
        return x


class Disputed(_OfDecisions):
    """Those on which the relaxation and the solution differ (RINS), and their nearest rivals."""

    name = "relaxation"

    @property
    def is_ready(self) -> bool:
        return self._context.pool.relaxed is not None

    def _pick(self, values: list[int], count: int, random: Random) -> Sequence[int]:
        relaxed, graph = self._context.pool.relaxed, self._graph
        assert relaxed is not None
        differing = [x for x in self._decisions if abs(relaxed[x] - values[x]) > 0.01]
        if len(differing) <= count:
            return [*differing, *random.sample(self._decisions, count - len(differing))]
        # Too many: take some that share constraints, since a change needs its counterpart.
        left, chosen, visited = set(differing), [], set()
        for seed in random.sample(differing, count):
            queue = [seed] if seed in left else []
            left.discard(seed)
            for x in queue:
                chosen.append(x)
                if len(chosen) == count:
                    return chosen
                for index in graph.uses(x):
                    if index not in visited:
                        visited.add(index)
                        near = [y for y in graph.scope(index) if y in left]
                        near = random.sample(near, min(len(near), count // 8 + 1))
                        left.difference_update(near)
                        queue += near
        return chosen


def general_kinds(context: Context, graph: Graph) -> list[Kind]:
    """Where a model has both choices and amounts, some kinds fix choices alone."""
    kinds: list[Kind] = []
    choices = [x for x in graph.decisions if x not in graph.amounts]
    if len(graph.decisions) > 3:
        kinds += [each(context, graph, graph.decisions) for each in (Connected, Scattered)]
    if len(choices) > 3:
        if graph.amounts:
            kinds += [each(context, graph, choices) for each in (Connected, Scattered)]
        kinds.append(Disputed(context, graph, choices))
    elif len(graph.decisions) > 3:
        kinds.append(Disputed(context, graph, graph.decisions))
    wide = [x for x in graph.decisions if graph.upper[x] - graph.lower[x] > 1]
    if len(wide) > 3:
        kinds.append(Alike(context, graph, wide))
        kinds[-1].frees_amounts = not graph.amounts.intersection(wide)
    return kinds
