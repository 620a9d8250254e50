"""Models run through MiniZinc with the solver library, against brute force."""

import itertools
import json
import os
import re
from pathlib import Path

import pytest

import fdcore
from tests.flatzinc import meanings as m
from tests.flatzinc.running import COMPLETE, all_solutions, command, needs_minizinc, spawn

pytestmark = needs_minizinc

TABLE = [[0, 1, 2, 3], [1, 1, -1, 0], [2, 0, 0, 2]]
TABLE_TEXT = f"array2d(1..3, 0..3, {[cell for row in TABLE for cell in row]})"
AUTOMATON = [2, 1, 0, 2, 1, 1]
BUILT_IN = {"abs", "array1d", "array2d", "card", "max", "min"}
MAYBE = "if x[0] > 0 then x[1] else <> endif"
LISTED = "[x[0], x[1], x[2], x[3]]"


def shifted(items: str, first: int) -> str:
    return f"array1d({first}..{first + items.count(',')}, [{items}])"


# The array x has indices 0..3 and values -1..3. Each case gives a constraint on it, the native
# constraint that it must compile to, and its meaning.
CASES = [
    ("all_different(x) :: domain", "fzn_all_different_int", m.distinct),
    ("alldifferent_except_0(x)", "_except", lambda x: m.distinct([v for v in x if v])),
    (
        "alldifferent_except(x, {1, 2})",
        "_except",
        lambda x: m.distinct([v for v in x if v not in (1, 2)]),
    ),
    (
        "alldifferent_except(x, 1..99999)",
        "int_lin_ne_reif",
        lambda x: m.distinct([v for v in x if v < 1]),
    ),
    (f"table(x, {TABLE_TEXT})", "fdcore_table", lambda x: x in TABLE),
    (f"not table(x, {TABLE_TEXT})", "fdcore_forbidden", lambda x: x not in TABLE),
    (f"table(x, {TABLE_TEXT}) \\/ x[0] = 3", "int_eq_reif", lambda x: x in TABLE or x[0] == 3),
    (
        "table([x[0] > 0, x[1] > 0], [| true, false | false, true |])",
        "fdcore_table",
        lambda x: (x[0] > 0) != (x[1] > 0),
    ),
    (
        f"regular(x, 2, 3, array2d(1..2, 1..3, {AUTOMATON}), 1, {{2}})",
        "fdcore_regular",
        lambda x: m.regular(x, 2, 3, 1, AUTOMATON, 1, {2}),
    ),
    (
        f"regular(x, 2, -1..1, array2d(1..2, -1..1, {AUTOMATON}), 1, {{2}})",
        "fdcore_regular",
        lambda x: m.regular(x, 2, 3, -1, AUTOMATON, 1, {2}),
    ),
    (
        f"inverse({shifted('x[0], x[1]', -1)}, {shifted('x[2], x[3]', 2)})",
        "fdcore_inverse",
        lambda x: m.inverse(x[:2], -1, x[2:], 2),
    ),
    ("circuit(x)", "fdcore_circuit", lambda x: m.circuit(x, 0)),
    ("subcircuit(x)", "fdcore_subcircuit", lambda x: m.subcircuit(x, 0)),
    (
        "cumulative([x[0], x[1], 1], [2, abs(x[2]), 1], [1, 2, abs(x[3])], 3)",
        "fzn_cumulative",
        lambda x: m.cumulative([*x[:2], 1], [2, abs(x[2]), 1], [1, 2, abs(x[3])], 3),
    ),
    (
        "disjunctive([x[0], x[1]], [abs(x[2]), abs(x[3])])",
        "fzn_disjunctive(",
        lambda x: m.apart([x[:2]], [list(map(abs, x[2:]))], False),
    ),
    (
        "disjunctive(x, array1d(0..3, [1, 2, 1, 1]))",
        "fzn_disjunctive_strict",
        lambda x: m.apart([x], [[1, 2, 1, 1]], True),
    ),
    (
        "diffn([x[0], 0], [x[1], 0], [abs(x[2]), 2], [abs(x[3]), 3])",
        "fdcore_diffn(",
        lambda x: m.apart([[x[0], 0], [x[1], 0]], [[abs(x[2]), 2], [abs(x[3]), 3]], True),
    ),
    (
        "diffn_nonstrict([x[0], 0], [x[1], 0], [abs(x[2]), 2], [abs(x[3]), 3])",
        "fdcore_diffn_nonstrict",
        lambda x: m.apart([[x[0], 0], [x[1], 0]], [[abs(x[2]), 2], [abs(x[3]), 3]], False),
    ),
    (
        "diffn([x[0], 0], [x[1], 0], [x[2], 2], [x[3], 3])",
        "int_le",
        lambda x: m.apart([[x[0], 0], [x[1], 0]], [[x[2], 2], [x[3], 3]], True),
    ),
    (
        "global_cardinality(x, [0, 2], [x[0], x[1]])",
        "fzn_global_cardinality(",
        lambda x: m.cardinality(x, [0, 2], x[:2]),
    ),
    (
        "global_cardinality(x, [0, 2], [1, -1], [2, 1])",
        "fzn_global_cardinality(",
        lambda x: x.count(0) in (1, 2) and x.count(2) < 2,
    ),
    (
        "global_cardinality_closed(x, [0, 2], [1, 0], [9, 2])",
        "_closed",
        lambda x: set(x) <= {0, 2} and x.count(2) <= 2,
    ),
    ("count(x, x[0], x[1])", "fzn_count_eq", lambda x: x.count(x[0]) == x[1]),
    (
        "sort([x[0], x[1], x[2], 1, 0], array1d(2..6, [-1, 0, x[3], 1, x[0]]))",
        "fdcore_sort",
        lambda x: sorted([*x[:3], 1, 0]) == [-1, 0, x[3], 1, x[0]],
    ),
    (
        "sort([999 * x[0], 999 * x[1], 999], [999 * x[2], 999, 999 * x[3]])",
        "fdcore_sort",
        lambda x: sorted([*x[:2], 1]) == [x[2], 1, x[3]],
    ),
    (
        "sliding_sum(1, 3, 2, x)",
        "int_lin_le",
        lambda x: all(1 <= sum(x[i : i + 2]) <= 3 for i in range(3)),
    ),
    (
        "sliding_sum(1, 3, 33, [x[0], x[1]] ++ [0 | i in 1..31] ++ [x[2], x[3]])",
        "int_lin_eq",
        lambda x: all(1 <= sum(x[i : i + 2]) <= 3 for i in range(3)),
    ),
    ("nvalue(x[0], x)", "fzn_nvalue", lambda x: len(set(x)) == x[0]),
    (
        f"bin_packing_load({shifted('x[0], x[1]', -1)}, [x[2], x[3]], [1, 2])",
        "fdcore_bin_packing",
        lambda x: m.loads(2, -1, x[2:], [1, 2]) == x[:2],
    ),
    (
        f"bin_packing_capa({shifted('3, 4', 2)}, {LISTED}, [1, 2, 3, 0])",
        "fdcore_bin_packing",
        lambda x: m.loads(2, 2, x, [1, 2, 3, 0]) in ([2, 4], [3, 3]),
    ),
    (
        f"bin_packing(3, {LISTED}, [1, 2, 3, 2])",
        "fdcore_bin_packing",
        lambda x: max(m.loads(5, -1, x, [1, 2, 3, 2])) <= 3,
    ),
    ("lex_less([x[0], x[1]], [x[2], x[3], 0])", "fzn_lex_less_int", lambda x: x[:2] <= x[2:]),
    (
        "lex_greatereq([x[0] > 0, x[1] > 0], [x[2] > 0, x[3] > 0])",
        "fzn_lex_lesseq_bool",
        lambda x: (x[0] > 0, x[1] > 0) >= (x[2] > 0, x[3] > 0),
    ),
    ("value_precede(2, 0, x)", "_precede_chain", lambda x: m.precede([2, 0], x)),
    ("seq_precede_chain(x)", "_precede_chain", lambda x: m.precede([1, 2, 3], x)),
    ("max(x) = min(x) + x[0]", "array_int_maximum", lambda x: max(x) == min(x) + x[0]),
    ("x[x[0]] = 2", "fdcore_int_element", lambda x: m.element(x[0], 0, x, 2)),
    (
        "array2d(0..1, 2..3, x)[x[0], x[1]] > 1",
        "fdcore_int_element",
        lambda x: x[0] in (0, 1) and x[1] in (2, 3) and x[2 * x[0] + x[1] - 2] > 1,
    ),
    (
        f"array2d(-1..1, 0..3, {TABLE_TEXT})[x[0], x[1]] = x[2]",
        "fdcore_matrix_element",
        lambda x: x[0] <= 1 and x[1] >= 0 and TABLE[x[0] + 1][x[1]] == x[2],
    ),
    (
        "array2d(0..1, 2..3, [v > 0 | v in x])[x[0], x[1]]",
        "fdcore_bool_element",
        lambda x: x[0] in (0, 1) and x[1] in (2, 3) and x[2 * x[0] + x[1] - 2] > 0,
    ),
    (
        "x[0] = if x[1] > x[2] then 3 else -1 endif /\\ "
        "x[3] = if x[1] > 1 then 0 elseif x[2] > 1 then 2 else 1 endif",
        "bool2int",
        lambda x: (
            x[0] == (3 if x[1] > x[2] else -1) and x[3] == (0 if x[1] > 1 else 1 + (x[2] > 1))
        ),
    ),
    (
        "cumulative([if x[0] > 0 then x[1] else <> endif, x[2], 1], [2, 2, 1], [2, 1, 1], x[3])",
        "fdcore_optional_cumulative(",
        lambda x: m.cumulative([*x[1:3], 1], [2, 2, 1], [2 * (x[0] > 0), 1, 1], x[3]),
    ),
    (
        f"disjunctive([{MAYBE}, x[2]], [2, abs(x[3])])",
        "fdcore_optional_disjunctive(",
        lambda x: x[0] <= 0 or m.apart([x[1:3]], [[2, abs(x[3])]], False),
    ),
    (
        f"disjunctive_strict([{MAYBE}, x[2]], [2, abs(x[3])])",
        "fdcore_optional_disjunctive_strict(",
        lambda x: x[0] <= 0 or m.apart([x[1:3]], [[2, abs(x[3])]], True),
    ),
    (
        f"alternative({MAYBE}, x[3], [if x[2] > 0 then x[2] else <> endif, "
        "if x[2] = 0 then 1 else <> endif], [2, 3])",
        "int_eq_reif",
        lambda x: (
            (x[2], x[3]) == (-1, 0)
            if x[0] <= 0
            else x[1:] == [1, 0, 3] or (0 < x[1] == x[2] and x[3] == 2)
        ),
    ),
    ("subcircuit(x) xor x[0] = 1", "element", lambda x: m.subcircuit(x, 0) != (x[0] == 1)),
    ("value_precede(2, 0, x) xor x[3] = 1", "bool", lambda x: m.precede([2, 0], x) != (x[3] == 1)),
    (
        "x[3] = 1 <-> value_precede_chain([2, 0, 1], x)",
        "bool",
        lambda x: m.precede([2, 0, 1], x) == (x[3] == 1),
    ),
    ("not seq_precede_chain(x)", "int_max", lambda x: not m.precede([1, 2, 3], x)),
    (
        "mdd([x[0], x[1]], 3, [1, 2, 2], 4, [1, 1, 2, 3], [{0}, 2..3, {1}, -1..0], [2, 3, 0, 0])",
        "fdcore_table",
        lambda x: x[:2] == [0, 1] or (x[0] >= 2 and x[1] <= 0),
    ),
    (
        "regular_nfa(x, 3, 2, [| {1}, 1..2 | {3}, {3} | {}, {} |], 1, {3})",
        "fdcore_table",
        lambda x: set(x) <= {1, 2} and x[2] == 2,
    ),
    (
        f"regular(x, 2, 3, array2d(1..2, 1..3, {AUTOMATON}), 1, {{2}}) xor x[0] = 1",
        "fdcore_matrix_element",
        lambda x: m.regular(x, 2, 3, 1, AUTOMATON, 1, {2}) != (x[0] == 1),
    ),
    (
        f"not regular(x, 2, -1..1, array2d(1..2, -1..1, {AUTOMATON}), 1, {{2}})",
        "fdcore_matrix_element",
        lambda x: not m.regular(x, 2, 3, -1, AUTOMATON, 1, {2}),
    ),
    ("circuit(x) xor x[0] = 1", "fdcore_int_element", lambda x: m.circuit(x, 0) != (x[0] == 1)),
    (
        "not table([x[0] > 0, x[1] > 0], [| true, false | false, true |])",
        "bool",
        lambda x: (x[0] > 0) == (x[1] > 0),
    ),
    (
        f"x[0] = 1 <-> {shifted('4, 7', 0)}[x[1]] = 7",
        "element",
        lambda x: (x[0] == 1) == (x[1] == 1),
    ),
    # MiniZinc 2.6 gets these two wrong if the library lets it half-reify.
    ("[2, 0][1 + (x[0] >= x[1])] >= 1", "int_lin_le_reif", lambda x: x[0] < x[1]),
    ("x[2] * (x[0] >= x[1]) >= x[3]", "int_lin_le_reif", lambda x: x[2] * (x[0] >= x[1]) >= x[3]),
    ("not (4 div x[0] = 4)", "int_div", lambda x: x[0] != 1),
    (
        "x[0] + x[1] < x[2] \\/ x[0] + x[2] = x[3]",
        "int_lin_le_",
        lambda x: x[0] + x[1] < x[2] or x[0] + x[2] == x[3],
    ),
    (
        "let { var set of 0..2: s } in card(s) = x[0] /\\ x[1] in s /\\ not (x[2] in s)",
        "var bool",
        lambda x: x[1] in (0, 1, 2) and x[1] != x[2] and 1 <= x[0] <= 3 - (0 <= x[2] <= 2),
    ),
]


