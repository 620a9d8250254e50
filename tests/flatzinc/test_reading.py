"""The grammar, files as people save them, and what is said about faulty ones."""

import gzip
import json
import os
import random

import pytest

from fdcore.errors import FlatZincError, ModelError, PostingError
from fdcore.flatzinc.reading import Instance
from tests.flatzinc.running import all_solutions, solve

MODEL = """\
% Größe: ✓; "
predicate fzn_all_different_int(array [int] of var int: x);
int: top = 0x3;
bool: yes = true;
float: unused = 1.5e-3;
set of int: odd = {3, 1, 5};
array [1..2] of int: weights = [0o2, -1];
array [1..2] of set of int: sets = [1..2, {}];
var 0..9: _x :: output_var :: mzn_path("a;b % \\" c");
var {1, 2, 4}: y :: var_is_introduced :: is_defined_var;
var bool: b :: output_var;
var 2..7: alias :: output_var = y;
var 0..9: five :: output_var = 5;
array [1..4] of var int: grid :: output_array([0..1, 3..4]) = [_x, y, top, -1];
array [1..2] of var bool: flags :: output_array([1..2]) = [b, yes];
array [1..0] of var int: none :: output_array([1..0]) = [];
constraint set_in(_x, odd) :: note("; %", [1.0, nested(1..2)]); % it's; a comment
constraint int_lin_le(weights, [_x, grid[2]], -2) /* ; */ :: defines_var(y);
constraint int_lt_reif(top, y, b);
solve :: int_search(grid, input_order, indomain_min, complete) satisfy;
"""
ANSWER = """\
_x = 1;
b = true;
alias = 4;
five = 5;
grid = array2d(0..1, 3..4, [1, 4, 3, -1]);
flags = array1d(1..2, [true, true]);
none = array1d(1..0, []);
----------
==========
"""
DOCUMENT = {
    "version": "1.0",
    "variables": {
        "x": {"type": "int", "domain": [[5, 6], [1, 2]]},
        "y": {"type": "int", "introduced": True},
        "z": {"type": "int", "domain": [[0, 5]], "rhs": "x"},
        "b": {"type": "bool", "defined": True},
    },
    "arrays": {
        "xs": {"a": ["x", "y", 7]},
        "bs": {"a": ["b", False], "ann": [{"id": "output_array", "args": [[{"set": [[0, 1]]}]]}]},
    },
    "constraints": [
        {"id": "int_lin_eq", "args": [[2, -1], ["x", "y"], 0], "ann": ["domain"], "defines": "y"},
        {"id": "set_in_reif", "args": ["y", {"set": [[9, 12]]}, "b"]},
        {"id": "int_eq", "args": ["z", "x"], "ann": [{"string": "a name"}]},
    ],
    "output": ["z", "xs", "bs"],
    "solve": {
        "method": "maximize",
        "objective": "y",
        "ann": [{"id": "int_search", "args": ["xs", "input_order", "indomain_min", "complete"]}],
    },
}
SAVED = {
    "plain": MODEL.encode(),
    "byte-order mark": MODEL.encode("utf-8-sig"),
    "Windows shell": MODEL.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": ("\ufeff" + MODEL).encode("utf-16-be"),
    "UTF-16 unmarked": MODEL.encode("utf-16-le"),
    "UTF-32": MODEL.encode("utf-32"),
    "code page": MODEL.encode("cp1252", "replace"),
    "CRLF": MODEL.replace("\n", "\r\n").encode(),
    "CR": MODEL.replace("\n", "\r").encode(),
    "no final newline": MODEL.rstrip().encode(),
    "final comment": (MODEL + "% the end").encode(),
    "tabs": MODEL.replace(" ", "\t").encode(),
}
# A faulty text, in which § marks the place to be blamed, and a part of the message.
FAULTS = [
    ("§", "without a solve item"),
    ("var 1..3: x;\n§", "without a solve item"),
    ("solve satisfy;\n§solve satisfy;", "more than one solve item"),
    ("var 1..3: x\n§solve satisfy;", "expected `;`, found `solve`"),
    ("var 1..3: x;\nconstraint int_le(x, §", "found the end of the file"),
    ("var 1..3: x;\r\nconstraint int_le(x, 2)\r\n§solve satisfy;", "expected `;`"),
    ("constraint int_le(1, §y);", "`y` is not declared"),
    ("var 1..3: x; §var 1..3: x;", "declared twice"),
    ("constraint §gecode_sort([1], [1]);", "unknown constraint `gecode_sort`"),
    ("constraint §int_le(1);", "int_le takes 2 arguments, not 1"),
    ("constraint §int_eq(1, 2, 3);", "int_eq takes 2 arguments, not 3"),
    ("constraint §int_le([1], 2);", "argument 1 of int_le: expected a variable or an integer"),
    ("var 0..2: x; constraint §bool_clause([x], []);", "expected a Boolean, found an integer"),
    ("constraint §int_lin_le([1, 2], [3], 4);", "2 coefficients for 1 variables"),
    ("constraint §fdcore_table([1, 2], [1, 2, 3]);", "3 values do not make rows of 2"),
    ("constraint §fzn_disjunctive([1, 2], [1]);", "equally long"),
    ("constraint §fdcore_regular([1], 1, 1, 1, [2], 1, {1});", "outside 1..1"),
    ("§array [1..3] of int: a = [1, 2];", "array of 3 items"),
    ("array [§0..1] of int: a = [1, 2];", "starts at 1"),
    ("§array [1..1] of var int: a :: output_array([1..2]) = [1];", "together hold 1 items"),
    ("§array [1..99999999999] of var bool: a;", "must list its items"),
    ("§var float: f;", "has floats"),
    ("§var 0.0..1.0: f;", "has floats"),
    ("constraint §float_le(1.0, 2.0);", "has floats"),
    ("§solve minimize 1.5;", "has floats"),
    ("§var set of 1..3: s;", "set variables"),
    (f"var 0..§{2**62}: x;", "passes the limit"),
    (f"int: n = §-{'9' * 5000};", "passes the limit"),
    ("solve :: " + "[" * 101 + "§" + "[" * 100_000, "nest more than 100 deep"),
    ('constraint int_le(1, 2) :: name(§"open\n);', "never ends"),
    ("§/* open", "never ends"),
    ("/* é */ var §\u00a0int: x;", "unexpected character '\\xa0'"),
    ("var int: x;§\0", "unexpected character"),
    ("§solve :: int_search(1, input_order, indomain, complete) satisfy;", "expected an array"),
    ("§solve :: restart_luby(0) satisfy;", "positive integer"),
    ('{"solve":\n  {"method" §"satisfy"}}', "invalid JSON"),
]


