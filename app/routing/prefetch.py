"""Asking the processor for memory before it is needed.

A search reads a dozen arrays at each link that it meets, and would wait for each in turn.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from app.arrays import Array


def prefetch(array: Array, row: int) -> None:
    """Start loading a row of a C-ordered array. It changes no result, even for a row beyond it."""


@overload(prefetch, inline="always")
def _compiled(array, row):  # type: ignore[no-untyped-def]
    return lambda array, row: _llvm_prefetch(array, row)  # type: ignore[call-arg]


@intrinsic
def _llvm_prefetch(_: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        offset = builder.mul(arguments[1], builder.extract_value(view.strides, 0))
        address = cgutils.pointer_add(builder, view.data, offset, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, to_keep, of_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [address, to_read, to_keep, of_data])
        return context.get_dummy_value()

    return types.none(array, types.intp), generate
