"""One run of the solver on one file: read, search, and print as FlatZinc prescribes."""

from __future__ import annotations

import sys
from time import monotonic

from fdcore.errors import PostingError
from fdcore.flatzinc.reading import Instance
from fdcore.statistics import Statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import BinaryIO

    from fdcore.flatzinc.flags import Flags
    from fdcore.problem.query import Query
    from fdcore.search.run import Run

_VALUES_PER_STEP = 1 << 18  # Keeps the text of one step's solutions to a few megabytes.


class Job:
    def __init__(self, flags: Flags, out: BinaryIO) -> None:
        self._flags = flags
        self._options = flags.options().replace(stop=self)
        self._out = out
        self._started = self._search_started = monotonic()
        self.time_limit = flags.numbers.get("milliseconds", 0) / 1000 or None
        self._limit = flags.numbers.get("limit") or None
        self._wants_many = "all" in flags.switches or flags.numbers.get("limit", 1) != 1
        self._is_loading = False
        self._is_stopped = False
        self._is_cut_short = False  # The limit fell among the solutions of one step.
        self._solutions = 0
        self._logged_bound: int | None = None
        self._seen: set[bytes] | None = None  # The rows printed, if the search can repeat one.
        # The best solution, if only the last is wanted. As text, it needs no more memory to print.
        self._unprinted = b""
        self._run: Run | None = None

    def stop(self) -> None:
        """For a signal handler: abandon loading, or end the search after its current step."""
        self._is_stopped = True
        if self._is_loading:
            self._is_loading = False
            raise KeyboardInterrupt

    def is_set(self) -> bool:
        """Makes the job the search's `stop` option, so that a long step ends too."""
        return self._is_stopped

    def solve(self, path: str, on_start: Callable[[Job], None] | None = None) -> None:
        try:
            self._is_loading = True
            if on_start:
                on_start(self)
            self._run = self._load(path)
            self._is_loading = False
        except KeyboardInterrupt:
            self._search_started = monotonic()
            self._conclude(is_exhausted=False)
            return
        # The run is left open if it has no workers to end: closing would only undo its trail.
        try:
            self._search(self._run)
        except MemoryError:
            self._write(self._unprinted)
            raise
        else:
            self._conclude(self._run.is_exhausted)
        finally:
            if self._options.workers > 1:
                self._run.close()

    def _load(self, path: str) -> Run:
        self._instance = instance = Instance(_contents(path))
        for warning in instance.warnings:
            print(f"fzn-fdcore: warning: {warning}", file=sys.stderr)
        problem = instance.problem
        self._log(f"read {len(problem.lower)} variables and {len(problem.constraints)} constraints")
        self._apply_flags(instance.query)

        from fdcore.solving import start
        from fdcore.store.flat_store import FlatStore

        options = self._options
        deadline = None if self.time_limit is None else self._started + self.time_limit
        try:
            run = start(FlatStore(problem, options), instance.query, options, deadline)
        except PostingError as error:
            raise instance.located(error) from None
        self._search_started = monotonic()
        self._log("posted the constraints")
        return run

    def _apply_flags(self, query: Query) -> None:
        query.free = "free" in self._flags.switches
        query.binding = "binding" in self._flags.switches
        if query.objective is None and self._wants_many:
            # Variables outside `distinct` would be branched on last, against the annotation.
            branched = [x for phase in query.phases for x in phase.variables if not query.free]
            lower, upper = self._instance.problem.lower, self._instance.problem.upper
            reported = set(query.report)
            hidden = [x for x in branched if x not in reported and lower[x] < upper[x]]
            query.distinct = [*query.report, *dict.fromkeys(hidden)]
            if hidden:
                self._seen = set()
        if self._seen is None:
            query.limit = self._limit

    def _search(self, run: Run) -> None:
        query = self._instance.query
        is_optimising = query.objective is not None
        prints_each = self._wants_many or "intermediate" in self._flags.switches
        room = max(1, min(4096, _VALUES_PER_STEP // (len(query.report) + 1)))
        while not (run.is_finished or self._is_stopped or self._solutions == self._limit):
            count, rows = run.step(room)
            if self._options.log:
                self._log_progress(run, count > 0)
            if count and self._seen is not None:
                count, rows = self._without_repeats(count, rows, self._seen)
            if not count:
                continue
            text = self._instance.printer.format(rows, count)
            self._solutions += count
            if is_optimising and not prints_each:
                self._unprinted = text
            else:
                self._write(text)

    def _without_repeats(self, count: int, rows: bytes, seen: set[bytes]) -> tuple[int, bytes]:
        size = len(rows) // count
        every = [rows[i : i + size] for i in range(0, len(rows), size)] if size else [b""]
        fresh = [row for row in dict.fromkeys(every) if row not in seen]
        if self._limit is not None and len(fresh) > self._limit - self._solutions:
            del fresh[self._limit - self._solutions :]
            self._is_cut_short = True
        seen.update(fresh)
        return len(fresh), b"".join(fresh)

    def _conclude(self, is_exhausted: bool) -> None:
        text = self._unprinted
        if not self._solutions:
            text += b"=====UNSATISFIABLE=====\n" if is_exhausted else b"=====UNKNOWN=====\n"
        elif is_exhausted and not self._is_cut_short:
            query = self._instance.query
            if query.objective is not None or query.distinct is not None:
                text += b"==========\n"
        self._write(text)
        if "statistics" in self._flags.switches:
            lines = [f"%%%mzn-stat: {name}={value}\n" for name, value in self._statistics().items()]
            self._write("".join([*lines, "%%%mzn-stat-end\n"]).encode())
        self._log(f"finished with {self._solutions} solutions")

    def _statistics(self) -> dict[str, object]:
        run = self._run
        counts = run.statistics() if run else Statistics()
        values = {
            "initTime": f"{self._search_started - self._started:.6f}",
            "solveTime": f"{monotonic() - self._search_started:.6f}",
            "solutions": self._solutions,
            "objective": run.objective if run else None,
            "objectiveBound": run.bound if run else None,
            "variables": counts.variables,
            "propagators": counts.propagators,
            "propagations": counts.propagations,
            "checks": counts.checks,
            "nodes": counts.nodes,
            "failures": counts.failures,
            "restarts": counts.restarts,
            "nogoods": counts.nogoods,
            "pivots": counts.pivots,
            "cuts": counts.cuts,
            "peakDepth": counts.peak_depth,
            "peakMem": _peak_megabytes(),
        }
        return {name: value for name, value in values.items() if value is not None}

    def _write(self, text: bytes) -> None:
        self._out.write(text)
        self._out.flush()

    def _log_progress(self, run: Run, has_found: bool) -> None:
        for note in run.take_notes():
            self._log(note)
        bound = run.bound
        if has_found and run.objective is not None:
            self._log(f"objective {run.objective}, bound {bound}, from {run.method}")
        elif bound != self._logged_bound and bound is not None:
            self._log(f"bound {bound}, from {run.method}")
        self._logged_bound = bound

    def _log(self, message: str) -> None:
        if self._options.log:
            print(f"% {monotonic() - self._started:8.3f} s  {message}", file=sys.stderr, flush=True)


def _contents(path: str) -> bytes:
    if path == "-":
        return sys.stdin.buffer.read()
    with open(path, "rb") as file:
        return file.read()


def _peak_megabytes() -> str | None:
    if sys.platform == "win32":
        return None
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20:.2f}"
