"""A planted model in the constraints that Gecode 6.2 knows.

For `subcircuit` Gecode gets a weaker constraint, and its solutions are sifted afterwards.
"""

import itertools
from collections.abc import Iterable
from typing import Any

from tests.flatzinc.meanings import CONNECTIVES, Call, declarations, power, show
from tests.flatzinc.planting import PlantedModel
from tests.flatzinc.running import COMPLETE, UNSATISFIABLE, spawn

RENAMED = {
    "bool_ne": "bool_not",
    "bool_ne_reif": "bool_xor",
    "bool_not_reif": "bool_xor",
    "bool_xor_reif": "bool_xor",
    "fzn_all_different_int": "all_different_int",
    "fdcore_table": "gecode_table_int",
    "fzn_table_int": "gecode_table_int",
    "fzn_table_bool": "gecode_table_bool",
    "fzn_count_eq": "count",
    "fzn_nvalue": "nvalue",
    "fdcore_sort": "sort",
    "fzn_lex_less_int": "array_int_lt",
    "fzn_lex_less_bool": "array_bool_lt",
    "fzn_lex_lesseq_int": "array_int_lq",
    "fzn_lex_lesseq_bool": "array_bool_lq",
}


def solutions(model: PlantedModel, most: int, *extra: Call) -> tuple[list[tuple[int, ...]], bool]:
    """Solutions, and whether they are all. They are not if there are many or they come slowly."""
    writer = _Writer(model)
    for call in (*model.calls, *extra):
        writer.write(call.name, *call.arguments)
    text = "\n".join([*writer.variables, *writer.constraints, "solve satisfy;"])
    outcome = spawn("fzn-gecode", "-n", most, "-fail", 3000, "-", text=text)
    assert outcome.status == 0, outcome.err
    if outcome.verdict not in (COMPLETE, UNSATISFIABLE):
        return outcome.solutions, False
    weakened = [call for call in model.calls if call.name == "fdcore_subcircuit"]
    return sorted(row for row in set(outcome.solutions) if model.is_solution(row, weakened)), True


