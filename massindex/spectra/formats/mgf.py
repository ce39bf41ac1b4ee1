"""Mascot generic format: search parameters, bare fingerprint lines, and MS/MS blocks."""

import re
from collections.abc import Iterable, Iterator

from massindex.chemistry.masses import PROTON
from massindex.errors import MassIndexError, quoted
from massindex.files.streams import Stream, decode
from massindex.spectra import acquisition
from massindex.spectra.fields import charges_in, first_value, scan_in_title, words_of
from massindex.spectra.formats import mascot
from massindex.spectra.formats.mascot import Parameters
from massindex.spectra.formats.points import Points
from massindex.spectra.scan import Precursor, Scan

_PARAMETERS = (
    "CHARGE|CLE|COM|DB|FORMAT|IT_MODS|ITOL|MASS|MODS|PFA|SEARCH|SEG|TAXONOMY|TOL|TOLU|USERNAME"
)
_SIGN = re.compile(rf"(?mi)^[ \t]{{0,20}}(BEGIN IONS[ \t]*$|({_PARAMETERS})=)")
_LINES = re.compile(rb"((?:\d[^\n=]*+\n)++)|(.*)\n")  # a run of peaks, or any other line
COMMENT_MARKS = b"#;!/\x1a"
# A key may start with a digit, as 13C does, but it is no number.
_PEAK_START = re.compile(rb"[-+]?\.?\d[\d.,]*(?:[eE][-+]?\d+)?(?![^\s;=])")
_MASS_START = re.compile(rb"(?i)\S?\d{3,5}[.,]\d+(?![.\d])|[-+]?(?:nan|inf)\b")
_WORDY = re.compile(rb"[^-+\d.,;eE\s\"]|^[^\d]*$|\d-\d")  # letters, no digit at all, or a date
_SIGNED_CHARGE = re.compile(r"\d\d?[-+]")
_FIRST_SCAN = re.compile(r"(?:.*MSMS: *|F\d+:|sn)?(\d{1,15})")  # Bruker, PEAKS, Distiller, or plain
_RANGE_MARK = re.compile(r"(?<=\d)-")
_TWO_WHOLE = re.compile(r"(\d{1,9}),(\d{1,9})")
TIME_KEYS = {"RTINSECONDS": 1, "RTINSECONDS[0]": 1, "RTINMINUTES": 60}  # seconds in the unit
_COMMONEST_CHARGE = 2
# With TITLE, PEPMASS, SCANS and the times, these are all the keys that bear on an MS/MS block.
DESCRIBING_KEYS = ("CHARGE", "MSLEVEL", "IONMODE", "INSTRUMENT", *sorted(mascot.OF_WHOLE_SEARCH))


def is_mgf(head: str) -> bool:
    return bool(_SIGN.search(head))


def head_parameters(stream: Stream) -> Parameters:
    """Those above the first block. This consumes the stream."""
    parameters = Parameters()
    bounded = Points(stream.name)
    for line_number, raw in enumerate(stream.lines(), 1):
        line = raw.strip()
        bounded.skip(line_number, line)
        if line.upper() == b"BEGIN IONS":
            break
        if _is_parameter(line) and line[0] not in COMMENT_MARKS:
            parameters.add(decode(line))
    return parameters


def _is_parameter(line: bytes) -> bool:
    """A peak's annotation may hold an equals sign too."""
    return b"=" in line and not _PEAK_START.match(line)


def _is_free_text(line: bytes) -> bool:
    """Of a line outside the blocks. One that starts with a mass is a peak, or a mistyped one."""
    first_two = b" ".join(line.split()[:2])
    return bool(_WORDY.search(first_two)) and not _MASS_START.match(line)


def read_mgf(stream: Stream) -> Iterator[Scan]:
    return MgfReader(stream.name).scans(stream.passages())


