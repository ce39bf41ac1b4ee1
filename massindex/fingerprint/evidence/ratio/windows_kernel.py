"""For stage one: the window of masses around each peak, and what a peptide there is worth."""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, F64, I64
from massindex.compute.compiled import inline_kernel, kernel, summing_kernel
from massindex.fingerprint.evidence.calibration.error_kernel import (
    CENTRAL_DENSITY,
    DEGREES,
    curve_at,
    terms_of,
    weighted_sum,
)
from massindex.fingerprint.evidence.calibration.prior_kernel import log_uniform
from massindex.fingerprint.evidence.ratio.stage_two_kernel import RatioModel
from massindex.fingerprint.key_kernel import BAND_SHIFT
from massindex.index.keys import LAST_CODE, ORIGIN, STEP, TRAIT_BITS

PROFILE = 64  # steps across a window
ROUGH_CHANCE = 0.4  # of seeing a peptide of weight 1
_CHANCE_PEAKS = 0.7  # the share of the peaks that it takes to be no peptide of the protein's

# A list that has drifted has a narrow density of errors or a wide one, whichever is higher. Their
# widths are these quantiles of the model's.
_NARROW_QUANTILE = 0.37
_WIDE_QUANTILE = 0.77
_EXACT_WIDTH = 0.75  # of the model's lowest, for a list that is calibrated
_WINDOW_WIDTHS = 2.5  # of the wide density, on either side of its centre


class PeakWindows(NamedTuple):
    """Under each belief about the errors, the codes between which each peak's peptide lies."""

    firsts: I64  # (beliefs, K)
    stops: I64  # (beliefs, K) one past the last
    gains: F32  # (beliefs, K, PROFILE) what a form of weight 1 adds to the ratio, lightest first


class _Belief(NamedTuple):
    """About the error of one peak, in units."""

    centre: float
    narrow: float
    wide: float


@kernel
def peak_windows(model: RatioModel, odds: F64) -> PeakWindows:
    """The first belief is that the list has drifted. The second, if it may be, that it is calibrated."""
    peaks = model.peaks
    shape = 2 if model.widths.calibrated else 1, len(odds)
    windows = PeakWindows(
        np.empty(shape, np.int64),
        np.empty(shape, np.int64),
        np.empty((*shape, PROFILE), np.float32),
    )
    chance_peaks = 0.0
    for claim in odds:
        chance_peaks += _CHANCE_PEAKS * claim
    exact = _EXACT_WIDTH * model.widths.low
    for i in range(len(odds)):
        surprise = weighted_sum(model.surprise[i], model.posterior)
        reach = peaks.tolerances[i] / peaks.units[i]
        beliefs = _from_posterior(model, i), _Belief(0.0, exact, exact)
        for which in range(shape[0]):
            centre, narrow, wide = beliefs[which]
            lowest = min(max(centre - _WINDOW_WIDTHS * wide, -reach), reach)
            highest = min(max(centre + _WINDOW_WIDTHS * wide, -reach), reach)
            # The highest error goes with the lightest peptide.
            windows.firsts[which, i] = _code(peaks.log_masses[i] - highest * peaks.units[i])
            windows.stops[which, i] = _code(peaks.log_masses[i] - lowest * peaks.units[i]) + 1

            # A peak's band is that of its window's lightest peptide, under the first belief.
            band = windows.firsts[0, i] >> (BAND_SHIFT - TRAIT_BITS)
            height = ROUGH_CHANCE * model.by_band[band] * surprise / chance_peaks
            for step in range(PROFILE):
                miss = highest - centre - (highest - lowest) * (step + 0.5) / PROFILE
                density = max(_error_density(miss, narrow), _error_density(miss, wide))
                windows.gains[which, i, step] = height * density
    return windows


@summing_kernel
def _from_posterior(model: RatioModel, peak: int) -> _Belief:
    """The doubt about the curve adds to both widths."""
    terms = terms_of(model.peaks, peak)
    mean = squares = 0.0
    for s in range(len(model.posterior)):
        error = curve_at(terms, model.guesses.coefficients, s)
        mean += model.posterior[s] * error
        squares += model.posterior[s] * error * error
    variance = max(squares - mean**2, 0.0)
    narrow = log_uniform(model.widths.low, model.widths.high, _NARROW_QUANTILE)
    wide = log_uniform(model.widths.low, model.widths.high, _WIDE_QUANTILE)
    return _Belief(mean, np.sqrt(narrow**2 + variance), np.sqrt(wide**2 + variance))


@inline_kernel
def _error_density(miss: float, width: float) -> float:
    """The density of Student's t."""
    falloff = 1 / (1 + (miss / width) ** 2 / DEGREES)
    return CENTRAL_DENSITY * falloff * falloff * falloff / width


@inline_kernel
def _code(log_mass: float) -> int:
    return int(min(max((log_mass - ORIGIN) / STEP, 0.0), LAST_CODE))
