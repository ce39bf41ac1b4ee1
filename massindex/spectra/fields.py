"""The numbers, charges and scan numbers in a spectrum's fields, as programs write them."""

import functools
import math
import re

from massindex.errors import quoted
from massindex.spectra.numbers import number

# "86.096,120" and "842,100.5" are pairs. Were the first mark for thousands, as in "1.045,5" and
# "1,045.5", the m/z would be far above any peptide's.
_MZ_AND_INTENSITY = re.compile(r"\d{2,}(\.\d*,|,\d*\.)")
_CHARGE = re.compile(r"([-+]?)(\d+)(?:\.\d*|,0+(?!\d))?(?:[eE]([-+]?\d{1,3}))?([-+]?)")
_MOST_CHARGE_DIGITS = 9  # any more are as impossible, and need not be counted
_CHARGE_RANGE = re.compile(r"(\d)\+? ?(?:-|to) ?(\d)\+?")
_NATIVE_SCAN = re.compile(r"(?:\bscan(?:Id)?=|^spectrum=|^)(\d{1,15})(?!\S)")
_NAMED_SCAN = re.compile(
    r"(?i)(?<![a-z])(?:finnegan)?scans?(?P<gap>[ _]?(?:id|n[a-z]*\.?)?[ =:#_\"]*)"
    r"(?P<scan>\d{1,15})\d*+(?![a-z])(?=(?P<next>.?))"
)
NATIVE_ID_LABEL = "NativeID:"  # in msconvert's titles, behind the file's name
SETTING_OFF = ' =:#"'  # one of these stands before a scan's number, and seldom in a file's name
GOING_ON = "._"  # one of these after a number shows that a file's name goes on
# As C, Python and Windows print what is no finite number.
_NOT_FINITE = re.compile(r"(?i)[-+]?(nan(\(\w*\))?|inf(inity)?|1\.#(inf|ind|[qs]nan)\d*)")
_DTA_NAME = re.compile(r"\.(\d{1,15})\.(\d{1,15})\.\d{0,2}(?:\.\d)?(?:\.dta)?(?!\S)")


def words_of(text: str) -> list[str]:
    """Part a field that starts with an m/z into words, at any comma that is not inside a number."""
    words: list[str] = []
    for word in text.replace(";", " ").replace('"', " ").split():
        word = word.strip(",")
        if "," not in word:
            words.append(word)
        elif math.isnan(_value(word)) or (not words and _MZ_AND_INTENSITY.match(word)):
            words += word.split(",")
        else:
            words.append(word)
    return list(filter(None, words))


def _value(word: str) -> float:
    """Of a point and a comma, the later is the decimal mark."""
    return number(word, "comma" if word.rfind(",") > word.rfind(".") else "point")


def value_of(word: str) -> float:
    value = _value(word)
    if math.isnan(value):
        raise ValueError(f"{quoted(word, 30)} is not a number")
    return value


def measured_value(word: str) -> float:
    """As `value_of`; but inf for "nan", "inf" or "1e999", whose peak is left out later."""
    if _NOT_FINITE.fullmatch(word):
        return math.inf
    try:
        return float(word)
    except ValueError:
        return value_of(word)


def first_value(text: str) -> float:
    """The `measured_value` that a field starts with."""
    return measured_value(next(iter(words_of(text)), ""))


def first_number(text: str) -> float:
    """The number that a field starts with; an intensity or a unit may follow it."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    return value if math.isfinite(value) else value_of(next(iter(words_of(text)), ""))


@functools.lru_cache(64)  # a file spells its charges in a few ways, over and over
def charges_in(text: str) -> tuple[int, ...]:
    """Signed, from "2+", "-2", "2.0", "2+ and 3+" or "2-4". A charge of 0 is an unknown one."""
    if span := _CHARGE_RANGE.fullmatch(text.strip()):
        return tuple(range(max(int(span[1]), 1), int(span[2]) + 1))
    found = (
        _whole(digits, int(exponent or 0)) * (-1 if "-" in before + after else 1)
        for before, digits, exponent, after in _CHARGE.findall(text)
    )
    return tuple(dict.fromkeys(filter(None, found)))


def _whole(digits: str, exponent: int) -> int:
    return 0 if exponent < 0 else int((digits + "0" * exponent)[:_MOST_CHARGE_DIGITS])


def scan_in_id(native_id: str) -> int | None:
    """None where an id counts cycles or frames. A frame's "scan" is a step of ion mobility."""
    found = None if "frame=" in native_id else _NATIVE_SCAN.search(native_id)
    return int(found[1]) if found else None


def scan_in_title(title: str) -> int | None:
    """From "scan=7", "Scan 7", "scans: 7", or "run.7.7.2": first scan, last scan and charge.

    A title often holds its file's name, so "scan15" counts only where nothing else gives a number.
    """
    if "frame=" in title or title.startswith("Locus:"):  # Sciex's locus only looks like a dta name
        return None
    named = list(_NAMED_SCAN.finditer(title, max(title.rfind(NATIVE_ID_LABEL), 0)))
    if sure := next(filter(_stands_apart, named), None):
        return int(sure["scan"])
    dta_name = _DTA_NAME.search(title)
    if dta_name and int(dta_name[1]) <= int(dta_name[2]):
        return int(dta_name[1])
    return int(named[0]["scan"]) if named else None


def _stands_apart(named: re.Match[str]) -> bool:
    goes_on = named["next"] and named["next"] in GOING_ON
    return not goes_on and any(mark in SETTING_OFF for mark in named["gap"])
