"""Decode the binary arrays of a passage of mzML: base64, zlib, and the type of the numbers."""

import string
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, F64, I32, U8, Bools, Record, Records
from massindex.compute.compiled import inline_kernel, lean_kernel
from massindex.spectra.bulk.inflate_kernel import REFUSED, SPARE_BYTES, Codes, inflate
from massindex.spectra.bulk.peaks_kernel import PeakRoom, keep_peaks
from massindex.spectra.bulk.text_kernel import EQUALS, byte_at, word

TYPES = ("<f8", "<f4", "<i4")
_DOUBLE, _SINGLE, _WHOLE = range(len(TYPES))
_LARGEST_ARRAY = 1 << 23  # bytes, unpacked

_ALPHABET = word(string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/")
_SEXTETS = np.full(256, -1, np.int32)  # by character; any other makes its group negative
_SEXTETS[_ALPHABET] = np.arange(len(_ALPHABET))

# How one array is stored.
STORAGE = np.dtype(
    [
        ("place", "i4"),  # among its spectrum's <binary> elements
        ("type", "i4"),  # a place in TYPES
        ("is_packed", "?"),  # with zlib
    ],
    align=True,
)
# What is to be done with the arrays of one shape.
DECODING = np.dtype(
    [
        ("masses", STORAGE),
        ("intensities", STORAGE),
        ("is_known", "?"),  # or else nothing is
        ("is_searched", "?"),  # or else they are only checked
        ("is_centroided", "?"),
    ],
    align=True,
)


class ArrayRoom(NamedTuple):
    packed: U8
    codes: Codes
    plain: U8
    doubles: F64  # these three are views of `plain`
    singles: F32
    wholes: I32

    @classmethod
    def for_text(cls, size: int) -> "ArrayRoom":
        plain = np.empty(_LARGEST_ARRAY, np.uint8)
        doubles, singles, wholes = (plain.view(each) for each in TYPES)
        packed = np.empty(size + SPARE_BYTES, np.uint8)
        return cls(packed, Codes.empty(), plain, doubles, singles, wholes)


@inline_kernel
def _read_group(text: U8, start: int, characters: int, out: U8, end: int) -> int:
    """Write three bytes. Gives their bits, which are negative for a fault."""
    bits = 0
    for i in range(characters):
        bits |= int(np.int64(_SEXTETS[np.uint64(byte_at(text, start + i))])) << 18 - 6 * i
    for i in range(3):
        out[np.uint64(end + i)] = bits >> 16 - 8 * i & 0xFF
    return bits


@lean_kernel
def from_base64(text: U8, start: int, stop: int, out: U8) -> int:
    """Gives the number of bytes, or REFUSED."""
    groups = (stop - start) // 4
    if (stop - start) % 4 or 3 * groups > len(out):
        return REFUSED
    padding = 0
    while groups and padding < 2 and byte_at(text, stop - 1 - padding) == EQUALS:
        padding += 1
    faults = 0
    for group in range(groups - 1):
        faults |= _read_group(text, start + 4 * group, 4, out, 3 * group)
    if groups:
        faults |= _read_group(text, stop - 4, 4 - padding, out, 3 * groups - 3)
    return REFUSED if faults < 0 else 3 * groups - padding


@inline_kernel
def _read_array(text: U8, spectrum: Record, storage: Record, room: ArrayRoom, out: F64) -> int:
    """Gives the number of values, or REFUSED. They are put in `out` if they fit."""
    start = spectrum["binary_starts"][storage["place"]]
    stop = spectrum["binary_stops"][storage["place"]]
    size = from_base64(text, start, stop, room.packed if storage["is_packed"] else room.plain)
    if storage["is_packed"] and size > 0:
        size = inflate(room.packed, size, room.codes, room.plain)
    kind = storage["type"]
    width = 8 if kind == _DOUBLE else 4
    if size == REFUSED or size % width:
        return REFUSED
    count = size // width
    for i in range(count if count <= len(out) else 0):
        if kind == _DOUBLE:
            out[i] = room.doubles[i]
        elif kind == _SINGLE:
            out[i] = room.singles[i]
        else:
            out[i] = room.wholes[i]
    return count


@lean_kernel
def read_arrays(
    text: U8,
    spectra: Records,
    decodings: Records,
    room: ArrayRoom,
    peaks: PeakRoom,
    kept: Records,
    is_sound: Bools,
) -> None:
    """Fill `kept` and `is_sound`, which start as zeros. There is a DECODING for each spectrum."""
    end = 0
    for i in range(len(spectra)):
        decoding = decodings[i]
        if not decoding["is_known"]:
            continue
        spectrum = spectra[i]
        count = _read_array(text, spectrum, decoding["masses"], room, peaks.point_masses)
        heights = _read_array(text, spectrum, decoding["intensities"], room, peaks.point_heights)
        is_sound[i] = count == heights and count >= spectrum["stated_length"]  # REFUSED is below 0
        if is_sound[i] and decoding["is_searched"] and count <= len(peaks.point_masses):
            is_centroided = decoding["is_centroided"]
            end = keep_peaks(peaks, count, is_centroided, spectrum["precursor"], end, kept[i])
