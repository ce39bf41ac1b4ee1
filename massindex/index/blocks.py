"""Turn records into blocks."""

import threading
from collections.abc import Iterable, Iterator

import numpy as np

from massindex.chemistry.digestion import too_many_forms
from massindex.chemistry.protein_kernel import masses_and_pis
from massindex.chemistry.recipe import Chemistry
from massindex.chemistry.rules import rules_for
from massindex.compute.arrays import U8, U32
from massindex.index import census, layout
from massindex.index.build_kernel import ByMass, digest_block, sort_block, sum_yields
from massindex.index.keys import TRAIT_BITS
from massindex.index.layout import Block, Proteins
from massindex.index.titles import packed_title
from massindex.sequences.fasta import SequenceRecord

# Fresh memory costs a page fault for every 4 KB, so each thread keeps its sorting space.
_scratch = threading.local()


def batches(records: Iterable[SequenceRecord]) -> Iterator[Proteins]:
    """Group records so that each group's proteins fit one block."""
    held: list[SequenceRecord] = []
    titles: list[bytes] = []
    size = 0
    for record in records:
        held.append(record)
        titles.append(packed_title(record.label))
        size += len(record.sequence) + len(titles[-1]) + len(record.label.accession)
        if len(held) == layout.BLOCK_PROTEINS or size >= layout.BLOCK_RESIDUES:
            yield _pack(held, titles)
            held = []
            titles = []
            size = 0
    if held:
        yield _pack(held, titles)


def _joined(texts: list[bytes]) -> tuple[U8, U32]:
    offsets = np.zeros(len(texts) + 1, np.uint32)
    np.cumsum(np.fromiter(map(len, texts), np.uint32, len(texts)), out=offsets[1:])
    return np.frombuffer(b"".join(texts), np.uint8), offsets


def _pack(records: list[SequenceRecord], packed_titles: list[bytes]) -> Proteins:
    labels = [record.label for record in records]
    residues, residue_offsets = _joined([record.sequence for record in records])
    accessions, accession_offsets = _joined([label.accession.encode() for label in labels])
    titles, title_offsets = _joined(packed_titles)
    masses, isoelectric_points = masses_and_pis(residues, residue_offsets)
    return Proteins(
        residues=residues,
        residue_offsets=residue_offsets,
        accessions=accessions,
        accession_offsets=accession_offsets,
        titles=titles,
        title_offsets=title_offsets,
        taxa=np.array([label.taxon for label in labels], np.uint32),
        protein_masses=masses,
        isoelectric_points=isoelectric_points,
    )


def digest(proteins: Proteins, chemistry: Chemistry) -> Block:
    """A block of as many of the first proteins as have room for their peptides."""
    if len(getattr(_scratch, "entries", ())) != layout.BLOCK_PEPTIDES:
        _scratch.entries, _scratch.spare = np.empty((2, layout.BLOCK_PEPTIDES), np.uint64)
    offsets = np.empty(len(proteins) + 1, np.uint32)
    count = digest_block(
        proteins.residues,
        proteins.residue_offsets.copy(),  # a mapped, read-only array would compile a second kernel
        rules_for(chemistry),
        _scratch.entries,
        offsets,
    )
    if count == 0:
        raise too_many_forms(proteins.part(0, 1).accessions.tobytes().decode(errors="replace"))
    return _sorted_block(proteins.part(0, count), offsets[: count + 1], chemistry)


def _sorted_block(proteins: Proteins, offsets: U32, chemistry: Chemistry) -> Block:
    """From the entries that `digest` has left in this thread's sorting space."""
    size = offsets[-1]
    peptides = np.empty(size, np.uint32)
    by_mass = ByMass(
        np.empty(size, np.uint32), np.empty(size, np.uint16), np.empty(size, np.uint16)
    )
    sort_block(_scratch.entries[:size], _scratch.spare[:size], offsets, peptides, by_mass)
    first = np.searchsorted(by_mass.keys, np.uint32(layout.LIGHTEST_CODE << TRAIT_BITS))
    by_form = census.form_table(chemistry) / census.YIELD_UNIT
    return Block(
        **vars(proteins),
        peptides=peptides,
        peptide_offsets=offsets,
        by_mass=by_mass.keys[first:],
        by_mass_proteins=by_mass.proteins[first:],
        by_mass_starts=by_mass.starts[first:],
        yields=sum_yields(peptides, offsets, census.YIELD_EDGES, by_form, census.mass_table()),
    )


def release_scratch() -> None:
    """Give back the calling thread's sorting space."""
    vars(_scratch).clear()
