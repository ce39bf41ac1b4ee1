"""The contaminants of any sample: the protease, skin, the matrix and calibration standards.

A prior is the chance that a source is in a sample. A rate is the number of peaks expected at one
of its masses, when it is.
"""

import functools
import itertools
from collections import Counter
from dataclasses import replace

import numpy as np

from massindex import limits
from massindex.chemistry import detectability
from massindex.chemistry.digestion import Digest
from massindex.chemistry.masses import ELECTRON, PROTON, formula_mass, residue_masses, water_mass
from massindex.chemistry.recipe import Chemistry
from massindex.files.folders import DATA
from massindex.files.streams import Stream
from massindex.fingerprint.evidence.contaminants.sources import ContaminantSource
from massindex.sequences.fasta import SequenceRecord, read_fasta

_KERATIN_PRIOR = 0.1
_TRACE_RATE = 0.15  # of a contaminating protein's most visible kind of peptide

_PIG_TRYPSIN = "P00761"
_PIG_TRYPSIN_PRIOR = 0.5
_PROTEASE_PRIOR = 0.2  # of any other
# The bundled proteases, each with the words that an enzyme's name may have for it.
_PROTEASES = {
    _PIG_TRYPSIN: ("Trypsin",),
    "P00760": ("Trypsin",),
    "P00766": ("Chymotrypsin",),
    "P00791": ("Pepsin",),
    "P15636": ("LysC",),
    "P0C1U8": ("Glu-C", "V8"),
}
# Trypsin is folded when it cuts itself, so a few loops give nearly all of its peaks.
_AUTOLYSIS_RATES = {
    "VATVSLPR": 1.0,
    "LSSPATLNSR": 0.3,
    "LGEHNIDVLEGNEQFINAAK": 1.0,
    "IITHPNFNGNTLDNDIMLIK": 0.3,
    "LGEDNINVVEGNEQFISASK": 1.0,
    "SIVHPSYNSNTLNNDIMLIK": 0.5,
    "SAASLNSR": 0.3,
}
# Sequencing-grade pig trypsin has methylated lysines.
_MOST_METHYLS = 2
_METHYLATED = 0.2  # of the rate of the unmethylated peptide, for one methyl and for two

_MATRIX = "C10H7NO3"  # alpha-cyano-4-hydroxycinnamic acid
_MATRIX_MOLECULES = range(2, 8)  # in a cluster
_MATRIX_PRIOR = 0.3
_MATRIX_RATE = 0.03

# Calibrants are spiked into a spot or carried over from the next, a few at a time.
_STANDARDS = {
    "bradykinin 1-7": "RPPGFSP",
    "des-Arg bradykinin": "PPGFSPFR",
    "angiotensin II": "DRVYIHPF",
    "angiotensin I": "DRVYIHPFHL",
    "Glu-fibrinopeptide B": "EGVNDNEEGFFSAR",
    "neurotensin": "qLYENKPRRPYIL",  # q is pyroglutamate
    "ACTH 1-17": "SYSMEHFRWGKPVGKKR",
    "ACTH 18-39": "RPVKVYPNGAEDESAEAFPLEF",
}
_STANDARDS_PRIOR = 0.1
_STANDARD_RATE = 0.3


def bundled_proteins(file_name: str) -> list[SequenceRecord]:
    with Stream(DATA / file_name, limits.MAX_PEAK_FILE_BYTES) as stream:
        return list(read_fasta(stream, Counter()))


@functools.lru_cache(maxsize=32)
def usual_sources(chemistry: Chemistry, cations: bool) -> tuple[ContaminantSource, ...]:
    """Of the proteases, only those that the chemistry's enzyme names."""
    sources = [_standards_source(chemistry.masses)]
    if cations:
        sources.append(_matrix_source(chemistry.masses))
    for record in bundled_proteins("contaminants.fasta"):
        enzymes = _PROTEASES.get(record.label.accession)
        if enzymes is None:
            sources.append(protein_source(record, chemistry, _KERATIN_PRIOR))
        elif any(name in chemistry.enzyme.name for name in enzymes):
            sources.append(_protease_source(record, chemistry))
    return tuple(sources)


def protein_source(record: SequenceRecord, chemistry: Chemistry, prior: float) -> ContaminantSource:
    """A trace of a protein, digested with the sample."""
    label = record.label
    sequence = record.sequence.decode()
    forms = Digest(sequence, chemistry).forms
    weights = detectability.form_weights()[forms.traits] * detectability.mass_weights(forms.masses)
    name = f"{label.description} ({label.accession})" if label.description else label.accession
    return ContaminantSource(name, prior, forms.masses, _TRACE_RATE * weights, sequence)


def _protease_source(record: SequenceRecord, chemistry: Chemistry) -> ContaminantSource:
    """A trace of the whole protease, and its autolysis peptides."""
    # It is added after the sample has been alkylated or labelled.
    native = replace(chemistry, fixed=(), either_cysteine=False, residue_masses=())
    prior = _PIG_TRYPSIN_PRIOR if record.label.accession == _PIG_TRYPSIN else _PROTEASE_PRIOR
    trace = protein_source(record, native, prior)

    digest = Digest(trace.sequence, native)
    methyl = formula_mass("CH2", chemistry.masses)
    masses = []
    rates = []
    for peptide in map(digest.peptide, range(len(digest))):
        if rate := _AUTOLYSIS_RATES.get(peptide.sequence):
            most_methyls = _MOST_METHYLS if peptide.sequence.endswith("K") else 0
            for methyls in range(most_methyls + 1):
                masses.append(peptide.mass + methyls * methyl)
                rates.append(rate * _METHYLATED if methyls else rate)
    return replace(
        trace,
        masses=np.append(trace.masses, masses),
        rates=np.append(trace.rates, rates),
        autolysis=tuple(masses),
    )


def _matrix_source(mass_table: str) -> ContaminantSource:
    """Cations of n matrix molecules, with sodium and potassium in place of up to n + 1 protons."""
    molecule = formula_mass(_MATRIX, mass_table)
    hydrogen = formula_mass("H", mass_table)
    sodium = formula_mass("Na", mass_table) - hydrogen
    potassium = formula_mass("K", mass_table) - hydrogen
    masses = [
        n * molecule + hydrogen - ELECTRON - PROTON + sodiums * sodium + potassiums * potassium
        for n in _MATRIX_MOLECULES
        for sodiums, potassiums in itertools.product(range(n + 2), repeat=2)
        if sodiums + potassiums <= n + 1
    ]
    rates = np.full(len(masses), _MATRIX_RATE)
    return ContaminantSource("CHCA matrix cluster", _MATRIX_PRIOR, np.array(masses), rates)


def _standards_source(mass_table: str) -> ContaminantSource:
    mass_of = residue_masses(mass_table)
    mass_of["q"] = mass_of["Q"] - formula_mass("NH3", mass_table)
    masses = [
        water_mass(mass_table) + sum(mass_of[residue] for residue in sequence)
        for sequence in _STANDARDS.values()
    ]
    rates = np.full(len(masses), _STANDARD_RATE)
    return ContaminantSource("calibration standard", _STANDARDS_PRIOR, np.array(masses), rates)
