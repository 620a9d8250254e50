"""Which subsolvers answer a query, and when each comes in.

A tree search on the caller's store has a head start, in which most small problems end. Only then
is the problem presolved, and the other methods imported and made.
"""

from __future__ import annotations

from fdcore.problem.options import STORE_OPTIONS
from fdcore.search.algebraic import Assistance
from fdcore.search.tree.steering import NEVER
from fdcore.search.tree.subsolver import TreeSubsolver
from fdcore.statistics import Statistics
from fdcore.store.flat_store import FlatStore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fdcore.presolve.presolving import Presolved
    from fdcore.problem.options import Options
    from fdcore.problem.query import Query
    from fdcore.search.context import Context
    from fdcore.search.pool import Pool
    from fdcore.search.scheduler import Scheduler
    from fdcore.search.subsolver import Subsolver

# The modules of `fdcore.search` that have a `create(context)`. With each, the work that the
# others get first, in units of _DELAY, if there is an objective and if there is none (None: never).
METHODS: tuple[tuple[str, int | None, int | None], ...] = (
    ("relaxed.subsolver", 0, 0),
    ("tours.subsolver", 0, 0),
    ("schedules.subsolver", 0, 0),
    ("packings.subsolver", 0, 0),
    ("jump.subsolver", 4, 0),
    ("cores", 20, None),
    ("neighbourhoods.subsolver", 20, None),
    ("neighbourhoods.preferring", 60, None),
    ("last_value", 20, None),
)

_DELAY = 100_000
_LATTICE_LEAD = 50  # More of it, where hard equations are the whole problem.
_LATE = 20  # Those that come in so late wait longer on a large problem, as they load it anew.
_LARGE = 20_000  # Variables and constraints.
_MOST_RELAXED = 500_000  # Constraints. A larger relaxation takes gigabytes.

# Head starts, in units of work of about 10 ns, and the same for each variable and constraint.
_TO_OPTIMISE, _TO_SATISFY, _TO_FOLLOW = (100_000, 10), (3_000_000, 100), (50_000_000, 300)
_TO_FOLLOW_IF_LINEAR = 2_000_000  # The relaxation is then likely to end the search with its bound.
_TO_DESCEND, _ITEMS_PER_FAILURE = 200, 100
_BEFORE_LATTICE = 500_000
_BEFORE_INTEGER_TEST = 5_000_000
# Two enumerations hold their rows back until one has this many, or the two have done this work.
_MOST_HELD, _LONGEST_HOLD = 16, 100_000_000


