"""Flags, output, signals and the solver configuration."""

import json
import os
import signal
import struct
import subprocess
import sys
from pathlib import Path

import pytest

import fdcore
from fdcore import solving
from fdcore.flatzinc._printer import Printer
from fdcore.flatzinc.flags import Flags
from fdcore.version import VERSION
from tests.flatzinc.running import (
    COMMAND,
    COMPLETE,
    UNKNOWN,
    UNSATISFIABLE,
    command,
    pigeons,
    solve,
    spawn,
)

SEARCH = "solve :: int_search([x], input_order, indomain_min, complete)"
SATISFY = f"var 1..3: x :: output_var; {SEARCH} satisfy;"
MAXIMIZE = f"var 1..3: x :: output_var; {SEARCH} maximize x;"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.mark.parametrize(
    ("model", "flags", "values", "verdict"),
    [
        (SATISFY, "", [1], None),
        (SATISFY, "-i", [1], None),
        (SATISFY, "-a", [1, 2, 3], COMPLETE),
        (SATISFY, "-n 0", [1, 2, 3], COMPLETE),
        (SATISFY, "-n 1", [1], None),
        (SATISFY, "-a -n2", [1, 2], None),
        (SATISFY, "--num-solutions=9 -t 0 -r -5", [1, 2, 3], COMPLETE),
        (SATISFY.replace("1..3", "{}"), "", [], UNSATISFIABLE),
        (MAXIMIZE, "", [3], COMPLETE),
        (MAXIMIZE, "-f", [3], COMPLETE),
        (MAXIMIZE, "-p 2", [3], COMPLETE),
        (MAXIMIZE, "-a --learning off", [1, 2, 3], COMPLETE),
        (MAXIMIZE, "-i --learning=off", [1, 2, 3], COMPLETE),
        (MAXIMIZE, "-n 1", [1], None),
        (MAXIMIZE.replace("maximize", "minimize"), "-a", [1], COMPLETE),
        ("int: c = 3;" + MAXIMIZE.replace("maximize x", "minimize c"), "-a", [1], COMPLETE),
    ],
)
def test_what_is_printed(model, flags, values, verdict):
    outcome = solve(model, *flags.split())
    expected = "".join(f"x = {value};\n----------\n" for value in values)
    assert (outcome.out, outcome.err) == (expected + (f"{verdict}\n" if verdict else ""), "")


@pytest.mark.parametrize("workers", ["1", "2"])
def test_many_solutions_are_each_printed_once(workers):
    model = "array [1..4] of var -4..5: x :: output_array([1..4]); solve satisfy;"
    outcome = solve(model, "-a", "-p", workers)
    lines = outcome.out.splitlines()
    assert (len(lines), len(set(lines)), lines[-1]) == (20_001, 10_002, COMPLETE)


def test_the_printer_writes_any_value():
    values = [0, -1, 10, 2**63 - 1, -(2**63)]
    printer = Printer(
        [(b"<", [7, 7], False, b" "), (b"(", [], False, b")"), (b"", [7], True, b">")]
    )
    expected = "".join(f"<{v}, {v} (){str(bool(v)).lower()}>----------\n" for v in values)
    assert printer.format(struct.pack("5q", *values), 5).decode() == expected
    with pytest.raises(ValueError, match="not 2 rows"):
        printer.format(bytes(8), 2)


def test_statistics_and_the_log():
    outcome = solve(MAXIMIZE, "-sv")
    assert outcome.out.endswith("%%%mzn-stat-end\n")
    assert outcome.statistics["objective"] == outcome.statistics["objectiveBound"] == 3
    assert {"nodes", "failures", "propagations", "initTime", "solveTime"} < set(outcome.statistics)
    assert {"pivots", "cuts"} < set(outcome.statistics)
    assert "objective 3, bound 3, from tree" in outcome.err


def test_a_gap_ends_the_search_without_a_claim_of_optimality():
    model = pigeons(30, "minimize holes").replace("var 1..30: holes", "var 28..30: holes")
    outcome = solve(model, "--gap", "0.1", "-s", "--presolve=off", "--relaxation=off")
    assert (outcome.solutions, outcome.verdict) == ([(30,)], None)
    assert 28 <= outcome.statistics["objectiveBound"] < 30


def test_flags_become_options():
    arguments = "--bounds=bc1.1 --functional union-find --algebra=off --learning=on -p3 -r 7 -- -x"
    flags = Flags(arguments.split())
    options = flags.options()
    assert (options.bounds, options.functional) == ("bc1.1", "union-find")
    assert (options.algebra, options.learning, options.workers, options.seed) == (False, True, 3, 7)
    assert flags.paths == ["-x"]
    arguments = "--relaxation=off --presolve on --consistency=shaving --gap 0.05 --log"
    options = Flags(arguments.split()).options()
    assert (options.relaxation, options.presolve, options.consistency) == (False, True, "shaving")
    assert (options.gap, options.log) == (0.05, True)


