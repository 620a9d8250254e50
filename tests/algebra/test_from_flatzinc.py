"""The algebra is at work behind `fzn-fdcore` too."""

from io import BytesIO
from pathlib import Path
from random import Random

import pytest

from fdcore.flatzinc.cli import run


def answer(folder: Path, text: str, *flags: str) -> str:
    path, out = folder / "model.fzn", BytesIO()
    path.write_text(text)
    assert run([*flags, "-t", "60000", str(path)], out) == 0
    return out.getvalue().decode()


@pytest.mark.parametrize("domain", ["0..1000000000", "int"])
@pytest.mark.parametrize(
    "constraints",
    [
        ["int_lt(x, y)", "int_lt(y, z)", "int_lt(z, x)"],
        ["int_lin_eq([1, -2], [x, y], 0)", "int_lin_eq([1, -2], [x, z], 1)"],
        ["int_lin_eq([1, 1, -2], [x, y, z], 0)", "int_lin_eq([1, -1, -4], [x, y, z], 1)"],
        ["int_lt_reif(x, y, b)", "int_le_reif(y, x, b)"],
    ],
    ids=["cycle", "parity", "hermite", "reified"],
)
def test_wide_systems_are_refuted(tmp_path: Path, constraints: list[str], domain: str) -> None:
    lines = [f"var {domain}: {name};" for name in "xyz"] + ["var bool: b;"]
    lines += [f"constraint {constraint};" for constraint in constraints]
    goal = "solve :: bool_search([b], input_order, indomain_min, complete) satisfy;"
    assert answer(tmp_path, "\n".join([*lines, goal])) == "=====UNSATISFIABLE=====\n"


def test_an_annotation_is_overridden_unless_the_flag_forbids_it(tmp_path: Path) -> None:
    random, names = Random(0), [f"x{i}" for i in range(22)]
    xs = f"[{', '.join(names)}]"
    lines = [f"var 0..1: {name} :: output_var;" for name in names]
    for _ in range(2):
        row = [random.randrange(1000, 10_000) for _ in names]
        lines.append(f"constraint int_lin_eq({row}, {xs}, {sum(row[:11])});")
    lines.append(f"solve :: int_search({xs}, input_order, indomain_min, complete) satisfy;")

    def solve(*flags: str) -> tuple[str, int]:
        output = answer(tmp_path, "\n".join(lines), "-a", "-s", "--learning=off", *flags)
        return output.split("%%%")[0], int(output.split("nodes=")[1].split()[0])

    helped, followed, plain = solve(), solve("--follow-annotations"), solve("--algebra=off")
    assert followed == plain
    assert helped[0] == plain[0]
    assert 3 * helped[1] < plain[1]
