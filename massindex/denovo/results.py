"""What sequencing returns. JSON output has the same fields."""

from dataclasses import dataclass
from typing import Any

from massindex.version import __version__


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A peptide that sequencing proposes for a spectrum."""

    sequence: str  # bare, with L for I or L, and the likeliest filling of each gap
    peptide: str  # ProForma; where the order is unknown, a gap such as X[+228.111]
    score: float  # higher first
    shared: int  # peaks that its sub-peptides, or its b and y ions, explain
    ambiguities: tuple[str, ...]  # such as "I/L", "K/Q", "reversal" and "rotation"
    jaccard: float | None = None  # for sub-peptide spectra
    confidence: tuple[float, ...] = ()  # of each residue, for MS/MS spectra, as are the next two
    charge: int | None = None
    error_ppm: float | None = None


@dataclass(frozen=True, kw_only=True)
class TagMatch:
    """A stretch of a database protein that a candidate's tags point to."""

    accession: str
    description: str
    tag: str
    peptide: str  # as the database has it
    start: int  # from 1
    score: float  # ln of the odds against chance
    shift: float  # Da, the precursor's mass less this peptide's; 0 if they agree
    could_be: tuple[str, ...]  # the changes that have the mass of the shift
    gene: str = ""  # empty when the database names none


@dataclass(frozen=True, kw_only=True)
class Sequencing:
    """The answer for one spectrum, at one precursor."""

    name: str
    candidates: tuple[Candidate, ...]  # best first
    file: str = ""
    index: int = 0  # the spectrum's place in its file, from 0
    proteins: tuple[TagMatch, ...] = ()
    note: str = ""  # why there is no candidate
    scan: int | None = None  # the instrument's number for the spectrum, where its file gives one
    native_id: str = ""  # what its file's format calls it


@dataclass(frozen=True, kw_only=True)
class DenovoReport:
    version: str = __version__
    index: dict[str, Any] | None
    settings: dict[str, Any]
    warnings: tuple[str, ...]
    results: tuple[Sequencing, ...]  # in the order of the input
