"""Clean a spectrum for scoring: drop the precursor, merge isotopes, and rank what is left."""

from typing import NamedTuple

import numpy as np

from massindex.chemistry.masses import NEUTRON, PROTON
from massindex.compute.arrays import F32, F64, I32, I64, Record, Records
from massindex.compute.compiled import inline_kernel, kernel, lean_kernel, spliced_kernel
from massindex.limits import MAX_PRECURSOR_MASS
from massindex.spectra.chunks import RawPeaks
from massindex.tandem.scoring.accuracy import Accuracy
from massindex.tandem.scoring.ions import BY, DEEPEST_RANK

RESOLVED = 0.1  # Da; a tolerance below this tells isotope peaks and their charges apart
_WINDOW = 50.0  # Da on either side, within which a peak's intensity is ranked
_ISOLATION = 1.5  # m/z around the precursor, where its own isotopes and neighbours remain
_SIDE_CHAIN_LOSS = 60.0  # Da; an electron knocks pieces up to this off the whole peptide
_HEAVY_ISOTOPES = 4.0  # Da
_HIGHEST_RESOLVED_CHARGE = 3

# Peaks outside this range of m/z are no peptide's fragments. Passing over them keeps every index
# that is made from an m/z small, and every tolerance above 0.
LOWEST_FRAGMENT = 10.0  # the lightest fragment, glycine's immonium ion, is at 30
HIGHEST_FRAGMENT = MAX_PRECURSOR_MASS
# A height of 0 marks a peak as dropped, so a faint one must not round to that in single precision.
_FAINTEST = 1e-37

# An isotope peak is at most this share of the one before it. Averagine gives 5.4e-4 for each
# dalton; the rest allows for noise.
_ISOTOPE_SHARE = 0.25
_ISOTOPE_SHARE_PER_DA = 9e-4

# Fragments of one nominal mass differ by a standard deviation of this times the root of their mass.
_DEFECT_SCATTER = 0.0012
_TOP_PEAKS = 20

QUERY = np.dtype(
    [
        ("mass", "f8"),  # neutral, with the systematic error taken off
        ("precursor", "f8"),  # m/z, as measured
        ("first_peak", "i8"),
        ("stop_peak", "i8"),
        ("row", "i4"),  # of the spectrum
        ("charge", "u1"),
        ("series", "u1"),  # a place in `ions.SERIES`
        ("alternatives", "u1"),  # the queries of its spectrum, this one included
    ],
    align=True,
)
PEAK = np.dtype(
    [
        ("mz", "f8"),
        ("reach", "f8"),  # the tolerance here
        ("height", "f4"),  # they sum to 1
        ("rarity", "f4"),  # the tolerances that one must span, by chance, to find one of its rank
        ("rank", "u1"),
        ("charge", "u1"),  # from its isotopes, or 0
        ("is_top", "?"),  # among the spectrum's tallest
    ],
    align=True,
)


class CleanSpectrum(NamedTuple):
    """One spectrum's peaks, ascending in m/z, with the systematic error taken off."""

    masses: F64  # all that a fragment can have
    intensities: F32
    peaks: Records  # of PEAK: those that are scored
    first_peaks: I32  # for each whole m/z, the first of `peaks` at or above it
    first_masses: I32  # and the first of `masses`


@inline_kernel
def reach_at(accuracy: Accuracy, mass: float) -> float:
    return accuracy.absolute + accuracy.relative * mass


@lean_kernel
def _drop_precursor(masses: F64, heights: F32, query: Record, fragment: Accuracy) -> None:
    """Also what an electron leaves of it: the whole peptide at lower charges, less small pieces."""
    around = max(_ISOLATION, 2 * reach_at(fragment, query["precursor"]))
    whole = query["mass"] + query["charge"] * PROTON
    for i in range(len(masses)):
        is_precursor = abs(masses[i] - query["precursor"]) <= around
        if query["series"] != BY:
            for charge in range(1, query["charge"]):
                lost = whole - masses[i] * charge
                is_precursor |= -_HEAVY_ISOTOPES <= lost <= _SIDE_CHAIN_LOSS
        if is_precursor:
            heights[i] = 0


@lean_kernel
def _merge_isotopes(
    masses: F64, intensities: F32, fragment: Accuracy, heights: F32, charges: I64
) -> None:
    """Add each run of isotope peaks to its first, whose charge their spacing tells."""
    for i in range(len(masses)):
        reach = reach_at(fragment, masses[i])
        if reach >= RESOLVED or heights[i] == 0:
            continue
        for charge in range(_HIGHEST_RESOLVED_CHARGE, 0, -1):
            spacing = NEUTRON / charge
            most = _ISOTOPE_SHARE + _ISOTOPE_SHARE_PER_DA * masses[i] * charge
            last = i
            j = i + 1
            while j < len(masses) and masses[j] <= masses[last] + spacing + reach:
                in_place = masses[j] >= masses[last] + spacing - reach
                if in_place and heights[j] > 0 and intensities[j] < most * intensities[last]:
                    heights[i] += heights[j]
                    heights[j] = 0
                    charges[i] = charge
                    last = j
                j += 1
            if charges[i]:
                break


@inline_kernel
def _rarity(mz: float, reach: float, spread: float) -> float:
    """A window of 2 * _WINDOW daltons has about one peak of each rank.

    All peptides' fragments crowd into a narrow band of each dalton, and so do chance matches.
    """
    variance = (spread * reach) ** 2 + 2 * _DEFECT_SCATTER**2 * mz
    band = min(np.sqrt(2 * np.pi * variance), 1.0)
    return 2 * _WINDOW * band / reach


