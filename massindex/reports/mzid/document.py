"""The frame of an mzIdentML document, whether of fingerprints or of MS/MS spectra."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from massindex.reports.mzid.elements import VOCABULARIES, add, remark, term
from massindex.reports.mzid.protocol import SearchProtocol, describe_search
from massindex.reports.mzid.sequences import SequenceCollection

_NAMESPACE = "http://psidev.info/psi/pi/mzIdentML/1.2"


class Document:
    """Add spectra, a list for their matches, and protein groups; then end with `text`."""

    def __init__(self, version: str, index: dict[str, Any]) -> None:
        self._index = index
        self._root = Element("MzIdentML", xmlns=_NAMESPACE, id="massindex", version="1.2.0")
        _add_vocabularies(self._root)
        _add_software(self._root, version)
        self._collection = add(self._root, "SequenceCollection")
        self._analyses = add(self._root, "AnalysisCollection")
        self._protocols = add(self._root, "AnalysisProtocolCollection")
        data = add(self._root, "DataCollection")
        self._inputs = add(data, "Inputs")
        self._lists = add(data, "AnalysisData")
        _add_database(self._inputs, index)

        self.sequences = SequenceCollection()
        self.protein_threshold = Element("Threshold")
        self._groups = Element("ProteinDetectionList", id="proteins")
        self._passing_groups = 0
        self._protocol_ids: dict[str, str] = {}

    def spectra(self, name: str, file_format: str, id_format: str) -> str:
        """The id of a new source of spectra. The formats are names of terms."""
        identifier = f"sample{len(self._inputs) - 1}"  # the first input is the database
        element = add(self._inputs, "SpectraData", id=identifier, name=name, location=_uri(name))
        term(add(element, "FileFormat"), file_format)
        term(add(element, "SpectrumIDFormat"), id_format)
        return identifier

    def results(
        self, sources: Iterable[str], search: SearchProtocol, proteins: int, name: str | None = None
    ) -> Element:
        """A new list, for the results of searching these sources against so many proteins."""
        number = len(self._lists)
        listed = add(
            self._lists,
            "SpectrumIdentificationList",
            id=f"list{number}",
            name=name,
            numSequencesSearched=proteins,
        )
        analysis = add(
            self._analyses,
            "SpectrumIdentification",
            id=f"search{number}",
            spectrumIdentificationProtocol_ref=self._protocol(search),
            spectrumIdentificationList_ref=listed.get("id"),
        )
        for source in sources:
            add(analysis, "InputSpectra", spectraData_ref=source)
        add(analysis, "SearchDatabaseRef", searchDatabase_ref="database")
        return listed

    def _protocol(self, search: SearchProtocol) -> str:
        key = repr(search)
        if key not in self._protocol_ids:
            self._protocol_ids[key] = f"protocol{len(self._protocols)}"
            protocol = add(
                self._protocols,
                "SpectrumIdentificationProtocol",
                id=self._protocol_ids[key],
                analysisSoftware_ref="software",
            )
            describe_search(protocol, search, self._index)
        return self._protocol_ids[key]

    def group(self, members: Iterable[Element], passes: bool, name: str | None = None) -> Element:
        """A new group of the proteins that `hypothesis` made."""
        identifier = f"group{len(self._groups)}"
        group = add(self._groups, "ProteinAmbiguityGroup", id=identifier, name=name)
        for i, member in enumerate(members):
            member.attrib.update(id=f"{identifier}_{i}", passThreshold=str(passes).lower())
            group.append(member)
        term(group, "protein group passes threshold", passes)
        self._passing_groups += passes
        return group

    def text(self) -> str:
        self._collection.extend(self.sequences.elements())
        self._add_protein_detection()
        ElementTree.indent(self._root, " ")
        body = ElementTree.tostring(self._root, "unicode")
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'

    def _add_protein_detection(self) -> None:
        detection = add(
            self._analyses,
            "ProteinDetection",
            id="detection",
            proteinDetectionProtocol_ref="ranking",
            proteinDetectionList_ref="proteins",
        )
        for listed in self._lists:
            reference = listed.get("id")
            add(detection, "InputSpectrumIdentifications", spectrumIdentificationList_ref=reference)
        protocol = add(
            self._protocols,
            "ProteinDetectionProtocol",
            id="ranking",
            analysisSoftware_ref="software",
        )
        protocol.append(self.protein_threshold)
        term(self._groups, "count of identified proteins", self._passing_groups, "count")
        self._lists.append(self._groups)


def hypothesis(protein: str, support: Mapping[str, Iterable[str]]) -> Element:
    """A protein for a group. `support` has the ids of its matches, by their peptide evidence."""
    element = Element("ProteinDetectionHypothesis", dBSequence_ref=protein)
    for evidence, items in support.items():
        peptide = add(element, "PeptideHypothesis", peptideEvidence_ref=evidence)
        for item in items:
            add(peptide, "SpectrumIdentificationItemRef", spectrumIdentificationItem_ref=item)
    return element


def _add_vocabularies(root: Element) -> None:
    vocabularies = add(root, "cvList")
    for name, address in VOCABULARIES.items():
        add(vocabularies, "cv", id=name, fullName=name, uri=address)


def _add_software(root: Element, version: str) -> None:
    programs = add(root, "AnalysisSoftwareList")
    software = add(programs, "AnalysisSoftware", id="software", name="massindex", version=version)
    remark(add(software, "SoftwareName"), "massindex")


def _uri(name: str) -> str:
    path = Path(name)
    if path.drive and path.is_absolute():  # in a bare path, C: would read as a scheme
        return path.as_uri()
    return quote(path.as_posix(), errors="replace")


def _add_database(inputs: Element, index: dict[str, Any]) -> None:
    """The sequences that the index was built from, since only their formats have terms."""
    files = index.get("source_files", ())
    database = add(
        inputs,
        "SearchDatabase",
        id="database",
        location=_uri(files[0] if len(files) == 1 else index["name"]),
        name=index["name"],
        version=index["release"],
        numDatabaseSequences=index["proteins"],
    )
    term(add(database, "FileFormat"), _database_format(files[0] if files else ""))
    remark(add(database, "DatabaseName"), index["name"])


def _database_format(file: str) -> str:
    if re.search(r"(?i)\.peff(\.\w+)?$", file):
        return "PEFF format"
    if re.search(r"(?i)\.dat(\.\w+)?$", file):
        return "UniProtKB text sequence format"
    return "FASTA format"
