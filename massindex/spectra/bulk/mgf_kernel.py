"""Read the blocks of a passage of MGF. A return ends a line as a newline does.

A block's shape is its lines that describe it, such as CHARGE; its PEPMASS with stand-ins for the
m/z and the intensity; and, if it may hold a filter line, its title without the numbers.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import U8, Record, Records
from massindex.compute.compiled import inline_kernel, lean_kernel
from massindex.spectra.batches import NO_SCAN
from massindex.spectra.bulk.peaks_kernel import PeakRoom, keep_peaks
from massindex.spectra.bulk.scans_kernel import scan_in_list
from massindex.spectra.bulk.shapes_kernel import (
    NO_SHAPE,
    Shapes,
    copy_span,
    copy_without_numbers,
    draft_start,
    shape_number,
)
from massindex.spectra.bulk.text_kernel import (
    EQUALS,
    MINUS,
    NEWLINE,
    SPACE,
    TAB,
    TILDE,
    after_blanks,
    byte_at,
    decimal_at,
    ends_line,
    is_blank,
    is_digit,
    vocabulary,
    word,
    word_number,
)
from massindex.spectra.formats.mgf import COMMENT_MARKS, DESCRIBING_KEYS, TIME_KEYS

STAND_IN_MZ = 700
_STAND_IN_PEPMASS = word(f"PEPMASS={STAND_IN_MZ}")
_STAND_IN_INTENSITY = word(" 1")
_AT_SIGN = ord("@")
_COMMENT_MARKS = tuple(COMMENT_MARKS)

# What a key states, as bits.
_TITLE, _PEPMASS, _SCANS, _TIME, _DESCRIPTION = 1, 2, 4, 8, 16
VARYING_KEYS = {
    "TITLE": _TITLE,
    "PEPMASS": _PEPMASS,
    "SCANS": _SCANS,
    "SCANS[0]": _SCANS,
    **dict.fromkeys(TIME_KEYS, _TIME),
}
_ROLE_OF = VARYING_KEYS | dict.fromkeys(DESCRIBING_KEYS, _DESCRIPTION)
_KEYS = vocabulary(_ROLE_OF)
_ROLES = np.array(list(_ROLE_OF.values()))
_SECONDS_IN_UNIT = np.array([TIME_KEYS.get(key, 0) for key in _ROLE_OF])
_BOUNDS = vocabulary(("BEGIN IONS", "END IONS"))
_BEGIN, _END = range(2)

# Places are in the passage.
BLOCK = np.dtype(
    [
        ("start", "i8"),
        ("stop", "i8"),
        ("title_start", "i8"),
        ("title_stop", "i8"),
        ("scan", "i8"),  # by SCANS, or NO_SCAN
        ("seconds", "f8"),  # or nan
        ("precursor", "f8"),  # m/z, or nan
        ("shape", "i8"),  # or NO_SHAPE
        ("shape_end", "i8"),  # of its draft
        ("roles", "i8"),  # of the keys met
        ("is_odd", "?"),  # it has a line that is not understood
        ("follows_settings", "?"),  # more than comments stand between it and the block before
    ],
    align=True,
)


class Blocks(NamedTuple):
    """Room for what a passage holds."""

    blocks: Records  # of BLOCK
    kept: Records  # of KEPT, zeroed
    titles: U8  # a line for each block
    shapes: Shapes
    room: PeakRoom


@inline_kernel
def _line_end(text: U8, at: int) -> int:
    while not ends_line(byte_at(text, at)):
        at += 1
    return at


@inline_kernel
def _before_blanks(text: U8, start: int, stop: int) -> int:
    while stop > start and is_blank(byte_at(text, stop - 1)):
        stop -= 1
    return stop


@inline_kernel
def _find(text: U8, at: int, stop: int, byte: int) -> int:
    """Its first place, or `stop`."""
    while at < stop and byte_at(text, at) != byte:
        at += 1
    return at


@lean_kernel
def _is_printable(text: U8, start: int, stop: int, highest: int) -> bool:
    printable = True
    for at in range(start, stop):
        byte = byte_at(text, at)
        printable &= SPACE <= byte <= highest or byte == TAB
    return printable


@lean_kernel
def _read_points(text: U8, at: int, room: PeakRoom, count: int) -> tuple[int, int]:
    """Add lines that start with two numbers. Gives the first other line, and the new count."""
    while count < len(room.point_masses) and at < len(text):
        mass, end = decimal_at(text, at)
        if not (mass >= 0 and is_blank(byte_at(text, end))):
            break
        height, end = decimal_at(text, after_blanks(text, end + 1))
        if not height >= 0:
            break
        if not ends_line(byte_at(text, end)):
            if not is_blank(byte_at(text, end)):
                break
            end = _line_end(text, end)
        room.point_masses[np.uint64(count)] = mass
        room.point_heights[np.uint64(count)] = height
        count += 1
        at = end + 1
        if at < len(text) and byte_at(text, at) == NEWLINE:
            at += 1
    return at, count


@lean_kernel
def _word_value(text: U8, start: int, stop: int, may_be_range: bool) -> tuple[float, int]:
    """The number that is the first word of a span, or nan; and where it ends."""
    value, end = decimal_at(text, start)
    if may_be_range:
        is_whole = byte_at(text, end) == MINUS and is_digit(byte_at(text, end - 1))
    else:
        is_whole = is_blank(byte_at(text, end))
    return (value if is_whole or end == stop else np.nan), end


@lean_kernel
def _read_parameter(text: U8, start: int, stop: int, block: Record, draft: U8) -> bool:
    """Take a line such as "CHARGE=2+" into the block. False if it is not understood."""
    equals = _find(text, start, stop, EQUALS)
    if equals == stop or not _is_printable(text, start, equals, TILDE):
        return False
    if byte_at(text, start) < _AT_SIGN:  # a digit, a sign or a point: it may be a peak
        return False
    key = word_number(text, start, _before_blanks(text, start, equals), _KEYS, True)
    if key < 0:
        return True
    role = _ROLES[key]
    value = min(after_blanks(text, equals + 1), stop)
    is_ascii = _is_printable(text, value, stop, TILDE)
    if role != _DESCRIPTION and block["roles"] & role:
        return False
    block["roles"] |= role
    end = block["shape_end"]
    if role == _TITLE:
        block["title_start"] = value
        block["title_stop"] = stop
        if _find(text, value, stop, _AT_SIGN) == stop:
            return is_ascii or _is_printable(text, value, stop, 0xFF)
        end = copy_without_numbers(text, start, stop, draft, end)
    elif role == _SCANS:
        block["scan"] = scan_in_list(text, value, stop)
        return is_ascii
    elif role == _TIME:
        time, _ = _word_value(text, value, stop, True)
        block["seconds"] = _SECONDS_IN_UNIT[key] * time
        return time >= 0
    elif role == _PEPMASS:
        block["precursor"], rest = _word_value(text, value, stop, False)
        if not block["precursor"] >= 0:
            return False
        end = copy_span(_STAND_IN_PEPMASS, 0, len(_STAND_IN_PEPMASS), draft, end)
        intensity, after = _word_value(text, after_blanks(text, rest), stop, False)
        if intensity >= 0:
            end = copy_span(_STAND_IN_INTENSITY, 0, len(_STAND_IN_INTENSITY), draft, end)
            rest = after
        end = copy_span(text, rest, stop, draft, end)
    else:
        end = copy_span(text, start, stop, draft, end)
    draft[end] = NEWLINE
    block["shape_end"] = end + 1
    return is_ascii


@inline_kernel
def _begin(block: Record, start: int, follows_settings: bool, draft: int) -> None:
    block["start"] = start
    block["title_start"] = 0
    block["title_stop"] = 0
    block["scan"] = NO_SCAN
    block["seconds"] = np.nan
    block["precursor"] = np.nan
    block["shape"] = NO_SHAPE
    block["shape_end"] = draft
    block["roles"] = 0
    block["is_odd"] = False
    block["follows_settings"] = follows_settings


@lean_kernel
def read_blocks(text: U8, found: Blocks) -> tuple[int, int]:
    """Gives the number of whole blocks, and of bytes in their titles' lines."""
    count = 0
    titles_end = 0
    peaks_end = 0
    points = 0
    is_inside = False
    follows_settings = False
    at = 0
    while at < len(text):
        block = found.blocks[count]
        start = after_blanks(text, at)
        if is_inside and is_digit(byte_at(text, start)):
            at, points = _read_points(text, start, found.room, points)
            if at > start:
                continue
        at = _line_end(text, start) + 1
        stop = _before_blanks(text, start, at - 1)
        if start == stop or byte_at(text, start) in _COMMENT_MARKS:
            continue
        bound = word_number(text, start, stop, _BOUNDS, True)
        if not is_inside and bound != _BEGIN:
            follows_settings = True
        elif not is_inside:
            is_inside = True
            points = 0
            _begin(block, start, follows_settings, draft_start(found.shapes))
            follows_settings = False
        elif bound != _END:
            block["is_odd"] |= not _read_parameter(text, start, stop, block, found.shapes.text)
        else:
            is_inside = False
            block["stop"] = stop
            title = block["title_start"]
            titles_end = copy_span(text, title, block["title_stop"], found.titles, titles_end)
            found.titles[titles_end] = NEWLINE
            titles_end += 1
            if not block["is_odd"]:
                block["shape"] = shape_number(found.shapes, block["shape_end"])
                kept = found.kept[count]
                mz = block["precursor"]
                peaks_end = keep_peaks(found.room, points, False, mz, peaks_end, kept)
            count += 1
    return count, titles_end
