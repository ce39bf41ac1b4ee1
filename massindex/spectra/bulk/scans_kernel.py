"""Scan numbers in ASCII text, as the patterns of `fields.py` and `formats/mgf.py` find them."""

from massindex.compute.arrays import I64, U8
from massindex.compute.compiled import inline_kernel, lean_kernel
from massindex.spectra.batches import NO_SCAN
from massindex.spectra.bulk.text_kernel import (
    NEWLINE,
    POINT,
    SPACE,
    ZERO,
    after_digits,
    byte_at,
    capital,
    is_at,
    is_blank,
    is_digit,
    word,
)
from massindex.spectra.fields import GOING_ON, NATIVE_ID_LABEL, SETTING_OFF

_MOST_DIGITS = 15
_MOST_CHARGE_DIGITS = 2  # in the name of a dta file
_A = ord("A")
_F = ord("F")
_N = ord("N")
_S = ord("S")
_Z = ord("Z")
_COLON = ord(":")
_UNDERSCORE = ord("_")
_SEPARATORS = tuple(b' =:#_"')
_SETTING_OFF = tuple(SETTING_OFF.encode())
_GOING_ON = tuple(GOING_ON.encode())
_NATIVE_ID = word(NATIVE_ID_LABEL)
_SCAN = word("SCAN")
_FINNEGAN = word("FINNEGAN")
_ID = word("ID")
_DTA = word(".dta")
_FRAME = word("frame=")
_LOCUS = word("Locus:")
_MSMS = word("MSMS:")
_DISTILLER = word("sn")
_SCAN_IS = word("scan=")
_SCAN_ID_IS = word("scanId=")
_SPECTRUM_IS = word("spectrum=")


@lean_kernel
def number_at(text: U8, start: int) -> int:
    """Of the first 15 digits here; NO_SCAN if there are none."""
    stop = min(after_digits(text, start), start + _MOST_DIGITS)
    number = 0
    for at in range(start, stop):
        number = 10 * number + byte_at(text, at) - ZERO
    return number if stop > start else NO_SCAN


@inline_kernel
def _is_letter(byte: int) -> bool:
    return _A <= capital(byte) <= _Z


@inline_kernel
def _ends_word(byte: int) -> bool:
    return is_blank(byte) or byte == NEWLINE


@inline_kernel
def _is_in_any_case_at(text: U8, at: int, capitals: U8) -> bool:
    matched = 0
    while matched < len(capitals) and capital(byte_at(text, at + matched)) == capitals[matched]:
        matched += 1
    return matched == len(capitals)


@lean_kernel
def scan_in_list(text: U8, start: int, stop: int) -> int:
    """The first MS/MS scan in the value of SCANS."""
    for mark in range(stop - len(_MSMS), start - 1, -1):
        if is_at(text, mark, _MSMS):
            at = mark + len(_MSMS)
            while byte_at(text, at) == SPACE:
                at += 1
            if is_digit(byte_at(text, at)):
                return number_at(text, at)
    if byte_at(text, start) == _F:
        colon = after_digits(text, start + 1)
        if colon > start + 1 and byte_at(text, colon) == _COLON:
            start = colon + 1
    elif is_at(text, start, _DISTILLER):
        start += len(_DISTILLER)
    return number_at(text, start)


@inline_kernel
def _named_scan_at(text: U8, at: int) -> tuple[int, bool]:
    """As in "scan=7" or "FinneganScanNumber: 7"; and whether the number stands apart."""
    start = at
    if _is_in_any_case_at(text, at, _FINNEGAN):
        at += len(_FINNEGAN)
    if not _is_in_any_case_at(text, at, _SCAN):
        return NO_SCAN, False
    at += len(_SCAN)
    if capital(byte_at(text, at)) == _S:
        at += 1
    if byte_at(text, at) in (SPACE, _UNDERSCORE):
        at += 1
    if _is_in_any_case_at(text, at, _ID):
        at += len(_ID)
    elif capital(byte_at(text, at)) == _N:
        while _is_letter(byte_at(text, at)):
            at += 1
        if byte_at(text, at) == POINT:
            at += 1
    while byte_at(text, at) in _SEPARATORS:
        at += 1
    following = byte_at(text, after_digits(text, at))
    if not is_digit(byte_at(text, at)) or _is_letter(following):
        return NO_SCAN, False
    is_set_off = False
    for place in range(start, at):
        is_set_off |= byte_at(text, place) in _SETTING_OFF
    return number_at(text, at), is_set_off and following not in _GOING_ON


@inline_kernel
def _is_dta_name_at(text: U8, point: int) -> bool:
    """As in ".7.9.2", which ends a word."""
    for _ in range(2):  # the first scan and the last
        after = after_digits(text, point + 1)
        if not 0 < after - point - 1 <= _MOST_DIGITS or byte_at(text, after) != POINT:
            return False
        point = after
    at = after_digits(text, point + 1)
    if at - point - 1 > _MOST_CHARGE_DIGITS:
        return False
    if byte_at(text, at) == POINT and is_digit(byte_at(text, at + 1)):
        at += 2
    if is_at(text, at, _DTA):
        at += len(_DTA)
    return _ends_word(byte_at(text, at))


@lean_kernel
def scans_in_titles(lines: U8, scans: I64) -> None:
    """Fill each of `scans` that is NO_SCAN from its line."""
    at = 0
    for i in range(len(scans)):
        has_none = is_at(lines, at, _LOCUS)
        named = NO_SCAN
        is_sure = False  # of `named`
        dta_name = -1  # where its first scan starts
        before = NEWLINE
        while byte_at(lines, at) != NEWLINE:
            byte = byte_at(lines, at)
            if scans[i] == NO_SCAN:
                has_none |= is_at(lines, at, _FRAME)
                if is_at(lines, at, _NATIVE_ID):
                    named = NO_SCAN
                    is_sure = False
                if not is_sure and not _is_letter(before):
                    number, is_sure = _named_scan_at(lines, at)
                    if is_sure or named == NO_SCAN:
                        named = number
                if dta_name < 0 and byte == POINT and _is_dta_name_at(lines, at):
                    dta_name = at + 1
            before = byte
            at += 1
        at += 1
        if not is_sure and dta_name >= 0:
            first = number_at(lines, dta_name)
            if first <= number_at(lines, after_digits(lines, dta_name) + 1):
                named = first
        if scans[i] == NO_SCAN and not has_none:
            scans[i] = named


@lean_kernel
def scans_in_ids(lines: U8, scans: I64) -> None:
    """Replace each of `scans` whose line, a native id, has a number."""
    at = 0
    for i in range(len(scans)):
        has_none = False
        scan = NO_SCAN
        before = NEWLINE
        while byte_at(lines, at) != NEWLINE:
            has_none |= is_at(lines, at, _FRAME)
            digits = -1  # where they would start
            if not (_is_letter(before) or is_digit(before) or before == _UNDERSCORE):
                if is_at(lines, at, _SCAN_IS):
                    digits = at + len(_SCAN_IS)
                elif is_at(lines, at, _SCAN_ID_IS):
                    digits = at + len(_SCAN_ID_IS)
                elif before == NEWLINE:
                    digits = at + len(_SPECTRUM_IS) if is_at(lines, at, _SPECTRUM_IS) else at
            if scan == NO_SCAN and digits >= 0:
                after = after_digits(lines, digits)
                if after - digits <= _MOST_DIGITS and _ends_word(byte_at(lines, after)):
                    scan = number_at(lines, digits)
            before = byte_at(lines, at)
            at += 1
        at += 1
        if scan != NO_SCAN and not has_none:
            scans[i] = scan
