"""Learn a plate's error model from the spots that were identified by themselves.

A time-of-flight scale bends in the same way for every spot of a run. Around that shared curve each
spot has an offset, a slope and a bow of its own, and the spots show how much those vary.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, I64
from massindex.fingerprint.evidence.calibration.error_kernel import DEGREES, TERMS, WidthPrior
from massindex.fingerprint.evidence.calibration.instruments import Hypothesis
from massindex.fingerprint.evidence.calibration.model_kernel import KNOTS, ErrorModel
from massindex.fingerprint.evidence.curve_kernel import FEWEST_MATCHES
from massindex.fingerprint.evidence.fitting import MatchErrors

FEWEST_SPOTS = 4  # so that no spot vouches for itself
# A spot that lies this many of the instrument's deviations from the usual one is from another run.
_STRAY = 3.0

_POINTS = 30  # at which the shared curve is reported
_BANDWIDTH = 0.08  # in log-mass
_SHRINKAGE = 5.0  # matches with no error, added everywhere
_ROUNDS = 5  # of taking turns between the spots' own curves and what they share
_FEWEST_FOR_BEND = 60  # matches
_NOTABLE_BEND = 0.5  # of the matches' width: it is then a fifth of their variance

# The spots that were identified are the better ones, so the others may stray further.
_WIDENING = 1.3
_WIDTH_PERCENTILES = 10, 90
_WIDTH_MARGINS = 1.0, 3.0
_BROAD = 0.5  # units; curves that vary by more can put a peak in either of two clusters


class IdentifiedSpot(NamedTuple):
    matches: MatchErrors
    model: ErrorModel  # that it was identified under
    instrument: ErrorModel


class PlateCalibration(NamedTuple):
    hypothesis: Hypothesis
    log_masses: F64  # (points,) across the matches, ascending
    errors: F64  # (points,) the shared curve, as differences of log-masses
    bend: F64 | None  # (points,) the same less its best line; None if that is slight


def plate_calibration(
    identified: Sequence[IdentifiedSpot], is_bounded: bool
) -> PlateCalibration | None:
    """Of the largest run among the spots. Where a user's tolerance `is_bounded`, only the bend."""
    spots = _largest_run(
        [each for each in identified if len(each.matches.errors) >= FEWEST_MATCHES]
    )
    if len(spots) < FEWEST_SPOTS:
        return None
    instrument = spots[0].instrument
    pool = _Pool(spots)
    fit = pool.fit(start=spots[0].model.expected)

    points = np.linspace(pool.log_masses.min(), pool.log_masses.max(), _POINTS)
    at_matches = np.interp(pool.log_masses, KNOTS, fit.expected)
    line = np.polyfit(pool.log_masses, at_matches, 1, w=1 / pool.units)
    bend = fit.expected - np.polyval(line, KNOTS)
    bend_size = np.std(np.interp(pool.log_masses, KNOTS, bend) / pool.units)
    is_bent = bend_size > _NOTABLE_BEND * np.median(fit.widths)

    if is_bounded:
        level = np.interp(KNOTS.clip(points[0], points[-1]), KNOTS, bend) * is_bent
        level = level.clip(-instrument.tolerances / 2, instrument.tolerances / 2)
        model = instrument._replace(expected=level, tolerances=instrument.tolerances - abs(level))
        is_broad = False
    else:
        spread = _WIDENING * np.linalg.cholesky(fit.covariance)
        ends = np.percentile(fit.widths, _WIDTH_PERCENTILES) * _WIDTH_MARGINS
        low, high = np.maximum(
            ends, [instrument.widths.low / 2, instrument.widths.low * 2]
        ).tolist()
        model = instrument._replace(
            expected=fit.expected,
            terms=spread.T @ instrument.terms,
            widths=WidthPrior(low, high, calibrated=0.0),
        )
        is_broad = bool(np.mean(np.sum((pool.terms @ spread) ** 2, axis=1)) > _BROAD**2)
    return PlateCalibration(
        Hypothesis(model, 1.0, instrument, is_broad),
        points,
        np.interp(points, KNOTS, model.expected),
        np.interp(points, KNOTS, bend) if is_bent else None,
    )


