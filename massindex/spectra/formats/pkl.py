"""Micromass pkl and Sequest dta.

A spectrum starts with "m/z intensity charge" in pkl, and with "MH+ charge" in dta. Blank lines
part the spectra.
"""

import itertools
import re
from collections.abc import Iterator
from pathlib import PurePath

from massindex.chemistry.masses import PROTON
from massindex.errors import MassIndexError, quoted
from massindex.files.streams import Stream, decode
from massindex.spectra.fields import charges_in, first_value, scan_in_title, words_of
from massindex.spectra.formats.points import Points
from massindex.spectra.scan import Precursor, Scan

_CHARGE = re.compile(r"[-+]?\d\d?([.,]0*)?([eE]\+?0+)?[-+]?")
_PKL_WORDS = 3  # in a spectrum's first line
_DTA_WORDS = 2


def is_pkl(head: str) -> bool:
    """Whether it starts as pkl or dta does. Some tables of peaks do too."""
    first = next((line for line in head.split("\n", 100) if _words(line)), "")
    return _precursor(_words(first)) is not None


def _words(line: str) -> list[str]:
    return words_of(line.partition("#")[0].strip("\x1a"))


def _precursor(words: list[str]) -> Precursor | None:
    if len(words) not in (_DTA_WORDS, _PKL_WORDS) or not _CHARGE.fullmatch(words[-1]):
        return None
    try:
        value = first_value(words[0])
    except ValueError:
        return None
    charges = charges_in(words[-1])
    if len(words) == _PKL_WORDS or not charges:
        return Precursor(value, charges)
    return Precursor((value - PROTON) / abs(charges[0]) + PROTON, charges)


def read_pkl(stream: Stream) -> Iterator[Scan]:
    scans = _scans(stream)
    first = list(itertools.islice(scans, 2))
    if len(first) == 1 and first[0].file_format == "dta":  # Sequest names each file for its scan
        first[0].number = scan_in_title(re.sub(r"(?i)\.dta.*", "", PurePath(stream.name).name))
    return itertools.chain(first, scans)


def _scans(stream: Stream) -> Iterator[Scan]:
    points = Points(stream.name)
    precursor: Precursor | None = None
    kind = ""
    parted = True  # by a blank line from the peaks above
    for line_number, line in enumerate(stream.lines(), 1):
        if not parted and len(line.split()) == 2 and b"#" not in line:
            points.add(line_number, line)
            continue
        points.skip(line_number, line)
        words = _words(decode(line))
        if not words:
            parted |= b"#" not in line
            continue
        kind = kind or ("pkl" if len(words) == _PKL_WORDS else "dta")
        starts = len(words) == _PKL_WORDS if kind == "pkl" else parted
        parted = False
        if not starts:
            points.add(line_number, line)
            continue
        if precursor:
            yield _scan(points, precursor, kind)
        points = Points(stream.name)
        if not (precursor := _precursor(words)):
            raise MassIndexError(
                f"{stream.name}, line {line_number}: cannot read the precursor in {quoted(decode(line))}"
            )
    if precursor:
        yield _scan(points, precursor, kind)


def _scan(points: Points, precursor: Precursor, kind: str) -> Scan:
    scan = points.scan()
    scan.level = 2
    scan.precursors = [precursor]
    scan.file_format = kind
    return scan
