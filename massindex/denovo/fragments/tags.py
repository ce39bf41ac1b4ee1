"""Name the proteins that hold a candidate's confident tags, mutated or modified as it may be."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from massindex.chemistry.masses import FREQUENCIES, PROTON, water_mass
from massindex.compute.arrays import F64, U8, Records
from massindex.compute.progress import Progress
from massindex.compute.threads import parallel_stream
from massindex.denovo.alphabet import Alphabet
from massindex.denovo.fragments.sequencer import Sequencer
from massindex.denovo.fragments.tags_kernel import (
    KEY_MASK,
    KEYS,
    NO_PLACE,
    SCORE_SCALE,
    TAG,
    TAG_HIT,
    TAG_KEYS,
    TagHit,
    TagQueries,
    scan,
)
from massindex.denovo.results import Candidate, Sequencing, TagMatch
from massindex.denovo.shifts import explain_shift
from massindex.errors import counted
from massindex.index.index import Index

_TAGS = 3  # of a candidate, the most confident
_LEAST_CONFIDENCE = 0.3  # the mean over a tag
_MARGIN = 3.0  # over ln of the database's residues, which chance alone would reach
_LISTED = 5  # proteins that tie for a spectrum
_BATCH = 5000  # spectra to one pass over the database
_AVERAGE_RESIDUE = 110.0  # Da, for a letter that is not in the alphabet
_TYPICAL_FRAGMENT = 1000  # m/z, at which the tolerance is taken


class Sequenced(NamedTuple):
    result: Sequencing
    precursor: float  # m/z, at the best candidate's charge


def _keys(residues: str) -> U8:
    return np.frombuffer(residues.encode(errors="replace"), np.uint8) & np.uint8(KEY_MASK)


def _key(residue: str) -> int:
    return ord(residue) & KEY_MASK


def _key_masses(alphabet: Alphabet) -> F64:
    """(KEYS,) Da, of each residue's commonest form, which has its fixed modifications."""
    masses = np.full(KEYS, _AVERAGE_RESIDUE)
    for letter in sorted(alphabet.letters, key=lambda each: each.frequency):
        masses[_key(letter.residue)] = letter.mass
    masses[_key("I")] = masses[_key("L")]
    return masses


def _information() -> F64:
    """(KEYS,) -ln of each residue's frequency, where L stands for I too."""
    information = np.zeros(KEYS)
    for residue, percent in FREQUENCIES.items():
        either = percent + FREQUENCIES["I"] if residue == "L" else percent
        information[_key(residue)] = -math.log(either / 100)
    return information


def _tag_starts(candidate: Candidate) -> list[int]:
    """Of its most confident tags."""
    if len(candidate.sequence) < TAG:
        return []
    means = np.convolve(candidate.confidence, np.ones(TAG) / TAG, "valid")
    best = np.argsort(-means, kind="stable")[:_TAGS].tolist()
    return [start for start in best if means[start] >= _LEAST_CONFIDENCE]


def tag_queries(candidates: Sequence[Candidate], sequencer: Sequencer) -> TagQueries:
    letters = _keys("".join(each.sequence for each in candidates))
    sizes = [len(each.sequence) for each in candidates]
    offsets = np.append(0, np.cumsum(sizes))

    heads = np.full(TAG_KEYS, NO_PLACE, np.int32)
    nexts = np.full(len(letters), NO_PLACE, np.int32)
    place_values = KEYS ** np.arange(TAG)[::-1]
    for offset, candidate in zip(offsets[:-1].tolist(), candidates, strict=True):
        for start in _tag_starts(candidate):
            place = offset + start
            key = int(letters[place : place + TAG] @ place_values)
            nexts[place] = heads[key]
            heads[key] = place

    folded = np.arange(KEYS, dtype=np.uint8)
    folded[_key("I")] = _key("L")
    key_masses = _key_masses(sequencer.alphabet)
    return TagQueries(
        letters=letters,
        masses=key_masses[letters],
        owners=np.repeat(np.arange(len(sizes), dtype=np.int32), sizes),
        offsets=offsets,
        heads=heads,
        nexts=nexts,
        folded=folded,
        key_masses=key_masses,
        information=_information(),
        tolerance=sequencer.tolerances.fragment.at(_TYPICAL_FRAGMENT),
    )


