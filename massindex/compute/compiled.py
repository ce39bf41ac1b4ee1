"""The decorator behind every kernel: numba, without the GIL, cached on disk."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba

from massindex.compute.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# The last release of numba with which `linking.py` passed the tests. A later one compiles in its
# own way, which takes twice as long and gives the same results.
_LAST_LINKED_RELEASE = (0, 68)


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives inf or nan, which lets loops vectorise."""
    return _compile(function, forceinline=False)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so is spared an atomic count of references to each slice.

    It must not return an array either, even inside a tuple: its caller would free that twice.
    """
    return _compile(function, _nrt=False, forceinline=False)


def inline_kernel(function: Function) -> Function:
    """A lean kernel for inner loops, where a call would copy every array of its named tuples."""
    return _compile(function, _nrt=False, forceinline=True)


def spliced_kernel(function: Function) -> Function:
    """Written into each caller's own code, so that it may return slices even to a lean kernel."""
    return _compile(function, inline="always")


def summing_kernel(function: Function) -> Function:
    """A lean kernel that may add floating-point numbers in any order, which lets a sum vectorise."""
    return _compile(function, _nrt=False, forceinline=False, fastmath={"reassoc", "contract"})


def _compile(function: Function, **options: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = _dispatcher(function, nogil=True, error_model="numpy", **options)
    _ignore_literals(dispatcher)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def _dispatcher(function: Callable[..., Any], **options: object) -> Any:
    if numba.version_info.short > _LAST_LINKED_RELEASE:
        return numba.njit(no_cfunc_wrapper=True, **options)(function)
    from massindex.compute.linking import LinkedKernel

    return LinkedKernel(function, **options)


def _ignore_literals(dispatcher: Any) -> None:
    """numba would compile a kernel again for each constant that another kernel passes to it."""
    for_types = dispatcher.get_call_template

    def for_plain_types(arguments: Sequence[Any], keywords: dict[str, Any]) -> Any:
        return for_types(tuple(map(numba.types.unliteral, arguments)), keywords)

    dispatcher.get_call_template = for_plain_types
