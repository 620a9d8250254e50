"""The `fzn-fdcore` command."""

from __future__ import annotations

import gc
import os
import sys

from fdcore.errors import ModelError
from fdcore.flatzinc.flags import Flags, usage
from fdcore.flatzinc.session import Job

TYPE_CHECKING = False
if TYPE_CHECKING:
    import signal
    from collections.abc import Callable, Sequence
    from typing import BinaryIO, NoReturn
else:
    import _signal as signal  # `signal` itself would import `enum`.

_MODEL_HINT = "; if this is a MiniZinc model, run it with `minizinc --solver fdcore`"


def main() -> NoReturn:
    """Run the command, and leave without freeing the model piece by piece."""
    gc.disable()  # A model is millions of tuples and no cycles: collecting would only scan it.
    jobs: list[Job] = []

    def watch(job: Job) -> None:
        jobs.append(job)
        _stop_on_signals(job)

    status = run(sys.argv[1:], sys.stdout.buffer, watch)
    sys.stderr.flush()
    os._exit(status)


def run(
    arguments: Sequence[str], out: BinaryIO, on_start: Callable[[Job], None] | None = None
) -> int:
    """Carry out a command line and return its exit status."""
    try:
        flags = Flags(arguments)
        if text := _answer_without_solving(flags):
            out.write(os.fsencode(text))
            out.flush()
            return 0
        if len(flags.paths) != 1:
            raise ModelError(f"expected one FlatZinc file, got {len(flags.paths)}")
    except ModelError as error:
        return _complain(f"{error} (see --help)", status=2)
    except OSError as error:
        return _complain(f"cannot write {error.filename or 'the output'}: {error.strerror}")

    path = flags.paths[0]
    job = Job(flags, out)
    try:
        job.solve(path, on_start)
    except ModelError as error:
        is_model = path.lower().endswith((".mzn", ".dzn")) or "found `include`" in str(error)
        return _complain(f"{path}: {error}{_MODEL_HINT if is_model else ''}")
    except BrokenPipeError:
        return 141  # Whoever read the output has seen enough: leave as SIGPIPE would.
    except OSError as error:
        action = f"read {path}" if error.filename else "write the output"
        return _complain(f"cannot {action}: {error.strerror}")
    except MemoryError:
        return _complain(f"{path}: out of memory")
    return 0


def _answer_without_solving(flags: Flags) -> str:
    if "help" in flags.switches:
        return usage()
    if "version" in flags.switches:
        from fdcore.version import VERSION

        return f"fdcore {VERSION}\n"
    if flags.switches & {"msc", "register"}:
        from fdcore.flatzinc.configuration import configuration, register

        return f"Wrote {register()}\n" if "register" in flags.switches else configuration()
    return ""


def _stop_on_signals(job: Job) -> None:
    def stop(_number: int, _frame: object) -> None:
        job.stop()

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    # The search watches the clock itself. The alarm is for reading and posting.
    if job.time_limit is not None and hasattr(signal, "setitimer"):
        signal.signal(signal.SIGALRM, stop)
        signal.setitimer(signal.ITIMER_REAL, min(job.time_limit, 1e8))


def _complain(message: str, status: int = 1) -> int:
    line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)
    print(f"fzn-fdcore: error: {line}", file=sys.stderr)
    return status
