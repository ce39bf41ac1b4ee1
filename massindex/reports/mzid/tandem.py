"""MS/MS results as mzIdentML. Files that were searched together share one list of results."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from massindex.chemistry.masses import PROTON
from massindex.compute.arrays import I64
from massindex.reports.mzid.document import Document, hypothesis
from massindex.reports.mzid.elements import add, remark, term
from massindex.reports.mzid.protocol import SearchProtocol
from massindex.reports.mzid.sequences import Occurrence, PlacedModification
from massindex.reports.mzid.spectrum_ids import SpectrumIds, spectrum_ids
from massindex.spectra.batches import Origin
from massindex.tandem.findings import Flanked
from massindex.tandem.results import PSM, ProteinGroup, TandemReport, results_at

_CANDIDATES = 10  # best matches that stand for a search in which none is accepted
_THRESHOLDS = {
    "psms": ("PSM:FDR threshold", "PSM-level statistical threshold"),
    "proteins": ("prot:FDR threshold", "protein-level statistical threshold"),
}


def as_mzid(report: TandemReport) -> str:
    writer = _Writer(report)
    writer.add_spectra()
    for group in report.proteins:
        writer.add_group(group, passes=True)
    for group in report.unconfirmed_proteins:
        writer.add_group(group, passes=False)
    term(writer.document.protein_threshold, *_threshold(report, "proteins"))
    return writer.document.text()


def _threshold(report: TandemReport, level: str) -> tuple[str, float]:
    """The term for how a level was accepted, and its value: the FDR, or the highest E-value."""
    ranking = report._findings.ranking_of(level)
    by_fdr, by_evalue = _THRESHOLDS[level]
    if ranking.accepted_by == "fdr":
        return by_fdr, report.settings["fdr"]
    return by_evalue, float(ranking.evalues[ranking.accepted].max())


class _SpectrumReference(NamedTuple):
    result: str  # the id of the element that holds the spectrum's matches
    spectrum: str  # what its file calls it
    source: str  # the id of that file


class _Writer:
    """Add the spectra first: a group lists only the proteins that their matches support."""

    def __init__(self, report: TandemReport) -> None:
        self.report = report
        self.findings = report._findings
        self.document = Document(report.version, report.index)
        self._support: dict[int, dict[str, list[str]]] = {}  # by protein key and evidence: matches
        leads = self.findings.groups.leads.tolist()
        for group in (*report.proteins, *report.unconfirmed_proteins):
            facts = {
                "protein description": group.description,
                "taxonomy: scientific name": group.organism,
            }
            self.document.sequences.protein(leads[group._position], group.accession, facts=facts)

    def _add_source(self, origin: Origin, naming: SpectrumIds) -> str:
        return self.document.spectra(origin.file or "spectra", naming.file_format, naming.id_format)

    def _add_file(self, positions: I64) -> dict[int, _SpectrumReference]:
        """How a result refers to the spectrum of each of one file's matches, by their positions."""
        spectra = self.findings.spectra
        rows = self.findings.matches.records["row"][positions]
        places = spectra.places[rows].tolist()
        origin = spectra.origins[spectra.files[rows[0]]]
        native_ids = {
            place: spectra.native_ids[row] for place, row in zip(places, rows, strict=True)
        }
        naming = spectrum_ids(origin, native_ids)
        source = self._add_source(origin, naming)
        ids = dict(zip(native_ids, naming.ids, strict=True))
        return {
            position: _SpectrumReference(f"{source}_spectrum{place}", ids[place], source)
            for position, place in zip(positions.tolist(), places, strict=True)
        }

    def add_spectra(self) -> None:
        """In the order of their best matches.

        The schema admits no empty list. So where nothing is accepted, the best matches are
        written, target or decoy, as failing the threshold.
        """
        best = np.arange(min(_CANDIDATES, len(self.findings.psms)))
        psms = self.report.psms or results_at(self.findings, "psms", best)
        references: dict[int, _SpectrumReference] = {}
        for positions in self.findings.by_file(np.array([psm._position for psm in psms], np.int64)):
            references |= self._add_file(positions)
        sources = list(dict.fromkeys(each.source for each in references.values()))
        if not sources:
            origins = self.findings.spectra.origins
            sources = [self._add_source(each, spectrum_ids(each, {})) for each in origins]
        searched = self.report.settings["proteins_searched"]
        listed = self.document.results(sources, self._search(), searched)
        results: dict[str, Element] = {}
        best_matches = []  # of each result
        for number, psm in enumerate(psms):
            reference = references[psm._position]
            if reference.result not in results:
                results[reference.result] = add(
                    listed,
                    "SpectrumIdentificationResult",
                    id=reference.result,
                    spectrumID=reference.spectrum,
                    spectraData_ref=reference.source,
                )
                best_matches.append(psm)
            self._add_match(results[reference.result], psm, f"match{number}")
        # The schema has a result's terms follow all its matches.
        for result, psm in zip(results.values(), best_matches, strict=True):
            _describe_spectrum(result, psm)
        if not self.report.psms:
            remark(listed, "massindex verdict", self.report.verdict)

    def _search(self) -> SearchProtocol:
        settings = self.report.settings
        searched = (
            self.findings.plan.chemistry.describe()
        )  # which names U where the settings imply it
        return SearchProtocol(
            settings,
            digests=[settings | {kind: searched[kind] for kind in ("fixed", "variable")}],
            parent_tolerance=settings["precursor_tolerance"],
            fragment_tolerance=settings["fragment_tolerance"],
            threshold=_threshold(self.report, "psms"),
        )

    def _add_match(self, result: Element, psm: PSM, identifier: str) -> None:
        """Proteins that spell the peptide differently in I and L get an item each, of equal rank."""
        by_spelling: dict[str, list[Flanked]] = {}
        for occurrence in self.findings.flanks(psm._position):
            by_spelling.setdefault(occurrence.sequence, []).append(occurrence)
        for number, occurrences in enumerate(by_spelling.values()):
            own = f"{identifier}_{number}" if number else identifier
            self._add_item(result, psm, own, occurrences)

    def _add_item(
        self, result: Element, psm: PSM, identifier: str, occurrences: list[Flanked]
    ) -> None:
        sequences = self.document.sequences
        slots = enumerate(self.findings.slots(psm._position))
        placed = [PlacedModification(location, each) for location, slot in slots for each in slot]
        peptide = sequences.peptide(occurrences[0].sequence, placed)
        item = add(
            result,
            "SpectrumIdentificationItem",
            id=identifier,
            rank=1,  # for its precursor
            chargeState=psm.charge,
            experimentalMassToCharge=psm.precursor,
            calculatedMassToCharge=psm.mass / psm.charge + PROTON,
            peptide_ref=peptide,
            passThreshold=bool(self.findings.psms.accepted[psm._position]),
        )
        for each in occurrences:
            end = each.start + len(each.sequence) - 1
            place = Occurrence(each.start, end, each.before, each.after, psm.decoy)
            protein = sequences.protein(each.protein, each.accession)
            evidence = sequences.evidence(peptide, protein, place)
            add(item, "PeptideEvidenceRef", peptideEvidence_ref=evidence)
            self._support.setdefault(each.protein, {}).setdefault(evidence, []).append(identifier)
        _describe_match(item, psm)

    def _members(self, keys: I64, accessions: tuple[str, ...], role: str) -> list[Element]:
        """Those that a listed match supports; the schema admits no others."""
        members = []
        for key, accession in zip(keys.tolist(), accessions, strict=True):
            if key in self._support:
                protein = self.document.sequences.protein(key, accession)
                members.append(hypothesis(protein, self._support[key]))
                term(members[-1], role)
        return members

    def add_group(self, group: ProteinGroup, passes: bool) -> None:
        groups = self.findings.groups
        keys = groups.members.of_one(group._position)
        leading = self._members(keys, (group.accession, *group.same_set), "leading protein")
        if not leading:
            return
        term(leading[0], "group representative")
        term(leading[0], "sequence coverage", round(100 * group.coverage, 1))
        keys = groups.subsets.of_one(group._position)
        subsets = self._members(keys, group.subsets, "non-leading protein")
        element = self.document.group([*leading, *subsets], passes)
        term(element, "protein group-level q-value", group.qvalue)
        term(element, "protein group-level e-value", group.evalue)


def _describe_match(item: Element, psm: PSM) -> None:
    # Readers differ in which of these two general terms they take for the score.
    term(item, "search engine specific score", psm.score)
    term(item, "PSM-level search engine specific statistic", psm.score)
    term(item, "PSM-level q-value", psm.qvalue)
    term(item, "PSM-level e-value", psm.evalue)
    term(item, "PSM-level local FDR", psm.posterior_error)
    term(item, "number of matched peaks", psm.shared_peaks)
    remark(item, "hyperscore", psm.hyperscore)


def _describe_spectrum(result: Element, psm: PSM) -> None:
    term(result, "spectrum title", psm.spectrum)
    if psm.scan is not None:
        term(result, "peak list scans", psm.scan)
    if psm.seconds is not None:
        term(result, "retention time", psm.seconds, "s")
