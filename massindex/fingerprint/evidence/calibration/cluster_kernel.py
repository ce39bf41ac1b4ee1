"""How well each guess at the calibration puts a list's peaks inside the mass clusters."""

import numpy as np

from massindex.compute.arrays import F32, F64, U32
from massindex.compute.compiled import inline_kernel, kernel
from massindex.fingerprint.evidence.calibration.error_kernel import (
    Guesses,
    LogPeaks,
    curve_at,
    terms_of,
)
from massindex.index.census import HISTOGRAM_STEP
from massindex.index.keys import ORIGIN

# The table of shapes spans these masses, in Da. Beyond that an error of 100 ppm spans a whole cluster.
_LIGHTEST = 300
HEAVIEST = 6000
FIRST_BIN = int((np.log(_LIGHTEST) - ORIGIN) / HISTOGRAM_STEP)  # of the index's histogram
STOP_BIN = int((np.log(HEAVIEST) - ORIGIN) / HISTOGRAM_STEP)
START = ORIGIN + (FIRST_BIN + 0.5) * HISTOGRAM_STEP  # log-mass of the first bin's middle

# Row r of the table is blurred as a relative error of about BLURS[r] would blur it.
BLURS = np.array([25e-6, 45e-6, 80e-6, 150e-6, 300e-6, 600e-6])
_ROW_LIMITS = 1.35 * BLURS[:-1]  # about the geometric mean of each blur and the next

_PEAKS_PER_LOG = 100  # a product of this many terms stays within a float64, and spares as many logs


@kernel
def blurred_shapes(peaks: LogPeaks, guesses: Guesses, table: F32, least_blur: float) -> F32:
    """(K, S) the shape at each peak, as each guess corrects it and as its width blurs it.

    The table is interpolated linearly.
    """
    coefficients, widths = guesses
    shapes = np.empty((len(peaks.log_masses), len(widths)), np.float32)
    bins = table.shape[1]
    flat = table.reshape(-1)
    last = np.float32(bins - 1.5)  # between the last two bins
    places = np.empty(len(widths), np.float32)
    row_starts = np.empty(len(widths), np.uint32)  # unsigned spares the test for a negative index
    for i in range(len(shapes)):
        if i == 0 or peaks.units[i] != peaks.units[i - 1]:
            _find_rows(widths, peaks.units[i], least_blur, bins, row_starts)
        measured = np.float32((peaks.log_masses[i] - START) / HISTOGRAM_STEP)  # in bins
        unit = np.float32(peaks.units[i] / HISTOGRAM_STEP)
        terms = terms_of(peaks, i)
        for s in range(len(widths)):
            corrected = measured - unit * curve_at(terms, coefficients, s)
            places[s] = min(max(corrected, np.float32(0)), last)
        for s in range(len(widths)):
            column = np.uint32(places[s])
            below = flat[row_starts[s] + column]
            above = flat[row_starts[s] + column + np.uint32(1)]
            shapes[i, s] = below + (places[s] - np.float32(column)) * (above - below)
    return shapes


@inline_kernel
def _find_rows(widths: F32, unit: float, least_blur: float, bins: int, row_starts: U32) -> None:
    """Where, in the flattened table, the row for each width starts."""
    row_starts[:] = 0
    for limit in _ROW_LIMITS:
        widest = np.float32(limit / unit if limit >= least_blur else 0)
        for s in range(len(widths)):
            row_starts[s] += np.uint32(bins) if widths[s] > widest else np.uint32(0)


@kernel
def cluster_log_likelihoods(shapes: F32, junk: float) -> F64:
    """(S,) from `shapes` (K, S), when a share `junk` of the peaks pays no heed to clusters:

    sum over the peaks of ln(junk + (1 - junk) * shape)
    """
    sums = np.zeros(shapes.shape[1])
    products = np.ones(shapes.shape[1])
    for i in range(len(shapes)):
        for s in range(len(products)):
            products[s] *= junk + (1 - junk) * shapes[i, s]
        if (i + 1) % _PEAKS_PER_LOG == 0 or i + 1 == len(shapes):
            for s in range(len(products)):
                sums[s] += np.log(products[s])
                products[s] = 1
    return sums
