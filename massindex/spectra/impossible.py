"""Leave out the points that no instrument can have measured, before anything computes with them."""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, Bools
from massindex.errors import counted

LIGHTEST_ION = 1.0  # m/z: a proton
# Instruments report up to about 1e13. Only the ratios of intensities matter, so a spectrum that
# lies outside this range is scaled.
FAINTEST_USUAL, TALLEST_USUAL = 1e-15, 1e15
_TALLEST = 1e18  # its square still fits a float32


class CheckedPoints(NamedTuple):
    is_possible: Bools  # for each point
    heights: F64  # of all the points; scaled, if the file's unit is absurd


def checked_points(masses: F64, heights: F64 | None, heaviest: float) -> CheckedPoints:
    """An m/z of 0 passes, since writers pad their arrays with it. Without heights, each is 1."""
    heights = np.ones(len(masses)) if heights is None else _in_usual_range(heights)
    has_possible_mass = (masses == 0) | ((masses >= LIGHTEST_ION) & (masses <= heaviest))
    return CheckedPoints(has_possible_mass & (np.abs(heights) <= _TALLEST), heights)


def _in_usual_range(heights: F64) -> F64:
    positive = heights[(heights > 0) & (heights < np.inf)]
    if not len(positive) or (positive.min() >= FAINTEST_USUAL and positive.max() <= TALLEST_USUAL):
        return heights
    median = np.sort(positive)[len(positive) // 2]  # a mean of two could overflow
    # The tails of a noiseless profile are as faint as any, so only its tallest point can tell.
    if median <= TALLEST_USUAL and positive.max() >= FAINTEST_USUAL:
        return heights
    with np.errstate(all="ignore"):  # what overflows is impossible
        scaled: F64 = heights / (median if median > TALLEST_USUAL else positive.max())
    return scaled


def impossible_note(count: int) -> str:
    return f"left out {counted(count, 'peak')} with an impossible m/z or intensity"
