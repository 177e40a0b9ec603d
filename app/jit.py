"""The decorators that compile hot loops with numba.

All keep their machine code on disk, and release the GIL unless they are `brief`. None uses
fast-math, which breaks infinity.
"""

import logging
import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (app[\w.]+) import", re.MULTILINE)


class _CompilingNotice(event.Listener):
    """Explains the first long silence after an installation."""

    given = False

    def on_start(self, _: event.Event) -> None:
        if not self.given:
            self.given = True
            logging.getLogger(__name__).info("Compiling kernels. This is slow, and done only once.")

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _CompilingNotice())


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counts.

    Counting references to every array of a named tuple at every call would cost more than the
    search itself.
    """
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a small `lean_kernel` into each of its callers."""
    return _compile(brief(function), _nrt=False, forceinline=True)


def brief(function: Function) -> Function:
    """Mark a kernel that keeps the GIL, which would take longer to win back than it does to run."""
    function.__dict__["is_brief"] = True
    return function


def _compile(function: Function, **options: bool) -> Function:
    # Numba notices a change to a kernel's own file, but not to the kernels that it calls. The
    # name is part of its cache key, so a digest of those files in the name closes the gap.
    function.__qualname__ += f"_{_digest(function.__module__):08x}"
    unlisted: dict[str, Any] = {"no_cfunc_wrapper": True, **options}  # numba's stubs lack these
    nogil = not hasattr(function, "is_brief")
    compiler = numba.njit(nogil=nogil, cache=True, error_model="numpy", **unlisted)
    return cast(Function, compiler(function))


@cache
def _digest(module: str) -> int:
    """A checksum of a module and of the modules with kernels or records that it imports."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    if "from app.jit import" not in source and "(NamedTuple)" not in source:
        return 0
    imported = [_digest(name) for name in _IMPORT.findall(source) if name != __name__]
    return zlib.crc32(f"{source}{imported}".encode())
