"""The table of spectrum formats. A file's content decides which it is in.

To add a format, write a module beside this one with two functions, and give it a line in FORMATS:

    is_NAME(head: str) -> bool                    from the file's first 64 kB, as text
    read_NAME(stream: Stream) -> Iterator[Scan]   level 1 for a peak list, and 2 for MS/MS

Every command then reads it, packed or not. bruker.py is the shortest example of a peak list and
of XML, and ms2.py is one of MS/MS. A file in none of these formats goes to `spectra/tables/`.
"""

from collections.abc import Callable, Iterator
from enum import Flag, auto
from typing import NamedTuple

from massindex.errors import MassIndexError, quoted
from massindex.files.streams import Stream
from massindex.spectra.formats import (
    bruker,
    data_analysis,
    feature_xml,
    mgf,
    mmass,
    ms2,
    mzml,
    mzxml,
    pkl,
    xml,
)
from massindex.spectra.formats.foreign import refuse_foreign
from massindex.spectra.scan import Scan


class Holds(Flag):
    """What the files of a format may hold."""

    PEAK_LISTS = auto()
    MS_MS = auto()
    SURVEY_SCANS = auto()  # the MS1 spectra of a chromatographic run, which are no fingerprints
    ANY_SPECTRA = PEAK_LISTS | MS_MS | SURVEY_SCANS


class SpectrumFormat(NamedTuple):
    name: str  # as messages list it
    recognises: Callable[[str], bool]
    read: Callable[[Stream], Iterator[Scan]]
    holds: Holds
    like_a_table: bool = False  # a table of peaks may pass its test, so only MS/MS searches try it


FORMATS = (  # the first that recognises a file reads it
    SpectrumFormat("MGF", mgf.is_mgf, mgf.read_mgf, Holds.PEAK_LISTS | Holds.MS_MS),
    SpectrumFormat("mzML", mzml.is_mzml, mzml.read_mzml, Holds.ANY_SPECTRA),
    SpectrumFormat("mzXML", mzxml.is_mzxml, mzxml.read_mzxml, Holds.ANY_SPECTRA),
    SpectrumFormat("mMass", mmass.is_mmass, mmass.read_mmass, Holds.PEAK_LISTS),
    SpectrumFormat("Bruker peak lists", bruker.is_bruker, bruker.read_bruker, Holds.PEAK_LISTS),
    SpectrumFormat(
        "featureXML", feature_xml.is_feature_xml, feature_xml.read_feature_xml, Holds.PEAK_LISTS
    ),
    SpectrumFormat(
        "DataAnalysis ASCII",
        data_analysis.is_data_analysis,
        data_analysis.read_data_analysis,
        Holds.ANY_SPECTRA,
    ),
    SpectrumFormat("ms2", ms2.is_ms2, ms2.read_ms2, Holds.MS_MS),
    SpectrumFormat("pkl or dta", pkl.is_pkl, pkl.read_pkl, Holds.MS_MS, like_a_table=True),
)


def format_of(stream: Stream) -> SpectrumFormat | None:
    """Raises for a format that is known and not read, and for other XML. Nothing is consumed."""
    refuse_foreign(stream)
    head = stream.head()
    if xml.is_xml(head):
        return _xml_format(stream.name, head)
    return next((each for each in FORMATS if each.recognises(head)), None)


def _xml_format(file_name: str, head: str) -> SpectrumFormat:
    """Only the root element counts, whatever other format the text inside it resembles."""
    known = [each for each in FORMATS if isinstance(each.recognises, xml.HasRoot)]
    if found := next((each for each in known if each.recognises(head)), None):
        return found
    root = xml.root_of(head)
    kind = f"XML of the kind {quoted(root)}" if root else "not usable XML"
    *others, last = (each.name for each in known)
    raise MassIndexError(f"{file_name} is {kind}; {', '.join(others)} and {last} are read")


def names_of(holding: Holds) -> str:
    return ", ".join(each.name for each in FORMATS if holding in each.holds)