@pytest.mark.parametrize("flags", [[], ["-a"]])
def test_running_out_of_memory_prints_the_best_solution_once(monkeypatch, flags):
    start = solving.start

    class Starved:
        def __init__(self, *arguments):
            self._run = start(*arguments)

        def __getattr__(self, name):
            if name == "step" and self._run.objective is not None:
                raise MemoryError
            return getattr(self._run, name)

    monkeypatch.setattr(solving, "start", Starved)
    outcome = solve(pigeons(30, "minimize holes"), *flags)
    assert (outcome.status, outcome.out) == (1, "holes = 30;\n----------\n")
    assert outcome.err == "fzn-fdcore: error: model.fzn: out of memory\n"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("", 2, "expected one FlatZinc file, got 0"),
        ("a.fzn b.fzn", 2, "got 2"),
        ("-x a.fzn", 2, "unknown flag '-x'"),
        ("a.fzn -t", 2, "-t needs a value"),
        ("-t 1.5 a.fzn", 2, "whole number"),
        ("-n -1 a.fzn", 2, "must not be negative"),
        ("--learning=maybe a.fzn", 2, "must be one of auto, on, off"),
        ("--gap=1% a.fzn", 2, "--gap needs a share"),
        ("--gap nan a.fzn", 2, "--gap needs a share"),
        ("--statistics=no a.fzn", 2, "takes no value"),
        ("missing.fzn", 1, "cannot read missing.fzn"),
        (".", 1, "cannot read ."),
    ],
)
def test_mistakes_on_the_command_line(arguments, status, message):
    outcome = command(*arguments.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert message in outcome.err


def test_help_and_version():
    assert "--learning=auto|on|off\n" in command("--help").out
    assert command("--version").out == f"fdcore {VERSION}\n"


def test_register_installs_the_configuration(tmp_path, monkeypatch):
    for variable in ("HOME", "APPDATA"):
        monkeypatch.setenv(variable, str(tmp_path))
    outcome = command("--register")
    (path,) = tmp_path.rglob("fdcore.msc")
    assert str(path) in outcome.out
    assert path.read_text() == command("--msc").out
    assert Path(json.loads(path.read_text())["mznlib"], "redefinitions.mzn").is_file()


def test_the_time_limit_ends_a_search():
    assert solve(pigeons(30), "-t", "100").out == f"{UNKNOWN}\n"


@posix_only
def test_the_time_limit_ends_reading():
    with subprocess.Popen(
        [*COMMAND, "-t", "100", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as solver:
        assert solver.wait(timeout=60) == 0  # Its input is still open.
        assert solver.stdout.read() == f"{UNKNOWN}\n"


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_prints_the_best_solution(number, tmp_path):
    path = tmp_path / "pigeons.fzn"
    path.write_text(pigeons(30, "minimize holes"))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "-v", "-t", "60000", path], **pipes) as solver:
        assert any("objective 30" in line for line in solver.stderr)
        solver.send_signal(number)
        assert solver.wait(timeout=30) == 0
        assert solver.stdout.read() == "holes = 30;\n----------\n"


@posix_only
def test_a_closed_pipe_ends_the_run_quietly():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "-a", "-"], **pipes) as solver:
        solver.stdin.write(b"var 0..1000000000000: x :: output_var; solve satisfy;")
        solver.stdin.close()
        assert solver.stdout.readline().startswith(b"x = ")
        solver.stdout.close()
        assert (solver.wait(timeout=60), solver.stderr.read()) == (141, b"")


def test_a_run_imports_nothing_heavy():
    script = """if True:
        import sys
        before = set(sys.modules)
        from fdcore.flatzinc.cli import run
        run(["-s", "-"], sys.stdout.buffer)
        for name in sys.argv[1:]:
            __import__(name)
        print(*set(sys.modules) - before, file=sys.stderr)"""
    root = Path(fdcore.__file__).parent
    stubs = [path.relative_to(root.parent).with_suffix("") for path in root.rglob("_*.pyi")]
    for_python_only = {"_python", "modelling"}
    compiled = [".".join(stub.parts) for stub in stubs if for_python_only.isdisjoint(stub.parts)]
    outcome = spawn(sys.executable, "-c", script, *compiled, text=MAXIMIZE)
    assert outcome.solutions == [(3,)]
    heavy = {"typing", "re", "enum", "dataclasses", "argparse", "json", "numpy", "flint"}
    assert not heavy & set(outcome.err.split())
