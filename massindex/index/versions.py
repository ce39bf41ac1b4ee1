"""Replace an index that is in use, on a system that will not rename or delete such a file.

Windows is one. There the new version waits beside the old, and readers take the newest:

    lab.Trypsin.h5                                 an old version, which a server has mapped
    .lab.Trypsin.h5.newer/01797742865000000000     the version that the name stands for

`settle` moves it into place once both are free. No lock is needed, because numbers only rise, and a
version takes the plain name only when no older one is left to outrank it.
"""

import contextlib
import os
import sys
import time
from pathlib import Path
from typing import BinaryIO

from massindex.files.atomic import means_in_use, write_copy

_SUFFIX = ".newer"
_PATIENCE = 2.0  # seconds; a rename takes milliseconds, or longer under a virus scanner
_PAUSE = 0.01
_DIGITS = 20  # hold any time in nanoseconds, so that names sort as their numbers do


def _waiting_folder(path: Path) -> Path:
    return path.with_name(f".{path.name}{_SUFFIX}")


def _waiting(path: Path) -> list[Path]:
    """Oldest first."""
    folder = _waiting_folder(path)
    if not os.path.lexists(folder):
        return []
    try:
        return sorted(each for each in folder.iterdir() if each.name.isdecimal())
    except FileNotFoundError:  # settled a moment ago
        return []


def newest(path: Path) -> Path:
    """The file that holds what `path` stands for. An index that was deleted stays deleted."""
    waiting = _waiting(path)
    if not waiting and path.is_symlink():
        waiting = _waiting(Path(os.path.realpath(path)))
    return waiting[-1] if waiting and path.exists() else path


def open_newest(path: Path) -> BinaryIO:
    """Windows also refuses to open a file for the moment in which it is being renamed."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        version = newest(path)
        try:
            return version.open("rb")
        except FileNotFoundError:
            if newest(path) == version:  # else it was settled a moment ago
                raise
        except PermissionError:
            if sys.platform != "win32" or version.is_dir() or time.monotonic() > deadline:
                raise
            time.sleep(_PAUSE)


def install(source: Path, path: Path) -> None:
    """Move `source`, which must not be in use, so that `path` stands for it."""
    if not _waiting(path):
        try:
            source.replace(path)
            return
        except OSError as error:
            if not (means_in_use(error) and path.is_file()):
                raise
    try:
        version = _add_waiting(source, path)
        if not path.exists():  # deleted by hand, while an older version waits and may be in use
            write_copy(version, path)
    finally:
        settle(path)


def _add_waiting(source: Path, path: Path) -> Path:
    number = max([time.time_ns(), *(int(each.name) + 1 for each in _waiting(path))])
    version = _waiting_folder(path) / f"{number:0{_DIGITS}d}"
    while True:
        version.parent.mkdir(exist_ok=True)
        try:
            return source.replace(version)
        except FileNotFoundError:
            if version.parent.exists():  # else another process's `settle` found it empty
                raise


def settle(path: Path) -> None:
    """Give the newest version the plain name, and delete the others, as far as they are free."""
    with contextlib.suppress(OSError):
        waiting = _waiting(path)
        deleted = [_delete(version) for version in waiting[:-1]]
        if waiting and all(deleted):
            if path.exists():
                waiting[-1].replace(path)
            else:
                waiting[-1].unlink()
        _waiting_folder(path).rmdir()


def settle_all(folder: Path) -> None:
    for waiting in folder.glob(f".*{_SUFFIX}"):
        settle(folder / waiting.name.removeprefix(".").removesuffix(_SUFFIX))


def discard(path: Path) -> bool:
    """Delete every version that is free, and tell whether the name is gone."""
    gone = _delete(path)
    settle(path)
    return gone


def _delete(file: Path) -> bool:
    with contextlib.suppress(OSError):
        file.unlink()
    return not os.path.lexists(file)
