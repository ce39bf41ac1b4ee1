"""Replace a file so that a reader, or a crash, sees the old one or the new and nothing between."""

import contextlib
import errno
import os
import re
import secrets
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path

_DRAFT = re.compile(r"\.(?P<name>.+)\.[0-9a-f]{8}\.draft")
_LONGEST_NAME = 200  # characters, to leave a draft's ending room within the usual 255
# Seconds between tries. A virus scanner, or a reader of a small file, lets go within their sum.
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)
# Seconds. Some cluster file systems keep a lock to one machine, so a draft of another file may be
# unlocked and yet alive. No writer leaves its draft untouched for this long.
_SURELY_ABANDONED = 3600

Move = Callable[[Path, Path], object]

try:
    import fcntl
except ImportError:  # Windows, where an open file cannot be deleted anyway
    fcntl = None  # type: ignore[assignment]


def means_in_use(error: OSError) -> bool:
    """Whether this is how Windows refuses to rename or delete a file that is open or mapped.

    EPERM is how POSIX protects another user's file, and that does not pass.
    """
    return isinstance(error, PermissionError) and error.errno != errno.EPERM


def move_patiently(source: Path, target: Path, move: Move = Path.replace) -> None:
    """Move a file over another, waiting a little for any program that has either open."""
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            move(source, target)
            return
        except OSError as error:
            if not means_in_use(error):
                raise
    raise PermissionError(errno.EACCES, "it is open in another program, or read-only", str(target))


class Draft:
    """A hidden file beside `path`, locked while it is written. Nothing changes until `publish`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._create()
        while not self.temporary.exists():  # it was taken for abandoned just before it was locked
            self.file.close()
            self._create()

    def _create(self) -> None:
        name = f".{self.path.name[:_LONGEST_NAME]}.{secrets.token_hex(4)}.draft"
        self.temporary = self.path.with_name(name)
        self.file = self.temporary.open("x+b", buffering=0)
        if fcntl:
            with contextlib.suppress(OSError):  # some network file systems have no locks
                fcntl.flock(self.file, fcntl.LOCK_EX)

    def inherit_access(self, extra_mode: int = 0) -> None:
        """Take the owner, group and mode of the file that it replaces, as far as this user may."""
        if sys.platform == "win32":  # where a file takes its access from its folder
            return
        with contextlib.suppress(OSError):  # there is no such file, or its file system has no modes
            old = self.path.stat()
            with contextlib.suppress(OSError):
                os.fchown(self.file.fileno(), -1, old.st_gid)
                os.fchown(self.file.fileno(), old.st_uid, -1)
            os.fchmod(self.file.fileno(), stat.S_IMODE(old.st_mode) | extra_mode)

    def write(self, data: bytes | memoryview) -> None:
        rest = memoryview(data).cast("B")
        while rest:
            rest = rest[self.file.write(rest) :]

    def publish(self, move: Move = Path.replace) -> None:
        os.fsync(self.file.fileno())
        try:
            move(self.temporary, self.path)  # while locked, so that nobody takes it for abandoned
        except PermissionError:  # Windows moves only what is closed
            self.file.close()
            move_patiently(self.temporary, self.path, move)
        self.file.close()
        sync_folder(self.path.parent)

    def discard(self) -> None:
        """Harmless after `publish`."""
        self.file.close()
        with contextlib.suppress(OSError):  # `remove_abandoned_drafts` tries again later
            self.temporary.unlink()


def write_atomically(path: Path, data: bytes | Iterable[bytes]) -> None:
    """A file that is written over keeps its mode. Drafts that killed writers left are cleared."""
    remove_abandoned_drafts(path.parent, writing=path.name)
    draft = Draft(path)
    try:
        # A private file is private as a draft too, but its owner must be able to lock and clear it.
        draft.inherit_access(extra_mode=stat.S_IRUSR | stat.S_IWUSR)
        for part in [data] if isinstance(data, bytes) else data:
            draft.write(part)
        draft.inherit_access()
        draft.publish()
    finally:
        draft.discard()


def write_copy(source: Path, path: Path) -> None:
    draft = Draft(path)
    try:
        with source.open("rb") as file:
            shutil.copyfileobj(file, draft)
        draft.publish()
    finally:
        draft.discard()


def sync_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):  # not every system can open a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def remove_abandoned_drafts(folder: Path, writing: str | None = None) -> None:
    """Delete what killed writers left. A live writer holds its draft's lock.

    Given the name of the file that the caller is `writing`, recent drafts of other files are spared.
    """
    for path in folder.glob(".*.draft"):
        if parts := _DRAFT.fullmatch(path.name):
            with contextlib.suppress(OSError):
                is_own = writing is None or parts["name"] == writing[:_LONGEST_NAME]
                if is_own or time.time() - path.stat().st_mtime > _SURELY_ABANDONED:
                    _remove_unless_locked(path)


def _remove_unless_locked(path: Path) -> None:
    if not fcntl:
        path.unlink()
        return
    with path.open("r+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        path.unlink()
