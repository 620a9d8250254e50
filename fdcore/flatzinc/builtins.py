"""Every constraint that a FlatZinc file may call, and the flat constraints that it stands for.

An entry is a signature and a function from the converted arguments to one flat constraint or a
list of them. The signature has a letter for each argument, in upper case for an array:

    v  a flat variable      l  a literal      i  an integer      t  a term (see `row`)
    s  the ranges of a set  R  rows of integers, each as long as the first argument

A final `!` also passes the strength that the call's annotations ask for, and the problem.
The equalities int_eq, bool_eq and bool2int are not here: they merge their variables.
"""

from __future__ import annotations

from fdcore.errors import ModelError
from fdcore.flatzinc._translator import TRUE, clause_of, comparison, row

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence, Sized

    from fdcore.flatzinc._translator import Variable
    from fdcore.problem.flat import Constraint, Problem, Ranges

    Ints = Sequence[int]
    Triples = list[tuple[int, int, int]]
    Table = dict[str, tuple[str, Callable[..., Constraint | list[Constraint]]]]

MAX_EXCEPTIONS = 1_000_000
MAX_TABULATED = 2500

# Tables that get the same list of rows also share their bitsets.
_recent_tables: dict[object, Triples] = {}


def _comparisons(name: str, relation: str, gap: int) -> Table:
    return {
        name: ("tt", lambda a, b: comparison(relation, False, a, b, gap, TRUE)),
        f"{name}_imp": ("ttl", lambda a, b, r: comparison(relation, False, a, b, gap, r)),
        f"{name}_reif": ("ttl", lambda a, b, r: comparison(relation, True, a, b, gap, r)),
    }


def _rows(name: str, relation: str) -> Table:
    def over(is_reified: bool) -> Callable[..., Constraint]:
        def translate(
            a: Ints, xs: Sequence[object], c: Variable | int, r: int = TRUE
        ) -> Constraint:
            if isinstance(c, int):
                return row(relation, is_reified, a, xs, c, r)
            return row(relation, is_reified, (*a, -1), (*xs, c), 0, r)

        return translate

    return {
        name: ("ITt", over(False)),
        f"{name}_imp": ("ITtl", over(False)),
        f"{name}_reif": ("ITtl", over(True)),
    }


def _equation(
    coefficients: Ints, terms: Sequence[object], bound: int, strength: str, problem: Problem
) -> Constraint:
    """An equation, as a table if it asks for domain consistency and has three small domains.

    MiniZinc asks so for the index of each two-dimensional array access.
    """
    equation = row("==", False, coefficients, terms, bound, TRUE)
    if strength != "domain" or len(equation[2]) != 3 or 0 in equation[1]:
        return equation
    sized = sorted(
        (sum(high - low + 1 for low, high in problem.domain(x)), x, a)
        for a, x in zip(equation[1], equation[2], strict=True)
    )
    (x_size, x, a), (y_size, y, b), (_, z, c) = sized
    if x_size * y_size > MAX_TABULATED:
        return equation
    domains = tuple(problem.domain(x)), tuple(problem.domain(y))
    key = (a, b, c, equation[4], *domains, problem.lower[z], problem.upper[z])
    return ("table", (x, y, z), _shared_rows(_triples, *key))


def _absolute(x: int, z: int, strength: str, problem: Problem) -> Constraint:
    low, high = problem.lower[x], problem.upper[x]
    if strength != "domain" or high - low >= MAX_TABULATED:
        return ("abs", x, z)
    return ("element", x, low, [abs(value) for value in range(low, high + 1)], z)


def _matrix_element(
    i: int, first_i: int, j: int, first_j: int, width: int, cells: Ints, z: int
) -> Constraint:
    if width < 1 or len(cells) % width:
        raise ModelError(f"{len(cells)} values do not make rows of {width}")
    return ("table", (i, j, z), _shared_rows(_entries, first_i, first_j, width, cells))


