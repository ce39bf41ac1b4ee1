"""Fingerprint results as mzIdentML. As in PSI's own example, each matched peak is a spectrum."""

import math
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from massindex.chemistry.masses import IONS
from massindex.chemistry.modifications import Modification, parse_modifications
from massindex.chemistry.sites import enzyme_products
from massindex.chemistry.tolerance import Tolerance
from massindex.fingerprint.evidence.components import SIGNIFICANCE
from massindex.fingerprint.results import Hit, Match, Report, Result
from massindex.reports.mzid.document import Document, hypothesis
from massindex.reports.mzid.elements import add, remark, term
from massindex.reports.mzid.protocol import SearchProtocol
from massindex.reports.mzid.sequences import Occurrence, PlacedModification


def as_mzid(report: Report) -> str:
    document = Document(report.version, report.index)
    matched = [result for result in report.results if any(hit.matches for hit in result.hits)]
    for result in matched:
        sample = _Sample(document, result, report)
        for hit in result.hits:
            if hit.matches:
                sample.add_hit(hit)
    if (
        not matched
    ):  # the schema admits no empty list, but without one nothing would state the search
        for result in report.results:
            _Sample(document, result, report).add_outcome(result.error or result.verdict)
    _describe_threshold(document.protein_threshold, report)
    return document.text()


def _describe_threshold(threshold: Element, report: Report) -> None:
    """The vocabulary has no threshold on an E-value or a z-score, only their general kind."""
    if report.settings["score"] == "evidence":
        term(threshold, "protein-level statistical threshold")
        remark(threshold, "protein-level e-value", SIGNIFICANCE)
    elif report.settings["random_trials"]:
        term(threshold, "protein-level statistical threshold")
        remark(threshold, "massindex random_trials", report.settings["random_trials"])
    else:
        term(threshold, "no threshold")


def _modification(text: str) -> Modification:
    """A reagent's own product keeps its average mass, which its text does not hold."""
    products = {str(each): each for each in enzyme_products()}
    return products.get(text) or parse_modifications(text)[0]


def _placed(match: Match) -> Iterator[PlacedModification]:
    """A mass places a modification only when every site that could have it does."""
    for text in match.modifications:
        counted = re.fullmatch(r"(?P<count>\d+) (?P<name>.*)", text)
        count = int(counted["count"]) if counted else 1
        modification = _modification(counted["name"] if counted else text)
        if modification.position:
            sites = [0 if "N-term" in modification.position else len(match.sequence) + 1]
        else:
            residues = enumerate(match.sequence, 1)
            sites = [i for i, residue in residues if residue in modification.residues]
        for site in sites if len(sites) == count else [None] * count:
            yield PlacedModification(site, modification)


def _occurrence(match: Match, protein: str) -> Occurrence:
    before = protein[match.start - 2] if match.start > 1 else "-"
    after = protein[match.end] if match.end < len(protein) else "-"
    return Occurrence(match.start, match.end, before, after, decoy=False)


def _tolerance(settings: dict[str, Any], result: Result) -> str | None:
    """A fitted calibration may reach beyond the usual tolerance, and the file must hold its matches."""
    usual = settings["tolerance"]
    if not settings.get("errors_fitted"):
        return usual
    errors = [abs(match.error_ppm) for hit in result.hits for match in hit.matches]
    steps = math.ceil(max(errors, default=0) / Tolerance.parse(usual).value)
    return f"{max(steps, 1) * Tolerance.parse(usual).value:g}ppm"


class _Sample:
    """Writes the hits of one sample, and the peaks that they match."""

    def __init__(self, document: Document, result: Result, report: Report) -> None:
        settings = result.settings or report.settings
        chemistries = {each["enzyme"]: each for each in (settings, *settings["digests"])}
        digests = [chemistries[spectrum.enzyme] for spectrum in result.spectra] or [settings]
        search = SearchProtocol(settings, digests, _tolerance(settings, result))
        peaks = ((spectrum.enzyme, mass) for spectrum in result.spectra for mass in spectrum.masses)

        self._document = document
        self._name = result.name
        self._charge = IONS[settings["ion"]]
        self._id = document.spectra(
            result.name, "text format", "multiple peak list nativeID format"
        )
        self._list = document.results([self._id], search, result.proteins_searched, result.name)
        self._places = {peak: place for place, peak in enumerate(peaks)}
        self._results: dict[int, Element] = {}

    def _result(self, match: Match) -> Element:
        place = self._places[match.enzyme, match.peak]
        if place not in self._results:
            self._results[place] = add(
                self._list,
                "SpectrumIdentificationResult",
                id=f"{self._id}_peak{place}",
                spectrumID=f"index={place}",
                spectraData_ref=self._id,
            )
        return self._results[place]

    def _add_item(self, match: Match, identifier: str, peptide: str) -> Element:
        return add(
            self._result(match),
            "SpectrumIdentificationItem",
            id=identifier,
            rank=0,  # the schema's value for a fingerprint, whose peaks are not ranked one by one
            chargeState=self._charge,
            experimentalMassToCharge=match.peak,
            calculatedMassToCharge=match.mass,
            peptide_ref=peptide,
            passThreshold=True,  # only proteins have a threshold
        )

    def add_outcome(self, text: str) -> None:
        remark(self._list, "massindex verdict", text)

    def add_hit(self, hit: Hit) -> None:
        sequences = self._document.sequences
        facts = {
            "protein description": hit.description,
            "taxonomy: scientific name": hit.organism,
            "taxonomy: NCBI TaxID": hit.taxon,
        }
        key = hit.accession, hit.sequence, *facts.values()
        protein = sequences.protein(key, hit.accession, hit.sequence, facts)
        support: dict[str, list[str]] = {}  # by peptide evidence, the ids of its matches
        for i, match in enumerate(hit.matches):
            peptide = sequences.peptide(match.sequence, _placed(match))
            evidence = sequences.evidence(peptide, protein, _occurrence(match, hit.sequence))
            identifier = f"{self._id}_hit{hit.rank}_{i}"
            item = self._add_item(match, identifier, peptide)
            add(item, "PeptideEvidenceRef", peptideEvidence_ref=evidence)
            term(item, "search engine specific score", hit.score)
            support.setdefault(evidence, []).append(identifier)
        member = hypothesis(protein, support)
        _describe_hit(member, hit)
        # Where nothing was tested, the specification has every group pass.
        self._document.group([member], hit.significant is not False, self._name)


def _describe_hit(member: Element, hit: Hit) -> None:
    term(member, "leading protein")
    term(member, "group representative")
    term(member, "search engine specific score for proteins", hit.score)
    if hit.evalue is not None:
        term(member, "protein-level e-value", hit.evalue)
    term(member, "sequence coverage", round(100 * hit.coverage, 1))
    remark(member, "number of matched peaks", hit.k)
    if hit.same_set:
        remark(member, "proteins with the same peptides", " ".join(hit.same_set))
