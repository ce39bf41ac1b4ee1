"""Make peaks of points that lie in clumps, with nothing recorded between them.

A profile without its zeros looks so, and so do ion mobility scans that were piled up and never
summed. Every point then belongs to a peak, so there is no baseline and no noise to measure.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, Bools
from massindex.spectra.profiles import DENSE_STEP

# Of the m/z. One ion's points lie closer than this, and TMT's nearest reporters, at 47 ppm, do not.
PILED_STEP = 30e-6
FEWEST_PILED = 9  # points: three clumps of three
_SAME_ION = 20e-6  # of the m/z; parts of a clump whose centres lie closer are one peak
_SKIPPING_STEP = 1.5  # times the step beside it: a point of the grid is missing
_LONGEST_STEP = 3 * DENSE_STEP  # Da; no instrument samples a peak more coarsely
JOINED_NOTE = "summed neighbouring points into peaks"


class Peaks(NamedTuple):
    masses: F64  # ascending
    heights: F64


def is_piled(masses: F64) -> bool:
    """Whether most of the ascending points lie closer to the next than two peaks can."""
    steps = np.diff(masses)
    close = np.count_nonzero(steps < PILED_STEP * masses[1:])
    return len(masses) >= FEWEST_PILED and bool(2 * close > len(steps))


def is_mostly_gaps(masses: F64) -> bool:
    """Whether over half of the ascending points' range was not recorded."""
    return bool(2 * np.diff(masses)[_is_gap(masses)].sum() > np.ptp(masses))


def summed_clumps(masses: F64, heights: F64) -> Peaks:
    """A peak ends at a gap or a valley. It has its points' sum, at their weighted mean."""
    heights = np.maximum(heights, 0)
    is_gap = _is_gap(masses)
    parts = _summed(Peaks(masses, heights), is_gap | _follows_valley(heights, is_gap))
    return _summed(parts, np.diff(parts.masses) > _SAME_ION * parts.masses[1:])


def _is_gap(masses: F64) -> Bools:
    """For each step from one point to the next."""
    steps = np.diff(masses)
    padded = np.pad(steps, 1, constant_values=np.inf)
    skips = steps > _SKIPPING_STEP * np.minimum(padded[:-2], padded[2:])
    return (steps >= PILED_STEP * masses[1:]) & (skips | (steps > _LONGEST_STEP))


def _follows_valley(heights: F64, is_gap: Bools) -> Bools:
    """For each step. The heights are smoothed first, so that a ragged top stays one peak."""
    smooth = 2 * heights
    smooth[1:] += np.where(is_gap, 0, heights[:-1])
    smooth[:-1] += np.where(is_gap, 0, heights[1:])
    changes = np.where(is_gap, np.nan, np.diff(smooth))
    return np.append(False, (changes[:-1] <= 0) & (changes[1:] > 0))


def _summed(points: Peaks, is_cut: Bools) -> Peaks:
    """`is_cut` tells of each step whether a peak ends there. Peaks of no height are dropped."""
    if not len(points.masses):
        return points
    starts = np.flatnonzero(np.append(True, is_cut))
    sums = np.add.reduceat(points.heights, starts)
    moments = np.add.reduceat(points.heights * points.masses, starts)
    return Peaks(moments[sums > 0] / sums[sums > 0], sums[sums > 0])