def _shared_rows(tabulate: Callable[..., Triples], *arguments: object) -> Triples:
    if arguments not in _recent_tables:
        if len(_recent_tables) == 64:
            _recent_tables.clear()
        _recent_tables[arguments] = tabulate(*arguments)
    return _recent_tables[arguments]


def _entries(first_i: int, first_j: int, width: int, cells: Ints) -> Triples:
    return [(first_i + k // width, first_j + k % width, value) for k, value in enumerate(cells)]


def _triples(
    a: int, b: int, c: int, total: int, xs: Ranges, ys: Ranges, low: int, high: int
) -> Triples:
    """The solutions of a*x + b*y + c*z = total with z in low..high."""
    rests = ((x, y, total - a * x - b * y) for x in _values(xs) for y in _values(ys))
    return [(x, y, rest // c) for x, y, rest in rests if not rest % c and low <= rest // c <= high]


def _values(ranges: Ranges) -> list[int]:
    return [value for low, high in ranges for value in range(low, high + 1)]


def _any_if(literals: Ints, guard: int) -> Constraint:
    return ("clause", literals if guard == TRUE else (*literals, ~guard))


def _all_if(literals: Ints, guard: int) -> list[Constraint]:
    return [_any_if((literal,), guard) for literal in literals]


def _any(literals: Ints, result: int) -> Constraint:
    return ("clause", literals) if result == TRUE else ("and", clause_of((), literals), ~result)


def _differ_if(a: int, b: int, guard: int) -> list[Constraint]:
    return [_any_if((a, b), guard), _any_if((~a, ~b), guard)]


def _element(index: int, first: int, xs: Ints, z: int, _: str, problem: Problem) -> Constraint:
    lower, upper = problem.lower, problem.upper
    if all(lower[x] == upper[x] for x in xs):
        return ("element", index, first, [lower[x] for x in xs], z)
    return ("var_element", index, first, xs, z)


def _parallel(*arrays: Sized) -> tuple[Sized, ...]:
    lengths = [len(array) for array in arrays]
    if min(lengths) != max(lengths):
        raise ModelError(f"the arrays must be equally long, but have {lengths} items")
    return arrays


def _all_different_except(xs: Ints, exceptions: Ranges) -> Constraint:
    if sum(high - low + 1 for low, high in exceptions) > MAX_EXCEPTIONS:
        raise ModelError(f"at most {MAX_EXCEPTIONS} values can be excepted")
    return ("all_different_except", xs, _values(exceptions))


def _regular(
    xs: Ints, states: int, symbols: int, first_symbol: int, table: Ints, start: int, final: Ranges
) -> Constraint:
    if min(states, symbols) < 1 or len(table) != states * symbols:
        raise ModelError(f"{len(table)} transitions for {states} states and {symbols} symbols")
    if not 1 <= start <= states or not 0 <= min(table) <= max(table) <= states:
        raise ModelError(f"a state lies outside 1..{states}")
    transitions = [
        (1 + cell // symbols, first_symbol + cell % symbols, target)
        for cell, target in enumerate(table)
        if target
    ]
    accepting = _values([(max(low, 1), min(high, states)) for low, high in final])
    return ("regular", xs, transitions, start, accepting)


def _bin_packing(loads: Ints, first: int, bins: Ints, weights: Ints) -> Constraint:
    if min(weights, default=0) < 0:
        raise ModelError("the weights must not be negative")
    return ("bin_packing", loads, first, *_parallel(bins, weights))


def _sort(xs: Ints, ys: Ints) -> list[Constraint]:
    """The equal sums tie the two arrays together in the relaxation."""
    signs = [1] * len(xs) + [-1] * len(ys)
    return [("sort", *_parallel(xs, ys)), ("linear", signs, (*xs, *ys), "==", 0, None)]


def _optional_cumulative(
    starts: Ints, durations: Ints, demands: Ints, presences: Ints, capacity: int
) -> Constraint:
    return ("optional_cumulative", *_parallel(starts, durations, demands, presences), capacity)


def _same(kind: str, *flags: bool) -> Callable[..., Constraint]:
    """The flat constraint has the same arguments, and then these flags."""
    return lambda *arguments: (kind, *arguments, *flags)


def _same_parallel(kind: str, *flags: bool | None) -> Callable[..., Constraint]:
    return lambda *arrays: (kind, *_parallel(*arrays), *flags)


def _cardinality(is_closed: bool) -> Callable[..., Constraint]:
    return lambda xs, vs, counts: ("global_cardinality", xs, *_parallel(vs, counts), is_closed)


_INTEGERS: Table = {
    **_comparisons("int_eq", "==", 0),
    **_comparisons("int_ne", "!=", 0),
    **_comparisons("int_le", "<=", 0),
    **_comparisons("int_lt", "<=", -1),
    **_rows("int_lin_eq", "=="),
    **_rows("int_lin_ne", "!="),
    **_rows("int_lin_le", "<="),
    **_rows("bool_lin_eq", "=="),
    **_rows("bool_lin_le", "<="),
    "int_lin_eq": ("ITi!", _equation),
    "int_plus": ("ttt", lambda *terms: row("==", False, (1, 1, -1), terms, 0, TRUE)),
    "int_times": ("vvv", _same("times")),
    "int_div": ("vvv", _same("div")),
    "int_mod": ("vvv", _same("mod")),
    "int_pow": ("vvv", _same("pow")),
    "int_pow_fixed": ("vvv", _same("pow")),
    "int_abs": ("vv!", _absolute),
    "int_max": ("vvv", lambda x, y, z: ("max", (x, y), z)),
    "int_min": ("vvv", lambda x, y, z: ("min", (x, y), z)),
    "array_int_maximum": ("vV", lambda z, xs: ("max", xs, z)),
    "array_int_minimum": ("vV", lambda z, xs: ("min", xs, z)),
    "set_in": ("vs", lambda x, ranges: ("member", x, ranges, None)),
    "set_in_imp": ("vsl", _same("member")),
    "set_in_reif": ("vsl", _same("member_reif")),
    "array_int_element": ("vIv", lambda i, values, z: ("element", i, 1, values, z)),
    "array_bool_element": ("vIl", lambda i, values, z: ("element", i, 1, values, z)),
    "array_var_int_element": ("vVv!", lambda i, *rest: _element(i, 1, *rest)),
    "array_var_bool_element": ("vLl!", lambda i, *rest: _element(i, 1, *rest)),
    "fdcore_int_element": ("viVv!", _element),
    "fdcore_bool_element": ("viLl!", _element),
    "fdcore_matrix_element": ("viviiIv", _matrix_element),
}

_BOOLEANS: Table = {
    "bool_not": ("ll", lambda a, b: ("view", b, -1, a, 1)),
    "bool_eq_imp": ("lll", lambda a, b, r: _differ_if(a, ~b, r)),
    "bool_eq_reif": ("lll", lambda a, b, r: ("xor", (a, b, r))),
    "bool_xor": ("lll", lambda a, b, r: ("xor", (a, b, ~r))),
    "bool_xor_imp": ("lll", _differ_if),
    "bool_le": ("ll", lambda a, b: ("clause", (~a, b))),
    "bool_le_imp": ("lll", lambda a, b, r: _any_if((~a, b), r)),
    "bool_le_reif": ("lll", lambda a, b, r: _any((~a, b), r)),
    "bool_lt": ("ll", lambda a, b: _all_if((~a, b), TRUE)),
    "bool_lt_imp": ("lll", lambda a, b, r: _all_if((~a, b), r)),
    "bool_lt_reif": ("lll", lambda a, b, r: ("and", (~a, b), r)),
    "bool_and": ("lll", lambda a, b, r: ("and", (a, b), r)),
    "bool_and_imp": ("lll", lambda a, b, r: _all_if((a, b), r)),
    "bool_or": ("lll", lambda a, b, r: _any((a, b), r)),
    "bool_or_imp": ("lll", lambda a, b, r: _any_if((a, b), r)),
    "bool_clause": ("LL", lambda pos, neg: ("clause", clause_of(pos, neg))),
    "bool_clause_imp": ("LLl", lambda pos, neg, r: _any_if(clause_of(pos, neg), r)),
    "bool_clause_reif": ("LLl", lambda pos, neg, r: _any(clause_of(pos, neg), r)),
    "array_bool_and": ("Ll", _same("and")),
    "array_bool_and_imp": ("Ll", _all_if),
    "array_bool_or": ("Ll", _any),
    "array_bool_or_imp": ("Ll", _any_if),
    "array_bool_xor": ("L", _same("xor")),
    "array_bool_xor_reif": ("Ll", lambda literals, r: ("xor", (*literals, ~r))),
}

_GLOBALS: Table = {
    "fzn_all_different_int": ("V!", lambda xs, strength, _: ("all_different", xs, strength)),
    "fdcore_all_different_except": ("Vs", _all_different_except),
    "fdcore_table": ("VR", _same("table")),
    "fdcore_forbidden": ("VR", _same("forbidden")),
    "fdcore_regular": ("ViiiIis", _regular),
    "fdcore_inverse": ("ViVi", _same("inverse")),
    "fdcore_circuit": ("Vi", _same("circuit")),
    "fdcore_subcircuit": ("Vi", _same("subcircuit")),
    "fzn_cumulative": ("VVVv", lambda s, d, r, b: ("cumulative", *_parallel(s, d, r), b)),
    "fzn_disjunctive": ("VV", _same_parallel("no_overlap", False)),
    "fzn_disjunctive_strict": ("VV", _same_parallel("no_overlap", True)),
    "fdcore_optional_cumulative": ("VVVLv", _optional_cumulative),
    "fdcore_optional_disjunctive": ("VVL", _same_parallel("optional_no_overlap", False, None)),
    "fdcore_optional_disjunctive_strict": (
        "VVL",
        _same_parallel("optional_no_overlap", True, None),
    ),
    "fdcore_diffn_nonstrict": ("VVVV", _same_parallel("no_overlap_2d", False)),
    "fdcore_diffn": ("VVVV", _same_parallel("no_overlap_2d", True)),
    "fzn_global_cardinality": ("VIV", _cardinality(False)),
    "fzn_global_cardinality_closed": ("VIV", _cardinality(True)),
    "fzn_count_eq": ("Vvv", _same("count")),
    "fzn_nvalue": ("vV", lambda n, xs: ("n_values", xs, n)),
    "fdcore_bin_packing": ("ViVI", _bin_packing),
    "fzn_lex_less_int": ("VV", _same("lex", True)),
    "fzn_lex_less_bool": ("LL", _same("lex", True)),
    "fzn_lex_lesseq_int": ("VV", _same("lex", False)),
    "fzn_lex_lesseq_bool": ("LL", _same("lex", False)),
    "fzn_value_precede_chain_int": ("IV", _same("value_precede")),
    "fdcore_sort": ("VV", _sort),
}

_SYNONYMS = {
    "bool_ne": "bool_not",
    "bool_ne_imp": "bool_xor_imp",
    "bool_ne_reif": "bool_xor",
    "bool_not_imp": "bool_xor_imp",
    "bool_not_reif": "bool_xor",
    "bool_xor_reif": "bool_xor",
    "all_different_int": "fzn_all_different_int",
    "fzn_table_int": "fdcore_table",
    "fzn_table_bool": "fdcore_table",
}

PREDICATES: Table = _INTEGERS | _BOOLEANS | _GLOBALS
PREDICATES |= {synonym: PREDICATES[name] for synonym, name in _SYNONYMS.items()}
