"""Pictures of a model, a search, a schedule and routes. Each returns its matplotlib axes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from enum import Enum
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdcore.errors import ModelError
from fdcore.modelling import internal
from fdcore.modelling.language.constraints.routing import tours
from fdcore.modelling.language.foreign import is_pandas
from fdcore.modelling.language.grids import labels_of
from fdcore.modelling.language.intake import check_labels, items_of
from fdcore.modelling.language.tasks import Task
from fdcore.modelling.model import Model
from fdcore.modelling.queries.results import Result
from fdcore.modelling.queries.selection import SYMBOLS
from fdcore.modelling.store import Store
from fdcore.problem import signatures
from fdcore.problem.flat import Problem

try:
    import matplotlib.pyplot as plt
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import MaxNLocator
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("fdcore.plot needs matplotlib: pip install matplotlib") from error

__all__ = ["constraint_graph", "objective", "routes", "schedule"]

_MOST_NODES = 600
_MOST_LABELS = 90
_MOST_ROW_NAMES = 50
_LAYOUT_ROUNDS = 200
_EDGE_STYLES = {
    "functional": {"colors": "black", "linewidths": 2.2},
    "anti-functional": {"colors": "tab:red", "linewidths": 1, "linestyles": "dashed"},
    "monotonic": {"colors": "tab:blue", "linewidths": 1},
    "other": {"colors": "0.7", "linewidths": 0.8},
}


def constraint_graph(model: Model | Store, ax: Any = None) -> Any:
    """Draw variables as discs, in one colour for each functional block.

    A constraint on two variables is a line, styled by its class; one on more is a square.
    """
    store = model.store() if isinstance(model, Model) else model
    names = {flat: x.name for flat, x in internal.variables_by_id(store).items()}
    blocks = internal.flat_store_of(store).blocks
    classes = {index: found[0] for index, found in blocks.classes().items()}
    place = {flat: index for index, flat in enumerate(names)}  # Then auxiliaries and squares.
    squares, edges = {}, []
    for index, kind, scope in _scopes(internal.problem_of(store), set(names)):
        ends = [place.setdefault(variable, len(place)) for variable in scope]
        if len(ends) == 2:
            style = classes.get(index, "other")
            edges.append((ends[0], ends[1], style if style in _EDGE_STYLES else "other"))
        else:
            square = place[~index] = len(place)
            squares[square] = kind
            edges += [(square, end, "other") for end in ends]
    if not 0 < len(place) <= _MOST_NODES:
        raise ModelError(f"can draw 1 to {_MOST_NODES} nodes, but this graph has {len(place)}")

    ax = _axes(ax, (8, 6.5))
    points = _layout(len(place), edges)
    for style, look in _EDGE_STYLES.items():
        if lines := [points[[a, b]] for a, b, its_style in edges if its_style == style]:
            ax.add_collection(LineCollection(lines, label=style, zorder=1, **look))
    colours: list[Any] = ["white"] * len(names)
    groups = [[place[x] for x in members if x in names] for _, members in blocks.list_blocks()]
    for number, group in enumerate(group for group in groups if len(group) > 1):
        for node in group:
            colours[node] = _colour(number)
    is_labelled = len(place) <= _MOST_LABELS
    ax.scatter(*points[: len(names)].T, s=40, c=colours, edgecolors="0.2", zorder=3)
    ax.scatter(*points[len(names) :].T, s=12, c="0.5", zorder=2)
    ax.scatter(*points[list(squares)].T, s=45, c="0.35", marker="s", zorder=2)
    if is_labelled:
        for point, name, colour in zip(points, names.values(), colours, strict=False):
            shape = "circle,pad=0.5" if len(name) <= 3 else "round,pad=0.4"
            box = {"boxstyle": shape, "facecolor": colour, "edgecolor": "0.2"}
            ax.text(*point, name, ha="center", va="center", fontsize=8, zorder=4, bbox=box)
        for node, kind in squares.items():
            ax.annotate(kind, points[node], (5, 5), textcoords="offset points", fontsize=7)
    if edges:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)
    ax.margins(0.08)
    ax.set_axis_off()
    return ax


def objective(result: Result, ax: Any = None) -> Any:
    """Draw the best objective and the proven bound against time."""
    if not result.history:
        raise ModelError("there is nothing to draw: the result has no objective or no solution")
    ax = _axes(ax, (7, 4))
    end = max(result.seconds, result.history[-1][0])
    line = _steps(ax, result.history, end, label="best solution")
    seconds, values = line.get_data()
    ax.plot(seconds[:-1], values[:-1], ".", color=line.get_color())
    if result.bound is not None:
        # The first bounds come from the declared domains, and would flatten the rest.
        bounds = result.bound_history or [(0.0, result.bound)]
        first = max(sum(when <= seconds[0] for when, _ in bounds) - 1, 0)
        _steps(ax, bounds[first:], end, label="proven bound", color="0.4", linestyle=":")
    ax.set(xlabel="seconds", ylabel="objective", xlim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator(integer=isinstance(result.objective, int)))
    ax.legend(frameon=False)
    return ax


def _steps(ax: Any, history: list[tuple[float, Any]], end: float, **look: Any) -> Any:
    seconds, values = np.array([*history, (end, history[-1][1])], dtype=float).T
    return ax.step(seconds, values, where="post", **look)[0]


def schedule(
    result: Any,
    starts: Any,
    durations: Any = None,
    rows: Any = None,
    labels: Any = None,
    ax: Any = None,
) -> Any:
    """Draw a Gantt chart of tasks, or of starts and durations. Absent tasks are left out.

    Tasks with equal `rows`, such as a machine, share a line; by default each has its own.
    Tasks with equal `labels`, such as a job, share a colour. Both broadcast against the tasks.
    """
    cells = _cells(starts)
    is_tasks = all(type(cell) is Task for cell in cells.flat)
    if cells.size and is_tasks != (durations is None):
        raise TypeError("schedule needs either tasks, or starts and durations")
    check_labels("schedule", starts, durations, rows, labels)
    begins = _column(result, cells, cells.shape, "starts")
    lengths = _column(result, durations, cells.shape, "durations")
    names = (
        _default_rows(starts, cells) if rows is None else _column(result, rows, cells.shape, "rows")
    )
    texts = _column(result, "" if labels is None else labels, cells.shape, "labels")
    shown = [k for k, begin in enumerate(begins) if begin is not None]
    if is_tasks:
        lengths = [begin and begin.duration for begin in begins]
        begins = [begin and begin.start for begin in begins]
    begins, lengths, names, texts = (
        [part[k] for k in shown] for part in (begins, lengths, names, texts)
    )

    lines, colours = _numbered(names), _numbered(texts)
    ax = _axes(ax, (8, min(1.2 + 0.45 * len(lines), 12)))
    look = {"color": [_colour(colours[text]) for text in texts], "edgecolor": "0.2"}
    bars = ax.barh([lines[name] for name in names], lengths, 0.7, begins, **look)
    if len(bars) <= _MOST_LABELS:
        ax.bar_label(bars, list(map(_text, texts)), label_type="center", fontsize=8)
    step = 1 + len(lines) // _MOST_ROW_NAMES
    ax.set_yticks(range(0, len(lines), step), list(map(_text, lines))[::step])
    ax.set(xlabel="time", ylim=(len(lines) - 0.4, -0.6))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def routes(result: Any, arcs: Any, positions: Any = None, depot: Any = None, ax: Any = None) -> Any:
    """Draw each tour of `fd.routes` or `fd.circuit` in a colour of its own, with arrows.

    `arcs` is an array or a dict of Booleans, or else a list of successors. `positions` has an
    (x, y) for each node, as an array, a dict or a data frame; by default they lie on a circle.
    """
    used = result[arcs]
    if isinstance(used, np.ndarray) and used.ndim == 1:
        used = dict.fromkeys(enumerate(used.tolist()), 1)
    is_square = getattr(used, "ndim", 1) == 2
    nodes = (
        range(len(used)) if is_square else dict.fromkeys(n for arc, _ in used.items() for n in arc)
    )
    points = _points(positions, list(nodes), is_square)
    found = tours(used, depot)

    ax = _axes(ax, (6.5, 6))
    for number, tour in enumerate(found):
        path = np.array([points[node] for node in (*tour, tour[0])])
        (line,) = ax.plot(*path.T, color=f"C{number}", label=f"tour {number + 1}", zorder=1)
        if len(points) <= _MOST_LABELS:
            look = {"arrowstyle": "-|>", "color": line.get_color(), "shrinkA": 0, "shrinkB": 0}
            for tail, head in pairwise(path):
                ax.annotate("", 0.4 * tail + 0.6 * head, tail, arrowprops=look, zorder=1)
    visited = {node for tour in found for node in tour}
    fills = ["0.2" if node in visited else "white" for node in points]
    ax.scatter(*np.reshape(list(points.values()), (-1, 2)).T, 22, fills, edgecolors="0.2", zorder=2)
    if found:
        ax.scatter(*points[found[0][0]], 90, "0.2", marker="s", zorder=3)
    if len(points) <= _MOST_LABELS:
        for node, point in points.items():
            ax.annotate(_text(node), point, (5, 5), textcoords="offset points", fontsize=8)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.1)
    return ax


def _points(positions: Any, nodes: list[Any], is_by_place: bool) -> dict[Any, Any]:
    """A data frame is read by its labels, unless the arcs have none."""
    if positions is None:
        angles = np.linspace(0, 2 * np.pi, len(nodes), endpoint=False)
        return dict(zip(nodes, np.column_stack([np.sin(angles), np.cos(angles)]), strict=True))
    is_mapping = isinstance(positions, Mapping)
    table = np.asarray(list(positions.values()) if is_mapping else positions, dtype=float)
    if table.ndim != 2 or table.shape[1] != 2:
        raise ModelError(f"positions needs an x and a y for each node, not the shape {table.shape}")
    known = dict(zip(positions, table, strict=True) if is_mapping else enumerate(table))
    if is_pandas(positions) and not is_by_place and set(nodes) <= set(positions.index):
        known = dict(zip(positions.index, table, strict=True))
    if missing := [node for node in nodes if node not in known]:
        raise ModelError(f"positions has no place for the node {missing[0]!r}")
    return {node: known[node] for node in nodes}


def _axes(ax: Any, size: tuple[float, float]) -> Any:
    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def _colour(number: int) -> Any:
    return plt.get_cmap("Set3")(number % 12)


def _cells(items: Any) -> NDArray[Any]:
    """An object array. Unlike those of a model, its cells may be names or dates."""
    if isinstance(items, Mapping):
        items = list(items.values())
    elif is_pandas(items):
        items = items.to_numpy(dtype=object)
    elif isinstance(items, np.ndarray) and items.dtype.kind in "mM":
        items = items.astype(str)
    return items_of(items, "the columns", lambda cell, _: cell)


def _column(result: Any, items: Any, shape: tuple[int, ...], role: str) -> list[Any]:
    """A value for each task, with expressions and choices read from the result."""
    cells = _cells(items)
    try:
        cells = np.broadcast_to(cells, shape)
    except ValueError:
        raise ModelError(f"{role} of shape {cells.shape} do not fit the shape {shape}") from None
    return [result[cell] if isinstance(cell, SYMBOLS) else cell for cell in cells.flat]


def _default_rows(starts: Any, cells: NDArray[Any]) -> list[Any]:
    """Keys, labels or names where there is one for each task, and otherwise numbers."""
    axes = labels_of(starts)
    keys = starts if isinstance(starts, Mapping) else axes[0] if axes else None
    for names in keys, [cell.name for cell in cells.flat if type(cell) is Task and cell.name]:
        if names is not None and len(set(names)) == cells.size:
            return list(names)
    return list(range(cells.size))


def _numbered(names: list[Any]) -> dict[Any, int]:
    """Numbers are sorted, and other names stay in the order given."""
    is_numeric = all(isinstance(name, Real) for name in names)
    return {name: k for k, name in enumerate(dict.fromkeys(sorted(names) if is_numeric else names))}


def _text(name: Any) -> str:
    return name.name if isinstance(name, Enum) else str(name)


def _scopes(problem: Problem, named: set[int]) -> Iterator[tuple[int, str, list[int]]]:
    """The constraints on several variables. Constants go, and a view stands for its variable."""
    base: dict[int, int] = {}
    for index, constraint in enumerate(problem.constraints):
        if constraint[0] == "view" and constraint[1] not in named:
            viewed: int = constraint[3]
            base[constraint[1]] = base.get(viewed, viewed)
            continue
        variables = dict.fromkeys(base.get(x, x) for x in signatures.scope(constraint))
        scope = [x for x in variables if x in named or problem.lower[x] < problem.upper[x]]
        if len(scope) > 1:
            yield index, constraint[0], scope


def _layout(count: int, edges: list[tuple[int, int, str]]) -> NDArray[np.float64]:
    """Points whose distances are close to those in the graph, by stress majorisation."""
    hops = np.full((count, count), np.inf)
    for a, b, _ in edges:
        hops[a, b] = hops[b, a] = 1
    for via in range(count):
        np.minimum(hops, hops[:, via, None] + hops[via], out=hops)
    is_apart = np.isinf(hops)
    hops[is_apart] = hops[~is_apart].max(initial=1) * 0.75 + 1
    weights = hops**-2.0
    np.fill_diagonal(weights, 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    points = np.random.default_rng(0).normal(size=(count, 2))
    for _ in range(_LAYOUT_ROUNDS):
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        pulls = weights * hops / np.maximum(distances, 1e-9)
        points = inverse @ (np.diag(pulls.sum(axis=1)) - pulls) @ points
    return points
