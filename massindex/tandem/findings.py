"""All that a search found, in columns. Rows of text and numbers are made for whoever asks."""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from massindex.chemistry.masses import NEUTRON
from massindex.compute.arrays import F32, F64, I64, Bools
from massindex.index.titles import unpacked_title
from massindex.spectra.batches import NO_SCAN
from massindex.tandem.candidates.decoys import DECOY_PREFIX
from massindex.tandem.inference.acceptance import Ranking
from massindex.tandem.inference.peptides import Sequences
from massindex.tandem.inference.places import Places
from massindex.tandem.inference.proteins import Groups, Lists
from massindex.tandem.plan import Plan
from massindex.tandem.scoring.matches import Matches
from massindex.tandem.spectrum_list import SpectrumList
from massindex.tandem.spelling import Slots, Spelled, proforma, slots_of, spelled

Columns = dict[str, list[Any]]
"""Plain values under the names of a result type's fields."""


class Flanked(NamedTuple):
    """One occurrence of a peptide."""

    protein: int  # its key, as in `inference.proteins`, since accessions may repeat
    accession: str
    sequence: str  # with the protein's own I and L
    start: int  # from 1
    before: str  # the residues on either side, or "-"
    after: str


@dataclass(frozen=True, eq=False)
class Findings:
    """A position is a place among the spectra's best matches, best first."""

    plan: Plan
    spectra: SpectrumList
    matches: Matches
    places: Places
    features: dict[str, F32]
    psms: Ranking
    sequences: Sequences
    groups: Groups
    lists_decoys: bool

    def __deepcopy__(self, memo: object) -> "Findings":
        """Nothing here changes, and `dataclasses.asdict` would copy it all for each match."""
        return self

    def ranking_of(self, level: str) -> Ranking:
        return {
            "psms": self.psms,
            "peptides": self.sequences.ranking,
            "proteins": self.groups.ranking,
        }[level]

    def listed(self, level: str) -> I64:
        """Those that are accepted, with or without the decoys."""
        ranking = self.ranking_of(level)
        return np.flatnonzero(ranking.accepted & (self.lists_decoys | ~ranking.decoy))

    def unaccepted(self, level: str) -> I64:
        """The targets that are not."""
        ranking = self.ranking_of(level)
        return np.flatnonzero(~ranking.accepted & ~ranking.decoy)

    def columns(self, level: str, chosen: I64) -> Columns:
        makers = {"psms": self._psms, "peptides": self._peptides, "proteins": self._proteins}
        ranking = self.ranking_of(level)
        return makers[level](chosen) | {
            "decoy": ranking.decoy[chosen].tolist(),
            "score": ranking.scores[chosen].tolist(),
            "qvalue": ranking.qvalues[chosen].tolist(),
            "evalue": ranking.evalues[chosen].tolist(),
        }

    def spelled(self, positions: I64) -> list[Spelled]:
        """Each with the I and L of the first protein that is listed for it."""
        spellings = self.places.spellings[self.places.offsets[positions]].tolist()
        return [
            peptide._replace(sequence=spelling) if spelling else peptide
            for peptide, spelling in zip(spelled(self.matches, positions), spellings, strict=True)
        ]

    def written(self, positions: I64, write: Callable[[str, Slots], str]) -> list[str]:
        """Each peptide with its modifications, in some notation."""

        @functools.cache
        def text(peptide: Spelled) -> str:
            return write(peptide.sequence, slots_of(peptide, self.plan.chemistry))

        return list(map(text, self.spelled(positions)))

    def slots(self, position: int) -> Slots:
        (peptide,) = self.spelled(np.array([position]))
        return slots_of(peptide, self.plan.chemistry)

    def by_file(self, positions: I64) -> list[I64]:
        """Some positions, with the files in the order of their names and each in its own order."""
        rows = self.matches.records["row"][positions]
        names = [origin.file for origin in self.spectra.origins]
        files = np.argsort(np.argsort(names, kind="stable"))[self.spectra.files[rows]]
        order = np.lexsort((self.spectra.places[rows], files))
        edges = np.flatnonzero(np.diff(files[order])) + 1
        return np.split(positions[order], edges) if len(positions) else []

    def flanks(self, position: int) -> list[Flanked]:
        places = self.places
        own = slice(*places.offsets[position : position + 2])
        is_reversed = self.matches.records["is_reversed"][position]
        keys = (2 * places.proteins[own] + is_reversed).tolist()
        names = self._names(places.proteins[own], is_reversed)
        (scored,) = spelled(self.matches, np.array([position]))
        sequences = [spelling or scored.sequence for spelling in places.spellings[own]]
        starts = (places.starts[own] + 1).tolist()
        sides = (each[own].tobytes().decode() for each in (places.before, places.after))
        return list(map(Flanked, keys, names, sequences, starts, *sides))

    def proteins_of(self, positions: I64) -> list[tuple[str, ...]]:
        occurrences, counts = self.places.of(positions)
        is_reversed = self.matches.records["is_reversed"][positions].repeat(counts)
        names = iter(self._names(self.places.proteins[occurrences], is_reversed))
        return [tuple(dict.fromkeys(itertools.islice(names, count))) for count in counts.tolist()]

    def measured_masses(self, positions: I64) -> F64:
        """The precursors' neutral masses, as they were read."""
        return self.plan.precursor.uncorrected(self.matches.records["measured"][positions])

    def _names(self, proteins: I64, is_reversed: Bools | I64) -> list[str]:
        names = self.places.accessions.at(proteins)
        for i in np.flatnonzero(np.broadcast_to(is_reversed, len(names))).tolist():
            names[i] = DECOY_PREFIX + names[i]
        return names

    def _peptide_columns(self, positions: I64) -> Columns:
        return {
            "peptide": self.written(positions, proforma),
            "sequence": [each.sequence for each in self.spelled(positions)],
            "proteins": self.proteins_of(positions),
        }

    def _psms(self, positions: I64) -> Columns:
        records = self.matches.records[positions]
        rows = records["row"].tolist()
        about = self.spectra.rows[records["row"]]
        files = [origin.file for origin in self.spectra.origins]
        monoisotopic = self.measured_masses(positions) - NEUTRON * records["isotope"]
        copied = (
            "charge",
            "mass",
            "missed_cleavages",
            "shared_peaks",
            "intensity_score",
            "hyperscore",
        )
        return {
            **self._peptide_columns(positions),
            **{name: records[name].tolist() for name in copied},
            "spectrum": [self.spectra.names[row] for row in rows],
            "native_id": [self.spectra.native_ids[row] for row in rows],
            "file": [files[number] for number in self.spectra.files[rows].tolist()],
            "index": about["index"].tolist(),
            "precursor": about["precursor"].tolist(),
            "scan": [None if scan == NO_SCAN else scan for scan in about["scan"].tolist()],
            "seconds": [
                time if math.isfinite(time) else None for time in about["seconds"].tolist()
            ],
            "posterior_error": self.psms.posterior_errors[positions].tolist(),
            "error_ppm": (1e6 * (monoisotopic / records["mass"] - 1)).round(6).tolist(),
            "isotope_error": records["isotope"].tolist(),
        }

    def _peptides(self, chosen: I64) -> Columns:
        return self._peptide_columns(self.sequences.matches[chosen]) | {
            "posterior_error": self.sequences.ranking.posterior_errors[chosen].tolist(),
            "spectra": self.sequences.spectra[chosen].tolist(),
        }

    def _accessions(self, keys: Lists) -> list[tuple[str, ...]]:
        names = iter(self._names(keys.values >> 1, keys.values & 1))
        return [tuple(itertools.islice(names, size)) for size in keys.sizes.tolist()]

    def _as_spelt_in(self, proteins: I64, positions: I64) -> list[str]:
        """The sequence of each match, with the I and L of the protein beside it, which holds it."""
        places = self.places
        sequences = [each.sequence for each in self.spelled(positions)]
        for i in np.flatnonzero(places.spellings[places.offsets[positions]]).tolist():
            own = slice(*places.offsets[positions[i] : positions[i] + 2])
            sequences[i] = places.spellings[own][places.proteins[own] == proteins[i]][0]
        return sequences

    def _proteins(self, chosen: I64) -> Columns:
        groups = self.groups
        names = self._accessions(groups.members.at(chosen))
        leads = groups.leads[chosen] >> 1
        titles = groups.titles.at(leads)
        parts = list(map(unpacked_title, titles))
        held = groups.peptides.at(chosen)
        texts = self._as_spelt_in(leads[held.owners], self.sequences.matches[held.values])
        is_shared = (groups.holders[held.values] > 1).tolist()
        spans = list(itertools.starmap(slice, itertools.pairwise(held.offsets.tolist())))
        spectra = np.bincount(held.owners, self.sequences.spectra[held.values], len(chosen))
        return {
            "accession": [each[0] for each in names],
            "same_set": [each[1:] for each in names],
            "subsets": self._accessions(groups.subsets.at(chosen)),
            "description": [each.description for each in parts],
            "organism": [each.organism for each in parts],
            "gene": [each.gene for each in parts],
            "coverage": groups.coverage[chosen].tolist(),
            "spectra": spectra.astype(np.int64).tolist(),
            "peptides": [tuple(texts[own]) for own in spans],
            "shared_peptides": [
                tuple(itertools.compress(texts[own], is_shared[own])) for own in spans
            ],
        }
