"""Put a protein's matches together as a hit."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from massindex.chemistry.digestion import Digest
from massindex.compute.on_demand import Later
from massindex.fingerprint.leftovers.explain import Unmatched, explain_leftovers
from massindex.fingerprint.measurement import MeasuredPeaks
from massindex.fingerprint.results import (
    Calibration,
    DigestScore,
    Explained,
    FragmentMatch,
    Hit,
    Match,
)
from massindex.fingerprint.scale import PPM
from massindex.index.index import Protein


class Explanation(NamedTuple):
    """How one protein accounts for one digest's peaks."""

    measured: MeasuredPeaks
    digest: Digest  # of the protein
    form_of_peak: dict[int, int]  # from matched peaks, ascending, to places in `digest.forms`
    score: float
    n: int  # the protein's peptides in the measured range
    cysteine: str | None = None
    calibration: Calibration | None = None
    unmatched: Callable[[], Unmatched] | None = None  # where the score can calibrate those peaks

    @property
    def matched(self) -> int:
        return len(self.form_of_peak)

    def explanation(self, sequence: str) -> "Explanation":
        return self

    def peptide_set(self) -> frozenset[tuple[int, str]]:
        """Each matched peak with its peptide. I and L weigh the same, so they count as one."""
        forms = self.digest.forms
        sequence = self.digest.sequence
        return frozenset(
            (peak, sequence[forms.starts[form] : forms.ends[form]].replace("I", "L"))
            for peak, form in self.form_of_peak.items()
        )


class Standing(NamedTuple):
    """The fields of a `Hit` that the score decides."""

    rank: int
    score: float
    significant: bool | None
    evalue: float | None = None
    z: float | None = None
    same_set: tuple[str, ...] = ()
    homologues: tuple[str, ...] = ()
    contaminant: bool = False
    fragments: tuple[FragmentMatch, ...] = ()


class Explainable(Protocol):
    """An `Explanation`, or what it can be made from."""

    @property
    def matched(self) -> int: ...

    def explanation(self, sequence: str) -> Explanation: ...


class _Description:
    """The fields of a hit that take its digest to work out. Most hits are never looked at so closely."""

    def __init__(self, sequence: str, sources: Sequence[Explainable]) -> None:
        self._sequence = sequence
        self._sources = sources
        self._fields: dict[str, Any] = {}

    def field(self, name: str) -> Any:
        if not self._fields:
            explanations = [source.explanation(self._sequence) for source in self._sources]
            matches = tuple(match for each in explanations for match in _matches(each))
            digests = tuple(map(_digest_score, explanations))
            self._fields = {
                "n": sum(digest.n for digest in digests),
                "coverage": _coverage(matches, len(self._sequence)),
                "digests": digests,
                "matches": matches,
                "unmatched": tuple(mass for digest in digests for mass in digest.unmatched),
            }
        return self._fields[name]

    def leftovers(self) -> tuple[Explained, ...]:
        explanations = (source.explanation(self._sequence) for source in self._sources)
        return tuple(
            leftover
            for each in explanations
            if each.unmatched
            for leftover in explain_leftovers(self._sequence, each.unmatched())
        )


def make_hit(protein: Protein, sources: Sequence[Explainable], standing: Standing) -> Hit:
    """`sources` has one for each digest of the sample."""
    description = _Description(protein.sequence, sources)
    field = description.field
    return Hit(
        accession=protein.accession,
        entry_name=protein.entry_name,
        description=protein.description,
        organism=protein.organism,
        taxon=protein.taxon,
        location=protein.location,
        gene=protein.gene,
        n=Later(field, ("n",)),
        k=sum(source.matched for source in sources),
        coverage=Later(field, ("coverage",)),
        protein_mass=protein.mass,
        pi=protein.pi,
        sequence=protein.sequence,
        digests=Later(field, ("digests",)),
        matches=Later(field, ("matches",)),
        unmatched=Later(field, ("unmatched",)),
        explained=Later(description.leftovers, ()) if standing.significant else (),
        **standing._asdict(),
    )


def _matches(explanation: Explanation) -> list[Match]:
    enzyme, masses, ion_shift = explanation.measured
    matches = []
    for peak, form in explanation.form_of_peak.items():
        measured = masses.item(peak)
        peptide = explanation.digest.peptide(form, ion_shift)
        error = measured - peptide.mass
        matches.append(
            Match(
                peak=measured,
                enzyme=enzyme,
                **vars(peptide),
                error_da=error,
                error_ppm=PPM * error / peptide.mass,
            )
        )
    return matches


def _digest_score(explanation: Explanation) -> DigestScore:
    masses = explanation.measured.masses.tolist()
    matched = explanation.form_of_peak
    return DigestScore(
        enzyme=explanation.measured.enzyme,
        score=explanation.score,
        n=explanation.n,
        k=len(matched),
        unmatched=tuple(mass for peak, mass in enumerate(masses) if peak not in matched),
        cysteine=explanation.cysteine,
        calibration=explanation.calibration,
    )


def _coverage(matches: Sequence[Match], length: int) -> float:
    """The share of a protein's `length` residues that lie in a matched peptide."""
    covered = bytearray(length)
    for match in matches:
        covered[match.start - 1 : match.end] = b"\1" * len(match.sequence)
    return covered.count(1) / length
