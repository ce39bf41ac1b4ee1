"""Find the values and the shape of each <spectrum> in a passage of mzML.

A shape is the element's tags, with a stand-in for each value that is taken here, and without those
that no reader looks at. Whatever is masked is checked here to be sound XML; expat checks the rest.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import U8, Record, Records
from massindex.compute.compiled import inline_kernel, lean_kernel
from massindex.spectra.batches import NO_SCAN
from massindex.spectra.bulk.scans_kernel import number_at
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
    NEWLINE,
    SPACE,
    TILDE,
    after_digits,
    byte_at,
    decimal_at,
    ends_line,
    is_at,
    is_blank,
    vocabulary,
    word,
    word_number,
)
from massindex.spectra.formats import mzml_terms

OPENING = b"<spectrum "
_MOST_BINARIES = 8  # in a spectrum
_OPENING = word(OPENING.decode())
_CLOSING = word("</spectrum>")
_BINARY = word("<binary")
_LESS = ord("<")
_GREATER = ord(">")
_SLASH = ord("/")
_BRACKET = ord("]")
_AMPERSAND = ord("&")
_SEMICOLON = ord(";")
_QUOTE = ord('"')
_APOSTROPHE = ord("'")
_ODD_IN_TAGS = tuple(b"<:!")  # of prefixes and comments
_QUESTION_MARK = ord("?")  # of instructions; from here on, ASCII has no other markup
_ENTITIES = vocabulary(("&quot", "&amp", "&apos", "&lt", "&gt"))
_ENTITY_CHARACTERS = word("\"&'<>")

# What becomes of a value. The first five are numbers. Each stand-in is one character, so that no
# shape is longer than its element, and the general reader's result shows which values it used.
TIME, SELECTED, TARGET, LOWER_OFFSET, UPPER_OFFSET, LISTED_SCAN, TITLE, ID = range(8)
_FILTER, _KEPT, _MASKED, _ODD, _ACCESSION, _VALUE, _LENGTH = range(8, 15)
STAND_INS = "176127TI"  # by role. A time of 1 shows its unit, and a sum of offsets shows its parts
_STAND_INS = word(STAND_INS)
_ODD_PLACE = -1

_ROLE_OF_TERM = {  # the reader looks at no other term's value
    **dict.fromkeys(mzml_terms.VALUED, _ODD),
    **dict.fromkeys((mzml_terms.LEVEL, mzml_terms.CHARGE, mzml_terms.POSSIBLE_CHARGE), _KEPT),
    mzml_terms.START_TIME: TIME,
    mzml_terms.SELECTED_ION: SELECTED,
    mzml_terms.TARGET: TARGET,
    mzml_terms.LOWER_OFFSET: LOWER_OFFSET,
    mzml_terms.UPPER_OFFSET: UPPER_OFFSET,
    mzml_terms.PEAK_LIST_SCANS: LISTED_SCAN,
    mzml_terms.TITLE: TITLE,
    mzml_terms.FILTER: _FILTER,
}
VARYING_TERMS = frozenset(term for term, role in _ROLE_OF_TERM.items() if role != _KEPT)
_TERMS = vocabulary(_ROLE_OF_TERM)
_TERM_ROLES = np.array(list(_ROLE_OF_TERM.values()))
_ROLE_OF_ATTRIBUTE = {  # any other is kept
    "accession": _ACCESSION,
    "value": _VALUE,
    "id": ID,
    **dict.fromkeys(("index", "spectrumRef", "externalSpectrumID"), _MASKED),
    "encodedLength": _MASKED,
    **dict.fromkeys(("defaultArrayLength", "arrayLength"), _LENGTH),
    **dict.fromkeys(("spotID", "nativeID"), _ODD),
}
_ATTRIBUTES = vocabulary(_ROLE_OF_ATTRIBUTE)
_ATTRIBUTE_ROLES = np.array(list(_ROLE_OF_ATTRIBUTE.values()))

# Places are in the passage.
SPECTRUM = np.dtype(
    [
        ("start", "i8"),
        ("stop", "i8"),
        ("shape", "i8"),  # or NO_SHAPE
        ("shape_end", "i8"),  # of its draft
        ("roles", "i8"),  # a bit for each that has a stand-in
        ("is_ambiguous", "?"),  # a role has several
        ("numbers", "f8", (LISTED_SCAN,)),  # by role
        ("id_start", "i8"),
        ("id_stop", "i8"),
        ("title_start", "i8"),
        ("title_stop", "i8"),
        ("stated_length", "i8"),  # the largest that it states for an array, or 0
        ("binaries", "i8"),  # how many
        ("binary_starts", "i8", (_MOST_BINARIES,)),
        ("binary_stops", "i8", (_MOST_BINARIES,)),
        ("scan", "i8"),  # in the peak list that it came from, or NO_SCAN
        ("seconds", "f8"),  # these two are left for the caller
        ("precursor", "f8"),
    ],
    align=True,
)


class Elements(NamedTuple):
    """Room for what a passage holds."""

    spectra: Records  # of SPECTRUM
    ids: U8  # a line for each spectrum
    titles: U8  # likewise
    shapes: Shapes


class Counts(NamedTuple):
    spectra: int
    id_bytes: int
    title_bytes: int
    read_bytes: int  # of the passage: what follows is no whole spectrum


@inline_kernel
def _after_space(text: U8, at: int) -> int:
    while at < len(text) and (is_blank(byte_at(text, at)) or ends_line(byte_at(text, at))):
        at += 1
    return at


@lean_kernel
def _entity_at(text: U8, start: int) -> tuple[int, int]:
    """Its row in _ENTITIES, or -1; and the place of its semicolon."""
    at = start
    while byte_at(text, at) != _SEMICOLON:
        if byte_at(text, at) == NEWLINE:
            return -1, at
        at += 1
    return word_number(text, start, at, _ENTITIES, False), at


@inline_kernel
def _value_end(text: U8, at: int, quote: int) -> int:
    """The place of the closing quote, if only printable ASCII and XML's own entities come first."""
    while True:
        byte = byte_at(text, at)
        if byte == quote:
            return at
        if not SPACE <= byte <= TILDE or byte == _LESS:
            return _ODD_PLACE
        if byte == _AMPERSAND and _entity_at(text, at)[0] < 0:
            return _ODD_PLACE
        at += 1


