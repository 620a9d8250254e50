"""Tiny inputs of the kinds that solvers have got wrong."""

import pytest

from tests.flatzinc.running import all_solutions

M = 2**62 - 1
G = 10**9

# By name: the domains of a, b, c, ... (all are printed), the constraints, and the solutions.
CASES = {
    "large coefficient": ("1..3 1..3", f"int_lin_le([-{G},1],[a,b],-{3 * G})", []),
    "difference past 32 bits": (
        "{2147483640} {-100}",
        "int_lin_le([-1,1],[a,b],-1)",
        [(2147483640, -100)],
    ),
    "all_different far apart": (
        f"{{-{2 * G},0}} {{0}} {{{2 * G}}}",
        "fzn_all_different_int([a,b,c])",
        [(-2 * G, 0, 2 * G)],
    ),
    "sum at the limit": (f"{{-{M},1,{M}}} {{-{M},1,{M}}}", "int_plus(a,b,2)", [(1, 1)]),
    "negative sum": ("-2..1 -2..1", "int_plus(a,b,-1)", [(-2, 1), (-1, 0), (0, -1), (1, -2)]),
    "signs of div and mod": (
        "{-7,7} {-2,0,2} int int",
        "int_div(a,b,c); int_mod(a,b,d)",
        [(-7, -2, 3, -1), (-7, 2, -3, -1), (7, -2, -3, 1), (7, 2, 3, 1)],
    ),
    "negative multiples": ("-7..-1", "int_mod(a,3,0)", [(-6,), (-3,)]),
    "negative exponents": (
        "-1..2 -1..0 -2..2",
        "int_pow(a,b,c)",
        [(-1, -1, -1), (-1, 0, 1), (0, 0, 1), (1, -1, 1), (1, 0, 1), (2, -1, 0), (2, 0, 1)],
    ),
    "twice in a table": ("1..3", "fdcore_table([a,a],[1,2,2,1,3,3])", [(3,)]),
    "twice in all_different": ("0..1 0..1", "fzn_all_different_int([a,b,a])", []),
    "twice in a product": ("-3..3", "int_times(a,a,4)", [(-2,), (2,)]),
    "twice in a power": ("-2..3 int", "int_pow(a,a,b); int_le(4,b)", [(2, 4), (3, 27)]),
    "hole from a false equality": ("0..2 {1}", "int_eq_reif(a,b,false)", [(0, 1), (2, 1)]),
    "empty arrays": (
        "0..1",
        "fdcore_circuit([],1); fdcore_inverse([],1,[],1); fzn_disjunctive([],[])",
        [(0,), (1,)],
    ),
    "table without rows": ("0..1", "fdcore_table([a],[])", []),
    "empty domain": ("1..0", "int_le(a,a)", []),
    "task over capacity": ("0..1 0..1", "fzn_cumulative([a],[b],[5],2)", [(0, 0), (1, 0)]),
    "strict empty task": ("0..3", "fzn_disjunctive_strict([a,2],[2,0])", [(0,), (2,), (3,)]),
    "loose empty task": ("0..3", "fzn_disjunctive([a,2],[2,0])", [(0,), (1,), (2,), (3,)]),
    "circuit from 0": ("0..2 0..2 0..2", "fdcore_circuit([a,b,c],0)", [(1, 2, 0), (2, 0, 1)]),
    "implied equation": (
        "bool 0..1 0..1",
        "int_lin_eq_imp([2,3],[b,c],5,a)",
        [(0, 0, 0), (0, 0, 1), (0, 1, 0), (0, 1, 1), (1, 1, 1)],
    ),
    "cycle of inequalities": (f"0..{G} 0..{G}", "int_lt(a,b); int_lt(b,a)", []),
    "cycle without bounds": ("int int int", "int_lt(a,b); int_lt(b,c); int_lt(c,a)", []),
    "even and odd": (
        f"0..{G} 0..{G} 0..{G}",
        "int_lin_eq([1,-2],[a,b],0); int_lin_eq([1,-2],[a,c],1)",
        [],
    ),
    "product past 32 bits": ("int", f"int_times({G},{G},a)", [(G * G,)]),
    "false without variables": ("", "bool_eq(false,true)", []),
    "true without variables": ("", "bool_eq(true,true)", [()]),
}


@pytest.mark.parametrize("name", CASES)
def test_edge_case(name):
    domains, constraints, expected = CASES[name]
    model = [f"var {d}: {x} :: output_var;" for d, x in zip(domains.split(), "abcd", strict=False)]
    model += [f"constraint {call};" for call in constraints.split(";")]
    assert all_solutions("\n".join([*model, "solve satisfy;"]), "-t", "20000") == expected
