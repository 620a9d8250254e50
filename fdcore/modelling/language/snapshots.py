"""Fixes what a user's function reads from outside at the moment when it becomes a constraint.

A predicate may be called at once, or much later. Python would look up its outer variables at each
call, so that a lambda made in a loop would have meanings that depend on when it is called.

The function therefore runs with its own copy of those variables, and of the lists, dicts, sets and
arrays in them. What it writes to, such as a counter or a cache, stays shared. What cannot be copied
safely, such as an attribute of an object, is watched, and a change to it is an error.
"""

from __future__ import annotations

import dis
import functools
import pickle
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from fdcore.errors import ModelError
from fdcore.modelling.language.foreign import is_pandas

Function = Callable[..., object]

_FEW = 16
_ATOMS = frozenset([int, float, bool, str, bytes, type(None), range])
_CONTAINERS = (list, tuple, dict, defaultdict, set, deque, bytearray)
_MUTATORS = (
    "add", "append", "appendleft", "clear", "discard", "extend", "insert", "pop", "popitem",
    "popleft", "remove", "reverse", "setdefault", "sort", "update",
)  # fmt: skip


class _Uses(NamedTuple):
    """What a piece of code, with the functions inside it, does with names."""

    globals: frozenset[str]
    attributes: frozenset[str]  # Read, and never assigned.
    assigned: frozenset[str]  # Outer variables that it rebinds.
    changed: frozenset[str]  # Variables and attributes whose contents it may change.
    changes_argument: bool = False


@functools.lru_cache(256)
def _uses_of(code: CodeType) -> _Uses:
    names: dict[str, set[str]] = defaultdict(set)
    codes = [code]
    for part in codes:
        codes += [item for item in part.co_consts if isinstance(item, CodeType)]
        steps = list(dis.get_instructions(part))
        line: list[str] = []  # The names loaded since the statement began.
        for step, following in pairwise(steps):
            if step.opname.startswith(("LOAD_", "STORE_")) and isinstance(step.argval, str):
                names[step.opname].add(step.argval)
                line.append(step.argval)
                if (
                    following.opname in ("LOAD_ATTR", "LOAD_METHOD")
                    and following.argval in _MUTATORS
                ):
                    names["changed"].add(step.argval)
            if step.opname in ("STORE_SUBSCR", "DELETE_SUBSCR", "STORE_SLICE"):
                names["changed"].update(line)
            if step.opname.startswith("STORE_") or step.opname == "POP_TOP":
                line.clear()
    return _Uses(
        frozenset(names["LOAD_GLOBAL"]),
        frozenset((names["LOAD_ATTR"] | names["LOAD_METHOD"]) - names["STORE_ATTR"]),
        frozenset(names["STORE_GLOBAL"] | names["STORE_DEREF"] & set(code.co_freevars)),
        frozenset(names["changed"]),
        not names["changed"].isdisjoint(
            code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        ),
    )


_NO_USES = _Uses(frozenset(), frozenset(), frozenset(), frozenset())


class _Globals(dict[str, Any]):
    """A name that did not exist yet is looked up where the function was written."""

    live: dict[str, Any]

    def __missing__(self, name: str) -> Any:
        return self.live[name]


class _Copy:
    """A container and its copy. It lives as long as a snapshot uses it."""

    def __init__(self, original: Any) -> None:
        self.original = original
        try:
            self.copied = _copied(original)
        except RecursionError:
            self.copied = original


_latest_copies: WeakValueDictionary[int, _Copy] = WeakValueDictionary()  # By the original's id.


