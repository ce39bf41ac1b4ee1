"""The best peptides for each fragment spectrum of a MALDI spot, for a fingerprint search to weigh.

Nothing is chosen by trying it on the database, so the chances need pay for no trials.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from massindex.chemistry.modifications import canonical
from massindex.chemistry.recipe import CARBAMIDOMETHYL, Chemistry
from massindex.chemistry.tolerance import Tolerance
from massindex.index.index import Index
from massindex.spectra.assignments import Assigned, Assignment
from massindex.spectra.batches import batches_of
from massindex.spectra.chunks import Chunk, chunk_of
from massindex.spectra.clues import TOF_TOF_TOLERANCE, read_clues
from massindex.spectra.tandem_spectrum import TandemSpectrum
from massindex.tandem.annotation import annotations_of
from massindex.tandem.candidates.source import SearchSpace
from massindex.tandem.inference.places import locate
from massindex.tandem.options import TandemOptions, without_methionine_losses
from massindex.tandem.plan import Plan
from massindex.tandem.scoring.accuracy import accuracy_of
from massindex.tandem.scoring.matching import match_chunk
from massindex.tandem.settings.modifications import with_selenocysteine
from massindex.tandem.spelling import proforma, slots_of, spelled

_SHORTEST = 5  # residues; a fingerprint starts near 600 Da


def assign_peptides(
    index: Index,
    spectra: Sequence[TandemSpectrum],
    chemistry: Chemistry,
    precursor: Tolerance,
    threads: int,
) -> list[Assigned]:
    """One for each spectrum. `chemistry` and `precursor` are those of the fingerprint search."""
    chunk = chunk_of(list(batches_of(spectra)))
    plan = _plan(chunk, chemistry, precursor)
    database = SearchSpace(index)
    matches = match_chunk(chunk, database, plan, threads)
    matches = matches.at(np.flatnonzero(~matches.records["is_decoy"]))
    matches = matches.at(np.argsort(matches.records["log_evalue"], kind="stable"))
    places = locate(matches, database)
    found: list[list[Assignment]] = [[] for _ in spectra]
    for position, peptide in enumerate(spelled(matches, np.arange(len(matches)))):
        record = matches.records[position]
        spectrum = spectra[record["row"]]
        ions = annotations_of(record, peptide, plan, spectrum.masses, spectrum.intensities)
        slots = slots_of(peptide, plan.chemistry)
        own = slice(*places.offsets[position : position + 2])
        for spelling in dict.fromkeys(places.spellings[own]):  # each protein gets its own I and L
            sequence = spelling or peptide.sequence
            found[record["row"]].append(
                Assignment(
                    peptide=proforma(sequence, slots),
                    sequence=sequence,
                    proteins=np.unique(places.proteins[own][places.spellings[own] == spelling]),
                    log_chance=min(float(record["log_evalue"] - np.log(record["targets"])), 0.0),
                    evalue=float(np.exp(np.float64(record["log_evalue"]))),
                    ions=tuple((ion.label, spectrum.masses.item(ion.peak)) for ion in ions),
                )
            )
    return [
        Assigned(spectrum, precursor.at(spectrum.precursor) / spectrum.precursor, tuple(own))
        for spectrum, own in zip(spectra, found, strict=True)
    ]


def _plan(chunk: Chunk, chemistry: Chemistry, precursor: Tolerance) -> Plan:
    if chemistry.either_cysteine:
        variable = canonical((*chemistry.variable, CARBAMIDOMETHYL))
        chemistry = replace(chemistry, either_cysteine=False, variable=variable)
    clues = read_clues(chunk)
    return Plan(
        chemistry=with_selenocysteine(without_methionine_losses(replace(chemistry, masses="mono"))),
        precursor=accuracy_of(precursor),
        fragment=accuracy_of(clues.fragment_tolerance if clues.are_exact else TOF_TOF_TOLERANCE),
        isotopes=(0,),
        lengths=(_SHORTEST, TandemOptions.max_length),
    )
