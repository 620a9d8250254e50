"""Reads a `Schedule` from a flat problem, by the kinds of its constraints alone.

What is read only guides heuristics, so whatever does not fit is left out. The steps are
generators that yield the work they have done: a large problem is read between other things.
"""
