"""What each FlatZinc constraint means, in plain Python, and random calls of it.

A signature has a letter for each argument, in upper case for an array: x an integer variable,
b a Boolean variable, c an integer, t a truth value, s a set. All arrays of a call are as long as
one another, except in the constraints of UNEVEN.
"""

import itertools
import operator
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from tests.harness.reference import circuit, distinct, quotient, subcircuit

Meaning = Callable[..., object]


def power(x: int, y: int) -> int | None:
    """None if it is undefined or beyond any variable."""
    if abs(y) > 64 and abs(x) > 1:
        return None if y > 0 else 0
    if y >= 0:
        return x**y
    return quotient(1, x**-y) if x else None


def dot(coefficients, xs) -> int:
    return sum(map(operator.mul, coefficients, xs))


def element(index, first, array, result) -> bool:
    return 0 <= index - first < len(array) and array[index - first] == result


def matrix_element(i, first_i, j, first_j, width, cells, result) -> bool:
    place = (i - first_i) * width + j - first_j
    return 0 <= j - first_j < width and element(place, 0, cells, result)


def inverse(f, f_first, g, g_first) -> bool:
    return set(enumerate(f, f_first)) == {(i, j) for j, i in enumerate(g, g_first)}


def optional(meaning: Meaning, arrays: int) -> Meaning:
    """The meaning for the present tasks. The presences follow the starts and the sizes."""

    def holds(*arguments) -> bool:
        present = [list(itertools.compress(a, arguments[arrays])) for a in arguments[:arrays]]
        is_sized = all(size >= 0 for sizes in arguments[1:arrays] for size in sizes)
        return is_sized and bool(meaning(*present, *arguments[arrays + 1 :]))

    return holds


def cumulative(starts, durations, demands, capacity) -> bool:
    tasks = list(zip(starts, durations, demands, strict=True))
    return min([*durations, *demands, capacity]) >= 0 and all(
        sum(r for s, d, r in tasks if s <= time < s + d) <= capacity for time in starts
    )


def apart(starts, sizes, is_strict) -> bool:
    """Boxes, given for each axis by their starts and sizes, do not overlap."""
    axes = list(zip(starts, sizes, strict=True))
    boxes = [i for i in range(len(starts[0])) if is_strict or all(size[i] for size in sizes)]
    return all(
        any(s[i] + d[i] <= s[j] or s[j] + d[j] <= s[i] for s, d in axes)
        for i, j in itertools.combinations(boxes, 2)
    )


