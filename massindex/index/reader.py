"""Open an index file: check its structure, and map its arrays into memory."""

import errno
import json
import mmap
import os
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

from massindex.errors import MassIndexError, cause_of
from massindex.index import layout, versions
from massindex.index.census import YIELD_EDGES
from massindex.index.layout import Block
from massindex.index.mapping import map_file

REBUILD = "build it again with `massindex build`"
_NO_DESCRIPTORS = (errno.EMFILE, errno.ENFILE)
_NO_MEMORY = (errno.ENOMEM, errno.EAGAIN)  # mmap gives the second for locked memory
_HDF5_NO_MEMORY = "memory allocation failed"  # HDF5 gives no error number
_SMALLEST_FILE = 1024  # bytes; one that does not open and is smaller has been cut short
_MOST_BLOCK_PROTEINS = 2**16  # that by_mass_proteins can name
_HDF5_FAULTS = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, MemoryError)


class Unavailable(MassIndexError):
    """The system cannot open the index now. The file may be sound, so nothing may replace it."""


class Damage(Exception):
    """What is wrong inside a file, before the file's name and the remedy are added."""


@dataclass(frozen=True, eq=False)
class IndexFile:
    path: Path
    stored_at: Path  # `path`, or a newer version that waits for that name; see `versions`
    status: os.stat_result  # of the file that was mapped, whatever the path names by now
    version: int
    manifest: dict[str, Any]
    checksum: int  # of the manifest, and so of everything
    datasets: dict[str, NDArray[Any]]  # read-only
    blocks: list[Block]
    sound_times: set[int]  # the times of last change at which the file was seen to be this one

    def is_overwritten(self) -> bool:
        """Whether other bytes were written into the very file that is mapped, as `cp` writes them.

        To read the map could then end the process, so this reads only the file.
        """
        try:
            status = self.stored_at.stat()
        except OSError:
            return False  # a file that was deleted stays whole while it is mapped
        if not os.path.samestat(status, self.status):
            return False
        if status.st_size != self.status.st_size:
            return True
        if status.st_mtime_ns not in self.sound_times:
            if _checksum_in(self.stored_at) != self.checksum:
                return True
            self.sound_times.add(status.st_mtime_ns)  # it was only touched
        return False

    def corrupt_datasets(self, names: Iterable[str] | None = None) -> list[str]:
        """Those of `names`, or of all, that fail their checksums."""
        sums = self.manifest["checksums"]
        names = sums if names is None else names
        return [name for name in names if zlib.crc32(self.datasets[name].data) != sums[name]]

    def require_intact(self, names: Iterable[str]) -> None:
        for name in self.corrupt_datasets(names):
            raise damaged(self.path, f"{name} fails its checksum")


def _checksum_in(path: Path) -> int | None:
    """The one that the file states for its manifest; None if it cannot be read."""
    try:
        with path.open("rb") as file, h5py.File(file, "r", locking=False) as hdf5:
            return int(hdf5.attrs["manifest_crc32"])
    except _HDF5_FAULTS:
        return None


def damaged(path: Path, problem: object) -> MassIndexError:
    return MassIndexError(f"{path} is damaged ({problem}); {REBUILD}")


def _raise_if_shortage(path: Path, error: Exception) -> None:
    number = error.errno if isinstance(error, OSError) else None
    if number in _NO_DESCRIPTORS:
        cause = "too many open files; close some, or raise `ulimit -n`"
    elif number in _NO_MEMORY or isinstance(error, MemoryError) or _HDF5_NO_MEMORY in str(error):
        cause = "not enough memory; free some, or raise `ulimit -v`"
    else:
        return
    raise Unavailable(f"cannot open the index {path}: {cause}") from None


def open_file(path: Path) -> IndexFile:
    try:
        file = versions.open_newest(path)
    except OSError as error:
        _raise_if_shortage(path, error)
        raise MassIndexError(f"cannot read the index {path}: {cause_of(error)}") from None
    # HDF5 and the map share one descriptor: a nightly swap could fall between two opens.
    with file:
        if file.read(len(layout.HDF5_MAGIC)) != layout.HDF5_MAGIC:
            raise MassIndexError(f"{path} is not an index or a FASTA; name one with --index")
        try:
            with h5py.File(file, "r", locking=False) as hdf5:
                return _read(path, file, hdf5)
        except MassIndexError:
            raise
        except Damage as problem:
            raise damaged(path, problem) from None
        except _HDF5_FAULTS as error:
            _raise_if_shortage(path, error)
            if "truncated" in str(error) or file.seek(0, os.SEEK_END) < _SMALLEST_FILE:
                raise MassIndexError(f"{path} is truncated; copy it again, or {REBUILD}") from None
            raise damaged(path, "its table of contents cannot be read") from None


