"""Turn a spectrum's points into the peaks that are searched, as `read_tandem.py` does."""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, F64, Record
from massindex.compute.compiled import inline_kernel, lean_kernel
from massindex.spectra.clumps import FEWEST_PILED, PILED_STEP
from massindex.spectra.impossible import FAINTEST_USUAL, LIGHTEST_ION, TALLEST_USUAL
from massindex.spectra.profiles import (
    DENSE_STEP,
    EVEN_CHANGE,
    EVEN_SHARE,
    FEWEST_EVEN_POINTS,
    FEWEST_POINTS,
)
from massindex.spectra.tandem_spectrum import (
    ENVELOPE,
    FEWEST_PEAKS,
    HIGHEST_MZ,
    MOST_PEAKS,
    NOISE_SHARE,
)

_MOST_POINTS = 1 << 16  # of a spectrum; more are nearly always a profile
_MOST_MOVES = 1 << 21  # while sorting by insertion: about 2 ms, and enough for 2,000 points
_ROUNDING = 1e-9  # relative; numpy adds in another order, so a closer call is left to it

# What was kept of one spectrum.
KEPT = np.dtype(
    [
        ("peaks", "i4"),  # 0 where its points are for the general reader
        ("is_cut", "?"),  # weaker ones were left out
        ("may_be_single", "?"),  # they allow a precursor with one charge
    ],
    align=True,
)


class PeakRoom(NamedTuple):
    """The points of the spectrum at hand, and the peaks of a passage, end to end."""

    point_masses: F64
    point_heights: F64
    masses: F32
    intensities: F32

    @classmethod
    def for_peaks(cls, most: int) -> "PeakRoom":
        return cls(
            np.empty(_MOST_POINTS),
            np.empty(_MOST_POINTS),
            np.empty(most, np.float32),
            np.empty(most, np.float32),
        )


@inline_kernel
def _is_usual(mass: float, height: float) -> bool:
    """Any other point is for `impossible.py` to judge."""
    has_usual_mass = mass == 0 or LIGHTEST_ION <= mass <= HIGHEST_MZ
    return has_usual_mass and (height == 0 or FAINTEST_USUAL <= abs(height) <= TALLEST_USUAL)


@inline_kernel
def _sort_points(masses: F64, heights: F64, count: int) -> int:
    """Stably, without those at 0 m/z. Says how many are left, or 0 to give up."""
    left = 0
    moves = 0
    for i in range(count):
        mass = masses[i]
        height = heights[i]
        if not _is_usual(mass, height) or moves > _MOST_MOVES:
            return 0
        if mass > 0:
            place = left
            while place and masses[np.uint64(place - 1)] > mass:
                masses[place] = masses[place - 1]
                heights[place] = heights[place - 1]
                place -= 1
                moves += 1
            masses[np.uint64(place)] = mass
            heights[np.uint64(place)] = height
            left += 1
    return left


@inline_kernel
def _is_profile(masses: F64, count: int) -> bool:
    if count < FEWEST_POINTS:
        return False
    dense = 0
    for i in range(count - 1):
        dense += masses[i + 1] - masses[i] < DENSE_STEP
    if 2 * dense > count - 1 and masses[count - 1] - masses[0] > 1:
        return True
    if count <= FEWEST_EVEN_POINTS:
        return False
    even = 0
    for i in range(count - 2):
        step = masses[i + 2] - masses[i + 1]
        even += abs(step - (masses[i + 1] - masses[i])) < EVEN_CHANGE * step
    return even / (count - 2) > EVEN_SHARE


@inline_kernel
def _is_piled(masses: F64, count: int) -> bool:
    close = 0
    for i in range(count - 1):
        close += masses[i + 1] - masses[i] < PILED_STEP * masses[i + 1]
    return count >= FEWEST_PILED and 2 * close > count - 1


@inline_kernel
def _count_above(heights: F64, count: int, level: float) -> int:
    above = 0
    for i in range(count):
        above += heights[i] > level
    return above


@inline_kernel
def _cut_level(heights: F64, count: int) -> float:
    """By bisection: MOST_PEAKS lie above it, or else fewer, and those equal to it make them up."""
    low = 0.0
    high = 0.0
    for i in range(count):
        high = max(high, heights[i])
    while True:
        middle = (low + high) / 2
        if not low < middle < high:
            return high
        above = _count_above(heights, count, middle)
        if above == MOST_PEAKS:
            return middle
        if above > MOST_PEAKS:
            low = middle
        else:
            high = middle


@lean_kernel
def keep_peaks(
    room: PeakRoom, count: int, is_centroided: bool, precursor: float, end: int, kept: Record
) -> int:
    """Add those of `count` points to the passage's peaks at `end`, and give the new end.

    `kept`, a zeroed KEPT, is filled unless the points are for the general reader.
    """
    masses = room.point_masses
    heights = room.point_heights
    count = _sort_points(masses, heights, count)
    if _is_piled(masses, count) or (not is_centroided and _is_profile(masses, count)):
        return end
    is_cut = count > MOST_PEAKS and _count_above(heights, count, 0.0) > MOST_PEAKS
    level = _cut_level(heights, count) if is_cut else 0.0
    ties = MOST_PEAKS - _count_above(heights, count, level) if is_cut else 0
    stop = end
    total = 0.0
    above_precursor = 0.0
    for i in range(count):
        height = heights[i]
        if ties and height == level:
            ties -= 1
        elif height <= level:
            continue
        room.masses[np.uint64(stop)] = masses[i]
        room.intensities[np.uint64(stop)] = height
        stop += 1
        total += height
        above_precursor += height if masses[i] > precursor + ENVELOPE else 0.0
    excess = above_precursor - NOISE_SHARE * total
    if stop - end < FEWEST_PEAKS or abs(excess) <= _ROUNDING * total:
        return end
    kept["peaks"] = stop - end
    kept["is_cut"] = is_cut
    kept["may_be_single"] = excess < 0
    return stop
