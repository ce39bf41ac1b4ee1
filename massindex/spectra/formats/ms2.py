"""The ms2 format (McDonald et al. 2004).

H lines head the file. An S line starts a spectrum, with its first and last scan and its m/z.
Each Z line gives a charge and the MH+ that goes with it, and I lines say anything else.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from massindex.chemistry.masses import PROTON
from massindex.errors import MassIndexError, quoted
from massindex.files.streams import Stream, decode
from massindex.spectra import acquisition
from massindex.spectra.fields import charges_in, first_number, first_value
from massindex.spectra.formats.points import Points
from massindex.spectra.scan import Precursor, Scan

_SAME_PRECURSOR = 0.02  # m/z: twice what two masses, each rounded to two decimals, can differ by
_ROUNDED = 2  # decimals; a mass with no more than these is too coarse for a tolerance in ppm
_HIGHEST_SCAN = 10**15  # as in the other formats, whose numbers have up to 15 digits


class _ZLine(NamedTuple):
    charge: int
    ion: float  # MH+; 0 where the line gives none
    decimals: int


@dataclass
class _Entry:
    """A spectrum's lines so far."""

    number: int | None
    mz: float
    decimals: int
    info: dict[str, str]  # its I lines, over the file's H lines; labels in lower case
    z_lines: list[_ZLine] = field(default_factory=list)


def is_ms2(head: str) -> bool:
    return bool(re.search(r"(?m)^S[ \t]+\d+[ \t]+\d+[ \t]+\d", head))


def read_ms2(stream: Stream) -> Iterator[Scan]:
    header: dict[str, str] = {}
    entry: _Entry | None = None
    points = Points(stream.name)

    def fault(cause: str) -> MassIndexError:
        return MassIndexError(f"{stream.name}, line {line_number}: {cause}")

    for line_number, line in enumerate(stream.lines(), 1):
        if entry and line.lstrip()[:1].isdigit():
            points.add(line_number, line)
            continue
        points.skip(line_number, line)
        kind, *words = decode(line).split() or ["H"]
        if kind == "S" and entry:
            yield _scan(entry, points)
            points = Points(stream.name)
        if kind == "S" or (kind == "Z" and entry):
            try:
                if entry and kind == "Z":
                    entry.z_lines += _z_lines(words)
                else:
                    entry = _new_entry(words, header)
            except ValueError:
                raise fault(f"cannot read the precursor in {quoted(decode(line))}") from None
        elif kind in ("H", "I") and words:
            label, *value = words
            info = entry.info if entry and kind == "I" else header
            info[label.lower()] = " ".join(value)
        elif kind not in ("H", "I", "D", "\x1a") and not kind.startswith("#"):
            if not entry:
                raise fault(f"{quoted(decode(line))} has no S line above it")
            points.add(line_number, line)
    if entry:
        yield _scan(entry, points)


def _new_entry(s_line: list[str], header: dict[str, str]) -> _Entry:
    first_scan, _, mz = s_line[:3]
    scan = first_number(first_scan)
    number = int(scan) if 0 <= scan < _HIGHEST_SCAN else None
    return _Entry(number, first_value(mz), _decimals(mz), dict(header))


def _decimals(word: str) -> int:
    return len(word.replace(",", ".").partition(".")[2])


def _z_lines(words: list[str]) -> list[_ZLine]:
    """None for a charge of 0, which is an unknown one."""
    charge, ion = [*words, "0"][:2]
    first_number(charge.strip("+-"))  # raises unless it is a number
    return [_ZLine(each, first_value(ion), _decimals(ion)) for each in charges_in(charge)]


def _scan(entry: _Entry, points: Points) -> Scan:
    scan = points.scan()
    scan.name = scan.native_id = "" if entry.number is None else f"scan={entry.number}"
    scan.number = entry.number
    scan.file_format = "ms2"
    scan.level = 2
    scan.precursors = _precursors(entry)
    line = acquisition.read_filter(entry.info.get("filter", ""))
    methods = acquisition.methods_in(entry.info.get("activationtype", ""))
    scan.activation = acquisition.activation_of(line.methods | methods)
    scan.analyser = line.analyser or acquisition.analyser_in(entry.info.get("instrumenttype", ""))
    scan.negative = line.negative
    scan.independent = "independent" in entry.info.get("acquisitionmethod", "").lower()
    if minutes := entry.info.get("rtime") or entry.info.get("rettime"):
        scan.set_time(minutes, seconds_in_unit=60)
    return scan


def _precursors(entry: _Entry) -> list[Precursor]:
    """Z lines that come to one m/z are one precursor's alternative charges."""
    found: list[Precursor] = []
    for z_line in entry.z_lines:
        mass = _neutral_mass(entry, z_line)
        mz = mass / abs(z_line.charge) + PROTON
        for place, other in enumerate(found):
            if abs(other.mz - mz) <= _SAME_PRECURSOR and z_line.charge not in other.charges:
                found[place] = Precursor(
                    other.mz, (*other.charges, z_line.charge), (*other.neutral_masses, mass)
                )
                break
        else:
            found.append(Precursor(mz, (z_line.charge,), (mass,)))
    return found or [Precursor(entry.mz)]


def _neutral_mass(entry: _Entry, z_line: _ZLine) -> float:
    """The Z line's, unless it has none or is just the S line's with fewer decimals."""
    from_mz = (entry.mz - PROTON) * abs(z_line.charge)
    coarse = z_line.decimals <= _ROUNDED < entry.decimals
    if not z_line.ion or (coarse and round(from_mz + PROTON, z_line.decimals) == z_line.ion):
        return from_mz
    return z_line.ion - PROTON
