"""What a fingerprint search returns. JSON output has the same fields under the same names."""

from dataclasses import dataclass
from typing import Any

from massindex.compute.on_demand import OnDemand, WithLateFields
from massindex.sequences.translation import Location
from massindex.version import __version__


@dataclass(frozen=True, kw_only=True)
class Match:
    """A peak, and the peptide that explains it."""

    peak: float  # Da, as measured
    enzyme: str
    sequence: str
    start: int  # first residue, counted from 1
    end: int  # last residue
    missed_cleavages: int
    modifications: tuple[str, ...]
    mass: float  # Da, calculated for the same ion as the peak
    error_da: float  # peak less calculated, before any calibration
    error_ppm: float


@dataclass(frozen=True, kw_only=True)
class Calibration(WithLateFields):
    """The curve through the matches' errors. Its best line is offset + slope * ln(mass / at_mass)."""

    offset_ppm: float
    slope_ppm: float
    at_mass: float  # Da
    spread_ppm: float  # of the usual match about the curve
    # At each match: its peak in Da, and the curve's error and spread there in ppm.
    curve: OnDemand[tuple[tuple[float, float, float], ...]] = OnDemand(())


@dataclass(frozen=True, kw_only=True)
class DigestScore:
    """What one digest adds to a hit."""

    enzyme: str
    score: float
    n: int  # the protein's peptides in the measured range
    k: int  # matched peaks
    unmatched: tuple[float, ...]  # the other peaks: Da, as measured, ascending
    cysteine: str | None = None  # "plain" or "carbamidomethyl", when the peaks chose one
    calibration: Calibration | None = None


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One thing that a leftover peak could be."""

    kind: str  # adduct, artefact, missed_cleavage, half_specific, modification or substitution
    change: str  # in words, such as "sodium adduct" or "A52>V"
    sequence: str  # of the peptide, as the database has it
    start: int  # first residue, counted from 1
    end: int  # last residue
    error_ppm: float  # after calibration
    share: float  # its probability among the peak's readings


@dataclass(frozen=True, kw_only=True)
class Explained(Reading):
    """The likeliest reading of a peak that a hit does not match. It adds nothing to the score."""

    peak: float  # Da, as measured
    chance: float  # that a peak some whole daltons away would be explained as well
    alternatives: tuple[Reading, ...]  # likeliest first


@dataclass(frozen=True, kw_only=True)
class FragmentMatch:
    """An MS/MS spectrum of the spot, and the hit's peptide that explains it."""

    spectrum: str  # its name
    precursor: float  # m/z
    peptide: str  # ProForma
    sequence: str
    ions: tuple[tuple[str, float], ...]  # each that has a peak, such as ("y7", 802.41)
    evalue: float  # of this spectrum alone
    score: float  # what it adds to the fingerprint's
    masses: tuple[float, ...]  # the spectrum's peaks
    intensities: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Hit(WithLateFields):
    """A protein, with its score and the peaks that it explains, which are listed when first read."""

    rank: int  # from 1
    accession: str
    entry_name: str
    description: str
    organism: str
    taxon: int | None
    location: Location | None = None  # in a nucleotide database
    same_set: tuple[str, ...] = ()  # other proteins that match the same peptides
    homologues: tuple[str, ...] = ()  # others that are significant only through the same peaks
    contaminant: bool = False  # a usual contaminant, reported because it is all that was found
    score: float  # summed over the digests, as n and k are
    evalue: float | None = None  # Gonnet's score has none
    z: float | None = None  # deviations above the mean of the random trials
    significant: bool | None = None  # None when nothing measured it
    n: OnDemand[int] = OnDemand()  # the protein's peptides in the measured range
    k: int  # matched peaks
    coverage: OnDemand[float] = OnDemand()  # share of the residues in matched peptides, 0 to 1
    protein_mass: float  # average, Da
    pi: float  # isoelectric point
    sequence: str
    digests: OnDemand[tuple[DigestScore, ...]] = OnDemand()
    # Digest after digest, each by ascending peak; and the other peaks, in the same order.
    matches: OnDemand[tuple[Match, ...]] = OnDemand()
    unmatched: OnDemand[tuple[float, ...]] = OnDemand()
    explained: OnDemand[tuple[Explained, ...]] = OnDemand(())  # of a significant hit
    fragments: tuple[FragmentMatch, ...] = ()
    gene: str = ""  # empty when the database names none


@dataclass(frozen=True, kw_only=True)
class RandomTrials:
    """The best scores that random masses reach (Gonnet and Cannarozzi 2007)."""

    trials: int
    seed: int
    mean: float
    deviation: float
    threshold: float  # mean + 1.96 deviations

    def z(self, score: float) -> float | None:
        return (score - self.mean) / self.deviation if self.deviation else None


@dataclass(frozen=True, kw_only=True)
class Decoy:
    """The best scores of the same peaks, each moved by a few whole daltons."""

    lists: int
    score: float  # the best of all the lists
    evalue: float | None
    median: float  # of each list's best


@dataclass(frozen=True, kw_only=True)
class Contaminant:
    """A peak that was kept out of the evidence."""

    peak: float  # Da, as measured
    source: str


@dataclass(frozen=True, kw_only=True)
class Spectrum:
    """The peaks of one digest, as they were searched."""

    enzyme: str
    masses: tuple[float, ...]  # Da, as measured, ascending
    intensities: tuple[float, ...] | None  # one for each mass


@dataclass(frozen=True, kw_only=True)
class Recalibration:
    """A large error that an identification allowed for: measured = true * (1 + scale) + offset."""

    scale_ppm: float
    offset_da: float
    text: str


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """Why nothing was identified. docs/searching.md lists the causes."""

    cause: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer for one sample."""

    name: str
    verdict: str  # in words
    identified: bool = False  # whether any hit is significant
    hits: tuple[Hit, ...] = ()
    threshold: float | None = None  # the score above which a hit is significant
    proteins_searched: int = 0
    contaminants: tuple[Contaminant, ...] = ()
    spectra: tuple[Spectrum, ...] = ()
    decoy: Decoy | None = None
    random_trials: RandomTrials | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None  # why this sample could not be searched
    settings: dict[str, Any] | None = None  # where its file made them differ from the report's
    recalibration: Recalibration | None = None
    diagnosis: Diagnosis | None = None


@dataclass(frozen=True, kw_only=True)
class Plate:
    """What the samples of one search taught about each other."""

    recurring: tuple[float, ...]  # masses in so many samples that they were taken for contaminants
    correction: tuple[tuple[float, float], ...]  # (Da, ppm): the instrument's shared error curve
    recalibration: Recalibration | None = None


@dataclass(frozen=True, kw_only=True)
class Report:
    """Results in the order of the input, with all that is needed to repeat them."""

    version: str = __version__
    index: dict[str, Any]
    settings: dict[str, Any]
    plate: Plate | None = None
    results: tuple[Result, ...]
