"""An open index."""

import bisect
import functools
import itertools
import os
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from massindex.chemistry.recipe import Chemistry
from massindex.chemistry.rules import CODES
from massindex.compute.arrays import F64, I64
from massindex.errors import MassIndexError, quoted
from massindex.index import versions
from massindex.index.census import HISTOGRAM_BINS
from massindex.index.gather_kernel import gather_rows
from massindex.index.layout import DIVIDED, Block, dataset_name, previous_path
from massindex.index.reader import Unavailable, open_with_shards
from massindex.index.titles import unpacked_title
from massindex.sequences.database import Source
from massindex.sequences.translation import Location, location_of


@dataclass(frozen=True)
class Protein:
    accession: str
    entry_name: str
    description: str
    organism: str
    taxon: int | None  # NCBI taxonomy id
    mass: float  # average, Da
    pi: float
    sequence: str
    location: Location | None = None  # in a nucleotide database
    gene: str = ""  # empty when the database names none


class Index:
    """A digested database, mapped into memory. Threads may share it.

    It goes on answering from the file that it opened, even after a rebuild replaces that file.
    `path`, `name`, `len()`, `info()` and `protein()` are public; the rest serves the searches.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.files = open_with_shards(path)
        self.file = self.files[0]
        manifest = self.file.manifest
        self.name: str = manifest["name"]
        self.chemistry = Chemistry.from_json(manifest["chemistry"])
        self.source = Source.from_json(manifest["source"])
        self.blocks = [block for file in self.files for block in file.blocks]
        # Proteins are numbered through the whole database; this is each block's first, then the end.
        self.firsts = [0, *itertools.accumulate(map(len, self.blocks))]
        self.gate: Callable[[], AbstractContextManager[None]] = nullcontext  # entered to derive
        self.memo: dict[Hashable, Any] = {}  # tables that searches work out once

    def __len__(self) -> int:
        return self.firsts[-1]

    def __repr__(self) -> str:
        return f"<Index {self.name}, {self.chemistry.enzyme.name}, {len(self):,} proteins>"

    def __reduce__(self) -> tuple[object, ...]:
        """Another process opens the same file for itself."""
        return _reopen, (self.path.absolute(), self.file.checksum)

    def is_current(self) -> bool:
        """Whether `path` still stands for the file that was opened."""
        try:
            newest = versions.newest(self.path)
            status = newest.stat()
        except OSError:
            return False
        is_same_file = newest == self.file.stored_at and os.path.samestat(status, self.file.status)
        return is_same_file and not self.is_overwritten()

    def is_overwritten(self) -> bool:
        """If so, its arrays must not be read again."""
        return any(file.is_overwritten() for file in self.files)

    def require_unchanged(self) -> None:
        if self.is_overwritten():
            raise MassIndexError(f"{self.path} was written over while it was open; open it again")

    def require_intact_residues(self) -> None:
        """For a search that reads them all, and takes each for a letter. They are checked once."""
        if "intact residues" not in self.memo:
            for file in self.files:
                file.require_intact(dataset_name(at, "residues") for at in range(len(file.blocks)))
            self.memo["intact residues"] = True

    def release(self) -> None:
        """Drop the arrays, so that Windows lets the files move. Only the description stays usable."""
        self.memo.clear()
        self.blocks.clear()
        for file in self.files:
            file.blocks.clear()
            file.datasets.clear()

    def identity(self) -> dict[str, Any]:
        """What a result records about the index that gave it."""
        return {
            "name": self.name,
            "file": self.path.name,
            "proteins": len(self),
            "release": self.source.release or None,
            "source_files": list(self.source.files),
            "source_sha256": self.source.sha256,
            "checksum": f"{self.file.checksum:08x}",
            "format_version": self.file.version,
        }

    def info(self) -> dict[str, Any]:
        """What `massindex info --format json` prints."""
        self.require_unchanged()
        manifest = self.file.manifest
        identity = self.identity()
        source_files = identity.pop("source_files")  # scripts know it by its place further down
        return identity | {
            "path": str(self.path),
            "bytes": sum(file.status.st_size for file in self.files),
            "shards": len(self.files) - 1,
            "residues": manifest["residues"],
            "peptides": manifest["peptides"],
            "source_files": source_files,
            "taxonomy": bool(self.stored_taxonomy()),
            "genetic_code": self.source.genetic_code,
            "notes": self.source.notes,
            "written_by": manifest["written_by"],
            **self.chemistry.describe(),
        }

    def protein(self, accession: str) -> Protein:
        """The first protein with this accession."""
        self.require_unchanged()
        wanted = accession.encode(errors="replace")
        for first, block in zip(self.firsts, self.blocks, strict=False):
            text = block.accessions.tobytes()
            offsets = block.accession_offsets
            at = text.find(wanted) if wanted else -1
            while at >= 0:
                row = int(np.searchsorted(offsets, at, "right")) - 1
                if (offsets[row], offsets[row + 1]) == (at, at + len(wanted)):
                    return self.protein_at(first + row)
                at = text.find(wanted, at + 1)
        raise MassIndexError(f"{self.name} has no protein {quoted(accession)}")

    def histogram(self) -> F64:
        """How many peptide forms lie in each bin of log-mass; see `census`."""
        total = np.zeros(HISTOGRAM_BINS)
        for file in self.files:
            total[file.datasets["histogram/bins"]] += file.datasets["histogram/counts"]
        return total

    def trait_counts(self) -> I64:
        return np.sum([file.datasets["trait_counts"] for file in self.files], axis=0)

    def stored_taxonomy(self) -> bytes:
        return self.file.datasets["taxonomy"].tobytes()

    def column(self, name: str) -> NDArray[Any]:
        """One value for each protein: "taxa", "protein_masses" or "isoelectric_points"."""
        return np.concatenate([getattr(block, name) for block in self.blocks])

    def lengths(self) -> I64:
        return np.concatenate([np.diff(b.residue_offsets) for b in self.blocks], dtype=np.int64)

    def residue_counts(self) -> I64:
        """(32,) by residue code."""
        counts = np.zeros(256, np.int64)
        for block in self.blocks:
            counts += np.bincount(block.residues, minlength=256)
        return np.asarray(counts.reshape(-1, CODES).sum(0))  # a code is a letter modulo CODES

    def block_of(self, number: int) -> int:
        return bisect.bisect_right(self.firsts, number) - 1

    def locate(self, number: int) -> tuple[Block, int]:
        which = self.block_of(number)
        return self.blocks[which], number - self.firsts[which]

    def by_block(self, numbers: I64) -> list[tuple[int, I64]]:
        """Split ascending protein numbers into (block, rows within it)."""
        cuts = np.searchsorted(numbers, self.firsts).tolist()
        return [
            (which, numbers[start:stop] - self.firsts[which])
            for which, (start, stop) in enumerate(itertools.pairwise(cuts))
            if start < stop
        ]

    def gather(self, column: str, numbers: I64) -> tuple[NDArray[Any], I64]:
        """The "residues" or "peptides" of ascending `numbers`, and each one's (start, stop) in them."""
        parts = [getattr(self.blocks[0], column)[:0]]  # gives the dtype when there are no others
        sizes = np.empty(len(numbers), np.int64)
        at = 0
        for which, rows in self.by_block(numbers):
            values = getattr(self.blocks[which], column)
            offsets = getattr(self.blocks[which], DIVIDED[column])
            parts.append(gather_rows(values, offsets, rows, sizes[at:]))
            at += len(rows)
        stops = sizes.cumsum()
        gathered = np.concatenate(parts)
        gathered.flags.writeable = False  # like the mapped arrays, so that kernels compile once
        return gathered, np.column_stack((stops - sizes, stops))

    def accession_at(self, number: int) -> str:
        block, row = self.locate(number)
        return _text(block.accessions, block.accession_offsets, row)

    def protein_at(self, number: int) -> Protein:
        block, row = self.locate(number)
        title = unpacked_title(_text(block.titles, block.title_offsets, row))
        accession = _text(block.accessions, block.accession_offsets, row)
        return Protein(
            accession=accession,
            entry_name=title.entry_name,
            description=title.description,
            organism=title.organism,
            taxon=block.taxa.item(row) or None,
            mass=round(block.protein_masses.item(row), 1),
            pi=round(block.isoelectric_points.item(row), 2),
            sequence=_text(block.residues, block.residue_offsets, row),
            location=location_of(accession) if self.source.genetic_code else None,
            gene=title.gene,
        )


def open_if_usable(path: Path) -> Index | None:
    """None for an index that is missing or damaged. A shortage says neither, and is raised."""
    try:
        return Index(path)
    except Unavailable:
        raise
    except MassIndexError:
        return None


def check_open(index: object) -> None:
    """For public functions, whose callers may pass an index's name or path in its place."""
    if not isinstance(index, Index):
        raise MassIndexError(
            f"{quoted(index)} is not an open index; "
            "pass what open_index returns, or one item of build_index's list"
        )
    index.require_unchanged()


def _reopen(path: Path, checksum: int) -> Index:
    if _opened_once(path, checksum).is_overwritten():
        _opened_once.cache_clear()
    return _opened_once(path, checksum)


@functools.lru_cache(maxsize=8)
def _opened_once(path: Path, checksum: int) -> Index:
    for each in (path, previous_path(path)):
        if each.exists() and (index := Index(each)).file.checksum == checksum:
            return index
    raise MassIndexError(
        f"a worker does not find the same index at {path}; "
        "keep indexes and MASSINDEX_CACHE_DIR in a folder that all workers share"
    )


def _text(values: Any, offsets: Any, row: int) -> str:
    return str(values.data[offsets.item(row) : offsets.item(row + 1)], "utf-8", "replace")