def open_with_shards(path: Path) -> tuple[IndexFile, ...]:
    """The file, then any shards that it lists."""
    while True:
        first = open_file(path)
        try:
            shards = [
                open_file(path.resolve().parent / each["path"]) for each in first.manifest["shards"]
            ]
        except MassIndexError:
            if open_file(path).checksum == first.checksum:
                raise
            continue  # a rebuild replaced the manifest, and removed its shards, meanwhile
        for shard, listed in zip(shards, first.manifest["shards"], strict=True):
            if shard.checksum != listed["checksum"]:
                raise damaged(path, f"{listed['path']} is not the shard that it lists")
        return first, *shards


def _read(path: Path, file: BinaryIO, hdf5: h5py.File) -> IndexFile:
    version = _version(path, hdf5)
    try:
        memory = map_file(file)
    except OSError as error:  # whatever the cause, it is not in the file's bytes
        _raise_if_shortage(path, error)
        raise Unavailable(f"cannot map the index {path} into memory: {cause_of(error)}") from None
    text = _map(hdf5, memory, "manifest").tobytes()
    checksum = zlib.crc32(text)
    if checksum != hdf5.attrs["manifest_crc32"]:
        raise Damage("its manifest fails its checksum")
    manifest = json.loads(text)
    datasets = {name: _map(hdf5, memory, name) for name in manifest["checksums"]}
    blocks = [_block(datasets, number) for number in range(manifest["blocks"])]
    status = os.fstat(file.fileno())
    opened = IndexFile(
        path=path,
        stored_at=Path(file.name),
        status=status,
        version=version,
        manifest=manifest,
        checksum=checksum,
        datasets=datasets,
        blocks=blocks,
        sound_times={status.st_mtime_ns},
    )
    opened.require_intact(name for name in datasets if not name.startswith("blocks/"))  # all small
    return opened


def _version(path: Path, hdf5: h5py.File) -> int:
    name = hdf5.attrs.get("format")
    if not isinstance(name, bytes | str) or name not in (layout.FORMAT, layout.FORMAT.encode()):
        raise MassIndexError(f"{path} is another program's HDF5 file, not a massindex index")
    version = int(hdf5.attrs["version"])
    if version > layout.VERSION:
        raise MassIndexError(
            f"{path} has index format {version}, newer than this program reads "
            f"({layout.VERSION}); upgrade massindex"
        )
    if version < layout.OLDEST_VERSION:
        raise MassIndexError(f"{path} has index format {version}, which is too old; {REBUILD}")
    return version


def _map(hdf5: h5py.File, memory: mmap.mmap, name: str) -> NDArray[Any]:
    try:
        dataset = h5py.h5d.open(hdf5.id, name.encode())
    except KeyError as error:
        if _HDF5_NO_MEMORY in str(error):
            raise
        raise Damage(f"{name} is missing or unreadable") from None
    offset = dataset.get_offset()
    dtype = dataset.dtype
    shape = dataset.shape
    if len(shape) != 1:
        raise Damage(f"{name} has the wrong shape")
    if offset is None or offset % dtype.itemsize:  # empty, or repacked by another tool
        return np.frombuffer(hdf5[name][()].tobytes(), dtype)
    return np.frombuffer(memory, dtype, shape[0], offset)


def _block(datasets: dict[str, NDArray[Any]], number: int) -> Block:
    """Kernels check no bounds, so everything that they use as an offset is checked here."""

    def require(condition: object, column: str) -> None:
        if not condition:
            raise Damage(f"{layout.dataset_name(number, column)} is inconsistent")

    columns = {name: datasets[layout.dataset_name(number, name)] for name in layout.BLOCK_COLUMNS}
    count = len(columns["taxa"])
    require(0 < count <= _MOST_BLOCK_PROTEINS, "taxa")
    for name, dtype in layout.BLOCK_COLUMNS.items():
        require(columns[name].dtype == dtype, name)
    for name in layout.PER_PROTEIN:
        require(len(columns[name]) == count and np.isfinite(columns[name]).all(), name)
    for values, name in layout.DIVIDED.items():
        offsets = columns[name]
        require(len(offsets) == count + 1, name)
        require(offsets[0] == 0 and offsets[-1] == len(columns[values]), name)
        ascending = np.less if values == "residues" else np.less_equal
        require(ascending(offsets[:-1], offsets[1:]).all(), name)
    for name in ("by_mass_proteins", "by_mass_starts"):
        require(len(columns[name]) == len(columns["by_mass"]), name)
    require(len(columns["yields"]) == count * len(YIELD_EDGES), "yields")
    return Block(**columns)
