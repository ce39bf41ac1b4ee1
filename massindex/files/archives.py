"""Unpack a zip or tar into a temporary folder, within limits. Only plain files are ever written."""

import contextlib
import lzma
import shutil
import stat
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple, cast

from massindex import limits
from massindex.errors import MassIndexError, quoted
from massindex.files.folders import allowed_file_name
from massindex.files.streams import Stream, is_rereadable, stem

_ZIP_END = b"PK\x05\x06"  # starts its last record, which is all that an empty one has
_ZIP_MARKS = (b"PK\x03\x04", _ZIP_END)
_ZIP_TAIL = 22 + 0xFFFF  # bytes: that record, and the longest comment
_ZIP_TOTAL = slice(10, 12)  # where that record counts the members, up to 65,535
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}  # Office's files and OpenDocument's are zips
_ZIP_ENCRYPTED = 1  # a bit of a member's flags
_TAR_MARK = slice(257, 262)  # where a header says "ustar"
_PIECE = 1 << 16  # bytes that are copied at a time
# zipfile raises the last two for an unknown compression, and for a damaged name or offset.
_DAMAGE = (
    EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile,
    NotImplementedError, ValueError,
)  # fmt: skip


class Unpacked(NamedTuple):
    archive: Path
    folder: Path  # named as the archive is, without its extensions

    def shown(self, text: str) -> str:
        """With the archive's path for the folder's, as in plate.zip/A1.txt."""
        return text.replace(str(self.folder), str(self.archive))


def is_tar(stream: Stream) -> bool:
    return stream.peek(tarfile.BLOCKSIZE)[_TAR_MARK] == b"ustar"


def is_zip(stream: Stream) -> bool:
    """A workbook is one too."""
    return stream.peek(4) in _ZIP_MARKS


def is_archive(path: Path) -> bool:
    """By its content. A file that does not open is left for its reader to report."""
    if not is_rereadable(path):
        return False
    try:
        with Stream(path, limits.MAX_ARCHIVE_BYTES, hashed=False) as stream:
            if stream.packed or not is_zip(stream):
                return is_tar(stream)
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (OSError, *_DAMAGE):  # only the name can tell a damaged zip from a damaged workbook
        return path.suffix.lower() == ".zip"
    return _DOCUMENT_PARTS.isdisjoint(names) and not any(name.startswith("xl/") for name in names)


@contextlib.contextmanager
def unpacked(archive: Path) -> Iterator[Unpacked]:
    """The folder is removed afterwards. An error that names it comes out naming the archive."""
    with contextlib.ExitStack() as stack:
        try:
            temporary = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="massindex-", ignore_cleanup_errors=True)
            )
            name = stem(archive).removesuffix(".tar").strip(".") or "archive"
            found = Unpacked(archive, Path(temporary, name))
            found.folder.mkdir()
            _Unpacker(found).run()
        except MassIndexError:
            raise
        except OSError as error:
            raise MassIndexError(
                f"cannot unpack {archive} ({error.strerror or error}); unpack it yourself"
            ) from None
        except _DAMAGE as error:
            raise _damaged(archive, str(error)[:100]) from None
        try:
            yield found
        except MassIndexError as error:
            raise type(error)(found.shown(str(error))) from None


def _damaged(archive: Path, cause: str) -> MassIndexError:
    return MassIndexError(
        f"{archive} cannot be unpacked ({cause}); get a fresh copy, or unpack it yourself"
    )


class _Unpacker:
    def __init__(self, found: Unpacked) -> None:
        self._archive = found.archive
        self._folder = found.folder
        by_ratio = limits.MAX_ARCHIVE_RATIO * found.archive.stat().st_size
        self._limit = min(max(by_ratio, limits.MAX_PEAK_FILE_BYTES), limits.MAX_ARCHIVE_BYTES)
        self._bytes = 0
        self._members = 0

    def run(self) -> None:
        with Stream(self._archive, self._limit, hashed=False) as stream:
            if is_tar(stream):
                self._from_tar(stream)
                return
        self._from_zip()

    def _from_zip(self) -> None:
        """zipfile gives no more of a member than its stated size, so all are counted first."""
        with zipfile.ZipFile(self._archive) as archive:
            self._check_directory(len(archive.infolist()))
            for member in archive.infolist():
                self._count(member.file_size)
            for member in archive.infolist():
                if member.flag_bits & _ZIP_ENCRYPTED:
                    raise self._refusal("has a password")
                if stat.S_ISLNK(member.external_attr >> 16):  # the upper half is Unix's mode
                    raise self._no_plain_file(member.filename)
                if not member.filename.endswith(("/", "\\")):
                    with archive.open(member) as content:
                        self._write(member.filename, content)

    def _check_directory(self, listed: int) -> None:
        """One damaged length in a zip's directory hides the members behind it from zipfile."""
        with self._archive.open("rb") as file:
            file.seek(max(self._archive.stat().st_size - _ZIP_TAIL, 0))
            tail = file.read()
        stated = int.from_bytes(tail[tail.rfind(_ZIP_END) :][_ZIP_TOTAL], "little")
        if listed < stated < 0xFFFF:  # the highest count stands for any
            raise _damaged(self._archive, f"it lists {listed:,} of its {stated:,} files")

    def _from_tar(self, stream: Stream) -> None:
        with tarfile.open(fileobj=cast(IO[bytes], stream), mode="r|", bufsize=_PIECE) as archive:
            for member in archive:
                self._count(member.size)
                if member.isfile():
                    self._write(member.name, cast(IO[bytes], archive.extractfile(member)))
                elif member.islnk() and (earlier := self._place(member.linkname)).is_file():
                    self._count(earlier.stat().st_size, members=0)
                    with earlier.open("rb") as content:
                        self._write(member.name, content)
                elif not member.isdir():
                    raise self._no_plain_file(member.name)
            self._check_end(cast(IO[bytes], archive.fileobj))

    def _check_end(self, rest: IO[bytes]) -> None:
        """tarfile takes a damaged or missing header for the end. Zeros follow the true one."""
        piece = rest.read(_PIECE)
        if not piece:
            raise _damaged(self._archive, "it is cut short")
        while piece:
            if piece.strip(b"\0"):
                raise _damaged(self._archive, "a member's header is damaged")
            piece = rest.read(_PIECE)

    def _count(self, size: int, members: int = 1) -> None:
        self._bytes += size
        self._members += members
        if self._members > limits.MAX_ARCHIVE_MEMBERS:
            raise self._refusal(f"holds more than {limits.MAX_ARCHIVE_MEMBERS:,} files, the limit")
        if self._bytes > self._limit:
            raise self._refusal(
                f"holds more than {self._limit // 10**6:,} MB unpacked, the limit for its size"
            )

    def _place(self, name: str) -> Path:
        """Always inside the folder, where there are no links. A leading slash is dropped."""
        parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".")]
        if ".." in parts or not parts:
            raise self._refusal(f"holds {quoted(name)}, which is no path inside it")
        return self._folder.joinpath(*map(allowed_file_name, parts))

    def _write(self, name: str, content: IO[bytes]) -> None:
        path = self._place(name)
        if path.exists():
            raise self._refusal(f"holds {quoted(name)} twice")
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            shutil.copyfileobj(content, file, _PIECE)

    def _no_plain_file(self, name: str) -> MassIndexError:
        return self._refusal(f"holds {quoted(name)}, which is a link or a device")

    def _refusal(self, cause: str) -> MassIndexError:
        return MassIndexError(f"{self._archive} {cause}; unpack it yourself, and give the folder")