class Portfolio:
    """Closing it leaves the store as it was."""

    def __init__(self, store: FlatStore, query: Query, options: Options, pool: Pool) -> None:
        self.scheduler: Scheduler | None = None  # None during the head start.
        self._store, self._pool = store, pool
        self._workers = options.workers
        self._spent = 0
        self._retired: list[Subsolver] = []
        self._help = Assistance(store, query, options, pool.deadline)
        self._query, self._options = self._help.query, self._help.options
        self.tree = TreeSubsolver(store, self._query, self._options, pool)
        self.tree.is_alone = True
        self._listers = [self.tree]
        self._head_start = self._choose_head_start()
        if not query.is_free or query.is_enumerating:
            pool.answerers = ("tree", "lattice") if not query.is_enumerating else ()
        try:
            self.tree.begin()
        except BaseException:
            self.close()
            raise
        self._pass_on_rows()

    def _choose_head_start(self) -> int:
        query, options, problem = self._query, self._options, self._store.problem
        if options.relaxation is True or options.presolve is True:
            return 0
        if not query.is_free:
            least, each = _TO_FOLLOW
            if query.objective is not None:
                from fdcore.search.relaxed.worth import is_mostly_linear

                least = min(least, _TO_FOLLOW_IF_LINEAR) if is_mostly_linear(problem) else least
        else:
            least, each = _TO_SATISFY if query.objective is None or query.hint else _TO_OPTIMISE
        work = least + each * (len(problem.lower) + len(problem.constraints))
        return min(work, _BEFORE_LATTICE) if self._help.hard else work

    def take_turn(self, room: int = 1, work: int = NEVER // 2) -> None:
        """`work` limits a turn of a tree search that is alone, which otherwise the clock ends."""
        if self.scheduler is None and self._spent >= self._head_start and not self._goes_on():
            self._open()
        elif self.scheduler is None:
            self.tree.room = 1 if self._help.hard and self._head_start < NEVER else room
            self._spent += self.tree.advance(min(work, self._head_start - self._spent))
        else:
            self.scheduler.take_turn()
        self._pass_on_rows()

    def _goes_on(self) -> bool:
        """Extend the head start of a tree search that is descending smoothly to a first solution.

        On a large problem that comes long before the other methods have loaded it.
        """
        tree, problem = self.tree.tree, self._store.problem
        size = len(problem.lower) + len(problem.constraints)
        if not self._spent or self._spent >= _TO_DESCEND * size or self._pool.cutoff is not None:
            return False
        if tree is None or tree.failures > size // _ITEMS_PER_FAILURE or self._help.hard:
            return False
        self._head_start = self._spent + _TO_DESCEND * size // 16
        return True

    @property
    def is_finished(self) -> bool:
        return self.tree.is_finished if self.scheduler is None else not len(self.scheduler)

    def _pass_on_rows(self) -> None:
        """Name the enumeration that is heard, once it is time to. It then goes on alone."""
        if not self._query.is_enumerating:
            return
        leader = max(self._listers, key=lambda each: (each.is_exhausted, len(each.held)))
        if not (leader.held or leader.is_exhausted):
            return
        if self._head_start < NEVER and self._help.hard and not leader.is_finished:
            work = self.scheduler.work if self.scheduler else 0
            if len(leader.held) < _MOST_HELD and work < _LONGEST_HOLD and not self._pool.is_over():
                return
        for subsolver in self.scheduler.started if self.scheduler else ():
            if subsolver is not leader:
                self._retire(subsolver)
        self.tree, self._listers, self.scheduler, self._head_start = leader, [leader], None, NEVER
        leader.is_alone = True
        for count, rows, _ in leader.held:
            self._pool.publish(count, rows)
        leader.held.clear()
        if leader.is_exhausted:
            self._pool.conclude(leader.name, leader.core)

    def _retire(self, subsolver: Subsolver) -> None:
        subsolver.close()
        self._retired.append(subsolver)

    def _open(self) -> None:
        """End the head start."""
        from fdcore.search.scheduler import Scheduler

        context = self._new_context()
        self.scheduler = scheduler = Scheduler(self._pool, context.size)
        scheduler.side_work = context.take_side_work
        if self._help.hard:
            scheduler.add(self._lattice_search)
        for module, to_optimise, to_satisfy in METHODS:
            delay = to_satisfy if context.objective is None else to_optimise
            if delay is not None and self._admits(module):
                delay += delay * context.size // _LARGE if delay >= _LATE else 0
                delay += _LATTICE_LEAD * self._help.is_all_hard
                scheduler.add(_factory(module, context), delay * _DELAY)
        if self._help.has_equations:
            scheduler.add(lambda: _integer_test(context), _BEFORE_INTEGER_TEST)
        tree, has_twins = self.tree, self._workers > 1 and not self._query.is_enumerating
        tree.is_alone = False
        if has_twins and not self._query.assumptions:
            self._retire(tree)  # Only stores that were loaded alike can exchange clauses.
        else:
            scheduler.add_started(tree)
        if has_twins:
            from fdcore.search.twins import add_twins

            add_twins(scheduler, context, self._workers)
            for _ in range(self._workers // 3 if context.objective is not None else 0):
                scheduler.add(_factory("neighbourhoods.subsolver", context))

    def _admits(self, module: str) -> bool:
        """A search that has to take a given course can use bounds, but not others' solutions."""
        if module.startswith("relaxed"):
            setting = self._options.relaxation
            is_solvable = len(self.tree.problem.constraints) <= _MOST_RELAXED
            return setting is True or (is_solvable and self._wants(setting))
        if module == "last_value" and not self._wants(self._options.presolve):
            return False
        return self._pool.answerers is None

    def _wants(self, setting: bool | str) -> bool:
        options = self._options
        is_as_in_thesis = not (options.algebra or options.learning or options.functional != "off")
        return setting is True or (setting == "auto" and not is_as_in_thesis)

    def _new_context(self) -> Context:
        from fdcore.search.context import Context

        pool, incumbent = self._pool, self._pool.best
        presolved = self._presolve()
        query, problem = self._query, self.tree.problem.copy()
        problem.constraints += [("clause", (literal,)) for literal in query.assumptions]
        pool.adopt_problem(len(problem.lower), presolved is not None)
        shape = {name: getattr(self._store.options, name) for name in STORE_OPTIONS}
        context = Context(
            problem,
            query.replace(assumptions=(), distinct=None, limit=None),
            self._options.for_worker().replace(**shape),
            pool,
            None if presolved is None else presolved.essential,
        )
        if presolved is not None and context.size > _LARGE:
            context.bounds = problem.lower, problem.upper  # Nearly as tight, and need no store.
        if presolved and incumbent is not None and presolved.query.hint:
            context.adopt(presolved.query.hint, pool.finder)
        return context

    def _presolve(self) -> Presolved | None:
        """Presolve needs the store at its root, so the tree search begins again afterwards."""
        query, options, pool, store = self._query, self._options, self._pool, self._store
        is_wanted = options.presolve is True or (query.is_free and self._wants(options.presolve))
        if not is_wanted or query.assumptions or query.known_solution is not None:
            return None
        if self.tree.held or self._help.hard:
            return None
        from fdcore.presolve.presolving import presolve

        self._retire(self.tree)
        if pool.best is not None:
            query = query.replace(hint=dict(enumerate(pool.best)))
        presolved = presolve(store, query, options, pool.deadline)
        if presolved is not None:
            pool.notes += presolved.notes
            self._help.close()
            store = FlatStore(presolved.problem.copy(), store.options)
            store.must_stop = pool.is_over
            self._help = Assistance(store, presolved.query, options, pool.deadline)
            self._query, self._options = self._help.query, self._help.options
        if pool.best is not None:
            self._query = self._query.replace(hint=None)
        self.tree = TreeSubsolver(store, self._query, self._options, pool)
        self._listers = [self.tree]
        return presolved

    def _lattice_search(self) -> Subsolver:
        from fdcore.search.lattices import LatticeSearch

        search = LatticeSearch(self._help, self._options.for_worker(), self._pool)
        self._listers.insert(0, search)
        return search

    def statistics(self) -> Statistics:
        if self.scheduler is None and not self._retired:
            return self.tree.statistics()
        total = Statistics()
        started = self.scheduler.started if self.scheduler else ()
        for subsolver in dict.fromkeys([self.tree, *self._retired, *started]):
            total.absorb(subsolver.statistics())
        return total

    def close(self) -> None:
        try:
            for subsolver in self.scheduler.started if self.scheduler else ():
                subsolver.close()
        finally:
            self.tree.close()
            self._help.close()


def _factory(module: str, context: Context) -> Callable[[], Subsolver | None]:
    def create() -> Subsolver | None:
        method = __import__(f"fdcore.search.{module}", fromlist=["create"])
        made: Subsolver | None = method.create(context)
        return made

    return create


def _integer_test(context: Context) -> Subsolver:
    from fdcore.search.integers import IntegerTest

    return IntegerTest(context.problem, context.pool)
