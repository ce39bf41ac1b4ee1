"""Keep compiled kernels on disk, until anything that they were compiled from changes."""

import contextlib
import functools
import pickle
import re
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile, NullCache
from numba.core.runtime import rtsys

from massindex.compute.cache import cache_folder
from massindex.errors import MassIndexError

_ROOT = Path(__file__).parents[__name__.count(".")]  # the folder that holds the package
_CHECKSUM_BYTES = 4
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


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Each kernel's file ends in a checksum. Damaged machine code would load, and then crash."""

    def _save_data(self, name: str, data: object) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(content + _checksum(content))

    def _load_data(self, name: str) -> object:
        return pickle.loads(self._intact(name))

    def holds(self, key: object) -> bool:
        return bool(self._intact(self._load_index()[key]))

    def _intact(self, name: str) -> bytes:
        stored = Path(self._data_path(name)).read_bytes()
        content = stored[:-_CHECKSUM_BYTES]
        if stored[-_CHECKSUM_BYTES:] != _checksum(content):
            raise ValueError(f"{name} fails its checksum")
        return content


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


class _Folder(FunctionCache):  # type: ignore[misc]
    """numba's cache of one kernel, in the first of its folders that is writable.

    Its key covers the modules that the kernel imports, because numba misses a change in those.
    A full disk or a damaged file costs a compilation, never the search.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        """numba's own would first import the whole compiler, which takes 0.45 s, half of a query."""
        rtsys.initialize(context)
        try:
            loaded = self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            return None
        # Two processes that save one kernel at once, for different types, may pick one file name.
        return loaded if loaded and tuple(loaded.signature.args) == signature else None

    def holds(self, signature: tuple[Any, ...], context: Any) -> bool:
        """Whether the kernel is there, intact, for these types. Its code is not loaded."""
        try:
            return self._cache_file.holds(self._index_key(signature, context.codegen()))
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
        sources = sources_checksum(self._py_func.__module__)
        return super()._index_key(signature, codegen), sources, bool(numba.config.BOUNDSCHECK)


def _is_writable(folder: str) -> bool:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _folder_under(root: Path, function: Callable[..., Any]) -> _Folder:
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root)
    try:
        return _Folder(function)
    finally:
        numba.config.CACHE_DIR = usual


def _unchecked(locator: type) -> type:
    """One of numba's ways to find a cache's folder, without the demand that it be writable."""
    return type(locator.__name__, (locator,), {"ensure_cache_path": lambda self: None})


class _InstallsPlace(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = tuple(map(_unchecked, CompileResultCacheImpl._locator_classes))


class _InstallsFolder(_Folder):
    """$NUMBA_CACHE_DIR, or else beside the kernel's module. Its owner may have filled it for all."""

    _impl_class = _InstallsPlace


class KernelCache(NullCache):  # type: ignore[misc]
    """The install's cache, and the user's own where that one cannot be written to."""

    # Given the function of a kernel that is missing, it may have another process put it here.
    supplier: Callable[[Callable[..., Any]], None] | None = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._installs: _Folder | None = None
        with contextlib.suppress(RuntimeError):  # numba knows of no place for this function
            self._installs = _InstallsFolder(function)

    @functools.cached_property
    def writable(self) -> _Folder | None:
        """None if no folder is, so that every run compiles what the install lacks."""
        if self._installs and _is_writable(self._installs.cache_path):
            return self._installs
        with contextlib.suppress(RuntimeError):
            return _Folder(self._function)  # in numba's folder of this user
        with contextlib.suppress(RuntimeError, MassIndexError):
            return _folder_under(cache_folder("kernels"), self._function)
        return None

    def _folders(self) -> Iterator[_Folder]:
        if self._installs:
            yield self._installs
        if self.writable and self.writable is not self._installs:
            yield self.writable

    def holds(self, signature: tuple[Any, ...], context: Any) -> bool:
        return any(folder.holds(signature, context) for folder in self._folders())

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        loaded = self._load(signature, context)
        if loaded is None and KernelCache.supplier:
            KernelCache.supplier(self._function)
            return self._load(signature, context)
        return loaded

    def _load(self, signature: tuple[Any, ...], context: Any) -> Any:
        attempts = (folder.load_overload(signature, context) for folder in self._folders())
        return next(filter(None, attempts), None)

    def save_overload(self, signature: object, data: object) -> None:
        if self.writable:
            self.writable.save_overload(signature, data)