@pytest.mark.parametrize("form", SAVED)
def test_the_way_a_file_is_saved_changes_nothing(form):
    outcome = solve(SAVED[form], "-a", name="modèle 模型.fzn")
    assert (outcome.out, outcome.err) == (ANSWER, "")


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_a_fault_gets_one_line_with_its_position(text, message):
    lines = text.partition("§")[0].split("\n")
    outcome = solve(text.replace("§", ""))
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert f"model.fzn: line {len(lines)}, column {len(lines[-1]) + 1}: " in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize(
    ("data", "name", "message"),
    [
        (b'include "globals.mzn";', "model.fzn", "minizinc --solver fdcore"),
        (b"var 1..3: x; constraint x > 1; solve satisfy;", "a.mzn", "minizinc --solver fdcore"),
        (gzip.compress(MODEL.encode()), "model.fzn.gz", "compressed"),
        (MODEL.encode("utf-16")[:-1], "model.fzn", "not valid UTF-16"),
    ],
    ids=["include", "suffix", "gzip", "cut UTF-16"],
)
def test_the_wrong_kind_of_file_is_named(data, name, message):
    outcome = solve(data, name=name)
    assert outcome.status == 1
    assert message in outcome.err


def test_every_truncation_is_refused():
    data = MODEL.rstrip().encode()
    for length in range(len(data)):
        with pytest.raises(FlatZincError):
            Instance(data[:length])


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("array [1..2] of var 1..2: a :: output_array([1..2]); constraint int_lt(a[1], a[2]);", 1),
        ("var 0..9: x :: output_var; array [1..1] of var {1, 3}: a = [x];", 2),
        ("var 0..9: x :: output_var; var 2..3: y = 4;", 0),
        ("var 0..9: x :: output_var; constraint set_in(x, 7..infinity);", 3),
        ("var 0..9: x :: output_var; constraint set_in(x, -infinity..1);", 2),
        ("var 0..9: 'a; b'; var 8..9: x :: output_var; constraint int_lt(x, 'a; b');", 1),
        ("set of int: s = 1..4; var s: x :: output_var;", 4),
    ],
)
def test_rarer_forms(model, expected):
    assert len(all_solutions(model + "solve satisfy;")) == expected


