"""Read nucleotide FASTA a window at a time, so that a chromosome is never whole in memory."""

import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from massindex import limits
from massindex.errors import MassIndexError
from massindex.files.streams import Stream
from massindex.sequences.fasta import EMPTY, read_fasta
from massindex.sequences.headers import Label, parse_header
from massindex.sequences.lookup import suits_pyfaidx

WINDOW = 3_000_000  # bases


def in_windows(sequence: bytes) -> Iterator[bytes]:
    return (sequence[start : start + WINDOW] for start in range(0, len(sequence), WINDOW))


def read_chromosomes(
    path: Path, stream: Stream, tally: Counter[str]
) -> Iterator[tuple[Label, Iterator[bytes]]]:
    """Each record's label and windows. What pyfaidx refuses is streamed, a record at a time."""
    if suits_pyfaidx(path, stream) and _starts_with_long_record(stream):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            table = _open_table(path, folder)
            if table is not None:
                with table:
                    for name, entry in table.index.items():
                        tally[EMPTY] += not entry.rlen
                        label = parse_header(table.get_long_name(name))
                        yield label, _fetch(table, name, entry.rlen, stream)
                while stream.read(WINDOW):  # to its end, for the checksum
                    pass
                return
    for record in read_fasta(stream, tally, limits.MAX_STREAMED_BASES, of_nucleotides=True):
        yield record.label, in_windows(record.sequence)


def _starts_with_long_record(stream: Stream) -> bool:
    start = stream.peek(WINDOW)
    return len(start) == WINDOW and b"\n>" not in start


def _open_table(path: Path, folder: str) -> Any:
    """pyfaidx's table of the file, kept in `folder`; None if it refuses the file."""
    import pyfaidx

    try:
        return pyfaidx.Faidx(str(path), f"{folder}/table.fai", as_raw=True)
    except (pyfaidx.FastaIndexingError, ValueError):
        return None


def _fetch(table: Any, name: str, length: int, stream: Stream) -> Iterator[bytes]:
    for start in range(1, length + 1, WINDOW):  # pyfaidx counts from 1, and includes the end
        end = min(start + WINDOW - 1, length)
        stream.read(end - start + 1)  # in step, for the file's checksum and the progress bar
        try:
            bases = table.fetch(name, start, end)
        except UnicodeDecodeError:
            raise MassIndexError(
                f"{stream.name}: {name} holds bytes that are no bases, "
                f"between {start:,} and {end:,}; get a fresh copy"
            ) from None
        yield bases.encode().translate(None, b"-. \t")
