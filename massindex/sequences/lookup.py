"""Fetch one record of a FASTA file by its id."""

import hashlib
import tempfile
import warnings
from collections import Counter
from pathlib import Path

from massindex import limits
from massindex.compute.cache import cache_folder
from massindex.errors import MassIndexError, quoted
from massindex.files.atomic import write_atomically
from massindex.files.folders import PathLike
from massindex.files.streams import Stream
from massindex.sequences.fasta import read_fasta
from massindex.sequences.flatfile import is_flat_file, read_flat_file
from massindex.sequences.headers import parse_header
from massindex.sequences.taxonomy import Taxonomy

_PYFAIDX_ENCODING = "locale"  # of the tables that it writes and reads; the cached one is UTF-8


def read_sequence(path: PathLike, accession: str | None = None) -> str:
    """The sequence with this accession or entry name; without one, the file's only sequence."""
    return _find(path, accession).decode()


def _find(path: PathLike, wanted: str | None) -> bytes:
    with Stream(path, limits.MAX_DATABASE_BYTES) as stream:
        flat = is_flat_file(stream.head())
        if wanted and suits_pyfaidx(Path(path), stream) and (found := _by_fai(Path(path), wanted)):
            return found
        tally: Counter[str] = Counter()
        records = (
            read_flat_file(stream, tally, Taxonomy(), limits.MAX_PROTEIN_LENGTH)
            if flat
            else read_fasta(stream, tally)
        )
        if wanted is None:
            only = next(records, None)
            if only is None or next(records, None):
                raise MassIndexError(
                    f"{path} does not hold exactly one sequence; pick one with --id"
                )
            return only.sequence
        accession = parse_header(wanted).accession
        for record in records:
            for label in (record.label, *record.label.others):
                if accession in (label.accession, label.entry_name):
                    return record.sequence
    raise MassIndexError(f"{path} has no record with the id {quoted(wanted)}")


def suits_pyfaidx(path: Path, stream: Stream) -> bool:
    """It refuses plain gzip and a byte-order mark, and misreads CR line ends."""
    head = stream.peek(1 << 16)
    return not stream.packed and head.startswith(b">") and b"\r" not in head and path.is_file()


def fai_path(path: Path) -> Path:
    """Where pyfaidx keeps its table of this file: in the cache, never beside the file."""
    status = path.stat()
    identity = f"{path.resolve()} {status.st_size} {status.st_mtime_ns}"
    return (
        cache_folder("fai")
        / f"{hashlib.sha256(identity.encode(errors='replace')).hexdigest()[:24]}.fai"
    )


def _by_fai(path: Path, wanted: str) -> bytes | None:
    """Random access. None leaves the file to the streaming reader, which takes any layout."""
    import pyfaidx

    try:
        with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder:
            table = fai_path(path)
            if not table.exists():
                pyfaidx.Faidx(str(path), indexname=f"{folder}/all.fai").close()
                text = Path(folder, "all.fai").read_text(encoding=_PYFAIDX_ENCODING)
                write_atomically(table, text.encode())
            line = _line_of(table, wanted)
            return _fetch(path, line, Path(folder)) if line else None
    except (pyfaidx.FastaIndexingError, pyfaidx.FetchError, ValueError, OSError):
        return None


def _line_of(table: Path, wanted: str) -> str | None:
    for line in table.read_text(encoding="utf-8").splitlines():
        if wanted in line:
            name = line.partition("\t")[0]
            label = parse_header(name)
            if wanted in (name, label.accession, label.entry_name):
                return line
    return None


def _fetch(path: Path, line: str, folder: Path) -> bytes | None:
    """pyfaidx takes two seconds to load Swiss-Prot's table, so it gets a table of this one line."""
    import pyfaidx

    name, length, *_ = line.split("\t")
    if not 0 < int(length) <= limits.MAX_PROTEIN_LENGTH:
        return None
    table = folder / "one.fai"
    table.write_text(line + "\n", encoding=_PYFAIDX_ENCODING)
    with pyfaidx.Faidx(str(path), str(table), as_raw=True, rebuild=False) as one:
        text = one.fetch(name, 1, int(length)).encode()
    # Anything else may be prose, which is told by the lines that pyfaidx joins.
    return text if text.isalpha() and text.isupper() else None