@pytest.fixture(scope="module")
def minizinc(tmp_path_factory):
    """Runs MiniZinc on the text of a model, with fdcore registered in a fresh home."""
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(home))
        assert command("--register").status == 0
    package_root = str(Path(fdcore.__file__).parent.parent)
    environment = os.environ | {"HOME": str(home), "PYTHONPATH": package_root}

    def run(model: str, *flags: str):
        (home / "model.mzn").write_text(model)
        return spawn("minizinc", "--solver", "fdcore", *flags, home / "model.mzn", env=environment)

    return run


@pytest.mark.parametrize(("constraint", "native", "meaning"), CASES, ids=[c[0] for c in CASES])
def test_the_library_keeps_the_meaning(minizinc, constraint, native, meaning):
    # Including all of globals.mzn would double the time of each case.
    files = set(re.findall(r"(\w+)\(", constraint)) - BUILT_IN
    files |= {f"{name}_opt" for name in files if "<>" in constraint and name != "alternative"}
    model = "".join(f'include "{name}.mzn";' for name in sorted(files))
    model += f"array[0..3] of var -1..3: x; constraint {constraint};"
    compiled = minizinc(model, "-c", "--no-output-ozn", "--output-fzn-to-stdout")
    assert compiled.status == 0 and "mznlib" not in compiled.err, compiled.err
    assert native in compiled.out
    expected = [x for x in itertools.product(range(-1, 4), repeat=4) if meaning(list(x))]
    assert all_solutions(compiled.out) == expected != []


