"""Random models too large for brute force, built around one hidden solution so that they are tight.

Each call is first drawn over values that satisfy it. Then every value is replaced by a variable
whose hidden value it is.
"""

from typing import Any

from fdcore.problem.query import BRANCHINGS, SELECTIONS
from tests.flatzinc.meanings import MEANINGS, Call, RandomModel, dot, loads, show

VALUE_CHOICES = ["indomain", *(n if n.startswith("out") else f"indomain_{n}" for n in BRANCHINGS)]
GLOBALS = sorted(name for name in MEANINGS if name.startswith(("fzn_", "fdcore_")))
BUILTINS = sorted(set(MEANINGS) - set(GLOBALS))
# These leave room for search, where most of the others would soon fix their variables.
LOOSE = ["int_lin_le", "int_lin_eq", "int_lin_ne", "int_lin_le_reif", "int_lin_le_imp"]
LOOSE += ["int_eq_reif", "int_le_reif", "int_ne", "bool_clause", "fzn_all_different_int"]
RANGES = [range(-3, 5), range(7), range(1, 6), range(-1, 10), range(-9, 70), range(0, 600, 37)]


class PlantedModel(RandomModel):
    def __init__(self, seed: object, size: int) -> None:
        super().__init__(seed, 0, 0, range(0))
        rng = self.random
        self.values = rng.choice(RANGES)
        self.hidden: dict[str, int] = {}
        for _ in range(size):
            self._declare("x", rng.choice(self.values))
            self._declare("b", rng.randint(0, 1))
        self._names = rng.sample(GLOBALS, 2) * 3 + rng.sample(BUILTINS, 4) + rng.sample(LOOSE, 4)

    def is_solution(self, row: tuple[int, ...], calls: list[Call]) -> bool:
        values = dict(zip(sorted(self.domains), row, strict=True))
        is_inside = all(values[name] in domain for name, domain in self.domains.items())
        return is_inside and all(call.holds(values) for call in calls)

    def tighten(self, count: int) -> None:
        for _ in range(count):
            name = self.random.choice(self._names)
            signature, holds = MEANINGS[name]
            length = self.random.randint(2, 7)
            draws = (self._draw(name, length) for _ in range(100))
            if arguments := next((drawn for drawn in draws if holds(*drawn)), None):
                used: set[str] = set()
                lifted = [
                    self._lift(*each, used) for each in zip(signature, arguments, strict=True)
                ]
                strength = self.random.choice(["", "", "", "domain", "bounds"])
                self.calls.append(Call(name, lifted, strength))

    def narrow(self, names: list[str]) -> None:
        """Keep the hidden value of each of these variables, and a few of its others."""
        for name in names:
            domain = self.domains[name]
            kept = {self.hidden[name], *self.random.sample(domain, min(3, len(domain) // 3))}
            if name[0] == "b":
                self.calls.append(Call("bool_eq", [name, bool(self.hidden[name])]))
            else:
                self.domains[name] = sorted(kept)

    def add_objective(self) -> str:
        """Define a weighted sum. Its name sorts last, so it ends each solution."""
        terms = self.random.sample(sorted(self.domains), min(24, len(self.domains)))
        weights = [self.random.randint(-4, 9) for _ in terms]
        reach = 9 * sum(max(map(abs, self.domains[term])) for term in terms)
        self.domains["z"] = range(-reach, reach + 1)
        self.hidden["z"] = dot(weights, map(self.hidden.get, terms))
        for term in [term for term in terms if term[0] == "b"]:
            terms[terms.index(term)] = twin = self._declare("x", self.hidden[term], range(2))
            self.calls.append(Call("bool2int", [term, twin]))
        self.calls.append(Call("int_lin_eq", [[*weights, -1], [*terms, "z"], 0]))
        return "z"

    def annotations(self) -> str:
        rng = self.random
        integers = [name for name in self.domains if name[0] == "x"]
        branched = show(rng.sample(integers, rng.randint(len(integers) // 2, len(integers))))
        choices = f"{rng.choice(SELECTIONS)}, {rng.choice(VALUE_CHOICES)}"
        search = f":: int_search({branched}, {choices}, complete) "
        return search * (rng.random() < 0.7) + ":: restart_luby(2) " * (rng.random() < 0.2)

    def _declare(self, letter: str, value: int, domain: Any = None) -> str:
        rng, name = self.random, f"{letter}{len(self.domains):03}"
        if letter == "b":
            domain = range(2)
        elif domain is None:
            low = min(self.values[0], value - rng.randint(0, 2))
            domain = range(low, max(self.values[-1], value + rng.randint(0, 2)) + 1)
            if rng.random() < 0.3:
                domain = [v for v in domain if v == value or rng.random() < 0.7]
        self.domains[name], self.hidden[name] = domain, value
        return name

    def _lift(self, letter: str, value: Any, used: set[str]) -> Any:
        rng = self.random
        if letter in "XB":
            if letter == "X" and used and rng.random() < 0.3:  # Such as fixed durations.
                return value
            return [self._lift(letter.lower(), item, used) for item in value]
        if letter not in "xb" or rng.random() < 0.05:
            return value
        names = [
            name for name, hidden in self.hidden.items() if (name[0], hidden) == (letter, value)
        ]
        if rng.random() < 0.9:
            names = [name for name in names if name not in used]
        name = rng.choice(names) if names else self._declare(letter, int(value))
        used.add(name)
        return name

    def _value(self, letter: str) -> Any:
        rng = self.random
        if letter == "s":
            return set(rng.sample(self.values, rng.randint(1, len(self.values) // 2)))
        if letter == "x":
            return rng.choice([value for name, value in self.hidden.items() if name[0] == "x"])
        return rng.choice(self.values) if letter == "c" else rng.random() < 0.5

    def _draw(self, name: str, length: int) -> list[Any]:
        """Values for the arguments that stand a fair chance of satisfying the call, and barely."""
        rng = self.random

        def small(low: int, high: int, count: int = length) -> list[int]:
            return [rng.randint(low, high) for _ in range(count)]

        drawn = [
            [self._value(letter.lower()) for _ in range(length)]
            if letter.isupper()
            else self._value(letter)
            for letter in MEANINGS[name][0]
        ]
        first, order = rng.randint(0, 1), rng.sample(range(length), length)
        if "_lin_" in name:
            drawn[0] = [rng.choice([-1, 1, 1, rng.randint(-9, 9)]) for _ in range(length)]
            drawn[2] = dot(*drawn[:2]) + rng.randint(-1, 2)
        elif name.startswith("bool_clause"):
            drawn[:2] = drawn[0][: rng.randint(1, 2)], drawn[1][: rng.randint(1, 2)]
        elif name.startswith("int_pow"):
            drawn[:2] = rng.randint(-3, 3), rng.randint(-1, 3)
        elif "table" in name or "forbidden" in name:
            letter = MEANINGS[name][0][1].lower()
            drawn[0] = drawn[0][:4]
            drawn[1] = [self._value(letter) for _ in range(rng.randint(5, 90) * len(drawn[0]))]
            drawn[1] += map(type(drawn[1][0]), drawn[0] * ("table" in name))
        elif "regular" in name:
            drawn = [small(1, 4), 5, 4, 1, small(0, 5, 20), 1, set(small(1, 5, 2))]
        elif "circuit" in name:
            drawn = [[first + node for node in order], first]
        elif "inverse" in name:
            drawn = [
                [first + j for j in order],
                1,
                [1 + order.index(j) for j in range(length)],
                first,
            ]
        elif "cumulative" in name:
            starts, durations, demands = drawn[0], small(0, 4), small(0, 3)
            tasks = list(zip(starts, durations, demands, strict=True))
            peak = max(sum(r for s, d, r in tasks if s <= time < s + d) for time in starts)
            drawn = [starts, durations, demands, *drawn[3:-1], peak]
        elif "disjunctive" in name:
            drawn[1] = small(first, 3)
        elif "diffn" in name:
            drawn[len(drawn) // 2 :] = [small(first, 3) for _ in range(len(drawn) // 2)]
        elif "cardinality" in name:
            drawn[1] = sorted({*drawn[1][:2], *drawn[0][: length if "closed" in name else 2]})
            drawn[2] = [drawn[0].count(value) for value in drawn[1]]
        elif "bin_packing" in name:
            bins, weights = small(first, first + 2), small(0, 4)
            drawn = [loads(3, first, bins, weights), first, bins, weights]
        elif "lex" in name:
            drawn[1][: length // 2] = drawn[0][: length // 2]
        elif "precede" in name:
            drawn[0] = list(dict.fromkeys(drawn[0]))[:3]
        elif name == "fdcore_sort":
            drawn[1] = sorted(drawn[0])
        elif name == "fzn_nvalue":
            drawn[0] = len(set(drawn[1]))
        elif name == "fzn_count_eq":
            drawn[2] = drawn[0].count(drawn[1])
        elif name == "fdcore_matrix_element":
            cells = [self._value("x") for _ in range(3 * length)]
            drawn[1], drawn[3:6] = drawn[0] - order[0], (drawn[2] - first, 3, cells)
        elif name in ("fdcore_int_element", "fdcore_bool_element"):
            drawn[1] = drawn[0] - order[0]
        return drawn
