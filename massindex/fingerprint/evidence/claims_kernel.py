"""How strong a claim each peak has to come from the sample's protein, before any is tried.

This is `w` in docs/evidence.md.
"""

import numpy as np

from massindex.chemistry.masses import NEUTRON, formula_mass
from massindex.compute.arrays import F64, Bools
from massindex.compute.compiled import inline_kernel, kernel
from massindex.fingerprint.evidence.calibration.posterior_kernel import CalibratedPeaks

INTENSITY_ODDS = 4.0  # how much likelier the strongest peak is the protein's than the weakest
# A spot seldom shows more peptides than this. Weaker peaks are ever more likely noise, and by the
# inverse square of their rank any number of them have the claim of this many.
MOST_PEPTIDES = 100
# A picked peak is as likely noise as not at this ratio of signal to noise. Each further _DOUBT
# multiplies the odds by e, so a peak at 3 has a twentieth of a full claim.
_HALF_REAL = 4.5
_DOUBT = 0.5

# A peak this far above another, in Da, is most likely the same peptide again.
_OXIDISED = formula_mass("O")  # this one may be the stronger of the two
_SATELLITES = (  # these are the weaker
    NEUTRON,  # carbon-13
    formula_mass("CH2"),  # a methyl ester, from the stain
    formula_mass("NaH-1"),
    formula_mass("KH-1"),
)
_SHIFTS = np.array([_OXIDISED, *_SATELLITES])
_OXIDISED_ODDS = 0.25  # an oxidised form is no fresh evidence
_SATELLITE_ODDS = 0.1
_SHIFT_TOLERANCE = 0.12  # units; neighbours share their calibration error
_WIDEST_SHIFT_TOLERANCE = 0.1  # Da


@kernel
def peak_odds(calibrated: CalibratedPeaks, intensities: F64, signal_to_noise: F64) -> F64:
    """(K,) about 1 for an ordinary peak, and 0 for a contaminant. The arrays are (K,) or empty."""
    masses = calibrated.corrected.copy()
    for i in range(len(masses)):
        masses[i] = np.exp(masses[i])
    odds = np.zeros(len(masses))
    parents = np.zeros(
        len(_SHIFTS), np.int64
    )  # for each shift, the first peak that is not too light
    for i in range(len(masses)):
        if not calibrated.clean[i]:
            continue
        reach = min(
            _SHIFT_TOLERANCE * calibrated.peaks.units[i] * masses[i], _WIDEST_SHIFT_TOLERANCE
        )
        is_oxidised = is_satellite = False
        for which in range(len(_SHIFTS)):
            wanted = masses[i] - _SHIFTS[which]
            while masses[parents[which]] < wanted - reach:
                parents[which] += 1
            if masses[parents[which]] > wanted + reach:
                continue
            if which == 0:
                is_oxidised = True
            elif len(intensities):
                is_satellite |= intensities[parents[which]] > intensities[i]
        odds[i] = (_OXIDISED_ODDS if is_oxidised else 1) * (_SATELLITE_ODDS if is_satellite else 1)
        if len(intensities):
            odds[i] *= _by_rank(intensities, calibrated.clean, i)
        if len(signal_to_noise):
            odds[i] /= 1 + np.exp((_HALF_REAL - signal_to_noise[i]) / _DOUBT)
    return odds


@inline_kernel
def _by_rank(intensities: F64, clean: Bools, peak: int) -> float:
    """Only ranks count, because instruments disagree on heights and areas. Ties share a rank."""
    halves = count = 0
    for i in range(len(clean)):
        weaker = intensities[i] < intensities[peak]
        no_stronger = intensities[i] <= intensities[peak]
        halves += clean[i] * (int(weaker) + int(no_stronger))
        count += clean[i]
    stronger = count - halves / 2
    odds = INTENSITY_ODDS ** (0.5 - min(stronger / min(count, MOST_PEPTIDES), 1.0))
    return odds * min(MOST_PEPTIDES / stronger, 1.0) ** 2