def test_the_driver_passes_flags_and_rebuilds_sets(minizinc):
    model = """
        include "globals.mzn";
        var set of 1..5: s;
        constraint card(s) = 2 /\\ not (4 in s);
        solve :: set_search([s], input_order, indomain_min, complete) maximize sum(i in s)(i);"""
    flags = "-a -f -s -r 3 -p 2 -t 60000 --learning off --follow-annotations --output-mode json"
    flags += " --relaxation off --presolve on --consistency shaving --gap 0.001 --log"
    outcome = minizinc(model, *flags.split())
    assert "objective 8" in outcome.err
    assert (outcome.status, outcome.verdict) == (0, COMPLETE), outcome.err
    last = outcome.out.split("----------")[-2]
    assert json.loads(last[last.index("{") :])["s"] == {"set": [3, 5]}
    assert outcome.statistics["objective"] == 8


def subsets(*elements: int) -> list[set[int]]:
    sizes = range(len(elements) + 1)
    return [set(chosen) for size in sizes for chosen in itertools.combinations(elements, size)]


SET_CASES = {
    "all_disjoint([a, b, {4}])": lambda a, b, i: not a & b and 4 not in a,
    "partition_set([a, {}, b], 1..3)": lambda a, b, i: not a & b and a | b == {1, 2, 3},
    "card(array_union([a, b, {2, 7}])) = i": lambda a, b, i: len(a | b | {2, 7}) == i,
    "i = 0 \\/ array_union([a, b]) = 2..4": lambda a, b, i: i == 0 or a | b == {2, 3, 4},
    "a = array1d(0..2, [{}, {1, 4}, {3}])[i]": lambda a, b, i: (i, a) in [(0, set()), (1, {1, 4})],
    "i in 1..3 /\\ not (2 in [{2}, {}, {1, 2}][i])": lambda a, b, i: i == 2,
    "2 in [a, b][i]": lambda a, b, i: i in (1, 2) and 2 in [a, b][i - 1],
    "i in a symdiff b": lambda a, b, i: i in a ^ b,
    "card(a union b) = i + card(a intersect b)": lambda a, b, i: len(a ^ b) == i,
    "(a diff b = {1}) = (i > 1)": lambda a, b, i: (a - b == {1}) == (i > 1),
    "a != b /\\ (b subset a <-> i = 0)": lambda a, b, i: a != b and (b <= a) == (i == 0),
    "a < b": lambda a, b, i: sorted(a) < sorted(b),
    "(b <= a) = (i = 0)": lambda a, b, i: (sorted(b) <= sorted(a)) == (i == 0),
    "value_precede(2, 3, [a, b]) = (i = 0)": lambda a, b, i: (2 in a or b != {3}) == (i == 0),
}


