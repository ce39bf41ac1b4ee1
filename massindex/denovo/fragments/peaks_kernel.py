"""An MS/MS spectrum made ready for sequencing, and the look-up of a mass in it."""

from typing import NamedTuple

import numpy as np

from massindex.chemistry.masses import NEUTRON
from massindex.compute.arrays import F64, I32, I64
from massindex.compute.compiled import inline_kernel, kernel
from massindex.compute.stand_in_kernel import ascending_order

NO_PEAK = -1
UNKNOWN_CHARGE = 0

_BEST_MEASURED = 300.0  # m/z; lighter ions are measured no better in Da than these
# No ion is heavier: 6,000 Da of residues and a modification of 10,000 Da at each end.
_HEAVIEST_ION = 27_000.0
_SPARE_MASSES = 5  # Da past the last peak that `CleanPeaks.firsts` covers

_RESOLVED = 0.1  # Da; a tolerance below this tells isotope peaks and their charges apart
_HIGHEST_CHARGE = 3  # that isotope peaks are tried for
_WIDEST_ISOTOPE_ERROR = 0.25  # Da, however wide the tolerance
# An isotope peak is at most `_ISOTOPE_NOISE + mass / _ISOTOPE_MASS` times its monoisotopic peak.
# One peptide in 1,800 Da holds a carbon-13; the rest of the margin is for noise.
_ISOTOPE_NOISE = 0.3
_ISOTOPE_MASS = 1100  # Da

_MOST_ABOVE_FLOOR = 150  # peaks; the floor of a crowded spectrum is above its lower quartile
_TALLEST = 5.0  # the cap on a height


class CleanPeaks(NamedTuple):
    """The monoisotopic peaks of one MS/MS spectrum."""

    masses: F64  # (peaks + 1,) m/z, ascending, ending in inf
    heights: F64  # (peaks,) ln of the intensity over the spectrum's floor
    charges: I64  # (peaks,) from isotope peaks, or UNKNOWN_CHARGE
    firsts: I32  # (whole m/z,) the first peak at or above each
    absolute: float  # the tolerance: a part in Da
    relative: float  # and a part relative to the mass


@inline_kernel
def _width(absolute: float, relative: float, mz: float) -> float:
    return absolute + relative * max(mz, _BEST_MEASURED)


@inline_kernel
def reach(peaks: CleanPeaks, mz: float) -> float:
    """The tolerance at `mz`, in Da."""
    return _width(peaks.absolute, peaks.relative, mz)


@inline_kernel
def find(peaks: CleanPeaks, mz: float) -> int:
    """The tallest peak within tolerance, or NO_PEAK."""
    width = reach(peaks, mz)
    if not width < mz < len(peaks.firsts):
        return NO_PEAK
    best = NO_PEAK
    i = peaks.firsts[int(mz - width)]
    while peaks.masses[i] <= mz + width:
        is_near = peaks.masses[i] >= mz - width
        if is_near and (best == NO_PEAK or peaks.heights[i] > peaks.heights[best]):
            best = i
        i += 1
    return best


@inline_kernel
def allows_charge(peaks: CleanPeaks, peak: int, charge: int) -> bool:
    known = peaks.charges[peak]
    return known in (UNKNOWN_CHARGE, charge)


@kernel
def _isotope_peak(masses: F64, intensities: F64, peak: int, charge: int, width: float) -> int:
    """The peak that is `peak` with one more neutron, or NO_PEAK."""
    expected = masses[peak] + NEUTRON / charge
    error = min(width, _WIDEST_ISOTOPE_ERROR)
    other = int(np.searchsorted(masses, expected - error))
    # At a huge m/z a neutron is lost in rounding, and a peak would be its own isotope.
    if not peak < other < len(masses) or masses[other] > expected + error:
        return NO_PEAK
    tallest = intensities[peak] * (_ISOTOPE_NOISE + masses[peak] * charge / _ISOTOPE_MASS)
    return other if intensities[other] < tallest else NO_PEAK


@kernel
def _heights(intensities: F64) -> F64:
    logs = np.log(intensities)
    floor_rank = max(len(logs) // 4, len(logs) - _MOST_ABOVE_FLOOR)
    floor = logs[ascending_order(logs)[floor_rank]]
    return np.minimum(logs - floor, _TALLEST)


@kernel
def clean(masses: F64, intensities: F64, absolute: float, relative: float) -> CleanPeaks:
    """Fold isotope peaks into the monoisotopic ones, whose charges they tell.

    `masses` (m/z, ascending) and `intensities` (positive) are (peaks,), and not empty.
    """
    kept = np.ones(len(masses), np.bool_)
    charges = np.full(len(masses), UNKNOWN_CHARGE, np.int64)
    for peak in range(len(masses)):
        width = _width(absolute, relative, masses[peak])
        is_resolved = width < _RESOLVED
        for charge in range(_HIGHEST_CHARGE if is_resolved else 1, 0, -1):
            isotope = _isotope_peak(masses, intensities, peak, charge, width)
            if isotope != NO_PEAK:
                kept[isotope] = False
                charges[peak] = charge if is_resolved else UNKNOWN_CHARGE
                break
    heaviest = min(masses[kept][-1], _HEAVIEST_ION)
    whole_masses = np.arange(int(heaviest) + _SPARE_MASSES).astype(np.float64)
    masses = np.append(masses[kept], np.inf)
    firsts = np.searchsorted(masses, whole_masses).astype(np.int32)
    return CleanPeaks(
        masses, _heights(intensities[kept]), charges[kept], firsts, absolute, relative
    )
