"""Read several sequence files as one database, and keep account of what was read."""

import hashlib
import os
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from massindex import limits
from massindex.errors import MassIndexError, check_range, choice
from massindex.files.folders import PathLike
from massindex.files.streams import Stream
from massindex.sequences import flatfile, translation
from massindex.sequences.chromosomes import in_windows, read_chromosomes
from massindex.sequences.fasta import SequenceRecord, read_fasta
from massindex.sequences.headers import Label
from massindex.sequences.taxonomy import Dump, Taxonomy

# Raised whenever the same file would be read as other proteins, so that updates build again.
READER_VERSION = 3

REPEATED = "records that repeat an earlier id, all kept"
NO_FRAME = "nucleotide records with no open reading frame, skipped"
MISPLACED = "records that look like nucleotides, read as proteins"
_LONGEST_AMBIGUOUS = 90  # residues; a protein this short may be all A, C, G, T and N by chance


@dataclass(frozen=True, kw_only=True)
class DatabaseOptions:
    release: str = ""
    taxonomy: PathLike | None = None
    molecule: str | None = None  # "protein" or "nucleotide"; None lets each file's content decide
    genetic_code: int = 1
    min_orf: int = 30  # codons
    collagen: bool = False  # keep only type I collagen, as one entry for each organism

    def __post_init__(self) -> None:
        check_range("--min-orf", self.min_orf, 5, 10_000)
        choice("--genetic-code", str(self.genetic_code), map(str, translation.GENETIC_CODES))
        if self.molecule is not None:
            kind = re.sub("(?i)^[dr]na$", "nucleotide", self.molecule)
            vars(self)["molecule"] = choice("--molecule", kind, ("protein", "nucleotide"))


@dataclass(frozen=True)
class Source:
    """Where an index's proteins came from."""

    files: tuple[str, ...]
    sha256: str  # of the file; for several, or for translated ones, of their checksums and settings
    release: str = ""
    notes: dict[str, int] = field(default_factory=dict)  # what was skipped or changed, counted
    genetic_code: int | None = None  # if any file was translated

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Source":
        fields = fields | {"files": tuple(fields["files"])}
        return cls(**fields)


def file_stamp(path: PathLike) -> list[object]:
    """Enough to notice, without reading it, that a file or a folder's files have changed."""
    path = Path(path)
    if path.is_dir():
        return [file_stamp(each) for each in sorted(path.iterdir()) if each.is_file()]
    if not path.is_file():
        return [os.urandom(8).hex()]  # a pipe is never the same twice
    status = path.stat()
    return [path.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns]


