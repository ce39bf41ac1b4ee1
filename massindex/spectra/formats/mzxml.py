"""mzXML 2 and 3."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from massindex.compute.arrays import F64
from massindex.errors import quoted
from massindex.files.streams import Stream
from massindex.spectra import acquisition
from massindex.spectra.fields import charges_in, first_number, first_value, scan_in_id
from massindex.spectra.formats import binary, xml
from massindex.spectra.formats.xml_stream import elements
from massindex.spectra.scan import IsolationWindow, Precursor, Scan

_AMOUNT = r"([\d.,]+(?:E[-+]?\d+)?)"
# Years and months have no fixed length, and writers that spell them out give zeros.
_DURATION = re.compile(
    rf"(-?)P(?:0+Y)?(?:0+M)?(?:{_AMOUNT}D)?T?(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?"
)
_SECONDS_IN_PART = 86_400, 3600, 60, 1  # a day, an hour, a minute and a second


is_mzxml = xml.HasRoot("mzXML", "msRun")


@xml.reporting_faults
def read_mzxml(stream: Stream) -> Iterator[Scan]:
    analysers: dict[str | None, str] = {}  # by instrument; under None, for a scan that names none
    for element in elements(stream, ("msInstrument", "scan")):
        if element.tag == "scan":
            yield _scan(element, analysers.get(element.get("msInstrumentID"), ""))
            continue
        names = " ".join(part.get("value", "") for part in element.iter("msMassAnalyzer"))
        analyser = acquisition.analyser_in(names)
        analysers[None] = analyser if analysers.get(None, analyser) == analyser else ""
        if name := element.get("msInstrumentID") or element.get("id"):
            analysers[name] = analyser


def _spot(maldi: Element | None) -> str:
    if maldi is None or not maldi.get("spotID"):
        return ""
    return "/".join(filter(None, [maldi.get("plateID"), maldi.get("spotID")]))


def _scan(element: Element, analyser: str) -> Scan:
    native_id = f"scan={element.get('num', '')}"
    precursors = element.findall("precursorMz")
    maldi = element.find("maldi")
    masses, intensities = _peaks(element)
    implied_level = 2 if precursors else 1
    scan = Scan(
        masses,
        intensities,
        name=(maldi is not None and maldi.get("spotID")) or native_id,
        level=int(first_number(element.get("msLevel") or "0")) or implied_level,
        centroided=element.get("centroided") in ("1", "true") or None,
        negative=element.get("polarity") == "-",
        number=scan_in_id(native_id),
        native_id=native_id,
        spot=_spot(maldi),
        file_format="mzXML",
    )
    scan.check_length(element.get("peaksCount", ""))
    if time := element.get("retentionTime", "").strip():
        scan.set_time(time, read=_seconds)
    if scan.level > 1:
        line = acquisition.read_filter(element.get("filterLine", ""))
        methods = " ".join(each.get("activationMethod", "") for each in precursors)
        scan.activation = acquisition.activation_of(line.methods | acquisition.methods_in(methods))
        scan.analyser = line.analyser or analyser
        scan.dependent = line.dependent
        scan.negative |= line.negative
        _add_precursors(scan, precursors, line.targets)
    return scan


def _peaks(element: Element) -> tuple[F64, F64]:
    arrays = {}
    for peaks in element.findall("peaks"):
        codec = peaks.get("compressionType", "").replace("none", "")
        if codec not in ("", "zlib"):
            raise ValueError(f"the compression {quoted(codec)} is not supported, but zlib is")
        order = "<" if peaks.get("byteOrder", "").startswith("little") else ">"
        values = binary.numbers(binary.unpack(peaks.text, codec), binary.stated_dtype(peaks, order))
        arrays[peaks.get("contentType") or peaks.get("pairOrder") or "m/z-int"] = values
    if arrays and arrays.keys().isdisjoint(("m/z-int", "m/z")):
        raise ValueError(f"its peaks are stored as {quoted(next(iter(arrays)))}, not as m/z")
    pairs = arrays.get("m/z-int", np.zeros(0))
    if element.get("peaksCount") == "0":  # some writers leave one pair of zeros
        pairs = pairs[:0]
    return arrays.get("m/z", pairs[::2]), arrays.get("intensity", pairs[1::2])


def _add_precursors(scan: Scan, precursors: list[Element], in_filter: tuple[float, ...]) -> None:
    for place, precursor in enumerate(precursors):
        target = in_filter[place] if place < len(in_filter) else 0.0
        mz = first_value((precursor.text or "").strip() or "0") or target
        charges = charges_in(precursor.get("precursorCharge", ""))
        charges = charges or charges_in(precursor.get("possibleCharges", ""))
        scan.precursors.append(Precursor(mz, charges))
        if scan.window is None and (width := precursor.get("windowWideness")):
            scan.window = IsolationWindow(target or mz, first_number(width))
    if not precursors:
        scan.precursors = list(map(Precursor, in_filter))


def _seconds(text: str) -> float:
    """An ISO 8601 duration, or a bare number of seconds."""
    found = _DURATION.fullmatch(text.upper())
    if not found:
        return first_number(text)
    sign, *parts = found.groups("0")
    total = sum(
        scale * first_number(part) for scale, part in zip(_SECONDS_IN_PART, parts, strict=True)
    )
    return -total if sign else total
