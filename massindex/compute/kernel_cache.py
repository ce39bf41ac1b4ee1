"""Keep compiled kernels on disk, until anything that they were compiled from changes."""

import functools
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from massindex.compute.cache import cache_folder
from massindex.errors import MassIndexError

_ROOT = Path(__file__).parents[__name__.count(".")]  # the folder that holds the package
_IMPORT = re.compile(rb"(?m)^ *from (massindex[\w.]*) import (\([^)]*\)|.*)")


@functools.cache
def _source(module: str) -> bytes:
    """The text of one of the package's modules; empty if the name is not a module's."""
    path = _ROOT.joinpath(*module.split("."))
    for candidate in (path.with_suffix(".py"), path / "__init__.py"):
        if candidate.is_file():
            return candidate.read_bytes()
    return b""


def _imported_by(module: str) -> Iterator[str]:
    """The names that `module` imports from the package. Some are modules, the rest their members."""
    for home, names in _IMPORT.findall(_source(module)):
        yield home.decode()
        yield from (f"{home.decode()}.{name}" for name in re.findall(r"\w+", names.decode()))


@functools.cache
def sources_checksum(module: str) -> int:
    """Covers `module` and all that it imports from the package, directly or not."""
    reached = {module}
    waiting = [module]
    while waiting:
        fresh = {name for name in _imported_by(waiting.pop()) if _source(name)} - reached
        reached |= fresh
        waiting += fresh
    return zlib.crc32(b"".join(map(_source, sorted(reached))))


class KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's disk cache, with four changes.

    It loads without first importing the whole compiler, which takes 0.45 s, half of a query.
    Its key covers the modules that the kernel imports, because numba misses a change in those.
    A full disk or a damaged cache file costs a compilation, never the search.
    Where it lacks a kernel, `supplier` gets a chance to put it there.
    """

    supplier: Callable[[Callable[..., Any]], None] | None = None  # given the kernel's function

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        rtsys.initialize(context)
        loaded = self._load_if_sound(signature, context)
        if loaded is None and KernelCache.supplier:
            KernelCache.supplier(self._py_func)
            return self._load_if_sound(signature, context)
        return loaded

    def _load_if_sound(self, signature: tuple[Any, ...], context: Any) -> Any:
        try:
            loaded = self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            return None
        # Two processes that save one kernel at once, for different types, may pick one file name.
        return loaded if loaded and tuple(loaded.signature.args) == signature else None

    def holds(self, signature: tuple[Any, ...], context: Any) -> bool:
        """Whether the kernel is listed for these types. Its code is not read."""
        try:
            return self._index_key(signature, context.codegen()) in self._cache_file._load_index()
        except Exception:  # as above
            return False

    def save_overload(self, signature: object, data: object) -> None:
        for _ in range(2):
            try:
                super().save_overload(signature, data)
                return
            except OSError:
                return
            except Exception:  # a damaged list of entries: start a new one
                self.flush()

    def _index_key(self, signature: object, codegen: object) -> object:
        return super()._index_key(signature, codegen), sources_checksum(self._py_func.__module__)


def cache_for(function: Callable[..., Any]) -> KernelCache | None:
    """None if no folder is writable, so that every run compiles afresh."""
    try:
        return KernelCache(function)
    except RuntimeError:  # neither the package's folder nor numba's own is writable
        try:
            numba.config.CACHE_DIR = str(cache_folder("kernels"))
            return KernelCache(function)
        except (RuntimeError, MassIndexError):
            return None