@lean_kernel
def _add_line(text: U8, at: int, stop: int, lines: U8, end: int) -> int:
    """Of a value, with its entities resolved. Gives the new end of `lines`."""
    while at < stop:
        lines[end] = text[at]
        if byte_at(text, at) == _AMPERSAND:
            entity, at = _entity_at(text, at)
            lines[end] = _ENTITY_CHARACTERS[entity]
        at += 1
        end += 1
    lines[end] = NEWLINE
    return end + 1


@inline_kernel
def _take_value(
    text: U8, start: int, stop: int, role: int, spectrum: Record, draft: U8, end: int
) -> int:
    """Gives the new end of the draft, or _ODD_PLACE."""
    if role == _ODD:
        return _ODD_PLACE
    if role == _MASKED or start == stop:
        return end
    if role == _LENGTH:
        spectrum["stated_length"] = max(spectrum["stated_length"], number_at(text, start))
        return end if after_digits(text, start) == stop else _ODD_PLACE
    if role == _FILTER:
        return copy_without_numbers(text, start, stop, draft, end)
    if role == ID:
        spectrum["id_start"] = start
        spectrum["id_stop"] = stop
    elif role == TITLE:
        spectrum["title_start"] = start
        spectrum["title_stop"] = stop
    elif role == LISTED_SCAN:
        if after_digits(text, start) != stop:
            return _ODD_PLACE
        spectrum["scan"] = number_at(text, start)
    elif role < LISTED_SCAN:
        number, after = decimal_at(text, start)
        if after != stop or not number >= 0:
            return _ODD_PLACE
        if number or role == TIME:
            spectrum["numbers"][role] = number
        else:  # the reader looks elsewhere for an m/z of 0
            role = _KEPT
    if role == _KEPT:
        return copy_span(text, start, stop, draft, end)
    spectrum["is_ambiguous"] |= spectrum["roles"] >> role & 1 == 1
    spectrum["roles"] |= 1 << role
    draft[end] = _STAND_INS[role]
    return end + 1


