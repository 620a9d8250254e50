"""The command line of `fzn-fdcore`. It is parsed here because argparse would double start-up."""

from __future__ import annotations

import os

from fdcore.errors import ModelError
from fdcore.problem.options import BOUNDS, CONSISTENCIES, FUNCTIONAL, Options

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

# By name: the short and the long flag, and the help. A number also has its placeholder.
SWITCHES = {
    "all": ("-a", "--all-solutions", "print all solutions, or each improving one"),
    "intermediate": ("-i", "--intermediate", "print each improving solution"),
    "free": ("-f", "--free-search", "treat search annotations as advice"),
    "statistics": ("-s", "--statistics", "print statistics"),
    "verbose": ("-v", "--verbose", "log progress to standard error"),
    "log": ("", "--log", "log progress, without making MiniZinc verbose too"),
    "binding": ("", "--follow-annotations", "never let the algebra replace a search annotation"),
    "msc": ("", "--msc", "print the MiniZinc solver configuration"),
    "register": ("", "--register", "install that configuration for this user"),
    "version": ("", "--version", "print the version"),
    "help": ("-h", "--help", "print this text"),
}
NUMBERS = {
    "limit": ("-n", "--num-solutions", "stop after N solutions (0: all)"),
    "workers": ("-p", "--workers", "search on N threads (0: one for each processor)"),
    "seed": ("-r", "--seed", "seed the random choices with N"),
    "milliseconds": ("-t", "--time-limit", "stop after N milliseconds (0: never)"),
}
_TRUTHS = {"on": True, "off": False, "true": True, "false": False}
# The solver options: their values by spelling, default first, and the help.
CHOICES: dict[str, tuple[Mapping[str, object], str]] = {
    "bounds": ({name: name for name in BOUNDS}, "the algorithm for linear rows"),
    "functional": ({name: name for name in FUNCTIONAL}, "how functional blocks are joined"),
    "algebra": (_TRUTHS, "solved forms, cycle detection and lattices"),
    "learning": ({"auto": "auto", **_TRUTHS}, "clause learning"),
    "relaxation": ({"auto": "auto", **_TRUTHS}, "the linear relaxation and its cuts"),
    "presolve": ({"auto": "auto", **_TRUTHS}, "rewriting the model before the search"),
    "consistency": ({name: name for name in CONSISTENCIES}, "how far each node narrows bounds"),
}
GAP = ("--gap", "stop once the bound is within this share of the objective, such as 0.01")
_SYNONYMS = {"--parallel": "-p", "--random-seed": "-r"}


class Flags:
    """The parsed arguments. Raises ModelError for a mistake in them."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self.switches: set[str] = set()
        self.numbers: dict[str, int] = {}
        self.paths: list[str] = []
        self._choices: dict[str, object] = {}
        pending = list(reversed(arguments))
        while pending:
            argument = pending.pop()
            if argument == "--":
                self.paths += reversed(pending)
                break
            if argument == "-" or not argument.startswith("-"):
                self.paths.append(argument)
            else:
                self._take(argument, pending)

    def _take(self, argument: str, pending: list[str]) -> None:
        if argument.startswith("--"):
            flag, _, attached = argument.partition("=")
            flag = flag.replace("_", "-")
        else:
            flag, attached = argument[:2], argument[2:]
        flag = _SYNONYMS.get(flag, flag)

        def value() -> str:
            if not attached and not pending:
                raise ModelError(f"{flag} needs a value")
            return attached or pending.pop()

        if name := _named(flag, SWITCHES):
            self.switches.add(name)
            if attached and (argument.startswith("--") or not attached.isalpha()):
                raise ModelError(f"{flag} takes no value")
            if attached:
                pending.append(f"-{attached}")
        elif name := _named(flag, NUMBERS):
            self.numbers[name] = _number(flag, value(), may_be_negative=name == "seed")
        elif flag == GAP[0]:
            self._choices["gap"] = _share(flag, value())
        elif flag[2:] in CHOICES:
            choices, spelling = CHOICES[flag[2:]][0], value()
            if spelling.lower() not in choices:
                raise ModelError(f"{flag} must be one of {', '.join(choices)}, not {spelling!r}")
            self._choices[flag[2:]] = choices[spelling.lower()]
        else:
            raise ModelError(f"unknown flag {argument!r}")

    def options(self) -> Options:
        return Options().replace(
            workers=self.numbers.get("workers", 1) or os.cpu_count() or 1,
            seed=self.numbers.get("seed", 0),
            log=not self.switches.isdisjoint(("verbose", "log")),
            **self._choices,
        )


def _named(flag: str, table: Mapping[str, tuple[str, str, str]]) -> str | None:
    return next((name for name, entry in table.items() if flag in entry[:2]), None)


def _number(flag: str, text: str, may_be_negative: bool) -> int:
    try:
        number = int(text)
    except ValueError:
        raise ModelError(f"{flag} needs a whole number, not {text!r}") from None
    if number < 0 and not may_be_negative:
        raise ModelError(f"{flag} must not be negative")
    # MiniZinc passes seeds as unsigned 64-bit numbers; no run reaches any other number this large.
    return number % 2**63 if may_be_negative else min(number, 2**40)


def _share(flag: str, text: str) -> float:
    try:
        share = float(text)
    except ValueError:
        share = -1
    if not share >= 0:
        raise ModelError(f"{flag} needs a share of at least 0, such as 0.01, not {text!r}")
    return share


def spellings(option: str) -> list[str]:
    """The values to show for a solver option, default first."""
    return [spelling for spelling in CHOICES[option][0] if spelling not in ("true", "false")]


def usage() -> str:
    lines = [
        "usage: fzn-fdcore [FLAGS] FILE",
        "",
        "Solve a FlatZinc file, in text or JSON form (`-` reads standard input).",
        "",
    ]
    for table, suffix in ((NUMBERS, " N"), (SWITCHES, "")):
        for short, long, text in table.values():
            lines.append(f"  {short + ',' if short else '':4}{long + suffix:23}{text}")
    lines += ["", "Solver options, default first:"]
    for option, (_, text) in CHOICES.items():
        lines += [f"  --{option}={'|'.join(spellings(option))}", f"{'':29}{text}"]
    lines += [f"  {GAP[0]}=0|SHARE", f"{'':29}{GAP[1]}"]
    return "\n".join(lines) + "\n"
