"""Which error models to search a sample under, and what each try's E-values pay.

Every try has a weight that is fixed without a look at any protein, and the weights sum to at most 1.
Each try's E-values are divided by its weight, so together they promise what a single search does.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64
from massindex.fingerprint.evidence.calibration.instruments import Hypothesis
from massindex.fingerprint.evidence.calibration.model_kernel import ErrorModel
from massindex.fingerprint.evidence.calibration.survey import SurveyedPeaks, candidates
from massindex.fingerprint.evidence.contaminants.ladders import ladders_in
from massindex.fingerprint.evidence.preparation import PreparedDigest
from massindex.fingerprint.measurement import Measurement

Prepare = Callable[[Measurement, ErrorModel], PreparedDigest]

# Junk can line up with the clusters by chance, so the likeliest hypothesis keeps this weight.
_TRUST = 0.1
_LEAST_WEIGHT = 1e-3  # that is worth a search
# A model that is further behind by the clusters is not worth a look for contaminants. Matrix peaks
# can put the true one far behind, as they lie between the clusters.
_LOG_RANGE = 12.0
# Contaminants that fit one model put the others that far behind too, but for the modes that the
# clusters leave this close: half a dalton off, a few of those peaks still fit.
_LOG_RIVAL = 6.0
_MOST_TRIES = 8


class Try(NamedTuple):
    model: ErrorModel
    instrument: ErrorModel
    weight: float
    digests: list[PreparedDigest]  # under the model


def plan_tries(
    digests: Sequence[Measurement],
    hypotheses: Sequence[Hypothesis],
    prepare: Prepare,
    share: float = 1.0,
) -> list[Try]:
    """Likeliest first, by the peaks' places in the clusters and on the masses of contaminants.

    Only the contaminants, such as the protease's own peaks, tell whole daltons apart. The weights sum
    to `share`.
    """
    first = hypotheses[0]
    if len(hypotheses) == 1 and not first.is_broad:
        prepared = [prepare(digest, first.model) for digest in digests]
        return [Try(first.model, first.instrument, share, prepared)]

    peaks = SurveyedPeaks.of(digests, list(map(_strengths, digests)))
    found = candidates(hypotheses, peaks, _LOG_RANGE)
    tries = []
    log_odds = []
    best = max(each.log_odds for each in found)
    rival = best - _LOG_RIVAL
    for model, instrument, by_clusters, is_mode in found:
        is_rival = is_mode and by_clusters >= rival
        if model is first.model or is_rival or by_clusters >= best - _LOG_RANGE:
            prepared = [prepare(digest, model) for digest in digests]
            by_contaminants = sum(each.calibrated.contaminant_evidence for each in prepared)
            tries.append(Try(model, instrument, 0.0, prepared))
            log_odds.append(by_clusters + by_contaminants)
            best = max(best, log_odds[-1])

    weights = np.exp(np.array(log_odds) - max(log_odds))
    weights /= weights.sum()
    if not first.is_broad:
        weights *= 1 - _TRUST
        weights[0] += _TRUST
    kept = np.argsort(-weights, kind="stable")[:_MOST_TRIES]
    kept = kept[weights[kept] >= _LEAST_WEIGHT]
    total = weights[kept].sum() / share
    return [tries[place]._replace(weight=float(weights[place] / total)) for place in kept]


def _strengths(digest: Measurement) -> F64:
    """(K,) above 0 and in the order of the intensities; 0 for a polymer's peaks."""
    heights = digest.peaks.intensities
    ranks = np.ones(len(digest.peaks)) if heights is None else 1.0 + heights.argsort().argsort()
    return np.where(ladders_in(digest.neutral), 0.0, ranks)
