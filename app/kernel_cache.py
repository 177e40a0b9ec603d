"""Compiled kernels on disk, each under a digest of everything that went into its machine code.

Numba's own cache watches one thing: the date of the kernel's source file. It misses a change to a
kernel that is called, or to a constant that was frozen into the code, and it fails on import where
no folder is writable. This one takes its place. The digest covers the kernel's bytecode, all that
it names, and the layout of its arguments, so a file is either right or never looked for.
"""

import enum
import hashlib
import logging
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from tempfile import TemporaryFile
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, config, serialize
from numba.core.dispatcher import Dispatcher

from app.home import cache_folder

log = logging.getLogger("app.jit")  # which commands show

# Other versions of a kernel stay this long, for the processes of an older release that still run.
KEEP_OLD_S = 86_400


def folders() -> list[Path]:
    """Where kernels are kept. All are read, and the first that can be is written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "rpss", cache_folder() / "kernels"]
    return [Path(__file__).parent / "__pycache__" / "kernels", cache_folder() / "kernels"]


def can_keep() -> bool:
    """Whether one of the folders can be written."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with TemporaryFile(dir=folder):
                return True
    return False


class KernelCache(caching.NullCache):
    """What a numba dispatcher asks before it compiles a signature, and tells afterwards."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}"
        if dispatcher.targetoptions.get("no_cpython_wrapper"):
            self._name += ".twin"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for folder in folders():
            with suppress(OSError):
                content = (folder / name).read_bytes()
                checksum, payload = content[:32], content[32:]
                if hashlib.sha256(payload).digest() == checksum:
                    return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if data.library.has_dynamic_globals:  # it holds addresses of this process
            return
        name, payload = self._file_name(sig, data.codegen), serialize.dumps(data._reduce())
        for folder in folders():
            with suppress(OSError):
                _write(folder / name, hashlib.sha256(payload).digest() + payload)
                self._forget_old_versions(folder)
                return
        _warn_of_no_folder()

    @cached_property
    def _version(self) -> str:
        return digest(self._dispatcher)

    def _file_name(self, sig: Any, codegen: Any) -> str:
        arguments = [_layout(each) for each in getattr(sig, "args", sig)]
        tools = sys.version_info[:2], numba.__version__, np.__version__
        target = codegen.magic_tuple(), getattr(config, "BOUNDSCHECK", None)
        return f"{self._name}-{self._version}-{_hash([arguments, tools, target])}.kernel"

    def _forget_old_versions(self, folder: Path) -> None:
        for path in folder.glob(f"{self._name}-*"):
            with suppress(OSError):
                is_old = path.stat().st_mtime < time.time() - KEEP_OLD_S
                if is_old and self._version not in path.name:
                    path.unlink()


@cache
def digest(kernel: Any) -> str:
    """A digest of a kernel, of the constants that it freezes and of the kernels that it calls."""
    function: FunctionType = kernel.py_func
    names = sorted(set(_names(function.__code__)))
    named = {name: function.__globals__[name] for name in names if name in function.__globals__}
    return _hash(
        [
            (function.__module__, function.__qualname__, sorted(kernel.targetoptions.items())),
            _bytecode(function.__code__, function.__doc__),
            _frozen(function.__defaults__, names),
            [_frozen(cell.cell_contents, names) for cell in function.__closure__ or ()],
            [(name, _frozen(each, names)) for name, each in named.items() if each is not kernel],
        ]
    )


def _names(code: CodeType) -> Iterator[str]:
    """The globals and the attributes that some code uses."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _bytecode(code: CodeType, docstring: str | None = None) -> Any:
    def described(constant: Any) -> Any:
        if isinstance(constant, CodeType):
            return _bytecode(constant)
        return sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant

    constants = [described(each) for each in code.co_consts if each is not docstring]
    return code.co_code, code.co_names, code.co_varnames[: code.co_argcount], constants


def _frozen(value: Any, attributes: list[str]) -> Any:
    """What numba would compile in of a value, as something with a lasting `repr`."""
    if isinstance(value, Dispatcher):
        return digest(value)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [_frozen(each, attributes) for each in value]
    if isinstance(value, enum.EnumType):
        return list(value)
    if isinstance(value, ModuleType):
        used = [name for name in attributes if name in vars(value)]
        is_ours = value.__name__.partition(".")[0] == __package__
        return value.__name__, [_frozen(getattr(value, name), []) for name in used if is_ours]
    if callable(value):
        return _qualified(value), getattr(value, "_fields", None), _defaults(value)
    return value


def _qualified(thing: Callable[..., Any]) -> tuple[Any, Any]:
    return getattr(thing, "__module__", None), getattr(thing, "__name__", None)


def _defaults(kind: Any) -> Any:
    return getattr(kind, "_field_defaults", None)


def _layout(kind: Any) -> Any:
    """An argument's type. Numba's name for a named tuple leaves out its fields."""
    if hasattr(kind, "types"):  # a tuple
        named = _qualified(kind.instance_class) if hasattr(kind, "instance_class") else None
        return named, getattr(kind, "fields", None), [_layout(each) for each in kind.types]
    return str(kind)


def _hash(parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all, since other processes may be reading."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"{uuid.uuid4().hex}.unfinished")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


@cache
def _warn_of_no_folder() -> None:
    log.warning(
        "Compiled kernels cannot be kept in %s, so every start compiles them again. "
        "Set NUMBA_CACHE_DIR to a writable folder.",
        " or ".join(map(str, folders())),
    )