@lean_kernel
def _rank_peaks(masses: F64, heights: F32, charges: I64, fragment: Accuracy, peaks: Records) -> int:
    """Fill `peaks` with those that stand high enough among their neighbours. Returns how many."""
    count = first = stop = 0
    for i in range(len(masses)):
        if heights[i] == 0:
            continue
        while masses[first] < masses[i] - _WINDOW:
            first += 1
        while stop < len(masses) and masses[stop] <= masses[i] + _WINDOW:
            stop += 1
        rank = 1
        for j in range(np.uint64(first), np.uint64(i)):
            rank += heights[j] >= heights[i]
        for j in range(np.uint64(i + 1), np.uint64(stop)):
            rank += heights[j] > heights[i]
        if rank <= DEEPEST_RANK:
            peak = peaks[count]
            peak["mz"] = masses[i]
            peak["reach"] = reach_at(fragment, masses[i])
            peak["height"] = heights[i]
            peak["rarity"] = _rarity(masses[i], peak["reach"], fragment.spread)
            peak["rank"] = rank
            peak["charge"] = charges[i]
            count += 1
    return count


@lean_kernel
def _scale_heights(peaks: Records, tallest: F32) -> None:
    """`tallest` is room for _TOP_PEAKS heights."""
    for at in range(len(tallest)):
        tallest[at] = 0
    total = 0.0
    for i in range(len(peaks)):
        height = peaks[i]["height"]
        total += height
        at = len(tallest) - 1
        if height > tallest[at]:
            while at and tallest[at - 1] < height:
                tallest[at] = tallest[at - 1]
                at -= 1
            tallest[at] = height
    for i in range(len(peaks)):
        peaks[i]["is_top"] = peaks[i]["height"] >= tallest[-1]
        peaks[i]["height"] /= total


@inline_kernel
def _index_by_dalton(masses: F64, firsts: I32) -> None:
    at = 0
    for i in range(len(masses)):
        stop = min(int(masses[i]) + 1, len(firsts))
        for whole in range(at, stop):
            firsts[np.uint64(whole)] = i
        at = max(at, stop)
    for whole in range(at, len(firsts)):
        firsts[np.uint64(whole)] = len(masses)


class CleaningRoom(NamedTuple):
    """Arrays that serve each spectrum in turn."""

    masses: F64
    heights: F32
    charges: I64
    tallest: F32
    peaks: Records
    first_peaks: I32
    first_masses: I32


@kernel
def cleaning_room(queries: Records) -> CleaningRoom:
    size = daltons = 0
    for q in range(len(queries)):
        size = max(size, queries[q]["stop_peak"] - queries[q]["first_peak"])
        daltons = max(daltons, _daltons(queries[q]))
    return CleaningRoom(
        np.empty(size),
        np.empty(size, np.float32),
        np.empty(size, np.int64),
        np.empty(_TOP_PEAKS, np.float32),
        np.empty(size, PEAK),
        np.empty(daltons, np.int32),
        np.empty(daltons, np.int32),
    )


@inline_kernel
def _daltons(query: Record) -> int:
    """How far peaks are indexed. A look-up past that starts at the last dalton."""
    return int(query["mass"]) + 2


@inline_kernel
def _possible_fragments(raw: RawPeaks, query: Record) -> tuple[int, int]:
    """The start and stop in `raw` of the query's peaks whose m/z a fragment can have."""
    first = query["first_peak"]
    stop = query["stop_peak"]
    while first < stop and raw.masses[first] < LOWEST_FRAGMENT:
        first += 1
    while first < stop and raw.masses[stop - 1] > HIGHEST_FRAGMENT:
        stop -= 1
    return first, stop


@lean_kernel
def clean(raw: RawPeaks, query: Record, fragment: Accuracy, room: CleaningRoom) -> int:
    """Fill `room`, of which `cleaned` then makes a spectrum. Returns how many peaks are kept."""
    first, stop = _possible_fragments(raw, query)
    intensities = raw.intensities[first:stop]
    measured = raw.masses[first:stop]
    masses = room.masses[: len(measured)]
    tallest = np.float32(0)
    for i in range(len(masses)):
        tallest = max(tallest, intensities[i])
    for i in range(len(masses)):
        masses[i] = measured[i] - fragment.offset - fragment.relative_offset * measured[i]
        room.heights[i] = max(intensities[i] / tallest, _FAINTEST)
        room.charges[i] = 0
    _drop_precursor(masses, room.heights, query, fragment)
    _merge_isotopes(masses, intensities, fragment, room.heights, room.charges)
    count = _rank_peaks(masses, room.heights, room.charges, fragment, room.peaks)
    _scale_heights(room.peaks[:count], room.tallest)
    _index_by_dalton(room.peaks[:count]["mz"], room.first_peaks[: _daltons(query)])
    _index_by_dalton(masses, room.first_masses[: _daltons(query)])
    return count


@spliced_kernel
def cleaned(raw: RawPeaks, query: Record, room: CleaningRoom, count: int) -> CleanSpectrum:
    first, stop = _possible_fragments(raw, query)
    intensities = raw.intensities[first:stop]
    return CleanSpectrum(
        room.masses[: len(intensities)],
        intensities,
        room.peaks[:count],
        room.first_peaks[: _daltons(query)],
        room.first_masses[: _daltons(query)],
    )


@inline_kernel
def first_near(firsts: I32, mz: float) -> int:
    """A place that no peak at or above `mz` comes before."""
    return firsts[np.uint64(min(max(int(mz), 0), len(firsts) - 1))]
