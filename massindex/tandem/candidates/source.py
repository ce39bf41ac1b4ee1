"""Scan a database for some windows of mass, then hand out the candidates a few windows at a time."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from massindex.chemistry.recipe import Chemistry
from massindex.chemistry.rules import CODES, rules_for
from massindex.compute.arrays import F64, I64, Bools, Records
from massindex.compute.threads import parallel_map
from massindex.errors import MassIndexError
from massindex.index.index import Index
from massindex.tandem.candidates import scan_kernel
from massindex.tandem.candidates.forms_kernel import Candidates, candidates_of
from massindex.tandem.candidates.peptides_kernel import (
    OCCURRENCE,
    DecoyRule,
    Gathered,
    distinct_peptides,
    gather,
)
from massindex.tandem.candidates.scan_kernel import Digestion, Sought
from massindex.tandem.candidates.sieve import sieve_for
from massindex.tandem.candidates.windows_kernel import mark_windows

SPECIFICITIES = ("full", "semi", "none")  # in the order of the kernel's numbers

_SAMPLED_RESIDUES = 100_000  # enough to foresee a scan's size to within a tenth
_PART_RESIDUES = 500_000  # at least, for a part to be worth a thread
_PARTS_PER_THREAD = 2  # so that a slow part leaves no thread idle for long
_SPARE_ROOM = 1.3  # times the foreseen size; memory that is never written costs nothing


class Windows(NamedTuple):
    """Ranges of neutral mass, in Da and above 0. They may overlap."""

    lows: F64
    highs: F64


class _Part(NamedTuple):
    """Proteins of one block that one thread scans."""

    block: int
    rows: I64


class _Found(NamedTuple):
    block: int
    entries: Records  # of `scan_kernel.ENTRY`, by their whole daltons
    dalton_offsets: I64


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """The proteins to search. A residue's place is counted through all the index's blocks."""

    index: Index
    decoy_flags: Bools | None = None  # for each protein, where the database has its own decoys
    left_out: Bools | None = None  # for each protein, where some are not to be searched

    def __post_init__(self) -> None:
        self.index.require_intact_residues()

    @functools.cached_property
    def block_places(self) -> list[int]:
        return [0, *itertools.accumulate(len(block.residues) for block in self.index.blocks)]

    @functools.cached_property
    def protein_places(self) -> I64:
        """Where each protein starts, and then where the last one ends."""
        starts = [
            block.residue_offsets[:-1].astype(np.int64) + place
            for block, place in zip(self.index.blocks, self.block_places, strict=False)
        ]
        return np.concatenate([*starts, self.block_places[-1:]])

    @functools.cached_property
    def numbers(self) -> I64:
        """Of the proteins that are searched."""
        if self.left_out is None:
            return np.arange(len(self.index))
        return np.flatnonzero(~self.left_out)

    @functools.cached_property
    def size(self) -> int:
        """Their residues."""
        return self.size_of(self.numbers)

    def size_of(self, numbers: I64) -> int:
        return int((self.protein_places[numbers + 1] - self.protein_places[numbers]).sum())


def digestion_for(
    chemistry: Chemistry, specificity: str, lengths: tuple[int, int], keeps_methionine: bool
) -> Digestion:
    rules = rules_for(chemistry)
    if (weightless := np.flatnonzero(rules.residue_masses <= 0)).size:
        residue = chr(ord("A") - 1 + weightless[0])
        raise MassIndexError(f"the fixed modifications leave {residue} no mass; check --fixed")
    ticks = np.full(CODES, scan_kernel.NO_MASS)
    known = ~np.isnan(rules.residue_masses)
    ticks[known] = np.rint(rules.residue_masses[known] * scan_kernel.TICKS_PER_DA)

    return Digestion(rules, ticks, SPECIFICITIES.index(specificity), *lengths, keeps_methionine)


def decoy_rule(database: SearchSpace, chemistry: Chemistry) -> DecoyRule:
    cuts_before = all(part.startswith("[X]") for part in chemistry.enzyme.rule.split(","))
    if database.decoy_flags is None:
        return DecoyRule(cuts_before, np.zeros(0, np.int64), np.zeros(0, np.bool_))
    return DecoyRule(cuts_before, database.protein_places[:-1], database.decoy_flags)


def foresee(database: SearchSpace, digestion: Digestion, windows: Windows) -> F64:
    """About how many entries a scan would find below each whole dalton, from a sample of proteins."""
    numbers = database.numbers[:: max(database.size // _SAMPLED_RESIDUES, 1)]
    parts = [_Part(*each) for each in database.index.by_block(numbers)]
    sample = _scan_parts(database, parts, digestion, windows, 0.0, 1)
    return _entries_below(sample).astype(np.float64) * (database.size / database.size_of(numbers))


def _scan_parts(
    database: SearchSpace,
    parts: Sequence[_Part],
    digestion: Digestion,
    windows: Windows,
    per_protein: float,
    threads: int,
) -> list[_Found]:
    wanted = mark_windows(*windows)
    sought = Sought(digestion, wanted, sieve_for(wanted, digestion.rules))

    def scan(part: _Part) -> _Found:
        block = database.index.blocks[part.block]
        room = int(_SPARE_ROOM * per_protein * len(part.rows))
        entries = scan_kernel.scan_proteins(
            block.residues, block.residue_offsets, part.rows, sought, room
        )
        return _Found(part.block, *scan_kernel.sort_by_dalton(entries, int(wanted.heaviest) + 1))

    return parallel_map(scan, parts, threads)


def _entries_below(found: Sequence[_Found]) -> I64:
    return np.sum([each.dalton_offsets for each in found], axis=0)


def _parts(database: SearchSpace, threads: int) -> list[_Part]:
    """In the order of the proteins, which is what keeps results the same for any `threads`."""
    blocks = database.index.by_block(database.numbers)
    wanted = min(_PARTS_PER_THREAD * threads, database.size // _PART_RESIDUES) if threads > 1 else 1
    pieces = -(-max(wanted, 1) // len(blocks))
    return [
        _Part(block, piece)
        for block, rows in blocks
        for piece in np.array_split(rows, min(pieces, len(rows)))
    ]


class DatabaseScan:
    """Every occurrence of a peptide form within some windows."""

    def __init__(
        self,
        database: SearchSpace,
        digestion: Digestion,
        windows: Windows,
        foreseen: float,
        threads: int,
    ) -> None:
        self._database = database
        self._digestion = digestion
        per_protein = foreseen / len(database.numbers)
        parts = _parts(database, threads)
        self._found = _scan_parts(database, parts, digestion, windows, per_protein, threads)
        self.entries_below = _entries_below(self._found)  # each whole dalton

    def candidates(self, windows: Windows, decoys: DecoyRule, steps_per_da: float) -> Candidates:
        """Those in `windows`, which are some of the scan's."""
        wanted = mark_windows(*windows)
        first = int(wanted.lightest)
        stop = int(wanted.heaviest) + 1
        room = int(self.entries_below[stop] - self.entries_below[first]) + 1
        gathered = Gathered(
            np.empty(room, OCCURRENCE), np.empty(room * self._digestion.max_length, np.uint8)
        )
        count = 0
        for block, entries, offsets in self._found:
            residues = self._database.index.blocks[block].residues
            origin = self._database.block_places[block]
            near = entries[offsets[first] : offsets[stop]]
            count = gather(near, residues, origin, wanted, gathered, count)
        gathered = Gathered(gathered.occurrences[:count], gathered.residues)
        rules = self._digestion.rules
        peptides = distinct_peptides(gathered, wanted, rules, decoys)
        return candidates_of(gathered, peptides, rules, steps_per_da)
