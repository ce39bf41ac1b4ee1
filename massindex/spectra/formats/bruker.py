"""Bruker's peaklist.xml."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from massindex.compute.arrays import F64
from massindex.files.streams import Stream
from massindex.spectra.fields import charges_in, first_value
from massindex.spectra.flex import tree
from massindex.spectra.formats import xml
from massindex.spectra.formats.xml_stream import elements
from massindex.spectra.scan import Precursor, Scan

is_bruker = xml.HasRoot("pklist")
_PRECURSOR = re.compile(r"""<pklist\b[^>]*\bparentmass=["']0*[1-9]""")


def states_precursor(head: str) -> bool:
    """Whether it lists the fragments of a LIFT spectrum."""
    return bool(_PRECURSOR.search(head))


@xml.reporting_faults
def read_bruker(stream: Stream) -> Iterator[Scan]:
    for document in elements(stream, ("pklist",)):
        peaks = document.findall("pk")
        masses = [first_value(peak.findtext("mass", "")) for peak in peaks]
        heights = _numbers(peaks, "absi", "area")
        ratios = _numbers(peaks, "s2n")
        if ratios is not None and not ((ratios > 0) & (ratios < np.inf)).all():
            ratios = None  # a peak that was marked by hand has none
        scan = Scan(np.array(masses), heights, centroided=True, signal_to_noise=ratios)
        scan.set_resolutions(_numbers(peaks, "reso"))
        if (precursor := first_value(document.get("parentmass") or "0")) > 0:
            scan.level = 2
            scan.precursors = [Precursor(precursor, charges_in(document.get("parentcharge", "")))]
            scan.assume_single_charge()
            if tree.is_member(path := Path("/", stream.name)):
                mark_as_lift(scan, path)
        yield scan


def mark_as_lift(scan: Scan, member: Path) -> None:
    """It is named by its well and its precursor, such as B2 1249.4897."""
    scan.level = 2
    scan.file_format = "Bruker"
    scan.analyser = "tof"
    scan.assume_single_charge()
    scan.name = " ".join([tree.well_of(member), *(f"{each.mz:.4f}" for each in scan.precursors)])


def _numbers(peaks: list[Element], *tags: str) -> F64 | None:
    """From the first of these tags that each peak has; None if a peak has none."""
    texts = [next(filter(None, map(peak.findtext, tags)), "") for peak in peaks]
    return np.array(list(map(first_value, texts))) if all(texts) else None
