"""Peaks, guesses at their calibration, and the density of a mass error under each guess."""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, F64
from massindex.compute.compiled import inline_kernel, kernel, summing_kernel

# Errors follow Student's t. Like real mass errors it has a Gaussian core and a few outliers, and
# with these degrees of freedom its power is a cube, which needs no call to exp or pow.
DEGREES = 5
CENTRAL_DENSITY = 0.3796  # 8 / (3 pi sqrt 5)

TERMS = 3  # of an error curve: enough for an offset, a slope and a bow
PeakTerms = tuple[np.float32, np.float32, np.float32]


class LogPeaks(NamedTuple):
    """K peaks under one `ErrorModel`, ascending."""

    log_masses: F64  # (K,) ln of the neutral mass in Da, less `expected`
    expected: F64  # (K,) the model's mean error, as a difference of log-masses
    tolerances: F64  # (K,) the largest further error, likewise
    units: F64  # (K,) likewise; curves and widths are counted in these
    terms: F64  # (K, TERMS) in units: how far a coefficient of 1 moves each peak
    slips: F64  # (K,) the chance that the peak was picked an isotope too high


class Guesses(NamedTuple):
    """S calibrations.

    Under one, a peak lies sum(coefficients * terms) units above its peptide, give or take width.
    """

    coefficients: F32  # (TERMS, S) standard normal before any peak is seen
    widths: F32  # (S,) in units


class WidthPrior(NamedTuple):
    """Widths are log-uniform between two ends, in units."""

    low: float
    high: float
    calibrated: float  # the share of lists whose curve is no larger than their width


@kernel
def new_guesses(count: int) -> Guesses:
    return Guesses(np.empty((TERMS, count), np.float32), np.empty(count, np.float32))


@kernel
def mean_guess(guesses: Guesses, chances: F64) -> Guesses:
    """One guess. `chances` (S,) sum to 1."""
    mean = new_guesses(1)
    for term in range(TERMS):
        mean.coefficients[term, 0] = weighted_sum(guesses.coefficients[term], chances)
    mean.widths[0] = weighted_sum(guesses.widths, chances)
    return mean


@summing_kernel
def weighted_sum(values: F32 | F64, weights: F64) -> float:
    total = 0.0
    for s in range(len(values)):
        total += values[s] * weights[s]
    return total


@inline_kernel
def terms_of(peaks: LogPeaks, peak: int) -> PeakTerms:
    terms = peaks.terms
    return np.float32(terms[peak, 0]), np.float32(terms[peak, 1]), np.float32(terms[peak, 2])


@inline_kernel
def curve_at(terms: PeakTerms, coefficients: F32, s: int) -> float:
    """In units, the error that guess `s` gives a peak with these `terms`."""
    return (
        terms[0] * coefficients[0, s]
        + terms[1] * coefficients[1, s]
        + terms[2] * coefficients[2, s]
    )


@inline_kernel
def add_error_density(
    total: F32, guesses: Guesses, terms: PeakTerms, error: float, weight: float
) -> None:
    """Add to `total` (S,) `weight` times the density of `error`, in units, under each guess.

    For an error that misses a guess's curve by m, with one division:

        0.3796 / width * (1 + (m / width)^2 / 5)^-3  =  0.3796 * 5^3 * width^5 / (5 width^2 + m^2)^3
    """
    coefficients, widths = guesses
    error32 = np.float32(error)
    scale = np.float32(weight * CENTRAL_DENSITY * DEGREES**3)
    for s in range(len(total)):
        miss = error32 - curve_at(terms, coefficients, s)
        square = widths[s] * widths[s]
        inverse = np.float32(1) / (np.float32(DEGREES) * square + miss * miss)
        falloff = square * inverse
        total[s] += scale * falloff * falloff * widths[s] * inverse
