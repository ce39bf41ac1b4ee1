"""A document's proteins and peptides, each written once, and where each peptide lies."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from massindex.chemistry.modifications import Modification
from massindex.reports.mzid.elements import add, name_modification, term


class PlacedModification(NamedTuple):
    location: int | None  # 0 and the length + 1 are the termini; None is unknown
    modification: Modification

    def residues(self, sequence: str) -> str:
        """The residue that carries it; several only when its place is unknown."""
        sites = self.modification.residues
        if self.location is None:
            return "".join(residue for residue in sites if residue in sequence)
        residue = sequence[min(max(self.location, 1), len(sequence)) - 1]
        return residue if residue in sites else ""


class Occurrence(NamedTuple):
    start: int  # first residue, counted from 1
    end: int  # last residue
    before: str  # the residues on either side
    after: str
    decoy: bool


class SequenceCollection:
    """Each method returns an element's id."""

    def __init__(self) -> None:
        # In the order that the schema demands.
        self._elements: dict[str, dict[Hashable, Element]] = {
            "DBSequence": {},
            "Peptide": {},
            "PeptideEvidence": {},
        }
        self._unsorted = Element("SequenceCollection")

    def elements(self) -> list[Element]:
        return [element for kind in self._elements.values() for element in kind.values()]

    def _once(self, tag: str, key: Hashable, **attributes: object) -> Element:
        """The one element for `key`. It has no children when it is new."""
        made = self._elements[tag]
        if key not in made:
            made[key] = add(self._unsorted, tag, id=f"{tag}{len(made)}", **attributes)
        return made[key]

    def protein(
        self,
        key: Hashable,
        accession: str,
        sequence: str = "",
        facts: Mapping[str, object] | None = None,
    ) -> str:
        """`key` tells apart proteins that share an accession. `facts` are values by their terms' names."""
        element = self._once(
            "DBSequence",
            key,
            accession=accession,
            searchDatabase_ref="database",
            length=len(sequence) or None,
        )
        if not len(element):
            if sequence:
                add(element, "Seq").text = re.sub("[^A-Z]", "X", sequence)  # the schema has no stop
            for name, value in (facts or {}).items():
                if value:
                    term(element, name, value)
        return element.attrib["id"]

    def peptide(self, sequence: str, modifications: Iterable[PlacedModification]) -> str:
        # Searches may spell one modification differently, so only what is written tells two apart.
        placed = sorted(
            modifications, key=lambda each: (each.location or 0, each.modification.name)
        )
        key = tuple(
            (each.location, each.modification.name, each.residues(sequence)) for each in placed
        )
        element = self._once("Peptide", (sequence, key))
        if not len(element):
            add(element, "PeptideSequence").text = sequence
            for each in placed:
                child = add(
                    element,
                    "Modification",
                    location=each.location,
                    residues=" ".join(each.residues(sequence)) or None,
                    monoisotopicMassDelta=each.modification.mono,
                    avgMassDelta=each.modification.average,
                )
                name_modification(child, each.modification)
        return element.attrib["id"]

    def evidence(self, peptide: str, protein: str, place: Occurrence) -> str:
        element = self._once(
            "PeptideEvidence",
            (peptide, protein, place.start),
            peptide_ref=peptide,
            dBSequence_ref=protein,
            start=place.start,
            end=place.end,
            pre=_flank(place.before),
            post=_flank(place.after),
            isDecoy=place.decoy,
        )
        return element.attrib["id"]


def _flank(residue: str) -> str:
    """A stop is a terminus."""
    return residue if residue.isupper() else "-"
