"""The curve through the errors of a protein's matches, once they are known."""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, I64
from massindex.compute.compiled import inline_kernel, kernel
from massindex.fingerprint.evidence.calibration.error_kernel import TERMS, LogPeaks
from massindex.fingerprint.key_kernel import log_mass_of

FEWEST_MATCHES = 5  # for a curve and a width of their own
_ROUNDS = 3  # of taking turns between the curve and the width
_LEAST_TILT = 0.01  # the sum of squares of the matches' log-masses that a slope needs
_LEAST_WIDTH = 1e-4  # units, however well made-up masses fit


class FittedCurve(NamedTuple):
    """Differences of log-masses, as measured less true."""

    errors: F64  # (K,) at each peak
    width: float  # of the matches about the curve, in units
    spread: float  # that width at the middle match
    # The line through the curve at the matches: offset + slope * (log-mass - centre).
    offset: float
    slope: float
    centre: float


@kernel
def fit_curve(peaks: LogPeaks, keys: I64, mean_guess: F64) -> FittedCurve:
    """`keys` (K,) is 0 for no match. `mean_guess` is as in `Fits`; it stands if matches are few.

    The coefficients c minimise  sum(((error - terms @ c) / width)^2) + sum(c^2).
    """
    matched = np.empty(len(keys), np.int64)
    errors = np.empty(len(keys))  # in units
    count = 0
    for i in range(len(keys)):
        matched[count] = i
        errors[count] = (peaks.log_masses[i] - log_mass_of(keys[i])) / peaks.units[i]
        count += keys[i] > 0
    matched = matched[:count]

    coefficients = mean_guess[:TERMS].copy()
    width = mean_guess[TERMS]
    for _ in range(_ROUNDS if count >= FEWEST_MATCHES else 0):
        coefficients = _ridge(peaks.terms, matched, errors, width)
        squares = 0.0
        for match in range(count):
            squares += (errors[match] - _dot(peaks.terms[matched[match]], coefficients)) ** 2
        width = max(np.sqrt(squares / (count - TERMS)), _LEAST_WIDTH)

    curve = peaks.expected.copy()
    for peak in range(len(curve)):
        curve[peak] += peaks.units[peak] * _dot(peaks.terms[peak], coefficients)
    places = matched if count else np.arange(len(keys))
    offset, slope, centre = _line(peaks.log_masses, curve, places)
    spread = width * peaks.units[places[len(places) // 2]]
    return FittedCurve(curve, width, spread, offset, slope, centre)


@kernel
def _ridge(terms: F64, matched: I64, errors: F64, width: float) -> F64:
    """By Gauss-Jordan elimination of the normal equations, which are positive definite."""
    system = np.zeros((TERMS, TERMS + 1))
    for row in range(TERMS):
        system[row, row] = width**2
        for match, i in enumerate(matched):
            system[row, TERMS] += terms[i, row] * errors[match]
            for column in range(TERMS):
                system[row, column] += terms[i, row] * terms[i, column]
    for pivot in range(TERMS):
        for row in range(TERMS):
            factor = 0.0 if row == pivot else system[row, pivot] / system[pivot, pivot]
            for column in range(TERMS + 1):
                system[row, column] -= factor * system[pivot, column]
    coefficients = np.empty(TERMS)
    for row in range(TERMS):
        coefficients[row] = system[row, TERMS] / system[row, row]
    return coefficients


@inline_kernel
def _dot(terms: F64, coefficients: F64) -> float:
    total = 0.0
    for term in range(TERMS):
        total += terms[term] * coefficients[term]
    return total


@inline_kernel
def _line(x: F64, y: F64, places: I64) -> tuple[float, float, float]:
    """By least squares over `places`: the mean of y, the slope, and the mean of x."""
    mean_x = mean_y = 0.0
    for i in places:
        mean_x += x[i] / len(places)
        mean_y += y[i] / len(places)
    squares = products = 0.0
    for i in places:
        squares += (x[i] - mean_x) ** 2
        products += (x[i] - mean_x) * y[i]
    return mean_y, products / squares if squares > _LEAST_TILT else 0.0, mean_x
