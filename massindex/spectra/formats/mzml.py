"""mzML 1.0 and 1.1. Terms go by their accessions in the PSI-MS vocabulary."""

import math
import re
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element

import numpy as np

from massindex.compute.arrays import F64
from massindex.files.streams import Stream
from massindex.spectra import acquisition
from massindex.spectra.fields import (
    charges_in,
    first_number,
    first_value,
    scan_in_id,
    scan_in_title,
)
from massindex.spectra.formats import mzml_terms, xml
from massindex.spectra.formats.mzml_arrays import read_array
from massindex.spectra.formats.xml_stream import elements
from massindex.spectra.scan import IsolationWindow, Precursor, Scan
from massindex.spectra.spot_ids import spot_in_id, with_well

Terms = dict[str, Element]  # cvParams by accession

_HEADER = "referenceableParamGroup", "fileContent", "sourceFile", "instrumentConfiguration"
# A chromatogram is wanted only so that it counts as progress toward the size limit.
WANTED_TAGS = (*_HEADER, "spectrum", "chromatogram")
OPENING_TAGS = ("run",)
_SPOT_PARAMETER = re.compile(r"(?i)(maldi[ _]?)?(spot|well)([ _]?(id|identifier|name|position))?")

is_mzml = xml.HasRoot("mzML", "indexedmzML")


@xml.reporting_faults
def read_mzml(stream: Stream) -> Iterator[Scan]:
    reader = SpectrumReader()
    for element in elements(stream, WANTED_TAGS, OPENING_TAGS):
        if element.tag == "spectrum":
            yield reader.spectrum(element)
        else:
            reader.note(element)


class SpectrumReader:
    """Reads spectra in the light of their file's header."""

    def __init__(self) -> None:
        self.header: dict[str, dict[str, Element]] = {tag: {} for tag in _HEADER}  # by id
        # By the id of a configuration or a source file; under None, the run's default.
        self._analysers: dict[str | None, str] = {}
        self._id_formats: dict[str | None, str] = {}
        self._independent = False

    @property
    def id_format(self) -> str:
        """Of the spectra that name no source file of their own."""
        return self._id_formats.get(None, "")

    def note(self, element: Element) -> None:
        """Take in any wanted element but a spectrum."""
        if element.tag == "run":
            self._start(element)
        elif element.tag != "chromatogram":
            self.header[element.tag][element.get("id", "")] = element

    def _start(self, run: Element) -> None:
        for name, configuration in self.header["instrumentConfiguration"].items():
            self._analysers[name] = self._analyser(configuration)
        only = next(iter(self._analysers.values())) if len(self._analysers) == 1 else ""
        self._analysers[None] = self._analysers.get(
            run.get("defaultInstrumentConfigurationRef"), only
        )
        for name, source in self.header["sourceFile"].items():
            for accession, term in self.terms(source).items():
                if mzml_terms.is_id_format(accession, term.get("name", "")):
                    self._id_formats[name] = accession
        first = next(iter(self._id_formats.values()), "")
        self._id_formats[None] = self._id_formats.get(run.get("defaultSourceFileRef"), first)
        content = self.terms(*self.header["fileContent"].values())
        self._independent = not mzml_terms.INDEPENDENT.isdisjoint(content)

    def terms(self, *parents: Element) -> Terms:
        """Their own cvParams and those of the groups that they refer to. Later ones prevail."""
        terms: Terms = {}
        for parent in parents:
            for reference in parent.findall("referenceableParamGroupRef"):
                group = self.header["referenceableParamGroup"].get(reference.get("ref", ""))
                if group is None:
                    raise ValueError("it refers to a group of parameters that the file lacks")
                terms.update((term.get("accession", ""), term) for term in group.findall("cvParam"))
            for term in parent.findall("cvParam"):
                terms[term.get("accession", "")] = term
        return terms

    def _analyser(self, configuration: Element) -> str:
        """The last one on the ions' path measures them."""
        parts = sorted(configuration.iter("analyzer"), key=lambda part: part.get("order", ""))
        kinds = [
            mzml_terms.ANALYSERS[term]
            for term in self.terms(*parts)
            if term in mzml_terms.ANALYSERS
        ]
        return kinds[-1] if kinds else ""

    def spectrum(self, element: Element) -> Scan:
        arrays = self._arrays(element)
        if arrays and mzml_terms.MASS_ARRAY not in arrays:
            return Scan(np.zeros(0), None, level=0)
        events = list(element.iter("scan"))[:1]  # of a sum of scans, the first stands for all
        about = self.terms(*events, *element.findall("spectrumDescription"), element)
        precursors = list(element.iter("precursor"))
        native_id = element.get("id", "")
        title = _text(about, mzml_terms.TITLE)
        is_fragmented = mzml_terms.MSN in about or (precursors and mzml_terms.MS1 not in about)
        implied_level = 2 if is_fragmented else 1
        scan = Scan(
            arrays.get(mzml_terms.MASS_ARRAY, np.zeros(0)),
            arrays.get(mzml_terms.INTENSITY_ARRAY),
            name=title or element.get("spotID") or native_id,
            level=int(_number(about, mzml_terms.LEVEL)) or implied_level,
            centroided=mzml_terms.CENTROID in about or None,
            negative=mzml_terms.NEGATIVE in about,
            number=_scan_number(element.get("nativeID") or native_id, about),
            native_id=native_id,
            spot=element.get("spotID") or spot_in_id(native_id),
            file_format="mzML",
            id_format=self._id_formats.get(element.get("sourceFileRef"), ""),
        )
        scan.check_length(self._stated_length(element))
        if not scan.spot:
            _set_spot_by_parameter(scan, element, title)
        _set_time(scan, about)
        if scan.level > 1:
            configuration = events[0].get("instrumentConfigurationRef") if events else None
            scan.analyser = self._analysers.get(configuration, "")
            self._add_precursors(scan, precursors, about)
        return scan

    def _arrays(self, spectrum: Element) -> dict[str, F64]:
        """Its masses and intensities, by their accessions."""
        arrays = {}
        for array in spectrum.iter("binaryDataArray"):
            terms = self.terms(array)
            for kind in terms.keys() & (mzml_terms.MASS_ARRAY, mzml_terms.INTENSITY_ARRAY):
                arrays[kind] = read_array(array, terms)
        return arrays

    def _stated_length(self, spectrum: Element) -> str:
        """Of its masses. An array's own length overrules the spectrum's."""
        for array in spectrum.iterfind(".//binaryDataArray[@arrayLength]"):
            if mzml_terms.MASS_ARRAY in self.terms(array):
                return array.get("arrayLength", "")
        return spectrum.get("defaultArrayLength", "")

    def _add_precursors(self, scan: Scan, precursors: list[Element], about: Terms) -> None:
        line = acquisition.read_filter(_text(about, mzml_terms.FILTER))
        methods = set(line.methods)
        scan.independent = not mzml_terms.INDEPENDENT.isdisjoint(about)
        for place, precursor in enumerate(precursors):
            isolation = self.terms(*precursor.findall("isolationWindow"))
            in_filter = line.targets[place] if place < len(line.targets) else 0.0
            window = _window(isolation, in_filter)
            if window.width > 0 and scan.window is None:
                scan.window = window
            scan.independent |= not mzml_terms.INDEPENDENT.isdisjoint(isolation)
            ions = [*precursor.iter("selectedIon"), *precursor.iter("ionSelection")]
            scan.precursors += [self._ion(ion, window.centre) for ion in ions or [precursor]]
            for accession in self.terms(*precursor.findall("activation")):
                methods.update(mzml_terms.METHODS.get(accession, ()))
        if not precursors:
            scan.precursors = list(map(Precursor, line.targets))
        scan.activation = acquisition.activation_of(methods)
        scan.analyser = line.analyser or scan.analyser
        scan.dependent = line.dependent
        scan.negative |= line.negative
        # Such a file may also hold spectra that were taken, or worked out, for one precursor.
        if self._independent and not line.dependent:
            scan.independent |= not any(each.charges for each in scan.precursors)

    def _ion(self, ion: Element, target: float) -> Precursor:
        terms = self.terms(ion)
        stated = (_number(terms, kind, first_value) for kind in mzml_terms.SELECTED)
        mz = next(filter(None, stated), target)
        charges = charges_in(_text(terms, mzml_terms.CHARGE))
        if mzml_terms.POSSIBLE_CHARGE in terms:  # a term that repeats
            groups = self.header["referenceableParamGroup"]
            shared = [groups[ref.get("ref", "")] for ref in ion.iter("referenceableParamGroupRef")]
            for parent in [*shared, ion]:
                for term in parent.iterfind(f"cvParam[@accession='{mzml_terms.POSSIBLE_CHARGE}']"):
                    charges += charges_in(term.get("value", ""))
        return Precursor(mz, charges)


