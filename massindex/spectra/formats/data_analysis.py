"""The ASCII export of Bruker's DataAnalysis: a line for each spectrum.

    0.0167,+,MALDI,ms1,-,line,800.0000-3000.0000,2,875.4334 2190,921.5023 15413

The fields are the time in minutes, the polarity, the ion source, the level, the precursor, "line"
or "profile", the range of m/z and the number of points. Each point is an m/z and an intensity.
"""

import re
from collections.abc import Iterator

from massindex import limits
from massindex.errors import MassIndexError, quoted
from massindex.files.streams import Stream, decode
from massindex.spectra.fields import first_value
from massindex.spectra.formats.points import Points
from massindex.spectra.scan import Precursor, Scan

# A spreadsheet may save the line again with another separator.
_START = (
    r"[ \t]*(?P<minutes>\d[\d.]*(?:[eE][-+]?\d+)?)(?P<separator>[,;\t]) *(?P<polarity>[-+]?)\2"
    r"[^,;\t\n]*\2 *ms(?P<level>\d?)\2(?P<precursor>[^,;\t\n]*)\2 *(?P<mode>line|profile)\2"
    r"[^,;\t\n]*\2 *(?P<count>\d{1,9})(?:\2|[ \t]*$)"
)
_SPECTRUM = re.compile(_START, re.IGNORECASE | re.MULTILINE)
_ANY_SPECTRUM = re.compile(f"^{_START}", re.IGNORECASE | re.MULTILINE)
_MZ = re.compile(r"\d+(?:\.\d+)?")
_CONTINUATION = re.compile(r"[-+\d.,;eE\s]*")  # of a long line that was wrapped


def is_data_analysis(head: str) -> bool:
    return bool(_ANY_SPECTRUM.search(head.replace('"', "")))


def read_data_analysis(stream: Stream) -> Iterator[Scan]:
    """Titles above the first spectrum, and comments, are passed over."""
    start: re.Match[str] | None = None
    first_line = 0
    pieces: list[str] = []
    bounded = Points(stream.name)
    for line_number, raw in enumerate(stream.lines(limits.MAX_SPECTRUM_BYTES), 1):
        line = decode(raw).replace('"', "").rstrip("\x1a")
        if found := _SPECTRUM.match(line):
            if start:
                yield _scan(start, "".join(pieces), stream.name, first_line)
            start = found
            first_line = line_number
            pieces = [line[found.end() :]]
            bounded = Points(stream.name)
        elif start and _CONTINUATION.fullmatch(line):
            pieces.append(line)
        elif not line.startswith("#") and (start or re.search(r"(?i)[,;\t]ms\d", line)):
            raise MassIndexError(
                f"{stream.name}, line {line_number}: cannot read {quoted(line)} as a spectrum"
            )
        bounded.skip(line_number, raw)
    if start:
        yield _scan(start, "".join(pieces), stream.name, first_line)


def _scan(start: re.Match[str], pairs: str, file_name: str, line_number: int) -> Scan:
    points = Points(file_name)
    for pair in filter(str.strip, pairs.split(start["separator"])):
        points.add(line_number, pair.encode())
    scan = points.scan()
    if len(scan.masses) > int(start["count"]):
        raise MassIndexError(
            f"{file_name}, line {line_number}: the spectrum has {len(scan.masses):,} points "
            f"where it states {int(start['count']):,}; export it again"
        )
    scan.check_length(start["count"])
    scan.file_format = "DataAnalysis"
    scan.level = int(start["level"] or 1)
    scan.negative = start["polarity"] == "-"
    scan.centroided = start["mode"].lower() == "line" or None
    scan.set_time(start["minutes"], seconds_in_unit=60)
    if precursor := _MZ.search(start["precursor"]):
        scan.precursors = [Precursor(first_value(precursor[0]))]
    if "maldi" in start[0].lower():
        scan.assume_single_charge()
    return scan
