"""What an MS/MS search returns. JSON output has the same fields, but for those that start with _."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

from massindex.compute.arrays import I64
from massindex.compute.on_demand import OnDemand, WithLateFields
from massindex.tandem.findings import Findings
from massindex.tandem.settings.diagnosis import Diagnosis
from massindex.version import __version__


@dataclass(frozen=True, kw_only=True)
class PSM:
    """A spectrum's best peptide."""

    spectrum: str  # its title or id
    file: str
    index: int  # its place among the file's spectra, from 0
    peptide: str  # ProForma
    sequence: str
    proteins: tuple[str, ...]
    decoy: bool
    score: float  # what the list is ranked by, higher first
    qvalue: float
    posterior_error: float
    charge: int
    precursor: float  # m/z, as measured
    mass: float  # the peptide's, neutral
    error_ppm: float  # after any isotope error
    isotope_error: int
    missed_cleavages: int
    seconds: float | None
    shared_peaks: int  # b and y (or c and z) ions that have a peak
    intensity_score: float  # log10 of their share of the intensity, times e^shared_peaks
    hyperscore: float  # ln of nb! ny! times their intensity, with the base peak at 100
    scan: int | None  # the instrument's number for the spectrum, where the file gives one
    native_id: str  # what the file's format calls the spectrum
    evalue: float  # how many matches this good chance would give this spectrum
    _position: int = field(repr=False, compare=False)  # in its report's `Findings`


@dataclass(frozen=True, kw_only=True)
class PeptideResult:
    """A sequence, by its best match."""

    peptide: str
    sequence: str
    proteins: tuple[str, ...]
    decoy: bool
    score: float
    qvalue: float
    posterior_error: float
    spectra: int  # its accepted matches
    evalue: float  # the lowest of its matches'


@dataclass(frozen=True, kw_only=True)
class ProteinGroup:
    """Proteins that the same peptides point to, and that no other protein makes unnecessary."""

    accession: str
    same_set: tuple[str, ...]  # with exactly the same peptides
    subsets: tuple[str, ...]  # with only some of them
    description: str
    organism: str
    decoy: bool
    score: float  # the weight of the peptides that it was needed for
    qvalue: float
    coverage: float
    spectra: int
    peptides: tuple[str, ...]
    shared_peptides: tuple[str, ...]  # those that another group has too
    evalue: float  # how many proteins chance would give such peptides
    gene: str = ""  # empty when the database names none
    _position: int = field(repr=False, compare=False)  # among the groups of its report's `Findings`


LEVELS: dict[str, Any] = {"psms": PSM, "peptides": PeptideResult, "proteins": ProteinGroup}


def field_names(level: str) -> list[str]:
    return [
        each.name for each in dataclasses.fields(LEVELS[level]) if not each.name.startswith("_")
    ]


def results_at(findings: Findings, level: str, chosen: I64) -> tuple[Any, ...]:
    columns = findings.columns(level, chosen)
    if level != "peptides":
        columns["_position"] = chosen.tolist()
    rows = zip(*columns.values(), strict=True)
    return tuple(LEVELS[level](**dict(zip(columns, row, strict=True))) for row in rows)


@dataclass(frozen=True, kw_only=True)
class TandemReport(WithLateFields):
    """The four lists are best first. Their objects are made when a list is first read."""

    version: str = __version__
    index: dict[str, Any]
    settings: dict[str, Any]
    verdict: str
    spectra: int  # that were searched
    rescored: bool  # whether the score was learned from this run
    warnings: tuple[str, ...]
    psms: OnDemand[tuple[PSM, ...]] = OnDemand()
    peptides: OnDemand[tuple[PeptideResult, ...]] = OnDemand()
    proteins: OnDemand[tuple[ProteinGroup, ...]] = OnDemand()
    # Those with an accepted peptide that are not accepted themselves.
    unconfirmed_proteins: OnDemand[tuple[ProteinGroup, ...]] = OnDemand()
    accepted_by: str  # what the matches passed: "fdr" or "evalue"
    diagnosis: Diagnosis | None
    _findings: Findings = field(repr=False, compare=False)
