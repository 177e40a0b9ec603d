"""A tree of named tuples, dataclasses and arrays as one file that processes can map and share.

The file is a checksum of the rest, the size of a JSON outline, the outline, and the arrays' bytes.
Types are never read from the file: they come from the type hints of the class that is asked for.
"""

import json
import mmap
import struct
import zlib
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, BinaryIO, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from app.arrays import Array

Tree = TypeVar("Tree")

_HEADER = struct.Struct("<QQ")
_ALIGNMENT = 64


class Damaged(Exception):
    """A file is not as it was written."""


def write_tree(file: BinaryIO, tree: object) -> None:
    arrays: list[Array] = []
    outline = json.dumps(_outline(tree, arrays)).encode()
    file.seek(_HEADER.size)
    checksum = len(outline)
    for array in (np.frombuffer(outline, np.uint8), *arrays):
        part = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
        for data in (part, bytes(_padding(file.tell() + len(part)))):
            file.write(data)
            checksum = zlib.crc32(data, checksum)
    file.seek(0)
    file.write(_HEADER.pack(checksum, len(outline)))


def map_tree(path: Path, kind: type[Tree]) -> Tree:
    """The arrays are writable, as numba would compile again for others; the file never changes."""
    with path.open("rb") as file:
        checksum, outline_size = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size, b"?"))
        found = outline_size & 0xFFFFFFFF
        while block := file.read(1 << 20):
            found = zlib.crc32(block, found)
        if found != checksum or not 0 < outline_size < file.tell():
            raise Damaged(f"{path} does not match its checksum")
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
    end = _HEADER.size + outline_size
    arrays = memoryview(data)[end + _padding(end) :]
    return _restore(json.loads(data[_HEADER.size : end]), kind, arrays)


def _padding(size: int) -> int:
    return -size % _ALIGNMENT


def _field_names(kind: Any) -> list[str] | None:
    if is_dataclass(kind):
        return [field.name for field in fields(kind) if field.init]
    return getattr(kind, "_fields", None)


def _outline(value: Any, arrays: list[Array]) -> Any:
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        offset = sum(array.nbytes + _padding(array.nbytes) for array in arrays)
        arrays.append(value)
        return {"dtype": _dtype_outline(value.dtype), "shape": value.shape, "offset": offset}
    if (names := _field_names(type(value))) is not None:
        return {"fields": {name: _outline(getattr(value, name), arrays) for name in names}}
    if isinstance(value, tuple | list):
        return [_outline(each, arrays) for each in value]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, int | float | str | NoneType):
        return value
    raise TypeError(f"An array file cannot hold {type(value)}.")


def _restore(outline: Any, kind: Any, arrays: memoryview) -> Any:
    if get_origin(kind) in (Union, UnionType):
        kind = next(option for option in get_args(kind) if option is not NoneType)
    if isinstance(outline, list):
        kinds = get_args(kind)
        if len(kinds) == 1 or kinds[-1] is Ellipsis:
            kinds = kinds[:1] * len(outline)
        items = (_restore(*each, arrays) for each in zip(outline, kinds, strict=True))
        return get_origin(kind)(items)
    if not isinstance(outline, dict):
        return outline
    if "fields" in outline:
        hints, values = get_type_hints(kind), outline["fields"].items()
        return kind(**{name: _restore(each, hints[name], arrays) for name, each in values})
    return np.ndarray(outline["shape"], _dtype(outline["dtype"]), arrays, outline["offset"])


def _dtype_outline(dtype: np.dtype[Any]) -> Any:
    """Unlike the .npy format this keeps the `aligned` flag, which is part of a numba type."""
    if dtype.subdtype is not None:
        return [_dtype_outline(dtype.base), dtype.shape]
    if dtype.fields is None:
        return dtype.str
    return {
        "names": list(dtype.fields),
        "formats": [_dtype_outline(field[0]) for field in dtype.fields.values()],
        "offsets": [field[1] for field in dtype.fields.values()],
        "itemsize": dtype.itemsize,
        "aligned": dtype.isalignedstruct,
    }


def _dtype(outline: Any) -> np.dtype[Any]:
    if isinstance(outline, list):
        return np.dtype((_dtype(outline[0]), tuple(outline[1])))
    if isinstance(outline, dict):
        outline = outline | {"formats": [_dtype(each) for each in outline["formats"]]}
    return np.dtype(outline)
