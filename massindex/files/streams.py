"""Open what users hand over: plain, gzip, bzip2, xz or zstd, told apart by content."""

import bz2
import codecs
import hashlib
import io
import lzma
import os
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import IO, Any, Self

from massindex.errors import MassIndexError
from massindex.files.folders import PathLike

_WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".bgz", ".zst")
_FAULTS = (OSError, EOFError, zlib.error, lzma.LZMAError)
_WIDE_SAMPLE = 64  # bytes, in which UTF-16 shows its zeros
LONGEST_LINE = 1 << 20  # bytes
_GZIP_FRAMING = 16 + zlib.MAX_WBITS  # has zlib check a member's header, length and checksum
_GZIP_PIECE = 1 << 18  # packed bytes: a few milliseconds of work without the interpreter's lock


def zstd_module() -> ModuleType:
    """Imported only for the files that need it."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


def stem(path: PathLike) -> str:
    """A file's name without its extension, nor that of its compression."""
    path = Path(path)
    if path.suffix.lower() in PACKED_SUFFIXES:
        path = path.with_suffix("")
    return path.stem


def is_rereadable(path: Path) -> bool:
    """Whether it is a file, not a pipe. /dev/stdin may stand for a file and yet share its place."""
    return str(path) not in ("-", "/dev/stdin") and os.path.isfile(path)  # noqa: PTH113


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by its byte-order mark or by the zero bytes between letters."""
    for mark, encoding in _WIDE_MARKS:
        if head.startswith(mark):
            return encoding
    even = head[:_WIDE_SAMPLE:2]
    odd = head[1:_WIDE_SAMPLE:2]
    if len(odd) >= 2 and all(even) and not any(odd):
        return "utf-16-le"
    if len(odd) >= 2 and all(odd) and not any(even):
        return "utf-16-be"
    return None


class _Metered(io.RawIOBase):
    """Counts and hashes the bytes of a file as they pass."""

    def __init__(self, file: Any, hashed: bool) -> None:
        self.file = file
        self._hashed = hashed
        self.position = 0
        self.hash = hashlib.sha256()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = self.file.readinto(buffer)
        self.position += size
        if self._hashed:
            self.hash.update(memoryview(buffer)[:size])
        return size


class _Gunzipped(io.BufferedIOBase):
    """A gzip file's members. `gzip.GzipFile` would wait for the interpreter's lock every 8 kB."""

    def __init__(self, file: io.BufferedIOBase) -> None:
        self._file = file
        self._member = zlib.decompressobj(_GZIP_FRAMING)
        self._packed = b""  # read, and not yet unpacked

    def read(self, size: int | None = -1) -> bytes:
        assert size is not None and size >= 0
        pieces = []
        while size and self._has_more():
            packed = self._packed or self._file.read(_GZIP_PIECE)
            piece = self._member.decompress(packed, size)
            if not (packed or piece or self._member.eof):
                raise EOFError("it ends before its end-of-stream marker")
            member = self._member
            self._packed = member.unused_data if member.eof else member.unconsumed_tail
            pieces.append(piece)
            size -= len(piece)
        return b"".join(pieces)

    def _has_more(self) -> bool:
        """At a member's end, start the next. Zeros may pad them."""
        while self._member.eof:
            packed = self._packed or self._file.read(_GZIP_PIECE)
            if not packed:
                return False
            self._packed = packed.lstrip(b"\0")
            if self._packed:
                self._member = zlib.decompressobj(_GZIP_FRAMING)
        return True


def _unpacker(
    file: "io.BufferedReader[_Metered]",
) -> tuple[io.BufferedIOBase, tuple[type[Exception], ...]]:
    """What unpacks the file, by its first bytes; and the errors that reading from that may raise."""
    magic = file.peek(6)
    if magic.startswith(b"\x1f\x8b"):
        return _Gunzipped(file), _FAULTS
    if magic.startswith(b"BZh"):
        return bz2.BZ2File(file), _FAULTS
    if magic.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(file), _FAULTS
    if magic.startswith(b"\x28\xb5\x2f\xfd"):
        zstd = zstd_module()
        return zstd.ZstdFile(file), (*_FAULTS, zstd.ZstdError)
    return file, _FAULTS