def _largest_run(spots: Sequence[IdentifiedSpot]) -> list[IdentifiedSpot]:
    """The most spots that share an instrument and lie near one of them; the middle one first."""
    if not spots:
        return []
    offsets = np.array([_offset(spot) for spot in spots])
    kinds = np.array([id(spot.instrument) for spot in spots])
    is_near = (kinds[:, None] == kinds) & (np.abs(offsets[:, None] - offsets) < _STRAY)
    members = np.flatnonzero(is_near[is_near.sum(axis=1).argmax()])
    from_middle = np.abs(offsets[members] - np.median(offsets[members]))
    return [spots[place] for place in members[np.argsort(from_middle, kind="stable")]]


def _offset(spot: IdentifiedSpot) -> float:
    """In deviations of its instrument's offset."""
    deviations = np.interp(spot.matches.log_masses, KNOTS, spot.instrument.terms[0])
    return float(np.mean(spot.matches.fitted / deviations))


class _SharedFit(NamedTuple):
    expected: F64  # (N,) at KNOTS
    covariance: F64  # (TERMS, TERMS) of the spots' coefficients, on the instrument's terms
    widths: F64  # (spots,) in units


class _Pool:
    """The M matches of some spots of one instrument, spot after spot."""

    def __init__(self, spots: Sequence[IdentifiedSpot]) -> None:
        self._instrument = spots[0].instrument
        self._sizes: I64 = np.array([len(spot.matches.errors) for spot in spots])
        self._firsts = self._sizes.cumsum() - self._sizes
        self._owners = np.repeat(np.arange(len(spots)), self._sizes)
        self.log_masses = np.concatenate([spot.matches.log_masses for spot in spots])
        self.units = np.concatenate([spot.matches.units for spot in spots])
        self._errors = np.concatenate([spot.matches.errors for spot in spots])
        columns = [np.interp(self.log_masses, KNOTS, term) for term in self._instrument.terms]
        self.terms = np.column_stack(columns) / self.units[:, None]  # (M, TERMS)

    def fit(self, start: F64) -> _SharedFit:
        """By expectation and maximisation, with outliers weighted as Student's t weighs them.

        The instrument's own prior counts as one more spot, so that a few spots claim little.
        """
        expected = start
        covariance = np.eye(TERMS)
        widths = np.full(len(self._sizes), self._instrument.widths.high / 2)
        weights = np.ones(len(self.units))
        nearness = np.exp(-0.5 * ((KNOTS[:, None] - self.log_masses) / _BANDWIDTH) ** 2)  # (N, M)
        for _ in range(_ROUNDS):
            errors = (self._errors - np.interp(self.log_masses, KNOTS, expected)) / self.units
            weighted = self.terms * (weights / widths[self._owners] ** 2)[:, None]
            precisions = self._by_spot(weighted[:, :, None] * self.terms[:, None])
            doubts = np.linalg.inv(precisions + np.linalg.inv(covariance))
            own = np.einsum("sij,sj->si", doubts, self._by_spot(weighted * errors[:, None]))
            residuals = errors - np.sum(self.terms * own[self._owners], axis=1)

            mean = own.mean(axis=0)
            scatter = (own - mean).T @ (own - mean) + doubts.sum(axis=0)
            covariance = (scatter + np.eye(TERMS)) / (len(own) + 1)
            widths = np.sqrt(self._by_spot(weights * residuals**2) / (self._sizes - TERMS + 1))
            widths = np.maximum(widths, self._instrument.widths.low / 2)
            weights = (DEGREES + 1) / (DEGREES + (residuals / widths[self._owners]) ** 2)
            expected = expected + mean @ self._instrument.terms
            if len(residuals) >= _FEWEST_FOR_BEND:
                smooth = nearness @ (weights * residuals) / (nearness @ weights + _SHRINKAGE)
                expected = expected + smooth * self._instrument.units
        return _SharedFit(expected, covariance, widths)

    def _by_spot(self, values: F64) -> F64:
        return np.add.reduceat(values, self._firsts)