class Database:
    """One pass over the proteins of `paths`."""

    def __init__(self, paths: Sequence[PathLike], options: DatabaseOptions) -> None:
        self._paths = paths
        self._options = options
        self._tally: Counter[str] = Counter()
        self._checksums: list[str] = []
        self._stream: Stream | None = None
        self._finished = 0  # bytes, in the files before the open one
        self._translated = False
        self._dump = Dump(options.taxonomy) if options.taxonomy else None
        self._lineages = Taxonomy()
        self._organisms: set[tuple[int, str]] = set()
        for path in paths:  # fail now, not after the files before it have been built
            if str(path) != "-" and (Path(path).is_dir() or not Path(path).exists()):
                problem = "is a folder" if Path(path).is_dir() else "does not exist"
                raise MassIndexError(f"{path} {problem}; name a FASTA file")
        self.size = sum(Path(path).stat().st_size for path in paths if str(path) != "-")

    @property
    def position(self) -> int:
        """Bytes read, out of `size`."""
        return self._finished + (self._stream.position if self._stream else 0)

    def stamp(self) -> list[object]:
        """Facts that change whenever the proteins might."""
        taxonomy = [self._options.taxonomy] if self._options.taxonomy else []
        return [*map(file_stamp, [*self._paths, *taxonomy]), self._options, READER_VERSION]

    def records(self) -> Iterator[SequenceRecord]:
        records = self._every_record()
        if self._options.collagen:
            from massindex.sequences.collagen import by_organism  # few builds need its kernel

            records = by_organism(records, self._tally)
        for record in records:
            if self._dump:
                for label in (record.label, *record.label.others):
                    self._organisms.add((label.taxon, label.organism))
            yield record

    def _every_record(self) -> Iterator[SequenceRecord]:
        ids = array("q")
        for path in self._paths:
            before = len(ids)
            with Stream(path, limits.MAX_DATABASE_BYTES) as self._stream:
                for record in self._proteins(Path(path), self._stream):
                    ids.append(hash(record.label.accession))
                    yield record
            if len(ids) == before:
                lack = "headers but no sequences"
                if self._tally[NO_FRAME]:
                    lack = "no open reading frame; lower --min-orf"
                raise MassIndexError(f"{self._stream.name} has {lack}")
            self._checksums.append(self._stream.sha256)
            self._finished = self.position
            self._stream = None
        ordered = np.frombuffer(ids, np.int64)
        ordered.sort()
        self._tally[REPEATED] = int(np.count_nonzero(ordered[1:] == ordered[:-1]))

    def _proteins(self, path: Path, stream: Stream) -> Iterator[SequenceRecord]:
        head = stream.head()
        flat = flatfile.is_flat_file(head)
        if self._holds_nucleotides(head, flat):
            return self._translations(path, stream, flat)
        return self._as_written(stream, flat)

    def _holds_nucleotides(self, head: str, flat: bool) -> bool:
        if self._options.molecule:
            return self._options.molecule == "nucleotide"
        if flat:
            return flatfile.holds_nucleotides(head)
        letters = re.sub(r"(?m)^[ \t]{0,9}[>;#].*|[^A-Za-z]", "", head)
        return translation.looks_like_nucleotides(letters.encode())

    def _as_written(self, stream: Stream, flat: bool) -> Iterator[SequenceRecord]:
        if flat:
            longest = limits.MAX_PROTEIN_LENGTH
            records = flatfile.read_flat_file(stream, self._tally, self._lineages, longest)
        else:
            records = read_fasta(stream, self._tally)
        for record in records:
            if len(record.sequence) > _LONGEST_AMBIGUOUS and not record.sequence.strip(b"ACGTN"):
                self._tally[MISPLACED] += not self._options.molecule
            yield record

    def _translations(self, path: Path, stream: Stream, flat: bool) -> Iterator[SequenceRecord]:
        if flat:
            yield from flatfile.read_flat_file(
                stream,
                self._tally,
                self._lineages,
                limits.MAX_STREAMED_BASES,
                translate=lambda entry: self._frames(entry.label, in_windows(entry.sequence)),
            )
        else:
            for label, windows in read_chromosomes(path, stream, self._tally):
                yield from self._frames(label, windows)

    def _frames(self, label: Label, windows: Iterator[bytes]) -> Iterator[SequenceRecord]:
        self._translated = True
        frames = 0
        for record in translation.open_reading_frames(
            label, windows, self._options.genetic_code, self._options.min_orf
        ):
            frames += 1
            yield record
        self._tally[NO_FRAME] += not frames

    def taxonomy(self) -> bytes:
        """The lineages of the organisms that were read, as an index stores them; or nothing."""
        if self._dump:
            unnumbered = {organism for taxon, organism in self._organisms if organism and not taxon}
            taxa = {taxon for taxon, _ in self._organisms}
            return self._dump.select(taxa, unnumbered, self._options.collagen).to_bytes()
        return self._lineages.to_bytes() if self._lineages.parents else b""

    def source(self) -> Source:
        """Complete once the records have been read."""
        options = self._options
        parts = list(self._checksums)
        if self._translated:
            parts.append(
                f"code {options.genetic_code}, from {options.min_orf} codons, {options.molecule}"
            )
        if options.collagen:
            parts.append("collagen")
        checksum = (
            parts[0] if len(parts) == 1 else hashlib.sha256(" ".join(parts).encode()).hexdigest()
        )
        return Source(
            files=tuple(Path(path).name for path in self._paths),
            sha256=checksum,
            release=options.release,
            notes={note: count for note, count in sorted(self._tally.items()) if count},
            genetic_code=options.genetic_code if self._translated else None,
        )
