"""mMass documents (.msd)."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from massindex.compute.arrays import F64
from massindex.files.streams import Stream
from massindex.spectra.fields import charges_in, first_number, first_value
from massindex.spectra.formats import binary, xml
from massindex.spectra.formats.xml_stream import elements
from massindex.spectra.scan import Precursor, Scan

is_mmass = xml.HasRoot("mSD")


@xml.reporting_faults
def read_mmass(stream: Stream) -> Iterator[Scan]:
    """The user's own labelled peaks, where the document has any; else its spectrum."""
    for document in elements(stream, ("mSD",)):
        spectrum = document.find("spectrum")
        about = {} if spectrum is None else spectrum.attrib
        scan = Scan(
            np.zeros(0),
            None,
            level=int(about.get("msLevel") or 1),
            negative=about.get("polarity") == "-1",
        )
        if precursor := about.get("precursorMZ"):
            charges = charges_in(about.get("precursorCharge", ""))
            scan.precursors = [Precursor(first_value(precursor), charges)]
        if peaks := document.findall("peaklist/peak"):
            _add_labelled_peaks(scan, peaks)
        elif spectrum is not None:
            scan.masses = _array(spectrum.find("mzArray"))
            scan.intensities = _array(spectrum.find("intArray"))
            scan.check_length(about.get("points", ""))
        yield scan


def _add_labelled_peaks(scan: Scan, peaks: list[Element]) -> None:
    monoisotopic = [peak for peak in peaks if peak.get("isotope", "0") in ("", "0")]
    scan.masses = np.array([first_value(peak.get("mz", "")) for peak in monoisotopic])
    scan.intensities = np.array(list(map(_height, monoisotopic)))
    scan.centroided = True
    scan.charge_reduce([abs(first_number(peak.get("charge") or "1")) for peak in monoisotopic])


def _height(peak: Element) -> float:
    return first_value(peak.get("intensity") or "0") - first_number(peak.get("baseline") or "0")


def _array(array: Element | None) -> F64:
    if array is None:
        return np.zeros(0)
    codec = "zlib" if array.get("compression") == "zlib" else ""
    byte_order = ">" if array.get("endian") == "big" else "<"
    return binary.numbers(binary.unpack(array.text, codec), binary.stated_dtype(array, byte_order))
