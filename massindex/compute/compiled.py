"""The decorator behind every kernel: numba, without the GIL, cached on disk."""

import contextlib
import functools
import typing
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# What numba raises where a private part of it has moved or changed. `linking.py` and
# `kernel_cache.py` lean on such parts. Without them kernels are compiled and cached in numba's
# own way, which takes twice as long and gives the same results.
_NUMBA_HAS_CHANGED = ImportError, AttributeError, TypeError
_LAST_TESTED_RELEASE = (0, 68)  # as in pyproject.toml, which a user may have overruled


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives inf or nan, which lets loops vectorise."""
    return _compile(function, forceinline=False)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so is spared an atomic count of references to each slice.

    It must not return an array either, even inside a tuple: its caller would free that twice.
    """
    return _compile_lean(function, forceinline=False)


def inline_kernel(function: Function) -> Function:
    """A lean kernel for inner loops, where a call would copy every array of its named tuples."""
    return _compile_lean(function, forceinline=True)


def spliced_kernel(function: Function) -> Function:
    """Written into each caller's own code, so that it may return slices even to a lean kernel."""
    return _compile(function, inline="always")


def summing_kernel(function: Function) -> Function:
    """A lean kernel that may add floating-point numbers in any order, which lets a sum vectorise."""
    return _compile_lean(function, forceinline=False, fastmath={"reassoc", "contract"})


def _compile_lean(function: Function, **options: object) -> Function:
    if _may_hold_an_array(function.__annotations__.get("return", Any)):
        raise TypeError(f"{function.__qualname__} may return an array, so it cannot be lean")
    return _compile(function, _nrt=False, **options)


def _may_hold_an_array(annotation: Any) -> bool:
    if annotation is Any or np.ndarray in (annotation, typing.get_origin(annotation)):
        return True
    if aliased := getattr(typing.get_origin(annotation), "__value__", None):  # as NDArray may be
        return _may_hold_an_array(aliased)
    is_named_tuple = hasattr(annotation, "_fields")
    members = annotation.__annotations__.values() if is_named_tuple else typing.get_args(annotation)
    return any(map(_may_hold_an_array, members))


def _compile(function: Function, **options: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options |= {"nogil": True, "error_model": "numpy"}
    if own_parts := own_compiler():
        with contextlib.suppress(*_NUMBA_HAS_CHANGED):
            dispatcher = own_parts.kernel(function, **options)
            _ignore_literals(dispatcher)
            dispatcher._cache = own_parts.cache(function)
            return cast(Function, dispatcher)
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # numba finds no folder to write to
        return cast(Function, numba.njit(**options)(function))


class OwnCompiler(typing.NamedTuple):
    kernel: Any  # `LinkedKernel`
    cache: Any  # `KernelCache`


@functools.cache
def own_compiler() -> OwnCompiler | None:
    """None under a release of numba that these were not made for."""
    if numba.version_info.short > _LAST_TESTED_RELEASE:
        return None
    try:
        from massindex.compute.kernel_cache import KernelCache
        from massindex.compute.linking import LinkedKernel
    except _NUMBA_HAS_CHANGED:
        return None
    return OwnCompiler(LinkedKernel, KernelCache)


def _ignore_literals(dispatcher: Any) -> None:
    """numba would compile a kernel again for each constant that another kernel passes to it."""
    for_types = dispatcher.get_call_template

    def for_plain_types(arguments: Sequence[Any], keywords: dict[str, Any]) -> Any:
        return for_types(tuple(map(numba.types.unliteral, arguments)), keywords)

    dispatcher.get_call_template = for_plain_types
