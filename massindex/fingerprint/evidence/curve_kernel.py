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
    doubts: F64  # (K,) the curve's own deviation there, which grows away from the matches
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
    for _round in range(_ROUNDS if count >= FEWEST_MATCHES else 0):
        coefficients, _ = _ridge(peaks.terms, matched, errors, width)
        squares = 0.0
        for match in range(count):
            squares += (errors[match] - _dot(peaks.terms[matched[match]], coefficients)) ** 2
        width = max(np.sqrt(squares / (count - TERMS)), _LEAST_WIDTH)

    curve = peaks.expected.copy()
    doubts = np.empty(len(curve))
    _, inverse = _ridge(peaks.terms, matched, errors, width)
    for peak in range(len(curve)):
        terms = peaks.terms[peak]
        curve[peak] += peaks.units[peak] * _dot(terms, coefficients)
        leverage = 0.0
        for term in range(TERMS):
            leverage += terms[term] * _dot(inverse[term], terms)
        doubts[peak] = peaks.units[peak] * width * np.sqrt(max(leverage, 0.0))
    places = matched if count else np.arange(len(keys))
    offset, slope, centre = _line(peaks.log_masses, curve, places)
    spread = width * peaks.units[places[len(places) // 2]]
    return FittedCurve(curve, doubts, width, spread, offset, slope, centre)


@kernel
def _ridge(terms: F64, matched: I64, errors: F64, width: float) -> tuple[F64, F64]:
    """The coefficients, and the inverse of their normal equations' (TERMS, TERMS) matrix."""
    normal = np.zeros((TERMS, TERMS))
    moments = np.zeros(TERMS)
    for row in range(TERMS):
        normal[row, row] = width**2
        for match, i in enumerate(matched):
            moments[row] += terms[i, row] * errors[match]
            for column in range(TERMS):
                normal[row, column] += terms[i, row] * terms[i, column]
    _invert(normal)
    coefficients = np.empty(TERMS)
    for row in range(TERMS):
        coefficients[row] = _dot(normal[row], moments)
    return coefficients, normal


@inline_kernel
def _invert(matrix: F64) -> None:
    """In place, by Gauss-Jordan elimination. It is positive definite, so any order of pivots does."""
    for pivot in range(TERMS):
        scale = 1 / matrix[pivot, pivot]
        matrix[pivot, pivot] = 1
        for column in range(TERMS):
            matrix[pivot, column] *= scale
        for row in range(TERMS):
            if row != pivot:
                factor = matrix[row, pivot]
                matrix[row, pivot] = 0
                for column in range(TERMS):
                    matrix[row, column] -= factor * matrix[pivot, column]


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