def _best_hits(hits: Records) -> Iterator[Records]:
    """For each query that has any, those of its best score: one for each protein, in their order."""
    hits = hits[np.lexsort((hits["protein"], -hits["score"], hits["query"]))]
    for own in np.split(hits, np.flatnonzero(np.diff(hits["query"])) + 1):
        if len(own):
            best = own[own["score"] == own["score"][0]]
            _, firsts = np.unique(best["protein"], return_index=True)
            yield best[firsts]


class TagSearch:
    def __init__(
        self, index: Index, sequencer: Sequencer, threads: int, progress: Progress
    ) -> None:
        self._index = index
        self._sequencer = sequencer
        self._threads = threads
        self._progress = progress
        self._least_score = math.log(index.lengths().sum()) + _MARGIN
        self._key_masses = _key_masses(sequencer.alphabet)

    def with_proteins(self, spectra: Sequence[Sequenced], warnings: list[str]) -> list[Sequencing]:
        """The results, each with the proteins that fit its best candidate best."""
        results = [each.result for each in spectra]
        places = [place for place, result in enumerate(results) if result.candidates]
        unlisted = []  # for each spectrum that has any, the proteins past _LISTED
        for at in range(0, len(places), _BATCH):
            batch = places[at : at + _BATCH]
            queries = tag_queries(
                [results[place].candidates[0] for place in batch], self._sequencer
            )
            for hits in _best_hits(self._scan(queries)):
                place = batch[hits["query"][0]]
                listed = (TagHit(*hit) for hit in hits[:_LISTED].tolist())
                proteins = tuple(self._match(spectra[place], hit) for hit in listed)
                results[place] = replace(results[place], proteins=proteins)
                if len(hits) > _LISTED:
                    unlisted.append(len(hits) - _LISTED)
        if unlisted:
            warnings.append(
                f"a spectrum lists at most {_LISTED} proteins; {sum(unlisted):,} more fit as well, "
                f"in {counted(len(unlisted), 'spectrum', 'spectra')}"
            )
        return results

    def _scan(self, queries: TagQueries) -> Records:
        """(hits,) of TAG_HIT, in the order of the database."""
        self._index.require_intact_residues()
        blocks = self._index.blocks

        def scan_block(number: int) -> Records:
            offsets = blocks[number].residue_offsets.astype(np.int64)
            table = scan(queries, blocks[number].residues, offsets, self._least_score)
            hits = table.ravel().view(TAG_HIT)
            hits["protein"] += self._index.firsts[number]
            return hits

        parts = []
        for part in parallel_stream(scan_block, range(len(blocks)), self._threads):
            parts.append(part)
            self._progress("Looking up tags", len(parts), len(blocks))
        return np.concatenate(parts)

    def _match(self, spectrum: Sequenced, hit: TagHit) -> TagMatch:
        candidate = spectrum.result.candidates[0]
        protein = self._index.protein_at(hit.protein)
        peptide = protein.sequence[hit.start : hit.stop]
        measured = (spectrum.precursor - PROTON) * (candidate.charge or 1)
        shift = float(measured - self._key_masses[_keys(peptide)].sum() - water_mass("mono"))
        tolerance = self._sequencer.tolerances.precursor.at(measured)
        is_same = abs(shift) <= tolerance
        return TagMatch(
            accession=protein.accession,
            description=protein.description,
            gene=protein.gene,
            tag=candidate.sequence[hit.tag_start : hit.tag_start + TAG],
            peptide=peptide,
            start=hit.start + 1,
            score=hit.score / SCORE_SCALE,
            shift=0.0 if is_same else round(shift, 4),
            could_be=() if is_same else explain_shift(shift, tolerance, peptide),
        )