@pytest.mark.parametrize("kind", ["set of int", "float"])
def test_an_empty_array_may_have_any_type(kind):
    model = f"array [1..0] of var {kind}: a :: output_array([1..0]) = []; solve satisfy;"
    assert solve(model).out == "a = array1d(1..0, []);\n----------\n"


def test_names_that_look_introduced_stay_apart():
    serials = [
        "",
        "0",
        "00",
        "7",
        "07",
        "7_",
        "7x",
        "4500",
        "999999999",
        "4294967303",
        *range(8, 999),
    ]
    names = [f"X_INTRODUCED_{serial}_" for serial in serials] + [f"x{i}" for i in range(999)]
    model = "".join(f"int: {name} = {value};" for value, name in enumerate(names))
    model += f"array [1..{len(names)}] of var int: a :: output_array([1..{len(names)}])"
    assert all_solutions(f"{model} = [{','.join(names)}]; solve satisfy;") == [
        tuple(range(len(names)))
    ]


def test_a_refusal_by_the_engine_is_traced_to_its_line():
    instance = Instance(b"var bool: b;\nconstraint bool_lt(b, b);\nconstraint int_le(b, b);"
                        b"solve satisfy;")  # fmt: skip
    places = [str(instance.located(PostingError("refused", index))) for index in range(4)]
    assert places == [*(f"line {n}, column 12: refused" for n in (2, 2, 3)), "refused"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json(encoding):
    outcome = solve(("\n " + json.dumps(DOCUMENT)).encode(encoding))
    assert outcome.out == (
        "z = 5;\nxs = array1d(1..3, [5, 10, 7]);\nbs = array1d(0..1, [true, false]);\n"
        "----------\n==========\n"
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"variables": {"f": {"type": "float"}}}, "variables.f: fdcore solves integer"),
        ({"variables": {"x": {"type": "int", "domain": [1, 2]}}}, "[low, high] pairs"),
        ({"constraints": [{"id": "int_le", "args": ["w", 1]}]}, "undeclared name `w`"),
        ({"constraints": [{"id": "int_le", "args": [2**62, 1]}]}, "constraints[0]: an integer"),
        ({"output": ["w"]}, "output: `w` is not declared"),
        ({"solve": {"method": "minimize"}}, '"objective" is missing'),
        ({"solve": None}, '"solve" must be an object'),
    ],
)
def test_a_fault_in_json_is_named_by_its_path(change, message):
    outcome = solve(json.dumps(DOCUMENT | change))
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("domain", "expected"),
    [([[True, True]], [1]), ([[0, 0]], [0]), ([[False, True]], [0, 1]), ([[2, 5]], []), ([], [])],
)
def test_a_boolean_in_json_keeps_to_its_domain(domain, expected):
    variables = {"b": {"type": "bool", "domain": domain}}
    text = json.dumps({"variables": variables, "output": ["b"], "solve": {"method": "satisfy"}})
    assert all_solutions(text) == [(value,) for value in expected]
    assert ("b = true;" in solve(text, "-a").out) == (1 in expected)


def test_deep_json_is_refused():
    assert "nest more than" in solve('{"a":' + "[" * 200_000).err


@pytest.mark.parametrize("seed_text", [MODEL, json.dumps(DOCUMENT)], ids=["text", "json"])
def test_mutated_files_are_read_or_refused(seed_text):
    """Set FDCORE_FUZZ_ROUNDS for a longer run."""
    rng, original = random.Random(1), seed_text.encode()
    words = [*original.split(), b"\0", b"\xff", b"\\", b"'", b"/*", b"0x", b"1e", b"null", b"[]"]
    words += [b"{}", b"-", b"..", b"true", b"1.5", str(2**62 - 1).encode()]
    refused = 0
    rounds = int(os.environ.get("FDCORE_FUZZ_ROUNDS", "3000"))
    for _ in range(rounds):
        data = bytearray(original)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            patch = rng.choice([b"", rng.choice(words), rng.randbytes(1)])
            data[at : at + rng.choice([0, 1, 1, 3, 8])] = patch
        try:
            instance = Instance(bytes(data))
        except ModelError:
            refused += 1
        else:
            row = bytes(8 * len(instance.query.report))
            assert instance.printer.format(row, 1).endswith(b"----------\n")
    assert 0 < refused < rounds
