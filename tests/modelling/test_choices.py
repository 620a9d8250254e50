"""Variables over any values."""

import enum
import itertools
import pickle

import numpy as np
import pytest

import fdcore as fd
from tests.modelling.brute_force import check_all_uses

OPTIONS = (["red", "green", (1, 2)], ["red", "green", (1, 2)], [None, "green", "red"])
PRICES = {"red": 3, "green": 1.5, (1, 2): 0, None: 2}
Size = enum.Enum("Size", "SMALL LARGE")


def is_red_twice(a, one, c):
    return [a, c].count("red") == one + 1


MEANINGS = [
    (lambda a, b, c: a == (1, 2), lambda a, b, c: a == (1, 2)),
    (lambda a, b, c: (a != b) & (c != None), lambda a, b, c: a != b and c is not None),  # noqa: E711
    (lambda a, b, c: a == c, lambda a, b, c: a == c),
    (lambda a, b, c: c.is_in([None, "red"]), lambda a, b, c: c != "green"),
    (lambda a, b, c: a.map(PRICES) > c.map(PRICES.get), lambda a, b, c: PRICES[a] > PRICES[c]),
    (
        lambda a, b, c: fd.element([c, a], b.index) == "red",
        lambda a, b, c: {"red": c, "green": a}.get(b) == "red",
    ),
    (lambda *cs: (fd.array(cs) == "red").any(), lambda *values: "red" in values),
    (fd.all_different, lambda *values: len({*values}) == 3),
    (
        lambda *cs: fd.all_different(cs, except_="red"),
        lambda *v: all(v.count(x) < 2 or x == "red" for x in v),
    ),
    (lambda *cs: fd.count(cs, "red") == 2, lambda *values: values.count("red") == 2),
    (lambda a, b, c: fd.count([a, b], c) == 1, lambda a, b, c: [a, b].count(c) == 1),
    (lambda *cs: fd.n_values(cs) == 2, lambda *values: len({*values}) == 2),
    (
        lambda *cs: fd.global_cardinality(cs, ["red", None], 1),
        lambda *v: v.count("red") == v.count(None) == 1,
    ),
    (
        lambda a, b, c: fd.table([a, 4, c], [[(1, 2), 4, None]]),
        lambda a, b, c: (a, c) == ((1, 2), None),
    ),
    (lambda a, b, c: fd.predicate(is_red_twice, a, 1, c), lambda a, b, c: a == c == "red"),
    (
        lambda *cs: fd.regular(cs, {(0, "red"): 0, (0, None): 1}, 0, [1]),
        lambda *v: v == ("red", "red", None),
    ),
]


@pytest.mark.parametrize(("build", "meaning"), MEANINGS)
def test_against_brute_force(build, meaning):
    model = fd.Model()
    choices = [model.choice(options) for options in OPTIONS]

    def holds(row):
        return meaning(*[options[place] for options, place in zip(OPTIONS, row, strict=True)])

    check_all_uses(model, build(*choices), [choice.index for choice in choices], holds)


def test_arrays_of_choices():
    model = fd.Model()
    sizes, place = model.choices((2, 2), Size, name="size"), model.int_var(0, 1)
    model.add(
        sizes[0] == [Size.SMALL, Size.LARGE], sizes[1] != sizes[0], sizes[1][place] == Size.SMALL
    )
    result, sizes = model.solve(), pickle.loads(pickle.dumps(sizes))
    assert result[sizes.index].tolist() == [[0, 1], [1, 0]] and result[place] == 1
    assert result[sizes.map(lambda size: 10 * size.value).sum()] == 60
    assert result[sizes == np.array([Size.SMALL, Size.LARGE])].tolist() == [[1, 1], [0, 0]]
    assert result[sizes.is_in([Size.LARGE]).sum()] == 2 and sizes[1, 0].name == "size[1, 0]"


@pytest.mark.parametrize(
    "text",
    [
        "hat == 'red'",
        "hat != coat",
        "hat.is_in(['red', 'blue'])",
        "hat.index + 1 <= 2",
        "hat.map({'red': 1, 'green': 2.5, 'blue': 3}) <= 2",
        "all_different([hat, coat])",
        "count([hat, coat], 'blue') == 1",
    ],
)
def test_choices_print_by_their_values(text):
    model = fd.Model()
    names = {name: model.choice(["red", "green", "blue"], name) for name in ("hat", "coat")}
    assert repr(eval(text, {name: getattr(fd, name) for name in fd.__all__} | names)) == text
    assert "hat in ['red', 'green', 'blue']" in str(model)


def test_a_choice_is_no_number():
    model = fd.Model()
    x, choices = model.int_var(0, 1), model.choices(2, [10, 20])
    uses = [lambda c: c + 1, lambda c: x * c, lambda c: c < 20, lambda c: x == c, lambda c: c == x]
    for use, item in itertools.product([*uses, fd.sum, fd.increasing], [choices, choices[0]]):
        with pytest.raises(TypeError, match=r"\.map"):
            use(item)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda m, c: c == "pink", "'pink' is not an option of hat"),
        (lambda m, c: c.is_in(["pink"]), "'pink'"),
        (lambda m, c: fd.count([c], "pink"), "'pink'"),
        (lambda m, c: fd.table([c], [["pink"]]), "'pink'"),
        (lambda m, c: c.map({"red": 1}), "no number for 'green'"),
        (lambda m, c: m.choice([]), "at least one"),
        (lambda m, c: m.choice(["a", "a"]), "'a' occurs twice"),
        (lambda m, c: m.choice([[1], [2]]), "hashable"),
        (lambda m, c: m.choice("abc"), "collection"),
    ],
)
def test_bad_arguments(build, message):
    model = fd.Model()
    with pytest.raises((TypeError, fd.ModelError), match=message):
        build(model, model.choice(["red", "green"], "hat"))
