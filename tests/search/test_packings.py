"""The skyline keeps rectangles apart and within their windows, and reaches the bound on area."""

from itertools import combinations
from random import Random

import pytest

import fdcore as fd
from fdcore.search.packings import subsolver
from fdcore.search.packings._skyline import Skyline
from tests.search.alone import best_alone


def pieces(random, width, height, count):
    """They fill a rectangle exactly."""
    found = [(width, height)]
    while len(found) < count:
        found.sort(key=lambda piece: piece[0] * piece[1])
        w, h = found.pop()
        cut = random.randrange(1, max(w, h))
        found += [(cut, h), (w - cut, h)] if w > h else [(w, cut), (w, h - cut)]
    return random.sample(found, count)


def test_places_are_apart_and_within_their_windows():
    packed = 0
    for seed in range(60):
        random = Random(seed)
        shapes = [(*piece, random.random() < 0.3) for piece in pieces(random, 12, 9, 8)]
        ends = (-5, -3), (7, 10), (2, 4), (12, 16)
        windows = [tuple(random.randint(*end) for end in ends) for _ in shapes]
        skyline = Skyline(shapes, seed)
        skyline.confine(windows)
        places = skyline.run(100_000) or []
        packed += bool(places)
        for (x, y, w, h), shape, window in zip(places, shapes, windows, strict=False):
            assert (w, h) == shape[:2] or (h, w, True) == shape
            assert window[0] <= x <= window[1] - w and window[2] <= y <= window[3] - h
        for (x, y, w, h), (u, v, a, b) in combinations(places, 2):
            assert x + w <= u or u + a <= x or y + h <= v or v + b <= y
    assert packed > 40


@pytest.mark.parametrize("form", ["upwards", "sideways", "turned", "no objective"])
def test_a_strip_is_filled(form):
    random, model = Random(1), fd.Model()
    widths, heights = map(fd.array, zip(*pieces(random, 20, 16, 14), strict=True))
    if form == "turned":
        turns = model.bool_vars(14)
        widths, heights = heights + (widths - heights) * turns, widths + (heights - widths) * turns
    xs, ys = model.int_vars((2, 14), 0, 200)
    axes = (ys, xs, heights, widths) if form == "sideways" else (xs, ys, widths, heights)
    model.add(fd.no_overlap_2d(*axes), xs + widths <= 20)
    if form == "no objective":
        model.add(ys + heights <= 16)
        assert best_alone(model, subsolver, 30_000_000) == 0
    else:
        model.minimize(fd.max(ys + heights))
        assert best_alone(model, subsolver, 30_000_000, goal=16) == 16
