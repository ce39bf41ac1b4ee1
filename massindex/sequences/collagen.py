"""Turn records of type I collagen, as databases give them, into one entry for each organism.

An entry is the two triple helices with a stop between them. Each has HELIX residues, with X where
the sequence is unknown, so a residue's place is its position as the field counts it.
"""

import functools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from massindex import limits
from massindex.compute.arrays import U8
from massindex.errors import MassIndexError
from massindex.files.folders import DATA
from massindex.files.streams import Stream
from massindex.sequences.fasta import SequenceRecord, read_fasta
from massindex.sequences.headers import Label
from massindex.sequences.helix_kernel import NOWHERE, align

CHAINS = "COL1A1", "COL1A2"
HELIX = 1014  # residues
ENTRY_NAME = "COL1_HELICES"  # by which an index is known for one of collagen

NOT_TYPE_ONE = "records that are no COL1A1 or COL1A2, skipped"
NO_ORGANISM = "records that name no organism, skipped"
LACKING_A_CHAIN = "organisms that lack a chain, kept"

_UNKNOWN = ord("X")
_WORD = 8  # residues; a record is of the reference with which it shares most such words
_FEWEST_WORDS = 5
_LONGEST = 5000  # residues; a chain with both propeptides has under 1,500
_FEWEST_ALIGNED = 20  # residues
_LEAST_IDENTITY = 0.55  # a fish's helix has about 0.7 of a cow's
# Another type, as in "alpha-1(II)", "type III collagen" or "COL5A2".
_OTHER_TYPE = re.compile(r"(?i)\((?!I\))[IVX]+\)|\btype[ -](?!I\b)[IVX]+\b|\bCOL?(?!1A)\d+A\d")


class _Piece(NamedTuple):
    """One record, laid along its helix."""

    residues: U8  # (HELIX,)
    score: int
    label: Label


def _words(sequence: bytes) -> set[bytes]:
    return {sequence[start : start + _WORD] for start in range(len(sequence) - _WORD + 1)}


@functools.cache
def _references() -> dict[str, tuple[U8, set[bytes]]]:
    """By gene. Those of other types are there to draw their own kind away."""
    with Stream(DATA / "collagens.fasta", limits.MAX_PEAK_FILE_BYTES) as stream:
        return {
            label.entry_name: (np.frombuffer(sequence, np.uint8), _words(sequence))
            for label, sequence in read_fasta(stream, Counter())
        }


def _placed(record: SequenceRecord) -> tuple[str, _Piece] | None:
    label, sequence = record
    if len(sequence) > _LONGEST or _OTHER_TYPE.search(f"{label.entry_name} {label.description}"):
        return None
    words = _words(sequence)
    shared = {gene: len(words & own) for gene, (_, own) in _references().items()}
    gene = max(shared, key=shared.__getitem__)
    if gene not in CHAINS or shared[gene] < _FEWEST_WORDS:
        return None
    reference = _references()[gene][0]
    chain = np.frombuffer(sequence, np.uint8)
    score, places = align(chain, reference)
    residues = np.where(places == NOWHERE, _UNKNOWN, chain[places]).astype(np.uint8)
    # No peptide that spans an insertion, or a triplet without its glycine, can be trusted.
    residues[1:][(np.diff(places) > 1) & (places[:-1] != NOWHERE)] = _UNKNOWN
    triplets = residues.reshape(-1, 3)
    triplets[~np.isin(triplets[:, 0], (ord("G"), _UNKNOWN))] = _UNKNOWN
    known = residues != _UNKNOWN
    if (
        known.sum() < _FEWEST_ALIGNED
        or np.mean(residues[known] == reference[known]) < _LEAST_IDENTITY
    ):
        return None
    return gene, _Piece(residues, score, label)


def _merged(pieces: list[_Piece]) -> bytes:
    """The best piece stands, and the others fill its gaps."""
    helix = np.full(HELIX, _UNKNOWN, np.uint8)
    for piece in sorted(pieces, key=lambda each: -each.score):
        helix = np.where(helix == _UNKNOWN, piece.residues, helix)
    return helix.tobytes()


def by_organism(records: Iterable[SequenceRecord], tally: Counter[str]) -> Iterator[SequenceRecord]:
    """Raises if there is no such collagen. What is left out is counted in `tally`."""
    pieces: dict[str | int, dict[str, list[_Piece]]] = {}
    taxon_of: dict[str, int] = {}
    for record in records:
        titles = (record.label, *record.label.others)
        labels = [each for each in titles if each.organism or each.taxon]
        if not (placed := _placed(record)):
            tally[NOT_TYPE_ONE] += 1
        elif not labels:
            tally[NO_ORGANISM] += 1
        else:
            gene, piece = placed
            for label in labels:
                chains = pieces.setdefault(label.taxon or label.organism, {})
                chains.setdefault(gene, []).append(piece._replace(label=label))
                if label.taxon:
                    taxon_of[label.organism] = label.taxon
    for name in taxon_of.keys() & pieces.keys():  # NCBI's headers give no id, and UniProt's do
        for gene, own in pieces.pop(name).items():
            pieces[taxon_of[name]].setdefault(gene, []).extend(own)
    if not pieces:
        lack = "headers that name the organism" if tally[NO_ORGANISM] else "COL1A1 or COL1A2"
        raise MassIndexError(f"--collagen needs {lack}, and these sequences have none")
    for chains in pieces.values():
        tally[LACKING_A_CHAIN] += len(chains) < len(CHAINS)
        yield _entry(chains)


def _entry(chains: dict[str, list[_Piece]]) -> SequenceRecord:
    best = {
        gene: max(chains[gene], key=lambda each: each.score) for gene in CHAINS if gene in chains
    }
    labels = [piece.label for own in chains.values() for piece in own]
    label = Label(
        accession="+".join(piece.label.accession for piece in best.values()),
        entry_name=ENTRY_NAME,
        description=f"Collagen I, helices of {' and '.join(best)}",
        organism=next((each.organism for each in labels if each.organism), ""),
        taxon=max(each.taxon for each in labels),
    )
    return SequenceRecord(label, b"*".join(_merged(chains.get(gene, [])) for gene in CHAINS))
