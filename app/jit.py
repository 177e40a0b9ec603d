"""The decorators that compile hot loops with numba.

All keep their machine code on disk, and release the GIL unless they are `brief`. None uses
fast-math, which breaks infinity.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from numba.core import config, event
from numba.core.dispatcher import Dispatcher
from numba.core.registry import CPUDispatcher

from app.errors import StillCompiling
from app.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

checks_every_call = bool(config.BOUNDSCHECK)  # type: ignore[attr-defined]


class _BeforeCompiling(event.Listener):
    """Explains the first long silence after an installation, or refuses to begin one."""

    has_explained = False
    refusals = 0

    def on_start(self, _: event.Event) -> None:
        if self.refusals:
            raise StillCompiling(
                "This is RPSS's first start, and what this request needs is still being compiled. "
                "Try again in a few seconds."
            )
        if not self.has_explained:
            self.has_explained = True
            logging.getLogger(__name__).info(
                "Compiling kernels, which is slow and done only once. "
                "`rpss warm-up` compiles them beforehand, on all cores."
            )

    def on_end(self, _: event.Event) -> None:
        pass


_before_compiling = _BeforeCompiling()
event.register("numba:compile", _before_compiling)


@contextmanager
def refusing_to_compile() -> Iterator[None]:
    """Meanwhile, in every thread, a kernel that is not on disk raises `StillCompiling`."""
    _before_compiling.refusals += 1
    try:
        yield
    finally:
        _before_compiling.refusals -= 1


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


def as_checked(kernel: Function, data: object) -> Function:
    """A kernel that takes its arguments' types on trust. Every caller must keep them fixed.

    Numba finds the types anew at each call, which for our large named tuples is a tenth of a
    route's time. As a safeguard, it still does so when `data` is not that of the last call, once
    the kernel has had two signatures, and with `checks_every_call`.
    """
    if not isinstance(kernel, _Kernel) or checks_every_call:
        return kernel
    if kernel.checked_with != id(data) or len(kernel.overloads) != 1:
        kernel.checked_with = id(data)
        return kernel
    (compiled,) = kernel.overloads.values()
    return compiled.entry_point  # type: ignore[attr-defined]


class _Kernel(CPUDispatcher):
    """A kernel that Python calls, with a twin that other kernels call in its place.

    The twin lacks the wrapper that unpacks Python's arguments. Most kernels never need one, and for
    our large named tuples the wrappers would take two fifths of the time spent compiling.
    """

    twin: Dispatcher
    checked_with = 0  # see `as_checked`

    @property
    def _numba_type_(self) -> Any:
        return self.twin._numba_type_  # type: ignore[attr-defined]


def _compile(function: Function, **options: bool) -> Function:
    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    nogil = not hasattr(function, "is_brief")
    options |= {"no_cfunc_wrapper": True, "nogil": nogil, "nopython": True}
    compiled = _dispatcher(_Kernel, function, options)
    compiled.twin = _dispatcher(CPUDispatcher, function, options | {"no_cpython_wrapper": True})
    return cast(Function, compiled)


def _dispatcher(kind: Any, function: Callable[..., Any], options: dict[str, bool]) -> Any:
    made = kind(function, targetoptions=options | {"error_model": "numpy", "boundscheck": None})
    made._cache = KernelCache(made)
    return made