def _text(terms: Terms, accession: str) -> str:
    return terms[accession].get("value", "") if accession in terms else ""


def _number(terms: Terms, accession: str, read: Callable[[str], float] = first_number) -> float:
    """0 where the term is absent or has no value."""
    if accession not in terms:
        return 0.0
    text = terms[accession].get("value", "")
    return 0.0 if text.strip().lower() in ("", "nan") else read(text)


def _window(isolation: Terms, in_filter: float) -> IsolationWindow:
    centre = _number(isolation, mzml_terms.TARGET, first_value) or in_filter
    if low := _number(isolation, mzml_terms.LOWER_LIMIT):
        high = _number(isolation, mzml_terms.UPPER_LIMIT)
        return IsolationWindow(centre or (low + high) / 2, high - low)
    return IsolationWindow(
        centre,
        _number(isolation, mzml_terms.LOWER_OFFSET) + _number(isolation, mzml_terms.UPPER_OFFSET),
    )


def _scan_number(native_id: str, about: Terms) -> int | None:
    """A file converted from a peak list keeps the number in a term of its own, or in the title."""
    number = scan_in_id(native_id)
    if number is None:
        number = scan_in_title(f"scans: {_text(about, mzml_terms.PEAK_LIST_SCANS)}")
    return scan_in_title(_text(about, mzml_terms.TITLE)) if number is None else number


def _set_spot_by_parameter(scan: Scan, spectrum: Element, title: str) -> None:
    """TIMSCONVERT puts the well in a userParam, and the plate's name in every title."""
    for parameter in spectrum.iter("userParam"):
        if _SPOT_PARAMETER.fullmatch(parameter.get("name", "")):
            scan.spot = parameter.get("value", "").strip()
            if scan.level == 1 and scan.spot:
                scan.name = with_well(title, scan.spot)
            return


def _set_time(scan: Scan, about: Terms) -> None:
    for term in (about[kind] for kind in mzml_terms.TIMES if _text(about, kind)):
        name = term.get("unitName", "").lower().removesuffix("s")
        unit = term.get("unitAccession") or name or "second"
        scale = mzml_terms.SECONDS_IN.get(unit) or mzml_terms.SECONDS_IN.get(name, math.nan)
        scan.set_time(term.get("value", ""), scale)
        return