class Stream:
    """A file's unpacked bytes, read once from start to end. The path "-" is standard input."""

    def __init__(
        self, path: PathLike, limit: int, content: bytes | None = None, *, hashed: bool = True
    ) -> None:
        """`limit` caps the unpacked size. Given `content`, `path` is only a name.

        A reader that never asks for `sha256` saves its cost with `hashed=False`.
        """
        self.name = "standard input" if str(path) == "-" else str(path)
        self.limit = limit
        self._unpacked = 0  # bytes so far
        self._ahead = b""  # unpacked, and not yet consumed
        file: IO[bytes]
        try:
            if content is not None:
                file = io.BytesIO(content)
            else:
                file = sys.stdin.buffer if str(path) == "-" else Path(path).open("rb")  # noqa: SIM115
            self._raw = _Metered(file, hashed)
            buffered = io.BufferedReader(self._raw, 1 << 20)
            self._file, self._faults = _unpacker(buffered)
        except OSError as error:
            raise MassIndexError(f"cannot read {self.name}: {error.strerror}") from None
        self.packed = self._file is not buffered

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self.name != "standard input":
            self._raw.file.close()

    @property
    def position(self) -> int:
        """Bytes of the file as stored that have been read so far."""
        return self._raw.position

    @property
    def sha256(self) -> str:
        """Of the file as stored; complete once it has been read to its end."""
        return self._raw.hash.hexdigest()

    def peek(self, size: int) -> bytes:
        if len(self._ahead) < size:
            self._ahead += self._unpack(size - len(self._ahead))
        return self._ahead[:size]

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return b"".join(iter(lambda: self.read(1 << 22), b""))
        data = self.peek(size)
        self._ahead = self._ahead[size:]
        return data

    def _unpack(self, size: int) -> bytes:
        try:
            data = self._file.read(size)
        except self._faults as error:
            cause = "is cut short or damaged" if self.packed else "cannot be read"
            raise MassIndexError(f"{self.name} {cause} ({error}); get a fresh copy") from None
        self._unpacked += len(data)
        if self._unpacked > self.limit:
            raise MassIndexError(
                f"{self.name} holds more than {self.limit // 10**6:,} MB unpacked, "
                "the limit for this kind of file"
            )
        return data

    def head(self, size: int = 1 << 16) -> str:
        """The start of the content as text, to tell its format by. Nothing is consumed."""
        data = self.peek(size)
        text = data.decode(wide_encoding(data) or "utf-8", "replace")
        return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")

    def lines(self, longest: int = LONGEST_LINE) -> Iterator[bytes]:
        """Each line, without its end."""
        for passage in self.passages(longest):
            yield from passage.split(b"\n")

    def passages(self, longest: int = LONGEST_LINE) -> Iterator[bytes]:
        """Whole lines, about a megabyte at a time, without the last one's end."""
        rest = b""
        for chunk in self.text_chunks(1 << 20):
            whole, end, rest = (rest + chunk).rpartition(b"\n")
            if end:
                yield whole
            if len(rest) > longest:
                raise MassIndexError(f"{self.name} has a line of over {longest:,} bytes")
        yield rest

    def text_chunks(self, size: int = 1 << 22) -> Iterator[bytes]:
        """The content with no byte-order mark, "\\n" as the only line end, and no UTF-16."""
        after_return = False
        for chunk in self.narrow_chunks(size):
            if after_return:
                chunk = chunk.removeprefix(b"\n")
            after_return = chunk.endswith(b"\r")
            yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk

    def narrow_chunks(self, size: int) -> Iterator[bytes]:
        """The content with no byte-order mark and no UTF-16. Its line ends stay as they are."""
        wide = wide_encoding(self.peek(_WIDE_SAMPLE))
        decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
        if self.peek(3) == codecs.BOM_UTF8:
            self.read(3)
        while chunk := self.read(size):
            yield decoder.decode(chunk).encode() if decoder else chunk


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


WINDOWS_FALLBACK = "massindex-cp1252"
codecs.register_error(WINDOWS_FALLBACK, _as_windows_text)


def decode(data: bytes) -> str:
    """UTF-8, or else the Western Windows code page, which covers Latin-1's letters."""
    return data.decode("utf-8", WINDOWS_FALLBACK)