class _Writer:
    def __init__(self, model: PlantedModel) -> None:
        self._domains = model.domains
        self.variables = declarations(model.domains)
        self.constraints: list[str] = []

    def write(self, name: str, *arguments: Any) -> None:
        if name.endswith("_imp"):
            base = name.removesuffix("_imp")
            truth = self._result(base if base in CONNECTIVES else f"{base}_reif", *arguments[:-1])
            self.write("bool_le", arguments[-1], truth)
        elif name.startswith("bool_lin"):
            a, bs, bound, *truth = arguments
            xs = [self._result("bool2int", b, kind="0..1") for b in bs]
            self.write(name.replace("bool", "int"), [*a, -1], [*xs, bound], 0, *truth)
        elif decompose := getattr(self, f"_{name.removeprefix('fzn_').removeprefix('fdcore_')}", 0):
            decompose(*arguments)
        else:
            self.constraints.append(
                f"constraint {RENAMED.get(name, name)}({show(list(arguments))[1:-1]});"
            )

    def _new(self, kind: str) -> str:
        self.variables.append(f"var {kind}: v{len(self.variables)} :: var_is_introduced;")
        return f"v{len(self.variables) - 1}"

    def _result(self, name: str, *arguments: Any, kind: str = "bool") -> str:
        self.write(name, *arguments, result := self._new(kind))
        return result

    def _shifted(self, x: Any, by: int) -> str:
        return self._result("int_plus", x, by, kind="-9999..9999")

    def _values(self, x: Any) -> Iterable[int]:
        return self._domains.get(x, [x])

    def _before(self, start: Any, size: Any, later: Any) -> str:
        return self._result("int_lin_le_reif", [1, 1, -1], [start, size, later], 0)

    def _apart(self, starts: list[Any], sizes: list[Any], is_strict: bool) -> None:
        for size in itertools.chain(*sizes):
            self.write("int_le", 0, size)
        for pair in itertools.combinations(range(len(starts[0])), 2):
            ways = []
            for (s, d), (i, j) in itertools.product(
                zip(starts, sizes, strict=True), (pair, pair[::-1])
            ):
                ways.append(self._before(s[i], d[i], s[j]))
                ways += [] if is_strict else [self._result("int_eq_reif", d[i], 0)]
            self.write("bool_clause", ways, [])

    def _disjunctive(self, s, d):
        self._apart([s], [d], False)

    def _disjunctive_strict(self, s, d):
        self._apart([s], [d], True)

    def _diffn_nonstrict(self, x, y, dx, dy):
        self._apart([x, y], [dx, dy], False)

    def _diffn(self, x, y, dx, dy):
        self._apart([x, y], [dx, dy], True)

    def _cumulative(self, starts, durations, demands, capacity):
        for size in (*durations, *demands):
            self.write("int_le", 0, size)
        for time in starts:
            uses = []
            for s, d, r in zip(starts, durations, demands, strict=True):
                begun, ended = self._before(s, 0, time), self._before(s, d, time)
                runs = self._result(
                    "bool2int", self._result("bool_lt_reif", ended, begun), kind="0..1"
                )
                uses.append(self._result("int_times", runs, r, kind="0..9999"))
            self.write("int_lin_le", [*[1] * len(uses), -1], [*uses, capacity], 0)

    def _if_present(self, sizes, presences):
        for size in sizes:
            self.write("int_le", 0, size)
        bits = [self._result("bool2int", present, kind="0..1") for present in presences]
        pairs = zip(sizes, bits, strict=True)
        return [self._result("int_times", *pair, kind="0..9999") for pair in pairs]

    def _optional_cumulative(self, starts, durations, demands, presences, capacity):
        self._cumulative(starts, durations, self._if_present(demands, presences), capacity)

    def _optional_disjunctive(self, s, d, presences):
        self._disjunctive(s, self._if_present(d, presences))

    def _optional_disjunctive_strict(self, s, d, presences):
        for size in d:
            self.write("int_le", 0, size)
        for i, j in itertools.combinations(range(len(s)), 2):
            ways = [self._before(s[i], d[i], s[j]), self._before(s[j], d[j], s[i])]
            self.write("bool_clause", ways, [presences[i], presences[j]])

    def _all_different_except(self, xs, values):
        for x, y in itertools.combinations(xs, 2):
            ways = [self._result("int_ne_reif", x, y), self._result("set_in_reif", x, values)]
            self.write("bool_clause", ways, [])

    def _forbidden(self, xs, cells):
        for row in zip(*[iter(cells)] * len(xs), strict=True):
            ways = [self._result("int_ne_reif", *pair) for pair in zip(xs, row, strict=True)]
            self.write("bool_clause", ways, [])

    def _int_element(self, index, first, xs, result):
        self.write("array_var_int_element", self._shifted(index, 1 - first), xs, result)

    def _bool_element(self, index, first, xs, result):
        self.write("array_var_bool_element", self._shifted(index, 1 - first), xs, result)

    def _matrix_element(self, i, first_i, j, first_j, width, cells, result):
        self.write("set_in", j, range(first_j, first_j + width))
        place = self._new("int")
        self.write("int_lin_eq", [width, 1, -1], [i, j, place], width * first_i + first_j - 1)
        self.write("array_int_element", place, cells, result)

    def _int_pow(self, x, y, z):
        pairs = itertools.product(self._values(x), self._values(y))
        rows = ((a, b, power(a, b)) for a, b in pairs if abs(a) < 2 or b < 12)
        cells = [v for row in rows if row[2] in self._values(z) for v in row]
        self.write("gecode_table_int", [self._shifted(v, 0) for v in (x, y, z)], cells)

    _int_pow_fixed = _int_pow

    def _array_bool_xor_reif(self, bs, truth):
        self.write("array_bool_xor", [*bs, self._result("bool_not", truth)])

    def _regular(self, xs, states, symbols, _first, *automaton):
        self.write("gecode_regular", xs, states, symbols, *automaton)

    def _circuit(self, xs, first):
        self.write("gecode_circuit", first, [self._shifted(x, 0) for x in xs])

    def _subcircuit(self, xs, first):
        self.write("all_different_int", xs)
        for x in xs:
            self.write("set_in", x, range(first, first + len(xs)))

    def _inverse(self, f, f_first, g, g_first):
        self._subcircuit(f, g_first)
        for i, x in enumerate(f, f_first):
            self._int_element(x, g_first, g, i)

    def _global_cardinality(self, xs, values, counts):
        for value, count in zip(values, counts, strict=True):
            self.write("count", xs, value, count)

    def _global_cardinality_closed(self, xs, values, counts):
        self._global_cardinality(xs, values, counts)
        for x in xs:
            self.write("set_in", x, set(values))

    def _bin_packing(self, loads, first, bins, weights):
        for x in bins:
            self.write("set_in", x, range(first, first + len(loads)))
        for place, load in enumerate(loads, first):
            inside = [self._result("int_eq_reif", x, place) for x in bins]
            self.write("bool_lin_eq", weights, inside, load)

    def _value_precede_chain_int(self, values, xs):
        for s, t in itertools.pairwise(values):
            self.write("gecode_precede", [self._shifted(x, 0) for x in xs], s, t)
