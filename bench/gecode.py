"""Compare fzn-fdcore with Gecode on MiniZinc models, and check that their answers agree.

    python bench/gecode.py [FOLDER] [--json FILE]

Each model is compiled once for each solver. The figure is the wall time of the solver's whole
process: start-up, reading and search. Gecode gets a library of its own global constraints, because
under the one in Debian's packages MiniZinc decomposes them, which would flatter any rival.

FOLDER is searched for .mzn files. A model runs with each .dzn file beside it whose name starts
like its own, or with all of them if it is the only model there. A line `% goal: all` in a model
asks for all solutions. The exit status is 1 if a solver fails or the answers contradict.
"""

import argparse
import json
import os
import platform
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path

MODELS = Path(__file__).resolve().with_name("minizinc")
SEPARATOR = "----------\n"
TYPES = {"VARS": "var int", "BOOLS": "var bool", "INTS": "int"}


@dataclass
class Case:
    name: str
    files: list[Path]
    lists_all: bool


@dataclass
class Result:
    status: str  # "optimal", "all", "satisfied", "infeasible", or "open" if time ran out.
    value: int | None  # The objective, or the number of solutions when all are listed.
    seconds: float
    nodes: int | None

    def __str__(self) -> str:
        answer = self.status if self.value is None else f"{self.status} {self.value}"
        return f"{answer:>16}{self.seconds:8.2f}{'' if self.nodes is None else self.nodes:>10}"


class Failure(Exception):
    """MiniZinc or a solver failed, or the solvers contradict each other."""


def checked_run(command: list[object], **options: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if done.returncode:
        raise Failure(f"{Path(str(command[0])).name}: {' '.join(done.stderr.split())[-300:]}")
    return done.stdout


def fdcore_command() -> list[str]:
    script = shutil.which("fzn-fdcore", path=Path(sys.executable).parent)
    return [script] if script else [sys.executable, "-m", "fdcore.flatzinc"]


class Solver:
    def __init__(self, command: list[str], configuration: str, folder: Path) -> None:
        self.command = command
        self.folder = folder
        (folder / "solver.msc").write_text(configuration)

    def solve(self, case: Case, flags: list[str], limit: float) -> tuple[Result, str]:
        """Return the result, and the last solution as MiniZinc data."""
        fzn, ozn, out = (self.folder / f"model.{suffix}" for suffix in ("fzn", "ozn", "out"))
        checked_run(
            ["minizinc", "--solver", self.folder / "solver.msc", "-c", "--fzn", fzn, "--ozn", ozn,
             "--output-mode", "dzn", "--output-objective", "--allow-multiple-assignments",
             *case.files]
        )  # fmt: skip
        text = re.sub(r"^(constraint|predicate) raw_", r"\1 ", fzn.read_text(), flags=re.MULTILINE)
        fzn.write_text(text)
        command = [*self.command, *flags, "-s", "-t", str(round(limit * 1000))]
        with out.open("w") as sink:
            started = time.perf_counter()
            done = subprocess.run(
                [*command, *["-a"] * case.lists_all, fzn], stdout=sink, stderr=subprocess.PIPE
            )
            seconds = time.perf_counter() - started
        if done.returncode:
            raise Failure(f"{shlex.join(self.command)}: {done.stderr.decode().strip()[-300:]}")
        output = out.read_text()
        solutions = output.split(SEPARATOR)[:-1]
        data = ""
        if solutions:
            shown = checked_run(["minizinc", "--ozn-file", ozn], input=solutions[-1] + SEPARATOR)
            data = shown.split(SEPARATOR)[0]
        objective = re.search(r"^_objective = (-?\d+);", data, re.MULTILINE)
        value = int(objective[1]) if objective else len(set(solutions)) if case.lists_all else None
        if "=====UNSATISFIABLE=====" in output:
            status, value = "infeasible", None
        elif value is None:
            status = "satisfied" if solutions else "open"
        else:
            status = ("optimal" if objective else "all") if "==========" in output else "open"
        nodes = re.search(r"mzn-stat: nodes=(\d+)", output)
        result = Result(status, value, seconds, int(nodes[1]) if nodes else None)
        return result, data.replace(objective[0], "") if objective else data


def gecode_in(folder: Path) -> Solver:
    library = folder / "library"
    library.mkdir(parents=True)
    text = (MODELS / "gecode-library.txt").read_text()
    for short, item in TYPES.items():
        text = text.replace(f"{short}:", f"array[int] of {item}:")
    for section in text.split("\n%% ")[1:]:
        name, _, body = section.partition("\n")
        (library / f"{name}.mzn").write_text(body)
    fields = {"id": "org.gecode.globals", "name": "Gecode", "version": "6.2.0"}
    fields |= {"executable": shutil.which("fzn-gecode"), "mznlib": str(library)}
    return Solver(["fzn-gecode"], json.dumps(fields), folder)


def cases_in(folder: Path) -> list[Case]:
    cases = []
    for model in sorted(folder.rglob("*.mzn")):
        lists_all = "% goal: all" in model.read_text(errors="replace").splitlines()
        is_alone = len(list(model.parent.glob("*.mzn"))) == 1
        data = sorted(model.parent.glob("*.dzn"))
        data = [path for path in data if is_alone or path.stem.startswith(model.stem)]
        cases += [Case(f"{model.stem}:{path.stem}", [model, path], lists_all) for path in data]
        if not data:
            cases.append(Case(model.stem, [model], lists_all))
    return cases


def compare(case: Case, ours: Solver, gecode: Solver, args: argparse.Namespace) -> list[Result]:
    flags = shlex.split(args.flags)
    mine, solution = ours.solve(case, flags + shlex.split(args.fdcore_flags), args.limit)
    theirs, their_solution = gecode.solve(case, flags, args.limit)
    both_closed = "open" not in (mine.status, theirs.status)
    if (both_closed and (mine.status, mine.value) != (theirs.status, theirs.value)) or (
        mine.status == "infeasible" and their_solution
    ):
        raise Failure(f"the answers differ: {mine} | {theirs}")
    if solution:
        data = gecode.folder / "solution.dzn"
        data.write_text(solution)
        check, _ = gecode.solve(Case(case.name, [*case.files, data], False), [], args.limit)
        if check.status == "infeasible":
            raise Failure("Gecode refutes fdcore's solution")
    return [mine, theirs]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path, default=MODELS)
    parser.add_argument("--only", default="", help="a regular expression for the names to run")
    parser.add_argument("--limit", type=float, default=30, help="seconds for each run")
    parser.add_argument("--flags", default="", help="for both solvers, such as --flags=-f")
    parser.add_argument("--fdcore-flags", default="", help="such as --fdcore-flags=--learning=off")
    parser.add_argument("--json", type=Path, help="also write the results to this file")
    args = parser.parse_args()
    if not (shutil.which("minizinc") and shutil.which("fzn-gecode")):
        parser.error("needs minizinc and fzn-gecode (Debian: apt install minizinc flatzinc)")
    args.cases = [case for case in cases_in(args.folder) if re.search(args.only, case.name)]
    if not args.cases:
        parser.error(f"no models to run in {args.folder}")
    return args


