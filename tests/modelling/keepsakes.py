"""Everything that a user of the first release could pickle.

`version_1_whole.pickle` is `pickle.dumps(keepsakes())` as commit 6a27a9b wrote it. It names the
functions of this module, so they keep their names, and `keepsakes` keeps to that release's API.
"""

import functools

import fdcore as fd


def is_odd_sum(*values):
    return sum(values) % 2 == 1


def before(x, y):
    x.set_max(y.max - 1)
    y.set_min(x.min + 1)


def last(unfixed, domain):
    return unfixed[-1]


def highest(x, domain):
    return domain(x).max


CONSTRAINTS = {
    "linear": lambda x, b: 2 * x[0] - 3 * x[1] + x[2] <= 1,
    "relations": lambda x, b: (x[0] != x[1]) & (x[1] < x[2] + 2) & (x[3] >= 1) & (x[2] > 0),
    "member": lambda x, b: (x[0] + x[1]).is_in([1, 2, 5]),
    "logic": lambda x, b: (b ^ (x[0] == 1)) | ~(x[1] <= x[2]).implies(x[3] == 0),
    "product": lambda x, b: x[0] * x[1] == x[2] ** x[3],
    "wide product": lambda x, b: (2**40 * x[0]) * (2**40 * x[1]) >= 2**82,
    "division": lambda x, b: (x[0] - 2) // x[1] == x[2] % x[3],
    "extrema": lambda x, b: fd.max(x[:2]) == abs(fd.min(x[2:]) - 2),
    "counts": lambda x, b: fd.count(x, 1) == fd.n_values(x) - 1,
    "elements": lambda x, b: fd.element([3, 1, 2], x[0]) == x.reshape(2, 2)[b, x[1]],
    "if_then_else": lambda x, b: fd.if_then_else(b, x[0], x[1] + 1) == x[2],
    "all_different": lambda x, b: fd.all_different(x + range(4), strength="domain"),
    "all_different_except": lambda x, b: fd.all_different(x, except_=0),
    "table": lambda x, b: fd.table(x[:2], [(0, 1), (2, 2), (3, 0)]),
    "regular": lambda x, b: fd.regular(
        x, {("a", 0): "a", ("a", 1): "b", ("b", 2): "a"}, "a", ["a"]
    ),
    "inverse": lambda x, b: fd.inverse(x[:2], x[2:]),
    "circuit": lambda x, b: fd.circuit(x),
    "subcircuit": lambda x, b: fd.subcircuit(x),
    "cumulative": lambda x, b: fd.cumulative(x[:3], [2, x[3], 1], [1, 2, 1], 2 + b),
    "no_overlap": lambda x, b: fd.no_overlap(x[:3], [1, x[3], 2], strict=True),
    "no_overlap_2d": lambda x, b: fd.no_overlap_2d(x[:2], x[2:], [2, 1 + b], 2),
    "global_cardinality": lambda x, b: fd.global_cardinality(x[:3], [0, 2], [x[3], 1], closed=True),
    "bin_packing": lambda x, b: fd.bin_packing(x[:2], [x[2], x[3], b], [1, 2, 1]),
    "lex": lambda x, b: fd.lex_less(x[:2], x[2:]) & fd.lex_less_equal(x[1:3], x[::2]),
    "increasing": lambda x, b: fd.increasing(x),
    "value_precede": lambda x, b: fd.value_precede([1, 2, 3], x),
    "predicate": lambda x, b: fd.predicate(is_odd_sum, x[0], 3 * x[1] + 1),
    "propagator": lambda x, b: fd.propagator(before, x[0], x[1]),
}
USES = {
    "stated": lambda c, b: c,
    "negated": lambda c, b: ~c,
    "conditional": lambda c, b: b.implies(c),
}


def _using(build, use):
    model = fd.Model()
    x, b = model.int_vars(4, 0, 3, name="x"), model.bool_var("b")
    model.add(use(build(x, b), b), name="rule")
    return model


def _with_functions_kept():
    """The domains are too wide for tables, so the flat problem holds the functions themselves."""
    model = fd.Model()
    x, y = model.int_var(0, 999), model.int_var(values=[*range(4), *range(9, 999)])
    model.add(x <= 3, y <= 9, fd.predicate(is_odd_sum, x, y, 2 * y + 1))
    model.add(~fd.predicate(is_odd_sum, x, 2 * y) | ~fd.propagator(before, x, y))
    return model


def _lattice():
    """One coordinate is wide, which gives the model a branching function of fdcore's own."""
    model = fd.Model()
    x = model.int_vars(3, 0, 4000, name="x")
    model.add(x @ [3, 5, 7] == 20_011, x[0] + x[1] - x[2] == 1001)
    return fd.algebra.lattice_form(model)


def keepsakes():
    models = {
        f"{kind}, {manner}": _using(build, use)
        for kind, build in CONSTRAINTS.items()
        for manner, use in USES.items()
    }
    model = fd.Model()
    x = model.int_vars((2, 2), 0, [[3, 4], [5, 6]], name="x")
    model.add(x[0, 0] + 1 == x[0, 1], x[1, 0] < x[1, 1], x.sum() <= 9)
    model.maximize(x[0, 0] * x[1, 0])
    model.note = "the user's own attribute"
    models |= {"functions": _with_functions_kept(), "lattice": _lattice(), "objective": model}
    models |= {"solved": fd.algebra.solved_form(model), "ternary": fd.algebra.ternary_form(model)}
    store, conflicting = model.store(), model.copy()
    conflicting.add(x[1, 0] >= 6, name="high")
    return {
        "models": models,
        "x": x,
        "array": 2 * x[0] + [1, x[1, 1]],
        "expression": abs(x[0, 0] - 2) * x[1, 1],
        "result": model.solve(),
        "infeasible": model.solve(assumptions=[x[1, 1] == 0]),
        "solution": next(model.solutions(search=fd.Search(x, "input_order"))),
        "explanation": conflicting.explain(),
        "status": fd.Status.OPTIMAL,
        "statistics": model.solve().stats,
        "domain": fd.Domain([(0, 4), (10, 20)], 2),
        "domains": store.domain(x),
        "blocks": store.blocks(),
        "binary": store.binary_constraints(),
        "searches": [fd.Search(x, "dom_w_deg", "split", True), fd.Search(x, last, highest)],
        "restarts": fd.Restarts("geometric", 20, 1.25),
        "neighbourhood": fd.Neighbourhood(x, 50),
        "functions": [fd.sum, functools.partial(fd.all_different, strength="bounds"), fd.array],
        "errors": [
            fd.ModelError("refused"),
            fd.MemoryLimitError("large"),
            fd.TimeLimitError("late", 7),
            fd.FlatZincError("unreadable", 3, 4),
        ],
    }
