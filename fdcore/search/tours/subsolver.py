"""The subsolver: it reads the routing problem, runs a kernel on it, and proposes its plans."""

from __future__ import annotations

from fdcore.search.subsolver import Subsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fdcore.problem.flat import Constraint
    from fdcore.search.context import Context

_FEWEST_NODES, _MOST_NODES = 5, 3000  # The matrices are dense.
_MOST_REFUSALS = 12  # In a row, of plans that break a constraint that was overlooked.
_FIRST_SHARE, _LEAST_SHARE = 4.0, 0.05
_PAUSE_PER_VARIABLE = 300
_WORK_PER_LOOK = 500_000  # At the clock.


def create(context: Context) -> Subsolver | None:
    tours = context.problem.of_kinds(("circuit", "subcircuit", "routes"), context.essential)
    if context.is_nested or not tours:
        return None
    return Tours(context, max(tours, key=lambda row: len(row[1])))


class Tours(Subsolver):
    name = "tours"
    share = _FIRST_SHARE

    def __init__(self, context: Context, tour: Constraint) -> None:
        self.context = context
        self._steps = self._search(tour)
        self._allowance = 0  # What is left of the work that `advance` was given.

    def advance(self, work: int) -> int:
        self._allowance = look_at = work
        for spent in self._steps:
            self._allowance -= spent
            if self._allowance <= 0:
                break
            if self._allowance < look_at:
                if self.context.pool.is_over():
                    break
                look_at = self._allowance - _WORK_PER_LOOK
        else:
            self.is_finished = True
        return work - self._allowance

    def close(self) -> None:
        self._steps.close()

    def _search(self, tour: Constraint) -> Generator[int, None, None]:
        """It yields the work of each step."""
        from fdcore.search.tours._exchanges import Exchanges
        from fdcore.search.tours._rebuilding import Rebuilding
        from fdcore.search.tours.reading import Reader, size_of

        context, pool = self.context, self.context.pool
        if not _FEWEST_NODES <= size_of(tour) <= _MOST_NODES:
            return
        reader = Reader(context, tour)
        yield from reader.read()
        network, arcs = reader.network, reader.arcs
        if len(set(network.depots)) == network.size:
            return
        forbidden = network.forbidden_cost()
        costs = network.costs.capped(forbidden)
        kernel: Exchanges | Rebuilding
        if network.is_plain_tour():
            kernel = Exchanges(costs, forbidden, context.seed)
        else:
            guides = network.guides().capped(forbidden)
            yield 5 * network.size**2
            kernel = Rebuilding(network, costs, guides, forbidden, context.seed)
        # A plain tour is soon as good as it will get, but annealing gains in bursts.
        patience = 1 if network.is_plain_tour() else 8
        # The store's check of a plan takes a pass over all arc Booleans, so it must be rare.
        pause = _PAUSE_PER_VARIABLE * len(context.lower)
        charged = gained_at = refusals = version = propose_at = 0
        while refusals < _MOST_REFUSALS:
            if pool.best is not None and pool.version != version:
                version, routes = pool.version, arcs.routes_in(network.depots, pool.best)
                if routes is not None:
                    kernel.offer(routes)
            kernel.run(self._allowance)
            if kernel.work >= propose_at and (routes := kernel.take_routes()):
                propose_at = kernel.work + pause
                if context.propose(arcs.values_for(network.depots, routes), self.name):
                    gained_at, refusals, version = kernel.work, 0, pool.version
                else:
                    refusals += 1
            grace = patience * (gained_at + 5000 * network.size)
            self.share = max(_LEAST_SHARE, _FIRST_SHARE * min(1, grace / kernel.work) ** 2)
            yield kernel.work - charged + 1000
            charged = kernel.work