def main() -> int:
    args = parse_arguments()
    rows, faults = [], {}
    with tempfile.TemporaryDirectory() as folder:
        command = fdcore_command()
        ours = Solver(command, checked_run([*command, "--msc"]), Path(folder))
        gecode = gecode_in(Path(folder, "gecode"))
        columns = f"{'seconds':>8}{'nodes':>10} |"
        print(f"{'':22}{'fdcore':>16}{columns}{'Gecode':>16}{columns} speed-up")
        for case in args.cases:
            try:
                mine, theirs = compare(case, ours, gecode, args)
            except Failure as failure:
                faults[case.name] = str(failure)
                print(f"{case.name:22} FAULT: {failure}", flush=True)
                continue
            speedup = theirs.seconds / mine.seconds
            print(f"{case.name:22}{mine} |{theirs} |{speedup:8.2f}x", flush=True)
            results = {"fdcore": asdict(mine), "gecode": asdict(theirs)}
            rows.append({"name": case.name, **results, "speedup": speedup})
    mean = statistics.geometric_mean(row["speedup"] for row in rows) if rows else None
    if mean:
        print(f"{mean:.2f}x Gecode in the geometric mean; an open run counts as its time limit")
    if args.json:
        report = {
            "machine": f"{platform.platform()}, {os.cpu_count()} processors",
            "flags": f"{args.flags} {args.fdcore_flags}".strip(),
            "limit": args.limit,
            "speedup": mean,
            "models": rows,
            "faults": faults,
        }
        args.json.write_text(json.dumps(report, indent=2) + "\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
