"""The solver configuration through which MiniZinc finds fdcore."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path

from fdcore.flatzinc.flags import CHOICES, GAP, SWITCHES, spellings
from fdcore.version import VERSION


def configuration() -> str:
    """The text of the .msc file. It has no `inputType`, which MiniZinc 2.6 would reject."""
    extra_flags = [
        [f"--{option}", text, ":".join(["opt", *spellings(option)]), spellings(option)[0]]
        for option, (_, text) in CHOICES.items()
    ]
    extra_flags.append([*GAP, "float", "0.0"])
    extra_flags += [[*SWITCHES[name][1:], "bool", "false"] for name in ("binding", "log")]
    fields = {
        "id": "org.fdcore.fdcore",
        "name": "fdcore",
        "description": "A finite-domain constraint solver",
        "version": VERSION,
        "executable": _executable(),
        "mznlib": str(Path(__file__).resolve().with_name("mznlib")),
        "tags": ["cp", "lcg", "int", "restart"],
        "stdFlags": ["-a", "-f", "-i", "-n", "-p", "-r", "-s", "-t", "-v"],
        "extraFlags": extra_flags,
        "supportsMzn": False,
        "supportsFzn": True,
        "needsSolns2Out": True,
    }
    # MiniZinc's JSON reader does not decode \u escapes.
    return json.dumps(fields, indent=2, ensure_ascii=False) + "\n"


def _executable() -> str | list[str]:
    script = Path(os.path.abspath(sys.argv[0]))
    if script.stem == "fzn-fdcore" and script.is_file():
        return str(script)
    return [sys.executable, "-m", "fdcore.flatzinc"]


def register() -> Path:
    """Install the configuration where MiniZinc looks for this user's solvers."""
    home = os.environ.get("APPDATA") if sys.platform == "win32" else None
    folder = Path(home, "MiniZinc") if home else Path.home() / ".minizinc"
    path = folder / "solvers" / "fdcore.msc"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(os.fsencode(configuration()))
    return path
