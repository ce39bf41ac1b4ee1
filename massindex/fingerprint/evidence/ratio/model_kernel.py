"""Work out a `RatioModel` from calibrated peaks."""

import numpy as np

from massindex.compute.arrays import F32, F64, I64
from massindex.compute.compiled import kernel
from massindex.fingerprint.evidence.calibration.density_kernel import log_range, smooth_density
from massindex.fingerprint.evidence.calibration.error_kernel import TERMS, LogPeaks
from massindex.fingerprint.evidence.calibration.posterior_kernel import CalibratedPeaks
from massindex.fingerprint.evidence.ratio.stage_two_kernel import RatioModel, Shares, group_ends

SHARES = np.array([0.06, 0.15, 0.35, 0.8, 2.0, 6.0])  # s: odds that a peak is the protein's
# Each share implies a chance of seeing a peptide of weight 1, whose prior is log-normal.
USUAL_CHANCE = 0.5  # its median
CHANCE_SPREAD = 0.8  # the deviation of its logarithm
_SIZES_TRIED = 24  # of protein, in looking for the one whose prior weights have the largest sum


@kernel
def taken(values: F64, places: I64) -> F64:
    """values[places], which numba takes seconds to compile."""
    chosen = np.empty(len(places), values.dtype)
    for i in range(len(places)):
        chosen[i] = values[places[i]]
    return chosen


@kernel
def peaks_at(peaks: LogPeaks, places: I64) -> LogPeaks:
    terms = np.empty((len(places), TERMS))
    for i in range(len(places)):
        for term in range(TERMS):
            terms[i, term] = peaks.terms[places[i], term]
    return LogPeaks(
        taken(peaks.log_masses, places),
        taken(peaks.expected, places),
        taken(peaks.tolerances, places),
        taken(peaks.units, places),
        terms,
        taken(peaks.slips, places),
    )


@kernel
def ratio_model(
    calibrated: CalibratedPeaks, all_odds: F64, by_form: F32, state_chances: F64, by_band: F32
) -> tuple[I64, F64, RatioModel]:
    """The places of the peaks whose odds are not 0; those odds; and the model of those peaks."""
    used = np.empty(len(all_odds), np.int64)
    count = 0
    for i in range(len(all_odds)):
        used[count] = i
        count += all_odds[i] != 0
    used = used[:count]
    odds = taken(all_odds, used)
    peaks = peaks_at(calibrated.peaks, used)
    low, high = log_range(calibrated.peaks.log_masses)
    density = smooth_density(peaks.log_masses, low, high)
    surprise = np.empty((count, len(calibrated.posterior)), np.float32)
    for i in range(count):
        smooth = np.float32(odds[i] / (density[i] * peaks.units[i]))
        shapes = calibrated.shapes[used[i]]
        for s in range(len(shapes)):
            surprise[i, s] = smooth / shapes[s]
    model = RatioModel(
        peaks,
        group_ends(peaks.log_masses, peaks.tolerances),
        low,
        high,
        calibrated.widths,
        calibrated.guesses,
        calibrated.posterior,
        surprise,
        _shares(odds),
        by_form,
        state_chances,
        by_band,
    )
    return used, odds, model


@kernel
def _shares(odds: F64) -> Shares:
    """For peaks with these claims. Under share s, one is the protein's with chance sw / (1 + sw)."""
    log_expected = np.empty(len(SHARES))
    log_scales = np.zeros(len(SHARES))
    for f in range(len(SHARES)):
        expected = 0.0
        for claim in odds:
            expected += 1 - 1 / (1 + SHARES[f] * claim)
            log_scales[f] -= np.log1p(SHARES[f] * claim)
        log_expected[f] = np.log(expected)

    # No protein's prior weights of the shares may sum to more than 1.
    largest_sum = 0.0
    step = (log_expected[-1] - log_expected[0]) / (_SIZES_TRIED - 1)
    for size in range(_SIZES_TRIED):
        total = 0.0
        for each in log_expected:
            total += np.exp(-0.5 * ((each - log_expected[0] - size * step) / CHANCE_SPREAD) ** 2)
        largest_sum = max(largest_sum, total)
    for f in range(len(SHARES)):
        log_scales[f] -= np.log(largest_sum)
    return Shares(SHARES.copy(), log_scales, log_expected, np.log(USUAL_CHANCE), CHANCE_SPREAD)