class Snapshot:
    """A function, with the outer variables that it had when this was made."""

    __module__ = "fdcore"

    def __init__(self, function: Function, kept: dict[str, Any] | None = None) -> None:
        self.original = function
        self.__name__ = getattr(function, "__name__", None) or repr(function)
        # Of all the functions that it reaches. A second pass heeds what the first one found.
        self._assigned: set[str] = set()
        self._changed: set[str] = set()
        self._changes_argument = False
        self._copies: list[_Copy] = []
        for _ in range(2):
            self._kept = dict(kept or {})  # The data taken, by the path of names to each item.
            self._watched: list[tuple[dict[str, Any], str, Any]] = []
            self._made: dict[int, Any] = {}
            self._function = self._fixed(function, "", _NO_USES)
            if not self._assigned and not self._changed:
                break
        self._made.clear()

    def __call__(self, *values: Any) -> object:
        for holder, name, value in self._watched:
            if holder.get(name) is not value and not _is_same(holder.get(name), value):
                raise ModelError(
                    f"`{name}` has changed since {self.__name__} became a constraint, and its "
                    f"meaning would change too: pass the value in, as in `lambda x, {name}={name}:`"
                )
        return self._function(*values)

    def __reduce__(self) -> tuple[Any, ...]:
        kept = {}
        for path, value in self._kept.items():
            with suppress(Exception):  # The rest is found beside the function, as it is by pickle.
                pickle.dumps(value)
                kept[path] = value
        return Snapshot, (self.original, kept)

    def _fixed(self, value: Any, path: str, uses: _Uses) -> Any:
        """`value` as it is now, for code that has these `uses`."""
        if id(value) in self._made:
            return self._made[id(value)]
        if isinstance(value, FunctionType):
            return self._rebound(value, path)
        if isinstance(value, MethodType) and isinstance(value.__func__, FunctionType):
            self._watch(value.__self__, _uses_of(value.__func__.__code__))
            return MethodType(self._fixed(value.__func__, path, uses), value.__self__)
        if type(value) is functools.partial:
            function = self._fixed(value.func, path, uses)
            if isinstance(function, FunctionType):
                uses = _uses_of(function.__code__)
            given, keywords = self._fixed((value.args, value.keywords), f"{path}()", uses)
            return functools.partial(function, *given, **keywords)
        if type(value) in _ATOMS or type(value) in _CONTAINERS or hasattr(value, "__array__"):
            if path not in self._kept:
                copied = value if self._changes_argument else _copy_of(value, self._copies)
                if copied is value and type(value) not in _ATOMS and type(value) is not tuple:
                    return value
                self._kept[path] = copied
            return self._kept[path]
        if isinstance(call := getattr(type(value), "__call__", None), FunctionType):  # noqa: B004
            self._watch(value, _uses_of(call.__code__))
        self._watch(value, uses)
        return value

    def _rebound(self, function: FunctionType, path: str) -> Function:
        code, live = function.__code__, function.__globals__
        uses = _uses_of(code)
        self._assigned |= uses.assigned
        self._changed |= uses.changed
        self._changes_argument |= uses.changes_argument
        names = _Globals({key: live[key] for key in ("__builtins__", "__name__") if key in live})
        names.live = live
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        outer = {name: live[name] for name in uses.globals & live.keys()}
        for name in cells.keys() - self._assigned:
            with suppress(ValueError):  # A cell that is still empty stays shared.
                outer[name], cells[name] = cells[name].cell_contents, CellType()
        assigns_globals = not uses.assigned <= cells.keys()
        made = self._made[id(function)] = FunctionType(
            code, live if assigns_globals else names, function.__name__, None, tuple(cells.values())
        )
        given = (function.__defaults__, function.__kwdefaults__)
        if any(given):
            made.__defaults__, made.__kwdefaults__ = self._fixed(given, f"{path}=", uses)
        vars(made).update(vars(function))
        for name in sorted(outer.keys() - self._assigned):
            value = outer[name]
            is_library = name not in cells and getattr(value, "__globals__", live) is not live
            if not is_library and (name not in self._changed or type(value) in _ATOMS):
                value = self._fixed(value, f"{path}.{name}", uses)
            if name in cells:
                cells[name].cell_contents = value
            elif assigns_globals:
                self._watched.append((live, name, outer[name]))
            else:
                names[name] = value
        return made

    def _watch(self, holder: Any, uses: _Uses) -> None:
        fields = getattr(holder, "__dict__", None)
        if type(fields) is dict and not isinstance(holder, ModuleType):
            for name in sorted(uses.attributes & fields.keys() - uses.changed):
                self._watched.append((fields, name, fields[name]))


def _copy_of(value: Any, used: list[_Copy]) -> Any:
    """Many predicates may read one table, and share a copy of it for as long as it is unchanged."""
    if type(value) not in (*_CONTAINERS, np.ndarray) and not is_pandas(value):
        return value
    if type(value) is tuple and len(value) <= _FEW:  # As of default arguments: new each time.
        return tuple(_copy_of(member, used) for member in value)
    latest = _latest_copies.get(id(value))
    if latest is None or not _is_equal(value, latest.copied):
        latest = _latest_copies[id(value)] = _Copy(value)
    used.append(latest)
    return latest.copied


def _copied(value: Any) -> Any:
    """Containers are copied. Any other object is shared, since its identity may matter."""
    sort = type(value)
    is_array = sort is np.ndarray or is_pandas(value)
    if not is_array and sort not in _CONTAINERS:
        return value
    if sort is np.ndarray and not value.flags.writeable and not isinstance(value.base, np.ndarray):
        return value
    members = value.values() if isinstance(value, dict) else value
    if is_array or sort is set or _ATOMS.issuperset(map(type, members)):
        return value if sort is tuple else value.copy()
    copies = [_copied(member) for member in members]
    if not isinstance(value, dict):
        return sort(copies)
    copied = value.copy()
    copied.update(zip(value, copies, strict=True))
    return copied


def _is_equal(value: Any, copied: Any) -> bool:
    if copied is value:
        return True
    if is_pandas(value):
        return bool(value.equals(copied))
    try:
        if type(value) is not np.ndarray:
            return bool(value == copied)
        has_nan = value.dtype.kind in "fcmM"
        return np.array_equal(value, copied) or (has_nan and np.array_equal(value, copied, True))
    except ValueError:  # There are arrays inside.
        if isinstance(value, dict):
            return list(value) == list(copied) and _is_equal([*value.values()], [*copied.values()])
        return len(value) == len(copied) and all(map(_is_equal, value, copied))
    except TypeError:
        return False


def _is_same(now: Any, before: Any) -> bool:
    return type(now) is type(before) and type(now) in _ATOMS and bool(now == before)


def snapshot(function: Function) -> Function:
    """The function itself if it reads nothing from outside."""
    if isinstance(function, FunctionType):
        is_closed = not (function.__closure__ or function.__defaults__ or function.__kwdefaults__)
        if is_closed and not _uses_of(function.__code__).globals & function.__globals__.keys():
            return function
    taken = Snapshot(function)
    return function if taken._function is function and not taken._watched else taken
