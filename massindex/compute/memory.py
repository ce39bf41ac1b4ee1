"""Two things that kernels need of memory, and numba does not offer."""

import ctypes
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

CACHE_LINE = 64  # bytes
_PREFETCH = "llvm.prefetch.p0"
_READ = 0
_KEEP_NEAR = 3  # in every level of the cache
_DATA = 1


def _plain_array_at(address: int, length: int, dtype: type) -> NDArray[Any]:
    memory = (ctypes.c_char * (int(length) * np.dtype(dtype).itemsize)).from_address(int(address))
    return np.frombuffer(memoryview(memory), dtype)


def _compiled_array_at(_: Any, address: Any, length: Any, dtype: Any) -> Any:
    kind = types.Array(dtype.instance_type, 1, "C", readonly=True)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        element = context.get_data_type(kind.dtype)
        size = context.get_constant(types.intp, context.get_abi_sizeof(element))
        data = builder.inttoptr(arguments[0], element.as_pointer())
        context.populate_array(
            array, data=data, shape=[arguments[1]], strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()

    return kind(types.intp, types.intp, dtype), generate


def _plain_prefetch(array: NDArray[Any], place: int) -> None:
    """It changes no result."""


def _compiled_prefetch(_: Any, array: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        pointer = ir.IntType(8).as_pointer()
        number = ir.IntType(32)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        kind = ir.FunctionType(ir.VoidType(), [pointer, *[number] * 3])
        module = builder.module
        function = module.globals.get(_PREFETCH) or ir.Function(module, kind, _PREFETCH)
        builder.call(function, [address, *map(number, (_READ, _KEEP_NEAR, _DATA))])
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


array_at: Any = _plain_array_at if numba.config.DISABLE_JIT else intrinsic(_compiled_array_at)
"""`array_at(address, length, dtype)` reads memory that the kernel's caller keeps alive.

It lets one call walk any number of mapped arrays, where a tuple of them would compile anew for
each length.
"""

prefetch: Any = _plain_prefetch if numba.config.DISABLE_JIT else intrinsic(_compiled_prefetch)
"""`prefetch(array, place)` asks for an element's cache line. A place out of bounds is harmless."""