def no_overlap(is_strict: bool) -> Meaning:
    def holds(*arrays):
        starts, sizes = arrays[: len(arrays) // 2], arrays[len(arrays) // 2 :]
        return all(d >= 0 for size in sizes for d in size) and apart(starts, sizes, is_strict)

    return holds


def cardinality(xs, values, counts) -> bool:
    return [xs.count(value) for value in values] == counts


def loads(count, first, bins, weights) -> list[int] | None:
    if not all(first <= place < first + count for place in bins):
        return None
    return [dot(weights, [place == b for place in bins]) for b in range(first, first + count)]


def precede(values, xs) -> bool:
    return all(t not in xs or s in xs[: xs.index(t)] for s, t in itertools.pairwise(values))


def rows(cells, width) -> list[list[int]]:
    return [cells[i : i + width] for i in range(0, len(cells), width)]


def regular(xs, _states, symbols, first_symbol, transitions, state, accepting) -> bool:
    for x in xs:
        if not state or not 0 <= x - first_symbol < symbols:
            return False
        state = transitions[(state - 1) * symbols + x - first_symbol]
    return state != 0 and state in accepting


REIFIABLE: dict[str, tuple[str, Meaning]] = {
    "int_eq": ("xx", operator.eq),
    "int_ne": ("xx", operator.ne),
    "int_le": ("xx", operator.le),
    "int_lt": ("xx", operator.lt),
    "int_lin_eq": ("CXc", lambda a, xs, c: dot(a, xs) == c),
    "int_lin_ne": ("CXc", lambda a, xs, c: dot(a, xs) != c),
    "int_lin_le": ("CXc", lambda a, xs, c: dot(a, xs) <= c),
    "bool_lin_eq": ("CBx", lambda a, xs, c: dot(a, xs) == c),
    "bool_lin_le": ("CBc", lambda a, xs, c: dot(a, xs) <= c),
    "set_in": ("xs", lambda x, values: x in values),
    "bool_eq": ("bb", operator.eq),
    "bool_ne": ("bb", operator.ne),
    "bool_not": ("bb", operator.ne),
    "bool_le": ("bb", operator.le),
    "bool_lt": ("bb", operator.lt),
    "bool_clause": ("BB", lambda positive, negative: any(positive) or not all(negative)),
}
# These are reified under their own name.
CONNECTIVES: dict[str, tuple[str, Meaning]] = {
    "bool_and": ("bb", operator.and_),
    "bool_or": ("bb", operator.or_),
    "bool_xor": ("bb", operator.xor),
    "array_bool_and": ("B", all),
    "array_bool_or": ("B", any),
}
MEANINGS: dict[str, tuple[str, Meaning]] = {
    **REIFIABLE,
    "bool2int": ("bx", operator.eq),
    "bool_xor_reif": ("bbb", lambda a, b, r: a ^ b == r),
    "array_bool_xor": ("B", lambda bs: sum(bs) % 2),
    "array_bool_xor_reif": ("Bb", lambda bs, r: sum(bs) % 2 == r),
    "int_plus": ("xxx", lambda x, y, z: x + y == z),
    "int_times": ("xxx", lambda x, y, z: x * y == z),
    "int_div": ("xxx", lambda x, y, z: y and quotient(x, y) == z),
    "int_mod": ("xxx", lambda x, y, z: y and x - y * quotient(x, y) == z),
    "int_pow": ("xxx", lambda x, y, z: power(x, y) == z),
    "int_pow_fixed": ("xcx", lambda x, y, z: power(x, y) == z),
    "int_abs": ("xx", lambda x, z: abs(x) == z),
    "int_max": ("xxx", lambda x, y, z: max(x, y) == z),
    "int_min": ("xxx", lambda x, y, z: min(x, y) == z),
    "array_int_maximum": ("xX", lambda z, xs: max(xs, default=None) == z),
    "array_int_minimum": ("xX", lambda z, xs: min(xs, default=None) == z),
    "array_int_element": ("xCx", lambda i, array, z: element(i, 1, array, z)),
    "array_bool_element": ("xTb", lambda i, array, z: element(i, 1, array, z)),
    "array_var_int_element": ("xXx", lambda i, array, z: element(i, 1, array, z)),
    "array_var_bool_element": ("xBb", lambda i, array, z: element(i, 1, array, z)),
    "fdcore_int_element": ("xcXx", element),
    "fdcore_bool_element": ("xcBb", element),
    "fdcore_matrix_element": ("xcxccCx", matrix_element),
    "all_different_int": ("X", distinct),
    "fzn_all_different_int": ("X", distinct),
    "fdcore_all_different_except": ("Xs", lambda xs, s: distinct([x for x in xs if x not in s])),
    "fdcore_table": ("XC", lambda xs, cells: xs in rows(cells, len(xs))),
    "fzn_table_int": ("XC", lambda xs, cells: xs in rows(cells, len(xs))),
    "fzn_table_bool": ("BT", lambda xs, cells: xs in rows(cells, len(xs))),
    "fdcore_forbidden": ("XC", lambda xs, cells: xs not in rows(cells, len(xs))),
    "fdcore_regular": ("XcccCcs", regular),
    "fdcore_inverse": ("XcXc", inverse),
    "fdcore_circuit": ("Xc", circuit),
    "fdcore_subcircuit": ("Xc", subcircuit),
    "fzn_cumulative": ("XXXx", cumulative),
    "fzn_disjunctive": ("XX", no_overlap(False)),
    "fzn_disjunctive_strict": ("XX", no_overlap(True)),
    "fdcore_optional_cumulative": ("XXXBx", optional(cumulative, 3)),
    "fdcore_optional_disjunctive": ("XXB", optional(no_overlap(False), 2)),
    "fdcore_optional_disjunctive_strict": ("XXB", optional(no_overlap(True), 2)),
    "fdcore_diffn_nonstrict": ("XXXX", no_overlap(False)),
    "fdcore_diffn": ("XXXX", no_overlap(True)),
    "fzn_global_cardinality": ("XCX", cardinality),
    "fzn_global_cardinality_closed": (
        "XCX",
        lambda xs, values, counts: cardinality(xs, values, counts) and set(xs) <= set(values),
    ),
    "fzn_count_eq": ("Xxx", lambda xs, y, n: xs.count(y) == n),
    "fzn_nvalue": ("xX", lambda n, xs: len(set(xs)) == n),
    "fdcore_bin_packing": ("XcXC", lambda load, *rest: loads(len(load), *rest) == load),
    "fzn_lex_less_int": ("XX", operator.lt),
    "fzn_lex_less_bool": ("BB", operator.lt),
    "fzn_lex_lesseq_int": ("XX", operator.le),
    "fzn_lex_lesseq_bool": ("BB", operator.le),
    "fzn_value_precede_chain_int": ("CX", precede),
    "fdcore_sort": ("XX", lambda xs, ys: sorted(xs) == ys),
}
UNEVEN = ("bool_clause", "fzn_lex", "fzn_value_precede", "fdcore_inverse")


def _with_literal(signature: str, holds: Meaning, link: Meaning) -> tuple[str, Meaning]:
    return signature + "b", lambda *arguments: link(arguments[-1], bool(holds(*arguments[:-1])))


for _name, _entry in (REIFIABLE | CONNECTIVES).items():
    MEANINGS[f"{_name}_imp"] = _with_literal(*_entry, operator.le)
    MEANINGS[f"{_name}_reif" if _name in REIFIABLE else _name] = _with_literal(*_entry, operator.eq)


@dataclass
class Call:
    """A constraint. Among its arguments a string names a variable."""

    name: str
    arguments: list[Any]
    annotation: str = ""

    def holds(self, values: dict[str, int]) -> bool:
        def value_of(item):
            if isinstance(item, list):
                return [value_of(inner) for inner in item]
            return values[item] if isinstance(item, str) else item

        return bool(MEANINGS[self.name][1](*value_of(self.arguments)))


def show(item: object) -> str:
    if isinstance(item, list | set):
        return ("[{}]" if isinstance(item, list) else "{{{}}}").format(",".join(map(show, item)))
    return f"{item[0]}..{item[-1]}" if isinstance(item, range) else str(item).lower()


def declarations(domains: dict[str, Sequence[int]]) -> list[str]:
    """Names that start with b are Booleans."""
    types = {name: show(d if isinstance(d, range) else set(d)) for name, d in domains.items()}
    return [f"var {'bool' if x[0] == 'b' else types[x]}: {x} :: output_var;" for x in domains]


class RandomModel:
    """Random variables and calls, few enough for brute force."""

    def __init__(self, seed: object, integers: int, booleans: int, values: Sequence[int]) -> None:
        self.random = random.Random(str(seed))
        self.values = values
        self.domains = {f"b{i:02}": [0, 1] for i in range(booleans)}
        for i in range(integers):
            size = self.random.randint(len(values) // 2, len(values))
            self.domains[f"x{i:02}"] = sorted(self.random.sample(values, size))
        self.calls: list[Call] = []

    def call(self, name: str, longest: int = 3) -> Call:
        rng = self.random
        is_table = "table" in name or "forbidden" in name
        length = rng.randint(is_table, longest)
        arguments = []
        for letter in MEANINGS[name][0]:
            if name.startswith(UNEVEN) and rng.random() < 0.3:
                length = rng.randint(0, longest)
            if is_table and arguments:
                length *= rng.randint(0, 6)
            items = [self._item(letter.lower()) for _ in range(length if letter.isupper() else 1)]
            arguments.append(items if letter.isupper() else items[0])
        if name == "fdcore_bin_packing":
            arguments[3] = [abs(weight) for weight in arguments[3]]
        if name == "fdcore_matrix_element":
            arguments[4:6] = 2, [rng.choice(self.values) for _ in range(2 * length)]
        if name == "fdcore_regular":
            arguments[1:3] = 2, 3
            arguments[4:6] = [rng.randint(0, 2) for _ in range(6)], rng.randint(1, 2)
        return Call(name, arguments, rng.choice(["", "", "domain", "bounds"]))

    def _item(self, letter: str) -> object:
        rng = self.random
        if letter == "s":
            return set(rng.sample(self.values, rng.randint(0, len(self.values))))
        if letter in "xb" and rng.random() < 0.85:
            return rng.choice([name for name in self.domains if name[0] == letter])
        return rng.choice(self.values) if letter in "xc" else rng.random() < 0.5

    def plant(self, names: list[str], count: int, longest: int) -> None:
        """Add calls that one hidden assignment satisfies."""
        hidden = {name: self.random.choice(domain) for name, domain in self.domains.items()}
        for _ in range(count):
            name = self.random.choice(names)
            attempts = (self.call(name, longest) for _ in range(30))
            self.calls += itertools.islice((call for call in attempts if call.holds(hidden)), 1)

    def text(self, goal: str = "satisfy") -> str:
        lines = declarations(self.domains)
        for call in self.calls:
            annotation = call.annotation and f" :: {call.annotation}"
            lines.append(f"constraint {call.name}({show(call.arguments)[1:-1]}){annotation};")
        return "\n".join([*lines, f"solve {goal};\n"])

    def solutions(self) -> Iterator[tuple[int, ...]]:
        for row in itertools.product(*self.domains.values()):
            values = dict(zip(self.domains, row, strict=True))
            if all(call.holds(values) for call in self.calls):
                yield row
