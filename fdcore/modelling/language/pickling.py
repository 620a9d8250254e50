"""Expressions as flat tables, so that `pickle` never recurses however deep they are."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from typing import Any

from fdcore.modelling.language.traversal import postorder

VERSION = 2  # Of all pickled state. Raise it with any change, and keep reading the older ones.

Packed = tuple[int, list[Any], list[Any]]


def check_version(version: object) -> None:
    if version not in range(1, VERSION + 1):
        raise pickle.UnpicklingError(
            f"this pickle has format {version!r}, but fdcore reads up to {VERSION}: upgrade it"
        )


def pack(roots: Sequence[Any]) -> Packed:
    """Constants and variables stand for themselves, and `(i,)` for the node in row i."""
    rows: list[Any] = []
    references: dict[int, tuple[int]] = {}
    for node in postorder(roots):
        if node._kind != "variable":
            operands = [references.get(id(item), item) for item in node._operands]
            references[id(node)] = (len(rows),)
            rows.append((type(node), node._kind, operands, node._data))
    return VERSION, rows, [references.get(id(root), root) for root in roots]


def unpack(packed: Packed) -> list[Any]:
    check_version(packed[0])
    _, rows, roots = packed
    nodes: list[Any] = []

    def resolve(items: list[Any]) -> list[Any]:
        return [nodes[item[0]] if type(item) is tuple else item for item in items]

    for node_type, kind, operands, data in rows:
        nodes.append(node_type(kind, tuple(resolve(operands)), data))
    return resolve(roots)


def unpack_one(packed: Packed) -> Any:
    return unpack(packed)[0]


unpack_one.__module__ = "fdcore"