class MgfReader:
    """Reads blocks in the light of the parameters that stand above them."""

    def __init__(self, file_name: str) -> None:
        self._file_name = file_name
        self.shared = Parameters()  # those outside the blocks, so far
        self._searched: Parameters | None = None  # as they stood at the first block

    def scans(self, passages: Iterable[bytes]) -> Iterator[Scan]:
        """Each MS/MS block; then the bare lines, if there are any, as one fingerprint."""
        own: Parameters | None = None  # inside a block
        points = bare = Points(self._file_name)
        line_number = 0
        titles: list[str] = []  # notes on the free text that could be a peak

        def add_bare(line: bytes) -> None:
            if not _is_free_text(line):
                bare.add(line_number, line)
                return
            bare.skip(line_number, line)
            if not titles and re.search(rb"\d", line):
                titles.append(f"took line {line_number} for a title: {quoted(decode(line))}")

        def fault(cause: object) -> MassIndexError:
            return MassIndexError(f"{self._file_name}, line {line_number}: {cause}")

        for run, raw in (each for text in passages for each in _LINES.findall(text + b"\n")):
            if run and own is None:
                for line in run.splitlines():
                    line_number += 1
                    add_bare(line)
                continue
            if run:
                line_number += points.add_run(line_number + 1, run)
                continue
            line_number += 1
            line = raw.strip()
            points.skip(line_number, line)
            if not line or line[0] in COMMENT_MARKS:
                continue
            is_parameter = _is_parameter(line)
            if is_parameter and own is not None:
                own.add(decode(line))
            elif is_parameter:
                self.shared.add(decode(line), replace=self._searched is not None)
            elif line.upper() == b"BEGIN IONS":
                if own is not None:
                    raise fault("the block above has no END IONS")
                if self._searched is None:
                    self._searched = Parameters(self.shared)
                own = Parameters()
                points = Points(self._file_name)
            elif line.upper() == b"END IONS":
                if own is None or self._searched is None:
                    raise fault("END IONS has no BEGIN IONS")
                scan = points.scan()
                try:
                    _describe(scan, Parameters(self.shared | own), self._searched)
                except ValueError as error:
                    raise fault(error) from None
                yield scan
                own = None
                points = bare
                bare.skipped = 0
            elif own is None:
                add_bare(line)
            else:
                points.add(line_number, line)
        if own is not None:
            raise MassIndexError(f"{self._file_name} is cut short: its last block has no END IONS")
        if bare.count:
            scan = bare.scan()
            scan.notes += titles
            _describe_fingerprint(scan, self.shared)
            yield scan


def _describe_fingerprint(scan: Scan, parameters: Parameters) -> None:
    scan.file_format = "MGF"
    scan.negative = _is_negative(parameters)
    scan.search_options = mascot.fingerprint_options(parameters, scan.notes)


def _is_negative(parameters: Parameters) -> bool:
    return parameters.last("IONMODE").lower().startswith("neg")


def _describe(scan: Scan, parameters: Parameters, searched: Parameters) -> None:
    scan.name = parameters.last("TITLE")
    level = parameters.last("MSLEVEL")
    if level == "1" or not parameters.last("PEPMASS"):  # a fingerprint, wrapped in a block
        _describe_fingerprint(scan, parameters)
        return
    scan.file_format = "MGF"
    scan.level = int(level) if level in ("3", "4") else 2
    scan.precursors = _precursors(parameters)
    if not level and not any(each.mz for each in scan.precursors):
        scan.may_be_fingerprint = True
        _describe_fingerprint(scan, parameters)
        return
    scan.negative = _is_negative(parameters)
    listed = _FIRST_SCAN.match(parameters.last("SCANS") or parameters.last("SCANS[0]"))
    scan.number = int(listed[1]) if listed else scan_in_title(scan.name)
    _set_time(scan, parameters)
    if "INSTRUMENT" in parameters or "@" in scan.name:  # a title may hold Thermo's filter line
        _set_instrument(scan, parameters.last("INSTRUMENT"))
    scan.notes += mascot.unapplied(parameters, searched)


def _set_instrument(scan: Scan, instrument: str) -> None:
    line = acquisition.read_filter(scan.name)
    # Mascot's "CID+ETD" asks for both kinds of ion.
    named = acquisition.methods_in(instrument.upper().replace("CID+ETD", "ETHCD"))
    scan.activation = acquisition.activation_of(line.methods or named)
    scan.analyser = line.analyser or acquisition.analyser_in(instrument)


def _precursors(parameters: Parameters) -> list[Precursor]:
    """A PEPMASS is an m/z, then perhaps an intensity, then perhaps a charge that overrules CHARGE."""
    masses = parameters["PEPMASS"]
    charges = parameters.get("CHARGE", [])
    if len(charges) != len(masses):  # else each has its own
        charges = [" ".join(charges)] * len(masses)
    found = []
    for text, charge in zip(masses, charges, strict=True):
        first, *others = words_of(text) or ["0"]
        try:
            mz = first_value(first)
        except ValueError:
            raise ValueError(f"PEPMASS={quoted(first)} is not a number") from None
        if others and not _SIGNED_CHARGE.fullmatch(others[0]):
            others = others[1:]
        stated = charges_in(" ".join(others)) if others else ()
        if mz and not stated and charge.lower() == "mr":
            # The mass is neutral. Any charge that stands in leaves it as it is.
            found.append(Precursor(mz / _COMMONEST_CHARGE + PROTON, (_COMMONEST_CHARGE,)))
        else:
            found.append(Precursor(mz, stated or charges_in(charge)))
    return found


def _set_time(scan: Scan, parameters: Parameters) -> None:
    """Of a range or a list of times, the first."""
    for key, scale in TIME_KEYS.items():
        if text := parameters.last(key):
            first = _RANGE_MARK.split(text)[0]
            pair = _TWO_WHOLE.fullmatch(first) if key != "RTINMINUTES" else None
            if pair and int(pair[1]) < int(pair[2]) and "." in parameters.last("PEPMASS"):
                first = pair[1]  # two times, in a file whose decimal mark is the point
            scan.set_time(first, scale)
            return
