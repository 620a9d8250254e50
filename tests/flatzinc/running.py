"""Ways to run the command, and to read what it prints."""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path

import pytest

from fdcore.flatzinc.cli import run

COMMAND = [sys.executable, "-m", "fdcore.flatzinc"]
COMPLETE = "=========="
UNSATISFIABLE = "=====UNSATISFIABLE====="
UNKNOWN = "=====UNKNOWN====="

needs_gecode = pytest.mark.skipif(not shutil.which("fzn-gecode"), reason="Gecode is not installed")
needs_minizinc = pytest.mark.skipif(
    not shutil.which("minizinc"), reason="MiniZinc is not installed"
)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def solutions(self) -> list[tuple[int, ...]]:
        """The values of each solution, in the order of their names. Booleans are 0 and 1."""
        assert self.status == 0, self.err
        return [_values(text) for text in self.out.split("----------\n")[:-1]]

    @property
    def verdict(self) -> str | None:
        return next((line for line in self.out.splitlines() if line.startswith("=====")), None)

    @property
    def statistics(self) -> dict[str, float]:
        found = re.findall(r"^%%%mzn-stat: (\w+)=([-\d.]+)$", self.out, re.MULTILINE)
        return {name: float(value) for name, value in found}


def _values(solution: str) -> tuple[int, ...]:
    assignments = sorted(re.findall(r"^(\w+) = (?:[^;]*\[)?([^;]*);", solution, re.MULTILINE))
    words = re.findall(r"-?\d+|true|false", " ".join(value for _, value in assignments))
    return tuple(int(word == "true" if word.isalpha() else word) for word in words)


def command(*arguments: str) -> Outcome:
    """Run the command in this process."""
    out = io.BytesIO()
    with redirect_stderr(io.StringIO()) as err:
        status = run(arguments, out)
    return Outcome(status, out.getvalue().decode(), err.getvalue())


def solve(model: str | bytes, *flags: str, name: str = "model.fzn") -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(model.encode() if isinstance(model, str) else model)
        outcome = command(*flags, str(path))
    outcome.err = outcome.err.replace(str(path), name)
    return outcome


def all_solutions(model: str | bytes, *flags: str) -> list[tuple[int, ...]]:
    """Sorted, with any repeats left in."""
    outcome = solve(model, "-a", *flags)
    solutions = outcome.solutions
    assert outcome.verdict == (COMPLETE if solutions else UNSATISFIABLE)
    return sorted(solutions)


def spawn(*arguments: object, text: str = "", env: dict[str, str] | None = None) -> Outcome:
    done = subprocess.run(
        list(map(str, arguments)), input=text, capture_output=True, text=True, timeout=60, env=env
    )
    return Outcome(done.returncode, done.stdout, done.stderr)


def pigeons(count: int, goal: str = "satisfy") -> str:
    """A search too long to wait for: `count` pigeons take different holes among 1..holes.

    Satisfaction allows one hole too few. Minimising `holes` finds its best at once.
    """
    most = count - (goal == "satisfy")
    lines = [f"var 1..{most}: holes :: output_var;"]
    lines += [f"var bool: p{i}_{h};" for i in range(count) for h in range(most)]
    for i in range(count):
        lines.append(f"constraint bool_clause([{','.join(f'p{i}_{h}' for h in range(most))}],[]);")
    for h in range(most):
        for i in range(count):
            lines.append(f"constraint int_le_imp({h + 1}, holes, p{i}_{h});")
            lines += [f"constraint bool_clause([],[p{i}_{h},p{j}_{h}]);" for j in range(i)]
    places = ",".join(f"p{h}_{h}" for h in range(most))
    search = f":: int_search([holes,{places}], input_order, indomain_max, complete)"
    return "\n".join([*lines, f"solve {search} {goal};"])
