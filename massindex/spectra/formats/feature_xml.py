"""OpenMS's featureXML: the features of one LC-MS run, which make one peak list."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from massindex.files.streams import Stream
from massindex.spectra.fields import first_number
from massindex.spectra.formats import xml
from massindex.spectra.formats.xml_stream import elements
from massindex.spectra.peaklist import LC_MS
from massindex.spectra.scan import Scan

is_feature_xml = xml.HasRoot("featureMap")
_MZ_DIMENSION = "1"  # the other is the retention time


@xml.reporting_faults
def read_feature_xml(stream: Stream) -> Iterator[Scan]:
    """A feature's subordinates are its own isotope traces, and are passed over."""
    features = [
        _mz_intensity_and_charge(element)
        for element in elements(stream, ("feature",), passed_over=("subordinate",))
    ]
    masses, intensities, charges = np.array(features).reshape(-1, 3).T
    scan = Scan(masses.copy(), intensities.copy(), centroided=True, instrument=LC_MS)
    scan.set_charges(charges)
    yield scan


def _mz_intensity_and_charge(feature: Element) -> tuple[float, float, float]:
    position = feature.findtext(f"position[@dim='{_MZ_DIMENSION}']")
    if position is None:
        raise ValueError("a feature has no m/z")
    intensity = first_number(feature.findtext("intensity", "0"))
    return first_number(position), intensity, first_number(feature.findtext("charge", "0"))
