"""A packed list of constraints behaves as the list that it stands for."""

import pickle
import tracemalloc
from random import Random

import pytest

from fdcore.problem.flat import Problem, packed

NUMBERS = (-(2**70), -(2**31) - 1, -(2**31), -7, 0, 1, 300, 2**31 - 1, 2**31)


def constraint(random):
    size = random.choice((0, 1, 3, 3, 3, 15, 16))
    pool = random.choice(((1,), (1,), (-7, 1, 300), NUMBERS))
    coefficients = tuple(random.choices(pool, k=size))
    xs = tuple(random.randrange(10**6) for _ in range(size))
    relation, guard = random.choice(("<=", "==", "!=")), random.choice((None, None, None, 0, -5))
    row = ("linear", coefficients, xs, relation, random.choice(pool), guard)
    return random.choice((row, row, row, ("linear_reif", *row[1:]), ("clause", xs)))


@pytest.mark.parametrize("seed", range(3))
def test_it_follows_a_list(seed):
    random = Random(seed)
    plain, ours, copies = [], packed([]), []
    for _ in range(12):
        more = [constraint(random) for _ in range(random.choice((1, 1024, 2500)))]
        plain += more
        ours += more
        place = random.randrange(-len(plain), len(plain))
        plain[place] = ours[place] = constraint(random)
        copies.append((plain.copy(), ours.copy()))
        assert list(ours[:place]) == plain[:place]
        assert list(ours[place:]) == plain[place:]
        end = random.choice((len(plain) + 1, -1, place, len(plain) // 1024 * 1024 - 1024))
        del plain[end:], ours[end:]
        assert (len(ours), list(reversed(ours))) == (len(plain), plain[::-1])
    assert all(list(copy) == expected for expected, copy in copies)
    assert list(pickle.loads(pickle.dumps(ours))) == plain
    with pytest.raises(IndexError):
        ours[len(plain)]
    with pytest.raises(TypeError, match="only the end"):
        del ours[0]


def test_constraints_of_a_kind_are_found_among_packed_rows():
    random, problem = Random(0), Problem()
    plain = [constraint(random) for _ in range(4000)]
    problem.constraints = packed(plain)
    for _ in range(2):
        for end in None, 1500:
            clauses = [each for each in plain[:end] if each[0] == "clause"]
            assert problem.of_kinds(("clause",), end) == clauses
        plain[7] = problem.constraints[7] = ("clause", (1, 2))


def test_a_short_row_takes_a_few_words():
    tracemalloc.start()
    try:
        rows = packed([])
        rows += (("linear", (1, 2, -1), (x, x + 1, x + 7), "<=", x, None) for x in range(50_000))
        size, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert size < 40 * len(rows)
