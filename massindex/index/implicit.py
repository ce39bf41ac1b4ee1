"""Index a sequence file that is named in place of an index, and keep the result in the cache."""

import contextlib
import hashlib
import json
import os
import re
from pathlib import Path

from massindex import limits
from massindex.chemistry.recipe import Chemistry
from massindex.compute.cache import cache_folder
from massindex.compute.progress import Progress
from massindex.files.folders import allowed_file_name
from massindex.files.streams import Stream, stem
from massindex.index import derive, layout, versions
from massindex.index.build import build_files
from massindex.index.catalog import SUFFIX
from massindex.index.index import open_if_usable
from massindex.sequences.database import Database, DatabaseOptions
from massindex.sequences.flatfile import is_flat_file

_FASTA_HEADER = re.compile(r"(?m)^[ \t]*>")
_ID_DIGITS = 12  # 48 bits, which no cache of a few thousand files will see twice
_LONGEST_NAME = 40  # characters; at four bytes each, a file's name stays within 255


def holds_sequences(path: Path) -> bool:
    """Whether it starts as FASTA or a flat file does. An unreadable file is its reader's to report."""
    if not os.access(path, os.R_OK):
        return False
    with Stream(path, limits.MAX_DATABASE_BYTES, hashed=False) as stream:
        if stream.peek(len(layout.HDF5_MAGIC)) == layout.HDF5_MAGIC:
            return False
        head = stream.head()
    return bool(_FASTA_HEADER.search(head)) or is_flat_file(head)


def cached_index(
    file: Path, chemistry: Chemistry, options: DatabaseOptions, threads: int, progress: Progress
) -> Path:
    """The index of `file` as it is now. It is built if the cache has none, and replaces older ones."""
    database = Database([file], options)
    name = stem(file).lstrip(".") or "proteins"
    place = _id(file.resolve(), chemistry.to_json(), options)
    state = _id(layout.VERSION, database.stamp())
    label = allowed_file_name(name[:_LONGEST_NAME])
    path = cache_folder("derived") / f"{label}-{place}-{state}{SUFFIX}"
    if open_if_usable(path) is not None:
        with contextlib.suppress(OSError):
            os.utime(path)  # the cache drops what was used longest ago
        return path
    import filelock

    capacity = derive.cache_bytes()
    with filelock.FileLock(path.parent / derive.LOCK):
        if open_if_usable(path) is None:  # else another process built it while this one waited
            build_files(database, name, {path: chemistry}, threads, progress)
            for outdated in set(path.parent.glob(f"*-{place}-*{SUFFIX}")) - {path}:
                versions.discard(outdated)
            derive.trim_cache({path}, capacity)
    return path


def _id(*facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()[:_ID_DIGITS]