@pytest.mark.parametrize("constraint", SET_CASES)
def test_set_constraints_keep_their_meaning(minizinc, constraint):
    model = f"""
        include "all_disjoint.mzn"; include "partition_set.mzn"; include "value_precede.mzn";
        var set of {{1, 2, 4}}: a; var set of 2..3: b; var 0..4: i; constraint {constraint};
        output ["\\([e | e in fix(a)]), \\([e | e in fix(b)]), \\(i)"];"""
    outcome = minizinc(model, "-a")
    expected = [
        f"{sorted(a)}, {sorted(b)}, {i}"
        for a, b, i in itertools.product(subsets(1, 2, 4), subsets(2, 3), range(5))
        if SET_CASES[constraint](a, b, i)
    ]
    assert sorted(outcome.out.split("\n----------\n")[:-1]) == sorted(expected) != [], outcome.err


@pytest.mark.parametrize(
    ("heuristics", "first"),
    [
        ("input_order, indomain_min", [2, 2]),
        ("input_order, indomain_max", [4, 2]),
        ("input_order, outdomain_min", [4, 2]),
        ("input_order, outdomain_max", [2, 2]),
        ("first_fail, indomain_min", [3, 1]),
        ("smallest, indomain_min", [3, 1]),
        ("largest, indomain_max", [4, 2]),
    ],
)
def test_set_search_follows_its_heuristics(minizinc, heuristics, first):
    model = f"""
        var set of 2..4: a; var set of 1..2: b;
        constraint card(a) = 1 /\\ card(b) = 1 /\\ (2 in a -> 2 in b);
        solve :: set_search([a, b], {heuristics}) satisfy;
        output ["\\([min(fix(a)), min(fix(b))])"];"""
    assert minizinc(model).out.splitlines()[0] == str(first)


def test_no_file_of_the_library_draws_a_warning(minizinc):
    outcome = minizinc('include "globals.mzn"; var set of 1..2: s; constraint card(s) = 2;')
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.startswith("s = 1..2;")


def test_a_float_model_is_refused(minizinc):
    outcome = minizinc("var 0.0..1.0: f; constraint f * f > 0.5;")
    assert outcome.verdict == "=====ERROR====="
    assert "has floats" in outcome.err
