"""Pick a profile whose isotopes merge into humps, as those of a linear time-of-flight tube do."""

import numpy as np

from massindex import limits
from massindex.compute.arrays import F64
from massindex.spectra.envelopes_kernel import Envelopes, fit_envelopes
from massindex.spectra.peak_ratios import fingerprint_trace
from massindex.spectra.profiles import PickedPeaks, peaks_in

# Below this ratio of mass to width, the isotopes of a digest's larger peptides merge.
RESOLVING = 2500
_HUMP_DEVIATION = 0.5  # Da; the least blur that leaves no dip between isotopes


def is_unresolved(masses: F64, widths: F64, weights: F64) -> bool:
    """By the weighted median of some peaks' resolution. `widths` are at half height."""
    if not len(masses):
        return False
    return bool(weights[masses < RESOLVING * widths].sum() > weights.sum() / 2)


def monoisotopic_peaks(masses: F64, intensities: F64, least_ratio: float) -> PickedPeaks:
    """One for each hump that reaches that ratio of signal to noise. `masses` ascend."""
    humps = peaks_in(fingerprint_trace(masses, intensities, _HUMP_DEVIATION), least_ratio)
    is_fitted = (humps.masses >= limits.MIN_MASS) & (humps.masses <= limits.MAX_MASS)
    found = Envelopes(humps.masses.copy(), humps.widths.copy())  # no search takes the others
    fitted = fit_envelopes(np.array(masses), np.array(intensities), humps.masses[is_fitted])
    found.masses[is_fitted], found.widths[is_fitted] = fitted
    order = np.argsort(found.masses, kind="stable")
    columns = found.masses, humps.heights, humps.signal_to_noise, found.widths
    return PickedPeaks(*(column[order] for column in columns))
