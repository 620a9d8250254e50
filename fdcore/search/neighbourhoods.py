"""Large neighbourhood search: which variables a round keeps at their best known values.

The kept values are preferences, not constraints. One that the better objective rules out gives
way, so a neighbourhood that is too tight widens by itself.
"""

from __future__ import annotations

from random import Random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_FREED_SHARES = (0.03, 0.06, 0.12, 0.25, 0.5)
_LEAST_FREED = 4


class Neighbourhoods:
    """With `percent`, that many variables are kept, at random. Otherwise shape and size vary."""

    def __init__(self, percent: int | None, seed: int) -> None:
        self._percent = percent
        self._random = Random(seed)

    def keep(self, best: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
        """Some of these pairs of a variable and its value, in the order in which to try them."""
        random, pairs = self._random, list(best)
        if self._percent is not None or not pairs:
            return random.sample(pairs, len(pairs) * (self._percent or 0) // 100)
        shape = random.choice(("scattered", "adjacent", "alike"))
        if shape == "scattered":
            random.shuffle(pairs)
        elif shape == "alike":  # A window of time in a schedule, or a few bins of a packing.
            pairs.sort(key=lambda pair: (pair[1], random.random()))
        freed = max(_LEAST_FREED, round(len(pairs) * random.choice(_FREED_SHARES)))
        start = random.randrange(len(pairs))
        kept = (pairs[start:] + pairs[:start])[freed:]
        random.shuffle(kept)
        return kept
