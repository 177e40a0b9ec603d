"""Layers in the Mapbox Vector Tile format, version 2.1. A tile is its layers, joined.

In protobuf a feature is nothing but varints, so a whole layer is laid out and encoded as one array.
"""

from collections.abc import Mapping, Sequence
from enum import IntEnum

import numpy as np

from app.arrays import Array, offsets, ranges
from app.geo.maps.protobuf import double, number, sized
from app.geo.maps.shapes import Paths
from app.geo.maps.view import TILE_UNITS

Value = str | bool | int | float
Columns = Mapping[str, Sequence[Value] | Array]


class Shape(IntEnum):
    POINT = 1
    LINE = 2
    POLYGON = 3


_MOVE_TO, _LINE_TO, _CLOSE_PATH = 1, 2, 7
# The numbers of the fields of a tile, a layer and a value.
_LAYER = 3
_NAME, _KEY, _VALUE, _EXTENT, _VERSION = 1, 3, 4, 5, 15
_STRING, _DOUBLE, _UNSIGNED, _BOOL = 1, 3, 5, 7
# A feature's fields as they are written: the number, shifted, and the wire type.
_FEATURE, _TAGS, _TYPE, _GEOMETRY = 0x12, 0x12, 0x18, 0x22


def encode_layer(name: str, shape: Shape, paths: Paths, columns: Columns) -> bytes:
    """A layer whose features have one value in each column. An empty layer is no bytes at all."""
    if not len(paths.size):
        return b""
    features, first_path = np.unique(paths.feature, return_index=True)
    commands, first_command = _commands(shape, paths, first_path)
    values, tags = _tags(columns, features)
    parts = [
        number(_VERSION, 2) + sized(_NAME, name.encode()),
        _varints(_features(shape, tags, commands, first_command)),
        *(sized(_KEY, key.encode()) for key in columns),
        *(sized(_VALUE, _value(value)) for value in values),
        number(_EXTENT, TILE_UNITS),
    ]
    return sized(_LAYER, b"".join(parts))


def _commands(shape: Shape, paths: Paths, first_path: Array) -> tuple[Array, Array]:
    """The pen's commands, and where each feature's begin. The pen starts each at the origin."""
    first_point = offsets(paths.size)[:-1]
    step = np.diff(paths.point, axis=0, prepend=[[0, 0]])
    step[first_point[first_path]] = paths.point[first_point[first_path]]
    first = offsets(2 * paths.size + shape)  # a point has one command, a line two, a ring three
    commands = np.empty(first[-1], np.int64)
    commands[first[:-1]] = _MOVE_TO | 1 << 3
    if shape != Shape.POINT:
        commands[first[:-1] + 3] = _LINE_TO | (paths.size - 1) << 3
    if shape == Shape.POLYGON:
        commands[first[1:] - 1] = _CLOSE_PATH | 1 << 3
    at = 2 * np.arange(len(step)) + np.repeat(first[:-1] - 2 * first_point + 2, paths.size)
    at[first_point] -= 1
    commands[at], commands[at + 1] = ((step << 1) ^ (step >> 63)).T
    return commands, np.append(first[first_path], first[-1])


def _tags(columns: Columns, features: Array) -> tuple[list[Value], Array]:
    """The layer's values, and for each feature its pairs of a key's and a value's position."""
    positions: dict[tuple[type, Value], int] = {}  # by type too, because True == 1 == 1.0
    tags = np.empty((len(features), 2 * len(columns)), np.int64)
    for key, column in enumerate(columns.values()):
        cells = np.asarray(column, object)[features].tolist()
        tags[:, 2 * key] = key
        tags[:, 2 * key + 1] = [positions.setdefault((type(c), c), len(positions)) for c in cells]
    return [value for _, value in positions], tags


def _features(shape: Shape, tags: Array, commands: Array, first_command: Array) -> Array:
    tag_bytes = _widths(tags).sum(axis=1)
    geometry_bytes = np.add.reduceat(_widths(commands), first_command[:-1])
    body = (_TAGS, tag_bytes, *tags.T, _TYPE, shape, _GEOMETRY, geometry_bytes)
    rest = np.column_stack(np.broadcast_arrays(*body))
    size = _widths(rest).sum(axis=1) + geometry_bytes
    heads = np.column_stack([np.full(len(size), _FEATURE), size, rest])
    counts, head_size = np.diff(first_command), heads.shape[1]
    first = offsets(counts + head_size)
    numbers = np.empty(first[-1], np.int64)
    numbers[first[:-1, None] + np.arange(head_size)] = heads
    numbers[ranges(first[:-1] + head_size, counts)] = commands
    return numbers


def _widths(numbers: Array) -> Array:
    """How many bytes each number takes as a varint."""
    return 1 + np.searchsorted([1 << 7, 1 << 14, 1 << 21, 1 << 28], numbers, side="right")


def _varints(numbers: Array) -> bytes:
    widths = _widths(numbers)
    byte = np.repeat(numbers, widths) >> 7 * ranges(np.zeros_like(widths), widths) & 0x7F | 0x80
    byte[np.cumsum(widths) - 1] &= 0x7F
    return byte.astype(np.uint8).tobytes()


def _value(value: Value) -> bytes:
    if isinstance(value, str):
        return sized(_STRING, value.encode())
    if isinstance(value, float):
        return double(_DOUBLE, value)
    return number(_BOOL if isinstance(value, bool) else _UNSIGNED, value)
