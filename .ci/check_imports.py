"""Check that imports run down the layers of the package, and that no modules form a cycle.

Every `import` and `cimport` counts, inside functions too, unless it is under `if TYPE_CHECKING`.
A .pxd file and its .pyx file are one module.
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# From the bottom up, by the name that follows `fdcore.`. Each may import its own layer too.
LAYERS = (
    ("version", "errors", "domain", "statistics", "problem", "exact"),
    ("kernel", "learning", "_domains", "_propagate"),
    ("store", "blocks", "propagators"),
    ("presolve", "relaxation"),
    ("search",),
    ("parallel",),
    ("solving",),
    ("modelling", "flatzinc", "cpmpy", "plot", "algebra", "__init__"),
)
_LAYER_OF = {name: layer for layer, names in enumerate(LAYERS) for name in names}
_DOCSTRING = re.compile(r'""".*?"""', re.DOTALL)
_STATEMENT = re.compile(
    r"^(?P<indent> *)(?:from (?P<source>[\w.]+) )?c?import (?P<names>\([^)]*\)|.*)"
    r"|^(?P<other> *)(?P<code>[^\s#].*)",
    re.MULTILINE,
)


def imported_names(text: str, package: str) -> Iterator[tuple[int, str]]:
    """The line and the dotted name of all that a file in this package imports when it runs."""
    text = _DOCSTRING.sub(lambda found: '""' + "\n" * found[0].count("\n"), text)
    typing_indent = None
    for found in _STATEMENT.finditer(re.sub(r"#.*", "", text)):
        indent = len(found["indent"] if found["names"] else found["other"])
        if typing_indent is not None and indent > typing_indent:
            continue
        typing_indent = indent if (found["code"] or "").strip() == "if TYPE_CHECKING:" else None
        if not found["names"]:
            continue
        source = found["source"] or ""
        if dots := len(source) - len(source.lstrip(".")):
            source = f"{package.rsplit('.', dots - 1)[0]}.{source[dots:]}".rstrip(".")
        line = 1 + found.string.count("\n", 0, found.start())
        for name in filter(str.strip, found["names"].strip("()").split(",")):
            yield line, f"{source}.{name.split()[0]}".lstrip(".")


def faults(root: Path) -> list[str]:
    """One line for each import that runs upwards, and one for each cycle."""
    files = [path for path in sorted(root.rglob("*")) if path.suffix in (".py", ".pyx", ".pxd")]
    parts = {path: path.relative_to(root.parent).with_suffix("").parts for path in files}
    names = {path: ".".join(parts[path]).removesuffix(".__init__") for path in files}
    layers = {names[path]: _LAYER_OF.get(parts[path][1]) for path in files}
    found = [f"{name} is in no layer" for name, layer in layers.items() if layer is None]
    imports: dict[str, set[str]] = {name: set() for name in layers}
    for path in files:
        module = names[path]
        for line, target in imported_names(path.read_text("utf-8"), ".".join(parts[path][:-1])):
            while target and target not in imports:
                target = target.rpartition(".")[0]
            if not target or target == module:
                continue
            imports[module].add(target)
            if layers[module] is not None and (layers[target] or 0) > layers[module]:
                found.append(f"{path}:{line}: imports {target}, which is in a higher layer")
    return found + [f"a cycle: {' -> '.join(cycle)}" for cycle in _cycles(imports)]


def _cycles(imports: dict[str, set[str]]) -> Iterator[list[str]]:
    """Cycles, until removing the first import of each leaves none."""
    while True:
        try:
            graphlib.TopologicalSorter({name: sorted(imports[name]) for name in imports}).prepare()
            return
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
            imports[cycle[0]].remove(cycle[1])
            yield cycle


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1] if sys.argv[1:] else "fdcore"))) or 0)
