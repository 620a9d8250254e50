import signal
from functools import partial

import pytest

from fdcore.search import portfolio, scheduler
from fdcore.search.tree import steering, switching


@pytest.fixture
def restless(monkeypatch):
    """Make everything that a long search does now and then happen every few conflicts."""
    terms = partial(switching.Terms, first_rest=200, bar=0.9, trial=4, rest=1)
    monkeypatch.setattr(switching, "_FIRST_WINDOW", 2)
    monkeypatch.setattr(steering, "GIVEN_ORDER", terms(grace=0))
    monkeypatch.setattr(steering, "FREE_ORDER", terms(grace=1))
    monkeypatch.setattr(steering, "_RESTART_SCALE", 2)
    monkeypatch.setattr(steering, "_CHEAP_STREAK", 2)
    for head_start in "_TO_OPTIMISE", "_TO_SATISFY", "_TO_FOLLOW":
        monkeypatch.setattr(portfolio, head_start, (300, 0))
    monkeypatch.setattr(portfolio, "_DELAY", 10)
    monkeypatch.setattr(scheduler, "_SHORTEST_TURN", 300)


@pytest.fixture(autouse=True)
def hear_ctrl_c():
    """A shell starts background jobs with SIGINT ignored, and OR-Tools leaves it fatal."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
