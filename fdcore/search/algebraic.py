"""The algebra's help before a search. Each kind of help is imported only once it is called for."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fdcore.exact.rows import Row
    from fdcore.presolve.equations import Equations
    from fdcore.problem.flat import Constraint, Problem
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.store.flat_store import FlatStore


class Assistance:
    """Adds what pays to a store, under a push that `close` pops.

    The search should then use its `query` and `options`.
    """

    def __init__(
        self, store: FlatStore, query: Query, options: Options, deadline: float | None
    ) -> None:
        self.query, self.options = query, options
        self.has_equations = False
        # Equations that are worth a search on their lattice, each with the rows of definitions.
        self.hard: list[tuple[Equations, list[Row]]] = []
        self.is_all_hard = False  # They are the whole problem.
        self.bare: Problem | None = None  # For that search, the problem without what was added.
        self._store, self._depth = store, store.depth
        if options.algebra:
            try:
                self._help(store, deadline)
            except BaseException:
                self.close()
                raise

    def _help(self, store: FlatStore, deadline: float | None) -> None:
        equations = _long_equations(store)
        # Nothing is gained on a store that has failed, or that the deadline has cut short.
        if not (equations and store.sync(deadline) and store.is_settled):
            return
        from fdcore.presolve._screen import systems_of

        self.has_equations = True
        lattices = store.problem.of_kinds(("lattice",))
        found = () if lattices else systems_of(store.kernel, equations)
        systems = [each for each in found if each.is_wide or each.is_dense or each.looks_hard]
        if not (lattices or systems):
            return
        from fdcore.presolve.reformulate import adapt_to_lattices, reformulate

        store.push()
        if lattices:
            self.query = adapt_to_lattices(store.problem, lattices, self.query)
            self.options = self.options.replace(learning=self.options.learning is True)
            return
        implied, hard = reformulate(store, systems, self.query, deadline)
        if hard:  # Read now: during the search, the store's bounds are not the root's.
            self.hard = [(each, each.read(system.definitions)) for each, system in hard]
            covered = sum(len(system.equations) + len(system.definitions) for _, system in hard)
            self.is_all_hard = covered == len(store.problem.constraints)
            self.bare = store.problem.copy()
        store.problem.constraints += implied

    def close(self) -> None:
        while self._store.depth > self._depth:
            self._store.pop()


def _long_equations(store: FlatStore) -> list[Constraint]:
    shortest = 2 if store.options.functional == "off" else 3  # Blocks hold the binary ones.
    equations = store.problem.constraints[:0]  # As packed as they are.
    for row in store.problem.constraints:
        if row[0] == "linear" and row[3] == "==" and row[5] is None and len(row[2]) >= shortest:
            equations.append(row)
    return equations
