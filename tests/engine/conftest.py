from functools import partial

import pytest

from fdcore import strategy, switching


@pytest.fixture
def restless(monkeypatch):
    """Make everything that a long search does now and then happen every few conflicts."""
    terms = partial(switching.Terms, first_rest=200, bar=0.9, trial=4, rest=1)
    monkeypatch.setattr(switching, "_FIRST_WINDOW", 2)
    monkeypatch.setattr(strategy, "GIVEN_ORDER", terms(grace=0))
    monkeypatch.setattr(strategy, "FREE_ORDER", terms(grace=1))
    monkeypatch.setattr(strategy, "_RESTART_SCALE", 2)
    monkeypatch.setattr(strategy, "_CHEAP_STREAK", 2)
    monkeypatch.setattr(strategy, "_WORK_BEFORE_NEIGHBOURHOODS", 300)
    monkeypatch.setattr(strategy, "_NEIGHBOURHOOD_FAILURES", 2)
