"""Threads that work for one run, and the caller's way to wait for them."""

from __future__ import annotations

import os
import threading

from fdcore.errors import ModelError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fdcore.search.pool import Pool

SLICE_SECONDS = 0.05


class Crew:
    """The threads must not refer to the run, so that dropping it can dismiss them."""

    def __init__(self, pool: Pool) -> None:
        self.changed = threading.Condition()  # Notified whenever there may be news for anyone.
        self._pool = pool
        self._threads: list[threading.Thread] = []
        self._running = 0
        self._error: BaseException | None = None
        self._process = os.getpid()

    def start(self, work: Callable[[int], None], count: int) -> None:
        """Call `work` on each of `count` threads, with its index."""
        for index in range(count):
            thread = threading.Thread(
                target=self._run, args=(work, index), name=f"fdcore-{index}", daemon=True
            )
            with self.changed:
                thread.start()
                self._running += 1
            self._threads.append(thread)

    def _run(self, work: Callable[[int], None], index: int) -> None:
        try:
            work(index)
        except BaseException as error:
            self._error = self._error or error
            self._pool.is_dismissed = True
        finally:
            with self.changed:
                self._running -= 1
                self.changed.notify_all()

    def notify(self) -> None:
        with self.changed:
            self.changed.notify_all()

    def wait(self) -> bool:
        """For a slice at most, until the pool has something. Returns whether any still works."""
        pool = self._pool
        if os.getpid() != self._process:
            raise ModelError(
                "this search runs on threads of the parent process, which a forked child does not "
                "have: begin a new query in the child"
            )
        with self.changed:
            self.changed.notify_all()  # The caller has made room.
            self.changed.wait_for(
                lambda: pool.batches or pool.answer or self._error or not self._running,
                SLICE_SECONDS,
            )
            if self._error is not None:
                raise self._error
            return self._running > 0

    def dismiss(self) -> None:
        self._pool.is_dismissed = True
        # The garbage collector may call this on a worker, and a forked child has no workers.
        if os.getpid() == self._process and threading.current_thread() not in self._threads:
            self.notify()
            for thread in self._threads:
                thread.join()
