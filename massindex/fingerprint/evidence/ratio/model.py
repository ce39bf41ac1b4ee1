"""The terms of the ratio that are the same for every protein.

The letters are those of the formula in docs/evidence.md and in stage_two_kernel.py.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from massindex.chemistry import detectability, traits
from massindex.compute.arrays import F32, F64, I64
from massindex.fingerprint.evidence.calibration.posterior_kernel import CalibratedPeaks
from massindex.fingerprint.evidence.ratio.finalists_kernel import thinned
from massindex.fingerprint.evidence.ratio.model_kernel import ratio_model
from massindex.fingerprint.evidence.ratio.stage_two_kernel import RatioModel
from massindex.fingerprint.measurement import Measurement
from massindex.index import census
from massindex.index.derive import View

# Where the chemistry leaves cysteine open, each state leaves out the forms of the other.
CYSTEINE_STATES = ("plain", "carbamidomethyl")
_LEFT_OUT_BY_STATE = (traits.CYSTEINE_ALKYLATED, traits.CYSTEINE_PLAIN)

_ONE_STATE = np.ones(1)

FEW_GUESSES = 64
_TINY_COUNT = 1e-9  # of each kind of form, so that an index with none divides by no zero


class FormWeights(NamedTuple):
    """u, what a peptide form weighs in one view: its traits' weight times its band's."""

    by_form: F32  # (states of cysteine, 256) by traits; 0 where the view leaves them out
    mean_by_form: F32  # (256,) the states' mean, for the rough scores
    by_band: F32  # (256,) by band of mass, ascending
    yield_scale: float  # from the index's stored yields to this view's


@dataclass(frozen=True, eq=False)
class DigestEvidence:
    """Some of one digest's peaks, ready to score proteins. From here on, K counts only these."""

    measurement: Measurement
    used: I64  # (K,) their places in the whole list, ascending
    odds: F64  # (K,) w, each one's claim to be the protein's
    weights: FormWeights
    model: RatioModel
    rough_model: RatioModel  # with a few of the guesses, and the mean of the states of cysteine

    @classmethod
    def of(
        cls,
        measurement: Measurement,
        calibrated: CalibratedPeaks,
        all_odds: F64,
        alkylated: float = 0.5,
    ) -> "DigestEvidence":
        """`all_odds` has a claim for every peak of the list; 0 leaves the peak out.

        `alkylated` is the chance that cysteine is, where the chemistry leaves that open.
        """
        weights = _form_weights(measurement.view)
        states = np.array([1 - alkylated, alkylated]) if len(weights.by_form) > 1 else _ONE_STATE
        used, odds, model = ratio_model(
            calibrated, all_odds, weights.by_form, states, weights.by_band
        )
        either = model._replace(by_form=weights.mean_by_form[None], state_chances=_ONE_STATE)
        rough = thinned(either, FEW_GUESSES)
        return cls(measurement, used, odds, weights, model, rough)


def _form_weights(view: View) -> FormWeights:
    index = view.index
    key = "weights", view.chemistry
    if key not in index.memo:
        allowed = detectability.form_weights() * view.allowed
        every_traits = np.arange(len(allowed))
        left_out = _LEFT_OUT_BY_STATE if view.chemistry.either_cysteine else (0,)
        by_form = np.array([allowed * ((every_traits & bit) == 0) for bit in left_out], np.float32)
        mean_by_form = by_form.mean(axis=0)
        counts = index.trait_counts() + _TINY_COUNT
        yield_scale = counts @ mean_by_form / (counts @ census.form_table(index.chemistry))
        index.memo[key] = FormWeights(
            by_form, mean_by_form, census.mass_table(), float(yield_scale)
        )
    return index.memo[key]
