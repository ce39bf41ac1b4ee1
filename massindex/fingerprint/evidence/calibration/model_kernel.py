"""The errors that a peak list may have, as a value; and its peaks under that model."""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64
from massindex.compute.compiled import inline_kernel, kernel
from massindex.fingerprint.evidence.calibration.error_kernel import TERMS, LogPeaks, WidthPrior

# A model's curves are kept at N log-masses, from 49 Da to 157 kDa. Between two, a straight line
# misses an error of 1 Da by 0.0002 Da.
_FIRST_KNOT = 3.9
_KNOT_STEP = 0.04
KNOTS = _FIRST_KNOT + _KNOT_STEP * np.arange(203)

# A peak's place is found to a fixed share of a dalton while its isotopes stand apart. Once they
# merge it is read from the flank of one hump, and the error grows with the square of the width.
_MERGING_WIDTH = 1.0  # Da, at half height
_WIDEST = 3.5  # Da; the isotopes' own spread is then no wider than one peak
_SLIP_CHANCE = 0.05  # that a merged peak is picked an isotope too high

_SWEEPS = 4  # of Jacobi's method, which has converged by then for three axes


class ErrorModel(NamedTuple):
    """At each of KNOTS, all as differences of log-masses: measured less true.

    error = expected + sum(coefficients * terms) + width * unit * Student's t

    A list has one standard normal coefficient for each term, and one width.
    """

    expected: F64  # (N,)
    terms: F64  # (TERMS, N)
    tolerances: F64  # (N,) the furthest from `expected` that a match may lie
    units: F64  # (N,) for peaks whose isotopes stand apart
    widths: WidthPrior
    resolution: float  # mass over width at half height; inf where isotopes never merge


@kernel
def log_peaks(model: ErrorModel, masses: F64, peak_widths: F64) -> LogPeaks:
    """For ascending neutral `masses`. `peak_widths` (K,) are in Da at half height, or empty."""
    count = len(masses)
    peaks = LogPeaks(
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty((count, TERMS)),
        np.zeros(count),
    )
    for i in range(count):
        measured = np.log(masses[i])
        place = (measured - _FIRST_KNOT) / _KNOT_STEP
        peaks.expected[i] = _between_knots(model.expected, place)
        peaks.log_masses[i] = measured - peaks.expected[i]
        peaks.tolerances[i] = _between_knots(model.tolerances, place)
        peaks.units[i] = _between_knots(model.units, place)
        if model.resolution < np.inf:
            width = peak_widths[i] if len(peak_widths) else masses[i] / model.resolution
            if width > _MERGING_WIDTH:
                peaks.units[i] *= (min(width, _WIDEST) / _MERGING_WIDTH) ** 2
                peaks.slips[i] = _SLIP_CHANCE
        for term in range(TERMS):
            peaks.terms[i, term] = _between_knots(model.terms[term], place) / peaks.units[i]
    return peaks


@inline_kernel
def _between_knots(values: F64, place: float) -> float:
    place = min(max(place, 0.0), len(values) - 1.0)
    below = min(int(place), len(values) - 2)
    return values[below] + (place - below) * (values[below + 1] - values[below])


class PrincipalAxes(NamedTuple):
    """Other terms for the same curves, whose coefficients the peaks measure independently."""

    peaks: LogPeaks  # with those terms
    rotation: F64  # (TERMS, TERMS) new terms = old terms @ rotation
    lengths: F64  # (TERMS,) in units: each new term's root mean square over the peaks


@kernel
def principal_axes(peaks: LogPeaks) -> PrincipalAxes:
    """By one-sided Jacobi rotations, each of which makes two terms orthogonal."""
    terms = peaks.terms.copy()
    rotation = np.zeros((TERMS, TERMS))
    for term in range(TERMS):
        rotation[term, term] = 1
    for _ in range(_SWEEPS):
        for one in range(TERMS):
            for other in range(one + 1, TERMS):
                excess = _mean_product(terms, one, one) - _mean_product(terms, other, other)
                angle = 0.5 * np.arctan2(2 * _mean_product(terms, one, other), excess)
                _rotate(terms, one, other, angle)
                _rotate(rotation, one, other, angle)
    lengths = np.empty(TERMS)
    for term in range(TERMS):
        lengths[term] = np.sqrt(_mean_product(terms, term, term))
    log_masses, expected, tolerances, units, _, slips = peaks
    turned = LogPeaks(log_masses, expected, tolerances, units, terms, slips)
    return PrincipalAxes(turned, rotation, lengths)


@inline_kernel
def _mean_product(columns: F64, one: int, other: int) -> float:
    total = 0.0
    for i in range(len(columns)):
        total += columns[i, one] * columns[i, other]
    return total / len(columns)


@inline_kernel
def _rotate(columns: F64, one: int, other: int, angle: float) -> None:
    cosine = np.cos(angle)
    sine = np.sin(angle)
    for i in range(len(columns)):
        before = columns[i, one]
        columns[i, one] = cosine * before + sine * columns[i, other]
        columns[i, other] = cosine * columns[i, other] - sine * before
