"""The decorators that compile hot loops with numba.

All keep their machine code on disk, and release the GIL unless they are `brief`. None uses
fast-math, which breaks infinity.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

from app.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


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
    unlisted: dict[str, Any] = {"no_cfunc_wrapper": True, **options}  # numba's stubs lack these
    nogil = not hasattr(function, "is_brief")
    compiled: Any = numba.njit(nogil=nogil, error_model="numpy", **unlisted)(function)
    if isinstance(compiled, Dispatcher):  # it is the plain function under NUMBA_DISABLE_JIT
        compiled._cache = KernelCache(compiled)  # type: ignore[attr-defined]
    return cast(Function, compiled)
