"""Sam Loyd's ALL WOOL: give each letter its own digit, so that the words add up.

The puzzle is the running example of chapter 5 of Zhang Yuanlin's thesis. A word may start with 0.
"""

import fdcore as fd

WORDS = [
    "CHESS", "CASH", "BOWWOW", "CHOPS", "ALSOPS", "PALEALE", "COOL", "BASS",
    "HOPS", "ALES", "HOES", "APPLES", "COWS", "CHEESE", "CHSOAP", "SHEEP",
]  # fmt: skip
TOTAL = "ALLWOOL"


def number(word, digits):
    return sum(digits[letter] * 10**place for place, letter in enumerate(reversed(word)))


def solve():
    """The digit of each letter."""
    model = fd.Model()
    digits = {letter: model.int_var(0, 9, name=letter) for letter in sorted(set("".join(WORDS)))}
    model.add(fd.all_different(digits.values()))
    model.add(sum(number(word, digits) for word in WORDS) == number(TOTAL, digits))
    result = model.solve()
    return {letter: result[digit] for letter, digit in digits.items()}


if __name__ == "__main__":
    digits = solve()
    print(" ".join(f"{letter}={digit}" for letter, digit in digits.items()))
    print("ALL WOOL =", number(TOTAL, digits))
