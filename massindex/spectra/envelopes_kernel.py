"""Find the monoisotopic mass under a hump of isotopes that are not resolved.

An average peptide's envelope is laid over the hump at each place and with each width of a single
isotope's peak, and the best fit by least squares stands. Only the rising flank and the top are
fitted: the falling flank holds the detector's tail, and deamidated forms.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64
from massindex.compute.compiled import inline_kernel, kernel, summing_kernel
from massindex.spectra.picking_kernel import HEAVY_ATOMS, ISOTOPE_SPACING

STEP = 0.04  # Da, between the points that are fitted and between the places that are tried
WIDTHS = 0.3 * 1.2 ** np.arange(16)  # Da at half height, from sharp isotopes to 4.6 Da
_DEVIATIONS_IN_WIDTH = 2.355
# Ions that start slowly or collide arrive late. From so many deviations past its top, a peak
# falls exponentially.
TAIL_START = 0.7
_ISOTOPE_DEVIATIONS = 4  # of the Poisson count of heavy atoms, beyond which none is drawn

# The first isotope lies before the top by the mean of that count, and by no more than these
# many daltons more or fewer.
EARLIEST = 2.0
LATEST = 0.6
LEAD = 1.5  # Da of baseline that are fitted before the earliest place
PAST_TOP = 1.0  # Da

_SHAPE_STEP = 0.02  # deviations
_SHAPE_START = -5.0
_SHAPE_PLACES = _SHAPE_START + _SHAPE_STEP * np.arange(1000)
_PEAK_SHAPE = np.exp(
    np.where(
        _SHAPE_PLACES < TAIL_START,
        -0.5 * _SHAPE_PLACES**2,
        TAIL_START * (0.5 * TAIL_START - _SHAPE_PLACES),
    )
)


class Envelopes(NamedTuple):
    """One for each hump."""

    masses: F64  # monoisotopic
    widths: F64  # Da, of one isotope's peak at half height


@kernel
def fit_envelopes(masses: F64, signal: F64, tops: F64) -> Envelopes:
    """`signal` is the profile at ascending `masses`, and `tops` are the masses of its humps."""
    found = Envelopes(np.empty(len(tops)), np.empty(len(tops)))
    places = int((EARLIEST + LATEST) / STEP)
    for hump, top in enumerate(tops):
        earliest = top - HEAVY_ATOMS * top - EARLIEST
        start = earliest - LEAD
        seen = _resampled(masses, signal, start, int((top + PAST_TOP - start) / STEP))
        best = -np.inf
        for width in WIDTHS:
            # Drawn once for the latest place, and then read from ever further along.
            drawn = envelope(top, width, -LEAD - (places - 1) * STEP, len(seen) + places - 1)
            for place in range(places):
                fit = _explained(seen, drawn[places - 1 - place :])
                if fit > best:
                    best = fit
                    found.masses[hump] = earliest + place * STEP
                    found.widths[hump] = width
    return found


@kernel
def envelope(mass: float, width: float, start: float, points: int) -> F64:
    """(points,) an average peptide's profile, from `start` Da beyond its monoisotopic mass."""
    heavy_atoms = HEAVY_ATOMS * mass
    deviation = width / _DEVIATIONS_IN_WIDTH
    drawn = np.zeros(points)
    height = 1.0
    for isotope in range(int(heavy_atoms + _ISOTOPE_DEVIATIONS * np.sqrt(heavy_atoms)) + 2):
        for at in range(points):
            drawn[at] += height * _peak((start + at * STEP - isotope * ISOTOPE_SPACING) / deviation)
        height *= heavy_atoms / (isotope + 1)
    return drawn


@inline_kernel
def _peak(deviations: float) -> float:
    place = (deviations - _SHAPE_START) / _SHAPE_STEP + 0.5
    return _PEAK_SHAPE[int(min(max(place, 0.0), len(_PEAK_SHAPE) - 1.0))]


@kernel
def _resampled(masses: F64, signal: F64, start: float, points: int) -> F64:
    """By straight lines, which are level beyond the ends."""
    values = np.empty(points)
    above = min(max(int(np.searchsorted(masses, start)), 1), len(masses) - 1)
    for at in range(points):
        mass = start + at * STEP
        while above < len(masses) - 1 and masses[above] < mass:
            above += 1
        gap = masses[above] - masses[above - 1]
        share = min(max((mass - masses[above - 1]) / gap, 0.0), 1.0) if gap > 0 else 0.0
        values[at] = signal[above - 1] + share * (signal[above] - signal[above - 1])
    return values


@summing_kernel
def _explained(seen: F64, drawn: F64) -> float:
    """The root of the sum of squares that a baseline and a multiple of `drawn` take from `seen`."""
    sum_seen = sum_drawn = squares = products = 0.0
    for at in range(len(seen)):
        sum_seen += seen[at]
        sum_drawn += drawn[at]
        squares += drawn[at] * drawn[at]
        products += drawn[at] * seen[at]
    covariance = products - sum_seen * sum_drawn / len(seen)
    return covariance / np.sqrt(squares - sum_drawn * sum_drawn / len(seen))
