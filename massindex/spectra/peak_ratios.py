"""How far the peaks of a MALDI fingerprint stand above its noise.

That noise is not normal. The matrix gives a bump at every dalton, and where ions are few each one
is a spike on a flat line. So the noise is measured by the tops that it reaches, and a peak by its
whole isotope envelope, which a spike lacks.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from massindex.compute.arrays import F64
from massindex.spectra.picking_kernel import HEAVY_ATOMS, ISOTOPE_SPACING
from massindex.spectra.profiles import Trace, above_zero, flattened, tail_level

_CELL = 5.0  # Da: one envelope wide, so that most cells hold no peptide
_NEIGHBOUR_CELLS = 20  # on each side; the noise changes over hundreds of daltons
# A cell is some 30 peak widths long, and the median top of 30 normal values is 2 deviations.
_TOP_IN_DEVIATIONS = 2.0
_LOWER_QUANTILE = 0.16  # one deviation below a normal distribution's median
_ISOTOPES = 6  # they hold 97% of a peptide of 4,000 Da


def fingerprint_trace(masses: F64, intensities: F64, blur: float | None = None) -> Trace:
    """`masses` ascend. `blur` is as for `flattened`."""
    masses = np.array(masses)  # kernels are compiled for writable arrays
    signal = flattened(masses, intensities, blur)
    by_tops = _usual_top(masses, signal) / _TOP_IN_DEVIATIONS
    # Where peaks are as wide as a cell, its top says little. No peak adds to the lower side.
    by_dips = -tail_level(masses, signal, _LOWER_QUANTILE)
    noise = above_zero(np.maximum(by_tops, by_dips), signal)
    return Trace(masses, signal, np.maximum(noise, _one_count(intensities)))


def envelope_heights(trace: Trace, monoisotopic: F64) -> F64:
    """The top of an average peptide's envelope at each mass, fitted by least squares."""
    isotopes = np.arange(_ISOTOPES)
    factorials = np.cumprod(np.maximum(isotopes, 1))
    shapes = (HEAVY_ATOMS * monoisotopic[:, None]) ** isotopes / factorials  # Poisson
    shapes /= shapes.max(axis=1, keepdims=True)
    places = monoisotopic[:, None] + ISOTOPE_SPACING * isotopes
    seen = np.interp(places, trace.masses, trace.signal, right=0)
    heights: F64 = (seen * shapes).sum(axis=1) / (shapes**2).sum(axis=1)
    return heights


def _usual_top(masses: F64, signal: F64) -> F64:
    """At each point, the median of the highest values of the cells around it."""
    starts = np.flatnonzero(np.diff(masses // _CELL, prepend=-1))
    tops = np.pad(np.maximum.reduceat(signal, starts), _NEIGHBOUR_CELLS, "reflect")
    usual = np.median(sliding_window_view(tops, 2 * _NEIGHBOUR_CELLS + 1), axis=1)
    return np.interp(np.arange(len(signal)), starts, usual)


def _one_count(intensities: F64) -> float:
    """The digitiser's step. Noise below it is recorded as zeros, and is no smaller for that."""
    steps = np.diff(np.unique(intensities))
    return float(steps.min()) if len(steps) else 0.0
