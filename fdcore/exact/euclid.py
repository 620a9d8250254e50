"""Binary equations in exact arithmetic (section 4.3 of the thesis), and ranges along a line."""

from __future__ import annotations

from math import gcd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fdcore.problem.flat import Ranges

    Interval = tuple[int, int]


def solve_pair(
    a: int, b: int, c: int, xs: Interval, ys: Interval
) -> tuple[int, int, int, int, int] | None:
    """The solutions of a*x + b*y = c within the intervals, or None. Neither a nor b is 0.

    The result (x0, p, y0, q, last) stands for x = x0 + p*k and y = y0 + q*k with k in 0..last.
    Every number in it fits 64 bits if the intervals do: a lone solution gets steps of 1.
    """
    divisor = gcd(a, b)
    if c % divisor:
        return None
    if b < 0:
        divisor = -divisor
    a, b, c = a // divisor, b // divisor, c // divisor
    x0 = c * pow(a, -1, b) % b  # The modular inverse is the extended Euclidean algorithm.
    y0 = (c - a * x0) // b
    x_first, x_last = _steps_within(xs, b, x0)
    y_first, y_last = _steps_within(ys, -a, y0)
    first, last = max(x_first, y_first), min(x_last, y_last)
    if first > last:
        return None
    p, q = (b, -a) if first < last else (1, 1)
    return x0 + b * first, p, y0 - a * first, q, last - first


def combine_congruences(congruences: Iterable[tuple[int, int]]) -> tuple[int, int] | None:
    """The one (remainder, modulus) that says as much as all these, or None if they disagree."""
    remainder, modulus = 0, 1
    for wanted, divisor in congruences:
        common = gcd(modulus, divisor)
        if (wanted - remainder) % common:
            return None
        period = divisor // common
        steps = (wanted - remainder) // common * pow(modulus // common, -1, period) % period
        remainder, modulus = remainder + steps * modulus, modulus * period
    return remainder, modulus


def _steps_within(interval: Interval, scale: int, offset: int) -> Interval:
    low, high = interval if scale > 0 else interval[::-1]
    return -((offset - low) // scale), (high - offset) // scale


def preimage(ranges: Ranges, scale: int, offset: int) -> list[Interval]:
    """The t for which scale*t + offset lies in the ranges."""
    result: list[Interval] = []
    for interval in ranges if scale > 0 else reversed(ranges):
        low, high = _steps_within(interval, scale, offset)
        if low > high:
            continue
        if result and result[-1][1] == low - 1:
            low = result.pop()[0]
        result.append((low, high))
    return result


def intersection(first: Ranges, second: Ranges) -> list[Interval]:
    result = []
    i = j = 0
    while i < len(first) and j < len(second):
        low, high = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if low <= high:
            result.append((low, high))
        if first[i][1] == high:
            i += 1
        else:
            j += 1
    return result
