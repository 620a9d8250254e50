"""Time and peak memory to read and post a large FlatZinc file, beside Gecode's.

    python bench/reading.py [--megabytes 50] [--json FILE]

The file is written as MiniZinc would write a scheduling model: precedences, reified comparisons,
clauses, sums of Booleans and array accesses. Its last constraints contradict each other on the
first branch, so both solvers post everything, propagate once and stop.
"""

import argparse
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

BYTES_PER_GROUP = 1740
INTRODUCED = "::var_is_introduced :: is_defined_var"


def name(number: int) -> str:
    return f"X_INTRODUCED_{number}_"


def items(groups: int) -> Iterator[str]:
    """Each group has nine variables and eleven constraints, and refers to earlier groups."""
    rng = random.Random(0)
    yield "array [1..2] of int: difference = [1,-1];"
    yield f"array [1..20] of int: costs = {[rng.randint(1, 50) for _ in range(20)]};"
    for group in range(groups):
        start, mode, cost, *flags = map(name, range(9 * group, 9 * group + 9))
        yield from (f"var 0..1000: {start};", f"var 1..20: {mode};")
        yield f"var 1..50: {cost} {INTRODUCED};"
        yield from (f"var bool: {flag} {INTRODUCED};" for flag in flags[:4])
        yield from (f"var 0..1: {flag} {INTRODUCED};" for flag in flags[4:])
    yield from ("var bool: p :: output_var;", "var bool: q;")
    for group in range(1, groups):
        start, mode, cost, a, b, c, d, i, j = map(name, range(9 * group, 9 * group + 9))
        other = 9 * rng.randrange(max(0, group - 1000), group)
        pair, modes = f"[{start},{name(other)}]", f"[{mode},{name(other + 1)}]"
        for call in (
            f"array_bool_or([{a},{b},{c}],true)",
            f"int_lin_le([3,2,1],[{i},{j},{cost}],{rng.randint(45, 52)})",
            f"int_lin_le(difference,{pair},{rng.randint(100, 900)})",
            f"int_lin_ne(difference,{modes},0)",
            f"int_lin_le_reif(difference,{pair},-{rng.randint(1, 9)},{a}):: defines_var({a})",
            f"int_lin_eq_reif(difference,{modes},1,{b}):: defines_var({b})",
            f"int_eq_reif({mode},{rng.randint(1, 20)},{c}):: defines_var({c})",
            f"array_bool_and([{a},{name(other + 5)}],{d}):: defines_var({d})",
            f"array_int_element({mode},costs,{cost}):: defines_var({cost})",
            f"bool2int({c},{i}):: defines_var({i})",
            f"bool2int({d},{j}):: defines_var({j})",
        ):
            yield f"constraint {call};"
    for clause in ("[p,q],[]", "[p],[q]", "[q],[p]", "[],[p,q]"):
        yield f"constraint bool_clause({clause});"
    yield "solve :: bool_search([p],input_order,indomain_min,complete) satisfy;"


def measure(command: list[str], path: Path) -> dict[str, float]:
    started = time.perf_counter()
    with subprocess.Popen([*command, path], stdout=subprocess.PIPE, text=True) as solver:
        output = solver.stdout.read()
        _, _, usage = os.wait4(solver.pid, 0)
    seconds = time.perf_counter() - started
    if "=====UNSATISFIABLE=====" not in output:
        sys.exit(f"{command[0]} gave a wrong answer: {output[:200]!r}")
    unit = 1 if sys.platform == "darwin" else 1024
    return {"seconds": seconds, "peak_megabytes": usage.ru_maxrss * unit / 1e6}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--megabytes", type=float, default=50)
    parser.add_argument("--json", type=Path, help="also write the results to this file")
    args = parser.parse_args()
    solvers = {"fdcore": [sys.executable, "-m", "fdcore.flatzinc"]}
    if shutil.which("fzn-gecode"):
        solvers["Gecode"] = ["fzn-gecode"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.fzn")
        with path.open("w") as file:
            groups = round(args.megabytes * 1e6 / BYTES_PER_GROUP)
            file.writelines(f"{item}\n" for item in items(groups))
        megabytes = path.stat().st_size / 1e6
        results = {solver: measure(command, path) for solver, command in solvers.items()}
    print(f"{megabytes:.1f} MB of FlatZinc")
    for solver, result in results.items():
        print(f"{solver:8}{result['seconds']:7.2f} s{result['peak_megabytes']:7.0f} MB")
    if args.json:
        args.json.write_text(json.dumps({"megabytes": megabytes, **results}, indent=2) + "\n")


if __name__ == "__main__":
    main()
