"""It asks a store where each rectangle may lie in a better solution, and tries to pack them there.

So it needs to know nothing of the objective: any that narrows those windows will do.
"""

from __future__ import annotations

from itertools import chain

from fdcore.search.subsolver import Subsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fdcore.search.context import Context
    from fdcore.store.flat_store import FlatStore

    Rectangle = tuple[int, int, int, int]  # The variables for x, y, the width and the height.

_FEWEST_RECTANGLES, _MOST_RECTANGLES = 5, 5000  # One packing takes quadratic time.
_FARTHEST = 1 << 40
_MOST_REFUSALS = 12  # In a row, of packings that break other constraints or are no better.
_SLICE = 100_000
_WORK_TO_POST, _WORK_PER_WINDOW = 150, 600


def create(context: Context) -> Subsolver | None:
    found = context.problem.of_kinds(("no_overlap_2d",), context.essential)
    if context.is_nested or not found:
        return None
    lower, upper = context.lower, context.upper
    listed = zip(*max(found, key=lambda row: len(row[1]))[1:5], strict=True)
    rectangles = [each for each in listed if lower[each[2]] > 0 < lower[each[3]]]
    reach = max((max(-lower[x], upper[x]) for each in rectangles for x in each), default=0)
    is_suited = _FEWEST_RECTANGLES <= len(rectangles) <= _MOST_RECTANGLES and reach < _FARTHEST
    return Packings(context, rectangles) if is_suited else None


class Packings(Subsolver):
    name = "packings"
    share = 4.0

    def __init__(self, context: Context, rectangles: list[Rectangle]) -> None:
        self._context, self._rectangles = context, rectangles
        self._steps = self._search()

    def advance(self, work: int) -> int:
        spent = 0
        while spent < work and not (self.is_finished or self._context.pool.is_over()):
            step = next(self._steps, None)
            self.is_finished = step is None
            spent += step or 0
        return spent

    def close(self) -> None:
        self._steps.close()

    def _search(self) -> Generator[int, None, None]:
        """It packs from the bottom and from the left in turn, and yields the work of each step."""
        from fdcore.search.packings._skyline import Skyline

        context, pool = self._context, self._context.pool
        store = context.new_store(essential=True)
        sides = [self._rectangles, [(y, x, h, w) for x, y, w, h in self._rectangles]]
        skylines = [Skyline(list(map(self._shape, side)), context.seed) for side in sides]
        yield _WORK_TO_POST * context.size
        refusals = 0
        while self._demand_better(store):
            for skyline, side in zip(skylines, sides, strict=True):
                skyline.confine([_window(store, each) for each in side])
            yield _WORK_PER_WINDOW * len(self._rectangles)
            cost = pool.cost
            while pool.cost == cost:
                for skyline, side in zip(skylines, sides, strict=True):
                    before = skyline.work
                    if places := skyline.run(_SLICE):
                        pairs = zip(chain(*side), chain(*places), strict=True)
                        refusals = 0 if context.propose(dict(pairs), self.name) else refusals + 1
                    yield skyline.work - before
                if refusals >= _MOST_REFUSALS:
                    return

    def _demand_better(self, store: FlatStore) -> bool:
        context, cost = self._context, self._context.pool.cost
        if context.objective is not None and cost is not None:
            store.problem.add("linear", (context.sign,), (context.objective,), "<=", cost - 1, None)
        return store.sync(context.deadline) and store.is_settled

    def _shape(self, rectangle: Rectangle) -> tuple[int, int, bool]:
        """Two sizes with the same bounds suggest that it may be turned."""
        lower, upper = self._context.lower, self._context.upper
        width, height = rectangle[2:]
        if lower[width] == lower[height] < upper[width] == upper[height]:
            return lower[width], upper[height], True
        return lower[width], lower[height], False


def _window(store: FlatStore, rectangle: Rectangle) -> tuple[int, int, int, int]:
    x, y, width, height = map(store.domain, rectangle)
    return x.min, x.max + width.min, y.min, y.max + height.min