@lean_kernel
def _read_tag(text: U8, start: int, spectrum: Record, draft: U8) -> int:
    """Add it to the draft. Gives the place after it, or _ODD_PLACE."""
    end = spectrum["shape_end"]
    draft[end] = _LESS
    end += 1
    at = start + 1
    name = at  # where the last word starts
    value_role = _MASKED
    has_value = False
    while at < len(text):
        byte = byte_at(text, at)
        draft[np.uint64(end)] = byte
        end += 1
        at += 1
        if _QUESTION_MARK < byte <= TILDE:
            continue
        if byte == _GREATER:
            spectrum["shape_end"] = end
            return at
        if is_blank(byte) or ends_line(byte):
            name = at
        elif byte in (_QUOTE, _APOSTROPHE):
            equals = at - 2
            stop = _value_end(text, at, byte)
            if stop == _ODD_PLACE or equals <= name or byte_at(text, equals) != EQUALS:
                return _ODD_PLACE
            attribute = word_number(text, name, equals, _ATTRIBUTES, False)
            role = _ATTRIBUTE_ROLES[attribute] if attribute >= 0 else _KEPT
            if role == _ACCESSION:
                term = word_number(text, at, stop, _TERMS, False)
                value_role = _TERM_ROLES[term] if term >= 0 else _MASKED
                role = _ODD if has_value and term >= 0 else _KEPT
            elif role == ID and start != spectrum["start"]:
                role = _KEPT
            elif role == _VALUE:
                has_value = True
                role = value_role
            end = _take_value(text, at, stop, role, spectrum, draft, end)
            if end == _ODD_PLACE:
                return _ODD_PLACE
            draft[end] = byte
            end += 1
            at = stop + 1
        elif not SPACE < byte < _QUESTION_MARK or byte in _ODD_IN_TAGS:
            return _ODD_PLACE
    return _ODD_PLACE


@inline_kernel
def _binary_end(text: U8, at: int) -> int:
    """The first character that is not plain text to XML. All of base64's are plain."""
    step = 64  # characters, which are tested together
    while at + step <= len(text):
        stops = False
        for i in range(step):
            stops |= not _is_plain(byte_at(text, at + i))
        if stops:
            break
        at += step
    while _is_plain(byte_at(text, at)):
        at += 1
    return at


@inline_kernel
def _is_plain(byte: int) -> bool:
    return (byte > _AMPERSAND) & (byte <= TILDE) & (byte != _LESS) & (byte != _BRACKET)


@inline_kernel
def _read_element(text: U8, at: int, spectrum: Record, draft: U8) -> int:
    """Gives the place after it, or _ODD_PLACE."""
    while at < len(text) and byte_at(text, at) == _LESS:
        tag = at
        at = _read_tag(text, tag, spectrum, draft)
        if at == _ODD_PLACE or is_at(text, tag, _CLOSING):
            return at
        if is_at(text, tag, _BINARY) and _ends_name(byte_at(text, tag + len(_BINARY))):
            place = spectrum["binaries"]
            if place == _MOST_BINARIES:
                break
            spectrum["binaries"] += 1
            spectrum["binary_starts"][place] = at
            if byte_at(text, at - 2) != _SLASH:
                at = _binary_end(text, at)
                if byte_at(text, at) != _LESS:
                    break
            spectrum["binary_stops"][place] = at
        at = _after_space(text, at)
    return _ODD_PLACE


@inline_kernel
def _ends_name(byte: int) -> bool:
    return byte <= SPACE or byte in (_SLASH, _GREATER)


@inline_kernel
def _begin(spectrum: Record, start: int, draft: int) -> None:
    spectrum["start"] = start
    spectrum["shape"] = NO_SHAPE
    spectrum["shape_end"] = draft
    spectrum["roles"] = 0
    spectrum["is_ambiguous"] = False
    spectrum["id_start"] = spectrum["id_stop"] = 0
    spectrum["title_start"] = spectrum["title_stop"] = 0
    spectrum["stated_length"] = 0
    spectrum["binaries"] = 0
    spectrum["scan"] = NO_SCAN
    for role in range(LISTED_SCAN):
        spectrum["numbers"][role] = 0


@lean_kernel
def read_elements(text: U8, found: Elements) -> Counts:
    """Up to the first thing that is no spectrum."""
    count = 0
    ids_end = 0
    titles_end = 0
    at = _after_space(text, 0)
    while at < len(text) and is_at(text, at, _OPENING):
        spectrum = found.spectra[count]
        _begin(spectrum, at, draft_start(found.shapes))
        stop = _read_element(text, at, spectrum, found.shapes.text)
        if stop == _ODD_PLACE:
            stop = at
            while stop < len(text) and not is_at(text, stop, _CLOSING):
                stop += 1
            if stop == len(text):
                break
            stop += len(_CLOSING)
            _begin(spectrum, at, 0)
        else:
            spectrum["shape"] = shape_number(found.shapes, spectrum["shape_end"])
        spectrum["stop"] = stop
        ids_end = _add_line(text, spectrum["id_start"], spectrum["id_stop"], found.ids, ids_end)
        title = spectrum["title_start"]
        titles_end = _add_line(text, title, spectrum["title_stop"], found.titles, titles_end)
        count += 1
        at = _after_space(text, stop)
    return Counts(count, ids_end, titles_end, at)
