"""Where matched peptides lie in the database."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from massindex.compute.arrays import I64, U8, spread_out
from massindex.index.index import Index
from massindex.tandem.candidates.source import SearchSpace
from massindex.tandem.scoring.matches import Matches

_NOTHING = ord("-")  # beside a protein's end, or a stop
_ISOBARIC = tuple(b"IJL")  # one mass, so the search takes them for one residue


@dataclass(frozen=True, eq=False)
class Texts:
    """Some proteins' accessions, titles or residues, copied so that results outlive their index."""

    numbers: I64  # ascending
    text: bytes
    spans: I64  # (proteins, 2)

    @classmethod
    def of(cls, index: Index, column: str, numbers: I64) -> "Texts":
        numbers = np.unique(numbers)
        text, spans = index.gather(column, numbers)
        return cls(numbers, text.tobytes(), spans)

    def at(self, numbers: I64) -> list[str]:
        spans = self.spans[np.searchsorted(self.numbers, numbers)].tolist()
        return [self.text[start:stop].decode(errors="replace") for start, stop in spans]


@dataclass(frozen=True, eq=False)
class Places:
    """Every occurrence of each match's peptide, by protein and then by start.

    Where proteins spell a peptide differently in I and L, it is written as its first occurrence is.
    """

    offsets: I64  # (matches + 1,)
    proteins: I64
    starts: I64  # from 0
    before: U8  # the residues on either side
    after: U8
    spellings: NDArray[np.object_]  # the protein's own, or "" where all spell it as it was scored
    accessions: Texts

    def of(self, matches: I64) -> tuple[I64, I64]:
        """The occurrences of some matches, end to end, and how many each has."""
        counts = self.offsets[matches + 1] - self.offsets[matches]
        return spread_out(self.offsets[matches], counts), counts

    def preferring(self, proteins: I64) -> "Places":
        """Of a peptide with several spellings, the occurrences in `proteins` come first, in that order."""
        twins = np.flatnonzero(self.spellings)
        if not len(twins):
            return self
        preferred = dict.fromkeys(proteins.tolist())
        rank_of = {protein: rank for rank, protein in enumerate(preferred)}
        ranks = [rank_of.get(each, len(rank_of)) for each in self.proteins[twins].tolist()]
        owners = np.searchsorted(self.offsets, twins, "right")
        order = np.arange(len(self.proteins))
        order[twins] = twins[np.lexsort((np.array(ranks), owners))]
        columns = "proteins", "starts", "before", "after", "spellings"
        return replace(self, **{name: getattr(self, name)[order] for name in columns})


def locate(matches: Matches, database: SearchSpace) -> Places:
    records = matches.records
    owners = np.repeat(np.arange(len(records)), records["place_count"])
    places = matches.places[spread_out(records["first_place"], records["place_count"])]
    proteins = np.searchsorted(database.protein_places, places, "right") - 1
    if database.decoy_flags is not None:  # a target's peptide is not held against the decoys
        kept = database.decoy_flags[proteins] == records["is_decoy"][owners]
        owners = owners[kept]
        places = places[kept]
        proteins = proteins[kept]
    return Places(
        np.searchsorted(owners, np.arange(len(records) + 1)),
        proteins,
        places - database.protein_places[proteins],
        _residues_at(places - 1, proteins, database),
        _residues_at(places + records["length"][owners], proteins, database),
        _spellings(matches, owners, places, proteins, database),
        Texts.of(database.index, "accessions", proteins),
    )


def _spellings(
    matches: Matches, owners: I64, places: I64, proteins: I64, database: SearchSpace
) -> NDArray[np.object_]:
    """`Places.spellings`, for occurrences of the matches `owners`. No protein spells a reversed decoy."""
    records = matches.records
    may_differ = (records["place_count"] > 1) & ~records["is_reversed"]
    shared = np.flatnonzero(may_differ[owners])
    lengths = records["length"][owners[shared]]
    scored = matches.letters[spread_out(records["first_residue"][owners[shared]], lengths)]
    is_isobaric = np.isin(scored, _ISOBARIC)
    holders = shared.repeat(lengths)[is_isobaric]
    at = spread_out(places[shared], lengths)[is_isobaric]
    differs = _residues_at(at, proteins[holders], database) != scored[is_isobaric]

    twins = np.flatnonzero(np.isin(owners, owners[holders[differs]]))
    lengths = records["length"][owners[twins]]
    at = spread_out(places[twins], lengths)
    text = _residues_at(at, proteins[twins].repeat(lengths), database).tobytes().decode()
    stops = lengths.cumsum(dtype=np.int64).tolist()
    spellings = np.full(len(places), "", np.object_)
    spellings[twins] = [text[start:stop] for start, stop in itertools.pairwise([0, *stops])]
    return spellings


def _residues_at(places: I64, proteins: I64, database: SearchSpace) -> U8:
    letters = np.full(len(places), _NOTHING, np.uint8)
    edges = database.protein_places
    inside = np.flatnonzero((edges[proteins] <= places) & (places < edges[proteins + 1]))
    blocks = np.searchsorted(database.block_places, places[inside], "right") - 1
    for block in np.flatnonzero(np.bincount(blocks)).tolist():
        own = inside[blocks == block]
        letters[own] = database.index.blocks[block].residues[
            places[own] - database.block_places[block]
        ]
    letters[letters == ord("*")] = _NOTHING
    return letters
