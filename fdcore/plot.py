"""Pictures of a model, of a search and of a schedule. Each returns its matplotlib axes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdcore.errors import ModelError
from fdcore.modelling import internal
from fdcore.modelling.language.arrays import Array
from fdcore.modelling.language.expression import Expression
from fdcore.modelling.model import Model
from fdcore.modelling.queries.results import Result
from fdcore.modelling.store import Store
from fdcore.problem import signatures
from fdcore.problem.flat import Problem

try:
    import matplotlib.pyplot as plt
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import MaxNLocator
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("fdcore.plot needs matplotlib: pip install matplotlib") from error

__all__ = ["constraint_graph", "objective", "schedule"]

_MOST_NODES = 600
_MOST_LABELS = 90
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
    blocks = internal.flat_store_of(store).blocks
    names = {flat: x.name for flat, x in internal.variables_by_id(store).items()}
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
    result: Any, starts: Any, durations: Any, rows: Any = None, labels: Any = None, ax: Any = None
) -> Any:
    """Draw a Gantt chart. All arguments but `result` broadcast to the shape of `starts`.

    Tasks with equal `rows`, such as a machine, share a line; by default each has its own.
    Tasks with equal `labels`, such as a job, share a colour.
    """
    begins = _values(result, starts)
    if rows is None:
        rows = np.arange(begins.size).reshape(begins.shape)
    lengths, rows, texts = (
        np.broadcast_to(_values(result, column), begins.shape).ravel()
        for column in (durations, rows, "" if labels is None else labels)
    )
    # Numbers are sorted, and names stay in the order given.
    order = np.unique(rows) if rows.dtype.kind in "iu" else dict.fromkeys(rows)
    row_names = {name: line for line, name in enumerate(order)}
    lines = [row_names[name] for name in rows]
    colours = [_colour(number) for number in np.unique(texts, return_inverse=True)[1]]
    ax = _axes(ax, (8, min(1.2 + 0.45 * len(row_names), 12)))
    bars = ax.barh(lines, lengths, 0.7, begins.ravel(), color=colours, edgecolor="0.2")
    ax.bar_label(bars, [str(text) for text in texts], label_type="center", fontsize=8)
    ax.set_yticks(range(len(row_names)), [str(name) for name in row_names])
    ax.set(xlabel="time", ylim=(len(row_names) - 0.4, -0.6))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def _axes(ax: Any, size: tuple[float, float]) -> Any:
    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def _colour(number: int) -> Any:
    return plt.get_cmap("Set3")(number % 12)


def _values(result: Any, items: Any) -> NDArray[Any]:
    """An array of the items, with each expression replaced by its value."""
    if isinstance(items, Array | Expression):
        return np.asarray(result[items])
    if isinstance(items, list | tuple):
        return np.array([_values(result, item) for item in items])
    return np.asarray(items)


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
